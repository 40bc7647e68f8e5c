//! Finds the sample period of an export that has a time for each change and states no rate.
//!
//! The answer is the coarsest grid that all the times lie on, so it never claims more than they
//! show. The first and the last time are left out: analyzers put those where the recording began
//! and ended, which need not be on a sample.

use super::time::Ticks;
use crate::units::{Fraction, Seconds, to_float};

/// How many times from the start of a file the grid is inferred from.
pub(super) const PREFIX_TIMES: usize = 4096;

/// A rounded grid is believed only at a rate that is written with this many digits. A host's own
/// clock also puts edges on a grid, but seen by another crystal it is no round number.
const RATE_DIGITS: i32 = 5;
/// On a grid finer than this many units of rounding, nearly any time would fit.
const FINEST_ROUNDED: f64 = 2.4;
const MOST_SAMPLES_IN_SHORTEST_GAP: i64 = 100_000;
/// After this many refinements, the search for a rounded grid is given up.
const MOST_REFITS: usize = 16;

/// A grid, and the evidence for it. It grows finer as it is shown times that it does not hold.
#[derive(Clone, Debug)]
pub(super) struct Grid {
    tick: Seconds,
    /// The unit of the last digit that times are written with.
    written: Ticks,
    /// Distances from `anchor` to the times of the prefix, and to later ones that did not fit.
    evidence: Vec<Ticks>,
    anchor: Ticks,
    fit: Fit,
    refits: usize,
    /// The last time shown, which is judged once another follows.
    pending: Option<Ticks>,
    started: bool,
}

/// Times lie at multiples of `length / parts` ticks, give or take rounding.
#[derive(Clone, Copy, Debug)]
struct Fit {
    length: i64,
    parts: i64,
    /// How far apart the earliest and the latest time may be, against the grid, in `1 / parts` ticks.
    slack: i64,
    earliest: i64,
    latest: i64,
}

impl Grid {
    /// Infers the grid from a file's first distinct times, in order.
    pub fn infer(times: &[Ticks], tick: Seconds, written: Ticks) -> Self {
        let inner = match times {
            [_, inner @ .., _] if inner.len() > 1 => inner,
            _ => times,
        };
        let anchor = inner.first().copied().unwrap_or_default();
        let mut grid = Self {
            tick,
            written,
            evidence: inner.iter().map(|time| time - anchor).collect(),
            anchor,
            fit: Fit::exact(written),
            refits: 0,
            pending: None,
            started: false,
        };
        grid.refit();
        grid
    }

    pub fn period(&self) -> Seconds {
        self.tick
            .times(Fraction::new(self.fit.length.into(), self.fit.parts.into()))
    }

    /// Takes all the file's times, in order and from its start.
    pub fn verify(&mut self, times: &[Ticks]) {
        let distances = self.pending.iter().chain(times).map(|it| it - self.anchor);
        if self.started && self.fit.divides_all(distances) {
            self.pending = times.last().copied().or(self.pending);
            return;
        }
        for &time in times {
            let Some(judged) = self.pending.replace(time).filter(|last| *last != time) else {
                continue;
            };
            let is_first = !std::mem::replace(&mut self.started, true);
            if !is_first && !self.fit.admit(judged - self.anchor) {
                self.evidence.push(judged - self.anchor);
                self.evidence.sort_unstable();
                self.refits += 1;
                self.refit();
            }
        }
    }

    /// The period, if verifying has changed it.
    pub fn finer_period(&self) -> Option<Seconds> {
        (self.refits > 0).then(|| self.period())
    }

    fn refit(&mut self) {
        let divisor = self.evidence.iter().copied().fold(0, gcd);
        let exact = Fit::exact(if divisor == 0 { self.written } else { divisor });
        // Some tools round to the nanosecond and then pad with zeros.
        let nanosecond = to_float(Seconds::from_ns(1).per(self.tick));
        let mut rounding = self.written;
        while rounding as f64 * 10.0 <= nanosecond && divisor > 0 && divisor / rounding % 10 == 0 {
            rounding *= 10;
        }
        let rounded = (divisor == rounding && self.refits <= MOST_REFITS)
            .then(|| self.rounded_fit(rounding))
            .flatten();
        self.fit = rounded.unwrap_or(exact);
    }

    /// Tries 1, 2, 3, … samples in the shortest gap, and so finds the coarsest grid first.
    fn rounded_fit(&self, rounding: Ticks) -> Option<Fit> {
        let mut gaps: Vec<Ticks> = self
            .evidence
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .collect();
        gaps.extend(&self.evidence);
        gaps.retain(|gap| *gap > 0);
        gaps.sort_unstable();
        gaps.dedup();
        let (shortest, error) = (*gaps.first()? as f64, rounding as f64);
        (1..=MOST_SAMPLES_IN_SHORTEST_GAP)
            .map(|samples| {
                (
                    (shortest - error) / samples as f64,
                    (shortest + error) / samples as f64,
                )
            })
            .take_while(|(_, high)| *high >= FINEST_ROUNDED * error)
            .filter_map(|(low, high)| narrow(low.max(FINEST_ROUNDED * error), high, &gaps, error))
            .filter_map(|(low, high)| self.round_rate_between(low, high, rounding))
            .find_map(|mut fit| self.evidence.iter().all(|at| fit.admit(*at)).then_some(fit))
    }

