//! From an edge to the last change that it causes: the time until an output is valid.

use super::mark::Reach;
use super::{Monitor, MonitorConfig};
use crate::bus::{EvaluatedBlock, EventMatcher};
use crate::capture::Span;
use crate::pins::{is_at, moments};
use crate::spec::{NetId, Trigger};
use crate::timing::verdict::{IntervalChecker, RuleStats};

pub(super) struct Delay {
    edge: EventMatcher,
    output: EventMatcher,
    until: Option<EventMatcher>,
    during: Option<NetId>,
    /// The edge whose answer is awaited, and the last change since.
    open: Option<(Span, Option<Span>)>,
    checker: IntervalChecker,
}

impl Delay {
    pub fn new(config: &MonitorConfig<'_>) -> Self {
        let check = config.check;
        Self {
            edge: config.matcher(&check.from),
            output: config.matcher(&check.to),
            until: check.until.as_ref().map(|event| config.matcher(event)),
            during: check.during,
            open: None,
            checker: config.checker(),
        }
    }

    fn close(&mut self) {
        if let Some((edge, Some(change))) = self.open.take() {
            self.checker.measure(Reach::End.span(edge, change));
        }
    }
}

impl Monitor for Delay {
    fn run(&mut self, evaluated: &EvaluatedBlock<'_>) {
        let (holds, lapses) = evaluated.holding(self.during);
        let edges = evaluated.moments(&self.edge) & holds & !lapses;
        if edges == 0 && self.open.is_none() {
            return;
        }
        let mut changes = evaluated.moments(&self.output);
        if self.output.event.trigger == Trigger::Change {
            // Letting go of a line is no answer.
            changes &= evaluated.any(&self.output.event.nets, |wave| {
                wave.changed() & !wave.released()
            });
        }
        let until = self
            .until
            .as_ref()
            .map_or(0, |matcher| evaluated.moments(matcher));
        let lost = evaluated.any(&self.edge.event.nets, |wave| wave.lost());
        let closes = edges | until | lapses | lost | evaluated.gaps;

        // Only the stretches in which an edge is open need a visit.
        let mut ahead = !0;
        loop {
            let wanted = if self.open.is_some() {
                closes | changes
            } else {
                edges
            };
            let Some(at) = moments(wanted & ahead).next() else {
                return;
            };
            ahead = !1 << at;
            let now = evaluated.block.edge(at);
            if is_at(closes, at) {
                self.close();
                self.open = is_at(edges, at).then_some((now, None));
            }
            if let Some((_, last)) = self.open.as_mut().filter(|_| is_at(changes, at)) {
                *last = Some(now);
            }
        }
    }

    fn finish(mut self: Box<Self>, _: Span) -> Vec<RuleStats> {
        self.close();
        vec![self.checker.into_stats()]
    }
}
