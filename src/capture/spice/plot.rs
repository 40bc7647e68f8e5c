//! One plot of a raw file: its header, and its points in any of their three layouts.

use crate::capture::binary::{self, Input, damaged};
use crate::capture::error::{Result, quoted};
use crate::capture::limits;
use crate::capture::source::Cursor;

/// A raw file, whose lines are in single bytes or, from LTspice, in UTF-16.
pub(super) struct RawFile {
    file: Cursor,
    pub input: Input<'static>,
    is_utf16: bool,
}

impl RawFile {
    pub fn new(file: &Cursor) -> Result<Self> {
        let mut input = Input::of_file(file);
        let (is_utf16, mark) = match input.peek(3)? {
            [0xff, 0xfe, ..] => (true, 2),
            [0xef, 0xbb, 0xbf, ..] => (false, 3),
            start => (start.get(1) == Some(&0), 0),
        };
        input.consume(mark);
        let file = file.clone();
        Ok(Self {
            file,
            input,
            is_utf16,
        })
    }

    /// A line must have its end: without one, its last number may have lost digits.
    fn line(&mut self) -> Result<String> {
        let mut wanted = 2;
        let length = loop {
            let bytes = self.input.peek(wanted)?;
            let end = match self.is_utf16 {
                true => (bytes.as_chunks().0.iter().position(|unit| unit == b"\n\0"))
                    .map(|at| 2 * at + 2),
                false => memchr::memchr(b'\n', bytes).map(|at| at + 1),
            };
            match end {
                Some(end) => break end,
                None if bytes.len() < wanted => {
                    return Err(damaged("it ends before its last point"));
                }
                None => wanted = 2 * limits::LINE.admit(bytes.len())?,
            }
        };
        let encoding = if self.is_utf16 {
            encoding_rs::UTF_16LE
        } else {
            encoding_rs::UTF_8
        };
        let (line, _) = encoding.decode_without_bom_handling(self.input.take(length)?);
        Ok(line.trim().to_owned())
    }

    /// Passes over white space, and says whether another plot starts there.
    pub fn has_plot(&mut self) -> Result<bool> {
        let unit = 1 + usize::from(self.is_utf16);
        loop {
            let bytes = self.input.peek(16 * unit)?;
            let text: Vec<u8> = bytes.chunks_exact(unit).take(16).map(|it| it[0]).collect();
            match text.len() - text.trim_ascii_start().len() {
                0 => return Ok(text.starts_with(b"Title:") || text.starts_with(b"Plotname:")),
                blanks => self.input.consume(blanks * unit),
            }
        }
    }
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Variable {
    pub name: String,
    /// Such as `time`, `voltage` or `device_current`.
    pub kind: String,
}

#[derive(Debug, Default)]
pub(super) struct Plot {
    pub name: String,
    pub variables: Vec<Variable>,
    pub points: u64,
    /// What LTspice has taken off every time, in seconds.
    offset: f64,
    flags: String,
    is_ltspice: bool,
    is_binary: bool,
}

impl Plot {
    /// Reads a header, up to the first point.
    pub fn read(raw: &mut RawFile) -> Result<Self> {
        let mut plot = Self {
            is_ltspice: raw.is_utf16,
            ..Self::default()
        };
        let (mut variables, mut points) = (0, None);
        loop {
            let line = raw.line()?;
            let (key, value) = line.split_once(':').unwrap_or((&line, ""));
            let value = value.trim();
            let invalid = || damaged(format_args!("its header has {}", quoted(&line)));
            match key {
                "Plotname" => plot.name = value.to_owned(),
                "Flags" => plot.flags = value.to_lowercase(),
                "Command" => plot.is_ltspice |= value.contains("LTspice"),
                "Offset" => plot.offset = value.parse().map_err(|_| invalid())?,
                "No. Points" => points = Some(value.parse().map_err(|_| invalid())?),
                "No. Variables" => {
                    let count: u64 = value.parse().map_err(|_| invalid())?;
                    variables = limits::SIGNALS.admit(count)?;
                }
                "Variables" => plot.variables = read_variables(raw, variables, value)?,
                "Binary" | "Values" => {
                    let points = points.filter(|_| !plot.variables.is_empty());
                    plot.points = points.ok_or_else(|| damaged("its header is incomplete"))?;
                    plot.is_binary = key == "Binary";
                    return Ok(plot);
                }
                _ => {}
            }
        }
    }

    pub fn has_flag(&self, flag: &str) -> bool {
        self.flags.split_whitespace().any(|word| word == flag)
    }

    pub fn is_transient(&self) -> bool {
        self.variables[0].kind == "time" && !self.has_flag("complex")
    }

    /// The size of a variable's value in a binary file.
    fn size(&self, variable: usize) -> usize {
        if self.has_flag("complex") {
            16
        } else if self.is_ltspice && variable > 0 && !self.has_flag("double") {
            4
        } else {
            8
        }
    }

    /// The size of the values before this variable's, in one point.
    fn place(&self, variable: usize) -> usize {
        (variable.checked_sub(1)).map_or(0, |others| self.size(0) + others * self.size(1))
    }

