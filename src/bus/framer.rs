//! Runs a bus's framing over each block, with the supply and the reset pin beside it.

use super::circuit::Circuit;
use super::evaluated::EvaluatedBlock;
use super::i2c::I2cFramer;
use super::parallel::ParallelFramer;
use super::serial::SerialFramer;
use super::traffic::Traffic;
use super::wires::Wires;
use crate::capture::{Cpu, Span, Ticks};
use crate::pins::{Block, Mask, is_at, moments};
use crate::spec::{Bus, Framing, NetId};

enum Protocol<'a> {
    None,
    Parallel(ParallelFramer<'a>),
    Serial(Box<SerialFramer<'a>>),
    I2c(I2cFramer<'a>),
}

pub(crate) struct Framer<'a> {
    cpu: Cpu,
    circuit: Circuit,
    protocol: Protocol<'a>,
    power: Option<NetId>,
    reset: Option<NetId>,
    reset_since: Option<Ticks>,
    /// The channels of the framing's lines.
    channels: Vec<usize>,
    ramps: &'a [Span],
    /// Whether serial bits may come as [`Traffic::Bits`].
    pub packs_bits: bool,
}

impl<'a> Framer<'a> {
    /// `first_place` is that of a serial bus's first bit in its word.
    pub fn new(wires: &Wires<'_>, channels: usize, bus: &'a Bus, first_place: u8) -> Self {
        let spec = wires.spec;
        let beside = spec.buses_beside(bus).flat_map(Bus::nets);
        let roots = bus.nets().chain(beside).chain(spec.power).chain(spec.reset);
        let own = wires.lines(bus.framing.nets()).into_iter();
        Self {
            channels: own.flat_map(|line| wires.input(line).channels()).collect(),
            cpu: Cpu::detect(),
            ramps: &[],
            packs_bits: false,
            circuit: Circuit::new(wires, channels, roots),
            protocol: match &bus.framing {
                Framing::None => Protocol::None,
                Framing::Parallel(roles) => Protocol::Parallel(ParallelFramer::new(roles)),
                Framing::Serial(roles) => Protocol::Serial(Box::new(SerialFramer::new(
                    roles,
                    &bus.framing,
                    first_place,
                ))),
                Framing::I2c(roles) => Protocol::I2c(I2cFramer::new(roles)),
            },
            power: spec.power,
            reset: spec.reset,
            reset_since: None,
        }
    }

    /// In `ramps`, the lines of the bus move with the supply, and so make no edges.
    pub fn ignoring(self, ramps: &'a [Span]) -> Self {
        Self { ramps, ..self }
    }

    /// Adds the block's traffic to `traffic`.
    pub fn run<'s>(
        &'s mut self,
        block: &'s Block,
        traffic: &mut Vec<Traffic>,
    ) -> EvaluatedBlock<'s> {
        let gaps = self.cpu.run(
            #[inline(always)]
            |cpu| self.frame(cpu, block, traffic),
        );
        self.circuit.evaluated(self.cpu, block, gaps)
    }

    /// Gives the gaps.
    #[inline(always)]
    fn frame(&mut self, cpu: Cpu, block: &Block, traffic: &mut Vec<Traffic>) -> Mask {
        if !self.ramps.is_empty() {
            let ahead = self
                .ramps
                .iter()
                .skip_while(|ramp| ramp.end < block.ends[0]);
            let here = ahead.take_while(|ramp| ramp.start <= block.last_time());
            let still = here.fold(0, |still, ramp| still | block.within(*ramp));
            (self.channels.iter()).for_each(|&channel| self.circuit.still[channel] = still);
        }
        let gaps = self.circuit.run(block);
        let evaluated = self.circuit.evaluated(cpu, block, gaps);
        let first = traffic.len();
        if let Some(power) = self.power.map(|net| evaluated.wave(net)) {
            traffic.extend(moments(power.old.low ^ power.new.low).map(|at| {
                match (is_at(power.new.low, at), is_at(power.new.high, at)) {
                    (true, _) => Traffic::PowerOff(block.ends[at]),
                    (_, true) => Traffic::PowerOn(block.ends[at]),
                    _ => Traffic::Gap(block.ends[at]),
                }
            }));
        }
        if let Some(reset) = self.reset.map(|net| evaluated.wave(net)) {
            for at in moments(reset.old.high ^ reset.new.high) {
                let now = block.ends[at];
                match self.reset_since.take() {
                    None => {
                        self.reset_since = Some(now);
                        traffic.push(Traffic::ResetBegins(now));
                    }
                    Some(since) if is_at(reset.fell(), at) => {
                        traffic.push(Traffic::Reset(Span::new(since, now)));
                    }
                    Some(_) => traffic.push(Traffic::Gap(now)),
                }
            }
        }
        traffic.extend(moments(evaluated.gaps).map(|at| Traffic::Gap(block.ends[at])));
        let has_side_events = traffic.len() > first;

        // Each arm concludes by itself, so that the marks get there in registers.
        match &mut self.protocol {
            Protocol::None => self.circuit.conclude(Default::default()),
            Protocol::Parallel(framer) => self.circuit.conclude(framer.run(&evaluated, traffic)),
            Protocol::Serial(framer) => {
                // An event beside the bus may lie between any two bits.
                let packs = self.packs_bits && !has_side_events;
                self.circuit
                    .conclude(framer.run(&evaluated, packs, traffic));
            }
            Protocol::I2c(framer) => self.circuit.conclude(framer.run(&evaluated, traffic)),
        }
        if has_side_events {
            traffic[first..].sort_by_key(Traffic::end);
        }
        gaps
    }
}
