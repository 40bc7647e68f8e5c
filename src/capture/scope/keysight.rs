//! The `.bin` files of Keysight (Agilent) scopes, and of Rigol's, which took over the layout.
//!
//! Keysight describes it under "Binary Data (.bin) Format" in its scopes' user's guides.

use std::collections::HashMap;

use super::{Coding, Meaning, Number, SAVE_CSV, Segment, Waveform};
use crate::capture::binary::{self, Fields, Input, Precision, damaged, unsupported};
use crate::capture::error::{Fault, Result, quoted};
use crate::capture::reader::{Opened, Reader, Signature};
use crate::capture::source::{Cursor, Source};
use crate::capture::tracks::STEP;
use crate::capture::{OpenOptions, encoding, limits};

pub(in crate::capture) const READER: Reader = Reader::new("bin", Signature::Start(is_bin), open);

const WAVEFORM_HEADER_BYTES: usize = 140;
const LOGIC_WAVEFORM: u32 = 6;
const UNKNOWN_UNIT: u32 = 0;
const VOLTS: u32 = 1;
const SECONDS: u32 = 2;

fn is_bin(start: &[u8]) -> bool {
    let has_mark = matches!(start, [b'A' | b'R', b'G', b'0'..=b'9', b'0'..=b'9', ..]);
    has_mark && !encoding::is_text(start)
}

fn does_not_add_up() -> Fault {
    Fault::malformed(format!(
        "the sizes in this .bin file do not add up to its length, so it is damaged or cut short\n  \
         copy it again, or {SAVE_CSV}"
    ))
}

fn open(source: &Source, options: &OpenOptions) -> Result<Opened> {
    let file = source.random_access()?;
    let mut input = Input::of_file(&file);
    let mark = input.fields(4)?.text(0, 4);
    let is_rigol = mark.starts_with('R');
    if !["AG10", "AG01", "AG03", "RG01", "RG03"].contains(&mark.as_str()) {
        let maker = if is_rigol { "Rigol" } else { "Keysight" };
        let what = format!("a {maker} .bin file of version {}", quoted(mark));
        return Err(unsupported(what, SAVE_CSV));
    }
    let mut walk = Walk {
        file,
        input,
        is_rigol,
        has_long_sizes: mark.ends_with("03"),
    };
    let (size, length) = (walk.size()?, walk.file.length());
    // `RG01` may understate its size. That hides nothing, as the waveforms must fill the file.
    if size > length || size < length && mark != "RG01" {
        return Err(does_not_add_up());
    }
    let count = limits::SEGMENTS.admit(walk.input.fields(4)?.u32(0))?;

    let mut warnings = Vec::new();
    let channels = walk.channels(count, &mut warnings)?;
    if walk.input.left() > 0 {
        return Err(does_not_add_up());
    }
    if channels.is_empty() {
        let advice = "save an input channel, not a spectrum or another math trace";
        return Err(unsupported(
            "a .bin file without volts over seconds",
            advice,
        ));
    }
    let waveforms = name_signals(channels, &mut warnings)?;
    super::open(waveforms, warnings, options)
}

/// One of a waveform's arrays of points.
struct Buffer {
    kind: u16,
    point_bytes: u16,
    data: Cursor,
}

struct Walk {
    file: Cursor,
    input: Input<'static>,
    is_rigol: bool,
    has_long_sizes: bool,
}

impl Walk {
    /// Reads `count` waveforms, and joins those that are segments of one channel.
    fn channels(&mut self, count: usize, warnings: &mut Vec<String>) -> Result<Vec<Waveform>> {
        let (mut channels, mut first_trigger) = (Vec::<Waveform>::new(), None);
        let (mut repeats, mut places) = (HashMap::new(), HashMap::new());
        for _ in 0..count {
            let (header, buffers) = self.next_waveform()?;
            let Some(mut waveform) = self.describe(&header, buffers, warnings)? else {
                continue;
            };
            let (trigger, segment) = (header.f64(128), header.u32(136));
            waveform.segments[0].start += trigger - *first_trigger.get_or_insert(trigger);
            // Each segment repeats the labels. A label that repeats within one is another channel.
            let repeat = repeats.entry((segment, waveform.name.clone())).or_insert(0);
            *repeat += 1;
            let place = places
                .entry((waveform.name.clone(), *repeat))
                .or_insert(channels.len());
            let kind = |it: &Waveform| (it.meaning, it.coding, it.period);
            match channels.get_mut(*place) {
                None => channels.push(waveform),
                Some(known) if kind(known) == kind(&waveform) => {
                    known.segments.extend(waveform.segments)
                }
                Some(_) => return Err(damaged("the segments of a channel differ in kind")),
            }
            limits::TRACKS.admit(channels.len())?;
        }
        Ok(channels)
    }

    fn size(&mut self) -> Result<u64> {
        match self.has_long_sizes {
            true => self.input.u64(),
            false => Ok(self.input.fields(4)?.u32(0).into()),
        }
    }

    /// Passes over the rest of a header that began at `start`, and states its own `length`.
    fn finish_header(&mut self, start: u64, length: u32) -> Result<()> {
        let rest = u64::from(length).checked_sub(self.input.position() - start);
        self.input.skip(rest.ok_or_else(does_not_add_up)?)
    }

