//! Reads the bytes and numbers of instruments' binary files, with every length checked.

use std::fmt::Display;
use std::io::{Read, Seek, SeekFrom};

use super::archive::{Content, Member};
use super::error::{Fault, Result};
use super::source::Cursor;
use crate::units::{Fraction, Seconds};

/// How much is read at a time, unless more is asked for.
const BLOCK: usize = 32 << 10;

pub(super) fn damaged(what: impl Display) -> Fault {
    Fault::malformed(format!(
        "the file is damaged or cut short: {what}\n  copy or save it again"
    ))
}

/// For a sound file of a kind or version that is not read. `advice` names the export to use.
pub(super) fn unsupported(what: impl Display, advice: &str) -> Fault {
    Fault::malformed(format!(
        "this is {what}, which wavelint does not read\n  {advice}"
    ))
}

fn too_short() -> Fault {
    damaged("it holds less data than its header states")
}

enum Supply<'a> {
    File(Cursor),
    Zip(Content<'a>),
}

/// Bytes of a known length, read in order through a buffer.
pub(super) struct Input<'a> {
    supply: Supply<'a>,
    buffer: Vec<u8>,
    /// The part of the buffer that is still to be consumed.
    ready: std::ops::Range<usize>,
    length: u64,
    position: u64,
}

impl<'a> Input<'a> {
    /// Takes a cursor that stands at its start.
    pub fn of_file(file: &Cursor) -> Self {
        Self::new(Supply::File(file.clone()), file.length())
    }

    /// The members of an archive, one after another.
    pub fn of_members(members: &'a [Member]) -> Self {
        let sizes = members.iter().map(|member| member.size);
        let length = sizes.fold(0, u64::saturating_add);
        Self::new(Supply::Zip(Content::new(members)), length)
    }

    fn new(supply: Supply<'a>, length: u64) -> Self {
        Self {
            supply,
            buffer: Vec::new(),
            ready: 0..0,
            length,
            position: 0,
        }
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    pub fn left(&self) -> u64 {
        self.length - self.position
    }

    /// How much has been consumed, from 0 to 1.
    pub fn share(&self) -> f64 {
        self.position as f64 / self.length.max(1) as f64
    }

    /// The next `count` bytes or more, without consuming them. Fewer only at the end.
    pub fn peek(&mut self, count: usize) -> Result<&[u8]> {
        let held = self.ready.len();
        if held < count && (held as u64) < self.left() {
            let size = self.left().min(count.max(BLOCK) as u64) as usize;
            self.buffer.copy_within(self.ready.clone(), 0);
            self.buffer.resize(size.max(self.buffer.len()), 0);
            let space = &mut self.buffer[held..size];
            match &mut self.supply {
                Supply::File(file) => file.read_exact(space)?,
                Supply::Zip(content) => drop(content.fill(space)?),
            }
            self.ready = 0..size;
        }
        Ok(&self.buffer[self.ready.clone()])
    }

    /// Passes over bytes that [`Self::peek`] has shown.
    pub fn consume(&mut self, count: usize) {
        self.ready.start += count;
        self.position += count as u64;
    }

    pub fn take(&mut self, count: usize) -> Result<&[u8]> {
        if count as u64 > self.left() {
            return Err(too_short());
        }
        self.peek(count)?;
        self.consume(count);
        Ok(&self.buffer[self.ready.start - count..self.ready.start])
    }

    /// The next `count` bytes, as little-endian fields.
    pub fn fields(&mut self, count: usize) -> Result<Fields> {
        Ok(Fields {
            bytes: self.take(count)?.to_vec(),
            is_big_endian: false,
        })
    }

    pub fn u64(&mut self) -> Result<u64> {
        Ok(self.fields(8)?.u64(0))
    }

    pub fn skip(&mut self, mut count: u64) -> Result<()> {
        if count > self.left() {
            return Err(too_short());
        }
        if let (Supply::File(file), true) = (&mut self.supply, count > self.ready.len() as u64) {
            self.position = file.seek(SeekFrom::Start(self.position + count))?;
            self.ready = 0..0;
            return Ok(());
        }
        while count > 0 {
            let step = count.min(self.peek(1)?.len() as u64);
            self.consume(step as usize);
            count -= step;
        }
        Ok(())
    }

    /// Passes over `count` items of `size` bytes in `file`, and gives them for reading later.
    pub fn section(&mut self, file: &Cursor, count: u64, size: usize) -> Result<Cursor> {
        let section = section(file, self.position, count, size)?;
        self.skip(section.length())?;
        Ok(section)
    }
}

/// The `count` items of `size` bytes from `start` on, if the file has that many.
pub(super) fn section(file: &Cursor, start: u64, count: u64, size: usize) -> Result<Cursor> {
    let length = count.checked_mul(size as u64);
    (length.and_then(|length| file.part(start, length))).ok_or_else(too_short)
}

/// A header of fixed size, whose fields are read by their offsets.
pub(super) struct Fields {
    bytes: Vec<u8>,
    pub is_big_endian: bool,
}

impl Fields {
    fn little_endian<const N: usize>(&self, at: usize) -> [u8; N] {
        let mut bytes = std::array::from_fn(|index| self.bytes[at + index]);
        if self.is_big_endian {
            bytes.reverse();
        }
        bytes
    }

