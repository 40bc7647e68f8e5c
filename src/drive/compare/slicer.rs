//! Cuts a stream of voltages into slots, on a clock that follows the edges.

use super::stats::Moments;

/// Each slot is kept as this many means.
pub(super) const BINS: usize = 24;
/// How far back into the last slot an early edge is looked for.
const LOOK_BACK: usize = 8;
/// Lower edges, as a share of the COM's swing, are too noisy to time.
const TIMED_HEIGHT: f64 = 0.15;
/// Once a rest between samples has been followed for this many slots, the rest of it is skipped.
const LONGEST_REST: f64 = 2048.0;

/// Where the slots are thought to lie before their edges are followed.
#[derive(Clone, Copy, Debug)]
pub(super) struct Grid {
    /// The start of slot 0.
    pub origin: f64,
    pub length: f64,
    /// The time between samples.
    pub resolution: f64,
    /// The swing of the reference COM, in volts.
    pub swing: f64,
}

impl Grid {
    /// How many bins before the next edge are left out, lest it has begun.
    fn guard_bins(&self) -> usize {
        ((0.1 + 0.6 * self.resolution / self.length) * BINS as f64)
            .ceil()
            .min(5.0) as usize
    }

    /// Three windows this wide end a slot. Each holds about a sample, or more.
    fn window_bins(&self) -> usize {
        if self.length < 8.0 * self.resolution {
            4
        } else {
            3
        }
    }
}

/// The means of three windows that follow each other, late in a slot.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plateau(pub [f64; 3]);

impl Plateau {
    pub fn low(self) -> f64 {
        self.0[0].min(self.0[1]).min(self.0[2])
    }

    pub fn high(self) -> f64 {
        self.0[0].max(self.0[1]).max(self.0[2])
    }

    /// The median, which a spike in one window does not move.
    pub fn value(self) -> f64 {
        let [a, b, c] = self.0;
        c.clamp(a.min(b), a.max(b))
    }
}

/// One pin in one slot.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slice {
    pub bins: [f64; BINS],
    /// None where the capture does not show the voltage.
    pub plateau: Option<Plateau>,
    /// By how many slots its edge came after the clock's, if it had a tall one.
    pub lateness: Option<f64>,
}

#[derive(Clone, Debug)]
pub(super) struct Slot {
    pub index: i64,
    /// From its edge to the next.
    pub start: f64,
    pub length: f64,
    /// The stretch that the bins divide, which begins just before the edge.
    pub binned: (f64, f64),
    pub pins: Vec<Slice>,
}

/// A Kalman filter on the time of the next edge and the length of a slot, both of which wander
/// with an RC oscillator. Variances are in slots squared.
struct Clock {
    edge: f64,
    length: f64,
    edge_variance: f64,
    covariance: f64,
    length_variance: f64,
}

impl Clock {
    const JITTER: f64 = 0.01;
    const WANDER: f64 = 2e-4;

    fn tick(&mut self) {
        self.edge += self.length;
        self.edge_variance += 2.0 * self.covariance + self.length_variance + Self::JITTER.powi(2);
        self.covariance += self.length_variance;
        self.length_variance += Self::WANDER.powi(2);
    }

    fn could_be(&self, lateness: f64) -> bool {
        lateness.abs() < (0.22 + 2.0 * self.edge_variance.sqrt()).min(0.45)
    }

    fn correct(&mut self, lateness: f64, variance: f64) {
        let total = self.edge_variance + variance;
        self.edge += self.length * lateness * self.edge_variance / total;
        self.length *= 1.0 + lateness * self.covariance / total;
        self.length_variance -= self.covariance.powi(2) / total;
        self.covariance *= variance / total;
        self.edge_variance *= variance / total;
    }
}

#[derive(Clone, Copy)]
struct Integrator {
    time: f64,
    volts: f64,
    area: f64,
}

impl Integrator {
    fn run_to(&mut self, time: f64) {
        if time > self.time {
            self.area += self.volts * (time - self.time);
            self.time = time;
        }
    }
}

pub(super) struct Slicer {
    grid: Grid,
    reference: usize,
    clock: Clock,
    integrators: Vec<Integrator>,
    slot: Slot,
    before: Vec<Slice>,
    filled: usize,
}

impl Slicer {
    /// The clock trusts the pin `reference` most. The first slot is the first whose plateau lies
    /// after `start`.
    pub fn new(grid: Grid, start: f64, pins: usize, reference: usize) -> Self {
        let plateau = (BINS - grid.guard_bins() - 3 * grid.window_bins()) as f64 / BINS as f64;
        let index = ((start - grid.origin) / grid.length - plateau).ceil();
        let edge = grid.origin + index * grid.length;
        let from = edge - grid.length * grid.guard_bins() as f64 / BINS as f64;
        let blank = vec![
            Slice {
                bins: [f64::NAN; BINS],
                plateau: None,
                lateness: None
            };
            pins
        ];
        Self {
            grid,
            reference,
            clock: Clock {
                edge,
                length: grid.length,
                edge_variance: 0.01,
                covariance: 0.0,
                length_variance: 2e-6,
            },
            integrators: vec![
                Integrator {
                    time: from,
                    volts: f64::NAN,
                    area: 0.0
                };
                pins
            ],
            slot: Slot {
                index: index as i64,
                start: edge,
                length: grid.length,
                binned: (from, from + grid.length),
                pins: blank.clone(),
            },
            before: blank,
            filled: 0,
        }
    }

