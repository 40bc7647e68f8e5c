//! What a reader is asked for, and the batches in which it answers.

use std::ops::ControlFlow;

use super::packed::Packed;
use super::time::{Span, Ticks};
use crate::units::Seconds;

/// A signal's place in [`Capture::signals`](super::Capture::signals).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SignalId(pub usize);

/// One wire of a logic signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Wire {
    pub signal: SignalId,
    /// Counted from the rightmost digit of the value, whatever the declared range.
    pub bit: u32,
}

/// The signals to read. All others are skipped. One wire or net may be asked for twice.
#[derive(Clone, Debug, Default)]
pub(crate) struct Probes {
    pub logic: Vec<Wire>,
    pub analog: Vec<SignalId>,
    /// Vectors of which it matters only when they change, however wide they are.
    pub whole: Vec<SignalId>,
    /// Whether the caller also reads [`Batch::packed`]. If not, all changes come one by one.
    pub takes_packed: bool,
}

impl Probes {
    /// Whether a reader may use [`Batch::packed`].
    pub(super) fn may_pack(&self) -> bool {
        self.takes_packed && self.analog.is_empty() && self.whole.is_empty()
    }

    pub fn signals(&self) -> Vec<SignalId> {
        let wires = self.logic.iter().map(|wire| &wire.signal);
        wires
            .chain(&self.analog)
            .chain(&self.whole)
            .copied()
            .collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Level {
    Low,
    High,
    /// `z`: nothing drives the wire.
    Floating,
    /// `x`: the simulator does not know.
    Unknown,
    /// The capture does not show the wire, as after `$dumpoff` or for an analyzer's `X`.
    Absent,
}

impl Level {
    #[inline]
    pub fn driven(is_high: bool) -> Self {
        if is_high { Self::High } else { Self::Low }
    }
}

/// A value of a wire. It may repeat the last one, and of several in one instant the last stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Change {
    pub time: Ticks,
    /// An index into [`Probes::logic`].
    pub probe: u32,
    pub level: Level,
}

/// A voltage; NaN where the capture does not show one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sample {
    pub time: Ticks,
    /// An index into [`Probes::analog`].
    pub probe: u32,
    pub volts: f32,
}

/// A value of a whole vector. Equal values have equal digests.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Value {
    pub time: Ticks,
    /// An index into [`Probes::whole`].
    pub probe: u32,
    pub digest: u64,
}

/// A stretch of a capture. Each list is in time order, and nothing in a later batch is earlier
/// than anything in this one. An instant may go on in the next batch.
#[derive(Clone, Debug, Default)]
pub(crate) struct Batch {
    /// These come before all of `changes`.
    pub packed: Packed,
    pub changes: Vec<Change>,
    pub samples: Vec<Sample>,
    pub values: Vec<Value>,
    /// When the recording is paused on purpose: by `$dumpoff`, or between a scope's segments.
    pub pauses: Vec<Ticks>,
    /// The share of the file that has been read with it, where the reader can tell.
    pub share: Option<f64>,
}

impl Batch {
    pub(super) fn clear(&mut self) {
        self.packed.clear();
        self.changes.clear();
        self.samples.clear();
        self.values.clear();
        self.pauses.clear();
    }

    /// Roughly the memory of a copy.
    pub fn bytes(&self) -> usize {
        self.packed.bytes() + size_of_val(&self.changes[..]) + size_of_val(&self.samples[..])
    }

    /// Moves every entry to another time. The order of times must not change.
    pub(super) fn retime(&mut self, moved: impl Fn(Ticks) -> Ticks) {
        let changes = self.changes.iter_mut().map(|change| &mut change.time);
        let samples = self.samples.iter_mut().map(|sample| &mut sample.time);
        let values = self.values.iter_mut().map(|value| &mut value.time);
        let times = changes.chain(samples).chain(values).chain(&mut self.pauses);
        times.for_each(|time| *time = moved(*time));
    }

    /// The time of the latest entry.
    pub(super) fn last_time(&self) -> Option<Ticks> {
        let change = self.changes.last().map(|change| change.time);
        let sample = self.samples.last().map(|sample| sample.time);
        change
            .max(sample)
            .max(self.values.last().map(|value| value.time))
    }

    /// Gives a time to the entries at the start that were recorded with a `placeholder`.
    pub(super) fn replace_leading_time(&mut self, placeholder: Ticks, time: Ticks) {
        let replace = |times: &mut dyn Iterator<Item = &mut Ticks>| {
            times
                .take_while(|at| **at == placeholder)
                .for_each(|at| *at = time);
        };
        replace(&mut self.changes.iter_mut().map(|change| &mut change.time));
        replace(&mut self.samples.iter_mut().map(|sample| &mut sample.time));
        replace(&mut self.pauses.iter_mut());
        replace(&mut self.values.iter_mut().map(|value| &mut value.time));
    }
}

/// Takes batches in order, and may stop the reading early.
pub(crate) type Sink<'a> = dyn FnMut(&Batch) -> ControlFlow<()> + Send + 'a;

/// What a whole pass learned about the capture.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pass {
    /// From the file's first time to its last, whether or not a probed signal changed then.
    pub extent: Span,
    /// Warnings about the body, such as a cut last line.
    pub warnings: Vec<String>,
    /// Set when the grid inferred from the start of the file proved too coarse. Results that
    /// depend on the sample period are then wrong: adopt this one with
    /// [`Capture::set_sample_period`](super::Capture::set_sample_period), and make the pass again.
    pub finer_period: Option<Seconds>,
}
