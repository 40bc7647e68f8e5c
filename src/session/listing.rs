//! What a capture holds: its signals, how busy each is, and its time axis.

use std::collections::HashMap;
use std::io::{self, Write};
use std::ops::ControlFlow;

use anstyle::Style;
use serde::Serialize;

use crate::capture::{
    Batch, Capture, CaptureError, Level, Probes, SamplingSource, SignalId, SignalKind, Ticks, Wire,
};
use crate::units::text::{counted, printable};
use crate::units::{hertz, instant, nanoseconds, volts};

/// The signals of a capture. Serialised, it is the JSON of `wavelint signals`.
#[derive(Clone, Debug, PartialEq, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct Listing {
    /// The version of this document's layout.
    pub schema: u32,
    /// The path as it was given.
    pub path: String,
    /// `vcd`, `fst`, `sr` or `csv`.
    pub format: &'static str,
    /// The time between samples; 0 where times are exact.
    pub sample_period_ns: f64,
    /// The grounds for the sample period.
    pub sampling: SamplingSource,
    /// False if the file gives its times no unit that can be trusted. A warning then says why.
    pub time_unit_known: bool,
    /// The capture's first time.
    pub start_ns: f64,
    /// The capture's last time.
    pub end_ns: f64,
    /// In the order of the file.
    pub signals: Vec<ListedSignal>,
    /// Oddities of the file.
    pub warnings: Vec<String>,
}

/// One signal of a [`Listing`].
#[derive(Clone, Debug, PartialEq, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct ListedSignal {
    /// The name with its scopes, as `--pin` takes it.
    pub name: String,
    /// What kind of signal it is, and what it did.
    #[serde(flatten)]
    pub activity: Activity,
}

/// What a signal did in a capture.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, schemars::JsonSchema)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Activity {
    /// One wire or a vector.
    #[non_exhaustive]
    Logic {
        /// How many wires it has.
        width: u32,
        /// How often it took another value, after its first.
        changes: u64,
    },
    /// A voltage.
    #[non_exhaustive]
    Analog {
        /// The lowest sample, if there is any.
        min: Option<f64>,
        /// The highest sample, if there is any.
        max: Option<f64>,
    },
    /// A string or an event, which can be no pin.
    Other,
}

impl Listing {
    /// Reads the whole capture.
    pub fn of(capture: &Capture) -> Result<Self, CaptureError> {
        let (probes, places) = probe_each_net(capture);
        let mut stats = SignalStats {
            wires: vec![Counter::default(); probes.logic.len()],
            vectors: vec![Counter::default(); probes.whole.len()],
            ranges: vec![(f32::NAN, f32::NAN); probes.analog.len()],
        };
        let pass = capture.read(&probes, &mut |batch| {
            stats.add(batch);
            ControlFlow::Continue(())
        })?;
        if let Some(period) = pass.finer_period {
            capture.set_sample_period(period);
        }

        let signals = capture.signals().iter().zip(places);
        let signals = signals.map(|(signal, place)| ListedSignal {
            name: signal.path(),
            activity: stats.activity(signal.kind, signal.width(), place),
        });
        let doubt = capture.require_time_unit().err();
        let mut warnings = capture.warnings().to_vec();
        warnings.extend(doubt.as_ref().map(ToString::to_string));
        warnings.extend(pass.warnings);
        let (sampling, timebase) = (capture.sampling(), capture.timebase());
        Ok(Self {
            schema: 1,
            path: capture.name().to_owned(),
            format: capture.format(),
            sample_period_ns: sampling.period.unwrap_or_default().as_ns(),
            sampling: sampling.source,
            time_unit_known: doubt.is_none(),
            start_ns: timebase.time_ns(pass.extent.start),
            end_ns: timebase.time_ns(pass.extent.end),
            signals: signals.collect(),
            warnings,
        })
    }

    /// Writes a table for a terminal, with ANSI styles.
    pub fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let (bold, dim) = (Style::new().bold(), Style::new().dimmed());
        let (path, format) = (printable(&self.path), self.format.to_uppercase());
        let count = counted(self.signals.len() as u64, "signal");
        writeln!(
            out,
            "{bold}{path}{bold:#} · {format} · {count} · {}\n",
            self.time_axis()
        )?;

