//! Operations on words that have one bit for each of 64 samples or moments, the first in the lowest.

use std::num::NonZeroU64;

/// The places of the bits that are set, in order.
#[inline(always)]
pub(crate) fn set_bits(mut mask: u64) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let at = NonZeroU64::new(mask)?.trailing_zeros() as usize;
        mask &= mask - 1;
        Some(at)
    })
}

/// At each place, whether an odd number of flips have happened.
#[inline(always)]
pub(crate) fn running_parity(flips: u64) -> u64 {
    [1, 2, 4, 8, 16, 32]
        .iter()
        .fold(flips, |parity, shift| parity ^ parity << shift)
}

/// The level at the last place, at all 64.
#[inline(always)]
pub(crate) fn last_of(levels: u64) -> u64 {
    (levels.cast_signed() >> 63).cast_unsigned()
}

/// The lowest `count` bits, all set.
#[inline(always)]
pub(crate) fn lowest(count: usize) -> u64 {
    !u64::MAX.unbounded_shl(count as u32)
}

/// One level at all 64 places.
#[inline(always)]
pub(super) fn steady(is_high: bool) -> u64 {
    u64::from(is_high).wrapping_neg()
}

/// The lowest bit of each byte.
pub(super) const BYTE_ONES: u64 = 0x0101_0101_0101_0101;
