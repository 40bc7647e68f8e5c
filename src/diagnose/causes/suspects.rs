//! The repairs that are worth a replay, each with how likely it is beforehand.

use super::edges::Edges;
use super::repair::{Edit, Repair};
use super::replay::Case;
use crate::bus::Traffic;
use crate::capture::{Span, Ticks};
use crate::diagnose::combinations::permutations;
use crate::diagnose::pinout::Shape;
use crate::model::Status;
use crate::spec::LineId;

/// How much more sense, in bits, a repair must make than the capture, with its prior added.
pub(super) const GAIN: f64 = 8.0;
/// The prior of a repair for which the edges themselves speak. It need only do no harm.
const EVIDENT: f64 = GAIN + 0.5;
/// The prior of one among many that differ only in their place.
const ONE_OF_MANY: f64 = -1.0;
/// The same, for a backpack's wirings. Some of them turn any traffic into passable commands.
const ONE_OF_HUNDREDS: f64 = -8.0;
/// A glitch is at most this share of a usual pulse wide, and this share of the pulses are glitches.
const GLITCH_WIDTH: Ticks = 4;
const GLITCH_RARITY: usize = 4;
/// How many words are tried as the place of a slip: from the start, and before the first failure.
const SLIP_PLACES: usize = 96;

const MAX_FUNCTION_SETS: usize = 8;

pub(super) struct Suspect {
    pub repair: Repair,
    /// In bits.
    pub prior: f64,
}

fn suspect(prior: f64) -> impl Fn(Repair) -> Suspect {
    move |repair| Suspect { repair, prior }
}

/// Faults of the board, or of the way in which the host drives a line.
pub(super) fn wiring(case: &Case<'_>) -> Vec<Suspect> {
    let clock = case.pinout.clock.line;
    let evident = rests_active(case)
        .then(|| Repair::Invert(vec![clock]))
        .into_iter();
    let mut all: Vec<_> = evident
        .chain(late_data(case))
        .chain(early_releases(case))
        .map(suspect(EVIDENT))
        .collect();
    if !case.is_sound() {
        let repairs = inversions(case)
            .into_iter()
            .chain(exchanges(case))
            .chain(orders(case));
        all.extend(repairs.map(suspect(0.0)));
        all.extend(
            case.pinout
                .register
                .map(|line| suspect(0.0)(Repair::Hold(line, 1))),
        );
        all.extend(backpacks(case));
    }
    all
}

/// The other wirings of a backpack, if one answers.
pub(super) fn backpacks(case: &Case<'_>) -> Vec<Suspect> {
    let own = case.trial.bus.framing.addresses();
    let is_called = case.trial.bus.expander.is_some()
        && case.calls().iter().any(|(address, &is_answered)| {
            is_answered && (own.contains(address) || case.trial.setup.address == Some(*address))
        });
    let wirings = if is_called {
        expander_wirings(case)
    } else {
        Vec::new()
    };
    wirings.into_iter().map(suspect(ONE_OF_HUNDREDS)).collect()
}

