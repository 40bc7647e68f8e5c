//! One open file: its bytes, its header and its reader.

use std::path::Path;
use std::sync::{Mutex, PoisonError};

use super::error::{CaptureError, Cause, Fault};
use super::options::OpenOptions;
use super::reader::{Body, Header};
use super::source::Source;
use super::stream::{Pass, Probes, Sink};
use super::time::Sampling;
use super::{formats, origin};
use crate::model::SamplingSource;
use crate::units::Seconds;

#[derive(Debug)]
pub(super) struct CaptureFile {
    pub source: Source,
    pub format: &'static str,
    pub header: Header,
    pub no_shortcuts: bool,
    body: Box<dyn Body>,
    /// Replaces an inferred period that a pass has proved too coarse.
    finer_period: Mutex<Option<Seconds>>,
}

impl CaptureFile {
    pub fn open(path: &Path, options: &OpenOptions) -> Result<Self, CaptureError> {
        let source = formats::source(path)?;
        if (options.timescale).is_some_and(|unit| unit <= Seconds::default()) {
            let fault = Fault::malformed("the timescale given for it is not above zero");
            return Err(source.explain(fault));
        }
        let reader = formats::find(&source);
        let reader = reader.ok_or_else(|| source.explain(Cause::UnknownFormat.into()))?;
        let opened = (reader.open)(&source, options);
        let (mut header, body) = opened.map_err(|fault| source.explain(fault))?;
        if header.sampling.source == SamplingSource::Assumed && header.doubt.is_none() {
            header.warnings.push(origin::NO_WRITER_NAMED.to_owned());
        }
        Ok(Self {
            source,
            format: reader.name,
            header,
            no_shortcuts: options.no_shortcuts,
            body,
            finer_period: Mutex::default(),
        })
    }

    pub fn name(&self) -> &str {
        &self.source.name
    }

    pub fn sampling(&self) -> Sampling {
        let finer = (self.finer_period.lock()).unwrap_or_else(PoisonError::into_inner);
        Sampling {
            period: finer.or(self.header.sampling.period),
            ..self.header.sampling
        }
    }

    pub fn set_sample_period(&self, period: Seconds) {
        *(self.finer_period.lock()).unwrap_or_else(PoisonError::into_inner) = Some(period);
    }

    pub fn require_time_unit(&self) -> Result<(), CaptureError> {
        self.header.doubt.map_or(Ok(()), |problem| {
            let path = self.name().to_owned();
            Err(CaptureError::NoTimeUnit { path, problem })
        })
    }

    pub fn read(&self, probes: &Probes, sink: &mut Sink<'_>) -> Result<Pass, CaptureError> {
        let pass = self.body.read(&self.source, &self.header, probes, sink);
        let mut pass = pass.map_err(|fault| self.source.explain(fault))?;
        let period = self.sampling().period;
        pass.finer_period.take_if(|finer| Some(*finer) >= period);
        Ok(pass)
    }
}
