//! Finds the repeat of waveforms that fit no scan, so that their DC can be measured all the same.

use std::ops::Range;

use super::edges::{self, LEAST_HEIGHT};
use super::integral::Repeats;
use super::trace::Trace;

/// From one repeat to the next, a stay may differ by this share of the swing, for hum and ripple.
const SAME_VOLTS: f64 = 0.08;
/// Its length may differ by this share, for a clock that wanders, and by the scale of the edges.
const SAME_LENGTH: f64 = 0.03;
/// A resting COM has two edges for each pair of polarities, and two more with dead time.
const EDGES_AT_REST: usize = 4;

/// The repeats of one trace.
pub(super) struct Repetition<'a> {
    pub trace: &'a Trace,
    pub repeats: Repeats,
    /// Whether the COM does more in a repeat than one that rests, with dead time or without.
    pub has_selections: bool,
}

/// The fewest of the COM's edges after which every pin does the same again, if that is seen twice.
pub(super) fn find(traces: &[Trace], com: usize, resolution: f64) -> Option<Repetition<'_>> {
    traces.iter().rev().find_map(|trace| {
        let ((low, high), noise) = (trace.range(com), trace.noise(com));
        edges::scales(trace).find_map(|scale| {
            let edges = edges::find(trace, com, scale, LEAST_HEIGHT * (high - low), noise);
            let times: Vec<f64> = edges.iter().map(|edge| edge.time).collect();
            let slack = (scale as f64 * trace.width, SAME_VOLTS * (high - low));
            let count = edges_a_repeat(trace, 0..trace.pins(), &times, slack)?;
            let own = edges_a_repeat(trace, com..com + 1, &times, slack)?;
            let are_apart = |stay| {
                (late_mean(trace, com, &times[stay..]) - late_mean(trace, com, &times[stay + 2..]))
                    .abs()
                    > slack.1
            };
            let mut repeats = Repeats::new(trace.pins());
            for repeat in times.windows(count + 1).step_by(count) {
                let (from, to) = (repeat[0], repeat[count]);
                let integral = |pin| trace.mean(pin, (from, to)).unwrap_or(f64::NAN) * (to - from);
                let middle = repeat.iter().sum::<f64>() / repeat.len() as f64;
                let integrals: Vec<f64> = (0..trace.pins()).map(integral).collect();
                repeats.add(&integrals, to - from, middle / resolution.max(1.0));
            }
            Some(Repetition {
                trace,
                repeats,
                has_selections: own > EDGES_AT_REST || are_apart(0) && are_apart(1),
            })
        })
    })
}

/// The mean late in the stay that starts `times`, which a sample more or less of an edge does not
/// change.
fn late_mean(trace: &Trace, pin: usize, times: &[f64]) -> f64 {
    let length = times[1] - times[0];
    let span = (times[0] + length / 2.0, times[1] - length / 4.0);
    trace.mean(pin, span).unwrap_or(f64::NAN)
}

fn edges_a_repeat(
    trace: &Trace,
    pins: Range<usize>,
    times: &[f64],
    (time, volts): (f64, f64),
) -> Option<usize> {
    let length = |stay: usize| times[stay + 1] - times[stay];
    let mean = |pin, stay: usize| late_mean(trace, pin, &times[stay..]);
    let are_alike = |a: usize, b: usize| {
        length(a) > 2.0 * time
            && (length(a) - length(b)).abs() < time + SAME_LENGTH * length(a)
            && pins
                .clone()
                .all(|pin| (mean(pin, a) - mean(pin, b)).abs() < volts)
    };
    let stays = times.len().checked_sub(1)?;
    (2..=stays / 2).find(|&count| (0..stays - count).all(|stay| are_alike(stay, stay + count)))
}
