//! The operations of [`Cpu`](super::Cpu), for any processor.

use super::Lanes;
use crate::capture::bits::{BYTE_ONES, lowest, set_bits};
use crate::capture::digits::{number, word};

/// For each mask and each value of a byte, the value's bits under the mask, moved together.
static EXTRACTED: [[u8; 256]; 256] = {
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

#[inline]
pub(super) fn prefetch(_: &[i64]) {}

#[inline]
pub(super) fn extract(word: u64, mask: u64) -> u64 {
    let pairs = mask - (mask >> 1 & (0x55 * BYTE_ONES));
    let nibbles = (pairs & (0x33 * BYTE_ONES)) + (pairs >> 2 & (0x33 * BYTE_ONES));
    // In each byte, how many bits the mask has in that byte and below it.
    let counts = ((nibbles + (nibbles >> 4)) & (0x0F * BYTE_ONES)).wrapping_mul(BYTE_ONES);
    if word == 0 || word == !0 {
        return word & lowest((counts >> 56) as usize);
    }
    let [masks, values, shifts] = [mask, word, counts << 8].map(u64::to_le_bytes);
    (0..8).fold(0, |all, at| {
        let bits = EXTRACTED[usize::from(masks[at])][usize::from(values[at])];
        all | u64::from(bits) << (shifts[at] % 64)
    })
}

#[inline]
pub(super) fn deposit(mut word: u64, mut mask: u64) -> u64 {
    let mut spread = 0;
    while word != 0 && mask != 0 {
        spread |= mask & mask.wrapping_neg() & (word & 1).wrapping_neg();
        (word, mask) = (word >> 1, mask & (mask - 1));
    }
    spread
}

#[inline]
pub(super) fn bit_plane(bytes: &[u8; 64], bit: u32) -> u64 {
    // The multiplication moves the lowest bit of byte n to bit 56 + n.
    let gathered = |word: u64| (word >> bit & BYTE_ONES).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    let words = bytes.as_chunks().0.iter().rev();
    words.fold(0, |all, word| {
        all << 8 | gathered(u64::from_le_bytes(*word))
    })
}

#[inline]
pub(super) fn compress(lanes: &Lanes, mask: u64, kept: &mut Lanes) {
    (kept.iter_mut().zip(set_bits(mask))).for_each(|(kept, at)| *kept = lanes[at]);
}

#[inline]
pub(super) fn since_last(
    lanes: &Lanes,
    [starts, ends]: [u64; 2],
    ties: bool,
    differences: &mut Lanes,
) {
    // On many processors, the lowest bit is much quicker to find than the highest.
    let least = usize::from(!ties);
    let backwards = (starts << least).reverse_bits();
    for at in set_bits(ends) {
        let distance = least + (backwards >> (63 - at)).trailing_zeros() as usize;
        differences[at] = lanes[at].wrapping_sub(lanes[at.wrapping_sub(distance) % 64]);
    }
}

#[inline]
pub(super) fn decimal(text: &[u8; 16], count: usize) -> Option<u64> {
    match count.checked_sub(8) {
        None | Some(0) => number(word(text, 0), count),
        Some(high) => {
            Some(number(word(text, 0), high)? * 100_000_000 + number(word(text, high), 8)?)
        }
    }
}

#[inline]
pub(super) fn between(lanes: &Lanes, mask: u64, least: u32, width: u32) -> u64 {
    let is_inside = |at: usize| lanes[at].wrapping_sub(least) <= width;
    set_bits(mask).fold(0, |all, at| all | u64::from(is_inside(at)) << at)
}

#[inline]
pub(super) fn equal(lanes: &Lanes, mask: u64, value: u32) -> u64 {
    between(lanes, mask, value, 0)
}

#[inline]
pub(super) fn close_behind(lanes: &Lanes, mask: u64, most: u32) -> u64 {
    let is_close = |at: usize| lanes[at].wrapping_sub(lanes[at.wrapping_sub(1) % 64]) <= most;
    set_bits(mask).fold(0, |all, at| all | u64::from(is_close(at)) << at)
}