/// Faults that add a pulse or lose one.
pub(super) fn slips(case: &Case<'_>) -> Vec<Suspect> {
    let mut all = glitches(case);
    let is_framed = case.pinout.shape == Shape::I2c && case.trial.bus.expander.is_none();
    let is_in_step = case.is_sound() && case.as_captured.strays().next().is_none();
    // Nibbles that pair up wrongly may still make valid words.
    let may_slip = case.is_troubled() || case.trouble.is_some() || has_nibbles(case);
    if is_framed || is_in_step || !may_slip {
        return all;
    }
    let (step, is_paired) = match case.pinout.shape {
        Shape::Serial(word) => (word as usize, true),
        _ => (
            1,
            has_nibbles(case)
                && case
                    .data_lines()
                    .iter()
                    .filter(|&&line| moves(case, line))
                    .count()
                    <= 4,
        ),
    };
    if step > 1 {
        let each = [0, step].map(|place| Edit::DropEach {
            period: step + 1,
            place,
        });
        all.extend(each.map(Repair::Traffic).map(suspect(0.0)));
    }
    let is_pulse = |event: &&Traffic| matches!(event, Traffic::Strobe(_) | Traffic::Bit(_));
    let times: Vec<Ticks> = case
        .traffic
        .iter()
        .filter(is_pulse)
        .map(Traffic::end)
        .step_by(step)
        .collect();
    // A Function set for the other width takes the chip out of step just as a slip does.
    let function_sets = case.traffic.iter().filter_map(|event| match event {
        Traffic::Strobe(it)
            if it.register == Some(0) && it.data >> 5 & 7 == 1 && has_nibbles(case) =>
        {
            Some(it.span.end)
        }
        _ => None,
    });
    all.extend(
        function_sets
            .take(MAX_FUNCTION_SETS)
            .map(|time| Repair::Traffic(Edit::OtherWidth(time)))
            .map(suspect(0.0)),
    );
    let failure = case
        .trouble
        .map_or(0, |time| times.partition_point(|&pulse| pulse < time));
    let is_near = |&(index, _): &(usize, &Ticks)| {
        index < SLIP_PLACES || (index + SLIP_PLACES > failure && index < failure + 4)
    };
    let places = times
        .iter()
        .enumerate()
        .filter(is_near)
        .filter(|_| is_paired);
    let whole = whole_frames(&case.traffic, step);
    let places = places.filter(|&(_, &time)| !whole.iter().any(|frame| frame.contains(time)));
    let edits = places.flat_map(|(_, &time)| [Edit::Drop(time), Edit::Repeat(time)]);
    all.extend(edits.map(Repair::Traffic).map(suspect(ONE_OF_MANY)));
    all
}

/// The serial frames that begin and end in `traffic`, and hold whole words. None has a slip.
fn whole_frames(traffic: &[Traffic], word: usize) -> Vec<Span> {
    let frames: Vec<&[Traffic]> = traffic.split(|it| !matches!(it, Traffic::Bit(_))).collect();
    let closed = frames.get(1..frames.len() - 1).unwrap_or_default().iter();
    let whole = closed.filter(|bits| word > 1 && bits.len().is_multiple_of(word));
    whole
        .filter_map(|bits| Some(Span::new(bits.first()?.end(), bits.last()?.end())))
        .collect()
}

/// Whether a byte may take two strobes.
fn has_nibbles(case: &Case<'_>) -> bool {
    let is_narrow = case.pinout.shape == Shape::Parallel
        && case.pinout.data.last().is_some_and(|form| form.len() == 4);
    is_narrow || case.trial.bus.expander.is_some()
}

fn moves(case: &Case<'_>, line: LineId) -> bool {
    case.edges(line).is_some() && case.resting_level(line).is_none()
}

fn may_rest(case: &Case<'_>, line: LineId) -> bool {
    let is_spare = |line: &LineId| !case.pinout.essentials().any(|needed| needed == *line);
    // The lower half of a bus rests as a whole, or not at all.
    let spare_data: Vec<LineId> = case.data_lines().into_iter().filter(is_spare).collect();
    let is_alone = || {
        spare_data
            .iter()
            .all(|&other| other == line || !moves(case, other))
    };
    is_spare(&line) && (!spare_data.contains(&line) || is_alone())
}

/// The captured lines of the bus but its data.
fn controls(case: &Case<'_>) -> Vec<LineId> {
    let pinout = case.pinout;
    let inputs = [&pinout.clock]
        .into_iter()
        .chain(&pinout.selects)
        .chain(&pinout.read)
        .chain(&pinout.read_strobe);
    let lines = inputs
        .map(|input| input.line)
        .chain(pinout.register)
        .chain(pinout.load);
    lines.filter(|&line| case.edges(line).is_some()).collect()
}

fn inversions(case: &Case<'_>) -> Vec<Repair> {
    let mut sets: Vec<Vec<LineId>> = controls(case).into_iter().map(|line| vec![line]).collect();
    sets.extend(
        (case.pinout.selects.len() > 1)
            .then(|| case.pinout.selects.iter().map(|it| it.line).collect()),
    );
    sets.push(case.data_lines());
    sets.retain(|lines| {
        case.pinout.shape != Shape::I2c && lines.iter().any(|&line| moves(case, line))
    });
    sets.into_iter().map(Repair::Invert).collect()
}

