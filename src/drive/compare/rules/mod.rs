//! The five rules. Each gives its cases, which are summed up here as rows of the report.

mod dc;
mod frame_rate;
mod level;
mod picture;
mod scan;
mod unscanned;

use super::Context;
use super::measure::Measurement;
use super::stats::extremes;
use super::trace::Span;
use crate::drive::DriveError;
use crate::model::{Bounds, CaptureReport, Finding, Judged, RuleReport, Status, Unit};
use crate::timing::verdict::{MAX_FINDINGS, bins_of};
use crate::units::tidy;

pub(super) use picture::screen;
pub(super) use unscanned::{judge_display_off, judge_unscanned};

const NO_SEG: &str = "the capture has no SEG";
const NO_PICTURE: &str = "no picture is expected; give one with --pixels";

/// The id, name, unit and advice of each rule, in the order of the report.
const RULES: [(&str, &str, Option<Unit>, &str); 5] = [
    ("level", "Level error", Some(Unit::Volts), level::ADVICE),
    (
        "frame-rate",
        "Frame rate",
        Some(Unit::Hertz),
        frame_rate::ADVICE,
    ),
    ("dc", "DC across a pixel", Some(Unit::Volts), dc::ADVICE),
    ("scan", "Scan", None, scan::ADVICE),
    ("pixels", "Picture", None, picture::ADVICE),
];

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

/// A rule that a pin does not pass.
pub(super) struct Trouble {
    pub pin: usize,
    pub rule: &'static str,
    pub status: Status,
}

pub(super) fn judge(m: &Measurement<'_>) -> Result<[Outcome; 5], DriveError> {
    let (level, rate, dc) = (level::judge(m), frame_rate::judge(m)?, dc::judge(m));
    Ok([level, rate, dc, scan::judge(m), picture::judge(m)])
}

/// Enters the rules in the report.
pub(super) fn sum_up(
    cx: &Context<'_>,
    outcomes: [Outcome; 5],
    report: &mut CaptureReport,
) -> Vec<Trouble> {
    let (mut rows, mut troubles) = (Vec::new(), Vec::new());
    for ((id, name, unit, advice), outcome) in RULES.into_iter().zip(outcomes) {
        let mut rule = unit
            .into_iter()
            .fold(RuleReport::new(id, name), RuleReport::in_unit);
        let (limit, cases) = match outcome {
            Ok(judged) => judged,
            Err(reason) => {
                rows.push(Judged::not_measurable(rule, reason));
                continue;
            }
        };
        let mut worst = vec![None::<Status>; cx.probed.pins.len()];
        for case in &cases {
            for &pin in &case.pins {
                worst[pin] = Some(worst[pin].map_or(case.status, |other| other.min(case.status)));
            }
        }
        for (pin, status) in worst.into_iter().enumerate() {
            rule.pins.extend(status.map(|_| cx.probed.name(pin)));
            let (rule, status) = (id, status.filter(|&status| status != Status::Pass));
            troubles.extend(status.map(|status| Trouble { pin, rule, status }));
        }
        rule.limit = limit;
        let mut row = row(cx, rule, cases);
        row.advise(advice);
        rows.push(row);
    }
    report.set_rules(rows);
    troubles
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
