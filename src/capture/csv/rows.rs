//! Turns one chunk of a table into changes and samples.

use super::cell::{self, Cell, NumberFormat, Unit};
use super::columns::Role;
use super::number::Decimal;
use super::rounding::Rounding;
use super::spacing::lost_digits;
use super::time_axis::TimeScale;
use super::vector::{Bits, DECLARE_VECTOR, is_digits};
use crate::capture::error::{Fault, Result, quoted};
use crate::capture::stream::{Batch, Change, Level, Sample, Value};
use crate::capture::time::{TICKS_A_SAMPLE, Ticks};
use crate::units::text::counted;

/// Stands for `Z` among a row's values. No voltage is infinite.
const FLOATING: f32 = f32::INFINITY;

/// How to read a row.
#[derive(Clone, Debug)]
pub(super) struct RowFormat {
    pub delimiter: u8,
    pub marks: NumberFormat,
    pub roles: Vec<Role>,
    pub scale: TimeScale,
    /// How the times were rounded, and the coarsest last digit, in ticks, that is acceptable.
    pub rounding: Option<(Rounding, Ticks)>,
    /// The [`unsigned_length`] of a row's last cell, if that is the same in every row.
    pub last_cell_length: Option<usize>,
}

/// The column of each probe, and for a wire of a vector its bit.
#[derive(Default)]
pub(super) struct ProbedColumns {
    pub logic: Vec<(usize, Option<u32>)>,
    pub whole: Vec<usize>,
    pub analog: Vec<usize>,
}

/// What a chunk holds. Without a time column, its times count from its own first row.
#[derive(Debug, Default)]
pub(super) struct Rows {
    pub batch: Batch,
    pub times: Vec<Ticks>,
    /// The times of the rows that start a separate acquisition.
    pub restarts: Vec<Ticks>,
    /// Where each row starts in the chunk.
    pub offsets: Vec<u32>,
    /// The file stops in the middle of its last row.
    pub cut: bool,
    pub fault: Option<Fault>,
}

/// The row that was parsed last, with an entry for each column.
struct Row {
    time: Ticks,
    values: Vec<f32>,
    vectors: Vec<Bits>,
}

impl RowFormat {
    pub fn read(&self, text: &[u8], wanted: &ProbedColumns, out: &mut Rows) {
        out.batch.clear();
        out.times.clear();
        out.offsets.clear();
        out.restarts.clear();
        let whole_rows = self.without_cut_cell(text);
        (out.cut, out.fault) = (whole_rows.is_some(), None);
        let text = whole_rows.unwrap_or(text);
        let mut row = Row {
            time: 0,
            values: vec![f32::NAN; self.roles.len()],
            vectors: vec![Bits::default(); self.roles.len()],
        };
        let window = self
            .roles
            .iter()
            .position(|role| *role == Role::WindowIndex);
        let mut levels = vec![None; wanted.logic.len()];
        let mut at = 0;
        while let Some(rest @ [first, ..]) = text.get(at..) {
            if matches!(first, b'\n' | b'\r') {
                at += 1;
                continue;
            }
            let start = at;
            row.time = out.times.len() as Ticks * TICKS_A_SAMPLE;
            if let Some(length) = self.plain_row(rest, &mut row) {
                at += length + 1;
            } else {
                let end = memchr::memchr2(b'\n', b'\r', rest);
                let line = cell::decode(&rest[..end.unwrap_or(rest.len())]);
                at += end.unwrap_or(rest.len());
                if cell::is_ignorable(&line, self.delimiter) {
                    continue;
                }
                if let Err(fault) = self.any_row(&line, &mut row) {
                    out.cut = end.is_none() && self.could_be_cut(&line);
                    out.fault = (!out.cut).then(|| fault.at(start as u64));
                    return;
                }
            }
            let Row {
                time,
                ref values,
                ref vectors,
            } = row;
            out.times.push(time);
            if window.is_some_and(|column| values[column] == 0.0) {
                out.restarts.push(time);
            }
            out.offsets.push(start as u32);
            for ((probe, &(column, bit)), last) in (0..).zip(&wanted.logic).zip(&mut levels) {
                let level =
                    bit.map_or_else(|| level(values[column]), |bit| vectors[column].level(bit));
                if last.replace(level) != Some(level) {
                    out.batch.changes.push(Change { time, probe, level });
                }
            }
            for (probe, column) in (0..).zip(&wanted.whole) {
                let digest = vectors[*column].digest();
                out.batch.values.push(Value {
                    time,
                    probe,
                    digest,
                });
            }
            for (probe, column) in (0..).zip(&wanted.analog) {
                let volts = values[*column];
                out.batch.samples.push(Sample { time, probe, volts });
            }
        }
    }

