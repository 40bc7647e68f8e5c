//! Tells the encoding of text from its first bytes.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

/// The byte order of UTF-16 text, by its mark or else by the zero halves of its ASCII.
pub(super) fn utf16(start: &[u8]) -> Option<&'static Encoding> {
    match start {
        _ if is_utf32(start) => None,
        [0xff, 0xfe, ..] | [9..=126, 0, 9..=126, 0, 9..=126, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 9..=126, 0, 9..=126, 0, 9..=126, ..] => Some(UTF_16BE),
        _ => None,
    }
}

pub(super) fn is_utf32(start: &[u8]) -> bool {
    matches!(
        start,
        [0xff, 0xfe, 0, 0, ..]
            | [0, 0, 0xfe, 0xff, ..]
            | [9..=126, 0, 0, 0, 9..=126, 0, 0, 0, 9..=126, 0, 0, 0, ..]
            | [0, 0, 0, 9..=126, 0, 0, 0, 9..=126, 0, 0, 0, 9..=126, ..]
    )
}

pub(super) fn without_bom(text: &[u8]) -> &[u8] {
    text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text)
}

/// Whether bytes may be text in an encoding of one byte a unit.
pub(super) fn is_text(start: &[u8]) -> bool {
    !start.iter().any(|byte| matches!(byte, 0..=8))
}
