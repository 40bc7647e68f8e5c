//! NumberFormat every probe as absent where samples are missing, as between a scope's segments.

use std::ops::ControlFlow;

use super::rows::Rows;
use crate::capture::stream::{Batch, Change, Level, Probes, Sample, Sink};
use crate::capture::time::Ticks;

pub(super) struct GapMarker {
    /// The start of each gap in the current chunk.
    pub starts: Vec<Ticks>,
    pub first: Option<Ticks>,
    pub count: u64,
    /// The last level of each wire, which is restored after a gap.
    levels: Vec<Level>,
    analog_probes: u32,
}

impl GapMarker {
    pub fn new(probes: &Probes) -> Self {
        Self {
            starts: Vec::new(),
            first: None,
            count: 0,
            levels: vec![Level::Absent; probes.logic.len()],
            analog_probes: probes.analog.len() as u32,
        }
    }

    pub fn deliver(&mut self, rows: &Rows, sink: &mut Sink<'_>) -> ControlFlow<()> {
        if self.starts.is_empty() {
            return sink(&rows.batch);
        }
        self.first = self.first.or(self.starts.first().copied());
        self.count += self.starts.len() as u64;
        let mut batch = Batch::default();
        // A chunk's first row has every wire's level, so the chunk alone tells them.
        let mut changes = rows.batch.changes.iter().copied().peekable();
        let mut samples = rows.batch.samples.iter().copied().peekable();
        for time in self.starts.drain(..) {
            while let Some(change) = changes.next_if(|change| change.time < time) {
                self.levels[change.probe as usize] = change.level;
                batch.changes.push(change);
            }
            batch.samples.extend(std::iter::from_fn(|| {
                samples.next_if(|sample| sample.time < time)
            }));
            let (level, volts) = (Level::Absent, f32::NAN);
            batch
                .changes
                .extend((0..self.levels.len() as u32).map(|probe| Change { time, probe, level }));
            batch
                .samples
                .extend((0..self.analog_probes).map(|probe| Sample { time, probe, volts }));
            let time = rows.times[rows.times.partition_point(|row| *row < time)];
            batch
                .changes
                .extend((0..).zip(&self.levels).map(|(probe, &level)| Change {
                    time,
                    probe,
                    level,
                }));
        }
        batch.changes.extend(changes);
        batch.samples.extend(samples);
        sink(&batch)
    }
}
