//! What the options and the chip lead one to expect of a capture.

use super::margins::{FEWEST_SAMPLES, RIPPLE};
use super::options::Comparison;
use super::pattern::Pattern;
use super::prescan::Prescan;
use super::probes::Probed;
use super::stats::extremes;
use crate::drive::DriveError;
use crate::drive::options::Drive;
use crate::drive::pinout::{Pin, Pinout};
use crate::drive::scheme::{Ladder, Level, Sequence};
use crate::model::{Bias, Duty, Fosc, MAX_DUTY, Waveform};

/// How far a frame rate may be from one that is given, as a trimmed RC oscillator is.
const FRAME_RATE_TOLERANCE: f64 = 0.1;
/// A panel flickers badly below this frame rate, in hertz, so none is scanned more slowly.
const SLOWEST_FRAME_RATE: f64 = 20.0;
/// So many frames hold a whole selection, wherever they start.
pub(super) const FRAMES_FOR_A_SELECTION: f64 = 1.2;

pub(super) struct Expectation<'a> {
    pub drive: &'a Drive<'a>,
    pub comparison: &'a Comparison,
    pub pinout: &'a Pinout,
    /// The duties that would do; empty if any would.
    pub duties: Vec<Duty>,
    /// Whether all inputs are AC-coupled, so that they do not show where the rails lie.
    is_ground_lost: bool,
    /// How long the capture lasts, and how long a sample, in seconds.
    seconds: [f64; 2],
}

impl<'a> Expectation<'a> {
    pub fn new(drive: &'a Drive<'a>, probed: &'a Probed<'a>, prescan: &Prescan) -> Self {
        let mut pins = prescan.pins.iter().zip(prescan.centred(|_| None));
        Self {
            drive,
            comparison: probed.comparison,
            pinout: &probed.pinout,
            duties: drive.duties(),
            is_ground_lost: pins.all(|(pin, is_centred)| is_centred || !pin.moves()),
            seconds: [prescan.duration(), prescan.resolution].map(|t| probed.duration_ns(t) / 1e9),
        }
    }

    pub fn allows_duty(&self, duty: Duty) -> bool {
        match self.duties.is_empty() {
            true => duty > Duty(1) || self.drive.bias.is_none(),
            false => self.duties.contains(&duty),
        }
    }

    pub fn allows_waveform(&self, waveform: Waveform) -> bool {
        match (self.drive.waveform, self.drive.chip()) {
            (Some(given), _) => given == waveform,
            (None, chip) => chip.is_none_or(|chip| chip.has_waveform(waveform)),
        }
    }

    pub fn allows_line_inversion(&self) -> bool {
        self.inversion_lines().is_some() || self.allows_waveform(Waveform::Lines(1))
    }

    pub fn agrees(&self, pattern: &Pattern) -> bool {
        let Sequence { duty, waveform } = pattern.sequence;
        self.allows_duty(duty)
            && pattern.frozen.is_none()
            && (pattern.is_static() || self.allows_waveform(waveform))
    }

    pub fn inversion_lines(&self) -> Option<u32> {
        match self.drive.waveform? {
            Waveform::Lines(lines) => Some(lines),
            _ => None,
        }
    }

    pub fn likely_bias(&self, duty: Duty) -> Bias {
        let biases = self.drive.biases(duty);
        biases.first().copied().unwrap_or(duty.best_bias())
    }

    pub fn stands_on_ground(&self) -> bool {
        !self.is_ground_lost && self.drive.chip().is_some_and(|chip| !chip.hangs_from_vdd)
    }

    /// Whether the options put the middle of the rails at 0 V, where AC coupling would put it too.
    pub fn has_rails_around_ground(&self) -> bool {
        let hangs = self.drive.chip().is_some_and(|chip| chip.hangs_from_vdd);
        let rails = self.drive.vdd.zip(self.drive.vlcd).filter(|_| hangs);
        rails.is_some_and(|(vdd, vlcd)| (vdd.0 / vlcd.0 - 0.5).abs() < RIPPLE)
    }

    pub fn level_name(&self, level: Level, bias: Bias) -> String {
        match self.pinout.level_name(level, bias) {
            name if name == "0" => "the bottom rail".to_owned(),
            name => name,
        }
    }

