//! Sums up the statistics of a rule as its row of the report and its findings.

use super::histogram::Histogram;
use super::stats::{Case, Judgement, MAX_FINDINGS, RuleStats};
use crate::capture::Timebase;
use crate::model::{Bounds, Estimate, Finding, Judged, Outlook, RuleReport, Status, Unit};
use crate::units::{rounded_up, tidy};

impl Judged {
    /// Says what to change, if the rule is broken.
    pub fn advise(&mut self, advice: &str) {
        self.rule.advice = (self.rule.failed > 0).then(|| advice.to_owned());
    }

    pub fn not_measurable(mut rule: RuleReport, reason: impl Into<String>) -> Self {
        rule.status = Status::NotMeasurable;
        rule.reason = Some(reason.into());
        let findings = Vec::new();
        Self { rule, findings }
    }

    /// A rule on what the chip drives, under `--host-only`.
    pub fn left_to_the_chip(rule: RuleReport) -> Self {
        Self::not_measurable(rule, "--host-only leaves out what the chip drives")
    }

    /// Fills in `rule`. One without a limit of its own shows that of its worst case, and the
    /// values that were held against it.
    pub fn new(mut rule: RuleReport, all_stats: &[RuleStats], timebase: &Timebase) -> Self {
        let count = |judgement| all_stats.iter().map(|l| l.counts[judgement as usize]).sum();
        let (harmless, open): (u64, u64) =
            (count(Judgement::Harmless), count(Judgement::Inconclusive));
        rule.passed = count(Judgement::Pass);
        rule.failed = count(Judgement::Fail);
        rule.inconclusive = harmless + open;
        rule.decisive = !rule.advisory && (rule.failed > 0 || open > 0);
        rule.status = if rule.failed > 0 && !rule.advisory {
            Status::Fail
        } else if rule.inconclusive > 0 {
            Status::Inconclusive
        } else if rule.failed > 0 {
            Status::Warning
        } else if rule.passed > 0 {
            Status::Pass
        } else {
            Status::NotExercised
        };

        let worst = (all_stats.iter())
            .filter_map(|stats| Some((stats, stats.worst.as_ref()?)))
            .reduce(|a, b| if b.1.is_worse_than(a.1) { b } else { a });
        let Some((home, worst)) = worst else {
            let findings = Vec::new();
            return Self { rule, findings };
        };

        let shown = all_stats.iter();
        let shown: Vec<_> =
            (shown.filter(|l| rule.limit.is_some() || l.limit == home.limit)).collect();
        rule.limit = rule
            .limit
            .or(home.limit.map(|limit| shown_bounds(home, limit)));
        summarize_values(&mut rule, home, &shown);
        let finding = |stats, case| finding(&rule, stats, case, timebase);
        let findings = listed(all_stats, (home, worst));
        let findings = (findings.into_iter().map(|(l, case)| finding(l, case))).collect();
        let worst_finding = finding(home, worst);

        rule.margin = (rule.limit.zip(worst_finding.measured))
            .and_then(|(limit, value)| {
                home.limit
                    .map(|l| shown_bounds(home, l))
                    .unwrap_or(limit)
                    .margin(value)
            })
            .map(tidy);
        if worst.judgement == Judgement::Fail && home.shortfall > 0.0 {
            rule.shortfall_ns = Some(rounded_up(home.shortfall, 4));
        }
        if rule.status == Status::Inconclusive && worst.judgement != Judgement::Fail {
            rule.estimate = home.estimate.map(|mean| shown_estimate(home, mean));
            let is_time = rule.unit == Some(Unit::Nanoseconds) || home.holds_periods;
            rule.settle_rate_hz = settling_rate(home, worst).filter(|_| is_time);
        }
        rule.worst = Some(worst_finding);
        Self { rule, findings }
    }
}

