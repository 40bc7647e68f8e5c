//! Tests of the readers that need every value and its time, which no public call gives.

#[path = "../../../tests/suite/support/archive.rs"]
mod archive;
mod busy_dumps;
mod coarse_times;
mod csv;
mod dialects;
mod fpga;
#[path = "../../../tests/suite/support/instruments.rs"]
mod instruments;
mod merging;
mod native;
mod peers;
mod sessions;
mod settings;
mod spreadsheets;
mod twins;

use std::collections::HashMap;
use std::fs;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use super::*;
use crate::model::SamplingSource;
use crate::units::Hertz;

/// What `logic-*` in `tests/samples` hold.
const E_AND_RS: [&str; 2] = ["0:0 4000:1 9000:0 11000:1", "0:0 3000:1 11000:0"];

/// Each time at which a signal takes another value, and that value: digits, or a number of volts.
/// `_` is a wire that the capture does not show.
type History = Vec<(Ticks, String)>;

/// All that a capture holds.
#[derive(Debug, PartialEq)]
struct Trace {
    signals: Vec<Signal>,
    nets: Vec<usize>,
    histories: Vec<History>,
    timebase: Timebase,
    sampling: Sampling,
    extent: Span,
    warnings: Vec<String>,
}

impl Trace {
    #[track_caller]
    fn of(content: impl AsRef<[u8]>) -> Self {
        Self::with(content, &OpenOptions::default()).unwrap()
    }

    fn with(content: impl AsRef<[u8]>, options: &OpenOptions) -> Result<Self, CaptureError> {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("capture");
        fs::write(&file, content).unwrap();
        Self::read(&Capture::open_with(&file, options)?)
    }

    fn read(capture: &Capture) -> Result<Self, CaptureError> {
        let signals = capture.signals().to_vec();
        let (probes, owners) = probe_every_net(capture);
        let mut histories = vec![History::new(); signals.len()];
        let pass = capture.read(&probes, &mut |batch| {
            for change in &batch.changes {
                let Wire { signal, bit } = probes.logic[change.probe as usize];
                let width = signals[signal.0].width() as usize;
                let value = value_at(&mut histories[signal.0], change.time, width);
                let place = width - 1 - bit as usize;
                let digit = ["0", "1", "z", "x", "_"][change.level as usize];
                value.replace_range(place..=place, digit);
            }
            for sample in &batch.samples {
                let history = &mut histories[probes.analog[sample.probe as usize].0];
                *value_at(history, sample.time, 0) = sample.volts.to_string();
            }
            ControlFlow::Continue(())
        })?;
        if let Some(period) = pass.finer_period {
            capture.set_sample_period(period);
        }
        let histories = owners
            .iter()
            .map(|owner| settled(histories[*owner].clone()));
        Ok(Self {
            histories: histories.collect(),
            signals,
            nets: capture.header().nets.clone(),
            timebase: capture.timebase(),
            sampling: capture.sampling(),
            extent: pass.extent,
            warnings: [capture.warnings(), &pass.warnings].concat(),
        })
    }

    fn names(&self) -> Vec<String> {
        self.signals.iter().map(Signal::path).collect()
    }

    /// Each signal's history as `time:value`, in nanoseconds.
    fn values(&self) -> Vec<String> {
        let entry =
            |(time, value): &(Ticks, String)| format!("{}:{value}", self.timebase.time_ns(*time));
        let line = |history: &History| history.iter().map(entry).collect::<Vec<_>>().join(" ");
        self.histories.iter().map(line).collect()
    }

    fn period_ns(&self) -> Option<f64> {
        self.sampling.period.map(Seconds::as_ns)
    }

    #[track_caller]
    fn assert_warns(&self, words: &str) {
        let warns = matches!(&self.warnings[..], [warning] if warning.contains(words));
        assert!(warns, "no `{words}` in {:?}", self.warnings);
    }
}

/// Probes the first signal of each net, and gives that first one for each signal.
fn probe_every_net(capture: &Capture) -> (Probes, Vec<usize>) {
    let (mut probes, mut firsts, mut owners) = (Probes::default(), HashMap::new(), Vec::new());
    for (index, declared) in capture.signals().iter().enumerate() {
        let (signal, width) = (SignalId(index), declared.width());
        owners.push(
            *firsts
                .entry((capture.net(signal), width))
                .or_insert_with(|| {
                    probes
                        .logic
                        .extend((0..width).map(|bit| Wire { signal, bit }));
                    if matches!(declared.kind, SignalKind::Analog { .. }) {
                        probes.analog.push(signal);
                    }
                    index
                }),
        );
    }
    (probes, owners)
}

