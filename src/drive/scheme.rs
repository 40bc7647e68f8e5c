//! The one multiplexing scheme that all the chips share, after Alt and Pleshko.
//!
//! Time is counted in slots, during which no level changes: half lines in waveform A, else lines.

use std::fmt;

use crate::model::{Bias, Duty, Waveform};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Polarity {
    /// The selected COM is on the bottom rail.
    First,
    Second,
}

impl Polarity {
    pub const BOTH: [Self; 2] = [Self::First, Self::Second];
}

/// A tap of the bias ladder. At a low bias, some share a voltage.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Bottom,
    ComLow,
    SegLow,
    SegHigh,
    ComHigh,
    Top,
}

impl Level {
    pub const ALL: [Self; 6] = [
        Self::Bottom,
        Self::ComLow,
        Self::SegLow,
        Self::SegHigh,
        Self::ComHigh,
        Self::Top,
    ];

    pub fn of_com(selected: bool, polarity: Polarity) -> Self {
        match (selected, polarity) {
            (true, Polarity::First) => Self::Bottom,
            (true, Polarity::Second) => Self::Top,
            (false, Polarity::First) => Self::ComHigh,
            (false, Polarity::Second) => Self::ComLow,
        }
    }

    pub fn of_seg(on: bool, polarity: Polarity) -> Self {
        match (on, polarity) {
            (true, Polarity::First) => Self::Top,
            (true, Polarity::Second) => Self::Bottom,
            (false, Polarity::First) => Self::SegHigh,
            (false, Polarity::Second) => Self::SegLow,
        }
    }

    /// How many bias steps it lies above the bottom rail.
    pub fn steps(self, Bias(bias): Bias) -> u32 {
        match self {
            Self::Bottom => 0,
            Self::ComLow => 1,
            // In static drive an off SEG follows the COM.
            Self::SegLow => bias.min(2),
            Self::SegHigh => bias.saturating_sub(2),
            Self::ComHigh => bias - 1,
            Self::Top => bias,
        }
    }
}

/// The voltages of the levels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Ladder {
    pub bottom: f64,
    pub vlcd: f64,
    pub bias: Bias,
}

impl Ladder {
    pub fn step(&self) -> f64 {
        self.vlcd / f64::from(self.bias.0)
    }

    pub fn volts(&self, level: Level) -> f64 {
        self.bottom + self.step() * f64::from(level.steps(self.bias))
    }

    /// One level for each distinct voltage among `levels`, from the bottom up.
    pub fn distinct(&self, levels: &[Level]) -> Vec<Level> {
        let mut levels = levels.to_vec();
        levels.sort_by_key(|level| level.steps(self.bias));
        levels.dedup_by_key(|level| level.steps(self.bias));
        levels
    }
}

/// Which line is selected in each slot, and in which polarity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Sequence {
    pub duty: Duty,
    pub waveform: Waveform,
}

impl Sequence {
    pub fn slots_a_line(self) -> u64 {
        if self.waveform == Waveform::A { 2 } else { 1 }
    }

    pub fn slots_a_frame(self) -> u64 {
        u64::from(self.duty.0) * self.slots_a_line()
    }

    pub fn slots_a_polarity(self) -> u64 {
        u64::from(match self.waveform {
            Waveform::A => 1,
            Waveform::B => self.duty.0,
            Waveform::Lines(lines) => lines,
        })
    }

    /// After how many frames the pattern of polarities comes round.
    pub fn frames_a_repeat(self) -> u64 {
        let cycle = 2 * self.slots_a_polarity();
        let comes_round = |frames: &u64| (frames * self.slots_a_frame()).is_multiple_of(cycle);
        (1..cycle).find(comes_round).unwrap_or(cycle)
    }

    pub fn slots_a_repeat(self) -> u64 {
        self.frames_a_repeat() * self.slots_a_frame()
    }

    pub fn line(self, slot: u64) -> u32 {
        (slot % self.slots_a_frame() / self.slots_a_line()) as u32
    }

    pub fn polarity(self, slot: u64) -> Polarity {
        match slot / self.slots_a_polarity() % 2 {
            0 => Polarity::First,
            _ => Polarity::Second,
        }
    }
}

/// A duty and a bias in words: `1/4 duty, 1/3 bias`.
pub(super) struct InWords(pub Duty, pub Option<Bias>);

impl fmt::Display for InWords {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self(Duty(1), _) => f.write_str("static drive"),
            Self(duty, None) => write!(f, "{duty} duty"),
            Self(duty, Some(bias)) => write!(f, "{duty} duty, {bias} bias"),
        }
    }
}
