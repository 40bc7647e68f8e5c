//! The bias ladder that a capture shows: its taps, its bias, and the resistor that is wrong.

use super::expectation::Expectation;
use super::fit::Fit;
use super::gather::Gathered;
use super::stats::median;
use crate::drive::scheme::Level;
use crate::model::{Bias, Duty, MAX_BIAS};

/// The steps at the two rails are even if they differ by less than this share of one.
const EVEN: f64 = 0.3;
/// A mean is known to within this many standard errors.
const STANDARD_ERRORS: f64 = 3.0;
/// Taps within this share of a step of a bias back it, as they would pass `level` by default.
const BACKS: f64 = 0.25;
/// A wrong resistor explains the taps if none is further off than this share of the swing.
const EXPLAINS: f64 = 0.02;
/// Less than this share of the swing across a resistor is none, on an 8-bit scope.
const NO_VOLTAGE: f64 = 0.012;
/// Ladders are tried up to this bias where none is expected. Finer ones are made with amplifiers.
const FINEST_TRIED: u32 = 16;

/// The voltage of each level, in the order of `Level::ALL`, as most pins have it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Taps {
    volts: [Option<f64>; 6],
    pub rails: (f64, f64),
}

impl Taps {
    /// From the pins that are `driven`. The reference COM breaks a tie.
    pub fn of(gathered: &Gathered, fit: &Fit, is_driven: impl Fn(usize) -> bool) -> Self {
        let reach = fit.levels.step().min(fit.levels.swing() / 3.0);
        let volts = Level::ALL.map(|level| {
            let places = (0..gathered.pins.len()).filter(|&place| is_driven(place));
            let mean = |place: usize| gathered.pins[place].levels[level as usize].volts.value();
            let mut means: Vec<f64> = places.chain([fit.reference]).filter_map(mean).collect();
            if matches!(level, Level::Bottom | Level::Top) {
                means.retain(|mean| (mean - fit.levels.volts(level)).abs() < reach);
            }
            means.truncate(means.len().saturating_sub(1) | 1);
            median(means)
        });
        let rail = |level: Level| volts[level as usize].unwrap_or(fit.levels.volts(level));
        let rails = (rail(Level::Bottom), rail(Level::Top));
        Self { volts, rails }
    }

    /// Each tap between the rails that was seen, with its share of the swing.
    fn shares(&self) -> impl Iterator<Item = (Level, f64)> + Clone {
        let (bottom, top) = self.rails;
        let share = move |(level, volts): (Level, Option<f64>)| {
            Some((level, (volts? - bottom) / (top - bottom)))
        };
        Level::ALL
            .into_iter()
            .zip(self.volts)
            .skip(1)
            .take(4)
            .filter_map(share)
    }

