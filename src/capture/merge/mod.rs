//! Several files as one capture, on the time axis that they have in common.
//!
//! Each file is read once on opening, to learn where it starts and ends. The capture runs from the
//! first start to the last end, and a signal has no data outside its own file.

mod axis;
pub(super) mod export;
mod interleave;
mod part;

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::error::{CaptureError, Fault};
use super::file::CaptureFile;
use super::limits;
use super::options::OpenOptions;
use super::reader::Header;
use super::signal::Signal;
use super::source::Progress;
use super::stream::{Pass, Probes, SignalId, Sink};
use super::time::{Sampling, Span, saturate};
use crate::model::SamplingSource;
use crate::units::{Seconds, hertz};
use axis::Conversion;
use part::{Part, Scanned, runs_from};

#[derive(Debug)]
pub(super) struct Merged {
    pub name: String,
    pub header: Header,
    parts: Vec<Part>,
    extent: Span,
}

impl Merged {
    pub fn open(
        name: String,
        paths: &[PathBuf],
        options: &OpenOptions,
    ) -> Result<Self, CaptureError> {
        (limits::MERGED.admit(paths.len()))
            .map_err(|limit| Fault::from(limit).into_error("--merge", None))?;
        refuse_repeats(paths)?;
        let files = paths.iter().map(|path| Scanned::open(path, options));
        let files: Vec<Scanned> = files.collect::<Result<_, _>>()?;
        let (start, end) = whole_extent(&files).map_err(|fault| fault.into_error(&name, None))?;
        let timebases: Vec<_> = files.iter().map(|it| it.file.header.timebase).collect();
        let timebase = axis::common(&timebases, start, end);
        let signals = signals(&files);
        let (mut parts, mut nets, mut warnings) = (Vec::new(), Vec::<usize>::new(), Vec::new());
        for mut scanned in files {
            let first_net = nets.iter().max().map_or(0, |last| last + 1);
            let first_signal = nets.len();
            nets.extend(scanned.file.header.nets.iter().map(|net| first_net + net));
            warnings.append(&mut scanned.warnings);
            parts.push(Part {
                first_signal,
                conversion: Conversion::new(scanned.file.header.timebase, timebase),
                extent: Span::new(
                    timebase.ticks_at(scanned.start),
                    timebase.ticks_at(scanned.end),
                ),
                ends_early: false,
                file: scanned.file,
            });
        }
        export::share_grid(&parts, timebase)?;
        let sampling = coarsest(&parts).unwrap_or(&parts[0].file).sampling();

        let extent = Span::new(timebase.ticks_at(start), timebase.ticks_at(end));
        // Files of one acquisition may start or end a sample apart, and that is no loss of data.
        let period = sampling.period.unwrap_or_default();
        let slack = saturate(period.per(timebase.tick).ceil());
        for part in &mut parts {
            part.ends_early = extent.end - part.extent.end > slack;
            if part.ends_early || part.extent.start - extent.start > slack {
                let ends = [part.extent.start, part.extent.end].map(|time| timebase.time_ns(time));
                let extent = runs_from(&part.file, ends);
                warnings.push(format!(
                    "{extent}, and its signals have no data outside that"
                ));
            }
        }
        let mut header = Header::flat(signals, timebase, sampling);
        (header.nets, header.warnings) = (nets, warnings);
        Ok(Self {
            name,
            header,
            parts,
            extent,
        })
    }

    /// The files' format, if they all have the same.
    pub fn format(&self) -> &'static str {
        let first = self.parts[0].file.format;
        match self.parts.iter().all(|part| part.file.format == first) {
            true => first,
            false => "merged",
        }
    }

    /// The files are read side by side, so any of them shows how far a pass has come.
    pub fn on_progress(&mut self, report: Progress) {
        for part in &mut self.parts {
            part.file.source.progress = Some(report.clone());
        }
    }

    pub fn sampling_of(&self, signals: &[SignalId]) -> Sampling {
        coarsest(self.parts_with(signals)).map_or(self.header.sampling, CaptureFile::sampling)
    }

    pub fn read(&self, probes: &Probes, sink: &mut Sink<'_>) -> Result<Pass, CaptureError> {
        interleave::read(&self.parts, probes, sink)?;
        // The files' own warnings and sample periods were gathered on opening.
        Ok(Pass {
            extent: self.extent,
            warnings: Vec::from_iter(mixed_rates(&self.parts_with(&probes.signals()))),
            finer_period: None,
        })
    }

    fn parts_with(&self, signals: &[SignalId]) -> Vec<&Part> {
        let has_one = |part: &&Part| signals.iter().any(|signal| part.own(*signal).is_some());
        self.parts.iter().filter(has_one).collect()
    }
}

/// A file that is given twice would have each of its names twice.
fn refuse_repeats(paths: &[PathBuf]) -> Result<(), CaptureError> {
    let mut seen = HashSet::new();
    let is_repeat = |path: &&PathBuf| !seen.insert(path.canonicalize().unwrap_or(path.into()));
    paths.iter().find(is_repeat).map_or(Ok(()), |path| {
        let fault = Fault::malformed("it is given twice\n  name each file once");
        Err(fault.into_error(&path.to_string_lossy(), None))
    })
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

/// The file that knows its times least well.
fn coarsest<'a>(parts: impl IntoIterator<Item = &'a Part>) -> Option<&'a CaptureFile> {
    parts.into_iter().map(|part| &part.file).max_by_key(|file| {
        let Sampling { period, source } = file.sampling();
        (period, source == SamplingSource::Assumed)
    })
}

/// A warning, if some of the files know their times much better than another.
fn mixed_rates(parts: &[&Part]) -> Option<String> {
    let slowest = coarsest(parts.iter().copied())?;
    let period = slowest.sampling().period?;
    let is_much_finer =
        |part: &&Part| part.file.sampling().period.unwrap_or_default().times(2) <= period;
    parts.iter().any(is_much_finer).then(|| {
        format!(
            "{} is sampled at only {}; a check that uses it judges every pin at that rate",
            slowest.name(),
            hertz(1e9 / period.as_ns())
        )
    })
}

/// All the files' signals. One whose name is in several files gets its file's name as a scope.
fn signals(files: &[Scanned]) -> Vec<Signal> {
    let mut files_with = HashMap::<String, usize>::new();
    for scanned in files {
        let paths: HashSet<String> = scanned
            .file
            .header
            .signals
            .iter()
            .map(Signal::path)
            .collect();
        (paths.into_iter()).for_each(|path| *files_with.entry(path).or_default() += 1);
    }
    let (mut signals, mut stems) = (Vec::new(), HashSet::new());
    for (scanned, number) in files.iter().zip(1..) {
        let name = Path::new(scanned.file.name())
            .file_name()
            .unwrap_or_default()
            .to_string_lossy();
        let mut stem = name.split('.').next().unwrap_or_default().to_owned();
        while stem.is_empty() || !stems.insert(stem.clone()) {
            stem = format!("{stem}_{number}");
        }
        for mut signal in scanned.file.header.signals.iter().cloned() {
            if files_with[&signal.path()] > 1 {
                signal.scope.insert(0, stem.clone());
            }
            signals.push(signal);
        }
    }
    signals
}
