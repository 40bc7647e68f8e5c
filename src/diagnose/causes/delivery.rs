//! Causes that the check has all but named: words that did not reach the chip, or the analyzer.

use super::finding::{Finding, is_sensible};
use super::repair::Repair;
use super::replay::{self, Case};
use crate::diagnose::built_in::BUILT_IN;
use crate::diagnose::pinout::Shape;
use crate::diagnose::prefix::Trial;
use crate::model::{Cause, CauseKind, Status, Undelivered};
use crate::units::hertz;
use crate::units::text::either;

/// How many other addresses are replayed. A scan of the bus calls them all.
const MAX_TRIED: usize = 8;

/// Narrow pulses only show that some may be lost. Words that make no sense show that some are.
pub(super) fn lost_pulses(case: &Case<'_>) -> Option<Finding> {
    let lost = case
        .report
        .observations
        .lost_pulses
        .as_ref()
        .filter(|_| case.is_broken() || case.is_troubled() && case.data_lines().len() == 4)?;
    let (pins, rate) = (lost.pins.join(", "), hertz(1e9 / case.sample_ns()));
    let message = format!(
        "at {rate}, pulses on {pins} are one sample wide and the words are broken, so the analyzer has lost some"
    );
    let advice =
        "sample at least four times as fast, or slow the bus down for the capture".to_owned();
    Some(Finding::alone(Cause::new(
        CauseKind::Undersampled,
        lost.pins.clone(),
        lost.start_ns,
        message,
        advice,
    )))
}

pub(super) fn undelivered(case: &Case<'_>) -> Option<Finding> {
    let is_starved = case.report.error.is_some() || case.report.observations.undelivered.is_some();
    held_in_reset(case).or_else(|| is_starved.then(|| misaddressed(case))?)
}

fn misaddressed(case: &Case<'_>) -> Option<Finding> {
    let answered = case.calls();
    let own = case.trial.bus.framing.addresses();
    let called: Vec<u8> = answered
        .keys()
        .copied()
        .filter(|it| own.is_empty() || own.contains(it))
        .collect();
    match called[..] {
        [] => (answered.keys().take(MAX_TRIED))
            .find_map(|&it| elsewhere(case, it, answered.values().any(|&is| is))),
        _ => called
            .iter()
            .all(|it| !answered[it])
            .then(|| unanswered(case, &called)),
    }
}

/// On a bus of no known chip: nothing answers at all, and the host calls a display's address.
pub(super) fn display_unanswered(case: &Case<'_>) -> Option<Finding> {
    let answered = case.calls();
    let of_displays = BUILT_IN
        .iter()
        .flat_map(|spec| &spec.buses)
        .flat_map(|bus| bus.framing.addresses());
    // A driver may take the address with its R/W bit, or without.
    let is_meant = |called: &u8| {
        of_displays
            .clone()
            .any(|own| [*own, own << 1].contains(called))
    };
    let called: Vec<u8> = answered
        .keys()
        .copied()
        .filter(is_meant)
        .take(MAX_TRIED)
        .collect();
    (!called.is_empty() && !answered.values().any(|&is_answered| is_answered))
        .then(|| unanswered(case, &called))
}

fn held_in_reset(case: &Case<'_>) -> Option<Finding> {
    let reset = case.pinout.reset?;
    let edges = case.edges_in(case.prefix, reset.line)?;
    let is_held = case.report.observations.undelivered == Some(Undelivered::HeldInReset);
    if !is_held || edges.level_after(edges.times.len()) != reset.level {
        return None;
    }
    let (name, [held, free]) = (
        case.name(reset.line),
        if reset.level {
            ["high", "low"]
        } else {
            ["low", "high"]
        },
    );
    let message = format!("{name} stays {held} while the host writes, so the chip takes nothing");
    let advice = format!("drive {name} {free} after the reset pulse, and check its wire");
    let mut cause = Cause::new(
        CauseKind::HeldInReset,
        vec![name],
        case.start_ns(),
        message,
        advice,
    );
    cause.repaired_screen = case.screen(&Repair::Tie(reset.line, !reset.level));
    Some(Finding::of_all_words(cause))
}

