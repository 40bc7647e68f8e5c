//! Counts the lengths of intervals that come again and again, so that each is judged only once.

use crate::capture::{Lanes, Ticks, set_bits};

const SLOT_BITS: u32 = 7;
const SLOTS: usize = 1 << SLOT_BITS;
/// A length that has been counted this often keeps its slot.
const COMMON: u64 = 16;
/// No interval is this long.
const VACANT: Ticks = Ticks::MIN;

#[derive(Clone, Debug)]
pub(super) struct Repeats {
    lengths: [Ticks; SLOTS],
    counts: [u64; SLOTS],
}

impl Default for Repeats {
    fn default() -> Self {
        Self {
            lengths: [VACANT; SLOTS],
            counts: [0; SLOTS],
        }
    }
}

/// Fibonacci hashing, which spreads the multiples of any step evenly.
#[inline(always)]
fn slot_of(length: Ticks) -> usize {
    (length.cast_unsigned().wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (u64::BITS - SLOT_BITS)) as usize
}

impl Repeats {
    /// Counts intervals of one length, and says whether it has a slot for that.
    #[inline(always)]
    pub fn add_equal(&mut self, length: Ticks, count: u32) -> bool {
        let slot = slot_of(length);
        let is_known = self.lengths[slot] == length;
        self.counts[slot] += if is_known { count.into() } else { 0 };
        is_known
    }

    /// Counts the `lengths` under a mask. Gives those that it has no slot for.
    #[inline(always)]
    pub fn add_each(&mut self, lengths: &Lanes, mask: u64) -> u64 {
        let mut unknown = 0;
        for at in set_bits(mask) {
            let length = Ticks::from(lengths[at]);
            let slot = slot_of(length);
            if self.lengths[slot] == length {
                self.counts[slot] += 1;
            } else {
                std::hint::cold_path();
                unknown |= 1 << at;
            }
        }
        unknown
    }

    /// Gives `length` a slot, unless a common one has that. Returns the length that it replaces,
    /// with its count.
    pub fn admit(&mut self, length: Ticks) -> Option<(Ticks, u64)> {
        let slot = slot_of(length);
        let count = self.counts[slot];
        if count >= COMMON {
            return None;
        }
        self.counts[slot] = 0;
        let old = std::mem::replace(&mut self.lengths[slot], length);
        (count > 0).then_some((old, count))
    }

    /// Each length that has been counted, and how often.
    pub fn counted(&self) -> impl Iterator<Item = (Ticks, u64)> {
        (self.lengths.into_iter().zip(self.counts)).filter(|(_, count)| *count > 0)
    }
}
