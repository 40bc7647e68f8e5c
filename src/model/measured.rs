//! What a comparison found the drive to be.

use std::fmt;

use schemars::JsonSchema;
use serde::Serialize;

use super::Waveform;
use crate::units::{hertz, volts};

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
}

/// `1/4 duty, 1/3 bias, waveform A, VLCD 5 V, 150 Hz`, without what is unknown.
impl fmt::Display for Measured {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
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
        ];
        f.write_str(&parts.into_iter().flatten().collect::<Vec<_>>().join(", "))
    }
}
