//! Divides time into slots so that the edges fall on their boundaries.
//!
//! Each interval between edges is counted in slots on its own, so the clock may wander.

use std::collections::HashSet;
use std::ops::Range;

use super::margins::{CLOCK_MEMORY, EDGE_JITTER, SLOW_EDGE};
use super::stats::{Moments, quantile};
use super::trace::Span;
use crate::model::MAX_DUTY;

/// An edge further than this from a boundary, in slots, is a stray. Polarities of 60 and 40 % move
/// it by 0.2, and coarse sampling by the rest.
const ON_GRID: f64 = 0.33;
/// A grid may leave out this share of the edges, as spikes and glitches.
const MOST_STRAYS: f64 = 0.25;
/// Intervals within this ratio of each other are taken for the same number of slots.
const SAME_COUNT: f64 = 1.6;
/// So many of the shortest kinds of interval are tried as one slot, since spikes make shorter ones.
const KINDS_TRIED: usize = 3;
/// Unlike rise and fall times may stretch a single pulse by this share.
const PULSE_DISTORTION: f64 = 0.1;
/// The long interval that fixes the slot's length is this quantile, which leaves out a dropout.
const LONG_INTERVAL: f64 = 0.9;
/// Three frames of waveform A at the highest duty.
pub(super) const MOST_SLOTS: usize = 6 * MAX_DUTY as usize;
/// Edges that miss a grid by this many times their error rule it out.
const ERRORS_APART: f64 = 2.0;
/// More grids than this are not told apart, and only the best are kept.
const MOST_RIVALS: usize = 24;

#[derive(Clone, Debug)]
pub(super) struct Grid {
    /// Slot `n` runs from `bounds[n]` to `bounds[n + 1]`.
    pub bounds: Vec<f64>,
    /// The slots from the first edge to the last. The others are extrapolated.
    pub timed: Range<usize>,
    pub length: f64,
    /// The most slots between two edges.
    pub longest_gap: usize,
    /// The mean square by which the intervals miss a whole number of slots.
    error: f64,
    /// How much worse the edges fit it than its best rival. Under 1, they cannot tell.
    pub misfit: f64,
    /// Whether the edges lie further from it than sampling and slow edges explain.
    pub is_rough: bool,
}

impl Grid {
    pub fn slots(&self) -> impl Iterator<Item = Span> {
        self.bounds.windows(2).map(|pair| (pair[0], pair[1]))
    }
}

/// What is known of the edges that a grid has to fit.
pub(super) struct EdgeTimes<'a> {
    pub times: &'a [f64],
    /// The same times on a clock that makes all slots equally long.
    pub clock: &'a [f64],
    /// The stretch that was searched for them.
    pub span: Span,
    /// The RMS error of an interval.
    pub error: f64,
    /// Shorter slots could not have been seen.
    pub shortest_slot: f64,
    /// Whether the shortest interval may hold two slots.
    pub may_skip_slots: bool,
}

