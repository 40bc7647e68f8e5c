//! `scan`: the mode, when each COM is selected, and whether every pin moves as it must.

use super::case::{Case, Outcome};
use crate::drive::compare::gather::LineSums;
use crate::drive::compare::measure::Measurement;
use crate::drive::compare::stats::significant;
use crate::drive::pinout::{Pin, Pinout};
use crate::drive::scheme::{InWords, Sequence};
use crate::model::{Duty, Scan, Status, Waveform};
use crate::units::text::either;
use crate::units::{decimal, nanoseconds, volts};

/// More lines than this make a message too long.
const MAX_LINES_LISTED: usize = 4;
/// Dead time may differ from the given one by this share of the time, and a sample a slot.
const DEAD_TIME_TOLERANCE: f64 = 0.03;

pub(super) fn judge(measurement: &Measurement<'_>) -> Outcome {
    let reference = measurement.fit.reference;
    if let Some(doubt) = measurement.doubt() {
        let case = Case::new(Status::Inconclusive, doubt).on(&[reference]);
        return Outcome::Cases(None, vec![case]);
    }
    let mode = [duty, bias, waveform, dead_time, polarities, idle].map(|judge| judge(measurement));
    let mut cases: Vec<Case> = (mode.into_iter().flatten())
        .map(|case| case.on(&[reference]))
        .collect();
    for (place, pin, sums) in measurement.pins() {
        let name = measurement.probed.name(place);
        let mut case = if !pin.is_seg() && measurement.expected.is_free(pin, measurement.duty()) {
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
        if measurement.is_ac_coupled(place) && !measurement.is_stuck(place) {
            soften(&mut case, ", as far as AC-coupled inputs show");
        }
        cases.push(case.on(&[place]));
    }
    for case in &mut cases {
        if measurement.is_blurred(reference) || measurement.is_blurred(case.pins[0]) {
            soften(case, ", as far as edges this slow show");
        }
    }
    Outcome::Cases(None, cases)
}

fn soften(case: &mut Case, why: &str) {
    if case.status == Status::Fail {
        case.status = Status::Inconclusive;
        case.message += why;
    }
}

fn passed() -> Case {
    Case::new(Status::Pass, "")
}

fn duty(measurement: &Measurement<'_>) -> Option<Case> {
    let (fit, expected, duty) = (measurement.fit, measurement.expected, measurement.duty());
    let com = measurement.probed.name(fit.reference);
    let wanted = match expected.duties.is_empty() {
        true => "multiplexed".to_owned(),
        false => either(&expected.duties),
    };
    Some(match (expected.allows_duty(duty), duty) {
        (true, _) if fit.is_duty_sharp => passed(),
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
            let about = if fit.is_duty_sharp { "" } else { "about " };
            Case::new(
                Status::Fail,
                format!("the duty is {about}{duty}, not {wanted}"),
            )
        }
    })
}