    /// The voltages that the levels should have, where the capture shows these rails and this step.
    pub fn ladder(&self, (bottom, top): (f64, f64), bias: Bias, step: f64) -> Ladder {
        let drive = self.drive;
        let vlcd = drive.vlcd.map_or(top - bottom, |given| given.0);
        let is_centred = self.is_ground_lost && !self.has_rails_around_ground();
        let bottom = match drive.chip().map(|chip| chip.hangs_from_vdd) {
            _ if is_centred => (bottom + top - vlcd) / 2.0,
            Some(true) => drive.vdd.map_or(top, |given| given.0) - vlcd,
            Some(false) => 0.0,
            None if bottom.abs() < 0.5 * step => bottom,
            None => top - vlcd,
        };
        Ladder { bottom, vlcd, bias }
    }

    /// The line of the frame in which a COM is selected, if it has one.
    pub fn line(&self, com: Pin, duty: Duty) -> Option<u32> {
        Some(self.pinout.scan_order(self.pinout.row(com, duty)?, duty))
    }

    /// Whether every expected duty selects a COM.
    pub fn always_uses(&self, com: Pin) -> bool {
        (self.duties.iter()).all(|&duty| self.line(com, duty).is_some())
    }

    /// Whether a COM lies beyond the duty, with no chip to say what it does there.
    pub fn is_free(&self, com: Pin, duty: Duty) -> bool {
        !com.is_seg() && self.drive.chip().is_none() && self.line(com, duty).is_none()
    }

    /// As `line`, but a COM beyond the duty is taken to repeat an earlier one.
    pub fn assumed_line(&self, com: Pin, duty: Duty) -> u32 {
        match (self.line(com, duty), com) {
            (Some(line), _) => line,
            (None, Pin::Com(index)) => index % duty.0,
            (None, _) => 0,
        }
    }

    /// How many frames the capture holds at least, if it lasts for so many polarities.
    pub fn fewest_frames(&self, polarities: f64) -> f64 {
        let highest = self.duties.iter().max().copied().unwrap_or(Duty(MAX_DUTY));
        let lines = f64::from(highest.0);
        let shortest_polarity = match self.inversion_lines() {
            Some(lines) => f64::from(lines),
            None if self.allows_waveform(Waveform::A) => 0.5,
            None if self.allows_line_inversion() => 1.0,
            None => lines,
        };
        let rates = |duty| self.frame_rates(duty).ok().flatten();
        let slowest_at = |&duty| rates(duty).map_or(SLOWEST_FRAME_RATE, |rates| rates.0);
        let (slowest, _) = extremes(self.duties.iter().chain([&highest]).map(slowest_at));
        (polarities * shortest_polarity / lines).max(self.seconds[0] * slowest)
    }

    /// Whether an expected line has too few samples.
    pub fn is_coarse(&self) -> bool {
        let lines_a_second =
            |&duty: &Duty| Some(self.frame_rates(duty).ok()??.1 * f64::from(duty.0));
        let mut rates = self.duties.iter().filter_map(lines_a_second);
        rates.any(|rate| FEWEST_SAMPLES * self.seconds[1] * rate > 1.0)
    }

    /// The frame rates that pass at a duty, or at any expected one if the chip lacks it.
    pub fn frame_rates(&self, duty: Duty) -> Result<Option<(f64, f64)>, DriveError> {
        let (drive, own) = (self.drive, self.allows_duty(duty).then_some([duty]));
        let duties = own.as_ref().map_or(&self.duties[..], |own| own);
        let is_given = drive.frame_rate.is_some() || drive.fosc.is_some();
        let has_range = !is_given && drive.spec.is_some_and(|spec| spec.oscillator.is_some());
        let spread = if has_range { 0.0 } else { FRAME_RATE_TOLERANCE };
        // The host may have chosen one of the chip's nominal rates.
        let nominal = drive.chip().map_or(&[][..], |chip| &chip.frame_rates);
        let host = self.comparison.programmed.as_ref();
        let chosen = host.and_then(|host| host.programmed.frame_rate);
        let chosen = nominal.iter().position(|&rate| Some(rate) == chosen);
        let mut rates = Vec::new();
        for &duty in duties {
            for corner in [Fosc::Min, Fosc::Max] {
                let all = drive.frame_rates(duty, drive.fosc.or(Some(corner)))?;
                match chosen.filter(|_| all.len() == nominal.len()) {
                    Some(chosen) => rates.push(all[chosen]),
                    None => rates.extend(all),
                }
            }
        }
        let (slowest, fastest) = extremes(rates);
        Ok((slowest <= fastest).then_some((slowest * (1.0 - spread), fastest * (1.0 + spread))))
    }
}
