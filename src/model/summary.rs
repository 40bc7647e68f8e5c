//! Each rule across all captures.

use schemars::JsonSchema;
use serde::Serialize;

use super::{Bounds, CaptureReport, Report, RuleReport, Status, Unit, Verdict};
use crate::units::text::counted;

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

/// Orders a rule's results: a broken limit first, though it be waived, and then the least margin.
fn is_worse(rule: &RuleReport, other: &RuleReport) -> bool {
    let rank = |rule: &RuleReport| {
        let margin = rule.margin.unwrap_or(f64::INFINITY);
        (rule.failed == 0, rule.status, margin)
    };
    rank(rule) < rank(other)
}

/// In the order in which the rules first appear. Two buses may give one id two meanings.
pub(super) fn summarize(captures: &[CaptureReport]) -> Vec<RuleSummary> {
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

    /// The places of all captures: first those with the worst case of a rule that does not pass,
    /// and then the others by their verdicts.
    pub(crate) fn by_interest(&self) -> Vec<usize> {
        let telling = self
            .worst_cases()
            .into_iter()
            .filter(|(.., rule)| rule.has_findings());
        let telling: Vec<usize> = telling.map(|(row, ..)| row.capture).collect();
        let mut places: Vec<usize> = (0..self.captures.len()).collect();
        places.sort_by_cached_key(|place| {
            let rank = telling.iter().position(|other| other == place);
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
    /// How widespread a fault is.
    pub(crate) fn spread(&self) -> String {
        match self.broken_in {
            0 => String::new(),
            broken => format!("{broken} of {}", self.measured_in),
        }
    }
}