        let lengths = self
            .signals
            .iter()
            .map(|signal| printable(&signal.name).chars().count());
        let width = lengths.max().unwrap_or_default().clamp("signal".len(), 72);
        writeln!(
            out,
            "  {dim}{:width$}  {:9}  activity{dim:#}",
            "signal", "kind"
        )?;
        for signal in &self.signals {
            let (kind, activity) = signal.activity.describe();
            let row = format!("  {:width$}  {kind:9}  {activity}", printable(&signal.name));
            writeln!(out, "{}", row.trim_end())?;
        }
        Ok(())
    }

    fn time_axis(&self) -> String {
        if !self.time_unit_known {
            return "times of unknown unit".to_owned();
        }
        let period = self.sample_period_ns;
        let sampled = |grounds: &str| {
            format!(
                "sampled at {} (±{}), {grounds}",
                hertz(1e9 / period),
                nanoseconds(period)
            )
        };
        let sampling = match self.sampling {
            SamplingSource::Given => sampled("as given"),
            SamplingSource::Stated => sampled("as the file states"),
            SamplingSource::Grid => sampled("going by its times"),
            SamplingSource::Simulator => "simulated, with exact times".to_owned(),
            SamplingSource::Assumed => "times taken as exact".to_owned(),
        };
        format!(
            "{} to {} · {sampling}",
            instant(self.start_ns),
            instant(self.end_ns)
        )
    }
}

impl Activity {
    fn describe(self) -> (String, String) {
        match self {
            Self::Logic { width: 1, changes } => ("logic".into(), counted(changes, "change")),
            Self::Logic { width, changes } => (format!("{width} bits"), counted(changes, "change")),
            Self::Analog { min, max } => {
                let range = min
                    .zip(max)
                    .map(|(min, max)| format!("{} to {}", volts(min), volts(max)));
                (
                    "analog".into(),
                    range.unwrap_or_else(|| "no samples".into()),
                )
            }
            Self::Other => ("other".into(), String::new()),
        }
    }
}

/// One probe for each net, however many names it has, and each signal's place in its list.
fn probe_each_net(capture: &Capture) -> (Probes, Vec<usize>) {
    fn add<T>(list: &mut Vec<T>, probe: T) -> usize {
        list.push(probe);
        list.len() - 1
    }
    let mut probes = Probes::default();
    let mut known = HashMap::new();
    let mut places = Vec::new();
    for (index, declared) in capture.signals().iter().enumerate() {
        let (signal, width) = (SignalId(index), declared.width());
        // A vector changes at the same times under each of its names, whatever width they give it.
        let key = (
            capture.net(signal),
            width.min(2),
            declared.kind == SignalKind::Other,
        );
        places.push(*known.entry(key).or_insert_with(|| match declared.kind {
            SignalKind::Logic { .. } if width == 1 => {
                add(&mut probes.logic, Wire { signal, bit: 0 })
            }
            SignalKind::Logic { .. } => add(&mut probes.whole, signal),
            SignalKind::Analog { .. } => add(&mut probes.analog, signal),
            SignalKind::Other => 0,
        }));
    }
    (probes, places)
}

struct SignalStats {
    wires: Vec<Counter>,
    vectors: Vec<Counter>,
    ranges: Vec<(f32, f32)>,
}

impl SignalStats {
    fn add(&mut self, batch: &Batch) {
        for change in batch
            .changes
            .iter()
            .filter(|change| change.level != Level::Absent)
        {
            self.wires[change.probe as usize].see(change.time, change.level as u64);
        }
        for value in &batch.values {
            self.vectors[value.probe as usize].see(value.time, value.digest);
        }
        for sample in &batch.samples {
            let (min, max) = &mut self.ranges[sample.probe as usize];
            (*min, *max) = (min.min(sample.volts), max.max(sample.volts));
        }
    }

    fn activity(&self, kind: SignalKind, width: u32, place: usize) -> Activity {
        // By way of its shortest decimal, so that 5.44 does not become 5.440000057.
        let widen = |volts: f32| volts.to_string().parse().ok().filter(|_| volts.is_finite());
        match kind {
            SignalKind::Logic { .. } => {
                let counters = if width == 1 {
                    &self.wires
                } else {
                    &self.vectors
                };
                let changes = counters[place].total();
                Activity::Logic { width, changes }
            }
            SignalKind::Analog { .. } => Activity::Analog {
                min: widen(self.ranges[place].0),
                max: widen(self.ranges[place].1),
            },
            SignalKind::Other => Activity::Other,
        }
    }
}

/// Counts changes of value. Of several values in one instant, the last stands.
#[derive(Clone, Copy, Default)]
struct Counter {
    changes: u64,
    /// The value before the instant of `latest`.
    settled: Option<u64>,
    latest: Option<(Ticks, u64)>,
}

impl Counter {
    fn see(&mut self, time: Ticks, value: u64) {
        if let Some((_, last)) = self.latest.filter(|(at, _)| *at != time) {
            self.changes = self.total();
            self.settled = Some(last);
        }
        self.latest = Some((time, value));
    }

    fn total(&self) -> u64 {
        let both = self.settled.zip(self.latest);
        self.changes + u64::from(both.is_some_and(|(before, (_, after))| before != after))
    }
}
