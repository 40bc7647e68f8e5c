//! Where each rule is broken, for plots and marker files. A report lists only some findings, so
//! only those can be marked.

use super::{CaptureReport, Finding, RuleReport, Status, Window};

/// The violations of one rule.
pub(crate) struct Marks<'a> {
    pub rule: &'a RuleReport,
    /// In time order, and never empty.
    pub findings: Vec<&'a Finding>,
    /// If some findings are not listed: the time after which they lie, and their number.
    pub unmarked: Option<(f64, u64)>,
}

impl Finding {
    pub(crate) fn span(&self) -> Window {
        Window::around([self.start_ns, self.end_ns])
    }
}

impl CaptureReport {
    /// The marks of each broken rule, most urgent first.
    pub(crate) fn marks(&self) -> Vec<Marks<'_>> {
        let marks = |rule| {
            let listed = self
                .findings_of(rule)
                .filter(|f| f.status != Status::Inconclusive);
            let findings: Vec<&Finding> = listed.collect();
            let omitted = rule.failed.saturating_sub(findings.len() as u64);
            // The list holds the first cases and then the worst, which may come much later. It is
            // complete only up to the last of those first cases.
            let last_in_turn = match findings[..] {
                [.., before, last] if Some(last) == rule.worst.as_ref() => before,
                _ => *findings.last()?,
            };
            let unmarked = (omitted > 0).then_some((last_in_turn.end_ns, omitted));
            Some(Marks {
                rule,
                findings,
                unmarked,
            })
        };
        let mut all: Vec<Marks<'_>> = self.rules.iter().filter_map(marks).collect();
        all.sort_by_key(|marks| marks.rule.urgency());
        all
    }
}
