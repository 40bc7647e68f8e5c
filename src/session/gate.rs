//! What a build demands of a report: waivers, required rules and strictness.

use crate::model::{COVERAGE, DELIVERED, OWN_RULES, Report, Verdict};
use crate::spec::Spec;
use crate::units::text::{printable, suggest};

/// A rule whose failures are to be warnings, and why.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Waiver {
    /// The rule's id.
    pub rule: String,
    /// Shown wherever the rule is.
    pub reason: String,
    /// Set for waivers from a project file, which may serve several specs. An unknown rule is then
    /// reported as an unused waiver, not as an error.
    may_be_unknown: bool,
}

impl Waiver {
    /// Waives `rule` for `reason`.
    pub fn new(rule: impl Into<String>, reason: impl Into<String>) -> Self {
        let (rule, reason) = (rule.into(), reason.into());
        let may_be_unknown = false;
        Self {
            rule,
            reason,
            may_be_unknown,
        }
    }

    pub(crate) fn from_project(rule: String, reason: String) -> Self {
        Self {
            may_be_unknown: true,
            ..Self::new(rule, reason)
        }
    }
}

/// Decides whether a report lets a build through. By default, only a failure or an error stops it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Gate {
    /// Rules whose failures are only warnings.
    pub waivers: Vec<Waiver>,
    /// Rules that every capture must measure.
    pub required: Vec<String>,
    /// Whether an inconclusive capture is stopped too.
    pub strict: bool,
}

/// A waived or required rule that does not exist.
#[derive(Debug, thiserror::Error)]
#[error("{}", crate::units::text::complaint(&format!("there is no rule `{id}`"), advice))]
pub struct UnknownRule {
    id: String,
    advice: String,
}

impl Gate {
    /// Applies the waivers, fills in [`Report::unmet`] and [`Report::unused_waivers`], and tells
    /// whether the report passes. Rules on other buses of `spec` may be named too.
    pub fn apply(&self, report: &mut Report, spec: Option<&Spec>) -> Result<bool, UnknownRule> {
        self.validate_ids(report, spec)?;
        let is_any_checked = report
            .captures
            .iter()
            .any(|capture| capture.error.is_none());
        for Waiver { rule, reason, .. } in &self.waivers {
            let waived = report
                .captures
                .iter_mut()
                .map(|capture| capture.waive(rule, reason));
            if !waived.fold(false, |any, one| any | one) && is_any_checked {
                report.unused_waivers.push(rule.clone());
            }
        }
        report.settle_verdict();

        for capture in report
            .captures
            .iter()
            .filter(|capture| capture.error.is_none())
        {
            let path = &capture.path;
            for id in &self.required {
                let why = match capture.rule(id) {
                    Some(rule) if rule.measurements() > 0 => continue,
                    Some(rule) => rule
                        .reason
                        .as_deref()
                        .unwrap_or("the capture does not exercise it"),
                    None => "it does not apply",
                };
                report.unmet.push(format!(
                    "{path}: the required rule {id} was not measured: {why}"
                ));
            }
            if self.strict && capture.verdict == Verdict::Inconclusive {
                report.unmet.push(format!(
                    "{path}: inconclusive, which --strict does not accept"
                ));
            }
        }
        Ok(report.verdict > Verdict::Fail && report.unmet.is_empty())
    }

    fn validate_ids(&self, report: &Report, spec: Option<&Spec>) -> Result<(), UnknownRule> {
        let reported = report.captures.iter().flat_map(|capture| &capture.rules);
        let mut known: Vec<&str> = reported.map(|rule| rule.id.as_str()).collect();
        if known.is_empty() {
            // No capture could be checked, which is the error to show.
            return Ok(());
        }
        known.extend(spec.into_iter().flat_map(Spec::rule_ids));
        known.extend(spec.map(|_| OWN_RULES).into_iter().flatten());
        known.extend(spec.map(|_| [COVERAGE, DELIVERED]).into_iter().flatten());
        known.sort_unstable();
        known.dedup();
        let mut named = self
            .waivers
            .iter()
            .filter(|waiver| !waiver.may_be_unknown)
            .map(|waiver| &waiver.rule)
            .chain(&self.required);
        match named.find(|id| !known.iter().any(|known| known.eq_ignore_ascii_case(id))) {
            None => Ok(()),
            Some(id) => Err(UnknownRule {
                id: printable(id).into_owned(),
                advice: suggest(id, known),
            }),
        }
    }
}
