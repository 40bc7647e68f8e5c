//! A file of any format, as named signals and their changes in time order.
//!
//! This module knows nothing of chips or pins.

mod archive;
mod binary;
mod chunks;
mod csv;
mod digits;
mod dsl;
mod encoding;
mod error;
mod fst;
mod gaps;
mod grid;
mod ila;
mod kvdat;
mod limits;
mod merge;
mod nets;
mod origin;
mod pipeline;
mod readers;
mod refusals;
mod saleae;
mod scope;
mod signal;
mod source;
mod spice;
mod sr;
mod stream;
#[cfg(test)]
mod tests;
mod time;
mod tracks;
mod vcd;

use std::fmt::Debug;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

pub use error::CaptureError;
pub(crate) use signal::{Signal, SignalKind};
pub(crate) use stream::{Batch, Level, Pass, Probes, SignalId, Sink, Wire};
pub(crate) use time::{MAX_TICKS, Sampling, Span, Ticks, Timebase, saturate};

use crate::model::SamplingSource;
use crate::units::{Hertz, Seconds};
use error::{Cause, Fault};
use merge::Merged;
use source::Source;

/// What a file does not say about its own time axis, or says wrongly.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct OpenOptions {
    /// Overrides the file's sample rate, and is the time base of a file that has none.
    pub sample_rate: Option<Hertz>,
    /// Overrides the unit of a dump's or a table's times.
    pub timescale: Option<Seconds>,
    /// How many bytes are decoded at a time. No result depends on it, as tests can show with this.
    pub chunk_size: Option<NonZeroUsize>,
}

impl OpenOptions {
    fn chunk_bytes(&self) -> usize {
        (self.chunk_size).map_or(chunks::DEFAULT_SIZE, |size| size.get().min(1 << 24))
    }
}

/// What is known of a file once it is open.
#[derive(Debug)]
struct Header {
    signals: Vec<Signal>,
    /// For each signal, a number that it shares with the other names of its net.
    nets: Vec<usize>,
    timebase: Timebase,
    sampling: Sampling,
    warnings: Vec<String>,
    /// Why the unit of time cannot be trusted, if it cannot.
    doubt: Option<&'static str>,
}

impl Header {
    /// For an instrument's channels, each of which is a net of its own.
    fn flat(signals: Vec<Signal>, timebase: Timebase, sampling: Sampling) -> Self {
        Self {
            nets: (0..signals.len()).collect(),
            signals,
            timebase,
            sampling,
            warnings: Vec::new(),
            doubt: None,
        }
    }

    /// For channels that the file says were sampled every `period`. A rate among the options
    /// changes how well the times are known, and not the times.
    fn sampled(
        signals: Vec<Signal>,
        timebase: Timebase,
        period: Seconds,
        options: &OpenOptions,
    ) -> Self {
        let sampling = Sampling::of_rate(options.sample_rate, Some(period));
        Self {
            warnings: Vec::from_iter(sampling.contradiction(Some(period))),
            ..Self::flat(signals, timebase, sampling)
        }
    }
}

/// The part of a reader that streams a file's values.
trait Body: Debug + Send + Sync {
    fn read(
        &self,
        source: &Source,
        header: &Header,
        probes: &Probes,
        sink: &mut Sink<'_>,
    ) -> error::Result<Pass>;
}

/// Where a capture's values come from.
#[derive(Debug)]
enum Content {
    File(Source, Box<dyn Body>),
    Merged(Merged),
}

/// A waveform file whose header has been read. It can be streamed any number of times.
#[derive(Debug)]
pub struct Capture {
    content: Content,
    format: &'static str,
    header: Header,
    /// Stands in for an inferred period that a pass has proved too coarse.
    finer_period: Mutex<Option<Seconds>>,
}

