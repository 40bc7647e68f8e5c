//! A stretch of a capture in memory, on which the mean of any pin over any time is cheap.

use std::ops::Range;

use super::stats::{extremes, median};

/// A trace's noise is estimated from this many points, which gives it within 2 %.
const NOISE_POINTS: usize = 4096;
/// The median difference between two samples of normal noise, in standard deviations.
const MEDIAN_DIFFERENCE: f64 = 0.954;

/// A start and an end, in ticks of the capture.
pub(super) type Span = (f64, f64);

/// The running integral of some pins, at evenly spaced points.
#[derive(Clone, Debug, Default)]
pub(super) struct Trace {
    pub start: f64,
    /// The time between points.
    pub width: f64,
    pub points: usize,
    /// The pins that it holds.
    pub pins: Vec<usize>,
    integrals: Vec<Vec<f64>>,
    /// For each pin, the points after which the capture does not show its voltage.
    gaps: Vec<Vec<usize>>,
}

impl Trace {
    pub fn new(start: f64, width: f64, pins: Vec<usize>) -> Self {
        let count = pins.iter().max().map_or(0, |last| last + 1);
        Self {
            start,
            width,
            points: 0,
            pins,
            integrals: vec![Vec::new(); count],
            gaps: vec![Vec::new(); count],
        }
    }

    pub fn time(&self, point: usize) -> f64 {
        self.start + point as f64 * self.width
    }

    pub fn end(&self) -> f64 {
        self.time(self.points.saturating_sub(1))
    }

    /// The mean between two points. In a gap, the last voltage holds.
    pub fn between(&self, pin: usize, from: usize, to: usize) -> f64 {
        let integral = &self.integrals[pin];
        (integral[to] - integral[from]) / ((to - from) as f64 * self.width)
    }

    /// The voltage from each point to the next.
    pub fn volts(&self, pin: usize) -> impl Iterator<Item = f64> + Clone {
        (1..self.points).map(move |point| self.between(pin, point - 1, point))
    }

    /// How much that changes from each point to the next.
    pub fn steps(&self, pin: usize) -> impl Iterator<Item = f64> {
        let volts = self.volts(pin);
        volts.clone().zip(volts.skip(1)).map(|(a, b)| b - a)
    }

    /// The voltage at a time, or at the nearer end of the trace.
    pub fn sample(&self, pin: usize, time: f64) -> f64 {
        let point = (((time - self.start) / self.width) as usize).min(self.points - 2);
        self.between(pin, point, point + 1)
    }

    /// The mean over `span`, if the trace shows all of it but for a point at either end.
    pub fn mean(&self, pin: usize, (from, to): Span) -> Option<f64> {
        let (integral, gaps) = (&self.integrals[pin], &self.gaps[pin]);
        let last = self.points.checked_sub(2)?;
        let [from, to] = [from, to].map(|time| (time - self.start) / self.width);
        if from < -1.0 || to > self.points as f64 {
            return None;
        }
        let (from, to) = (from.max(0.0), to.min(last as f64 + 1.0));
        let next_gap = gaps.get(gaps.partition_point(|&gap| gap < from as usize));
        let has_gap = next_gap.is_some_and(|&gap| (gap as f64) < to);
        let at = |place: f64| {
            let point = (place as usize).min(last);
            integral[point] + (integral[point + 1] - integral[point]) * (place - point as f64)
        };
        (to > from && !has_gap).then(|| (at(to) - at(from)) / ((to - from) * self.width))
    }

    pub fn range(&self, pin: usize) -> (f64, f64) {
        extremes(self.volts(pin))
    }

    /// The standard deviation of a point. Edges are too few to move the median.
    pub fn noise(&self, pin: usize) -> f64 {
        let differences = self.steps(pin).take(NOISE_POINTS).map(f64::abs);
        median(differences).unwrap_or_default() / MEDIAN_DIFFERENCE
    }

    /// Adds the points up to `time`, and gives the time of the next; none once it has `capacity`.
    pub fn fill(&mut self, from: &[Integrator], time: f64, capacity: usize) -> Option<f64> {
        while self.points < capacity {
            let (before, due) = (self.end(), self.time(self.points));
            if due > time {
                return Some(due);
            }
            for &pin in &self.pins {
                let held = &from[pin];
                self.integrals[pin].push(held.integral + held.volts * (due - held.since));
                if self.points > 0 && held.known_since.is_none_or(|since| since > before) {
                    self.gaps[pin].push(self.points - 1);
                }
            }
            self.points += 1;
        }
        None
    }

    /// Discards all other points.
    pub fn keep(&mut self, points: Range<usize>) {
        (self.start, self.points) = (self.time(points.start), points.len());
        for &pin in &self.pins {
            self.integrals[pin].truncate(points.end);
            self.integrals[pin].drain(..points.start);
            let gaps = self.gaps[pin].iter().filter(|gap| points.contains(gap));
            self.gaps[pin] = gaps.map(|gap| gap - points.start).collect();
        }
    }
}

/// Integrates the samples of one pin, each of which holds until the next.
#[derive(Clone, Copy, Default)]
pub(super) struct Integrator {
    since: f64,
    volts: f64,
    integral: f64,
    /// When the voltage last came back, unless it is missing.
    known_since: Option<f64>,
}

impl Integrator {
    /// Takes a sample. Traces must have been filled up to its time.
    pub fn add(&mut self, time: f64, volts: f64) {
        self.integral += self.volts * (time - self.since);
        self.since = time;
        if volts.is_nan() {
            self.known_since = None;
        } else {
            self.known_since.get_or_insert(time);
            self.volts = volts;
        }
    }
}
