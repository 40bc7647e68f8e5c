//! Finds the edges of a pin: the peaks of the difference between the means before and after.

use super::margins::OUTLIER;
use super::trace::Trace;

/// The fewest points in a mean that still let an edge be timed between two points.
pub(super) const FINEST_SCALE: usize = 2;
/// A trace shorter than this many scales cannot hold two edges.
const SCALES_A_TRACE: usize = 6;

#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub time: f64,
    pub before: f64,
    pub after: f64,
}

impl Edge {
    pub fn height(&self) -> f64 {
        self.after - self.before
    }

    pub fn leaves(&self, volts: f64) -> bool {
        (self.after - volts).abs() > (self.before - volts).abs()
    }
}

/// The scales worth trying on a trace. Fine ones time edges best; coarse ones find slow edges in
/// noise, and smooth ringing away.
pub(super) fn scales(trace: &Trace) -> impl Iterator<Item = usize> + use<> {
    let most = trace.points / SCALES_A_TRACE;
    let doublings = (0..).map(|doublings| FINEST_SCALE << doublings);
    doublings.take_while(move |&scale| scale <= most)
}

/// The edges of at least `least` volts, between means of `scale` points.
pub(super) fn find(trace: &Trace, pin: usize, scale: usize, least: f64) -> Vec<Edge> {
    let least = least.max(OUTLIER * trace.noise(pin) * (2.0 / scale as f64).sqrt());
    let stride = scale / FINEST_SCALE;
    let means = |index: usize| {
        let mean = |from: usize| trace.between(pin, from, from + scale);
        (mean(index * stride), mean(index * stride + scale))
    };
    let count = trace.points.saturating_sub(2 * scale).div_ceil(stride);
    let slopes: Vec<f64> = (0..count).map(means).map(|(a, b)| b - a).collect();

    let mut edges = Vec::new();
    let mut add = |peak: usize| {
        let (Some(left), Some(right)) = (slopes.get(peak.wrapping_sub(1)), slopes.get(peak + 1))
        else {
            return;
        };
        // The slope of a sharp edge is a triangle, whose tip this finds exactly.
        let [left, right] = [left, right].map(|side| side / slopes[peak]);
        let shift = (right - left) / (2.0 * (1.0 - left.min(right))).max(f64::EPSILON);
        let ((before, after), shift) = (means(peak), shift.clamp(-0.5, 0.5));
        let time = trace.time(scale + peak * stride) + shift * stride as f64 * trace.width;
        edges.push(Edge {
            time,
            before,
            after,
        });
    };
    // A peak counts if it stands `least` above the valleys on both its sides.
    let (mut peak, mut valley) = (None::<usize>, 0.0_f64);
    for (index, &slope) in slopes.iter().enumerate() {
        if let Some(top) = peak {
            let (tallest, now) = (slopes[top].abs(), slope * slopes[top].signum());
            if now > tallest {
                peak = Some(index);
            }
            if now > tallest - least {
                continue;
            }
            add(top);
            (peak, valley) = (None, slope);
        }
        if slope * valley <= 0.0 {
            valley = 0.0;
        } else if slope.abs() < valley.abs() {
            valley = slope;
        }
        if slope.abs() > valley.abs() + least {
            peak = Some(index);
        }
    }
    peak.into_iter().for_each(add);
    edges
}

/// The times at which any pin switches. Of edges closer than `apart`, the tallest gives the time.
pub(super) fn merged_times(edges: impl Iterator<Item = Edge>, apart: f64) -> Vec<f64> {
    let mut edges: Vec<Edge> = edges.collect();
    edges.sort_by(|a, b| a.time.total_cmp(&b.time));
    let tallest = |together: &[Edge]| {
        let by_height = |a: &&Edge, b: &&Edge| a.height().abs().total_cmp(&b.height().abs());
        together.iter().max_by(by_height).map(|edge| edge.time)
    };
    let groups = edges.chunk_by(|a, b| b.time - a.time < apart);
    groups.filter_map(tallest).collect()
}
