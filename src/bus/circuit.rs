//! Evaluates pins, and the signals made from them, over a block.

use super::events::Events;
use super::traffic::{Protocol, Wiring};
use crate::capture::running_parity;
use crate::pins::{Block, Input, Mask, State};
use crate::spec::{Framing, LineId, Net, NetId, Spec};

/// What a capture shows of a net.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Presence {
    /// Every pin in it is tied.
    Tied,
    Captured,
    /// A pin in it is neither captured nor tied.
    Missing,
}

/// A set of the things that can make a net change: channels, and the signal `answering`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Sources(u64);

impl Sources {
    /// Counts as changing in every block.
    pub const TIME: Self = Self(1);
    const ANSWERING: Self = Self(2);

    /// Of very many channels, the last ones share a bit.
    #[inline(always)]
    fn channel(channel: usize) -> Self {
        Self(4 << channel.min(61))
    }

    #[inline(always)]
    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl std::ops::BitOr for Sources {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// A spec's nets, and what stands behind their lines.
#[derive(Clone, Debug)]
pub(crate) struct Wires<'a> {
    pub spec: &'a Spec,
    inputs: Vec<Input>,
    presence: Vec<Presence>,
}

impl<'a> Wires<'a> {
    pub fn new(spec: &'a Spec, inputs: Vec<Input>) -> Self {
        let mut presence: Vec<Presence> = Vec::new();
        for id in (0..spec.nets.len()).map(NetId) {
            presence.push(match spec.nets[id] {
                Net::Line(line) | Net::Driven(line) => match (inputs[line.0], spec.nets[id]) {
                    (Input::Missing, _) => Presence::Missing,
                    (Input::Channel { driven: None, .. }, Net::Driven(_)) => Presence::Missing,
                    (Input::Channel { .. }, _) => Presence::Captured,
                    (Input::Tied(_), _) => Presence::Tied,
                },
                Net::Answering => Presence::Captured,
                Net::Not(a) => presence[a.0],
                Net::And(a, b) | Net::Or(a, b) => presence[a.0].max(presence[b.0]),
                Net::Else(a, _) if presence[a.0] == Presence::Captured => Presence::Captured,
                Net::Else(_, b) => presence[b.0],
            });
        }
        Self {
            spec,
            inputs,
            presence,
        }
    }

    pub fn input(&self, line: LineId) -> Input {
        self.inputs[line.0]
    }

    pub fn presence(&self, net: NetId) -> Presence {
        self.presence[net.0]
    }

    pub fn is_captured(&self, net: NetId) -> bool {
        self.presence(net) == Presence::Captured
    }

    fn either(&self, first: NetId, second: NetId) -> NetId {
        if self.is_captured(first) {
            first
        } else {
            second
        }
    }

    /// `nets`, and all that they are made from.
    pub fn closure(&self, nets: impl IntoIterator<Item = NetId>) -> Vec<NetId> {
        self.spec.nets.closure(nets, |a, b| [self.either(a, b); 2])
    }

    /// All that can make `nets` change.
    pub fn sources(&self, nets: impl IntoIterator<Item = NetId>) -> Sources {
        let add = |all, net: NetId| match self.spec.nets[net] {
            Net::Line(line) | Net::Driven(line) => {
                (self.input(line).channels()).fold(all, |all, it| all | Sources::channel(it))
            }
            Net::Answering => all | Sources::ANSWERING,
            _ => all,
        };
        self.closure(nets).into_iter().fold(Sources::default(), add)
    }

    /// The lines that `nets` follow in this capture.
    pub fn lines(&self, nets: impl IntoIterator<Item = NetId>) -> Vec<LineId> {
        self.spec.nets.lines_among(&self.closure(nets))
    }

    /// The nets of those lines themselves, where they are captured.
    pub fn line_nets(&self, nets: impl IntoIterator<Item = NetId>) -> Vec<NetId> {
        let mut nets = self.closure(nets);
        nets.retain(|&net| matches!(self.spec.nets[net], Net::Line(_)) && self.is_captured(net));
        nets
    }

    /// Those of them that are captured, by name.
    pub fn names(&self, nets: impl IntoIterator<Item = NetId>) -> Vec<String> {
        let mut lines = self.lines(nets);
        lines.retain(|&line| matches!(self.input(line), Input::Channel { .. }));
        self.spec.pins.describe(&lines)
    }

