//! One row of a datasheet, from its monitors to its row of the report.

use super::coverage::{self, Coverage};
use super::verdict::RuleStats;
use super::{AnyMonitor, BusContext, MonitorConfig, advice};
use crate::capture::Span;
use crate::model::{Judged, RuleReport};
use crate::spec::{CheckKind, Rule};

pub(super) struct Row<'a> {
    context: BusContext<'a>,
    pub rule: &'a Rule,
    coverage: Coverage,
    /// How many monitors it has.
    pub monitors: usize,
}

impl<'a> Row<'a> {
    /// With a monitor for each check that the capture can show.
    pub fn new(rule: &'a Rule, context: BusContext<'a>) -> (Self, Vec<AnyMonitor>) {
        let checks = rule.checks.iter();
        let checks = checks.filter(|check| coverage::is_measurable(check, &context));
        let config = |check| MonitorConfig {
            context,
            rule,
            check,
        };
        let monitors = Vec::from_iter(checks.map(|check| config(check).monitor()));
        let row = Self {
            context,
            rule,
            coverage: Coverage::of(rule, &context),
            monitors: monitors.len(),
        };
        (row, monitors)
    }

    pub fn needs_voltages(&self) -> bool {
        self.monitors > 0 && self.rule.checks[0].kind.is_on_voltages()
    }

    /// Also gives where a line changes so close to an edge that either value may be latched.
    pub fn finish(self, monitors: Vec<AnyMonitor>, extent: Span) -> (Judged, Option<Span>) {
        let (rule, context) = (self.rule, self.context);
        let mut row = RuleReport::new(&rule.id, &rule.name).in_unit(rule.limits.unit());
        row.limit = Some(rule.bounds(context.supply, context.setup.vdd));
        row.advisory = rule.advisory;
        row.assumed = rule.assumed.clone();
        row.note = rule.note.clone();
        row.pins = self.coverage.pins;
        if context.setup.host_only && context.is_the_chips(rule) {
            return (Judged::left_to_the_chip(row), None);
        }
        if monitors.is_empty() {
            return (Judged::not_measurable(row, self.coverage.need), None);
        }
        row.remark = self.coverage.remark;

        let all_stats = monitors.into_iter().flat_map(|m| m.finish(extent));
        let all_stats: Vec<RuleStats> = all_stats.collect();
        let mut judged = Judged::new(row, &all_stats, &context.resolution.timebase);
        let row = &mut judged.rule;
        let kind = rule.checks[0].kind;
        if kind == CheckKind::Spike {
            // Its limit says what is filtered, and is none to keep a margin from.
            row.margin = None;
        }
        let has_max = row.limit.is_some_and(|limit| limit.max.is_some());
        if kind == CheckKind::Hold
            && has_max
            && all_stats.iter().any(RuleStats::has_cases_without_max)
        {
            row.add_remark("the maximum is judged only where the bus goes to z");
        }
        row.advice = advice::for_failure(rule, row, &context);
        let supply =
            advice::other_supply(rule, row, &context).filter(|_| context.setup.vdd.is_none());
        for remark in supply
            .into_iter()
            .chain(advice::caution(rule, row, &context))
        {
            row.add_remark(&remark);
        }
        let either_order = all_stats.iter().filter_map(|stats| stats.either_order);
        (judged, either_order.reduce(Span::hull))
    }
}
