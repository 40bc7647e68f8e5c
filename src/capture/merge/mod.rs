//! Several files as one capture, on the time axis that they have in common.
//!
//! Each file is read once on opening, to learn where it starts and ends. The capture runs from the
//! first start to the last end, and a signal has no data outside its own file.

mod axis;
pub(super) mod export;
mod interleave;

use std::collections::{HashMap, HashSet};
use std::ops::ControlFlow;
use std::path::Path;

use super::error::{CaptureError, Fault};
use super::source::Progress;
use super::time::{Sampling, Span, saturate};
use super::{Capture, Header, Probes, Signal, limits};
use crate::model::SamplingSource;
use crate::units::{Seconds, hertz, instant};
use axis::Conversion;

#[derive(Debug)]
pub(super) struct Merged {
    pub name: String,
    parts: Vec<Part>,
    extent: Span,
}

/// One of the files.
#[derive(Debug)]
struct Part {
    capture: Capture,
    /// The number of signals in the files before it.
    first_signal: usize,
    conversion: Conversion,
    /// In the ticks of the whole capture.
    extent: Span,
    /// Whether the capture goes on for more than a sample after it.
    ends_early: bool,
}

/// A file, and its first and last time.
struct Scanned {
    capture: Capture,
    start: Seconds,
    end: Seconds,
    warnings: Vec<String>,
}

impl Scanned {
    fn of(capture: Capture) -> Result<Self, CaptureError> {
        capture.require_time_unit()?;
        let pass = capture.read(&Probes::default(), &mut |_| ControlFlow::Continue(()))?;
        if let Some(period) = pass.finer_period {
            capture.set_sample_period(period);
        }
        let timebase = capture.timebase();
        let time = |ticks| timebase.origin.plus(timebase.tick.times(i128::from(ticks)));
        let warnings = capture.warnings().iter().chain(&pass.warnings);
        Ok(Self {
            start: time(pass.extent.start),
            end: time(pass.extent.end),
            warnings: (warnings.map(|warning| format!("{}: {warning}", capture.name()))).collect(),
            capture,
        })
    }

    fn describe(&self) -> String {
        runs_from(&self.capture, [self.start, self.end].map(Seconds::as_ns))
    }
}

/// Opens each of `paths` with `open`, and joins them.
pub(super) fn open(
    name: String,
    paths: &[&Path],
    open: impl Fn(&Path) -> Result<Capture, CaptureError>,
) -> Result<(Header, Merged), CaptureError> {
    let refuse = |fault: Fault| fault.into_error(&name, None);
    (limits::MERGED.admit(paths.len()))
        .map_err(|limit| Fault::from(limit).into_error("--merge", None))?;
    let files = paths.iter().map(|path| Scanned::of(open(path)?));
    let files: Vec<Scanned> = files.collect::<Result<_, _>>()?;
    let (start, end) = whole_extent(&files).map_err(refuse)?;
    let timebases: Vec<_> = files.iter().map(|file| file.capture.timebase()).collect();
    let timebase = axis::common(&timebases, start, end);
    let signals = signals(&files);
    let mut merged = Merged {
        name,
        parts: Vec::new(),
        extent: Span::new(timebase.ticks_at(start), timebase.ticks_at(end)),
    };
    let (mut nets, mut warnings) = (Vec::<usize>::new(), Vec::new());
    for mut file in files {
        let first_net = nets.iter().max().map_or(0, |last| last + 1);
        let first_signal = nets.len();
        nets.extend(file.capture.header.nets.iter().map(|net| first_net + net));
        warnings.append(&mut file.warnings);
        merged.parts.push(Part {
            first_signal,
            conversion: Conversion::new(file.capture.timebase(), timebase),
            extent: Span::new(timebase.ticks_at(file.start), timebase.ticks_at(file.end)),
            ends_early: false,
            capture: file.capture,
        });
    }
    export::share_grid(&merged, timebase)?;
    let (sampling, coarser) = coarsest_sampling(&merged.parts);
    warnings.extend(coarser);

    // Files of one acquisition may start or end a sample apart, and that is no loss of data.
    let slack = saturate(
        sampling
            .period
            .unwrap_or_default()
            .per(timebase.tick)
            .ceil(),
    );
    for part in &mut merged.parts {
        part.ends_early = merged.extent.end - part.extent.end > slack;
        if part.ends_early || part.extent.start - merged.extent.start > slack {
            let ends = [part.extent.start, part.extent.end].map(|time| timebase.time_ns(time));
            let extent = runs_from(&part.capture, ends);
            warnings.push(format!(
                "{extent}, and its signals have no data outside that"
            ));
        }
    }
    let mut header = Header::flat(signals, timebase, sampling);
    (header.nets, header.warnings) = (nets, warnings);
    Ok((header, merged))
}

