//! What to change so that a broken rule holds.

use super::Basis;
use crate::bus::Wires;
use crate::model::{Bounds, RuleReport, Unit};
use crate::spec::{CheckKind, Event, Net, Rule, Trigger};

pub(super) fn for_failure(rule: &Rule, row: &RuleReport, wires: &Wires<'_>) -> Option<String> {
    let (unit, limit, value) = (row.unit?, row.limit?, row.worst.as_ref()?.measured?);
    let by = unit.show(
        -row.margin
            .filter(|&margin| row.failed > 0 && margin < 0.0)?,
    );
    let is_too_small = limit.min.is_some_and(|min| value < min);
    let check = &rule.checks[0];
    let names = |event: &Event| wires.names(event.nets.clone()).join(", ");
    let (from, to) = (names(&check.from), names(&check.to));
    let is_pin =
        matches!(check.from.nets[..], [net] if matches!(wires.spec.nets[net], Net::Line(_)));

    Some(match (check.kind, is_too_small) {
        (CheckKind::Period, _) if unit == Unit::Hertz => {
            format!("run {from} at {}", limit.show(unit))
        }
        (CheckKind::Duty, _) => format!("bring the duty of {from} within {}", limit.show(unit)),
        (CheckKind::Period, true) => format!("lengthen the cycle by {by}"),
        (CheckKind::Width, true) => match check.from.trigger {
            Trigger::Rise if is_pin => format!("hold {from} high {by} longer"),
            Trigger::Fall if is_pin => format!("hold {from} low {by} longer"),
            Trigger::Fall => format!("lengthen the pause by {by}"),
            _ => format!("lengthen the pulse by {by}"),
        },
        (CheckKind::Setup, true) if check.until.is_some() && value < 0.0 => {
            format!("set {from} before the pulse opens, not with it or during it")
        }
        (CheckKind::Setup, true) => format!("set {from} {by} earlier"),
        (CheckKind::Hold, true) => format!("keep {to} unchanged {by} longer"),
        (CheckKind::Delay, false) => {
            format!("{to} settles {by} too late: look at the load on it, and for a second driver")
        }
        (CheckKind::Slope, false) => {
            format!("make the edge {by} faster: a stronger driver or pull-up, or less capacitance")
        }
        (CheckKind::Slope, true) => format!("make the edge {by} slower"),
        (CheckKind::Floating, _) => {
            "add a pull-up or pull-down resistor, or drive the pin from power-on".into()
        }
        (CheckKind::Voltage, _) => {
            "check the resistor ladder, and the order in which the supplies are switched".into()
        }
        (CheckKind::Settled, true) => format!("raise the voltage by {by}"),
        (CheckKind::Settled, false) => format!("lower the voltage by {by}"),
        (CheckKind::Skew, _) => format!("bring {to} {by} nearer to the edge of {from}"),
        (_, true) => format!("wait {by} longer between these edges"),
        (_, false) => format!("shorten it by {by}"),
    })
}

/// Names a supply range in which every value of a failed rule would pass.
pub(crate) fn other_supply(rule: &Rule, row: &RuleReport, basis: &Basis<'_>) -> Option<String> {
    let Bounds { min, max } = row.observed.filter(|_| row.failed > 0)?;
    let room = match row.unit? {
        Unit::Nanoseconds => basis.resolution.uncertainty.as_ns(),
        _ => 0.0,
    };
    let passes = |range: &usize| {
        let margins = [min, max].map(|value| rule.limits.bounds(*range).margin(value?));
        margins.into_iter().flatten().all(|margin| margin >= room)
    };
    let supplies = &basis.wires.spec.supply;
    let range = supplies[(0..supplies.len()).find(passes)?];
    Some(format!("would pass at {range}: give the supply with --vdd"))
}
