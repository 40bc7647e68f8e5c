//! What the sums say of the drive, and the levels and limits that it is held against.

use std::ops::Range;

use super::Context;
use super::expectation::Expectation;
use super::fit::Fit;
use super::gather::{Gathered, LineSums, PinSums};
use super::integral::Repeats;
use super::ladder::Taps;
use super::margins::{
    AMPLE_SLOTS, AT_LEVEL, EDGE_JITTER, OUTLIER, SLOW_EDGE, SPREAD, STANDARD_ERRORS, WANDER,
};
use super::stats::{Moments, significant};
use crate::drive::pinout::Pin;
use crate::drive::scheme::Ladder;
use crate::model::{Bias, Duty, Measured, Waveform};
use crate::units::volts;

/// A plateau that lacks this share of its step has a time constant of a third of a slot, and
/// costs contrast. If it lacks this share of the whole swing, it hides where the slots end.
const SLUGGISH: f64 = 0.07;
/// A figure that may be off by more than this share is not reported.
const VAGUE: f64 = 0.04;
/// A pin may switch this share of a slot before or after the reference COM, as a slow one seems to.
const MOST_LATENESS: f64 = 0.2;
/// More than a scope can tell, but enough to check a simulation.
const DIGITS: usize = 5;

pub(super) struct Measurement<'a> {
    pub cx: &'a Context<'a>,
    pub expected: &'a Expectation<'a>,
    pub fit: &'a Fit,
    pub gathered: &'a Gathered,
    pub pins: &'a [PinSums],
    /// The reference COM.
    pub com: &'a PinSums,
    /// The repeats in which the picture is still, or all if there is none. A pixel that changes
    /// leaves a passing imbalance, which is not the drive's.
    pub repeats: &'a Repeats,
    pub is_ac_coupled: Vec<bool>,
    /// The voltages that the levels have, and those that they should have.
    pub taps: Taps,
    pub ladder: Ladder,
    pub tolerance: f64,
    pub accuracy: f64,
    /// None if the COM shows too few levels, or no ladder has them.
    pub bias: Option<Bias>,
}

impl<'a> Measurement<'a> {
    pub fn new(cx: &'a Context<'a>, fit: &'a Fit, gathered: &'a Gathered) -> Self {
        let (expected, pins) = (&cx.expected, &gathered.pins);
        let (com, taps) = (&pins[fit.reference], Taps::of(pins, fit));
        let accuracy = expected.comparison.accuracy_at(taps.vlcd());
        let (likely, bias) = taps.biases(expected, (fit, com), accuracy);
        let ladder = expected.ladder(taps.rails, likely, fit.levels.step());
        let still = Some(&gathered.still).filter(|still| still.count > 0.0);
        let repeats = still.unwrap_or(&gathered.all);
        Self {
            cx,
            expected,
            fit,
            gathered,
            pins,
            com,
            repeats,
            is_ac_coupled: cx.ac_coupled(|pin| repeats.mean(pin)),
            taps,
            ladder,
            tolerance: expected.comparison.tolerance_for(expected.drive, &ladder),
            accuracy,
            bias,
        }
    }

    pub fn duty(&self) -> Duty {
        self.fit.duty()
    }

    pub fn lines(&self) -> Range<u32> {
        0..self.duty().0
    }

    pub fn segs(&self) -> impl Iterator<Item = &'a PinSums> + Clone + use<'a> {
        self.pins.iter().filter(|pin| pin.pin.is_seg())
    }

    /// Whether a scan that never inverts is likelier to be a misreading: it fits badly, and no
    /// captured pixel has DC. A true one can spare a column too, but then it fits well.
    pub fn is_wrongly_frozen(&self) -> bool {
        let limit = self.expected.comparison.dc_limit();
        let mean = |pin: &PinSums| self.repeats.mean(pin.place);
        let is_free = |seg| {
            mean(self.com)
                .zip(mean(seg))
                .is_some_and(|(a, b)| (a - b).abs() < limit)
        };
        let fits_badly = |pin: &PinSums| {
            !self.settles(pin) || self.is_blurred(pin) || self.lateness(pin).is_some()
        };
        self.fit.pattern.frozen.is_some()
            && self.segs().map(is_free).min() == Some(true)
            && self.pins.iter().any(fits_badly)
    }

