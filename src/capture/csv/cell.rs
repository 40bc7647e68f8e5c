//! Splits a line into cells, and parses a cell in any locale's spelling.

use std::borrow::Cow;

use super::number::{Decimal, timestamp};
use crate::capture::error::{Fault, Result, quoted};

/// A spreadsheet writes truth values in its own language.
const LOW_WORDS: &[&str] = &[
    "l", "low", "false", "falsch", "faux", "falso", "onwaar", "falskt", "fałsz", "ложь",
];
const HIGH_WORDS: &[&str] = &[
    "h",
    "high",
    "true",
    "wahr",
    "vrai",
    "verdadero",
    "verdadeiro",
    "vero",
    "waar",
    "sant",
    "prawda",
    "истина",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cell {
    Blank,
    Number(Decimal, Option<Unit>),
    /// A date or a time of day, in seconds.
    Timestamp(Decimal),
    /// `X`, `NaN`, or a reading off the scale.
    NoData,
    /// `Z`.
    Floating,
    Text,
}

/// What a column is measured in. A number is a power of ten.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Unit {
    Seconds(i32),
    Volts(i32),
    Samples,
    Logic,
}

impl Unit {
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim_matches(|c: char| c.is_whitespace() || "()[]".contains(c));
        let text = text.to_lowercase();
        let text = text.strip_suffix(" dc").unwrap_or(&text);
        let prefix = |names: &[&str]| {
            names
                .iter()
                .find_map(|name| match text.strip_suffix(name)? {
                    "" => Some(0),
                    "m" | "milli" | "м" | "毫" => Some(-3),
                    "u" | "\u{b5}" | "\u{3bc}" | "micro" | "мк" | "微" => Some(-6),
                    // Either `µ` in UTF-8, after a spreadsheet has read it as Windows-1252.
                    "â\u{b5}" | "î¼" => Some(-6),
                    "n" | "nano" | "н" | "纳" => Some(-9),
                    "p" | "pico" => Some(-12),
                    "f" | "femto" => Some(-15),
                    _ => None,
                })
        };
        match text {
            "logic" => Some(Self::Logic),
            "sequence" | "sample" | "samples" | "index" => Some(Self::Samples),
            _ => (prefix(&["seconds", "second", "secs", "sec", "s", "с", "秒"]).map(Self::Seconds))
                .or_else(|| prefix(&["volts", "volt", "v", "в", "伏"]).map(Self::Volts)),
        }
    }
}

/// Whether this is a unit of current, or a scope's screen divisions.
pub(super) fn is_foreign_unit(text: &str) -> bool {
    const UNITS: [&str; 14] = [
        "a",
        "ma",
        "ua",
        "\u{b5}a",
        "\u{3bc}a",
        "na",
        "amp",
        "amps",
        "ampere",
        "amperes",
        "div",
        "divs",
        "division",
        "divisions",
    ];
    let text = text.trim_matches(|c: char| c.is_whitespace() || "()[]".contains(c));
    UNITS.contains(&text.to_lowercase().as_str())
}

/// How a file writes its numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct NumberFormat {
    pub decimal: u8,
    /// Whether the other of `.` and `,` separates thousands.
    pub grouped: bool,
}

impl NumberFormat {
    /// A decimal point and a decimal comma, each with the other between thousands.
    pub const BOTH: [Self; 2] = [Self::new(b'.', true), Self::new(b',', true)];

    const fn new(decimal: u8, grouped: bool) -> Self {
        Self { decimal, grouped }
    }

    fn other(self) -> char {
        if self.decimal == b'.' { ',' } else { '.' }
    }

