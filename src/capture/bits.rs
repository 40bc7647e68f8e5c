//! Operations on words that have one bit for each of 64 samples or moments, the first in the lowest.

/// The places of the bits that are set, in order.
#[inline]
pub(crate) fn set_bits(mut mask: u64) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let at = (mask != 0).then(|| mask.trailing_zeros() as usize % 64);
        mask &= mask.wrapping_sub(1);
        at
    })
}

/// At each place, whether an odd number of flips have happened.
#[inline]
pub(crate) fn running_parity(flips: u64) -> u64 {
    [1, 2, 4, 8, 16, 32]
        .iter()
        .fold(flips, |parity, shift| parity ^ parity << shift)
}

/// The lowest `count` bits, all set.
#[inline]
pub(crate) fn lowest(count: usize) -> u64 {
    !u64::MAX.unbounded_shl(count as u32)
}

/// One level at all 64 places.
#[inline]
pub(super) fn steady(is_high: bool) -> u64 {
    u64::from(is_high).wrapping_neg()
}

/// The lowest bit of each byte.
pub(super) const BYTE_ONES: u64 = 0x0101_0101_0101_0101;

/// Bit `bit` of each of 64 bytes.
#[inline]
pub(super) fn transposed(bytes: &[u64; 8], bit: u32) -> u64 {
    // The multiplication moves the lowest bit of byte n to bit 56 + n.
    let gathered = |word: u64| (word >> bit & BYTE_ONES).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    (0..8).fold(0, |all, at| all | gathered(bytes[at]) << (8 * at))
}

/// For each mask and each value of a byte, the value's bits under the mask, moved together.
static SELECTED: [[u8; 256]; 256] = {
    let mut table = [[0; 256]; 256];
    let mut index = 256_usize;
    while index < 256 * 256 {
        let (mask, value) = (index / 256, index % 256);
        let rest = table[mask / 2][value / 2];
        table[mask][value] = match mask % 2 {
            1 => rest << 1 | value as u8 & 1,
            _ => rest,
        };
        index += 1;
    }
    table
};

/// Picks the bits under one mask out of words, and moves them together.
#[derive(Clone, Copy)]
pub(super) struct Selection {
    mask: u64,
    /// In each byte, how many bits the mask has in that byte and below it.
    counts: u64,
}

impl Selection {
    #[inline]
    pub fn new(mask: u64) -> Self {
        let pairs = mask - (mask >> 1 & (0x55 * BYTE_ONES));
        let nibbles = (pairs & (0x33 * BYTE_ONES)) + (pairs >> 2 & (0x33 * BYTE_ONES));
        let bytes = (nibbles + (nibbles >> 4)) & (0x0F * BYTE_ONES);
        let counts = bytes.wrapping_mul(BYTE_ONES);
        Self { mask, counts }
    }

    #[inline]
    pub fn len(self) -> usize {
        (self.counts >> 56) as usize
    }

    #[inline]
    pub fn of(self, word: u64) -> u64 {
        if word == 0 || word == !0 {
            return word & lowest(self.len());
        }
        let [masks, values, shifts] = [self.mask, word, self.counts << 8].map(u64::to_le_bytes);
        (0..8).fold(0, |all, at| {
            let bits = SELECTED[usize::from(masks[at])][usize::from(values[at])];
            all | u64::from(bits) << (shifts[at] % 64)
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn a_selection_keeps_the_bits_under_its_mask_in_order(
            mask in prop_oneof![any::<u64>(), Just(0), Just(!0)],
            word in prop_oneof![any::<u64>(), Just(0), Just(!0)],
        ) {
            let picked = (0..64).filter(|at| mask >> at & 1 == 1).map(|at| word >> at & 1);
            let expected: u64 = picked.enumerate().map(|(place, bit)| bit << place).sum();
            prop_assert_eq!(Selection::new(mask).of(word), expected);
            prop_assert_eq!(Selection::new(mask).len() as u32, mask.count_ones());
        }
    }
}