    /// Whether its plateaus come within the tolerance of where they are heading.
    pub fn settles(&self, pin: &PinSums) -> bool {
        !self.is_sluggish()
            && pin.response.unsettled <= SLUGGISH
            && pin.response.shortfall <= self.tolerance.max(self.accuracy)
    }

    /// Whether it, or the reference COM, is so slow that one level could pass for the next.
    pub fn is_blurred(&self, pin: &PinSums) -> bool {
        let shortfall = pin.response.shortfall.max(self.com.response.shortfall);
        self.is_sluggish() || shortfall > self.fit.levels.step().max(self.ladder.step()) / 2.0
    }

    fn is_sluggish(&self) -> bool {
        self.com.response.shortfall.max(self.fit.shortfall) > SLUGGISH * self.fit.levels.swing()
    }

    /// Why the scan that was found may not be the true one, if it may not. One that was not
    /// foreseen needs better evidence.
    pub fn doubt(&self) -> Option<String> {
        let (fit, agrees) = (self.fit, self.expected.agrees(&self.fit.pattern));
        let is_odd = fit.pattern.inverts_lines() || !agrees && fit.pattern.frozen.is_none();
        let doubt = if !fit.is_confirmed {
            "is selected only once, so the duty does not show; capture more than two frames"
        } else if fit.is_collapsed {
            "rests on a rail, which hides the scan; look for a shorted or open resistor in the bias ladder"
        } else if self.is_wrongly_frozen() {
            "seems to keep one polarity, and yet no captured pixel has DC; a pause that is no whole number of slots looks like this"
        } else if agrees && self.expected.duties.len() == 1 {
            return None;
        } else if self.is_blurred(self.com) {
            "is too slow for its levels to be told apart"
        } else if fit.slots < AMPLE_SLOTS && is_odd {
            "keeps to no scan for long; capture more frames"
        } else {
            return None;
        };
        Some(format!("{} {doubt}", self.com.name))
    }

    /// Whether the plateaus are known for the levels that they are. That may be so where the
    /// capture is too short to show the duty, or the ladder too broken.
    pub fn are_levels_known(&self) -> bool {
        let (fit, [lower, upper]) = (self.fit, self.fit.levels.steps());
        if !fit.is_confirmed {
            let shows_ladder = fit.levels_seen == 4 && fit.slots >= AMPLE_SLOTS;
            shows_ladder && fit.is_duty_sharp && self.bias == Some(self.ladder.bias)
        } else if fit.is_collapsed {
            // Even steps of any size make some ladder, unless a bias is expected.
            let is_expected = !self.expected.drive.biases(self.duty()).is_empty();
            is_expected || (lower - upper).abs() > self.tolerance
        } else {
            self.doubt().is_none()
        }
    }

    /// Whether each slot is known for the line and the polarity that it has. The options and the
    /// bias may leave no other duty, should the capture not show it.
    pub fn are_lines_known(&self) -> bool {
        let is_foreseen = || !self.fit.is_confirmed && self.are_levels_known();
        self.fit.is_duty_sharp && (self.doubt().is_none() || is_foreseen())
    }

    /// The lines in which a COM leaves its resting levels.
    pub fn selected_lines(&self, com: &PinSums) -> Vec<u32> {
        let levels = self.fit.levels;
        // At 1/2 bias a COM on the wrong line may go to the wrong rail too.
        let least = (levels.swing() - levels.step()) / 2.0 + OUTLIER * com.response.noise;
        let is_at_a_rail = |v: &Moments| v.count > 0.0 && (v.mean - levels.middle()).abs() > least;
        let is_selected = |line: &LineSums| line.was(true) || line.volts.iter().any(is_at_a_rail);
        let lines = (0..).zip(&com.lines).filter(|line| is_selected(line.1));
        lines.map(|line| line.0).collect()
    }

    /// What `--pixels` says of a pin in a line.
    pub fn expected_pixel(&self, pin: &PinSums, line: u32) -> Option<bool> {
        let row = self.expected.pinout.scan_order(line, self.duty());
        match pin.pin {
            Pin::Seg(column) => self.expected.comparison.pixels.as_ref()?.get(row, column),
            _ => None,
        }
    }

    pub fn is_redrawn(&self, seg: &PinSums) -> bool {
        seg.lines.iter().any(LineSums::is_redrawn) && !self.is_stuck(seg)
    }