fn value_at(history: &mut History, time: Ticks, width: usize) -> &mut String {
    match history.last() {
        Some((last, _)) if *last == time => {}
        Some((last, value)) => {
            assert!(*last < time, "a reader went back from {last} to {time}");
            history.push((time, value.clone()));
        }
        None => history.push((time, "_".repeat(width))),
    }
    &mut history.last_mut().unwrap().1
}

/// Keeps the last value of each instant, where it differs from the one before.
fn settled(mut history: History) -> History {
    history.reverse();
    history.dedup_by_key(|(time, _)| *time);
    history.reverse();
    history.dedup_by(|later, earlier| later.1 == earlier.1);
    history
}

#[track_caller]
fn assert_refused(content: impl AsRef<[u8]>, words: &str) {
    let error = Trace::with(content, &OpenOptions::default()).unwrap_err();
    assert!(
        error.to_string().contains(words),
        "no `{words}` in: {error}"
    );
}

fn at_rate(rate: &str) -> OpenOptions {
    OpenOptions {
        sample_rate: Some(rate.parse().unwrap()),
        ..OpenOptions::default()
    }
}

fn sample(name: &str) -> Vec<u8> {
    fs::read(samples_folder().join(name)).unwrap()
}

/// The name and content of each sample whose name starts with `prefix`.
fn samples(prefix: &str) -> Vec<(String, Vec<u8>)> {
    files(&samples_folder(), |name| name.starts_with(prefix))
}

fn samples_folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples")
}

/// The real files with this ending, from any folder below `folder`.
fn corpus(folder: &str, ending: &str) -> Vec<(String, Vec<u8>)> {
    let root = PathBuf::from(std::env::var_os("WAVELINT_CORPUS").unwrap());
    files(&root.join(folder), |name| name.ends_with(ending))
}

fn files(folder: &Path, is_wanted: impl Fn(&str) -> bool) -> Vec<(String, Vec<u8>)> {
    let (mut paths, mut found) = (vec![folder.to_owned()], Vec::new());
    while let Some(path) = paths.pop() {
        let name = path.file_name().unwrap().to_string_lossy().into_owned();
        match fs::read_dir(&path) {
            Ok(entries) => paths.extend(entries.map(|entry| entry.unwrap().path())),
            Err(_) if is_wanted(&name) => found.push((name, fs::read(path).unwrap())),
            Err(_) => {}
        }
    }
    assert!(!found.is_empty(), "nothing wanted in {}", folder.display());
    found.sort();
    found
}

#[test]
fn no_result_depends_on_where_a_file_is_cut_into_chunks() {
    for (name, content) in samples("").iter().filter(|(name, _)| name != "README.md") {
        let whole = Trace::of(content);
        for size in [1, 2, 7, 33, 100] {
            let options = OpenOptions {
                chunk_size: NonZeroUsize::new(size),
                ..OpenOptions::default()
            };
            assert_eq!(
                Trace::with(content, &options).unwrap(),
                whole,
                "{name} by {size}"
            );
        }
    }
}

#[test]
fn every_format_reads_alike_when_gzipped() {
    for (name, content) in samples("").iter().filter(|(name, _)| name != "README.md") {
        assert_eq!(
            Trace::of(archive::gzip(content)),
            Trace::of(content),
            "{name}"
        );
    }
}

#[test]
fn nonsense_from_damaged_gzip_is_blamed_on_the_gzip() {
    let text = [sample("counter.vcd"), b"nonsense\n".repeat(100_000)].concat();
    let mut packed = archive::gzip(&text);
    assert_refused(&packed, "neither a time nor a value");
    let checksum = packed.len() - 8;
    packed[checksum] ^= 1;
    assert_refused(&packed, "gzip data is damaged");
}

#[test]
fn gzip_that_is_cut_short_is_an_error() {
    let packed = archive::gzip(&sample("counter.vcd"));
    assert_refused(
        &packed[..packed.len() - 20],
        "gzip data is damaged or cut short",
    );
}
