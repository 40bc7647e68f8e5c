//! The rule `init-wait`: the fixed waits of an initialisation by instruction.
//!
//! These go by strobes and not by bytes, since hosts initialise a chip in whatever mode it is.

use super::port::Access;
use super::wait::Wait;
use crate::capture::{Span, Ticks};
use crate::display::{Conditions, Summary, advise};
use crate::model::{Judged, RuleReport, Unit};
use crate::spec::CharacterSpec;
use crate::timing::verdict::{Judgement, RuleStats, TimeResolution};
use crate::units::nanoseconds;

const SECOND_STEP: &str = "the initialisation's second Function set";

/// What the last strobe of an initialisation has left the host to wait for.
#[derive(Clone, Copy)]
enum Owed {
    AfterThird(Ticks),
    AfterSwitch(Ticks),
}

pub(super) struct StartUp {
    resolution: TimeResolution,
    first: Wait,
    second: Wait,
    third: Option<Wait>,
    switch: Option<Wait>,
    /// Whether the next initialisation may have begun before the capture.
    pub may_lack_first_step: bool,
    /// The first two strobes of such a one.
    opening: Option<[Span; 2]>,
    unsettled_wait: RuleStats,
    /// The instruction strobes in a row with 3 on DB7..DB4, while they are too few.
    run: Vec<Span>,
    /// Whether the first of them ended a byte, and so may be no part of the initialisation.
    starts_late: bool,
    /// Whether the run has become an initialisation.
    is_complete: bool,
    owed: Option<Owed>,
    /// Whether a status read has shown the chip ready since the last other strobe.
    pub is_ready: bool,
}

impl StartUp {
    pub fn new(spec: &CharacterSpec, conditions: &Conditions<'_>) -> Self {
        let wait = |time, after| Wait::new(time, after, &conditions.resolution);
        Self {
            resolution: conditions.resolution,
            first: wait(spec.init_first, "the first"),
            second: wait(spec.init_second, "the second"),
            third: (spec.init_third).map(|t| wait(t, "the initialisation's third Function set")),
            switch: (spec.init_four_bit).map(|time| wait(time, "the switch to 4 bits")),
            may_lack_first_step: false,
            opening: None,
            unsettled_wait: RuleStats::new(conditions.resolution.window),
            run: Vec::with_capacity(4),
            starts_late: false,
            is_complete: false,
            owed: None,
            is_ready: false,
        }
    }

    pub fn forget(&mut self) {
        self.owed = None;
        self.run.clear();
        self.is_complete = false;
    }

    /// Takes any strobe but a status read, and tells whether it shows an initialisation.
    #[inline]
    pub fn follow(&mut self, strobe: &Access, ends_a_pair: bool) -> bool {
        let nibble = strobe.instruction_nibble();
        if nibble != Some(3) && self.run.is_empty() && !self.is_complete && self.owed.is_none() {
            return false;
        }
        self.follow_closely(strobe.span, nibble, ends_a_pair)
    }

    fn follow_closely(&mut self, span: Span, nibble: Option<u8>, ends_a_pair: bool) -> bool {
        let mut initialised = nibble != Some(3) && self.end_run();
        let (wait, since) = match self.owed.take() {
            Some(Owed::AfterThird(time)) if !self.is_ready => (self.third.as_mut(), time),
            Some(Owed::AfterSwitch(time)) => (self.switch.as_mut(), time),
            _ => (None, 0),
        };
        if let Some(wait) = wait {
            wait.measure("the next access", since, span.start);
        }
        self.is_ready = false;

        if nibble != Some(3) {
            if std::mem::take(&mut self.is_complete) && nibble == Some(2) {
                self.owed = Some(Owed::AfterSwitch(span.end));
            }
        } else if !self.is_complete {
            if self.run.is_empty() {
                self.starts_late = ends_a_pair;
            }
            self.run.push(span);
            if self.run.len() == 3 + usize::from(self.starts_late) {
                initialised = self.end_run();
            }
        }
        initialised
    }

    /// Judges the run if it is long enough to be an initialisation, and tells whether it is.
    pub fn end_run(&mut self) -> bool {
        let last_three = self.run.last_chunk().copied();
        self.run.clear();
        let Some([first, second, third]) = last_three else {
            return false;
        };
        if std::mem::take(&mut self.may_lack_first_step) && self.opening.is_none() {
            self.opening = Some([first, second]);
        } else {
            self.first.measure(SECOND_STEP, first.end, second.start);
        }
        let what = "the initialisation's third Function set";
        self.second.measure(what, second.end, third.start);
        self.owed = Some(Owed::AfterThird(third.end));
        self.is_complete = true;
        true
    }

    /// The first step may lie before the capture, unless that opens with a longer pause than a
    /// driver makes after the step: drivers round its wait up, to as much as 10 ms for 4.1 ms.
    pub fn judge_opening(&mut self, capture_start: Ticks) {
        let Some([first, second]) = self.opening.take() else {
            return;
        };
        let [short, long] =
            [&self.second, &self.first].map(|w| self.resolution.first_reading(w.time));
        let wait = Span::new(first.end, second.start);
        let is_first_step = (first.start - capture_start) / 3 >= long;
        if is_first_step || !(short..long).contains(&wait.length()) {
            return self.first.measure(SECOND_STEP, wait.start, wait.end);
        }
        (self.unsettled_wait).record(Judgement::Inconclusive, wait, None, || {
            let apart = nanoseconds(self.resolution.timebase.duration_ns(wait.length()));
            let needed = self.first.time;
            format!(
                "the first two Function sets are {apart} apart and need {needed}, unless one came \
                 before the capture; start it earlier"
            )
        });
    }

    pub fn rule(self, summary: &Summary) -> Judged {
        let waits = [Some(self.first), Some(self.second), self.third, self.switch];
        let all_stats = waits.into_iter().flatten();
        let mut all_stats: Vec<_> = all_stats.map(|wait| wait.checker.into_stats()).collect();
        all_stats.push(self.unsettled_wait);
        let rule = RuleReport::new("init-wait", "Initialisation waits").in_unit(Unit::Nanoseconds);
        advise(summary.rule(rule, &all_stats, None), |missing| {
            format!("wait {missing} longer at the worst step of the initialisation")
        })
    }
}
