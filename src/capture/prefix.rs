//! Records the start of a capture, in a pass of its own or during one that is made anyway.

use std::ops::ControlFlow;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::{
    Batch, Capture, CaptureError, Change, Level, Packed, Probes, Recording, SignalId, Span, Ticks,
    Wire, lowest, set_bits,
};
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
/// A brief prefix ends after this many batches, some 64 MB of text, if it has this many changes.
const BRIEF_BATCHES: usize = 512;
const BRIEF_CHANGES: usize = 256;
/// A voltage that moves by less than this is noise on a steady level.
const MIN_SWING: f32 = 1.0;

/// The wires and the voltages of a prefix, and the time at which it starts.
type Request = (Vec<Wire>, Vec<SignalId>, Option<Ticks>);

/// The prefix that the latest check has recorded.
#[derive(Debug, Default)]
pub(super) struct KeptPrefix(Mutex<Option<(Request, Vec<Recording>)>>);

impl KeptPrefix {
    fn lock(&self) -> MutexGuard<'_, Option<(Request, Vec<Recording>)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn request(probes: &Probes, from: Option<Ticks>) -> Request {
    (probes.logic.clone(), probes.analog.clone(), from)
}

impl Capture {
    /// The first changes of the logic probes, and then of the analog ones as logic levels.
    ///
    /// The file is read unless the same prefix has been [kept](PrefixRecorder::keep).
    pub(crate) fn prefix(
        &self,
        probes: &Probes,
        from: Option<Ticks>,
    ) -> Result<Vec<Recording>, CaptureError> {
        if let Some((kept, recordings)) = &*self.1.lock()
            && *kept == request(probes, from)
        {
            return Ok(recordings.clone());
        }
        Ok(self.read_prefix(probes, from, usize::MAX)?.0)
    }

    /// The same, but if the probes seldom change in a long file, it stops early and says so.
    pub(crate) fn brief_prefix(
        &self,
        probes: &Probes,
        from: Option<Ticks>,
    ) -> Result<(Vec<Recording>, bool), CaptureError> {
        self.read_prefix(probes, from, BRIEF_BATCHES)
    }

    fn read_prefix(
        &self,
        probes: &Probes,
        from: Option<Ticks>,
        most_batches: usize,
    ) -> Result<(Vec<Recording>, bool), CaptureError> {
        // Two passes, so that the slow voltages are read no further than they need to be.
        let logic = Probes {
            logic: probes.logic.clone(),
            ..Probes::default()
        };
        let analog = Probes {
            analog: probes.analog.clone(),
            ..Probes::default()
        };
        let (mut recordings, mut is_cut_short) = (Vec::new(), false);
        for probes in [logic, analog].iter().filter(|it| !it.signals().is_empty()) {
            let mut recorder = PrefixRecorder::new(self, probes, probes, from);
            let mut batches = 0;
            let pass = self.read(probes, &mut |batch| {
                recorder.take(batch)?;
                batches += 1;
                let has_enough = batches >= most_batches && recorder.logic.count >= BRIEF_CHANGES;
                let Some(last) = batch.changes.last().filter(|_| has_enough) else {
                    return ControlFlow::Continue(());
                };
                (recorder.logic.stop, is_cut_short) = (Some(last.time), true);
                ControlFlow::Break(())
            })?;
            recordings.extend(recorder.finish(pass.extent));
        }
        Ok((recordings, is_cut_short))
    }
}

/// Takes the batches of a pass until it has enough of some of its probes.
pub(crate) struct PrefixRecorder<'a> {
    capture: &'a Capture,
    request: Request,
    from: Ticks,
    logic: Group,
    analog: Group,
    slicers: Vec<Slicer>,
    /// [`MAX_PERIODS`] in ticks, and the time of the first change.
    reach: Ticks,
    first: Option<Ticks>,
}

/// The probes of one kind, which share a budget.
struct Group {
    /// For each probe of the pass, the place of its recorder.
    places: Vec<Option<usize>>,
    recorders: Vec<Recorder>,
    count: usize,
    /// The time at which the budget ran out.
    stop: Option<Ticks>,
}

impl Group {
    fn new<P: PartialEq>(wanted: &[P], of_pass: &[P]) -> Self {
        let mut places = vec![None; of_pass.len()];
        for (place, probe) in wanted.iter().enumerate() {
            // Two pins may share a signal.
            let mut pairs = of_pass.iter().zip(&mut places);
            if let Some((_, free)) = pairs.find(|(own, taken)| *own == probe && taken.is_none()) {
                *free = Some(place);
            }
        }
        Self {
            places,
            recorders: vec![Recorder::default(); wanted.len()],
            count: 0,
            stop: None,
        }
    }

