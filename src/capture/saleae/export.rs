//! Logic 2's binary export, versions 0 and 1: a file for each channel, named by the file.

use super::{EXPORT_CSV, MARK};
use crate::capture::binary::{self, Input, damaged, unsupported};
use crate::capture::error::{Fault, Result};
use crate::capture::grid::{Grid, PREFIX_TIMES};
use crate::capture::reader::{Header, Opened, Reader, Signature};
use crate::capture::scope::{self, Coding, Meaning, Number, Segment, Waveform};
use crate::capture::source::{Cursor, Source};
use crate::capture::time::{MAX_TICKS, Sampling, Span, Ticks, Timebase};
use crate::capture::tracks::{Channel, Channels, Outlet, Reach, STEP, Track};
use crate::capture::{OpenOptions, Signal, SignalKind, limits};
use crate::model::SamplingSource;
use crate::units::{Fraction, Seconds};

pub(in crate::capture) const READER: Reader = Reader::new(
    "saleae-bin",
    Signature::Start(|start| start.starts_with(MARK)),
    open,
);

const DIGITAL: u32 = 0;
const ANALOG: u32 = 1;
/// A digital channel's times are counted in picoseconds.
const TICKS_A_NANOSECOND: Ticks = 1000;

fn open(source: &Source, options: &OpenOptions) -> Result<Opened> {
    let file = source.random_access()?;
    let mut input = Input::of_file(&file);
    let fields = input.fields(16)?;
    let (version, kind) = (fields.u32(8), fields.u32(12));
    if version > 1 || kind > ANALOG {
        let what = format!("a Saleae binary file of version {version}, type {kind}");
        return Err(unsupported(what, EXPORT_CSV));
    }
    let mut export = Export {
        parts: if version == 0 {
            1
        } else {
            limits::SEGMENTS.admit(input.u64()?)?
        },
        file,
        input,
        version,
    };
    let opened = match kind {
        DIGITAL => export.digital(source.stem(), options)?,
        _ => export.analog(source.stem(), options)?,
    };
    match export.input.left() {
        0 => Ok(opened),
        _ => Err(damaged("it holds more data than its header states")),
    }
}

struct Export {
    file: Cursor,
    input: Input<'static>,
    version: u32,
    /// How many chunks or waveforms there are.
    parts: usize,
}

impl Export {
    fn analog(&mut self, name: String, options: &OpenOptions) -> Result<Opened> {
        let (mut segments, mut periods) = (Vec::new(), Vec::new());
        for _ in 0..self.parts {
            let (start, rate) = if self.version == 0 {
                let fields = self.input.fields(16)?;
                (fields.f64(0), fields.u64(8) as f64)
            } else {
                let fields = self.input.fields(24)?;
                (fields.f64(0), fields.f64(16))
            };
            let (downsample, points) = (self.input.u64()?, self.input.u64()?);
            if !(1..=u32::MAX.into()).contains(&downsample) {
                return Err(damaged(format_args!("it is downsampled by {downsample}")));
            }
            periods.push(binary::period_of_rate(rate)?.times(i128::from(downsample)));
            periods.dedup();
            let data = self.input.section(&self.file, points, Number::F32.size())?;
            segments.push(Segment::new(start, data));
        }
        let [period] = periods[..] else {
            return Err(damaged("it has no one sample rate"));
        };
        let waveform = Waveform {
            name,
            meaning: Meaning::Volts,
            coding: Coding::plain(Number::F32),
            period,
            segments,
        };
        scope::open(vec![waveform], Vec::new(), options)
    }

    fn digital(&mut self, name: String, options: &OpenOptions) -> Result<Opened> {
        let (mut chunks, mut stated) = (Vec::<Chunk>::new(), None);
        for _ in 0..self.parts {
            let level = self.input.fields(4)?.u32(0);
            if self.version == 1 {
                stated = stated.max(Some(binary::period_of_rate(self.input.fields(8)?.f64(0))?));
            }
            let fields = self.input.fields(24)?;
            let span = Span::new(ticks(fields.f64(0))?, ticks(fields.f64(8))?);
            let earliest = chunks.last().map_or(Ticks::MIN, |last| last.span.end);
            if level > 1 || span.start < earliest || span.end < span.start {
                return Err(damaged("its header is not valid"));
            }
            chunks.push(Chunk {
                starts_high: level == 1,
                span,
                times: self
                    .input
                    .section(&self.file, fields.u64(16), size_of::<f64>())?,
            });
        }
        let (Some(first), Some(last)) = (chunks.first(), chunks.last()) else {
            return Err(damaged("it holds no samples"));
        };
        let extent = Some(Span::new(first.span.start, last.span.end));
        let timebase = Timebase {
            tick: Seconds::from_ns(1).times(Fraction::new(1, TICKS_A_NANOSECOND.into())),
            origin: Seconds::default(),
        };
        let signals = vec![Signal::flat(name, SignalKind::WIRE)];
        let header = match (stated, options.sample_rate) {
            (Some(period), _) => Header::sampled(signals, timebase, period, options),
            (None, given @ Some(_)) => {
                Header::flat(signals, timebase, Sampling::of_rate(given, None))
            }
            (None, None) => {
                let (period, source) = (Some(grid_period(first)?), SamplingSource::Grid);
                Header::flat(signals, timebase, Sampling { period, source })
            }
        };
        let all = vec![Transitions(chunks)];
        Ok((header, Box::new(Channels { all, extent })))
    }
}

