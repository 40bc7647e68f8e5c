//! The margins that every step allows for noise, hum and an imperfect clock.

/// An estimate is known to within this many of its standard errors.
pub(super) const STANDARD_ERRORS: f64 = 3.0;
/// Noise hardly ever carries one reading this many standard deviations.
pub(super) const OUTLIER: f64 = 5.0;
/// Readings of one voltage spread by up to this many times the noise, which is itself an estimate.
pub(super) const SPREAD: f64 = 1.5;
/// Hum, ripple and the steps of an 8-bit scope move a voltage by up to this share of the swing.
pub(super) const RIPPLE: f64 = 0.06;
/// Voltages that differ by more than this share of the swing are surely not the same.
pub(super) const DISTINCT: f64 = 2.0 * RIPPLE;
/// A voltage is at a level within this share of a bias step: halfway to where it could pass for
/// the next.
pub(super) const AT_LEVEL: f64 = 0.25;
/// Unlike rise and fall times move an edge by up to this share of a slot.
pub(super) const EDGE_JITTER: f64 = 0.015;
/// A slow edge, or one that starts before the pin has settled, moves by up to this share of a slot.
pub(super) const SLOW_EDGE: f64 = 0.05;
/// An RC oscillator changes its rate by up to this share from one frame to the next.
pub(super) const WANDER: f64 = 0.01;
/// It is taken to keep its rate for about this many slots.
pub(super) const CLOCK_MEMORY: f64 = 32.0;
/// So many frames show a scan come round twice, so that it is no chance.
pub(super) const AMPLE_FRAMES: f64 = 3.0;
/// Fewer slots than this fit too many scans for an odd one to be believed.
pub(super) const AMPLE_SLOTS: usize = 12;
/// With fewer samples in a slot, its plateau cannot be told from its edges.
pub(super) const FEWEST_SAMPLES: f64 = 4.4;
/// The sums of an ideal drive are good to one part in a million.
pub(super) const ROUNDING: f64 = 1e-6;