    /// Infers the format from cells that can be read in one way only, such as `0,5` or `1.234,5`.
    pub fn infer<'a>(cells: impl Iterator<Item = &'a str>, usual: u8) -> Result<Self> {
        let (mut proved, mut doubtful) = (None, [None, None]);
        let mut grouped = false;
        for cell in cells.filter(|cell| cell.contains(['.', ','])) {
            let readable = |decimal| {
                matches!(
                    Cell::parse(cell, Self::new(decimal, true)),
                    Cell::Number(..)
                )
            };
            let place = usize::from(cell.contains(','));
            let known = proved == Some(b".,"[place]);
            if known && cell.matches(['.', ',']).count() == 1 {
                continue;
            }
            match (readable(b'.'), readable(b',')) {
                (true, true) => doubtful[place] = doubtful[place].or(Some(cell)),
                (false, false) => {}
                (point, _) => {
                    let decimal = *proved.get_or_insert(if point { b'.' } else { b',' });
                    grouped |= cell.matches(['.', ',']).count() > 1 && readable(decimal);
                }
            }
        }
        match (proved, doubtful) {
            (Some(decimal), _) => {
                let other = doubtful[usize::from(decimal == b'.')];
                Ok(Self::new(decimal, grouped || other.is_some()))
            }
            (None, [None, None]) => Ok(Self::new(usual, false)),
            (None, [Some(_), None]) if usual == b'.' => Ok(Self::new(b'.', false)),
            (None, [_, Some(cell)] | [Some(cell), _]) => Err(Fault::malformed(format!(
                "the mark in {} could separate decimals or thousands, and no other number settles it\n  \
                 save the file with decimal points, commas between cells and no thousands separator",
                quoted(cell)
            ))),
        }
    }

    /// Takes the separators out of `1,234,567.8`, if they stand where they should.
    fn ungroup(self, text: &str) -> Option<String> {
        let sign = text.len() - text.trim_start_matches(['+', '-']).len();
        let is_whole = |c: char| c.is_ascii_digit() || c == self.other();
        let rest = text[sign..].trim_start_matches(is_whole);
        let mut groups = text[sign..text.len() - rest.len()].split(self.other());
        let first = groups.next()?;
        let leads = (1..=3).contains(&first.len()) && !first.starts_with('0');
        let plain = !rest.contains([self.other(), 'e', 'E']);
        (self.grouped && leads && plain && groups.all(|group| group.len() == 3))
            .then(|| text.replace(self.other(), ""))
    }
}

impl Cell {
    pub fn parse(text: &str, marks: NumberFormat) -> Self {
        let text = text.trim();
        match Decimal::scan(text.as_bytes(), marks.decimal) {
            _ if text.is_empty() => Self::Blank,
            Some((number, length)) if length == text.len() => Self::Number(number, None),
            _ if text.contains(':') => timestamp(text).map_or(Self::Text, Self::Timestamp),
            _ => Self::formatted_number(text, marks).unwrap_or_else(|| Self::word(text)),
        }
    }

    /// Parses a cell before the file's number format is known.
    pub fn guess(text: &str) -> Self {
        let [point, comma] = NumberFormat::BOTH;
        match Self::parse(text, point) {
            Self::Text if text.contains(['.', ',']) => Self::parse(text, comma),
            cell => cell,
        }
    }

    /// A number with a unit, a real minus sign or its digits in groups: `4.860 530 ms`.
    fn formatted_number(text: &str, marks: NumberFormat) -> Option<Self> {
        let groups = text.split([' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’']);
        let mut plain = String::new();
        for group in groups {
            // Two numbers side by side are not one.
            let digits = group.bytes().take_while(u8::is_ascii_digit).count();
            let in_decimals = plain.contains(char::from(marks.decimal));
            let continues =
                (digits == 3 || (in_decimals && digits < 3)) && !plain.ends_with(['e', 'E']);
            if !plain.is_empty() && digits != 0 && !continues {
                return None;
            }
            plain.push_str(&group.replace('−', "-"));
        }
        if plain.contains(marks.other()) {
            plain = marks.ungroup(&plain)?;
        }
        let (number, length) = Decimal::scan(plain.as_bytes(), marks.decimal)?;
        match &plain[length..] {
            "" => Some(Self::Number(number, None)),
            unit => Some(Self::Number(number, Some(Unit::parse(unit)?))),
        }
    }

