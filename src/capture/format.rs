//! Tells a file's format from its first bytes.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    Vcd,
    Fst,
    /// A sigrok session, if it is a capture at all.
    Zip,
    /// Any other text, which may hold a table.
    Csv,
    /// Text in an encoding that is not read.
    Utf32,
    Unknown,
}

/// An FST opens with a header block, whose length is fixed.
const FST_HEADER: &[u8] = b"\0\0\0\0\0\0\0\x01\x49";
/// Or the whole of it is packed into a block of this type, as gzip after two lengths.
const FST_WRAPPER: u8 = 254;

const VCD_OPENINGS: [&[u8]; 8] = [
    b"$date",
    b"$version",
    b"$comment",
    b"$timescale",
    b"$scope",
    b"$var",
    b"$attrbegin",
    b"$enddefinitions",
];

impl Format {
    pub fn of(start: &[u8]) -> Self {
        let wrapped = start.first() == Some(&FST_WRAPPER) && start.get(17..19) == Some(b"\x1f\x8b");
        let opens_vcd = |line: &[u8]| {
            let line = line.trim_ascii_start();
            VCD_OPENINGS.iter().any(|word| line.starts_with(word))
        };
        let mut lines = without_bom(start).split(|byte| matches!(byte, b'\n' | b'\r'));
        if start.starts_with(FST_HEADER) || wrapped {
            Self::Fst
        } else if start.starts_with(b"PK\x03\x04") {
            Self::Zip
        } else if is_utf32(start) {
            Self::Utf32
        } else if lines.any(opens_vcd) {
            Self::Vcd
        } else if start.iter().any(|byte| matches!(byte, 0..=8)) {
            Self::Unknown
        } else {
            Self::Csv
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Vcd => "vcd",
            Self::Fst => "fst",
            Self::Zip => "sr",
            Self::Csv => "csv",
            Self::Utf32 | Self::Unknown => "unknown",
        }
    }
}

/// The byte order of UTF-16 text, by its mark or else by the zero halves of its ASCII.
pub(super) fn utf16(start: &[u8]) -> Option<&'static Encoding> {
    match start {
        _ if is_utf32(start) => None,
        [0xff, 0xfe, ..] | [9..=126, 0, 9..=126, 0, 9..=126, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 9..=126, 0, 9..=126, 0, 9..=126, ..] => Some(UTF_16BE),
        _ => None,
    }
}

fn is_utf32(start: &[u8]) -> bool {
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