impl Capture {
    /// Opens a file, recognising its format by its content. `-` is standard input. A folder
    /// that holds a Saleae binary export is opened as one capture.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, CaptureError> {
        Self::open_with(path, &OpenOptions::default())
    }

    /// Opens a file and overrides what it says about time.
    pub fn open_with(path: impl AsRef<Path>, options: &OpenOptions) -> Result<Self, CaptureError> {
        let path = path.as_ref();
        match Self::files_of_export(path) {
            files if files.is_empty() => Self::open_file(path, options),
            files => Self::merge_as(path.display().to_string(), &files, options),
        }
    }

    /// Opens several files as one capture, such as those that a scope saves for each channel.
    ///
    /// The files must overlap in time. Every signal gets the coarsest sample period of any file.
    pub fn merge(paths: &[impl AsRef<Path>], options: &OpenOptions) -> Result<Self, CaptureError> {
        if let [path] = paths {
            return Self::open_with(path, options);
        }
        let names: Vec<_> = (paths.iter().map(|path| path.as_ref().to_string_lossy())).collect();
        Self::merge_as(names.join(" + "), paths, options)
    }

    /// The files of the Saleae binary export in a folder; none if it holds no such export.
    pub fn files_of_export(folder: impl AsRef<Path>) -> Vec<PathBuf> {
        match folder.as_ref() {
            folder if folder == Path::new("-") => Vec::new(),
            folder => merge::export::files(folder),
        }
    }

    fn merge_as(
        name: String,
        paths: &[impl AsRef<Path>],
        options: &OpenOptions,
    ) -> Result<Self, CaptureError> {
        let paths: Vec<&Path> = paths.iter().map(AsRef::as_ref).collect();
        let (header, merged) = merge::open(name, &paths, |path| Self::open_with(path, options))?;
        Ok(Self {
            format: merged.format(),
            content: Content::Merged(merged),
            header,
            finer_period: Mutex::default(),
        })
    }

    fn open_file(path: &Path, options: &OpenOptions) -> Result<Self, CaptureError> {
        let source = Source::open(path)?;
        if (options.timescale).is_some_and(|unit| unit <= Seconds::default()) {
            let fault = Fault::malformed("the timescale given for it is not above zero");
            return Err(source.explain(fault));
        }
        let reader = readers::find(&source);
        let reader = reader.ok_or_else(|| source.explain(Cause::UnknownFormat.into()))?;
        let opened = (reader.open)(&source, options);
        let (mut header, body) = opened.map_err(|fault| source.explain(fault))?;
        if header.sampling.source == SamplingSource::Assumed && header.doubt.is_none() {
            header.warnings.push(origin::NO_WRITER_NAMED.to_owned());
        }
        Ok(Self {
            content: Content::File(source, body),
            format: reader.name,
            header,
            finer_period: Mutex::default(),
        })
    }

    /// Whether a file seems to be a capture, going by its start. It may still fail to open.
    ///
    /// This is for picking the captures out of a folder.
    pub fn recognises(path: impl AsRef<Path>) -> bool {
        let path = path.as_ref();
        path.is_file()
            && Source::open(path).is_ok_and(|source| {
                readers::find(&source).is_some_and(|reader| (reader.is_capture)(&source))
            })
    }

    /// Has each pass over the file report the share of it that has been read, from 0 to 1.
    ///
    /// `report` is called often, and from any thread.
    pub fn on_progress(&mut self, report: impl Fn(f64) + Send + Sync + 'static) {
        self.set_progress(Arc::new(report));
    }

    fn set_progress(&mut self, report: source::Progress) {
        match &mut self.content {
            Content::File(source, _) => source.progress = Some(report),
            Content::Merged(merged) => merged.on_progress(&report),
        }
    }

    /// The path as it was given. Those of merged files are joined by ` + `.
    pub fn name(&self) -> &str {
        match &self.content {
            Content::File(source, _) => &source.name,
            Content::Merged(merged) => &merged.name,
        }
    }

    /// The format's short name, such as `vcd` or `sr`.
    pub(crate) fn format(&self) -> &'static str {
        self.format
    }

    pub(crate) fn signals(&self) -> &[Signal] {
        &self.header.signals
    }

    /// A number that a signal shares with the other names of the same net, and with no other.
    pub(crate) fn net(&self, signal: SignalId) -> usize {
        self.header.nets[signal.0]
    }

    pub(crate) fn timebase(&self) -> Timebase {
        self.header.timebase
    }

    pub(crate) fn sampling(&self) -> Sampling {
        let finer = self
            .finer_period
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        Sampling {
            period: finer.or(self.header.sampling.period),
            ..self.header.sampling
        }
    }

    /// Adopts a [`Pass::finer_period`], for [`Self::sampling`] and for all later passes.
    pub(crate) fn set_sample_period(&self, period: Seconds) {
        *self
            .finer_period
            .lock()
            .unwrap_or_else(PoisonError::into_inner) = Some(period);
    }

    /// Oddities met in the header.
    pub(crate) fn warnings(&self) -> &[String] {
        &self.header.warnings
    }

    /// Refuses a capture whose times have no trustworthy unit, and so can be listed but not judged.
    pub(crate) fn require_time_unit(&self) -> Result<(), CaptureError> {
        self.header.doubt.map_or(Ok(()), |problem| {
            let path = self.name().to_owned();
            Err(CaptureError::NoTimeUnit { path, problem })
        })
    }

    /// Streams the probed signals from the start of the file.
    pub(crate) fn read(&self, probes: &Probes, sink: &mut Sink<'_>) -> Result<Pass, CaptureError> {
        let (source, body) = match &self.content {
            Content::File(source, body) => (source, body),
            Content::Merged(merged) => return merged.read(probes, sink),
        };
        let pass = body.read(source, &self.header, probes, sink);
        let mut pass = pass.map_err(|fault| source.explain(fault))?;
        let period = self.sampling().period;
        pass.finer_period.take_if(|finer| Some(*finer) >= period);
        Ok(pass)
    }
}
