//! What the sums say of the drive, and the levels and limits that it is held against.

use super::expectation::Expectation;
use super::fit::Fit;
use super::gather::{CLEAR_STEP, Gathered, PinSums};
use super::integral::Repeats;
use super::ladder::Taps;
use super::options::Comparison;
use super::prescan::Prescan;
use super::probes::Probed;
use super::stats::{Moments, significant};
use crate::drive::pinout::Pin;
use crate::drive::scheme::{Ladder, Level, Polarity};
use crate::model::{Bias, Duty, Measured, Waveform};
use crate::units::volts;

/// A plateau that lacks this share of its step has a time constant of a third of a slot, and
/// costs contrast. If it lacks this share of the whole swing, it hides where the slots end.
const SLUGGISH: f64 = 0.07;
/// A scan that was not expected needs this many slots to be believed.
const FEW_SLOTS: usize = 12;
/// An edge is timed to within a sample and this share of a slot.
const EDGE_ERROR: f64 = 0.03;
/// A figure that may be off by more than this share of it is not reported.
const VAGUE: f64 = 0.04;
/// A pin is flat if its plateaus spread less than this share of a step, and this many times its
/// noise. A line that is half a step and the last figure times the noise away shows that it moves.
const FLAT_STEP: f64 = 0.15;
const FLAT_NOISE: f64 = 1.5;
const MOVING_NOISE: f64 = 5.0;
/// Unlike rise and fall times move an edge by up to this share of a slot.
const EDGE_SHIFT: f64 = 0.01;
/// A wandering clock makes one polarity outlast half the time by up to this share.
const WANDER: f64 = 0.005;
/// A pin may switch this share of a slot before or after the reference COM, as a slow one seems to.
const MOST_LATENESS: f64 = 0.2;
/// Dips in every slot at least double a COM's edges. Spikes stay under this factor.
const EXTRA_EDGES: f64 = 1.4;
/// More than a scope can tell, but enough to check a simulation.
const DIGITS: usize = 5;

pub(super) struct Measurement<'a> {
    pub expected: &'a Expectation<'a>,
    pub comparison: &'a Comparison,
    pub probed: &'a Probed<'a>,
    pub prescan: &'a Prescan,
    pub fit: &'a Fit,
    pub gathered: &'a Gathered,
    /// The voltages that the levels have, and those that they should have.
    pub taps: Taps,
    pub ladder: Ladder,
    pub tolerance: f64,
    pub accuracy: f64,
    /// None if the COM shows too few levels, or no ladder has them.
    pub bias: Option<Bias>,
}

