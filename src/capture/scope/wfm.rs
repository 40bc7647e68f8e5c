//! Tektronix's `.wfm` files, in version 3 of its "Reference Waveform File Format".

use memchr::memmem;

use super::{Coding, Meaning, Number, SAVE_CSV, Segment, Waveform, require_units};
use crate::capture::binary::{self, Fields, Input, Precision, damaged, unsupported};
use crate::capture::error::{Result, quoted};
use crate::capture::reader::{Opened, Reader, Signature};
use crate::capture::source::{Cursor, Source};
use crate::capture::{OpenOptions, limits};

pub(in crate::capture) const READER: Reader = Reader::new("wfm", Signature::Start(is_wfm), open);

const HEADER_BYTES: usize = 838;
/// Where the header has the first frame's time stamp. Those of the others follow the header.
const FIRST_STAMP: usize = 784;
const STAMP_BYTES: usize = 24;
const CHECKSUM_BYTES: u64 = 8;
const ANALOG: u32 = 2;
const DIGITAL: u32 = 6;

fn is_wfm(start: &[u8]) -> bool {
    matches!(start, [0x0f, 0x0f, rest @ ..] | [0xf0, 0xf0, rest @ ..] if rest.starts_with(b":WFM#"))
}

fn refusal<T>(what: impl std::fmt::Display) -> Result<T> {
    Err(unsupported(
        format_args!("a Tektronix .wfm file {what}"),
        SAVE_CSV,
    ))
}

fn open(source: &Source, options: &OpenOptions) -> Result<Opened> {
    let file = source.random_access()?;
    let version = Input::of_file(&file).fields(10)?.text(3, 7);
    if version != "WFM#003" {
        return refusal(format_args!("of version {}", quoted(version)));
    }
    let mut input = Input::of_file(&file);
    let mut header = input.fields(HEADER_BYTES)?;
    header.is_big_endian = header.u8(0) == 0xf0;
    let kind = header.u32(122);
    if !matches!(kind, ANALOG | DIGITAL) {
        return refusal(format_args!("of data type {kind}"));
    }
    let number = number(&header)?;
    let segments = frames(&header, &file, &mut input, number)?;
    input.skip(CHECKSUM_BYTES)?;
    if has_iq_keys(&mut input, header.is_big_endian)? {
        return refusal("of IQ data from a spectrum view");
    }
    if header.u32(244) != 0 {
        return refusal("of an envelope or a histogram");
    }

    let label = header.text(40, 32);
    let mut waveform = Waveform {
        name: if label.is_empty() {
            source.stem()
        } else {
            label
        },
        meaning: Meaning::Volts,
        coding: Coding {
            number,
            is_big_endian: header.is_big_endian,
            scale: header.f64(168),
            offset: header.f64(176),
        },
        period: binary::period(header.f64(488), Precision::Double)?,
        segments,
    };
    if kind == ANALOG {
        require_units(&header.text(508, 20), &header.text(188, 20))?;
        return super::open(vec![waveform], Vec::new(), options);
    }
    require_units(&header.text(508, 20), "V")?;
    if number.size() != 1 {
        return refusal("of more than 8 digital lines");
    }
    waveform.coding = Coding::plain(Number::U8);
    let warning = "D0 is taken to be the lowest bit of each sample, which no file has confirmed\n  \
                   compare one line with the scope's screen";
    super::open(
        waveform.lines(0, 8).collect(),
        vec![warning.to_owned()],
        options,
    )
}

fn number(header: &Fields) -> Result<Number> {
    let number = match header.u32(240) {
        0 => Number::I16,
        1 => Number::I32,
        2 => Number::U32,
        4 => Number::F32,
        5 => Number::F64,
        6 => Number::U8,
        7 => Number::I8,
        format => return refusal(format_args!("with points of format {format}")),
    };
    match number.size() == usize::from(header.u8(15)) {
        true => Ok(number),
        false => Err(damaged("its points have two different sizes")),
    }
}

/// The one frame of a plain file, or each frame of FastFrame. Leaves `input` after the last.
fn frames(
    header: &Fields,
    file: &Cursor,
    input: &mut Input,
    number: Number,
) -> Result<Vec<Segment>> {
    let count = limits::SEGMENTS.admit(u64::from(header.u32(72)) + 1)?;
    if count > 1 && header.u16(154) != 0 {
        return refusal("with a summary frame");
    }
    // Whole seconds and their fraction are kept apart, since one float would lose the fraction.
    let stamp = |fields: &Fields, at| (f64::from(fields.u32(at + 20)), fields.f64(at + 12));
    let (seconds, fraction) = stamp(header, FIRST_STAMP);
    let mut delays = vec![0.0];
    for _ in 1..count {
        let mut fields = input.fields(STAMP_BYTES)?;
        fields.is_big_endian = header.is_big_endian;
        let later = stamp(&fields, 0);
        delays.push((later.0 - seconds) + (later.1 - fraction));
    }

    // Each frame has points before and after its record, for the scope's interpolation.
    let [start, end, padded] = [822, 826, 830].map(|at| u64::from(header.u32(at)));
    let to_curve = u64::from(header.u32(16)).checked_sub(input.position());
    let is_sound =
        start <= end && end <= padded && (end - start).is_multiple_of(number.size() as u64);
    let to_curve = to_curve.filter(|_| is_sound);
    input.skip(to_curve.ok_or_else(|| damaged("the offsets of its curve are not valid"))?)?;
    let frame = |delay: f64| {
        let padded = input.section(file, padded, 1)?;
        let data = binary::section(&padded, start, end - start, 1)?;
        Ok(Segment::new(header.f64(496) + delay, data))
    };
    delays.into_iter().map(frame).collect()
}

/// An IQ file looks like any other, but for the keys in the `tekmeta!` block at its end.
fn has_iq_keys(input: &mut Input, is_big_endian: bool) -> Result<bool> {
    const MARK: &[u8] = b"tekmeta!";
    let rest = input.peek(limits::METADATA.most)?;
    let offset = match memmem::find(rest, MARK) {
        Some(offset) => offset,
        None if !rest.is_empty() && MARK.starts_with(rest) => {
            return Err(damaged("it ends in `tekmeta!`"));
        }
        None => return Ok(false),
    };
    let length = |input: &mut Input| -> Result<u64> {
        let mut field = input.fields(4)?;
        field.is_big_endian = is_big_endian;
        Ok(field.u32(0).into())
    };
    input.consume(offset + MARK.len());
    for _ in 0..length(input)? {
        let key = length(input)?;
        if input.peek(3)?.starts_with(b"IQ_") {
            return Ok(true);
        }
        input.skip(key)?;
        let value = match input.take(1)? {
            [1] => length(input)?,
            [2 | 4] => 4,
            [3] => 8,
            // The size of a value of any other type is not known.
            _ => break,
        };
        input.skip(value)?;
    }
    Ok(false)
}
