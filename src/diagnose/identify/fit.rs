//! One wiring of one bus, and its score.

use super::names::Offer;
use crate::diagnose::sense::Sense;
use crate::pins::{Mapping, Source};
use crate::spec::LineId;

/// From this score on, a reading is taken for a display. Below [`SURE`], that is said to be unsure.
pub(super) const CONVINCING: f64 = 10.0;
pub(super) const SURE: f64 = 16.0;
/// What a guess has earned by the time that it explains a select and a register select.
const FRAMED: f64 = 2.0;

/// A wiring of one bus, and how well it fits.
#[derive(Clone)]
pub(super) struct Fit<'a> {
    pub offer: &'a Offer<'a>,
    /// Without the default ties.
    pub mapping: Mapping,
    /// The lines that are inverted in the replay alone. Such a fault is for a check to find.
    pub miswired: Vec<LineId>,
    /// Whether the replay had another wiring than `mapping`, which the names give.
    pub is_misnamed: bool,
    /// Whether the replay had a fault of the host mended, such as a lost nibble.
    pub is_mended: bool,
    pub sense: Sense,
    /// The usual period of the clock, in ticks.
    pub period: i64,
    /// How likely such a wiring is, in bits.
    pub prior: f64,
    /// Lines that the words can be read without, until a replay has tried them.
    pub extras: Vec<(LineId, Source)>,
}

impl Fit<'_> {
    pub fn score(&self) -> f64 {
        // Without a controller there is only the framing to go by, and the guess has met that.
        let framing = match self.offer.spec.has_display() {
            false if self.sense.words > 0 => CONVINCING,
            _ => 0.0,
        };
        self.sense.bits + self.prior + framing
    }

    /// Whether the lines move as this bus's do, whatever their words mean.
    pub fn is_framed(&self) -> bool {
        self.prior >= FRAMED && self.sense.words > 0
    }

    /// The sources of the highest data lines, which every width of a bus has.
    pub fn upper_data(&self) -> Vec<Source> {
        let lines = self.offer.pinout.data[0]
            .iter()
            .rev()
            .filter(|&&line| self.mapping.has(line));
        lines
            .take(4)
            .map(|&line| self.mapping.source(line))
            .collect()
    }

    /// The same chip and bus with the pins that the names give, if they give all.
    pub fn into_named(self) -> Option<Self> {
        let offer = self.offer;
        offer.has_named_data().then(|| Self {
            mapping: offer.suggested.clone(),
            miswired: Vec::new(),
            is_misnamed: true,
            ..self
        })
    }
}

/// The best score of a chip that has commands to go by.
pub(super) fn best_display(fits: &[Fit<'_>]) -> f64 {
    let displays = fits.iter().filter(|fit| fit.offer.spec.has_display());
    displays.map(Fit::score).fold(f64::MIN, f64::max)
}
