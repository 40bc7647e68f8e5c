//! From the last change of the data, however old, to the edge that needs it stable.

use super::MonitorConfig;
use super::mark::{Mark, Reach, upto};
use crate::bus::{EvaluatedBlock, EventMatcher, Latch, Tie};
use crate::capture::{Cpu, Span};
use crate::pins::{is_at, moments};
use crate::timing::verdict::{EitherOrder, IntervalChecker, RuleStats};
use crate::units::nanoseconds;

pub(super) struct Setup {
    data: EventMatcher,
    edge: EventMatcher,
    /// Ends the pulse through which the data must stay. A change inside is a negative setup.
    until: Option<EventMatcher>,
    has_changed: Latch,
    changed: Mark,
    /// The edge that opened the pulse under way.
    opened: Option<Span>,
    /// The last change, where the blocks so far have shown one.
    latest: Option<Span>,
    order: EitherOrder,
    checker: IntervalChecker,
}

impl Setup {
    pub fn new(config: &MonitorConfig<'_>) -> Self {
        let check = config.check;
        Self {
            data: config.matcher(&check.from),
            edge: config.matcher(&check.to),
            until: check.until.as_ref().map(|event| config.matcher(event)),
            has_changed: Latch::default(),
            changed: Mark::default(),
            opened: None,
            latest: None,
            order: config.either_order(&check.from),
            checker: config.checker().apart(),
        }
    }

    /// Judges the setup `span` if its `change` may lie on either side of `edge`, and tells if so.
    #[inline]
    fn measure_near(&mut self, span: Span, change: Span, edge: Span) -> bool {
        let apart = Reach::Start.span(change, edge);
        let is_near = self.order.applies_to(apart.length());
        if is_near {
            (self.checker).measure_in_either_order(span, apart, &self.order.pins);
        }
        is_near
    }

    /// `edge` ends the pulse, unless the capture does.
    fn close(&mut self, change: Option<Span>, edge: Option<Span>) {
        if let Some((opened, change)) = self.opened.take().zip(change) {
            let span = Reach::Start.span(change, opened);
            let edge = edge.filter(|_| change.end > opened.end);
            if edge.is_some_and(|edge| self.measure_near(span, change, edge)) {
                return;
            }
            let message = |ns: f64| match change.end > opened.end {
                true => format!(
                    "{} changes inside the pulse, {} after it opens",
                    self.order.pins,
                    nanoseconds(-ns)
                ),
                false => String::new(),
            };
            self.checker.measure_with(span, message);
        }
    }

    #[inline(always)]
    pub fn take(&mut self, cpu: Cpu, evaluated: &EvaluatedBlock<'_>) {
        let block = evaluated.block;
        let (changes, edges) = (
            evaluated.moments(&self.data),
            evaluated.latchings(&self.edge),
        );
        let has_changed = self.has_changed.before(changes, evaluated.gaps);
        let changed = self.changed;
        self.changed.advance(block, changes);

        let Some(until) = &self.until else {
            let ties_count = self.edge.tie != Tie::After;
            let measured = edges & (has_changed | if ties_count { changes } else { 0 });
            let pairs = changed.pairs(evaluated, (changes, measured), ties_count, Reach::Start);
            return self.checker.measure_pairs(cpu, &pairs, &self.order);
        };
        let lost = evaluated.lost(&self.edge.event.nets);
        let closes = evaluated.moments(until);
        // A change in the instant of a sampling edge comes before it, and so inside the pulse.
        let tied = if until.tie == Tie::Before {
            closes & changes & !edges
        } else {
            0
        };
        for at in moments(edges | closes | lost | evaluated.gaps) {
            let change = changed.last(block, changes, upto(at, is_at(tied, at)));
            let edge = is_at(closes, at).then(|| block.edge(at));
            self.close(is_at(has_changed | tied, at).then_some(change), edge);
            self.opened = is_at(edges, at).then(|| block.edge(at));
        }
        self.latest = (self.has_changed.is_set()).then(|| changed.last(block, changes, !0));
    }

    pub fn finish(mut self) -> RuleStats {
        self.close(self.latest, None);
        self.checker.into_stats()
    }
}
