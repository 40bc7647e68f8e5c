//! What the reader of every format provides.

use std::fmt::Debug;

use super::error::Result;
use super::options::OpenOptions;
use super::signal::Signal;
use super::source::Source;
use super::stream::{Pass, Probes, Sink};
use super::time::{Sampling, Timebase};
use crate::units::Seconds;

/// A file's header, and the means to stream its values.
pub(super) type Opened = (Header, Box<dyn Body>);

/// A format: how its files are recognised and opened.
pub(super) struct Reader {
    /// The format's name in reports.
    pub name: &'static str,
    pub signature: Signature,
    /// Whether a file with the signature is meant as a capture, sound or not. The others are
    /// left out when a folder is searched.
    pub is_capture: fn(&Source) -> bool,
    pub open: fn(&Source, &OpenOptions) -> Result<Opened>,
}

/// What marks a file as one of a format.
pub(super) enum Signature {
    /// A test of [`Source::head`].
    Start(fn(&[u8]) -> bool),
    /// A zip archive with a member of this name.
    Member(&'static str),
}

impl Reader {
    /// A format of which every file is a capture.
    pub const fn new(
        name: &'static str,
        signature: Signature,
        open: fn(&Source, &OpenOptions) -> Result<Opened>,
    ) -> Self {
        Self {
            name,
            signature,
            is_capture: |_| true,
            open,
        }
    }
}

/// What is known of a file once it is open.
#[derive(Debug)]
pub(super) struct Header {
    pub signals: Vec<Signal>,
    /// For each signal, a number that it shares with the other names of its net.
    pub nets: Vec<usize>,
    pub timebase: Timebase,
    pub sampling: Sampling,
    pub warnings: Vec<String>,
    /// Why the unit of time cannot be trusted, if it cannot.
    pub doubt: Option<&'static str>,
}

impl Header {
    /// For an instrument's channels, each of which is a net of its own.
    pub fn flat(signals: Vec<Signal>, timebase: Timebase, sampling: Sampling) -> Self {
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
    pub fn sampled(
        mut signals: Vec<Signal>,
        timebase: Timebase,
        period: Seconds,
        options: &OpenOptions,
    ) -> Self {
        let sampling = Sampling::of_rate(options.sample_rate, Some(period));
        number_namesakes(&mut signals);
        Self {
            warnings: Vec::from_iter(sampling.contradiction(Some(period))),
            ..Self::flat(signals, timebase, sampling)
        }
    }
}

/// Tells apart channels that have the same label, so that `--pin` can name each: `CS 1`, `CS 2`.
fn number_namesakes(signals: &mut [Signal]) {
    let names: Vec<String> = signals.iter().map(|signal| signal.name.clone()).collect();
    for (place, signal) in signals.iter_mut().enumerate() {
        let count = |names: &[String]| names.iter().filter(|name| **name == signal.name).count();
        if count(&names) > 1 {
            signal.name = format!("{} {}", signal.name, count(&names[..=place]));
        }
    }
}

/// The part of a reader that streams a file's values.
pub(super) trait Body: Debug + Send + Sync {
    fn read(
        &self,
        source: &Source,
        header: &Header,
        probes: &Probes,
        sink: &mut Sink<'_>,
    ) -> Result<Pass>;
}