    /// Reads a row of bare numbers in one sweep, and gives its length. It leaves any other row,
    /// and every error, to [`Self::any_row`].
    #[inline(always)]
    fn plain_row(&self, text: &[u8], row: &mut Row) -> Option<usize> {
        let Row {
            time,
            values,
            vectors,
        } = row;
        // A comma that parts cells can only mark decimals inside quotes.
        let mark = if self.marks.decimal == self.delimiter {
            return None;
        } else {
            self.marks.decimal
        };
        let after_spaces = |mut at: usize| {
            while text.get(at) == Some(&b' ') {
                at += 1;
            }
            at
        };
        let mut at = 0;
        let mut parted = true;
        for ((role, value), bits) in self.roles.iter().zip(values).zip(vectors) {
            at = after_spaces(at);
            match role {
                Role::Empty => {}
                _ if !parted => return None,
                Role::Ignored => {
                    let ends = |byte: &u8| {
                        *byte == self.delimiter
                            || matches!(byte, b'\n' | b'\r' | b'"' | b'#' | b';')
                    };
                    at += text[at..].iter().position(ends)?;
                }
                Role::Vector(vector) => {
                    let digits = text[at..]
                        .iter()
                        .take_while(|byte| byte.is_ascii_alphanumeric());
                    let length = Some(digits.count()).filter(|length| *length > 0)?;
                    *bits = vector.parse(&text[at..at + length])?;
                    at += length;
                }
                _ => {
                    let (number, length) = Decimal::scan(&text[at..], mark)?;
                    at += length;
                    match *role {
                        Role::Analog(shift) => *value = number.to_f32(shift),
                        Role::Logic => *value = bit(number)?,
                        Role::WindowIndex => *value = number.to_f32(0),
                        Role::Time => {
                            *time = self.scale.ticks(number).filter(|_| self.resolves(number))?
                        }
                        _ => self
                            .scale
                            .ticks(number)
                            .filter(|same| same == time)
                            .map(drop)?,
                    }
                }
            }
            parted = text.get(at) == Some(&self.delimiter);
            at += usize::from(parted);
        }
        at = after_spaces(at);
        matches!(text.get(at), None | Some(b'\n' | b'\r')).then_some(at)
    }

    #[inline(always)]
    fn resolves(&self, time: Decimal) -> bool {
        self.rounding.is_none_or(|(rounding, coarsest)| {
            let digit = rounding.last_digit(time);
            digit.is_none_or(|digit| self.scale.resolution(digit) <= coarsest)
        })
    }

