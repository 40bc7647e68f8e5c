//! What a display shows, and how the host has told the chip to drive it.

use std::fmt;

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
    /// The dots as the viewer sees them, in the same signs. A colour dot is on unless it is black.
    pub picture: Vec<String>,
    #[serde(skip)]
    pub(crate) technology: Technology,
    /// On a colour display, 0xRRGGBB for each dot of `picture` that is known.
    #[serde(skip)]
    pub(crate) colours: Vec<Vec<Option<u32>>>,
    /// The dots as someone in front of the panel sees them, with spaces and empty rows for the
    /// gaps between characters. Where this is empty, `pixels` serves.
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
}

impl Screen {
    pub(crate) fn face(&self) -> &[String] {
        if self.face.is_empty() {
            &self.pixels
        } else {
            &self.face
        }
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

    /// Two rows of dots in one row of block characters.
    fn blocks(upper: &str, lower: &str) -> String {
        let width = upper.len().max(lower.len());
        let dot = |row: &str, x| row.as_bytes().get(x).copied();
        let block = |x| match (dot(upper, x), dot(lower, x)) {
            (Some(b'#'), Some(b'#')) => '█',
            (Some(b'#'), _) => '▀',
            (_, Some(b'#')) => '▄',
            (Some(b'?'), _) | (_, Some(b'?')) => '░',
            _ => ' ',
        };
        (0..width).map(block).collect()
    }
}

/// The characters in a frame, or the dots in block characters, with `░` for what is unknown.
impl fmt::Display for Screen {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let blocks = |rows: &[String]| Self::blocks(&rows[0], rows.get(1).map_or("", |row| row));
        let rows = match &self.text {
            Some(text) => text.clone(),
            None => self.face().chunks(2).map(blocks).collect(),
        };
        let width = rows
            .iter()
            .map(|row| row.chars().count())
            .max()
            .unwrap_or(0);
        let edge = "─".repeat(width);
        writeln!(f, "┌{edge}┐")?;
        for row in rows {
            writeln!(f, "│{row:width$}│")?;
        }
        writeln!(f, "└{edge}┘")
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
}