fn listed(addresses: &[u8]) -> String {
    either(
        &addresses
            .iter()
            .map(|address| format!("0x{address:02X}"))
            .collect::<Vec<_>>(),
    )
}

fn wrong_address(case: &Case<'_>, message: String, advice: String) -> Finding {
    let pins = vec![case.name(case.pinout.data[0][0])];
    Finding::of_all_words(Cause::new(
        CauseKind::WrongAddress,
        pins,
        case.start_ns(),
        message,
        advice,
    ))
}

fn unanswered(case: &Case<'_>, called: &[u8]) -> Finding {
    let mut others = case.trial.bus.framing.addresses().to_vec();
    others.retain(|address| !called.contains(address));
    let advice = match others.len() {
        0 => "check the address, the chip's supply, its reset and both wires".to_owned(),
        1..=3 => format!(
            "try {}, and check the chip's supply, its reset and both wires",
            listed(&others)
        ),
        _ => "scan the bus for the address, and check the chip's supply and both wires".to_owned(),
    };
    wrong_address(
        case,
        format!("nothing answers address {}", listed(called)),
        advice,
    )
}

/// The host calls an address that the chip cannot have. It is meant for the chip if its words
/// fit, or if nothing else answers.
fn elsewhere(case: &Case<'_>, address: u8, is_answered: bool) -> Option<Finding> {
    let own = case.trial.bus.framing.addresses();
    let moved = case.trial.bus.at_address(address);
    let mut setup = case.trial.setup.clone();
    setup.address = None;
    let trial = Trial {
        bus: &moved,
        setup: &setup,
        ..case.trial.clone()
    };
    let fits = replay::replay(case.window, &trial).is_some_and(|replay| is_sensible(&replay.sense));
    let message = match (fits, is_answered) {
        (true, _) => format!(
            "the words for address 0x{address:02X} fit this chip, which cannot have that address"
        ),
        (false, false) => {
            format!("nothing answers address 0x{address:02X}, and the chip cannot have it")
        }
        (false, true) => return None,
    };
    let is_shifted = own
        .iter()
        .any(|&own| own >> 1 == address || own << 1 & 0x7F == address);
    let hint = if is_shifted {
        "; it is shifted by one bit, so check whether the driver takes 7 bits or 8"
    } else {
        ""
    };
    let advice = format!(
        "call the chip at {}{hint}",
        listed(&own[..own.len().min(4)])
    );
    let mut finding = wrong_address(case, message, advice);
    finding.cause.repaired_screen = fits
        .then(|| replay::screen(case.prefix, &trial, |_| {}))
        .flatten();
    Some(finding)
}

/// A frame that is one clock off. No replay can tell which bit that is. One that is further off is
/// cut short, and its rule says so.
pub(super) fn short_frame(case: &Case<'_>) -> Option<Finding> {
    let mut rules = case.report.rules.iter();
    let Shape::Serial(word) = case.pinout.shape else {
        return None;
    };
    case.as_captured
        .strays()
        .find(|stray| [1, word - 1].contains(&stray.bits.into()))?;
    let is_on_frames = |id: &str| ["partial-byte", "serial-frame"].contains(&id);
    let rule = rules.find(|rule| is_on_frames(&rule.id) && rule.status == Status::Fail)?;
    case.report
        .bus
        .as_ref()
        .filter(|&bus| *bus == case.trial.bus.name)?;
    let first = case
        .report
        .findings
        .iter()
        .find(|finding| finding.rule == rule.id)?;
    let message = format!("a frame has a clock too many or too few: {}", first.message);
    let advice = "send whole words between a select and a deselect, and look for a stray or a missing clock there";
    let pins = vec![case.name(case.pinout.clock.line)];
    Some(Finding::alone(Cause::new(
        CauseKind::OutOfStep,
        pins,
        first.start_ns,
        message,
        advice.to_owned(),
    )))
}
