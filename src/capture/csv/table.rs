//! Finds the table in the start of a text file: its delimiter, first row and number format.

use std::borrow::Cow;

use super::cell::{self, Cell, NumberFormat};
use super::heading::{Heading, key};
use super::vector::is_digits;
use crate::capture::chunks::{self, Chunk, Chunker, LongLines};
use crate::capture::encoding::without_bom;
use crate::capture::error::{Cause, Fault, Result, quoted};
use crate::capture::grid::PREFIX_TIMES;
use crate::capture::limits;
use crate::capture::source::Source;

/// The layout is inferred from at most this much text.
const PREFIX_BYTES: usize = 512 << 10;
/// Bounds the memory for a file whose first row is very wide and whose other rows are narrow.
const PREFIX_CELLS: usize = 1 << 20;
/// In order of preference, where two split a row equally well.
const DELIMITERS: [u8; 5] = *b"\t;|, ";
/// How many lines at the end of the prefix are tried as the model of a row.
const MODEL_LINES: usize = 12;

pub(super) const RAW_DATA: &str =
    "export the raw data with a column for each channel, and not a decoder's results";

/// The first lines of a file.
pub(super) struct Prefix {
    /// Each line that is not empty, and its offset.
    lines: Vec<(String, u64)>,
    /// Whether that is all of the file.
    pub is_whole: bool,
}

impl Prefix {
    /// The error for a text in which no row of numbers was found.
    fn without_rows(&self) -> Fault {
        let heading = self.lines.iter().enumerate().find_map(|(at, (line, _))| {
            let end = line.find([',', ';', '\t'])?;
            let first = Heading::parse(line[..end].trim_matches('"'));
            let is_heading =
                first.says_time() || key(&first.name) == "sampleinbuffer" || first.name == "X";
            is_heading.then(|| (at, line.as_bytes()[end]))
        });
        let Some((heading, delimiter)) = heading else {
            return Cause::UnknownFormat.into();
        };
        let below = self.lines[heading + 1..].iter();
        let mut rows = below.filter(|(line, _)| {
            line.contains(|c: char| c.is_ascii_digit()) && !cell::is_ignorable(line, delimiter)
        });
        let stray = rows.find_map(|(line, offset)| {
            let cells = cell::split(line, delimiter);
            let column = guess(&cells).iter().position(|cell| *cell == Cell::Text)?;
            let problem = format!(
                "{} in column {} is not a time, a level or a voltage\n  \
                 write numbers as 1.2e-6 or with a whole unit, as 1.2us, and levels as 0 and 1\n  \
                 {RAW_DATA}",
                quoted(&*cells[column]),
                column + 1
            );
            Some(Fault::malformed(problem).at(*offset))
        });
        stray.unwrap_or_else(|| {
            let problem =
                format!("no rows of times and levels or volts follow this heading\n  {RAW_DATA}");
            Fault::malformed(problem).at(self.lines[heading].1)
        })
    }

    pub fn read(source: &Source) -> Result<Self> {
        let long_lines = LongLines::Refuse(limits::LINE);
        let mut chunker = Chunker::new(source.text(), 0, chunks::DEFAULT_SIZE / 4, long_lines);
        let (mut chunk, mut lines) = (Chunk::default(), Vec::new());
        while chunker.load(&mut chunk)? {
            if lines.len() > PREFIX_TIMES || chunk.offset > PREFIX_BYTES as u64 {
                return Ok(Self {
                    lines,
                    is_whole: false,
                });
            }
            let mut end = chunk.offset;
            for line in chunk.text().split(|byte| matches!(byte, b'\n' | b'\r')) {
                end += line.len() as u64;
                let line = without_bom(line);
                if !line.is_empty() {
                    add_line(&mut lines, &cell::decode(line), end - line.len() as u64);
                }
                end += 1;
            }
        }
        Ok(Self {
            lines,
            is_whole: true,
        })
    }
}

/// Adds a line, or the rest of a heading that has a line break between its quotes.
fn add_line(lines: &mut Vec<(String, u64)>, text: &str, offset: u64) {
    let is_open = |text: &str| text.matches('"').count() % 2 == 1;
    match lines.last_mut() {
        Some((last, _)) if is_open(text) && !text.starts_with('"') && is_open(last) => {
            *last = format!("{last} {text}");
        }
        _ => lines.push((text.to_owned(), offset)),
    }
}

