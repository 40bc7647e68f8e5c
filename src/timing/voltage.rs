//! Checks on voltages, not on edges: the order of the bias levels, and the range of a supply.

use super::{BusContext, Monitor, MonitorConfig};
use crate::capture::{Span, Ticks};
use crate::model::{Bounds, Unit};
use crate::spec::{Check, CheckKind, LineId, Net};
use crate::timing::verdict::{Judgement, RuleStats};
use crate::units::volts;

/// A scope's gain error, as a share of the reading.
const ACCURACY: f64 = 0.01;
/// A plateau ends where the voltage is further from its mean than this share plus these volts.
const BAND: (f64, f64) = (0.03, 0.05);
/// A supply below this share of its minimum is off, unless a `while` clause says when it is.
const OFF: f64 = 0.2;

#[derive(Clone, Copy)]
enum Source {
    Captured(LineId),
    /// Ground, or `--vdd` for a VDD that is not captured.
    Fixed(f64),
}

impl Source {
    fn read(self, readings: &[f64]) -> f64 {
        match self {
            Self::Captured(line) => readings[line.0],
            Self::Fixed(volts) => volts,
        }
    }
}

/// A `while` clause: the pin is at its high threshold or above, or after `!` it is below.
#[derive(Clone, Copy)]
struct Gate {
    line: LineId,
    threshold: f64,
    is_high: bool,
}

/// The voltage of one pin above another, or above ground.
struct Difference {
    name: String,
    ends: [Source; 2],
    gate: Option<Gate>,
}

impl Difference {
    /// `None` while the `while` clause does not hold, and where the capture shows no voltage.
    fn read(&self, readings: &[f64]) -> Option<f64> {
        let holds = |gate: Gate| match gate.is_high {
            true => readings[gate.line.0] >= gate.threshold,
            false => readings[gate.line.0] < gate.threshold,
        };
        let value = self.ends[0].read(readings) - self.ends[1].read(readings);
        (value.is_finite() && self.gate.is_none_or(holds)).then_some(value)
    }

    fn record(&self, stats: &mut RuleStats, case: Stretch, judgement: Judgement, limit: Bounds) {
        stats.record(judgement, case.span, Some(case.value), || {
            let (name, value, limit) = (&self.name, volts(case.value), limit.show(Unit::Volts));
            format!("{name} is {value}, against a limit of {limit}")
        });
    }
}

/// What the capture shows of a check: each captured pin against the next.
fn differences(check: &Check, context: &BusContext<'_>) -> Option<Vec<Difference>> {
    let (wires, spec) = (context.wires, context.wires.spec);
    let line_of = |net| wires.lines([net])[0];
    let gate = match check.during {
        None => None,
        Some(net) => {
            let line = Some(line_of(net)).filter(|&line| wires.input(line).is_analog())?;
            let thresholds = spec.pins.of(line).thresholds.as_ref()?;
            Some(Gate {
                line,
                threshold: thresholds.at(context.supply, context.setup.vdd?).1,
                is_high: matches!(spec.nets[net], Net::Line(_)),
            })
        }
    };
    let source = |line: LineId| {
        let source = if wires.input(line).is_analog() {
            Source::Captured(line)
        } else {
            Source::Fixed(
                context
                    .setup
                    .vdd
                    .filter(|_| spec.nets.lines(spec.power) == [line])?
                    .0,
            )
        };
        Some((spec.pins.name(line), source))
    };
    let nets = &check.from.nets;
    let pins: Vec<_> = nets
        .iter()
        .filter_map(|&net| source(line_of(net)))
        .collect();
    let difference = |name, ends| Difference { name, ends, gate };
    match pins[..] {
        [(name, pin @ Source::Captured(_))] if nets.len() == 1 => {
            Some(vec![difference(name.to_owned(), [pin, Source::Fixed(0.0)])])
        }
        [] | [_] => None,
        _ => {
            let pairs = pins.array_windows();
            let pairs = pairs.map(|[(a, x), (b, y)]| difference(format!("{a} − {b}"), [*x, *y]));
            Some(pairs.collect())
        }
    }
}

pub(super) fn is_measurable(check: &Check, context: &BusContext<'_>) -> bool {
    differences(check, context).is_some()
}

pub(super) fn monitor(config: &MonitorConfig<'_>) -> Box<dyn Monitor> {
    let mut differences = differences(config.check, &config.context).unwrap_or_default();
    let (limit, stats) = (config.bounds(), config.stats());
    match differences.pop_if(|_| config.check.kind == CheckKind::Settled) {
        Some(difference) => Box::new(Settled {
            difference,
            limit,
            stats,
            current: None,
            previous: None,
            shortest: Ticks::MAX,
            episode: Episode::default(),
        }),
        None => Box::new(Always {
            open: differences.into_iter().map(|d| (d, None)).collect(),
            limit,
            stats,
        }),
    }
}

#[derive(Clone, Copy)]
struct Stretch {
    span: Span,
    value: f64,
}

fn judge(value: f64, limit: Bounds) -> Judgement {
    let error = ACCURACY * value.abs();
    Judgement::of_range(value - error, value + error, limit)
}

