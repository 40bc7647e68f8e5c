//! Reads text eight bytes at a time.

/// A word with `byte` in every place.
#[inline(always)]
pub(super) const fn each(byte: u8) -> u64 {
    u64::from_le_bytes([byte; 8])
}

/// The eight bytes from `at` on, the first in the lowest place.
#[inline(always)]
pub(super) fn word(text: &[u8], at: usize) -> u64 {
    let mut bytes = [0; 8];
    bytes.copy_from_slice(&text[at..at + 8]);
    u64::from_le_bytes(bytes)
}

/// How many bytes come before the first that is a space or a control code; 8 if none is.
#[inline(always)]
pub(super) fn word_length(word: u64) -> usize {
    let blanks = word.wrapping_sub(each(b'!')) & !word & each(0x80);
    blanks.trailing_zeros() as usize / 8
}

/// The number in the first `count` bytes, 1 to 8, if they are all digits.
#[inline(always)]
pub(super) fn number(word: u64, count: usize) -> Option<u64> {
    let digits = (word ^ each(b'0')) << (64 - 8 * count);
    if (digits.wrapping_add(each(0x76)) | digits) & each(0x80) != 0 {
        return None;
    }
    // Neighbours are joined into pairs, then fours, then the whole.
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    Some(fours.wrapping_mul(10_000 << 32 | 1) >> 32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_of_every_length_read_as_the_standard_library_reads_them() {
        let text = "90817265";
        for count in 1..=8 {
            let read = number(word(text.as_bytes(), 0), count);
            assert_eq!(read, text[..count].parse().ok());
        }
    }

    #[test]
    fn any_other_byte_in_any_place_is_no_number() {
        for (place, byte) in (0..8).flat_map(|place| (0..=255u8).map(move |byte| (place, byte))) {
            let mut text = *b"99999999";
            text[place] = byte;
            assert_eq!(number(word(&text, 0), 8).is_some(), byte.is_ascii_digit());
            let length = if byte <= b' ' { place } else { 8 };
            assert_eq!(word_length(word(&text, 0)), length);
        }
    }
}
