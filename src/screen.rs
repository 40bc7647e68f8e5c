//! What a display shows, and how the host has told the chip to drive it.

use schemars::JsonSchema;
use serde::Serialize;

use crate::units::{Hertz, Volts};

/// A display at one moment.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Screen {
    /// The rows of a character display, with `░` for an unknown cell and ① to ⑧ for user glyphs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub text: Option<Vec<String>>,
    /// A row for each COM and a column for each SEG, in pin order: `#` on, `.` off, `?` unknown.
    pub pixels: Vec<String>,
}

/// The drive settings in a controller's registers; `None` where the capture does not show one.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Programmed {
    /// How many lines are scanned; 1 is static.
    pub duty: Option<u32>,
    /// The denominator of the bias.
    pub bias: Option<u32>,
    /// After how many lines the polarity changes, where line inversion is on.
    pub inversion_lines: Option<u32>,
    /// Whether the COMs are scanned from last to first.
    pub reverse_scan: Option<bool>,
    pub vlcd: Option<Volts>,
    pub frame_rate: Option<Hertz>,
}
