//! Fits each candidate scan to the plateaus of one COM, with free voltages for its four levels.
//! A broken ladder is then an ordinary fit with wrong voltages.

use std::ops::Range;

use super::candidates::{Candidates, Family, Selection};
use super::expectation::Expectation;
use super::grid::Grid;
use super::pattern::{ComLevels, Pattern, com_index};
use super::plateau::{Plateau, SettledVolts, StepResponse};
use super::stats::{Moments, extremes, median, quantile};
use super::trace::Span;
use super::view::{DeadShare, TracedPin, View};
use crate::drive::pinout::Pin;
use crate::drive::scheme::{Level, Polarity};
use crate::model::{Duty, Waveform};

/// A plateau may be this share of the swing from its level, for hum, ripple and settling.
const TOLERANCE: f64 = 0.06;
/// Noise does not carry a reading further than this many standard deviations.
const NOISE_MARGIN: f64 = 4.0;
/// Levels closer than this share of the swing are one. The finest bias has steps of 1/32.
const SAME_LEVEL: f64 = 1.0 / 40.0;
/// Fits whose squared errors differ by less than so many variances are equally good.
const RIVAL_VARIANCES: f64 = 9.0;
/// A pin goes beyond the COM's rails if it does so by this share of the swing. An on SEG passes
/// a resting COM by 1/7 of its swing at 1/9 bias.
const OVERRUN: f64 = 0.09;
/// Fewer slots fit too many scans. Static drive needs only two whole ones.
const FEWEST_SLOTS: usize = 6;
const FEWEST_STATIC_SLOTS: usize = 3;
/// Levels that coincide leave little to tell scans apart, so they need this many repeats, and
/// this many slots.
const REPEATS_IF_COLLAPSED: f64 = 1.5;
const SLOTS_IF_COLLAPSED: usize = 11;
/// Their plateaus must span this share of the COM's swing, or a selection has been missed.
const SWING_IF_COLLAPSED: f64 = 0.88;
/// A polarity is frozen after so many selections in it, and one more if `lines:N` could be meant.
const FROZEN_SELECTIONS: usize = 3;
/// An open ladder keeps a SEG where the COM rests for half of the time, and surely for this share.
const SHARE_AT_REST: f64 = 0.3;
/// No driver with `lines:N` keeps one polarity for so many slots.
const LONG_POLARITY: usize = 40;
/// With one selection, the step must be within this share of that of an expected bias.
const STEP_MISMATCH: f64 = 0.25;
/// With one selection, lines can be counted only where edges are at most this many slots apart.
const COUNTABLE_GAP: usize = 3;
/// A spike may disturb one slot in so many. A selection that a grid hides disturbs more.
const SLOTS_A_SPIKE: usize = 30;
/// A plateau is looked at in windows of about this part of a slot.
const WINDOWS_A_SLOT: f64 = 8.0;
/// The plateaus must span the COM's swing, less its overshoot or plus what a slow edge lacks.
const SWINGS: Range<f64> = 0.45..1.6;
/// With fewer samples in a slot, its plateau cannot be told from its edges.
pub(super) const FEWEST_SAMPLES: f64 = 4.4;
/// The index of the dead level, after the four of the COM.
const DEAD: usize = 4;

/// A scan that a COM keeps to, and where its slots lie.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fit {
    /// The place of that COM among the captured pins.
    pub reference: usize,
    /// The line in which it is selected.
    pub line: u32,
    pub pattern: Pattern,
    pub levels: ComLevels,
    /// How many of the four levels it took, and how many distinct voltages. In static drive
    /// the dead one counts too.
    pub levels_seen: usize,
    pub voltages_seen: usize,
    /// Whether a resting level lies on a rail, as with a shorted or open ladder.
    pub is_collapsed: bool,
    /// Whether the SEGs go beyond both of its extremes, which then are not the rails.
    pub is_overrun: bool,
    /// A slot, and the time of the edge that starts it.
    pub origin: (i64, f64),
    /// How long a slot is in each polarity.
    pub lengths: [f64; 2],
    /// The share of every slot that is dead.
    pub dead_share: f64,
    /// The voltage during dead time of either kind.
    pub dead_level: Option<f64>,
    /// Whether a slot has too few samples to be judged.
    pub is_coarse: bool,
    /// How many slots were fitted.
    pub slots: usize,
    /// Whether it is selected twice, so that the length of a frame shows.
    pub is_confirmed: bool,
    /// How many other COMs do not do what their names say.
    pub stray_coms: usize,
    /// Those of its grid.
    pub misfit: f64,
    pub is_rough: bool,
    /// Whether the edges tell this duty from its neighbours, or allow it and it was expected.
    pub is_duty_sharp: bool,
    /// Whether another line inversion fits as well.
    pub is_polarity_vague: bool,
}

