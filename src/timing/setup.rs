//! From the last change of the data, however old, to the edge that needs it stable.

use super::mark::{Mark, Reach, upto};
use super::{Brief, Monitor};
use crate::bus::{Cue, Latch, Scene, Tie};
use crate::capture::Span;
use crate::pins::{is_at, moments};
use crate::units::nanoseconds;
use crate::verdict::{Ledger, Tally};

pub(super) struct Setup {
    data: Cue,
    edge: Cue,
    /// Ends the pulse through which the data must stay. A change inside is a negative setup.
    until: Option<Cue>,
    has_changed: Latch,
    changed: Mark,
    /// The edge that opened the pulse under way.
    opened: Option<Span>,
    /// The last change, where the blocks so far have shown one.
    latest: Option<Span>,
    pins: String,
    tally: Tally,
}

impl Setup {
    pub fn new(brief: &Brief<'_>) -> Self {
        let check = brief.check;
        Self {
            data: brief.cue(&check.from),
            edge: brief.cue(&check.to),
            until: check.until.as_ref().map(|event| brief.cue(event)),
            has_changed: Latch::default(),
            changed: Mark::default(),
            opened: None,
            latest: None,
            pins: brief
                .basis
                .wires
                .names(check.from.nets.clone())
                .join(" or "),
            tally: brief.tally(),
        }
    }

    fn close(&mut self, change: Option<Span>) {
        if let Some((opened, change)) = self.opened.take().zip(change) {
            let message = |ns: f64| match change.end > opened.end {
                true => format!(
                    "{} changes inside the pulse, {} after it opens",
                    self.pins,
                    nanoseconds(-ns)
                ),
                false => String::new(),
            };
            self.tally
                .measure_with(Reach::Start.span(change, opened), message);
        }
    }
}

impl Monitor for Setup {
    fn run(&mut self, scene: &Scene<'_>) {
        let block = scene.block;
        let (changes, edges) = (scene.moments(&self.data), scene.latchings(&self.edge));
        let has_changed = self.has_changed.before(changes, scene.gaps);
        let changed = self.changed;
        self.changed.advance(block, changes);

        let Some(until) = &self.until else {
            let ties_count = self.edge.tie != Tie::After;
            for at in moments(edges & (has_changed | if ties_count { changes } else { 0 })) {
                let change = changed.last(block, changes, upto(at, ties_count));
                self.tally
                    .measure(Reach::Start.span(change, block.edge(at)));
            }
            return;
        };
        let lost = scene.any(&self.edge.event.nets, |wave| wave.lost());
        for at in moments(edges | scene.moments(until) | lost | scene.gaps) {
            let change = changed.last(block, changes, upto(at, false));
            self.close(is_at(has_changed, at).then_some(change));
            self.opened = is_at(edges, at).then(|| block.edge(at));
        }
        self.latest = (self.has_changed.is_set()).then(|| changed.last(block, changes, !0));
    }

    fn finish(mut self: Box<Self>, _: Span) -> Vec<Ledger> {
        self.close(self.latest);
        vec![self.tally.into_ledger()]
    }
}
