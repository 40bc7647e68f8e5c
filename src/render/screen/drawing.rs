//! Draws a screen so that it looks like its module: the dots on their glass, in a bezel.

use super::digits;
use super::look::Look;
use crate::model::canvas::{Canvas, Point};
use crate::model::{Screen, Technology};

const BEZEL_WIDTH: f64 = 12.0;
/// The top left corner of the first dot.
const INSET: f64 = BEZEL_WIDTH + 14.0;
/// The glass between two dots.
const GAP: f64 = 1.0;

impl Screen {
    /// A picture of the panel. Dots that the capture does not show are grey.
    pub fn draw(&self) -> Canvas {
        self.draw_in(&self.technology.look())
    }

    pub(super) fn draw_in(&self, look: &Look) -> Canvas {
        match self.technology {
            Technology::Digits => {
                let mut canvas = module(digits::extent(self.picture.len()), look);
                digits::draw(&mut canvas, (INSET, INSET), self.digits(), look);
                canvas
            }
            Technology::Tft => self.draw_pixels(look),
            _ => self.draw_dots(look),
        }
    }

    /// A TFT's pixels have no gaps that the eye can see.
    fn draw_pixels(&self, look: &Look) -> Canvas {
        let (columns, rows) = (self.width(), self.face().len());
        let pitch = if columns.max(rows) <= 160 { 3.0 } else { 2.0 };
        let mut canvas = module((columns as f64 * pitch, rows as f64 * pitch), look);
        canvas.bitmap((INSET, INSET), pitch, look.dots(self));
        canvas
    }

    fn draw_dots(&self, look: &Look) -> Canvas {
        let (columns, rows) = (self.width(), self.face());
        let pitch = match columns.max(rows.len()) {
            ..=20 => 14.0,
            21..=140 => 6.0,
            _ => 5.0,
        };
        let extent = |dots: usize| dots as f64 * pitch - GAP;
        let mut canvas = module((extent(columns), extent(rows.len())), look);
        // Draw each run of dots as one rectangle, and then the gaps over it. That takes far fewer
        // shapes than one for each dot.
        let at = |dot: usize| INSET + dot as f64 * pitch;
        for (y, row) in rows.iter().enumerate() {
            let mut x = 0;
            for run in row.as_bytes().chunk_by(|a, b| a == b) {
                let left = at(x);
                x += run.len();
                if run[0] != b' ' {
                    canvas.rect(
                        (left, at(y)),
                        (at(x) - GAP, at(y + 1) - GAP),
                        look.dot(run[0]),
                    );
                }
            }
        }
        for x in 1..columns {
            canvas.rect(
                (at(x) - GAP, INSET),
                (at(x), at(rows.len()) - GAP),
                look.glass,
            );
        }
        canvas
    }
}

/// The bezel and the blank glass, around dots that take this width and height.
fn module((width, height): Point, look: &Look) -> Canvas {
    let (width, height) = (width + 2.0 * INSET, height + 2.0 * INSET);
    let mut canvas = Canvas::new(width, height);
    canvas.rect((0.0, 0.0), (width, height), look.bezel);
    let far_corner = (width - BEZEL_WIDTH, height - BEZEL_WIDTH);
    canvas.rect((BEZEL_WIDTH, BEZEL_WIDTH), far_corner, look.shadow);
    canvas.rect(
        (BEZEL_WIDTH + 2.0, BEZEL_WIDTH + 2.0),
        far_corner,
        look.glass,
    );
    canvas
}
