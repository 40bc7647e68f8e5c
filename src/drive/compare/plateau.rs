//! Reads the voltage of a pin in a slot, allowing for its noise and for an edge that is slow.

use super::margins::{DISTINCT, RIPPLE, STANDARD_ERRORS};
use super::stats::{Moments, extremes, quantile};
use super::trace::{Span, Trace};

/// This share at the end of a slot is not read, since the next edge may have begun.
const GUARD: f64 = 0.12;
/// Sampling may move that edge by this share of a sample.
const GUARD_SAMPLES: f64 = 0.6;
/// Leaving out more than this share of a slot would read too early in it.
const WIDEST_GUARD: f64 = 0.22;
/// Each of the three windows takes this share of a slot, so they cover about 50 to 85 % of it.
pub(super) const WINDOW: f64 = 0.125;

/// Steps under this share of a pin's tallest one may be the tail of that one.
const TELLING_SHARE: f64 = 0.3;
/// Fewer steps than this do not show their own noise.
const FEWEST_STEPS: usize = 4;
/// Leaving out one step in so many at either end keeps a spike from passing for slowness.
const TRIMMED: usize = 8;
/// Nine tenths of normal noise lie within 1.645 standard deviations.
const NOISE_QUANTILE: (f64, f64) = (0.9, 1.645);
/// A plateau that falls back by more than this share of its step is drooping.
const DROOP: f64 = 0.02;
/// An exponential that creeps little also dies fast. From one window to the next it keeps at most
/// the first share, plus the second times its creep. That bounds a noisy ratio.
const DECAY_BOUND: (f64, f64) = (0.5, 4.0);
/// A decay as slow as this, a time constant of one slot, cannot be extrapolated.
const SLOWEST_DECAY: f64 = 0.88;

/// The means of three windows that follow each other, late in a slot.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plateau([f64; 3]);

impl Plateau {
    /// `live` is the slot without its dead time.
    pub fn read(trace: &Trace, pin: usize, live: Span, resolution: f64) -> Option<Self> {
        let length = live.1 - live.0;
        let end = live.1 - (GUARD * length + GUARD_SAMPLES * resolution).min(WIDEST_GUARD * length);
        // Where that is less than a sample, the windows may share half of the slot.
        let window = resolution.max(WINDOW * length).min(length / 6.0);
        let mean = |back: f64| trace.mean(pin, (end - (back + 1.0) * window, end - back * window));
        Some(Self([mean(2.0)?, mean(1.0)?, mean(0.0)?]))
    }

    /// Whether a pin keeps heading for one level during `live`, to within `slack` volts. It may
    /// not leave that level, nor stay elsewhere until late.
    pub fn is_steady(trace: &Trace, pin: usize, live: Span, slack: f64) -> bool {
        let window = WINDOW * (live.1 - live.0);
        let end = live.1 - WIDEST_GUARD * (live.1 - live.0);
        let mean = |back: f64| trace.mean(pin, (end - (back + 1.0) * window, end - back * window));
        let Some(last) = mean(0.0) else { return true };
        let distance = |back| mean(back).map_or(f64::NAN, |volts| (volts - last).abs());
        let distances = [1.0, 2.0, 3.0, 4.0, 5.0].map(distance);
        // Seen from its end, an exponential lies ever further away, and ever more steeply.
        let is_off = |nth: usize| {
            distances[nth] > distances[nth + 1] + slack
                || nth < 2 && distances[nth] > distances[2 * nth + 1] / 2.0 + slack
        };
        !(0..4).any(is_off)
    }

    pub fn spread(self) -> f64 {
        let (low, high) = extremes(self.0);
        high - low
    }

    /// The median, which a spike in one window does not move.
    pub fn value(self) -> f64 {
        let [a, b, c] = self.0;
        c.min(a.max(b)).max(a.min(b))
    }
}

