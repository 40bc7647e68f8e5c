//! A chunk's changes as a word of levels for each instant, on their way to being packed.
//!
//! A chunk does not show the levels that it starts with. They are filled in when it is joined to
//! the one before.

use std::num::NonZeroU32;

use super::codes::{Codes, Route};
use super::time_reader::UNTIMED;
use crate::capture::cpu::Cpu;
use crate::capture::packed::Packed;
use crate::capture::stream::{Batch, Level};
use crate::capture::time::Ticks;

/// A word has the levels of so many wires, and above those, a bit for each that has had a value.
const WIRES: usize = 16;
/// Twice the instants of a usual chunk. Any more come as a list.
pub(super) const ROOM: usize = 20 << 10;

/// The text of an instant with one change.
const USUAL_BYTES: usize = 14;

/// What a change does to the word.
#[derive(Clone, Copy)]
pub(super) struct Effect {
    /// All ones for a wire that nobody wants.
    pub kept: NonZeroU32,
    pub set: u32,
}

/// For each identifier, the effects of a 0 and of a 1. `None` if its changes cannot be packed.
pub(super) struct Effects(pub [[Option<Effect>; 2]; 256]);

impl Effects {
    /// `None` for too many probes.
    pub fn new(codes: &Codes<'_>, probes: usize) -> Option<Self> {
        let effect = |route: Option<Route>, level: u32| {
            let bit = match route? {
                Route::Skip => 0,
                Route::Wire(probe) => 1 << probe,
                Route::Tap(_) => return None,
            };
            let (kept, set) = (NonZeroU32::new(!bit)?, bit * (1 << WIRES | level));
            Some(Effect { kept, set })
        };
        let both = |route| [0, 1].map(|level| effect(route, level));
        (1..=WIRES)
            .contains(&probes)
            .then(|| Self(codes.single.map(both)))
    }
}

/// The instants at which a chunk's wires have values, each with the word after it.
#[derive(Debug, Default)]
pub(super) struct Instants {
    /// Both are empty, or [`ROOM`] long.
    times: Vec<Ticks>,
    words: Vec<u32>,
    pub count: usize,
    are_fetched: bool,
}

impl Instants {
    pub fn clear(&mut self) {
        (self.count, self.are_fetched) = (0, false);
    }

    /// The times and the words, with their whole room. `bytes` of text are to be scanned.
    pub fn buffers(&mut self, bytes: usize) -> Option<(&mut [Ticks; ROOM], &mut [u32; ROOM])> {
        // Unlike `resize`, this touches no page until it is used.
        if self.times.is_empty() {
            self.times = vec![0; ROOM];
        }
        if self.words.is_empty() {
            self.words = vec![0; ROOM];
        }
        // Another core has read them last. Clearing brings them into this core's cache faster than
        // single writes do.
        if !std::mem::replace(&mut self.are_fetched, true) {
            let expected = (bytes / USUAL_BYTES).min(ROOM);
            self.times[..expected].fill(0);
            self.words[..expected].fill(0);
        }
        self.times
            .first_chunk_mut()
            .zip(self.words.first_chunk_mut())
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// Whether, after changes that come before the chunk's first time, that time is `now` again.
    pub fn splits(&self, now: Ticks) -> bool {
        self.count > 1 && self.times[..2] == [UNTIMED, now]
    }

    /// Completes what has been transposed, once the time and the levels at the start are known.
    pub fn deliver(&mut self, now: Ticks, is_high: impl Fn(usize) -> bool, packed: &mut Packed) {
        let words = &self.words[..self.count];
        for wire in (0..packed.wires()).filter(|&wire| is_high(wire)) {
            packed.raise(
                wire,
                words.partition_point(|word| word >> (WIRES + wire) & 1 == 0),
            );
        }
        self.times[0] = self.times[0].max(now);
        packed.swap_times(&mut self.times);
    }

    /// Transposes the words into the levels of `packed`.
    pub fn transpose(&self, wires: usize, packed: &mut Packed) {
        let rows = &self.words.as_chunks::<64>().0[..self.count.div_ceil(64)];
        let levels = packed.fill(self.count, wires).chunks_exact_mut(wires);
        Cpu::detect().run(
            #[inline(always)]
            |cpu| {
                for (words, levels) in rows.iter().zip(levels) {
                    for (levels, shift) in levels.chunks_mut(8).zip([0, 8]) {
                        let mut bytes = [0; 64];
                        (0..64).for_each(|at| bytes[at] = (words[at] >> shift) as u8);
                        (levels.iter_mut().zip(0..8))
                            .for_each(|(levels, bit)| *levels = cpu.bit_plane(&bytes, bit));
                    }
                }
            },
        );
    }
}

/// Brings the last level of each wire up to the end of a batch.
pub(super) fn follow(levels: &mut [Level], batch: &Batch) {
    if let Some(last) = batch.packed.len().checked_sub(1) {
        for (level, bits) in levels.iter_mut().zip(batch.packed.levels(last)) {
            *level = Level::driven(bits & 1 == 1);
        }
    }
    (batch.changes.iter()).for_each(|change| levels[change.probe as usize] = change.level);
}
