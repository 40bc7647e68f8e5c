//! An analyzer's changes as columns: the times, and one bit for each wire at each time.
//!
//! On a busy bus this takes a fraction of the work of a [`Change`](super::Change) for each edge.

use super::cpu::{Cpu, Lanes};
use super::time::{TICKS_A_SAMPLE, Ticks};

/// A batch is handed over once it has about this many times packed.
pub(super) const ENOUGH: usize = 64 << 10;

/// So many groups' times stay in the nearest cache.
const GROUPS_AT_ONCE: usize = 16;

/// How long after the first each of 64 samples comes.
const SAMPLE_OFFSETS: Lanes = {
    let (mut offsets, mut sample) = ([0; 64], 0);
    while sample < 64 {
        offsets[sample] = sample as u32 * TICKS_A_SAMPLE as u32;
        sample += 1;
    }
    offsets
};

/// The levels of all logic probes at the times at which any of them changes. All are low or high.
#[derive(Clone, Debug, Default)]
pub(crate) struct Packed {
    /// The times, as the first of 64 samples and a bit for each. A list of them would be sixteen
    /// times as much to hand from one core to another.
    groups: Vec<(Ticks, u64)>,
    len: usize,
    wires: usize,
    /// A row for each 64 times, with a word for each wire.
    levels: Vec<u64>,
}

impl Packed {
    pub(super) fn clear(&mut self) {
        self.len = 0;
        self.groups.clear();
        self.levels.clear();
    }

    /// Adds the `marked` ones of the 64 samples from the time `first` on. `levels` has all 64 of
    /// each wire.
    #[inline(always)]
    pub(super) fn push(&mut self, cpu: Cpu, first: Ticks, marked: u64, levels: &[u64]) {
        let (at, wires) = (self.len, levels.len());
        self.groups.push((first, marked));
        self.len += marked.count_ones() as usize;

        self.wires = wires;
        let row = at / 64 * wires;
        if self.levels.len() < row + 2 * wires {
            self.levels.resize(row + 64 * wires, 0);
        }
        let (this, next) = self.levels[row..].split_at_mut(wires);
        for ((&level, this), next) in levels.iter().zip(this).zip(next) {
            let bits = u128::from(cpu.extract(level, marked)) << (at % 64);
            *this |= bits as u64;
            *next = (bits >> 64) as u64;
        }
    }

    /// How many times it has.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn first_time(&self) -> Option<Ticks> {
        let (first, marked) = self.groups.first()?;
        Some(first + Ticks::from(marked.trailing_zeros()) * TICKS_A_SAMPLE)
    }

    /// Gives `visit` all times in order, a few hundred at once.
    #[inline(always)]
    pub fn times(&self, cpu: Cpu, mut visit: impl FnMut(&[Ticks])) {
        let (mut times, mut offsets) = ([0; 64 * GROUPS_AT_ONCE], [0; 64]);
        for groups in self.groups.chunks(GROUPS_AT_ONCE) {
            let mut len = 0;
            for &(first, marked) in groups {
                cpu.compress(&SAMPLE_OFFSETS, marked, &mut offsets);
                // Whole vectors are written, and the next group covers what is too much.
                let count = marked.count_ones() as usize;
                let eights = &offsets.as_chunks::<8>().0[..count.div_ceil(8)];
                for (times, eight) in times[len..].as_chunks_mut().0.iter_mut().zip(eights) {
                    *times = eight.map(|offset| first + Ticks::from(offset));
                }
                len += count;
            }
            visit(&times[..len]);
        }
    }

    /// For each wire, its levels at the 64 times from index `from` on.
    #[inline(always)]
    pub fn levels(&self, from: usize) -> impl Iterator<Item = u64> {
        let (this, next) = self.levels[from / 64 * self.wires..].split_at(self.wires);
        let pairs = this.iter().zip(next.iter().chain(std::iter::repeat(&0)));
        pairs.map(move |(&low, &high)| {
            ((u128::from(high) << 64 | u128::from(low)) >> (from % 64)) as u64
        })
    }
}