    /// The time of a point as it is stored. LTspice uses the sign bit as a flag.
    pub fn seconds(&self, stored: f64) -> f64 {
        self.offset
            + if self.is_ltspice {
                stored.abs()
            } else {
                stored
            }
    }

    /// Passes over the points.
    pub fn skip(&self, raw: &mut RawFile) -> Result<()> {
        if self.is_binary {
            let size = self.place(self.variables.len());
            return raw.input.section(&raw.file, self.points, size).map(drop);
        }
        let mut points = self.points(raw, &[])?;
        (0..self.points).try_for_each(|_| points.next(raw, &mut []))
    }

    /// Starts on the points, of which the `wanted` variables are read.
    pub fn points(&self, raw: &mut RawFile, wanted: &[usize]) -> Result<Points> {
        if !self.is_binary {
            return Ok(Points::Text {
                wanted: wanted.to_vec(),
                words: vec![f64::NAN; 1 + self.variables.len()],
                index: 0,
            });
        }
        let size = self.place(self.variables.len());
        let data = binary::section(&raw.file, raw.input.position(), self.points, size)?;
        if !self.has_flag("fastaccess") {
            let range = |&variable: &usize| self.place(variable)..self.place(variable + 1);
            let wanted = wanted.iter().map(range).collect();
            return Ok(Points::Rows { wanted, size });
        }
        raw.input.skip(data.length())?;
        let column = |&variable: &usize| {
            let (start, size) = (
                self.points * self.place(variable) as u64,
                self.size(variable),
            );
            Ok((
                Input::of_file(&binary::section(&data, start, self.points, size)?),
                size,
            ))
        };
        wanted
            .iter()
            .map(column)
            .collect::<Result<_>>()
            .map(Points::Columns)
    }
}

/// SPICE3 lists the `first` variable on the line of the key.
fn read_variables(raw: &mut RawFile, count: usize, first: &str) -> Result<Vec<Variable>> {
    let variable = |index: usize| {
        let line = match index == 0 && !first.is_empty() {
            true => first.to_owned(),
            false => raw.line()?,
        };
        let mut words = line.split_whitespace();
        let is_next = words.next().is_some_and(|word| word.parse() == Ok(index));
        let (true, Some(name), Some(kind)) = (is_next, words.next(), words.next()) else {
            return Err(damaged(format_args!(
                "variable {index} is {}",
                quoted(&line)
            )));
        };
        limits::NAME.admit(name.len().max(kind.len()))?;
        let (name, kind) = (name.to_owned(), kind.to_lowercase());
        Ok(Variable { name, kind })
    };
    (0..count).map(variable).collect()
}

/// The points of a plot, and how to find the wanted values in them.
pub(super) enum Points {
    /// Point after point, each of `size` bytes.
    Rows {
        wanted: Vec<std::ops::Range<usize>>,
        size: usize,
    },
    /// Variable after variable, each with the size of its values.
    Columns(Vec<(Input<'static>, usize)>),
    /// For each point its index, and then its values.
    Text {
        wanted: Vec<usize>,
        words: Vec<f64>,
        index: u64,
    },
}

impl Points {
    /// Fills `values` with the wanted ones of the next point.
    pub fn next(&mut self, raw: &mut RawFile, values: &mut [f64]) -> Result<()> {
        match self {
            Self::Rows { wanted, size } => {
                let row = raw.input.take(*size)?;
                for (value, range) in values.iter_mut().zip(wanted) {
                    *value = float(&row[range.clone()]);
                }
            }
            Self::Columns(columns) => {
                for (value, (input, size)) in values.iter_mut().zip(columns) {
                    *value = float(input.take(*size)?);
                }
            }
            Self::Text {
                wanted,
                words,
                index,
            } => {
                read_words(raw, words)?;
                if words[0] != *index as f64 {
                    return Err(damaged(format_args!("point {index} is missing")));
                }
                *index += 1;
                for (value, variable) in values.iter_mut().zip(wanted) {
                    *value = words[1 + *variable];
                }
            }
        }
        Ok(())
    }
}

fn float(bytes: &[u8]) -> f64 {
    match (bytes.first_chunk(), bytes.first_chunk()) {
        (Some(double), _) => f64::from_le_bytes(*double),
        (None, single) => single.map_or(f64::NAN, |single| f32::from_le_bytes(*single).into()),
    }
}

/// Reads as many lines as hold one point's numbers. Of a complex number, the real part is kept.
fn read_words(raw: &mut RawFile, numbers: &mut [f64]) -> Result<()> {
    let mut places = numbers.iter_mut();
    while places.len() > 0 {
        let line = raw.line()?;
        let line = if line.contains(", ") {
            line.replace(", ", ",")
        } else {
            line
        };
        for word in line.split_whitespace() {
            let real = word.split_once(',').map_or(word, |(real, _)| real);
            let (Some(place), Ok(number)) = (places.next(), fast_float2::parse(real)) else {
                return Err(damaged(format_args!("a point has {}", quoted(&line))));
            };
            *place = number;
        }
    }
    Ok(())
}
