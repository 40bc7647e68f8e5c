//! Pictures of finished results, as SVG or PNG.

mod canvas;
pub(crate) mod drive;
mod font;
mod palette;
mod render;
mod screen;

use std::path::Path;

pub use canvas::Canvas;
pub use render::PlotError;

/// A kind of picture file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ImageFormat {
    /// Scalable Vector Graphics.
    Svg,
    /// Portable Network Graphics, at twice the drawing's size.
    Png,
}

impl ImageFormat {
    /// The format that a file's extension names, in either letter case.
    pub fn from_path(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "svg" => Some(Self::Svg),
            "png" => Some(Self::Png),
            _ => None,
        }
    }
}