    fn is_open(&self) -> bool {
        self.stop.is_none() && !self.recorders.is_empty()
    }

    fn is_probed(&self) -> bool {
        self.places.iter().flatten().count() == self.recorders.len()
    }
}

impl<'a> PrefixRecorder<'a> {
    /// Records the `wanted` ones among the probes `of_pass`.
    pub fn new(
        capture: &'a Capture,
        wanted: &Probes,
        of_pass: &Probes,
        from: Option<Ticks>,
    ) -> Self {
        let period = capture.sampling().period;
        let ticks = period.map(|period| to_float(period.per(capture.timebase().tick)));
        Self {
            capture,
            request: request(wanted, from),
            from: from.unwrap_or(Ticks::MIN),
            logic: Group::new(&wanted.logic, &of_pass.logic),
            analog: Group::new(&wanted.analog, &of_pass.analog),
            slicers: vec![Slicer::default(); wanted.analog.len()],
            reach: ticks.map_or(Ticks::MAX, |ticks| (ticks * MAX_PERIODS) as Ticks),
            first: None,
        }
    }

    /// Breaks once it needs no more.
    pub fn take(&mut self, batch: &Batch) -> ControlFlow<()> {
        if self.logic.is_open() {
            let stop = self.take_packed(&batch.packed);
            self.logic.stop = stop.or_else(|| self.take_changes(&batch.changes));
        }
        if self.analog.is_open() {
            self.take_samples(batch);
        }
        match self.logic.is_open() || self.analog.is_open() {
            true => ControlFlow::Continue(()),
            false => ControlFlow::Break(()),
        }
    }

    /// Gives the time of the last change, if that is among them.
    fn take_changes(&mut self, changes: &[Change]) -> Option<Ticks> {
        let last = changes.iter().find(|change| self.take_change(change));
        last.map(|change| change.time)
    }

    /// As `take_changes`. Where the last cannot be, it goes wire by wire, which is much quicker.
    fn take_packed(&mut self, packed: &Packed) -> Option<Ticks> {
        let (times, mut changes) = (packed.times(), Vec::new());
        let first = times
            .partition_point(|&time| time <= self.from)
            .saturating_sub(1);
        // Each stretch starts with the last time of the one before.
        for start in (first..times.len()).step_by(63) {
            let own = &times[start..times.len().min(start + 64)];
            let count = self.logic.count + own.len() * self.logic.places.len();
            let has_room = self
                .first
                .is_some_and(|it| !self.is_enough(count, own[own.len() - 1] - it));
            if start == first || !has_room {
                changes.clear();
                packed.unpack(start..start + own.len(), &mut changes);
                if let Some(stop) = self.take_changes(&changes) {
                    return Some(stop);
                }
                continue;
            }
            let logic = &mut self.logic;
            for (levels, place) in packed.levels(start).zip(&logic.places) {
                if let Some(place) = *place {
                    let flips = (levels ^ levels << 1) & lowest(own.len()) & !1;
                    logic.count += flips.count_ones() as usize;
                    logic.recorders[place].set_each(own, levels, flips);
                }
            }
        }
        None
    }

    /// For so many changes in so many ticks.
    fn is_enough(&self, count: usize, ticks: Ticks) -> bool {
        count >= MAX_CHANGES || ticks > self.reach && count >= ENOUGH_CHANGES
    }

    /// Tells whether it is the last.
    #[inline]
    fn take_change(&mut self, change: &Change) -> bool {
        let logic = &mut self.logic;
        let Some(place) = logic.places[change.probe as usize] else {
            return false;
        };
        let is_new = logic.recorders[place].set(change.time.max(self.from), change.level);
        if !is_new || change.time <= self.from {
            return false;
        }
        logic.count += 1;
        let first = *self.first.get_or_insert(change.time);
        self.is_enough(self.logic.count, change.time - first)
    }

    fn take_samples(&mut self, batch: &Batch) {
        let analog = &mut self.analog;
        for sample in batch.samples.iter().filter(|it| it.time >= self.from) {
            let Some(place) = analog.places[sample.probe as usize] else {
                continue;
            };
            self.slicers[place].take(sample.time, sample.volts, &mut analog.recorders[place]);
            analog.count += 1;
            if analog.count == MAX_SAMPLES {
                analog.stop = Some(sample.time);
                return;
            }
        }
    }

