//! The start of a capture, held in memory to be replayed under any spec and any wiring.

use std::ops::ControlFlow;

use crate::capture::{
    Capture, CaptureError, Level, Probes, Recording, SignalId, Span, Ticks, Wire,
};
use crate::model::Setup;
use crate::pins::{Chosen, Mapping, Source, Tap};
use crate::session::{CheckError, Session};
use crate::spec::{Bus, Spec};
use crate::units::to_float;

/// How many changes of one wire are kept.
const MAX_KEPT: usize = 1 << 17;
/// How many changes of all wires are read, and how many analog samples.
const MAX_CHANGES: usize = 1 << 19;
const MAX_SAMPLES: usize = 1 << 22;
/// An analyzer's file may store every sample, so that even a quiet stretch takes time to read.
/// Reading stops after this many sample periods, if it has found [`ENOUGH_CHANGES`].
const MAX_PERIODS: f64 = (1u64 << 26) as f64;
const ENOUGH_CHANGES: usize = 1 << 16;
/// A voltage that moves by less than this is noise on a steady level.
const MIN_SWING: f32 = 1.0;

/// One way to read a capture: as this bus of this chip, with these signals on its pins.
#[derive(Clone, Debug)]
pub(super) struct Trial<'a> {
    pub spec: &'a Spec,
    pub bus: &'a Bus,
    /// In terms of the whole capture, and with its ties. Any line may be inverted.
    pub mapping: Mapping,
    pub setup: &'a Setup,
}

/// The first changes of some of a capture's wires. Voltages are kept as logic levels.
pub(super) struct Prefix<'a> {
    pub whole: &'a Capture,
    /// The index of a tap and its recording is called a channel.
    pub taps: Vec<Tap>,
    pub recordings: Vec<Recording>,
    replayed: Capture,
}

impl<'a> Prefix<'a> {
    /// Reads from the start of the capture, or from the time `from`.
    pub fn read(
        whole: &'a Capture,
        taps: Vec<Tap>,
        from: Option<Ticks>,
    ) -> Result<Self, CaptureError> {
        let from = from.unwrap_or(Ticks::MIN);
        let (mut logic, mut analog) = (Probes::default(), Probes::default());
        for tap in &taps {
            match *tap {
                Tap::Logic(wire) => logic.logic.push(wire),
                Tap::Analog(signal) => analog.analog.push(signal),
            }
        }
        // Two passes, or the samples would use up the budget while the logic is still idle.
        let mut logic = record(whole, &logic, from)?.into_iter();
        let mut analog = record(whole, &analog, from)?.into_iter();
        let named = |tap: &Tap| {
            let recording = match tap {
                Tap::Logic(_) => logic.next(),
                Tap::Analog(_) => analog.next(),
            };
            let name = whole.signals()[tap.signal().0].name.clone();
            Some(Recording { name, ..recording? })
        };
        let recordings = taps.iter().filter_map(named).collect();
        Ok(Self::new(whole, taps, recordings))
    }

    /// From recordings, which may have been edited.
    pub fn new(whole: &'a Capture, taps: Vec<Tap>, recordings: Vec<Recording>) -> Self {
        Self {
            whole,
            taps,
            replayed: whole.of_recordings(recordings.clone()),
            recordings,
        }
    }

    /// The channel that holds a wire, by any of its names.
    pub fn channel(&self, tap: Tap) -> Option<usize> {
        let wanted = tap.identity(self.whole);
        (self.taps.iter()).position(|own| own.identity(self.whole) == wanted)
    }

    /// A session whose passes replay the prefix. A wire that was not read counts as not captured.
    pub fn session<'s>(&'s self, trial: &Trial<'s>) -> Result<Session<'s>, CheckError> {
        let mut mapping = trial.mapping.clone();
        for (line, source) in trial.mapping.sources() {
            let Source::Captured { tap, inverted } = source else {
                continue;
            };
            let replayed = |channel| {
                let (signal, bit) = (SignalId(channel), 0);
                let tap = Tap::Logic(Wire { signal, bit });
                Source::Captured { tap, inverted }
            };
            mapping.set(line, self.channel(tap).map_or(Source::Missing, replayed));
        }
        let chosen = Chosen {
            bus: trial.bus,
            mapping,
            passed_over: Vec::new(),
            warnings: Vec::new(),
        };
        Session::wired(chosen, &self.replayed, trial.spec, trial.setup)
    }
}

