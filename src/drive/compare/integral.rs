//! The DC across a pixel: the time integral of COM − SEG over whole repeats, and its uncertainty.

use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};

use super::prescan::Prescan;
use super::stats::Moments;
use super::trace::{Span, Trace};

/// The sampling error of an edge is a sawtooth in its phase. So many harmonics hold 93 % of it.
const HARMONICS: usize = 8;
/// Noise of this share of the converter's step spreads a level over several codes.
const DITHER: f64 = 0.5;
/// Without that, each level is rounded, and a pin's mean is that of about so many levels.
const LEVELS_A_PIN: f64 = 3.0;
/// With more pins than this, the edges of a COM and a SEG are taken to add up in the worst way.
const MOST_CORRELATED: usize = 16;

/// The integral of each pin over some time.
#[derive(Clone, Debug, Default)]
pub(super) struct Integrals {
    time: f64,
    sums: BTreeMap<usize, f64>,
}

impl Integrals {
    /// None if the trace lacks a part of `span`.
    pub fn add(&mut self, trace: &Trace, span: Span) -> Option<()> {
        self.time += span.1 - span.0;
        for &pin in &trace.pins {
            *self.sums.entry(pin).or_default() += trace.mean(pin, span)? * (span.1 - span.0);
        }
        Some(())
    }
}

/// The means of all pins over each whole repeat.
#[derive(Clone, Debug, Default)]
pub(super) struct Repeats {
    pub count: f64,
    time: f64,
    means: BTreeMap<usize, Moments>,
    /// The harmonics of where the repeats lie between two samples.
    phases: [(f64, f64); HARMONICS],
}

impl Repeats {
    /// Takes a repeat, and where it lies, in samples.
    pub fn add(&mut self, repeat: &Integrals, sample: f64) {
        self.count += 1.0;
        self.time += repeat.time;
        for (&pin, sum) in &repeat.sums {
            self.means.entry(pin).or_default().add(sum / repeat.time);
        }
        for (harmonic, (sines, cosines)) in (1..).zip(&mut self.phases) {
            let (sine, cosine) = (TAU * f64::from(harmonic) * sample.fract()).sin_cos();
            (*sines, *cosines) = (*sines + sine, *cosines + cosine);
        }
    }

    pub fn mean(&self, pin: usize) -> Option<f64> {
        self.means.get(&pin)?.value()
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

/// Measures DC from one or more repeats.
pub(super) struct DcMeter<'a> {
    repeats: &'a Repeats,
    trace: &'a Trace,
    /// For each pin, the standard error of its mean: from sampling its edges, and from the rest.
    errors: BTreeMap<usize, (f64, f64)>,
}

impl<'a> DcMeter<'a> {
    /// Unless the repeats are known to be alike, their scatter counts as an error too.
    pub fn new(repeats: &'a Repeats, trace: &'a Trace, prescan: &Prescan, are_alike: bool) -> Self {
        let (swing, time) = (prescan.swing(), repeats.time);
        let errors = |(&pin, means): (&usize, &Moments)| {
            let (stats, noise) = (&prescan.pins[pin], trace.noise(pin));
            // A sharp edge is misplaced by up to half a sample either way. For a rounded one,
            // exponential or straight, the error falls with the square of its sharpness.
            let sampling = prescan.resolution
                * (stats.edge_energy() / prescan.duration() * repeats.count / time / 12.0).sqrt()
                * stats.sharpness().powi(2)
                * repeats.sampling_error_left();
            let quantum = stats.quantum(swing).unwrap_or_default();
            let is_dithered = noise * (trace.width / prescan.spacing).sqrt() >= DITHER * quantum;
            let rounding = f64::from(!is_dithered) * quantum.powi(2) / 12.0 / LEVELS_A_PIN;
            let scatter = f64::from(!are_alike) * means.deviation().powi(2) / repeats.count;
            let white = noise.powi(2) * trace.width / time;
            (pin, (sampling, (white + rounding + scatter).sqrt()))
        };
        Self {
            repeats,
            trace,
            errors: repeats.means.iter().map(errors).collect(),
        }
    }

    /// The mean of COM − SEG, and its standard error.
    pub fn between(&self, com: usize, seg: usize) -> (f64, f64) {
        let dc = self.repeats.means[&com].mean - self.repeats.means[&seg].mean;
        let ((a, com_rest), (b, seg_rest)) = (self.errors[&com], self.errors[&seg]);
        let correlation = match self.errors.len() <= MOST_CORRELATED && a * b > 0.0 {
            true => self.correlation_of_edges(com, seg),
            false => -1.0,
        };
        let sampling = (a * a + b * b - 2.0 * correlation * a * b).max(0.0);
        (dc, (sampling + com_rest.powi(2) + seg_rest.powi(2)).sqrt())
    }

    /// Edges that two pins share are sampled alike, and cancel in their difference.
    fn correlation_of_edges(&self, com: usize, seg: usize) -> f64 {
        let product = |a, b| -> f64 {
            let steps = self.trace.steps(a).zip(self.trace.steps(b));
            steps.map(|(a, b)| a * b).sum()
        };
        let most = (product(com, com) * product(seg, seg)).sqrt();
        product(com, seg) / most.max(f64::MIN_POSITIVE)
    }
}
