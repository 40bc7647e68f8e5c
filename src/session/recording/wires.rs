//! Puts the changes of wires into their lanes: each one, or many as a band.

use super::changes::FEW;
use super::strip::Word;
use super::{Lane, Signal, Track};
use crate::capture::{Change, Level, Ticks};

/// Where a wire's changes go.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub lane: usize,
    pub bit: usize,
    pub inverted: bool,
}

impl Place {
    #[inline]
    fn seen(self, level: Level) -> Level {
        match level {
            _ if !self.inverted => level,
            Level::Low => Level::High,
            Level::High => Level::Low,
            level => level,
        }
    }

    #[inline(always)]
    pub fn set(self, lanes: &mut [Lane], time: Ticks, level: Level) {
        match &mut lanes[self.lane].signal {
            Signal::Wire(track) => track.set(time, Some(self.seen(level))),
            Signal::Vector(_, track) => self.set_bit(track, time, level),
            Signal::Analog(_) => {}
        }
    }

    fn set_bit(self, track: &mut Track<Option<Word>>, time: Ticks, level: Level) {
        let mut word: Word = track.values.last().copied().flatten().unwrap_or_default();
        word.set(self.bit, self.seen(level));
        track.set(time, Some(word));
    }
}

pub(super) struct Wires {
    /// For each logic probe.
    pub places: Vec<Option<Place>>,
    /// How many of the recording's ticks make one of the capture's.
    pub refinement: Ticks,
}

impl Wires {
    pub fn refined(&self, time: Ticks) -> Ticks {
        time.saturating_mul(self.refinement)
    }

    #[inline(always)]
    pub fn record(&self, lanes: &mut [Lane], change: &Change) {
        if let Some(place) = self.places[change.probe as usize] {
            place.set(lanes, self.refined(change.time), change.level);
        }
    }

    /// Records a band on each busy lane, and the value that follows it. It costs far less than
    /// recording every change and thinning them later. `changes` need only be an outline.
    pub fn record_as_band(&self, lanes: &mut [Lane], changes: &[Change]) {
        let mut tallies = vec![(0, 0); self.places.len()];
        for (index, change) in changes.iter().enumerate() {
            let (count, last) = &mut tallies[change.probe as usize];
            (*count, *last) = (*count + 1, index);
        }
        let lane_of = |change: &Change| self.places[change.probe as usize].map(|place| place.lane);
        for lane in 0..lanes.len() {
            let moved = tallies.iter().filter(|(count, _)| *count > 0);
            let own = moved.filter(|(_, last)| lane_of(&changes[*last]) == Some(lane));
            let Some(end) = own.clone().map(|(_, last)| *last).max() else {
                continue;
            };
            let mut in_lane = changes[..=end].iter().filter(|c| lane_of(c) == Some(lane));
            if own.clone().map(|(count, _)| count).sum::<usize>() <= FEW {
                in_lane.for_each(|change| self.record(lanes, change));
                continue;
            }
            let ends = [in_lane.next().unwrap_or(&changes[end]), &changes[end]];
            let [start, end] = ends.map(|change| self.refined(change.time));
            match &mut lanes[lane].signal {
                Signal::Wire(track) => track.set(start, None),
                Signal::Vector(_, track) => {
                    let word = track.values.last().copied().flatten().unwrap_or_default();
                    track.set(start, None);
                    track.set(end, Some(word));
                }
                Signal::Analog(_) => {}
            }
            for last in own.map(|(_, last)| &changes[*last]) {
                (self.places[last.probe as usize].iter())
                    .for_each(|p| p.set(lanes, end, last.level));
            }
        }
    }
}
