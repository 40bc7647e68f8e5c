//! A repair as a cause: what the capture shows, and what to change.

use super::repair::{Edit, Repair};
use super::replay::{Case, Replay};
use crate::diagnose::pinout::Shape;
use crate::display::Transfer;
use crate::model::{Cause, CauseKind, TransferKind};
use crate::spec::LineId;
use crate::units::nanoseconds;
use crate::units::text::counted;

/// How many words are quoted as evidence.
const QUOTED: usize = 5;

fn value(transfer: &Transfer) -> (TransferKind, Option<u32>) {
    (
        transfer.kind,
        transfer.byte.map(u32::from).or(transfer.word),
    )
}

/// As `commands 28 0C, data 48`.
pub(super) fn quote<'t>(words: impl Iterator<Item = &'t Transfer>) -> String {
    let words: Vec<_> = words.take(QUOTED).collect();
    let digits = words
        .first()
        .map_or(2, |word| usize::from(word.bits.div_ceil(4)));
    let words: Vec<_> = words.into_iter().map(value).collect();
    let run = |run: &[(TransferKind, Option<u32>)]| {
        let hex = |(_, value): &(_, Option<u32>)| {
            value.map_or("??".to_owned(), |value| format!("{value:0digits$X}"))
        };
        let plural = if run[0].0 == TransferKind::Command && run.len() > 1 {
            "s"
        } else {
            ""
        };
        format!(
            "{}{plural} {}",
            run[0].0,
            run.iter().map(hex).collect::<Vec<_>>().join(" ")
        )
    };
    match words.is_empty() {
        true => "nothing".to_owned(),
        false => words
            .chunk_by(|a, b| a.0 == b.0)
            .map(run)
            .collect::<Vec<_>>()
            .join(", "),
    }
}

/// When the words first differ, and how; `None` if they never do.
fn difference(case: &Case<'_>, repaired: &Replay) -> Option<(f64, String)> {
    let (got, meant) = (case.as_captured.words(), repaired.words());
    let same = got
        .clone()
        .zip(meant.clone())
        .take_while(|(a, b)| value(a) == value(b))
        .count();
    let (got, meant) = (got.skip(same), meant.skip(same));
    let start = got
        .clone()
        .take(1)
        .chain(meant.clone().take(1))
        .map(|it| it.span.start)
        .min()?;
    Some((
        case.ns(start),
        format!("the chip gets {} in place of {}", quote(got), quote(meant)),
    ))
}

pub(super) fn describe(case: &Case<'_>, repair: &Repair, repaired: &Replay) -> Cause {
    let (kind, lines, what, advice) = match repair {
        Repair::Invert(lines) => inverted(case, lines),
        Repair::Advance(..) => inverted(case, &[case.pinout.clock.line]),
        Repair::Reverse(lines) => reversed(case, lines),
        Repair::Tie(line, high) => stuck(case, *line, !high),
        Repair::Expander(outputs) => {
            let list = outputs.join(",");
            let what = format!("the traffic is for a backpack whose bits P0 to P7 go to {list}");
            let advice = format!(
                "if yours is wired so, give --expander {list}; if not, set the driver's pin map to match it"
            );
            (CauseKind::ExpanderWiring, Vec::new(), what, advice)
        }
        Repair::Filter(line, widest) => glitch(case, *line, *widest),
        Repair::Hold(line, _) => {
            let name = case.name(*line);
            let advice = format!(
                "wait until the SPI peripheral is no longer busy, not just until its buffer is empty, before {name} changes"
            );
            (
                CauseKind::EarlyRelease,
                vec![*line],
                format!("{name} changes before the byte has left"),
                advice,
            )
        }
        Repair::Traffic(edit) => edited(case, *edit),
    };
    let difference = difference(case, repaired);
    let start_ns = match repair {
        Repair::Filter(line, widest) => first_glitch(case, *line, *widest),
        Repair::Traffic(Edit::Drop(time) | Edit::Repeat(time) | Edit::OtherWidth(time)) => {
            Some(case.ns(*time))
        }
        _ => difference.as_ref().map(|&(start, _)| start),
    };
    let message = difference.map_or(what.clone(), |(_, words)| format!("{what}: {words}"));
    let pins = lines.into_iter().map(|line| case.name(line)).collect();
    Cause::new(
        kind,
        pins,
        start_ns.unwrap_or(case.start_ns()),
        message,
        advice,
    )
}

/// The kind, the lines, what is wrong, and the advice.
pub(super) type Words = (CauseKind, Vec<LineId>, String, String);

fn names(case: &Case<'_>, lines: &[LineId]) -> String {
    case.trial.spec.pins.describe(lines).join(" and ")
}

