//! Picks the candidates among the fits, and says why they fit and what is left open.

use super::fit::{CONVINCING, Fit, SURE};
use super::names::Offer;
use crate::capture::Capture;
use crate::diagnose::pinout::Shape;
use crate::model::Candidate;
use crate::pins::Mapping;
use crate::spec::{CheckKind, LineId, Spec};
use crate::units::hertz;
use crate::units::text::{counted, either};

/// A chip that scores this share of the best, and has no more faults, cannot be told from it.
const ALIKE: f64 = 0.72;
const MORE_FAULTS: f64 = 1.25;
/// Two wirings of one bus whose scores differ by less than this cannot be told apart.
const SAME_SCORE: f64 = 1.0;
/// Hosts overshoot the rate of an I2C mode a little, and are still in that mode.
const RATE_TOLERANCE: f64 = 1.25;

/// The fits that the traffic cannot tell from the best, in the order of `specs`.
/// `fits` are sorted by their scores.
pub(super) fn alike<'a>(fits: &[Fit<'a>], specs: &[&Spec], least: f64) -> Vec<Fit<'a>> {
    let best = fits.first().map_or(0.0, Fit::score);
    let mut alike: Vec<&Fit> = fits
        .iter()
        .filter(|it| it.score() >= least.max(best * ALIKE))
        .collect();
    let all = alike.clone();
    alike.retain(|fit| {
        let mut own = all
            .iter()
            .filter(|it| std::ptr::eq(it.offer.spec, fit.offer.spec));
        own.all(|other| other.score() < fit.score() + SAME_SCORE)
    });
    let fewest = alike
        .iter()
        .map(|it| it.sense.faults)
        .fold(f64::MAX, f64::min);
    alike.retain(|fit| fit.sense.faults <= fewest + MORE_FAULTS);
    alike.sort_by_key(|fit| {
        specs
            .iter()
            .position(|spec| std::ptr::eq(*spec, fit.offer.spec))
    });

    // Other wirings are worth listing for the first chip alone.
    let mut listed: Vec<Fit> = Vec::new();
    for fit in alike {
        let is_first = listed
            .first()
            .is_none_or(|it| std::ptr::eq(it.offer.spec, fit.offer.spec));
        let is_known = |it: &Fit| {
            std::ptr::eq(it.offer.spec, fit.offer.spec) && (!is_first || it.mapping == fit.mapping)
        };
        if !listed.iter().any(is_known) {
            listed.push(fit.clone());
        }
    }
    listed
}

/// The general I2C specs that allow the clock's rate, the slowest first; or else the fastest.
pub(super) fn general_i2c<'a>(fits: &[Fit<'a>], capture: &Capture) -> Vec<Fit<'a>> {
    let is_general = |fit: &&Fit| {
        let is_plain = !fit.offer.spec.has_display() && fit.offer.pinout.shape == Shape::I2c;
        is_plain && fit.score() >= CONVINCING / 2.0 && is_addressed(fit.offer)
    };
    let mut general: Vec<&Fit> = fits.iter().filter(is_general).collect();
    let wiring = general.first().map(|best| pins(best, capture));
    general.retain(|fit| Some(pins(fit, capture)) == wiring);
    general.sort_by(|a, b| top_rate(a.offer).total_cmp(&top_rate(b.offer)));
    general.dedup_by_key(|fit| fit.offer.spec.id());
    let is_too_slow = |fit: &&&Fit| rate(fit, capture) > top_rate(fit.offer) * RATE_TOLERANCE;
    let too_slow = general.iter().take_while(is_too_slow).count();
    let first = too_slow.min(general.len().saturating_sub(1));
    general[first..].iter().map(|&fit| fit.clone()).collect()
}

fn is_addressed(offer: &Offer<'_>) -> bool {
    matches!(&offer.bus.framing, crate::spec::Framing::I2c(roles) if roles.is_addressed && roles.addresses.is_empty())
}

/// The highest clock rate that a bus allows, in hertz.
fn top_rate(offer: &Offer<'_>) -> f64 {
    let periods = offer
        .bus
        .rules
        .iter()
        .filter(|rule| rule.checks[0].kind == CheckKind::Period);
    let shortest = periods.filter_map(|rule| rule.limits.times(0).min).max();
    shortest.map_or(f64::MAX, |period| 1e9 / period.as_ns())
}

fn rate(fit: &Fit<'_>, capture: &Capture) -> f64 {
    1e9 / capture.timebase().duration_ns(fit.period.max(1))
}