pub(super) struct Line<'a> {
    pub text: &'a str,
    pub offset: u64,
    pub cells: Vec<Cow<'a, str>>,
}

impl<'a> Line<'a> {
    fn new(text: &'a str, offset: u64, delimiter: u8) -> Self {
        let mut cells = cell::split(text, delimiter);
        if delimiter == b' ' {
            // In `# Time (us) CH1`, neither the mark nor the unit is a column.
            cells.retain(|cell| !matches!(&**cell, "#" | "%"));
            cells.dedup_by(|unit, name| {
                let belongs = unit.starts_with(['(', '[']) && !name.ends_with([')', ']']);
                if belongs {
                    name.to_mut().push_str(unit);
                }
                belongs
            });
        }
        Self {
            text,
            offset,
            cells,
        }
    }

    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| cell)
    }
}

pub(super) struct Table<'a> {
    pub delimiter: u8,
    pub marks: NumberFormat,
    /// Whether some number has a `.` or `,`. If not, the number format is a guess from the delimiter.
    pub shows_format: bool,
    /// What stands above the rows, without blank lines.
    pub preamble: Vec<Line<'a>>,
    /// At least one.
    pub rows: Vec<Line<'a>>,
    /// The cells of each column, a row at a time. A column of settings has none.
    pub columns: Vec<Vec<Cell>>,
}

impl<'a> Table<'a> {
    pub fn find(prefix: &'a Prefix) -> Result<Self> {
        let (delimiter, model) = model_row(prefix).ok_or_else(|| prefix.without_rows())?;
        let lines = prefix.lines.iter();
        let lines = lines.map(|(text, offset)| Line::new(text, *offset, delimiter));
        let mut preamble: Vec<Line> = lines.collect();
        preamble.retain(|line| line.cells.iter().any(|cell| !cell.is_empty()));
        let first = first_row(&preamble, &model, delimiter).ok_or_else(|| prefix.without_rows())?;
        let mut rows = preamble.split_off(first);
        rows.retain(|row| !cell::is_ignorable(row.text, delimiter));
        let first = rows.first().ok_or(Cause::UnknownFormat)?;

        let width = first
            .cells
            .len()
            .max(model.last().map_or(0, |last| last + 1));
        limits::CHANNELS
            .admit(width)
            .map_err(|limit| Fault::from(limit).at(first.offset))?;
        let (settings, offset) = (settings_columns(&guess(&first.cells)), first.offset);
        rows.truncate(PREFIX_CELLS / width);
        let kept = |column: &usize| settings.binary_search(column).is_err();
        let cells = rows
            .iter()
            .flat_map(|row| (0..width).filter(kept).map(|column| row.cell(column)));
        let usual = if delimiter == b';' { b',' } else { b'.' };
        let shows_format = cells.clone().any(cell::is_marked_number);
        let marks = NumberFormat::infer(cells, usual).map_err(|fault| fault.at(offset))?;
        let column = |column: usize| match kept(&column) {
            true => rows
                .iter()
                .map(|row| Cell::parse(row.cell(column), marks))
                .collect(),
            false => Vec::new(),
        };
        Ok(Self {
            columns: (0..width).map(column).collect(),
            delimiter,
            marks,
            shows_format,
            preamble,
            rows,
        })
    }

    /// Whether every row leaves its first cell empty.
    pub fn is_indented(&self) -> bool {
        self.columns[0].first() == Some(&Cell::Blank)
            && self.columns[0].iter().all(|cell| *cell == Cell::Blank)
    }

    /// The cells of a column as they are written.
    pub fn texts(&self, column: usize) -> Vec<&str> {
        let rows = &self.rows[..self.columns[column].len()];
        rows.iter().map(|row| row.cell(column)).collect()
    }

    /// The columns that hold times or signals.
    pub fn value_columns(&self) -> Vec<usize> {
        let holds_values = |column: &usize| {
            let cells = &self.columns[*column];
            let (mut values, mut words) = (0, 0);
            for (cell, row) in cells.iter().zip(&self.rows) {
                let is_value = cell.is_value() || is_digits(row.cell(*column));
                values += usize::from(is_value);
                words += usize::from(!is_value && *cell == Cell::Text);
            }
            values > 0 && values >= words
        };
        (0..self.columns.len()).filter(holds_values).collect()
    }
}

