//! Draws seven-segment digits.

use std::f64::consts::TAU;

use super::look::Look;
use crate::model::Digit;
use crate::model::canvas::{Canvas, Point};

/// A longer chain of chips goes on in the next row.
pub(super) const DIGITS_IN_A_ROW: usize = 16;
/// The length of a segment, between the middles of those that it meets.
const LENGTH: f64 = 36.0;
/// Half its thickness.
const HALF: f64 = 4.5;
/// What it leaves free at each end.
const CLEARANCE: f64 = 1.5;
/// How far a digit leans to the right for each step up.
const SLANT: f64 = 0.1;
const PITCH: Point = (66.0, 100.0);
/// The ends of the segments a to g, in lengths from the top left.
const ENDS: [[Point; 2]; 7] = [
    [(0.0, 0.0), (1.0, 0.0)],
    [(1.0, 0.0), (1.0, 1.0)],
    [(1.0, 1.0), (1.0, 2.0)],
    [(0.0, 2.0), (1.0, 2.0)],
    [(0.0, 1.0), (0.0, 2.0)],
    [(0.0, 0.0), (0.0, 1.0)],
    [(0.0, 1.0), (1.0, 1.0)],
];

/// The width and the height that so many digits take.
pub(super) fn extent(count: usize) -> Point {
    let rows_above = count.saturating_sub(1) / DIGITS_IN_A_ROW;
    let height = rows_above as f64 * PITCH.1 + 2.0 * (LENGTH + HALF);
    (count.min(DIGITS_IN_A_ROW) as f64 * PITCH.0 - HALF, height)
}

pub(super) fn draw(
    canvas: &mut Canvas,
    corner: Point,
    digits: impl Iterator<Item = Digit>,
    look: &Look,
) {
    for (index, Digit(signs)) in digits.enumerate() {
        let left = corner.0 + HALF + (index % DIGITS_IN_A_ROW) as f64 * PITCH.0;
        let top = corner.1 + HALF + (index / DIGITS_IN_A_ROW) as f64 * PITCH.1;
        let placed = |(x, y): Point| (left + x + (2.0 * LENGTH - y) * SLANT, top + y);
        for (ends, sign) in ENDS.into_iter().zip(signs) {
            canvas.polygon(outline(ends).map(placed), look.dot(sign));
        }
        let (x, y) = placed((LENGTH + 3.2 * HALF, 2.0 * LENGTH));
        let rim = (0..16).map(|step| (f64::from(step) * TAU / 16.0).sin_cos());
        let point = rim.map(|(sin, cos)| (x + HALF * cos, y + HALF * sin));
        canvas.polygon(point, look.dot(signs[Digit::POINT]));
    }
}

/// A bar with pointed ends.
fn outline([from, to]: [Point; 2]) -> [Point; 6] {
    let (dx, dy) = (to.0 - from.0, to.1 - from.1);
    let (near, far) = (CLEARANCE, LENGTH - CLEARANCE);
    let corners = [
        (near, 0.0),
        (near + HALF, HALF),
        (far - HALF, HALF),
        (far, 0.0),
        (far - HALF, -HALF),
        (near + HALF, -HALF),
    ];
    corners.map(|(along, across)| {
        (
            from.0 * LENGTH + along * dx + across * dy,
            from.1 * LENGTH + along * dy + across * dx,
        )
    })
}
