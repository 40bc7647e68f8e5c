//! A drawing as a list of shapes, which `render` fills and then encodes as SVG or PNG.

/// Red, green and blue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Color(pub u8, pub u8, pub u8);

/// Which part of a text stands at the point it is drawn at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Align {
    Left,
    Center,
    Right,
}

/// How a text is set.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Font {
    /// The em, in pixels.
    pub size: f64,
    pub color: Color,
    pub bold: bool,
    pub align: Align,
}

/// Pixels from the left and from the top.
pub(crate) type Point = (f64, f64);

/// How a line is drawn.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pen {
    pub color: Color,
    pub width: f64,
}

#[derive(Clone, Debug)]
pub(crate) enum Shape {
    Rect(Point, Point, Color),
    Polygon(Vec<Point>, Color),
    Path(Vec<Point>, Pen),
    Text(Point, String, Font),
}

/// A finished drawing, ready to be written as SVG or PNG.
#[derive(Clone, Debug)]
pub struct Canvas {
    pub(crate) width: f64,
    pub(crate) height: f64,
    pub(crate) shapes: Vec<Shape>,
}