fn exchanges(case: &Case<'_>) -> Vec<Repair> {
    let reset = case
        .pinout
        .reset
        .map(|it| it.line)
        .filter(|&line| case.edges(line).is_some());
    let data = case.data_lines();
    let lines: Vec<LineId> = controls(case)
        .into_iter()
        .chain(reset)
        .chain(data.clone())
        .collect();
    let pairs = (0..lines.len()).flat_map(|later| (0..later).map(move |first| [first, later]));
    let mut sets: Vec<Vec<LineId>> = pairs.map(|pair| pair.map(|at| lines[at]).into()).collect();
    // A signal that rests can go only to a line that may.
    let fits =
        |from: LineId, to: LineId| moves(case, from) || moves(case, to) && may_rest(case, to);
    sets.retain(|pair| fits(pair[0], pair[1]) && fits(pair[1], pair[0]));
    // A chip in 4-bit mode may have all eight lines captured.
    let widths = case
        .pinout
        .data
        .iter()
        .filter(|form| form.len() > 2 && form.iter().all(|it| data.contains(it)));
    sets.extend(widths.cloned());
    sets.into_iter().map(Repair::Reverse).collect()
}

pub(super) fn orders(case: &Case<'_>) -> Vec<Repair> {
    let mut edits = match case.pinout.shape {
        // An initialisation has up to four single nibbles, and a host may send its own in order.
        _ if has_nibbles(case) => (0..=4).map(Edit::SwapNibbles).collect(),
        Shape::Serial(word) if word > 1 => {
            vec![Edit::ReverseBits(8), Edit::ReverseBits(word as u8)]
        }
        Shape::Serial(_) | Shape::I2c => vec![Edit::ReverseBits(8)],
        Shape::Parallel => Vec::new(),
    };
    edits.dedup();
    edits.into_iter().map(Repair::Traffic).collect()
}

/// Four data lines side by side, in either order, and the other bits in any.
fn expander_wirings(case: &Case<'_>) -> Vec<Repair> {
    let (Some(expander), sense) = (&case.trial.bus.expander, &case.as_captured.sense) else {
        return Vec::new();
    };
    if sense.words > 8 && !case.is_troubled() {
        return Vec::new();
    }
    let pins = &case.trial.spec.pins;
    let is_data = |name: &String| {
        pins.find(name)
            .is_some_and(|lines| pins.of(lines[0]).width() > 1)
    };
    let (data, others): (Vec<_>, Vec<_>) = expander.names(pins).into_iter().partition(is_data);
    let mut wirings = Vec::new();
    for order in permutations(&Vec::from_iter(0..others.len().min(4))) {
        let others: Vec<String> = order.into_iter().map(|at| others[at].clone()).collect();
        for first in 0..=others.len() {
            let reversed: Vec<String> = data.iter().rev().cloned().collect();
            let (before, after) = others.split_at(first);
            wirings.extend(
                [&data, &reversed].map(|data| Repair::Expander([before, data, after].concat())),
            );
        }
    }
    wirings
}

/// A strobe of the wrong polarity rests while active. It then breaks a rule on the lines around
/// it, or makes two accesses of each select.
fn rests_active(case: &Case<'_>) -> bool {
    let (clock, name) = (case.pinout.clock, case.name(case.pinout.clock.line));
    let mut failed = case
        .report
        .rules
        .iter()
        .filter(|rule| rule.status == Status::Fail);
    let is_resting = |edges: &Edges| edges.times.len() > 16 && edges.share_at(!clock.level) > 0.8;
    let accesses = case
        .traffic
        .iter()
        .filter(|event| matches!(event, Traffic::Strobe(_)))
        .count();
    let is_doubled = |edges: &Edges| 4 * accesses > 3 * edges.times.len();
    let edges = case
        .edges(clock.line)
        .filter(|edges| case.pinout.shape == Shape::Parallel && is_resting(edges));
    edges.is_some_and(|edges| is_doubled(edges) || failed.any(|rule| rule.pins.contains(&name)))
}

