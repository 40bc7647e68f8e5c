//! What a check found out about one rule.

use std::fmt;

use schemars::JsonSchema;
use serde::Serialize;

use super::estimate::{Estimate, Outlook};
use crate::units;

pub(crate) const UNKNOWN_LEVEL: &str = "unknown-level";
pub(crate) const RUNT: &str = "runt";
pub(crate) const INPUT_LEVEL: &str = "input-level";
pub(crate) const COVERAGE: &str = "coverage";
pub(crate) const DELIVERED: &str = "delivered";
/// The ids of the rules that need no row in a spec. A spec may not reuse them.
pub(crate) const OWN_RULES: [&str; 3] = [UNKNOWN_LEVEL, RUNT, INPUT_LEVEL];

/// How a rule, or one measurement of it, came out. The worst sorts first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// Every value that the capture allows breaks the limit.
    Fail,
    /// The capture is too coarse to tell.
    Inconclusive,
    /// An advisory limit is broken, or a failure is waived.
    Warning,
    /// Every value that the capture allows meets the limit.
    Pass,
    /// The capture holds no such interval.
    NotExercised,
    /// A pin is missing, or the rule needs an analog capture.
    NotMeasurable,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Fail => "fail",
            Self::Inconclusive => "inconclusive",
            Self::Warning => "warning",
            Self::Pass => "pass",
            Self::NotExercised => "not exercised",
            Self::NotMeasurable => "not measurable",
        })
    }
}

/// The unit of a rule's limit and values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub enum Unit {
    /// A time.
    #[serde(rename = "ns")]
    Nanoseconds,
    /// A frequency.
    #[serde(rename = "Hz")]
    Hertz,
    /// A voltage.
    #[serde(rename = "V")]
    Volts,
    /// A duty cycle.
    #[serde(rename = "%")]
    Percent,
}

impl Unit {
    pub(crate) fn symbol(self) -> &'static str {
        match self {
            Self::Nanoseconds => "ns",
            Self::Hertz => "Hz",
            Self::Volts => "V",
            Self::Percent => "%",
        }
    }

    /// A value with the prefix that suits it: `1.52 ms`.
    pub(crate) fn show(self, value: f64) -> String {
        match self {
            Self::Nanoseconds => units::nanoseconds(value),
            Self::Hertz => units::hertz(value),
            Self::Volts => units::volts(value),
            Self::Percent => format!("{} %", units::decimal(value, 2)),
        }
    }
}

/// A range, either end of which may be open.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Bounds {
    /// The lower end.
    pub min: Option<f64>,
    /// The upper end.
    pub max: Option<f64>,
}

impl Bounds {
    pub(crate) fn between(min: f64, max: f64) -> Self {
        Self {
            min: Some(min),
            max: Some(max),
        }
    }

    /// How far `value` lies inside the nearer end; negative outside.
    pub(crate) fn margin(self, value: f64) -> Option<f64> {
        let above = self.min.map(|min| value - min);
        let below = self.max.map(|max| max - value);
        above.into_iter().chain(below).reduce(f64::min)
    }

    /// The end of the range that [`Self::margin`] measures from.
    pub(crate) fn nearest(self, value: f64) -> Option<f64> {
        match (self.min, self.max) {
            (Some(min), Some(max)) if max - value < value - min => Some(max),
            (min, max) => min.or(max),
        }
    }

    /// As a datasheet puts it: `≥ 450 ns`.
    pub(crate) fn show(self, unit: Unit) -> String {
        match [self.min, self.max].map(|end| end.map(|value| unit.show(value))) {
            [Some(min), Some(max)] => format!("{min} to {max}"),
            [Some(min), None] => format!("≥ {min}"),
            [None, Some(max)] => format!("≤ {max}"),
            [None, None] => String::new(),
        }
    }
}

/// One bar of a histogram, in the rule's unit.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Bin {
    /// The lower edge.
    pub from: f64,
    /// The upper edge.
    pub to: f64,
    /// How many measurements lie between them.
    pub count: u64,
}

/// One place in a capture, and how a rule fared there.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Finding {
    /// The rule's id.
    pub rule: String,
    /// How this case came out.
    pub status: Status,
    /// The earlier edge, on the capture's own axis.
    pub start_ns: f64,
    /// The later edge.
    pub end_ns: f64,
    /// The value, in the rule's unit. It is negative where the edges came in the wrong order.
    pub measured: Option<f64>,
    /// What happened, in words.
    pub message: String,
    /// The limit of this case, which for a wait may not be that of the worst.
    #[serde(skip)]
    pub(crate) limit: Option<Bounds>,
}

