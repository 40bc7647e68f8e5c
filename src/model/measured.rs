//! What a comparison found the drive to be.

use std::fmt;

use schemars::JsonSchema;
use serde::Serialize;

use super::Waveform;
use crate::units::text::counted;
use crate::units::{decimal, hertz, volts};

/// The drive that a capture shows. What it does not show is `None`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Measured {
    /// How often all COMs are scanned.
    pub frame_rate_hz: Option<f64>,
    /// The span between the rails, in volts.
    pub vlcd: Option<f64>,
    /// The denominator of the duty; 1 is static.
    pub duty: Option<u32>,
    /// The denominator of the bias; 1 is static.
    pub bias: Option<u32>,
    /// When the polarity changes.
    pub waveform: Option<Waveform>,
    /// The share of the time for which all pins are at one voltage; 0 without dead time.
    pub dead_time: Option<f64>,
    /// How many slots each pause has, if the dead time is whole slots and not a part of each.
    pub dead_slots: Option<u32>,
    /// The RMS voltage across the captured pixels that are on.
    pub v_on_rms: Option<f64>,
    /// The RMS voltage across those that are off.
    pub v_off_rms: Option<f64>,
    /// The one divided by the other, which sets the contrast; none in static drive.
    pub on_off_ratio: Option<f64>,
    /// Whether an input looks AC-coupled, which hides DC.
    pub ac_coupled: bool,
}

impl Measured {
    /// `1/4 duty, 1/3 bias, waveform A, VLCD 5 V, 150 Hz`, without what is unknown.
    pub(crate) fn mode_in_words(&self) -> String {
        let parts = [
            self.duty.map(|duty| match duty {
                1 => "static drive".to_owned(),
                _ => format!("1/{duty} duty"),
            }),
            self.bias
                .filter(|&bias| bias > 1)
                .map(|bias| format!("1/{bias} bias")),
            self.waveform.map(Waveform::in_words),
            self.vlcd.map(|vlcd| format!("VLCD {}", volts(vlcd))),
            self.frame_rate_hz.map(hertz),
            (self.dead_time.filter(|&share| share > 0.0)).map(|share| {
                let slots = self
                    .dead_slots
                    .map(|n| format!(" ({})", counted(n.into(), "slot")));
                format!(
                    "dead time {} %{}",
                    decimal(100.0 * share, 0),
                    slots.unwrap_or_default()
                )
            }),
        ];
        listed(parts)
    }

    /// `on pixel 2.887 V RMS, off pixel 1.667 V RMS, on ÷ off 1.73`, without what is unknown.
    pub(crate) fn contrast_in_words(&self) -> String {
        listed([
            self.v_on_rms
                .map(|rms| format!("on pixel {} RMS", volts(rms))),
            self.v_off_rms
                .map(|rms| format!("off pixel {} RMS", volts(rms))),
            self.on_off_ratio
                .map(|ratio| format!("on ÷ off {ratio:.2}")),
        ])
    }
}

fn listed(parts: impl IntoIterator<Item = Option<String>>) -> String {
    let parts = parts.into_iter().flatten().filter(|part| !part.is_empty());
    parts.collect::<Vec<_>>().join(", ")
}

/// The mode and the contrast, without what is unknown.
impl fmt::Display for Measured {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&listed(
            [self.mode_in_words(), self.contrast_in_words()].map(Some),
        ))
    }
}
