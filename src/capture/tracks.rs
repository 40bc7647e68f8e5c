//! Streams a file that stores one channel after another, by reading the channels side by side.

use std::fmt::Debug;

use super::binary::damaged;
use super::error::Result;
use super::reader::{Body, Header};
use super::source::Source;
use super::stream::{Batch, Change, Level, Pass, Probes, Sample, Sink};
use super::time::{MAX_TICKS, Span, TICKS_A_SAMPLE, Ticks};
use super::toggles::{self, ToggleQueue, Toggles};
use super::{packed, pipeline};
use crate::units::instant;

/// About how many values a track decodes at a time.
pub(super) const STEP: usize = 8 << 10;

/// The stored values of one signal.
pub(super) trait Channel: Debug + Send + Sync {
    fn track(&self) -> Result<Box<dyn Track + '_>>;
}

/// One pass over a channel.
pub(super) trait Track: Send {
    /// Decodes the next [`STEP`] values or so, in time order.
    fn advance(&mut self, out: &mut Outlet) -> Result<Reach>;

    /// How much of the channel has been decoded, from 0 to 1.
    fn share(&self) -> f64;
}

/// How far a track has come.
#[derive(Clone, Copy)]
pub(super) enum Reach {
    /// No value that is still to come is earlier than this.
    Until(Ticks),
    /// The channel has no data from this time on.
    End(Ticks),
}

/// Takes a track's values.
#[derive(Default)]
pub(super) struct Outlet {
    probe: u32,
    is_analog: bool,
    values: Batch,
    toggles: ToggleQueue,
    first_loss: Option<Ticks>,
}

impl Outlet {
    #[inline]
    pub fn level(&mut self, time: Ticks, is_high: bool) {
        let (probe, level) = (self.probe, Level::driven(is_high));
        self.values.changes.push(Change { time, probe, level });
    }

    /// Quicker than `level`, for a channel that is sampled every [`TICKS_A_SAMPLE`].
    #[inline]
    pub fn toggles(&mut self, toggles: Toggles) {
        self.toggles.push(toggles);
    }

    #[inline]
    pub fn volts(&mut self, time: Ticks, volts: f32) {
        let probe = self.probe;
        self.values.samples.push(Sample { time, probe, volts });
    }

    /// There is no data from `time` until the next value.
    pub fn gap(&mut self, time: Ticks) {
        let (probe, level) = (self.probe, Level::Absent);
        match self.is_analog {
            true => self.volts(time, f32::NAN),
            false => self.values.changes.push(Change { time, probe, level }),
        }
    }

    /// A gap that the header did not announce, and that gets a warning.
    pub fn loss(&mut self, time: Ticks) {
        self.first_loss.get_or_insert(time);
        self.gap(time);
    }
}

/// The time of a sample, in a file whose tick is [`TICKS_A_SAMPLE`] times finer than its samples.
pub(super) fn ticks(sample: u64) -> Result<Ticks> {
    // Half the range is left for a channel's offset.
    match sample <= (MAX_TICKS / 2 / TICKS_A_SAMPLE) as u64 {
        true => Ok(sample as Ticks * TICKS_A_SAMPLE),
        false => Err(damaged("it has more samples than can be counted")),
    }
}

/// A channel for each of a file's signals.
#[derive(Debug)]
pub(super) struct Channels<C> {
    pub all: Vec<C>,
    /// `None` if only reading a channel shows it.
    pub extent: Option<Span>,
}

/// A track, and those of its values that wait for the other tracks to catch up.
struct Lane<'a> {
    track: Box<dyn Track + 'a>,
    out: Outlet,
    /// How many of the outlet's values have been delivered.
    delivered: usize,
    reach: Reach,
    is_closed: bool,
}

impl<'a> Lane<'a> {
    fn new(channel: &'a impl Channel, probe: usize, is_analog: bool) -> Result<Self> {
        Ok(Self {
            track: channel.track()?,
            out: Outlet {
                probe: probe as u32,
                is_analog,
                ..Outlet::default()
            },
            delivered: 0,
            reach: Reach::Until(Ticks::MIN),
            is_closed: false,
        })
    }

    fn until(&self) -> Option<Ticks> {
        match self.reach {
            Reach::Until(time) => Some(time),
            Reach::End(_) => None,
        }
    }

    fn end(&self) -> Option<Ticks> {
        match self.reach {
            Reach::Until(_) => None,
            Reach::End(time) => Some(time),
        }
    }

    /// A channel that ends before the others has a gap from there on.
    fn close_before(&mut self, horizon: Ticks) {
        if let Some(end) = self.end().filter(|end| *end < horizon && !self.is_closed) {
            self.is_closed = true;
            self.out.gap(end);
        }
    }