/// What probe, driver and panel make of a step.
#[derive(Clone, Copy, Debug)]
pub(super) struct StepResponse {
    /// The standard deviation of a reading.
    pub noise: f64,
    /// What a plateau has still to go, as a multiple of how far it creeps.
    gain: f64,
    /// The share of a step that is still to go when it is read.
    pub unsettled: f64,
    /// The same in volts, for its tallest step.
    pub shortfall: f64,
    /// Whether plateaus fall back, as behind a capacitor, and do not creep on.
    pub is_drooping: bool,
}

impl StepResponse {
    /// From a pin's plateaus in a row. With dead time, each starts from `dead_level`. The rails
    /// may be fast and the ladder slow, so the steps that end between `rails` are tried alone too.
    pub fn of(plateaus: &[Option<Plateau>], dead_level: Option<f64>, rails: (f64, f64)) -> Self {
        let step = |pair: &[Option<Plateau>]| {
            let (old, new) = (dead_level.unwrap_or(pair[0]?.value()), pair[1]?);
            Some((new.value() - old, new.0))
        };
        let mut steps: Vec<(f64, [f64; 3])> = plateaus.windows(2).filter_map(step).collect();
        let swing = rails.1 - rails.0;
        let all = Self::of_steps(&steps, swing);
        steps.retain(|(_, [.., end])| (end - rails.0).min(rails.1 - end) > RIPPLE * swing);
        let inner = Self::of_steps(&steps, swing);
        match steps.len() >= FEWEST_STEPS && inner.unsettled > all.unsettled {
            true => inner,
            false => all,
        }
    }

    /// From the height of each step, and the plateau after it.
    fn of_steps(steps: &[(f64, [f64; 3])], swing: f64) -> Self {
        let tallest = (steps.iter().map(|step| step.0.abs())).fold(0.0, f64::max);
        let least = (DISTINCT * swing).max(TELLING_SHARE * tallest);
        let tall = || steps.iter().filter(|(height, _)| height.abs() > least);
        // The share of a step that is made up between one window and the next.
        let [early, late] = [0, 1].map(|window| {
            let shares = tall().map(|(height, means)| (means[window + 1] - means[window]) / height);
            let mut shares: Vec<f64> = shares.collect();
            shares.sort_by(f64::total_cmp);
            let outer = shares.len() / TRIMMED;
            Moments::of(shares[outer..shares.len() - outer].iter().copied()).mean
        });

        // A second difference of three means has six times the variance of one.
        let bends =
            (steps.iter()).map(|(h, [a, b, c])| (a - 2.0 * b + c - (late - early) * h).abs());
        let noise = quantile(bends, NOISE_QUANTILE.0).unwrap_or_default()
            / (NOISE_QUANTILE.1 * 6f64.sqrt());
        let weight: f64 = tall().map(|(height, _)| height * height).sum();
        let creep = (early + late).abs();
        let error = STANDARD_ERRORS * noise * (2.0 / weight).sqrt();
        let is_creeping = weight > 0.0 && creep > error;
        let is_drooping = early + late < -DROOP.max(STANDARD_ERRORS * error);
        let bound = match (is_creeping, is_drooping) {
            (false, _) => 0.0,
            (true, true) => SLOWEST_DECAY,
            (true, false) => SLOWEST_DECAY.min(DECAY_BOUND.0 + DECAY_BOUND.1 * creep),
        };
        let decay = (late / early).max(0.0).min(bound);
        let gain = decay / (1.0 - decay * decay);
        Self {
            noise: noise * (1.0 + 2.0 * gain * gain).sqrt(),
            gain,
            unsettled: creep * gain * decay,
            shortfall: creep * gain * decay * tallest,
            is_drooping,
        }
    }

    /// Where a plateau is heading, and how wrong that may be because it still moves.
    pub fn settle(&self, plateau: Plateau) -> (f64, f64) {
        let to_go = self.gain * (plateau.0[2] - plateau.0[0]);
        (plateau.value() + to_go, to_go.abs() / 2.0)
    }
}
