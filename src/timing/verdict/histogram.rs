//! Counts values of any size in a bounded number of bins.

use crate::model::Bin;

/// 32 bins to the octave, so that a bin is at most 3 % wide.
const MANTISSA_BITS: u32 = 5;
const SHIFT: u32 = f32::MANTISSA_DIGITS - 1 - MANTISSA_BITS;

/// A bin is a float's sign, exponent and leading digits. Only the span in use is stored.
#[derive(Clone, Debug, Default)]
pub(super) struct Histogram {
    first: usize,
    counts: Vec<u64>,
}

impl Histogram {
    #[inline(always)]
    pub fn add(&mut self, value: f32) {
        self.add_many(value, 1);
    }

    #[inline(always)]
    pub fn add_many(&mut self, value: f32, count: u64) {
        self.add_to_bin((value.to_bits() >> SHIFT) as usize, count);
    }

    /// Adds `count` values between the two `ends` if those share a bin, and says whether they do.
    #[inline(always)]
    pub fn add_if_in_one_bin(&mut self, ends: [f32; 2], count: u32) -> bool {
        let share_bin = (ends[0].to_bits() ^ ends[1].to_bits()) >> SHIFT == 0;
        if share_bin {
            self.add_many(ends[0], count.into());
        }
        share_bin
    }

    #[inline(always)]
    fn add_to_bin(&mut self, bin: usize, count: u64) {
        match self.counts.get_mut(bin.wrapping_sub(self.first)) {
            Some(slot) => *slot += count,
            None => self.grow_to(bin, count),
        }
    }

    #[cold]
    fn grow_to(&mut self, bin: usize, count: u64) {
        if self.counts.is_empty() {
            self.first = bin;
        }
        if bin < self.first {
            self.counts.splice(..0, vec![0; self.first - bin]);
            self.first = bin;
        } else {
            self.counts.resize(bin - self.first + 1, 0);
        }
        self.counts[bin - self.first] = count;
    }

    fn filled(&self) -> impl Iterator<Item = (usize, u64)> {
        let bins = (self.first..).zip(self.counts.iter().copied());
        bins.filter(|(_, count)| *count > 0)
    }

    pub fn total(&self) -> u64 {
        self.counts.iter().sum()
    }

    pub fn absorb(&mut self, other: &Self) {
        for (bin, count) in other.filled() {
            self.add_to_bin(bin, count);
        }
    }

    /// The bins that are not empty, in ascending order of their `converted` edges.
    pub fn bins(&self, converted: impl Fn(f64) -> f64) -> Vec<Bin> {
        let edge = |bin: usize| converted(f32::from_bits((bin as u32) << SHIFT).into());
        let bin = |(bin, count)| {
            let near = edge(bin);
            let far = if near == 0.0 { near } else { edge(bin + 1) };
            Bin {
                from: near.min(far),
                to: near.max(far),
                count,
            }
        };
        let mut bins: Vec<Bin> = self.filled().map(bin).collect();
        bins.sort_by(|a, b| a.from.total_cmp(&b.from));
        bins
    }
}

/// For a rule whose values are all at hand.
pub(crate) fn bins_of(values: impl Iterator<Item = f64>) -> Vec<Bin> {
    let mut histogram = Histogram::default();
    values.for_each(|value| histogram.add(value as f32));
    histogram.bins(crate::units::tidy)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_value_lands_in_a_narrow_bin_around_it() {
        let values = [280.0, -5e7, 0.0, 280.0, 0.25, 3.6e12];
        let mut histogram = Histogram::default();
        values.iter().for_each(|&value| histogram.add(value));
        let bins = histogram.bins(|value| value);

        let counts: Vec<u64> = bins.iter().map(|bin| bin.count).collect();
        assert_eq!(counts, [1, 1, 1, 2, 1]);
        for (bin, value) in bins.iter().zip([-5e7, 0.0, 0.25, 280.0, 3.6e12]) {
            assert!((bin.from..=bin.to).contains(&value), "{value} in {bin:?}");
            assert!(bin.to - bin.from <= f64::abs(value) / 32.0);
        }
    }
}
