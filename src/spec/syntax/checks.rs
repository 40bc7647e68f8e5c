//! Parses a rule's check, such as `setup(D, posedge CLK)`, and refuses one that cannot be measured.

use super::Parser;
use crate::spec::{Check, CheckKind, Event, Net, NetId, Trigger};
use crate::units::text::suggest;

/// What a check's parentheses hold.
#[derive(Clone, Copy)]
enum Arguments {
    Edge,
    /// Pins, whose edges of this kind are meant.
    Pins(Trigger),
    TwoEvents,
    /// Pins in order, between commas.
    Voltages,
}

const CHECKS: &[(&str, CheckKind, Arguments, &[&str])] = &[
    (
        "width",
        CheckKind::Width,
        Arguments::Edge,
        &["unless", "while"],
    ),
    (
        "period",
        CheckKind::Period,
        Arguments::Edge,
        &["unless", "while"],
    ),
    ("duty", CheckKind::Duty, Arguments::Edge, &[]),
    (
        "interval",
        CheckKind::Interval,
        Arguments::TwoEvents,
        &["unless", "while"],
    ),
    ("setup", CheckKind::Setup, Arguments::TwoEvents, &["until"]),
    ("hold", CheckKind::Hold, Arguments::TwoEvents, &["unless"]),
    (
        "delay",
        CheckKind::Delay,
        Arguments::TwoEvents,
        &["until", "while"],
    ),
    ("recovery", CheckKind::Recovery, Arguments::TwoEvents, &[]),
    ("order", CheckKind::Order, Arguments::TwoEvents, &[]),
    ("skew", CheckKind::Skew, Arguments::TwoEvents, &[]),
    (
        "rise",
        CheckKind::Slope,
        Arguments::Pins(Trigger::Rise),
        &["unless", "until"],
    ),
    (
        "fall",
        CheckKind::Slope,
        Arguments::Pins(Trigger::Fall),
        &["unless", "until"],
    ),
    (
        "spike",
        CheckKind::Spike,
        Arguments::Pins(Trigger::Edge),
        &[],
    ),
    (
        "floating",
        CheckKind::Floating,
        Arguments::Pins(Trigger::Release),
        &[],
    ),
    (
        "voltage",
        CheckKind::Voltage,
        Arguments::Voltages,
        &["while"],
    ),
    (
        "settled",
        CheckKind::Settled,
        Arguments::Voltages,
        &["while"],
    ),
];

impl Parser<'_, '_, '_> {
    pub(super) fn check(&mut self) -> Option<Check> {
        // Verilog writes `$setup`.
        self.eat("$");
        let (name, span) = self.word("a check such as `width(posedge E)`")?;
        let known = CHECKS
            .iter()
            .find(|(known, ..)| known.eq_ignore_ascii_case(name));
        let Some(&(name, kind, arguments, clauses)) = known else {
            let advice = suggest(name, CHECKS.iter().map(|(name, ..)| *name));
            return (self.item).reject_part(span, format!("unknown check `{name}`"), advice);
        };
        self.require("(")?;
        let (from, to) = self.arguments(kind, arguments)?;
        self.require(")")?;

        let mut check = Check {
            kind,
            from,
            to,
            until: None,
            unless: None,
            during: None,
        };
        let mut clauses = clauses.to_vec();
        while !self.tokens.is_empty() {
            let Some(at) = clauses.iter().position(|clause| self.eat(clause)) else {
                let offered: String = clauses.iter().map(|word| format!("`{word}` or ")).collect();
                return self.expected(format!("{offered}nothing more after `{name}(…)`"));
            };
            match clauses.remove(at) {
                "until" => check.until = Some(self.event()?),
                "unless" => check.unless = Some(self.event()?),
                _ => check.during = Some(self.expression(0)?),
            }
        }
        self.vet_clauses(&check).map(|()| check)
    }

    fn vet_clauses(&self, check: &Check) -> Option<()> {
        let nets = &self.names.nets;
        let is_pin = |net: NetId| matches!(nets[net], Net::Line(_));
        let is_plain =
            |net: NetId| is_pin(net) || matches!(nets[net], Net::Not(pin) if is_pin(pin));
        if check.kind.is_on_voltages() && !check.during.is_none_or(is_plain) {
            let advice = "write `while VDD` or `while !VDD`";
            return self
                .item
                .reject("a voltage can depend on one pin only", advice);
        }
        if check.kind == CheckKind::Slope && check.unless.is_some() != check.until.is_some() {
            let advice = "edges are left out from `unless EVENT` to `until EVENT`";
            return self
                .item
                .reject("this check needs both clauses or neither", advice);
        }
        Some(())
    }

    fn arguments(&mut self, kind: CheckKind, arguments: Arguments) -> Option<(Event, Event)> {
        let start = self.here().start;
        let first = match arguments {
            Arguments::Pins(trigger) => Event::new(trigger, self.group()?),
            Arguments::Voltages => Event::new(Trigger::Change, self.members()?),
            Arguments::Edge | Arguments::TwoEvents => self.event()?,
        };
        let is_edge = matches!(first.trigger, Trigger::Rise | Trigger::Fall);
        let is_pin = |net: &NetId| matches!(self.names.nets[*net], Net::Line(_));
        let advice = match kind {
            CheckKind::Width if !is_edge && first.trigger != Trigger::Edge => {
                Some("put `posedge`, `negedge` or `edge` before it")
            }
            CheckKind::Period if first.trigger == Trigger::Change => {
                Some("put `posedge` or `negedge` before it")
            }
            CheckKind::Duty | CheckKind::Recovery | CheckKind::Order if !is_edge => {
                Some("put `posedge` or `negedge` before it")
            }
            CheckKind::Setup if first.trigger != Trigger::Change => {
                Some("name the data first and the edge second: `setup(D, posedge CLK)`")
            }
            CheckKind::Hold if first.trigger == Trigger::Change => {
                Some("name the edge first and the data second: `hold(posedge CLK, D)`")
            }
            CheckKind::Width | CheckKind::Duty if first.nets.len() > 1 => {
                Some("name one signal; `check` may be a list, with one for each")
            }
            CheckKind::Settled if first.nets.len() > 2 => Some("name one pin, or two"),
            CheckKind::Slope
            | CheckKind::Spike
            | CheckKind::Floating
            | CheckKind::Voltage
            | CheckKind::Settled
                if !first.nets.iter().all(is_pin) =>
            {
                Some("name pins, not signals made from them")
            }
            _ => None,
        };
        if let Some(advice) = advice {
            let span = start..self.here().start;
            return (self.item).reject_part(span, "this check cannot take this argument", advice);
        }
        let second = match (arguments, kind) {
            (Arguments::TwoEvents, _) => self.second_event(kind)?,
            (_, CheckKind::Width | CheckKind::Duty) => first.opposite(),
            _ => first.clone(),
        };
        Some((first, second))
    }

    fn second_event(&mut self, kind: CheckKind) -> Option<Event> {
        self.require(",")?;
        let start = self.here().start;
        let event = self.event()?;
        if kind == CheckKind::Setup && event.trigger == Trigger::Change {
            let advice = "put `posedge`, `negedge` or `edge` before it";
            let span = start..self.here().start;
            return (self.item).reject_part(span, "a setup ends at an edge", advice);
        }
        Some(event)
    }
}