    fn next_waveform(&mut self) -> Result<(Fields, Vec<Buffer>)> {
        let start = self.input.position();
        let header = self.input.fields(WAVEFORM_HEADER_BYTES)?;
        self.finish_header(start, header.u32(0))?;
        let (count, points) = (header.u32(8), u64::from(header.u32(12)));
        if count > 2 {
            return Err(damaged(format_args!("a waveform has {count} buffers")));
        }
        let mut buffers = Vec::new();
        for _ in 0..count {
            let start = self.input.position();
            let (fields, size) = (self.input.fields(8)?, self.size()?);
            self.finish_header(start, fields.u32(0))?;
            let (kind, point_bytes) = (fields.u16(4), fields.u16(6));
            if size != points * u64::from(point_bytes) {
                return Err(does_not_add_up());
            }
            let data = self.input.section(&self.file, size, 1)?;
            buffers.push(Buffer {
                kind,
                point_bytes,
                data,
            });
        }
        Ok((header, buffers))
    }

    /// Gives `None`, and a warning, for a waveform that is neither volts nor logic over time.
    fn describe(
        &self,
        header: &Fields,
        buffers: Vec<Buffer>,
        warnings: &mut Vec<String>,
    ) -> Result<Option<Waveform>> {
        let (name, unit) = (header.text(112, 16), header.u32(52));
        let is_pod = header.u32(4) == LOGIC_WAVEFORM || self.is_rigol && name == "LA";
        let is_volts = matches!(unit, VOLTS | UNKNOWN_UNIT);
        let kinds: Vec<_> = buffers.iter().map(|it| (it.kind, it.point_bytes)).collect();
        let described = match kinds[..] {
            _ if header.u32(48) != SECONDS => None,
            [(5 | 6, 1)] => Some((Meaning::Bit(0), Number::U8)),
            [(1 | 5 | 6, 4)] if is_pod && self.is_rigol => Some((Meaning::Bit(0), Number::F32)),
            [(1, 4)] if is_volts => Some((Meaning::Volts, Number::F32)),
            [(2, 4), (3, 4)] | [(3, 4), (2, 4)] if is_volts => Some((Meaning::Peaks, Number::F32)),
            _ => None,
        };
        let mut warn = |what: &str| {
            let warning = format!("waveform {} {what}", quoted(&name));
            if warnings.len() < limits::TRACKS.most && !warnings.contains(&warning) {
                warnings.push(warning);
            }
        };
        let Some((meaning, number)) = described else {
            warn("is neither volts nor logic over time, and is left out");
            return Ok(None);
        };
        if unit == UNKNOWN_UNIT && meaning != Meaning::Bit(0) {
            warn("states no unit, and is read as volts");
        }
        // Rigol stores how long before the trigger a record starts, and a period widened from f32.
        let (origin, precision) = match self.is_rigol {
            true => (-header.f64(40), Precision::Single),
            false => (header.f64(40), Precision::Double),
        };
        let segment = Segment {
            other_peaks: buffers.get(1).map(|buffer| buffer.data.clone()),
            ..Segment::new(origin, buffers[0].data.clone())
        };
        Ok(Some(Waveform {
            name,
            meaning,
            coding: Coding::plain(number),
            period: binary::period(header.f64(32), precision)?,
            segments: vec![segment],
        }))
    }
}

/// Splits logic pods into their lines, and numbers the channels that have no label.
fn name_signals(channels: Vec<Waveform>, warnings: &mut Vec<String>) -> Result<Vec<Waveform>> {
    let (mut signals, mut next_line, mut analog, mut is_numbered) = (Vec::new(), 0, 0, false);
    for mut channel in channels {
        if channel.meaning != Meaning::Bit(0) {
            analog += 1;
            if channel.name.is_empty() {
                (channel.name, is_numbered) = (format!("CH{analog}"), true);
            }
            signals.push(channel);
            continue;
        }
        let (label, bits) = (channel.name.to_uppercase(), bits_in_use(&channel)?);
        let is_pod =
            matches!(&*label, "" | "LA") || label.starts_with("POD") || label.contains('-');
        if bits <= 1 && !is_pod {
            // One line, such as the external trigger input.
            signals.push(channel);
            continue;
        }
        let is_upper_pod = label.contains("15") || label.replace(' ', "") == "POD2";
        let count = if bits > 0xff { 16 } else { 8 };
        let first = next_line.max(if is_upper_pod && count == 8 { 8 } else { 0 });
        signals.extend(channel.lines(first, count));
        limits::TRACKS.admit(signals.len())?;
        next_line = first + count;
    }
    if is_numbered {
        let warning = "its channels have no labels, and are numbered in the order of the file";
        warnings.push(warning.to_owned());
    }
    Ok(signals)
}

/// The bits that are set in any point of a logic waveform.
fn bits_in_use(pod: &Waveform) -> Result<u16> {
    let mut bits = 0;
    for segment in &pod.segments {
        let mut input = Input::of_file(&segment.data);
        while input.left() > 0 {
            for value in pod.coding.read(&mut input, STEP)? {
                if f64::from(value as u16) != value {
                    return Err(damaged(format_args!("a logic sample is {value:e}")));
                }
                bits |= value as u16;
            }
        }
    }
    Ok(bits)
}
