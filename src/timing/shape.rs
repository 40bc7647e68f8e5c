//! What single edges and pulses look like: spikes, runts and levels.

use super::{BusContext, Monitor, MonitorConfig};
use crate::capture::Span;
use crate::model::{INPUT_LEVEL, Judged, RUNT, RuleReport};
use crate::pins::{PinEvent, Shortfall};
use crate::spec::{LineId, Pins};
use crate::timing::verdict::{Judgement, RuleStats, TimeResolution};
use crate::units::{nanoseconds, volts};

/// The lines of a check, with their names.
fn named_lines(config: &MonitorConfig<'_>) -> Vec<(LineId, String)> {
    let wires = config.context.wires;
    let lines = wires.lines(config.check.from.nets.clone()).into_iter();
    lines
        .map(|line| (line, wires.spec.pins.name(line).to_owned()))
        .collect()
}

fn name_among(lines: &[(LineId, String)], line: LineId) -> Option<&str> {
    let found = lines.iter().find(|(known, _)| *known == line);
    found.map(|(_, name)| name.as_str())
}

/// Reports the spikes that the pins have filtered out.
pub(super) struct Spikes {
    lines: Vec<(LineId, String)>,
    tick_ns: f64,
    stats: RuleStats,
}

impl Spikes {
    pub fn new(config: &MonitorConfig<'_>) -> Self {
        Self {
            lines: named_lines(config),
            tick_ns: config.context.resolution.timebase.tick.as_ns(),
            stats: RuleStats::new(config.context.resolution.window),
        }
    }
}

impl Monitor for Spikes {
    fn note(&mut self, line: LineId, event: &PinEvent) {
        if let (PinEvent::Spike(span), Some(name)) = (event, name_among(&self.lines, line)) {
            let ns = span.length() as f64 * self.tick_ns;
            let message = || {
                format!(
                    "a spike of {} on {name}, which the chip filters out",
                    nanoseconds(ns)
                )
            };
            self.stats.record(Judgement::Fail, *span, Some(ns), message);
        }
    }

    fn finish(self: Box<Self>, _: Span) -> Vec<RuleStats> {
        vec![self.stats]
    }
}

/// Pulses that leave one level without reaching the other. Each whole edge is a pass.
pub(crate) struct Runts<'a> {
    context: BusContext<'a>,
    lines: Vec<LineId>,
    stats: RuleStats,
}

impl<'a> Runts<'a> {
    /// `None` where no logic pin is captured as a voltage.
    pub fn new(context: BusContext<'a>) -> Option<Self> {
        let (wires, pins) = (context.wires, &context.wires.spec.pins);
        let lines = (0..pins.line_count()).map(LineId);
        let lines: Vec<_> = lines
            .filter(|&l| wires.input(l).is_analog() && !pins.of(l).supply)
            .collect();
        let stats = RuleStats::new(context.resolution.window);
        (!lines.is_empty()).then_some(Self {
            context,
            lines,
            stats,
        })
    }

    pub fn note(&mut self, line: LineId, event: &PinEvent) {
        match *event {
            _ if !self.lines.contains(&line) => {}
            PinEvent::Slope(slope) => self.stats.pass(slope.span),
            PinEvent::Runt(span, peak) => self.stats.fail(span, || {
                let name = self.context.wires.spec.pins.name(line);
                let length =
                    nanoseconds(self.context.resolution.timebase.duration_ns(span.length()));
                format!(
                    "{name} leaves its level for {length} and turns back at {}",
                    volts(peak)
                )
            }),
            PinEvent::Spike(_) | PinEvent::EarlyData(_) => {}
        }
    }

    pub fn finish(self) -> Judged {
        let mut rule = RuleReport::new(RUNT, "Pulses reach their level").advisory();
        rule.pins = self.context.wires.spec.pins.describe(&self.lines);
        let mut judged = Judged::new(rule, &[self.stats], &self.context.resolution.timebase);
        judged.advise("look for crosstalk, a reflection, or two drivers on the line");
        judged
    }
}

/// Fails for each line that never reaches one of its levels.
pub(crate) fn input_level(
    shortfalls: &[(LineId, Shortfall)],
    pins: &Pins,
    resolution: &TimeResolution,
) -> Judged {
    // A level holds for the whole capture, so --from and --to do not apply.
    let mut stats = RuleStats::new(Span::ALL);
    for (line, shortfall) in shortfalls {
        stats.fail(Span::at(shortfall.time), || {
            format!("{} {shortfall}", pins.name(*line))
        });
    }
    let mut rule = RuleReport::new(INPUT_LEVEL, "Inputs reach VIL and VIH");
    rule.pins = shortfalls
        .iter()
        .map(|(line, _)| pins.name(*line).to_owned())
        .collect();
    rule.advice = Some(Shortfall::ADVICE.to_owned());
    Judged::new(rule, &[stats], &resolution.timebase)
}
