//! The operations of [`Cpu`](super::Cpu), for x86-64 processors since about 2013.

use std::arch::x86_64::*;

use fearless_simd::prelude::*;
use fearless_simd::{Avx2, Level, kernel, u8x16, u8x32, u32x8};

use super::Lanes;
use crate::capture::bits::lowest;

/// AMD's Zen 3. Earlier ones take hundreds of cycles for PEXT and PDEP.
const FIRST_QUICK_AMD_FAMILY: u32 = 0x19;

pub(super) fn detect() -> Option<Avx2> {
    let token = Level::new().as_avx2()?;
    let (vendor, version) = (__cpuid(0).ebx.to_le_bytes(), __cpuid(1).eax);
    let family = (version >> 8 & 0xF) + (version >> 20 & 0xFF);
    (&vendor != b"Auth" || family >= FIRST_QUICK_AMD_FAMILY).then_some(token)
}

/// For each mask of eight lanes, a byte for each lane: the places of the set bits in order.
static PLACES: [i64; 256] = {
    let (mut table, mut mask) = ([0; 256], 1_usize);
    while mask < 256 {
        table[mask] = table[mask & (mask - 1)] << 8 | mask.trailing_zeros() as i64;
        mask += 1;
    }
    table
};

/// Likewise: the place of the last set bit before the lane, or −1. In the second table, it may be
/// the lane's own.
static LAST_SET: [[i64; 256]; 2] = {
    let (mut tables, mut mask) = ([[-1; 256]; 2], 1_usize);
    while mask < 256 {
        let top = mask.ilog2();
        let (from_top, filled) = (-1 << (8 * top), top as i64 * 0x0101_0101_0101_0101);
        tables[1][mask] = tables[1][mask ^ 1 << top] & !from_top | filled & from_top;
        tables[0][mask] = tables[1][mask] << 8 | 0xFF;
        mask += 1;
    }
    tables
};

/// The 16 bytes from any index move that many bytes to the end of a vector, with zeros before them.
static TO_THE_END: [u8; 32] = {
    let (mut order, mut at) = ([0x80; 32], 0);
    while at < 16 {
        order[16 + at] = at as u8;
        at += 1;
    }
    order
};

#[inline(always)]
fn load(avx2: Avx2, lanes: &[u32]) -> __m256i {
    u32x8::from_slice(avx2, &lanes[..8]).into()
}

#[inline(always)]
fn store(avx2: Avx2, vector: __m256i, lanes: &mut [u32]) {
    u32x8::simd_from(avx2, vector).store_slice(&mut lanes[..8]);
}

kernel! {
    #[inline(always)]
    pub(super) fn prefetch(_avx2: Avx2, values: &[i64]) {
        for line in values.as_chunks::<8>().0 {
            _mm_prefetch::<_MM_HINT_T0>(line.as_ptr().cast());
        }
    }
}

kernel! {
    #[inline(always)]
    pub(super) fn extract(_avx2: Avx2, word: u64, mask: u64) -> u64 {
        _pext_u64(word, mask)
    }
}

kernel! {
    #[inline(always)]
    pub(super) fn deposit(_avx2: Avx2, word: u64, mask: u64) -> u64 {
        _pdep_u64(word, mask)
    }
}

kernel! {
    #[inline(always)]
    pub(super) fn bit_plane(avx2: Avx2, bytes: &[u8; 64], bit: u32) -> u64 {
        let to_top = _mm_cvtsi32_si128(7 - bit as i32);
        let half = |bytes: &[u8]| {
            let moved = _mm256_sll_epi16(u8x32::from_slice(avx2, bytes).into(), to_top);
            u64::from(_mm256_movemask_epi8(moved) as u32)
        };
        half(&bytes[..32]) | half(&bytes[32..]) << 32
    }
}

kernel! {
    #[inline(always)]
    pub(super) fn compress(avx2: Avx2, lanes: &Lanes, mask: u64, kept: &mut Lanes) {
        for first in [0, 8, 16, 24, 32, 40, 48, 56] {
            let places = _mm_cvtsi64_si128(PLACES[usize::from((mask >> first) as u8)]);
            let eight = load(avx2, &lanes[first..]);
            let moved = _mm256_permutevar8x32_epi32(eight, _mm256_cvtepu8_epi32(places));
            store(avx2, moved, &mut kept[(mask & lowest(first)).count_ones() as usize..]);
        }
    }
}

