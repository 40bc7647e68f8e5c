//! The counts and findings of the protocol rules that a link and a table feed.

use crate::capture::{Span, Ticks};
use crate::display::Conditions;
use crate::display::summary::{Summary, advise};
use crate::model::{Judged, Limit, RuleReport, Unit};
use crate::spec::table::{BuiltIn, CommandTable, Occasion, ProtocolRule, Row, Trigger, Wait};
use crate::timing::verdict::{IntervalChecker, RuleStats, TimeResolution};
use crate::units::{Fraction, Seconds, nanoseconds};

#[derive(Clone, Copy, PartialEq)]
enum Use {
    /// Neither this chip nor this bus has it.
    Absent,
    Judged,
    /// With what the capture lacks.
    Lacking(&'static str),
}

struct Rule {
    spec: ProtocolRule,
    used: Use,
    stats: RuleStats,
    checkers: Vec<Checker>,
}

/// Holds intervals against one of a rule's times.
struct Checker {
    /// As the spec has it, and whether breaking it is only a warning.
    key: (Seconds, bool),
    /// With the oscillator allowed for.
    time: Seconds,
    intervals: IntervalChecker,
}

pub(in crate::display) struct Rules {
    all: Vec<Rule>,
    resolution: TimeResolution,
    /// The factor on an execution time: at `--fosc`, or else at the slowest oscillator.
    actual: Option<Fraction>,
    slowest: Option<Fraction>,
}

impl Rules {
    pub fn new(table: Option<&CommandTable>, conditions: &Conditions<'_>) -> Self {
        let specs = table.map_or_else(ProtocolRule::built_in, |table| table.rules.clone());
        let rule = |spec| Rule {
            spec,
            used: Use::Absent,
            stats: RuleStats::new(conditions.resolution.window),
            checkers: Vec::new(),
        };
        let oscillator =
            (conditions.oscillator).filter(|_| table.is_some_and(|t| t.has_execution_times));
        let fosc = conditions.setup.fosc;
        let mut rules = Self {
            all: specs.into_iter().map(rule).collect(),
            resolution: conditions.resolution,
            actual: oscillator.map(|o| o.at(fosc).period().per(o.nominal.period())),
            slowest: (oscillator.filter(|_| fosc.is_none()))
                .map(|o| o.min.period().per(o.nominal.period())),
        };
        if let Some(table) = table {
            rules.list_those_of(table, conditions.wiring.has_reset);
        }
        rules
    }

    fn list_those_of(&mut self, table: &CommandTable, has_reset: bool) {
        let is_guarded = |row: &Row| {
            row.access()
                .is_some_and(|a| table.memories[a.memory].is_guarded)
        };
        let has_parameters = |row: &Row| row.words().len() > 1 && !table.parameters_are_data;
        let has_waits =
            !table.waits.is_empty() || table.rows.iter().any(|row| !row.waits.is_empty());
        let fed = [
            (BuiltIn::Command, true),
            (BuiltIn::AddressRange, table.rows.iter().any(is_guarded)),
            (BuiltIn::TwoByte, table.rows.iter().any(has_parameters)),
            (BuiltIn::Busy, has_waits),
            (BuiltIn::BusyMargin, has_waits && self.slowest.is_some()),
        ];
        let fed = fed
            .into_iter()
            .filter_map(|(rule, is_fed)| is_fed.then_some(rule as usize));
        let expected = table
            .rows
            .iter()
            .flat_map(|row| &row.expects)
            .map(|e| e.rule);
        for rule in fed.chain(expected) {
            self.all[rule].used = Use::Judged;
        }
        for rule in &mut self.all {
            let Some(deadline) = &rule.spec.deadline else {
                continue;
            };
            let is_reset =
                |&row: &usize| table.rows[row].trigger == Trigger::On(vec![Occasion::Reset]);
            rule.used = match has_reset || !deadline.from.iter().any(is_reset) {
                true => Use::Judged,
                false => Use::Lacking("the reset pin is not captured"),
            };
        }
    }

    /// Has the report list a rule, as not measurable if the capture is `lacking` something.
    pub fn list(&mut self, rule: BuiltIn, lacking: Option<&'static str>) {
        self.all[rule as usize].used = lacking.map_or(Use::Judged, Use::Lacking);
    }

    #[inline]
    pub fn stats(&mut self, rule: BuiltIn) -> &mut RuleStats {
        self.stats_at(rule as usize)
    }

    #[inline]
    pub fn stats_at(&mut self, rule: usize) -> &mut RuleStats {
        &mut self.all[rule].stats
    }