    fn round_rate_between(&self, low: f64, high: f64, rounding: Ticks) -> Option<Fit> {
        let tick = to_float(self.tick.0);
        let rate = roundest(1.0 / (high * tick), 1.0 / (low * tick), RATE_DIGITS)?;
        let period = Seconds(rate.recip()).per(self.tick);
        let length = i64::try_from(*period.numer()).ok()?;
        let parts = i64::try_from(*period.denom()).ok()?;
        let slack = rounding.checked_mul(parts)?;
        // Times on a grid of whole units would have needed no rounding.
        (length % slack != 0).then_some(Fit {
            parts,
            slack,
            ..Fit::exact(length)
        })
    }
}

impl Fit {
    /// Whether the grid is exact, and holds all `distances`. It takes no division, which is slow.
    fn divides_all(&self, distances: impl Iterator<Item = Ticks>) -> bool {
        // Times the inverse of an odd number, its multiples become the smallest numbers of all
        // (Granlund and Montgomery, 1994). The rotation does the same for the power of two.
        let (length, twos) = (self.length as u64, self.length.trailing_zeros());
        let odd = length >> twos;
        let refined = |it: u64| it.wrapping_mul(2_u64.wrapping_sub(odd.wrapping_mul(it)));
        let inverse = (0..5).fold(odd, |inverse, _| refined(inverse));
        let quotient = |it: Ticks| it.unsigned_abs().wrapping_mul(inverse).rotate_right(twos);
        (self.parts, self.slack) == (1, 0)
            && distances.map(quotient).fold(0, u64::max) <= u64::MAX / length
    }

    fn exact(length: i64) -> Self {
        Self {
            length,
            parts: 1,
            slack: 0,
            earliest: 0,
            latest: 0,
        }
    }

    fn admit(&mut self, distance: Ticks) -> bool {
        let past = match distance.checked_mul(self.parts) {
            Some(scaled) => scaled.rem_euclid(self.length),
            None => (i128::from(distance) * i128::from(self.parts)).rem_euclid(self.length.into())
                as i64,
        };
        let error = if past > self.length / 2 {
            past - self.length
        } else {
            past
        };
        self.earliest = self.earliest.min(error);
        self.latest = self.latest.max(error);
        self.latest - self.earliest <= self.slack
    }
}

/// Narrows a range of periods to those that make each gap whole, to within `error`.
fn narrow(mut low: f64, mut high: f64, gaps: &[Ticks], error: f64) -> Option<(f64, f64)> {
    // A hair wider, so that a gap that is off by exactly the rounding survives the floats.
    let error = error * 1.001;
    for &gap in gaps {
        let (short, long) = (gap as f64 - error, gap as f64 + error);
        let (fewest, most) = ((short / high).ceil().max(1.0), (long / low).floor());
        if fewest > most {
            return None;
        }
        (low, high) = (low.max(short / most), high.min(long / fewest));
    }
    Some((low, high))
}

/// The number with the fewest digits, and at most `digits`, in a range above zero.
pub(super) fn roundest(low: f64, high: f64, digits: i32) -> Option<Fraction> {
    if !(low > 1e-18 && high < 1e18) {
        return None;
    }
    let leading = high.log10().floor() as i32;
    (0..digits).find_map(|place| {
        let exponent = leading - place;
        let step = 10f64.powi(exponent);
        let count = (low.midpoint(high) / step).round();
        let inside = (low * (1.0 - 1e-15)..=high * (1.0 + 1e-15)).contains(&(count * step));
        inside.then(|| Fraction::from(count as i128) * Fraction::from(10).pow(exponent))
    })
}

fn gcd(a: Ticks, b: Ticks) -> Ticks {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Uneven counts of samples, from a start that is off the grid.
    fn times(period_ns: f64, count: usize) -> Vec<Ticks> {
        let samples = (0..count).scan(0, |sample, index| {
            *sample += 5 + index * index % 23;
            Some(*sample as f64)
        });
        let edges = samples.map(|sample| (1000.3 + sample * period_ns).round() as Ticks);
        [7].into_iter().chain(edges).collect()
    }

    fn infer(times: &[Ticks]) -> Grid {
        Grid::infer(times, Seconds::from_ns(1), 1)
    }

    #[test]
    fn rates_are_found_from_times_rounded_to_the_nanosecond() {
        for megahertz in [1, 12, 16, 24, 32, 48, 50, 80, 100, 160, 400, 500, 1000] {
            let period = infer(&times(1e3 / megahertz as f64, 300)).period();
            let expected = Fraction::new(1, megahertz * 1_000_000);
            assert_eq!(period.0, expected, "{megahertz} MHz");
        }
    }

    #[test]
    fn a_hosts_own_clock_is_not_taken_for_the_grid() {
        assert_eq!(infer(&times(62.5013, 3000)).period().as_ns(), 1.0);
    }

    #[test]
    fn a_late_time_off_the_grid_refines_it_but_the_last_does_not() {
        let mut grid = infer(&[0, 100, 200, 400, 500]);
        grid.verify(&[0, 100, 200, 400, 500, 620]);
        assert_eq!(grid.finer_period(), None);
        grid.verify(&[700, 701]);
        assert_eq!(grid.finer_period(), Some(Seconds::from_ns(20)));
    }
}