    /// Leaves the prefix with the capture, for [`Capture::prefix`]. `extent` is that of the pass.
    pub fn keep(self, extent: Span) {
        if self.logic.is_probed() && self.analog.is_probed() {
            let (capture, request) = (self.capture, self.request.clone());
            *capture.1.lock() = Some((request, self.finish(extent)));
        }
    }

    fn finish(self, extent: Span) -> Vec<Recording> {
        let (wires, voltages, _) = &self.request;
        let signals = wires.iter().map(|wire| &wire.signal).chain(voltages);
        let recorders = [self.logic, self.analog].into_iter().flat_map(|group| {
            (group.recorders.into_iter()).map(move |recorder| (recorder, group.stop))
        });
        let start = extent.start.max(self.from);
        let finish = |(signal, (recorder, stop)): (&SignalId, (Recorder, Option<Ticks>))| {
            // The instant at which recording stopped is not whole.
            let end = stop.map_or(extent.end, |time| time - 1).max(start);
            let end = recorder.full_at.map_or(end, |time| end.min(time - 1));
            Recording {
                name: self.capture.signals()[signal.0].name.clone(),
                extent: Span::new(start, end),
                levels: recorder.levels.into(),
            }
        };
        signals.zip(recorders).map(finish).collect()
    }
}

#[derive(Clone, Default)]
struct Recorder {
    levels: Vec<(Ticks, Level)>,
    latest: Option<Level>,
    /// The time of the first change for which there was no room.
    full_at: Option<Ticks>,
}

impl Recorder {
    /// Tells whether the level is another than before.
    #[inline]
    fn set(&mut self, time: Ticks, level: Level) -> bool {
        let is_new = self.latest.replace(level) != Some(level);
        if is_new && self.full_at.is_none() {
            self.levels.pop_if(|(last, _)| *last == time);
            match self.levels.last() {
                Some(&(_, last)) if last == level => {}
                _ if self.levels.len() == MAX_KEPT => self.full_at = Some(time),
                _ => self.levels.push((time, level)),
            }
        }
        is_new
    }

    /// As `set`, at the `flips` among `times`.
    fn set_each(&mut self, times: &[Ticks], levels: u64, flips: u64) {
        let level = |at: usize| Level::driven(levels >> at & 1 == 1);
        match self.full_at {
            None => set_bits(flips).for_each(|at| _ = self.set(times[at], level(at))),
            Some(_) => self.latest = Some(level(times.len() - 1)),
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
        let (start, lowest, highest) = self.seen.get_or_insert_with(|| {
            recorder.set(time, Level::driven(volts > MIN_SWING));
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
            None => _ = recorder.set(*start, Level::driven(!is_high)),
        }
        recorder.set(time, Level::driven(is_high));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::capture::Cpu;
    use crate::capture::time::TICKS_A_SAMPLE;

    #[test]
    fn packed_levels_give_the_prefix_of_their_changes() {
        let capture = Capture::open("traces/ml9040-parallel-clean.vcd").unwrap();
        let wire = |signal| Wire {
            signal: SignalId(signal),
            bit: 0,
        };
        let probes = Probes {
            logic: (0..3).map(wire).collect(),
            ..Probes::default()
        };
        for from in [None, Some(100 * TICKS_A_SAMPLE)] {
            let [mut quick, mut plain] =
                [(); 2].map(|()| PrefixRecorder::new(&capture, &probes, &probes, from));
            let (mut data, mut time) = (1_u64, 0);
            while plain.logic.is_open() {
                let (mut packed, mut listed) = (Batch::default(), Batch::default());
                for _ in 0..200 {
                    data = data.wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29);
                    packed.packed.push(
                        Cpu::Plain,
                        time,
                        !0 >> 3,
                        &[0x5555_5555_5555_5555, data, 0],
                    );
                    time += 64 * TICKS_A_SAMPLE;
                }
                packed
                    .packed
                    .unpack(0..packed.packed.len(), &mut listed.changes);
                assert_eq!(quick.take(&packed), plain.take(&listed));
            }
            let [quick, plain] = [quick, plain].map(|it| it.finish(Span::new(0, time)));
            assert!(
                plain[0].levels.len() == MAX_KEPT && format!("{quick:?}") == format!("{plain:?}")
            );
        }
    }
}
