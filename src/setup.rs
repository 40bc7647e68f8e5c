//! What the user knows about the board and the capture.

use std::str::FromStr;

use crate::units::{Hertz, ParseQuantityError, Seconds, Volts};

/// How a capture is to be read against a spec. The default finds bus and pins by name.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Setup {
    /// The bus; by default, the one whose pins the capture has.
    pub bus: Option<String>,
    /// Assignments such as `E=D2`, `DB4..DB7=D0..D3`, `CS1=!sel` or `RW=low`.
    pub pins: Vec<String>,
    /// The scope in which to look for pins, such as `tb.dut`.
    pub scope: Option<String>,
    /// The supply voltage. Without it, the limits of the lowest supply range apply.
    pub vdd: Option<Volts>,
    /// The frequency of the chip's oscillator; by default, nominal.
    pub fosc: Option<Fosc>,
    /// Whether the chip runs on an external clock.
    pub external_clock: bool,
    /// When the supply came up, on the capture's axis.
    pub power_on: Option<Seconds>,
    /// Nothing that ends before this time is judged.
    pub from: Option<Seconds>,
    /// Nothing that ends after this time is judged.
    pub to: Option<Seconds>,
}

/// An oscillator's frequency: `min`, `max`, or a value such as `270kHz`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fosc {
    /// The slowest that the datasheet allows.
    Min,
    /// The fastest that it allows.
    Max,
    /// A known frequency.
    At(Hertz),
}

impl FromStr for Fosc {
    type Err = ParseQuantityError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.trim().to_lowercase().as_str() {
            "min" => Ok(Self::Min),
            "max" => Ok(Self::Max),
            _ => text.parse().map(Self::At),
        }
    }
}
