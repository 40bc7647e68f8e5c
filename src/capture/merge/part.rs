//! One of the merged files.

use std::ops::ControlFlow;
use std::path::Path;

use super::axis::Conversion;
use crate::capture::error::CaptureError;
use crate::capture::file::CaptureFile;
use crate::capture::options::OpenOptions;
use crate::capture::stream::{Probes, SignalId};
use crate::capture::time::Span;
use crate::units::{Seconds, instant};

/// A file that has been read once, to learn its first and last time.
pub(super) struct Scanned {
    pub file: CaptureFile,
    pub start: Seconds,
    pub end: Seconds,
    pub warnings: Vec<String>,
}

impl Scanned {
    pub fn open(path: &Path, options: &OpenOptions) -> Result<Self, CaptureError> {
        let file = CaptureFile::open(path, options)?;
        file.require_time_unit()?;
        let pass = file.read(&Probes::default(), &mut |_| ControlFlow::Continue(()))?;
        if let Some(period) = pass.finer_period {
            file.set_sample_period(period);
        }
        let timebase = file.header.timebase;
        let time = |ticks| timebase.origin.plus(timebase.tick.times(i128::from(ticks)));
        let warnings = file.header.warnings.iter().chain(&pass.warnings);
        Ok(Self {
            start: time(pass.extent.start),
            end: time(pass.extent.end),
            warnings: (warnings.map(|warning| format!("{}: {warning}", file.name()))).collect(),
            file,
        })
    }

    pub fn describe(&self) -> String {
        runs_from(&self.file, [self.start, self.end].map(Seconds::as_ns))
    }
}

pub(super) fn runs_from(file: &CaptureFile, ends_ns: [f64; 2]) -> String {
    let [start, end] = ends_ns.map(instant);
    format!("{} runs from {start} to {end}", file.name())
}

/// A file in its place in the whole capture.
#[derive(Debug)]
pub(super) struct Part {
    pub file: CaptureFile,
    /// The number of signals in the files before it.
    pub first_signal: usize,
    pub conversion: Conversion,
    /// In the ticks of the whole capture.
    pub extent: Span,
    /// Whether the capture goes on for more than a sample after it.
    pub ends_early: bool,
}

impl Part {
    /// The file's own number for a signal of the whole capture, if it has that signal.
    pub fn own(&self, signal: SignalId) -> Option<SignalId> {
        let index = signal.0.checked_sub(self.first_signal)?;
        (index < self.file.header.signals.len()).then_some(SignalId(index))
    }
}