/// `voltage(…)`: the limits hold at every moment. Each stretch inside or outside them is a case.
struct Always {
    /// Each with the stretch under way, and that stretch's worst value.
    open: Vec<(Difference, Option<Stretch>)>,
    limit: Bounds,
    stats: RuleStats,
}

impl Monitor for Always {
    fn voltages(&mut self, span: Span, readings: &[f64]) {
        let limit = self.limit;
        let breaks = |value| judge(value, limit) == Judgement::Fail;
        for (difference, open) in &mut self.open {
            let value = difference.read(readings);
            if let Some(ended) = open.take_if(|open| value.map(breaks) != Some(breaks(open.value)))
            {
                difference.record(&mut self.stats, ended, judge(ended.value, limit), limit);
            }
            if let Some(value) = value {
                let open = open.get_or_insert(Stretch { span, value });
                open.span.end = span.end;
                if limit.margin(value) < limit.margin(open.value) {
                    open.value = value;
                }
            }
        }
    }

    fn finish(mut self: Box<Self>, _: Span) -> Vec<RuleStats> {
        for (difference, open) in &self.open {
            if let Some(open) = *open {
                difference.record(
                    &mut self.stats,
                    open,
                    judge(open.value, self.limit),
                    self.limit,
                );
            }
        }
        vec![self.stats]
    }
}

/// What a supply has done since it was last off.
#[derive(Default)]
struct Episode {
    has_been_in_range: bool,
    /// The lowest plateau below the range since it was last inside.
    lowest: Option<Stretch>,
    /// A plateau below the range at which it rested, and from which it has not gone up.
    stalled: Option<Stretch>,
}

/// `settled(…)`: a supply may pass below its minimum on its way up or down. It may not rest there,
/// or dip there and come back.
struct Settled {
    difference: Difference,
    limit: Bounds,
    stats: RuleStats,
    /// The plateau under way, with its mean. A ramp is a staircase of short ones.
    current: Option<Stretch>,
    previous: Option<Stretch>,
    /// The length of the shortest reading.
    shortest: Ticks,
    episode: Episode,
}

fn band(value: f64) -> f64 {
    BAND.0 * value.abs() + BAND.1
}

impl Settled {
    fn record(&mut self, case: Stretch, judgement: Judgement) {
        self.difference
            .record(&mut self.stats, case, judgement, self.limit);
    }

    fn end_plateau(&mut self) {
        let Some(plateau) = self.current.take() else {
            return;
        };
        let (value, length) = (plateau.value, plateau.span.length());
        let previous = self.previous.replace(plateau);
        let min = self.limit.min.unwrap_or(f64::NEG_INFINITY);
        let judgement = judge(value, self.limit);
        if self.difference.gate.is_none() && min > 0.0 && value < OFF * min {
            self.turn_off();
        } else if value < min && judgement == Judgement::Fail {
            // The stairs of a ramp are about equally long, and each is close to the one before.
            let rests = previous.is_none_or(|before| {
                let is_step = (value - before.value).abs() > 4.0 * band(value);
                length / 4 > before.span.length() || is_step && length / 8 > self.shortest
            });
            let episode = &mut self.episode;
            episode.stalled.take_if(|stalled| value > stalled.value);
            episode.stalled = episode.stalled.or(rests.then_some(plateau));
            episode.lowest = episode
                .lowest
                .filter(|low| low.value < value)
                .or(Some(plateau));
        } else {
            let episode = std::mem::take(&mut self.episode);
            if let Some(dip) = episode.lowest.filter(|_| episode.has_been_in_range) {
                self.record(dip, Judgement::Fail);
            }
            self.episode.has_been_in_range = true;
            // A ramp through the limit is too close to call for a moment, which tells nothing.
            let is_brief = previous.is_some_and(|before| length / 4 <= before.span.length());
            if !(judgement == Judgement::Inconclusive && is_brief) {
                self.record(plateau, judgement);
            }
        }
    }

    fn turn_off(&mut self) {
        if let Some(stalled) = std::mem::take(&mut self.episode).stalled {
            self.record(stalled, Judgement::Fail);
        }
    }
}

impl Monitor for Settled {
    fn voltages(&mut self, span: Span, readings: &[f64]) {
        let Some(value) = self.difference.read(readings) else {
            self.end_plateau();
            return self.turn_off();
        };
        if self
            .current
            .is_some_and(|now| (value - now.value).abs() > band(now.value))
        {
            self.end_plateau();
        }
        self.shortest = self.shortest.min(span.length());
        let plateau = self.current.get_or_insert(Stretch { span, value });
        plateau.span.end = span.end;
        let weight = span.length() as f64 / plateau.span.length().max(1) as f64;
        plateau.value += (value - plateau.value) * weight;
    }

    fn finish(mut self: Box<Self>, _: Span) -> Vec<RuleStats> {
        self.end_plateau();
        let Episode {
            has_been_in_range,
            lowest,
            stalled,
        } = self.episode;
        if let (Some(last), Some(_), None, false) =
            (self.previous, lowest, stalled, has_been_in_range)
        {
            let (name, value) = (&self.difference.name, volts(last.value));
            self.stats
                .record(Judgement::Inconclusive, last.span, None, || {
                    format!("{name} is at {value} and has not settled when the capture ends")
                });
        }
        self.turn_off();
        vec![self.stats]
    }
}
