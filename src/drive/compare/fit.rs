//! Fits each candidate scan to the plateaus of one COM, with free voltages for its four levels.
//! A broken ladder is then an ordinary fit with wrong voltages.

use super::expectation::Expectation;
use super::margins::{
    AMPLE_FRAMES, AMPLE_SLOTS, DISTINCT, FEWEST_SAMPLES, OUTLIER, RIPPLE, STANDARD_ERRORS,
};
use super::pattern::{ComLevels, Pattern, com_index};
use super::stats::{Moments, extremes, quantile};
use super::table::Table;
use super::view::{DeadShare, live_part};
use crate::drive::pinout::Pin;
use crate::drive::scheme::{Level, Polarity};
use crate::model::{Bias, Duty};

/// Levels closer than this share of the swing are one. The finest bias has steps of 1/32.
const SAME_LEVEL: f64 = 1.0 / 40.0;
/// A pin goes beyond the COM's rails if it does so by this share of the swing. An on SEG passes
/// a resting COM by 1/7 of its swing at 1/9 bias.
const OVERRUN: f64 = 0.09;
/// No driver with `lines:N` keeps one polarity for so many slots.
const LONG_POLARITY: usize = 40;
/// An open ladder keeps a SEG where the COM rests for half of the time, and surely for this share.
const SHARE_AT_REST: f64 = 0.3;
/// With one selection, lines can be counted only where edges are at most this many slots apart.
const COUNTABLE_GAP: usize = 3;
/// The index of the dead level, after the four of the COM.
const DEAD: usize = 4;

/// Why no scan was found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum NoScan {
    /// There are too few samples in a slot: about this many, if that shows.
    TooCoarse(Option<f64>),
    /// This COM is never selected, in a capture that is long enough for that.
    Unselected(usize),
    /// This COM is never selected, and may lie beyond the duty.
    Unused(usize),
    /// These pins are one net.
    Bridged([usize; 2]),
    /// The capture is too short or too blurred, or no COM keeps to a scan.
    Unclear,
}

pub(super) type Found = Result<Fit, NoScan>;

/// A scan that a COM keeps to, and where its slots lie.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fit {
    /// That COM, and the line in which it is selected.
    pub reference: usize,
    pub line: u32,
    pub pattern: Pattern,
    pub levels: ComLevels,
    /// How many of the four levels it took.
    pub levels_seen: usize,
    /// Whether it has only two voltages, as in static drive, or with a broken ladder, or in a piece
    /// of another scan.
    pub is_square: bool,
    /// Whether a resting level lies on a rail, as with a shorted or open ladder.
    pub is_collapsed: bool,
    /// Whether a SEG goes below its lowest level, and whether above its highest.
    pub overruns: [bool; 2],
    /// A slot, and the time of the edge that starts it.
    pub origin: (i64, f64),
    /// How long a slot is in each polarity.
    pub lengths: [f64; 2],
    pub dead_share: Option<DeadShare>,
    /// The voltage during dead time of either kind.
    pub dead_level: Option<f64>,
    /// How many slots were fitted, and how many samples the live part of each has.
    pub slots: usize,
    pub samples_a_slot: f64,
    /// Whether it is selected twice, so that the length of a frame shows.
    pub is_confirmed: bool,
    /// How many other COMs do not do what their names say.
    pub stray_coms: usize,
    /// How far its plateaus end from their levels, in volts.
    pub shortfall: f64,
    /// Those of its grid.
    pub misfit: f64,
    pub is_rough: bool,
    /// Whether the capture and the options leave no other duty.
    pub is_duty_sharp: bool,
}

impl Fit {
    pub fn duty(&self) -> Duty {
        self.pattern.sequence.duty
    }

    pub fn slot_length(&self) -> f64 {
        (self.lengths[0] + self.lengths[1]) / 2.0
    }

    pub fn frames(&self) -> f64 {
        self.slots as f64 / self.pattern.slots_a_frame()
    }

    /// Whether the SEGs go beyond both of the COM's extremes, which then are not the rails.
    pub fn is_overrun(&self) -> bool {
        self.overruns == [true; 2]
    }

    /// Whether it is the expected scan, on a ladder that keeps the levels apart.
    pub fn is_sound(&self, expected: &Expectation<'_>) -> bool {
        self.is_usable() && !self.is_collapsed && expected.agrees(&self.pattern)
    }

    pub fn is_coarse(&self) -> bool {
        self.samples_a_slot < FEWEST_SAMPLES
    }

