//! How long an input is left at `z` while the chip has power.

use super::{Monitor, MonitorConfig};
use crate::bus::EvaluatedBlock;
use crate::capture::{Span, Ticks};
use crate::pins::{is_at, moments};
use crate::spec::NetId;
use crate::timing::verdict::{IntervalChecker, RuleStats};
use crate::units::nanoseconds;

struct Line {
    net: NetId,
    name: String,
    floats_since: Option<Ticks>,
}

pub(super) struct Floating {
    lines: Vec<Line>,
    power: Option<NetId>,
    checker: IntervalChecker,
}

impl Floating {
    pub fn new(config: &MonitorConfig<'_>) -> Self {
        let wires = config.context.wires;
        let line = |&net: &NetId| Line {
            net,
            name: wires.names([net]).concat(),
            floats_since: None,
        };
        Self {
            lines: config.check.from.nets.iter().map(line).collect(),
            power: wires.spec.power,
            checker: config.checker(),
        }
    }
}

impl Line {
    fn end(&mut self, now: Ticks, checker: &mut IntervalChecker) {
        if let Some(since) = self.floats_since.take() {
            checker.measure_with(Span::new(since, now), |ns| {
                format!("{} floats for {}", self.name, nanoseconds(ns))
            });
        }
    }
}

impl Monitor for Floating {
    fn run(&mut self, evaluated: &EvaluatedBlock<'_>) {
        let power = self.power.map(|net| evaluated.wave(net));
        let [was_off, is_off] = power.map_or([0; 2], |wave| [wave.old.low, wave.new.low]);
        for line in &mut self.lines {
            let wave = evaluated.wave(line.net);
            let floats = wave.new.floating & !is_off;
            for at in moments((wave.old.floating & !was_off) ^ floats) {
                let now = evaluated.block.ends[at];
                line.end(now, &mut self.checker);
                line.floats_since = is_at(floats, at).then_some(now);
            }
        }
    }

    fn finish(mut self: Box<Self>, extent: Span) -> Vec<RuleStats> {
        for line in &mut self.lines {
            line.end(extent.end, &mut self.checker);
        }
        vec![self.checker.into_stats()]
    }
}
