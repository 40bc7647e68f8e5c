//! Text as pixels, in the 5 × 8 cells of a character display.

use super::error::DriveError;
use super::pixels::Pixels;
use crate::display::rom_glyph;
use crate::model::{MAX_COLUMNS, MAX_DUTY};
use crate::units::text::printable;

const WIDTH: u32 = 5;
pub(super) const HEIGHT: u32 = 8;

/// Lines end at a line break or at the two characters `\n`. A character panel has its gaps in
/// the glass; on any other, `spaced` leaves a column between the letters.
pub(super) fn set(text: &str, spaced: bool) -> Result<Pixels, DriveError> {
    let glyph = |letter: char| {
        rom_glyph(letter).ok_or_else(|| {
            let problem = format!("the font has no `{}`", printable(&letter.to_string()));
            DriveError::invalid(
                problem,
                "write what character ROM A00 has, or draw it with --pixels",
            )
        })
    };
    let text = text.replace("\\n", "\n");
    let lines = text.lines().map(|line| line.chars().map(glyph).collect());
    let lines: Vec<Vec<[u8; 8]>> = lines.collect::<Result<_, _>>()?;
    let pitch = WIDTH + u32::from(spaced);
    let longest = lines.iter().map(Vec::len).max().unwrap_or(0);
    let (most_lines, most_letters) = (MAX_DUTY / HEIGHT, MAX_COLUMNS / pitch);
    if longest == 0 || lines.len() > most_lines as usize || longest > most_letters as usize {
        let advice = format!("give 1 to {most_lines} lines of up to {most_letters} characters");
        return Err(DriveError::invalid("the text is empty or too long", advice));
    }
    let is_on = |row: u32, column: u32| {
        let (glyph, x) = (
            lines[(row / HEIGHT) as usize].get((column / pitch) as usize),
            column % pitch,
        );
        glyph.is_some_and(|rows| {
            x < WIDTH && rows[(row % HEIGHT) as usize] >> (WIDTH - 1 - x) & 1 == 1
        })
    };
    Ok(Pixels::from_fn(
        lines.len() as u32 * HEIGHT,
        longest as u32 * pitch,
        is_on,
    ))
}
