//! A block of values: a table of times, and for each net a packed chain of changes.

use std::collections::HashMap;
use std::io::{BufReader, Read};
use std::ops::Range;
use std::sync::Arc;

use flate2::read::ZlibDecoder;

use super::bytes::{self, Fields, damaged, split};
use crate::capture::error::{Fault, Result};
use crate::capture::limits;
use crate::capture::source::{Cursor, Stream};
use crate::capture::time::{MAX_TICKS, Ticks};

/// The table of times ends with its length, its packed length and its count.
const TIME_TRAILER: u64 = 24;

/// How a net's values are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    Bits(usize),
    Real,
    /// Of varying length, and never read.
    Text,
}

impl Shape {
    pub fn size(self) -> usize {
        match self {
            Self::Bits(width) => width,
            Self::Real => size_of::<f64>(),
            Self::Text => 0,
        }
    }
}

#[derive(Debug)]
pub(super) struct Section {
    pub content: Cursor,
    /// Whether its index is in the later of the two encodings.
    pub signed_index: bool,
}

/// Where a net's chain is.
#[derive(Clone)]
enum Place {
    Nowhere,
    Own(Range<u64>),
    SameAs(u64),
}

pub(super) fn ticks(time: u64) -> Result<Ticks> {
    let ticks = Ticks::try_from(time)
        .ok()
        .filter(|ticks| *ticks <= MAX_TICKS);
    ticks.ok_or_else(|| Fault::malformed("a time is too large\n  dump with a coarser timescale"))
}

impl Section {
    fn part(&self, start: u64, length: u64) -> Result<Cursor> {
        let part = self.content.part(start, length);
        part.ok_or_else(|| damaged("a part lies outside its block"))
    }

    /// The `length` bytes before `end`, and where they start.
    fn before(&self, end: u64, length: u64) -> Result<(Cursor, u64)> {
        let start = end.wrapping_sub(length);
        Ok((self.part(start, length)?, start))
    }

    /// The table of times, and where it starts.
    pub fn times(&self) -> Result<(Times, u64)> {
        let (mut trailer, end) = self.before(self.content.length(), TIME_TRAILER)?;
        let (length, packed, left) = (trailer.fixed()?, trailer.fixed()?, trailer.fixed()?);
        let (stored, start) = self.before(end, packed)?;
        let steps: Stream = match length == packed {
            true => Box::new(stored),
            false => Box::new(ZlibDecoder::new(stored)),
        };
        let steps = BufReader::new(steps);
        Ok((
            Times {
                steps,
                left,
                time: 0,
            },
            start,
        ))
    }

    /// Stands at the packed values with which the block starts, and gives their two lengths.
    fn at_frame(&self) -> Result<(Cursor, u64, u64)> {
        let mut cursor = self.content.clone();
        let _times_and_memory: [u8; 24] = cursor.array()?;
        let (length, packed, _nets) = (cursor.varint()?, cursor.varint()?, cursor.varint()?);
        Ok((cursor, packed, length))
    }

    /// Every net's value at the start, one after another.
    pub fn frame(&self) -> Result<Vec<u8>> {
        let (cursor, packed, length) = self.at_frame()?;
        bytes::zlib_or_plain(cursor, packed, length)
    }

    /// The unpacked chain of each of `nets`. `index_end` is where the table of times starts.
    pub fn chains(&self, nets: impl Iterator<Item = usize>, index_end: u64) -> Result<Vec<Chain>> {
        let (cursor, packed, _) = self.at_frame()?;
        let frame_end = cursor.position().saturating_add(packed);
        let mut cursor = self.part(frame_end, index_end.wrapping_sub(frame_end))?;
        let count = limits::SIGNALS.admit(cursor.varint()?)?;
        let base = frame_end + cursor.position();
        let packing = cursor.byte()?;

        let (mut trailer, end) = self.before(index_end, 8)?;
        let length = trailer.fixed()?;
        let (mut index, chains_end) = self.before(end, length)?;
        let places = self.places(&index.exactly(length)?, count, base..chains_end)?;

        let mut unpacked: HashMap<u64, Arc<[u8]>> = HashMap::new();
        let mut total = 0;
        let chain = |net: usize| {
            let place = match places.get(net) {
                None | Some(Place::Nowhere) => return Ok(Chain::default()),
                Some(Place::SameAs(other)) => places.get(*other as usize),
                own => own,
            };
            let Some(Place::Own(range)) = place else {
                return Err(damaged("a net shares the values of one that has none"));
            };
            if let Some(known) = unpacked.get(&range.start) {
                return Ok(Chain::new(known.clone()));
            }
            let bytes: Arc<[u8]> = self.unpack(range, packing)?.into();
            total = limits::BLOCK.admit(total + bytes.len())?;
            unpacked.insert(range.start, bytes.clone());
            Ok(Chain::new(bytes))
        };
        nets.map(chain).collect()
    }

