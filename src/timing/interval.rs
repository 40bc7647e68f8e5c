//! From the last of one event to the first of another: widths, periods, intervals and holds.

use super::mark::{Mark, Reach};
use super::{Monitor, MonitorConfig};
use crate::bus::{EvaluatedBlock, EventMatcher, Latch, Sources, Tie};
use crate::capture::{Cpu, Span};
use crate::model::Limit;
use crate::pins::{Mask, PinEvent, moments};
use crate::spec::{BusEvent, CheckKind, Event, NetId, Trigger};
use crate::timing::verdict::{EitherOrder, IntervalChecker, Pairs, RuleStats};

/// Pairs each opening event with at most one closing event.
struct Pairing {
    from: EventMatcher,
    to: EventMatcher,
    unless: Option<EventMatcher>,
    during: Option<NetId>,
    /// The nets whose edges count. While one is unknown, an edge may go unseen.
    edged: Vec<NetId>,
    /// Whether both events in one instant make an interval of 0. If not, the closing event
    /// belongs to the opening one before.
    ties_pair: bool,
    /// Whether the opening event is one that latches, which needs a whole strobe.
    latches: bool,
    /// The nets that must be high for it to open, and what can make each change.
    conditions: Vec<(NetId, Sources)>,
    /// What can make the opening event.
    openers: Sources,
    reach: Reach,
    open: Latch,
    opened: Mark,
}

impl Pairing {
    fn new(config: &MonitorConfig<'_>) -> Self {
        let check = config.check;
        let from = config.matcher(&check.from);
        let ties_pair = match check.kind {
            CheckKind::Width | CheckKind::Period => false,
            CheckKind::Hold => from.tie != Tie::Before,
            _ => check.from != check.to,
        };
        let edged = [&check.from, &check.to].into_iter();
        let edged =
            edged.filter(|e| matches!(e.trigger, Trigger::Rise | Trigger::Fall | Trigger::Edge));
        let mut edged: Vec<NetId> = edged.flat_map(|event| event.nets.clone()).collect();
        edged.dedup();
        let wires = config.context.wires;
        let conditions = check.during.into_iter().chain(check.from.condition);
        let is_cycle = check.kind == CheckKind::Period;
        Self {
            from,
            to: config.matcher(&check.to),
            unless: check.unless.as_ref().map(|event| config.matcher(event)),
            during: check.during,
            edged,
            ties_pair,
            conditions: conditions.map(|net| (net, wires.sources([net]))).collect(),
            openers: match check.from.trigger {
                Trigger::Bus(BusEvent::Start | BusEvent::Stop) => Sources::START_OR_STOP,
                Trigger::Bus(_) => Sources::TIME,
                _ => wires.sources(check.from.nets.clone()),
            },
            latches: check.kind == CheckKind::Hold,
            reach: if is_cycle || config.limit().min.is_none() {
                Reach::End
            } else {
                Reach::Start
            },
            open: Latch::default(),
            opened: Mark::default(),
        }
    }

    /// Gives the intervals that end in a block. `cancel` drops an open one, even in the moment in
    /// which it opens.
    #[inline(always)]
    fn run<'e>(&mut self, evaluated: &EvaluatedBlock<'e>, cancel: Mask) -> Pairs<'e> {
        let masks = self.pair(evaluated, cancel);
        let pairs = (self.opened).pairs(evaluated, masks, self.ties_pair, self.reach);
        self.opened.advance(evaluated.block, pairs.from);
        pairs
    }

    /// After this block, it has nothing to do until one of these changes.
    #[inline(always)]
    fn wakers(&self, evaluated: &EvaluatedBlock<'_>) -> Sources {
        if self.open.is_set() {
            return Sources::TIME;
        }
        let is_unmet = |(net, _): &&(NetId, Sources)| evaluated.wave(*net).new.high >> 63 == 0;
        (self.conditions.iter().find(is_unmet)).map_or(self.openers, |(_, sources)| *sources)
    }

    /// The moments that open a span, and those that close one.
    #[inline(always)]
    fn pair(&mut self, evaluated: &EvaluatedBlock<'_>, cancel: Mask) -> (Mask, Mask) {
        let (holds, lapses) = evaluated.holding(self.during);
        let from = if self.latches {
            evaluated.latchings(&self.from)
        } else {
            evaluated.moments(&self.from)
        };
        let (from, to) = (from & holds, evaluated.moments(&self.to) & holds);
        let void = cancel
            | evaluated.gaps
            | self
                .unless
                .as_ref()
                .map_or(0, |matcher| evaluated.moments(matcher))
            | evaluated.lost(&self.edged);
        let tied = if self.ties_pair { from & to } else { 0 };
        let open = self
            .open
            .before(from & !tied & !lapses & !cancel, to | void | lapses);
        (from, tied | to & open & !void)
    }
}

