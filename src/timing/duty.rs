//! The share of each cycle that its first pulse takes.

use super::{Monitor, MonitorConfig};
use crate::bus::{EvaluatedBlock, EventMatcher, Wave};
use crate::capture::{Span, Ticks};
use crate::pins::{is_at, moments};
use crate::timing::verdict::RuleStats;

pub(super) struct Duty {
    opens: EventMatcher,
    closes: EventMatcher,
    /// When the cycle began, and when its pulse ended.
    cycle: Option<(Ticks, Option<Ticks>)>,
    /// In ticks.
    uncertainty: f64,
    stats: RuleStats,
}

impl Duty {
    pub fn new(config: &MonitorConfig<'_>) -> Self {
        let resolution = config.context.resolution;
        Self {
            opens: config.matcher(&config.check.from),
            closes: config.matcher(&config.check.to),
            cycle: None,
            uncertainty: resolution.uncertainty_in_ticks(),
            stats: config.stats(),
        }
    }

    fn measure(&mut self, cycle: Span, pulse: Ticks) {
        // The pulse and the cycle share an edge, so one sample either way covers both.
        let share = |error: f64| (pulse as f64 + error) * 100.0 / cycle.length().max(1) as f64;
        let shares = [-self.uncertainty, 0.0, self.uncertainty].map(share);
        self.stats.record_between(shares, cycle, String::new);
    }
}

impl Monitor for Duty {
    fn run(&mut self, evaluated: &EvaluatedBlock<'_>) {
        let (opens, closes) = (
            evaluated.moments(&self.opens),
            evaluated.moments(&self.closes),
        );
        let lost = evaluated.any(&self.opens.event.nets, Wave::lost) | evaluated.gaps;
        for at in moments(opens | closes | lost) {
            let edge = evaluated.block.edge(at);
            let now = edge.start.midpoint(edge.end);
            self.cycle = match self.cycle {
                _ if is_at(lost, at) => None,
                cycle if is_at(closes, at) => cycle.map(|(start, _)| (start, Some(now))),
                Some((start, Some(middle))) => {
                    self.measure(Span::new(start, now), middle - start);
                    Some((now, None))
                }
                _ => Some((now, None)),
            };
        }
    }

    fn finish(self: Box<Self>, _: Span) -> Vec<RuleStats> {
        vec![self.stats]
    }
}