fn runs_from(capture: &Capture, ends_ns: [f64; 2]) -> String {
    let [start, end] = ends_ns.map(instant);
    format!("{} runs from {start} to {end}", capture.name())
}

impl Merged {
    /// The files' format, if they all have the same.
    pub fn format(&self) -> &'static str {
        let mut formats = self.parts.iter().map(|part| part.capture.format());
        let first = formats
            .next()
            .filter(|first| formats.all(|other| other == *first));
        first.unwrap_or("merged")
    }

    /// The files are read side by side, so any of them shows how far a pass has come.
    pub fn on_progress(&mut self, report: &Progress) {
        for part in &mut self.parts {
            part.capture.set_progress(report.clone());
        }
    }
}

/// The first start and the last end of files that all overlap.
fn whole_extent(files: &[Scanned]) -> Result<(Seconds, Seconds), Fault> {
    let last_to_start = files.iter().max_by_key(|file| file.start);
    let first_to_end = files.iter().min_by_key(|file| file.end);
    let Some((late, early)) = last_to_start.zip(first_to_end) else {
        return Err(Fault::malformed("there are no files to merge"));
    };
    let only_touch = early.end == late.start && early.start < early.end && late.start < late.end;
    if early.end < late.start || only_touch {
        return Err(Fault::malformed(format!(
            "the files do not overlap in time: {}, and {}\n  \
             merge only files of one acquisition, saved with the same time 0",
            early.describe(),
            late.describe()
        )));
    }
    let widen = |(start, end): (Seconds, Seconds), file: &Scanned| {
        (start.min(file.start), end.max(file.end))
    };
    Ok(files.iter().fold((late.start, early.end), widen))
}

/// The sampling that holds for every file, and a warning if some know their times much better.
fn coarsest_sampling(files: &[Part]) -> (Sampling, Option<String>) {
    let key = |capture: &&Capture| {
        let Sampling { period, source } = capture.sampling();
        (period, source == SamplingSource::Assumed)
    };
    let captures = files.iter().map(|file| &file.capture);
    let coarsest = captures
        .clone()
        .max_by_key(key)
        .unwrap_or(&files[0].capture);
    let is_much_finer = |period: &Seconds| {
        let mut periods = captures.clone().map(|capture| capture.sampling().period);
        periods.any(|own| own.unwrap_or_default().times(2) <= *period)
    };
    let warning = coarsest
        .sampling()
        .period
        .filter(is_much_finer)
        .map(|period| {
            format!(
                "every signal is judged at {}, the sample rate of {}\n  \
             if its signals are not needed, merge only the other files",
                hertz(1e9 / period.as_ns()),
                coarsest.name()
            )
        });
    (coarsest.sampling(), warning)
}

/// All the files' signals. One whose name is in several files gets its file's name as a scope.
fn signals(files: &[Scanned]) -> Vec<Signal> {
    let mut files_with = HashMap::<String, usize>::new();
    for file in files {
        let paths: HashSet<String> = file.capture.signals().iter().map(Signal::path).collect();
        (paths.into_iter()).for_each(|path| *files_with.entry(path).or_default() += 1);
    }
    let (mut signals, mut stems) = (Vec::new(), HashSet::new());
    for (file, number) in files.iter().zip(1..) {
        let name = Path::new(file.capture.name())
            .file_name()
            .unwrap_or_default()
            .to_string_lossy();
        let mut stem = name.split('.').next().unwrap_or_default().to_owned();
        while stem.is_empty() || !stems.insert(stem.clone()) {
            stem = format!("{stem}_{number}");
        }
        for mut signal in file.capture.signals().iter().cloned() {
            if files_with[&signal.path()] > 1 {
                signal.scope.insert(0, stem.clone());
            }
            signals.push(signal);
        }
    }
    signals
}