pub(super) struct Interval {
    pairing: Pairing,
    checker: IntervalChecker,
    order: EitherOrder,
    is_start_hold: bool,
}

impl Interval {
    pub fn new(config: &MonitorConfig<'_>) -> Self {
        let (pairing, check) = (Pairing::new(config), config.check);
        // Each period starts where the last one ends, and so does each width of either level.
        let abut = !pairing.ties_pair && check.from.trigger == check.to.trigger;
        Self {
            pairing,
            checker: if abut {
                config.checker()
            } else {
                config.checker().apart()
            },
            order: config.either_order(&config.check.to),
            is_start_hold: config.check.is_start_hold(),
        }
    }

    /// As [`Monitor::run_and_sleep`].
    #[inline(always)]
    pub fn take(&mut self, cpu: Cpu, evaluated: &EvaluatedBlock<'_>) -> Sources {
        let pairs = self.pairing.run(evaluated, 0);
        self.checker.measure_pairs(cpu, &pairs, &self.order);
        self.pairing.wakers(evaluated)
    }

    pub fn note(&mut self, event: &PinEvent) {
        if let (PinEvent::EarlyData(span), true) = (event, self.is_start_hold) {
            self.checker.leave_open(*span, || {
                format!(
                    "the data changes one sample before {} falls; that is taken for a data bit, \
                     but the chip may see a START or a STOP",
                    self.order.pins
                )
            });
        }
    }

    pub fn finish(self) -> RuleStats {
        self.checker.into_stats()
    }
}

/// A hold with a maximum: the time in which a chip lets go of a bus. An analyzer cannot see that
/// happen, so the maximum is judged only where the bus goes to `z`.
pub(super) struct Release {
    to_change: Pairing,
    /// For a bus that is unknown for a while before it is released.
    to_release: Pairing,
    unreleased: IntervalChecker,
    released: IntervalChecker,
}

impl Release {
    pub fn new(config: &MonitorConfig<'_>) -> Self {
        let mut to_release = Pairing::new(config);
        to_release.to = config.matcher(&Event {
            trigger: Trigger::Release,
            ..config.check.to.clone()
        });
        let minimum = Limit {
            max: None,
            ..config.limit()
        };
        Self {
            to_change: Pairing::new(config),
            to_release,
            unreleased: IntervalChecker::new(minimum, &config.context.resolution),
            released: config.checker(),
        }
    }
}

impl Monitor for Release {
    fn run_and_sleep(&mut self, evaluated: &EvaluatedBlock<'_>) -> Sources {
        let releases = evaluated.moments(&self.to_release.to);
        let data = &self.to_change.to.event.nets;
        let driven = evaluated.any(data, |wave| wave.changed() & !wave.new.unknown()) & !releases;
        let pairs = self.to_change.run(evaluated, 0);
        moments(pairs.to & !releases).for_each(|at| self.unreleased.measure(pairs.span(at)));
        let pairs = self.to_release.run(evaluated, driven);
        moments(pairs.to).for_each(|at| self.released.measure(pairs.span(at)));
        self.to_change.wakers(evaluated) | self.to_release.wakers(evaluated)
    }

    fn finish(self: Box<Self>, _: Span) -> Vec<RuleStats> {
        vec![self.unreleased.into_stats(), self.released.into_stats()]
    }
}
