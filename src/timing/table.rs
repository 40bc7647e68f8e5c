//! The rules of one bus together, and what the sampling leaves in doubt about its traffic.

use super::row::Row;
use super::undersampling::{SignKind, Signs, Undersampling, may_alias};
use super::{AnyMonitor, BusContext, advice};
use crate::bus::{EvaluatedBlock, Sources};
use crate::capture::{Span, Ticks};
use crate::model::{Bounds, Finding, Judged, LostPulses, Unit};
use crate::pins::PinEvent;
use crate::spec::{BusEvent, Check, CheckKind, Event, Framing, LineId, Net, NetId, Rule, Trigger};

const LOST_PULSES: &str = "pulses may have fallen between samples";
const EITHER_ORDER: &str = "edges within a sample of each other may be in the other order";

/// Where the traffic that was decoded may not be the traffic that the chip saw.
#[derive(Clone, Debug, Default)]
pub(crate) struct Doubts {
    pub lost_pulses: Option<LostPulses>,
    /// Each stretch in nanoseconds, with its reason.
    stretches: Vec<((f64, f64), &'static str)>,
}

impl Doubts {
    /// When the first doubtful stretch starts, and why it is one.
    pub fn first(&self) -> Option<(f64, &'static str)> {
        let starts = self.stretches.iter().map(|&((start, _), why)| (start, why));
        starts.min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Takes back the failures of a rule on the traffic. One wrong word can leave the chip in
    /// another state for good, so the doubt ends only for a rule that judges each frame `alone`.
    pub fn apply(&self, judged: &mut Judged, alone: bool) {
        for &((start, end), why) in &self.stretches {
            judged.doubt(why, |case| {
                case.end_ns >= start && (case.start_ns <= end || !alone)
            });
        }
    }
}

/// What a table has come to.
pub(crate) struct TableResult {
    pub rules: Vec<Judged>,
    pub doubts: Doubts,
    pub warnings: Vec<String>,
}

pub(crate) struct Table<'a> {
    context: BusContext<'a>,
    rows: Vec<Row<'a>>,
    /// Those of all rows in order. Each needs to see only the blocks in which its sources change.
    monitors: Vec<(Sources, AnyMonitor)>,
    undersampling: Undersampling<'a>,
}

impl<'a> Table<'a> {
    /// `rules` are those of the bus that apply.
    pub fn new(rules: impl Iterator<Item = &'a Rule>, context: BusContext<'a>) -> Self {
        let (rows, monitors): (_, Vec<_>) = rules.map(|rule| Row::new(rule, context)).unzip();
        let monitors = monitors.into_iter().flatten();
        Self {
            context,
            rows,
            monitors: monitors.map(|monitor| (Sources::TIME, monitor)).collect(),
            undersampling: Undersampling::new(context),
        }
    }

    /// Whether the capture shows none of its lines.
    fn is_idle(&self) -> bool {
        self.monitors.is_empty() && self.undersampling.is_idle()
    }

    pub fn run(&mut self, evaluated: &EvaluatedBlock<'_>) {
        if self.is_idle() {
            return;
        }
        evaluated.cpu.run(
            #[inline(always)]
            |cpu| {
                for (wakers, monitor) in &mut self.monitors {
                    if wakers.meets(evaluated.moved) {
                        *wakers = monitor.run_and_sleep(cpu, evaluated);
                    }
                }
                self.undersampling.run(cpu, evaluated);
            },
        );
    }

    pub fn note(&mut self, line: LineId, event: &PinEvent) {
        (self.monitors.iter_mut()).for_each(|(_, monitor)| monitor.note(line, event));
    }

    pub fn needs_voltages(&self) -> bool {
        self.rows.iter().any(Row::needs_voltages)
    }

    pub fn voltages(&mut self, span: Span, readings: &[f64]) {
        (self.monitors.iter_mut()).for_each(|(_, monitor)| monitor.voltages(span, readings));
    }