    fn unpack(&self, range: &Range<u64>, packing: u8) -> Result<Vec<u8>> {
        let size = range.end.wrapping_sub(range.start);
        let stored = self.part(range.start, size)?.exactly(size)?;
        let mut packed = stored.as_slice();
        match (packed.varint()?, packing) {
            (0, _) => Ok(packed.to_vec()),
            (length, b'4') => bytes::lz4(packed, length),
            (length, b'F') => bytes::fastlz(packed, length),
            (length, _) => ZlibDecoder::new(packed).unpacked(length),
        }
    }

    /// Reads the index. An odd entry steps to the next chain, and an even one skips idle nets.
    fn places(&self, mut index: &[u8], count: usize, chains: Range<u64>) -> Result<Vec<Place>> {
        let mut places = Vec::new();
        let (mut offset, mut alias) = (chains.start, u64::MAX);
        while let Some(&first) = index.first() {
            let mut step = |step: u64| {
                offset = offset.saturating_add(step);
                (Place::Own(offset..chains.end), 1)
            };
            let (place, repeat) = match (self.signed_index, first) {
                (true, _) if first & 1 == 1 => match index.signed_varint()? >> 1 {
                    forward @ 1.. => step(forward as u64),
                    0 => (Place::SameAs(alias), 1),
                    handle => {
                        alias = handle.unsigned_abs() - 1;
                        (Place::SameAs(alias), 1)
                    }
                },
                _ => match index.varint()? {
                    0 if !self.signed_index => (Place::SameAs(index.varint()?.wrapping_sub(1)), 1),
                    entry if entry & 1 == 1 => step(entry >> 1),
                    entry => (Place::Nowhere, entry >> 1),
                },
            };
            if repeat > (count - places.len()) as u64 {
                return Err(damaged("an index has more nets than its block"));
            }
            places.resize(places.len() + repeat as usize, place);
        }
        let mut end = chains.end;
        for place in places.iter_mut().rev() {
            if let Place::Own(range) = place {
                range.end = std::mem::replace(&mut end, range.start);
            }
        }
        Ok(places)
    }
}

/// A block's times, unpacked as they are needed.
pub(super) struct Times {
    steps: BufReader<Stream>,
    left: u64,
    time: u64,
}

impl Times {
    pub fn next(&mut self) -> Result<Option<Ticks>> {
        if self.left == 0 {
            return self.steps.by_ref().finish().map(|()| None);
        }
        self.left -= 1;
        self.time = self.time.saturating_add(self.steps.varint()?);
        ticks(self.time).map(Some)
    }
}

/// One net's changes in a block. Each starts with how many times it lies after the one before.
#[derive(Default)]
pub(super) struct Chain {
    bytes: Arc<[u8]>,
    at: usize,
}

impl Chain {
    fn new(bytes: Arc<[u8]>) -> Self {
        Self { bytes, at: 0 }
    }

    /// How many times the next change lies ahead, if there is one.
    pub fn distance(&self, shape: Shape) -> Result<Option<u64>> {
        let mut rest = &self.bytes[self.at..];
        if rest.is_empty() {
            return Ok(None);
        }
        let head = rest.varint()?;
        let value_bits = if shape == Shape::Bits(1) {
            2 << (head & 1)
        } else {
            1
        };
        Ok(Some(head >> value_bits))
    }

    /// Takes the next change, and puts its digits, or the bytes of a real, in `value`.
    pub fn take(&mut self, shape: Shape, value: &mut Vec<u8>) -> Result<()> {
        let mut rest = &self.bytes[self.at..];
        let head = rest.varint()? as usize;
        let (binary, size) = (head & 1 == 0, shape.size());
        value.clear();
        match shape {
            Shape::Bits(1) if binary => value.push(b"01"[head >> 1 & 1]),
            Shape::Bits(1) => value.push(b"xzhuwl-?"[head >> 1 & 7]),
            _ if binary => {
                let packed = split(&mut rest, size.div_ceil(8))?;
                value.extend((0..size).map(|bit| b'0' | packed[bit / 8] >> (7 - bit % 8) & 1));
            }
            _ => value.extend(split(&mut rest, size)?),
        }
        self.at = self.bytes.len() - rest.len();
        Ok(())
    }
}