    fn any_row(&self, line: &str, row: &mut Row) -> Result<()> {
        let Row {
            time,
            values,
            vectors,
        } = row;
        let cells = cell::split(line, self.delimiter);
        let needed = self.needed_cells();
        let filled = cells
            .iter()
            .rposition(|cell| !cell.is_empty())
            .map_or(0, |last| last + 1);
        if cells.len() < needed || filled > self.roles.len() {
            let count = counted(cells.len() as u64, "cell");
            return Err(Fault::malformed(format!(
                "{} has {count}, where the table has {needed}",
                quoted(line)
            )));
        }
        for (column, (text, role)) in cells.iter().zip(&self.roles).enumerate() {
            let fault = |what: &str| {
                Fault::malformed(format!(
                    "{} in column {} {what}",
                    quoted(&**text),
                    column + 1
                ))
            };
            let no_level = || {
                fault(
                    "is no logic level, though the column began with those\n  if it holds volts, end its heading with (V)",
                )
            };
            values[column] = match (*role, Cell::parse(text, self.marks)) {
                (Role::Ignored, _) => continue,
                (Role::WindowIndex, Cell::Number(number, None)) => number.to_f32(0),
                (Role::WindowIndex, _) => return Err(fault("is not the number of a sample")),
                (Role::Vector(vector), _) => {
                    let misfit = || fault(&format!("is not {vector}\n  {DECLARE_VECTOR}"));
                    vectors[column] = vector.parse(&**text).ok_or_else(misfit)?;
                    continue;
                }
                (Role::Time | Role::SameTime, cell) => {
                    let number = self
                        .scale
                        .number(cell)
                        .ok_or_else(|| fault("is not a time"))?;
                    let ticks = self
                        .scale
                        .ticks(number)
                        .ok_or_else(|| fault("is too far from the first time"))?;
                    if !self.resolves(number) {
                        return Err(lost_digits(&format!(
                            "{} is coarser than the samples",
                            quoted(&**text)
                        )));
                    }
                    if *role == Role::SameTime && ticks != *time {
                        return Err(fault("is not the time of its row"));
                    }
                    *time = ticks;
                    continue;
                }
                (_, Cell::Blank) | (Role::Logic | Role::Analog(_), Cell::NoData) => f32::NAN,
                (Role::Empty, _) => return Err(fault("stands in a column that began empty")),
                (Role::Logic, Cell::Floating) => FLOATING,
                (_, Cell::Text) if is_digits(text) => {
                    return Err(fault(&format!(
                        "is not a number of volts or a logic level\n  {DECLARE_VECTOR}"
                    )));
                }
                (Role::Logic, Cell::Number(number, None | Some(Unit::Logic))) => {
                    bit(number).ok_or_else(no_level)?
                }
                (Role::Logic, _) => return Err(fault("is no logic level")),
                (Role::Analog(shift), Cell::Number(number, None))
                | (Role::Analog(_), Cell::Number(number, Some(Unit::Volts(shift)))) => {
                    number.to_f32(shift)
                }
                (Role::Analog(_), _) => return Err(fault("is not a number of volts")),
            };
        }
        Ok(())
    }

    fn needed_cells(&self) -> usize {
        self.roles
            .iter()
            .rposition(|role| role.is_signal() || *role == Role::Time)
            .map_or(0, |last| last + 1)
    }

    /// The text before the last row, if the file ends inside that row's last cell. What is left
    /// of the cell is still a number, but another one: `33` of `3300`.
    fn without_cut_cell<'a>(&self, text: &'a [u8]) -> Option<&'a [u8]> {
        let usual = self.last_cell_length?;
        let start = memchr::memrchr2(b'\n', b'\r', text).map_or(0, |end| end + 1);
        let line = cell::decode(&text[start..]);
        let cells = cell::split(&line, self.delimiter);
        let last = cells.last().filter(|_| cells.len() == self.roles.len())?;
        let is_cut = unsigned_length(last) < usual
            && (last.bytes()).all(|byte| byte.is_ascii_hexdigit() || b".,+-".contains(&byte));
        (is_cut && !cell::is_ignorable(&line, self.delimiter)).then_some(&text[..start])
    }

    /// Whether a last line that is no row could be the start of one.
    fn could_be_cut(&self, line: &str) -> bool {
        let cells = cell::split(line, self.delimiter).len();
        cells < self.needed_cells() || line.ends_with(['e', 'E', '+', '-'])
    }
}

pub(super) fn unsigned_length(cell: &str) -> usize {
    cell.trim_start_matches(['+', '-']).len()
}

#[inline(always)]
fn bit(number: Decimal) -> Option<f32> {
    match (number.digits, number.exponent) {
        (0, _) => Some(0.0),
        (1, 0) => Some(1.0),
        _ => Some(number.to_f32(0)).filter(|value| *value == 1.0),
    }
}

#[inline(always)]
fn level(value: f32) -> Level {
    match value {
        0.0 => Level::Low,
        1.0 => Level::High,
        FLOATING => Level::Floating,
        _ => Level::Absent,
    }
}