    pub fn is_usable(&self) -> bool {
        self.is_confirmed && !self.is_coarse()
    }
}

impl Table<'_> {
    /// The scans that fit best.
    pub fn fits(&self) -> Vec<Fit> {
        let mut fits: Vec<(Fit, f64)> = Vec::new();
        for selections in [self.extreme_slots(), self.ends_of_stays()] {
            for slot in selections {
                let candidates = self.candidates(slot).into_iter();
                fits.extend(candidates.filter_map(|(scan, line)| self.fit(scan, line, slot)));
            }
            let is_clear = |fit: Fit| fit.is_confirmed && !fit.is_collapsed && !fit.is_square;
            if fits.iter().any(|&(fit, _)| is_clear(fit)) {
                break;
            }
        }
        let least = extremes(fits.iter().map(|fit| fit.1)).0;
        let alike = least * (1.0 + STANDARD_ERRORS.powi(2) / self.volts.len() as f64)
            + (SAME_LEVEL * self.swing()).powi(2);
        let best = fits.into_iter().filter(|fit| fit.1 <= alike);
        best.map(|fit| fit.0).collect()
    }

    /// The fit and its squared error, if every plateau is on its level. Most candidates go wrong
    /// soon after the selection that they were made for, so that is looked at `first`.
    fn fit(&self, pattern: Pattern, line: u32, first: usize) -> Option<(Fit, f64)> {
        let slots = (first..self.volts.len()).chain((0..first).rev());
        let slots = slots.filter(|&slot| !self.volts[slot].is_nan());
        let level = |slot: usize| pattern.com_level(slot as i64, line).map_or(DEAD, com_index);
        let miss = |slot: usize, level: &Moments| {
            let error = level.value().map_or(0.0, |volts| volts - self.volts[slot]);
            error.abs() / self.tolerances[slot]
        };
        let mut means = [Moments::default(); DEAD + 1];
        for slot in slots.clone() {
            let index = level(slot);
            if miss(slot, &means[index]) > 2.0 || index == DEAD && !self.is_quiet[slot] {
                return None;
            }
            means[index].add(self.volts[slot]);
        }
        let is_on_level = |slot| miss(slot, &means[level(slot)]) < 1.0;
        slots.clone().all(is_on_level).then_some(())?;
        let fit = self.describe(pattern, line, &means)?;
        let is_credible = self.is_credible(&fit, means[0].count + means[3].count);
        is_credible.then(|| (fit, means.iter().map(|level| level.scatter).sum()))
    }

    /// None if the levels are out of order.
    fn describe(&self, pattern: Pattern, line: u32, means: &[Moments; DEAD + 1]) -> Option<Fit> {
        let (cx, grid, sequence) = (self.view.cx, self.grid, pattern.sequence);
        let same = SAME_LEVEL * self.swing() + self.response.noise;
        let seen = [0, 1, 2, 3].map(|index| means[index].value());
        let mut voltages: Vec<f64> = seen.into_iter().flatten().collect();
        if voltages.windows(2).any(|two| two[1] < two[0] - same) {
            return None;
        }
        let dead_level = means[DEAD].value().or(self.dead.map(|dead| dead.volts));
        voltages.extend(dead_level.filter(|_| pattern.is_static()));
        voltages.sort_by(f64::total_cmp);
        voltages.dedup_by(|a, b| *a - *b < same);
        let levels = ComLevels::complete(seen, cx.expected.likely_bias(sequence.duty))?;
        let (low, high) = extremes(self.segs.iter().flatten().copied());
        let margin = OVERRUN * levels.swing() + OUTLIER * self.response.noise;

        let mut lengths = [Moments::default(); 2];
        for slot in grid.timed.clone() {
            if let Some((_, polarity)) = pattern.at(slot as i64) {
                lengths[polarity as usize].add(grid.bounds[slot + 1] - grid.bounds[slot]);
            }
        }
        let mut lengths = lengths.map(|length| length.value().unwrap_or(grid.length));
        // Sampling alone may part them by this much.
        if (lengths[0] - lengths[1]).abs() < cx.prescan.resolution {
            lengths = [grid.length; 2];
        }
        let is_confirmed = means[0].count + means[3].count > sequence.slots_a_line() as f64;
        Some(Fit {
            reference: self.view.pins[0],
            line,
            pattern,
            levels,
            levels_seen: seen.iter().flatten().count(),
            is_square: voltages.len() < 3,
            is_collapsed: levels.steps().iter().any(|&step| step < same),
            overruns: [levels.0[0] - low > margin, high - levels.0[3] > margin],
            origin: (grid.timed.start as i64, grid.bounds[grid.timed.start]),
            lengths,
            dead_share: self.dead,
            dead_level,
            slots: means.iter().map(|level| level.count as usize).sum(),
            samples_a_slot: live_part((0.0, grid.length), self.dead).1 / cx.prescan.resolution,
            is_confirmed,
            stray_coms: self.stray_coms(pattern, levels),
            shortfall: self.response.shortfall,
            misfit: grid.misfit,
            is_rough: grid.is_rough,
            is_duty_sharp: is_confirmed || grid.longest_gap <= COUNTABLE_GAP,
        })
    }

    fn stray_coms(&self, pattern: Pattern, levels: ComLevels) -> usize {
        let (expected, duty) = (&self.view.cx.expected, pattern.sequence.duty);
        let strays = |(com, volts): &&(Pin, Vec<f64>)| {
            let line = expected.assumed_line(*com, duty);
            let is_off_level = |slot: usize| {
                let level = pattern.com_level(slot as i64, line);
                let miss = level.map_or(0.0, |level| (levels.volts(level) - volts[slot]).abs());
                miss > 2.0 * self.tolerances[slot]
            };
            let has_line = expected.line(*com, duty).is_some() || expected.is_free(*com, duty);
            has_line && (0..volts.len()).any(is_off_level)
        };
        self.other_coms.iter().filter(strays).count()
    }

    /// Free voltages can fit a glimpse of one scan to another. The odder a fit, the more it needs.
    fn is_credible(&self, fit: &Fit, selections: f64) -> bool {
        let (expected, pattern) = (&self.view.cx.expected, fit.pattern);
        let (duty, sequence) = (fit.duty(), pattern.sequence);
        let repeats = fit.slots as f64 / pattern.slots_a_repeat() as f64;
        let is_long = fit.frames().max(2.0 * repeats) >= AMPLE_FRAMES;
        let is_told = expected.drive.waveform == Some(sequence.waveform);

        // Line inversion must show in the resting levels, for two cycles: at a low duty a long
        // `lines:N` looks like the resting COM of waveform A.
        let shows_inversions = fit.slots as u64 >= 4 * sequence.slots_a_polarity()
            && !(fit.is_collapsed || fit.is_square)
            && fit.levels.0[2] - fit.levels.0[1] > DISTINCT * self.swing();
        let is_glimpse = pattern.pause.is_some() && (repeats < 1.0 || fit.is_rough)
            || pattern.inverts_lines() && !shows_inversions && !is_told;
        if pattern.is_static() {
            fit.is_confirmed && (pattern.pause.is_none() || is_long && fit.stray_coms == 0)
        } else if fit.slots < AMPLE_SLOTS / 2 || is_glimpse {
            false
        } else if let Some(polarity) = pattern.frozen {
            let may_invert = expected.allows_line_inversion() && fit.slots < LONG_POLARITY;
            duty > Duty(2)
                && selections >= AMPLE_FRAMES + f64::from(may_invert)
                && self.dead.is_none()
                && !self.has_seg_at_rest(fit, polarity)
        } else if fit.is_collapsed || fit.is_square {
            is_long
                && fit.slots + 1 >= AMPLE_SLOTS

                // A selection that the grid has missed widens the swing of the samples.
&& self.swing() > (1.0 - DISTINCT) * self.view.swing()
                && fit.dead_level.is_none()
                && expected.line(self.com, duty) == Some(fit.line)
                && fit.overruns == [false; 2]
        } else {
            let biases = expected.drive.biases(duty);
            let bias = Bias((fit.levels.swing() / fit.levels.step()).round() as u32);
            let is_foreseen = expected.duties.contains(&duty) && expected.agrees(&pattern);
            let has_bias = biases.is_empty() || biases.contains(&bias);
            fit.is_confirmed || is_foreseen && has_bias && !fit.is_overrun()
        }
    }

    /// A SEG lies a step away from a resting COM, unless an open ladder has put both on a rail.
    fn has_seg_at_rest(&self, fit: &Fit, polarity: Polarity) -> bool {
        let rest = fit.levels.volts(Level::of_com(false, polarity));
        self.segs.iter().any(|volts| {
            let distances = volts.iter().map(|volts| (volts - rest).abs());
            quantile(distances, SHARE_AT_REST).is_some_and(|gap| gap < RIPPLE * self.swing())
        })
    }
}
