//! The first pass: how far each pin moves, how it was sampled, and whether it is AC-coupled.

use super::probes::Probed;
use super::stats::median;
use super::trace::Span;
use crate::capture::CaptureError;

/// A pin that swings less, in volts, does not move. No LCD runs on so little.
pub(super) const LEAST_SWING: f64 = 0.2;
/// A scope's noise has a smaller standard deviation than this, in volts.
const MOST_NOISE: f64 = 0.3;
/// White noise has a roughness of 1, and plateaus of four samples have about half of that.
const NOISE_ROUGHNESS: f64 = 0.8;
const ALIASED_ROUGHNESS: f64 = 0.5;
/// Roughness means little over fewer samples.
const FEWEST_SAMPLES: f64 = 24.0;
/// A computed drive has the six levels of a ladder. A measured one has noise or edges as well.
const IDEAL_VALUES: usize = 8;
/// In a file with a row at each change, a COM's selection is a peak of one row. That is one of
/// its changes in three, or one in two dozen with line inversion.
const PEAK_SHARE: f64 = 0.04;
/// A converter's step is below this share of the swing, or the capture is useless.
const COARSEST_QUANTUM: f64 = 0.03;
/// AC coupling centres a pin on 0 V, within this share of its swing for the scope's offset.
pub(super) const CENTRED: f64 = 0.05;
/// A pin that swings less than this share of the widest one may be stuck, with hum on it.
const HUM: f64 = 0.15;
/// Pins whose middle is further from 0 V than this share of their swing are surely DC-coupled.
const OFF_CENTRE: f64 = 0.25;

/// Sums over all the samples of one pin.
#[derive(Clone, Debug, Default)]
pub(super) struct PinStats {
    low: f64,
    high: f64,
    samples: f64,
    sum: f64,
    sum_of_squares: f64,
    /// The squared differences between samples that are one, two and three apart.
    differences: [f64; 3],
    /// The first of those, each divided by its time.
    weighted_rate: f64,
    closest_samples: f64,
    smallest_change: f64,
    changes: f64,
    peaks: f64,
    values: Vec<f64>,
    recent: [f64; 3],
    last_time: f64,
}

impl PinStats {
    fn add(&mut self, time: f64, volts: f64) {
        if self.samples == 0.0 {
            (self.low, self.high, self.recent, self.last_time) = (volts, volts, [volts; 3], time);
            (self.closest_samples, self.smallest_change) = (f64::INFINITY, f64::INFINITY);
        }
        let [a, b, c] = self.recent;
        let (gap, change) = (time - self.last_time, volts - a);
        (self.recent, self.last_time) = ([volts, a, b], time);
        (self.low, self.high) = (self.low.min(volts), self.high.max(volts));
        self.samples += 1.0;
        self.sum += volts;
        self.sum_of_squares += volts * volts;
        self.differences[0] += change * change;
        self.differences[1] += (volts - b) * (volts - b);
        self.differences[2] += (volts - c) * (volts - c);
        if gap > 0.0 {
            self.closest_samples = self.closest_samples.min(gap);
            self.weighted_rate += change * change / gap;
        }
        if change != 0.0 {
            self.smallest_change = self.smallest_change.min(change.abs());
        }
        if self.is_ideal() {
            self.changes += f64::from(change != 0.0);
            self.peaks += f64::from(change * (a - b) < 0.0);
            if !self.values.contains(&volts) {
                self.values.push(volts);
            }
        }
    }

    fn is_ideal(&self) -> bool {
        self.values.len() <= IDEAL_VALUES
    }

    pub fn swing(&self) -> f64 {
        self.high - self.low
    }

    fn middle(&self) -> f64 {
        (self.low + self.high) / 2.0
    }

    fn variance(&self) -> f64 {
        self.sum_of_squares / self.samples - (self.sum / self.samples).powi(2)
    }

    /// How unlike its neighbour a sample is.
    fn roughness(&self) -> f64 {
        self.differences[0] / self.samples / (2.0 * self.variance())
    }

    /// The sum of the squared heights of its edges. Noise adds the same to both terms.
    pub fn edge_energy(&self) -> f64 {
        (self.differences[2] - self.differences[1]).max(0.0)
    }

    /// 1 if its edges fall between two samples, and less the more samples they take.
    pub fn sharpness(&self) -> f64 {
        (self.differences[0] / self.edge_energy()).min(1.0)
    }