fn bias(measurement: &Measurement<'_>) -> Option<Case> {
    let allowed = measurement.expected.drive.biases(measurement.duty());
    if allowed.is_empty() || measurement.fit.pattern.is_static() {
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
    let (pattern, expected) = (&measurement.fit.pattern, measurement.expected);
    if pattern.frozen.is_some() {
        let com = measurement.probed.name(measurement.fit.reference);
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
    let message = format!("the drive has {}, not {wanted}", waveform.in_words());
    Some(Case::new(Status::Fail, message))
}

fn dead_time(measurement: &Measurement<'_>) -> Option<Case> {
    let sequence = Sequence {
        waveform: measurement.waveform(),
        ..measurement.fit.pattern.sequence
    };
    let wanted = measurement
        .expected
        .drive
        .dead_time?
        .share_of(sequence.slots_a_repeat());
    let (seen, fit) = (measurement.dead_time(), measurement.fit);
    let sample = measurement.prescan.resolution / fit.slot_length();
    let [seen_shown, wanted_shown] = [seen, wanted].map(|share| decimal(100.0 * share, 0));
    let message = format!("the dead time is {seen_shown} % of the time, not {wanted_shown} %");
    Some(match (seen - wanted).abs() - DEAD_TIME_TOLERANCE {
        ..=0.0 => passed(),
        excess if excess > 2.0 * sample => Case::new(Status::Fail, message),
        _ if seen > 0.0 && fit.pattern.pause.is_none() => passed(),
        _ => Case::new(
            Status::Inconclusive,
            message + ", as far as the samples show",
        ),
    })
}

/// Unequal polarities harm other pixels even where the captured ones happen to have no DC.
fn polarities(measurement: &Measurement<'_>) -> Option<Case> {
    let (_, dc) = measurement.unequal_polarities()?;
    let limit = measurement.comparison.dc_limit();
    let status = match dc > limit + measurement.accuracy {
        true => Status::Fail,
        false => Status::Inconclusive,
    };
    let message = format!(
        "one polarity lasts longer than the other, which puts up to {} of DC on a pixel",
        volts(significant(dc, 2))
    );
    (dc > limit / 2.0).then(|| Case::new(status, message))
}

fn idle(measurement: &Measurement<'_>) -> Option<Case> {
    let message =
        "the display is not running in part of the capture; cut that off with --from and --to";
    Some(Case::new(Status::Inconclusive, message).at(Some(measurement.gathered.idle?)))
}

/// A pin that switches late still has the right voltage where its plateaus are read.
fn out_of_step(measurement: &Measurement<'_>, place: usize) -> Option<Case> {
    let (share, fit) = (measurement.lateness(place)?, measurement.fit);
    let [name, com] = [place, fit.reference].map(|place| measurement.probed.name(place));
    let time = measurement
        .probed
        .duration_ns(share.abs() * fit.slot_length());
    let side = if share > 0.0 { "after" } else { "before" };
    let message = format!(
        "{name} switches about {} {side} {com}, which is {:.0} % of a plateau",
        nanoseconds(significant(time, 2)),
        100.0 * share.abs()
    );
    Some(Case::new(Status::Fail, message))
}

fn seg(name: &str, lines: &[LineSums]) -> Case {
    match lines.iter().find(|line| line.alternates()) {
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
    let selected = measurement.selected_lines(place);
    let rests_in = |line: u32| {
        lines[line as usize].was(false) || measurement.state(place, line) == Some(false)
    };
    let fail = |message, line: u32, selected| {
        Case::new(Status::Fail, message).at(lines[line as usize].first[usize::from(selected)])
    };
    if let Some(&stray) = selected.iter().find(|&&line| Some(line) != due) {
        let mut case = fail(misplaced(measurement, pin, &selected, due), stray, true);
        if may_invert_elsewhere(measurement) {
            let lines = measurement.duty().0;
            soften(
                &mut case,
                &format!("; the COMs may be swapped, or else give --waveform lines:{lines}"),
            );
        }
        return case;
    }
    match due {
        Some(line) if rests_in(line) && selected.is_empty() => {
            fail(format!("{name} is never selected"), line, false)
        }
        Some(line) if measurement.state(place, line) == Some(false) => fail(
            format!("{name} is selected in the wrong polarity"),
            line,
            false,
        ),
        Some(line) if rests_in(line) => {
            fail(format!("{name} misses some of its selections"), line, false)
        }
        Some(_) if selected.is_empty() => Case::new(
            Status::Inconclusive,
            format!("the capture does not show whether {name} is selected"),
        ),
        _ => passed(),
    }
}

/// Whether the COMs keep their order, so that a polarity that changes within the frame would
/// explain them too.
fn may_invert_elsewhere(measurement: &Measurement<'_>) -> bool {
    let (fit, lines) = (measurement.fit, measurement.duty().0);
    let shifts = measurement.pins().filter_map(|(place, pin, _)| {
        let own = measurement.expected.line(pin, measurement.duty())?;
        Some(
            measurement
                .selected_lines(place)
                .iter()
                .map(|line| (line + lines - own) % lines)
                .collect::<Vec<_>>(),
        )
    });
    let shifts: Vec<Vec<u32>> = shifts.collect();
    fit.pattern.sequence.waveform == Waveform::B
        && fit.pattern.pause.is_none()
        && measurement.expected.allows_waveform(Waveform::Lines(lines))
        && shifts
            .iter()
            .all(|shift| shift.len() == 1 && *shift == shifts[0])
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
    let reference = measurement.probed.pins[measurement.fit.reference];
    let shift = match com == reference {
        true => 0,
        false => expected.line(reference, duty)? + duty.0 - line(reference)?,
    };
    (selected == [(line(com)? + shift) % duty.0]).then_some(name)
}
