//! What the times of the edges show: how long a slot is in each polarity, and whether a pin is late.

use std::f64::consts::TAU;

use super::pattern::Pattern;

/// An estimate is known to within this many of its standard errors.
const STANDARD_ERRORS: f64 = 3.0;
/// Fewer edges than this do not show that a pin is late.
const FEWEST_EDGES: f64 = 3.0;

/// The times between the reference COM's edges, against the slots that they hold.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct SlotTiming {
    pub slots: f64,
    pub time: f64,
    /// Sums of products for least squares: of the slots of each polarity, and of the time.
    products: [[f64; 3]; 3],
    pub count: f64,
}

impl SlotTiming {
    /// Takes two edges in a row, each as the slot that it starts and its time.
    pub fn add(&mut self, pattern: &Pattern, from: (i64, f64), to: (i64, f64)) {
        self.slots += (to.0 - from.0) as f64;
        self.time += to.1 - from.1;
        let mut row = [0.0, 0.0, to.1 - from.1];
        for slot in from.0..to.0 {
            match pattern.at(slot) {
                Some((_, polarity)) => row[polarity as usize] += 1.0,
                None => return,
            }
        }
        for (products, a) in self.products.iter_mut().zip(row) {
            (products.iter_mut().zip(row)).for_each(|(product, b)| *product += a * b);
        }
        self.count += 1.0;
    }

    /// The share of the time that the first polarity takes, and how wrong that may be if every
    /// interval is off by `bias` in the worst way.
    pub fn first_polarity(&self, bias: f64) -> Option<(f64, f64)> {
        let [[aa, ab, at], [_, bb, bt], [.., tt]] = self.products;
        let determinant = aa * bb - ab * ab;
        let (first, second) = (
            (at * bb - bt * ab) / determinant,
            (bt * aa - at * ab) / determinant,
        );
        let variance = (tt - first * at - second * bt).max(0.0) / (self.count - 2.0);
        let leverage = ((aa + bb + 2.0 * ab) / determinant).sqrt();
        let error = leverage * (STANDARD_ERRORS * variance.sqrt() + self.count.sqrt() * bias);
        (determinant > 0.0 && self.count > 2.0)
            .then(|| (first / (first + second), error / (2.0 * (first + second))))
    }
}

/// Where in their slots a pin's edges lie. It is a mean of angles, since a slot's end is the start
/// of the next.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Lateness {
    pub count: f64,
    sine: f64,
    cosine: f64,
}

impl Lateness {
    pub fn add(&mut self, share: f64) {
        let (sine, cosine) = (TAU * share).sin_cos();
        self.count += 1.0;
        self.sine += sine;
        self.cosine += cosine;
    }

    /// By what share of a slot it follows `other`, from −0.5 to 0.5, and how wrong that may be.
    pub fn after(&self, other: &Self) -> Option<(f64, f64)> {
        let turns = (self.sine.atan2(self.cosine) - other.sine.atan2(other.cosine)) / TAU;
        let coherence = (self.sine.hypot(self.cosine) / self.count).min(1.0);
        let deviation = (-2.0 * coherence.ln()).sqrt() / TAU;
        (self.count >= FEWEST_EDGES).then(|| {
            (
                turns - turns.round(),
                STANDARD_ERRORS * deviation / self.count.sqrt(),
            )
        })
    }
}
