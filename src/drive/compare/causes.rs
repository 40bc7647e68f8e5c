//! Names the fault behind a comparison that does not pass.
//!
//! A fault of the whole drive is looked for first. Otherwise each faulty pin is held against what
//! it would carry if it were stuck, bridged, floating or on another line.

use std::slice::from_ref;

use super::Context;
use super::bridge::{self, are_one_net};
use super::gather::{LineSums, PinSums};
use super::ladder::WrongResistor;
use super::margins::{AMPLE_SLOTS, AT_LEVEL, SPREAD};
use super::measure::Measurement;
use super::rules::Trouble;
use super::stats::{Moments, extremes, significant};
use crate::drive::scheme::{Level, Polarity};
use crate::model::{Cause, CauseKind, Duty, Status};
use crate::units::text::either;
use crate::units::{decimal, tidy, volts};

/// A stuck pin moves less than this share of VLCD, with hum. A floating one follows its neighbours.
const STILL: f64 = 0.045;
/// From this duty on, a slot is shorter than the lateness that a static pin is blamed for.
const SURELY_MULTIPLEXED: Duty = Duty(8);
/// Only so many faulty pins are compared with each other, which takes time.
const MOST_COMPARED: usize = 16;

/// A kind of fault, the pins that have it, what the capture shows, and what to do.
pub(super) struct Fault(CauseKind, Vec<usize>, String, &'static str);

impl Fault {
    pub fn bridge(cx: &Context<'_>, pins: [usize; 2]) -> Self {
        let message = bridge::in_words(cx, pins);
        let advice = "look for solder or a misaligned connector between the two pins, and check that the probes are on different ones";
        Self(CauseKind::PinsBridged, pins.into(), message, advice)
    }

    pub fn into_cause(self, cx: &Context<'_>) -> Cause {
        let Self(kind, pins, message, advice) = self;
        Cause {
            kind,
            pins: pins.iter().map(|&pin| cx.probed.name(pin)).collect(),
            start_ns: tidy(cx.probed.time_ns(cx.prescan.span.0).round()),
            message,
            advice: advice.to_owned(),
            repaired_screen: None,
        }
    }
}

/// The faults, likeliest first.
pub(super) fn find(m: &Measurement<'_>, troubles: &[Trouble]) -> Vec<Fault> {
    let fails = |pin: &PinSums, rule| troubles.contains(&(pin.place, rule, Status::Fail));
    let is_faulty = |pin: &&PinSums| fails(pin, "level") || fails(pin, "scan");
    let faulty: Vec<&PinSums> = m.pins.iter().filter(is_faulty).collect();
    let is_off_level = |pin: &PinSums| {
        troubles
            .iter()
            .any(|it| (it.0, it.1) == (pin.place, "level"))
    };
    let resistor = || ladder_resistor(m, |pin| fails(pin, "level"));
    // Plateaus that are read at the wrong time, or behind a capacitor, would suggest any fault.
    if m.pins.iter().any(|pin| m.lateness(pin).is_some()) || m.is_ac_coupled[m.com.place] {
        return Vec::from_iter(unequal_polarities(m));
    } else if let Some(fault) = no_inversion(m).or_else(|| weak_ladder(m)) {
        return vec![fault];
    } else if m.fit.is_collapsed {
        return Vec::from_iter(resistor());
    } else if m.doubt().is_some() {
        return Vec::new();
    }
    let mut faults = bridged_pairs(m, &faulty);
    let paired: Vec<usize> = faults.iter().flat_map(|pair| pair.1.clone()).collect();
    let mut inferred = Vec::from_iter(resistor().filter(|_| paired.is_empty()));
    if m.settles(m.com) {
        let others = faulty.iter().filter(|pin| !paired.contains(&pin.place));
        if inferred.is_empty() {
            inferred.extend(others.filter_map(|pin| of_pin(m, pin, is_off_level(pin))));
        }
        inferred.extend(swapped_coms(m).filter(|_| paired.is_empty()));
    }
    inferred.extend(unequal_polarities(m));
    // These rest on the scan. One that was guessed is likelier to be wrong than to need faults of
    // several kinds, or a rail that its COM never reaches.
    let are_mixed = inferred.iter().any(|fault| fault.0 != inferred[0].0);
    if m.expected.duties.len() == 1 || !(are_mixed || swings_less(m, m.com)) {
        faults.extend(inferred);
    }
    faults
}

fn no_inversion(m: &Measurement<'_>) -> Option<Fault> {
    m.fit.pattern.frozen.filter(|_| !m.is_wrongly_frozen())?;
    let message = "the polarity never changes, so every pixel has DC across it".to_owned();
    let advice = "switch the panel off, and check the driver's polarity signal (M or FR) or the code that inverts the pins";
    Some(Fault(CauseKind::NoInversion, vec![], message, advice))
}

fn unequal_polarities(m: &Measurement<'_>) -> Option<Fault> {
    let (share, dc) = m.unequal_polarities()?;
    let [first, second] = [share, 1.0 - share].map(|share| decimal(100.0 * share, 1));
    let dc = volts(significant(dc, 2));
    let message = format!(
        "the polarities last {first} % and {second} % of the time, which puts up to {dc} of DC on a pixel"
    );
    let advice = "time both polarities from one timer, with the same code path; an external clock needs a duty cycle of 50 %";
    Some(Fault(CauseKind::UnequalPolarities, vec![], message, advice))
}

fn weak_ladder(m: &Measurement<'_>) -> Option<Fault> {
    let is_slow = |pin: &&PinSums| {
        !m.settles(pin) && pin.response.shortfall > m.accuracy && !pin.response.is_drooping
    };
    let slow = m.pins.iter().filter(is_slow);
    let shortfall = extremes(slow.clone().map(|pin| pin.response.shortfall)).1;
    let slow: Vec<usize> = slow.map(|pin| pin.place).collect();
    // One slow pin among fast ones is that pin's fault.
    let is_general = slow.contains(&m.com.place) || 2 * slow.len() >= m.pins.len().max(3);
    // A wrong grid puts edges inside its slots, where they look slow. It does not fit for long.
    let is_long = m.gathered.all.count > 0.0 && m.fit.slots >= AMPLE_SLOTS - 1;
    let is_grid_sure = is_long && !m.fit.is_rough && m.fit.stray_coms == 0;
    (is_general && is_grid_sure && !m.fit.pattern.is_static()).then_some(())?;
    let message = format!(
        "the bias ladder is too weak for the panel's capacitance: plateaus end up to {} short of their level",
        volts(significant(shortfall, 2))
    );
    let advice = "use smaller ladder resistors, capacitors on the taps or the driver's high-drive mode, or lower the frame rate";
    Some(Fault(CauseKind::WeakLadder, slow, message, advice))
}

fn ladder_resistor(m: &Measurement<'_>, is_off: impl Fn(&PinSums) -> bool) -> Option<Fault> {
    // The ladder feeds every pin, so the reference COM shows it unless only a SEG's tap is off.
    let has_off_pixel = |seg: &&PinSums| m.lines().any(|line| seg.state(line) == Some(false));
    let is_shared = m.fit.is_collapsed
        || is_off(m.com)
        || m.segs().any(&is_off) && m.segs().filter(has_off_pixel).all(&is_off);
    // Static drive with a pin out of step looks like an open middle resistor at a low duty.
    let opening = from_ref(&m.gathered.opening.0);
    let is_other_com =
        |pin: &PinSums| pin.line.is_some() && !are_one_net(m.cx, opening, pin.place, m.com.place);
    let may_be_static = m.fit.is_square
        && m.expected.allows_duty(Duty(1))
        && m.duty() < SURELY_MULTIPLEXED
        && !m.pins.iter().any(is_other_com);
    let biases = m.expected.drive.biases(m.duty());
    let mut resistors = (m.taps).wrong_resistors(biases, m.bias.unwrap_or(m.ladder.bias));
    let is_sound = |resistors: &[WrongResistor]| resistors.iter().any(WrongResistor::is_sound);
    if !is_shared || m.fit.pattern.is_static() || may_be_static || is_sound(&resistors) {
        return None;
    }

    let bias = resistors.first()?.bias;
    resistors.sort_by_key(|r| (r.between.0.steps(bias) + r.between.1.steps(bias)).abs_diff(bias.0));
    let mut described: Vec<String> = resistors.iter().map(|r| describe(m, r)).collect();
    let other = (m.bias).filter(|&bias| is_sound(&m.taps.wrong_resistors(vec![bias], bias)));
    described.extend(other.map(|other| format!("the bias is set to {other}")));
    let message = format!("in the {bias} bias ladder, {}", described.join(", or "));
    let advice = "measure that resistor, and look for a leaking capacitor or a short on its taps";
    Some(Fault(CauseKind::LadderResistor, vec![], message, advice))
}

fn describe(m: &Measurement<'_>, resistor: &WrongResistor) -> String {
    let ((lower, upper), bias) = (resistor.between, resistor.bias);
    let place = match (lower.steps(bias), upper.steps(bias)) {
        (0, _) => "bottom ",
        (_, top) if top == bias.0 => "top ",
        (low, high) if low + high == bias.0 => "middle ",
        _ => "",
    };
    let [lower, upper] = [lower, upper].map(|level| m.expected.level_name(level, bias));
    let fault = match significant(resistor.times, 2) {
        0.0 => "shorted".to_owned(),
        f64::INFINITY => "open".to_owned(),
        times @ 1.0.. => format!("too large, about {times} times its value"),
        times => format!("too small, about {times} times its value"),
    };
    format!("the {place}resistor between {upper} and {lower} is {fault}")
}

/// In how many lines a pin lies halfway between active and inactive, as two bridged ones do, and in
/// how many at one of the two. That may be with an offset.
fn halfway_and_driven(m: &Measurement<'_>, pin: &PinSums) -> (u32, u32) {
    let (levels, step) = (m.fit.levels, m.fit.levels.step());
    let is_at = |line: &LineSums, activity: f64, most_offset: f64| {
        let ideal = |polarity| levels.at(pin.pin.is_seg(), activity, polarity);
        let error = |polarity| Some(line.volts[polarity as usize].value()? - ideal(polarity));
        let errors = Moments::of(Polarity::BOTH.into_iter().filter_map(error));
        errors.deviation() < AT_LEVEL * step && errors.mean.abs() < most_offset
    };
    let halfway = (pin.lines.iter()).filter(|line| is_at(line, 0.5, AT_LEVEL * step));
    let driven = (pin.lines.iter()).filter(|line| is_at(line, 0.0, step) || is_at(line, 1.0, step));
    (halfway.count() as u32, driven.count() as u32)
}

/// Pins with the same picture or line are alike anyway. Shorted ones meet halfway.
fn bridged_pairs(m: &Measurement<'_>, faulty: &[&PinSums]) -> Vec<Fault> {
    let others = faulty.iter().filter(|pin| pin.place != m.com.place);
    let pins = [&m.com].into_iter().chain(others).take(MOST_COMPARED);
    let pins: Vec<_> = pins.collect();
    let (opening, mut faults) = (from_ref(&m.gathered.opening.0), Vec::new());
    for (nth, a) in pins.iter().enumerate() {
        for b in &pins[nth + 1..] {
            let halfway = halfway_and_driven(m, a).0.min(halfway_and_driven(m, b).0);
            let must_differ = halfway > 0 || a.line != b.line && !m.fit.pattern.is_static();
            let are_bridged = match m.is_dead(a) && m.is_dead(b) {
                true => a.pin.is_seg() && halfway == m.duty().0,
                false => must_differ && are_one_net(m.cx, opening, a.place, b.place),
            };
            faults.extend(are_bridged.then(|| Fault::bridge(m.cx, [a.place, b.place])));
        }
    }
    faults
}

/// From the lowest to the highest mean of a pin in any line.
fn swing(pin: &PinSums) -> f64 {
    let (low, high) = extremes(pin.cells().map(|cell| cell.mean));
    high - low
}

/// A floating pin follows others through a capacitive divider, so it reaches neither rail.
fn swings_less(m: &Measurement<'_>, pin: &PinSums) -> bool {
    swing(pin) < m.ladder.vlcd - 2.0 * AT_LEVEL * m.ladder.step()
}

fn of_pin(m: &Measurement<'_>, pin: &PinSums, is_off_level: bool) -> Option<Fault> {
    let (name, mean, lines, step) = (&pin.name, pin.volts.mean, m.duty().0, m.fit.levels.step());
    let is_near = |level| (m.ladder.volts(level) - mean).abs() < AT_LEVEL * step / 2.0;
    let is_at_one_level = swing(pin) < STILL * m.ladder.vlcd && Level::ALL.into_iter().any(is_near);
    let most_scatter = AT_LEVEL * step + SPREAD * pin.response.noise;
    let is_steady = pin.cells().all(|cell| cell.deviation() < most_scatter);
    let (halfway, driven) = halfway_and_driven(m, pin);
    let is_half_driven = halfway > 0 && driven > 0 && halfway + driven >= lines;
    let fault =
        |kind, words: &str, advice| Fault(kind, vec![pin.place], format!("{name} {words}"), advice);
    if m.is_stuck(pin) && is_at_one_level {
        let words = format!("is stuck at {}", volts(mean));
        let advice = "look for a short from the pin to that voltage, and check that the pin is set up as an LCD output";
        Some(fault(CauseKind::LineStuck, &words, advice))
    } else if pin.pin.is_seg() && is_half_driven && is_steady {
        let words =
            "looks shorted to another SEG: in some lines it lies halfway between on and off";
        let advice = "look for solder or a misaligned connector between the pin and its neighbours";
        Some(fault(CauseKind::PinsBridged, words, advice))
    } else if is_off_level
        && (m.is_stuck(pin) || 2 * driven < lines && is_steady && swings_less(m, pin))
    {
        let words = "looks floating: it is at none of its levels, and only follows its neighbours";
        let advice = "check the pin's track and connector, that it is set up as an LCD output, and the probe's ratio";
        Some(fault(CauseKind::PinFloating, words, advice))
    } else {
        None
    }
}

fn swapped_coms(m: &Measurement<'_>) -> Option<Fault> {
    let is_misplaced = |com: &&PinSums| {
        let is_whole = halfway_and_driven(m, com).1 == m.duty().0
            || m.ladder.bias.0 == 2 && !swings_less(m, com);
        let is_wrong = |line| Some(line) != com.line || com.state(line) == Some(false);
        is_whole && matches!(m.selected_lines(com)[..], [line] if is_wrong(line))
    };
    let used = m.pins.iter().filter(|pin| pin.line.is_some());
    let mut coms: Vec<&PinSums> = used.clone().filter(is_misplaced).collect();
    // Lines are counted from the reference COM, so it may be the one that is out of place.
    if !coms.is_empty() && used.clone().count() == 2 {
        coms = used.collect();
    }
    let names: Vec<&str> = coms.iter().map(|com| &*com.name).collect();
    let all = either(&names).replace(" or ", " and ");
    let message = match names[..] {
        [] => return None,
        [one] => format!("{one} may be swapped with another COM: it is selected in the wrong line"),
        _ => format!("{all} may be swapped: they are selected in the wrong order"),
    };
    let advice = "check the probes and the order of the COMs on the board; if the driver scans backwards, give --scan reverse";
    let pins = coms.iter().map(|com| com.place).collect();
    Some(Fault(CauseKind::LinesSwapped, pins, message, advice))
}
