//! Says why a display is dark or garbled, where the capture shows it.
//!
//! There are two methods. The check has already read the chip's state, against what its spec says
//! must hold for anything to be seen. Here the start of the capture is also replayed with one
//! thing changed at a time, to find the repair that turns nonsense into sense.

mod delivery;
mod edges;
mod finding;
mod initialisation;
mod repair;
mod repaired;
mod replay;
mod search;
mod siblings;
mod stuck;
mod suspects;
mod window;
mod wording;

use super::built_in::BUILT_IN;
use super::pinout::Pinout;
use super::prefix::{Prefix, Trial};
use super::sense::Sense;
use crate::capture::Capture;
use crate::model::{CaptureReport, CauseKind, Setup, Status};
use crate::pins::{Chosen, choose};
use crate::spec::Spec;

use finding::Finding;
use repair::Repair;
use replay::Case;

/// Adds to a report the causes that its capture shows, likeliest first.
///
/// `report` comes from [`check`](crate::check) with the same arguments, or from
/// [`CaptureReport::from_error`] if that failed. No status changes, but a rule that a cause
/// explains loses its own advice.
///
/// ```
/// use wavelint::{Capture, Setup, Spec, diagnose, report::CauseKind};
///
/// let capture = Capture::open("traces/hd44780u-parallel-clean.vcd")?;
/// let (spec, mut setup) = (Spec::load("hd44780u")?, Setup::default());
/// setup.pins = vec!["RS=!RS".into()];
/// let mut report = wavelint::check(&capture, &spec, &setup)?;
/// diagnose::explain(&mut report, &capture, &spec, &setup);
/// assert_eq!(report.causes[0].kind, CauseKind::LineInverted);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn explain(report: &mut CaptureReport, capture: &Capture, spec: &Spec, setup: &Setup) {
    // What keeps a replay from running has already been reported by the check.
    let is_guessed = report.identified.as_ref().is_some_and(|it| it.spec_guessed);
    let found = match spec.has_display() {
        true => find(report, capture, spec, setup, at_the_start),
        false if is_guessed => as_a_display(report, capture, spec, setup),
        false => None,
    };
    let Some(found) = found else {
        return;
    };
    for rule in &mut report.rules {
        if found.iter().any(|finding| finding.explains(rule)) {
            rule.advice = None;
        }
    }
    report.causes = found.into_iter().map(|finding| finding.cause).collect();
}

/// The most sense that the start of a prefix makes with one slip mended, or its words reordered.
pub(super) fn mended_sense(
    prefix: &Prefix<'_>,
    trial: &Trial<'_>,
    pinout: &Pinout,
) -> Option<Sense> {
    let (window, report) = (prefix.window(None, pinout.shape), CaptureReport::default());
    let case = Case::new(&window, prefix, trial, pinout, &report, None)?;
    let slips = suspects::slips(&case)
        .into_iter()
        .map(|suspect| suspect.repair);
    let repairs = slips.chain(suspects::orders(&case));
    let senses = repairs.filter_map(|repair| Some(case.replay(&repair)?.sense));
    senses.max_by(|a, b| a.bits.total_cmp(&b.bits))
}

/// I2C in which no display was recognised may be meant for one that it does not reach.
fn as_a_display(
    report: &CaptureReport,
    capture: &Capture,
    general: &Spec,
    setup: &Setup,
) -> Option<Vec<Finding>> {
    let unanswered = find(report, capture, general, setup, |case| {
        Vec::from_iter(delivery::display_unanswered(case))
    });
    unanswered.filter(|found| !found.is_empty()).or_else(|| {
        let has_backpack = |spec: &'static Spec| {
            Some((spec, spec.buses.iter().find(|bus| bus.expander.is_some())?))
        };
        let (spec, bus) = BUILT_IN.iter().find_map(has_backpack)?;
        let setup = Setup {
            bus: Some(bus.name.clone()),
            ..setup.clone()
        };
        find(report, capture, spec, &setup, |case| {
            search::best(case, suspects::backpacks(case))
        })
    })
}

