//! How much of a rule a capture's pins can show.

use super::BusContext;
use crate::bus::Presence;
use crate::pins::Input;
use crate::spec::{Check, CheckKind, Event, Framing, LineId, NetId, Rule, Trigger};

pub(super) struct Coverage {
    /// The captured pins that the rule concerns.
    pub pins: Vec<String>,
    /// What the rule needs, should none of its checks be measurable.
    pub need: String,
    /// Which pins a measured rule had to leave out.
    pub remark: Option<String>,
}

/// The nets on whose edges an event rests.
fn sources(event: &Event, framing: &Framing) -> Vec<NetId> {
    match (event.trigger, framing) {
        (Trigger::Bus(_), Framing::Serial(_)) => framing.clocks().to_vec(),
        (Trigger::Bus(_), Framing::I2c(roles)) => vec![roles.clock, roles.data],
        _ => event.nets.clone(),
    }
}

/// The nets for want of which an event cannot be seen. One line of a group is enough.
fn lacking(event: &Event, context: &BusContext<'_>) -> Vec<NetId> {
    let mut nets = sources(event, context.framing);
    let is_seen = nets.iter().any(|&net| context.wires.is_captured(net));
    let is_group = !matches!(event.trigger, Trigger::Bus(_));
    nets.retain(|&net| !(context.wires.is_captured(net) || is_group && is_seen));
    nets.extend(
        event
            .condition
            .filter(|&net| context.wires.presence(net) == Presence::Missing),
    );
    nets
}

/// An `unless` that cannot be seen cancels nothing, and the check goes on without it.
fn lacking_for(check: &Check, context: &BusContext<'_>) -> Vec<NetId> {
    let events = [&check.from, &check.to].into_iter().chain(&check.until);
    let during = check
        .during
        .filter(|&net| context.wires.presence(net) == Presence::Missing);
    events
        .flat_map(|event| lacking(event, context))
        .chain(during)
        .collect()
}

pub(super) fn is_measurable(check: &Check, context: &BusContext<'_>) -> bool {
    let wires = context.wires;
    match check.kind {
        CheckKind::Slope => {
            let lines = wires.lines(check.from.nets.clone());
            lines.iter().any(|&line| wires.input(line).is_analog())
        }
        CheckKind::Voltage | CheckKind::Settled => super::voltage::is_measurable(check, context),
        _ => lacking_for(check, context).is_empty(),
    }
}

impl Coverage {
    pub fn of(rule: &Rule, context: &BusContext<'_>) -> Self {
        let (wires, pins) = (context.wires, &context.wires.spec.pins);
        let events = rule
            .checks
            .iter()
            .flat_map(|check| [&check.from, &check.to]);
        let nets: Vec<NetId> = events
            .flat_map(|event| sources(event, context.framing))
            .collect();
        let kind = rule.checks[0].kind;
        let is_analog = kind == CheckKind::Slope || kind.is_on_voltages();
        let is_captured = |line: &LineId| matches!(wires.input(*line), Input::Channel { .. });
        let list = |lines: &[LineId]| pins.describe(lines).join(", ");

        let mut left_out = wires.lines(nets.clone());
        left_out.retain(|&line| match wires.input(line) {
            Input::Missing => !is_unwired(line, context),
            input @ Input::Channel { .. } => is_analog && !input.is_analog(),
            Input::Tied(_) => false,
        });
        let mut lacking = wires.lines(
            rule.checks
                .iter()
                .flat_map(|check| lacking_for(check, context)),
        );
        lacking.retain(|line| !is_captured(line) && !is_unwired(*line, context));
        let need = match (is_analog, lacking.is_empty()) {
            (true, _) if lacking.is_empty() => "needs an analog capture".to_owned(),
            (true, _) => format!("needs an analog capture of {}", list(&lacking)),
            (false, true) => "needs the pins that the chip drives".to_owned(),
            (false, false) => format!("needs {}", list(&lacking)),
        };
        Self {
            pins: wires.names(nets),
            need,
            remark: (!left_out.is_empty()).then(|| format!("not measured on {}", list(&left_out))),
        }
    }
}

/// Whether a line is one of those that a narrow bus leaves open.
fn is_unwired(line: LineId, context: &BusContext<'_>) -> bool {
    let pin = context.wires.spec.pins.of(line);
    let is_missing = |line| context.wires.input(line) == Input::Missing;
    pin.optional_lines().any(|other| other == line)
        && pin.optional_lines().all(is_missing)
        && !pin.lines().all(is_missing)
}
