//! A capture's time axis, and how well it knows its times.

use num_rational::Ratio;

use crate::model::SamplingSource;
use crate::units::{Fraction, Hertz, Seconds, hertz, to_float};

/// A time or a duration, counted in a capture's own unit.
pub(crate) type Ticks = i64;

/// A stretch of a capture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Span {
    pub start: Ticks,
    pub end: Ticks,
}

impl Span {
    pub const ALL: Self = Self {
        start: Ticks::MIN,
        end: Ticks::MAX,
    };

    #[inline]
    pub fn new(start: Ticks, end: Ticks) -> Self {
        Self { start, end }
    }

    #[inline]
    pub fn at(time: Ticks) -> Self {
        Self::new(time, time)
    }

    #[inline]
    pub fn contains(self, time: Ticks) -> bool {
        (self.start..=self.end).contains(&time)
    }

    /// The shortest span that holds both.
    pub fn hull(self, other: Self) -> Self {
        Self::new(self.start.min(other.start), self.end.max(other.end))
    }

    #[inline]
    pub fn length(self) -> Ticks {
        self.end - self.start
    }
}

/// No time in a capture lies further from zero, so that any two can be subtracted.
pub(crate) const MAX_TICKS: Ticks = Ticks::MAX / 2 - 1;

/// A file that counts samples gets ticks this much finer, so that an analog edge can be placed
/// between two samples.
pub(super) const TICKS_A_SAMPLE: Ticks = 1000;

/// Places ticks on the axis that users see. No fixed unit holds both femtoseconds and hours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Timebase {
    /// The length of one tick; above zero.
    pub tick: Seconds,
    /// Where tick 0 lies.
    pub origin: Seconds,
}

impl Timebase {
    /// For a file that counts samples from 0. Without a period, a sample passes for a nanosecond.
    pub(super) fn of_samples(period: Option<Seconds>) -> Self {
        let period = period.unwrap_or(Seconds::from_ns(1));
        Self {
            tick: period.times(Fraction::new(1, TICKS_A_SAMPLE.into())),
            origin: Seconds::default(),
        }
    }

    /// A duration in nanoseconds.
    pub fn duration_ns(&self, ticks: Ticks) -> f64 {
        self.tick.times(i128::from(ticks)).as_ns()
    }

    /// A point on the users' axis, in nanoseconds.
    pub fn time_ns(&self, ticks: Ticks) -> f64 {
        let exact = || self.origin.plus(self.tick.times(i128::from(ticks))).as_ns();
        self.small_time_ns(ticks).unwrap_or_else(exact)
    }

    /// The same, and many times quicker, where the fraction's terms fit a float.
    fn small_time_ns(&self, ticks: Ticks) -> Option<f64> {
        let small = |term: i128| {
            i64::try_from(term)
                .ok()
                .filter(|term| term.unsigned_abs() < 1 << 53)
        };
        let (tick, is_from_zero) = (self.tick.0, *self.origin.0.numer() == 0);
        let (scale, divisor) = Ratio::new(1_000_000_000, small(*tick.denom())?).into_raw();
        let dividend = tick
            .numer()
            .checked_mul(i128::from(ticks) * i128::from(scale))?;
        is_from_zero.then_some(small(dividend)? as f64 / divisor as f64)
    }

    /// The same as [`Self::ticks_at`], for a time that a report has given as a float.
    pub fn nearest_tick(&self, ns: f64) -> Ticks {
        ((ns - self.origin.as_ns()) / self.tick.as_ns()).round() as Ticks
    }

    /// The tick nearest to a point on the users' axis.
    pub fn ticks_at(&self, time: Seconds) -> Ticks {
        saturate(time.plus(self.origin.times(-1)).per(self.tick).round())
    }
}

/// A whole number of ticks; one out of range lies beyond every time and duration.
pub(crate) fn saturate(whole: Fraction) -> Ticks {
    Ticks::try_from(whole.to_integer()).unwrap_or_else(|_| to_float(whole) as Ticks)
}

/// How well a capture knows its times.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sampling {
    /// The time between samples, or `None` where times are exact.
    pub period: Option<Seconds>,
    pub source: SamplingSource,
}

impl Sampling {
    /// The rate that the caller gave, else the period that the file states, else none.
    pub(super) fn of_rate(given: Option<Hertz>, stated: Option<Seconds>) -> Self {
        let source = match (given, stated) {
            (Some(_), _) => SamplingSource::Given,
            (None, Some(_)) => SamplingSource::Stated,
            (None, None) => SamplingSource::Assumed,
        };
        let period = given.map(Hertz::period).or(stated);
        Self { period, source }
    }

    /// A warning, if a rate was given that is not that of the file's `own` period.
    pub(super) fn contradiction(self, own: Option<Seconds>) -> Option<String> {
        let given = self
            .period
            .filter(|_| self.source == SamplingSource::Given)?;
        let own = own.filter(|own| !(0.99..1.01).contains(&to_float(own.per(given))))?;
        let [own, given] = [own, given].map(|period| hertz(1e9 / period.as_ns()));
        Some(format!(
            "its own sample rate is {own}, which --sample-rate overrides with {given}"
        ))
    }
}
