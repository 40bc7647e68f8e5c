//! Oscilloscopes' own files. Each reader describes its file as [`Waveform`]s, and this module puts
//! them on one time axis.

pub(super) mod isf;
pub(super) mod keysight;
pub(super) mod lecroy;
mod samples;
pub(super) mod wfm;

use super::binary::{self, damaged};
use super::error::{Fault, Result, quoted};
use super::reader::{Header, Opened};
use super::source::Cursor;
use super::time::{MAX_TICKS, Span, Ticks, Timebase};
use super::tracks::Channels;
use super::{OpenOptions, Signal, SignalKind, limits};
use crate::units::{Seconds, to_float};
use samples::Placed;
pub(super) use samples::{Coding, Number};

const SAVE_CSV: &str = "save the waveform as CSV on the scope";

/// One signal, sampled at even intervals.
#[derive(Clone, Debug)]
pub(super) struct Waveform {
    pub name: String,
    pub meaning: Meaning,
    pub coding: Coding,
    /// The time from one point to the next.
    pub period: Seconds,
    pub segments: Vec<Segment>,
}

/// What a point of a waveform is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Meaning {
    Volts,
    /// The lowest and the highest voltage in a period, as peak-detect mode keeps them.
    Peaks,
    /// A logic pod's lines, of which the signal is this bit.
    Bit(u32),
}

/// One acquisition. The scope records nothing between two of them.
#[derive(Clone, Debug)]
pub(super) struct Segment {
    /// The time of the first point, in seconds.
    pub start: f64,
    pub data: Cursor,
    /// The other peak of each point, if the two do not alternate in `data`.
    pub other_peaks: Option<Cursor>,
}

impl Segment {
    pub fn new(start: f64, data: Cursor) -> Self {
        Self {
            start,
            data,
            other_peaks: None,
        }
    }
}

impl Waveform {
    fn points(&self, segment: &Segment) -> u64 {
        let is_paired = self.meaning == Meaning::Peaks && segment.other_peaks.is_none();
        segment.data.length() / (self.coding.number.size() as u64 * (1 + u64::from(is_paired)))
    }

    /// A pod's lines from its lowest bit up, named `D{first}` and so on.
    fn lines(&self, first: u32, count: u32) -> impl Iterator<Item = Self> {
        (0..count).map(move |bit| Self {
            name: format!("D{}", first + bit),
            meaning: Meaning::Bit(bit),
            ..self.clone()
        })
    }

    fn signal(&self) -> Signal {
        let kind = match self.meaning {
            Meaning::Bit(_) => SignalKind::WIRE,
            Meaning::Volts | Meaning::Peaks => SignalKind::Analog { held: false },
        };
        Signal::flat(self.name.clone(), kind)
    }
}

/// Refuses a waveform that is not a voltage over time, such as a spectrum or a current.
fn require_units(horizontal: &str, vertical: &str) -> Result<()> {
    let is = |unit: &str, names: &[&str]| names.iter().any(|name| unit.eq_ignore_ascii_case(name));
    if is(horizontal, &["s"]) && is(vertical, &["V", "Volts"]) {
        return Ok(());
    }
    let [horizontal, vertical] = [horizontal, vertical].map(quoted);
    Err(Fault::malformed(format!(
        "the waveform is in {vertical} over {horizontal}, not volts over seconds\n  \
         save an input channel with a voltage probe, not a spectrum or another math trace"
    )))
}

/// Makes one capture of a file's waveforms.
pub(super) fn open(
    waveforms: Vec<Waveform>,
    mut warnings: Vec<String>,
    options: &OpenOptions,
) -> Result<Opened> {
    limits::TRACKS.admit(waveforms.len())?;
    let is_hollow = |it: &Waveform| {
        it.segments.is_empty() || it.segments.iter().any(|segment| it.points(segment) == 0)
    };
    let periods = || waveforms.iter().map(|waveform| waveform.period);
    let periods = periods().min().zip(periods().max());
    let Some((finest, coarsest)) = periods.filter(|_| !waveforms.iter().any(is_hollow)) else {
        return Err(damaged("it has a waveform without samples"));
    };
    if !waveforms.iter().all(|it| it.coding.is_sound()) {
        return Err(damaged("its vertical scale is not valid"));
    }
    let starts = waveforms
        .iter()
        .map(|it| binary::time(it.segments[0].start));
    let origin = starts.collect::<Result<Vec<_>>>()?.into_iter().min();
    let timebase = Timebase {
        origin: origin.unwrap_or_default(),
        ..Timebase::of_samples(Some(finest))
    };
    let signals = waveforms.iter().map(Waveform::signal).collect();
    let mut header = Header::sampled(signals, timebase, coarsest, options);

    let segments = waveforms.iter().map(|it| it.segments.len()).max();
    if let Some(count @ 2..) = segments {
        warnings.push(format!(
            "it holds {count} segments; nothing is measured across the gaps between them"
        ));
    }
    if waveforms.iter().any(|it| it.meaning == Meaning::Peaks) {
        warnings.push(
            "it was acquired in peak-detect mode, which exaggerates noise and blurs edges\n  \
             acquire in normal (sample) mode for rise and fall times"
                .to_owned(),
        );
    }
    header.warnings.extend(warnings);
    let (all, end) = place(waveforms, &timebase)?;
    let extent = Some(Span::new(0, end));
    Ok((header, Box::new(Channels { all, extent })))
}

/// Puts each segment at its own time, or just after the one before if its time is missing or too
/// early. Also gives the time of the last sample.
fn place(waveforms: Vec<Waveform>, timebase: &Timebase) -> Result<(Vec<Placed>, Ticks)> {
    const LATEST: f64 = (MAX_TICKS / 2) as f64;
    let (origin, tick) = (to_float(timebase.origin.0), to_float(timebase.tick.0));
    let unplaced = |waveform: Waveform| Placed {
        step: to_float(waveform.period.per(timebase.tick)),
        starts: Vec::new(),
        waveform,
    };
    let mut all: Vec<Placed> = waveforms.into_iter().map(unplaced).collect();
    let (mut free, mut last) = (0, 0);
    for index in 0.. {
        let own_start =
            |it: &Placed| Some((it.waveform.segments.get(index)?.start - origin) / tick);
        let Some(earliest) = all.iter().filter_map(own_start).reduce(f64::min) else {
            break;
        };
        let is_usable = index > 0 && earliest < LATEST / 2.0;
        let base = if is_usable {
            free.max(earliest.round() as Ticks)
        } else {
            free
        };
        for placed in &mut all {
            let Some(own) = own_start(placed) else {
                continue;
            };
            let points = placed.waveform.points(&placed.waveform.segments[index]);
            let length = own - earliest + (points + 1) as f64 * placed.step;
            if !(0.0..LATEST).contains(&(base as f64 + length)) {
                return Err(damaged("its times are out of range"));
            }
            let start = base + (own - earliest).round() as Ticks;
            placed.starts.push(start);
            last = last.max(start + placed.last_offset(points));
            // One period is left empty, so that the gap has a length.
            free = free.max(start + placed.offset((points + 1) as f64));
        }
    }
    Ok((all, last))
}
