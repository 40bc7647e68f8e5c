//! A file of any format, as named signals and their changes in time order.
//!
//! This module knows nothing of chips or pins.

mod archive;
mod binary;
mod bits;
mod chunks;
mod cpu;
mod csv;
mod digits;
mod dsl;
mod encoding;
mod error;
mod extensions;
mod file;
mod formats;
mod fst;
mod gaps;
mod grid;
mod ila;
mod kvdat;
mod limits;
mod memory;
mod merge;
mod nets;
mod options;
mod origin;
mod packed;
mod pipeline;
mod prefix;
mod reader;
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
mod toggles;
mod tracks;
mod unpack;
mod vcd;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use bits::{last_of, lowest, running_parity, set_bits};
pub(crate) use cpu::{Cpu, Lanes};
pub use error::CaptureError;
pub(crate) use memory::Recording;
pub use options::OpenOptions;
pub(crate) use packed::Packed;
pub(crate) use prefix::PrefixRecorder;
pub(crate) use signal::{Signal, SignalKind};
pub(crate) use stream::{Batch, Change, Level, Pass, Probes, SignalId, Sink, Wire};
pub(crate) use time::{MAX_TICKS, Sampling, Span, Ticks, Timebase, saturate};

use crate::units::Seconds;
use file::CaptureFile;
use memory::Recorded;
use merge::Merged;
use reader::Header;

/// Where a capture's values come from.
#[derive(Debug)]
enum Content {
    File(Box<CaptureFile>),
    Merged(Box<Merged>),
    Recorded(Box<Recorded>),
}

/// A waveform file whose header has been read. It can be streamed any number of times.
#[derive(Debug)]
pub struct Capture(Content, prefix::KeptPrefix);

impl Capture {
    fn new(content: Content) -> Self {
        Self(content, prefix::KeptPrefix::default())
    }

