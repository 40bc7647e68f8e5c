//! Marks every probe as absent where samples are missing, as between a scope's segments.

use super::stream::{Batch, Change, Level, Probes, Sample};
use super::time::{Span, Ticks, Timebase};
use crate::units::instant;
use crate::units::text::counted;

pub(super) struct GapMarker {
    first: Option<Ticks>,
    count: u64,
    /// The last level of each wire, which is restored after a gap.
    levels: Vec<Level>,
    analog_probes: u32,
}

impl GapMarker {
    pub fn new(probes: &Probes) -> Self {
        Self {
            first: None,
            count: 0,
            levels: vec![Level::Absent; probes.logic.len()],
            analog_probes: probes.analog.len() as u32,
        }
    }

    /// A copy of `batch` with no data in the `gaps`, which are in time order. A batch without gaps
    /// must be shown too, unless the next one starts with the level of every wire.
    pub fn mark(&mut self, batch: &Batch, gaps: impl IntoIterator<Item = Span>) -> Batch {
        let mut marked = Batch::default();
        marked.values.clone_from(&batch.values);
        let mut changes = batch.changes.iter().copied().peekable();
        let mut samples = batch.samples.iter().copied().peekable();
        for Span { start: time, end } in gaps {
            self.first.get_or_insert(time);
            self.count += 1;
            while let Some(change) = changes.next_if(|change| change.time < time) {
                self.levels[change.probe as usize] = change.level;
                marked.changes.push(change);
            }
            while let Some(sample) = samples.next_if(|sample| sample.time < time) {
                marked.samples.push(sample);
            }
            marked.pauses.push(time);
            let (level, volts) = (Level::Absent, f32::NAN);
            let wires = 0..self.levels.len() as u32;
            (marked.changes).extend(wires.map(|probe| Change { time, probe, level }));
            let channels = 0..self.analog_probes;
            (marked.samples).extend(channels.map(|probe| Sample { time, probe, volts }));
            let (time, levels) = (end, (0..).zip(&self.levels));
            (marked.changes).extend(levels.map(|(probe, &level)| Change { time, probe, level }));
        }
        for change in changes {
            self.levels[change.probe as usize] = change.level;
            marked.changes.push(change);
        }
        marked.samples.extend(samples);
        marked
    }

    pub fn warning(&self, timebase: &Timebase) -> Option<String> {
        let (count, time) = (
            counted(self.count, "place"),
            instant(timebase.time_ns(self.first?)),
        );
        Some(format!(
            "samples are missing in {count}, first at {time}; nothing is measured across a gap"
        ))
    }
}