    /// Whether a pin is flat although the scheme or `--pixels` needs it to move.
    pub fn is_stuck(&self, pin: &PinSums) -> bool {
        let should_be_on = |line| self.expected_pixel(pin, line) == Some(true);
        self.is_dead(pin) || self.is_flat(pin) && self.lines().any(should_be_on)
    }

    /// Whether it is stuck whatever the picture should be, so that it shows none. An off SEG at
    /// 1/4 bias need not move, nor an unused COM at 1/2 bias.
    pub fn is_dead(&self, pin: &PinSums) -> bool {
        let (levels, bias) = (self.fit.levels, self.bias.unwrap_or(self.ladder.bias));
        let may_rest = pin.line.is_none()
            && bias == Bias(if pin.pin.is_seg() { 4 } else { 2 })
            && (pin.volts.mean - levels.middle()).abs() < levels.step() * (1.0 - AT_LEVEL);
        !may_rest && self.fit.pattern.frozen.is_none() && self.is_flat(pin)
    }

    fn is_flat(&self, pin: &PinSums) -> bool {
        let (noise, step) = (pin.response.noise, self.fit.levels.step());
        let has_polarity =
            |index: usize| pin.lines.iter().any(|line| line.volts[index].count > 0.0);
        // One selection among many rests hardly shows in the deviation.
        let strays = |cell: Moments| {
            (cell.mean - pin.volts.mean).abs() > step / 2.0 + OUTLIER * noise / cell.count.sqrt()
        };
        pin.volts.deviation() <= AT_LEVEL * step + SPREAD * noise
            && (0..2).all(has_polarity)
            && !pin.cells().any(strays)
    }

    /// A sample, as a share of a slot.
    pub fn sample(&self) -> f64 {
        self.cx.prescan.resolution / self.fit.slot_length()
    }

    /// By what share of a slot a pin switches after the reference COM, if it is out of step.
    pub fn lateness(&self, pin: &PinSums) -> Option<f64> {
        let (share, error) = pin.lag_behind(self.com)?;
        (share.abs() > MOST_LATENESS + self.sample() / 2.0 + error).then_some(share)
    }

    /// If the polarities differ enough to matter: the share of the time that the first one takes,
    /// and the DC that this puts on a pixel whose whole column is on.
    pub fn unequal_polarities(&self) -> Option<(f64, f64)> {
        let ([first, second], (dead, _)) = (self.gathered.lengths, self.dead_time());
        let excess = (first.value()? - second.value()?) / (first.mean + second.mean);
        // An edge that is misplaced changes the length of a whole stay.
        let sampling = self.cx.prescan.pins[self.com.place].sharpness() * self.sample() / 2.0;
        let shift = sampling + self.fit.dead_share.map_or(EDGE_JITTER, |_| SLOW_EDGE);

        let scatter = [first, second].map(|of| of.deviation() / of.mean / of.count.sqrt());
        let scatter = STANDARD_ERRORS * scatter[0].hypot(scatter[1]) / 2.0;
        let error = (shift * self.gathered.stays_a_slot.mean).hypot(scatter);

        let (lines, ladder) = (f64::from(self.duty().0), self.ladder);
        let mean = (ladder.vlcd + (lines - 1.0) * ladder.step()) / lines;
        let dc = excess.abs() * (1.0 - dead) * mean;
        let is_sure = self.doubt().is_none() && !self.is_blurred(self.com);
        let is_harmful = dc > self.expected.comparison.dc_limit() / 2.0;
        let is_seen = excess.abs() > error + WANDER && !self.dc_refutes(excess * (1.0 - dead));
        (is_sure && is_seen && is_harmful).then_some(((1.0 + excess) / 2.0, dc))
    }

    /// Whether no captured pixel has the DC that the first polarity would give it by lasting
    /// `excess` of the time too long. Brief dead time shifts a COM's edges in the same way.
    fn dc_refutes(&self, excess: f64) -> bool {
        let in_first = |pin: &PinSums| {
            Moments::of(pin.lines.iter().filter_map(|line| line.volts[0].value())).mean
        };
        let has_dc = |seg: &PinSums| {
            let due = excess * (in_first(self.com) - in_first(seg));
            let seen = self.repeats.mean(self.com.place)? - self.repeats.mean(seg.place)?;
            let shows = due.abs() > self.expected.comparison.dc_limit() / 2.0;
            (shows && !self.is_ac_coupled[seg.place]).then(|| seen / due >= 0.5)
        };
        self.segs().filter_map(has_dc).max() == Some(false)
    }