fn inverted(case: &Case<'_>, lines: &[LineId]) -> Words {
    let (clock, names) = (case.pinout.clock, names(case, lines));
    if lines == [clock.line] && case.pinout.shape != Shape::Parallel {
        let (edge, modes) = if clock.level {
            ("rises", "0 or 3")
        } else {
            ("falls", "1 or 2")
        };
        let data = case.pinout.data[0][0];
        let what = format!(
            "{} changes as {names} {edge}, which is when the chip samples it",
            case.name(data)
        );
        return (
            CauseKind::SpiMode,
            vec![clock.line, data],
            what,
            format!("use SPI mode {modes}"),
        );
    }
    let verb = if lines.len() > 1 { "have" } else { "has" };
    let advice = format!(
        "invert {names} in the driver; if an inverter lies between the probe and the chip, say so with --pin PIN=!SIGNAL"
    );
    (
        CauseKind::LineInverted,
        lines.to_vec(),
        format!("{names} {verb} the wrong polarity"),
        advice,
    )
}

fn reversed(case: &Case<'_>, lines: &[LineId]) -> Words {
    let what = match *lines {
        [a, b] => format!("{} and {} are exchanged", case.name(a), case.name(b)),
        _ => format!("{} are in reverse order", names(case, lines)),
    };
    let advice = "check the probes first, then these wires and the pin numbers in the driver";
    (
        CauseKind::LinesSwapped,
        lines.to_vec(),
        what,
        advice.to_owned(),
    )
}

pub(super) fn stuck(case: &Case<'_>, line: LineId, is_high: bool) -> Words {
    let (name, level) = (case.name(line), if is_high { "high" } else { "low" });
    let advice = format!(
        "check the probe and the wire on {name}, and that the driver makes that pin an output"
    );
    (
        CauseKind::LineStuck,
        vec![line],
        format!("{name} stays {level} throughout"),
        advice,
    )
}

fn first_glitch(case: &Case<'_>, line: LineId, widest: i64) -> Option<f64> {
    let (span, _) = case
        .edges(line)?
        .pulses()
        .find(|(span, _)| span.length() <= widest)?;
    Some(case.ns(span.start))
}

fn glitch(case: &Case<'_>, line: LineId, widest: i64) -> Words {
    let edges = case.edges(line);
    let widths = edges
        .iter()
        .flat_map(|edges| edges.pulses())
        .map(|(span, _)| span.length());
    let widths: Vec<_> = widths.filter(|&width| width <= widest).collect();
    let width = nanoseconds(case.duration_ns(widths.iter().copied().max().unwrap_or(0)));
    let (name, pulses) = (case.name(line), counted(widths.len() as u64, "stray pulse"));
    let advice = format!(
        "look at {name} with a scope; shorten its wire, add a series resistor, and check the ground of the probes"
    );
    (
        CauseKind::Glitch,
        vec![line],
        format!("{name} has {pulses} of up to {width}, which the chip may count"),
        advice,
    )
}

fn edited(case: &Case<'_>, edit: Edit) -> Words {
    let (clock, is_serial) = (
        case.pinout.clock.line,
        matches!(case.pinout.shape, Shape::Serial(_)),
    );
    let (kind, what, advice) = match edit {
        Edit::ReverseBits(_) => (
            CauseKind::BitOrder,
            "the bits of each byte come in reverse order",
            "change the bit order in the driver or the SPI peripheral",
        ),
        Edit::SwapNibbles(_) => (
            CauseKind::BitOrder,
            "the low nibble comes first",
            "send the high nibble of each byte first",
        ),
        Edit::DropEach { .. } => (
            CauseKind::OutOfStep,
            "every word has one clock too many",
            "check the bit count of the loop, or the word size of the SPI peripheral",
        ),
        Edit::OtherWidth(_) => (
            CauseKind::OutOfStep,
            "a Function set chooses the other interface width than the host then uses",
            "send 0x28 on four data lines, and 0x38 on eight",
        ),
        _ if is_serial => (
            CauseKind::OutOfStep,
            "a word has a clock too many or too few",
            "look for a stray or a missing clock there; deselecting the chip between bytes limits the harm",
        ),
        _ => (
            CauseKind::OutOfStep,
            "there is a nibble too many or too few, and those after it pair up wrongly",
            "send 3, 3, 3 and 2 as single nibbles, and then two for every byte; look for a stray strobe there",
        ),
    };
    let is_behind = case.trial.bus.expander.is_some();
    let lines = (kind == CauseKind::OutOfStep && !is_behind).then_some(clock);
    (
        kind,
        Vec::from_iter(lines),
        what.to_owned(),
        advice.to_owned(),
    )
}
