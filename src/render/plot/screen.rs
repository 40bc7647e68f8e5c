//! Draws a screen so that it looks like an LCD module: dark dots on a green glass, in a bezel.

use crate::model::Screen;
use crate::model::canvas::{Canvas, Color};

const BEZEL: Color = Color(0x24, 0x28, 0x2b);
const SHADOW: Color = Color(0x6f, 0x83, 0x3c);
const GLASS: Color = Color(0xb2, 0xcb, 0x5e);
const DOT_OFF: Color = Color(0xa6, 0xbf, 0x56);
const DOT_ON: Color = Color(0x1c, 0x28, 0x1a);
/// Grey, which no real dot is.
const DOT_UNKNOWN: Color = Color(0x98, 0xa0, 0x8e);

const BEZEL_WIDTH: f64 = 12.0;
const MARGIN: f64 = 14.0;
/// The glass between two dots.
const GAP: f64 = 1.0;

/// Those of the glass, and of a dot that is off, on and unknown.
pub(crate) fn screen_colors() -> [Color; 4] {
    [GLASS, DOT_OFF, DOT_ON, DOT_UNKNOWN]
}

impl Screen {
    /// A picture of the panel. Dots that the capture does not show are grey.
    pub fn draw(&self) -> Canvas {
        let rows = self.face();
        let columns = rows.iter().map(String::len).max().unwrap_or(0);
        let pitch = match columns.max(rows.len()) {
            ..=20 => 14.0,
            21..=140 => 6.0,
            _ => 5.0,
        };
        let inset = BEZEL_WIDTH + MARGIN;
        let extent = |dots: usize| dots as f64 * pitch - GAP + 2.0 * inset;
        let (width, height) = (extent(columns), extent(rows.len()));

        let mut canvas = Canvas::new(width, height);
        canvas.rect((0.0, 0.0), (width, height), BEZEL);
        let far_corner = (width - BEZEL_WIDTH, height - BEZEL_WIDTH);
        canvas.rect((BEZEL_WIDTH, BEZEL_WIDTH), far_corner, SHADOW);
        canvas.rect((BEZEL_WIDTH + 2.0, BEZEL_WIDTH + 2.0), far_corner, GLASS);
        // Draw each run of dots as one rectangle, and then the gaps over it. That takes far fewer
        // shapes than one for each dot.
        let at = |dot: usize| inset + dot as f64 * pitch;
        for (y, row) in rows.iter().enumerate() {
            let mut x = 0;
            for run in row.as_bytes().chunk_by(|a, b| a == b) {
                let left = at(x);
                x += run.len();
                let color = match run[0] {
                    b'#' => DOT_ON,
                    b'.' => DOT_OFF,
                    b'?' => DOT_UNKNOWN,
                    _ => continue,
                };
                canvas.rect((left, at(y)), (at(x) - GAP, at(y + 1) - GAP), color);
            }
        }
        for x in 1..columns {
            canvas.rect((at(x) - GAP, inset), (at(x), at(rows.len()) - GAP), GLASS);
        }
        canvas
    }
}
