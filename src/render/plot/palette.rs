//! The colours of every picture. Colour is kept for data and verdicts; the rest is grey.

use crate::model::Status;
use crate::model::canvas::Color;

pub(crate) const PAPER: Color = Color(0xff, 0xff, 0xff);
/// Text and outlines.
pub(crate) const INK: Color = Color(0x1f, 0x23, 0x28);
/// Text of second rank, and axes.
pub(crate) const MUTED: Color = Color(0x63, 0x6c, 0x76);
/// Grid and level lines.
pub(crate) const GRID: Color = Color(0xd0, 0xd7, 0xde);
/// The background of a marked stretch.
pub(crate) const SHADE: Color = Color(0xf0, 0xf3, 0xf6);
/// The data that a picture is about.
pub(crate) const TRACE: Color = Color(0x0b, 0x57, 0xa4);
pub(crate) const PASS: Color = Color(0x1a, 0x7f, 0x37);
pub(crate) const FAIL: Color = Color(0xcf, 0x22, 0x2e);
/// Warnings, and what is inconclusive.
pub(crate) const CAUTION: Color = Color(0xb0, 0x70, 0x00);

pub(crate) fn of_status(status: Status) -> Color {
    match status {
        Status::Fail => FAIL,
        Status::Pass => PASS,
        _ => CAUTION,
    }
}

/// `color` thinned with paper: 0 is paper, 1 the colour itself.
pub(crate) fn tint(color: Color, strength: f64) -> Color {
    let mix = |channel: u8| (255.0 - f64::from(255 - channel) * strength).round() as u8;
    Color(mix(color.0), mix(color.1), mix(color.2))
}
