//! The share of each cycle that its first pulse takes.

use super::{Brief, Monitor};
use crate::bus::{Cue, Scene, Wave};
use crate::capture::{Span, Ticks};
use crate::pins::{is_at, moments};
use crate::report::Bounds;
use crate::units::to_float;
use crate::verdict::{Judgement, Ledger};

pub(super) struct Duty {
    opens: Cue,
    closes: Cue,
    /// When the cycle began, and when its pulse ended.
    cycle: Option<(Ticks, Option<Ticks>)>,
    /// In ticks.
    uncertainty: f64,
    limit: Bounds,
    ledger: Ledger,
}

impl Duty {
    pub fn new(brief: &Brief<'_>) -> Self {
        let ruler = brief.basis.ruler;
        Self {
            opens: brief.cue(&brief.check.from),
            closes: brief.cue(&brief.check.to),
            cycle: None,
            uncertainty: to_float(ruler.uncertainty.per(ruler.timebase.tick)),
            limit: brief.rule.limits.bounds(brief.basis.supply),
            ledger: brief.ledger(),
        }
    }

    fn measure(&mut self, cycle: Span, pulse: Ticks) {
        // The pulse and the cycle share an edge, so one sample either way covers both.
        let share = |error: f64| (pulse as f64 + error) * 100.0 / cycle.length().max(1) as f64;
        let judgement = Judgement::of_range(
            share(-self.uncertainty),
            share(self.uncertainty),
            self.limit,
        );
        self.ledger
            .record(judgement, cycle, Some(share(0.0)), String::new);
    }
}

impl Monitor for Duty {
    fn run(&mut self, scene: &Scene<'_>) {
        let (opens, closes) = (scene.moments(&self.opens), scene.moments(&self.closes));
        let lost = scene.any(&self.opens.event.nets, Wave::lost) | scene.gaps;
        for at in moments(opens | closes | lost) {
            let edge = scene.block.edge(at);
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

    fn finish(self: Box<Self>, _: Span) -> Vec<Ledger> {
        vec![self.ledger]
    }
}