/// A line's cells, for judging its shape. `1a` could be a value or a name, so it counts as neither.
fn guess(cells: &[Cow<str>]) -> Vec<Cell> {
    let guess = |text: &Cow<str>| match Cell::guess(text) {
        Cell::Text if is_digits(text) => Cell::Blank,
        cell => cell,
    };
    cells
        .iter()
        .take(limits::CHANNELS.most + 1)
        .map(guess)
        .collect()
}

/// Some scopes list their settings beside the samples: a name, a value and a unit, then a time.
fn settings_columns(row: &[Cell]) -> Vec<usize> {
    let is_block = |cells: &[Cell]| match *cells {
        [Cell::Text, _, unit, time, value] => {
            !unit.is_number() && time.is_number() && value.is_number()
        }
        _ => false,
    };
    // A word further along a row of numbers is only a value, such as the name of a state.
    let has_settings = row.first() == Some(&Cell::Text);
    let starts = row
        .windows(5)
        .enumerate()
        .filter(|(_, cells)| has_settings && is_block(cells));
    starts.flat_map(|(start, _)| start..start + 3).collect()
}

/// Tries each delimiter on the last lines of the prefix, which are surely rows. Returns the best
/// one, and the columns in which a typical row has values.
fn model_row(prefix: &Prefix) -> Option<(u8, Vec<usize>)> {
    // A table in Markdown starts its lines with a bar.
    let could_be_row = |(line, _): &&(String, u64)| {
        line.contains(|c: char| c.is_ascii_digit()) && !line.starts_with('|')
    };
    let last_lines = prefix
        .lines
        .iter()
        .rev()
        .filter(could_be_row)
        .take(MODEL_LINES);
    let may_part = |delimiter: &u8| *delimiter != b',' || !is_column_of_quoted_decimals(prefix);
    let readings = DELIMITERS
        .into_iter()
        .filter(may_part)
        .filter_map(|delimiter| {
            let rows = last_lines
                .clone()
                .filter(|(line, _)| !cell::is_ignorable(line, delimiter));
            let rows = rows.map(|(line, _)| {
                let cells = guess(&cell::split(line, delimiter));
                let settings = settings_columns(&cells);
                let columns =
                    (0..cells.len()).filter(|column| settings.binary_search(column).is_err());
                let values: Vec<usize> =
                    columns.clone().filter(|at| cells[*at].is_value()).collect();
                let texts = columns.filter(|at| cells[*at] == Cell::Text).count();
                (values, texts)
            });
            // Spaces split prose too, and would split a number from its unit.
            let vectors = vectors_in_header(prefix, delimiter);
            let most_text = |values: usize| match delimiter {
                b' ' => 0,
                // An FPGA's analyzer shows a state machine's vector by the names of its states.
                _ => values / 2 + vectors,
            };
            let rows: Vec<_> = rows
                .filter(|(values, texts)| !values.is_empty() && *texts <= most_text(values.len()))
                .collect();
            // Take the commonest shape, so that one row with a typo does not decide.
            let shares =
                |row: &&(Vec<usize>, usize)| rows.iter().filter(|other| other.0 == row.0).count();
            let (values, texts) = rows
                .iter()
                .rev()
                .max_by_key(|row| (row.1 == 0, shares(row), row.0.len()))?;
            // Rows of one cell show no delimiter, but a setting such as `Increment,20ns` does.
            let is_in_setting = |(line, _): &(String, u64)| {
                let parts = line
                    .split_once(char::from(delimiter))
                    .filter(|_| delimiter != b' ');
                parts.is_some_and(|(label, value)| {
                    label.starts_with(char::is_alphabetic) && Cell::guess(value).is_number()
                })
            };
            let is_used = values.len() == 1 && prefix.lines.iter().any(is_in_setting);
            Some((
                (values.len() > 1, *texts == 0, is_used, rows.len()),
                delimiter,
                values.clone(),
            ))
        });
    // Of equals, `max_by_key` gives the last.
    let (_, delimiter, columns) = readings.rev().max_by_key(|(score, ..)| *score)?;
    Some((delimiter, columns))
}

/// How many headings have a range such as `[7:0]`, in the first line that has any.
fn vectors_in_header(prefix: &Prefix, delimiter: u8) -> usize {
    let count = |(line, _): &(String, u64)| {
        let cells = cell::split(line, delimiter);
        let is_vector = |cell: &&Cow<str>| Heading::parse(cell).range().is_some();
        cells.iter().filter(is_vector).count()
    };
    let lines = prefix
        .lines
        .iter()
        .filter(|(line, _)| line.contains(['[', '(', '<']));
    lines.map(count).find(|count| *count > 0).unwrap_or(0)
}

