//! A screen as a file that can be looked at, and expected later.

use std::io::Read;
use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine as _};

use crate::model::canvas::Color;
use crate::model::{DOTS_IN_PNG, DOTS_IN_SVG, Screen, UNKNOWN_GREY};
use crate::render::plot::{ImageFormat, PlotError};

/// The length of the chunk that ends every PNG.
const PNG_END: usize = 12;

/// A kind of file for a screen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ScreenFormat {
    /// A picture of the module.
    Drawing(ImageFormat),
    /// The rows of `text` where there is any, and otherwise those of `picture`.
    Text,
    /// One pixel a dot, and grey where it is unknown. A colour display has its exact colours. A dot
    /// that is on is black on an LCD, and white on the others.
    Ppm,
}

impl ScreenFormat {
    /// The format that a file's extension names, in either letter case.
    pub fn from_path(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "txt" => Some(Self::Text),
            "ppm" => Some(Self::Ppm),
            _ => ImageFormat::from_path(path).map(Self::Drawing),
        }
    }
}

impl Screen {
    /// The bytes of a file, which [`Expected::open`](crate::report::Expected::open) can read.
    pub fn encode(&self, format: ScreenFormat) -> Result<Vec<u8>, PlotError> {
        Ok(match format {
            ScreenFormat::Text => {
                (self.text.as_ref().unwrap_or(&self.picture).join("\n") + "\n").into()
            }
            ScreenFormat::Ppm => self.to_ppm(),
            ScreenFormat::Drawing(ImageFormat::Png) => {
                let mut png = self.draw().encode(ImageFormat::Png)?;
                let end = png.split_off(png.len() - PNG_END);
                [png, png_chunk(DOTS_IN_PNG, &self.compressed_ppm()?), end].concat()
            }
            ScreenFormat::Drawing(ImageFormat::Svg) => {
                let dots = BASE64_STANDARD.encode(self.compressed_ppm()?);
                let ending = format!("{DOTS_IN_SVG}{dots}</metadata>\n</svg>");
                self.draw().to_svg().replacen("</svg>", &ending, 1).into()
            }
        })
    }

    fn to_ppm(&self) -> Vec<u8> {
        let is_white = |sign| (sign == b'#') == self.technology.is_luminous();
        let plain = |sign| (sign != b'?').then_some(if is_white(sign) { 0xFF_FFFF } else { 0 });
        let dots: Vec<Option<u32>> = match self.colours.is_empty() {
            true => self
                .picture
                .iter()
                .flat_map(|row| row.bytes())
                .map(plain)
                .collect(),
            false => self.colours.concat(),
        };
        let (width, height) = (
            self.picture.first().map_or(0, String::len),
            self.picture.len(),
        );
        let mut file = format!("P6\n{width} {height}\n255\n").into_bytes();
        file.extend(
            dots.iter()
                .flat_map(|rgb| Color::of(rgb.unwrap_or(UNKNOWN_GREY)).channels()),
        );
        file
    }

    fn compressed_ppm(&self) -> Result<Vec<u8>, PlotError> {
        let (ppm, mut compressed) = (self.to_ppm(), Vec::new());
        let mut encoder = flate2::read::ZlibEncoder::new(&ppm[..], flate2::Compression::default());
        (encoder.read_to_end(&mut compressed))
            .map_err(|error| PlotError::Backend(error.to_string()))?;
        Ok(compressed)
    }
}

fn png_chunk(name: [u8; 4], data: &[u8]) -> Vec<u8> {
    let (body, mut checksum) = ([&name, data].concat(), flate2::Crc::new());
    checksum.update(&body);
    [
        &(data.len() as u32).to_be_bytes()[..],
        &body,
        &checksum.sum().to_be_bytes(),
    ]
    .concat()
}
