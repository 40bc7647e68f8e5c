//! From the nearest reference edge, before or after, to each change.

use super::{Brief, Monitor};
use crate::bus::{Cue, Scene, Wave};
use crate::capture::{Span, Ticks};
use crate::pins::{is_at, moments};
use crate::units::Seconds;
use crate::verdict::{Ledger, Tally};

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
    edge: Cue,
    change: Cue,
    before: Option<Side>,
    waiting: Vec<Ticks>,
    /// How far from a reference edge a change can be and still pass.
    reach: Ticks,
    tally: Tally,
}

impl Skew {
    pub fn new(brief: &Brief<'_>) -> Self {
        let (limit, ruler) = (brief.limit(), brief.basis.ruler);
        let sizes = [limit.min.map(|min| min.times(-1)), limit.max];
        let reach: Seconds = sizes.into_iter().flatten().max().unwrap_or_default();
        Self {
            edge: brief.cue(&brief.check.from),
            change: brief.cue(&brief.check.to),
            before: None,
            waiting: Vec::new(),
            reach: ruler.last_reading(reach.plus(ruler.uncertainty)),
            tally: brief.tally(),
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
            self.tally.measure(Span::new(edge, change));
        }
    }
}

impl Monitor for Skew {
    fn run(&mut self, scene: &Scene<'_>) {
        let (edges, changes) = (scene.moments(&self.edge), scene.moments(&self.change));
        let times = &scene.block.ends;
        self.before.get_or_insert(Side::Blind(times[0]));
        let is_lost_or_found = |wave: &Wave| wave.old.known() ^ wave.new.known();
        let blind = scene.any(&self.edge.event.nets, is_lost_or_found) | scene.gaps;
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

    fn finish(mut self: Box<Self>, extent: Span) -> Vec<Ledger> {
        self.settle(Side::Blind(extent.end));
        vec![self.tally.into_ledger()]
    }
}
