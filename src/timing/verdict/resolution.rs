//! Turns a limit into ticks once, so that judging an interval takes integer comparisons.

use std::ops::RangeInclusive;

use super::stats::Judgement;
use crate::capture::{Span, Ticks, Timebase, saturate};
use crate::model::Limit;
use crate::units::{Fraction, Seconds, product, sum, tidy, to_float};

/// How finely a capture measures intervals, and which stretch of it is judged.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TimeResolution {
    pub timebase: Timebase,
    pub window: Span,
    /// An interval is known to within this, either way.
    pub uncertainty: Seconds,
    /// Intervals are rounded to a multiple of this: a sample, or else a tick.
    step: Seconds,
    /// Whether changes in one instant are known to be exactly 0 apart.
    exact_ties: bool,
}

impl TimeResolution {
    /// For logic sampled every `period`, or with exact times.
    pub fn new(timebase: Timebase, period: Option<Seconds>) -> Self {
        let exact = Self::interpolating(timebase, None);
        let Some(period) = period else {
            return exact;
        };
        // A file rounds its times to ticks. Whole samples can be recovered where ticks are fine.
        let ticks = to_float(period.per(timebase.tick));
        if ticks > 2.0 || ticks > 0.5 && (ticks - ticks.round()).abs() < 1e-3 {
            Self {
                uncertainty: period,
                step: period,
                ..exact
            }
        } else {
            Self::interpolating(timebase, Some(period.plus(timebase.tick)))
        }
    }

    /// For edges whose times lie between samples.
    pub fn interpolating(timebase: Timebase, period: Option<Seconds>) -> Self {
        Self {
            timebase,
            window: Span::ALL,
            uncertainty: period.unwrap_or_default(),
            step: timebase.tick,
            exact_ties: false,
        }
    }

    pub fn with_exact_ties(self) -> Self {
        Self {
            exact_ties: true,
            ..self
        }
    }

    pub fn has_exact_ties(&self) -> bool {
        self.exact_ties
    }

    pub fn is_sampled(&self) -> bool {
        self.uncertainty > Seconds::default()
    }

    /// Whether readings are whole numbers of samples.
    pub(super) fn counts_samples(&self) -> bool {
        self.step == self.uncertainty
    }

    pub fn uncertainty_in_ticks(&self) -> f64 {
        to_float(self.uncertainty.per(self.timebase.tick))
    }

    /// The longest interval that reads as one sample; 0 for exact times.
    pub fn one_sample(&self) -> Ticks {
        ((1.5 * self.uncertainty_in_ticks()).ceil() as Ticks - 1).max(0)
    }

    /// Whether less than a sample meets a minimum.
    pub fn hides(&self, limit: Limit) -> bool {
        !self.exact_ties && self.is_sampled() && limit.min.is_some_and(|min| min < self.uncertainty)
    }

    /// By how much an interval that misses a limit by `ns` must change to read as a pass. This
    /// reading may flatter it by a sample, and the next one must be a sample clear.
    pub(super) fn shortfall(&self, ns: f64) -> f64 {
        let step = self.step.as_ns();
        match self.counts_samples() {
            true => (tidy(ns / step).ceil() + 2.0) * step,
            false => ns + 2.0 * self.uncertainty.as_ns(),
        }
    }

    pub fn gauge(&self, limit: Limit) -> Gauge {
        let (more, less) = (self.uncertainty, self.uncertainty.times(-1));
        let range = |at_min: Seconds, at_max: Seconds| {
            let least = limit.min.map(|min| self.first_reading(min.plus(at_min)));
            let most = limit.max.map(|max| self.last_reading(max.plus(at_max)));
            least.unwrap_or(Ticks::MIN)..=most.unwrap_or(Ticks::MAX)
        };
        let zero = Seconds::default();
        let at_zero = match Judgement::of_range(0.0, 0.0, limit.in_ns()) {
            exact if self.exact_ties || self.uncertainty == zero => Some(exact),
            _ if limit.min == Some(zero) => Some(Judgement::Harmless),
            _ => None,
        };
        let mut possible = range(less, more);
        // Two edges one sample apart may be in the other order.
        if self.hides(limit) {
            possible = (*possible.start()).min(self.first_reading(less))..=*possible.end();
        }
        Gauge {
            passing: range(more, less),
            possible,
            zero: self.first_reading(zero)..=self.last_reading(zero),
            at_zero,
            ticks_a_step: to_float(self.step.per(self.timebase.tick)),
            step_ns: self.step.as_ns(),
        }
    }

    /// The fewest ticks that read as `time` or more.
    pub fn first_reading(&self, time: Seconds) -> Ticks {
        self.ticks_rounding_to(time.per(self.step).ceil())
    }

