//! Recognises the duty and the waveform in the plateaus of one COM.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::expectation::Expectation;
use super::pattern::{ComLevels, Pattern};
use super::slicer::Plateau;
use super::stats::{Moments, commonest, extremes};
use crate::drive::pinout::Pin;
use crate::drive::scheme::{Polarity, Sequence};
use crate::model::{Bias, Duty, MAX_DUTY, Waveform};

/// The shares of the last plateau that a slow pin may carry into the next, tried in turn.
const CARRY_OVERS: [f64; 3] = [0.0, 0.15, 0.3];
/// How near to its extremes a COM may have to be to count as selected, as shares of its swing.
const RAIL_BANDS: [f64; 4] = [0.02, 0.05, 0.1, 0.22];
/// Levels closer than this share of the swing are one.
pub(super) const SAME_LEVEL: f64 = 0.025;
/// At 1/2 bias, where only a selected COM shows the polarity, `lines:N` is tried up to this N.
const HIDDEN_INVERSIONS: u32 = 32;

/// What the capture shows, slot by slot.
pub(super) struct Evidence<'a> {
    pub com: Pin,
    pub first_slot: i64,
    pub plateaus: &'a [Plateau],
    pub other_coms: &'a [Vec<f64>],
    /// The lowest and the highest plateau of any pin.
    pub range: (f64, f64),
    /// Whether the plateaus are all that the capture has.
    pub is_whole: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Recognised {
    pub pattern: Pattern,
    pub levels: ComLevels,
    /// How many of those levels the COM took.
    pub levels_seen: usize,
    /// The lowest and the highest plateau of any pin.
    pub range: (f64, f64),
    /// Whether the COM is selected twice, so that the length of a frame shows.
    pub is_confirmed: bool,
    /// Whether another line inversion fits as well.
    pub is_polarity_vague: bool,
    /// The mean square of how far the plateaus are from those levels.
    pub squared_error: f64,
    /// The share of a step by which the plateaus still move.
    pub creep: f64,
}

pub(super) fn recognise(evidence: &Evidence<'_>, expected: &Expectation<'_>) -> Option<Recognised> {
    let pairs = || {
        evidence
            .plateaus
            .windows(2)
            .map(|pair| (pair[1].value() - pair[0].value(), pair[1].0))
    };
    let creep = pairs()
        .map(|(step, means)| step * (means[2] - means[0]))
        .sum::<f64>()
        / pairs().map(|(step, _)| step * step).sum::<f64>();
    // Only a pin whose plateaus still creep carries anything over.
    let mut likely = CARRY_OVERS
        .into_iter()
        .filter(|&carried| carried == 0.0 || carried < 4.0 * creep);
    likely.find_map(|carried| {
        let raw = || evidence.plateaus.iter().map(|plateau| plateau.value());
        let before = raw().take(1).chain(raw());
        let values: Vec<f64> = raw()
            .zip(before)
            .map(|(v, b)| (v - carried * b) / (1.0 - carried))
            .collect();
        let (low, high) = extremes(values.iter().copied());
        Search {
            evidence,
            expected,
            values,
            carried,
            creep,
            low,
            swing: high - low,
        }
        .best()
    })
}

pub(super) struct Search<'a> {
    pub evidence: &'a Evidence<'a>,
    pub expected: &'a Expectation<'a>,
    pub values: Vec<f64>,
    pub carried: f64,
    pub creep: f64,
    low: f64,
    pub swing: f64,
}

