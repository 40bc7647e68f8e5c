//! What the options and the chip lead one to expect of a capture.

use super::pattern::Pattern;
use crate::drive::mode::{Bias, Duty, Waveform};
use crate::drive::options::Drive;
use crate::drive::pinout::{Pin, Pinout};
use crate::drive::{DriveError, scheme::Sequence};
use crate::setup::Fosc;

/// How far a frame rate may be from one that is given.
const FRAME_RATE_TOLERANCE: f64 = 0.1;

pub(super) struct Expectation<'a> {
    pub drive: &'a Drive<'a>,
    pub pinout: Pinout,
    /// The duties that would do; empty if any would.
    pub duties: Vec<Duty>,
}

impl<'a> Expectation<'a> {
    pub fn new(drive: &'a Drive<'a>, pinout: Pinout) -> Self {
        Self {
            duties: drive.duties(),
            drive,
            pinout,
        }
    }

    pub fn allows_duty(&self, duty: Duty) -> bool {
        self.duties.is_empty() || self.duties.contains(&duty)
    }

    pub fn allows_waveform(&self, waveform: Waveform) -> bool {
        match (self.drive.waveform, self.drive.chip()) {
            (Some(given), _) => given == waveform,
            (None, chip) => chip.is_none_or(|chip| chip.has_waveform(waveform)),
        }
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
        self.drive
            .biases(duty)
            .first()
            .copied()
            .unwrap_or(duty.best_bias())
    }

    /// The line of the frame in which a COM is selected, if it has one.
    pub fn line(&self, com: Pin, duty: Duty) -> Option<u32> {
        Some(self.pinout.scan_order(self.pinout.row(com, duty)?, duty))
    }

    /// Whether a COM lies beyond the duty, with no chip to say what it does there.
    pub fn is_free(&self, com: Pin, duty: Duty) -> bool {
        self.drive.chip().is_none() && self.line(com, duty).is_none()
    }

    /// As `line`, but a COM beyond the duty is taken to repeat an earlier one.
    pub fn assumed_line(&self, com: Pin, duty: Duty) -> u32 {
        match (self.line(com, duty), com) {
            (Some(line), _) => line,
            (None, Pin::Com(index)) => index % duty.0,
            (None, _) => 0,
        }
    }

    /// The frame rates that pass at a duty, or at any expected one if the chip lacks it.
    pub fn frame_rates(&self, duty: Duty) -> Result<Option<(f64, f64)>, DriveError> {
        let duties = if self.allows_duty(duty) {
            &[duty]
        } else {
            &self.duties[..]
        };
        let (settings, spread) = match (self.drive.frame_rate, self.drive.fosc) {
            (None, None) => ([Some(Fosc::Min), Some(Fosc::Max)], 0.0),
            (_, fosc) => ([fosc; 2], FRAME_RATE_TOLERANCE),
        };
        let is_open_range =
            spread == 0.0 && self.drive.spec.is_some_and(|s| s.oscillator.is_none());
        let spread = if is_open_range {
            FRAME_RATE_TOLERANCE
        } else {
            spread
        };
        let mut rates = Vec::new();
        for (duty, fosc) in duties
            .iter()
            .flat_map(|&duty| settings.map(|fosc| (duty, fosc)))
        {
            rates.extend(self.drive.frame_rates(duty, fosc)?);
        }
        let (slowest, fastest) = super::stats::extremes(rates);
        Ok((slowest <= fastest).then_some((slowest * (1.0 - spread), fastest * (1.0 + spread))))
    }
}
