//! Finds the repeat of waveforms that fit no scan, so that their DC can be measured all the same.

use super::edges::{self};
use super::integral::{Integrals, Repeats};
use super::margins::{RIPPLE, WANDER};
use super::prescan::Prescan;
use super::trace::Trace;

/// The repeats of one zoom.
pub(super) struct Repetition<'a> {
    pub trace: &'a Trace,
    pub repeats: Repeats,
    /// Whether the COM does more in a repeat than one that rests, with dead time or without.
    pub has_selections: bool,
}

/// The fewest of the COM's edges after which every pin does the same again, if that is seen twice.
pub(super) fn find(prescan: &Prescan, com: usize) -> Option<Repetition<'_>> {
    prescan.zooms.iter().rev().find_map(|trace| {
        edges::scales(trace).find_map(|scale| at_scale(trace, com, scale, prescan.resolution))
    })
}

fn at_scale(trace: &Trace, com: usize, scale: usize, resolution: f64) -> Option<Repetition<'_>> {
    let ((low, high), blur) = (trace.range(com), scale as f64 * trace.width);
    let edges = edges::find(trace, com, scale, RIPPLE * (high - low));
    let stays = edges.len().checked_sub(1)?;
    let length = |stay: usize| edges[stay + 1].time - edges[stay].time;
    // Late in a stay, a sample more or less of its edge does not change the mean.
    let volts = |pin, stay: usize| {
        let at = |share: f64| edges[stay].time + share * length(stay);
        trace.mean(pin, (at(0.5), at(0.75))).unwrap_or(f64::NAN)
    };
    let is_level = |pin, a, b| (volts(pin, a) - volts(pin, b)).abs() < RIPPLE * (high - low);
    let stays_a_repeat = |pins: &[usize]| {
        let are_alike = |a: usize, b: usize| {
            length(a) > 2.0 * blur
                && (length(a) - length(b)).abs() < blur + 2.0 * WANDER * length(a)
                && pins.iter().all(|&pin| is_level(pin, a, b))
        };
        (2..=stays / 2).find(|&count| (0..stays - count).all(|stay| are_alike(stay, stay + count)))
    };
    let (count, own) = (stays_a_repeat(&trace.pins)?, stays_a_repeat(&[com])?);

    let mut repeats = Repeats::default();
    for repeat in edges.windows(count + 1).step_by(count) {
        let middle = repeat.iter().map(|edge| edge.time).sum::<f64>() / repeat.len() as f64;
        let mut sums = Integrals::default();
        sums.add(trace, (repeat[0].time, repeat[count].time))?;
        repeats.add(&sums, middle / resolution.max(1.0));
    }
    // A resting COM has two stays, and with dead time two more that share one level.
    let has_selections = own > 4 || own == 4 && is_level(com, 0, 2) == is_level(com, 1, 3);
    Some(Repetition {
        trace,
        repeats,
        has_selections,
    })
}
