//! Finds the edges in a zoom, and the lengths of slot that would put them all on one grid.
//!
//! Times and lengths here are counted in points of the zoom.

use std::ops::RangeInclusive;

use super::stats::{Moments, extremes, median, quantile};

/// A shorter slot would not survive the smoothing, and a longer one suits the next zoom.
const SLOT_POINTS: RangeInclusive<f64> = 4.3..=26.0;
/// Enough to fit a grid to.
const MAX_EDGES: usize = 600;
const SPAN_EDGES: usize = 9;
const LONGEST_RUN: f64 = 520.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    /// Where it is half way.
    pub at: f64,
    pub from: f64,
    pub to: f64,
}

/// A running median of five, which drops spikes and keeps edges where they are.
pub(super) fn smooth(series: &[f64]) -> Vec<f64> {
    let of_three = |a: f64, b: f64, c: f64| c.max(a.min(b)).min(a.max(b));
    let middle = |index: usize| {
        let reach = index.min(series.len() - 1 - index).min(2);
        match series[index - reach..=index + reach] {
            // Neither the least nor the greatest of four can be the median of five.
            [a, b, c, d, e] => of_three(a.min(b).max(c.min(d)), a.max(b).min(c.max(d)), e),
            [a, b, c] => of_three(a, b, c),
            _ => series[index],
        }
    };
    (0..series.len()).map(middle).collect()
}

/// The edges of a smoothed series that are at least `least` volts high.
pub(super) fn find(series: &[f64], least: f64) -> Vec<Edge> {
    let peaks = steepest_points(series, least);
    let bounds: Vec<usize> = [0]
        .iter()
        .chain(&peaks)
        .chain([&series.len()])
        .copied()
        .collect();
    // A plateau has settled in its second half, up to just before the next edge.
    let level = |ends: &[usize]| {
        let end = ends[1].saturating_sub(1).max(ends[0] + 1);
        let start = ((ends[0] + ends[1]) / 2)
            .max(end.saturating_sub(12))
            .min(end - 1);
        median(series[start..end].iter().copied()).unwrap_or_default()
    };
    let levels: Vec<f64> = bounds.windows(2).take(MAX_EDGES + 1).map(level).collect();
    let edge = |(levels, &peak): (&[f64], &usize)| {
        let (from, to) = (levels[0], levels[1]);
        let share = |index: usize| (series[index] - from) / (to - from);
        let near = peak.saturating_sub(4)..(peak + 8).min(series.len() - 1);
        let crossings = near.filter(|&index| share(index) < 0.5 && share(index + 1) >= 0.5);
        let index = crossings.min_by_key(|index| index.abs_diff(peak))?;
        let at = index as f64 + 0.5 + (0.5 - share(index)) / (share(index + 1) - share(index));
        ((to - from).abs() >= least).then_some(Edge { at, from, to })
    };
    levels.windows(2).zip(&peaks).filter_map(edge).collect()
}

/// One peak of the slope for each edge. The slope must halve between two, so that noise on a slow
/// edge does not split it.
fn steepest_points(series: &[f64], least: f64) -> Vec<usize> {
    let (mut peaks, mut climbing) = (Vec::new(), None::<(usize, f64)>);
    let mut valley = 0.0f64;
    for index in 1..series.len().saturating_sub(1) {
        let slope = series[index + 1] - series[index - 1];
        if let Some((peak, steepest)) = climbing {
            if slope / steepest > 1.0 {
                climbing = Some((index, slope));
            } else if slope / steepest < 0.5 {
                peaks.push(peak);
                (climbing, valley) = (None, steepest / 2.0);
            }
        }
        if climbing.is_none() {
            valley = if slope * valley <= 0.0 {
                0.0
            } else {
                valley.abs().min(slope.abs()).copysign(valley)
            };
            if slope.abs() > (0.6 * least).max(2.0 * valley.abs()) {
                climbing = Some((index, slope));
            }
        }
    }
    peaks.extend(climbing.map(|(peak, _)| peak));
    peaks
}

fn intervals(edges: &[Edge]) -> impl Iterator<Item = f64> {
    edges.windows(2).map(|pair| pair[1].at - pair[0].at)
}

/// Rough lengths of a slot. A COM stays on a rail for exactly one; and in case a glitch outdoes
/// the rails, its shortest plateaus are tried too.
pub(super) fn rough_lengths(com: &[Edge]) -> Vec<f64> {
    let (low, high) = extremes(com.iter().flat_map(|edge| [edge.from, edge.to]));
    let on_rail = |rail: f64| {
        let plateaus = intervals(com).zip(com);
        median(
            plateaus
                .filter(|(_, edge)| (edge.to - rail).abs() < 0.045 * (high - low))
                .map(|p| p.0),
        )
    };
    let guesses = [on_rail(low), on_rail(high), quantile(intervals(com), 0.15)];
    let mut lengths: Vec<f64> = guesses
        .into_iter()
        .flatten()
        .filter(|l| SLOT_POINTS.contains(l))
        .collect();
    lengths.sort_by(f64::total_cmp);
    lengths.dedup_by(|longer, shorter| *longer < 1.2 * *shorter);
    lengths
}

/// The grids that the edges allow. In waveform B a lone COM shows one short pulse and long rests,
/// and whether a rest is 48 pulses long or 49 can be beyond the capture.
#[derive(Clone, Debug)]
pub(super) struct GridFit {
    /// The best first.
    pub lengths: Vec<f64>,
    /// Whether the best is clearly better than the rest.
    pub is_certain: bool,
    /// An edge of the COM that lies on the grid.
    pub anchor: f64,
    /// How far off the grid an edge may be, in slots.
    pub tolerance: f64,
    /// The share of the COM's plateaus that are a whole number of slots long.
    pub on_grid: f64,
}

