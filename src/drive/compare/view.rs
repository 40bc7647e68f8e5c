//! The edges of a few pins at one scale, and the grids of slots that they allow, with dead time
//! or without.

use std::ops::Range;

use super::Context;
use super::edges::{self, Edge, FINEST_SCALE};
use super::grid::{EdgeTimes, Grid};
use super::margins::{DISTINCT, RIPPLE, WANDER};
use super::stats::median;
use super::trace::{Span, Trace};

/// Edges are found at a scale only if they are this many scales apart.
const SCALES_A_SLOT: f64 = 2.5;
/// Edges that are closer than this many scales are one.
const SCALES_AN_EDGE: f64 = 1.2;
/// The RMS error of the time between two sharp edges, in samples: √(2/12).
const INTERVAL_ERROR: f64 = 0.41;
/// Fewer edges of the COM may not hold a whole rest in each polarity.
const EDGES_FOR_A_SKEW: usize = 8;
/// Dead time of fewer points than this is an uneven edge.
const FEWEST_DEAD_POINTS: f64 = 1.2;
/// A smaller share of a slot is an uneven edge too, and a larger one leaves no plateau.
const DEAD_SHARES: Range<f64> = 0.02..0.85;
/// A SEG has dead time if it misses the dead level in no more than one slot in so many.
const SLOTS_A_MISS: usize = 10;
/// Brief dead time may leave a pin this share of the way to go.
const LEFT_TO_GO: f64 = 0.5;

/// The end of every slot, during which all pins are at one voltage.
#[derive(Clone, Copy, Debug)]
pub(super) struct DeadShare {
    pub share: f64,
    pub volts: f64,
}

/// A slot without its dead time.
pub(super) fn live_part((from, to): Span, dead: Option<DeadShare>) -> Span {
    (from, to - dead.map_or(0.0, |dead| dead.share) * (to - from))
}

pub(super) struct View<'a> {
    pub cx: &'a Context<'a>,
    pub trace: &'a Trace,
    /// The pins that move, the reference COM first.
    pub pins: &'a [usize],
    /// The extremes of that COM.
    pub range: (f64, f64),

    edges: Vec<Vec<Edge>>,
    scale: usize,
}

impl<'a> View<'a> {
    /// Finds the edges between means of `scale` points.
    pub fn new(cx: &'a Context<'a>, trace: &'a Trace, pins: &'a [usize], scale: usize) -> Self {
        let range = trace.range(pins[0]);
        let find = |&pin: &usize| edges::find(trace, pin, scale, RIPPLE * (range.1 - range.0));
        Self {
            cx,
            trace,
            pins,
            range,

            edges: pins.iter().map(find).collect(),
            scale,
        }
    }

    pub fn swing(&self) -> f64 {
        self.range.1 - self.range.0
    }

    /// The grids that the edges of the first `sources` pins give, if the polarities are equally
    /// long or if one `is_skewed` against the other.
    pub fn grids(&self, sources: usize, is_skewed: bool) -> Vec<(Grid, Option<DeadShare>)> {
        let all = || self.edges[..sources].iter().flatten().copied();
        let apart = SCALES_AN_EDGE * self.scale as f64 * self.trace.width;
        let times = edges::merged_times(all(), apart);
        let even = is_skewed.then(|| self.even_clock(&times));
        let plain = self.grids_of(&times, even.as_ref().unwrap_or(&times), false);
        let mut found: Vec<_> = plain.into_iter().map(|grid| (grid, None)).collect();
        // With dead time, only the edges that leave the dead level start a slot.
        for level in self.dead_levels().filter(|_| !is_skewed) {
            let starts = edges::merged_times(all().filter(|edge| edge.leaves(level)), apart);
            let ends: Vec<f64> = all().filter(|e| !e.leaves(level)).map(|e| e.time).collect();
            let is_only_grid = found.is_empty();
            for grid in self.grids_of(&starts, &starts, true) {
                let dead = self.dead_share(&grid, &ends, level);
                found.extend((dead.is_some() || is_only_grid).then_some((grid, dead)));
            }
        }
        found
    }

    fn grids_of(&self, times: &[f64], clock: &[f64], may_skip_slots: bool) -> Vec<Grid> {
        let (trace, prescan) = (self.trace, self.cx.prescan);
        // The finest view of the samples also finds slots that are too short, to refuse them.
        let scales = match self.scale == FINEST_SCALE && trace.width < 2.0 * prescan.resolution {
            true => SCALES_AN_EDGE,
            false => SCALES_A_SLOT,
        };
        let sharpness = prescan.pins[self.pins[0]].sharpness();
        let edges = EdgeTimes {
            times,
            clock,
            span: (trace.start, trace.end()),
            error: INTERVAL_ERROR * sharpness.sqrt() * prescan.resolution,
            shortest_slot: scales * self.scale as f64 * trace.width,
            may_skip_slots,
        };
        edges.grids()
    }