    pub fn finish(self, extent: Span) -> TableResult {
        let context = &self.context;
        let signs: Vec<Signs> = self.undersampling.signs().copied().collect();
        let mut rules = Vec::new();
        // Where a line changes in the sample of the edge that latches it.
        let (mut before_edge, mut after_edge) = (Vec::new(), Vec::new());
        let mut monitors = self.monitors.into_iter().map(|(_, monitor)| monitor);
        for row in self.rows {
            let (rule, own) = (row.rule, monitors.by_ref().take(row.monitors).collect());
            let (mut judged, either_order) = row.finish(own, extent);
            match rule.checks[0].kind {
                CheckKind::Hold => after_edge.extend(either_order),
                _ => before_edge.extend(either_order),
            }
            if let Some(since) = doubted_since(rule, &signs, context) {
                let (unit, limit) = (judged.rule.unit, judged.rule.limit.unwrap_or_default());
                let needs_all = needs_every_pulse(rule, context);
                judged.doubt(LOST_PULSES, |case| {
                    case.end_ns >= since && (needs_all || may_lack_edges(case, unit, limit))
                });
            }
            rules.push((rule, judged));
        }
        advice::name_glitches(&mut rules);

        // Data that changes as a strobe closes is the next word's, unless the host is seen to be
        // that late with others.
        let is_ever_late = |(rule, judged): &(&Rule, Judged)| {
            let check = &rule.checks[0];
            check.kind == CheckKind::Setup && check.until.is_none() && judged.rule.has_findings()
        };
        after_edge.retain(|_| rules.iter().any(is_ever_late));
        let either_order = (before_edge.into_iter().chain(after_edge))
            .chain(self.undersampling.either_order)
            .map(|span| widened(span, context.resolution.one_sample()));
        let lost = hull(signs.iter().map(|signs| signs.doubted));
        let stretches = [(lost, LOST_PULSES), (hull(either_order), EITHER_ORDER)];
        let stretches = (stretches.into_iter())
            .filter_map(|(span, why)| Some((in_ns(span?, context), why)))
            .collect();
        TableResult {
            rules: rules.into_iter().map(|(_, judged)| judged).collect(),
            doubts: Doubts {
                lost_pulses: lost_pulses(&signs, context),
                stretches,
            },
            warnings: warnings(&signs, context),
        }
    }
}

/// From when on a rule's edges may be incomplete, in nanoseconds.
fn doubted_since(rule: &Rule, signs: &[Signs], context: &BusContext<'_>) -> Option<f64> {
    let kind = rule.checks[0].kind;
    if matches!(
        kind,
        CheckKind::Slope | CheckKind::Spike | CheckKind::Floating
    ) || kind.is_on_voltages()
    {
        return None;
    }
    let nets: Vec<NetId> = rule.nets().collect();
    let is_framed = !matches!(context.framing, Framing::None);
    // A clock on its own aliases without a sign.
    let is_clock = matches!(kind, CheckKind::Period | CheckKind::Duty);
    if !is_framed && is_clock && may_alias(context, &nets) == Some(true) {
        return Some(f64::NEG_INFINITY);
    }
    let signs = (signs.iter()).filter(|signs| is_framed || nets.contains(&signs.net));
    Some(in_ns(hull(signs.map(|signs| signs.doubted))?, context).0)
}

/// Whether a lost pulse can make a rule measure between edges that it is not meant for.
fn needs_every_pulse(rule: &Rule, context: &BusContext<'_>) -> bool {
    let events = || rule.checks.iter().flat_map(Check::events);
    let counts_bits = events().any(|event| match event.trigger {
        Trigger::Bus(event) => !matches!(event, BusEvent::Start | BusEvent::Stop),
        _ => false,
    });

    // Whose turn it is follows from the bits too. But no read may be clocked faster than a write.
    let (nets, all) = (&context.wires.spec.nets, context.wires.closure(rule.nets()));
    let is_turn = |net: &NetId| nets[*net] == Net::Answering;
    let is_on_writes = (all.iter()).any(|net| matches!(&nets[*net], Net::Not(it) if is_turn(it)));
    let is_on_clock = matches!(rule.checks[0].kind, CheckKind::Width | CheckKind::Period);
    let follows_turn = all.iter().any(is_turn) && !(is_on_writes && is_on_clock);

    // Where no rule keeps the bus free for a time, a STOP and a START can both be lost.
    let is_stop = |event: &Event| event.trigger == Trigger::Bus(BusEvent::Stop);
    let has_free_time = (context.rules.iter()).any(|rule| is_stop(&rule.checks[0].from));
    let spares_stops = rule.checks.iter().flat_map(|it| &it.unless).any(is_stop);
    counts_bits || follows_turn || spares_stops && !has_free_time
}

/// Lost edges make an interval longer, or pair an edge with the wrong one. They shorten nothing.
fn may_lack_edges(case: &Finding, unit: Option<Unit>, limit: Bounds) -> bool {
    case.measured.is_some_and(|value| match unit {
        Some(Unit::Nanoseconds) => value < 0.0 || limit.max.is_some_and(|max| value > max),
        Some(Unit::Hertz) => limit.min.is_some_and(|min| value < min),
        _ => true,
    })
}

fn hull(spans: impl Iterator<Item = Span>) -> Option<Span> {
    spans.reduce(Span::hull)
}

fn widened(span: Span, by: Ticks) -> Span {
    Span::new(span.start.saturating_sub(by), span.end.saturating_add(by))
}

fn in_ns(span: Span, context: &BusContext<'_>) -> (f64, f64) {
    let time = |ticks| match ticks {
        Ticks::MIN => f64::NEG_INFINITY,
        Ticks::MAX => f64::INFINITY,
        _ => context.resolution.timebase.time_ns(ticks),
    };
    (time(span.start), time(span.end))
}

fn lost_pulses(signs: &[Signs], context: &BusContext<'_>) -> Option<LostPulses> {
    let seen = hull(signs.iter().map(|signs| signs.seen))?;
    let window = context.resolution.window;
    let (start_ns, end_ns) = in_ns(seen, context);
    (seen.start <= window.end && seen.end >= window.start).then(|| LostPulses {
        pins: context.wires.names(signs.iter().map(|signs| signs.net)),
        start_ns,
        end_ns,
        signs: signs.iter().map(|signs| signs.count).sum(),
    })
}

fn warnings(signs: &[Signs], context: &BusContext<'_>) -> Vec<String> {
    if lost_pulses(signs, context).is_none() {
        return Vec::new();
    }
    let pins = |kind| {
        let nets = signs.iter().filter(|signs| signs.kind == kind);
        let names = context.wires.names(nets.map(|signs| signs.net));
        (!names.is_empty()).then(|| names.join(", "))
    };
    let narrow = pins(SignKind::NarrowPulse).map(|pins| {
        format!(
            "some pulses on {pins} are one sample wide, so others may be missing; sample faster"
        )
    });
    let hidden = pins(SignKind::HiddenStart).map(|pin| {
        format!("{pin} falls in the same sample as the clock, which hides a START; sample faster")
    });
    narrow.into_iter().chain(hidden).collect()
}
