//! The voltages at which a COM spends most of its time. They show without the scan, which a badly
//! wrong ladder hides.

use super::edges::smooth;
use super::lock::{Finder, NOISE_SWING};
use super::stats::{extremes, median, quantile};
use super::survey::Zoom;

/// How far a COM strays from a voltage that it holds, as shares of its swing that are tried: noise
/// needs a wide band, and levels that lie close together a narrow one.
const BANDS: [f64; 2] = [0.02, 0.008];
/// The least share of the time for which it holds a resting level.
const LEAST_SHARE: f64 = 0.2;
/// How far it must go to have left a level, as a share of its swing.
const LEAST_DEPARTURE: f64 = 0.05;

#[derive(Clone, Copy, Debug)]
pub(super) struct Rest {
    pub volts: f64,
    /// Of the time.
    pub share: f64,
}

pub(super) struct Rests {
    /// The place of the COM.
    pub com: usize,
    /// One or two, the lower first.
    pub levels: Vec<Rest>,
    /// How wrong their voltages may be.
    pub doubt: f64,
    /// The lowest and the highest voltage that any pin holds for a few samples.
    pub range: (f64, f64),
    /// Whether both are held for longer than an edge takes, as a slow pin's peak is not.
    pub is_range_settled: bool,
    /// How long the COM takes from one level to the other.
    pub edge_seconds: f64,
    /// How often the COM goes from one to the other.
    pub changes: usize,
    /// Whether it also holds a voltage outside them.
    pub is_selected: bool,
    /// For each SEG, at each of the levels.
    pub seg_reaches: Vec<Reach>,
}

/// How far a SEG goes outside a resting COM.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reach {
    /// For a good part of the time.
    pub often: f64,
    pub furthest: f64,
}

impl Finder<'_> {
    /// Those of the first COM that keeps coming back to the same voltages.
    pub fn rests(&self) -> Option<Rests> {
        let mut coms = (0..self.watched.len()).filter(|&place| self.is_com(place));
        coms.find_map(|place| self.rests_of(place))
    }

    /// A dense capture needs a coarse zoom, but not one that averages the levels away.
    fn rests_of(&self, place: usize) -> Option<Rests> {
        let finest = 0.9 * self.survey.pins[self.watched[place]].spacing();
        let mut widest = 0.0f64;
        for zoom in self.zooms.iter().filter(|zoom| zoom.width >= finest) {
            let [low, high] = [0.1, 0.9].map(|at| quantile(zoom.series[place].iter().copied(), at));
            let spread = high? - low?;
            widest = widest.max(spread);
            if spread < 0.8 * widest {
                return None;
            }
            let rests = (BANDS.iter()).find_map(|&band| self.rests_in(place, &zoom, band));
            if rests.is_some() || zoom.is_whole {
                return rests;
            }
        }
        None
    }

    fn rests_in(&self, place: usize, zoom: &Zoom, band: f64) -> Option<Rests> {
        let all: Vec<Vec<f64>> = zoom.series.iter().map(|series| smooth(series)).collect();
        let com = &all[place];
        let (low, high) = extremes(com.iter().copied());
        if high - low < NOISE_SWING {
            return None;
        }
        let band = band * (high - low);
        let levels = commonest_levels(com, band);
        let labels = labels(com, &levels, band, LEAST_DEPARTURE * (high - low));
        if !recur(&labels, levels.len()) {
            return None;
        }

        let reach = |seg: usize, level: usize| {
            let outward = if level == 0 { -1.0 } else { 1.0 };
            let meanwhile = (all[seg].iter().zip(&labels)).filter(|(_, at)| **at == Some(level));
            let outside = meanwhile.map(|(volts, _)| outward * (volts - levels[level].volts));
            Some(Reach {
                often: quantile(outside.clone(), 0.85)?,
                furthest: extremes(outside).1,
            })
        };
        let segs = (0..all.len()).filter(|&other| !self.is_com(other));
        let visited: Vec<usize> = labels.iter().flatten().copied().collect();
        let (range, edge) = (
            extremes(all.iter().flatten().copied()),
            edge_points(&labels),
        );
        let is_held = |end: f64| {
            let is_near = |volts: &f64| (volts - end).abs() < LEAST_DEPARTURE * (high - low) / 2.0;
            let mut runs = all
                .iter()
                .flat_map(|series| series.split(|volts| !is_near(volts)));
            runs.any(|run| run.len() as f64 > edge)
        };
        Some(Rests {
            com: self.watched[place],
            doubt: band / 2.0,
            range,
            is_range_settled: is_held(range.0) && is_held(range.1),
            edge_seconds: self.in_seconds(edge * zoom.width),
            changes: visited.windows(2).filter(|pair| pair[0] != pair[1]).count(),
            is_selected: (levels.first()?.volts - low).max(high - levels.last()?.volts)
                > LEAST_DEPARTURE * (high - low),
            seg_reaches: segs
                .flat_map(|seg| (0..levels.len()).filter_map(move |level| reach(seg, level)))
                .collect(),
            levels,
        })
    }
}

