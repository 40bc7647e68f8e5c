//! `scan`: the mode, when each COM is selected, and whether every pin moves as it must.

use super::{Case, Outcome};
use crate::drive::compare::gather::Line;
use crate::drive::compare::measure::Measurement;
use crate::drive::compare::stats::significant;
use crate::drive::pinout::{Pin, Pinout};
use crate::drive::scheme::InWords;
use crate::model::{Duty, Scan, Status, Waveform};
use crate::units::text::either;
use crate::units::{nanoseconds, volts};

/// No picture changes with the polarity this many times in a row.
const MAX_ALTERNATIONS: u32 = 3;
/// The share of a plateau by which a pin's edges may start before or after the reference COM's.
const MAX_SKEW: f64 = 0.2;
const MAX_LINES_LISTED: usize = 4;

/// Whether a SEG's pixel changes as a picture does, and not as a broken output does.
pub(super) fn is_redrawn(line: &Line) -> bool {
    line.changes() && line.alternations < MAX_ALTERNATIONS
}

pub(super) fn judge(measurement: &Measurement<'_>) -> Outcome {
    let reference = measurement.lock.reference;
    if let Some(doubt) = measurement.doubt() {
        return Outcome::Cases(
            None,
            vec![Case::new(Status::Inconclusive, doubt).on(&[reference])],
        );
    }
    let mode = [
        Some(duty(measurement)),
        bias(measurement),
        waveform(measurement),
    ];
    let mut cases: Vec<Case> = mode
        .into_iter()
        .flatten()
        .map(|case| case.on(&[reference]))
        .collect();
    for (place, pin, sums) in measurement.pins() {
        let name = measurement.probed.name(place);
        let case = if !pin.is_seg() && measurement.expected.is_free(pin, measurement.duty()) {
            continue;
        } else if measurement.is_stuck(place) {
            Case::new(
                Status::Fail,
                format!("{name} is stuck at {}", volts(sums.volts.mean)),
            )
        } else if let Some(case) = out_of_step(measurement, place) {
            case
        } else if pin.is_seg() {
            seg(&name, &sums.lines)
        } else {
            com(measurement, place, pin)
        };
        cases.push(case.on(&[place]));
    }
    for case in cases.iter_mut().filter(|case| case.status == Status::Fail) {
        if [reference, case.pins[0]]
            .iter()
            .any(|&place| measurement.is_blurred(place))
        {
            case.status = Status::Inconclusive;
            case.message += ", as far as edges this slow show";
        }
    }
    Outcome::Cases(None, cases)
}

fn passed() -> Case {
    Case::new(Status::Pass, "")
}

fn duty(measurement: &Measurement<'_>) -> Case {
    let (lock, expected, duty) = (measurement.lock, measurement.expected, measurement.duty());
    let com = measurement.probed.name(lock.reference);
    let wanted = match expected.duties.is_empty() {
        true => "multiplexed".to_owned(),
        false => either(&expected.duties),
    };
    match (expected.allows_duty(duty), duty) {
        (true, _) if lock.is_duty_sharp => passed(),
        (true, _) => {
            let message = format!(
                "the edges do not tell {duty} duty from its neighbours; give --duty, or capture a SEG that changes often"
            );
            Case::new(Status::Inconclusive, message)
        }
        (false, Duty(1)) => {
            let message = format!(
                "{com} is a square wave: it is never selected, or the duty is static and not {wanted}"
            );
            Case::new(Status::Fail, message)
        }
        (false, _) => {
            let about = if lock.is_duty_sharp { "" } else { "about " };
            Case::new(
                Status::Fail,
                format!("the duty is {about}{duty}, not {wanted}"),
            )
        }
    }
}

fn bias(measurement: &Measurement<'_>) -> Option<Case> {
    let allowed = measurement.expected.drive.biases(measurement.duty());
    if allowed.is_empty() || measurement.pattern.is_static() {
        return None;
    }
    Some(match measurement.bias {
        Some(bias) if allowed.contains(&bias) => passed(),
        Some(bias) => Case::new(
            Status::Fail,
            format!("the bias is {bias}, not {}", either(&allowed)),
        ),
        None => Case::new(
            Status::Inconclusive,
            "the levels are too uneven, too slow or too few to show the bias",
        ),
    })
}

fn waveform(measurement: &Measurement<'_>) -> Option<Case> {
    let (pattern, expected) = (&measurement.pattern, measurement.expected);
    if pattern.frozen.is_some() {
        let com = measurement.probed.name(measurement.lock.reference);
        let message = format!("the polarity never changes: {com} goes to one rail in every frame");
        return Some(Case::new(Status::Fail, message));
    }
    let wanted = match expected.drive.waveform {
        Some(given) => given.in_words(),
        None => expected.drive.chip()?.waveforms_in_words(),
    };
    let waveform = pattern.sequence.waveform;
    if pattern.is_static() || expected.allows_waveform(waveform) {
        return Some(passed());
    }
    let message = if pattern.is_shifted_b() && expected.allows_waveform(Waveform::B) {
        let com = measurement.probed.pins[measurement.lock.reference];
        let line = expected.assumed_line(com, measurement.duty());
        let shift = pattern.place_in_frame(pattern.polarity_start) as u32;
        let seen = (line + measurement.duty().0 - shift) % measurement.duty().0;
        misplaced(measurement, com, &[seen], Some(line))
    } else {
        format!("the drive has {}, not {wanted}", waveform.in_words())
    };
    Some(Case::new(Status::Fail, message))
}

