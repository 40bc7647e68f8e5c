//! What many readings near a limit show that no single one can.
//!
//! An interval of 2.3 samples reads as 2 samples seven times in ten, and as 3 otherwise.

use std::ops::RangeInclusive;

use super::resolution::TimeResolution;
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
    /// How many readings started where the one before ended.
    joined: u64,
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
            joined: 0,
            last_end: Ticks::MIN,
            resolution: *resolution,
        }
    }

    /// Enters `count` readings, if they are near. Those that may abut must be followed as well.
    #[inline]
    pub fn count(&mut self, length: Ticks, count: u64) {
        if self.range.contains(&length) {
            let bin = (length - self.range.start()) as f64 * self.bins_a_tick;
            let bin = &mut self.bins[(bin as usize).min(BINS - 1)];
            *bin = (bin.0 + count, bin.1 + length as f64 * count as f64);
        }
    }

    /// Whether any length from `shortest` to `longest` is near.
    #[inline(always)]
    pub fn meets(&self, shortest: Ticks, longest: Ticks) -> bool {
        shortest <= *self.range.end() && *self.range.start() <= longest
    }

    /// Takes near readings that lie in `span`, of which so many are `joined` to another of them.
    #[inline(always)]
    pub fn follow(&mut self, span: Span, joined: u32) {
        self.joined += u64::from(joined) + u64::from(span.start == self.last_end);
        self.last_end = span.end;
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
        let all: u64 = self.bins.iter().map(|bin| bin.0).sum();
        let (runs, left_out) = (all.saturating_sub(self.joined), all - count);
        let mut samples = ((runs + left_out) as f64 / count as f64).min(1.0);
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
