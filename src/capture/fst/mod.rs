//! GTKWave's Fast Signal Trace.
//!
//! This reader is our own because `fst-reader` panics on a damaged file, allocates whatever a
//! length in it asks for, and does not tell of `$dumpoff`.

mod bytes;
mod hierarchy;
mod replay;
mod section;

use std::f64::consts::E;

use flate2::read::GzDecoder;

use super::error::{Fault, Result};
use super::grid::{Grid, PREFIX_TIMES};
use super::nets::Tap;
use super::origin::Origin;
use super::reader::{Body, Header, Opened, Reader, Signature};
use super::source::{Cursor, Source};
use super::stream::{Batch, Level, Pass, Probes, Sink};
use super::time::{Span, Ticks};
use super::{OpenOptions, ila, limits, pipeline};
use crate::model::SamplingSource;
use crate::units::{Fraction, Seconds};
use bytes::{Fields, damaged};
use replay::{Replay, Wanted};
use section::{Section, Shape, ticks};

// The types of block.
const HEADER: u8 = 0;
const VALUES: u8 = 1;
const SWITCHES: u8 = 2;
const GEOMETRY: u8 = 3;
const HIERARCHY_GZIP: u8 = 4;
const VALUES_ALIASED: u8 = 5;
const HIERARCHY_LZ4: u8 = 6;
const HIERARCHY_LZ4_TWICE: u8 = 7;
const VALUES_SIGNED_INDEX: u8 = 8;
const WRAPPER: u8 = 254;
const UNFINISHED: u8 = 255;

#[derive(Debug)]
struct Fst {
    extent: Span,
    big_endian: bool,
    shapes: Vec<Shape>,
    sections: Vec<Section>,
    /// When dumping was switched on or off.
    switches: Vec<(Ticks, bool)>,
    /// What an `x` means.
    unknown: Level,
    grid: Option<Grid>,
}

pub(super) const READER: Reader = Reader::new("fst", Signature::Start(is_fst), open);

/// An FST opens with a header block, whose length is fixed. Or the whole of it is packed into a
/// block of its own type, as gzip after two lengths.
fn is_fst(start: &[u8]) -> bool {
    let is_wrapped = start.first() == Some(&WRAPPER) && start.get(17..19) == Some(b"\x1f\x8b");
    is_wrapped || start.starts_with(b"\0\0\0\0\0\0\0\x01\x49")
}

fn open(source: &Source, options: &OpenOptions) -> Result<Opened> {
    let mut fst = Fst {
        extent: Span::default(),
        big_endian: false,
        shapes: Vec::new(),
        sections: Vec::new(),
        switches: Vec::new(),
        unknown: Level::Unknown,
        grid: None,
    };
    let mut origin = Origin::default();
    let hierarchy = fst.read_blocks(&unwrapped(source.random_access()?)?, &mut origin)?;
    if hierarchy.is_empty() || fst.shapes.is_empty() {
        return Err(Fault::malformed(
            "the FST has no list of signals, which is written last\n  \
             it was cut short, or its simulator did not finish; dump it again",
        ));
    }
    let declarations = hierarchy::read(&hierarchy, fst.shapes.len(), &mut origin.comments)?;
    let mut header = origin.header(declarations, Fraction::from(1), options);
    fst.unknown = origin.meaning_of_x();
    if header.sampling.source == SamplingSource::Grid {
        let grid = Grid::infer(&fst.first_times()?, header.timebase.tick, 1);
        header.sampling.period = Some(grid.period());
        fst.grid = Some(grid);
    }
    ila::adapt((header, Box::new(fst)), source, options)
}

fn unwrapped(file: Cursor) -> Result<Cursor> {
    let mut wrapper = file.clone();
    if wrapper.byte()? != WRAPPER {
        return Ok(file);
    }
    let _lengths: [u8; 16] = wrapper.array()?;
    Cursor::inflate(wrapper)
}

impl Fst {
    /// Goes through the file's blocks, and gives the unpacked hierarchy.
    fn read_blocks(&mut self, file: &Cursor, origin: &mut Origin) -> Result<Vec<u8>> {
        let part = |start, length| {
            file.part(start, length)
                .ok_or_else(|| damaged("a block ends too soon"))
        };
        let mut hierarchy = Vec::new();
        let mut offset = 0;
        while offset < file.length() {
            let mut label = part(offset, 9)?;
            let (kind, length) = (label.byte()?, label.fixed()?);
            if (kind, length) == (UNFINISHED, 0) {
                break;
            }
            let content = part(offset + 9, length.wrapping_sub(8))?;
            offset += 1 + length;
            match kind {
                HEADER => self.read_header(content, origin)?,
                VALUES | VALUES_ALIASED | VALUES_SIGNED_INDEX => {
                    let signed_index = kind == VALUES_SIGNED_INDEX;
                    self.sections.push(Section {
                        content,
                        signed_index,
                    });
                }
                SWITCHES => self.switches = read_switches(content)?,
                GEOMETRY => self.shapes = read_shapes(content)?,
                HIERARCHY_GZIP | HIERARCHY_LZ4 | HIERARCHY_LZ4_TWICE => {
                    hierarchy = unpack_hierarchy(kind, content)?;
                }
                UNFINISHED => {}
                _ => return Err(damaged("a block is of no known type")),
            }
        }
        Ok(hierarchy)
    }

