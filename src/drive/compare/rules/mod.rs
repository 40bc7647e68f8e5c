//! The five rules. Each gives its cases, which are summed up here as rows of the report.

mod dc;
mod frame_rate;
mod level;
mod picture;
mod resting;
mod scan;
mod untimed;

use super::gather::Stretch;
use super::lock::Finder;
use super::measure::Measurement;
use super::probes::Probed;
use crate::drive::DriveError;
use crate::model::{Bounds, Finding, Judged, RuleReport, Status, Unit};
use crate::timing::verdict::{MAX_FINDINGS, bins_of};
use crate::units::tidy;

pub(super) use picture::{screen, unknown_screen};
pub(super) use untimed::without_timing;

const NO_SEG: &str = "the capture has no SEG";
const NO_PICTURE: &str = "no picture is expected; give one with --pixels";

/// One thing that was judged: a level of a pin, a pixel, the duty.
struct Case {
    status: Status,
    measured: Option<f64>,
    /// None for the whole capture.
    stretch: Option<Stretch>,
    /// The places of the pins that it concerns.
    pins: Vec<usize>,
    message: String,
}

impl Case {
    fn new(status: Status, message: impl Into<String>) -> Self {
        Self {
            status,
            measured: None,
            stretch: None,
            pins: Vec::new(),
            message: message.into(),
        }
    }

    fn on(self, pins: &[usize]) -> Self {
        Self {
            pins: pins.to_vec(),
            ..self
        }
    }

    fn at(self, stretch: Option<Stretch>) -> Self {
        Self { stretch, ..self }
    }

    fn measuring(self, value: f64) -> Self {
        Self {
            measured: Some(tidy((value * 1e6).round() / 1e6)),
            ..self
        }
    }
}

/// What a rule comes to.
enum Outcome {
    NotMeasurable(&'static str),
    Cases(Option<Bounds>, Vec<Case>),
}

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

fn at_most(limit: f64) -> Option<Bounds> {
    Some(Bounds {
        min: None,
        max: Some(tidy((limit * 1e6).round() / 1e6)),
    })
}

pub(super) fn judge(
    measurement: &Measurement<'_>,
    finder: &Finder<'_>,
) -> Result<(Vec<Judged>, Vec<Trouble>), DriveError> {
    let outcomes = [
        level::judge(measurement, finder),
        frame_rate::judge(measurement)?,
        dc::judge(measurement),
        scan::judge(measurement),
        picture::judge(measurement),
    ];
    let mut troubles = Vec::new();
    let sum_up = |(rule, outcome)| {
        sum_up(
            rule,
            outcome,
            measurement.probed,
            measurement.gathered.span,
            &mut troubles,
        )
    };
    let judged = rows().into_iter().zip(outcomes).map(sum_up).collect();
    Ok((judged, troubles))
}

fn sum_up(
    mut rule: RuleReport,
    outcome: Outcome,
    probed: &Probed<'_>,
    whole: Stretch,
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
        let (start, end) = case.stretch.unwrap_or(whole);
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