    /// The times on a clock that makes the COM's longest stays in the two polarities equal; none
    /// if they are so already.
    fn even_clock(&self, times: &[f64]) -> Vec<f64> {
        let ((low, high), edges) = (self.range, &self.edges[0]);
        // A selected COM is at the rail opposite to where it rests in that polarity.
        let polarity = |from: f64, to: f64| {
            let volts = self.trace.mean(self.pins[0], ((from + to) / 2.0, to));
            let outward = volts.map_or(0.0, |volts| (volts - low) / (high - low) - 0.5);
            usize::from((outward > 0.0) != (outward.abs() > 0.5 - RIPPLE))
        };
        let mut longest = [0.0_f64; 2];
        for (from, to) in edges.windows(2).map(|two| (two[0].time, two[1].time)) {
            longest[polarity(from, to)] = longest[polarity(from, to)].max(to - from);
        }
        let (mean, mut clock) = ((longest[0] + longest[1]) / 2.0, vec![0.0]);
        for (nth, two) in times.windows(2).enumerate() {
            clock.push(clock[nth] + (two[1] - two[0]) * mean / longest[polarity(two[0], two[1])]);
        }
        let is_skewed = (WANDER..0.5).contains(&(longest[0] / mean - 1.0).abs());
        clock.retain(|_| is_skewed && edges.len() >= EDGES_FOR_A_SKEW);
        clock
    }

    /// The bottom rail, where drivers put dead time. Only a SEG can bear out another level: the
    /// top rail, or the one that the COM returns to between its others.
    fn dead_levels(&self) -> impl Iterator<Item = f64> {
        let has_seg = self.pins.iter().any(|&pin| self.cx.probed.is_seg(pin));
        let usual = median(self.edges[0].iter().map(|edge| edge.before));
        let others = usual.into_iter().chain([self.range.1]);
        std::iter::once(self.range.0).chain(others.filter(move |_| has_seg))
    }

    /// The dead time that begins at `ends` in every slot, if the pins head for `level` in it.
    fn dead_share(&self, grid: &Grid, ends: &[f64], level: f64) -> Option<DeadShare> {
        let (trace, bounds, swing) = (self.trace, &grid.bounds, self.swing());
        let to_next_slot = |&time: &f64| {
            let next = bounds.partition_point(|&bound| bound < time - trace.width);
            Some(bounds.get(next)? - time)
        };
        let length = median(ends.iter().filter_map(to_next_slot))?;
        let share = length / grid.length;
        if !DEAD_SHARES.contains(&share) || length < FEWEST_DEAD_POINTS * trace.width {
            return None;
        }
        // The third quarter of a part of a slot is clear of its edges.
        let late =
            |pin, (from, to): Span| trace.mean(pin, ((from + to) / 2.0, (from + 3.0 * to) / 4.0));
        let read = |pin| -> Vec<(f64, f64)> {
            let parts =
                |(from, to)| late(pin, (from, to - length)).zip(late(pin, (to - length, to)));
            grid.slots().filter_map(parts).collect()
        };
        let is_seg = |pin: &&usize| self.cx.probed.is_seg(**pin);
        let has_dead_time = |pin: &&usize| {
            let slots = read(**pin);
            let own = median(slots.iter().map(|slot| slot.1)).unwrap_or(level);
            let own = own.clamp(level - DISTINCT * swing, level + DISTINCT * swing);
            // Half of waveform A would pass too, but for the COM's selection.
            let is_miss = |(live, dead): &&(f64, f64)| {
                let most = LEFT_TO_GO * (live - own);
                (dead - own - most / 2.0).abs() > most.abs() / 2.0 + RIPPLE * swing
            };
            let allowed = usize::from(is_seg(pin)) * slots.len() / SLOTS_A_MISS;
            slots.iter().filter(is_miss).count() <= allowed
        };
        // One faulty pin does not undo it, if two other SEGs agree.
        let needed = self.pins.len() - usize::from(self.pins.iter().filter(is_seg).count() > 2);
        let is_shared = has_dead_time(&&self.pins[0])
            && self.pins.iter().filter(has_dead_time).count() >= needed;
        let volts = median(read(self.pins[0]).into_iter().map(|slot| slot.1))?;
        is_shared.then_some(DeadShare { share, volts })
    }
}
