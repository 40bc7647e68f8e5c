//! N periods in a row are known to one sample in all, which can prove what no single one does.

use std::ops::RangeInclusive;

use super::estimate::CRYSTAL_TOLERANCE;
use super::resolution::TimeResolution;
use crate::capture::{Span, Ticks};
use crate::units::{Seconds, to_float};

/// Periods that follow each other without a break.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Run {
    pub span: Span,
    pub periods: u64,
    /// By how many ticks they break the limit in all.
    excess: f64,
}

/// Finds the run that breaks one end of a limit furthest, as the largest sum of a subarray.
#[derive(Clone, Debug)]
pub(super) struct WorstRun {
    /// In ticks, with the crystal's tolerance in the bus's favour.
    limit: f64,
    /// 1 for a maximum, and −1 for a minimum.
    sign: f64,
    legal: RangeInclusive<Ticks>,
    uncertainty: f64,
    current: Run,
    worst: Run,
}

impl WorstRun {
    pub fn below(min: Seconds, resolution: &TimeResolution) -> Self {
        Self::new(min, -1.0, resolution)
    }

    pub fn above(max: Seconds, resolution: &TimeResolution) -> Self {
        Self::new(max, 1.0, resolution)
    }

    fn new(limit: Seconds, sign: f64, resolution: &TimeResolution) -> Self {
        let limit = to_float(limit.per(resolution.timebase.tick));
        let sample = resolution.uncertainty_in_ticks();
        // A file rounds its times where a sample is no whole number of ticks.
        let rounding = if sample.fract() == 0.0 { 0.0 } else { 1.0 };
        let limit = limit * (1.0 + sign * CRYSTAL_TOLERANCE);
        Self {
            limit,
            sign,
            legal: match sign > 0.0 {
                true => Ticks::MIN..=limit.floor() as Ticks,
                false => limit.ceil() as Ticks..=Ticks::MAX,
            },
            uncertainty: sample + rounding,
            current: Run {
                span: Span::at(Ticks::MIN),
                ..Run::default()
            },
            worst: Run::default(),
        }
    }

    #[inline(always)]
    pub fn add(&mut self, period: Span) {
        let run = &mut self.current;
        if run.span.end != period.start || run.excess <= 0.0 {
            (run.span.start, run.periods, run.excess) = (period.start, 0, 0.0);
        }
        run.span.end = period.end;
        run.periods += 1;
        run.excess += self.sign * (period.length() as f64 - self.limit);
        if run.excess > self.worst.excess {
            self.worst = *run;
        }
    }

    /// The lengths of periods that can be left out. A legal one that follows no run starts none,
    /// and so leaves no trace.
    #[inline(always)]
    pub fn ignored(&self) -> Option<&RangeInclusive<Ticks>> {
        (self.current.excess <= 0.0).then_some(&self.legal)
    }

    /// As `add` for each.
    #[inline(always)]
    pub fn add_all(&mut self, periods: impl Iterator<Item = Span>) {
        // A copy stays in registers.
        let mut copy = self.clone();
        periods.for_each(|period| copy.add(period));
        *self = copy;
    }

    /// A run in which at least one period surely breaks the limit.
    pub fn proof(&self) -> Option<Run> {
        (self.worst.excess > self.uncertainty).then_some(self.worst)
    }
}
