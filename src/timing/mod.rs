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
mod row;
mod setup;
mod shape;
mod skew;
mod slope;
mod table;
mod undersampling;
mod unknown;
pub(crate) mod verdict;
mod voltage;

use crate::bus::{EvaluatedBlock, EventMatcher, Sources, Wires};
use crate::capture::{Cpu, Span};
use crate::model::{Bounds, Limit, Setup, Unit};
use crate::pins::PinEvent;
use crate::spec::{BusEvent, Check, CheckKind, Event, Framing, LineId, Net, NetId, Rule, Trigger};
use crate::timing::verdict::{EitherOrder, IntervalChecker, RuleStats, TimeResolution};

pub(crate) use advice::HOST_ONLY_ADVICE;
pub(crate) use shape::{Runts, input_level};
pub(crate) use table::{Doubts, Table};
pub(crate) use unknown::UnknownLevels;

/// Follows one check through a capture.
trait Monitor: Send {
    fn run(&mut self, _evaluated: &EvaluatedBlock<'_>) {}
    /// As `run`. It then needs to see no block until one in which these change.
    fn run_and_sleep(&mut self, evaluated: &EvaluatedBlock<'_>) -> Sources {
        self.run(evaluated);
        Sources::TIME
    }
    fn note(&mut self, _line: LineId, _event: &PinEvent) {}
    /// The mean voltage of each line over a stretch of time.
    fn voltages(&mut self, _span: Span, _readings: &[f64]) {}
    /// Settles what is still open when the capture ends.
    fn finish(self: Box<Self>, extent: Span) -> Vec<RuleStats>;
}

/// Nearly all work on a busy bus is that of two kinds of monitor, which are therefore inlined.
enum AnyMonitor {
    Interval(Box<interval::Interval>),
    Setup(Box<setup::Setup>),
    Other(Box<dyn Monitor>),
}

impl AnyMonitor {
    #[inline(always)]
    fn run_and_sleep(&mut self, cpu: Cpu, evaluated: &EvaluatedBlock<'_>) -> Sources {
        match self {
            Self::Interval(monitor) => return monitor.take(cpu, evaluated),
            Self::Setup(monitor) => monitor.take(cpu, evaluated),
            Self::Other(monitor) => return monitor.run_and_sleep(evaluated),
        }
        Sources::TIME
    }

    fn note(&mut self, line: LineId, event: &PinEvent) {
        match self {
            Self::Interval(monitor) => monitor.note(event),
            Self::Setup(_) => {}
            Self::Other(monitor) => monitor.note(line, event),
        }
    }

    fn voltages(&mut self, span: Span, readings: &[f64]) {
        if let Self::Other(monitor) = self {
            monitor.voltages(span, readings);
        }
    }

    fn finish(self, extent: Span) -> Vec<RuleStats> {
        match self {
            Self::Interval(monitor) => vec![monitor.finish()],
            Self::Setup(monitor) => vec![monitor.finish()],
            Self::Other(monitor) => monitor.finish(extent),
        }
    }
}

/// What the rules of one bus are measured on.
#[derive(Clone, Copy)]
pub(crate) struct BusContext<'a> {
    pub wires: &'a Wires<'a>,
    pub framing: &'a Framing,
    pub rules: &'a [Rule],
    pub setup: &'a Setup,
    pub resolution: TimeResolution,
    /// The index of the supply range.
    pub supply: usize,
}

impl BusContext<'_> {
    /// Whether a rule times what the chip drives: its data, its acknowledge or its oscillator.
    fn is_the_chips(&self, rule: &Rule) -> bool {
        let reply = match self.framing {
            Framing::Serial(roles) => roles.reply,
            Framing::I2c(roles) => roles.reply,
            _ => None,
        };
        let is_output = |net: &NetId| {
            Some(*net) == reply || matches!(self.wires.spec.nets[*net], Net::Driven(_))
        };
        let is_answer = |check: &Check| {
            check.to.nets.iter().any(is_output)
                || check.from.trigger == Trigger::Bus(BusEvent::Acknowledge)
        };
        rule.external_clock == Some(false) || rule.checks.iter().all(is_answer)
    }
}