/// In the right mode, data changes before the sampling edge or with the other one.
fn late_data(case: &Case<'_>) -> Option<Repair> {
    /// Fewer changes may fall into the edge's sample by chance.
    const ENOUGH: usize = 24;
    let (clock, line) = (case.pinout.clock, case.pinout.data[0][0]);
    let (edges, data) = case.edges(clock.line).zip(case.edges(line))?;
    let width = edges
        .usual_width(clock.level)
        .filter(|_| matches!(case.pinout.shape, Shape::Serial(_)))?;
    let (mut at_edge, mut just_before) = (0, 0);
    for &time in &data.times {
        let count = edges.count_until(time);
        let has_sampled = edges.level_after(count) == clock.level;
        let since = count.checked_sub(1).map(|last| time - edges.times[last]);
        at_edge += usize::from(has_sampled && since.is_some_and(|since| since <= width / 4));
        just_before += usize::from(
            !has_sampled
                && edges
                    .times
                    .get(count)
                    .is_some_and(|&next| next - time < width),
        );
    }
    // A slow analyzer also shows a short but legal setup as none.
    let is_resolved = case.duration_ns(width) >= 2.0 * case.sample_ns();
    let has_failed = case
        .report
        .rules
        .iter()
        .any(|rule| rule.status == Status::Fail);
    let is_late = at_edge >= ENOUGH
        && 10 * at_edge >= 8 * data.times.len()
        && (has_failed || is_resolved && just_before == 0 && at_edge >= 4 * ENOUGH);
    is_late.then_some(Repair::Advance(line, width / 4 + 1))
}

/// The register line or the select, if it changes inside a word again and again.
fn early_releases(case: &Case<'_>) -> Vec<Repair> {
    let lines = case
        .pinout
        .register
        .into_iter()
        .chain(case.pinout.selects.first().map(|it| it.line));
    let is_often_early = |repair: &Repair| {
        repair
            .redraw(case, case.window)
            .is_some_and(|(line, held)| {
                let own = case
                    .edges(line)
                    .map(|edges| &edges.times[..])
                    .unwrap_or_default();
                let moved = own
                    .iter()
                    .zip(&held.times)
                    .filter(|(own, held)| own != held)
                    .count();
                moved >= 2 && 4 * moved >= own.len()
            })
    };
    lines
        .map(|line| Repair::Hold(line, 0))
        .filter(is_often_early)
        .collect()
}

/// Pulses that are rare, and far narrower than the clock's usual ones.
fn glitches(case: &Case<'_>) -> Vec<Suspect> {
    let Some(clock) = case.edges(case.pinout.clock.line) else {
        return Vec::new();
    };
    let usual = [false, true]
        .into_iter()
        .filter_map(|level| clock.usual_width(level))
        .min();
    let widest = usual.unwrap_or(0) / GLITCH_WIDTH;
    let data = case
        .data_lines()
        .into_iter()
        .filter(|_| case.pinout.shape == Shape::I2c);
    let lines = controls(case)
        .into_iter()
        .chain(case.pinout.reset.map(|it| it.line))
        .chain(data);
    let suspect = |line| {
        let edges = case.edges(line)?;
        let narrow: Vec<_> = edges
            .pulses()
            .filter(|(span, _)| span.length() <= widest)
            .collect();
        // A real strobe brings new data, and a real clock is needed to fill its word.
        let is_idle = |time| {
            case.pinout.shape == Shape::Parallel
                && line == case.pinout.clock.line
                && repeats(case, time)
        };
        let prior = if narrow
            .iter()
            .all(|(span, _)| is_idle(span.end) || is_idle(span.start))
        {
            EVIDENT
        } else if case.as_captured.strays().next().is_some() {
            GAIN - 0.25
        } else {
            GAIN - 2.0
        };
        let is_rare = !narrow.is_empty() && GLITCH_RARITY * narrow.len() <= clock.times.len() / 2;
        is_rare.then(|| suspect(prior)(Repair::Filter(line, widest)))
    };
    lines.filter_map(suspect).collect()
}

/// Whether the strobe that ends at `time` carries just what one beside it does.
fn repeats(case: &Case<'_>, time: Ticks) -> bool {
    case.traffic.windows(2).any(|pair| match pair {
        [Traffic::Strobe(a), Traffic::Strobe(b)] => {
            [a.span.end, b.span.end].contains(&time)
                && (a.data, a.register, a.read) == (b.data, b.register, b.read)
        }
        _ => false,
    })
}