impl Fit {
    pub fn duty(&self) -> Duty {
        self.pattern.sequence.duty
    }

    pub fn slot_length(&self) -> f64 {
        (self.lengths[0] + self.lengths[1]) / 2.0
    }

    /// A square wave may be static drive, a broken ladder, or a piece of another scan.
    pub fn has_two_voltages(&self) -> bool {
        self.voltages_seen < 3
    }
}

/// What the searched pins do in each slot of one grid.
pub(super) struct Plateaus<'a> {
    expected: &'a Expectation<'a>,
    grid: &'a Grid,
    dead: Option<DeadShare>,
    /// The place and the name of the COM that is fitted.
    reference: (usize, Pin),
    volts: Vec<f64>,
    /// How far each of those may be from its level.
    tolerances: Vec<f64>,
    noise: f64,
    /// That of the plateaus, and that of all the samples.
    swing: f64,
    full_swing: f64,
    others: Vec<(Pin, Vec<f64>)>,
    is_quiet: Vec<bool>,
    is_steady: Vec<bool>,
    /// Whether a slot has too few samples to tell its plateau from its edges.
    is_coarse: bool,
}

fn is_mostly_steady(slots: &[bool]) -> bool {
    slots.iter().filter(|&&is_steady| !is_steady).count() <= slots.len() / SLOTS_A_SPIKE
}