    /// `None` for a bus with no framing.
    pub fn wiring(&self, framing: &Framing) -> Option<Wiring> {
        let is_known = |net: &NetId| self.presence(*net) != Presence::Missing;
        let is_captured = |net: Option<NetId>| net.is_some_and(|net| self.is_captured(net));
        let plain = |protocol, data: &[NetId]| Wiring {
            protocol,
            data_lines: (0..)
                .zip(data)
                .map(|(bit, net)| u16::from(is_known(net)) << bit)
                .sum(),
            width: 8,
            has_address: false,
            has_register: false,
            has_frames: false,
            has_reply: false,
            has_reset: is_captured(self.spec.reset),
        };
        Some(match framing {
            Framing::None => return None,
            Framing::Parallel(roles) => Wiring {
                width: roles.data.len() as u8,
                has_register: !roles.register.is_empty() && roles.register.iter().all(is_known),
                ..plain(Protocol::Parallel, &roles.data)
            },
            Framing::Serial(serial) => {
                let load = serial.load.as_ref().map(|load| load.nets[0]);
                let protocol = load.map_or(Protocol::Serial, |_| Protocol::ThreeWire);
                Wiring {
                    width: serial.word,
                    has_register: serial.register.as_ref().is_some_and(is_known),
                    has_frames: is_captured(load.or(serial.select)),
                    has_reply: is_captured(serial.reply),
                    ..plain(protocol, &[serial.data])
                }
            }
            Framing::I2c(roles) => Wiring {
                has_address: roles.is_addressed,
                ..plain(Protocol::I2c, &[roles.data])
            },
        })
    }
}

/// A net's level at each moment. It is unknown where it is neither high nor low.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Levels {
    pub high: Mask,
    pub low: Mask,
    pub floating: Mask,
    /// Where it is unknown because the capture does not show it.
    absent: Mask,
}

impl Levels {
    const MISSING: Self = Self::from_planes([0, !0, 0, !0]);

    const fn from_planes(planes: [Mask; 4]) -> Self {
        Self {
            high: planes[State::HIGH],
            low: !(planes[State::HIGH] | planes[State::UNKNOWN]),
            floating: planes[State::FLOATING],
            absent: planes[State::ABSENT],
        }
    }

    /// Where it is neither `high` nor `low`, the capture does not show it.
    pub(super) fn partly_known(high: Mask, low: Mask) -> Self {
        Self {
            high,
            low,
            floating: 0,
            absent: !(high | low),
        }
    }

    pub fn known(self) -> Mask {
        self.high | self.low
    }

    /// Where the capture shows `x`, or `z` with nothing to pull it up.
    pub fn unknown(self) -> Mask {
        !(self.known() | self.absent)
    }

    #[inline(always)]
    pub fn at(self, at: usize) -> Option<bool> {
        (self.known() >> at & 1 == 1).then_some(self.high >> at & 1 == 1)
    }

    fn not(self) -> Self {
        let (high, low) = (self.low, self.high);
        Self { high, low, ..self }
    }

    fn and(self, other: Self) -> Self {
        let low = self.low | other.low;
        Self {
            high: self.high & other.high,
            low,
            floating: 0,
            absent: (self.absent | other.absent) & !low,
        }
    }
}

/// A net just before each moment, and just after.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Wave {
    pub old: Levels,
    pub new: Levels,
}

impl Wave {
    fn steady(levels: Levels) -> Self {
        let (old, new) = (levels, levels);
        Self { old, new }
    }

    pub fn rose(&self) -> Mask {
        self.old.low & self.new.high
    }

    pub fn fell(&self) -> Mask {
        self.old.high & self.new.low
    }

    pub fn changed(&self) -> Mask {
        let (old, new) = (self.old, self.new);
        let between_unknowns = (old.floating ^ new.floating) & new.unknown();
        ((old.high ^ new.high) | (old.low ^ new.low) | between_unknowns)
            & !(old.absent | new.absent)
    }

    /// Where it changes from `x`, which is not merely undriven, to a level.
    pub fn defined(&self) -> Mask {
        self.old.unknown() & !self.old.floating & self.new.known()
    }

    /// Where it changes to an unknown level.
    pub fn lost(&self) -> Mask {
        self.changed() & self.new.unknown()
    }

    pub fn released(&self) -> Mask {
        self.new.floating & !(self.old.floating | self.old.absent)
    }

    fn not(self) -> Self {
        let (old, new) = (self.old.not(), self.new.not());
        Self { old, new }
    }

    fn and(self, other: Self) -> Self {
        let (old, new) = (self.old.and(other.old), self.new.and(other.new));
        Self { old, new }
    }
}

#[derive(Clone, Copy, Debug)]
enum Gate {
    Channel(usize),
    Same(NetId),
    Not(NetId),
    And(NetId, NetId),
    Or(NetId, NetId),
}

#[derive(Debug)]
pub(super) struct Circuit {
    gates: Vec<(NetId, Gate, Sources)>,
    /// The net `answering`, if a rule needs it, and the first gate that may depend on it.
    answering: Option<(NetId, usize)>,
    /// For each channel and plane, all ones if it was on when the last block ended.
    planes: Vec<[Mask; 4]>,
    channels: Vec<Wave>,
    pub waves: Vec<Wave>,
    pub events: Events,
    /// What changes in the last block.
    pub moved: Sources,
    /// What has changed in it or in the one before. All else still has the right waves.
    stale: Sources,
    /// Whether any channel is unknown in the last block.
    pub has_unknowns: bool,
    /// For each channel, the moments of the next block at which a new level is no edge.
    pub still: Vec<Mask>,
}

