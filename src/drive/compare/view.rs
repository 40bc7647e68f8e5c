//! The edges of a few pins at one scale, and the grids of slots that they allow, with dead time
//! or without.

use super::edges::{self, Edge, FINEST_SCALE, LEAST_HEIGHT};
use super::grid::{EdgeTimes, Grid};
use super::prescan::Prescan;
use super::stats::{commonest, extremes, median};
use super::trace::{Span, Trace};
use crate::drive::pinout::Pin;
use crate::model::MAX_DUTY;

/// Edges are found at a scale only if they are this many scales apart, and are one within the next.
const SCALES_A_SLOT: f64 = 2.5;
const SCALES_AN_EDGE: f64 = 1.2;
/// The RMS error of the time between two sharp edges, in samples: √(2/12).
const INTERVAL_ERROR: f64 = 0.41;
/// Polarities that differ by less than this share are counted right as they are.
const LEAST_SKEW: f64 = 0.01;
/// Dead time takes at least this many points and this share of a slot, or it is an uneven edge.
const FEWEST_DEAD_POINTS: f64 = 1.2;
const DEAD_SHARES: std::ops::Range<f64> = 0.02..0.85;
/// A SEG has dead time if it misses the dead level in no more than one slot in so many.
const SLOTS_A_MISS: usize = 10;
/// Levels are sorted into this many bins of the swing to find the commonest.
const LEVEL_BINS: f64 = 12.0;
/// A brief dip to the bottom rail may leave this share of the way to go. At any other level, a pin
/// must come closer, or half of waveform A could pass for dead time.
const LEFT_AT_BOTTOM: f64 = 0.5;
const LEFT_ELSEWHERE: f64 = 0.25;
/// A pin with an offset of up to this share of the swing still shows dead time.
const OFFSET: f64 = 0.12;

/// A pin that moves: its index in a trace, its place among the captured pins, and its name.
#[derive(Clone, Copy, Debug)]
pub(super) struct TracedPin {
    pub index: usize,
    pub place: usize,
    pub pin: Pin,
}

/// The end of every slot, during which all pins are at one voltage.
#[derive(Clone, Copy, Debug)]
pub(super) struct DeadShare {
    pub share: f64,
    pub volts: f64,
}

pub(super) struct View<'a> {
    pub trace: &'a Trace,
    /// The pins that move, the reference COM first, and the noise of each.
    pub pins: &'a [TracedPin],
    pub noises: Vec<f64>,
    /// The extremes of that COM.
    pub range: (f64, f64),
    pub resolution: f64,
    sharpness: f64,
    /// The scale, and the edges of each pin at it.
    points: usize,
    edges: Vec<Vec<Edge>>,
}

impl<'a> View<'a> {
    pub fn new(trace: &'a Trace, pins: &'a [TracedPin], prescan: &Prescan) -> Self {
        Self {
            trace,
            pins,
            noises: pins.iter().map(|pin| trace.noise(pin.index)).collect(),
            range: trace.range(pins[0].index),
            resolution: prescan.resolution,
            sharpness: prescan.pins[pins[0].place].sharpness(),
            points: 0,
            edges: Vec::new(),
        }
    }

    /// How many edges each pin has.
    pub fn edge_counts(&self) -> Vec<usize> {
        self.edges.iter().map(Vec::len).collect()
    }

    /// Finds the edges between means of so many points.
    pub fn set_scale(&mut self, points: usize) {
        let least = LEAST_HEIGHT * self.swing();
        let find = |(pin, &noise): (&TracedPin, _)| {
            edges::find(self.trace, pin.index, points, least, noise)
        };
        (self.edges, self.points) = (
            self.pins.iter().zip(&self.noises).map(find).collect(),
            points,
        );
    }

    /// The grids that the edges of the first `sources` pins give. A lenient search also allows
    /// for polarities of very unequal length.
    pub fn grids(&self, sources: usize, is_lenient: bool) -> Vec<(Grid, Option<DeadShare>)> {
        let (trace, reach) = (self.trace, self.points as f64 * self.trace.width);
        let all = || self.edges[..sources].iter().flatten().copied();
        // The finest view of the samples also finds slots that are too short, to refuse them.
        let is_finest = self.points == FINEST_SCALE && trace.width <= self.resolution;
        let grids = |times: &[f64], clock: &[f64], may_skip_slots| {
            let edges = EdgeTimes {
                times,
                clock,
                span: (trace.start, trace.end()),
                error: INTERVAL_ERROR * self.sharpness.sqrt() * self.resolution,
                shortest_slot: reach
                    * if is_finest {
                        SCALES_AN_EDGE
                    } else {
                        SCALES_A_SLOT
                    },
                may_skip_slots,
            };
            edges.grids()
        };

        let times = edges::merged_times(all(), SCALES_AN_EDGE * reach);
        let mut plain = grids(&times, &times, false);
        if let Some(clock) = self.even_clock(&times).filter(|_| is_lenient) {
            plain.extend(grids(&times, &clock, false));
        }
        let mut found: Vec<_> = plain.into_iter().map(|grid| (grid, None)).collect();
        // With dead time, only the edges that leave the dead level start a slot.
        for (nth, level) in self.dead_levels().into_iter().enumerate() {
            let starts =
                edges::merged_times(all().filter(|e| e.leaves(level)), SCALES_AN_EDGE * reach);
            let ends: Vec<f64> = all().filter(|e| !e.leaves(level)).map(|e| e.time).collect();
            let is_only_grid = nth == 0 && found.is_empty();
            for grid in grids(&starts, &starts, true) {
                let dead = self.dead_share(&grid, &ends, level);
                found.extend((dead.is_some() || is_only_grid).then_some((grid, dead)));
            }
        }
        found
    }

