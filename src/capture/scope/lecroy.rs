//! Teledyne LeCroy's `.trc` files, as the scopes' template `LECROY_2_3` describes them.

use memchr::memmem;

use super::{Coding, Meaning, Number, SAVE_CSV, Segment, Waveform, require_units};
use crate::capture::binary::{self, Fields, Input, Precision, damaged, unsupported};
use crate::capture::error::{Result, quoted};
use crate::capture::reader::{Opened, Reader, Signature};
use crate::capture::source::{Cursor, Source};
use crate::capture::{OpenOptions, encoding, limits};

pub(in crate::capture) const READER: Reader = Reader::new(
    "trc",
    Signature::Start(|start| descriptor_offset(start).is_some() && !encoding::is_text(start)),
    open,
);

const DESCRIPTOR_BYTES: usize = 346;
/// A segment's entry in the trigger-time block: its trigger, and its first point from there.
const TRIGGER_BYTES: usize = 16;
/// The `RECORD_TYPE`s whose points are minima and maxima.
const EXTREMA: u16 = 6;
const PEAK_DETECT: u16 = 9;

/// The descriptor may follow the prefix of a remote transfer, such as `#9000001350`.
fn descriptor_offset(start: &[u8]) -> Option<usize> {
    memmem::find(&start[..start.len().min(64)], b"WAVEDESC")
}

fn refusal<T>(what: impl std::fmt::Display) -> Result<T> {
    Err(unsupported(
        format_args!("a LeCroy .trc file {what}"),
        SAVE_CSV,
    ))
}

fn open(source: &Source, options: &OpenOptions) -> Result<Opened> {
    let file = source.random_access()?;
    let prefix = descriptor_offset(source.head()).unwrap_or_default() as u64;
    let file = binary::section(&file, prefix, file.length().saturating_sub(prefix), 1)?;
    let template = Input::of_file(&file).fields(32)?.text(16, 16);
    if template != "LECROY_2_3" {
        return refusal(format_args!("of template {}", quoted(template)));
    }
    let mut header = Input::of_file(&file).fields(DESCRIPTOR_BYTES)?;
    header.is_big_endian = header.u16(34) == 0;
    require_units(&header.text(244, 48), &header.text(196, 48))?;
    if header.u32(64) != 0 || matches!(header.u16(316), EXTREMA | PEAK_DETECT) {
        return refusal("with two values for each point, as in peak-detect mode");
    }
    if header.u32(136) > 1 {
        return refusal("that was thinned out on transfer (SPARSING_FACTOR)");
    }
    let number = match header.u16(32) {
        0 => Number::I8,
        1 => Number::I16,
        kind => return refusal(format_args!("with points of type {kind}")),
    };
    let waveform = Waveform {
        name: match header.u16(344) {
            channel @ 0..8 => format!("C{}", channel + 1),
            _ => source.stem(),
        },
        meaning: Meaning::Volts,
        coding: Coding {
            number,
            is_big_endian: header.is_big_endian,
            scale: header.f32(156),
            offset: -header.f32(160),
        },
        period: binary::period(header.f32(176), Precision::Single)?,
        segments: segments(&header, &file, number.size())?,
    };
    super::open(vec![waveform], Vec::new(), options)
}

fn segments(header: &Fields, file: &Cursor, point_bytes: usize) -> Result<Vec<Segment>> {
    // The descriptor lists the lengths of the blocks, starting with its own.
    let length = |block: usize| u64::from(header.u32(36 + 4 * block));
    let offset = |block: usize| (0..block).map(length).sum::<u64>();
    let (triggers, points) = (3, 6);
    let total = u64::from(header.u32(116));
    let count = limits::SEGMENTS.admit(header.u32(144).max(1))? as u64;
    if length(0) < DESCRIPTOR_BYTES as u64
        || length(points) != total * point_bytes as u64
        || !total.is_multiple_of(count)
    {
        return Err(damaged("the sizes in its descriptor do not add up"));
    }
    let data = binary::section(file, offset(points), total, point_bytes)?;
    if count == 1 {
        return Ok(vec![Segment::new(header.f64(180), data)]);
    }
    let triggers = binary::section(file, offset(triggers), length(triggers), 1)?;
    let (mut triggers, each) = (Input::of_file(&triggers), data.length() / count);
    let segment = |index| {
        let mut trigger = triggers.fields(TRIGGER_BYTES)?;
        trigger.is_big_endian = header.is_big_endian;
        let data = binary::section(&data, index * each, each, 1)?;
        Ok(Segment::new(trigger.f64(0) + trigger.f64(8), data))
    };
    (0..count).map(segment).collect()
}
