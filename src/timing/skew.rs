//! From the nearest reference edge, before or after, to each change.

use super::{Monitor, MonitorConfig};
use crate::bus::{EvaluatedBlock, EventMatcher, Wave};
use crate::capture::{Span, Ticks};
use crate::pins::{is_at, moments};
use crate::timing::verdict::{IntervalChecker, RuleStats};
use crate::units::Seconds;

/// How many changes wait for the next reference edge. More are settled without it.
const MAX_WAITING: usize = 4096;

/// What lies on one side of a change.
#[derive(Clone, Copy)]
enum Side {
    Edge(Ticks),
    /// Beyond this, the capture does not show the reference.
    Blind(Ticks),
}

pub(super) struct Skew {
    edge: EventMatcher,
    change: EventMatcher,
    before: Option<Side>,
    waiting: Vec<Ticks>,
    /// How far from a reference edge a change can be and still pass.
    reach: Ticks,
    checker: IntervalChecker,
}

impl Skew {
    pub fn new(config: &MonitorConfig<'_>) -> Self {
        let (limit, resolution) = (config.limit(), config.context.resolution);
        let sizes = [limit.min.map(|min| min.times(-1)), limit.max];
        let reach: Seconds = sizes.into_iter().flatten().max().unwrap_or_default();
        Self {
            edge: config.matcher(&config.check.from),
            change: config.matcher(&config.check.to),
            before: None,
            waiting: Vec::new(),
            reach: resolution.last_reading(reach.plus(resolution.uncertainty)),
            checker: config.checker(),
        }
    }

    fn settle(&mut self, after: Side) {
        for change in self.waiting.drain(..) {
            let away = |time: Ticks| (change - time).abs();
            let edge = match (self.before, after) {
                (Some(Side::Edge(a)), Side::Edge(b)) => {
                    if away(a) <= away(b) {
                        a
                    } else {
                        b
                    }
                }
                (Some(Side::Edge(edge)), Side::Blind(end))
                | (Some(Side::Blind(end)), Side::Edge(edge)) => {
                    // An edge just outside the capture could make it pass.
                    if away(end) <= self.reach && self.reach < away(edge) {
                        continue;
                    }
                    edge
                }
                _ => continue,
            };
            self.checker.measure(Span::new(edge, change));
        }
    }
}

impl Monitor for Skew {
    fn run(&mut self, evaluated: &EvaluatedBlock<'_>) {
        let (edges, changes) = (
            evaluated.moments(&self.edge),
            evaluated.moments(&self.change),
        );
        let times = &evaluated.block.ends;
        self.before.get_or_insert(Side::Blind(times[0]));
        let is_lost_or_found = |wave: &Wave| wave.old.known() ^ wave.new.known();
        let blind = evaluated.any(&self.edge.event.nets, is_lost_or_found) | evaluated.gaps;
        for at in moments(edges | changes | blind) {
            let now = times[at];
            if is_at(blind, at) {
                self.settle(Side::Blind(now));
                self.before = Some(Side::Blind(now));
            }
            if self.waiting.len() == MAX_WAITING {
                self.settle(Side::Blind(now));
            }
            self.waiting.extend(is_at(changes, at).then_some(now));
            if is_at(edges, at) {
                self.settle(Side::Edge(now));
                self.before = Some(Side::Edge(now));
            }
        }
    }

    fn finish(mut self: Box<Self>, extent: Span) -> Vec<RuleStats> {
        self.settle(Side::Blind(extent.end));
        vec![self.checker.into_stats()]
    }
}