    /// Opens a file, recognising its format by its content. `-` is standard input. A folder
    /// that holds a Saleae binary export is opened as one capture.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, CaptureError> {
        Self::open_with(path, &OpenOptions::default())
    }

    /// Opens a file and overrides what it says about time.
    pub fn open_with(path: impl AsRef<Path>, options: &OpenOptions) -> Result<Self, CaptureError> {
        Self::merge(&[path], options)
    }

    /// Opens several files as one capture, such as those that a scope saves for each channel.
    ///
    /// The files must overlap in time. A check uses the coarsest sample period of those that
    /// hold its pins.
    pub fn merge(paths: &[impl AsRef<Path>], options: &OpenOptions) -> Result<Self, CaptureError> {
        let (mut names, mut files) = (Vec::new(), Vec::new());
        for path in paths.iter().map(AsRef::as_ref) {
            names.push(path.to_string_lossy());
            match Self::files_of_export(path) {
                export if !export.is_empty() => files.extend(export),
                _ if paths.len() > 1 => files.push(path.to_owned()),
                _ => {
                    return Ok(Self::new(Content::File(
                        CaptureFile::open(path, options)?.into(),
                    )));
                }
            }
        }
        let merged = Merged::open(names.join(" + "), &files, options)?;
        Ok(Self::new(Content::Merged(merged.into())))
    }

    /// The files of the Saleae binary export in a folder; none if it holds no such export.
    pub fn files_of_export(folder: impl AsRef<Path>) -> Vec<PathBuf> {
        match folder.as_ref() {
            folder if folder == Path::new("-") => Vec::new(),
            folder => merge::export::files(folder),
        }
    }

    /// A capture on the same time axis, with one signal for each of the `recordings`.
    ///
    /// A pass over it ends where the shortest of the probed recordings does.
    pub(crate) fn of_recordings(&self, recordings: Vec<Recording>) -> Self {
        let signals = recordings.iter().map(Recording::signal).collect();
        Self::new(Content::Recorded(Box::new(Recorded {
            name: self.name().to_owned(),
            format: self.format(),
            header: Header::flat(signals, self.timebase(), self.sampling()),
            recordings,
        })))
    }

    /// Whether a file seems to be a capture, going by its start. It may still fail to open.
    ///
    /// This is for picking the captures out of a folder.
    pub fn recognises(path: impl AsRef<Path>) -> bool {
        let path = path.as_ref();
        path.is_file()
            && formats::source(path).is_ok_and(|source| {
                formats::find(&source).is_some_and(|reader| (reader.is_capture)(&source))
            })
    }

    /// Has each pass over the file report the share of it that has been read, from 0 to 1.
    ///
    /// `report` is called often, and from any thread.
    pub fn on_progress(&mut self, report: impl Fn(f64) + Send + Sync + 'static) {
        match &mut self.0 {
            Content::File(file) => file.source.progress = Some(Arc::new(report)),
            Content::Merged(merged) => merged.on_progress(Arc::new(report)),
            Content::Recorded(_) => {}
        }
    }

    /// The path as it was given. Those of merged files are joined by ` + `.
    pub fn name(&self) -> &str {
        match &self.0 {
            Content::File(file) => file.name(),
            Content::Merged(merged) => &merged.name,
            Content::Recorded(recorded) => &recorded.name,
        }
    }

    /// The format's short name, such as `vcd` or `sr`.
    pub(crate) fn format(&self) -> &'static str {
        match &self.0 {
            Content::File(file) => file.format,
            Content::Merged(merged) => merged.format(),
            Content::Recorded(recorded) => recorded.format,
        }
    }

    fn header(&self) -> &Header {
        match &self.0 {
            Content::File(file) => &file.header,
            Content::Merged(merged) => &merged.header,
            Content::Recorded(recorded) => &recorded.header,
        }
    }

    pub(crate) fn signals(&self) -> &[Signal] {
        &self.header().signals
    }

    /// A number that a signal shares with the other names of the same net, and with no other.
    pub(crate) fn net(&self, signal: SignalId) -> usize {
        self.header().nets[signal.0]
    }

    pub(crate) fn timebase(&self) -> Timebase {
        self.header().timebase
    }

    /// How well the times of all the signals are known.
    pub(crate) fn sampling(&self) -> Sampling {
        match &self.0 {
            Content::File(file) => file.sampling(),
            Content::Merged(merged) => merged.header.sampling,
            Content::Recorded(recorded) => recorded.header.sampling,
        }
    }

    /// How well the times of these signals are known. Of merged files, only theirs count.
    pub(crate) fn sampling_of(&self, signals: impl IntoIterator<Item = SignalId>) -> Sampling {
        match &self.0 {
            Content::File(file) => file.sampling(),
            Content::Merged(merged) => merged.sampling_of(&Vec::from_iter(signals)),
            Content::Recorded(recorded) => recorded.header.sampling,
        }
    }

    /// Adopts a [`Pass::finer_period`], for [`Self::sampling`] and for all later passes.
    pub(crate) fn set_sample_period(&self, period: Seconds) {
        // Merged files were read to their ends on opening, so their periods are final.
        if let Content::File(file) = &self.0 {
            file.set_sample_period(period);
        }
    }

    /// Whether a pass may take packed changes, and several bits at once.
    pub(crate) fn allows_shortcuts(&self) -> bool {
        !matches!(&self.0, Content::File(file) if file.no_shortcuts)
    }

    /// Warnings about the header.
    pub(crate) fn warnings(&self) -> &[String] {
        &self.header().warnings
    }

    /// Refuses a capture whose times have no trustworthy unit, and so can be listed but not judged.
    pub(crate) fn require_time_unit(&self) -> Result<(), CaptureError> {
        match &self.0 {
            Content::File(file) => file.require_time_unit(),
            Content::Merged(_) | Content::Recorded(_) => Ok(()),
        }
    }

    /// Streams the probed signals from the start of the file.
    pub(crate) fn read(&self, probes: &Probes, sink: &mut Sink<'_>) -> Result<Pass, CaptureError> {
        match &self.0 {
            Content::File(file) => file.read(probes, sink),
            Content::Merged(merged) => merged.read(probes, sink),
            Content::Recorded(recorded) => Ok(recorded.read(probes, sink)),
        }
    }
}
