//! Evaluates pins, and the signals made from them, over a block.

use super::evaluated::{EvaluatedBlock, Marks};
use super::events::Events;
use super::wave::{Levels, Wave};
use super::wires::{Sources, Wires};
use crate::capture::{Cpu, last_of, running_parity};
use crate::pins::{Block, Input, Mask, State};
use crate::spec::{BusEvent, Net, NetId};

#[derive(Clone, Copy, Debug)]
enum Gate {
    Channel(usize),
    Same(NetId),
    Not(NetId),
    And(NetId, NetId),
    Or(NetId, NetId),
}

/// The gates run twice for each block: before the framing, and after it.
#[derive(Clone, Copy)]
enum Round {
    Channels,
    Answering,
}

#[derive(Debug)]
pub(super) struct Circuit {
    gates: Vec<(NetId, Gate, Sources)>,
    /// For each round, the sources that were stale in the last block, and their gates. On a busy bus,
    /// they are the same in block after block.
    rounds: [(Sources, Vec<(NetId, Gate)>); 2],
    /// The net `answering`, if a rule needs it.
    answering: Option<NetId>,
    /// For each channel and plane, all ones if it was on when the last block ended.
    planes: Vec<[Mask; 4]>,
    channels: Vec<Wave>,
    waves: Vec<Wave>,
    events: Events,
    marks: Marks,
    /// What changes in the last block.
    moved: Sources,
    /// What has changed in it or in the one before. All else still has the right waves.
    stale: Sources,
    /// Whether any channel is unknown in the last block.
    has_unknowns: bool,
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
                    answering = Some(id);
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
            rounds: Default::default(),
            answering,
            marks: Marks::default(),
            planes: vec![unseen; channels],
            channels: vec![Wave::default(); channels],
            events: Events::new(&waves),
            waves,
            moved: Sources::ALL,
            stale: Sources::ALL,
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
            planes[State::HIGH] = last_of(new[State::HIGH]);
            // An analyzer's channel is only ever low or high.
            let others = [State::UNKNOWN, State::FLOATING, State::ABSENT];
            if others
                .iter()
                .fold(*still, |any, &plane| any | flips[plane] | new[plane])
                == 0
            {
                let levels = [new[State::HIGH] ^ flips[State::HIGH], new[State::HIGH]];
                [wave.old, wave.new] = levels.map(|high| Levels::from_planes([high, 0, 0, 0]));
                continue;
            }
            for plane in others {
                new[plane] ^= running_parity(flips[plane]);
                planes[plane] = last_of(new[plane]);
            }
            let mut old: [Mask; 4] = std::array::from_fn(|p| new[p] ^ flips[p]);
            old[State::HIGH] ^= flips[State::HIGH] & still & !flips[State::UNKNOWN];
            wave.old = Levels::from_planes(old);
            wave.new = Levels::from_planes(new);
            gaps |= wave.new.absent & !wave.old.absent;
            unknowns |= wave.old.unknown() | wave.new.unknown();
        }
        self.has_unknowns = unknowns != 0;
        self.stale = self.moved | before;
        self.run_gates(Round::Channels, self.stale);
        gaps
    }

    /// The last block. Until it has been concluded, its marks are those of the one before.
    #[inline(always)]
    pub fn evaluated<'s>(&'s self, cpu: Cpu, block: &'s Block, gaps: Mask) -> EvaluatedBlock<'s> {
        EvaluatedBlock {
            block,
            gaps,
            has_unknowns: self.has_unknowns,
            moved: self.moved,
            cpu,
            marks: &self.marks,
            waves: &self.waves,
            masks: self.events.masks(),
        }
    }

    /// Adds what the framing has worked out from the other nets: its marks, and `answering`.
    #[inline(always)]
    pub fn conclude(&mut self, (marks, answering): (Marks, Wave)) {
        self.events.set_marks(&marks.events);
        self.marks = marks;
        if marks.events[BusEvent::Start as usize] | marks.events[BusEvent::Stop as usize] != 0 {
            self.moved = self.moved | Sources::START_OR_STOP;
        }
        let Some(net) = self.answering else {
            return;
        };
        let Wave { old, new } = answering;
        if (old.high ^ new.high) | (old.low ^ new.low) != 0 {
            self.moved = self.moved | Sources::ANSWERING;
        } else if !self.stale.meets(Sources::ANSWERING) {
            return;
        }
        self.waves[net.0] = answering;
        self.events.set(net, &answering);
        self.run_gates(Round::Answering, Sources::ANSWERING);
    }

    /// Runs the gates that follow any of the `stale` sources.
    #[inline(always)]
    fn run_gates(&mut self, round: Round, stale: Sources) {
        let (listed_for, gates) = &mut self.rounds[round as usize];
        if std::mem::replace(listed_for, stale) != stale {
            // In the first block, even a gate with no sources needs its wave.
            let is_stale = |sources| stale.meets(sources) || stale == Sources::ALL;
            gates.clear();
            gates.extend(
                (self.gates.iter()).filter_map(|it| is_stale(it.2).then_some((it.0, it.1))),
            );
        }
        for &(id, gate) in &*gates {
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