/// The sample rate at which a value like the worst reads clear of the limit, on whichever side.
fn settling_rate(stats: &RuleStats, worst: &Case) -> Option<f64> {
    let (limit, estimate) = (stats.limit?, stats.estimate?);
    let margin = limit.margin(estimate.value)?;
    let reading = worst
        .value
        .filter(|_| worst.judgement == Judgement::Inconclusive)?;
    let end = limit.nearest(reading)?.abs();
    // One sample or none says nothing of how short the worst case is.
    let is_unresolved = reading.abs() < 1.5 * stats.sample_ns;
    let clearance = match estimate.outlook(margin) {
        Outlook::ProbablyFine | Outlook::ProbablyBroken => {
            let clearance = (margin.abs() - estimate.error).max(margin.abs() / 4.0);
            if is_unresolved {
                clearance.min(end)
            } else {
                clearance
            }
        }
        // This settles the reading itself, and any value that is 10 % off the limit.
        Outlook::Open if !is_unresolved || stats.sample_ns <= end => {
            worst.margin?.abs().min(end / 10.0)
        }
        Outlook::Open | Outlook::AtTheLimit => return None,
    };
    // A reading may be a sample off, and must then still be a sample clear.
    (clearance > 1e-6).then(|| rounded_up(2e9 / clearance, 2))
}

fn shown_estimate(stats: &RuleStats, mean: Estimate) -> Estimate {
    let value = shown_value(stats, mean.value);
    let error = match stats.holds_periods {
        true => value * mean.error / (mean.value - mean.error).max(mean.error),
        false => mean.error,
    };
    Estimate {
        value,
        error: tidy(error),
        ..mean
    }
}

fn shown_value(stats: &RuleStats, value: f64) -> f64 {
    // Two edges closer than half a sample read as 0 apart, and JSON has no infinity.
    tidy(if stats.holds_periods {
        1e9 / value.max(1e-6)
    } else {
        value
    })
}

fn shown_bounds(stats: &RuleStats, bounds: Bounds) -> Bounds {
    let [min, max] = [bounds.min, bounds.max].map(|end| end.map(|v| shown_value(stats, v)));
    if stats.holds_periods {
        Bounds { min: max, max: min }
    } else {
        Bounds { min, max }
    }
}

fn summarize_values(rule: &mut RuleReport, home: &RuleStats, all_stats: &[&RuleStats]) {
    let observed = (all_stats.iter().filter_map(|stats| stats.observed))
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
    rule.observed = observed.map(|(min, max)| shown_bounds(home, Bounds::between(min, max)));
    let mut histogram = Histogram::default();
    for stats in all_stats {
        histogram.absorb(&stats.histogram);
    }
    rule.histogram = histogram.bins(|edge| shown_value(home, edge));
}

type Entry<'a> = (&'a RuleStats, &'a Case);

/// The first cases of each kind, and the worst.
fn listed<'a>(all_stats: &'a [RuleStats], worst: Entry<'a>) -> Vec<Entry<'a>> {
    let start = |(_, case): &Entry| case.span.start.min(case.span.end);
    let kept = |stats: &'a RuleStats| stats.kept.iter().map(move |case| (stats, case));
    let mut cases: Vec<Entry> = all_stats.iter().flat_map(kept).collect();
    cases.sort_by_key(start);
    let mut taken = [0; 4];
    cases.retain(|(_, case)| {
        taken[case.judgement as usize] += 1;
        taken[case.judgement as usize] <= MAX_FINDINGS
    });
    let is_worst = |(_, case): &Entry| case.span == worst.1.span && !worst.1.is_worse_than(case);
    if worst.1.judgement != Judgement::Pass && !cases.iter().any(is_worst) {
        cases.push(worst);
        cases.sort_by_key(start);
    }
    cases
}

fn finding(rule: &RuleReport, stats: &RuleStats, case: &Case, timebase: &Timebase) -> Finding {
    let measured = case.value.map(|value| shown_value(stats, value));
    let limit = stats.limit.map(|limit| shown_bounds(stats, limit));
    let message = match (rule.unit, measured, limit) {
        (Some(unit), Some(value), Some(limit)) if case.message.is_empty() => {
            let (value, limit) = (unit.show(value), limit.show(unit));
            format!("{} is {value}, against a limit of {limit}", rule.name)
        }
        _ => case.message.clone(),
    };
    Finding {
        rule: rule.id.clone(),
        status: match case.judgement {
            Judgement::Pass => Status::Pass,
            Judgement::Harmless | Judgement::Inconclusive => Status::Inconclusive,
            Judgement::Fail if rule.advisory => Status::Warning,
            Judgement::Fail => Status::Fail,
        },
        start_ns: timebase.time_ns(case.span.start.min(case.span.end)),
        end_ns: timebase.time_ns(case.span.start.max(case.span.end)),
        measured,
        message,
        limit,
    }
}
