//! The phrases that every form of a report shares.

use crate::model::{CaptureReport, Finding, RuleReport, SamplingSource, Status, Unit, Verdict};
use crate::units::text::counted;
use crate::units::{hertz, instant, nanoseconds, volts};

/// A failure is the one status in capitals, so that it stands out without colour.
pub(super) fn status_word(status: Status) -> String {
    match status {
        Status::Fail => "FAIL".to_owned(),
        other => other.to_string(),
    }
}

pub(super) fn unused_waiver(rule: &str) -> String {
    format!("the waiver of {rule} matches nothing")
}

impl CaptureReport {
    pub(super) fn verdict_word(&self) -> String {
        match self.verdict {
            Verdict::Error | Verdict::Fail => self.verdict.to_string().to_uppercase(),
            _ => self.verdict.to_string(),
        }
    }

    /// A one-line summary: the rules that decide the verdict, or the error.
    pub(super) fn gist(&self) -> String {
        let worst = self
            .rules
            .iter()
            .filter(|rule| rule.decisive)
            .map(|rule| rule.status)
            .min();
        let culprits = self
            .rules
            .iter()
            .filter(|rule| rule.decisive && Some(rule.status) == worst);
        let culprits: Vec<&str> = culprits.map(|rule| rule.id.as_str()).collect();
        match &self.error {
            Some(error) => error.lines().next().unwrap_or_default().to_owned(),
            None if culprits.is_empty() => self.headline(),
            None => culprits.join(", "),
        }
    }

    /// As `--pin` spells them.
    pub(super) fn pin_list(&self) -> String {
        let pins: Vec<String> = self.pins.iter().map(ToString::to_string).collect();
        pins.join("  ")
    }

    /// The chip and bus, the supply and the sampling, as far as they are known.
    pub(crate) fn conditions(&self) -> Vec<String> {
        let mut chip: Vec<&str> = self
            .chip
            .iter()
            .chain(&self.bus)
            .map(String::as_str)
            .collect();
        // "I2C Fast-mode i2c" says it twice.
        chip.dedup_by(|bus, chip| chip.to_lowercase().starts_with(*bus));
        let width = self.data_lines.filter(|lines| [4, 8, 16].contains(lines));
        let width = width.map_or(String::new(), |lines| format!(", {lines}-bit"));
        let chip = (!chip.is_empty()).then(|| chip.join(" ") + &width);
        let supply = self.vdd.map(volts).or(self.supply_range.clone());
        [chip, supply, self.sampling_phrase()]
            .into_iter()
            .flatten()
            .collect()
    }

    pub(super) fn sampling_phrase(&self) -> Option<String> {
        let grounds = match self.sampling? {
            SamplingSource::Simulator => return Some("exact times, from a simulator".to_owned()),
            SamplingSource::Assumed => return Some("times taken as exact".to_owned()),
            SamplingSource::Given => "as given",
            SamplingSource::Stated => "as the file states",
            SamplingSource::Grid => "from the grid of its times",
        };
        let period = self.sample_period_ns?;
        Some(format!(
            "sampled at {} (±{}), {grounds}",
            hertz(1e9 / period),
            nanoseconds(period)
        ))
    }

    /// `2 fail, 1 inconclusive; 12 of 20 rules checked`.
    pub(super) fn headline(&self) -> String {
        let count = |status| {
            self.rules
                .iter()
                .filter(|rule| rule.status == status)
                .count() as u64
        };
        let (failing, open, warnings) = (
            count(Status::Fail),
            count(Status::Inconclusive),
            count(Status::Warning),
        );
        let checked = self
            .rules
            .iter()
            .filter(|rule| rule.measurements() > 0)
            .count();
        let parts = [
            Some(format!(
                "{checked} of {} checked",
                counted(self.rules.len() as u64, "rule")
            )),
            (failing > 0).then(|| format!("{failing} failing")),
            (open > 0).then(|| format!("{open} inconclusive")),
            (warnings > 0).then(|| counted(warnings, "warning")),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }

    /// How often a rule is broken, or what would settle it.
    pub(super) fn outcome(&self, rule: &RuleReport) -> String {
        let first =
            (self.findings.iter()).find(|f| f.rule == rule.id && f.status != Status::Inconclusive);
        if let Some(first) = first {
            let waived = if rule.waiver.is_some() {
                "waived; "
            } else {
                ""
            };
            return format!(
                "{waived}{} of {}, first at {}",
                rule.failed,
                rule.measurements(),
                instant(first.start_ns)
            );
        }
        match (rule.status, &rule.worst) {
            (Status::Inconclusive, _) if rule.waiver.is_some() => "waived".to_owned(),
            (Status::Inconclusive, Some(worst)) => {
                rule.settling().unwrap_or_else(|| worst.message.clone())
            }
            _ => String::new(),
        }
    }
}

impl RuleReport {
    /// The label of a finding in a drawing: its value, or else its message.
    pub(crate) fn gloss(&self, finding: &Finding) -> String {
        let value = self.unit.zip(finding.measured);
        value.map_or_else(|| finding.message.clone(), |(unit, value)| unit.show(value))
    }

    /// What sample rate would settle an inconclusive rule, if sampling is what leaves it open.
    pub(super) fn settling(&self) -> Option<String> {
        if let Some(rate) = self.settle_rate_hz {
            return Some(format!("sample above {} to settle it", hertz(rate)));
        }
        let is_time = matches!(self.unit, Some(Unit::Nanoseconds | Unit::Hertz));
        let harm = if self.decisive {
            ""
        } else {
            "; it counts against nothing"
        };
        (is_time && self.margin == Some(0.0))
            .then(|| format!("at the limit, which no sample rate settles{harm}"))
    }

    /// The limit, the worst value and its margin; each empty where there is none.
    pub(super) fn figures(&self) -> [String; 3] {
        let Some(unit) = self.unit else {
            return Default::default();
        };
        let worst = self.worst.as_ref().and_then(|worst| worst.measured);
        // An inconclusive value's margin is less than the capture can tell.
        let margin = self.margin.filter(|_| self.status != Status::Inconclusive);
        let signed = |margin: f64| {
            format!(
                "{}{}",
                if margin > 0.0 { "+" } else { "" },
                unit.show(margin)
            )
        };
        [
            self.limit.map(|limit| limit.show(unit)),
            worst.map(|value| unit.show(value)),
            margin.map(signed),
        ]
        .map(Option::unwrap_or_default)
    }
}
