//! The DC across a pixel: the time integral of COM − SEG over whole repeats, and its uncertainty.

use std::f64::consts::{PI, TAU};

use super::prescan::Prescan;
use super::stats::Moments;
use super::trace::Trace;

/// The sampling error of an edge is a sawtooth in its phase. So many harmonics hold 93 % of it.
const HARMONICS: usize = 8;
/// Noise of this share of the converter's step spreads a level over several codes.
const DITHER: f64 = 0.5;
/// Without that, each level is rounded, and a pin's mean is that of about so many levels.
const LEVELS_A_PIN: f64 = 3.0;
/// With more pixels than this, the edges of a COM and a SEG are taken to add up in the worst way.
const MOST_CORRELATED: usize = 64;

/// The means of all pins over each whole repeat.
#[derive(Clone, Debug)]
pub(super) struct Repeats {
    pub count: f64,
    time: f64,
    integrals: Vec<f64>,
    means: Vec<Moments>,
    /// The harmonics of where the repeats lie between two samples.
    phases: [(f64, f64); HARMONICS],
}

impl Repeats {
    pub fn new(pins: usize) -> Self {
        Self {
            count: 0.0,
            time: 0.0,
            integrals: vec![0.0; pins],
            means: vec![Moments::default(); pins],
            phases: Default::default(),
        }
    }

    /// Takes a repeat: each pin's integral, its length, and where it lies, in samples.
    pub fn add(&mut self, integrals: &[f64], time: f64, sample: f64) {
        self.count += 1.0;
        self.time += time;
        for ((total, means), integral) in self
            .integrals
            .iter_mut()
            .zip(&mut self.means)
            .zip(integrals)
        {
            *total += integral;
            means.add(integral / time);
        }
        for (harmonic, (sines, cosines)) in (1..).zip(&mut self.phases) {
            let (sine, cosine) = (TAU * f64::from(harmonic) * sample.fract()).sin_cos();
            (*sines, *cosines) = (*sines + sine, *cosines + cosine);
        }
    }

    pub fn mean(&self, pin: usize) -> Option<f64> {
        Some(self.integrals[pin] / self.time).filter(|mean| mean.is_finite())
    }

    /// The share of one repeat's sampling error that is left in the mean: all of it if every repeat
    /// is sampled at the same phase, and little if the phases are spread evenly.
    fn sampling_error_left(&self) -> f64 {
        let (mut left, mut covered) = (0.0, 0.0);
        for (harmonic, (sines, cosines)) in (1..).zip(self.phases) {
            let weight = 6.0 / (PI * f64::from(harmonic)).powi(2);
            left += weight * (sines.hypot(cosines) / self.count).powi(2);
            covered += weight;
        }
        (left + (1.0 - covered) / self.count).sqrt()
    }
}

/// Measures DC from the repeats of some pins.
pub(super) struct DcMeter<'a> {
    repeats: &'a Repeats,
    trace: &'a Trace,
    /// For each pin, the standard error of its mean: from sampling its edges, and from the rest.
    errors: Vec<(f64, f64)>,
    is_correlated: bool,
}

impl<'a> DcMeter<'a> {
    /// `places` gives each pin of `trace` among those of `prescan`. Unless the repeats are known to
    /// be alike, their scatter counts as an error too.
    pub fn new(
        repeats: &'a Repeats,
        (trace, places): (&'a Trace, &[usize]),
        prescan: &Prescan,
        are_alike: bool,
    ) -> Self {
        let swing = prescan.swing();
        let errors = |(pin, &place): (usize, &usize)| {
            let (stats, noise) = (&prescan.pins[place], trace.noise(pin));
            // A sharp edge is misplaced by up to half a sample either way. For a rounded one,
            // exponential or straight, the error falls with the square of its sharpness.
            let repeat = repeats.time / repeats.count;
            let sampling = prescan.resolution
                * (stats.edge_energy() / prescan.duration() / repeat / 12.0).sqrt()
                * stats.sharpness().powi(2)
                * repeats.sampling_error_left();
            let quantum = stats.quantum(swing);
            let is_dithered = noise * (trace.width / prescan.spacing).sqrt() >= DITHER * quantum;
            let rounding = f64::from(!is_dithered) * quantum.powi(2) / 12.0 / LEVELS_A_PIN;
            let scatter =
                f64::from(!are_alike) * repeats.means[pin].deviation().powi(2) / repeats.count;
            let white = noise.powi(2) * trace.width / repeats.time;
            (sampling, (white + rounding + scatter).sqrt())
        };
        Self {
            repeats,
            trace,
            errors: places.iter().enumerate().map(errors).collect(),
            is_correlated: places.len().pow(2) / 4 <= MOST_CORRELATED,
        }
    }

    /// The mean of COM − SEG, and its standard error.
    pub fn between(&self, com: usize, seg: usize) -> Option<(f64, f64)> {
        let dc = self.repeats.mean(com)? - self.repeats.mean(seg)?;
        let ((a, com_rest), (b, seg_rest)) = (self.errors[com], self.errors[seg]);
        let correlation = match self.is_correlated && a * b > 0.0 {
            true => self.correlation_of_edges(com, seg),
            false => -1.0,
        };
        let sampling = (a * a + b * b - 2.0 * correlation * a * b).max(0.0);
        Some((dc, (sampling + com_rest.powi(2) + seg_rest.powi(2)).sqrt()))
    }

    /// Edges that two pins share are sampled alike, and cancel in their difference.
    fn correlation_of_edges(&self, com: usize, seg: usize) -> f64 {
        let steps =
            |pin| (self.trace.volts(pin).zip(self.trace.volts(pin).skip(1))).map(|(a, b)| b - a);
        let products =
            |[ab, aa, bb]: [f64; 3], (a, b): (f64, f64)| [ab + a * b, aa + a * a, bb + b * b];
        let [ab, aa, bb] = steps(com).zip(steps(seg)).fold([0.0; 3], products);
        ab / (aa * bb).sqrt().max(f64::MIN_POSITIVE)
    }
}
