//! Edges and bus events in, measured intervals and verdicts out. No chip is known by name here.
//!
//! Each check of a rule becomes a monitor. A monitor finds, with a few operations on masks, the
//! moments of a block at which a measurement ends, and visits only those.

mod advice;
mod coverage;
mod delay;
mod duty;
mod floating;
mod interval;
mod mark;
mod recovery;
mod setup;
mod shape;
mod skew;
mod slope;
mod unknown;
pub(crate) mod verdict;
mod voltage;

use crate::bus::{EvaluatedBlock, EventMatcher, Wires};
use crate::capture::Span;
use crate::model::{Bounds, Judged, Limit, RuleReport, Unit};
use crate::pins::Oddity;
use crate::spec::{Check, CheckKind, Event, Framing, LineId, Rule};
use crate::timing::verdict::{IntervalChecker, RuleStats, TimeResolution};
use crate::units::Volts;

pub(crate) use advice::other_supply;
use coverage::Coverage;
pub(crate) use shape::{Runts, input_level};
pub(crate) use unknown::UnknownLevels;

/// Follows one check through a capture.
trait Monitor: Send {
    fn run(&mut self, _evaluated: &EvaluatedBlock<'_>) {}
    fn note(&mut self, _line: LineId, _oddity: &Oddity) {}
    /// The mean voltage of each line over a stretch of time.
    fn voltages(&mut self, _span: Span, _readings: &[f64]) {}
    /// Settles what is still open when the capture ends.
    fn finish(self: Box<Self>, extent: Span) -> Vec<RuleStats>;
}

/// What the rules of one bus are measured on.
#[derive(Clone, Copy)]
pub(crate) struct Basis<'a> {
    pub wires: &'a Wires<'a>,
    pub framing: &'a Framing,
    pub resolution: TimeResolution,
    /// The index of the supply range.
    pub supply: usize,
    pub vdd: Option<Volts>,
}

/// One check of one rule, as a monitor is built from it.
struct MonitorConfig<'a> {
    basis: Basis<'a>,
    rule: &'a Rule,
    check: &'a Check,
}

impl MonitorConfig<'_> {
    fn matcher(&self, event: &Event) -> EventMatcher {
        EventMatcher::new(event, self.basis.framing)
    }

    fn limit(&self) -> Limit {
        self.rule.limits.times(self.basis.supply)
    }

    fn checker(&self) -> IntervalChecker {
        let checker = IntervalChecker::new(self.limit(), &self.basis.resolution);
        match self.rule.limits.unit() {
            Unit::Hertz => checker.of_periods(),
            _ => checker,
        }
    }

    fn bounds(&self) -> Bounds {
        self.rule.bounds(self.basis.supply, self.basis.vdd)
    }

    /// For a check whose values are not intervals between two edges.
    fn stats(&self) -> RuleStats {
        RuleStats::with_limit(self.bounds(), self.basis.resolution.window)
    }

    fn monitor(&self) -> Box<dyn Monitor> {
        match self.check.kind {
            CheckKind::Hold if self.limit().max.is_some() => Box::new(interval::Release::new(self)),
            CheckKind::Width | CheckKind::Period | CheckKind::Interval | CheckKind::Hold => {
                Box::new(interval::Interval::new(self))
            }
            CheckKind::Setup => Box::new(setup::Setup::new(self)),
            CheckKind::Delay => Box::new(delay::Delay::new(self)),
            CheckKind::Recovery | CheckKind::Order => Box::new(recovery::Recovery::new(self)),
            CheckKind::Skew => Box::new(skew::Skew::new(self)),
            CheckKind::Duty => Box::new(duty::Duty::new(self)),
            CheckKind::Slope => Box::new(slope::Slopes::new(self)),
            CheckKind::Floating => Box::new(floating::Floating::new(self)),
            CheckKind::Voltage | CheckKind::Settled => voltage::monitor(self),
            CheckKind::Spike => Box::new(shape::Spikes::new(self)),
        }
    }
}

/// One row of a datasheet, being measured.
pub(crate) struct Watch<'a> {
    basis: Basis<'a>,
    rule: &'a Rule,
    coverage: Coverage,
    monitors: Vec<Box<dyn Monitor>>,
}

impl<'a> Watch<'a> {
    pub fn new(rule: &'a Rule, basis: Basis<'a>) -> Self {
        let checks = rule.checks.iter();
        let checks = checks.filter(|check| coverage::is_measurable(check, &basis));
        Self {
            basis,
            rule,
            coverage: Coverage::of(rule, &basis),
            monitors: checks
                .map(|check| MonitorConfig { basis, rule, check }.monitor())
                .collect(),
        }
    }

    #[inline]
    pub fn run(&mut self, evaluated: &EvaluatedBlock<'_>) {
        self.monitors
            .iter_mut()
            .for_each(|monitor| monitor.run(evaluated));
    }

    pub fn note(&mut self, line: LineId, oddity: &Oddity) {
        (self.monitors.iter_mut()).for_each(|monitor| monitor.note(line, oddity));
    }

    pub fn needs_voltages(&self) -> bool {
        !self.monitors.is_empty() && self.rule.checks[0].kind.is_on_voltages()
    }

    pub fn voltages(&mut self, span: Span, readings: &[f64]) {
        (self.monitors.iter_mut()).for_each(|monitor| monitor.voltages(span, readings));
    }

    pub fn finish(self, extent: Span) -> Judged {
        let (rule, basis) = (self.rule, self.basis);
        let mut row = RuleReport::new(&rule.id, &rule.name).in_unit(rule.limits.unit());
        row.limit = Some(rule.bounds(basis.supply, basis.vdd));
        row.advisory = rule.advisory;
        row.assumed = rule.assumed.clone();
        row.note = rule.note.clone();
        row.pins = self.coverage.pins;
        if self.monitors.is_empty() {
            return Judged::not_measurable(row, self.coverage.need);
        }
        row.remark = self.coverage.remark;

        let all_stats = self.monitors.into_iter().flat_map(|m| m.finish(extent));
        let all_stats: Vec<RuleStats> = all_stats.collect();
        let mut judged = Judged::new(row, &all_stats, &basis.resolution.timebase);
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
        row.advice = advice::for_failure(rule, row, basis.wires);
        judged
    }
}
