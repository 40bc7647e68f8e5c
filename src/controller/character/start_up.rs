//! The fixed waits of a start-up: `power-on`, and `init-wait` for initialisation by instruction.
//!
//! These go by strobes and not by bytes, since hosts initialise a chip in whatever mode it is.

use super::port::Access;
use crate::capture::{Span, Ticks};
use crate::controller::{Conditions, Summary, advise};
use crate::report::{RuleReport, Unit};
use crate::spec::CharacterSpec;
use crate::units::{Seconds, nanoseconds};
use crate::verdict::{Judged, Judgement, Ledger, Limit, Ruler, Tally};

const SECOND_STEP: &str = "the initialisation's second Function set";

struct Wait {
    tally: Tally,
    time: Seconds,
    after: &'static str,
}

impl Wait {
    fn measure(&mut self, what: &str, from: Ticks, to: Ticks) {
        self.tally.measure_with(Span::new(from, to), |ns| {
            let (wait, after, time) = (nanoseconds(ns), self.after, self.time);
            format!("{what} starts {wait} after {after}, which needs {time}")
        });
    }
}

/// What the last strobe of an initialisation has left the host to wait for.
#[derive(Clone, Copy)]
enum Owed {
    AfterThird(Ticks),
    AfterSwitch(Ticks),
}

pub(super) struct StartUp {
    power_on: Wait,
    saw_power_on: bool,
    /// Whether the user gave its time, so that the supply was surely not up before.
    is_stated: bool,
    /// The first Function set before it. Other strobes may be pins that rise with the supply.
    too_early: Option<Ticks>,
    /// Such a one before a captured VDD, which may have been up and fallen since.
    unsettled_power_on: Ledger,
    ruler: Ruler,
    /// When the supply came up, until the first write.
    powered: Option<Ticks>,
    first: Wait,
    second: Wait,
    third: Option<Wait>,
    switch: Option<Wait>,
    /// Whether the next initialisation may have begun before the capture.
    pub may_lack_first_step: bool,
    /// The first two strobes of such a one.
    opening: Option<[Span; 2]>,
    unsettled_wait: Ledger,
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
        let wait = |time, after| Wait {
            tally: Tally::new(Limit::at_least(time), &conditions.ruler),
            time,
            after,
        };
        Self {
            power_on: wait(spec.power_on.at(conditions.supply), "power-on"),
            saw_power_on: false,
            is_stated: conditions.setup.power_on.is_some(),
            too_early: None,
            unsettled_power_on: Ledger::new(conditions.ruler.window),
            ruler: conditions.ruler,
            powered: None,
            first: wait(spec.init_first, "the first"),
            second: wait(spec.init_second, "the second"),
            third: (spec.init_third).map(|t| wait(t, "the initialisation's third Function set")),
            switch: (spec.init_four_bit).map(|time| wait(time, "the switch to 4 bits")),
            may_lack_first_step: false,
            opening: None,
            unsettled_wait: Ledger::new(conditions.ruler.window),
            run: Vec::with_capacity(4),
            starts_late: false,
            is_complete: false,
            owed: None,
            is_ready: false,
        }
    }

    pub fn forget(&mut self) {
        self.powered = None;
        self.owed = None;
        self.run.clear();
        self.is_complete = false;
    }

    /// Gives the time that the chip needs.
    pub fn power_on(&mut self, time: Ticks) -> Seconds {
        self.forget();
        self.powered = Some(time);
        self.saw_power_on = true;
        if let Some(start) = self.too_early.take() {
            self.judge_early_write(Span::new(start, time));
        }
        self.power_on.time
    }

    fn judge_early_write(&mut self, lead: Span) {
        let early = nanoseconds(self.ruler.timebase.duration_ns(lead.length()));
        if self.is_stated {
            self.powered = None;
            let Wait { tally, time, .. } = &mut self.power_on;
            tally.measure_with(Span::new(lead.end, lead.start), |_| {
                format!("the first write starts {early} before power-on, which needs {time}")
            });
        } else {
            (self.unsettled_power_on).record(Judgement::Inconclusive, lead, None, || {
                format!(
                    "Function set starts {early} before VDD rises, and is lost unless VDD was up \
                     then; if it was, leave it out with --from"
                )
            });
        }
    }

    #[inline]
    pub fn judge_power_on(&mut self, access: &Access) {
        if !self.saw_power_on {
            if self.too_early.is_none()
                && matches!(access.instruction_nibble(), Some(2 | 3))
                && self.ruler.window.contains(access.span.start)
            {
                self.too_early = Some(access.span.start);
            }
        } else if access.read != Some(true)
            && let Some(time) = self.powered.take()
            && access.read.is_some()
        {
            (self.power_on).measure("the first write", time, access.span.start);
        }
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
        let [short, long] = [&self.second, &self.first].map(|w| self.ruler.first_reading(w.time));
        let wait = Span::new(first.end, second.start);
        let is_first_step = (first.start - capture_start) / 3 >= long;
        if is_first_step || !(short..long).contains(&wait.length()) {
            return self.first.measure(SECOND_STEP, wait.start, wait.end);
        }
        (self.unsettled_wait).record(Judgement::Inconclusive, wait, None, || {
            let apart = nanoseconds(self.ruler.timebase.duration_ns(wait.length()));
            let needed = self.first.time;
            format!(
                "the first two Function sets are {apart} apart and need {needed}, unless one came \
                 before the capture; start it earlier"
            )
        });
    }

    /// A serial interface has no initialisation by instruction.
    pub fn rules(self, summary: &Summary, is_parallel: bool) -> Vec<Judged> {
        let rule = |id, name| RuleReport::new(id, name).in_unit(Unit::Nanoseconds);
        let mut power_on = rule("power-on", "Wait after power-on");
        power_on.limit = Some(Limit::at_least(self.power_on.time).in_ns());
        let power_on = if self.saw_power_on {
            let ledgers = [self.power_on.tally.into_ledger(), self.unsettled_power_on];
            Judged::new(power_on, &ledgers, &summary.ruler.timebase)
        } else {
            let reason = "the capture does not show the power-on: capture VDD, or give --power-on";
            Judged::not_measurable(power_on, reason)
        };
        let mut rules = vec![advise(power_on, |missing| {
            format!("wait {missing} longer before the first write")
        })];
        if is_parallel {
            let waits = [Some(self.first), Some(self.second), self.third, self.switch];
            let ledgers = waits.into_iter().flatten();
            let mut ledgers: Vec<_> = ledgers.map(|wait| wait.tally.into_ledger()).collect();
            ledgers.push(self.unsettled_wait);
            let judged = summary.rule(rule("init-wait", "Initialisation waits"), &ledgers, None);
            rules.push(advise(judged, |missing| {
                format!("wait {missing} longer at the worst step of the initialisation")
            }));
        }
        rules
    }
}
