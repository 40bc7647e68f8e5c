//! Where a voltage spent a whole capture, and whether that suits its pin's thresholds.

use std::fmt;

use crate::capture::{Span, Ticks};
use crate::units::Volts;

/// How far into the band between the thresholds a pulse must reach to be more than noise.
pub(super) const RUNT_DEPTH: f64 = 0.25;
/// The longest that overshoot keeps a line past a threshold on a circuit board.
const OVERSHOOT_NS: f64 = 50.0;
/// Noise does so for this many samples in a row.
const NOISY_SAMPLES: Ticks = 3;
/// The spread of a plateau, as a share of the band. That of a ramp is 0.29.
const PLATEAU_SPREAD: f64 = 0.15;

/// Whether a stay between the thresholds takes more of a capture's `length` than edges would.
fn is_much(stay: Ticks, length: Ticks) -> bool {
    stay > length / 20
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Point {
    pub time: Ticks,
    pub volts: f64,
}

/// How long a voltage stays at each level and between them.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Dwell {
    arrived: Ticks,
    /// At the low and at the high level.
    total: [Ticks; 2],
    longest: [Ticks; 2],
    between: Ticks,
    /// Of the voltage between the thresholds and of its square, over time.
    integrals: [f64; 2],
    pub deep_runts: u64,
}

impl Dwell {
    pub fn arrive(&mut self, time: Ticks) {
        self.arrived = time;
    }

    pub fn leave(&mut self, high: bool, time: Ticks) {
        let (level, stay) = (usize::from(high), (time - self.arrived).max(0));
        self.total[level] += stay;
        self.longest[level] = self.longest[level].max(stay);
    }

    #[inline]
    pub fn stay_between(&mut self, volts: f64, length: Ticks) {
        self.between += length;
        self.integrals[0] += volts * length as f64;
        self.integrals[1] += volts * volts * length as f64;
    }
}

/// All that one line did.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Swing {
    pub(super) thresholds: (f64, f64),
    pub(super) extremes: [Point; 2],
    pub(super) dwell: Dwell,
    /// When it left its level, if the capture ends before it reaches one again.
    pub(super) left_at: Option<Ticks>,
}

impl Swing {
    /// Its lowest and its highest voltage.
    pub fn range(&self) -> [Volts; 2] {
        self.extremes.map(|point| Volts(point.volts))
    }

    /// Whether it reaches both of its levels.
    pub fn is_full(&self) -> bool {
        let ((low, high), [lowest, highest]) = (self.thresholds, self.extremes);
        lowest.volts <= low && highest.volts >= high
    }

    /// Since when it hangs between its levels, if that is too long for an edge that `extent` cuts.
    pub fn stranded_since(&self, extent: Span) -> Option<Ticks> {
        (self.left_at).filter(|&time| is_much(extent.end - time, extent.length()))
    }

    /// The level that it misses in a capture that is `length` long, with a sample every `period`.
    pub fn shortfall(&self, length: Ticks, period: Ticks, tick_ns: f64) -> Option<Shortfall> {
        let too_short =
            ((OVERSHOOT_NS / tick_ns) as Ticks).max(period.saturating_mul(NOISY_SAMPLES));
        let missing = |high| self.missing(high, length, too_short);
        missing(true).or_else(|| missing(false))
    }

    fn missing(&self, high: bool, length: Ticks, too_short: Ticks) -> Option<Shortfall> {
        let ((vil, vih), dwell, level) = (self.thresholds, &self.dwell, usize::from(high));
        let (from, threshold) = if high { (vil, vih) } else { (vih, vil) };
        let depth = |volts: f64| (volts - from) / (threshold - from);
        let (peak, other_peak) = (self.extremes[level], self.extremes[1 - level]);
        let reach = depth(peak.volts);
        let plateau = self.plateau().filter(|_| dwell.between / 4 > too_short);
        let plateau = plateau.filter(|&volts| depth(volts) > RUNT_DEPTH);
        let lingers = is_much(dwell.between, length);

        let shortfall = |rest, persistent| Shortfall {
            high,
            threshold,
            peak: peak.volts,
            rest,
            time: peak.time,
            persistent,
        };
        if reach >= 1.0 {
            let only_touches =
                dwell.longest[level] <= too_short && dwell.total[level] < dwell.between / 10;
            let rest = plateau.filter(|_| only_touches)?;
            Some(shortfall(Some(rest), true))
        } else if reach >= RUNT_DEPTH {
            let is_stuck = depth(other_peak.volts) > 0.0;
            let rests = plateau.is_some_and(|volts| depth(volts) > 0.5);
            Some(shortfall(
                None,
                dwell.deep_runts >= 3 || lingers || is_stuck || rests,
            ))
        } else {
            let swings = reach - depth(other_peak.volts) > 0.5;
            (swings && lingers).then(|| shortfall(None, true))
        }
    }

    /// The voltage at which it rests between the thresholds, if it does more than pass through.
    fn plateau(&self) -> Option<f64> {
        let [mean, square] = self
            .dwell
            .integrals
            .map(|sum| sum / self.dwell.between as f64);
        let spread = PLATEAU_SPREAD * (self.thresholds.1 - self.thresholds.0);
        (square - mean * mean < spread * spread).then_some(mean)
    }
}

/// What the line does, to follow its name.
impl fmt::Display for Swing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [lowest, highest] = self.range();
        let (low, high) = (Volts(self.thresholds.0), Volts(self.thresholds.1));
        write!(
            f,
            "runs from {lowest} to {highest}, against thresholds of {low} and {high}"
        )
    }
}

/// A level that a signal leaves the other for, and never holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Shortfall {
    high: bool,
    threshold: f64,
    peak: f64,
    /// Where it settles, if its peaks do pass the threshold.
    rest: Option<f64>,
    pub time: Ticks,
    /// Whether it does so too often or too long for crosstalk.
    pub persistent: bool,
}

impl Shortfall {
    pub const ADVICE: &str = "the host's levels do not suit the chip at this supply: use a level shifter, or check --vdd and the probe's attenuation";
}

/// What the line does, to follow its name.
impl fmt::Display for Shortfall {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (level, extreme) = if self.high {
            ("VIH", "highest")
        } else {
            ("VIL", "lowest")
        };
        write!(f, "never reaches {level}, {}", Volts(self.threshold))?;
        match self.rest.map(Volts) {
            Some(rest) => write!(f, ", but for overshoot or noise: it settles at {rest}"),
            None => write!(f, ": its {extreme} is {}", Volts(self.peak)),
        }
    }
}
