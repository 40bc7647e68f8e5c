//! How far a voltage may be off, and how well the scope knows it.

use super::Comparison;
use crate::drive::options::Drive;
use crate::drive::scheme::Ladder;

/// Of VLCD.
const DEFAULT_ACCURACY: f64 = 0.01;
/// Of a bias step.
const DEFAULT_TOLERANCE: f64 = 0.25;

pub(super) fn accuracy(comparison: &Comparison, vlcd: f64) -> f64 {
    (comparison.accuracy).map_or(DEFAULT_ACCURACY * vlcd, |given| given.0)
}

pub(super) fn tolerance(drive: &Drive<'_>, comparison: &Comparison, ladder: &Ladder) -> f64 {
    let given = (comparison.tolerance).or(drive.chip().and_then(|chip| chip.tolerance));
    given.map_or(DEFAULT_TOLERANCE * ladder.step(), |given| given.0)
}