/// The two voltages around which most of `series` lies, as far as they are sharp and common.
fn commonest_levels(series: &[f64], band: f64) -> Vec<Rest> {
    let mut left = series.to_vec();
    left.sort_by(f64::total_cmp);
    let mut levels = Vec::new();
    for _ in 0..2 {
        let near = |centre: f64, reach: f64| {
            left.partition_point(|&volts| volts < centre - reach)
                ..left.partition_point(|&volts| volts <= centre + reach)
        };
        let bands = left.iter().map(|&volts| near(volts, band));
        let fullest = bands.max_by_key(|band| band.len()).unwrap_or_default();
        let Some(volts) = median(left[fullest].iter().copied()) else {
            break;
        };
        let (held, around) = (near(volts, band).len(), near(volts, 2.0 * band));
        let share = held as f64 / series.len() as f64;
        // Noise, or a plateau that does not settle, spreads wider.
        if share >= LEAST_SHARE && 4 * held >= 3 * around.len() {
            levels.push(Rest { volts, share });
        }
        left.drain(around);
    }
    levels.sort_by(|a, b| a.volts.total_cmp(&b.volts));
    levels
}

/// Which of the levels each point is at. Noise does not carry it as far as a `departure`.
fn labels(series: &[f64], levels: &[Rest], band: f64, departure: f64) -> Vec<Option<usize>> {
    let label = |last: &mut Option<usize>, volts: &f64| {
        let distance = |level: usize| (volts - levels[level].volts).abs();
        let reached = (0..levels.len()).find(|&level| distance(level) < band);
        *last = reached.or(last.filter(|&level| distance(level) < departure));
        Some(*last)
    };
    series.iter().scan(None, label).collect()
}

/// How many points usually lie between one level and the other.
fn edge_points(labels: &[Option<usize>]) -> f64 {
    let stays: Vec<&[Option<usize>]> = labels.chunk_by(|a, b| a == b).collect();
    let edges =
        (stays.windows(3)).filter(|three| three[1][0].is_none() && three[0][0] != three[2][0]);
    let sudden = (stays.windows(2)).filter(|pair| pair[0][0].and(pair[1][0]).is_some());
    let points = edges.map(|three| three[1].len() as f64);
    quantile(points.chain(sudden.map(|_| 0.0)), 0.25).unwrap_or_default()
}

/// Whether each of so many levels is held in several stays, none far longer than a whole one at
/// the other level. A display that is off for a while holds one voltage in a single long stay.
fn recur(labels: &[Option<usize>], levels: usize) -> bool {
    let stays: Vec<&[Option<usize>]> = labels.chunk_by(|a, b| a == b).collect();
    let whole = stays.get(1..stays.len().saturating_sub(1));
    let lengths = |stays: &[&[Option<usize>]], level: usize| -> Vec<f64> {
        let at_level = stays.iter().filter(|stay| stay[0] == Some(level));
        at_level.map(|stay| stay.len() as f64).collect()
    };
    (0..levels).all(|level| {
        let own = lengths(&stays, level);
        let other = lengths(whole.unwrap_or_default(), levels - 1 - level);
        let longest = extremes(own.iter().copied()).1;
        longest < 0.6 * own.iter().sum::<f64>() && longest < 3.5 * extremes(other).1
    })
}
