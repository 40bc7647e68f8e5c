//! How a capture differs from one of the same chip that works.

mod alignment;
mod commands;

use super::identify::{Completed, complete};
use crate::capture::Capture;
use crate::model::{
    CaptureReport, Compared, Difference, RegisterChange, RuleChange, RuleReport, SCHEMA, Setup,
    Status, Unit,
};
use crate::session::{CheckError, Session, check};
use crate::spec::Spec;

use commands::Commands;

/// A margin that loses less than this share of itself has not shrunk.
const SHRINKS_BY: f64 = 0.25;

/// Compares the commands, registers, waits, rules and screens of two captures.
///
/// Without a `spec`, the chip is the one that `good` fits. The pins are found in each capture.
///
/// ```
/// use wavelint::{Capture, Setup, diagnose};
///
/// let good = Capture::open("traces/st7565r-serial-clean.vcd")?;
/// let bad = Capture::open("traces/st7565r-serial-faulty.vcd")?;
/// assert!(!diagnose::diff(&good, &bad, None, &Setup::default())?.same);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn diff(
    good: &Capture,
    bad: &Capture,
    spec: Option<&Spec>,
    setup: &Setup,
) -> Result<Difference, CheckError> {
    let for_good = complete(good, spec, setup)?;
    let spec = for_good.spec;
    let mut for_bad = complete(bad, Some(spec), setup)?;
    // Traffic that makes no sense shows no pins, but the probes are likely where they were.
    if for_bad.identified.is_none()
        && Session::new(bad, spec, setup).is_err()
        && Session::new(bad, spec, &for_good.setup).is_ok()
    {
        for_bad.setup = for_good.setup.clone();
    }
    let (old, new) = rayon::join(
        || check(good, spec, &for_good.setup),
        || check(bad, spec, &for_bad.setup),
    );
    let (old, new) = (old?, new?);

    let old_session = Session::after(&old, good, spec, &for_good.setup)?;
    let new_session = Session::after(&new, bad, spec, &for_bad.setup)?;
    let has_reset = |session: &Session<'_>| session.wiring().is_some_and(|wiring| wiring.has_reset);
    let has_resets = has_reset(&old_session) && has_reset(&new_session);
    let read = |session| Commands::read(session, has_resets);
    let (wanted, sent) = rayon::join(|| read(&old_session), || read(&new_session));
    let (wanted, sent) = (wanted?, sent?);

    let (commands, waits) = alignment::align(&wanted.first, &sent.first);
    let (rules, later_commands_differ) = (worse_rules(&old, &new), wanted.later_ones_differ(&sent));
    let screens_differ = old.screen != new.screen;
    let is_worse = rules.iter().any(|rule| rule.worse);
    Ok(Difference {
        schema: SCHEMA,
        spec: spec.id().to_owned(),
        same: commands.is_empty() && !later_commands_differ && !screens_differ && !is_worse,
        commands,
        later_commands_differ,
        registers: changed_registers(&wanted, &sent),
        waits,
        rules,
        screens_differ,
        good: compared(old, &for_good, &wanted),
        bad: compared(new, &for_bad, &sent),
    })
}

fn compared(report: CaptureReport, completed: &Completed<'_>, commands: &Commands) -> Compared {
    Compared {
        path: report.path,
        verdict: report.verdict,
        pins: report.pins,
        identified: completed.identified.clone(),
        command_count: commands.count,
        screen: report.screen,
        warnings: report.warnings,
    }
}

fn changed_registers(good: &Commands, bad: &Commands) -> Vec<RegisterChange> {
    let changed = |(name, good): &(String, Option<i64>)| {
        let bad = bad
            .registers
            .iter()
            .find(|(other, _)| other == name)
            .and_then(|(_, value)| *value);
        (*good != bad).then(|| RegisterChange {
            name: name.clone(),
            good: *good,
            bad,
        })
    };
    good.registers.iter().filter_map(changed).collect()
}

fn worse_rules(good: &CaptureReport, bad: &CaptureReport) -> Vec<RuleChange> {
    let sampling_ns: f64 = [good, bad]
        .iter()
        .filter_map(|it| it.sample_period_ns)
        .sum();
    let change = |new: &RuleReport| {
        let old = good.rules.iter().find(|old| old.id == new.id);
        let (good_status, good_margin) =
            old.map_or((Status::NotExercised, None), |it| (it.status, it.margin));
        let worse = new.status < good_status.min(Status::Pass);
        let noise = if new.unit == Some(Unit::Nanoseconds) {
            sampling_ns
        } else {
            0.0
        };
        let shrinks = |(old, new): (f64, f64)| old - new > noise.max(SHRINKS_BY * old.abs());
        (worse || good_margin.zip(new.margin).is_some_and(shrinks)).then(|| RuleChange {
            id: new.id.clone(),
            name: new.name.clone(),
            worse,
            unit: new.unit,
            good_status,
            bad_status: new.status,
            good_margin,
            bad_margin: new.margin,
        })
    };
    let mut changes: Vec<RuleChange> = bad.rules.iter().filter_map(change).collect();
    changes.sort_by_key(|rule| (!rule.worse, rule.bad_status));
    changes
}
