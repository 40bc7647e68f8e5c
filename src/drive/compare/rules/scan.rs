//! `scan`: the mode, when each COM is selected, and whether every pin moves as it must.

use super::{Case, Measurement, Outcome, PinSums};
use crate::drive::compare::margins::DISTINCT;
use crate::drive::compare::stats::significant;
use crate::drive::scheme::InWords;
use crate::model::{Duty, Scan, Waveform};
use crate::units::text::either;
use crate::units::{decimal, nanoseconds, volts};

pub(super) const ADVICE: &str =
    "check the duty, bias and waveform that are set, and the pin's connection";

/// More lines than this make a message too long.
const MAX_LINES_LISTED: usize = 4;
/// Dead time is measured to within this share of the time, and two samples a slot.
const DEAD_TIME_TOLERANCE: f64 = 0.03;

pub(super) fn judge(m: &Measurement<'_>) -> Outcome {
    if let Some(doubt) = m.doubt() {
        return Ok((None, vec![Case::unsure(doubt).on(&[m.com.place])]));
    }
    let mode = [duty, bias, waveform, dead_time, polarities, idle, leak].map(|judge| judge(m));
    let of_mode = mode.into_iter().flatten().map(|case| (m.com, case));
    let is_judged = |pin: &&PinSums| !m.expected.is_free(pin.pin, m.duty());
    let of_pins = m.pins.iter().filter(is_judged).map(|p| (p, of_pin(m, p)));
    let cases = of_mode.chain(of_pins).map(|(pin, case)| {
        let case = case.soften(m.is_blurred(pin), ", as far as edges this slow show");
        case.on(&[pin.place])
    });
    Ok((None, cases.collect()))
}

fn duty(m: &Measurement<'_>) -> Option<Case> {
    let (duty, com) = (m.duty(), &m.com.name);
    let wanted = match m.expected.duties.is_empty() {
        true => "multiplexed".to_owned(),
        false => either(&m.expected.duties),
    };
    Some(match (m.expected.allows_duty(duty), m.fit.is_duty_sharp) {
        (true, true) => Case::pass(),
        (true, false) => Case::unsure(format!(
            "the edges do not tell {duty} duty from its neighbours; give --duty, or capture a SEG that changes often"
        )),
        _ if duty == Duty(1) => Case::fail(format!(
            "{com} is a square wave: it is never selected, or the duty is static and not {wanted}"
        )),
        (false, true) => Case::fail(format!("the duty is {duty}, not {wanted}")),
        (false, false) => Case::fail(format!("the duty is about {duty}, not {wanted}")),
    })
}

fn bias(m: &Measurement<'_>) -> Option<Case> {
    let allowed = m.expected.drive.biases(m.duty());
    (!allowed.is_empty() && !m.fit.pattern.is_static()).then(|| match m.bias {
        Some(bias) if allowed.contains(&bias) => Case::pass(),
        Some(bias) => Case::fail(format!("the bias is {bias}, not {}", either(&allowed))),
        None => Case::unsure("the levels are too uneven, too slow or too few to show the bias"),
    })
}

fn waveform(m: &Measurement<'_>) -> Option<Case> {
    let (pattern, drive, com) = (&m.fit.pattern, m.expected.drive, &m.com.name);
    if pattern.frozen.is_some() {
        let message = format!("the polarity never changes: {com} goes to one rail in every frame");
        return Some(Case::fail(message));
    }
    let wanted = match drive.waveform {
        Some(given) => given.in_words(),
        None => drive.chip()?.waveforms_in_words(),
    };
    let seen = pattern.sequence.waveform;
    let is_wrong = !pattern.is_static() && !m.expected.allows_waveform(seen);
    let wrong = is_wrong.then(|| format!("the drive has {}, not {wanted}", seen.in_words()));
    Some(wrong.map_or(Case::pass(), Case::fail))
}

fn dead_time(m: &Measurement<'_>) -> Option<Case> {
    let mut sequence = m.fit.pattern.sequence;
    sequence.waveform = m.waveform();
    let (seen, hidden) = m.dead_time();
    let Some(wanted) = m.expected.drive.dead_time else {
        // Only an on pixel shows that static drive pauses.
        let is_assumed = m.fit.pattern.is_static() && seen > 0.0 && m.rms(true).is_none();
        let message = "what looks like dead time may be unequal polarities, or another duty; capture a SEG that is on, or give --dead-time";
        return is_assumed.then(|| Case::unsure(message));
    };
    let wanted = wanted.share_of(sequence.slots_a_repeat());
    let [seen_shown, wanted_shown] = [seen, wanted].map(|share| decimal(100.0 * share, 0));
    let message = format!("the dead time is {seen_shown} % of the time, not {wanted_shown} %");
    Some(match (seen - wanted).abs() - DEAD_TIME_TOLERANCE {
        ..=0.0 => Case::pass(),
        excess if excess > 2.0 * m.sample() + hidden => Case::fail(message),
        _ if m.fit.dead_share.is_some() && wanted > 0.0 => Case::pass(),
        _ => Case::unsure(message + ", as far as the samples show"),
    })
}

/// Unequal polarities harm other pixels even where the captured ones happen to have no DC.
fn polarities(m: &Measurement<'_>) -> Option<Case> {
    let (_, dc) = m.unequal_polarities()?;
    let case = Case::fail(format!(
        "one polarity lasts longer than the other, which puts up to {} of DC on a pixel",
        volts(significant(dc, 2))
    ));
    Some(case.soften(dc <= m.expected.comparison.dc_limit() + m.accuracy, ""))
}

