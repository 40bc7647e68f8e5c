//! The rule `unknown-level`: `x`, or `z` with no pull-up, where the chip acts on a line.

use super::Basis;
use crate::bus::{EvaluatedBlock, EventMatcher, Latch, Tie};
use crate::capture::Span;
use crate::model::{Judged, RuleReport, UNKNOWN_LEVEL};
use crate::pins::{Input, Mask, is_at, moments};
use crate::spec::{CheckKind, Framing, NetId, Rule, Trigger};
use crate::timing::verdict::RuleStats;

pub(crate) struct UnknownLevels<'a> {
    basis: Basis<'a>,
    /// Nets whose edges the chip acts on.
    strobes: Vec<NetId>,
    /// A clock may do as it likes while this is low.
    select: Option<NetId>,
    /// Each edge that latches, and what: the lines for which the datasheet has a setup time.
    latched: Vec<(EventMatcher, Vec<NetId>)>,
    is_running: Latch,
    stats: RuleStats,
}

impl<'a> UnknownLevels<'a> {
    pub fn new(rules: &[Rule], basis: Basis<'a>) -> Self {
        let checks = || rules.iter().flat_map(|rule| &rule.checks);
        let mut strobes = basis.framing.clocks().to_vec();
        let mut select = None;
        match basis.framing {
            Framing::Serial(roles) => {
                strobes.extend(roles.load.iter().flat_map(|load| &load.nets));
                select = roles.select;
            }
            Framing::None => {
                let events = checks().flat_map(|check| [&check.from, &check.to]);
                let edges = events.filter(|e| matches!(e.trigger, Trigger::Rise | Trigger::Fall));
                strobes.extend(edges.flat_map(|event| &event.nets));
            }
            Framing::Parallel(_) | Framing::I2c(_) => {}
        }
        strobes.sort();
        strobes.dedup();

        let mut latched = Vec::new();
        for check in checks().filter(|check| check.kind == CheckKind::Setup) {
            let edge = check.until.as_ref().unwrap_or(&check.to);
            latched.push((
                EventMatcher::new(edge, basis.framing),
                check.from.nets.clone(),
            ));
        }
        Self {
            basis,
            strobes,
            select,
            latched,
            is_running: Latch::default(),
            stats: RuleStats::new(basis.resolution.window),
        }
    }

    pub fn run(&mut self, evaluated: &EvaluatedBlock<'_>) {
        let edges = evaluated.any(&self.strobes, |wave| wave.rose() | wave.fell());
        let is_running = self.is_running.before(edges, 0);
        // Without a framing, the clocks may be of unrelated parts that start one after another.
        let is_framed = !matches!(self.basis.framing, Framing::None);
        let starts = if is_framed { edges & !is_running } else { 0 };
        let mut faulty = 0;
        if evaluated.has_unknowns {
            self.faults(evaluated, (is_running, starts), |mask, _, _| faulty |= mask);
        }
        for at in moments(faulty) {
            let mut message = String::new();
            self.faults(evaluated, (is_running, starts), |mask, net, when| {
                if is_at(mask, at) && message.is_empty() {
                    let names = self.basis.wires.names([net]).join(" or ");
                    message = format!("{names} is unknown {when}");
                }
            });
            self.stats
                .fail(Span::at(evaluated.block.ends[at]), || message);
        }
        let passes = evaluated.within(self.basis.resolution.window) & edges & !faulty;
        self.stats.pass_many(passes.count_ones().into());
    }

    /// Tells `found` of the moments at which each net is at fault, and why.
    fn faults(
        &self,
        evaluated: &EvaluatedBlock<'_>,
        (is_running, starts): (Mask, Mask),
        mut found: impl FnMut(Mask, NetId, &str),
    ) {
        let select = self.select.map(|net| (net, evaluated.wave(net)));
        let (may_be_selected, opens) =
            select.map_or((!0, 0), |(_, wave)| (!wave.new.low, wave.rose()));
        for &net in &self.strobes {
            let wave = evaluated.wave(net);
            let turns_unknown = wave.lost() & !wave.old.unknown() | opens & wave.new.unknown();
            let unknown = turns_unknown & is_running | starts & wave.new.unknown();
            found(unknown & may_be_selected, net, "while the bus is running");
            if let Some((select, level)) = select {
                found(
                    (wave.rose() | wave.fell()) & level.new.unknown(),
                    select,
                    "at a clock edge",
                );
            }
        }
        for (edge, nets) in &self.latched {
            let latchings = evaluated.latchings(edge);
            for &net in nets {
                let wave = evaluated.wave(net);
                let level = if edge.tie == Tie::After {
                    wave.old
                } else {
                    wave.new
                };
                found(latchings & level.unknown(), net, "when it is latched");
            }
        }
    }

    pub fn finish(self) -> Judged {
        let mut rule = RuleReport::new(UNKNOWN_LEVEL, "No unknown level");
        let latched = self.latched.iter().flat_map(|(_, nets)| nets);
        rule.pins = (self.basis.wires).names(
            self.strobes
                .iter()
                .chain(latched)
                .chain(&self.select)
                .copied(),
        );
        let mut judged = Judged::new(rule, &[self.stats], &self.basis.resolution.timebase);
        let mut advice = "give the line a value from reset on, and only one driver".to_owned();
        let (wires, pins) = (self.basis.wires, &self.basis.wires.spec.pins);
        for pin in pins
            .all
            .iter()
            .filter(|pin| matches!(wires.input(pin.line(0)), Input::Channel { .. }))
        {
            if let Some(narrow) = pin.narrow {
                let upper: Vec<_> = pin.lines().skip(pin.width() - narrow).collect();
                let upper = pins.describe(&upper).concat();
                advice += &format!("; if only {upper} are wired, name them with --pin");
            }
        }
        judged.advise(&advice);
        judged
    }
}