    /// The checker that `key` names, which is made when it is first needed.
    fn checker(
        &mut self,
        rule: usize,
        key: (Seconds, bool),
        factor: Option<Fraction>,
        limit: fn(Seconds) -> Limit,
    ) -> &mut Checker {
        let checkers = &mut self.all[rule].checkers;
        let at = checkers
            .iter()
            .position(|checker| checker.key == key)
            .unwrap_or_else(|| {
                let time = factor.map_or(key.0, |factor| key.0.times(factor));
                let intervals = IntervalChecker::new(limit(time), &self.resolution);
                checkers.push(Checker {
                    key,
                    time,
                    intervals,
                });
                checkers.len() - 1
            });
        &mut checkers[at]
    }

    /// Judges the time from the end of one row to the next. An execution time follows the oscillator.
    pub(super) fn judge_wait(
        &mut self,
        wait: &Wait,
        is_execution: bool,
        span: Span,
        [what, after]: [&str; 2],
    ) {
        let scales = is_execution && !wait.is_advisory;
        let [actual, slowest] = [self.actual, self.slowest].map(|factor| factor.filter(|_| scales));
        let mut judge = |rule: BuiltIn, factor, chip: &str| {
            let key = (wait.time, wait.is_advisory);
            let Checker {
                time, intervals, ..
            } = self.checker(rule as usize, key, factor, Limit::at_least);
            intervals.measure_with(span, |ns| {
                format!(
                    "{what} comes {} after {after}, which needs {time}{chip}",
                    nanoseconds(ns)
                )
            });
        };
        judge(BuiltIn::Busy, actual, "");
        if slowest.is_some() {
            judge(BuiltIn::BusyMargin, slowest, " on the slowest chip");
        }
    }

    /// `what` ends the span, and `after` begins it.
    pub(super) fn judge_deadline(
        &mut self,
        rule: usize,
        within: Seconds,
        span: Span,
        [what, after]: [&str; 2],
    ) {
        let checker = self.checker(rule, (within, false), None, Limit::at_most);
        (checker.intervals).measure_with(span, |ns| {
            format!("{what} {} after {after}", nanoseconds(ns))
        });
    }

    pub(super) fn after(&self, start: Ticks, time: Seconds) -> Ticks {
        start.saturating_add(self.resolution.first_reading(time))
    }

    /// Whether `time` has surely passed in so many ticks.
    pub(super) fn has_passed(&self, time: Seconds, ticks: Ticks) -> bool {
        ticks
            > self
                .resolution
                .last_reading(time.plus(self.resolution.uncertainty))
    }

    /// `blind` is what keeps all from being measured, and `unframed` those that have no case.
    pub fn finish(self, blind: Option<&str>, unframed: Option<&str>) -> Vec<Judged> {
        let summary = Summary {
            resolution: self.resolution,
            blind: None,
        };
        let listed = self
            .all
            .into_iter()
            .enumerate()
            .filter(|(_, rule)| rule.used != Use::Absent);
        let judge = |(index, rule): (usize, Rule)| {
            let Rule {
                spec,
                used,
                stats,
                checkers,
            } = rule;
            let mut report = RuleReport::new(&spec.id, &spec.name);
            report.advisory = spec.is_advisory;
            let is_wait = [BuiltIn::Busy, BuiltIn::BusyMargin]
                .map(|r| r as usize)
                .contains(&index);
            if is_wait || spec.deadline.is_some() {
                report = report.in_unit(Unit::Nanoseconds);
                report.limit = (spec.deadline.as_ref()).map(|d| Limit::at_most(d.within).in_ns());
            }
            let (mut all, mut advised) = (vec![stats], Vec::new());
            for Checker {
                key: (_, is_advisory),
                intervals,
                ..
            } in checkers
            {
                (if is_advisory { &mut advised } else { &mut all }).push(intervals.into_stats());
            }
            // A wait that is only advised can warn, but must not hide one that is required.
            if all.iter().all(RuleStats::has_only_passes) {
                report.advisory |= !advised.iter().all(RuleStats::has_only_passes);
                all.extend(advised);
            }
            // Whole bytes can be counted whatever their levels are.
            let needs_words = index != BuiltIn::PartialByte as usize;
            let is_empty = all.iter().all(|stats| stats.total() == 0);
            let has_no_case = is_empty && spec.deadline.is_none();
            let lacking = match used {
                // Rows other than the reset may start a deadline too.
                Use::Lacking(reason) if is_empty || spec.deadline.is_none() => Some(reason),
                _ => unframed
                    .filter(|_| has_no_case)
                    .or(blind)
                    .filter(|_| needs_words),
            };
            let mut judged = summary.rule(report, &all, lacking);
            if is_wait {
                judged = advise(judged, |missing| {
                    format!("wait {missing} longer in the worst case")
                });
            }
            spec.advice.inspect(|advice| judged.advise(advice));
            judged
        };
        listed.map(judge).collect()
    }
}
