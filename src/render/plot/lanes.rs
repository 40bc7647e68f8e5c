//! The lanes of a timing diagram: a wire, a vector, a voltage, or the transfers.

use super::axis::{LABEL, TimeAxis, multiples, round_step};
use super::palette::{FAIL, GRID, MUTED, PAPER, SHADE, TRACE, tint};
use crate::display::Transfer;
use crate::model::canvas::{Canvas, Color, Font, Pen, Point};
use crate::session::recording::{Column, Stretch, Trace, Word};
use crate::units::volts;

const PEN: Pen = Pen::new(TRACE, 1.5);
const VALUE: Font = Font::new(11.0);
/// How far the ends of a vector's value slant.
const SLANT: f64 = 3.0;
/// A transfer with less room than this, in pixels, shows only its byte.
const MIN_WORDS: f64 = 72.0;
/// How much room the voltages at the right of an analog lane take.
pub(super) const SCALE_WIDTH: f64 = 52.0;

/// The place of one lane on the paper.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub axis: TimeAxis,
    pub top: f64,
    pub bottom: f64,
}

pub(super) fn height(trace: &Trace) -> f64 {
    match trace {
        Trace::Logic(..) => 20.0,
        Trace::Analog(..) => 84.0,
    }
}

impl Frame {
    pub fn middle(self) -> f64 {
        (self.top + self.bottom) / 2.0
    }

    fn xs<T>(self, stretch: &Stretch<T>) -> [f64; 2] {
        stretch.span.ends().map(|time| self.axis.x(time))
    }

    /// Fills the lane between two x positions, at least one pixel wide.
    pub fn fill(self, canvas: &mut Canvas, [left, right]: [f64; 2], color: Color) {
        canvas.rect(
            (left, self.top),
            (right.max(left + 1.0), self.bottom),
            color,
        );
    }

    pub fn trace(self, canvas: &mut Canvas, trace: &Trace) {
        match trace {
            Trace::Logic(1, stretches) => self.wire(canvas, stretches),
            Trace::Logic(width, stretches) => self.vector(canvas, *width, stretches),
            Trace::Analog(columns, thresholds) => {
                // Its labels need more room than a wire leaves between lanes.
                let (top, bottom) = (self.top + 5.0, self.bottom - 5.0);
                Self {
                    top,
                    bottom,
                    ..self
                }
                .voltage(canvas, columns, *thresholds);
            }
        }
    }

    fn band(self, canvas: &mut Canvas, xs: [f64; 2]) {
        let strength = if xs[1] - xs[0] < 3.0 { 1.0 } else { 0.62 };
        let (top, bottom) = (self.top - PEN.width / 2.0, self.bottom + PEN.width / 2.0);
        Self {
            top,
            bottom,
            ..self
        }
        .fill(canvas, xs, tint(TRACE, strength));
    }

    fn wire(self, canvas: &mut Canvas, stretches: &[Stretch<Word>]) {
        let mut line: Vec<Point> = Vec::new();
        for stretch in stretches {
            let xs = self.xs(stretch);
            let level = match stretch.value {
                None => {
                    self.band(canvas, xs);
                    None
                }
                Some(Word { shown: 0, .. }) => None,
                Some(Word { unknown: 1, .. }) => {
                    self.fill(canvas, xs, tint(FAIL, 0.3));
                    self.label(canvas, xs, "X", VALUE.color(FAIL));
                    None
                }
                Some(Word { floating: 1, .. }) => Some(self.middle()),
                Some(Word { high: 1, .. }) => {
                    // A steady line would not show which level it is at.
                    self.fill(canvas, xs, tint(TRACE, 0.09));
                    Some(self.top)
                }
                Some(_) => Some(self.bottom),
            };
            match level {
                Some(y) => line.extend(xs.map(|x| (x, y))),
                None if line.is_empty() => {}
                None => canvas.path(line.drain(..), PEN),
            }
        }
        canvas.path(line, PEN);
    }

