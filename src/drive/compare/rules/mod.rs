//! The five rules. Each gives its cases, which are summed up here as rows of the report.

mod case;
mod dc;
mod frame_rate;
mod level;
mod picture;
mod scan;
mod untimed;

use super::measure::Measurement;
use super::options::Comparison;
use super::probes::Probed;
use super::trace::Span;
use crate::drive::DriveError;
use crate::model::{Bounds, Finding, Judged, RuleReport, Status, Unit};
use crate::timing::verdict::{MAX_FINDINGS, bins_of};
use crate::units::tidy;
use case::{Case, Outcome};

pub(super) use picture::{screen, unknown_screen};
pub(super) use untimed::Unscanned;

/// A rule that a pin does not pass.
pub(super) struct Trouble {
    pub place: usize,
    pub rule: String,
    pub status: Status,
}

fn rows() -> [RuleReport; 5] {
    [
        RuleReport::new("level", "Level error").in_unit(Unit::Volts),
        RuleReport::new("frame-rate", "Frame rate").in_unit(Unit::Hertz),
        RuleReport::new("dc", "DC across a pixel").in_unit(Unit::Volts),
        RuleReport::new("scan", "Scan"),
        RuleReport::new("pixels", "Picture"),
    ]
}

pub(super) fn judge(m: &Measurement<'_>) -> Result<(Vec<Judged>, Vec<Trouble>), DriveError> {
    let outcomes = [
        level::judge(m),
        frame_rate::judge(m)?,
        dc::judge(m),
        scan::judge(m),
        picture::judge(m),
    ];
    Ok(sum_up_all(outcomes, m.probed, m.prescan.span))
}

pub(super) fn judge_unscanned(unscanned: &Unscanned<'_>, comparison: &Comparison) -> Vec<Judged> {
    let search = unscanned.search;
    sum_up_all(
        unscanned.outcomes(comparison),
        search.probed,
        search.prescan.span,
    )
    .0
}

fn sum_up_all(
    outcomes: [Outcome; 5],
    probed: &Probed<'_>,
    whole: Span,
) -> (Vec<Judged>, Vec<Trouble>) {
    let mut troubles = Vec::new();
    let sum_up = |(rule, outcome)| sum_up(rule, outcome, probed, whole, &mut troubles);
    let judged = rows().into_iter().zip(outcomes).map(sum_up).collect();
    (judged, troubles)
}

fn sum_up(
    mut rule: RuleReport,
    outcome: Outcome,
    probed: &Probed<'_>,
    whole: Span,
    troubles: &mut Vec<Trouble>,
) -> Judged {
    let (limit, mut cases) = match outcome {
        Outcome::NotMeasurable(reason) => return Judged::not_measurable(rule, reason),
        Outcome::Cases(limit, cases) => (limit, cases),
    };
    let margin = |case: &Case| limit?.margin(case.measured?);
    let rank = |case: &Case| margin(case).unwrap_or(f64::INFINITY);
    cases.sort_by(|a, b| a.status.cmp(&b.status).then(rank(a).total_cmp(&rank(b))));
    let count = |status| cases.iter().filter(|case| case.status == status).count() as u64;
    [rule.passed, rule.failed, rule.inconclusive] =
        [Status::Pass, Status::Fail, Status::Inconclusive].map(count);
    let (least, greatest) = super::stats::extremes(cases.iter().filter_map(|case| case.measured));
    rule.histogram = bins_of(cases.iter().filter_map(|case| case.measured));
    rule.observed = (least <= greatest).then(|| Bounds::between(least, greatest));
    rule.limit = limit;
    rule.decisive = rule.failed + rule.inconclusive > 0;

    let id = rule.id.clone();
    let finding = |case: &Case| {
        let (start, end) = case.span.unwrap_or(whole);
        let (start, end) = (start.max(whole.0), end.min(whole.1));
        Finding {
            limit: None,
            rule: id.clone(),
            status: case.status,
            start_ns: tidy(probed.time_ns(start).round()),
            end_ns: tidy(probed.time_ns(end).round()),
            measured: case.measured,
            message: case.message.clone(),
        }
    };
    if let Some(worst) = cases.first() {
        rule.status = worst.status;
        rule.margin = margin(worst).map(|margin| tidy((margin * 1e6).round() / 1e6));
        rule.worst = (rule.decisive || worst.measured.is_some()).then(|| finding(worst));
    }
    let mut worst_of_pins = vec![None; probed.pins.len()];
    for case in &cases {
        case.pins
            .iter()
            .for_each(|&place| _ = worst_of_pins[place].get_or_insert(case.status));
    }
    for (place, status) in worst_of_pins.into_iter().enumerate() {
        rule.pins.extend(status.map(|_| probed.name(place)));
        let status = status.filter(|&status| status != Status::Pass);
        troubles.extend(status.map(|status| Trouble {
            place,
            rule: id.clone(),
            status,
        }));
    }
    let open = cases.iter().filter(|case| case.status != Status::Pass);
    let findings = open.take(MAX_FINDINGS as usize).map(finding).collect();
    let mut judged = Judged { rule, findings };
    judged.advise(advice(&id));
    judged
}

fn advice(id: &str) -> &'static str {
    match id {
        "level" => "measure the bias ladder and its supply at the level named, and check the probe",
        "frame-rate" => "check the oscillator's resistor or clock, and the duty that is set",
        "dc" => {
            "look for an uneven ladder or a stuck pin, since DC wears the glass out; rule out a probe's offset first"
        }
        "scan" => "check the duty, bias and waveform that are set, and the pin's connection",
        _ => "check the data that the host sent with `wavelint decode`, and the order of the pins",
    }
}
