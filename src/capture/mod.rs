//! A file of any format, as named signals and their changes in time order.
//!
//! This module knows nothing of chips or pins.

mod signal;
mod stream;
mod time;

use std::path::Path;

pub(crate) use signal::{Signal, SignalKind};
pub(crate) use stream::{Batch, Change, Level, Pass, Probes, Sample, SignalId, Sink, Wire};
pub use time::SamplingSource;
pub(crate) use time::{MAX_TICKS, Sampling, Span, Ticks, Timebase, saturate};

use crate::units::{Hertz, Seconds};

/// What a file does not say about its own time axis, or says wrongly.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct OpenOptions {
    /// Overrides the file's sample rate, and is the time base of a file that has none.
    pub sample_rate: Option<Hertz>,
    /// Overrides a simulator dump's unit of time.
    pub timescale: Option<Seconds>,
}

/// A capture that could not be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CaptureError {
    /// No reader takes the file.
    #[error("{0} is in no format that wavelint reads")]
    UnknownFormat(String),
}

/// A waveform file whose header has been read. It can be streamed any number of times.
#[derive(Debug)]
pub struct Capture {
    name: String,
    signals: Vec<Signal>,
    timebase: Timebase,
    sampling: Sampling,
    warnings: Vec<String>,
}

impl Capture {
    /// Opens a file, recognising its format by its content. `-` is standard input.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, CaptureError> {
        Self::open_with(path, &OpenOptions::default())
    }

    /// Opens a file and overrides what it says about time.
    pub fn open_with(path: impl AsRef<Path>, _: &OpenOptions) -> Result<Self, CaptureError> {
        Err(CaptureError::UnknownFormat(
            path.as_ref().display().to_string(),
        ))
    }

    /// The path as it was given.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn signals(&self) -> &[Signal] {
        &self.signals
    }

    pub(crate) fn timebase(&self) -> Timebase {
        self.timebase
    }

    pub(crate) fn sampling(&self) -> Sampling {
        self.sampling
    }

    /// Oddities met in the header.
    pub(crate) fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Refuses a capture whose times have no trustworthy unit, and so can be listed but not judged.
    pub(crate) fn require_time_unit(&self) -> Result<(), CaptureError> {
        Err(CaptureError::UnknownFormat(self.name.clone()))
    }

    /// Streams the probed signals from the start of the file.
    pub(crate) fn read(&self, _: &Probes, _: &mut Sink<'_>) -> Result<Pass, CaptureError> {
        Err(CaptureError::UnknownFormat(self.name.clone()))
    }
}