    /// In static drive the waveforms differ only in what is called a frame.
    pub fn waveform(&self) -> Waveform {
        let (drive, pattern) = (self.expected.drive, self.fit.pattern);
        let at_reset = drive.chip().map(|chip| chip.waveforms[0]);
        let told = drive.waveform.or(at_reset).filter(|_| pattern.is_static());
        told.unwrap_or(pattern.sequence.waveform)
    }

    pub fn slots_a_frame(&self) -> f64 {
        let slots = self.fit.pattern.slots_a_frame();
        match (self.fit.pattern.is_static(), self.waveform()) {
            (true, Waveform::B) => slots / 2.0,
            (true, Waveform::Lines(lines)) => slots / 2.0 / f64::from(lines),
            _ => slots,
        }
    }

    /// The frame rate, by what share it may be off, and whether that is too much to report it.
    pub fn frame_rate(&self) -> (f64, f64, bool) {
        let slots = self.gathered.length;
        let slot = slots.value().unwrap_or(self.fit.slot_length());
        let frame = self.cx.probed.duration_ns(slot * self.slots_a_frame());
        let error = (self.sample().hypot(SLOW_EDGE) / slots.count).min(1.0);
        (1e9 / frame, error, error >= VAGUE)
    }

    pub fn measured(&self) -> Measured {
        let (fit, is_sure, vlcd) = (self.fit, self.doubt().is_none(), self.taps.vlcd());
        let digits = |value: f64| significant(value, DIGITS);
        let shows_ladder = self.are_levels_known() && !self.is_blurred(self.com);
        let shows_rails = shows_ladder
            && (fit.levels_seen > 2 || fit.pattern.is_static())
            && self.com.response.shortfall < VAGUE * vlcd;
        let ((rate, _, is_vague), (dead, hidden)) = (self.frame_rate(), self.dead_time());
        let [on, off] = [true, false].map(|is_on| self.rms(is_on));
        let ratio = on.zip(off).filter(|_| !fit.pattern.is_static());
        let pause = fit.pattern.pause.filter(|_| is_sure);
        Measured {
            frame_rate_hz: (is_sure && !is_vague).then(|| digits(rate)),
            vlcd: shows_rails.then(|| digits(vlcd)),
            duty: (is_sure && fit.is_duty_sharp).then_some(self.duty().0),
            bias: self.bias.filter(|_| shows_ladder).map(|bias| bias.0),
            waveform: (is_sure && fit.pattern.frozen.is_none()).then(|| self.waveform()),
            dead_time: (is_sure && hidden < VAGUE).then(|| (dead * 1e3).round() / 1e3),
            dead_slots: pause.map(|pause| pause.slots as u32),
            v_on_rms: on.map(digits),
            v_off_rms: off.map(digits),
            on_off_ratio: ratio.map(|(on, off)| digits(on / off)),
            ..Measured::default()
        }
    }

    pub fn notes(&self) -> Vec<String> {
        let (ladder, duty, best) = (self.ladder, self.duty(), self.duty().best_bias());
        let figures = [ladder.bottom, ladder.bottom + ladder.vlcd, self.accuracy];
        let [bottom, top, accuracy] = figures.map(volts);
        let bias = match self.fit.pattern.is_static() {
            true => String::new(),
            false => format!(" at {} bias", ladder.bias),
        };
        let mut notes = vec![format!(
            "levels are held against rails of {bottom} and {top}{bias}; the scope's error is taken as {accuracy}"
        )];
        // A large middle resistor makes a sound ladder of another bias.
        if self.expected.drive.biases(duty).is_empty() && self.bias > Some(Bias(best.0 + 1)) {
            let note = format!("no bias was expected; the best for {duty} duty is {best}");
            notes.push(note);
        }
        for pin in self.pins {
            let words = match pin.pin.is_seg() && self.is_redrawn(pin) {
                true => "shows a picture that changes during the capture; what changes reads as ?",
                false if !self.expected.is_free(pin.pin, duty) => continue,
                false => "lies beyond the duty, so when it is selected is not judged",
            };
            notes.push(format!("{} {words}", pin.name));
        }
        notes
    }
}
