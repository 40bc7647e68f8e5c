//! One row of a datasheet, from its monitors to its row of the report.

use super::coverage::{self, Coverage};
use super::verdict::RuleStats;
use super::{BusContext, Monitor, MonitorConfig, advice};
use crate::bus::{EvaluatedBlock, Sources};
use crate::capture::Span;
use crate::model::{Judged, RuleReport};
use crate::pins::PinEvent;
use crate::spec::{CheckKind, LineId, Rule};

pub(super) struct RuleMonitor<'a> {
    context: BusContext<'a>,
    rule: &'a Rule,
    coverage: Coverage,
    monitors: Vec<Box<dyn Monitor>>,
    /// They need to see only the blocks in which these change.
    wakers: Sources,
}

impl<'a> RuleMonitor<'a> {
    pub fn new(rule: &'a Rule, context: BusContext<'a>) -> Self {
        let checks = rule.checks.iter();
        let checks = checks.filter(|check| coverage::is_measurable(check, &context));
        Self {
            context,
            rule,
            wakers: Sources::TIME,
            coverage: Coverage::of(rule, &context),
            monitors: checks
                .map(|check| {
                    MonitorConfig {
                        context,
                        rule,
                        check,
                    }
                    .monitor()
                })
                .collect(),
        }
    }

    #[inline]
    pub fn run(&mut self, evaluated: &EvaluatedBlock<'_>) {
        if self.wakers.meets(evaluated.moved) {
            let wakers = self
                .monitors
                .iter_mut()
                .map(|it| it.run_and_sleep(evaluated));
            self.wakers = wakers.fold(Sources::default(), |all, own| all | own);
        }
    }

    pub fn note(&mut self, line: LineId, event: &PinEvent) {
        (self.monitors.iter_mut()).for_each(|monitor| monitor.note(line, event));
    }

    pub fn needs_voltages(&self) -> bool {
        !self.monitors.is_empty() && self.rule.checks[0].kind.is_on_voltages()
    }

    pub fn voltages(&mut self, span: Span, readings: &[f64]) {
        (self.monitors.iter_mut()).for_each(|monitor| monitor.voltages(span, readings));
    }

    /// Also gives where a line changes so close to an edge that either value may be latched.
    pub fn finish(self, extent: Span) -> (Judged, Option<Span>) {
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
        if self.monitors.is_empty() {
            return (Judged::not_measurable(row, self.coverage.need), None);
        }
        row.remark = self.coverage.remark;

        let all_stats = self.monitors.into_iter().flat_map(|m| m.finish(extent));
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
