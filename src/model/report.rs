//! What a check found out about one capture.

use std::fmt;

use schemars::JsonSchema;
use serde::Serialize;

use super::figure::Overlay;
use super::observations::Observations;
use super::{
    Cause, Finding, Illustrations, Judged, Measured, RuleReport, SamplingSource, Screen, Status,
};
use crate::units::Seconds;
use crate::units::text::printable;

/// How a capture came out. The worst sorts first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// The capture could not be checked.
    #[default]
    Error,
    /// A rule fails.
    Fail,
    /// No rule fails, but the capture is too coarse to settle one.
    Inconclusive,
    /// Every rule that could be measured holds.
    Pass,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Error => "error",
            Self::Fail => "fail",
            Self::Inconclusive => "inconclusive",
            Self::Pass => "pass",
        })
    }
}

/// Where a pin's level came from.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct PinMapping {
    /// A pin, or a run of them such as `DB4..DB7`.
    pub pin: String,
    /// The capture's signal, with `!` if it is inverted; or `low` or `high` for a tied pin.
    pub signal: String,
    /// Whether the pin is tied, and so not in the capture.
    pub tied: bool,
}

/// As `--pin` spells it.
impl fmt::Display for PinMapping {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}", printable(&self.pin), printable(&self.signal))
    }
}

/// The result for one capture.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct CaptureReport {
    /// The file, as it was given.
    pub path: String,
    /// The spec: a built-in's name, or a file's stem.
    pub spec: Option<String>,
    /// The chip's name, as its datasheet prints it.
    pub chip: Option<String>,
    /// The bus that was checked.
    pub bus: Option<String>,
    /// How many data lines of a parallel bus the capture has.
    pub data_lines: Option<u32>,
    /// What was taken from the traffic, because the user left it out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub identified: Option<super::Identified>,
    /// How the capture came out.
    pub verdict: Verdict,
    /// Why it could not be checked.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
    /// The faults that explain the result, likeliest first.
    pub causes: Vec<Cause>,
    /// The time between samples; 0 for exact times.
    pub sample_period_ns: Option<f64>,
    #[serde(skip)]
    pub(crate) sample_period: Option<Seconds>,
    /// The grounds for that period.
    pub sampling: Option<SamplingSource>,
    /// The supply voltage that was given.
    pub vdd: Option<f64>,
    /// The supply range whose limits applied, such as `4.5–5.5 V`.
    pub supply_range: Option<String>,
    /// Where the capture starts, on its own axis.
    pub start_ns: Option<f64>,
    /// Where it ends.
    pub end_ns: Option<f64>,
    /// Which signal stood for which pin.
    pub pins: Vec<PinMapping>,
    /// Every rule, in the spec's order.
    pub rules: Vec<RuleReport>,
    /// In time order: for each rule, the first cases that did not pass, and the worst.
    pub findings: Vec<Finding>,
    /// How many more there were.
    pub findings_omitted: u64,
    /// What was assumed.
    pub notes: Vec<String>,
    /// What may make the result less than it seems.
    pub warnings: Vec<String>,
    /// The drive that a comparison found.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub measured: Option<Measured>,
    #[serde(skip)]
    pub(crate) overlay: Option<Overlay>,
    /// The display at the end of the capture, or the picture that a comparison read back.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub screen: Option<Screen>,
    /// Each picture or text that the screen was expected to show.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub screen_comparisons: Vec<super::ScreenComparison>,
    #[serde(skip)]
    pub(crate) illustrations: Illustrations,
    #[serde(skip)]
    pub(crate) observations: Observations,
}

impl CaptureReport {
    /// The report for a capture that could not be checked.
    pub fn from_error(path: impl Into<String>, error: &dyn fmt::Display) -> Self {
        Self {
            path: path.into(),
            error: Some(error.to_string()),
            ..Self::default()
        }
    }

    /// Names the command that the viewer offers for a stretch that its page holds only as bands.
    /// The viewer adds `--from` and `--to`.
    pub fn set_command(&mut self, command: Vec<String>) {
        self.illustrations.command = command;
    }

    /// Finds a rule by its id, in any letter case.
    pub fn rule(&self, id: &str) -> Option<&RuleReport> {
        self.rule_index(id).map(|index| &self.rules[index])
    }

    /// Whether there is a cause, or a rule that is broken, waived or keeps the capture from passing.
    pub(crate) fn needs_attention(&self) -> bool {
        let stands_out =
            |rule: &RuleReport| rule.decisive || rule.failed > 0 || rule.waiver.is_some();
        !self.causes.is_empty() || self.rules.iter().any(stands_out)
    }

    /// The findings that are listed for `rule`, in time order.
    pub(crate) fn findings_of(&self, rule: &RuleReport) -> impl Iterator<Item = &Finding> + Clone {
        (self.findings.iter()).filter(|finding| finding.rule == rule.id)
    }

    fn rule_index(&self, id: &str) -> Option<usize> {
        let ids = || self.rules.iter().map(|rule| &rule.id);
        (ids().position(|known| known == id))
            .or_else(|| ids().position(|known| known.eq_ignore_ascii_case(id)))
    }

    /// Turns a rule's failures into warnings, and tells whether there was anything to waive.
    pub fn waive(&mut self, id: &str, reason: &str) -> bool {
        let Some(index) = self.rule_index(id) else {
            return false;
        };
        let rule = &mut self.rules[index];
        if rule.failed + rule.inconclusive == 0 {
            return false;
        }
        rule.waiver = Some(reason.to_owned());
        rule.decisive = false;
        if rule.failed > 0 {
            rule.status = Status::Warning;
        }
        for finding in self.findings.iter_mut().chain(&mut rule.worst) {
            if finding.rule == rule.id && finding.status == Status::Fail {
                finding.status = Status::Warning;
            }
        }
        self.settle_verdict();
        true
    }

    /// Adds the rules and their findings, and updates the verdict.
    pub(crate) fn set_rules(&mut self, judged: Vec<Judged>) {
        for Judged { rule, findings } in judged {
            let found = rule.failed + rule.inconclusive;
            self.findings_omitted += found.saturating_sub(findings.len() as u64);
            self.rules.push(rule);
            self.findings.extend(findings);
        }
        (self.findings).sort_by(|a, b| a.start_ns.total_cmp(&b.start_ns));
        self.settle_verdict();
    }

    fn settle_verdict(&mut self) {
        let decisive = self.rules.iter().filter(|rule| rule.decisive);
        self.verdict = match decisive.map(|rule| rule.status).min() {
            Some(Status::Fail) => Verdict::Fail,
            Some(_) => Verdict::Inconclusive,
            None => Verdict::Pass,
        };
    }
}
