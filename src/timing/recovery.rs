//! From the end of a pulse to an event that must wait for it. One that does not wait is negative.

use super::mark::Reach;
use super::{Brief, Monitor};
use crate::bus::{Cue, Scene, Wave};
use crate::capture::Span;
use crate::pins::{is_at, moments};
use crate::spec::{CheckKind, Trigger};
use crate::verdict::{Ledger, Tally};

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    /// Nothing that began in the capture is under way.
    Idle,
    InPulse,
    /// The event came at this edge, inside the pulse.
    Early(Span),
    /// The pulse ended at this edge.
    Waiting(Span),
}

pub(super) struct Recovery {
    opens: Cue,
    closes: Cue,
    event: Cue,
    /// Whether a pulse counts that is open when the capture starts, as a supply that is off does.
    level_counts: bool,
    state: State,
    tally: Tally,
}

impl Recovery {
    pub fn new(brief: &Brief<'_>) -> Self {
        let check = brief.check;
        Self {
            opens: brief.cue(&check.from.opposite()),
            closes: brief.cue(&check.from),
            event: brief.cue(&check.to),
            level_counts: check.kind == CheckKind::Order,
            state: State::Idle,
            tally: brief.tally(),
        }
    }

    /// The pulse lasts at least until `now`, which is all that the capture will show of it.
    fn cut_short(&mut self, now: Span) {
        if let State::Early(event) = self.state {
            self.tally.measure(Reach::Start.span(now, event));
        }
        self.state = State::Idle;
    }
}

impl Monitor for Recovery {
    fn run(&mut self, scene: &Scene<'_>) {
        let pulse = &self.closes.event;
        let stays_open = |wave: &Wave| match pulse.trigger {
            Trigger::Rise => wave.old.low & wave.new.low,
            _ => wave.old.high & wave.new.high,
        };
        let inside = if self.level_counts {
            scene.any(&pulse.nets, stays_open)
        } else {
            0
        };
        let lost = scene.any(&pulse.nets, Wave::lost) | scene.gaps;
        let [opens, closes, events] =
            [&self.opens, &self.closes, &self.event].map(|cue| scene.moments(cue));

        for at in moments(opens | closes | events | lost) {
            let now = scene.block.edge(at);
            if is_at(lost, at) {
                self.cut_short(now);
                continue;
            }
            if is_at(closes, at) {
                match self.state {
                    State::Early(_) => self.cut_short(now),
                    _ => self.state = State::Waiting(now),
                }
            }
            // An event in the instant in which the pulse opens may have come first.
            if is_at(events, at) {
                match self.state {
                    State::Waiting(closed) => {
                        self.tally.measure(Reach::Start.span(closed, now));
                        self.state = State::Idle;
                    }
                    State::InPulse => self.state = State::Early(now),
                    State::Idle if is_at(inside, at) => self.state = State::Early(now),
                    State::Idle | State::Early(_) => {}
                }
            }
            if is_at(opens, at) {
                self.cut_short(now);
                self.state = State::InPulse;
            }
        }
    }

    fn finish(mut self: Box<Self>, extent: Span) -> Vec<Ledger> {
        self.cut_short(Span::at(extent.end));
        vec![self.tally.into_ledger()]
    }
}
