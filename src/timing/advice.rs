//! What to change so that a broken rule holds.

use super::BusContext;
use crate::model::{Bounds, Finding, Judged, RuleReport, Status, Unit};
use crate::spec::{CheckKind, Event, Net, Rule, Trigger};
use crate::units::{hertz, nanoseconds, rounded_down, rounded_up, tidy};

/// Follows the advice for a rule on what the chip drives.
pub(crate) const HOST_ONLY_ADVICE: &str = "; if the chip is a testbench's stub, give --host-only";

pub(super) fn for_failure(
    rule: &Rule,
    row: &RuleReport,
    context: &BusContext<'_>,
) -> Option<String> {
    let change = change(rule, row, context)?;
    Some(match context.is_the_chips(rule) {
        true => change + HOST_ONLY_ADVICE,
        false => change,
    })
}

fn change(rule: &Rule, row: &RuleReport, context: &BusContext<'_>) -> Option<String> {
    let (unit, limit, value) = (row.unit?, row.limit?, row.worst.as_ref()?.measured?);
    let missed = -row
        .margin
        .filter(|&margin| row.failed > 0 && margin < 0.0)?;
    let by = row.shortfall_ns.map_or(unit.show(missed), nanoseconds);
    let is_too_small = limit.min.is_some_and(|min| value < min);
    let (check, wires) = (&rule.checks[0], context.wires);
    let names = |event: &Event| wires.names(event.nets.clone()).join(", ");
    let (from, to) = (names(&check.from), names(&check.to));
    let is_pin =
        matches!(check.from.nets[..], [net] if matches!(wires.spec.nets[net], Net::Line(_)));
    let lines = Vec::from_iter(check.from.nets.iter().flat_map(|&net| wires.lines([net])));
    let pins = || lines.iter().map(|&line| wires.spec.pins.of(line));

    Some(match (check.kind, is_too_small) {
        (CheckKind::Period, _) if unit == Unit::Hertz => {
            let provable = provable_rate(limit, is_too_small, context);
            let provable =
                provable.map(|rate| format!("; this sample rate shows a pass at {rate}"));
            let end = match is_too_small {
                true => format!("≥ {}", hertz(limit.min?)),
                false => format!("≤ {}", hertz(limit.max?)),
            };
            format!("run {from} at {end}{}", provable.unwrap_or_default())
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
            format!("set {from} {by} earlier: before the pulse opens, not with it or during it")
        }
        (CheckKind::Setup, true) if context.resolution.has_exact_ties() => {
            let by = nanoseconds(missed);
            format!("set {from} at least {by} earlier, in a byte before the one that moves {to}")
        }
        (CheckKind::Setup, true) => format!("set {from} {by} earlier"),
        (CheckKind::Hold, true) if context.is_the_chips(rule) => {
            format!("the chip must drive {to} {by} longer: look for a second driver")
        }
        (CheckKind::Hold, true) => format!("keep {to} unchanged {by} longer"),
        (CheckKind::Hold, false) => format!("release {to} {by} earlier"),
        (CheckKind::Delay, false) => {
            format!("{to} settles {by} too late: look at the load on it, and for a second driver")
        }
        (CheckKind::Slope, false) if pins().all(|pin| pin.supply) => {
            format!("bring {from} up {by} faster: a stronger supply, or less capacitance")
        }
        (CheckKind::Slope, false) => {
            format!("make the edge {by} faster: a stronger driver or pull-up, or less capacitance")
        }
        (CheckKind::Slope, true) => format!("make the edge {by} slower"),
        (CheckKind::Floating, _) => {
            "add a pull-up or pull-down resistor, or drive the pin from power-on".into()
        }
        (CheckKind::Voltage, true) if pins().any(|pin| pin.bias) => {
            "check the resistor ladder, and the order in which the supplies are switched".into()
        }
        (CheckKind::Voltage, true) if lines.len() > 1 => {
            format!("switch the supplies on in the order {from}, and off the other way round")
        }
        (CheckKind::Voltage | CheckKind::Settled, _) => {
            let verb = if is_too_small { "raise" } else { "lower" };
            let names: Vec<&str> = pins().map(|pin| pin.name.as_str()).collect();
            format!("{verb} {} by {by}", names.join(" − "))
        }
        (CheckKind::Skew, _) => format!("bring {to} {by} nearer to the edge of {from}"),
        (_, true) => format!("wait {by} longer between these edges"),
        (_, false) => format!("shorten it by {by}"),
    })
}

