//! Commands that are meant for another chip with the same bus.

use super::finding::{Finding, is_sensible};
use super::replay::{self, Case};
use super::wording;
use crate::diagnose::built_in::BUILT_IN;
use crate::diagnose::pinout::Pinout;
use crate::diagnose::prefix::Trial;
use crate::diagnose::sense::Sense;
use crate::display::Role;
use crate::model::{Cause, CauseKind, Setup, Undelivered};
use crate::pins::Mapping;
use crate::spec::{Bus, Spec};
use crate::units::text::either;

/// How much more sense, in bits, the other chip must make; and how much less a third may.
const GAIN: f64 = 6.0;
const CLOSE: f64 = 2.0;

/// Drivers send their chip a sibling's commands, and it works. So a better fit is a cause only
/// where harm is done.
fn is_harmed(case: &Case<'_>) -> bool {
    let (sense, observed) = (&case.as_captured.sense, &case.report.observations);
    let is_unaddressed = matches!(observed.undelivered, Some(Undelivered::NeverAddressed(_)));
    let is_broken = |id| {
        case.report
            .rules
            .iter()
            .any(|rule| rule.id == id && rule.failed > 0 && !rule.advisory)
    };
    let is_lost = !observed.dark.is_empty()
        || sense.data == 0 && sense.unknown >= 2
        || sense.readiness.unplaced > 0
        || is_broken("address-range");
    // One bad command is a mistake of its own, whatever it means to another chip.
    is_unaddressed || sense.unknown >= 1 && is_lost || sense.unknown >= 2 && is_broken("command")
}

pub(super) fn better_chip(case: &Case<'_>) -> Option<Finding> {
    if !is_harmed(case) {
        return None;
    }
    let mut setup = Setup::default();
    setup.power_on = case.trial.setup.power_on;
    let others = BUILT_IN
        .iter()
        .filter(|spec| spec.has_display() && spec.id() != case.trial.spec.id());
    let buses = others.flat_map(|spec| spec.buses.iter().map(move |bus| (spec, bus)));
    let own = &case.as_captured.sense;
    let fit = |(spec, bus)| {
        let trial = Trial {
            spec,
            bus,
            mapping: same_roles(case, spec, bus)?,
            setup: &setup,
        };
        let sense = replay::replay(case.window, &trial)?.sense;
        let is_better =
            sense.bits >= own.bits + GAIN && (sense.unknown < own.unknown || own.known == 0);
        (is_better && is_sensible(&sense) && sense.readiness.unmet <= own.readiness.unmet)
            .then_some((trial, sense))
    };
    let mut fits: Vec<(Trial<'_>, Sense)> = buses.filter_map(fit).collect();
    let best = fits.iter().map(|(_, sense)| sense.bits).reduce(f64::max)?;
    fits.retain(|(_, sense)| best - sense.bits < CLOSE);

    let mut names: Vec<&str> = fits.iter().map(|(trial, _)| trial.spec.id()).collect();
    names.dedup();
    let roles = case.roles();
    let mut undefined = roles
        .iter()
        .filter(|(_, role)| matches!(role, Role::Undefined(_)))
        .map(|&(it, _)| it)
        .peekable();
    let chip = case.trial.spec.chip();
    let (start_ns, evidence) = match undefined.peek() {
        Some(first) => (
            case.ns(first.span.start),
            format!("the {chip} does not take {}", wording::quote(undefined)),
        ),
        None => (case.start_ns(), format!("none of them reaches the {chip}")),
    };
    let message = format!("the commands fit {} better: {evidence}", either(&names));
    let advice = format!(
        "use a driver for the {chip}; or, if the module has the other chip, give --spec {}",
        names[0]
    );
    let mut cause = Cause::new(CauseKind::WrongChip, Vec::new(), start_ns, message, advice);
    cause.repaired_screen = replay::screen(case.prefix, &fits[0].0, |_| {});
    Some(Finding::of_all_words(cause))
}

/// Gives each line of another chip's bus the signal that plays the same part here.
fn same_roles(case: &Case<'_>, spec: &Spec, bus: &Bus) -> Option<Mapping> {
    let (own, other) = (case.pinout, Pinout::of(spec, bus)?);
    let data = case.data_lines();
    let form = other.data.iter().find(|form| form.len() == data.len())?;
    let is_alike = own.shape == other.shape
        && own.clock.level == other.clock.level
        && (own.register.is_some(), own.load.is_some())
            == (other.register.is_some(), other.load.is_some())
        && own
            .selects
            .iter()
            .map(|it| it.level)
            .eq(other.selects.iter().map(|it| it.level));
    let inputs = |it: &Pinout| {
        [
            Some(it.clock),
            it.selects.first().copied(),
            it.selects.get(1).copied(),
            it.read,
            it.read_strobe,
            it.reset,
        ]
    };
    let lines = |it: &Pinout| {
        inputs(it)
            .map(|input| input.map(|input| input.line))
            .into_iter()
            .chain([it.register, it.load])
    };

    let mut mapping = Mapping::new(&spec.pins);
    let pairs = lines(own)
        .zip(lines(&other))
        .filter_map(|(own, other)| own.zip(other));
    for (own, other) in pairs.chain(data.into_iter().zip(form.iter().copied())) {
        mapping.set(other, case.trial.mapping.source(own));
    }
    mapping.tie_missing(&spec.pins, spec.nets.lines(bus.framing.nets()));
    is_alike.then_some(mapping)
}