    pub fn u8(&self, at: usize) -> u8 {
        self.bytes[at]
    }

    pub fn u16(&self, at: usize) -> u16 {
        u16::from_le_bytes(self.little_endian(at))
    }

    pub fn u32(&self, at: usize) -> u32 {
        u32::from_le_bytes(self.little_endian(at))
    }

    pub fn u64(&self, at: usize) -> u64 {
        u64::from_le_bytes(self.little_endian(at))
    }

    pub fn f32(&self, at: usize) -> f64 {
        f32::from_bits(self.u32(at)).into()
    }

    pub fn f64(&self, at: usize) -> f64 {
        f64::from_bits(self.u64(at))
    }

    /// A C string in a field of `length` bytes, without spaces around it.
    pub fn text(&self, at: usize, length: usize) -> String {
        let text = self.bytes[at..at + length].split(|byte| *byte == 0).next();
        String::from_utf8_lossy(text.unwrap_or_default().trim_ascii()).into_owned()
    }
}

/// How many decimal digits of a float are the instrument's, and not noise from its conversion.
#[derive(Clone, Copy)]
pub(super) enum Precision {
    Single = 7,
    Double = 14,
}

/// The decimal that a float stands for: 9.9999997e-10 in single precision is 1 ns.
fn decimal(value: f64, precision: Precision, finest_exponent: i32) -> Fraction {
    let leading = value.abs().log10().floor().max(-30.0) as i32;
    let exponent = (leading + 1 - precision as i32).max(finest_exponent);
    let digits = (value / 10f64.powi(exponent)).round();
    Fraction::from(digits as i128) * Fraction::from(10).pow(exponent)
}

/// A point in time, to the femtosecond at most.
pub(super) fn time(seconds: f64) -> Result<Seconds> {
    match seconds.abs() < 1e10 {
        true => Ok(Seconds(decimal(seconds, Precision::Double, -15))),
        false => Err(damaged(format_args!("it has a time of {seconds:e} s"))),
    }
}

/// The time between two samples.
pub(super) fn period(seconds: f64, precision: Precision) -> Result<Seconds> {
    match (1e-15..1e6).contains(&seconds) {
        true => Ok(Seconds(decimal(seconds, precision, -24))),
        false => Err(damaged(format_args!("its sample period is {seconds:e} s"))),
    }
}

/// The period of a sample rate in hertz. It is exact, as 1/24 µs is.
pub(super) fn period_of_rate(hertz: f64) -> Result<Seconds> {
    match (1e-3..1e15).contains(&hertz) {
        true => Ok(Seconds(decimal(hertz, Precision::Double, -6).recip())),
        false => Err(damaged(format_args!("its sample rate is {hertz:e} Hz"))),
    }
}
