//! The drive and the picture that a host has programmed.

use super::error::DriveError;
use super::options::Drive;
use super::pixels::Pixels;
use super::synth::Synthesis;
use crate::model::{Bias, Decoded, Duty, Fosc, Scan, Waveform};

impl Drive<'_> {
    /// The drive that the host programmed, and the rows that it scans. What the user gives
    /// outranks the host.
    pub(super) fn as_programmed(&self, decoded: &Decoded) -> Result<(Self, Pixels), DriveError> {
        let rows = decoded
            .screen
            .as_ref()
            .map_or(&[][..], |screen| &screen.pixels);
        let Some(columns) = rows.first().map(String::len).filter(|&columns| columns > 0) else {
            let advice = "name a chip whose controller is modelled, or give --pixels";
            return Err(DriveError::invalid("the capture gives no picture", advice));
        };
        let host = decoded.programmed;
        // Where the capture does not show the duty, the model has drawn the one that it assumes.
        let drawn = Some(Duty(rows.len() as u32)).filter(|duty| self.duties().contains(duty));
        let drive = Self {
            duty: self.duty.or(host.duty.map(Duty)).or(drawn),
            bias: self.bias.or(host.bias.map(Bias)),
            waveform: self.waveform.or(host.inversion_lines.map(Waveform::Lines)),
            scan: self
                .scan
                .or((host.reverse_scan == Some(true)).then_some(Scan::Reverse)),
            vlcd: self.vlcd.or(host.vlcd),
            ..*self
        };
        drive.validate()?;

        let scanned = drive
            .duty
            .map_or(u32::MAX, |duty| duty.0)
            .min(rows.len() as u32);
        let pixel = |row: u32, column: u32| match rows[row as usize].as_bytes().get(column as usize)
        {
            Some(b'#') => Some(true),
            Some(b'.') => Some(false),
            _ => None,
        };
        Ok((drive, Pixels::from_fn(scanned, columns as u32, pixel)))
    }

    pub(super) fn synthesize_decoded(
        &self,
        decoded: &Decoded,
        frames: Option<u32>,
    ) -> Result<Synthesis, DriveError> {
        let ((drive, pixels), host) = (self.as_programmed(decoded)?, decoded.programmed);
        let is_blank = pixels.lit_rows() == 0;
        let mut synthesis = drive.synthesize_pixels(Some(pixels), frames)?;

        let has_own_clock = self.frame_rate.is_none()
            && !self.external_clock
            && !matches!(self.fosc, Some(Fosc::At(_)));
        let at_reset = self.chip().and_then(|chip| chip.frame_rates.first());
        if let (Some(chosen), Some(at_reset), true) = (host.frame_rate, at_reset, has_own_clock) {
            synthesis.frame_rate *= chosen.as_hz() / at_reset.as_hz();
        }
        synthesis.warnings.extend(decoded.warnings.iter().cloned());
        synthesis.is_grounded = host.is_grounded == Some(true);
        if synthesis.is_grounded {
            let warning = "the display is off or saving power when the capture ends, so every COM \
                           and SEG is at 0 V; --to picks an earlier moment";
            synthesis.warnings.push(warning.to_owned());
        } else if is_blank {
            synthesis.warnings.push(
                "no pixel is known to be on when the capture ends; --to picks an earlier moment"
                    .to_owned(),
            );
        }
        Ok(synthesis)
    }
}
