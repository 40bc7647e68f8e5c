//! Turns blocks back into changes of level, for whatever shows the pins rather than judges them.

use super::block::{Block, State, is_at};
use crate::capture::{Level, Ticks};

/// Follows every channel from block to block.
#[derive(Debug, Default)]
pub(crate) struct Replay(Vec<[bool; 4]>);

impl Replay {
    /// Gives each change in `block`: its time, its channel and the new level.
    pub fn run(&mut self, block: &Block, mut change: impl FnMut(Ticks, usize, Level)) {
        let unseen = std::array::from_fn(|plane| State::UNSEEN.has(plane));
        self.0.resize(block.flips.len(), unseen);
        for at in 0..block.len {
            for (channel, (planes, flips)) in self.0.iter_mut().zip(&block.flips).enumerate() {
                if is_at(flips.iter().fold(0, |any, mask| any | mask), at) {
                    *planes = std::array::from_fn(|plane| planes[plane] ^ is_at(flips[plane], at));
                    change(block.ends[at], channel, level(planes));
                }
            }
        }
    }
}

fn level(planes: &[bool; 4]) -> Level {
    let levels = [
        (State::ABSENT, Level::Absent),
        (State::FLOATING, Level::Floating),
        (State::UNKNOWN, Level::Unknown),
        (State::HIGH, Level::High),
    ];
    let found = levels.into_iter().find(|(plane, _)| planes[*plane]);
    found.map_or(Level::Low, |(_, level)| level)
}