    fn word(text: &str) -> Self {
        let level = |digits| {
            let number = Decimal {
                digits,
                exponent: 0,
                scientific: None,
            };
            Self::Number(number, Some(Unit::Logic))
        };
        match text.trim_start_matches(['+', '-']).to_lowercase().as_str() {
            "x" | "nan" | "inf" | "infinity" | "∞" | "n/a" | "#n/a" => Self::NoData,
            "z" => Self::Floating,
            word if LOW_WORDS.contains(&word) => level(0),
            word if HIGH_WORDS.contains(&word) => level(1),
            _ => Self::Text,
        }
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Number(..) | Self::Timestamp(_))
    }

    /// Whether it is a number with no unit of its own.
    pub fn is_bare_number(self) -> bool {
        matches!(self, Self::Number(_, None))
    }

    pub fn is_value(self) -> bool {
        !matches!(self, Self::Blank | Self::Text)
    }
}

pub(super) fn is_marked_number(text: &str) -> bool {
    text.contains(['.', ',']) && matches!(Cell::guess(text), Cell::Number(..))
}

/// Text in UTF-8, or else in the code page in which Windows saves a `µ`.
pub(super) fn decode(line: &[u8]) -> Cow<'_, str> {
    let western = |_| {
        encoding_rs::WINDOWS_1252
            .decode_without_bom_handling(line)
            .0
    };
    str::from_utf8(line).map_or_else(western, Cow::Borrowed)
}

/// A line's cells, trimmed and unquoted. A `delimiter` of a space stands for any run of them.
pub(super) fn split(line: &str, delimiter: u8) -> Vec<Cow<'_, str>> {
    let ends = |c: char| c == char::from(delimiter) || (delimiter == b' ' && c == '\t');
    let line = unwrapped(line, delimiter);
    let mut rest = Some(if delimiter == b' ' { line.trim() } else { line });
    let mut cells = Vec::new();
    while let Some(text) = rest {
        let text =
            text.trim_start_matches(|c: char| c.is_whitespace() && (delimiter == b' ' || !ends(c)));
        let quoted = text.strip_prefix('"').map_or(0, quoted_length);
        let end = text[quoted..].find(ends).map(|end| quoted + end);
        let cell = text[..end.unwrap_or(text.len())].trim_end();
        cells.push(
            match cell
                .strip_prefix('"')
                .and_then(|cell| cell.strip_suffix('"'))
            {
                Some(inner) if inner.contains('"') => inner.trim().replace("\"\"", "\"").into(),
                inner => inner.map_or(cell, str::trim).into(),
            },
        );
        rest = end.map(|end| &text[end + 1..]);
    }
    cells
}

/// Undoes what a spreadsheet adds to a line that it did not split: its own delimiter as padding,
/// or quotes around the whole.
fn unwrapped(line: &str, delimiter: u8) -> &str {
    let delimiter = char::from(delimiter);
    let line = line.trim_end_matches(|c| matches!(c, ',' | ';') && c != delimiter);
    let inner = line
        .strip_prefix('"')
        .and_then(|line| line.strip_suffix('"'));
    let is_row = |inner: &&str| {
        !inner.contains('"') && (delimiter == ',' || Cell::guess(inner) == Cell::Text)
    };
    inner.filter(is_row).unwrap_or(line)
}

/// How far past its opening quote a cell's quotes close; 0 if they never do.
fn quoted_length(inner: &str) -> usize {
    let mut quotes = inner.match_indices('"').map(|(at, _)| at);
    while let Some(at) = quotes.next() {
        if !inner[at + 1..].starts_with('"') {
            return at + 2;
        }
        quotes.next();
    }
    0
}

/// Whether a line among the rows is blank, a comment or a footer.
pub(super) fn is_ignorable(line: &str, delimiter: u8) -> bool {
    let line = line.trim_start();
    // A spreadsheet writes `#N/A`, `#DIV/0!` or `####` where a number should be.
    let first = line.split(char::from(delimiter)).next().unwrap_or_default();
    let is_error =
        first == "#N/A" || first.ends_with(['!', '?']) || (first.ends_with("##") && first != line);
    let is_comment =
        (line.starts_with('#') && !is_error) || (line.starts_with(';') && delimiter != b';');
    // Markdown fences a pasted table with backticks, and DOS ends a file with Ctrl-Z.
    let is_filler = |c: char| c.is_whitespace() || "\",;|`\x1a".contains(c);
    is_comment || line.starts_with("End of ") || line.chars().all(is_filler)
}
