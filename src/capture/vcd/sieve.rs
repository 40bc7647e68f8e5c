//! Passes over the lines of a dump that change nets which nobody wants, 64 bytes at a time.
//!
//! Read word by word, such a dump costs a mispredicted branch for each vector. Here the grammar is
//! checked on masks, with a bit for each byte. Only the identifiers are looked at one by one.

use fearless_simd::prelude::*;
use fearless_simd::{Avx2, u8x64};

use super::codes::Unwanted;
use crate::capture::bits::{lowest, set_bits};
use crate::capture::digits::word;

/// The 64 bytes, and room to load a word at the last.
const WINDOW: usize = 64 + 8;

/// For each length, the bytes of a word that an identifier has. With eight or more, it matches no
/// key, since keys have at most seven.
static KEY_MASKS: [u64; 64] = {
    let (mut masks, mut length) = ([!0; 64], 0);
    while length < 8 {
        masks[length] = (1 << (8 * length)) - 1;
        length += 1;
    }
    masks
};

/// `at` lies between two changes. Gives the start of the first line that it is not sure of.
#[inline(always)]
pub(super) fn skip(avx2: Avx2, text: &[u8], mut at: usize, unwanted: &Unwanted) -> usize {
    let is_unwanted = unwanted.contains();
    while let Some(window) = text.get(at..).and_then(<[u8]>::first_chunk::<WINDOW>) {
        let bytes = u8x64::from_slice(avx2, &window[..64]);
        let breaks = (bytes.simd_eq(b'\n') | bytes.simd_eq(b'\r')).to_bitmask();
        let digits = ((bytes & !1).simd_eq(b'0') | (bytes & !2).simd_eq(b'x')).to_bitmask();
        let letters = bytes.simd_eq(b'b').to_bitmask();
        let spaces = bytes.simd_eq(b' ').to_bitmask();
        let blanks = bytes.simd_le(b' ').to_bitmask();

        let after_breaks = breaks << 1 | 1;
        let (starts, mut ends) = (after_breaks & !breaks, breaks & !after_breaks);
        // A carry runs through each vector's digits, to the byte that must be a space.
        let after_vectors = ((starts & letters) << 1).wrapping_add(digits) & !digits;
        // A time counts as a fault too, since the caller must read it.
        let faults = starts & !(digits | letters)
            | after_vectors & !spaces
            | blanks & !(breaks | after_vectors);
        let before_fault = !faults & faults.wrapping_sub(1);
        // The length of the whole lines before the first fault.
        let well_formed = (u64::BITS - (breaks & before_fault).leading_zeros()) as usize;

        for code in set_bits((starts & digits | after_vectors) << 1 & lowest(well_formed)) {
            let length = ends.trailing_zeros() as usize - code;
            ends &= ends.wrapping_sub(1);
            if !is_unwanted(word(window, code) & KEY_MASKS[length % 64]) {
                return at + (starts & lowest(code) | 1).ilog2() as usize;
            }
        }
        at += well_formed;
        if faults != 0 || well_formed == 0 {
            break;
        }
    }
    at
}
