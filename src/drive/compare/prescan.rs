//! The first pass: how far each pin moves, how it was sampled, and whether it is AC-coupled. It
//! also keeps the start of a few pins at every scale, since nothing says yet how long a slot is.

use super::margins::{DISTINCT, RIPPLE};
use super::probes::Probed;
use super::stats::{Moments, extremes, median};
use super::trace::{Integrator, Span, Trace};
use crate::capture::CaptureError;

/// So many samples show how fine the zooms must be, and which pins are worth keeping.
const FIRST_SAMPLES: usize = 1 << 21;
/// A zoom holds four frames of waveform A at the highest duty, at 16 points a slot.
const ZOOM_POINTS: usize = 1 << 15;
/// Each zoom is four times coarser than the last, so these reach from a picosecond to hours.
const MOST_ZOOMS: i32 = 20;
/// A file with a row at each change gets this many points for its shortest plateau.
const POINTS_A_ROW: f64 = 16.0;
/// How many COMs, and how many SEGs, the zooms hold. Few scopes have more channels.
const PINS_OF_A_KIND: usize = 4;
/// A pin that swings less, in volts, does not move. No LCD runs on so little.
const LEAST_SWING: f64 = 0.2;
/// A scope's noise has a smaller standard deviation than this, in volts.
const MOST_NOISE: f64 = 0.3;
/// White noise has a roughness of 1.
const NOISE_ROUGHNESS: f64 = 0.8;
/// Plateaus of four samples have about this roughness.
const ALIASED_ROUGHNESS: f64 = 0.5;
/// Roughness means little over fewer samples.
const SAMPLES_FOR_ROUGHNESS: f64 = 24.0;
/// A computed drive has the six levels of a ladder. A measured one has noise or edges as well.
const IDEAL_VALUES: usize = 8;
/// In a file with a row at each change, a COM's selection is a peak of one row. That is one of
/// its changes in three, or one in two dozen with line inversion.
const PEAK_SHARE: f64 = 0.04;
/// A converter's step is below this share of the swing, or the capture is useless.
const COARSEST_QUANTUM: f64 = 0.03;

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

    pub fn mean(&self) -> f64 {
        self.sum / self.samples
    }

    pub fn variance(&self) -> f64 {
        self.sum_of_squares / self.samples - self.mean().powi(2)
    }

    /// Whether a sample is more unlike its neighbour than `roughness`.
    fn is_rougher_than(&self, roughness: f64) -> bool {
        self.samples >= SAMPLES_FOR_ROUGHNESS
            && self.differences[0] / self.samples > 2.0 * self.variance() * roughness
    }

    pub fn moves(&self) -> bool {
        let is_noise =
            self.is_rougher_than(NOISE_ROUGHNESS) && self.variance() < MOST_NOISE.powi(2);
        self.swing() >= LEAST_SWING && !is_noise
    }

    /// The sum of the squared heights of its edges. Noise adds the same to both terms.
    pub fn edge_energy(&self) -> f64 {
        (self.differences[2] - self.differences[1]).max(0.0)
    }

    /// 1 if its edges fall between two samples, and less the more samples they take.
    pub fn sharpness(&self) -> f64 {
        (self.differences[0] / self.edge_energy()).min(1.0)
    }

    /// The step of the scope's converter, if it shows.
    pub fn quantum(&self, swing: f64) -> Option<f64> {
        Some(self.smallest_change).filter(|&change| change < COARSEST_QUANTUM * swing)
    }
}

pub(super) struct Prescan {
    pub span: Span,
    pub pins: Vec<PinStats>,
    /// The time between samples at the edges. A simulator takes long steps between them.
    pub spacing: f64,
    /// How well the time of a change is known; 0 in a file that has a row at each change.
    pub resolution: f64,
    /// From fine to coarse, with the best COM first. The last one reaches the end of the capture.
    pub zooms: Vec<Trace>,
    pub warnings: Vec<String>,
}

impl Prescan {
    pub fn of(probed: &Probed<'_>) -> Result<Self, CaptureError> {
        let opening = Self::read(probed, FIRST_SAMPLES, Vec::new())?;
        // COMs that are selected swing most, and SEGs that change often count the slots best.
        let merit = |&place: &usize| match probed.is_seg(place) {
            true => opening.pins[place].edge_energy(),
            false => (opening.pins[place].swing() / opening.swing() / DISTINCT).round(),
        };
        let mut pins: Vec<usize> = (0..probed.pins.len()).collect();
        pins.sort_by(|a, b| merit(b).total_cmp(&merit(a)));
        let of_kind = |is_seg| pins.iter().filter(move |&&p| probed.is_seg(p) == is_seg);
        let best = [false, true].map(|is_seg| of_kind(is_seg).take(PINS_OF_A_KIND));
        let pins: Vec<usize> = best.into_iter().flatten().copied().collect();
        let finest = opening.resolution.max(opening.spacing / POINTS_A_ROW);
        let zoom = |nth| Trace::new(opening.span.0, finest * 4f64.powi(nth), pins.clone());
        Self::read(probed, usize::MAX, (0..MOST_ZOOMS).map(zoom).collect())
    }

