//! The phrases that every form of a report shares.

use crate::model::{
    COVERAGE, CaptureReport, Finding, Outlook, RuleReport, SamplingSource, Status, Undelivered,
    Verdict,
};
use crate::units::text::counted;
use crate::units::{hertz, instant, nanoseconds, rounded_up, volts};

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
    pub(super) fn one_line(&self) -> String {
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

    /// `12 of 20 rules checked, 2 failing`, after what an inconclusive verdict comes to.
    pub(super) fn headline(&self) -> String {
        match self.open_verdict() {
            Some(meaning) => format!("{meaning}; {}", self.tally()),
            None => self.tally(),
        }
    }

    /// Tells a check that is too close to call from one that is in trouble.
    fn open_verdict(&self) -> Option<String> {
        if self.verdict != Verdict::Inconclusive || self.bus.is_none() {
            return None;
        }
        let open: Vec<&RuleReport> = self.rules.iter().filter(|rule| rule.decisive).collect();
        let ids = |keep: &dyn Fn(&RuleReport) -> bool| {
            let ids: Vec<&str> = open
                .iter()
                .filter(|it| keep(it))
                .map(|it| &*it.id)
                .collect();
            (!ids.is_empty()).then(|| ids.join(", "))
        };
        Some(if self.observations.lost_pulses.is_some() {
            "sample faster, since pulses may be missing".to_owned()
        } else if self.observations.undelivered == Some(Undelivered::OnlyReads) {
            "nothing is written to the chip".to_owned()
        } else if ids(&|rule| rule.id == COVERAGE).is_some() {
            "the capture does not show enough of the bus".to_owned()
        } else if let Some(ids) = ids(&|rule| rule.outlook() == Some(Outlook::ProbablyBroken)) {
            format!("probably broken: {ids}")
        } else if let Some(ids) = ids(&|rule| rule.doubt.is_some()) {
            format!("sample faster, since {ids} may be broken")
        } else if let Some(ids) = ids(&|rule| rule.estimate.is_none()) {
            format!("{ids} may be broken")
        } else {
            let verb = if open.len() == 1 { "is" } else { "are" };
            let rules = counted(open.len() as u64, "rule");
            format!("nothing is broken, and {rules} {verb} too close to call")
        })
    }

    fn tally(&self) -> String {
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
    pub(crate) fn label_of(&self, finding: &Finding) -> String {
        let value = self.unit.zip(finding.measured);
        value.map_or_else(|| finding.message.clone(), |(unit, value)| unit.show(value))
    }

    /// What an inconclusive rule probably comes to, and what would settle it, if sampling is what
    /// leaves it open.
    pub(super) fn settling(&self) -> Option<String> {
        if let Some(why) = &self.doubt {
            return Some(format!("sample faster: {why}"));
        }
        let (unit, estimate) = self.unit.zip(self.estimate)?;
        if !self.decisive && !self.advisory && self.margin == Some(0.0) {
            return Some(
                "at the limit, which no sample rate settles; it counts against nothing".into(),
            );
        }
        let rate = self.settle_rate_hz.map(hertz);
        let rate = rate.map(|rate| format!("sample above {rate} to settle it"));
        let error = unit.show(rounded_up(estimate.error, 2));
        let mean = format!("{} ± {error}", unit.show(estimate.value));
        let outlook = match self.outlook()? {
            Outlook::ProbablyFine => "probably fine",
            Outlook::ProbablyBroken => "probably not met",
            Outlook::AtTheLimit => "at the limit",
            Outlook::Open => return rate.or(Some("sample faster to settle it".to_owned())),
        };
        let rate = rate.map_or(String::new(), |rate| format!("; {rate}"));
        Some(format!("{outlook}: {mean}{rate}"))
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