/// Whether lines such as `"0,5"` are one number each, and not two cells in quotes. They are two
/// under two headings, or if all are logic levels.
fn is_column_of_quoted_decimals(prefix: &Prefix) -> bool {
    let lines = prefix.lines.iter().rev().map(|(line, _)| line.trim());
    let mut lines = lines
        .filter(|line| !cell::is_ignorable(line, b','))
        .peekable();
    let is_number =
        |line: &&str| line.starts_with('"') && Cell::guess(line.trim_matches('"')).is_number();
    let mut has_decimals = false;
    while let Some(line) = lines.next_if(is_number) {
        has_decimals |= !matches!(line.trim_matches('"'), "0,0" | "0,1" | "1,0" | "1,1");
    }
    has_decimals
        && lines
            .next()
            .is_none_or(|above| !above.starts_with('"') || !above.contains(','))
}

fn first_row(lines: &[Line], model: &[usize], delimiter: u8) -> Option<usize> {
    // Above rows that leave their first cell empty, a line that fills it is a setting.
    let is_indented = model[0] == 1 && lines.last()?.cell(0).is_empty();
    let is_row = |line: &Line| {
        if is_indented && !line.cell(0).is_empty() {
            return false;
        }
        let mut cells = model
            .iter()
            .map(|column| (Cell::guess(line.cell(*column)), line.cell(*column)));
        // `X,1,2` is a heading, and a year alone on its line a title.
        let leads = cells.next().is_some_and(|(cell, _)| cell.is_number());
        let rest: Vec<Cell> = cells.map(|(cell, _)| cell).collect();
        let filled = rest.is_empty() || rest.iter().any(|cell| cell.is_value());
        leads && filled && !rest.contains(&Cell::Text) && !cell::is_ignorable(line.text, delimiter)
    };
    let first = lines.iter().position(is_row)?;
    let first = first - earlier_rows(lines, first, model, is_indented);
    // Channels may be called 0, 1, 2.
    let numbered = |line: &Line, from: usize| {
        let mut cells = line.cells.iter().zip(from..);
        line.cells.len() > 2 && cells.all(|(cell, number)| *cell == number.to_string())
    };
    let is_logic = |line: &Line| line.cells.iter().all(|cell| matches!(&**cell, "0" | "1"));
    let is_heading = (numbered(&lines[first], 0) || numbered(&lines[first], 1))
        && lines.get(first + 1).is_some_and(is_logic);
    Some(first + usize::from(is_heading))
}

/// How many of the lines just above the `first` row of numbers are rows too. They have empty
/// cells, as before a scope's record starts, or words, as when a hexadecimal column starts with `1a`.
fn earlier_rows(lines: &[Line], first: usize, model: &[usize], is_indented: bool) -> usize {
    let (above, rows) = lines.split_at(first);
    let is_word = |line: &Line, column: usize| Cell::guess(line.cell(column)) == Cell::Text;
    let has_words = |&column: &usize| {
        let is_vector = |line: &Line| Heading::parse(line.cell(column)).range().is_some();
        rows.iter().any(|row| is_word(row, column)) || above.iter().any(is_vector)
    };
    let has_words: Vec<bool> = model.iter().map(has_words).collect();
    let is_full = |line: &Line| model.last().is_some_and(|last| *last < line.cells.len());
    let is_row = |(at, line): &(usize, &Line)| {
        let is_number = |column: &usize| Cell::guess(line.cell(*column)).is_number();
        let is_hex = is_word(line, model[0]) && is_digits(line.cell(model[0]));
        let has_no_name = (model.iter().zip(&has_words)).all(|(column, has_words)| {
            *has_words || !line.cell(*column).starts_with(char::is_alphabetic)
        });
        // `0,SDA` could be a header, but not if it stands under one.
        let is_under_header = above[..*at].last().is_some_and(is_full);
        let has_numbers =
            is_number(&model[0]) || (model.len() > 1 && model[1..].iter().all(is_number));
        let is_setting = is_indented && !line.cell(0).is_empty();
        is_full(line)
            && !is_setting
            && (is_number(&model[0]) || is_hex)
            && (has_no_name || (has_numbers && is_under_header))
    };
    above.iter().enumerate().rev().take_while(is_row).count()
}
