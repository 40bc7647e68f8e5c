//! The scan as one COM shows it: when it is selected, and when the polarity changes.

use crate::drive::scheme::{Level, Polarity, Sequence};
use crate::model::{Bias, Duty, Waveform};

/// The levels of a COM, from the bottom up.
pub(super) const COM_LEVELS: [Level; 4] =
    [Level::Bottom, Level::ComLow, Level::ComHigh, Level::Top];

/// A sequence, placed on the slots of a capture. Static drive is held as waveform A.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Pattern {
    pub sequence: Sequence,
    /// A slot at which a frame starts.
    pub frame_start: i64,
    /// A slot at which the first polarity starts.
    pub polarity_start: i64,
    /// The only polarity of a drive that never inverts, whatever the sequence says.
    pub frozen: Option<Polarity>,
}

impl Pattern {
    pub fn is_static(&self) -> bool {
        self.sequence.duty == Duty(1)
    }

    pub fn place_in_frame(&self, slot: i64) -> u64 {
        (slot - self.frame_start).rem_euclid(self.sequence.slots_a_frame() as i64) as u64
    }

    pub fn line(&self, slot: i64) -> u32 {
        self.sequence.line(self.place_in_frame(slot))
    }

    pub fn polarity(&self, slot: i64) -> Polarity {
        let cycle = 2 * self.sequence.slots_a_polarity() as i64;
        let place = (slot - self.polarity_start).rem_euclid(cycle) as u64;
        self.frozen.unwrap_or_else(|| self.sequence.polarity(place))
    }

    /// Whether the polarity changes once a frame, but not where the COM's name puts its start.
    pub fn is_shifted_b(&self) -> bool {
        self.sequence.waveform == Waveform::Lines(self.sequence.duty.0)
            && self.place_in_frame(self.polarity_start) != 0
    }
}

/// The voltages that the reference COM really has at its four levels, however wrong they are.
#[derive(Clone, Copy, Debug)]
pub(super) struct ComLevels(pub [f64; 4]);

impl ComLevels {
    /// Fills in the levels that the COM never took: one by symmetry, two from the bias.
    pub fn complete(seen: [Option<f64>; 4], bias: Bias) -> Option<Self> {
        let share = |index: usize| f64::from(COM_LEVELS[index].steps(bias)) / f64::from(bias.0);
        let known: Vec<(usize, f64)> = (0..4)
            .filter_map(|index| Some((index, seen[index]?)))
            .collect();
        let (&(first, low), &(last, high)) = (known.first()?, known.last()?);
        let twice_middle = [0, 1]
            .iter()
            .find_map(|&index| Some(seen[index]? + seen[3 - index]?));
        let fill = |index: usize| match (seen[index], twice_middle.zip(seen[3 - index])) {
            (Some(volts), _) => volts,
            (None, Some((twice_middle, opposite))) => twice_middle - opposite,
            _ => low + (high - low) * (share(index) - share(first)) / (share(last) - share(first)),
        };
        let levels = [0, 1, 2, 3].map(fill);
        levels
            .iter()
            .all(|volts| volts.is_finite())
            .then_some(Self(levels))
    }

    pub fn volts(&self, level: Level) -> f64 {
        self.0[com_index(level)]
    }

    pub fn swing(&self) -> f64 {
        self.0[3] - self.0[0]
    }

    /// From a rail to the resting level beside it; in static drive, to the middle.
    pub fn step(&self) -> f64 {
        (self.0[1] - self.0[0] + self.0[3] - self.0[2]) / 2.0
    }

    /// Whether the steps at both rails are within a factor of two.
    pub fn is_roughly_even(&self) -> bool {
        (self.0[1] - self.0[0] - self.step()).abs() < self.step() / 3.0
    }

    pub fn middle(&self) -> f64 {
        (self.0[0] + self.0[3]) / 2.0
    }
}

pub(super) fn com_index(level: Level) -> usize {
    COM_LEVELS
        .iter()
        .position(|&other| other == level)
        .unwrap_or_default()
}
