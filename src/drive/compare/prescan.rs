//! The first pass: how far each pin moves, how it was sampled, and whether it is AC-coupled. It
//! also keeps the start of a few pins at every scale, since nothing says yet how long a slot is.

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
/// A COM that is never selected swings at most 7/9 as far as one that is, up to 1/9 bias.
const SELECTED_SWING: f64 = 0.8;
/// Averaging has not blurred a pin that keeps this share of its standard deviation.
const UNBLURRED: f64 = 0.9;
/// A pin that swings less, in volts, does not move. No LCD runs on so little.
const LEAST_SWING: f64 = 0.2;
/// A scope's noise has a smaller standard deviation than this, in volts.
const MOST_NOISE: f64 = 0.3;
/// White noise has a roughness of 1.
const NOISE_ROUGHNESS: f64 = 0.8;
/// Plateaus of four samples have about this roughness.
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

    pub fn mean(&self) -> f64 {
        self.sum / self.samples
    }

    fn variance(&self) -> f64 {
        self.sum_of_squares / self.samples - self.mean().powi(2)
    }

    /// Whether a sample is more unlike its neighbour than `roughness`.
    fn is_rougher_than(&self, roughness: f64) -> bool {
        self.samples >= FEWEST_SAMPLES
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
    /// From fine to coarse. The last one reaches the end of the capture.
    pub zooms: Vec<Trace>,
    /// What is added to each pin, so that AC-coupled ones line up with the others.
    pub offsets: Vec<f64>,
}

impl Prescan {
    pub fn of(probed: &Probed<'_>) -> Result<Self, CaptureError> {
        let opening = Self::read(probed, FIRST_SAMPLES, Vec::new())?;
        let (coms, segs) = opening.best_first(probed, 0..probed.pins.len());
        let best = |pins: Vec<usize>| pins.into_iter().take(PINS_OF_A_KIND);
        let mut pins: Vec<usize> = best(coms).chain(best(segs)).collect();
        pins.sort_unstable();
        let finest = opening.resolution.max(opening.spacing / POINTS_A_ROW);
        let zoom = |nth| Trace::new(opening.span.0, finest * 4f64.powi(nth), pins.clone());

        let mut prescan = Self::read(probed, usize::MAX, (0..MOST_ZOOMS).map(zoom).collect())?;
        prescan.offsets = prescan.offsets();
        let (zooms, offsets) = (&mut prescan.zooms, &prescan.offsets);
        zooms.truncate(1 + zooms.partition_point(|zoom| zoom.points == ZOOM_POINTS));
        zooms.iter_mut().for_each(|zoom| zoom.shift(offsets));
        Ok(prescan)
    }

    fn read(
        probed: &Probed<'_>,
        limit: usize,
        mut zooms: Vec<Trace>,
    ) -> Result<Self, CaptureError> {
        let mut pins = vec![PinStats::default(); probed.pins.len()];
        let mut integrators = vec![Integrator::default(); pins.len()];
        let (mut start, mut due) = (None, f64::NEG_INFINITY);
        let end = probed.replay(limit, |time, pin, volts| {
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

        let moving = || pins.iter().filter(|pin| pin.swing() >= LEAST_SWING);
        let is_ideal = moving().all(PinStats::is_ideal);
        let spacing = match is_ideal {
            true => median(moving().map(|pin| pin.closest_samples)),
            false => median(moving().map(|pin| pin.differences[0] / pin.weighted_rate)),
        };
        let spacing = Some(spacing.unwrap_or(pins[0].closest_samples));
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
            offsets: Vec::new(),
        })
    }

    /// The COMs and the SEGs among `pins`. COMs that are selected come first, and so do the SEGs
    /// that change most.
    pub fn best_first(
        &self,
        probed: &Probed<'_>,
        pins: impl Iterator<Item = usize>,
    ) -> (Vec<usize>, Vec<usize>) {
        let (mut segs, mut coms): (Vec<_>, Vec<_>) = pins.partition(|&pin| probed.is_seg(pin));
        let stats = &self.pins;
        let selected = SELECTED_SWING * extremes(coms.iter().map(|&com| stats[com].swing())).1;
        coms.sort_by_key(|&com| (!stats[com].moves(), stats[com].swing() < selected));
        segs.sort_by(|&a, &b| stats[b].edge_energy().total_cmp(&stats[a].edge_energy()));
        (coms, segs)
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
        let least = UNBLURRED * self.pins[pin].variance().sqrt();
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

    /// For each pin, whether it has its middle at 0 V, or every pin its mean. That is the mean over
    /// the capture, unless `mean` gives the one over whole repeats.
    pub fn centred(&self, mean: impl Fn(usize) -> Option<f64>) -> Vec<bool> {
        let least = HUM * self.swing();
        let is_driven = |pin: &PinStats| pin.moves() && pin.swing() > least;
        // An open ladder leaves a pin's mean near 0 V too, but the pin stays above that.
        let has_no_mean = |(place, pin): (usize, &PinStats)| {
            mean(place).unwrap_or(pin.mean()).abs() < CENTRED * pin.swing()
                && pin.low.max(-pin.high) < -2.0 * CENTRED * pin.swing()
        };
        let mut driven = self.pins.iter().enumerate().filter(|pin| is_driven(pin.1));
        let have_no_mean = driven.all(has_no_mean);
        let is_centred = |pin: &PinStats| {
            is_driven(pin) && (have_no_mean || pin.middle().abs() < CENTRED * pin.swing())
        };
        self.pins.iter().map(is_centred).collect()
    }

    fn offsets(&self) -> Vec<f64> {
        let pins = self.pins.iter().zip(self.centred(|_| None));
        let is_dc_coupled = |&(pin, is_centred): &(&PinStats, bool)| {
            pin.moves() && !is_centred && pin.middle().abs() > OFF_CENTRE * pin.swing()
        };
        let middle = median(pins.clone().filter(is_dc_coupled).map(|pin| pin.0.middle()));
        let offset = |(pin, is_centred): (&PinStats, bool)| match middle {
            Some(middle) if is_centred => middle - pin.middle(),
            _ => 0.0,
        };
        pins.map(offset).collect()
    }
}
