//! Replaces lines that repeat earlier ones, such as those of one more frame, by a remark.
//!
//! The last cycle is remembered, so a glitch in one frame lists only the lines that it changes.

use std::collections::VecDeque;

use super::line::{Line, with_commas};
use crate::units::instant;

/// The most lines that a cycle can have.
const MAX_PERIOD: usize = 256;
/// Fewer lines are not worth a remark. An initialisation repeats its first command.
const MIN_SAVED: usize = 6;

#[derive(Debug, Default)]
pub(super) struct Repeats {
    /// The lines that have not been handed on.
    waiting: VecDeque<Line>,
    /// The last lines that were listed and then repeated.
    cycle: Vec<Line>,
    skipped: Option<Skipped>,
}

/// Lines that follow the cycle.
#[derive(Debug)]
struct Skipped {
    /// The place in the cycle of the next one.
    phase: usize,
    count: u64,
    has_other_data: bool,
    start_ns: f64,
    end_ns: f64,
}

impl Repeats {
    pub fn add(&mut self, lines: &mut Vec<Line>) {
        self.waiting.extend(lines.drain(..));
    }

    /// Adds the lines that are settled, which with `is_end` are all.
    pub fn release(&mut self, is_end: bool, lines: &mut Vec<Line>) {
        let look_ahead = if is_end { 0 } else { 2 * MAX_PERIOD };
        while self.waiting.len() > look_ahead {
            self.step(lines);
        }
        if is_end {
            lines.extend(self.end_skipping());
        }
    }

    fn step(&mut self, lines: &mut Vec<Line>) {
        if let Some(skipped) = &mut self.skipped {
            let model = &self.cycle[skipped.phase];
            let Some(line) = self
                .waiting
                .pop_front_if(|line| line.pattern == model.pattern)
            else {
                return lines.extend(self.end_skipping());
            };
            skipped.phase = (skipped.phase + 1) % self.cycle.len();
            skipped.count += 1;
            skipped.has_other_data |= line.data != model.data;
            skipped.end_ns = line.end_ns;
        } else if let Some(phase) = self.resumed_phase() {
            self.skip_from(phase);
        } else if let Some(period) = self.new_period() {
            self.cycle = self.waiting.drain(..period).collect();
            lines.extend_from_slice(&self.cycle);
            self.skip_from(0);
        } else {
            lines.extend(self.waiting.pop_front());
        }
    }

    /// Where in the known cycle the waiting lines go on.
    fn resumed_phase(&self) -> Option<usize> {
        let Self { waiting, cycle, .. } = self;
        let fits = |phase: usize, at: usize| {
            (waiting.get(at))
                .is_some_and(|line| line.pattern == cycle[(phase + at) % cycle.len()].pattern)
        };
        (0..cycle.len()).find(|&phase| (0..MIN_SAVED).all(|at| fits(phase, at)))
    }

    /// After how many lines the waiting ones start again.
    fn new_period(&self) -> Option<usize> {
        let waiting = &self.waiting;
        (1..=MAX_PERIOD).find(|&period| {
            let saved = MIN_SAVED.max(period);
            period + saved <= waiting.len()
                && (0..saved).all(|at| waiting[at].pattern == waiting[at + period].pattern)
        })
    }

    fn skip_from(&mut self, phase: usize) {
        self.skipped = self.waiting.front().map(|first| Skipped {
            phase,
            count: 0,
            has_other_data: false,
            start_ns: first.start_ns,
            end_ns: first.end_ns,
        });
    }

    /// The remark that stands for the lines that were skipped.
    fn end_skipping(&mut self) -> Option<Line> {
        let skipped = self.skipped.take()?;
        let (count, period) = (with_commas(skipped.count), self.cycle.len());
        let from = instant(self.cycle[0].start_ns);
        let data = if skipped.has_other_data {
            ", with other data"
        } else {
            ""
        };
        Some(Line {
            start_ns: skipped.start_ns,
            end_ns: skipped.end_ns,
            kind: None,
            value: String::new(),
            meaning: format!("{count} more lines like the {period} from {from}{data}"),
            pattern: 0,
            data: 0,
            is_run: true,
        })
    }
}