    /// The fewest ticks that the capture cannot show to be shorter than `time`.
    pub fn first_that_may_reach(&self, time: Seconds) -> Ticks {
        self.first_reading(time.plus(self.uncertainty.times(-1)))
    }

    /// The most ticks that read as `time` or less.
    pub fn last_reading(&self, time: Seconds) -> Ticks {
        let beyond = sum(time.per(self.step).floor(), 1.into());
        self.ticks_rounding_to(beyond).saturating_sub(1)
    }

    fn ticks_rounding_to(&self, steps: Fraction) -> Ticks {
        let boundary = sum(steps, Fraction::new(-1, 2));
        saturate(product(boundary, self.step.per(self.timebase.tick)).ceil())
    }
}

/// One limit on one capture.
#[derive(Clone, Debug)]
pub(crate) struct Gauge {
    pub(super) passing: RangeInclusive<Ticks>,
    possible: RangeInclusive<Ticks>,
    zero: RangeInclusive<Ticks>,
    at_zero: Option<Judgement>,
    ticks_a_step: f64,
    step_ns: f64,
}

impl Gauge {
    #[inline]
    pub fn judge(&self, interval: Ticks) -> Judgement {
        if self.passing.contains(&interval) {
            return Judgement::Pass;
        }
        match self.at_zero {
            Some(judgement) if self.zero.contains(&interval) => judgement,
            _ if self.possible.contains(&interval) => Judgement::Inconclusive,
            _ => Judgement::Fail,
        }
    }

    /// An interval in nanoseconds, in whole samples where the capture has them.
    pub fn reading_ns(&self, interval: Ticks) -> f64 {
        (interval as f64 / self.ticks_a_step + 0.5).floor() * self.step_ns
    }
}

#[cfg(test)]
mod tests {
    use super::Judgement::{Fail, Harmless, Inconclusive, Pass};
    use super::*;

    fn resolution(tick: &str, rate: Option<&str>) -> TimeResolution {
        let timebase = Timebase {
            tick: tick.parse().unwrap(),
            origin: Seconds::default(),
        };
        let rate = rate.map(|rate| rate.parse::<crate::Hertz>().unwrap());
        TimeResolution::new(timebase, rate.map(|rate| rate.period()))
    }

    fn at_least(ns: i64) -> Limit {
        Limit::at_least(Seconds::from_ns(ns))
    }

    #[test]
    fn an_exact_value_at_the_limit_meets_it() {
        let gauge = resolution("1ps", None).gauge(at_least(280));
        assert_eq!([279_999, 280_000].map(|d| gauge.judge(d)), [Fail, Pass]);
        let gauge = resolution("1ps", None).gauge(Limit::at_most(Seconds::from_ns(280)));
        assert_eq!([280_000, 280_001].map(|d| gauge.judge(d)), [Pass, Fail]);
    }

    #[test]
    fn a_sample_either_way_is_inconclusive() {
        let gauge = resolution("1ns", Some("50MHz")).gauge(at_least(280));
        let judged = [240, 260, 280, 300].map(|d| gauge.judge(d));
        assert_eq!(judged, [Fail, Inconclusive, Inconclusive, Pass]);

        let gauge = resolution("1ns", Some("50MHz")).gauge(Limit::at_most(Seconds::from_ns(280)));
        let judged = [260, 280, 300, 320].map(|d| gauge.judge(d));
        assert_eq!(judged, [Pass, Inconclusive, Inconclusive, Fail]);
    }

    #[test]
    fn rounded_times_count_as_whole_samples() {
        // 25 samples at 24 MHz are 1041.67 ns, and one sample less is exactly 1 µs.
        let gauge = resolution("100ps", Some("24MHz")).gauge(at_least(1000));
        assert_eq!([10_416, 10_417].map(|d| gauge.judge(d)), [Pass, Pass]);
        assert_eq!(gauge.judge(10_001), Inconclusive);
    }

    #[test]
    fn ticks_too_coarse_to_show_samples_add_to_the_uncertainty() {
        let gauge = resolution("10ns", Some("1GHz")).gauge(at_least(100));
        assert_eq!([11, 12].map(|d| gauge.judge(d)), [Inconclusive, Pass]);
    }

    #[test]
    fn zero_against_zero_is_harmless_unless_ties_are_exact() {
        let sampled = resolution("1ns", Some("1MHz"));
        assert_eq!(sampled.gauge(at_least(0)).judge(0), Harmless);
        assert_eq!(sampled.gauge(at_least(40)).judge(0), Inconclusive);
        assert_eq!(sampled.with_exact_ties().gauge(at_least(40)).judge(0), Fail);
        assert_eq!(sampled.with_exact_ties().gauge(at_least(0)).judge(0), Pass);
    }
}
