//! Draws on a canvas. Shapes are only listed here, so one drawing serves every format.

use crate::model::canvas::{Canvas, Color, Font, Pen, Point, Shape};
use crate::units::text::xml_safe;

impl Pen {
    pub const fn new(color: Color, width: f64) -> Self {
        Self { color, width }
    }
}

impl Canvas {
    /// Blank paper. Later shapes cover earlier ones.
    pub(crate) fn new(width: f64, height: f64) -> Self {
        Self {
            width,
            height,
            shapes: Vec::new(),
        }
    }

    /// Sets the height, for a drawing that knows it only after layout.
    pub(crate) fn set_height(&mut self, height: f64) {
        self.height = height;
    }

    /// Fills the rectangle between two opposite corners.
    pub(crate) fn rect(&mut self, a: Point, b: Point, color: Color) {
        let (top_left, bottom_right) = ((a.0.min(b.0), a.1.min(b.1)), (a.0.max(b.0), a.1.max(b.1)));
        self.shapes.push(Shape::Rect(top_left, bottom_right, color));
    }

    /// Rows of dots, each a square of `size`.
    pub(crate) fn bitmap(&mut self, top_left: Point, size: f64, rows: Vec<Vec<Color>>) {
        self.shapes.push(Shape::Bitmap(top_left, size, rows));
    }

    pub(crate) fn polygon(&mut self, corners: impl IntoIterator<Item = Point>, color: Color) {
        self.shapes
            .push(Shape::Polygon(corners.into_iter().collect(), color));
    }

    /// A line through `points`.
    pub(crate) fn path(&mut self, points: impl IntoIterator<Item = Point>, pen: Pen) {
        self.shapes
            .push(Shape::Path(points.into_iter().collect(), pen));
    }

    /// A straight line, moved to the middle of its pixels so that a hairline is sharp.
    pub(crate) fn line(&mut self, from: Point, to: Point, pen: Pen) {
        self.path(
            [from, to].map(|(x, y)| (x.floor() + 0.5, y.floor() + 0.5)),
            pen,
        );
    }

    pub(crate) fn dashed(&mut self, from: Point, to: Point, pen: Pen) {
        const DASH: f64 = 4.0;
        let length = (to.0 - from.0).hypot(to.1 - from.1);
        let along = |distance: f64| {
            let share = distance.min(length) / length;
            (
                from.0 + (to.0 - from.0) * share,
                from.1 + (to.1 - from.1) * share,
            )
        };
        for dash in 0..(length / (2.0 * DASH)).ceil() as u32 {
            let start = f64::from(dash) * 2.0 * DASH;
            self.line(along(start), along(start + DASH), pen);
        }
    }

    /// One line of text, whose vertical middle is at `at`. Any text is safe to pass.
    pub(crate) fn text(&mut self, at: Point, text: &str, font: Font) {
        self.shapes.push(Shape::Text(at, xml_safe(text), font));
    }
}