    fn read_header(&mut self, mut block: Cursor, origin: &mut Origin) -> Result<()> {
        self.extent = Span::new(ticks(block.fixed()?)?, ticks(block.fixed()?)?);
        // The writer stores e, to show the order of its bytes.
        self.big_endian = block.array()? == E.to_be_bytes();
        let _counts: [u8; 40] = block.array()?;
        let exponent = i8::from_be_bytes(block.array()?);
        if !(-21..=2).contains(&exponent) {
            return Err(damaged("its timescale is out of range"));
        }
        origin.timescale = Some(Seconds(Fraction::from(10).pow(exponent.into())));
        let version: [u8; 128] = block.array()?;
        origin.version = String::from_utf8_lossy(&version).into_owned();
        let _date_and_file_type: [u8; 120] = block.array()?;
        origin.time_zero = i64::from_be_bytes(block.array()?);
        Ok(())
    }

    fn first_times(&self) -> Result<Vec<Ticks>> {
        let mut first = Vec::new();
        for section in &self.sections {
            let (mut times, _) = section.times()?;
            while let Some(time) = times.next()? {
                if first.last().is_none_or(|last| *last < time) {
                    first.push(time);
                }
                if first.len() == PREFIX_TIMES {
                    return Ok(first);
                }
            }
        }
        Ok(first)
    }
}

fn read_switches(mut block: Cursor) -> Result<Vec<(Ticks, bool)>> {
    let bytes = block.exactly(block.length())?;
    let mut bytes = bytes.as_slice();
    let (count, mut time) = (bytes.varint()?, 0u64);
    let switch = |_| {
        let on = bytes.byte()? != 0;
        time = time.saturating_add(bytes.varint()?);
        Ok((ticks(time)?, on))
    };
    (0..count).map(switch).collect()
}

fn read_shapes(mut block: Cursor) -> Result<Vec<Shape>> {
    let (length, count) = (block.fixed()?, limits::SIGNALS.admit(block.fixed()?)?);
    let packed = block.length() - block.position();
    let widths = bytes::zlib_or_plain(block, packed, length)?;
    let mut widths = widths.as_slice();
    let shape = |_| match widths.varint()? {
        0 => Ok(Shape::Real),
        0xffff_ffff => Ok(Shape::Text),
        width => Ok(Shape::Bits(limits::WIDTH.admit(width)?)),
    };
    (0..count).map(shape).collect()
}

fn unpack_hierarchy(kind: u8, mut block: Cursor) -> Result<Vec<u8>> {
    let length = block.fixed()?;
    let stored = block.exactly(block.length() - block.position())?;
    let mut packed = stored.as_slice();
    match kind {
        HIERARCHY_GZIP => GzDecoder::new(packed).unpacked(length),
        HIERARCHY_LZ4 => bytes::lz4(packed, length),
        _ => {
            let between = packed.varint()?;
            bytes::lz4(&bytes::lz4(packed, between)?, length)
        }
    }
}

impl Body for Fst {
    fn read(
        &self,
        source: &Source,
        header: &Header,
        probes: &Probes,
        sink: &mut Sink<'_>,
    ) -> Result<Pass> {
        let (places, taps) = Tap::all(probes, &header.signals, &header.nets);
        let nets = places.iter().zip(&self.shapes).enumerate();
        let wanted = nets.filter_map(|(net, (place, &shape))| {
            let tap = taps[(*place)? as usize].clone();
            (shape != Shape::Text).then_some(Wanted { net, shape, tap })
        });
        let mut replay = Replay::new(self, source, wanted.collect());
        let _ = pipeline::overlap(
            &mut Batch::default(),
            true,
            |batch| replay.produce(batch),
            sink,
        )?;
        Ok(Pass {
            extent: Span::new(self.extent.start, self.extent.end.max(replay.time)),
            warnings: Vec::new(),
            finer_period: replay.grid.and_then(|grid| grid.finer_period()),
        })
    }
}
