//! How one line moves, and the changes to it that repairs make.

use crate::capture::{Level, Recording, Span, Ticks};

/// The edges of a line, at the chip's pin. Stretches with no level are passed over.
#[derive(Clone, Debug)]
pub(super) struct Edges {
    start: Ticks,
    pub first_level: bool,
    pub times: Vec<Ticks>,
}

impl Edges {
    /// The first `most` of them; `None` if the line never has a level.
    pub fn of(recording: &Recording, inverted: bool, most: usize) -> Option<Self> {
        let Span { start, end } = recording.extent;
        let mut edges: Option<Self> = None;
        for &(time, level) in recording.levels.iter().take_while(|(time, _)| *time <= end) {
            let level = match level {
                Level::Low | Level::High => (level == Level::High) ^ inverted,
                _ => continue,
            };
            match &mut edges {
                Some(edges) if edges.times.len() == most => break,
                Some(edges) if time > start => {
                    edges
                        .times
                        .extend((edges.level_after(edges.times.len()) != level).then_some(time));
                }
                _ => {
                    edges = Some(Self {
                        start: time.max(start),
                        first_level: level,
                        times: Vec::new(),
                    })
                }
            }
        }
        edges
    }

    pub fn levels(&self, inverted: bool) -> Vec<(Ticks, Level)> {
        let level = |count| {
            if self.level_after(count) ^ inverted {
                Level::High
            } else {
                Level::Low
            }
        };
        let times = [self.start].into_iter().chain(self.times.iter().copied());
        times
            .enumerate()
            .map(|(count, time)| (time, level(count)))
            .collect()
    }

    /// The level after so many edges.
    pub fn level_after(&self, count: usize) -> bool {
        self.first_level ^ (count % 2 == 1)
    }

    /// How many edges there are up to and at `time`.
    pub fn count_until(&self, time: Ticks) -> usize {
        self.times.partition_point(|&edge| edge <= time)
    }

    /// The times of the edges to `level`.
    pub fn to(&self, level: bool) -> Vec<Ticks> {
        let first = usize::from(self.first_level == level);
        self.times.iter().skip(first).step_by(2).copied().collect()
    }

    /// The whole pulses, each with its level.
    pub fn pulses(&self) -> impl Iterator<Item = (Span, bool)> {
        let pairs = self.times.windows(2).enumerate();
        pairs.map(|(index, pair)| (Span::new(pair[0], pair[1]), self.level_after(index + 1)))
    }

    /// The median width of the pulses at `level`.
    pub fn usual_width(&self, level: bool) -> Option<Ticks> {
        let own = self.pulses().filter(|&(_, own)| own == level);
        let mut widths: Vec<Ticks> = own.map(|(span, _)| span.length()).collect();
        let middle = (!widths.is_empty()).then_some(widths.len() / 2)?;
        Some(*widths.select_nth_unstable(middle).1)
    }

    /// The share of the time between its first and last edge that it spends at `level`.
    pub fn share_at(&self, level: bool) -> f64 {
        let own = self.pulses().filter(|&(_, own)| own == level);
        let all = self
            .times
            .last()
            .zip(self.times.first())
            .map_or(0, |(last, first)| last - first);
        own.map(|(span, _)| span.length()).sum::<Ticks>() as f64 / all.max(1) as f64
    }

    /// Without the pulses that are no wider than `widest`.
    pub fn filtered(&self, widest: Ticks) -> Self {
        let mut times: Vec<Ticks> = Vec::new();
        for &time in &self.times {
            if times.pop_if(|last| time - *last <= widest).is_none() {
                times.push(time);
            }
        }
        Self { times, ..*self }
    }

    /// With each edge at the time that `to` gives for it and its new level, but in the same order.
    pub fn moved(&self, mut to: impl FnMut(Ticks, bool) -> Ticks) -> Self {
        let mut earliest = self.start;
        let delay = |(index, &time): (usize, &Ticks)| {
            earliest = to(time, self.level_after(index + 1)).max(earliest.saturating_add(1));
            earliest
        };
        let times = self.times.iter().enumerate().map(delay).collect();
        Self { times, ..*self }
    }
}