    fn vector(self, canvas: &mut Canvas, width: usize, stretches: &[Stretch<Word>]) {
        let (all, middle) = (u64::MAX >> (64 - width), self.middle());
        for stretch in stretches {
            let xs @ [left, right] = self.xs(stretch);
            let word = match stretch.value {
                Some(Word { shown: 0, .. }) => continue,
                Some(word) if right - left >= 2.0 => word,
                _ => {
                    self.band(canvas, xs);
                    continue;
                }
            };
            if word.floating == all {
                canvas.path([(left, middle), (right, middle)], PEN);
                continue;
            }
            let slant = SLANT.min((right - left) / 2.0);
            // A value that runs on beyond the window has no end to draw.
            let inset = |is_cut: bool| if is_cut { 0.0 } else { slant };
            let [is_cut_left, is_cut_right] = [left == self.axis.left, right == self.axis.right];
            let side = |y: f64| {
                let tip = |x, is_cut| (x, if is_cut { y } else { middle });
                let (from, to) = (left + inset(is_cut_left), right - inset(is_cut_right));
                [
                    tip(left, is_cut_left),
                    (from, y),
                    (to, y),
                    tip(right, is_cut_right),
                ]
            };
            let (upper, lower) = (side(self.top), side(self.bottom));
            if word.unknown != 0 {
                canvas.polygon(
                    upper.into_iter().chain(lower.into_iter().rev()),
                    tint(FAIL, 0.3),
                );
            }
            canvas.path(upper, PEN);
            canvas.path(lower, PEN);
            let digits = digits(word, width);
            if !self.label(canvas, xs, &format!("0x{digits}"), VALUE) {
                self.label(canvas, xs, &digits, VALUE);
            }
        }
    }

    /// Centres `text` between two x positions if it fits, and returns whether it did.
    fn label(self, canvas: &mut Canvas, [left, right]: [f64; 2], text: &str, font: Font) -> bool {
        let fits = font.width(text) + 6.0 <= right - left;
        if fits {
            canvas.text(((left + right) / 2.0, self.middle()), text, font.centered());
        }
        fits
    }

    fn voltage(self, canvas: &mut Canvas, columns: &[Column], thresholds: Option<(f64, f64)>) {
        let thresholds = thresholds.map_or(Vec::new(), |(low, high)| vec![low, high]);
        let extremes = columns.iter().flat_map(|column| [column.min, column.max]);
        let all = extremes.chain(thresholds.iter().copied());
        let (Some(least), Some(most)) = (all.clone().reduce(f64::min), all.reduce(f64::max)) else {
            return;
        };
        let y = |volts: f64| match most > least {
            true => self.bottom - (volts - least) / (most - least) * (self.bottom - self.top),
            false => self.middle(),
        };
        let levels = match thresholds.is_empty() {
            false => thresholds,
            true if most > least => {
                multiples(round_step((most - least) / 5.0), least, most).collect()
            }
            true => vec![least],
        };
        // This vertical line shows which lane a flat trace belongs to.
        let spine = [self.top, self.bottom].map(|y| (self.axis.right, y));
        canvas.line(spine[0], spine[1], Pen::new(MUTED, 1.0));
        let mut last_label = f64::MAX;
        for level in levels {
            let (y, pen) = (y(level), Pen::new(GRID, 1.0));
            canvas.line((self.axis.left, y), (self.axis.right, y), pen);
            if last_label - y >= LABEL.size {
                canvas.text((self.axis.right + 5.0, y), &volts(level), LABEL);
                last_label = y;
            }
        }
        for run in columns.chunk_by(|_, next| next.is_joined) {
            self.fill_swings(canvas, run, y);
            let points = run.iter().flat_map(
                |&Column {
                     first,
                     last,
                     min,
                     max,
                     ..
                 }| {
                    let (near, far) = if last.1 < first.1 {
                        (max, min)
                    } else {
                        (min, max)
                    };
                    [first, (first.0, near), (last.0, far), last]
                },
            );
            let snap = |value: f64| (value * 2.0).round() / 2.0;
            let points = points.map(|(time, volts)| (snap(self.axis.x(time)), snap(y(volts))));
            let mut points: Vec<Point> = points.collect();
            points.dedup();
            canvas.path(points, PEN);
        }
    }

