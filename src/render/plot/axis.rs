//! A time axis: where an instant lies on the paper, and round times to label.

use super::palette::{MUTED, SHADE};
use crate::model::Window;
use crate::model::canvas::{Canvas, Font, Pen};
use crate::units::{decimal, instant};

pub(super) const LABEL: Font = Font::new(10.5).color(MUTED);
/// The least distance between two labels, in pixels.
const TICK_PITCH: f64 = 78.0;

#[derive(Clone, Copy)]
pub(super) struct TimeAxis {
    pub window: Window,
    pub left: f64,
    pub right: f64,
}

/// Rounds up to 1, 2 or 5 times a power of ten.
pub(super) fn round_step(rough: f64) -> f64 {
    let decade = 10f64.powf(rough.log10().floor());
    let steps = [1.0, 2.0, 5.0].map(|step| step * decade);
    steps
        .into_iter()
        .find(|&step| step >= rough)
        .unwrap_or(10.0 * decade)
}

/// The multiples of `step` from `least` to `most`.
pub(super) fn multiples(step: f64, least: f64, most: f64) -> impl Iterator<Item = f64> + Clone {
    let first = (least / step - 1e-9).ceil();
    let all = (0..40).map(move |index| (first + f64::from(index)) * step);
    all.take_while(move |value| *value <= most + step * 1e-9)
}

impl TimeAxis {
    /// Times outside the window lie at its edges.
    pub fn x(self, time: f64) -> f64 {
        let share = (time - self.window.start) / self.window.length();
        self.left + share.clamp(0.0, 1.0) * (self.right - self.left)
    }

    /// Draws the grid from `top` down to the axis at `bottom`, and returns the y below its labels.
    /// Labels count from `zero`. Without one, a nearby zero is chosen if absolute times would be
    /// too long to read.
    pub fn draw(self, canvas: &mut Canvas, [top, bottom]: [f64; 2], zero: Option<f64>) -> f64 {
        let Window { start, end } = self.window;
        let step = round_step(self.window.length() * TICK_PITCH / (self.right - self.left));
        let is_far = start.abs().max(end.abs()) > step * 2e4;
        let zero = zero.or(is_far.then(|| (start / step).ceil() * step));
        let origin = zero.unwrap_or(0.0);
        let reach = (start - origin).abs().max((end - origin).abs());
        let units = [(1e9, "s"), (1e6, "ms"), (1e3, "µs"), (1.0, "ns")];
        let (size, unit) =
            (units.into_iter().find(|(size, _)| reach >= *size)).unwrap_or((1e-3, "ps"));

        let pen = Pen::new(MUTED, 1.0);
        for time in multiples(step, start - origin, end - origin) {
            let x = self.x(origin + time);
            canvas.line((x, top), (x, bottom), Pen::new(SHADE, 1.0));
            canvas.line((x, bottom), (x, bottom + 4.0), pen);
            let label = match decimal(time / size, 6) {
                number if number == "0" => number,
                number => format!("{number} {unit}"),
            };
            let x = x.min(canvas.width - LABEL.width(&label) / 2.0 - 2.0);
            canvas.text((x, bottom + 13.0), &label, LABEL.centered());
        }
        canvas.line((self.left, bottom), (self.right, bottom), pen);
        let Some(zero) = zero else {
            return bottom + 22.0;
        };
        let note = format!("0 is at {} in the capture", instant(zero));
        canvas.text((self.right, bottom + 29.0), &note, LABEL.right());
        bottom + 38.0
    }
}