impl<'a> Measurement<'a> {
    pub fn new(
        (expected, comparison): (&'a Expectation<'a>, &'a Comparison),
        (probed, prescan): (&'a Probed<'a>, &'a Prescan),
        fit: &'a Fit,
        gathered: &'a Gathered,
    ) -> Self {
        // A SEG that does not follow the polarity shows no taps.
        let is_driven = |place: usize| {
            !gathered.pins[place]
                .lines
                .iter()
                .any(|line| line.alternates())
        };
        let taps = Taps::of(gathered, fit, is_driven);
        let accuracy = comparison.accuracy_at(taps.rails.1 - taps.rails.0);
        let (likely, bias) = taps.biases(expected, (fit, gathered), accuracy);
        let ladder = expected.ladder(taps.rails, likely, fit.levels.step());
        Self {
            expected,
            comparison,
            probed,
            prescan,
            fit,
            gathered,
            taps,
            ladder,
            tolerance: comparison.tolerance_for(expected.drive, &ladder),
            accuracy,
            bias,
        }
    }

    pub fn duty(&self) -> Duty {
        self.fit.duty()
    }

    /// Each captured pin, with its place among them.
    pub fn pins(&self) -> impl Iterator<Item = (usize, Pin, &'a PinSums)> + Clone + use<'a> {
        let pins = self.probed.pins.iter().zip(&self.gathered.pins).enumerate();
        pins.map(|(place, (&pin, sums))| (place, pin, sums))
    }

    /// The repeats in which the picture is still, or all if there is none. A pixel that changes
    /// leaves a passing imbalance, which is not the drive's.
    pub fn repeats(&self) -> &'a Repeats {
        match self.gathered.still.count > 0.0 {
            true => &self.gathered.still,
            false => &self.gathered.all,
        }
    }

    pub fn is_ac_coupled(&self, place: usize) -> bool {
        let is_centred = self
            .prescan
            .is_centred_by(place, |pin| self.repeats().mean(pin));
        is_centred && !self.expected.has_rails_around_ground() || self.probed.is_shifted(place)
    }

    fn shortfall(&self, place: usize) -> f64 {
        self.gathered.pins[place].response.shortfall
    }

    /// Whether its plateaus come within the tolerance of where they are heading.
    pub fn settles(&self, place: usize) -> bool {
        let is_slow = self.gathered.pins[place].response.unsettled > SLUGGISH;
        !self.is_sluggish()
            && !is_slow
            && self.shortfall(place) <= self.tolerance.max(self.accuracy)
    }

    /// Whether it is so slow that one level could pass for the next.
    pub fn is_blurred(&self, place: usize) -> bool {
        let step = self.fit.levels.step().max(self.ladder.step());
        self.is_sluggish() || self.shortfall(place) > step / 2.0
    }

    fn is_sluggish(&self) -> bool {
        self.shortfall(self.fit.reference) > SLUGGISH * self.fit.levels.swing()
    }

    /// Why the scan that was found may not be the true one, if it may not. One that was not
    /// foreseen needs better evidence.
    pub fn doubt(&self) -> Option<String> {
        let (fit, com) = (self.fit, self.probed.name(self.fit.reference));
        let is_inversion = matches!(fit.pattern.sequence.waveform, Waveform::Lines(_));
        let agrees = self.expected.agrees(&fit.pattern);
        let doubt = if !fit.is_confirmed {
            "is selected only once, so the duty does not show; capture more than two frames"
        } else if fit.is_collapsed {
            "rests on a rail, which hides the scan; look for a shorted or open resistor in the bias ladder"
        } else if fit.is_polarity_vague {
            "does not show when the polarity changes; give --duty and --waveform, or capture more frames"
        } else if agrees && self.expected.duties.len() == 1 {
            return None;
        } else if self.is_blurred(fit.reference) {
            "is too slow for its levels to be told apart"
        } else if fit.slots < FEW_SLOTS && (is_inversion || !agrees && fit.pattern.frozen.is_none())
        {
            "keeps to no scan for long; capture more frames"
        } else {
            return None;
        };
        Some(format!("{com} {doubt}"))
    }

    /// Whether the plateaus are known for the levels that they are. That may be so where the
    /// capture is too short to show the duty, or the ladder too broken.
    pub fn are_levels_known(&self) -> bool {
        let fit = self.fit;
        if !fit.is_confirmed {
            fit.levels_seen == 4
                && fit.is_duty_sharp
                && fit.slots >= FEW_SLOTS
                && self.bias == Some(self.ladder.bias)
        } else if fit.is_collapsed {
            // Even steps of any size make some ladder, unless a bias is expected.
            let [lower, upper] = fit.levels.steps();
            !self.expected.drive.biases(self.duty()).is_empty()
                || (lower - upper).abs() > self.tolerance
        } else {
            self.doubt().is_none()
                || fit.is_polarity_vague
                    && !fit.has_two_voltages()
                    && fit.slots >= FEW_SLOTS
                    && self.bias > Some(Bias(2))
        }
    }

    /// Whether each slot is known for the line and the polarity that it has. The options and the
    /// bias may leave no other duty, should the capture not show it.
    pub fn are_lines_known(&self) -> bool {
        let has_bias = |&&duty: &&Duty| {
            let biases = self.expected.drive.biases(duty);
            biases.is_empty() || self.bias.is_some_and(|bias| biases.contains(&bias))
        };
        let is_only_duty = || {
            self.expected
                .duties
                .iter()
                .filter(has_bias)
                .eq([&self.duty()])
        };
        self.fit.is_duty_sharp
            && match self.fit.is_confirmed {
                true => self.doubt().is_none(),
                false => self.are_levels_known() && is_only_duty() && !self.fit.is_polarity_vague,
            }
    }

    /// Whether a COM is selected in a line, or a SEG on, where the capture can tell.
    pub fn state(&self, place: usize, line: u32) -> Option<bool> {
        let sums = &self.gathered.pins[place];
        let least_lead = CLEAR_STEP * self.fit.levels.step() + sums.response.shortfall;
        sums.lines[line as usize].state(sums.response.noise, least_lead)
    }

    /// The lines in which a COM leaves its resting levels.
    pub fn selected_lines(&self, place: usize) -> Vec<u32> {
        let (sums, levels) = (&self.gathered.pins[place], self.fit.levels);
        let is_selected = |&line: &u32| {
            // At 1/2 bias a COM on the wrong line may go to the wrong rail too.
            let is_at_a_rail = |volts: &Moments| {
                let outward = volts.value().map(|v| (v - levels.middle()).abs());
                outward
                    > Some(
                        (levels.swing() - levels.step()) / 2.0 + MOVING_NOISE * sums.response.noise,
                    )
            };
            let sums = &sums.lines[line as usize];
            sums.was(true)
                || self.state(place, line) == Some(true)
                || sums.volts.iter().any(is_at_a_rail)
        };
        (0..self.duty().0).filter(is_selected).collect()
    }

    /// What `--pixels` says of a SEG in a line.
    pub fn expected_pixel(&self, column: u32, line: u32) -> Option<bool> {
        let row = self.expected.pinout.scan_order(line, self.duty());
        self.comparison.pixels.as_ref()?.get(row, column)
    }

    /// Whether a pin is flat although the scheme needs it to move. An off SEG at 1/4 bias need
    /// not, unless `--pixels` has it on, nor an unused COM at 1/2 bias.
    pub fn is_stuck(&self, place: usize) -> bool {
        let should_be_on =
            |column| (0..self.duty().0).any(|line| self.expected_pixel(column, line) == Some(true));
        self.is_dead(place)
            || matches!(self.probed.pins[place], Pin::Seg(column) if self.is_flat(place) && should_be_on(column))
    }

    /// Whether it is stuck whatever the picture should be, so that it shows none.
    pub fn is_dead(&self, place: usize) -> bool {
        let (pin, levels) = (self.probed.pins[place], self.fit.levels);
        let is_near_middle = (self.gathered.pins[place].volts.mean - levels.middle()).abs()
            < levels.step() * (1.0 - CLEAR_STEP);
        let may_be_flat = match (pin, self.bias.unwrap_or(self.ladder.bias)) {
            _ if self.fit.pattern.frozen.is_some() => true,
            (Pin::Seg(_), bias) => bias == Bias(4) && is_near_middle,
            (com, bias) => {
                bias == Bias(2) && is_near_middle && self.expected.line(com, self.duty()).is_none()
            }
        };
        self.is_flat(place) && !may_be_flat
    }

    fn is_flat(&self, place: usize) -> bool {
        let (sums, step) = (&self.gathered.pins[place], self.fit.levels.step());
        let has_both_polarities =
            (0..2).all(|p| sums.lines.iter().any(|line| line.volts[p].count > 0.0));
        // One selection among many rests hardly shows in the deviation.
        let strays = |cell: &Moments| {
            (cell.mean - sums.volts.mean).abs()
                > step / 2.0 + MOVING_NOISE * sums.response.noise / cell.count.sqrt()
        };
        has_both_polarities
            && sums.volts.deviation() <= FLAT_STEP * step + FLAT_NOISE * sums.response.noise
            && !sums.lines.iter().flat_map(|line| &line.volts).any(strays)
    }

    /// By what share of a slot a pin switches after the reference COM, if it is out of step.
    pub fn lateness(&self, place: usize) -> Option<f64> {
        let lateness = &self.gathered.lateness;
        let (share, error) = lateness[place].after(&lateness[self.fit.reference])?;
        let sample = self.prescan.resolution / self.fit.slot_length();
        (share.abs() > MOST_LATENESS + sample / 2.0 + error).then_some(share)
    }

    /// If the polarities differ in length: the share of the first, and the DC that this puts on a
    /// pixel whose whole column is on.
    pub fn unequal_polarities(&self) -> Option<(f64, f64)> {
        let sharpness = self.prescan.pins[self.fit.reference].sharpness();
        let bias = sharpness * self.prescan.resolution / 2.0 + EDGE_SHIFT * self.fit.slot_length();
        let (share, error) = self.gathered.timing.first_polarity(bias)?;
        let lines = f64::from(self.duty().0);
        let volts = (self.ladder.vlcd + (lines - 1.0) * self.ladder.step()) / lines;
        let live = (1.0 - self.fit.dead_share) * self.fit.pattern.live_share();
        let is_sure = self.doubt().is_none() && !self.is_blurred(self.fit.reference);
        (is_sure
            && (share - 0.5).abs() > error + WANDER
            && !self.dc_refutes((2.0 * share - 1.0) * live))
        .then(|| (share, (2.0 * share - 1.0).abs() * volts * live))
    }

    /// Whether no captured pixel has the DC that the first polarity would give it by lasting
    /// `excess` of the time too long. Brief dead time shifts a COM's edges in the same way.
    fn dc_refutes(&self, excess: f64) -> bool {
        let in_first = |place: usize| {
            let lines = self.gathered.pins[place].lines.iter();
            Moments::of(lines.filter_map(|line| line.volts[0].value())).mean
        };
        let com = self.fit.reference;
        let lacks_dc = |(seg, ..): (usize, Pin, _)| {
            let due = excess * (in_first(com) - in_first(seg));
            let seen = self.repeats().mean(com)? - self.repeats().mean(seg)?;
            let shows = due.abs() > self.comparison.dc_limit() / 2.0 && !self.is_ac_coupled(seg);
            shows.then(|| seen / due < 0.5)
        };
        let answers: Vec<bool> = self
            .pins()
            .filter(|pin| pin.1.is_seg())
            .filter_map(lacks_dc)
            .collect();
        !answers.is_empty() && !answers.contains(&false)
    }

    /// In static drive the waveforms differ only in what is called a frame.
    pub fn waveform(&self) -> Waveform {
        let drive = self.expected.drive;
        let told = drive
            .waveform
            .or(drive.chip().map(|chip| chip.waveforms[0]));
        told.filter(|_| self.fit.pattern.is_static())
            .unwrap_or(self.fit.pattern.sequence.waveform)
    }

    pub fn slots_a_frame(&self) -> f64 {
        self.fit.pattern.slots_a_frame()
            / match (self.fit.pattern.is_static(), self.waveform()) {
                (true, Waveform::B) => 2.0,
                (true, Waveform::Lines(lines)) => 2.0 * f64::from(lines),
                _ => 1.0,
            }
    }

    /// The length of a slot, and its error as a share of it.
    pub fn slot_length(&self) -> (f64, f64) {
        let (timing, length) = (self.gathered.timing, self.fit.slot_length());
        let error = self.prescan.resolution.hypot(EDGE_ERROR * length);
        match timing.slots > 0.0 {
            true => (timing.time / timing.slots, error / timing.time),
            false => (length, 1.0),
        }
    }

    pub fn is_rate_vague(&self) -> bool {
        self.slot_length().1 >= VAGUE
    }

    pub fn frame_rate(&self) -> Option<f64> {
        let frame = self.slot_length().0 * self.slots_a_frame();
        self.doubt()
            .is_none()
            .then(|| 1e9 / self.probed.duration_ns(frame))
    }

    /// Dead time that is over before the pins get there leaves dips, and cannot be measured.
    fn has_unexplained_edges(&self) -> bool {
        let seen = self.gathered.lateness[self.fit.reference].count;
        self.fit.dead_level.is_none() && seen > EXTRA_EDGES * (self.gathered.timing.count + 2.0)
    }

    /// The share of all time that is dead.
    pub fn dead_time(&self) -> f64 {
        1.0 - (1.0 - self.fit.dead_share) * self.fit.pattern.live_share()
    }

    /// `on` and `off` are the RMS voltages of the pixels.
    pub fn measured(&self, [on, off]: [Option<f64>; 2]) -> Measured {
        let (fit, is_sure) = (self.fit, self.doubt().is_none());
        let digits = |value: f64| significant(value, DIGITS);
        let shows_ladder = self.are_levels_known() && !self.is_blurred(fit.reference);
        let vlcd = self.taps.rails.1 - self.taps.rails.0;
        let shows_rails = shows_ladder && (fit.levels_seen > 2 || fit.pattern.is_static());
        Measured {
            frame_rate_hz: self
                .frame_rate()
                .filter(|_| !self.is_rate_vague())
                .map(digits),
            vlcd: (shows_rails && self.shortfall(fit.reference) < VAGUE * vlcd)
                .then(|| digits(vlcd)),
            duty: (is_sure && fit.is_duty_sharp).then_some(self.duty().0),
            bias: self.bias.filter(|_| shows_ladder).map(|bias| bias.0),
            waveform: (is_sure && fit.pattern.frozen.is_none()).then(|| self.waveform()),
            dead_time: (is_sure && !self.has_unexplained_edges())
                .then(|| (self.dead_time() * 1e3).round() / 1e3),
            dead_slots: fit
                .pattern
                .pause
                .filter(|_| is_sure)
                .map(|pause| pause.slots as u32),
            v_on_rms: on.map(digits),
            v_off_rms: off.map(digits),
            on_off_ratio: on
                .zip(off)
                .filter(|_| !fit.pattern.is_static())
                .map(|(on, off)| digits(on / off)),
            ..Measured::default()
        }
    }

    /// The voltage that a pin should have in a slot. A SEG should show `--pixels`, and else what
    /// it was read as.
    pub fn expected_volts(&self, place: usize, slot: i64) -> Option<f64> {
        let Some((line, polarity)) = self.fit.pattern.at(slot) else {
            return self.fit.dead_level;
        };
        let level: Level = match self.probed.pins[place] {
            Pin::Seg(column) => Level::of_seg(
                self.expected_pixel(column, line)
                    .or(self.state(place, line))?,
                polarity,
            ),
            com if self.expected.is_free(com, self.duty()) => return None,
            com => Level::of_com(self.expected.line(com, self.duty()) == Some(line), polarity),
        };
        Some(self.ladder.volts(level))
    }

    /// The mean of a pin in one line, in each polarity that was seen.
    pub fn cells(&self, place: usize, line: u32) -> impl Iterator<Item = (Polarity, f64)> {
        let means = self.gathered.pins[place].lines[line as usize].volts;
        Polarity::BOTH
            .into_iter()
            .zip(means)
            .filter_map(|(polarity, mean)| Some((polarity, mean.value()?)))
    }

    pub fn notes(&self) -> Vec<String> {
        let Ladder { bottom, vlcd, bias } = self.ladder;
        let bias = match self.fit.pattern.is_static() {
            true => String::new(),
            false => format!(" at {bias} bias"),
        };
        let mut notes = vec![format!(
            "levels are held against rails of {} and {}{bias}; the scope's error is taken as {}",
            volts(bottom),
            volts(bottom + vlcd),
            volts(self.accuracy)
        )];
        let (duty, best) = (self.duty(), self.duty().best_bias());
        // A large middle resistor makes a sound ladder of another bias.
        if self.expected.drive.biases(duty).is_empty()
            && self.bias.is_some_and(|bias| bias.0 > best.0 + 1)
        {
            notes.push(format!(
                "no bias was expected; the best for {duty} duty is {best}"
            ));
        }
        for (place, pin, sums) in self.pins() {
            let name = self.probed.name(place);
            if pin.is_seg()
                && !self.is_stuck(place)
                && sums.lines.iter().any(|line| line.is_redrawn())
            {
                notes.push(format!(
                    "the picture on {name} changes during the capture; what changes reads as ?"
                ));
            } else if !pin.is_seg() && self.expected.is_free(pin, self.duty()) {
                notes.push(format!(
                    "{name} lies beyond the duty, so when it is selected is not judged"
                ));
            }
        }
        notes
    }
}