fn idle(m: &Measurement<'_>) -> Option<Case> {
    let message =
        "the display is not running in part of the capture; cut that off with --from and --to";
    Some(Case::unsure(message).at(Some(m.gathered.idle?)))
}

/// In static drive an off SEG follows the COM. If not, the square wave hides a scan.
fn leak(m: &Measurement<'_>) -> Option<Case> {
    let off = m.fit.pattern.is_static().then(|| m.rms(false))??;
    let message = format!(
        "an off pixel has {} RMS, so this is no static drive; give --duty",
        volts(off)
    );
    (off > DISTINCT * m.taps.vlcd()).then(|| Case::unsure(message))
}

fn of_pin(m: &Measurement<'_>, pin: &PinSums) -> Case {
    let (name, com) = (&pin.name, &m.com.name);
    let case = if m.is_stuck(pin) {
        return Case::fail(format!("{name} is stuck at {}", volts(pin.volts.mean)));
    } else if let Some(share) = m.lateness(pin) {
        // It still has the right voltage where its plateaus are read.
        let time = m.cx.probed.duration_ns(share.abs() * m.fit.slot_length());
        let (time, percent) = (nanoseconds(significant(time, 2)), 100.0 * share.abs());
        let side = if share > 0.0 { "after" } else { "before" };
        Case::fail(format!(
            "{name} switches about {time} {side} {com}, which is {percent:.0} % of a plateau"
        ))
    } else if !pin.pin.is_seg() {
        selections(m, pin)
    } else if let Some(line) = pin.lines.iter().find(|line| line.alternates()) {
        let words = "does not follow the polarity: it is on in one and off in the other";
        Case::fail(format!("{name} {words}")).at(line.first[0])
    } else {
        Case::pass()
    };
    let is_ac_coupled = m.is_ac_coupled[pin.place] || m.is_ac_coupled[m.com.place];
    case.soften(is_ac_coupled, ", as far as AC-coupled inputs show")
}

fn selections(m: &Measurement<'_>, com: &PinSums) -> Case {
    let (name, selected) = (&com.name, m.selected_lines(com));
    if let Some(&stray) = selected.iter().find(|&&line| Some(line) != com.line) {
        let case = Case::fail(misplaced(m, com, &selected)).at(com.lines[stray as usize].first[1]);
        let lines = m.duty().0;
        let why = format!("; the COMs may be swapped, or else give --waveform lines:{lines}");
        return case.soften(may_invert_elsewhere(m), &why);
    }
    let Some(line) = com.line else {
        return Case::pass();
    };
    let own = &com.lines[line as usize];
    let fail = |words| Case::fail(format!("{name} {words}")).at(own.first[0]);
    match (selected.is_empty(), own.was(false)) {
        (true, true) => fail("is never selected"),
        (true, false) => Case::unsure(format!("the capture does not show if {name} is selected")),
        (false, true) if own.was(true) => fail("misses some of its selections"),
        (false, true) => fail("is selected in the wrong polarity"),
        (false, false) => Case::pass(),
    }
}

/// Whether the COMs keep their order, so that a polarity that changes within the frame would
/// explain them too.
fn may_invert_elsewhere(m: &Measurement<'_>) -> bool {
    let (pattern, lines) = (m.fit.pattern, m.duty().0);
    let is_shifted_alike = |com: &PinSums| {
        let shifted = |own| (own + lines + m.fit.line - m.com.line.unwrap_or(0)) % lines;
        (com.line).is_none_or(|own| m.selected_lines(com) == [shifted(own)])
    };
    pattern.sequence.waveform == Waveform::B
        && pattern.pause.is_none()
        && m.expected.allows_waveform(Waveform::Lines(lines))
        && m.pins.iter().all(is_shifted_alike)
}

/// Lines count from 1, whatever the pins do.
fn misplaced(m: &Measurement<'_>, com: &PinSums, selected: &[u32]) -> String {
    let listed = selected.iter().take(MAX_LINES_LISTED);
    let mut lines: Vec<String> = listed.map(|line| (line + 1).to_string()).collect();
    lines.extend((selected.len() > MAX_LINES_LISTED).then(|| "…".to_owned()));
    let (name, plural) = (&com.name, if lines.len() == 1 { "" } else { "s" });
    let seen = format!("{name} is selected in line{plural} {}", lines.join(", "));
    let Some(due) = com.line else {
        return format!("{seen}, and is unused in {}", InWords(m.duty(), None));
    };
    let hint = other_direction(m, com, selected).unwrap_or_default();
    format!("{seen} of the frame, and its own is line {}{hint}", due + 1)
}

/// Suggests the other direction of scan, if it selects a COM in just those lines.
fn other_direction(m: &Measurement<'_>, com: &PinSums, selected: &[u32]) -> Option<String> {
    let (mut other, duty) = (m.expected.pinout.clone(), m.duty());
    let (scan, name) = match other.scan {
        Scan::Reverse => (Scan::Forward, "forward"),
        Scan::Forward => (Scan::Reverse, "reverse"),
    };
    other.scan = scan;
    let line = |com: &PinSums| Some(other.scan_order(other.row(com.pin, duty)?, duty));
    // The lines of the other COMs are counted from the selection of the reference.
    let shift = match com.place == m.com.place {
        true => 0,
        false => m.com.line? + duty.0 - line(m.com)?,
    };
    let hint = format!("; if the probes are right, try --scan {name}");
    (selected == [(line(com)? + shift) % duty.0]).then_some(hint)
}
