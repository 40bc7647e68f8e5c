//! Rise and fall times.

use std::collections::VecDeque;

use super::{Monitor, MonitorConfig};
use crate::bus::{EvaluatedBlock, EventMatcher, Latch};
use crate::capture::{Span, Ticks};
use crate::model::{Bounds, Unit};
use crate::pins::{PinEvent, Slope, is_at, moments};
use crate::spec::{Event, LineId, NetId, Trigger};
use crate::timing::verdict::RuleStats;
use crate::units::nanoseconds;

struct Line {
    id: LineId,
    net: NetId,
    name: String,
    /// Slopes and blocks arrive apart, so each waits here for the other. An edge has the time at
    /// which it ends, and whether it counts.
    slopes: VecDeque<Slope>,
    edges: VecDeque<(Ticks, bool)>,
}

/// From an `unless` event to an `until` event, edges do not count: the chip drives the line.
struct Pause {
    starts: EventMatcher,
    ends: EventMatcher,
    is_on: Latch,
}

pub(super) struct Slopes {
    lines: Vec<Line>,
    pause: Option<Pause>,
    trigger: Trigger,
    tick_ns: f64,
    limit: Bounds,
    stats: RuleStats,
}

impl Slopes {
    pub fn new(config: &MonitorConfig<'_>) -> Self {
        let (wires, check) = (config.context.wires, config.check);
        let line = |&net: &NetId| {
            let id = wires.lines([net])[0];
            wires.input(id).is_analog().then(|| Line {
                id,
                net,
                name: wires.spec.pins.name(id).to_owned(),
                slopes: VecDeque::new(),
                edges: VecDeque::new(),
            })
        };
        let pause = |(starts, ends): (&Event, &Event)| Pause {
            starts: config.matcher(starts),
            ends: config.matcher(ends),
            is_on: Latch::default(),
        };
        Self {
            lines: check.from.nets.iter().filter_map(line).collect(),
            pause: check.unless.as_ref().zip(check.until.as_ref()).map(pause),
            trigger: check.from.trigger,
            tick_ns: config.context.resolution.timebase.tick.as_ns(),
            limit: config.bounds(),
            stats: config.stats(),
        }
    }

    fn judge(&mut self, line: usize, slope: Slope) {
        let [least, taken, most] =
            [slope.least, slope.span.length(), slope.most].map(|t| t as f64 * self.tick_ns);
        let message = || {
            let verb = if slope.rising { "rises" } else { "falls" };
            let time = match slope.least {
                0 if slope.most > 0 => format!("at most {}", nanoseconds(most)),
                _ => nanoseconds(taken),
            };
            let (name, limit) = (&self.lines[line].name, self.limit.show(Unit::Nanoseconds));
            format!("{name} {verb} in {time}, against a limit of {limit}")
        };
        self.stats
            .record_between([least, taken, most], slope.span, message);
    }

    /// Judges the slopes whose edges have come, and count.
    fn pair(&mut self, index: usize) {
        loop {
            let line = &mut self.lines[index];
            let (Some(&slope), Some(&(end, counts))) = (line.slopes.front(), line.edges.front())
            else {
                return;
            };
            line.edges.pop_front_if(|_| end <= slope.span.end);
            line.slopes.pop_front_if(|_| slope.span.end <= end);
            if counts && end == slope.span.end {
                self.judge(index, slope);
            }
        }
    }
}

impl Monitor for Slopes {
    fn run(&mut self, evaluated: &EvaluatedBlock<'_>) {
        let Some(pause) = &mut self.pause else { return };
        let ends = evaluated.moments(&pause.ends);
        let paused = pause.is_on.before(evaluated.moments(&pause.starts), ends);
        for index in 0..self.lines.len() {
            let line = &mut self.lines[index];
            let wave = evaluated.wave(line.net);
            let edges = if self.trigger == Trigger::Rise {
                wave.rose()
            } else {
                wave.fell()
            };
            let edge = |at| (evaluated.block.ends[at], !is_at(paused, at));
            line.edges.extend(moments(edges).map(edge));
            self.pair(index);
        }
    }

    fn note(&mut self, line: LineId, event: &PinEvent) {
        let index = self.lines.iter().position(|known| known.id == line);
        let (&PinEvent::Slope(slope), Some(index)) = (event, index) else {
            return;
        };
        if slope.rising != (self.trigger == Trigger::Rise) {
            return;
        }
        if self.pause.is_none() {
            return self.judge(index, slope);
        }
        self.lines[index].slopes.push_back(slope);
        self.pair(index);
    }

    fn finish(self: Box<Self>, _: Span) -> Vec<RuleStats> {
        vec![self.stats]
    }
}
