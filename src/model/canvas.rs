//! A drawing as a list of shapes, which `render` fills and then encodes as SVG or PNG.

/// Red, green and blue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Color(pub u8, pub u8, pub u8);

impl Color {
    /// From 0xRRGGBB.
    pub const fn of(rgb: u32) -> Self {
        Self((rgb >> 16) as u8, (rgb >> 8) as u8, rgb as u8)
    }

    pub fn channels(self) -> [u8; 3] {
        [self.0, self.1, self.2]
    }

    /// How bright it looks, from 0 to 255, by the weights of ITU-R BT.601.
    pub fn luma(self) -> u32 {
        let [red, green, blue] = self.channels().map(u32::from);
        (299 * red + 587 * green + 114 * blue) / 1000
    }
}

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
    /// Rows of square dots from a top left corner, and their size. In SVG it covers all other shapes.
    Bitmap(Point, f64, Vec<Vec<Color>>),
}

/// A finished drawing, ready to be written as SVG or PNG.
#[derive(Clone, Debug)]
pub struct Canvas {
    pub(crate) width: f64,
    pub(crate) height: f64,
    pub(crate) shapes: Vec<Shape>,
}