/// One row of the datasheet, held against one capture.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct RuleReport {
    /// The datasheet's symbol, such as `tW`, or a name such as `busy`.
    pub id: String,
    /// The parameter, in words.
    pub name: String,
    /// The worst status among its measurements.
    pub status: Status,
    /// None for a rule that measures nothing.
    pub unit: Option<Unit>,
    /// Where the limit varies, as a wait does with the instruction, that of the worst case.
    pub limit: Option<Bounds>,
    /// The least and the greatest value held against that limit.
    pub observed: Option<Bounds>,
    /// How many measurements meet the limit.
    pub passed: u64,
    /// How many break it, whether or not the rule is advisory or waived.
    pub failed: u64,
    /// How many the capture cannot settle.
    pub inconclusive: u64,
    /// The case that came nearest to breaking the limit, or broke it furthest.
    pub worst: Option<Finding>,
    /// How far the worst value lies inside the limit; negative outside.
    pub margin: Option<f64>,
    /// Whether this rule keeps the capture from passing.
    pub decisive: bool,
    /// Whether breaking the limit is only a warning.
    pub advisory: bool,
    /// The sample rate above which an inconclusive value like the worst would be settled.
    pub settle_rate_hz: Option<f64>,
    /// The likely value of an inconclusive rule. It never changes the status.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub estimate: Option<Estimate>,
    /// By how much the worst case must change, so that this capture's sampling shows a pass.
    #[serde(skip)]
    pub(crate) shortfall_ns: Option<f64>,
    /// Why what reads as a failure may be the instrument's doing.
    #[serde(skip)]
    pub(crate) doubt: Option<String>,
    /// Why the rule is not measurable.
    pub reason: Option<String>,
    /// Why its edges are assumed, where no figure confirms them.
    pub assumed: Option<String>,
    /// The spec's note on it, such as a misprint in the datasheet.
    pub note: Option<String>,
    /// What else the reader should know, such as a supply range in which it would pass.
    pub remark: Option<String>,
    /// What to change so that the worst case meets the limit.
    pub advice: Option<String>,
    /// The reason for which the rule is waived.
    pub waiver: Option<String>,
    /// The pins that it concerns.
    pub pins: Vec<String>,
    /// The values held against the limit, in bins at most about 3 % wide.
    pub histogram: Vec<Bin>,
}

impl RuleReport {
    /// A rule with no measurements yet.
    pub(crate) fn new(id: &str, name: &str) -> Self {
        Self {
            id: id.to_owned(),
            name: name.to_owned(),
            status: Status::NotExercised,
            unit: None,
            limit: None,
            observed: None,
            passed: 0,
            failed: 0,
            inconclusive: 0,
            worst: None,
            margin: None,
            decisive: false,
            advisory: false,
            settle_rate_hz: None,
            estimate: None,
            shortfall_ns: None,
            doubt: None,
            reason: None,
            assumed: None,
            note: None,
            remark: None,
            advice: None,
            waiver: None,
            pins: Vec::new(),
            histogram: Vec::new(),
        }
    }

    pub(crate) fn in_unit(mut self, unit: Unit) -> Self {
        self.unit = Some(unit);
        self
    }

    pub(crate) fn advisory(mut self) -> Self {
        self.advisory = true;
        self
    }

    pub(crate) fn add_remark(&mut self, remark: &str) {
        let earlier = self.remark.take().map_or(String::new(), |text| text + "; ");
        self.remark = Some(earlier + remark);
    }

    /// What its estimate suggests.
    pub(crate) fn outlook(&self) -> Option<Outlook> {
        let estimate = self.estimate?;
        Some(estimate.outlook(self.limit?.margin(estimate.value)?))
    }

    /// A sort key that puts first the rules that the reader must act on.
    pub(crate) fn urgency(&self) -> impl Ord + use<> {
        (!self.decisive, self.failed == 0, self.status)
    }

    /// Whether any measurement failed or was inconclusive.
    pub(crate) fn has_findings(&self) -> bool {
        self.failed + self.inconclusive > 0
    }

    /// How many times the rule was judged.
    pub fn measurements(&self) -> u64 {
        self.passed + self.failed + self.inconclusive
    }
}

/// The result of one rule, with its findings in time order.
#[derive(Clone, Debug)]
pub(crate) struct Judged {
    pub rule: RuleReport,
    pub findings: Vec<Finding>,
}
