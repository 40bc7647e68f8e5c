//! What a display shows, and how the host has told the chip to drive it.

use schemars::JsonSchema;
use serde::Serialize;

use super::Digit;
use crate::units::{Hertz, Volts};

/// In a picture file, the colour of a dot that is unknown or ignored. Red, green and blue are
/// 128, which no display of 12, 16 or 18 bits can show.
pub(crate) const UNKNOWN_GREY: u32 = 0x80_8080;
/// A drawn PNG or SVG carries its dots as a compressed PPM, so that it can be expected later. The
/// case of this chunk's letters tells an editor to drop it when the picture changes.
pub(crate) const DOTS_IN_PNG: [u8; 4] = *b"doTS";
/// In an SVG they follow this, in base 64.
pub(crate) const DOTS_IN_SVG: &str = r#"<metadata id="wavelint-dots">"#;

/// A display at one moment.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Screen {
    /// The rows of a character display, with `░` for an unknown cell and ① to ⑧ for user glyphs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub text: Option<Vec<String>>,
    /// A row for each COM and a column for each SEG, in pin order: `#` on, `.` off, `?` unknown.
    pub pixels: Vec<String>,
    /// The dots as the viewer sees them, in the same signs. A colour dot is on unless it is black.
    pub picture: Vec<String>,
    #[serde(skip)]
    pub(crate) technology: Technology,
    /// On a colour display, 0xRRGGBB for each dot of `picture` that is known.
    #[serde(skip)]
    pub(crate) colours: Vec<Vec<Option<u32>>>,
    /// The dots as someone in front of the panel sees them, with spaces and empty rows for the
    /// gaps between characters. Where this is empty, `picture` or `pixels` serves.
    #[serde(skip)]
    pub(crate) face: Vec<String>,
}

/// What kind of display a chip drives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Technology {
    #[default]
    Lcd,
    Oled,
    Tft,
    /// A row for each digit, and a column for each of the segments a to g and the point.
    Digits,
    /// The LEDs of a seven-segment driver, wired as dots.
    LedMatrix,
}

impl Technology {
    /// Whether a dot that is on is brighter than one that is off.
    pub fn is_luminous(self) -> bool {
        self != Self::Lcd
    }
}

impl Screen {
    pub(crate) fn face(&self) -> &[String] {
        let mut views = [&self.face, &self.picture].into_iter();
        views.find(|rows| !rows.is_empty()).unwrap_or(&self.pixels)
    }

    /// Turns every dot off.
    pub(crate) fn blank(&mut self) {
        for row in self.text.iter_mut().flatten() {
            *row = " ".repeat(row.chars().count());
        }
        self.colours.iter_mut().for_each(|row| row.fill(Some(0)));
        let rows = self.pixels.iter_mut().chain(&mut self.picture);
        for row in rows.chain(&mut self.face) {
            *row = row.replace(['#', '?'], ".");
        }
    }

    /// The digits from left to right, on a seven-segment display.
    pub(crate) fn digits(&self) -> impl Iterator<Item = Digit> {
        self.picture.iter().map(|row| Digit::of_row(row))
    }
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
    /// Whether all COMs and SEGs surely rest at ground; `None` for a chip that always scans.
    pub is_grounded: Option<bool>,
}
