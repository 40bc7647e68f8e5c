//! An analyzer's changes as columns: a list of times, and one bit for each wire at each time.
//!
//! On a busy bus this takes a fraction of the work of a [`Change`](super::Change) for each edge.

use super::bits::Selection;
use super::time::{TICKS_A_SAMPLE, Ticks};

/// A batch is handed over once it has about this many times packed.
pub(super) const ENOUGH: usize = 32 << 10;

/// The levels of all logic probes at the times at which any of them changes. All are low or high.
#[derive(Clone, Debug, Default)]
pub(crate) struct Packed {
    /// Each is later than the one before.
    pub times: Vec<Ticks>,
    wires: usize,
    /// A row for each 64 times, with a word for each wire.
    levels: Vec<u64>,
}

impl Packed {
    pub(super) fn clear(&mut self) {
        self.times.clear();
        self.levels.clear();
    }

    /// Adds the `marked` ones of the 64 samples from the time `first` on. `levels` has all 64 of
    /// each wire.
    #[inline]
    pub(super) fn push(&mut self, first: Ticks, mut marked: u64, levels: &[u64]) {
        let (selection, at, wires) = (Selection::new(marked), self.times.len(), levels.len());
        self.times.extend((0..selection.len()).map(|_| {
            let sample = Ticks::from(marked.trailing_zeros());
            marked &= marked.wrapping_sub(1);
            first + sample * TICKS_A_SAMPLE
        }));

        self.wires = wires;
        let row = at / 64 * wires;
        if self.levels.len() < row + 2 * wires {
            self.levels.resize(row + 64 * wires, 0);
        }
        let (this, next) = self.levels[row..].split_at_mut(wires);
        for ((&level, this), next) in levels.iter().zip(this).zip(next) {
            let bits = u128::from(selection.of(level)) << (at % 64);
            *this |= bits as u64;
            *next = (bits >> 64) as u64;
        }
    }

    /// For each wire, its levels at the 64 times from index `from` on.
    #[inline]
    pub fn levels(&self, from: usize) -> impl Iterator<Item = u64> {
        let (this, next) = self.levels[from / 64 * self.wires..].split_at(self.wires);
        let pairs = this.iter().zip(next.iter().chain(std::iter::repeat(&0)));
        pairs.map(move |(&low, &high)| {
            ((u128::from(high) << 64 | u128::from(low)) >> (from % 64)) as u64
        })
    }
}