impl EdgeTimes<'_> {
    /// Every grid that the edges allow. A long rest may hold 48 slots as well as 49.
    pub fn grids(&self) -> Vec<Grid> {
        let intervals = self.clock.windows(2).map(|pair| pair[1] - pair[0]);
        let mut intervals: Vec<f64> = intervals.take(MOST_SLOTS).collect();
        intervals.retain(|&interval| interval >= self.shortest_slot);
        intervals.sort_by(f64::total_cmp);
        let long = quantile(intervals.iter().copied(), LONG_INTERVAL).unwrap_or_default();
        let (mut rest, mut grids) = (&intervals[..], Vec::new());
        for _ in 0..KINDS_TRIED {
            let Some(&shortest) = rest.first() else { break };
            let kind;
            (kind, rest) = rest.split_at(rest.partition_point(|&i| i < SAME_COUNT * shortest));
            let pulse = Moments::of(kind.iter().copied()).mean;
            for slots in 1..=1 + u32::from(self.may_skip_slots) {
                grids.extend(self.grids_near(pulse / f64::from(slots), long));
            }
        }
        grids
    }

    fn grids_near(&self, guess: f64, long: f64) -> Vec<Grid> {
        let reach = PULSE_DISTORTION + (ERRORS_APART + 1.0) * self.error / guess;
        let [fewest, most] = [1.0 - reach, 1.0 + reach].map(|share| share * long / guess);
        let divisions = (fewest.ceil().max(1.0) as u32)..=(most as u32).min(2 * MAX_DUTY);
        let lengths = divisions.map(|slots| long / f64::from(slots));
        let grids = lengths.chain([guess]).filter_map(|slot| self.grid(slot));
        let mut grids: Vec<Grid> = grids.collect();
        grids.sort_by(|a, b| a.error.total_cmp(&b.error));

        let least = grids.first().map_or(0.0, |best| best.error);
        let mut seen = HashSet::new();
        grids.retain_mut(|grid| {
            grid.misfit = (grid.error - least).sqrt() / (self.error + EDGE_JITTER * guess);
            grid.misfit < ERRORS_APART && seen.len() < MOST_RIVALS && seen.insert(grid.timed.len())
        });
        grids
    }

    /// The grid of slots that start out with this length, unless too many edges stray from it.
    fn grid(&self, mut length: f64) -> Option<Grid> {
        let (times, clock) = (self.times, self.clock);
        let slots_in = |interval: f64, length: f64| {
            let slots = (interval / length).round();
            (slots >= 1.0 && (interval / length - slots).abs() < ON_GRID).then_some(slots)
        };
        let is_counted = |two: &[f64]| slots_in(two[1] - two[0], length).is_some();
        let first = clock.windows(2).position(is_counted)?;
        let (mut bounds, mut intervals) = (vec![times[first]], Vec::new());
        let (mut last, mut strays) = (first, first as f64);
        for edge in first + 1..clock.len() {
            let interval = clock[edge] - clock[last];
            let Some(slots) = slots_in(interval, length) else {
                strays += 1.0;
                continue;
            };
            if bounds.len() as f64 + slots > MOST_SLOTS as f64 {
                break;
            }
            length += (interval - slots * length) / (slots + CLOCK_MEMORY);
            let each = (times[edge] - times[last]) / slots;
            bounds.extend((1..=slots as u32).map(|slot| times[last] + f64::from(slot) * each));
            intervals.push((interval, slots));
            last = edge;
        }
        let (slots, all) = (bounds.len() - 1, intervals.len() as f64 + strays);
        let length = (clock[last] - clock[first]) / slots as f64;
        if slots == 0 || length < self.shortest_slot || strays > MOST_STRAYS * (all + 1.0) {
            return None;
        }
        let miss = |(interval, slots): &(f64, f64)| (interval - slots * length).powi(2);
        let squares = intervals.iter().map(miss).sum::<f64>();
        let error = (squares + strays * (ON_GRID * length).powi(2)) / all;

        let to_cover = |time: f64| ((time / length).ceil() as usize).min(2 * MAX_DUTY as usize);
        let before = to_cover(times[first] - self.span.0);
        let after = to_cover(self.span.1 - times[last]).min(MOST_SLOTS - slots);
        let earlier = (1..=before).map(|slots| times[first] - slots as f64 * length);
        let later = (1..=after).map(|slots| times[last] + slots as f64 * length);
        let gaps = intervals.iter().map(|&(_, slots)| slots as usize);
        Some(Grid {
            bounds: earlier.rev().chain(bounds).chain(later).collect(),
            timed: before..before + slots,
            length,
            longest_gap: gaps.fold(before.max(after), usize::max),
            error,
            misfit: 0.0,
            is_rough: error.sqrt() > ERRORS_APART * self.error + SLOW_EDGE * length,
        })
    }
}
