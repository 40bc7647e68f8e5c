//! From the end of a pulse to an event that must wait for it. One that does not wait is negative.

use super::mark::Reach;
use super::{Monitor, MonitorConfig};
use crate::bus::{EvaluatedBlock, EventMatcher, Wave};
use crate::capture::Span;
use crate::pins::{is_at, moments};
use crate::spec::{CheckKind, Trigger};
use crate::timing::verdict::{IntervalChecker, RuleStats};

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
    opens: EventMatcher,
    closes: EventMatcher,
    event: EventMatcher,
    /// Whether a pulse counts that is open when the capture starts, as a supply that is off does.
    level_counts: bool,
    state: State,
    checker: IntervalChecker,
}

impl Recovery {
    pub fn new(config: &MonitorConfig<'_>) -> Self {
        let check = config.check;
        Self {
            opens: config.matcher(&check.from.opposite()),
            closes: config.matcher(&check.from),
            event: config.matcher(&check.to),
            level_counts: check.kind == CheckKind::Order,
            state: State::Idle,
            checker: config.checker(),
        }
    }

    /// The pulse lasts at least until `now`, which is all that the capture will show of it.
    fn cut_short(&mut self, now: Span) {
        if let State::Early(event) = self.state {
            self.checker.measure(Reach::Start.span(now, event));
        }
        self.state = State::Idle;
    }
}

impl Monitor for Recovery {
    fn run(&mut self, evaluated: &EvaluatedBlock<'_>) {
        let pulse = &self.closes.event;
        let stays_open = |wave: &Wave| match pulse.trigger {
            Trigger::Rise => wave.old.low & wave.new.low,
            _ => wave.old.high & wave.new.high,
        };
        let inside = if self.level_counts {
            evaluated.any(&pulse.nets, stays_open)
        } else {
            0
        };
        let lost = evaluated.lost(&pulse.nets) | evaluated.gaps;
        let [opens, closes, events] =
            [&self.opens, &self.closes, &self.event].map(|matcher| evaluated.moments(matcher));

        if self.state == State::Idle && opens | closes | inside == 0 {
            return;
        }
        for at in moments(opens | closes | events | lost) {
            let now = evaluated.block.edge(at);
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
                        self.checker.measure(Reach::Start.span(closed, now));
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

    fn finish(mut self: Box<Self>, extent: Span) -> Vec<RuleStats> {
        self.cut_short(Span::at(extent.end));
        vec![self.checker.into_stats()]
    }
}
