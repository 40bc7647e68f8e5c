//! Whether one pattern explains the plateaus of a COM, and with which levels.

use super::pattern::{ComLevels, Pattern, com_index};
use super::recognise::{Recognised, SAME_LEVEL, Search};
use super::stats::{Moments, extremes, median, quantile};
use crate::drive::scheme::{Level, Polarity};
use crate::model::{Duty, MAX_DUTY, Waveform};

impl Search<'_> {
    pub fn static_fit(&self) -> Option<Recognised> {
        let of_parity = |parity| {
            self.slots()
                .filter(move |(slot, _)| slot.rem_euclid(2) == parity)
        };
        let [even, odd] = [0, 1].map(|parity| median(of_parity(parity).map(|(_, volts)| volts)));
        let (bottom, top) = extremes([even?, odd?]);
        let pattern = self.place(1, Waveform::A, 0, i64::from(even > odd));
        let pattern = Pattern {
            frame_start: pattern.polarity_start,
            ..pattern
        };
        // How far each plateau lies outside its rail.
        let outward = || {
            self.slots()
                .map(|(slot, volts)| match pattern.polarity(slot) {
                    Polarity::First => bottom - volts,
                    Polarity::Second => volts - top,
                })
        };
        let far = 0.04 * (top - bottom) + 6.0 * median(outward().map(f64::abs))?;
        let is_told = self.expected.duties == [Duty(1)];
        // A plateau beyond the rails is the selection of a multiplexed COM.
        let most_strays = self.values.len() / if is_told { 3 } else { 20 };
        // Unless a selection takes two slots, three could be one between its rests.
        let has_whole_lines =
            self.expected.allows_waveform(Waveform::B) || self.expected.allows_line_inversion();
        let fewest = if is_told {
            2
        } else {
            3 + usize::from(has_whole_lines)
        };
        let is_static = self.carried == 0.0
            && self.evidence.is_whole | (self.values.len() > 2 * MAX_DUTY as usize)
            && self.values.len() >= fewest
            && far < 0.35 * (top - bottom)
            && (is_told || outward().all(|error| error < far))
            && outward().filter(|error| error.abs() > far).count() <= most_strays;
        is_static.then(|| Recognised {
            pattern,
            levels: ComLevels([bottom, (bottom + top) / 2.0, (bottom + top) / 2.0, top]),
            levels_seen: 4,
            range: self.evidence.range,
            is_confirmed: true,
            is_polarity_vague: false,
            creep: self.creep,
            squared_error: outward().map(|error| error * error).sum::<f64>()
                / self.values.len() as f64,
        })
    }

    /// Takes the levels from the plateaus, and tells whether the pattern explains them.
    pub fn fit(&self, pattern: Pattern, rests_alike: bool) -> Option<Recognised> {
        let duty = pattern.sequence.duty;
        let line = self.expected.assumed_line(self.evidence.com, duty);
        let level = |slot| {
            com_index(Level::of_com(
                pattern.line(slot) == line,
                pattern.polarity(slot),
            ))
        };
        let labels: Vec<usize> = self.slots().map(|(slot, _)| level(slot)).collect();
        let labelled = || labels.iter().copied().zip(self.values.iter().copied());
        let mut moments = [Moments::default(); 4];
        labelled().for_each(|(label, volts)| moments[label].add(volts));
        if rests_alike && moments[1].count * moments[2].count > 0.0 {
            let upper = moments[2];
            moments[1].absorb(upper);
            moments[2] = moments[1];
        }
        let seen = moments.map(|level| level.value());
        let levels = ComLevels::complete(seen, self.expected.likely_bias(duty))?;
        let [bottom, lower, upper, top] = levels.0;
        let step = (lower - bottom).min(top - upper);
        // No panel is driven at much over twice its best bias.
        let finest = 1.0 / (2.0 * f64::from(duty.0).sqrt() + 6.0);
        let is_plausible = levels.step() > finest * levels.swing()
            || self
                .expected
                .drive
                .bias
                .is_some_and(|bias| 1.0 / f64::from(bias.0) < 1.1 * finest);
        if !is_plausible || step < SAME_LEVEL * self.swing || lower - upper > 0.06 * self.swing {
            return None;
        }

        let is_selection = |label: usize| label == 0 || label == 3;
        let radius = |label: usize| {
            0.65 * if label < 2 {
                lower - bottom
            } else {
                top - upper
            }
        };
        let error = |(label, volts): (usize, f64)| volts - levels.0[label];
        let strays = || labelled().filter(|&slot| error(slot).abs() > radius(slot.0));
        let selections = labels.iter().filter(|&&label| is_selection(label)).count();
        let missed = strays().filter(|&(label, _)| is_selection(label)).count();
        let frames = selections
            .saturating_sub(missed)
            .div_ceil(pattern.sequence.slots_a_line() as usize);
        let opens_mid_line =
            is_selection(labels[0]) && pattern.place_in_frame(self.evidence.first_slot) % 2 == 1;
        let is_confirmed = frames >= 2 || selections == 2 && missed == 0 && opens_mid_line;
        let levels_seen = seen.iter().flatten().count();
        let is_told = self.expected.duties.contains(&duty) && self.expected.agrees(&pattern);
        // A few plateaus at one rail and the middle could be a piece of anything.
        let shows_ladder = levels_seen == 4
            || levels_seen == 3
                && (!rests_alike && upper - lower > step / 2.0
                    || selections >= 4 && self.carried == 0.0);
        // Within one polarity, 1/2 duty at 1/2 bias is a square wave, as any resting COM is.
        let is_square_wave = duty == Duty(2)
            && rests_alike
            && !is_told
            && matches!(pattern.sequence.waveform, Waveform::Lines(n) if labels.len() < 3 * n as usize);
        let is_explained = selections > 0
            && !is_square_wave
            && 3 * strays().count() <= selections
            && (is_confirmed || is_told && self.evidence.is_whole)
            && (shows_ladder || is_told || pattern.frozen.is_some())
            && self.selections_stand_out(&labels, &levels)
            && !self.selections_decay(&labels, step);
        is_explained.then(|| Recognised {
            pattern,
            levels,
            levels_seen,
            range: self.evidence.range,
            is_confirmed,
            is_polarity_vague: false,
            creep: self.creep,
            squared_error: labelled().map(|slot| error(slot).powi(2)).sum::<f64>()
                / labels.len() as f64,
        })
    }

    /// Noise, or too much allowance for a slow pin, can make selections out of a square wave. Real
    /// ones pass the resting levels as captured, and by more than the plateaus scatter.
    fn selections_stand_out(&self, labels: &[usize], levels: &ComLevels) -> bool {
        let of_label = |values: &mut dyn Iterator<Item = f64>, label: usize| {
            Moments::of(
                values
                    .zip(labels)
                    .filter(|(_, other)| **other == label)
                    .map(|(volts, _)| volts),
            )
        };
        let raw = [0, 1, 2, 3]
            .map(|label| of_label(&mut self.evidence.plateaus.iter().map(|p| p.value()), label));
        let scatter: f64 = (0..4)
            .map(|label| of_label(&mut self.values.iter().copied(), label).scatter)
            .sum();
        let deviation = (scatter / (labels.len() as f64 - 4.0).max(1.0)).sqrt();
        let resting = self
            .evidence
            .plateaus
            .iter()
            .zip(labels)
            .filter(|(_, label)| matches!(label, 1 | 2));
        let ends: Vec<f64> = resting.map(|(plateau, _)| plateau.0[2]).collect();
        let [lower, upper] = [0.2, 0.8].map(|share| quantile(ends.iter().copied(), share));
        let beyond = [
            raw[0].value().zip(lower).map(|(rail, rest)| rest - rail),
            raw[3].value().zip(upper).map(|(rail, rest)| rail - rest),
        ];
        let beyond = extremes(beyond.into_iter().flatten()).1;
        beyond > 0.3 * levels.step() && levels.step() > 3.5 * deviation
    }

    /// A selected COM holds its rail or still creeps towards it. What falls back is a spike.
    fn selections_decay(&self, labels: &[usize], step: f64) -> bool {
        let rises = || {
            self.evidence
                .plateaus
                .iter()
                .map(|plateau| plateau.0[2] - plateau.0[0])
        };
        let inward = rises().zip(labels).filter_map(|(rise, label)| match label {
            0 => Some(rise),
            3 => Some(-rise),
            _ => None,
        });
        let inward: Vec<f64> = inward.collect();
        let noise =
            1.5 * median(rises().map(f64::abs)).unwrap_or_default() / (inward.len() as f64).sqrt();
        let decays = |&&fall: &&f64| fall > 0.08 * step + 3.0 * noise;
        4 * inward.iter().filter(decays).count() > 3 * inward.len()
    }
}
