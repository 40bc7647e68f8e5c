//! A stretch of a capture in memory, on which the mean of any pin over any time is cheap.

use super::stats::{extremes, median};

/// A trace's noise is estimated from this many points, which gives it within 2 %.
const NOISE_POINTS: usize = 4096;
/// The median difference between two samples of normal noise, in standard deviations.
const MEDIAN_DIFFERENCE: f64 = 0.954;

/// A start and an end, in ticks of the capture.
pub(super) type Span = (f64, f64);

/// The running integral of some pins, at evenly spaced points.
#[derive(Clone, Debug)]
pub(super) struct Trace {
    pub start: f64,
    /// The time between points.
    pub width: f64,
    integrals: Vec<Vec<f64>>,
    /// For each pin, the points after which the capture does not show its voltage.
    gaps: Vec<Vec<usize>>,
}

impl Trace {
    pub fn new(start: f64, width: f64, pins: usize) -> Self {
        Self {
            start,
            width,
            integrals: vec![Vec::new(); pins],
            gaps: vec![Vec::new(); pins],
        }
    }

    pub fn pins(&self) -> usize {
        self.integrals.len()
    }

    pub fn points(&self) -> usize {
        self.integrals[0].len()
    }

    pub fn time(&self, point: usize) -> f64 {
        self.start + point as f64 * self.width
    }

    pub fn end(&self) -> f64 {
        self.time(self.points().saturating_sub(1))
    }

    /// The mean between two points. In a gap, the last voltage holds.
    pub fn between(&self, pin: usize, from: usize, to: usize) -> f64 {
        let integral = &self.integrals[pin];
        (integral[to] - integral[from]) / ((to - from) as f64 * self.width)
    }

    /// The voltage from each point to the next.
    pub fn volts(&self, pin: usize) -> impl Iterator<Item = f64> + Clone {
        (self.integrals[pin].windows(2)).map(|pair| (pair[1] - pair[0]) / self.width)
    }

    /// The voltage at a time, or at the nearer end of the trace.
    pub fn sample(&self, pin: usize, time: f64) -> f64 {
        let point = (((time - self.start) / self.width) as usize).min(self.points() - 2);
        self.between(pin, point, point + 1)
    }

    /// The mean over `span`, if the trace shows all of it but for a point at either end.
    pub fn mean(&self, pin: usize, (from, to): Span) -> Option<f64> {
        let (integral, gaps) = (&self.integrals[pin], &self.gaps[pin]);
        let last = integral.len().checked_sub(2)?;
        let (from, to) = (
            (from - self.start) / self.width,
            (to - self.start) / self.width,
        );
        let end = last as f64 + 1.0;
        if from < -1.0 || to > end + 1.0 {
            return None;
        }
        let (from, to) = (from.max(0.0), to.min(end));
        let has_gap = !gaps.is_empty()
            && (gaps.get(gaps.partition_point(|&gap| gap < from as usize)))
                .is_some_and(|&gap| (gap as f64) < to);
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
        let pairs = self.volts(pin).zip(self.volts(pin).skip(1));
        let differences = pairs.take(NOISE_POINTS).map(|(a, b)| (b - a).abs());
        median(differences).unwrap_or_default() / MEDIAN_DIFFERENCE
    }

    pub fn discard_before(&mut self, time: f64) {
        let count = (((time - self.start) / self.width) as usize).min(self.points());
        self.start = self.time(count);
        for (integral, gaps) in self.integrals.iter_mut().zip(&mut self.gaps) {
            integral.drain(..count);
            *gaps = (gaps.iter().filter_map(|gap| gap.checked_sub(count))).collect();
        }
    }
}

#[derive(Clone, Copy)]
struct Held {
    since: f64,
    volts: f64,
    integral: f64,
    /// Up to when the voltage was last missing.
    missing_until: f64,
}

/// Integrates a stream of samples, each of which holds until the pin's next one.
pub(super) struct Integrator(Vec<Held>);

impl Integrator {
    pub fn new(start: f64, pins: usize) -> Self {
        let nothing = Held {
            since: start,
            volts: 0.0,
            integral: 0.0,
            missing_until: f64::INFINITY,
        };
        Self(vec![nothing; pins])
    }

    /// Takes a sample. Traces must have been filled up to its time.
    pub fn add(&mut self, time: f64, pin: usize, volts: f64) {
        let held = &mut self.0[pin];
        held.integral += held.volts * (time - held.since);
        held.since = time;
        if volts.is_nan() {
            held.missing_until = f64::INFINITY;
        } else {
            held.missing_until = held.missing_until.min(time);
            held.volts = volts;
        }
    }

    /// Extends `trace` up to `time`, and gives the time of its next point; none once it has
    /// `capacity` points.
    pub fn fill(&self, trace: &mut Trace, time: f64, capacity: usize) -> Option<f64> {
        for point in trace.points()..capacity {
            let due = trace.time(point);
            if due > time {
                return Some(due);
            }
            let before = trace.time(point.saturating_sub(1));
            for (pin, held) in self.0.iter().enumerate() {
                trace.integrals[pin].push(held.integral + held.volts * (due - held.since));
                if point > 0 && held.missing_until > before {
                    trace.gaps[pin].push(point - 1);
                }
            }
        }
        None
    }
}
