//! A picture as rows of `#`, `.` and `?`, and the file that holds one.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::str::FromStr;

use crate::model::{MAX_COLUMNS, MAX_DUTY};
use crate::units::text::{counted, printable};

const MAX_FILE_BYTES: u64 = 4 << 20;

/// A row for each COM and a column for each SEG, in pin order.
///
/// ```
/// let pixels: wavelint::drive::Pixels = "#..#\n.##?".parse()?;
/// # Ok::<(), wavelint::drive::PixelsError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pixels {
    rows: Vec<Vec<Option<bool>>>,
}

/// A picture that could not be read.
#[derive(Debug, thiserror::Error)]
#[error("{}{}{problem}\n  {advice}",
    .path.as_ref().map(|path| format!("{path}: ")).unwrap_or_default(),
    .line.map(|line| format!("line {line}: ")).unwrap_or_default())]
pub struct PixelsError {
    path: Option<String>,
    line: Option<usize>,
    problem: String,
    advice: &'static str,
}

const FORMAT: &str = "write a row for each COM, with # for on, . for off and ? for unknown";

fn problem(line: Option<usize>, problem: impl Into<String>, advice: &'static str) -> PixelsError {
    PixelsError {
        path: None,
        line,
        problem: problem.into(),
        advice,
    }
}

impl Pixels {
    /// Reads a pixel file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, PixelsError> {
        let path = path.as_ref();
        let pixels = read_text(path).and_then(|text| text.parse());
        pixels.map_err(|error| PixelsError {
            path: Some(path.display().to_string()),
            ..error
        })
    }

    pub(super) fn from_fn<P: Into<Option<bool>>>(
        rows: u32,
        columns: u32,
        on: impl Fn(u32, u32) -> P,
    ) -> Self {
        let row = |row| (0..columns).map(|column| on(row, column).into()).collect();
        Self {
            rows: (0..rows).map(row).collect(),
        }
    }

    /// `None` for a `?`, and outside the picture.
    pub(super) fn get(&self, row: u32, column: u32) -> Option<bool> {
        *self.rows.get(row as usize)?.get(column as usize)?
    }

    pub(super) fn is_on(&self, row: u32, column: u32) -> bool {
        self.get(row, column) == Some(true)
    }

    pub(super) fn columns(&self) -> u32 {
        self.rows.first().map_or(0, Vec::len) as u32
    }

    /// How many rows there are, down to the last with a pixel that is on.
    pub(super) fn lit_rows(&self) -> u32 {
        let last = self.rows.iter().rposition(|row| row.contains(&Some(true)));
        last.map_or(0, |last| last as u32 + 1)
    }
}

fn read_text(path: &Path) -> Result<String, PixelsError> {
    let unreadable = |error: io::Error| {
        problem(
            None,
            format!("cannot read the pixel file: {}", error.kind()),
            "check the path",
        )
    };
    let mut bytes = Vec::new();
    let file = File::open(path).map_err(unreadable)?;
    file.take(MAX_FILE_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(unreadable)?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(problem(None, "too large for a pixel file", FORMAT));
    }
    let encoding = match bytes[..] {
        [0, _, ..] => encoding_rs::UTF_16BE,
        [_, 0, ..] => encoding_rs::UTF_16LE,
        _ => encoding_rs::UTF_8,
    };
    // A byte order mark overrides the guess.
    Ok(encoding.decode(&bytes).0.into_owned())
}

impl FromStr for Pixels {
    type Err = PixelsError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        // Word processors turn three dots into an ellipsis, and DOS ends a file with Ctrl-Z.
        let text = text.replace("\r\n", "\n").replace('…', "...");
        let text = text.replace(['\u{feff}', '\u{200b}', '\x1a'], "");
        let mut rows: Vec<Vec<Option<bool>>> = Vec::new();
        let mut first_indent = None;
        for (line, written) in (1..).map(Some).zip(text.split(['\n', '\r'])) {
            let row: Vec<_> = written
                .trim()
                .chars()
                .map(|c| pixel(c, line))
                .collect::<Result<_, _>>()?;
            if row.is_empty() {
                continue;
            }
            if let Some(first) = rows.first().filter(|first| first.len() != row.len()) {
                let (length, first) = (counted(row.len() as u64, "pixel"), first.len());
                let ragged =
                    format!("the rows are ragged: this one has {length}, the first {first}");
                return Err(problem(
                    line,
                    ragged,
                    "fill every row to the same length with . or ?",
                ));
            }
            // Uneven margins suggest spaces meant as off pixels, which trimming would shift.
            let indent = written.chars().take_while(|c| c.is_whitespace()).count();
            if *first_indent.get_or_insert(indent) != indent {
                return Err(problem(line, "the rows are indented unevenly", FORMAT));
            }
            if rows.len() >= MAX_DUTY as usize || row.len() > MAX_COLUMNS as usize {
                let large = format!("more than {MAX_DUTY} rows or {MAX_COLUMNS} columns");
                return Err(problem(line, large, "cut the picture down to one panel"));
            }
            rows.push(row);
        }
        if rows.is_empty() {
            return Err(problem(None, "there are no pixels", FORMAT));
        }
        Ok(Self { rows })
    }
}

fn pixel(c: char, line: Option<usize>) -> Result<Option<bool>, PixelsError> {
    match c {
        '#' => Ok(Some(true)),
        '.' => Ok(Some(false)),
        '?' => Ok(None),
        _ => Err(problem(
            line,
            format!("`{}` is no pixel", printable(&c.to_string())),
            FORMAT,
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn open(bytes: &[u8]) -> Result<Pixels, PixelsError> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        Pixels::open(&file)
    }

    #[test]
    fn a_file_reads_alike_however_it_was_saved() {
        let (on, off) = (Some(true), Some(false));
        let expected = [[on, off, off, off], [None, on, on, off]];
        let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let saved: [Vec<u8>; 7] = [
            "#...\n?##.\n".into(),
            "\u{feff}#...\r\n?##.".into(),
            "#...\r?##.\r\x1a".into(),
            "\n  #... \t\n\n  ?##.\u{a0}\n\n".into(),
            "#…\n?##.".into(),
            utf16("\u{feff}#...\r\n?##.\r\n"),
            utf16("#...\n?##.\n"),
        ];
        for bytes in saved {
            assert_eq!(open(&bytes).unwrap().rows, expected, "{bytes:?}");
        }
    }

    #[test]
    fn what_could_be_misread_is_refused_with_its_line() {
        for (text, words) in [
            ("##\n\n#\n", "line 3: the rows are ragged"),
            ("#  \n # \n", "line 2: the rows are indented unevenly"),
            ("# #\n", "line 1: ` ` is no pixel"),
            ("..\r\n01\r\n", "line 2: `0` is no pixel"),
            (" \n", "there are no pixels"),
            (&"#\n".repeat(257), "line 257: more than 256 rows"),
        ] {
            let error = text.parse::<Pixels>().unwrap_err().to_string();
            assert!(error.starts_with(words), "{error}");
        }
    }
}