/// The clock nearest to the broken end of `limit` all of whose periods read as a pass.
fn provable_rate(limit: Bounds, is_too_slow: bool, context: &BusContext<'_>) -> Option<String> {
    let sample = Some(context.resolution.uncertainty.as_ns()).filter(|&ns| ns > 0.0)?;
    let samples = |hertz: f64| tidy(1e9 / hertz / sample);
    let fewest = limit.max.map_or(2.0, |max| samples(max).ceil() + 1.0);
    let most = limit.min.map_or(f64::MAX, |min| samples(min).floor() - 1.0);
    (fewest <= most).then(|| match is_too_slow {
        true => hertz(rounded_up(1e9 / (most * sample), 4)),
        false => hertz(rounded_down(1e9 / (fewest * sample), 4)),
    })
}

/// A few very short pulses among good ones are not the driver's doing, and neither are the other
/// failures that lie on them.
pub(super) fn name_glitches(rules: &mut [(&Rule, Judged)]) {
    let mut glitches: Vec<Finding> = Vec::new();
    let (mut count, mut pins) = (0, Vec::new());
    for (_, judged) in rules
        .iter()
        .filter(|(rule, judged)| are_glitches(rule, judged))
    {
        glitches.extend(failures(judged).cloned());
        count += judged.rule.failed;
        pins.extend(judged.rule.pins.iter().cloned());
    }
    pins.sort();
    pins.dedup();
    let advice = format!(
        "look for the source of {} on {}: ringing, crosstalk, a weak pull-up, or a stray write \
         to the port; the other pulses are long enough",
        match count {
            1 => "a glitch".to_owned(),
            _ => format!("{count} glitches"),
        },
        pins.join(", ")
    );
    let is_on_glitch = |case: &Finding| {
        let touches =
            |glitch: &Finding| glitch.start_ns <= case.end_ns && case.start_ns <= glitch.end_ns;
        glitches.iter().any(touches)
    };
    for (_, judged) in rules.iter_mut().filter(|_| count > 0) {
        // A glitch has two edges, and so breaks a rule at most twice.
        if judged.rule.failed <= 2 * count && is_mostly(judged, is_on_glitch) {
            judged.advise(&advice);
        }
    }
}

fn are_glitches(rule: &Rule, judged: &Judged) -> bool {
    /// At most one pulse in this many is a glitch.
    const RARE: u64 = 10;
    let row = &judged.rule;
    let half = row.limit.and_then(|limit| limit.min).map(|min| min / 2.0);
    rule.checks[0].kind == CheckKind::Width
        && row.failed * RARE <= row.measurements()
        && is_mostly(judged, |case| case.measured <= half)
}

fn failures(judged: &Judged) -> impl Iterator<Item = &Finding> {
    (judged.findings.iter()).filter(|case| case.status == Status::Fail)
}

/// Whether a rule fails, and nine in ten of its listed failures are of one kind.
fn is_mostly(judged: &Judged, is_of_kind: impl Fn(&Finding) -> bool) -> bool {
    let of_kind = failures(judged).filter(|case| is_of_kind(case)).count();
    of_kind > 0 && 10 * of_kind >= 9 * failures(judged).count()
}

/// Names a supply range in which every value of a failed rule would pass.
pub(super) fn other_supply(
    rule: &Rule,
    row: &RuleReport,
    context: &BusContext<'_>,
) -> Option<String> {
    let Bounds { min, max } = row.observed.filter(|_| row.failed > 0)?;
    let room = match row.unit? {
        Unit::Nanoseconds => context.resolution.uncertainty.as_ns(),
        _ => 0.0,
    };
    let passes = |range: &usize| {
        let margins = [min, max].map(|value| rule.limits.bounds(*range).margin(value?));
        margins.into_iter().flatten().all(|margin| margin >= room)
    };
    let supplies = &context.wires.spec.supply;
    let range = supplies[(0..supplies.len()).find(passes)?];
    Some(format!("would pass at {range}: give the supply with --vdd"))
}

/// The spec's remark on a value that is legal, and yet too short for some devices.
pub(super) fn caution(rule: &Rule, row: &RuleReport, context: &BusContext<'_>) -> Option<String> {
    let caution = rule.caution.as_ref().filter(|_| row.failed == 0)?;
    let shortest = row.observed?.min?;
    let is_short = shortest + context.resolution.uncertainty.as_ns() < caution.below.as_ns();
    is_short.then(|| format!("{} is legal, but {}", nanoseconds(shortest), caution.remark))
}
