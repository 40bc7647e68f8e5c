//! Where each of a chip's lines gets its level.

use crate::capture::{Capture, Probes, SignalId, SignalKind, Wire};
use crate::model::PinMapping;
use crate::spec::{Bus, LineId, Pins, Spec};

/// One wire or voltage of a capture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tap {
    Logic(Wire),
    Analog(SignalId),
}

impl Tap {
    /// All of a signal's wires, by ascending declared index, each with that index.
    pub fn all_of(capture: &Capture, signal: SignalId) -> Vec<(i32, Self)> {
        match capture.signals()[signal.0].kind {
            SignalKind::Logic { left, right } => {
                let tap = |index: i32| {
                    let bit = index.abs_diff(right);
                    (index, Self::Logic(Wire { signal, bit }))
                };
                (left.min(right)..=left.max(right)).map(tap).collect()
            }
            SignalKind::Analog { .. } => vec![(0, Self::Analog(signal))],
            SignalKind::Other => Vec::new(),
        }
    }

    /// What a pass must read for `taps`. Each kind keeps its order.
    pub fn probes(taps: &[Self]) -> Probes {
        let mut probes = Probes::default();
        for tap in taps {
            match *tap {
                Self::Logic(wire) => probes.logic.push(wire),
                Self::Analog(signal) => probes.analog.push(signal),
            }
        }
        probes
    }

    pub fn signal(self) -> SignalId {
        match self {
            Self::Logic(Wire { signal, .. }) | Self::Analog(signal) => signal,
        }
    }

    /// Equal for two names of one wire.
    pub fn identity(self, capture: &Capture) -> (usize, u32) {
        match self {
            Self::Logic(wire) => (capture.net(wire.signal), wire.bit),
            Self::Analog(signal) => (capture.net(signal), 0),
        }
    }

    /// Its name, with its scopes if the capture has several.
    pub fn name(self, capture: &Capture) -> String {
        let signals = capture.signals();
        let signal = &signals[self.signal().0];
        let is_flat = signals.iter().all(|other| other.scope == signal.scope);
        let name = if is_flat {
            signal.name.clone()
        } else {
            signal.path()
        };
        match (self, signal.kind) {
            (Self::Logic(wire), SignalKind::Logic { left, right }) if left != right => {
                let step = i64::from(wire.bit) * if left > right { 1 } else { -1 };
                format!("{name}[{}]", i64::from(right) + step)
            }
            _ => name,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Source {
    #[default]
    Missing,
    Tied {
        high: bool,
    },
    Captured {
        tap: Tap,
        inverted: bool,
    },
}

impl Source {
    pub fn tap(self) -> Option<Tap> {
        match self {
            Self::Captured { tap, .. } => Some(tap),
            _ => None,
        }
    }
}

impl From<Tap> for Source {
    fn from(tap: Tap) -> Self {
        let inverted = false;
        Self::Captured { tap, inverted }
    }
}

/// A source for each line of a spec.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Mapping(Vec<Source>);

impl Mapping {
    pub fn new(pins: &Pins) -> Self {
        Self(vec![Source::Missing; pins.line_count()])
    }

    pub fn source(&self, line: LineId) -> Source {
        self.0[line.0]
    }

    pub fn set(&mut self, line: LineId, source: Source) {
        self.0[line.0] = source;
    }

    pub fn remove(&mut self, line: LineId) {
        self.set(line, Source::Missing);
    }

    pub fn has(&self, line: LineId) -> bool {
        self.source(line) != Source::Missing
    }

    pub fn is_inverted(&self, line: LineId) -> bool {
        matches!(self.source(line), Source::Captured { inverted: true, .. })
    }

    /// Takes the other level of a line, if it is captured.
    pub fn invert(&mut self, line: LineId) {
        if let Source::Captured { inverted, .. } = &mut self.0[line.0] {
            *inverted = !*inverted;
        }
    }

    /// Gives those of `lines` that are missing the level to which the spec ties them, if any.
    pub fn tie_missing(&mut self, pins: &Pins, lines: impl IntoIterator<Item = LineId>) {
        for line in lines {
            if let (Some(high), false) = (pins.of(line).tie, self.has(line)) {
                self.set(line, Source::Tied { high });
            }
        }
    }

    /// The wires that decide which words the chip takes from `bus`.
    pub fn taps_of(&self, spec: &Spec, bus: &Bus) -> Vec<Tap> {
        let nets = bus
            .framing
            .nets()
            .into_iter()
            .chain(spec.reset)
            .chain(spec.power);
        let lines = spec.nets.lines(nets).into_iter();
        lines.filter_map(|line| self.source(line).tap()).collect()
    }

    /// The signals that the lines are read from.
    pub fn signals(&self) -> impl Iterator<Item = SignalId> {
        self.0
            .iter()
            .filter_map(|source| Some(source.tap()?.signal()))
    }

    /// Every line that is not missing.
    pub fn sources(&self) -> impl Iterator<Item = (LineId, Source)> {
        let lines = (0..self.0.len()).map(LineId).filter(|&line| self.has(line));
        lines.map(|line| (line, self.source(line)))
    }

    /// As `--pin` takes them, with a run of lines as one where its range can be read back.
    pub fn assignments(&self, pins: &Pins, capture: &Capture) -> Vec<String> {
        let text = |mapping: &Self| {
            let all = mapping.describe(pins, capture).into_iter();
            all.map(|it| format!("{}={}", it.pin, it.signal))
                .collect::<Vec<_>>()
        };
        let is_plain = |(_, source): (LineId, Source)| {
            let name = source
                .tap()
                .map(|tap| tap.name(capture))
                .unwrap_or_default();
            let number = super::names::numbered(&name);
            number.is_none_or(|(stem, number, tail)| format!("{stem}{number}{tail}") == name)
        };
        if self.sources().all(is_plain) {
            return text(self);
        }
        // A range would lose the zeros of `CH01`.
        let alone = |(line, source)| {
            let mut one = Self::new(pins);
            one.set(line, source);
            text(&one)
        };
        self.sources().flat_map(alone).collect()
    }

    /// For the report, with a run of a wide pin's lines as one entry.
    pub fn describe(&self, pins: &Pins, capture: &Capture) -> Vec<PinMapping> {
        let signal = |line: &LineId| match self.source(*line) {
            Source::Captured { tap, inverted } => {
                format!("{}{}", if inverted { "!" } else { "" }, tap.name(capture))
            }
            Source::Tied { high: true } => "high".to_owned(),
            _ => "low".to_owned(),
        };
        let follows = |a: &LineId, b: &LineId| {
            let (first, second) = (signal(a), signal(b));
            let counts_on = super::names::numbered(&first).zip(super::names::numbered(&second));
            pins.describe(&[*a, *b]).len() == 1
                && counts_on.is_some_and(|(a, b)| (a.0, a.1 + 1, a.2) == b)
        };
        let lines: Vec<LineId> = self.sources().map(|(line, _)| line).collect();
        let entry = |run: &[LineId]| PinMapping {
            pin: pins.describe(run).concat(),
            signal: match run {
                [first, .., last] => super::names::range(&signal(first), &signal(last)),
                _ => signal(&run[0]),
            },
            tied: self.source(run[0]).tap().is_none(),
        };
        lines.chunk_by(follows).map(entry).collect()
    }
}
