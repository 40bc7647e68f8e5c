//! Keeps the states of up to 16 channels in one word, while a list of changes fills a block.
//!
//! A change then touches no memory that the one before has written, and so need not wait for it.
//! The word is noted at each moment, and afterwards transposed to a mask for each of its bits.

use super::block::{Block, MOMENTS, State};
use crate::capture::{Change, Cpu, lowest, set_bits};

const CHANNELS: usize = 16;
const PLANES: usize = 4;

/// The bits of the word that a state sets. Each plane has all channels side by side.
fn bits(state: State, channel: usize) -> u64 {
    let planes = (0..PLANES).filter(|&plane| state.has(plane));
    planes.map(|plane| 1 << (plane * CHANNELS + channel)).sum()
}

pub(super) struct Register {
    word: u64,
    /// For each channel and level, the bits to keep and the bits to set.
    effects: [[[u64; 2]; 5]; CHANNELS],
    /// The word after each moment.
    words: [u64; MOMENTS],
}

impl Register {
    /// `None` for too many channels. `states` has each channel's state for each level.
    pub fn new(current: &[State], states: &[[State; 5]]) -> Option<Self> {
        if current.len() > CHANNELS {
            return None;
        }
        let mut effects = [[[!0, 0]; 5]; CHANNELS];
        for (channel, states) in states.iter().enumerate() {
            effects[channel] = states.map(|it| [!bits(State(!0), channel), bits(it, channel)]);
        }
        let word = (current.iter().enumerate()).map(|(channel, &state)| bits(state, channel));
        Some(Self {
            word: word.sum(),
            effects,
            words: [0; MOMENTS],
        })
    }

    pub fn unload(&self, current: &mut [State]) {
        for (channel, state) in current.iter_mut().enumerate() {
            let bit =
                |plane: usize| ((self.word >> (plane * CHANNELS + channel) & 1) as u8) << plane;
            *state = State((0..PLANES).map(bit).sum());
        }
    }

    /// Takes changes until one needs a new block, and says how many. They may go on with the block's
    /// last moment.
    #[inline(always)]
    pub fn fill(&mut self, cpu: Cpu, block: &mut Block, changes: &[Change]) -> usize {
        let mut now = changes.first().map_or(0, |it| it.time);
        let goes_on = block.len > 0 && now == block.last_time();
        let (first, before) = (block.len - usize::from(goes_on), self.word);
        let (mut at, mut word, mut moved, mut taken) = (first, before, 0, 0);
        for change in changes {
            at += usize::from(change.time != now);
            if at >= MOMENTS {
                break;
            }
            let [kept, set] = self.effects[change.probe as usize % CHANNELS][change.level as usize];
            (now, word) = (change.time, word & kept | set);
            (block.ends[at], self.words[at]) = (now, word);
            moved |= word ^ before;
            taken += 1;
        }
        (block.len, self.word) = ((at + 1).min(MOMENTS), word);

        let (filled, start) = (lowest(block.len) & !lowest(first), first % MOMENTS);
        while moved != 0 {
            let shift = moved.trailing_zeros() as usize / 8 * 8;
            let mut bytes = [0; MOMENTS];
            for (byte, word) in bytes.iter_mut().zip(&self.words) {
                *byte = (word >> shift) as u8;
            }
            for bit in set_bits(moved & 0xFF << shift) {
                let levels = cpu.bit_plane(&bytes, bit as u32 % 8) & filled;
                let flips = levels ^ (levels << 1 | (before >> bit & 1) << start);
                block.flips[bit % CHANNELS][bit / CHANNELS] ^= flips & filled;
            }
            moved &= !(0xFF << shift);
        }
        taken
    }
}
