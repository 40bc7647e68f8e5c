//! A spec's nets, and which of a capture's channels each one follows.

use super::traffic::{Protocol, Wiring};
use crate::pins::Input;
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

/// A set of the things that can make a net change: channels, and the signal `answering`. Also the
/// STARTs and STOPs of I2C, which some rules wait for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Sources(u64);

impl Sources {
    /// Counts as changing in every block.
    pub const TIME: Self = Self(1);
    pub(super) const ALL: Self = Self(!0);
    pub(super) const ANSWERING: Self = Self(2);
    pub const START_OR_STOP: Self = Self(4);

    /// Of very many channels, the last ones share a bit.
    #[inline(always)]
    pub(super) fn channel(channel: usize) -> Self {
        Self(8 << channel.min(60))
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

    pub(super) fn either(&self, first: NetId, second: NetId) -> NetId {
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
