//! The bias ladder that a capture shows: its taps, its bias, and the resistor that is wrong.

use super::expectation::Expectation;
use super::fit::Fit;
use super::gather::{LineSums, PinSums};
use super::margins::{AT_LEVEL, STANDARD_ERRORS};
use super::stats::{Moments, median};
use crate::drive::scheme::Level;
use crate::model::{Bias, MAX_BIAS};

/// A wrong resistor explains the taps if none is further off than this share of the swing.
const EXPLAINS: f64 = 0.02;
/// Less than this share of the swing across a resistor is none, on an 8-bit scope.
const NO_VOLTAGE: f64 = 0.012;
/// A resistor within this ratio of its value is sound.
const RESISTOR_TOLERANCE: f64 = 1.15;
/// Ladders are tried up to this bias where none is expected. Finer ones are made with amplifiers.
const FINEST_TRIED: u32 = 16;

/// The voltage of each level, in the order of `Level::ALL`, as most pins have it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Taps {
    volts: [Option<f64>; 6],
    pub rails: (f64, f64),
}

impl Taps {
    /// The reference COM breaks a tie. A SEG that does not follow the polarity shows no taps.
    pub fn of(pins: &[PinSums], fit: &Fit) -> Self {
        let reach = fit.levels.step().min(fit.levels.swing() / 3.0);
        let is_driven = |pin: &&PinSums| !pin.lines.iter().any(LineSums::alternates);
        let voters = pins.iter().filter(is_driven).chain([&pins[fit.reference]]);
        let volts = Level::ALL.map(|level| {
            let mean = |pin: &PinSums| pin.levels[level as usize].volts.value();
            let mut means: Vec<f64> = voters.clone().filter_map(mean).collect();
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

    pub fn vlcd(&self) -> f64 {
        self.rails.1 - self.rails.0
    }

    /// Each tap between the rails that was seen, with its share of the swing.
    fn shares(&self) -> impl Iterator<Item = (Level, f64)> + Clone {
        let share = |level: Level| Some((self.volts[level as usize]? - self.rails.0) / self.vlcd());
        let between = Level::ALL[1..5].iter();
        between.filter_map(move |&level| Some((level, share(level)?)))
    }

    /// The bias to hold the levels against, and the one that the capture shows.
    pub fn biases(
        &self,
        expected: &Expectation<'_>,
        (fit, com): (&Fit, &PinSums),
        accuracy: f64,
    ) -> (Bias, Option<Bias>) {
        if fit.pattern.is_static() {
            return (Bias(1), Some(Bias(1)));
        }
        let (swing, step) = (fit.levels.swing(), fit.levels.step());
        let miss = |bias: &Bias| (step - swing / f64::from(bias.0)).abs();
        let mut all: Vec<Bias> = (2..=MAX_BIAS).map(Bias).collect();
        all.sort_by(|a, b| miss(a).total_cmp(&miss(b)));
        let allowed = expected.drive.biases(fit.duty());
        let allowed = all.iter().copied().find(|bias| allowed.contains(bias));

        // Hum that keeps step with the frames does not average out of the few selections.
        let [bottom, low, .., high, top] = com.levels.map(|level| level.volts);
        let hum = (low.deviation().max(high.deviation()) - com.response.noise).max(0.0);
        let noise =
            STANDARD_ERRORS * com.response.noise / (bottom.count + top.count).max(1.0).sqrt();
        let scatter = noise + hum + com.response.shortfall / 2.0;
        let (error, [lower, upper]) = (accuracy + scatter, fit.levels.steps());
        let is_even = (lower - upper).abs() < AT_LEVEL * step + 2.0 * error;
        if fit.levels_seen < 3 || fit.is_collapsed || !is_even {
            return (allowed.unwrap_or(expected.likely_bias(fit.duty())), None);
        }

        // One pair of taps that is a little out makes no other bias; that is for `level` to judge.
        let steps_off = |Bias(bias): Bias| {
            let steps = move |level: Level| f64::from(level.steps(Bias(bias)));
            (self.shares()).map(move |(level, share)| share * f64::from(bias) - steps(level))
        };
        let is_backed = |bias: &Bias| {
            self.shares().count() > 2 && steps_off(*bias).all(|steps| steps.abs() < AT_LEVEL)
        };
        if let Some(bias) = allowed.filter(|bias| miss(bias) <= error || is_backed(bias)) {
            return (bias, Some(bias));
        }
        // The taps of the SEGs decide between biases that the COM cannot tell apart.
        let least = miss(&all[0]);
        all.retain(|bias| miss(bias) <= least + scatter);
        let misfit = |bias: &Bias| Moments::of(steps_off(*bias).map(f64::abs)).mean;
        all.sort_by(|a, b| misfit(a).total_cmp(&misfit(b)));
        let is_sharp =
            allowed.is_some() || !all.get(1).is_some_and(is_backed) && is_backed(&all[0]);
        let shown = (is_sharp || all.len() == 1).then_some(all[0]);
        (allowed.unwrap_or(all[0]), shown)
    }

    /// Each single resistor that would put the taps where they are, on a ladder of one of `biases`,
    /// or of the one nearest to `usual` if any would do.
    pub fn wrong_resistors(&self, mut biases: Vec<Bias>, usual: Bias) -> Vec<WrongResistor> {
        if biases.is_empty() {
            biases.extend((2..=FINEST_TRIED).map(Bias));
        }
        biases.sort_by_key(|bias| bias.0.abs_diff(usual.0));
        let mut found = biases.into_iter().map(|bias| -> Vec<_> {
            let mut taps = Level::ALL.to_vec();
            taps.sort_by_key(|level| level.steps(bias));
            taps.dedup_by_key(|level| level.steps(bias));
            let solve = |two: &[Level]| self.solve(bias, (two[0], two[1]));
            taps.windows(2).filter_map(solve).collect()
        });
        found.find(|found| !found.is_empty()).unwrap_or_default()
    }

    /// With one resistor wrong, all the others still have equal voltages for each step. That
    /// voltage is found by least squares, and leaves the rest for the wrong one.
    fn solve(&self, bias: Bias, (lower, upper): (Level, Level)) -> Option<WrongResistor> {
        let from_its_rail = |(level, share): (Level, f64)| match level.steps(bias) {
            steps if steps <= lower.steps(bias) => (f64::from(steps), share),
            steps => (f64::from(bias.0 - steps), 1.0 - share),
        };
        let mut taps = self.shares().map(from_its_rail);
        let step = taps.clone().map(|(n, share)| n * share).sum::<f64>()
            / taps.clone().map(|(n, _)| n * n).sum::<f64>();
        let own_steps = f64::from(upper.steps(bias) - lower.steps(bias));
        let own = 1.0 - step * (f64::from(bias.0) - own_steps);
        let explains = taps.all(|(n, share)| (n * step - share).abs() < EXPLAINS);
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

impl WrongResistor {
    pub fn is_sound(&self) -> bool {
        self.times.max(1.0 / self.times) < RESISTOR_TOLERANCE
    }
}
