//! Finds where the lines of a bus move with the supply, which is no traffic.
//!
//! Where the supply is captured, that is around its edges. Where it is not, the lines are all low
//! for a long time, and get there and back without a pulse.

use super::Session;
use crate::bus::{EvaluatedBlock, Wave};
use crate::capture::{Span, Ticks, lowest};
use crate::pins::{Block, Mask, is_at, moments};
use crate::spec::{Framing, NetId};
use crate::units::Seconds;

/// Lines that stay low for less than this, in nanoseconds, were not switched off.
const SHORTEST_OFF: i64 = 200_000;
/// Lines that rest for this long have come up.
const SETTLED: i64 = 20_000;
/// A line may chatter at its threshold, but this many clock pulses are a byte.
const MOST_TURNS: u32 = 8;
const MOST_RAMPS: usize = 1024;

/// What may turn out to be the supply going down, or coming up.
#[derive(Clone, Copy)]
enum Dip {
    Falling(Span),
    /// All lines are low since `since`. `fall` is `None` at the start of the capture.
    Off {
        fall: Option<Span>,
        since: Ticks,
    },
    Rising(Rise),
}

#[derive(Clone, Copy)]
struct Rise {
    fall: Option<Span>,
    off_for: Ticks,
    span: Span,
    has_clock: bool,
    /// How often a line has fallen back, and how often of those after one sample.
    turns: u32,
    quick_turns: u32,
}

/// The masks of one block.
struct Moves {
    rose: Mask,
    fell: Mask,
    clock_rose: Mask,
    clock_fell: Mask,
    all_low: Mask,
    /// Where the bus was idle just before.
    was_idle: Mask,
}

pub(super) struct RampFinder<'a> {
    framing: &'a Framing,
    lines: Vec<NetId>,
    clock_lines: Vec<NetId>,
    power: Option<NetId>,
    shortest_off: Ticks,
    settled: Ticks,
    one_sample: Ticks,
    dip: Option<Dip>,
    has_started: bool,
    /// Clock edges so far, up to a block's worth.
    clocks: u32,
    /// When a line last fell, and last rose.
    last: [Ticks; 2],
    /// Around the supply's last edge, and whether that rose, until a line has moved after it.
    supply_edge: Option<(Span, bool)>,
    ramps: Vec<Span>,
}

impl<'a> RampFinder<'a> {
    pub fn new(session: &Session<'a>) -> Self {
        let (wires, framing) = (&session.wires, &session.bus.framing);
        let mut clock_lines = wires.line_nets(framing.clocks().to_vec());
        // A chip select is part of a strobe, but no clock.
        clock_lines.retain(|&net| session.spec.pins.of(wires.lines([net])[0]).tie.is_none());
        let ticks = |ns| session.resolution.first_reading(Seconds::from_ns(ns));
        Self {
            framing,
            lines: wires.line_nets(framing.nets()),
            clock_lines,
            power: session.spec.power.filter(|&net| wires.is_captured(net)),
            shortest_off: ticks(SHORTEST_OFF),
            settled: ticks(SETTLED),
            one_sample: session.resolution.one_sample(),
            dip: None,
            has_started: false,
            clocks: 0,
            last: [Ticks::MIN; 2],
            supply_edge: None,
            ramps: Vec::new(),
        }
    }

    fn is_i2c(&self) -> bool {
        matches!(self.framing, Framing::I2c(_))
    }

    pub fn run(&mut self, evaluated: &EvaluatedBlock<'_>) {
        let must_look = self.is_i2c() || self.dip.is_some() || !self.has_started;
        if self.lines.len() < 2 || !must_look && self.power.is_none() {
            return;
        }
        let moves = self.moves(evaluated);
        if let Some(power) = self.power {
            self.follow_supply(evaluated, evaluated.wave(power), &moves);
        }
        let block = evaluated.block;
        if !self.has_started {
            let known = self.all(evaluated, |wave| wave.new.known());
            if let Some(at) = moments(known).next() {
                self.has_started = true;
                let (fall, since) = (None, block.ends[at]);
                self.dip = is_at(moves.all_low, at).then_some(Dip::Off { fall, since });
            }
        }
        // On any bus but I2C, lines that fall while it is idle break no rule.
        let leaves = moves.was_idle & moves.fell & !moves.rose;
        let mut ahead = !0;
        loop {
            let wanted = match self.dip {
                Some(_) => moves.rose | moves.fell,
                None if self.is_i2c() => leaves,
                None => 0,
            };
            let Some(at) = moments(wanted & ahead).next() else {
                break;
            };
            if self.dip.is_none()
                && let Some(rise) = self.last_prompt_rise(block, &moves, at)
            {
                ahead = !1 << rise;
                continue;
            }
            ahead = !1 << at;
            let edge = block.edge(at);
            self.dip = self.dip.and_then(|dip| self.step(dip, &moves, at, edge));
            let clocks = self.clocks + (moves.clock_rose & !ahead).count_ones();
            if self.dip.is_none() && is_at(leaves, at) && self.is_i2c() && clocks >= MOST_TURNS {
                self.dip = self.step(Dip::Falling(edge), &moves, at, edge);
            }
        }
        self.clocks = (self.clocks + moves.clock_rose.count_ones()).min(Mask::BITS);
    }

