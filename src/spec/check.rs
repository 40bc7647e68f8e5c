//! What a rule measures: a kind of check, and the events at its two ends.

use super::NetId;

/// An event that a bus's framing finds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BusEvent {
    Start,
    Stop,
    /// The falling clock edge at which an I2C chip is to acknowledge a byte.
    Acknowledge,
    /// Every eighth sampling edge of a serial clock.
    Eighth,
    /// The sampling edges of a serial word's first and last bits.
    First,
    Last,
    /// The clock edge that leads up to `Last`.
    BeforeLast,
}

impl BusEvent {
    pub const COUNT: usize = Self::BeforeLast as usize + 1;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Trigger {
    Rise,
    Fall,
    /// Either of those.
    Edge,
    /// Any change of level, to or from an unknown one too.
    Change,
    /// A change to `z`.
    Release,
    Bus(BusEvent),
}

/// The words that name a trigger in a check.
pub(super) const TRIGGERS: [(&str, Trigger); 4] = [
    ("posedge", Trigger::Rise),
    ("negedge", Trigger::Fall),
    ("edge", Trigger::Edge),
    ("released", Trigger::Release),
];

/// Whether a check would take this name for one of its own words.
pub(super) fn is_keyword(name: &str) -> bool {
    let mut words = TRIGGERS.iter().map(|(word, _)| *word).chain(["driven"]);
    words.any(|word| word.eq_ignore_ascii_case(name))
}

/// A trigger on any of `nets`, while `condition` is high.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Event {
    pub trigger: Trigger,
    pub nets: Vec<NetId>,
    pub condition: Option<NetId>,
}

impl Event {
    pub fn new(trigger: Trigger, nets: Vec<NetId>) -> Self {
        Self {
            trigger,
            nets,
            condition: None,
        }
    }

    /// The edge that undoes this one.
    pub fn opposite(&self) -> Self {
        let trigger = match self.trigger {
            Trigger::Rise => Trigger::Fall,
            Trigger::Fall => Trigger::Rise,
            other => other,
        };
        Self::new(trigger, self.nets.clone())
    }

    pub fn all_nets(&self) -> impl Iterator<Item = NetId> {
        self.nets.iter().copied().chain(self.condition)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CheckKind {
    Width,
    Period,
    Interval,
    Setup,
    Hold,
    Delay,
    Recovery,
    Order,
    Skew,
    Duty,
    /// The time that an analog edge takes.
    Slope,
    Spike,
    /// The time for which an input is `z`.
    Floating,
    /// The voltage from each pin to the next, at every moment.
    Voltage,
    /// A supply's voltage, but not on its way up or down.
    Settled,
}

impl CheckKind {
    pub fn is_on_voltages(self) -> bool {
        matches!(self, Self::Voltage | Self::Settled)
    }
}

/// One check of a rule. If it names one event, that is `from`, and `to` is the edge that ends the
/// pulse or the cycle.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Check {
    pub kind: CheckKind,
    pub from: Event,
    pub to: Event,
    /// Ends the pulse in which a setup must last, or in which a delay is looked for.
    pub until: Option<Event>,
    /// Cancels a measurement that has begun.
    pub unless: Option<Event>,
    /// Must be high from one end to the other.
    pub during: Option<NetId>,
}

impl Check {
    /// Whether it runs from an I2C START to the falling clock.
    pub fn is_start_hold(&self) -> bool {
        self.from.trigger == Trigger::Bus(BusEvent::Start) && self.to.trigger == Trigger::Fall
    }

    pub fn events(&self) -> impl Iterator<Item = &Event> {
        let ends = [&self.from, &self.to].into_iter();
        ends.chain(&self.until).chain(&self.unless)
    }

    pub fn nets(&self) -> impl Iterator<Item = NetId> {
        self.events().flat_map(Event::all_nets).chain(self.during)
    }
}