impl<'a> Plateaus<'a> {
    /// None if the grid does not part the COM's plateaus: in all of it, or in any of so many `parts`.
    pub fn read(
        expected: &'a Expectation<'a>,
        view: &View<'_>,
        (grid, dead): (&'a Grid, Option<DeadShare>),
        parts: usize,
    ) -> Option<Self> {
        let (trace, resolution, com, others) =
            (view.trace, view.resolution, view.pins[0], &view.pins[1..]);
        let live = |(from, to): Span| (from, to - dead.map_or(0.0, |d| d.share) * (to - from));
        let points = grid.length * (1.0 - dead.map_or(0.0, |d| d.share)) / trace.width;
        let noise = view.noises[0] / (points / WINDOWS_A_SLOT).max(1.0).sqrt();
        let slack = TOLERANCE * view.swing() + 2.0 * NOISE_MARGIN * noise;
        let is_steady = |slot| Plateau::is_steady(trace, com.index, live(slot), slack);
        let is_steady: Vec<bool> = grid.slots().map(is_steady).collect();
        if !is_steady
            .chunks(is_steady.len().div_ceil(parts))
            .any(is_mostly_steady)
        {
            return None;
        }

        let read = |pin: TracedPin| {
            let plateau = |slot| Plateau::read(trace, pin.index, live(slot), resolution);
            let plateaus: Vec<Option<Plateau>> = grid.slots().map(plateau).collect();
            let response = StepResponse::of(&plateaus, dead.map(|dead| dead.volts), view.range);
            let unseen = SettledVolts {
                volts: f64::NAN,
                error: 0.0,
            };
            let settle = |plateau: &Option<Plateau>| plateau.map_or(unseen, |p| response.settle(p));
            let settled = plateaus.iter().map(settle).map(|s| (s.volts, s.error));
            (settled.unzip::<_, _, Vec<f64>, Vec<f64>>(), response.noise)
        };
        let ((volts, errors), noise) = read(com);
        let (low, high) = extremes(volts.iter().copied());
        if !SWINGS.contains(&((high - low) / view.swing())) {
            return None;
        }
        let tolerance = TOLERANCE * (high - low) + NOISE_MARGIN * noise;
        let others: Vec<_> = others.iter().map(|&o| (o.pin, read(o).0.0)).collect();

        // COMs that rest are alike anyway. Without a SEG, only ground is taken for dead time.
        let segs = || others.iter().filter(|other| other.0.is_seg());
        let is_quiet = |(slot, &volts): (usize, &f64)| {
            let agreeing = segs().filter(|seg| (seg.1[slot] - volts).abs() < 2.0 * tolerance);
            match segs().count() {
                0 => volts.abs() < tolerance && volts < low + tolerance,
                count => 2 * agreeing.count() > count,
            }
        };
        Some(Self {
            is_steady,
            is_coarse: points * trace.width < FEWEST_SAMPLES * resolution,
            expected,
            grid,
            dead,
            reference: (com.place, com.pin),
            is_quiet: volts.iter().enumerate().map(is_quiet).collect(),
            tolerances: errors.iter().map(|error| tolerance + error).collect(),
            volts,
            noise,
            swing: high - low,
            full_swing: view.swing(),
            others,
        })
    }

    pub fn len(&self) -> usize {
        self.volts.len()
    }

    /// The scans that fit the slots of `window` best.
    pub fn fits(&self, window: Range<usize>) -> Vec<Fit> {
        if !is_mostly_steady(&self.is_steady[window.clone()]) {
            return Vec::new();
        }
        let candidates = Candidates {
            expected: self.expected,
            com: self.reference.1,
            volts: &self.volts[window.clone()],
            is_quiet: &self.is_quiet[window.clone()],
            tolerance: 2.0 * median(self.tolerances.iter().copied()).unwrap_or_default(),
        };
        let mut fits: Vec<(Fit, f64)> = Vec::new();
        let rounds = [
            (candidates.extremes(), Family::Plain),
            (candidates.extremes(), Family::LineInversion),
            (candidates.extremes(), Family::Misplaced),
            (candidates.ends_of_stays(), Family::Plain),
            (candidates.ends_of_stays(), Family::LineInversion),
        ];
        for (selections, family) in rounds {
            for selection @ Selection(slot, _) in selections {
                for (mut pattern, line) in candidates.patterns(selection, family) {
                    pattern.start += window.start as i64;
                    fits.extend(self.fit(pattern, line, &window, slot as usize));
                }
            }
            let leaves_nothing_open = |(fit, _): &(Fit, f64)| {
                fit.is_confirmed
                    && !fit.is_collapsed
                    && fit.stray_coms == 0
                    && family == Family::Plain
                    && self.expected.agrees(&fit.pattern)
            };
            if fits.iter().any(leaves_nothing_open) {
                break;
            }
        }
        let least = extremes(fits.iter().map(|fit| fit.1)).0;
        let alike = least * (1.0 + RIVAL_VARIANCES / window.len() as f64)
            + (SAME_LEVEL * self.swing).powi(2);
        fits.retain(|fit| fit.1 <= alike);
        fits.into_iter().map(|(fit, _)| fit).collect()
    }

    /// The fit and its squared error, if every plateau is on its level. Most candidates go wrong
    /// soon after the selection that they were made for, which is `first` in the window.
    fn fit(
        &self,
        pattern: Pattern,
        line: u32,
        window: &Range<usize>,
        first: usize,
    ) -> Option<(Fit, f64)> {
        let first = window.start + first;
        let slots = (first..window.end).chain((window.start..first).rev());
        let slots = slots.filter(|&slot| !self.volts[slot].is_nan());
        let level = |slot: usize| pattern.com_level(slot as i64, line).map_or(DEAD, com_index);
        let mut levels = [Moments::default(); DEAD + 1];
        for slot in slots.clone() {
            let index = level(slot);
            let miss = levels[index]
                .value()
                .map_or(0.0, |v| (v - self.volts[slot]).abs());
            if miss > 2.0 * self.tolerances[slot] || index == DEAD && !self.is_quiet[slot] {
                return None;
            }
            levels[index].add(self.volts[slot]);
        }
        let is_on_level = |slot: usize| {
            (levels[level(slot)].mean - self.volts[slot]).abs() < self.tolerances[slot]
        };
        let same = SAME_LEVEL * self.swing + self.noise;
        let seen: Vec<f64> = levels[..DEAD].iter().filter_map(Moments::value).collect();
        if !slots.clone().all(is_on_level) || seen.windows(2).any(|two| two[1] < two[0] - same) {
            return None;
        }

        let fit = self.describe(pattern, line, window, &levels)?;
        let selections = (levels[0].count + levels[3].count) as usize;
        (self.is_credible(&fit, selections)).then(|| (fit, levels.iter().map(|l| l.scatter).sum()))
    }

    fn describe(
        &self,
        pattern: Pattern,
        line: u32,
        window: &Range<usize>,
        means: &[Moments; DEAD + 1],
    ) -> Option<Fit> {
        let (sequence, same) = (pattern.sequence, SAME_LEVEL * self.swing + self.noise);
        let seen = [0, 1, 2, 3].map(|index| means[index].value());
        let levels = ComLevels::complete(seen, self.expected.likely_bias(sequence.duty))?;
        let dead_level = means[DEAD].value().or(self.dead.map(|dead| dead.volts));
        let mut voltages: Vec<f64> = seen
            .into_iter()
            .chain([dead_level.filter(|_| pattern.is_static())])
            .flatten()
            .collect();
        voltages.sort_by(f64::total_cmp);
        voltages.dedup_by(|a, b| *a - *b < same);

        let mut lengths = [Moments::default(); 2];
        for (slot, (from, to)) in self.grid.slots().enumerate().skip(self.grid.first_edge) {
            if let Some((_, polarity)) = pattern.at(slot as i64) {
                lengths[polarity as usize].add(to - from);
            }
        }
        let slots = means.iter().map(|level| level.count as usize).sum();
        let is_confirmed = match pattern.is_static() {
            true => slots >= FEWEST_STATIC_SLOTS,
            false => means[0].count + means[3].count > sequence.slots_a_line() as f64,
        };
        Some(Fit {
            reference: self.reference.0,
            line,
            pattern,
            levels,
            levels_seen: seen.iter().flatten().count(),
            voltages_seen: voltages.len(),
            is_collapsed: levels.steps().iter().any(|&step| step < same),
            is_overrun: self.overruns(levels) == [true; 2],
            origin: (
                self.grid.first_edge as i64,
                self.grid.bounds[self.grid.first_edge],
            ),
            lengths: lengths.map(|length| length.value().unwrap_or(self.grid.length)),
            dead_share: self.dead.map_or(0.0, |dead| dead.share),
            dead_level,
            is_coarse: self.is_coarse,
            slots,
            is_confirmed,
            stray_coms: self.stray_coms(pattern, levels, window),
            misfit: self.grid.misfit,
            is_rough: self.grid.is_rough,
            is_duty_sharp: is_confirmed || self.grid.longest_gap <= COUNTABLE_GAP,
            is_polarity_vague: false,
        })
    }

    fn segs(&self) -> impl Iterator<Item = &Vec<f64>> {
        (self.others.iter().filter(|other| other.0.is_seg())).map(|other| &other.1)
    }

    /// Whether a SEG goes below the COM's lowest level, and whether above its highest.
    fn overruns(&self, levels: ComLevels) -> [bool; 2] {
        let (low, high) = extremes(self.segs().flatten().copied());
        let margin = OVERRUN * levels.swing() + NOISE_MARGIN * self.noise;
        [levels.0[0] - low > margin, high - levels.0[3] > margin]
    }

    fn stray_coms(&self, pattern: Pattern, levels: ComLevels, window: &Range<usize>) -> usize {
        let strays = |(com, volts): &&(Pin, Vec<f64>)| {
            let duty = pattern.sequence.duty;
            let spare = || {
                self.expected
                    .is_free(*com, duty)
                    .then(|| self.expected.assumed_line(*com, duty))
            };
            let line = self
                .expected
                .line(*com, duty)
                .or_else(spare)
                .filter(|_| !com.is_seg());
            let is_off_level = |slot: usize| {
                let level = line.and_then(|line| pattern.com_level(slot as i64, line));
                let miss = level.map_or(0.0, |level| (levels.volts(level) - volts[slot]).abs());
                miss > 2.0 * self.tolerances[slot]
            };
            window.clone().any(is_off_level)
        };
        self.others.iter().filter(strays).count()
    }

    /// Free voltages can fit a glimpse of one scan to another. The odder a fit, the more it needs.
    fn is_credible(&self, fit: &Fit, selections: usize) -> bool {
        let (expected, pattern) = (self.expected, fit.pattern);
        let (duty, waveform) = (fit.duty(), pattern.sequence.waveform);
        let repeats = fit.slots as f64 / pattern.slots_a_repeat() as f64;
        let frames = fit.slots as f64 / pattern.slots_a_frame();
        if pattern.is_static() {
            fit.is_confirmed && (pattern.pause.is_none() || repeats >= REPEATS_IF_COLLAPSED)
        } else if fit.slots < FEWEST_SLOTS
            || pattern.pause.is_some() && repeats < 1.0
            || self.is_glimpse_of_inversions(fit)
        {
            false
        } else if let Some(polarity) = pattern.frozen {
            let needed = FROZEN_SELECTIONS
                + usize::from(expected.allows_line_inversion() && fit.slots < LONG_POLARITY);
            duty > Duty(2)
                && selections >= needed
                && self.dead.is_none()
                && !self.has_seg_at_rest(fit, polarity)
        } else if fit.is_collapsed || fit.has_two_voltages() {
            let is_told = expected.drive.waveform == Some(waveform);
            (is_told || !matches!(waveform, Waveform::Lines(_)))
                && (repeats >= REPEATS_IF_COLLAPSED || frames >= 2.0 * REPEATS_IF_COLLAPSED)
                && self.swing > SWING_IF_COLLAPSED * self.full_swing
                && fit.slots >= SLOTS_IF_COLLAPSED
                && fit.dead_level.is_none()
                && expected.line(self.reference.1, duty) == Some(fit.line)
                && self.overruns(fit.levels) == [false; 2]
        } else if fit.is_confirmed {
            true
        } else {
            let (biases, shown) = (
                expected.drive.biases(duty),
                fit.levels.swing() / fit.levels.step(),
            );
            let mut misses = biases
                .iter()
                .map(|bias| (shown / f64::from(bias.0) - 1.0).abs());
            expected.duties.contains(&duty)
                && expected.allows_waveform(waveform)
                && !fit.is_overrun
                && (biases.is_empty() || misses.any(|miss| miss < STEP_MISMATCH))
        }
    }

    /// At a low duty, a long `lines:N` looks like the resting COM of waveform A. Unless it is
    /// expected, it must show two cycles of the polarities.
    fn is_glimpse_of_inversions(&self, fit: &Fit) -> bool {
        let (expected, waveform) = (self.expected, fit.pattern.sequence.waveform);
        let is_expected = expected.drive.waveform == Some(waveform)
            || expected.duties.contains(&fit.duty()) && expected.allows_waveform(waveform);
        matches!(waveform, Waveform::Lines(lines) if fit.slots < 4 * lines as usize) && !is_expected
    }

    /// A SEG lies a step away from a resting COM, unless an open ladder has put both on a rail.
    fn has_seg_at_rest(&self, fit: &Fit, polarity: Polarity) -> bool {
        let rest = fit.levels.volts(Level::of_com(false, polarity));
        self.segs().any(|volts| {
            let distance = quantile(
                volts.iter().map(|volts| (volts - rest).abs()),
                SHARE_AT_REST,
            );
            distance.is_some_and(|distance| distance < TOLERANCE * self.swing)
        })
    }
}
