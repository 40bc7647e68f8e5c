//! The edges of a few pins at one scale, and the grids of slots that they allow, with dead time
//! or without.

use std::ops::Range;

use super::Context;
use super::edges::{self, Edge, FINEST_SCALE, LEAST_HEIGHT};
use super::grid::{EdgeTimes, Grid};
use super::stats::{extremes, median};
use super::trace::{Span, Trace};

/// Edges are found at a scale only if they are this many scales apart.
const SCALES_A_SLOT: f64 = 2.5;
/// Edges that are closer than this many scales are one.
const SCALES_AN_EDGE: f64 = 1.2;
/// The RMS error of the time between two sharp edges, in samples: √(2/12).
const INTERVAL_ERROR: f64 = 0.41;
/// Polarities that differ by a smaller share are counted right as they are. A larger one is no skew.
const SKEWS: Range<f64> = 0.01..0.5;
/// Fewer edges of the COM may not hold a whole rest in each polarity.
const EDGES_FOR_A_SKEW: usize = 8;
/// Dead time of fewer points than this is an uneven edge.
const FEWEST_DEAD_POINTS: f64 = 1.2;
/// So is a smaller share of a slot, and a larger one leaves no plateau.
const DEAD_SHARES: Range<f64> = 0.02..0.85;
/// A SEG has dead time if it misses the dead level in no more than one slot in so many.
const SLOTS_A_MISS: usize = 10;
/// Brief dead time may leave a pin this share of the way to go.
const LEFT_TO_GO: f64 = 0.5;
/// A pin with an offset of up to this share of the swing still shows dead time.
const OFFSET: f64 = 0.12;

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
    /// The extremes of that COM, and its noise.
    pub range: (f64, f64),
    pub noise: f64,
    pub edges: Vec<Vec<Edge>>,
    scale: usize,
}

impl<'a> View<'a> {
    /// Finds the edges between means of `scale` points.
    pub fn new(cx: &'a Context<'a>, trace: &'a Trace, pins: &'a [usize], scale: usize) -> Self {
        let range = trace.range(pins[0]);
        let find =
            |&pin: &usize| edges::find(trace, pin, scale, LEAST_HEIGHT * (range.1 - range.0));
        Self {
            cx,
            trace,
            pins,
            range,
            noise: trace.noise(pins[0]),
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
        let clock = if is_skewed {
            self.even_clock(&times)
        } else {
            times.clone()
        };
        let plain = self.grids_of(&times, &clock, false);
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
        let (trace, prescan) = (self.trace, &self.cx.prescan);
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

    /// The length and the voltage of each stay of the COM between two of `times`.
    fn stays(&self, times: impl Iterator<Item = f64> + Clone) -> Vec<(f64, f64)> {
        let stay = |(from, to): Span| {
            let volts = self.trace.mean(self.pins[0], ((from + to) / 2.0, to));
            (to - from, volts.unwrap_or(f64::NAN))
        };
        times.clone().zip(times.skip(1)).map(stay).collect()
    }

    fn com_stays(&self) -> Vec<(f64, f64)> {
        self.stays(self.edges[0].iter().map(|edge| edge.time))
    }

    /// The times on a clock that makes the COM's longest stays in the two polarities equal; none
    /// if they are so already.
    fn even_clock(&self, times: &[f64]) -> Vec<f64> {
        // A selected COM is at the rail opposite to where it rests in that polarity.
        let ((low, high), stays) = (self.range, self.com_stays());
        let is_selected =
            |volts: f64| (volts - low).min(high - volts) < LEAST_HEIGHT * (high - low);
        let side = |volts: f64| usize::from((volts > (low + high) / 2.0) != is_selected(volts));
        let longest = [0, 1].map(|wanted| {
            let on_side = stays.iter().filter(|stay| side(stay.1) == wanted);
            extremes(on_side.map(|stay| stay.0)).1
        });
        let mean = (longest[0] + longest[1]) / 2.0;
        let mut clock = vec![0.0];
        for (length, volts) in self.stays(times.iter().copied()) {
            clock.push(clock[clock.len() - 1] + length * mean / longest[side(volts)]);
        }
        let skew = (longest[0] / mean - 1.0).abs();
        clock.retain(|_| SKEWS.contains(&skew) && stays.len() >= EDGES_FOR_A_SKEW - 1);
        clock
    }

    /// The bottom rail, where drivers put dead time. Only a SEG can bear out another level: the
    /// top rail, or the one that the COM returns to between its others.
    fn dead_levels(&self) -> impl Iterator<Item = f64> {
        let has_seg = self.pins.iter().any(|&pin| self.cx.probed.is_seg(pin));
        let usual = median(self.com_stays().into_iter().map(|stay| stay.1));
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
            let own = own.clamp(level - OFFSET * swing, level + OFFSET * swing);
            // Half of waveform A would pass too, but for the COM's selection.
            let is_miss = |(live, dead): &&(f64, f64)| {
                let most = LEFT_TO_GO * (live - own);
                (dead - own - most / 2.0).abs() > most.abs() / 2.0 + LEAST_HEIGHT * swing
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