impl Search<'_> {
    pub fn slots(&self) -> impl Iterator<Item = (i64, f64)> {
        (self.evidence.first_slot..).zip(self.values.iter().copied())
    }

    /// The pattern that fits best. Of those that look alike: the expected one, then A, then B.
    fn best(&self) -> Option<Recognised> {
        let mut fits: Vec<Recognised> = self.static_fit().into_iter().collect();
        for (frame, selected) in self.selections() {
            if frame % 2 == 0 && (4..=2 * i64::from(MAX_DUTY)).contains(&frame) {
                for (line_start, polarity_start) in [(0, 0), (0, 1), (-1, 0), (-1, 1)] {
                    let pattern = self.place(
                        frame / 2,
                        Waveform::A,
                        selected + line_start,
                        polarity_start,
                    );
                    fits.extend(self.fit(pattern, false));
                }
            }
            if (2..=i64::from(MAX_DUTY)).contains(&frame) {
                fits.extend(self.whole_line_fits(frame, selected));
            }
        }

        let least = extremes(fits.iter().map(|fit| fit.squared_error)).0;
        let alike = least * (1.0 + 9.0 / self.values.len() as f64)
            + (0.015 * self.swing).powi(2) / self.values.len() as f64;
        fits.retain(|fit| fit.squared_error <= alike);
        let rank = |fit: &&Recognised| {
            let ([bottom, .., top], (low, high)) = (fit.levels.0, self.evidence.range);
            let is_overrun = (bottom - low).max(high - top) > 0.15 * fit.levels.swing();
            let order = match fit.pattern.sequence.waveform {
                Waveform::A => 0,
                Waveform::B => 1,
                Waveform::Lines(lines) => 1 + lines,
            };
            (!self.expected.agrees(&fit.pattern), is_overrun, order)
        };
        let best = (fits.iter()).min_by_key(|fit| (rank(fit), self.rank_of_duty(fit)))?;
        let is_rival = |other: &Recognised| {
            let differs = |(slot, _)| other.pattern.polarity(slot) != best.pattern.polarity(slot);
            let is_inversion = matches!(best.pattern.sequence.waveform, Waveform::Lines(_));
            let (theirs, ours) = (rank(&other), rank(&best));
            is_inversion && (theirs.0, theirs.1) == (ours.0, ours.1) && self.slots().any(differs)
        };
        Some(Recognised {
            is_polarity_vague: fits.iter().any(is_rival),
            ..*best
        })
    }

    /// One selection fits several duties. The likeliest has the bias that shows, and the longest
    /// frame.
    fn rank_of_duty(&self, fit: &Recognised) -> Option<(bool, Reverse<Duty>)> {
        let duty = fit.pattern.sequence.duty;
        let shown = Bias((fit.levels.swing() / fit.levels.step()).round() as u32);
        let has_bias = self.expected.drive.biases(duty).contains(&shown);
        (!fit.is_confirmed).then_some((!has_bias, Reverse(duty)))
    }

    /// Guesses at the slots in a frame, each with a slot in which the COM is selected.
    fn selections(&self) -> BTreeSet<(i64, i64)> {
        let mut guesses = BTreeSet::new();
        let told = self
            .expected
            .duties
            .iter()
            .flat_map(|duty| [1, 2].map(|n| n * i64::from(duty.0)));
        for band in RAIL_BANDS {
            let within = |low: bool, high: bool| -> Vec<i64> {
                let is_near = |share: f64| low && share < band || high && share > 1.0 - band;
                let near = self
                    .slots()
                    .filter(|(_, volts)| is_near((volts - self.low) / self.swing));
                near.map(|(slot, _)| slot).collect()
            };
            for slots in [within(true, false), within(false, true), within(true, true)] {
                let gap = commonest(slots.windows(2).map(|pair| pair[1] - pair[0]));
                for frame in gap
                    .iter()
                    .flat_map(|gap| [*gap, gap / 2])
                    .chain(told.clone())
                {
                    let places = slots
                        .iter()
                        .filter(|_| frame > 1)
                        .map(|slot| slot.rem_euclid(frame));
                    guesses.extend(commonest(places).map(|place| (frame, place)));
                }
            }
        }
        guesses
    }

    pub fn place(
        &self,
        duty: i64,
        waveform: Waveform,
        selected: i64,
        polarity_start: i64,
    ) -> Pattern {
        let sequence = Sequence {
            duty: Duty(duty as u32),
            waveform,
        };
        let line = self.expected.assumed_line(self.evidence.com, sequence.duty);
        let frame_start = selected - i64::from(line) * sequence.slots_a_line() as i64;
        Pattern {
            sequence,
            frame_start,
            polarity_start,
            frozen: None,
        }
    }

    /// Waveform B and the line inversions that fit a COM selected every `duty` slots.
    fn whole_line_fits(&self, duty: i64, selected: i64) -> Vec<Recognised> {
        let is_selected = |slot: i64| (slot - selected) % duty == 0;
        let resting = || {
            self.slots()
                .filter(|&(slot, _)| !is_selected(slot))
                .map(|(_, volts)| volts)
        };
        let (lower, upper) = two_levels(&resting().collect::<Vec<_>>());
        let (middle, rests_apart) = ((lower + upper) / 2.0, upper - lower > 0.12 * self.swing);
        let beyond_rest =
            |&(_, volts): &(i64, f64)| (lower - volts).max(volts - upper) > SAME_LEVEL * self.swing;
        let selections = || self.slots().filter(|&(slot, _)| is_selected(slot));
        if 2 * selections().filter(beyond_rest).count() <= selections().count() {
            return Vec::new();
        }

        // Slots, and whether the polarity is the first.
        let mut signs: Vec<(i64, bool)> = (self.slots())
            .filter(|&(slot, _)| rests_apart || is_selected(slot))
            .map(|(slot, volts)| (slot, (volts > middle) != is_selected(slot)))
            .collect();
        let mut runs = BTreeSet::from([duty]);
        runs.extend(self.expected.inversion_lines().map(i64::from));
        if rests_apart {
            let changes: Vec<i64> = signs
                .windows(2)
                .filter(|p| p[0].1 != p[1].1)
                .map(|p| p[1].0)
                .collect();
            runs.extend(commonest(changes.windows(2).map(|pair| pair[1] - pair[0])));
        } else {
            runs.extend(1..=i64::from(HIDDEN_INVERSIONS));
            signs.extend(self.signs_of_other_coms(duty, middle));
        }

        let b = self.place(duty, Waveform::B, selected, 0);
        let both_b = [0, duty].map(|later| Pattern {
            polarity_start: b.frame_start + later,
            ..b
        });
        let inversions = runs
            .into_iter()
            .filter(|&run| run <= i64::from(MAX_DUTY))
            .flat_map(|run| {
                (0..2 * run).map(move |start| {
                    self.place(duty, Waveform::Lines(run as u32), selected, start)
                })
            });
        let (mut fewest, mut closest) = (signs.len() / 8, Vec::new());
        for pattern in both_b.into_iter().chain(inversions) {
            let is_wrong = |&&(slot, first): &&(i64, bool)| {
                (pattern.polarity(slot) == Polarity::First) != first
            };
            let wrong = signs.iter().filter(is_wrong).take(fewest + 1).count();
            if wrong < fewest {
                (fewest, closest) = (wrong, Vec::new());
            }
            // Two phases of one inversion are enough to show that it is in doubt.
            let alike = closest
                .iter()
                .filter(|other: &&Pattern| other.sequence == pattern.sequence);
            if wrong == fewest && alike.count() < 2 {
                closest.push(pattern);
            }
        }
        let is_told =
            |pattern: &Pattern| Some(pattern.sequence.waveform) == self.expected.drive.waveform;
        if let Some(polarity) = self.only_polarity(&signs, selections().count())
            && !rests_apart
            // At 1/2 duty that is the square wave of static drive.
            && duty > 2
            && !closest.iter().any(is_told)
        {
            closest = vec![Pattern {
                frozen: Some(polarity),
                ..b
            }];
        }
        closest
            .into_iter()
            .filter_map(|pattern| self.fit(pattern, !rests_apart))
            .collect()
    }

    /// The polarity that all `signs` have, if it lasts for longer than any waveform would keep it.
    fn only_polarity(&self, signs: &[(i64, bool)], selections: usize) -> Option<Polarity> {
        let drive = self.expected.drive;
        let is_any_allowed = drive.waveform.is_none() && drive.spec.is_none();
        let &(_, is_first) = signs.first()?;
        (selections >= 3 + usize::from(is_any_allowed)
            && signs.iter().all(|sign| sign.1 == is_first))
        .then_some(Polarity::BOTH[usize::from(!is_first)])
    }

    fn signs_of_other_coms(&self, duty: i64, middle: f64) -> Vec<(i64, bool)> {
        let signs = self.evidence.other_coms.iter().map(|values| {
            let slots = (self.evidence.first_slot..).zip(values.iter().take(self.values.len()));
            let selected = slots.filter(|(_, volts)| (*volts - middle).abs() > 0.3 * self.swing);
            selected
                .map(|(slot, &volts)| (slot, volts < middle))
                .collect::<Vec<_>>()
        });
        let is_sound = |signs: &Vec<_>| signs.len() <= self.values.len() / duty as usize + 1;
        signs.filter(is_sound).flatten().collect()
    }
}

/// The means of the lower and of the upper values, split where that parts them best.
fn two_levels(values: &[f64]) -> (f64, f64) {
    let mean = Moments::of(values.iter().copied()).mean;
    (0..3).fold((mean, mean), |(lower, upper), _| {
        let split = (lower + upper) / 2.0;
        let side = |above| Moments::of(values.iter().copied().filter(|&v| (v > split) == above));
        (
            side(false).value().unwrap_or(mean),
            side(true).value().unwrap_or(mean),
        )
    })
}