/// One recording for each of the probes, which are all logic or all analog.
fn record(capture: &Capture, probes: &Probes, from: Ticks) -> Result<Vec<Recording>, CaptureError> {
    let count = probes.logic.len() + probes.analog.len();
    if count == 0 {
        return Ok(Vec::new());
    }
    let period = capture.sampling().period;
    let reach = period.map_or(f64::MAX, |p| {
        to_float(p.per(capture.timebase().tick)) * MAX_PERIODS
    });
    let mut recorders = vec![Recorder::default(); count];
    let mut slicers = vec![Slicer::default(); probes.analog.len()];
    let (mut read, mut first, mut stop) = (0, None, None);
    let pass = capture.read(probes, &mut |batch| {
        for change in &batch.changes {
            recorders[change.probe as usize].set(change.time.max(from), change.level);
            if change.time > from {
                read += 1;
                let is_far = (change.time - *first.get_or_insert(change.time)) as f64 > reach;
                if read == MAX_CHANGES || is_far && read >= ENOUGH_CHANGES {
                    stop = Some(change.time);
                    return ControlFlow::Break(());
                }
            }
        }
        for sample in batch.samples.iter().filter(|sample| sample.time >= from) {
            let probe = sample.probe as usize;
            slicers[probe].take(sample.time, sample.volts, &mut recorders[probe]);
            read += 1;
            if read == MAX_SAMPLES {
                stop = Some(sample.time);
                return ControlFlow::Break(());
            }
        }
        ControlFlow::Continue(())
    })?;
    // The instant at which reading stopped is not whole.
    let start = pass.extent.start.max(from);
    let end = stop.map_or(pass.extent.end, |time| time - 1).max(start);
    let finish = |recorder: Recorder| Recording {
        name: String::new(),
        extent: Span::new(
            start,
            recorder.full_at.map_or(end, |time| end.min(time - 1)),
        ),
        levels: recorder.levels.into(),
    };
    Ok(recorders.into_iter().map(finish).collect())
}

#[derive(Clone, Default)]
struct Recorder {
    levels: Vec<(Ticks, Level)>,
    /// The time of the first change for which there was no room.
    full_at: Option<Ticks>,
}

impl Recorder {
    #[inline]
    fn set(&mut self, time: Ticks, level: Level) {
        if self.full_at.is_some() {
            return;
        }
        self.levels.pop_if(|(last, _)| *last == time);
        match self.levels.last() {
            Some(&(_, last)) if last == level => {}
            _ if self.levels.len() == MAX_KEPT => self.full_at = Some(time),
            _ => self.levels.push((time, level)),
        }
    }
}

/// Makes logic levels of a voltage. The supply is not known, so it goes by the range so far.
#[derive(Clone, Default)]
struct Slicer {
    /// The first sample's time, and the lowest and highest voltage.
    seen: Option<(Ticks, f32, f32)>,
    is_high: Option<bool>,
}

impl Slicer {
    #[inline]
    fn take(&mut self, time: Ticks, volts: f32, recorder: &mut Recorder) {
        if volts.is_nan() {
            return;
        }
        let level = |is_high| if is_high { Level::High } else { Level::Low };
        let (start, lowest, highest) = self.seen.get_or_insert_with(|| {
            recorder.set(time, level(volts > MIN_SWING));
            (time, volts, volts)
        });
        (*lowest, *highest) = (lowest.min(volts), highest.max(volts));
        let swing = *highest - *lowest;
        let share = (volts - *lowest) / swing;
        if swing < MIN_SWING || (0.4..0.6).contains(&share) {
            return;
        }
        let is_high = share > 0.5;
        match self.is_high.replace(is_high) {
            Some(was_high) if was_high == is_high => return,
            Some(_) => {}
            None => recorder.set(*start, level(!is_high)),
        }
        recorder.set(time, level(is_high));
    }
}