    pub fn swing(&self) -> f64 {
        self.range.1 - self.range.0
    }

    /// The length and the voltage of each stay of the COM between two of `times`.
    fn stays(&self, times: &[f64]) -> Vec<(f64, f64)> {
        let stay = |two: &[f64]| {
            let volts = self
                .trace
                .mean(self.pins[0].index, ((two[0] + two[1]) / 2.0, two[1]));
            (two[1] - two[0], volts.unwrap_or(f64::NAN))
        };
        times.windows(2).map(stay).collect()
    }

    fn com_stays(&self) -> Vec<(f64, f64)> {
        self.stays(
            &self.edges[0]
                .iter()
                .map(|edge| edge.time)
                .collect::<Vec<_>>(),
        )
    }

    /// The times on a clock that makes the COM's longest stays in the two polarities equal, if
    /// they differ.
    fn even_clock(&self, times: &[f64]) -> Option<Vec<f64>> {
        // A selected COM is at the rail opposite to where it rests in that polarity.
        let is_first = |volts: f64| {
            let is_selected =
                (volts - self.range.0).min(self.range.1 - volts) < LEAST_HEIGHT * self.swing();
            (volts > (self.range.0 + self.range.1) / 2.0) != is_selected
        };
        let stays = self.com_stays();
        let longest = [false, true].map(|side| {
            let on_side = stays.iter().filter(|stay| is_first(stay.1) == side);
            extremes(on_side.map(|stay| stay.0)).1
        });
        let mean = (longest[0] + longest[1]) / 2.0;
        let mut now = 0.0;
        let tick = |(length, volts): (f64, f64)| {
            now += length * mean / longest[usize::from(is_first(volts))];
            now
        };
        ((LEAST_SKEW..0.5).contains(&(longest[0] / mean - 1.0).abs())).then(|| {
            [0.0]
                .into_iter()
                .chain(self.stays(times).into_iter().map(tick))
                .collect()
        })
    }

    /// The bottom rail, where drivers put dead time, and the level that the COM takes most often.
    fn dead_levels(&self) -> Vec<f64> {
        let bin = |volts: f64| ((volts - self.range.0) / self.swing() * LEVEL_BINS).round() as i64;
        let stays = self.com_stays();
        let usual = commonest(stays.iter().map(|stay| bin(stay.1)));
        let usual =
            usual.filter(|&usual| usual > 1 && self.pins.iter().any(|pin| pin.pin.is_seg()));
        let volts = stays.iter().map(|stay| stay.1);
        let usual = median(volts.filter(|&volts| Some(bin(volts)) == usual));
        [self.range.0].into_iter().chain(usual).collect()
    }

    /// The dead time that begins at `ends` in every slot, if the pins go to `level` in it.
    fn dead_share(&self, grid: &Grid, ends: &[f64], level: f64) -> Option<DeadShare> {
        let (trace, bounds) = (self.trace, &grid.bounds);
        let to_next_slot = |&time: &f64| {
            let next = bounds.partition_point(|&bound| bound < time - trace.width);
            Some((bounds.get(next)? - time) / grid.length)
        };
        let share = median(ends.iter().filter_map(to_next_slot))?;
        let length = share * grid.length;
        if !DEAD_SHARES.contains(&share) || length < FEWEST_DEAD_POINTS * trace.width {
            return None;
        }
        // Late in the live part and in the dead one, clear of the edges.
        let read = |pin: &TracedPin, (from, to): Span| {
            let live = to - length - from;
            let volts = trace.mean(pin.index, (from + live / 2.0, from + live * 0.75))?;
            Some((
                volts,
                trace.mean(pin.index, (to - length / 2.0, to - length / 4.0))?,
            ))
        };
        let left = if level == self.range.0 {
            LEFT_AT_BOTTOM
        } else {
            LEFT_ELSEWHERE
        };
        let has_dead_time = |pin: &TracedPin| {
            let slots: Vec<(f64, f64)> = grid.slots().filter_map(|slot| read(pin, slot)).collect();
            let own = median(slots.iter().map(|slot| slot.1)).unwrap_or(level);
            let own = level + (own - level).clamp(-OFFSET * self.swing(), OFFSET * self.swing());
            let heads_for_level = |(live, dead): &&(f64, f64)| {
                (dead - own).abs() < left * (live - own).abs() + LEAST_HEIGHT * self.swing()
            };
            let misses = slots.len() - slots.iter().filter(heads_for_level).count();
            // In waveform A, a COM would pass in all slots but the one of its selection.
            misses
                <= slots.len()
                    / if pin.pin.is_seg() {
                        SLOTS_A_MISS
                    } else {
                        MAX_DUTY as usize + 1
                    }
        };
        // One faulty pin does not undo it, if two other SEGs agree.
        let agreeing = self.pins.iter().filter(|pin| has_dead_time(pin)).count();
        let segs = self.pins.iter().filter(|pin| pin.pin.is_seg()).count();
        let needed = self.pins.len() - usize::from(segs > 2);
        let volts = median(
            grid.slots()
                .filter_map(|slot| Some(read(&self.pins[0], slot)?.1)),
        )?;
        (has_dead_time(&self.pins[0]) && agreeing >= needed).then_some(DeadShare { share, volts })
    }
}
