//! The rails and the bias that a capture shows.

use super::expectation::Expectation;
use super::gather::{Gathered, PinSums};
use super::lock::Lock;
use super::stats::median;
use crate::drive::scheme::{Level, Polarity};
use crate::model::{Bias, Duty, MAX_BIAS};

/// The bottom and the top rail, as most pins have them. The reference COM breaks a tie.
pub(super) fn rails(gathered: &Gathered, reference: usize) -> (f64, f64) {
    let rail = |level: Level| {
        let of_reference = gathered.levels.volts(level);
        let means = gathered.pins.iter().chain([&gathered.pins[reference]]);
        let means = means.filter_map(|sums| sums.groups[level as usize].volts.value());
        let mut means: Vec<f64> = means
            .filter(|mean| (mean - of_reference).abs() < gathered.levels.step())
            .collect();
        means.truncate(means.len().saturating_sub(1) | 1);
        median(means).unwrap_or(of_reference)
    };
    (rail(Level::Bottom), rail(Level::Top))
}

/// The step of the ladder as off SEGs show it, which lie two steps from a rail. A flat one may be
/// stuck, and shows nothing.
fn step_of_segs(gathered: &Gathered) -> Option<f64> {
    let levels = gathered.levels;
    let step = |sums: &PinSums| {
        let off = |polarity| {
            sums.groups[Level::of_seg(false, polarity) as usize]
                .volts
                .value()
        };
        let apart = off(Polarity::Second)? - off(Polarity::First)?;
        (apart.abs() > 0.3 * levels.step()).then(|| (levels.swing() + apart) / 4.0)
    };
    median(gathered.pins.iter().filter_map(step))
}

/// The bias to hold the levels against, and the one that the reference COM shows. Of those that
/// the scope cannot tell apart, that is an expected one.
pub(super) fn biases(
    expected: &Expectation<'_>,
    lock: &Lock,
    gathered: &Gathered,
    accuracy: f64,
) -> (Bias, Option<Bias>) {
    let duty = lock.scan.pattern.sequence.duty;
    if duty == Duty(1) {
        return (Bias(1), Some(Bias(1)));
    }
    let sums = &gathered.pins[lock.reference];
    let [bottom, lower, upper, top] = gathered.levels.0;
    let (swing, step) = (top - bottom, gathered.levels.step());
    let miss = |bias: &Bias| (step - swing / f64::from(bias.0)).abs();
    let nearest = |biases: Vec<Bias>| {
        biases
            .into_iter()
            .min_by(|a, b| miss(a).total_cmp(&miss(b)))
    };
    let shown = nearest((2..=MAX_BIAS).map(Bias).collect()).unwrap_or(Bias(2));
    let allowed = nearest(expected.drive.biases(duty));

    let on_rails = [Level::Bottom, Level::Top].map(|level| sums.groups[level as usize].volts.count);
    let scatter = 3.0 * sums.response.noise / (on_rails[0] + on_rails[1]).max(1.0).sqrt()
        + 0.5 * sums.response.shortfall;
    let error = accuracy + scatter;
    let is_even = ((lower - bottom) - (top - upper)).abs() < 0.3 * step + 2.0 * error;
    let is_readable = lock.scan.levels_seen > 2 && is_even && sums.response.shortfall < 0.5 * step;
    let neighbours = [Bias(shown.0 - 1), Bias(shown.0 + 1)];
    let is_sharp = neighbours
        .iter()
        .all(|other| miss(other) - miss(&shown) > scatter);
    // One pair of taps that is a little out makes no other bias; that is for `level` to judge.
    let by_segs = step_of_segs(gathered).map(|step| Bias((swing / step).round() as u32));
    let is_backed =
        |bias: &Bias| by_segs == Some(*bias) && miss(bias) < 0.25 * swing / f64::from(bias.0);
    let foreseen = allowed.filter(|bias| miss(bias) <= error || is_backed(bias));
    let measured = foreseen.or((is_sharp || allowed.is_some()).then_some(shown));
    (allowed.unwrap_or(shown), measured.filter(|_| is_readable))
}