fn ticks(seconds: f64) -> Result<Ticks> {
    let ticks = (seconds * 1e9 * TICKS_A_NANOSECOND as f64).round();
    match ticks.abs() < MAX_TICKS as f64 {
        true => Ok(ticks as Ticks),
        false => Err(damaged(format_args!("it has a time of {seconds:e} s"))),
    }
}

/// The next times of a chunk, up to `most` of them.
fn next_times(input: &mut Input, most: usize) -> Result<Vec<Ticks>> {
    let length = input.left().min((most * size_of::<f64>()) as u64);
    let (times, _) = input.take(length as usize)?.as_chunks();
    (times.iter().map(|time| ticks(f64::from_le_bytes(*time)))).collect()
}

/// Version 0 states no rate, so its period is the coarsest grid that all of its edges lie on.
fn grid_period(chunk: &Chunk) -> Result<Seconds> {
    // Hours into a capture, a float no longer holds the picosecond.
    let nanoseconds = |time: &Ticks| (time + TICKS_A_NANOSECOND / 2).div_euclid(TICKS_A_NANOSECOND);
    let mut input = Input::of_file(&chunk.times);
    let (mut grid, mut last) = (None, chunk.span.start);
    while input.left() > 0 || grid.is_none() {
        let mut times = vec![last];
        times.extend(next_times(&mut input, PREFIX_TIMES)?);
        last = times[times.len() - 1];
        times.extend((input.left() == 0).then_some(chunk.span.end));
        if !times.is_sorted() {
            return Err(out_of_order());
        }
        let mut times: Vec<Ticks> = times.iter().map(nanoseconds).collect();
        times.dedup();
        let infer = || Grid::infer(&times, Seconds::from_ns(1), 1);
        grid.get_or_insert_with(infer).verify(&times);
    }
    Ok(grid.map(|grid| grid.period()).unwrap_or_default())
}

fn out_of_order() -> Fault {
    damaged("its edges are out of order")
}

/// A stretch of a digital channel, with the time of each edge in seconds.
#[derive(Debug)]
struct Chunk {
    starts_high: bool,
    span: Span,
    times: Cursor,
}

#[derive(Debug)]
struct Transitions(Vec<Chunk>);

impl Channel for Transitions {
    fn track(&self) -> Result<Box<dyn Track + '_>> {
        Ok(Box::new(TransitionTrack {
            chunks: &self.0,
            input: Input::of_file(&self.0[0].times),
            is_high: false,
            last: 0,
        }))
    }
}

struct TransitionTrack<'a> {
    /// The chunk that is being read, and those after it.
    chunks: &'a [Chunk],
    input: Input<'static>,
    is_high: bool,
    last: Ticks,
}

impl Track for TransitionTrack<'_> {
    fn advance(&mut self, out: &mut Outlet) -> Result<Reach> {
        let Chunk {
            starts_high, span, ..
        } = self.chunks[0];
        if self.input.position() == 0 {
            (self.last, self.is_high) = (span.start, starts_high);
            out.level(self.last, self.is_high);
        }
        for time in next_times(&mut self.input, STEP)? {
            if !(self.last..=span.end).contains(&time) {
                return Err(out_of_order());
            }
            (self.last, self.is_high) = (time, !self.is_high);
            out.level(time, self.is_high);
        }
        if self.input.left() > 0 {
            return Ok(Reach::Until(self.last));
        }
        let Some(next) = self.chunks.get(1) else {
            return Ok(Reach::End(span.end));
        };
        if span.end < next.span.start {
            out.loss(span.end);
        }
        (self.chunks, self.input) = (&self.chunks[1..], Input::of_file(&next.times));
        Ok(Reach::Until(span.end))
    }

    fn share(&self) -> f64 {
        self.input.share()
    }
}