    /// The step of the scope's converter, or 0 if none shows.
    pub fn quantum(&self, swing: f64) -> f64 {
        let is_quantum = self.smallest_change < COARSEST_QUANTUM * swing;
        if is_quantum {
            self.smallest_change
        } else {
            0.0
        }
    }
}

pub(super) struct Prescan {
    pub span: Span,
    pub pins: Vec<PinStats>,
    /// The time between samples at the edges. A simulator takes long steps between them.
    pub spacing: f64,
    /// How well the time of a change is known; 0 in a file that has a row at each change.
    pub resolution: f64,
}

impl Prescan {
    pub fn of(probed: &Probed<'_>) -> Result<Self, CaptureError> {
        let (mut start, mut pins) = (f64::INFINITY, vec![PinStats::default(); probed.pins.len()]);
        let end = probed.replay(|time, pin, volts| {
            start = start.min(time);
            if !volts.is_nan() {
                pins[pin].add(time, volts);
            }
        })?;
        let moving = || pins.iter().filter(|pin| pin.swing() >= LEAST_SWING);
        let is_ideal = moving().all(PinStats::is_ideal);
        let spacing = median(moving().map(|pin| match is_ideal {
            true => pin.closest_samples,
            false => pin.differences[0] / pin.weighted_rate,
        }));
        let spacing = spacing.filter(|spacing| spacing.is_finite()).unwrap_or(1.0);
        let has_peaks = moving().any(|pin| pin.peaks > PEAK_SHARE * pin.changes);
        let resolution = match probed.held_resolution() {
            Some(resolution) if is_ideal => resolution,
            None if is_ideal && has_peaks => 0.0,
            _ => spacing,
        };
        Ok(Self {
            span: (start.min(end), end),
            pins,
            spacing,
            resolution,
        })
    }

    pub fn duration(&self) -> f64 {
        self.span.1 - self.span.0
    }

    pub fn moves(&self, pin: usize) -> bool {
        let pin = &self.pins[pin];
        let is_noise = pin.roughness() > NOISE_ROUGHNESS
            && pin.variance() < MOST_NOISE.powi(2)
            && pin.samples >= FEWEST_SAMPLES;
        pin.swing() >= LEAST_SWING && !is_noise
    }

    /// Whether a pin jumps too often for a plateau to hold several samples.
    pub fn is_aliased(&self, pin: usize) -> bool {
        let pin = &self.pins[pin];
        self.resolution > 0.0
            && pin.samples >= FEWEST_SAMPLES
            && pin.roughness() > ALIASED_ROUGHNESS
    }

    /// The widest swing of any pin.
    pub fn swing(&self) -> f64 {
        self.pins.iter().map(PinStats::swing).fold(0.0, f64::max)
    }

    pub fn is_centred(&self, place: usize) -> bool {
        self.is_centred_by(place, |_| None)
    }

    /// Whether a pin has its middle at 0 V, or every pin its mean. That is the mean over the
    /// capture, unless `mean` gives the one over whole repeats.
    pub fn is_centred_by(&self, place: usize, mean: impl Fn(usize) -> Option<f64>) -> bool {
        let is_driven =
            |&place: &usize| self.moves(place) && self.pins[place].swing() > HUM * self.swing();
        // An open ladder leaves a pin's mean near 0 V too, but the pin stays above that.
        let has_no_mean = |place: usize| {
            let pin = &self.pins[place];
            mean(place).unwrap_or(pin.sum / pin.samples).abs() < CENTRED * pin.swing()
                && pin.low.max(-pin.high) < -2.0 * CENTRED * pin.swing()
        };
        let pin = &self.pins[place];
        is_driven(&place)
            && (pin.middle().abs() < CENTRED * pin.swing()
                || (0..self.pins.len()).filter(is_driven).all(has_no_mean))
    }

    /// What to add to each pin so that AC-coupled ones line up with the others.
    pub fn offsets(&self) -> Vec<f64> {
        let places = 0..self.pins.len();
        let coupled = (places.clone())
            .filter(|&place| self.moves(place) && !self.is_centred(place))
            .map(|place| &self.pins[place])
            .filter(|pin| pin.middle().abs() > OFF_CENTRE * pin.swing());
        let middle = median(coupled.map(PinStats::middle));
        let offset = |place: usize| match middle {
            Some(middle) if self.is_centred(place) => middle - self.pins[place].middle(),
            _ => 0.0,
        };
        places.map(offset).collect()
    }
}
