//! From the last of one event to the first of another: widths, periods, intervals and holds.

use super::mark::{Mark, Reach, upto};
use super::{Monitor, MonitorConfig};
use crate::bus::{EvaluatedBlock, EventMatcher, Latch, Tie};
use crate::capture::{Span, Ticks};
use crate::model::Limit;
use crate::pins::{Mask, PinEvent, is_at, moments};
use crate::spec::{CheckKind, LineId, NetId, Trigger};
use crate::timing::verdict::{IntervalChecker, RuleStats};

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
        let is_cycle = check.kind == CheckKind::Period;
        Self {
            from,
            to: config.matcher(&check.to),
            unless: check.unless.as_ref().map(|event| config.matcher(event)),
            during: check.during,
            edged,
            ties_pair,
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

    /// Hands each span to `measure`, with the moment that closes it. `cancel` drops an open one,
    /// even in the moment in which it opens.
    #[inline]
    fn run(
        &mut self,
        evaluated: &EvaluatedBlock<'_>,
        cancel: Mask,
        mut measure: impl FnMut(usize, Span),
    ) {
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
            | evaluated.any(&self.edged, |wave| wave.lost());
        let tied = if self.ties_pair { from & to } else { 0 };
        let open = self
            .open
            .before(from & !tied & !lapses & !cancel, to | void | lapses);

        let block = evaluated.block;
        for at in moments(tied | to & open & !void) {
            let start = self.opened.last(block, from, upto(at, self.ties_pair));
            measure(at, self.reach.span(start, block.edge(at)));
        }
        self.opened.advance(block, from);
    }
}

pub(super) struct Interval {
    pairing: Pairing,
    checker: IntervalChecker,
    either_order_within: Option<Ticks>,
    pins: String,
    is_start_hold: bool,
}

impl Interval {
    pub fn new(config: &MonitorConfig<'_>) -> Self {
        Self {
            pairing: Pairing::new(config),
            checker: config.checker(),
            either_order_within: config.either_order_within(),
            pins: config.pins(&config.check.to),
            is_start_hold: config.check.is_start_hold(),
        }
    }
}

impl Monitor for Interval {
    fn run(&mut self, evaluated: &EvaluatedBlock<'_>) {
        self.pairing.run(evaluated, 0, |_, span| {
            if self
                .either_order_within
                .is_some_and(|near| span.length() <= near)
            {
                self.checker.measure_in_either_order(span, span, &self.pins);
            } else {
                self.checker.measure(span);
            }
        });
    }

    fn note(&mut self, _: LineId, event: &PinEvent) {
        if let (PinEvent::EarlyData(span), true) = (event, self.is_start_hold) {
            self.checker.leave_open(*span, || {
                format!(
                    "the data changes one sample before {} falls; that is taken for a data bit, \
                     but the chip may see a START or a STOP",
                    self.pins
                )
            });
        }
    }

    fn finish(self: Box<Self>, _: Span) -> Vec<RuleStats> {
        vec![self.checker.into_stats()]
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
        to_release.to.event.trigger = Trigger::Release;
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
    fn run(&mut self, evaluated: &EvaluatedBlock<'_>) {
        let releases = evaluated.moments(&self.to_release.to);
        let data = &self.to_change.to.event.nets;
        let driven = evaluated.any(data, |wave| wave.changed() & !wave.new.unknown()) & !releases;
        self.to_change.run(evaluated, 0, |at, span| {
            if !is_at(releases, at) {
                self.unreleased.measure(span);
            }
        });
        self.to_release
            .run(evaluated, driven, |_, span| self.released.measure(span));
    }

    fn finish(self: Box<Self>, _: Span) -> Vec<RuleStats> {
        vec![self.unreleased.into_stats(), self.released.into_stats()]
    }
}
