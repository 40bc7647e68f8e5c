//! A block as rules see it, and what it means for two lines to change in one instant.

use super::events::{Aspect, Masks, Place};
use super::wave::Wave;
use super::wires::Sources;
use crate::capture::{Cpu, Span};
use crate::pins::{Block, Mask};
use crate::spec::{BusEvent, Event, Framing, NetId, Trigger};

/// When a line that changes in the same instant as an edge counts as having changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tie {
    /// Setup is 0, and the new value is latched.
    Before,
    /// Hold is 0, and the old value is latched.
    After,
    /// Both are 0.
    AtOnce,
}

/// An event, with what its bus says about ties.
#[derive(Clone, Debug)]
pub(crate) struct EventMatcher {
    pub event: Event,
    pub tie: Tie,
    /// Any of these makes the trigger. There is seldom more than one.
    triggers: (Place, Vec<Place>),
    condition: Place,
    /// All ones where the trigger is an edge, which a gap is not.
    is_edge: Mask,
}

impl EventMatcher {
    pub fn new(event: &Event, framing: &Framing) -> Self {
        let is_clock = event.nets.iter().all(|net| framing.clocks().contains(net));
        let (tie, select) = match (framing, event.trigger) {
            (Framing::Serial(serial), trigger) => {
                let is_sampling = match trigger {
                    Trigger::Bus(event) => event != BusEvent::BeforeLast,
                    _ => is_clock && trigger == serial.clock.trigger,
                };
                (
                    if is_sampling {
                        Tie::Before
                    } else {
                        Tie::AtOnce
                    },
                    serial.select,
                )
            }
            (_, Trigger::Rise) if is_clock => (Tie::Before, None),
            (_, Trigger::Fall) if is_clock => (Tie::After, None),
            _ => (Tie::AtOnce, None),
        };
        let condition = event.condition.map(|net| match tie {
            // A clock edge counts as selected even as the select changes.
            _ if Some(net) == select => Place::of(net, Aspect::Holds),
            Tie::After => Place::of(net, Aspect::WasHigh),
            _ => Place::of(net, Aspect::IsHigh),
        });
        let mut triggers = Place::of_trigger(event.trigger, &event.nets);
        Self {
            event: event.clone(),
            tie,
            triggers: (triggers.pop().unwrap_or(Place::NEVER), triggers),
            condition: condition.unwrap_or(Place::ALWAYS),
            is_edge: match event.trigger {
                Trigger::Bus(_) => 0,
                _ => !0,
            },
        }
    }
}

/// What a bus's framing finds in a block.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Marks {
    /// Indexed by [`BusEvent`].
    pub events: [Mask; BusEvent::COUNT],
    /// Strobes that close, and sampling edges of a clock that is selected.
    pub sampled: Mask,
    /// Strobes that close without having been seen to open.
    pub unopened: Mask,
}

pub(crate) struct EvaluatedBlock<'a> {
    pub block: &'a Block,
    /// Where the capture stops showing a pin. No measurement spans such a moment.
    pub gaps: Mask,
    pub has_unknowns: bool,
    /// What changes in it.
    pub moved: Sources,
    pub cpu: Cpu,
    pub marks: &'a Marks,
    pub(super) waves: &'a [Wave],
    pub(super) masks: Masks<'a>,
}

impl EvaluatedBlock<'_> {
    #[inline(always)]
    pub fn wave(&self, net: NetId) -> &Wave {
        &self.waves[net.0]
    }

    /// The moments at which `mask` holds for any of `nets`.
    #[inline(always)]
    pub fn any(&self, nets: &[NetId], mask: impl Fn(&Wave) -> Mask) -> Mask {
        !self.gaps
            & match nets {
                [net] => mask(self.wave(*net)),
                _ => nets.iter().fold(0, |any, &net| any | mask(self.wave(net))),
            }
    }

    /// The moments at which any of `nets` turns unknown.
    #[inline(always)]
    pub fn lost(&self, nets: &[NetId]) -> Mask {
        match self.has_unknowns {
            true => self.any(nets, Wave::lost),
            false => 0,
        }
    }

    /// Where a condition holds, its own edges included, and where it ceases to.
    #[inline(always)]
    pub fn holding(&self, condition: Option<NetId>) -> (Mask, Mask) {
        let wave = condition.map(|net| self.wave(net));
        wave.map_or((!0, 0), |wave| {
            (
                wave.old.high | wave.new.high,
                wave.old.high & !wave.new.high,
            )
        })
    }

    /// The moments that lie in `window`.
    pub fn within(&self, window: Span) -> Mask {
        self.block.within(window)
    }

    /// The moments of an event, whatever its condition.
    #[inline(always)]
    pub fn triggers(&self, matcher: &EventMatcher) -> Mask {
        let (mut triggers, others) = (self.masks.get(matcher.triggers.0), &matcher.triggers.1);
        if !others.is_empty() {
            triggers |= self.any_place(others);
        }
        triggers & !(self.gaps & matcher.is_edge)
    }

    #[inline(always)]
    pub fn moments(&self, matcher: &EventMatcher) -> Mask {
        self.triggers(matcher) & self.masks.get(matcher.condition)
    }

    /// The moments at which a net changes, even where the capture stops showing another.
    #[inline(always)]
    pub fn changes(&self, net: NetId) -> Mask {
        self.masks.get(Place::of(net, Aspect::Changed))
    }

    #[inline(never)]
    fn any_place(&self, places: &[Place]) -> Mask {
        (places.iter()).fold(0, |any, &place| any | self.masks.get(place))
    }

    /// Those at which it latches something: not the end of a pulse that was open from the start.
    #[inline(always)]
    pub fn latchings(&self, matcher: &EventMatcher) -> Mask {
        let unopened = if matcher.tie == Tie::After {
            self.marks.unopened
        } else {
            0
        };
        self.moments(matcher) & !unopened
    }
}
