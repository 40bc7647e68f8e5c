//! The rule `unknown-level`: `x`, or `z` with no pull-up, where the chip acts on a line.

use super::BusContext;
use crate::bus::{EvaluatedBlock, EventMatcher, Latch, Tie, Wave};
use crate::capture::{Span, Ticks};
use crate::model::{Judged, RuleReport, UNKNOWN_LEVEL};
use crate::pins::{Input, Mask, is_at, moments};
use crate::spec::{CheckKind, Framing, NetId, Trigger};
use crate::timing::verdict::RuleStats;
use crate::units::instant;

pub(crate) struct UnknownLevels<'a> {
    context: BusContext<'a>,
    /// Nets whose edges the chip acts on.
    strobes: Vec<NetId>,
    /// A clock may do as it likes while this is low.
    select: Option<NetId>,
    /// Each edge that latches, and what: the lines for which the datasheet has a setup time.
    latched: Vec<(EventMatcher, Vec<NetId>)>,
    /// The lines that make up a parallel bus's strobes.
    strobe_lines: Vec<NetId>,
    /// When a strobe first opened from `x` with no supply known to be up.
    undefined_opening: Option<Ticks>,
    is_running: Latch,
    stats: RuleStats,
}

impl<'a> UnknownLevels<'a> {
    pub fn new(context: BusContext<'a>) -> Self {
        let checks = || context.rules.iter().flat_map(|rule| &rule.checks);
        let mut strobes = context.framing.clocks().to_vec();
        let mut select = None;
        match context.framing {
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
                EventMatcher::new(edge, context.framing),
                check.from.nets.clone(),
            ));
        }
        Self {
            context,
            strobe_lines: match context.framing {
                Framing::Parallel(roles) => context.wires.line_nets(roles.strobes.clone()),
                _ => Vec::new(),
            },
            undefined_opening: None,
            strobes,
            select,
            latched,
            is_running: Latch::default(),
            stats: RuleStats::new(context.resolution.window),
        }
    }

    #[inline]
    pub fn run(&mut self, evaluated: &EvaluatedBlock<'_>) {
        let edges = evaluated.any(&self.strobes, |wave| wave.rose() | wave.fell());
        let is_running = self.is_running.before(edges, 0);
        let faulty = match evaluated.has_unknowns {
            true => self.judge(evaluated, edges, is_running),
            false => 0,
        };
        let passes = evaluated.within(self.context.resolution.window) & edges & !faulty;
        self.stats.pass_many(passes.count_ones().into());
    }

    /// Gives the moments that fail.
    #[inline(never)]
    fn judge(&mut self, evaluated: &EvaluatedBlock<'_>, edges: Mask, is_running: Mask) -> Mask {
        // Without a framing, the clocks may be of unrelated parts that start one after another.
        let is_framed = !matches!(self.context.framing, Framing::None);
        let starts = if is_framed { edges & !is_running } else { 0 };
        let mut faulty = 0;
        self.faults(evaluated, (is_running, starts), |mask, _, _| faulty |= mask);
        for at in moments(faulty) {
            let mut message = String::new();
            self.faults(evaluated, (is_running, starts), |mask, net, when| {
                if is_at(mask, at) && message.is_empty() {
                    let names = self.context.wires.names([net]).join(" or ");
                    message = format!("{names} is unknown {when}");
                }
            });
            self.stats
                .fail(Span::at(evaluated.block.ends[at]), || message);
        }
        self.judge_openings(evaluated, !is_running & !faulty);
        faulty
    }

    /// A strobe that opens from `x` may have had any pulses before. That is a fault once the chip
    /// is known to have power; until then, every simulation starts with `x`.
    fn judge_openings(&mut self, evaluated: &EvaluatedBlock<'_>, unjudged: Mask) {
        let BusContext {
            wires,
            resolution,
            setup,
            ..
        } = self.context;
        let opens = evaluated.any(&self.strobes, |wave| wave.old.unknown() & wave.new.high);
        let opens = opens & unjudged & evaluated.any(&self.strobe_lines, Wave::defined);
        let supply = wires.spec.power.filter(|&net| wires.is_captured(net));
        let stated = setup
            .power_on
            .map(|time| resolution.timebase.ticks_at(time));
        for at in moments(opens & evaluated.within(resolution.window)) {
            let now = evaluated.block.ends[at];
            if stated.is_some_and(|time| time < now)
                || supply.is_some_and(|net| is_at(evaluated.wave(net).old.high, at))
            {
                let names = wires.names(self.strobes.clone()).join(" or ");
                self.stats.fail(Span::at(now), || {
                    format!("{names} is unknown after power-on, until its first pulse opens")
                });
            } else {
                self.undefined_opening.get_or_insert(now);
            }
        }
    }

    pub fn warning(&self) -> Option<String> {
        let time = instant(
            self.context
                .resolution
                .timebase
                .time_ns(self.undefined_opening?),
        );
        let names = self.context.wires.names(self.strobes.clone()).join(" or ");
        Some(format!(
            "{names} is unknown until its first pulse opens at {time}, so that pulse is not timed\n  \
             give the line a value from reset on"
        ))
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
        rule.pins = (self.context.wires).names(
            self.strobes
                .iter()
                .chain(latched)
                .chain(&self.select)
                .copied(),
        );
        let mut judged = Judged::new(rule, &[self.stats], &self.context.resolution.timebase);
        let mut advice = "give the line a value from reset on, and only one driver".to_owned();
        let (wires, pins) = (self.context.wires, &self.context.wires.spec.pins);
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