impl Circuit {
    pub fn new(wires: &Wires<'_>, channels: usize, roots: impl IntoIterator<Item = NetId>) -> Self {
        let nets = &wires.spec.nets;
        let mut waves = vec![Wave::steady(Levels::MISSING); nets.len()];
        let (mut gates, mut answering) = (Vec::new(), None);
        for id in wires.closure(roots) {
            let gate = match nets[id] {
                Net::Line(line) | Net::Driven(line) => match (wires.input(line), nets[id]) {
                    (Input::Tied(high), _) => {
                        let high = if high { !0 } else { 0 };
                        waves[id.0] = Wave::steady(Levels::from_planes([high, 0, 0, 0]));
                        None
                    }
                    (Input::Channel { driven, .. }, Net::Driven(_)) => driven.map(Gate::Channel),
                    (Input::Channel { channel, .. }, _) => Some(Gate::Channel(channel)),
                    (Input::Missing, _) => None,
                },
                Net::Answering => {
                    answering = Some((id, gates.len()));
                    None
                }
                Net::Not(a) => Some(Gate::Not(a)),
                Net::And(a, b) => Some(Gate::And(a, b)),
                Net::Or(a, b) => Some(Gate::Or(a, b)),
                Net::Else(a, b) => Some(Gate::Same(wires.either(a, b))),
            };
            gates.extend(gate.map(|gate| (id, gate, wires.sources([id]))));
        }
        let unseen = std::array::from_fn(|plane| if State::UNSEEN.has(plane) { !0 } else { 0 });
        Self {
            gates,
            answering,
            planes: vec![unseen; channels],
            channels: vec![Wave::default(); channels],
            events: Events::new(&waves),
            waves,
            moved: Sources(!0),
            stale: Sources(!0),
            has_unknowns: false,
            still: vec![0; channels],
        }
    }

    /// Fills in `waves`, and gives the moments at which the capture stops showing a channel.
    #[inline(always)]
    pub fn run(&mut self, block: &Block) -> Mask {
        let (mut gaps, mut unknowns) = (0, 0);
        let before = std::mem::replace(&mut self.moved, Sources::TIME);
        let states = self
            .planes
            .iter_mut()
            .zip(&mut self.channels)
            .zip(&self.still);
        for (channel, (((planes, wave), still), flips)) in states.zip(&block.flips).enumerate() {
            if flips[0] | flips[1] | flips[2] | flips[3] != 0 {
                self.moved = self.moved | Sources::channel(channel);
            } else if !before.meets(Sources::channel(channel)) {
                unknowns |= wave.new.unknown();
                continue;
            }
            let mut new = *planes;
            new[State::HIGH] ^= running_parity(flips[State::HIGH]);
            // An analyzer's channel never flips the other planes.
            let others = [State::UNKNOWN, State::FLOATING, State::ABSENT];
            if others.iter().any(|&plane| flips[plane] != 0) {
                (others.iter()).for_each(|&plane| new[plane] ^= running_parity(flips[plane]));
            }
            *planes = new.map(|plane| (plane.cast_signed() >> 63).cast_unsigned());
            let mut old: [Mask; 4] = std::array::from_fn(|p| new[p] ^ flips[p]);
            old[State::HIGH] ^= flips[State::HIGH] & still & !flips[State::UNKNOWN];
            wave.old = Levels::from_planes(old);
            wave.new = Levels::from_planes(new);
            gaps |= wave.new.absent & !wave.old.absent;
            unknowns |= wave.old.unknown() | wave.new.unknown();
        }
        self.has_unknowns = unknowns != 0;
        self.stale = self.moved | before;
        self.run_gates(0);
        gaps
    }

    /// The framing works out `answering` from the other nets, so it is filled in last.
    #[inline(always)]
    pub fn set_answering(&mut self, wave: Wave) {
        if let Some((net, first_gate)) = self.answering {
            let changes = (wave.old.high ^ wave.new.high) | (wave.old.low ^ wave.new.low);
            if changes != 0 {
                self.moved = self.moved | Sources::ANSWERING;
            } else if !self.stale.meets(Sources::ANSWERING) {
                return;
            }
            (self.waves[net.0], self.stale) = (wave, Sources::ANSWERING);
            self.events.set(net, &wave);
            self.run_gates(first_gate);
        }
    }

    #[inline(always)]
    fn run_gates(&mut self, first: usize) {
        for &(id, gate, sources) in &self.gates[first..] {
            // In the first block, even a gate with no sources needs its wave.
            if !self.stale.meets(sources) && self.stale != Sources(!0) {
                continue;
            }
            let wave = |net: NetId| self.waves[net.0];
            let wave = match gate {
                Gate::Channel(channel) => self.channels[channel],
                Gate::Same(a) => wave(a),
                Gate::Not(a) => wave(a).not(),
                Gate::And(a, b) => wave(a).and(wave(b)),
                Gate::Or(a, b) => wave(a).not().and(wave(b).not()).not(),
            };
            self.events.set(id, &wave);
            self.waves[id.0] = wave;
        }
    }
}
