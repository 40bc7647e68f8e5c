//! What many readings near a limit show that no single one can.
//!
//! An interval of 2.3 samples reads as 2 samples seven times in ten, and as 3 otherwise.

use std::ops::RangeInclusive;

use super::resolution::TimeResolution;
use super::series::Series;
use crate::capture::{Span, Ticks};
use crate::model::Estimate;
use crate::units::{Seconds, to_float};

/// How far an analyzer's crystal may be off.
pub(super) const CRYSTAL_TOLERANCE: f64 = 100e-6;

/// How many samples either side of the limit are looked at, and in how many bins.
const REACH: f64 = 2.5;
const BINS: usize = 40;

/// The readings around one end of a limit.
#[derive(Clone, Debug)]
pub(super) struct NearLimit {
    pub range: RangeInclusive<Ticks>,
    bins_a_tick: f64,
    /// How many readings each bin has, and their sum in ticks.
    bins: [(u64, f64); BINS],
    /// How many readings did not start where the one before ended.
    runs: u64,
    last_end: Ticks,
    resolution: TimeResolution,
}

impl NearLimit {
    pub fn new(limit: Seconds, resolution: &TimeResolution) -> Self {
        let centre = to_float(limit.per(resolution.timebase.tick));
        let reach = REACH * resolution.uncertainty_in_ticks();
        Self {
            range: (centre - reach).ceil() as Ticks..=(centre + reach).floor() as Ticks,
            bins_a_tick: BINS as f64 / (2.0 * reach),
            bins: [(0, 0.0); BINS],
            runs: 0,
            last_end: Ticks::MIN,
            resolution: *resolution,
        }
    }

    /// Enters `count` readings, if they are near. Their spans must be followed as well.
    #[inline]
    pub fn count(&mut self, length: Ticks, count: u64) {
        if self.range.contains(&length) {
            let bin = (length - self.range.start()) as f64 * self.bins_a_tick;
            let bin = &mut self.bins[(bin as usize).min(BINS - 1)];
            *bin = (bin.0 + count, bin.1 + length as f64 * count as f64);
        }
    }

    /// Counts the runs among those of `spans` that are near.
    #[inline]
    pub fn follow(&mut self, spans: &[Span]) {
        let (least, most) = (*self.range.start(), *self.range.end());
        let (mut runs, mut last_end) = (self.runs, self.last_end);
        for span in spans {
            // On a data line, which are near is as random as the data: no branch must ask.
            let is_near = (least <= span.length()) & (span.length() <= most);
            runs += u64::from(is_near & (span.start != last_end));
            last_end = std::hint::select_unpredictable(is_near, span.end, last_end);
        }
        (self.runs, self.last_end) = (runs, last_end);
    }

    /// As `follow`. Says whether any of the series may be near.
    #[inline]
    pub fn follow_series(&mut self, series: &Series<'_>) -> bool {
        let Series {
            spans,
            shortest,
            longest,
            are_apart,
        } = *series;
        let (least, most) = (*self.range.start(), *self.range.end());
        if most < shortest || longest < least {
            return false;
        }
        match are_apart && least <= shortest && longest <= most {
            true => self.follow_runs(
                spans[0].start,
                spans[spans.len() - 1].end,
                spans.len() as u32,
            ),
            false => self.follow(spans),
        }
        true
    }

    /// As `follow`, for near spans from `start` to `end`, which make so many `runs` on their own.
    #[inline]
    pub fn follow_runs(&mut self, start: Ticks, end: Ticks, runs: u32) {
        self.runs += u64::from(runs) - u64::from(start == self.last_end);
        self.last_end = end;
    }

    /// The mean of the readings within a sample of `worst`. All values are in nanoseconds.
    pub fn estimate(&self, worst: f64) -> Option<Estimate> {
        let tick = self.resolution.timebase.tick.as_ns();
        let sample = self.resolution.uncertainty.as_ns();
        let is_near = |(count, sum): &&(u64, f64)| {
            *count > 0 && (sum * tick / *count as f64 - worst).abs() <= 1.1 * sample
        };
        let near = || self.bins.iter().filter(is_near);
        let count: u64 = near().map(|bin| bin.0).sum();
        if count == 0 {
            return None;
        }
        let value = near().map(|bin| bin.1).sum::<f64>() * tick / count as f64;

        // Only the two ends of a run are uncertain. Each reading that is left out splits one.
        let left_out = self.bins.iter().map(|bin| bin.0).sum::<u64>() - count;
        let mut samples = ((self.runs + left_out) as f64 / count as f64).min(1.0);
        // Where all readings are equal, the bus may keep step with the analyzer, and then nothing
        // averages out. Otherwise the error is three standard deviations, down to a floor.
        if self.resolution.counts_samples() && (value - worst).abs() * count as f64 > sample / 2.0 {
            samples = samples.min((1.5 / (count as f64).sqrt()).max(0.1));
        }
        Some(Estimate {
            value,
            error: (samples * sample + value.abs() * CRYSTAL_TOLERANCE).min(sample),
            count,
        })
    }
}
