//! Parts of a prefix, and a prefix with one line redrawn.

use crate::capture::{Level, Recording, Span, Ticks};
use crate::diagnose::pinout::Shape;
use crate::diagnose::prefix::Prefix;

/// The changes of the busiest line that a window holds. They make some 250 words on any bus.
fn reach(shape: Shape) -> usize {
    match shape {
        Shape::Parallel => 2048,
        Shape::Serial(_) => 4096,
        Shape::I2c => 8192,
    }
}

impl<'a> Prefix<'a> {
    fn within(&self, span: Span) -> Self {
        let cut = |recording: &Recording| {
            let Span { start, end } = recording.extent;
            let extent = Span::new(span.start.clamp(start, end), span.end.clamp(start, end));
            Recording {
                extent,
                ..recording.clone()
            }
        };
        Self::new(
            self.whole,
            self.taps.clone(),
            self.recordings.iter().map(cut).collect(),
        )
    }

    pub(super) fn until(&self, end: Option<Ticks>) -> Self {
        self.within(Span::new(Ticks::MIN, end.unwrap_or(Ticks::MAX)))
    }

    /// As much as is worth many replays: from the start, or around a time.
    pub(super) fn window(&self, around: Option<Ticks>, shape: Shape) -> Self {
        let bounds = |recording: &Recording| {
            let levels = &recording.levels;
            let middle = around.map_or(0, |time| levels.partition_point(|&(at, _)| at < time));
            let first = middle.saturating_sub(reach(shape) / 2);
            let start = if first == 0 {
                Ticks::MIN
            } else {
                levels[first].0
            };
            Span::new(
                start,
                levels
                    .get(first + reach(shape))
                    .map_or(Ticks::MAX, |&(time, _)| time),
            )
        };
        let common = |a: Span, b: Span| Span::new(a.start.max(b.start), a.end.min(b.end));
        self.within(
            self.recordings
                .iter()
                .map(bounds)
                .reduce(common)
                .unwrap_or_default(),
        )
    }

    pub(super) fn with_levels(&self, channel: usize, levels: Vec<(Ticks, Level)>) -> Self {
        let mut recordings = self.recordings.clone();
        recordings[channel].levels = levels.into();
        Self::new(self.whole, self.taps.clone(), recordings)
    }
}