    /// The bias to hold the levels against, and the one that the capture shows. Of those that the
    /// scope cannot tell apart, that is an expected one.
    pub fn biases(
        &self,
        expected: &Expectation<'_>,
        (fit, gathered): (&Fit, &Gathered),
        accuracy: f64,
    ) -> (Bias, Option<Bias>) {
        if fit.duty() == Duty(1) {
            return (Bias(1), Some(Bias(1)));
        }
        let (swing, step) = (fit.levels.swing(), fit.levels.step());
        let miss = |bias: &Bias| (step - swing / f64::from(bias.0)).abs();
        let nearest = |biases: Vec<Bias>| {
            biases
                .into_iter()
                .min_by(|a, b| miss(a).total_cmp(&miss(b)))
        };
        let shown = nearest((2..=MAX_BIAS).map(Bias).collect()).unwrap_or(Bias(2));
        let allowed = nearest(expected.drive.biases(fit.duty()));

        let sums = &gathered.pins[fit.reference];
        let selections: f64 = [Level::Bottom, Level::Top]
            .iter()
            .map(|&l| sums.levels[l as usize].volts.count)
            .sum();
        let scatter = STANDARD_ERRORS * sums.response.noise / selections.max(1.0).sqrt()
            + sums.response.shortfall / 2.0;
        let (error, [lower, upper]) = (accuracy + scatter, fit.levels.steps());
        let is_even = (lower - upper).abs() < EVEN * step + 2.0 * error;
        let is_readable = fit.levels_seen > 2 && !fit.is_collapsed && is_even;
        let neighbours = [Bias(shown.0 - 1), Bias(shown.0 + 1)];
        let is_sharp = neighbours
            .iter()
            .all(|other| miss(other) - miss(&shown) > scatter);
        // One pair of taps that is a little out makes no other bias; that is for `level` to judge.
        let is_backed = |bias: &Bias| {
            let steps = |(level, share): (Level, f64)| {
                share * f64::from(bias.0) - f64::from(level.steps(*bias))
            };
            self.shares().count() > 2 && self.shares().all(|tap| steps(tap).abs() < BACKS)
        };
        let foreseen = allowed.filter(|bias| miss(bias) <= error || is_backed(bias));
        let measured = foreseen.or((is_sharp || allowed.is_some()).then_some(shown));
        let likely = match is_readable {
            true => shown,
            false => expected.likely_bias(fit.duty()),
        };
        (allowed.unwrap_or(likely), measured.filter(|_| is_readable))
    }

    /// Each single resistor that would put the taps where they are, on a ladder of one of `biases`,
    /// or of the one nearest to `usual` if any would do.
    pub fn wrong_resistors(&self, biases: Vec<Bias>, usual: Bias) -> Vec<WrongResistor> {
        let mut biases = match biases.is_empty() {
            true => (2..=FINEST_TRIED).map(Bias).collect(),
            false => biases,
        };
        biases.sort_by_key(|bias| bias.0.abs_diff(usual.0));
        let of_bias = |&bias: &Bias| {
            let mut taps = Level::ALL.to_vec();
            taps.sort_by_key(|level| level.steps(bias));
            taps.dedup_by_key(|level| level.steps(bias));
            let resistors = taps
                .windows(2)
                .map(|two| self.solve(bias, (two[0], two[1])));
            resistors.flatten().collect::<Vec<_>>()
        };
        biases
            .iter()
            .map(of_bias)
            .find(|found| !found.is_empty())
            .unwrap_or_default()
    }

    /// With one resistor wrong, all the others still have equal voltages for each step. That
    /// voltage is found by least squares, and leaves the rest for the wrong one.
    fn solve(&self, bias: Bias, (lower, upper): (Level, Level)) -> Option<WrongResistor> {
        let from_its_rail = |(level, share): (Level, f64)| match level.steps(bias) {
            steps if steps <= lower.steps(bias) => (f64::from(steps), share),
            steps => (f64::from(bias.0 - steps), 1.0 - share),
        };
        let taps = self.shares().map(from_its_rail);
        let step = taps.clone().map(|(n, share)| n * share).sum::<f64>()
            / taps.clone().map(|(n, _)| n * n).sum::<f64>();
        let own_steps = f64::from(upper.steps(bias) - lower.steps(bias));
        let own = 1.0 - step * (f64::from(bias.0) - own_steps);
        let explains = taps
            .clone()
            .all(|(n, share)| (n * step - share).abs() < EXPLAINS);
        (explains && own > -EXPLAINS && step > -EXPLAINS).then(|| WrongResistor {
            bias,
            between: (lower, upper),
            times: match (own < NO_VOLTAGE * own_steps.max(2.0), step < NO_VOLTAGE) {
                (true, _) => 0.0,
                (_, true) => f64::INFINITY,
                _ => own / (own_steps * step),
            },
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct WrongResistor {
    pub bias: Bias,
    pub between: (Level, Level),
    /// Its value against the right one: 0 if it is shorted, and infinite if it is open.
    pub times: f64,
}