    /// Fills the area where neighbouring columns span the same voltages. Lines alone would make a
    /// moiré pattern.
    fn fill_swings(self, canvas: &mut Canvas, columns: &[Column], y: impl Fn(f64) -> f64) {
        for three in columns.windows(3).step_by(2) {
            let [a, b, c] = [0, 1, 2].map(|place| three[place]);
            let top = y(a.max.min(b.max).min(c.max));
            let bottom = y(a.min.max(b.min).max(c.min));
            if bottom - top > 4.0 * PEN.width {
                let xs = [a.first.0, c.last.0].map(|time| self.axis.x(time));
                Self {
                    top,
                    bottom,
                    ..self
                }
                .fill(canvas, xs, TRACE);
            }
        }
    }

    /// Draws a box for each transfer. A label that does not fit goes beside the box, if there is
    /// room.
    pub fn transfers(self, canvas: &mut Canvas, transfers: &[Stretch<Transfer>]) {
        let mut free_from = self.axis.left;
        for (index, stretch) in transfers.iter().enumerate() {
            let xs @ [left, right] = self.xs(stretch);
            let room_before = left - std::mem::replace(&mut free_from, right);
            self.fill(canvas, xs, MUTED);
            let Some(transfer) = &stretch.value else {
                continue;
            };
            if right - left > 3.0 {
                let side = |x: f64, cut: f64| if x == cut { 0.0 } else { 1.0 };
                canvas.rect(
                    (left + side(left, self.axis.left), self.top + 1.0),
                    (right - side(right, self.axis.right), self.bottom - 1.0),
                    SHADE,
                );
            }
            let byte = transfer
                .byte
                .map_or("??".to_owned(), |byte| format!("{byte:02X}"));
            let text = format!("0x{byte} {transfer}");
            if self.label(canvas, xs, &text, VALUE) {
                continue;
            }
            let next = transfers.get(index + 1);
            let room_after = next.map_or(self.axis.right, |next| self.xs(next)[0]) - right;
            let beside = |room: f64| room >= MIN_WORDS && room >= 2.0 * (right - left);
            if right - left >= MIN_WORDS && !beside(room_after.max(room_before)) {
                self.label(canvas, xs, &VALUE.fit(&text, right - left - 8.0), VALUE);
                continue;
            }
            let text = match self.label(canvas, xs, &byte, VALUE) {
                true => transfer.to_string(),
                false => text,
            };
            if beside(room_after) && room_after >= room_before.min(VALUE.width(&text) + 14.0) {
                let words = VALUE.fit(&text, room_after - 14.0);
                text_on_blank(canvas, (right + 4.0, self.middle()), &words, VALUE);
                free_from = right + 4.0 + VALUE.width(&words);
            } else if beside(room_before) {
                let words = VALUE.fit(&text, room_before - 14.0);
                text_on_blank(
                    canvas,
                    (left - 4.0 - VALUE.width(&words), self.middle()),
                    &words,
                    VALUE,
                );
            }
        }
    }
}

/// Left-aligned text on a blank background, so that no line runs through it.
pub(super) fn text_on_blank(canvas: &mut Canvas, (x, y): Point, text: &str, font: Font) {
    let half = font.size * 0.62;
    canvas.rect(
        (x - 2.0, y - half),
        (x + font.width(text) + 2.0, y + half),
        PAPER,
    );
    canvas.text((x, y), text, font);
}

/// In hexadecimal, with `X` or `Z` for a digit that has such a bit.
pub(crate) fn digits(word: Word, width: usize) -> String {
    let unknown = word.unknown | !word.shown & u64::MAX >> (64 - width);
    let digit =
        |place: usize| match [unknown, word.floating, word.high].map(|p| p >> (4 * place) & 15) {
            [0, 0, high] => format!("{high:X}"),
            [0, _, _] => "Z".to_owned(),
            _ => "X".to_owned(),
        };
    (0..width.div_ceil(4)).rev().map(digit).collect()
}