/// A pin that switches late still has the right voltage where its plateaus are read.
fn out_of_step(measurement: &Measurement<'_>, place: usize) -> Option<Case> {
    let (lock, pins) = (measurement.lock, &measurement.gathered.pins);
    let (own, reference) = (pins[place].lateness, pins[lock.reference].lateness);
    let skew = own.mean - reference.value()?;
    let error = lock.grid.resolution / lock.grid.length
        + 0.25 * measurement.gathered.rounding.mean
        + 3.0 * own.deviation() / own.count.sqrt();
    (own.count >= 3.0 && skew.abs() > MAX_SKEW + error).then(|| {
        let [name, com] = [place, lock.reference].map(|place| measurement.probed.name(place));
        let time = measurement
            .probed
            .duration_ns(skew.abs() * lock.grid.length);
        let side = if skew > 0.0 { "after" } else { "before" };
        let message = format!(
            "{name} switches about {} {side} {com}, which is {:.0} % of a plateau",
            nanoseconds(significant(time, 2)),
            100.0 * skew.abs()
        );
        Case::new(Status::Fail, message)
    })
}

fn seg(name: &str, lines: &[Line]) -> Case {
    match lines
        .iter()
        .find(|line| line.changes() && !is_redrawn(line))
    {
        None => passed(),
        Some(line) => {
            let message = format!(
                "{name} does not follow the polarity: it is on in one and off in the other"
            );
            Case::new(Status::Fail, message).at(line.first[0])
        }
    }
}

fn com(measurement: &Measurement<'_>, place: usize, pin: Pin) -> Case {
    let (name, lines) = (
        measurement.probed.name(place),
        &measurement.gathered.pins[place].lines,
    );
    let due = measurement.expected.line(pin, measurement.duty());
    let was = |line: u32, selected: bool| {
        lines[line as usize].clear[usize::from(selected)] > 0
            || measurement.state(place, line) == Some(selected)
    };
    let selected: Vec<u32> = (0..measurement.duty().0)
        .filter(|&line| was(line, true))
        .collect();
    let fail = |message, line: u32, selected| {
        Case::new(Status::Fail, message).at(lines[line as usize].first[usize::from(selected)])
    };
    if let Some(&stray) = selected.iter().find(|&&line| Some(line) != due) {
        return fail(misplaced(measurement, pin, &selected, due), stray, true);
    }
    match due {
        Some(line) if was(line, false) && selected.is_empty() => {
            fail(format!("{name} is never selected"), line, false)
        }
        Some(line) if was(line, false) => {
            fail(format!("{name} misses some of its selections"), line, false)
        }
        Some(_) if selected.is_empty() => Case::new(
            Status::Inconclusive,
            format!("the capture does not show whether {name} is selected"),
        ),
        _ => passed(),
    }
}

/// Lines count from 1, whatever the pins do.
fn misplaced(
    measurement: &Measurement<'_>,
    com: Pin,
    selected: &[u32],
    due: Option<u32>,
) -> String {
    let (pinout, duty) = (&measurement.expected.pinout, measurement.duty());
    let mut lines: Vec<String> = selected
        .iter()
        .take(MAX_LINES_LISTED)
        .map(|line| (line + 1).to_string())
        .collect();
    lines.extend((selected.len() > MAX_LINES_LISTED).then(|| "…".to_owned()));
    let plural = if lines.len() == 1 { "" } else { "s" };
    let seen = format!(
        "{} is selected in line{plural} {}",
        pinout.name(com),
        lines.join(", ")
    );
    let Some(due) = due else {
        return format!("{seen}, and is unused in {}", InWords(duty, None));
    };
    let hint = other_direction(measurement, com, selected)
        .map(|other| format!("; if the probes are right, try --scan {other}"))
        .unwrap_or_default();
    format!("{seen} of the frame, and its own is line {}{hint}", due + 1)
}

/// The other direction of scan, if it selects a COM in just those lines.
fn other_direction(
    measurement: &Measurement<'_>,
    com: Pin,
    selected: &[u32],
) -> Option<&'static str> {
    let (expected, duty) = (measurement.expected, measurement.duty());
    let (scan, name) = match expected.pinout.scan {
        Scan::Reverse => (Scan::Forward, "forward"),
        Scan::Forward => (Scan::Reverse, "reverse"),
    };
    let other = Pinout {
        scan,
        ..expected.pinout.clone()
    };
    let line = |com| Some(other.scan_order(other.row(com, duty)?, duty));
    // The lines of the other COMs are counted from the selection of the reference.
    let reference = measurement.probed.pins[measurement.lock.reference];
    let shift = match com == reference {
        true => 0,
        false => expected.line(reference, duty)? + duty.0 - line(reference)?,
    };
    (selected == [(line(com)? + shift) % duty.0]).then_some(name)
}
