//! Reads a whole capture to list its signals and count their changes.

use std::collections::HashMap;
use std::ops::ControlFlow;

use crate::capture::{
    Batch, Capture, CaptureError, Level, Probes, SignalId, SignalKind, Ticks, Wire,
};
use crate::model::{Activity, ListedSignal, Listing, SCHEMA};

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
            role: signal.role.clone(),
            activity: stats.activity(signal.kind, signal.width(), place),
        });
        let unit_error = capture.require_time_unit().err();
        let mut warnings = capture.warnings().to_vec();
        warnings.extend(unit_error.as_ref().map(ToString::to_string));
        warnings.extend(pass.warnings);
        let (sampling, timebase) = (capture.sampling(), capture.timebase());
        Ok(Self {
            schema: SCHEMA,
            path: capture.name().to_owned(),
            format: capture.format(),
            sample_period_ns: sampling.period.unwrap_or_default().as_ns(),
            sampling: sampling.source,
            time_unit_known: unit_error.is_none(),
            start_ns: timebase.time_ns(pass.extent.start),
            end_ns: timebase.time_ns(pass.extent.end),
            signals: signals.collect(),
            warnings,
        })
    }
}

/// One probe for each net, however many names it has. Also returns the index of each signal's
/// probe.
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
        // Convert through text, so that 5.44 does not become 5.440000057.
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

/// Counts changes of value. If one timestamp has several values, only the last counts.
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
