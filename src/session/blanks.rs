//! Adds up the time for which a bus has no data: `X`, `NaN`, or a scope's overrange value.

use std::collections::BTreeSet;

use crate::capture::{Batch, Level, Span, Ticks};
use crate::pins::Plan;
use crate::spec::LineId;

/// What the capture does not show of a bus.
#[derive(Clone, Debug)]
pub(crate) struct Blanks {
    pub lines: BTreeSet<LineId>,
    pub first: Span,
    /// For how long at least one line has no data.
    pub total: Ticks,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Shown,
    Blank,
    /// The recording is switched off on purpose.
    Paused,
}

pub(super) struct BlankFinder<'a> {
    plan: &'a Plan,
    window: Span,
    /// For the logic probes, and then the analog ones. `None` for a probe of another line.
    states: Vec<Option<State>>,
    /// When a state last changed.
    since: Ticks,
    found: Option<Blanks>,
}

impl<'a> BlankFinder<'a> {
    pub fn new(plan: &'a Plan, lines: &[LineId], window: Span) -> Self {
        let probes = plan.probes.logic.len() + plan.probes.analog.len();
        let state = |probe| lines.contains(&plan.line_of(probe)).then_some(State::Shown);
        Self {
            plan,
            window,
            states: (0..probes).map(state).collect(),
            since: Ticks::MIN,
            found: None,
        }
    }

    pub fn take(&mut self, batch: &Batch) {
        let logic = self.plan.probes.logic.len();
        let changes = (batch.changes.iter())
            .map(|it| (it.time, it.probe as usize, it.level == Level::Absent));
        let samples = (batch.samples.iter())
            .map(|it| (it.time, logic + it.probe as usize, !it.volts.is_finite()));
        // Packed levels are never blank, so only their first time matters.
        let packed = batch.packed.first_time().into_iter();
        let packed = packed.flat_map(|time| (0..logic).map(move |probe| (time, probe, false)));
        let values = packed.chain(changes).chain(samples);
        let has_blank = (values.clone()).fold(false, |any, (.., is_blank)| any | is_blank);
        if !has_blank && self.states.iter().flatten().all(|it| *it == State::Shown) {
            return;
        }
        let mut values = Vec::from_iter(values);
        values.sort_by_key(|(time, ..)| *time);
        for (time, probe, is_blank) in values {
            let Some(old) = self.states[probe] else {
                continue;
            };
            let new = match old {
                _ if !is_blank => State::Shown,
                _ if batch.pauses.binary_search(&time).is_ok() => State::Paused,
                State::Paused => State::Paused,
                _ => State::Blank,
            };
            if new != old {
                self.advance(time);
                self.states[probe] = Some(new);
            }
        }
    }

    /// Counts the time up to `now`, in which no state has changed.
    fn advance(&mut self, now: Ticks) {
        let since = std::mem::replace(&mut self.since, now.saturating_mul(self.plan.refinement));
        let span = Span::new(
            since.max(self.window.start),
            self.since.min(self.window.end),
        );
        let blank = (0..self.states.len()).filter(|&it| self.states[it] == Some(State::Blank));
        let mut lines = blank.map(|probe| self.plan.line_of(probe)).peekable();
        if span.start < span.end && lines.peek().is_some() {
            let found = self.found.get_or_insert(Blanks {
                lines: BTreeSet::new(),
                first: span,
                total: 0,
            });
            found.lines.extend(lines);
            found.total = found
                .total
                .saturating_add(span.end.saturating_sub(span.start));
            if found.first.end == span.start {
                found.first.end = span.end;
            }
        }
    }

    /// `end` is in the capture's own ticks, and the result in the session's.
    pub fn finish(mut self, end: Ticks) -> Option<Blanks> {
        self.advance(end);
        self.found
    }
}