pub(super) fn candidate(fit: &Fit<'_>, capture: &Capture) -> Candidate {
    Candidate {
        spec: fit.offer.spec.id().to_owned(),
        bus: fit.offer.bus.name.clone(),
        pins: pins(fit, capture),
        reason: reason(fit, capture),
    }
}

fn pins(fit: &Fit<'_>, capture: &Capture) -> Vec<String> {
    assignments(fit, capture, |_| true)
}

/// Those of a fit's lines that are `wanted`, as `--pin` takes them.
pub(super) fn assignments(
    fit: &Fit<'_>,
    capture: &Capture,
    wanted: impl Fn(LineId) -> bool,
) -> Vec<String> {
    let pins = &fit.offer.spec.pins;
    let mut part = Mapping::new(pins);
    for (line, source) in fit.mapping.sources().filter(|(line, _)| wanted(*line)) {
        part.set(line, source);
    }
    part.assignments(pins, capture)
}

fn reason(fit: &Fit<'_>, capture: &Capture) -> String {
    let sense = &fit.sense;
    if !fit.offer.spec.has_display() {
        let rate = hertz(rate(fit, capture));
        return format!("the lines have this bus's framing, and its clock runs at about {rate}");
    }
    let commands = counted((sense.known + sense.unknown) as u64, "different command");
    let mut parts = vec![match sense.unknown {
        0 => format!("{commands}, none undefined"),
        unknown => format!("{commands}, {unknown} undefined"),
    }];
    if sense.readiness.has_started_up {
        parts.push("an initialisation".to_owned());
    }
    match (sense.text, sense.data) {
        (0, 0) => {}
        (0, _) => parts.push("display data".to_owned()),
        _ => parts.push("text".to_owned()),
    }
    if sense.is_lit() {
        parts.push("the display is switched on".to_owned());
    }
    for &line in &fit.miswired {
        parts.push(format!(
            "but only with {} inverted",
            fit.offer.spec.pins.name(line)
        ));
    }
    if fit.is_mended {
        parts.push("but only with the nibbles put in step".to_owned());
    }
    if fit.is_misnamed {
        parts.push("but not with the pins as they are named".to_owned());
    }
    parts.join("; ")
}

/// What the `listed` fits leave open.
pub(super) fn doubts(listed: &[Fit<'_>], capture: &Capture) -> Vec<String> {
    let Some((best, others)) = listed.split_first() else {
        return Vec::new();
    };
    let (spec, mut doubts) = (best.offer.spec, Vec::new());
    let (own, chips): (Vec<&Fit>, Vec<&Fit>) = others
        .iter()
        .partition(|it| std::ptr::eq(it.offer.spec, spec));
    if !chips.is_empty() {
        let names: Vec<&str> = chips.iter().map(|fit| fit.offer.spec.id()).collect();
        doubts.push(format!(
            "{} would fit too; --spec settles it",
            in_a_list(&names)
        ));
    }
    if let Some(rival) = own.first() {
        let differs = |line| rival.mapping.source(line) != best.mapping.source(line);
        let mut options: Vec<String> = assignments(rival, capture, differs);
        let is_other_bus = rival.offer.bus.name != best.offer.bus.name;
        options.splice(
            ..0,
            is_other_bus.then(|| format!("bus {}", rival.offer.bus.name)),
        );
        let option = if is_other_bus { "--bus" } else { "--pin" };
        if !options.is_empty() {
            doubts.push(format!(
                "{} would fit too; {option} settles it",
                options.join(" ")
            ));
        }
    }
    if spec.has_display() && best.score() < SURE {
        doubts.push("little of the traffic speaks for it; capture the initialisation, or give --spec and --pin".to_owned());
    }
    for &line in &best.miswired {
        if let Some(tap) = best.mapping.source(line).tap() {
            let (pin, signal) = (spec.pins.name(line), tap.name(capture));
            doubts.push(format!(
                "{pin} has the wrong polarity on {signal}; if an inverter lies between the probe \
                 and the chip, give --pin '{pin}=!{signal}'"
            ));
        }
    }
    doubts
}

/// `a, b or c`.
fn in_a_list(names: &[&str]) -> String {
    match names {
        [first @ .., _, last] if !first.is_empty() => {
            format!("{} or {last}", names[..names.len() - 1].join(", "))
        }
        _ => either(names),
    }
}