/// One check of one rule, as a monitor is built from it.
struct MonitorConfig<'a> {
    context: BusContext<'a>,
    rule: &'a Rule,
    check: &'a Check,
}

impl MonitorConfig<'_> {
    fn matcher(&self, event: &Event) -> EventMatcher {
        EventMatcher::new(event, self.context.framing)
    }

    fn limit(&self) -> Limit {
        self.rule.limits.times(self.context.supply)
    }

    fn checker(&self) -> IntervalChecker {
        let mut checker = IntervalChecker::new(self.limit(), &self.context.resolution);
        if self.check.kind == CheckKind::Period {
            checker = checker.in_runs();
        }
        match self.rule.limits.unit() {
            Unit::Hertz => checker.of_periods(),
            _ => checker,
        }
    }

    fn bounds(&self) -> Bounds {
        self.rule
            .bounds(self.context.supply, self.context.setup.vdd)
    }

    /// For a setup or a hold: how close to the latching edge a change may lie on its other side,
    /// and be legal there. That is so where the limit on that side is less than a sample.
    fn either_order(&self, change: &Event) -> EitherOrder {
        let BusContext {
            resolution, supply, ..
        } = self.context;
        let share = |a: &Event, b: &Event| a.nets.iter().any(|net| b.nets.contains(net));
        let are_sides = |setup: &Check, hold: &Check| {
            let edge = setup.until.as_ref().unwrap_or(&setup.to);
            (setup.kind, hold.kind) == (CheckKind::Setup, CheckKind::Hold)
                && edge.trigger == hold.from.trigger
                && (share(edge, &hold.from) || edge.nets == hold.from.nets)
                && share(&setup.from, &hold.to)
        };
        let is_other_side = |other: &Check| {
            are_sides(self.check, other) || other.until.is_none() && are_sides(other, self.check)
        };
        let is_hidden = |rule: &Rule| {
            rule.checks.iter().any(is_other_side) && resolution.hides(rule.limits.times(supply))
        };
        EitherOrder {
            within: (self.context.rules.iter().any(is_hidden)).then(|| resolution.one_sample()),
            pins: self.pins(change),
        }
    }

    /// The pins of an event, for a message.
    fn pins(&self, event: &Event) -> String {
        self.context.wires.names(event.nets.clone()).join(" or ")
    }

    /// For a check whose values are not intervals between two edges.
    fn stats(&self) -> RuleStats {
        RuleStats::with_limit(self.bounds(), self.context.resolution.window)
    }

    fn monitor(&self) -> AnyMonitor {
        AnyMonitor::Other(match self.check.kind {
            CheckKind::Hold if self.limit().max.is_some() => Box::new(interval::Release::new(self)),
            CheckKind::Width | CheckKind::Period | CheckKind::Interval | CheckKind::Hold => {
                return AnyMonitor::Interval(Box::new(interval::Interval::new(self)));
            }
            CheckKind::Setup => return AnyMonitor::Setup(Box::new(setup::Setup::new(self))),
            CheckKind::Delay => Box::new(delay::Delay::new(self)),
            CheckKind::Recovery | CheckKind::Order => Box::new(recovery::Recovery::new(self)),
            CheckKind::Skew => Box::new(skew::Skew::new(self)),
            CheckKind::Duty => Box::new(duty::Duty::new(self)),
            CheckKind::Slope => Box::new(slope::Slopes::new(self)),
            CheckKind::Floating => Box::new(floating::Floating::new(self)),
            CheckKind::Voltage | CheckKind::Settled => voltage::monitor(self),
            CheckKind::Spike => Box::new(shape::Spikes::new(self)),
        })
    }
}
