//! The text of a TOML file that people edit, and the keys at the top of a spec.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

/// No spec or project file is anywhere near this long.
pub(super) const MAX_BYTES: u64 = 1 << 20;

/// Keys that each file states for itself.
pub(super) const KEYS: &[&str] = &["format", "extends"];

/// Keys that a file may take from the spec that it extends.
pub(super) const INHERITED_KEYS: &[&str] = &[
    "name",
    "description",
    "source",
    "notes",
    "supply",
    "thresholds",
    "operating-max",
    "oscillator",
    "power",
    "reset",
    "pins",
    "signals",
    "rules",
    "bus",
    "controller",
    "drive",
];

/// Reads a small text file as editors save it: UTF-8, UTF-16 or Windows-1252, with any line ends.
pub(crate) fn read_text(path: &Path) -> io::Result<String> {
    let mut bytes = Vec::new();
    File::open(path)?
        .take(MAX_BYTES + 1)
        .read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(io::Error::other("it is longer than the limit of 1 MiB"));
    }
    let encoding = match bytes[..] {
        [1..=255, 0, ..] => encoding_rs::UTF_16LE,
        [0, 1..=255, ..] => encoding_rs::UTF_16BE,
        _ if str::from_utf8(&bytes).is_ok() => encoding_rs::UTF_8,
        _ => encoding_rs::WINDOWS_1252,
    };
    // A byte-order mark overrides the guess.
    let text = encoding.decode(&bytes).0;
    if text.contains('\0') {
        return Err(io::Error::other("it is not a text file"));
    }
    Ok(text.into_owned())
}

/// Undoes what editors and web pages do to TOML: a byte-order mark, CR line ends and no-break
/// spaces.
pub(super) fn plain(text: &str) -> String {
    let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n");
    text.replace('\r', "\n")
        .replace(['\u{a0}', '\u{202f}'], " ")
}