    fn read(probed: &Probed<'_>, max: usize, mut zooms: Vec<Trace>) -> Result<Self, CaptureError> {
        let mut pins = vec![PinStats::default(); probed.pins.len()];
        let mut integrators = vec![Integrator::default(); pins.len()];
        let (mut start, mut due) = (None, f64::NEG_INFINITY);
        let (end, warnings) = probed.replay(max, |time, pin, volts| {
            if time >= due {
                start.get_or_insert(time);
                let fill = |zoom: &mut Trace| zoom.fill(&integrators, time, ZOOM_POINTS);
                due = extremes(zooms.iter_mut().filter_map(fill)).0;
            }
            integrators[pin].add(time, volts);
            if !volts.is_nan() {
                pins[pin].add(time, volts);
            }
        })?;
        for zoom in &mut zooms {
            zoom.fill(&integrators, end + zoom.width / 2.0, ZOOM_POINTS);
        }

        zooms.truncate(1 + zooms.partition_point(|zoom| !Self::is_whole(zoom)));

        let moving = || pins.iter().filter(|pin| pin.swing() >= LEAST_SWING);
        let is_ideal = moving().all(PinStats::is_ideal);
        let seen = pins.iter().filter(|pin| pin.samples > 0.0);
        let closest = extremes(seen.map(|pin| pin.closest_samples)).0;
        let at_edges = median(moving().map(|pin| pin.differences[0] / pin.weighted_rate));
        let spacing = Some(at_edges.filter(|_| !is_ideal).unwrap_or(closest));
        let spacing = spacing.filter(|time| time.is_normal()).unwrap_or(1.0);
        let has_peaks = moving().any(|pin| pin.peaks > PEAK_SHARE * pin.changes);
        let resolution = match probed.held_resolution() {
            Some(resolution) if is_ideal => resolution,
            None if is_ideal && has_peaks => 0.0,
            _ => spacing,
        };
        Ok(Self {
            span: (start.unwrap_or(end).min(end), end),
            pins,
            spacing,
            resolution,
            zooms,
            warnings,
        })
    }

    pub fn duration(&self) -> f64 {
        self.span.1 - self.span.0
    }

    /// Whether a zoom, or a part of one, is as long as the capture lets it be.
    pub fn is_whole(zoom: &Trace) -> bool {
        zoom.points < ZOOM_POINTS
    }

    /// The longest zoom that still shows how a pin moves.
    pub fn overview(&self, pin: usize) -> &Trace {
        let least = (1.0 - DISTINCT) * self.pins[pin].variance().sqrt();
        let is_sharp = |zoom: &&Trace| Moments::of(zoom.volts(pin)).deviation() > least;
        self.zooms.iter().rfind(is_sharp).unwrap_or(&self.zooms[0])
    }

    /// Whether a pin jumps too often for a plateau to hold several samples.
    pub fn is_aliased(&self, pin: usize) -> bool {
        self.resolution > 0.0 && self.pins[pin].is_rougher_than(ALIASED_ROUGHNESS)
    }

    /// The widest swing of any pin.
    pub fn swing(&self) -> f64 {
        self.pins.iter().map(PinStats::swing).fold(0.0, f64::max)
    }

    /// For each pin, whether it has its middle or its mean at 0 V. That is the mean over
    /// the capture, unless `mean` gives the one over whole repeats.
    pub fn centred(&self, mean: impl Fn(usize) -> Option<f64>) -> Vec<bool> {
        let least = DISTINCT * self.swing();
        let is_driven = |pin: &PinStats| pin.moves() && pin.swing() > least;
        // An open ladder leaves a pin's mean near 0 V too, but the pin stays above that.
        let has_no_mean = |place: usize, pin: &PinStats| {
            mean(place).unwrap_or(pin.mean()).abs() < RIPPLE * pin.swing()
                && pin.low.max(-pin.high) < -DISTINCT * pin.swing()
        };
        let is_centred = |(place, pin): (usize, &PinStats)| {
            let is_even = (pin.low + pin.high).abs() < DISTINCT * pin.swing();
            is_driven(pin) && (is_even || has_no_mean(place, pin))
        };
        self.pins.iter().enumerate().map(is_centred).collect()
    }
}
