//! Divides time into slots so that the edges fall on their boundaries.
//!
//! Each interval between edges is counted in slots on its own, so the clock may wander.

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
/// The clock is taken to keep its rate for about this many slots.
const CLOCK_MEMORY: f64 = 32.0;
/// Three frames of waveform A at the highest duty.
pub(super) const MOST_SLOTS: usize = 6 * MAX_DUTY as usize;
/// Grids whose RMS errors differ by less than this share of a slot, and the sampling error, are
/// equally good.
const EDGE_JITTER: f64 = 0.015;
/// Edges that miss a grid by this many times their error rule it out.
const ERRORS_APART: f64 = 2.0;
/// Slow edges seem to miss their grid by up to this share of a slot.
const ROUGH: f64 = 0.05;
/// More grids than this are not told apart, and only the best are kept.
const MOST_RIVALS: usize = 24;

#[derive(Clone, Debug)]
pub(super) struct Grid {
    /// Slot `n` runs from `bounds[n]` to `bounds[n + 1]`.
    pub bounds: Vec<f64>,
    /// The boundary at the first edge. Those before it are extrapolated.
    pub first_edge: usize,
    pub length: f64,
    /// The most slots between two edges.
    pub longest_gap: usize,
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

/// The edges that lie on a grid, each with the slots since the one before.
struct Count {
    edges: Vec<(usize, usize)>,
    slots: usize,
    length: f64,
    mean_square: f64,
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
        let lengths = divisions
            .map(|slots| long / f64::from(slots))
            .chain([guess]);
        let mut counts: Vec<Count> = lengths.filter_map(|length| self.count(length)).collect();
        counts.sort_by(|a, b| a.mean_square.total_cmp(&b.mean_square));

        let least = counts.first().map_or(0.0, |best| best.mean_square);
        let (mut grids, mut seen) = (Vec::new(), Vec::new());
        for count in counts {
            let misfit = (count.mean_square - least).sqrt() / (self.error + EDGE_JITTER * guess);
            if misfit < ERRORS_APART && grids.len() < MOST_RIVALS && !seen.contains(&count.slots) {
                seen.push(count.slots);
                grids.push(self.lay_out(&count, misfit));
            }
        }
        grids
    }

    fn count(&self, mut length: f64) -> Option<Count> {
        let clock = self.clock;
        let slots_in = |interval: f64, length: f64| {
            let slots = (interval / length).round();
            (slots >= 1.0 && (interval / length - slots).abs() < ON_GRID).then_some(slots)
        };
        let first =
            (clock.windows(2)).position(|two| slots_in(two[1] - two[0], length).is_some())?;
        let (mut edges, mut last, mut total, mut strays) = (vec![(first, 0)], first, 0, first);
        for edge in first + 1..clock.len() {
            let interval = clock[edge] - clock[last];
            let Some(slots) = slots_in(interval, length) else {
                strays += 1;
                continue;
            };
            if total as f64 + slots > MOST_SLOTS as f64 {
                break;
            }
            length += (interval - slots * length) / (slots + CLOCK_MEMORY);
            edges.push((edge, slots as usize));
            (last, total) = (edge, total + slots as usize);
        }
        let length = (clock[last] - clock[first]) / total as f64;
        let error = |two: &[(usize, usize)]| {
            (clock[two[1].0] - clock[two[0].0] - two[1].1 as f64 * length).powi(2)
        };
        let squares = edges.windows(2).map(error).sum::<f64>();
        let all = (edges.len() + strays) as f64;
        (total > 0 && length >= self.shortest_slot && strays as f64 <= MOST_STRAYS * all).then(
            || Count {
                mean_square: (squares + strays as f64 * (ON_GRID * length).powi(2)) / (all - 1.0),
                edges,
                slots: total,
                length,
            },
        )
    }

    fn lay_out(&self, count: &Count, misfit: f64) -> Grid {
        let (length, first) = (count.length, self.times[count.edges[0].0]);
        let slots_in = |time: f64| ((time / length).ceil() as usize).min(2 * MAX_DUTY as usize);
        let before = slots_in(first - self.span.0);
        let earlier = (0..=before)
            .rev()
            .map(|slots| first - slots as f64 * length);
        let mut bounds: Vec<f64> = earlier.collect();
        let mut last = first;
        for &(edge, slots) in &count.edges[1..] {
            let each = (self.times[edge] - last) / slots as f64;
            bounds.extend((1..=slots).map(|slot| last + slot as f64 * each));
            last = self.times[edge];
        }
        let after = slots_in(self.span.1 - last).min(MOST_SLOTS - count.slots);
        bounds.extend((1..=after).map(|slots| last + slots as f64 * length));
        let gaps = count.edges.iter().map(|&(_, slots)| slots);
        Grid {
            bounds,
            first_edge: before,
            length,
            longest_gap: gaps.fold(before.max(after), usize::max),
            misfit,
            is_rough: count.mean_square.sqrt() > ERRORS_APART * self.error + ROUGH * length,
        }
    }
}
