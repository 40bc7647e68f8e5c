//! How noisy and how slow each pin is, learned from the first slots.

use super::slicer::{Plateau, Slot};
use super::stats::{Moments, quantile};

/// Lower steps, as a share of the COM's swing, say nothing of how a pin settles.
const TELLING_STEP: f64 = 0.05;
/// The share of its step by which a plateau may fall back while it is read.
const DROOP: f64 = 0.02;

/// What probe, driver and panel make of a step.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Response {
    /// The standard deviation of a reading.
    pub noise: f64,
    /// What a plateau has still to go, as a multiple of how far it creeps.
    gain: f64,
    /// How far its slowest plateau is from settled when it ends, in volts.
    pub shortfall: f64,
}

/// Where a plateau is heading.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    pub volts: f64,
    /// How wrong that may be because the plateau still moves.
    pub doubt: f64,
}

impl Response {
    pub fn of(slots: &[Slot], place: usize, swing: f64) -> Self {
        let plateau = |slot: &Slot| slot.pins[place].plateau.map(|plateau| plateau.0);
        let step = |pair: &[Slot]| {
            let (old, new) = (plateau(&pair[0])?, plateau(&pair[1])?);
            Some((
                (new.iter().sum::<f64>() - old.iter().sum::<f64>()) / 3.0,
                new,
            ))
        };
        let steps: Vec<(f64, [f64; 3])> = slots.windows(2).filter_map(step).collect();
        let tallest =
            quantile(steps.iter().map(|(height, _)| height.abs()), 1.0).unwrap_or_default();
        let least = (TELLING_STEP * swing).max(0.3 * tallest);
        let tall = || steps.iter().filter(|(height, _)| height.abs() > least);
        let weight: f64 = tall().map(|(height, _)| height * height).sum();
        // The share of a step that is made up between one window and the next. Leaving out the
        // outer fifths keeps a spike from passing for slowness.
        let [early, late] = [0, 1].map(|window| {
            let mut shares: Vec<f64> = tall()
                .map(|(height, means)| (means[window + 1] - means[window]) / height)
                .collect();
            shares.sort_by(f64::total_cmp);
            let outer = shares.len() / 5;
            Moments::of(shares[outer..shares.len() - outer].iter().copied()).mean
        });

        let bends = steps
            .iter()
            .map(|(height, [a, b, c])| (a - 2.0 * b + c - (late - early) * height).abs());
        // Nine tenths of normal noise lie within 1.645 deviations.
        let noise = quantile(bends, 0.9).unwrap_or_default() / (1.645 * 6f64.sqrt());
        let (creep, error) = ((early + late).abs(), 3.5 * noise * (2.0 / weight).sqrt());
        if weight == 0.0 || creep <= error {
            return Self {
                noise,
                ..Self::default()
            };
        }
        // An exponential that creeps little also dies fast, which bounds a noisy ratio. A plateau
        // that clearly falls back is drooping, and may go on at any pace.
        let is_drooping = early + late < -DROOP.max(4.0 * error);
        let slowest = if is_drooping { 1.0 } else { 0.45 + 4.0 * creep };
        let decay = (late / early).max(0.0).min(slowest).min(0.88);
        let gain = decay / (1.0 - decay * decay);
        Self {
            noise: noise * (1.0 + 2.0 * gain * gain).sqrt(),
            gain,
            shortfall: creep * gain * decay * tallest,
        }
    }

    pub fn read(&self, plateau: Plateau) -> Reading {
        let creep = plateau.0[2] - plateau.0[0];
        Reading {
            volts: plateau.value() + self.gain * creep,
            doubt: 0.5 * self.gain * creep.abs(),
        }
    }
}
