//! Looks ahead for the decimal mark, when a table starts with only whole numbers.

use super::cell::{self, NumberFormat};
use super::columns::Role;
use super::rows::RowFormat;
use crate::capture::chunks::{Chunk, Chunker};
use crate::capture::error::Result;

/// How many numbers with a `.` or `,` are examined.
const MOST_NUMBERS: usize = 4096;

/// The format of the first numbers that have a `.` or `,`.
pub(super) fn number_format(mut body: Chunker, format: &RowFormat) -> Result<NumberFormat> {
    let delimiter = format.delimiter;
    // A comma that parts cells can only mark decimals inside quotes.
    let comma = if delimiter == b',' { b'"' } else { b',' };
    let has_mark = |text: &[u8]| memchr::memchr2(b'.', comma, text).is_some();
    let (mut chunk, mut numbers, mut first) = (Chunk::default(), Vec::new(), None);
    // A fault on the way is left for the real pass to report.
    while numbers.len() < MOST_NUMBERS && body.load(&mut chunk).unwrap_or(false) {
        if !has_mark(chunk.text()) {
            continue;
        }
        let mut offset = chunk.offset;
        for line in chunk.text().split(|byte| matches!(byte, b'\n' | b'\r')) {
            let text = cell::decode(line);
            if has_mark(line) && !cell::is_ignorable(&text, delimiter) {
                let cells = cell::split(&text, delimiter).into_iter().zip(&format.roles);
                let read = cells.filter(|(_, role)| **role != Role::Ignored);
                let marked = read.filter(|(text, _)| cell::is_marked_number(text));
                numbers.extend(marked.map(|(text, _)| text.into_owned()));
                first = first.or(numbers.first().and(Some(offset)));
            }
            offset += line.len() as u64 + 1;
        }
    }
    let numbers = numbers.iter().take(MOST_NUMBERS).map(String::as_str);
    NumberFormat::infer(numbers, format.marks.decimal)
        .map_err(|fault| fault.at(first.unwrap_or_default()))
}