    /// Moves the values up to `horizon` into `batch`.
    fn deliver(&mut self, horizon: Ticks, batch: &mut Batch) {
        fn due<T>(values: &[T], is_due: impl Fn(&T) -> bool) -> &[T] {
            &values[..values.partition_point(is_due)]
        }
        let (values, from) = (&self.out.values, self.delivered);
        if self.out.is_analog {
            let samples = due(&values.samples[from..], |sample| sample.time <= horizon);
            batch.samples.extend_from_slice(samples);
            self.delivered += samples.len();
        } else {
            let changes = due(&values.changes[from..], |change| change.time <= horizon);
            batch.changes.extend_from_slice(changes);
            self.delivered += changes.len();
            (self.out.toggles).list(self.out.probe, horizon, &mut batch.changes);
        }
    }
}

/// Packs the values before `horizon`, and says whether it could: they must all be toggles.
fn pack(lanes: &mut [Lane], horizon: Ticks, batch: &mut Batch) -> bool {
    let has_only_toggles = |lane: &Lane| {
        let next = lane.out.values.changes.get(lane.delivered);
        next.is_none_or(|change| change.time > horizon)
    };
    if !lanes.iter().all(has_only_toggles) {
        return false;
    }
    let mut queues = Vec::from_iter(lanes.iter_mut().map(|lane| &mut lane.out.toggles));
    toggles::pack(&mut queues, horizon, &mut batch.packed)
}

/// Moves the values up to `horizon` into the lists of `batch`.
fn list(lanes: &mut [Lane], horizon: Ticks, batch: &mut Batch) {
    (lanes.iter_mut()).for_each(|lane| lane.deliver(horizon, batch));
    // Each lane's values are sorted runs, which this sort finds and merges.
    batch.changes.sort_by_key(|change| change.time);
    batch.samples.sort_by_key(|sample| sample.time);
    for change in &batch.changes {
        let level = (change.level != Level::Absent).then_some(change.level == Level::High);
        lanes[change.probe as usize].out.toggles.level = level;
    }
}

impl<C: Channel> Channels<C> {
    /// Advances the lanes that lag behind, and gives the time that all have then reached.
    fn catch_up(&self, lanes: &mut [Lane]) -> Result<Reach> {
        let slowest = |lanes: &[Lane]| lanes.iter().filter_map(Lane::until).min();
        if let Some(behind) = slowest(lanes) {
            for lane in lanes.iter_mut().filter(|lane| lane.until() == Some(behind)) {
                // All of its values were due in the last batch.
                lane.out.values.clear();
                lane.delivered = 0;
                lane.out.toggles.drop_delivered();
                lane.reach = lane.track.advance(&mut lane.out)?;
            }
        }
        let last = lanes.iter().filter_map(Lane::end).max();
        let end = self.extent.map(|extent| extent.end).or(last);
        Ok(slowest(lanes).map_or(Reach::End(end.unwrap_or_default()), Reach::Until))
    }
}

impl<C: Channel> Body for Channels<C> {
    fn read(
        &self,
        source: &Source,
        header: &Header,
        probes: &Probes,
        sink: &mut Sink<'_>,
    ) -> Result<Pass> {
        let logic = (probes.logic.iter().enumerate())
            .map(|(probe, wire)| Lane::new(&self.all[wire.signal.0], probe, false));
        let analog = (probes.analog.iter().enumerate())
            .map(|(probe, signal)| Lane::new(&self.all[signal.0], probe, true));
        let mut lanes: Vec<Lane> = logic.chain(analog).collect::<Result<_>>()?;
        let only_measures = lanes.is_empty() && self.extent.is_none();
        if only_measures {
            lanes.push(Lane::new(&self.all[0], 0, false)?);
        }

        let (mut start, mut end) = (None, 0);
        let may_pack = probes.may_pack() && !only_measures;
        let produce = |batch: &mut Batch| loop {
            let reach = self.catch_up(&mut lanes)?;
            let (Reach::Until(horizon) | Reach::End(horizon)) = reach;
            end = horizon;
            let has_more = matches!(reach, Reach::Until(_));
            lanes.iter_mut().for_each(|lane| lane.close_before(end));
            let is_packed = may_pack && has_more && pack(&mut lanes, end, batch);
            if !is_packed {
                list(&mut lanes, end, batch);
            }
            start = start.or(batch.changes.first().map(|change| change.time));
            if only_measures {
                batch.clear();
            }
            let shares = lanes.iter().map(|lane| lane.track.share());
            source.report(shares.sum::<f64>() / lanes.len().max(1) as f64);
            if !is_packed || batch.packed.len() >= packed::ENOUGH {
                return Ok(has_more);
            }
        };
        let _ = pipeline::overlap(&mut Batch::default(), true, produce, sink)?;

        let loss = lanes.iter().filter_map(|lane| lane.out.first_loss).min();
        let warning = loss.map(|time| {
            let time = instant(header.timebase.time_ns(time));
            format!("samples are missing, first at {time}; nothing is measured across a gap")
        });
        Ok(Pass {
            extent: (self.extent).unwrap_or(Span::new(start.unwrap_or(end), end)),
            warnings: Vec::from_iter(warning),
            ..Pass::default()
        })
    }
}
