//! Turns a waveform's stored numbers into voltages or logic levels.

use super::{Meaning, Segment, Waveform};
use crate::capture::binary::Input;
use crate::capture::error::Result;
use crate::capture::time::Ticks;
use crate::capture::tracks::{Channel, Outlet, Reach, STEP, Track};

/// Scopes write 9.9E+37 where they have no sample.
const NO_SAMPLE: f64 = 1e30;

/// How one number is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::capture) enum Number {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    F32,
    F64,
}

impl Number {
    pub fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::F64 => 8,
        }
    }
}

/// A value is a stored number times `scale`, plus `offset`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::capture) struct Coding {
    pub number: Number,
    pub is_big_endian: bool,
    pub scale: f64,
    pub offset: f64,
}

impl Coding {
    /// Little-endian numbers that are the values themselves.
    pub fn plain(number: Number) -> Self {
        Self {
            number,
            is_big_endian: false,
            scale: 1.0,
            offset: 0.0,
        }
    }

    pub(super) fn is_sound(&self) -> bool {
        self.scale.is_normal() && self.offset.is_finite()
    }

    /// The next values of `input`, up to `most` of them.
    pub(super) fn read(&self, input: &mut Input, most: usize) -> Result<Vec<f64>> {
        let length = input.left().min((most * self.number.size()) as u64);
        let bytes = input.take(length as usize)?;
        Ok(match self.number {
            Number::I8 => self.convert(bytes, i8::from_le_bytes),
            Number::U8 => self.convert(bytes, u8::from_le_bytes),
            Number::I16 => self.convert(bytes, i16::from_le_bytes),
            Number::U16 => self.convert(bytes, u16::from_le_bytes),
            Number::I32 => self.convert(bytes, i32::from_le_bytes),
            Number::U32 => self.convert(bytes, u32::from_le_bytes),
            Number::F32 => self.convert(bytes, f32::from_le_bytes),
            Number::F64 => self.convert(bytes, f64::from_le_bytes),
        })
    }

    fn convert<const N: usize, T: Into<f64>>(
        &self,
        bytes: &[u8],
        from_le_bytes: impl Fn([u8; N]) -> T,
    ) -> Vec<f64> {
        let value = |mut bytes: [u8; N]| {
            if self.is_big_endian {
                bytes.reverse();
            }
            from_le_bytes(bytes).into() * self.scale + self.offset
        };
        bytes.as_chunks().0.iter().copied().map(value).collect()
    }
}

/// A waveform on its capture's time axis.
#[derive(Debug)]
pub(super) struct Placed {
    pub waveform: Waveform,
    /// The period in ticks, which need not be whole if another waveform has a shorter one.
    pub step: f64,
    /// When each segment starts.
    pub starts: Vec<Ticks>,
}

impl Placed {
    /// The time of a point, from the start of its segment.
    pub fn offset(&self, point: f64) -> Ticks {
        (point * self.step + 0.5) as Ticks
    }

    /// The same for the last value of a segment of this many points.
    pub fn last_offset(&self, points: u64) -> Ticks {
        let is_pair = self.waveform.meaning == Meaning::Peaks;
        self.offset(points as f64 - if is_pair { 0.5 } else { 1.0 })
    }
}

impl Channel for Placed {
    fn track(&self) -> Result<Box<dyn Track + '_>> {
        Ok(Box::new(SampleTrack::new(self, 0)))
    }
}

struct SampleTrack<'a> {
    placed: &'a Placed,
    segment: usize,
    data: Input<'static>,
    other_peaks: Option<Input<'static>>,
    point: u64,
    /// The last value given: a voltage, or 0 or 1.
    last: f64,
}

impl<'a> SampleTrack<'a> {
    fn new(placed: &'a Placed, segment: usize) -> Self {
        let Segment {
            data, other_peaks, ..
        } = &placed.waveform.segments[segment];
        Self {
            placed,
            segment,
            data: Input::of_file(data),
            other_peaks: other_peaks.as_ref().map(Input::of_file),
            point: 0,
            last: f64::NAN,
        }
    }

    /// The time of the next point, or of a place this many periods after it.
    fn time(&self, periods: f64) -> Ticks {
        self.placed.starts[self.segment] + self.placed.offset(self.point as f64 + periods)
    }

    fn give_volts(&mut self, periods: f64, volts: f64, out: &mut Outlet) {
        self.last = if volts.abs() < NO_SAMPLE {
            volts
        } else {
            f64::NAN
        };
        out.volts(self.time(periods), self.last as f32);
    }

    /// The file does not say which peak came first. Starting with the one nearer to the last value
    /// keeps an edge one edge, where a fixed order would add a pulse to every second edge.
    fn give_peaks(&mut self, [a, b]: [f64; 2], out: &mut Outlet) {
        let is_swapped = (b - self.last).abs() < (a - self.last).abs();
        let [first, second] = if is_swapped { [b, a] } else { [a, b] };
        self.give_volts(0.0, first, out);
        self.give_volts(0.5, second, out);
    }

    fn give_bit(&mut self, lines: f64, bit: u32, out: &mut Outlet) {
        let level = f64::from(lines as u32 >> bit & 1);
        if std::mem::replace(&mut self.last, level) != level {
            out.level(self.time(0.0), level == 1.0);
        }
    }
}

impl Track for SampleTrack<'_> {
    fn advance(&mut self, out: &mut Outlet) -> Result<Reach> {
        let waveform = &self.placed.waveform;
        let mut values = waveform.coding.read(&mut self.data, STEP)?;
        if let Some(input) = &mut self.other_peaks {
            let pairs = values.into_iter().zip(waveform.coding.read(input, STEP)?);
            values = pairs.flat_map(<[f64; 2]>::from).collect();
        }
        let width = 1 + usize::from(waveform.meaning == Meaning::Peaks);
        for point in values.chunks_exact(width) {
            match waveform.meaning {
                Meaning::Volts => self.give_volts(0.0, point[0], out),
                Meaning::Peaks => self.give_peaks([point[0], point[1]], out),
                Meaning::Bit(bit) => self.give_bit(point[0], bit, out),
            }
            self.point += 1;
        }
        let next = self.time(0.0);
        if self.data.left() == 0 {
            if self.segment + 1 == waveform.segments.len() {
                return Ok(Reach::End(next));
            }
            out.gap(next);
            *self = Self::new(self.placed, self.segment + 1);
        }
        Ok(Reach::Until(next))
    }

    fn share(&self) -> f64 {
        (self.segment as f64 + self.data.share()) / self.placed.starts.len() as f64
    }
}