    /// The last rise after the moment `at` that comes too soon for the lines to have been off in
    /// between. Any dip before it is traffic, so its edges need not be followed.
    fn last_prompt_rise(&self, block: &Block, moves: &Moves, at: usize) -> Option<usize> {
        let is_soon = |time: &Ticks| time - block.ends[at] < self.shortest_off;
        let soon = match block.lasts_under(self.shortest_off) {
            true => block.len,
            false if block.has_slopes => 0,
            false => block.ends[..block.len].partition_point(is_soon),
        };
        let rises = moves.rose & !1 << at & lowest(soon);
        rises.checked_ilog2().map(|rise| rise as usize)
    }

    fn all(&self, evaluated: &EvaluatedBlock<'_>, mask: impl Fn(&Wave) -> Mask) -> Mask {
        (self.lines.iter()).fold(!0, |all, &net| all & mask(evaluated.wave(net)))
    }

    fn moves(&self, evaluated: &EvaluatedBlock<'_>) -> Moves {
        let was_low = |net| evaluated.wave(net).old.low;
        Moves {
            rose: evaluated.any(&self.lines, Wave::rose),
            fell: evaluated.any(&self.lines, Wave::fell),
            clock_rose: evaluated.any(&self.clock_lines, Wave::rose),
            clock_fell: evaluated.any(&self.clock_lines, Wave::fell),
            all_low: self.all(evaluated, |wave| wave.new.low),
            was_idle: match self.framing {
                Framing::I2c(_) => self.all(evaluated, |wave| wave.old.high),
                Framing::Serial(roles) => roles.select.map_or(0, was_low),
                framing => (framing.clocks().iter()).fold(!0, |all, &net| all & was_low(net)),
            },
        }
    }

    /// Takes an edge. `None` once the dip has proved to be traffic, or is over.
    fn step(&mut self, dip: Dip, moves: &Moves, at: usize, edge: Span) -> Option<Dip> {
        let (rose, fell) = (is_at(moves.rose, at), is_at(moves.fell, at));
        match dip {
            Dip::Falling(_) if rose => None,
            Dip::Falling(span) if is_at(moves.all_low, at) => Some(Dip::Off {
                fall: Some(span.hull(edge)),
                since: edge.end,
            }),
            Dip::Falling(span) => Some(Dip::Falling(span.hull(edge))),
            Dip::Off { fall, since } => {
                let rise = Rise {
                    fall,
                    off_for: edge.start - since,
                    span: edge,
                    has_clock: is_at(moves.clock_rose, at),
                    turns: 0,
                    quick_turns: 0,
                };
                (fall.is_none() || rise.off_for >= self.shortest_off).then_some(Dip::Rising(rise))
            }
            Dip::Rising(mut rise) => {
                let quiet = edge.start - rise.span.end;
                // A clock that falls on an idle I2C bus is in the middle of a message.
                let is_mid_message = self.is_i2c() && is_at(moves.clock_fell, at);
                let is_up = is_at(moves.was_idle, at) && !is_mid_message;
                let is_clean =
                    fell && rise.turns == 0 && quiet > rise.span.length().max(self.one_sample);
                if is_up && (quiet >= self.settled || is_clean) {
                    self.accept(rise);
                    return None;
                }
                rise.span = rise.span.hull(edge);
                rise.has_clock |= is_at(moves.clock_rose, at);
                rise.turns += u32::from(fell);
                rise.quick_turns += u32::from(fell && quiet <= self.one_sample);
                let may_chatter =
                    self.is_i2c() && rise.off_for >= self.settled.max(4 * rise.span.length());
                (rise.turns == 0 || may_chatter).then_some(Dip::Rising(rise))
            }
        }
    }

    fn accept(&mut self, rise: Rise) {
        if rise.has_clock && (rise.turns < MOST_TURNS || 4 * rise.quick_turns >= rise.turns) {
            rise.fall.into_iter().for_each(|fall| self.add(fall));
            self.add(rise.span);
        }
    }

    fn add(&mut self, ramp: Span) {
        if self.ramps.len() < MOST_RAMPS {
            self.ramps.push(ramp);
        }
    }

    /// Lines move with the supply if, around its edge, they move only its way.
    fn follow_supply(&mut self, evaluated: &EvaluatedBlock<'_>, power: &Wave, moves: &Moves) {
        let supply = power.rose() | power.fell();
        for at in moments(supply | moves.rose | moves.fell) {
            let edge = evaluated.block.edge(at);
            let is_over = self
                .supply_edge
                .is_some_and(|(around, _)| edge.end > around.end);
            if is_over || is_at(supply, at) {
                self.close_supply_edge();
            }
            if is_at(supply, at) {
                let reach = edge.length() + 2 * self.one_sample;
                let around = Span::new(edge.start - reach, edge.end + reach);
                self.supply_edge = Some((around, is_at(power.rose(), at)));
            }
            for (last, mask) in self.last.iter_mut().zip([moves.fell, moves.rose]) {
                *last = if is_at(mask, at) { edge.end } else { *last };
            }
        }
    }

    fn close_supply_edge(&mut self) {
        if let Some((around, rose)) = self.supply_edge.take()
            && self.last[usize::from(rose)] >= around.start
            && self.last[usize::from(!rose)] < around.start
        {
            self.add(around);
        }
    }

    /// The ramps in time order, once the capture has reached its `end`.
    pub fn finish(mut self, end: Ticks) -> Vec<Span> {
        self.close_supply_edge();
        match self.dip {
            Some(Dip::Off {
                fall: Some(fall),
                since,
            }) if end - since >= self.settled.max(8 * fall.length()) => {
                self.add(fall);
            }
            Some(Dip::Rising(rise)) if self.is_i2c() && end - rise.span.end >= self.settled => {
                self.accept(rise);
            }
            _ => {}
        }
        self.ramps.sort();
        self.ramps
    }
}