/// How far an interval is from a whole number of slots, and what that number is. A long one
/// counts for less, since the oscillator wanders.
fn misfit(interval: f64, length: f64) -> (f64, f64) {
    let slots = (interval / length).round().max(1.0);
    ((interval - slots * length) / (1.0 + slots / 64.0), slots)
}

/// Fits a grid near `rough` to the edges of a COM, whose unsmoothed `series` is given, and of
/// `others`. The capture has a sample every `resolution` points.
pub(super) fn fit(
    series: &[f64],
    com: &[Edge],
    others: &[Vec<Edge>],
    rough: f64,
    resolution: f64,
) -> Option<GridFit> {
    let longest = extremes(intervals(com)).1.min(LONGEST_RUN * rough);
    let all = intervals(com).chain(
        others
            .iter()
            .flat_map(|edges| intervals(edges).take(MAX_EDGES / 3)),
    );
    // Each end of a span is as vague as that of one interval, which tells the length far better.
    let spans = (others.iter())
        .flat_map(|edges| edges.windows(SPAN_EDGES).step_by(2).take(MAX_EDGES / 12))
        .map(|span| span[SPAN_EDGES - 1].at - span[0].at);
    let all: Vec<f64> = all
        .chain(spans)
        .filter(|&interval| (0.5 * rough..=1.1 * longest).contains(&interval))
        .collect();
    let far = 0.3 * rough;
    let cost = |length: f64| {
        all.iter()
            .map(|&i| misfit(i, length).0.abs().min(far).powi(2))
            .sum::<f64>()
    };
    let polish = |length: f64| {
        let near = all
            .iter()
            .map(|&i| (i, misfit(i, length)))
            .filter(|(_, (off, _))| off.abs() < far);
        let (time, slots) = near.fold((0.0, 0.0), |sum, (i, (_, n))| {
            (sum.0 + i * n, sum.1 + n * n)
        });
        if slots > 0.0 { time / slots } else { length }
    };

    let steps = (4.0 * longest / rough).max(12.0) as u32;
    let trials = (0..=steps).map(|step| rough * (0.72 + 0.62 * f64::from(step) / f64::from(steps)));
    let trials: Vec<(f64, f64)> = trials.map(|length| (length, cost(length))).collect();
    let dips = trials
        .windows(3)
        .filter(|three| three[1].1 < three[0].1 && three[1].1 <= three[2].1);
    let mut dips: Vec<(f64, f64)> = dips
        .map(|three| polish(polish(three[1].0)))
        .map(|l| (l, cost(l)))
        .collect();
    dips.sort_by(|a, b| a.0.total_cmp(&b.0));
    dips.dedup_by(|a, b| (a.0 - b.0).abs() * longest / rough < 0.5 * rough);
    dips.sort_by(|a, b| a.1.total_cmp(&b.1));
    let &(best, least_cost) = dips.first()?;

    let misfits = |length: f64| {
        all.iter()
            .map(move |&interval| misfit(interval, length).0.abs())
    };
    let jitter = Moments::of(misfits(best).filter(|&off| off < far).map(|off| off * off))
        .mean
        .sqrt();
    let blur = blur(series, com, best);
    let tolerance = (1.05 * resolution + blur + 2.0 * jitter).clamp(0.01 * best, 0.35 * best);
    let strays = |length: f64| misfits(length).filter(|&off| off > tolerance).count();
    let allowed = strays(best) + com.len() / 10;
    dips.retain(|&(length, _)| strays(length) <= allowed);

    let variance = least_cost / (all.len() as f64 - 1.0).max(1.0);
    let is_worse = |&(length, cost): &(f64, f64)| {
        let is_exact = variance.sqrt() < 1e-4 * best && all.len() > 2;
        let by_other_edges = cost - least_cost > 4.0 * com.len() as f64 * (length - best).powi(2);
        is_exact
            || cost - least_cost > 25.0 * variance
                && (by_other_edges || (length - best).abs() > blur / 2.0)
    };
    let is_on_grid = |pair: &&[Edge]| misfit(pair[1].at - pair[0].at, best).0.abs() < 0.2 * best;
    let tall = 0.4 * extremes(com.iter().map(|edge| (edge.to - edge.from).abs())).1;
    let mut anchors = com.windows(2).filter(is_on_grid).flatten();
    Some(GridFit {
        anchor: anchors.find(|edge| (edge.to - edge.from).abs() >= tall)?.at,
        is_certain: dips[1..].iter().all(is_worse),
        lengths: dips.iter().map(|&(length, _)| length).collect(),
        tolerance: tolerance / best,
        on_grid: com.windows(2).filter(is_on_grid).count() as f64 / (com.len() - 1) as f64,
    })
}

/// How far rounding and spikes could have moved an edge: the area between it and a clean step,
/// divided by its height.
fn blur(series: &[f64], edges: &[Edge], length: f64) -> f64 {
    let (low, high) = extremes(edges.iter().map(|edge| edge.to));
    let of_edge = |edge: &Edge| {
        let near = (edge.at - length / 2.0) as usize
            ..((edge.at + length / 2.0) as usize).min(series.len());
        let beyond_noise = |index: usize| {
            let clean =
                edge.from + (edge.to - edge.from) * (index as f64 + 1.0 - edge.at).clamp(0.0, 1.0);
            ((series[index] - clean).abs() - 0.01 * (high - low)).max(0.0)
        };
        near.map(beyond_noise).sum::<f64>() / (edge.to - edge.from).abs()
    };
    quantile(edges.iter().map(of_edge), 0.75).unwrap_or_default()
}
