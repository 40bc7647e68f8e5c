//! Decides whether the times in a list of changes have enough digits for the sample rate.
//!
//! At 50 MHz, `0.0000013` has either lost its last digit, or is exact with a trailing zero left out.

use super::number::Decimal;
use super::rounding::{decade, length};
use super::spacing::lost_digits_problem;
use super::time_axis::TimeAxis;
use crate::capture::error::{Fault, quoted};
use crate::capture::time::{Ticks, Timebase};
use crate::units::{hertz, nanoseconds};

/// This many sampled edges cannot all lie on round times by chance.
const MANY_EDGES: usize = 20;
/// No tool keeps fewer significant digits than the six of C's `%g`.
const FEWEST_KEPT_DIGITS: i32 = 6;
/// This many short, round times show that the writer did not limit the significant digits.
const FEWEST_SHORT_TIMES: usize = 8;

/// A `step` is the value of the times' last digit.
pub(super) enum Precision {
    Enough,
    Doubtful { step: Ticks },
    Lost { step: Ticks },
}

impl Precision {
    /// `is_stated` means that the file states the rate, so its writer would have kept enough digits.
    pub fn of(times: &[Decimal], axis: &TimeAxis, period: Ticks, is_stated: bool) -> Self {
        let resolution = |time: &Decimal| axis.scale.resolution(*time);
        let mut edges: Vec<Decimal> = times
            .iter()
            .copied()
            .filter(|time| time.digits != 0)
            .collect();
        edges.sort_by_key(decade);
        // Rounding to significant digits harms the largest times first.
        let (smaller, largest) = edges.split_at(edges.len().saturating_sub(MANY_EDGES));
        let finest = largest.iter().map(resolution).min();
        let Some(step) = finest.filter(|step| *step > period) else {
            return Self::Enough;
        };
        let all_coarse = smaller.iter().all(|time| resolution(time) > period);

        let ends_in_zero = |time: &Decimal| time.exponent < 0 && time.digits % 10 == 0;
        let is_padded = has_fixed_decimals(times) && times.iter().any(ends_in_zero);
        let most = edges.iter().filter_map(length).max().unwrap_or_default();
        let full = largest.iter().filter(|time| length(time) == Some(most));
        let short = smaller
            .iter()
            .filter(|time| decade(time) < decade(&largest[0]));
        let is_capped = most >= FEWEST_KEPT_DIGITS
            && 2 * full.count() > largest.len()
            && !(all_coarse && short.count() >= FEWEST_SHORT_TIMES);

        // Analyzers of any rate write nanoseconds, and programs put edges on whole microseconds.
        let ns = |ticks| axis.timebase.duration_ns(ticks);
        let mut ticks = largest.iter().filter_map(|time| axis.scale.ticks(*time));
        let is_usual = ns(step) <= 1.0 || ticks.all(|time| ns(time) % 1000.0 == 0.0);
        let is_telling = largest.len() == MANY_EDGES && !is_usual;
        if (is_padded && is_stated) || (is_telling && (is_padded || is_capped)) {
            Self::Lost { step }
        } else if all_coarse || (is_capped && largest.len() == MANY_EDGES) {
            Self::Doubtful { step }
        } else {
            Self::Enough
        }
    }
}

pub(super) fn has_fixed_decimals(times: &[Decimal]) -> bool {
    let is_like_first = |time: &Decimal| time.exponent == times[0].exponent;
    times
        .iter()
        .all(|time| time.scientific.is_none() && is_like_first(time))
}

pub(super) fn refusal(shown: &str, step: Ticks, timebase: &Timebase) -> Fault {
    let problem = lost_digits_problem(&format!("{} is coarser than the samples", quoted(shown)));
    Fault::malformed(format!("{problem}\n  {}", advice(step, timebase)))
}

pub(super) fn warning(step: Ticks, timebase: &Timebase) -> String {
    format!(
        "times are written in steps of {}, which are coarser than the samples; \
         if they have lost their digits, a verdict may be wrong\n  {}",
        nanoseconds(timebase.duration_ns(step)),
        advice(step, timebase)
    )
}

fn advice(step: Ticks, timebase: &Timebase) -> String {
    let rate = hertz(1e9 / timebase.duration_ns(step)).replace(' ', "");
    format!("to trust only the digits that are there, give --sample-rate {rate}")
}

/// Watches a long file for times that have enough digits at its start, and too few at its end.
#[derive(Clone, Copy, Debug)]
pub(super) struct LateRoundingCheck {
    /// The finest digit that is coarser than a sample.
    step: Ticks,
    /// How many of the latest times are whole steps, up to [`MANY_EDGES`].
    run: usize,
}

impl LateRoundingCheck {
    pub fn new(period: Ticks) -> Option<Self> {
        let step = 10i64.checked_pow(period.checked_ilog10()? + 1)?;
        Some(Self { step, run: 0 })
    }

    pub fn take(&mut self, times: &[Ticks]) {
        for time in &times[times.len().saturating_sub(MANY_EDGES)..] {
            let is_long = (time / self.step).abs() >= 10i64.pow(FEWEST_KEPT_DIGITS as u32 - 1);
            let is_round = is_long && time % self.step == 0;
            self.run = if is_round {
                MANY_EDGES.min(self.run + 1)
            } else {
                0
            };
        }
    }

    pub fn warning(&self, timebase: &Timebase) -> Option<String> {
        (self.run == MANY_EDGES).then(|| format!("its last {}", warning(self.step, timebase)))
    }
}
