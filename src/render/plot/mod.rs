//! Pictures of finished results, as SVG or PNG.

mod axis;
mod canvas;
mod dimension;
mod drive;
mod encode;
mod font;
pub(crate) mod histogram;
mod lanes;
mod palette;
mod timing;

use std::path::Path;

pub(crate) use dimension::Dimension;
pub use encode::PlotError;
pub(crate) use lanes::digits;
pub(crate) use palette::of_status;
pub(crate) use timing::{Diagram, Violations};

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