    pub fn add(&mut self, time: f64, pin: usize, volts: f64, take: &mut impl FnMut(&Slot)) {
        self.run_to(time, take);
        self.integrators[pin].run_to(time);
        self.integrators[pin].volts = volts;
    }

    /// Hands over every slot whose plateau has ended by `time`.
    pub fn run_to(&mut self, time: f64, take: &mut impl FnMut(&Slot)) {
        let mut slots = 0.0;
        loop {
            let (from, to) = self.slot.binned;
            let width = (to - from) / BINS as f64;
            let bin_end = from + width * (self.filled + 1) as f64;
            if bin_end > time || slots > LONGEST_REST + 4.0 {
                return;
            }
            for (integrator, slice) in self.integrators.iter_mut().zip(&mut self.slot.pins) {
                integrator.run_to(bin_end);
                slice.bins[self.filled] = std::mem::take(&mut integrator.area) / width;
            }
            self.filled += 1;
            if self.filled == BINS {
                self.measure();
                take(&self.slot);
                slots += 1.0;
                let rest = ((time - to) / self.clock.length).floor() - 1.0;
                self.begin_next(if slots == LONGEST_REST {
                    rest.max(0.0)
                } else {
                    0.0
                });
            }
        }
    }

    fn measure(&mut self) {
        let window = self.grid.window_bins();
        let sample = BINS as f64 * self.grid.resolution / self.grid.length;
        let (from, to) = self.slot.binned;
        for (slice, before) in self.slot.pins.iter_mut().zip(&self.before) {
            let mean = |nth: usize| {
                let bins = &slice.bins[BINS - (3 - nth) * window..][..window];
                bins.iter().sum::<f64>() / window as f64
            };
            let means = [mean(0), mean(1), mean(2)];
            slice.plateau = means
                .iter()
                .all(|mean| mean.is_finite())
                .then_some(Plateau(means));
            slice.lateness =
                edge_bin(before, slice, TIMED_HEIGHT * self.grid.swing, sample).map(|bin| {
                    (from + (to - from) * bin / BINS as f64 - self.clock.edge) / self.clock.length
                });
        }

        let timely = |slice: &Slice| slice.lateness.filter(|&late| self.clock.could_be(late));
        let others = Moments::of(self.slot.pins.iter().filter_map(timely)).value();
        let variance = 0.04f64.powi(2) + (self.grid.resolution / self.grid.length).powi(2) / 12.0;
        match (timely(&self.slot.pins[self.reference]), others) {
            (Some(lateness), _) => self.clock.correct(lateness, variance),
            (None, Some(lateness)) => self.clock.correct(lateness, 3.0 * variance),
            (None, None) => {}
        }
    }

    fn begin_next(&mut self, skipped: f64) {
        self.clock.tick();
        self.clock.length = self
            .clock
            .length
            .clamp(0.5 * self.grid.length, 2.0 * self.grid.length);
        self.clock.edge += skipped * self.clock.length;
        let from = self.slot.binned.1 + skipped * self.clock.length;
        self.integrators
            .iter_mut()
            .for_each(|integrator| integrator.time = from);
        std::mem::swap(&mut self.before, &mut self.slot.pins);
        let plateau_end = (BINS - self.grid.guard_bins()) as f64 / BINS as f64;
        self.slot.index = self.slot.index.saturating_add(1 + skipped as i64);
        (self.slot.start, self.slot.length) = (self.clock.edge, self.clock.length);
        self.slot.binned = (from, self.clock.edge + plateau_end * self.clock.length);
        self.filled = 0;
    }
}

/// Where among the bins of `slice` its edge lies, if it is at least `least` volts high. A `sample`
/// lasts so many bins.
fn edge_bin(before: &Slice, slice: &Slice, least: f64, sample: f64) -> Option<f64> {
    // The capture may start too late for the plateau before its first edge.
    let old = (before.plateau).unwrap_or(Plateau([slice.bins[0]; 3]));
    let new = slice.plateau.filter(|_| old.0[0].is_finite())?;
    let height = new.value() - old.value();
    let is_tail_of_last_edge = (old.0[2] - old.0[0]) / height > 0.25;
    if height.abs() < least || is_tail_of_last_edge {
        return None;
    }
    let share = |bin: usize| {
        let volts = if bin < BINS {
            before.bins[bin]
        } else {
            slice.bins[bin - BINS]
        };
        (volts - old.value()) / height
    };
    let crossing = |at: f64| {
        let is_crossing = |&bin: &usize| share(bin) < at && share(bin + 1) >= at;
        let bin = (BINS - LOOK_BACK..2 * BINS - 1).rev().find(is_crossing)?;
        let within = (at - share(bin)) / (share(bin + 1) - share(bin));
        Some(bin as f64 - BINS as f64 + 0.5 + within)
    };
    // Back to its onset, on which slow and fast pins agree: an exponential takes 0.7 times as
    // long over its first quarter as over its second.
    let (quarter, half) = (crossing(0.25)?, crossing(0.5)?);
    Some(quarter - 0.7 * (half - quarter - sample.max(0.3)).max(0.0))
}
