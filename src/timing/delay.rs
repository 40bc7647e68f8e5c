//! From an edge to the last change that it causes: the time until an output is valid.

use super::mark::Reach;
use super::{Brief, Monitor};
use crate::bus::{Cue, Scene};
use crate::capture::Span;
use crate::pins::{is_at, moments};
use crate::spec::{NetId, Trigger};
use crate::verdict::{Ledger, Tally};

pub(super) struct Delay {
    edge: Cue,
    output: Cue,
    until: Option<Cue>,
    during: Option<NetId>,
    /// The edge whose answer is awaited, and the last change since.
    open: Option<(Span, Option<Span>)>,
    tally: Tally,
}

impl Delay {
    pub fn new(brief: &Brief<'_>) -> Self {
        let check = brief.check;
        Self {
            edge: brief.cue(&check.from),
            output: brief.cue(&check.to),
            until: check.until.as_ref().map(|event| brief.cue(event)),
            during: check.during,
            open: None,
            tally: brief.tally(),
        }
    }

    fn close(&mut self) {
        if let Some((edge, Some(change))) = self.open.take() {
            self.tally.measure(Reach::End.span(edge, change));
        }
    }
}

impl Monitor for Delay {
    fn run(&mut self, scene: &Scene<'_>) {
        let (holds, lapses) = scene.holding(self.during);
        let edges = scene.moments(&self.edge) & holds & !lapses;
        if edges == 0 && self.open.is_none() {
            return;
        }
        let mut changes = scene.moments(&self.output);
        if self.output.event.trigger == Trigger::Change {
            // Letting go of a line is no answer.
            changes &= scene.any(&self.output.event.nets, |wave| {
                wave.changed() & !wave.released()
            });
        }
        let until = self.until.as_ref().map_or(0, |cue| scene.moments(cue));
        let lost = scene.any(&self.edge.event.nets, |wave| wave.lost());
        let closes = edges | until | lapses | lost | scene.gaps;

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
            let now = scene.block.edge(at);
            if is_at(closes, at) {
                self.close();
                self.open = is_at(edges, at).then_some((now, None));
            }
            if let Some((_, last)) = self.open.as_mut().filter(|_| is_at(changes, at)) {
                *last = Some(now);
            }
        }
    }

    fn finish(mut self: Box<Self>, _: Span) -> Vec<Ledger> {
        self.close();
        vec![self.tally.into_ledger()]
    }
}