kernel! {
    #[inline(always)]
    pub(super) fn since_last(
        avx2: Avx2,
        lanes: &Lanes,
        masks: [u64; 2],
        ties: bool,
        differences: &mut Lanes,
    ) {
        let ([starts, _], table) = (masks, &LAST_SET[usize::from(ties)]);
        for first in [0, 8, 16, 24, 32, 40, 48, 56] {
            let last = _mm_cvtsi64_si128(table[usize::from((starts >> first) as u8)]);
            let (last, eight) = (_mm256_cvtepi8_epi32(last), load(avx2, &lanes[first..]));
            let earlier = lanes[(starts & lowest(first) | 1).ilog2() as usize];
            let own = _mm256_permutevar8x32_epi32(eight, last);
            let start = _mm256_blendv_epi8(own, _mm256_set1_epi32(earlier as i32), last);
            store(avx2, _mm256_sub_epi32(eight, start), &mut differences[first..]);
        }
    }
}

kernel! {
    #[inline(always)]
    pub(super) fn decimal(avx2: Avx2, text: &[u8; 16], count: usize) -> Option<u64> {
        let digits = _mm_sub_epi8(u8x16::from_slice(avx2, text).into(), _mm_set1_epi8(b'0' as i8));
        let order = u8x16::from_slice(avx2, &TO_THE_END[count..][..16]);
        let digits = _mm_shuffle_epi8(digits, order.into());
        if _mm_movemask_epi8(_mm_adds_epu8(digits, _mm_set1_epi8(0x7F - 9))) != 0 {
            return None;
        }
        // Neighbours are joined into pairs, then fours, then eights.
        let pairs = _mm_maddubs_epi16(digits, _mm_set1_epi16(1 << 8 | 10));
        let fours = _mm_madd_epi16(pairs, _mm_set1_epi32(1 << 16 | 100));
        let eights = _mm_madd_epi16(_mm_packus_epi32(fours, fours), _mm_set1_epi32(1 << 16 | 10_000));
        let both = _mm_cvtsi128_si64(eights) as u64;
        Some((both & 0xFFFF_FFFF) * 100_000_000 + (both >> 32))
    }
}

kernel! {
    /// A bit for each lane of the eight vectors of flags that `flags` makes from their first lanes.
    #[inline(always)]
    fn to_mask(_avx2: Avx2, flags: impl Fn(usize) -> __m256i) -> u64 {
        let half = |first: usize| {
            let low = _mm256_packs_epi32(flags(first), flags(first + 8));
            let high = _mm256_packs_epi32(flags(first + 16), flags(first + 24));
            // Packing works within each half of a vector, and so mixes the lanes.
            let order = _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7);
            let bytes = _mm256_permutevar8x32_epi32(_mm256_packs_epi16(low, high), order);
            u64::from(_mm256_movemask_epi8(bytes) as u32)
        };
        half(0) | half(32) << 32
    }
}

kernel! {
    #[inline(always)]
    pub(super) fn between(avx2: Avx2, lanes: &Lanes, mask: u64, least: u32, width: u32) -> u64 {
        let (least, width) = (_mm256_set1_epi32(least as i32), _mm256_set1_epi32(width as i32));
        mask & to_mask(avx2, |first| {
            let above = _mm256_sub_epi32(load(avx2, &lanes[first..]), least);
            _mm256_cmpeq_epi32(_mm256_min_epu32(above, width), above)
        })
    }
}

kernel! {
    #[inline(always)]
    pub(super) fn equal(avx2: Avx2, lanes: &Lanes, mask: u64, value: u32) -> u64 {
        let value = _mm256_set1_epi32(value as i32);
        mask & to_mask(avx2, |first| _mm256_cmpeq_epi32(load(avx2, &lanes[first..]), value))
    }
}

kernel! {
    #[inline(always)]
    pub(super) fn close_behind(avx2: Avx2, lanes: &Lanes, mask: u64, most: u32) -> u64 {
        let most = _mm256_set1_epi32(most as i32);
        mask & to_mask(avx2, |first| {
            let eight = load(avx2, &lanes[first..]);
            let before = match first {
                0 => _mm256_permutevar8x32_epi32(eight, _mm256_setr_epi32(0, 0, 1, 2, 3, 4, 5, 6)),
                _ => load(avx2, &lanes[first - 1..]),
            };
            let steps = _mm256_sub_epi32(eight, before);
            _mm256_cmpeq_epi32(_mm256_min_epu32(steps, most), steps)
        })
    }
}
