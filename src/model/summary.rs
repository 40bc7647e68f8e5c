//! The report on all captures, with the worst case of each rule among them.

use schemars::JsonSchema;
use serde::Serialize;

use super::{Bounds, CaptureReport, RuleReport, SCHEMA, Status, Unit, Verdict};
use crate::units::text::counted;

/// The results for any number of captures: the document that `--format json` prints.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Report {
    /// The version of this format.
    pub schema: u32,
    /// The worst verdict among the captures.
    pub verdict: Verdict,
    /// In the order in which they were given.
    pub captures: Vec<CaptureReport>,
    /// Each rule's worst case among all captures.
    pub summary: Vec<RuleSummary>,
    /// What stops a build, besides failures: a required rule that was not measured, or an
    /// inconclusive capture under `--strict`.
    pub unmet: Vec<String>,
    /// The rules that are waived, and that no capture breaks.
    pub unused_waivers: Vec<String>,
    /// Warnings that concern no capture, such as of a file in a folder that was left out.
    pub warnings: Vec<String>,
}

impl Report {
    /// Gathers results. With none, the verdict is an error, since nothing passes by default.
    pub fn new(captures: Vec<CaptureReport>) -> Self {
        let mut report = Self {
            schema: SCHEMA,
            verdict: Verdict::Error,
            captures,
            summary: Vec::new(),
            unmet: Vec::new(),
            unused_waivers: Vec::new(),
            warnings: Vec::new(),
        };
        report.settle_verdict();
        report
    }

    pub(crate) fn settle_verdict(&mut self) {
        let worst = self.captures.iter().map(|capture| capture.verdict).min();
        self.verdict = worst.unwrap_or(Verdict::Error);
        self.summary = summarize(&self.captures);
    }
}

/// One rule, in the capture where it fared worst.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct RuleSummary {
    /// The rule's id.
    pub id: String,
    /// The parameter, in words.
    pub name: String,
    /// Its status in that capture.
    pub status: Status,
    /// None for a rule that measures nothing.
    pub unit: Option<Unit>,
    /// The limit that applied there.
    pub limit: Option<Bounds>,
    /// The worst value.
    pub worst: Option<f64>,
    /// How far that lies inside the limit; negative outside.
    pub margin: Option<f64>,
    /// That capture's place in `captures`, counted from 0.
    pub capture: usize,
    /// How many captures measure the rule.
    pub measured_in: u64,
    /// How many of them break it.
    pub broken_in: u64,
    #[serde(skip)]
    rule: usize,
}

/// A broken limit is worst, even if it is waived. After that, the smaller margin is worse.
fn is_worse(rule: &RuleReport, other: &RuleReport) -> bool {
    let rank = |rule: &RuleReport| {
        let margin = rule.margin.unwrap_or(f64::INFINITY);
        (rule.failed == 0, rule.status, margin)
    };
    rank(rule) < rank(other)
}

/// One row for each rule, in order of first appearance. Rules are matched by id and name, because
/// two buses may use one id for different parameters.
fn summarize(captures: &[CaptureReport]) -> Vec<RuleSummary> {
    let mut rows: Vec<RuleSummary> = Vec::new();
    for (capture, report) in captures.iter().enumerate() {
        for (index, rule) in report.rules.iter().enumerate() {
            let mut row = RuleSummary {
                id: rule.id.clone(),
                name: rule.name.clone(),
                status: rule.status,
                unit: rule.unit,
                limit: rule.limit,
                worst: rule.worst.as_ref().and_then(|worst| worst.measured),
                margin: rule.margin,
                capture,
                measured_in: u64::from(rule.measurements() > 0),
                broken_in: u64::from(rule.failed > 0),
                rule: index,
            };
            let Some(known) = (rows.iter_mut()).find(|r| r.id == row.id && r.name == row.name)
            else {
                rows.push(row);
                continue;
            };
            row.measured_in += known.measured_in;
            row.broken_in += known.broken_in;
            (known.measured_in, known.broken_in) = (row.measured_in, row.broken_in);
            if is_worse(rule, &captures[known.capture].rules[known.rule]) {
                *known = row;
            }
        }
    }
    rows
}

impl Report {
    /// The summary, worst first, with the capture and the rule behind each row.
    pub(crate) fn worst_cases(&self) -> Vec<(&RuleSummary, &CaptureReport, &RuleReport)> {
        let behind = |row| {
            let &RuleSummary { capture, rule, .. } = row;
            let capture = self.captures.get(capture)?;
            Some((row, capture, capture.rules.get(rule)?))
        };
        let mut rows: Vec<_> = self.summary.iter().filter_map(behind).collect();
        rows.sort_by_key(|(_, _, rule)| rule.urgency());
        rows
    }

    /// The indices of all captures. Those that hold the worst case of a rule with findings come
    /// first, and the others follow by verdict.
    pub(crate) fn by_interest(&self) -> Vec<usize> {
        let with_worst_case = self
            .worst_cases()
            .into_iter()
            .filter(|(.., rule)| rule.has_findings());
        let with_worst_case: Vec<usize> = with_worst_case.map(|(row, ..)| row.capture).collect();
        let mut places: Vec<usize> = (0..self.captures.len()).collect();
        places.sort_by_cached_key(|place| {
            let rank = with_worst_case.iter().position(|other| other == place);
            let capture = &self.captures[*place];
            (
                rank.unwrap_or(usize::MAX),
                capture.verdict,
                !capture.needs_attention(),
            )
        });
        places
    }

    /// A capture's path without the folder that all share.
    pub(crate) fn short_path<'a>(&self, capture: &'a CaptureReport) -> &'a str {
        let path = &capture.path;
        let mut folders = path
            .rmatch_indices(['/', '\\'])
            .map(|(at, _)| path.split_at(at + 1));
        let is_shared = |folder: &str| self.captures.iter().all(|c| c.path.starts_with(folder));
        folders
            .find(|(folder, _)| is_shared(folder))
            .map_or(path, |(_, rest)| rest)
    }

    /// `5 captures, 1 could not be checked, 2 failing, 2 passing`.
    pub(crate) fn headline(&self) -> String {
        let kinds = [
            (Verdict::Error, "could not be checked"),
            (Verdict::Fail, "failing"),
            (Verdict::Inconclusive, "inconclusive"),
            (Verdict::Pass, "passing"),
        ];
        let parts = kinds.into_iter().filter_map(|(verdict, words)| {
            let count = self
                .captures
                .iter()
                .filter(|c| c.verdict == verdict)
                .count();
            (count > 0).then(|| format!(", {count} {words}"))
        });
        counted(self.captures.len() as u64, "capture") + &parts.collect::<String>()
    }
}

impl RuleSummary {
    /// In how many captures the rule is broken: `2 of 5`.
    pub(crate) fn spread(&self) -> String {
        match self.broken_in {
            0 => String::new(),
            broken => format!("{broken} of {}", self.measured_in),
        }
    }
}
