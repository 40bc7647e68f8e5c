//! From the last of one event to the first of another: widths, periods, intervals and holds.

use super::mark::{Mark, Reach, upto};
use super::{Brief, Monitor};
use crate::bus::{Cue, Latch, Scene, Tie};
use crate::capture::Span;
use crate::pins::{Mask, is_at, moments};
use crate::spec::{CheckKind, NetId, Trigger};
use crate::verdict::{Ledger, Limit, Tally};

/// Pairs each opening event with at most one closing event.
struct Pairing {
    from: Cue,
    to: Cue,
    unless: Option<Cue>,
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
    fn new(brief: &Brief<'_>) -> Self {
        let check = brief.check;
        let from = brief.cue(&check.from);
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
            to: brief.cue(&check.to),
            unless: check.unless.as_ref().map(|event| brief.cue(event)),
            during: check.during,
            edged,
            ties_pair,
            latches: check.kind == CheckKind::Hold,
            reach: if is_cycle || brief.limit().min.is_none() {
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
    fn run(&mut self, scene: &Scene<'_>, cancel: Mask, mut measure: impl FnMut(usize, Span)) {
        let (holds, lapses) = scene.holding(self.during);
        let from = if self.latches {
            scene.latchings(&self.from)
        } else {
            scene.moments(&self.from)
        };
        let (from, to) = (from & holds, scene.moments(&self.to) & holds);
        let void = cancel
            | scene.gaps
            | self.unless.as_ref().map_or(0, |cue| scene.moments(cue))
            | scene.any(&self.edged, |wave| wave.lost());
        let tied = if self.ties_pair { from & to } else { 0 };
        let open = self
            .open
            .before(from & !tied & !lapses & !cancel, to | void | lapses);

        let block = scene.block;
        for at in moments(tied | to & open & !void) {
            let start = self.opened.last(block, from, upto(at, self.ties_pair));
            measure(at, self.reach.span(start, block.edge(at)));
        }
        self.opened.advance(block, from);
    }
}

pub(super) struct Interval {
    pairing: Pairing,
    tally: Tally,
}

impl Interval {
    pub fn new(brief: &Brief<'_>) -> Self {
        Self {
            pairing: Pairing::new(brief),
            tally: brief.tally(),
        }
    }
}

impl Monitor for Interval {
    fn run(&mut self, scene: &Scene<'_>) {
        self.pairing
            .run(scene, 0, |_, span| self.tally.measure(span));
    }

    fn finish(self: Box<Self>, _: Span) -> Vec<Ledger> {
        vec![self.tally.into_ledger()]
    }
}

/// A hold with a maximum: the time in which a chip lets go of a bus. An analyzer cannot see that
/// happen, so the maximum is judged only where the bus goes to `z`.
pub(super) struct Release {
    to_change: Pairing,
    /// For a bus that is unknown for a while before it is released.
    to_release: Pairing,
    unreleased: Tally,
    released: Tally,
}

impl Release {
    pub fn new(brief: &Brief<'_>) -> Self {
        let mut to_release = Pairing::new(brief);
        to_release.to.event.trigger = Trigger::Release;
        let minimum = Limit {
            max: None,
            ..brief.limit()
        };
        Self {
            to_change: Pairing::new(brief),
            to_release,
            unreleased: Tally::new(minimum, &brief.basis.ruler),
            released: brief.tally(),
        }
    }
}

impl Monitor for Release {
    fn run(&mut self, scene: &Scene<'_>) {
        let releases = scene.moments(&self.to_release.to);
        let data = &self.to_change.to.event.nets;
        let driven = scene.any(data, |wave| wave.changed() & !wave.new.unknown()) & !releases;
        self.to_change.run(scene, 0, |at, span| {
            if !is_at(releases, at) {
                self.unreleased.measure(span);
            }
        });
        self.to_release
            .run(scene, driven, |_, span| self.released.measure(span));
    }

    fn finish(self: Box<Self>, _: Span) -> Vec<Ledger> {
        vec![self.unreleased.into_ledger(), self.released.into_ledger()]
    }
}