/// `first` looks for causes at the start of the capture.
fn find(
    report: &CaptureReport,
    capture: &Capture,
    spec: &Spec,
    setup: &Setup,
    first: fn(&Case<'_>) -> Vec<Finding>,
) -> Option<Vec<Finding>> {
    capture.require_time_unit().ok()?;
    let Chosen { bus, mapping, .. } = decodable(capture, spec, setup)?;
    let pinout = Pinout::of(spec, bus)?;
    let ticks = |time| capture.timebase().ticks_at(time);
    let prefix = Prefix::read(capture, mapping.taps_of(spec, bus), setup.from.map(ticks)).ok()?;
    let prefix = prefix.until(setup.to.map(ticks));

    let mut replayed = setup.clone();
    (replayed.from, replayed.to, replayed.screen_at) = (None, None, None);
    replayed.power_on = setup
        .power_on
        .filter(|&time| setup.from.is_none_or(|from| from <= time));
    let trial = Trial {
        spec,
        bus,
        mapping,
        setup: &replayed,
    };

    // A fault may first show long after the start.
    let is_broken = |id: &str| {
        report
            .rules
            .iter()
            .any(|rule| rule.id == id && rule.status == Status::Fail)
    };
    let trouble = report
        .findings
        .iter()
        .find(|finding| is_broken(&finding.rule));
    let trouble = trouble.map(|finding| capture.timebase().nearest_tick(finding.start_ns));
    let opening = prefix.window(None, pinout.shape);
    let case = Case::new(&opening, &prefix, &trial, &pinout, report, trouble)?;
    let mut found = first(&case);
    if report
        .spec
        .as_ref()
        .is_some_and(|checked| checked != spec.id())
        || !spec.has_display()
    {
        return Some(found);
    }
    if found.is_empty() && trouble.is_some_and(|time| !case.covers(time)) {
        let later = prefix.window(trouble, pinout.shape);
        let mut midway = replayed.clone();
        midway.power_on = None;
        let trial = Trial {
            setup: &midway,
            ..trial.clone()
        };
        let case = Case::new(&later, &prefix, &trial, &pinout, report, trouble)?;
        found = search::best(&case, suspects::slips(&case));
        found.extend(delivery::short_frame(&case).filter(|_| found.is_empty()));
    }
    if found.is_empty() {
        found.extend(delivery::short_frame(&case));
    }
    // The state is that of the chip only if it got the words that were meant.
    if found.is_empty() && !case.may_lack_pulses() {
        found.extend(report.observations.dark.iter().cloned().map(Finding::alone));
    }
    Some(found)
}

/// The check goes by the traffic where several buses have the pins. A fault can mislead it into
/// one whose register line is not captured.
fn decodable<'a>(capture: &Capture, spec: &'a Spec, setup: &Setup) -> Option<Chosen<'a>> {
    let is_whole = |it: &Chosen<'_>| {
        Pinout::of(spec, it.bus)
            .is_some_and(|pins| pins.essentials().all(|line| it.mapping.has(line)))
    };
    let others = spec
        .buses
        .iter()
        .filter(|_| setup.bus.is_none())
        .map(|bus| Some(bus.name.clone()));
    let chosen = |bus| {
        choose(
            capture,
            spec,
            &Setup {
                bus,
                ..setup.clone()
            },
        )
        .ok()
    };
    [setup.bus.clone()]
        .into_iter()
        .chain(others)
        .filter_map(chosen)
        .find(is_whole)
}

/// Goes from the faults that spoil all traffic to those that spoil some of it.
fn at_the_start(case: &Case<'_>) -> Vec<Finding> {
    let stuck = stuck::lines(case);
    let mut wiring = suspects::wiring(case);
    // A line that is stuck is explained only if its signal is on another pin.
    wiring.retain(|it| stuck.iter().all(|(line, _)| matches!(&it.repair, Repair::Reverse(pair) if pair.len() == 2 && pair.contains(line))));
    if stuck.is_empty() {
        wiring.extend(suspects::slips(case));
    }
    let mut found = search::best(case, wiring);
    let is_slip = |finding: &Finding| finding.cause.kind == CauseKind::OutOfStep;
    if found.iter().all(is_slip) {
        // A bus that lacks pulses or an initialisation is out of step too, but that is no cause.
        let stuck = stuck
            .into_iter()
            .map(|(_, finding)| finding)
            .collect::<Vec<_>>();
        let others: [&dyn Fn() -> Option<Finding>; 5] = [
            &|| delivery::lost_pulses(case),
            &|| found.is_empty().then(|| stuck::register_low(case))?,
            &|| found.is_empty().then(|| siblings::better_chip(case))?,
            &|| delivery::undelivered(case),
            &|| initialisation::missing(case),
        ];
        let other = || {
            others
                .iter()
                .find_map(|find| find())
                .map(|finding| vec![finding])
        };
        found = if stuck.is_empty() {
            other().unwrap_or(found)
        } else {
            stuck
        };
    }
    found
}
