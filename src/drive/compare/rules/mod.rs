//! The five rules. Each gives its cases, which are summed up here as rows of the report.

mod dc;
mod level;
mod picture;
mod rate;
mod scan;
pub(super) mod unscanned;

use std::collections::BTreeMap;
use std::iter::repeat;

use super::Context;
use super::gather::PinSums;
use super::measure::Measurement;
use super::stats::extremes;
use super::trace::Span;
use crate::drive::DriveError;
use crate::model::{Bounds, Finding, Judged, RuleReport, Status, Unit};
use crate::timing::verdict::{MAX_FINDINGS, bins_of};
use crate::units::tidy;

pub(super) use picture::screen;

const NO_SEG: &str = "the capture has no SEG";
const NO_PICTURE: &str = "no picture is expected; give one with --pixels";

/// One thing that was judged: a level of a pin, a pixel, the duty.
pub(super) struct Case {
    status: Status,
    measured: Option<f64>,
    /// None for the whole capture.
    span: Option<Span>,
    pins: Vec<usize>,
    message: String,
}

impl Case {
    fn new(status: Status, message: impl Into<String>) -> Self {
        Self {
            status,
            measured: None,
            span: None,
            pins: Vec::new(),
            message: message.into(),
        }
    }

    fn pass() -> Self {
        Self::new(Status::Pass, "")
    }

    fn fail(message: impl Into<String>) -> Self {
        Self::new(Status::Fail, message)
    }

    fn unsure(message: impl Into<String>) -> Self {
        Self::new(Status::Inconclusive, message)
    }

    /// A failure is only inconclusive if the capture leaves a doubt, and then says `why`.
    fn soften(mut self, is_doubtful: bool, why: &str) -> Self {
        if is_doubtful && self.status == Status::Fail {
            (self.status, self.message) = (Status::Inconclusive, self.message + why);
        }
        self
    }

    fn on(mut self, pins: &[usize]) -> Self {
        self.pins = pins.to_vec();
        self
    }

    fn at(self, span: Option<Span>) -> Self {
        Self { span, ..self }
    }

    fn measuring(self, value: f64) -> Self {
        let measured = Some(to_millionths(value));
        Self { measured, ..self }
    }
}

fn to_millionths(value: f64) -> f64 {
    tidy((value * 1e6).round() / 1e6)
}

fn at_most(limit: f64) -> Option<Bounds> {
    let max = Some(to_millionths(limit));
    Some(Bounds { min: None, max })
}

/// What a rule comes to: its limit and its cases, or why it cannot be measured.
pub(super) type Outcome = Result<(Option<Bounds>, Vec<Case>), &'static str>;

/// A pin, a rule that it does not pass, and its status there.
pub(super) type Trouble = (usize, &'static str, Status);

pub(super) fn judge(m: &Measurement<'_>) -> Result<[Outcome; 5], DriveError> {
    let (level, rate, dc) = (level::judge(m), rate::judge(m)?, dc::judge(m));
    Ok([level, rate, dc, scan::judge(m), picture::judge(m)])
}

/// Makes the rows of the report.
pub(super) fn sum_up(cx: &Context<'_>, outcomes: [Outcome; 5]) -> (Vec<Judged>, Vec<Trouble>) {
    let rules = [
        ("level", "Level error", Some(Unit::Volts), level::ADVICE),
        ("frame-rate", "Frame rate", Some(Unit::Hertz), rate::ADVICE),
        ("dc", "DC across a pixel", Some(Unit::Volts), dc::ADVICE),
        ("scan", "Scan", None, scan::ADVICE),
        ("pixels", "Picture", None, picture::ADVICE),
    ];
    let mut troubles = Vec::new();
    let rows = rules.into_iter().zip(outcomes).map(|(about, outcome)| {
        let (id, name, unit, advice) = about;
        let mut rule = (unit.into_iter()).fold(RuleReport::new(id, name), RuleReport::in_unit);
        let (limit, cases) = match outcome {
            Ok(judged) => judged,
            Err(reason) => return Judged::not_measurable(rule, reason),
        };
        let mut worst = BTreeMap::new();
        for (&pin, case) in (cases.iter()).flat_map(|case| case.pins.iter().zip(repeat(case))) {
            let status = worst.entry(pin).or_insert(case.status);
            *status = case.status.min(*status);
        }
        rule.pins = worst.keys().map(|&pin| cx.probed.name(pin)).collect();
        worst.retain(|_, status| *status != Status::Pass);
        troubles.extend(worst.into_iter().map(|(pin, status)| (pin, id, status)));
        rule.limit = limit;
        let mut row = row(cx, rule, cases);
        row.advise(advice);
        row
    });
    (rows.collect(), troubles)
}

fn row(cx: &Context<'_>, mut rule: RuleReport, mut cases: Vec<Case>) -> Judged {
    let (id, limit, whole) = (rule.id.clone(), rule.limit, cx.prescan.span);
    let margin = |case: &Case| limit?.margin(case.measured?);
    let rank = |case: &Case| margin(case).unwrap_or(f64::INFINITY);
    cases.sort_by(|a, b| a.status.cmp(&b.status).then(rank(a).total_cmp(&rank(b))));
    let count = |status| cases.iter().filter(|case| case.status == status).count() as u64;
    [rule.passed, rule.failed, rule.inconclusive] =
        [Status::Pass, Status::Fail, Status::Inconclusive].map(count);
    let (least, greatest) = extremes(cases.iter().filter_map(|case| case.measured));
    rule.histogram = bins_of(cases.iter().filter_map(|case| case.measured));
    rule.observed = (least <= greatest).then(|| Bounds::between(least, greatest));
    rule.decisive = rule.failed + rule.inconclusive > 0;

    let finding = |case: &Case| {
        let (start, end) = case.span.unwrap_or(whole);
        Finding {
            limit: None,
            rule: id.clone(),
            status: case.status,
            start_ns: tidy(cx.probed.time_ns(start.max(whole.0)).round()),
            end_ns: tidy(cx.probed.time_ns(end.min(whole.1)).round()),
            measured: case.measured,
            message: case.message.clone(),
        }
    };
    if let Some(worst) = cases.first() {
        rule.status = worst.status;
        rule.margin = margin(worst).map(to_millionths);
        rule.worst = (rule.decisive || worst.measured.is_some()).then(|| finding(worst));
    }
    let open = cases.iter().filter(|case| case.status != Status::Pass);
    let findings = open.take(MAX_FINDINGS as usize).map(finding).collect();
    Judged { rule, findings }
}
