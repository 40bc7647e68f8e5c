//! A scan placed on the slots of a capture, and the voltages that a COM takes in it.

use crate::drive::scheme::{Level, Polarity, Sequence};
use crate::model::{Bias, Duty, Waveform};

/// The levels of a COM, from the bottom up.
const COM_LEVELS: [Level; 4] = [Level::Bottom, Level::ComLow, Level::ComHigh, Level::Top];

/// Whole slots of dead time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Pause {
    /// It comes after so many live slots: a frame or a repeat.
    pub every: i64,
    pub slots: i64,
}

/// Which line and polarity each slot has. Static drive is held as waveform A.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Pattern {
    pub sequence: Sequence,
    /// A slot at which a frame starts, after any pause.
    pub start: i64,
    /// How many slots of the cycle of polarities have passed by then.
    pub polarity_phase: i64,
    /// The only polarity of a drive that never inverts.
    pub frozen: Option<Polarity>,
    pub pause: Option<Pause>,
}

impl Pattern {
    pub fn is_static(&self) -> bool {
        self.sequence.duty == Duty(1)
    }

    pub fn inverts_lines(&self) -> bool {
        matches!(self.sequence.waveform, Waveform::Lines(_))
    }

    /// How many live slots lie between `start` and this one; none if it is dead.
    fn live_index(&self, slot: i64) -> Option<i64> {
        let index = slot - self.start;
        let Some(Pause { every, slots }) = self.pause else {
            return Some(index);
        };
        let place = index.rem_euclid(every + slots);
        (place < every).then(|| index.div_euclid(every + slots) * every + place)
    }

    /// The line and the polarity of a slot, unless it is dead.
    pub fn at(&self, slot: i64) -> Option<(u32, Polarity)> {
        let (index, sequence) = (self.live_index(slot)?, self.sequence);
        let line = sequence.line(index.rem_euclid(sequence.slots_a_frame() as i64) as u64);
        let cycle = 2 * sequence.slots_a_polarity() as i64;
        let polarity = sequence.polarity((index + self.polarity_phase).rem_euclid(cycle) as u64);
        Some((line, self.frozen.unwrap_or(polarity)))
    }

    /// The level of the COM that is selected in `line`, unless the slot is dead.
    pub fn com_level(&self, slot: i64, line: u32) -> Option<Level> {
        let (now, polarity) = self.at(slot)?;
        Some(Level::of_com(now == line, polarity))
    }

    pub fn starts_frame(&self, slot: i64) -> bool {
        (self.live_index(slot)).is_some_and(|i| i % self.sequence.slots_a_frame() as i64 == 0)
    }

    /// The share of the slots that are live.
    pub fn live_share(&self) -> f64 {
        (self.pause).map_or(1.0, |p| p.every as f64 / (p.every + p.slots) as f64)
    }

    /// With the dead ones.
    pub fn slots_a_frame(&self) -> f64 {
        self.sequence.slots_a_frame() as f64 / self.live_share()
    }

    /// With the dead ones.
    pub fn slots_a_repeat(&self) -> usize {
        let frames = self.frozen.map_or(self.sequence.frames_a_repeat(), |_| 1);
        (frames as f64 * self.slots_a_frame()).round() as usize
    }
}

/// The voltages that the reference COM really has at its four levels, however wrong they are.
#[derive(Clone, Copy, Debug)]
pub(super) struct ComLevels(pub [f64; 4]);

impl ComLevels {
    /// Fills in the levels that the COM never took: one by symmetry, two from the bias. Static
    /// drive has no resting levels, and gets the middle for both.
    pub fn complete(seen: [Option<f64>; 4], bias: Bias) -> Option<Self> {
        let bias = bias.max(Bias(2));
        let share = |index: usize| f64::from(COM_LEVELS[index].steps(bias)) / f64::from(bias.0);
        let mut known = (0..4).filter_map(|index| Some((index, seen[index]?)));
        let ((first, low), (last, high)) = (known.next()?, known.next_back()?);
        let twice_middle = (0..2).find_map(|index| Some(seen[index]? + seen[3 - index]?));
        let fill = |index: usize| match (seen[index], twice_middle.zip(seen[3 - index])) {
            (Some(volts), _) => volts,
            (None, Some((twice_middle, opposite))) => twice_middle - opposite,
            _ => low + (high - low) * (share(index) - share(first)) / (share(last) - share(first)),
        };
        let levels = [0, 1, 2, 3].map(fill);
        (levels.iter().all(|volts| volts.is_finite())).then_some(Self(levels))
    }

    pub fn volts(&self, level: Level) -> f64 {
        self.0[com_index(level)]
    }

    pub fn swing(&self) -> f64 {
        self.0[3] - self.0[0]
    }

    /// The voltage of a pin that is inactive at 0, and active at 1: a selected COM, or a SEG that is
    /// on. On and off lie a step to either side of a resting COM.
    pub fn at(&self, is_seg: bool, activity: f64, polarity: Polarity) -> f64 {
        let rest = self.volts(Level::of_com(false, polarity));
        let (rail, share) = match is_seg {
            true => (Level::of_seg(true, polarity), 2.0 * activity - 1.0),
            false => (Level::of_com(true, polarity), activity),
        };
        rest + share * (self.volts(rail) - rest)
    }

    /// From each rail to the resting level beside it.
    pub fn steps(&self) -> [f64; 2] {
        [self.0[1] - self.0[0], self.0[3] - self.0[2]]
    }

    pub fn step(&self) -> f64 {
        self.steps().iter().sum::<f64>() / 2.0
    }

    pub fn middle(&self) -> f64 {
        (self.0[0] + self.0[3]) / 2.0
    }
}

pub(super) fn com_index(level: Level) -> usize {
    match level {
        Level::Bottom => 0,
        Level::ComLow | Level::SegLow => 1,
        Level::ComHigh | Level::SegHigh => 2,
        Level::Top => 3,
    }
}
