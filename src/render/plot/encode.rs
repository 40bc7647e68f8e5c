//! Replays a drawing on plotters' SVG and bitmap backends.

use base64::prelude::{BASE64_STANDARD, Engine as _};
use plotters::backend::{BitMapBackend, DrawingBackend, SVGBackend};
use plotters::style::text_anchor::{HPos, Pos, VPos};
use plotters::style::{Color as _, FontDesc, FontFamily, FontStyle, RGBColor};

use super::ImageFormat;
use super::palette::PAPER;
use crate::model::canvas::{Align, Canvas, Color, Font, Pen, Point, Shape};

/// Backends take integer coordinates, so they draw at this multiple of the drawing's size.
const SCALE: f64 = 2.0;
/// A bitmap takes three bytes a pixel.
const MAX_PIXELS: u64 = 64_000_000;
/// Verdana has nearly the metrics of DejaVu Sans, for viewers that lack it.
const FAMILIES: &str = "DejaVu Sans, Verdana, sans-serif";
/// Plotters divides a font's size by this to get the em.
const SIZE_PER_EM: f64 = 1.24;
/// Half the height of a capital letter, in ems.
const HALF_CAP_HEIGHT: f64 = 0.365;
/// Half the height of an `x`, in ems, which is what the SVG backend centres on.
const HALF_X_HEIGHT: f64 = 0.273;

/// Why a picture could not be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum PlotError {
    /// The bitmap would take too much memory.
    #[error("a picture of {0} × {1} pixels is too large for PNG; write it as SVG")]
    TooLarge(u32, u32),
    /// The backend or the encoder gave up.
    #[error("cannot draw the picture: {0}")]
    Backend(String),
}

fn rgb(Color(red, green, blue): Color) -> RGBColor {
    RGBColor(red, green, blue)
}

fn backend_error(error: impl std::fmt::Display) -> PlotError {
    PlotError::Backend(error.to_string())
}

/// `pixels` has three bytes for each.
fn png_file(pixels: &[u8], width: u32, height: u32) -> Result<Vec<u8>, PlotError> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(png::ColorType::Rgb);
    // Areas of flat colour compress best without a filter.
    encoder.set_filter(png::Filter::NoFilter);
    let mut writer = encoder.write_header().map_err(backend_error)?;
    writer.write_image_data(pixels).map_err(backend_error)?;
    writer.finish().map_err(backend_error)?;
    Ok(file)
}

/// A bitmap as an embedded PNG. A rectangle for each dot of a photograph would take megabytes.
fn svg_image(shape: &Shape) -> Option<String> {
    let Shape::Bitmap((x, y), size, rows) = shape else {
        return None;
    };
    let (columns, lines) = (rows.first()?.len() as u32, rows.len() as u32);
    let pixels: Vec<u8> = rows.iter().flatten().flat_map(|c| c.channels()).collect();
    let png = BASE64_STANDARD.encode(png_file(&pixels, columns, lines).ok()?);
    let [x, y, width, height] =
        [*x, *y, size * f64::from(columns), size * f64::from(lines)].map(|length| length * SCALE);
    Some(format!(
        "<image x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" \
         image-rendering=\"pixelated\" href=\"data:image/png;base64,{png}\"/>\n"
    ))
}

impl Canvas {
    /// The bytes of a picture file.
    pub fn encode(&self, format: ImageFormat) -> Result<Vec<u8>, PlotError> {
        match format {
            ImageFormat::Svg => Ok(self.to_svg().into_bytes()),
            ImageFormat::Png => self.to_png(),
        }
    }

    /// One `<svg>` element, which can be a file or stand inside HTML.
    pub fn to_svg(&self) -> String {
        let (width, height) = self.device_size();
        let mut svg = String::new();
        let mut backend = SVGBackend::with_string(&mut svg, (width, height));
        self.replay(&mut backend)
            .expect("writing to a string cannot fail");
        drop(backend);
        let images: String = self.shapes.iter().filter_map(svg_image).collect();
        svg.insert_str(svg.rfind("</svg>").unwrap_or(svg.len()), &images);
        let size = |w: f64, h: f64| format!(r#"width="{w}" height="{h}""#);
        let (width, height) = (f64::from(width), f64::from(height));
        let shown = size(width / SCALE, height / SCALE) + r#" stroke-linejoin="round""#;
        svg.replacen(&size(width, height), &shown, 1)
    }

    fn to_png(&self) -> Result<Vec<u8>, PlotError> {
        let (width, height) = self.device_size();
        if u64::from(width) * u64::from(height) > MAX_PIXELS {
            return Err(PlotError::TooLarge(width, height));
        }
        let mut pixels = vec![0; width as usize * height as usize * 3];
        self.replay(&mut BitMapBackend::with_buffer(
            &mut pixels,
            (width, height),
        ))?;

        png_file(&pixels, width, height)
    }

    fn device_size(&self) -> (u32, u32) {
        let side = |pixels: f64| (pixels.ceil().max(1.0) * SCALE) as u32;
        (side(self.width), side(self.height))
    }

    fn replay(&self, backend: &mut impl Surface) -> Result<(), PlotError> {
        let paper = Shape::Rect((0.0, 0.0), (self.width.ceil(), self.height.ceil()), PAPER);
        let (width, height) = self.device_size();
        // Clamp points far off the canvas, or the rasteriser would step through every pixel to
        // them.
        let hold = |value: f64, side: u32| {
            (value * SCALE)
                .round()
                .clamp(-f64::from(side), 2.0 * f64::from(side)) as i32
        };
        let device = |&(x, y): &Point| (hold(x, width), hold(y, height));
        for shape in [&paper].into_iter().chain(&self.shapes) {
            match shape {
                Shape::Rect(a, b, color) => {
                    backend
                        .draw_rect(device(a), device(b), &rgb(*color), true)
                        .map_err(backend_error)?;
                }
                Shape::Polygon(corners, color) => {
                    backend
                        .fill_polygon(corners.iter().map(device), &rgb(*color))
                        .map_err(backend_error)?;
                }
                Shape::Path(points, pen) => {
                    let pen = Pen {
                        width: (pen.width * SCALE).round().max(1.0),
                        ..*pen
                    };
                    backend.stroke(points.iter().map(device).collect(), pen)?;
                }
                Shape::Bitmap(at, size, rows) => {
                    backend.blit(device(at), (size * SCALE) as i32, rows)?;
                }
                Shape::Text(at, text, font) => {
                    backend.write(
                        device(at),
                        text,
                        Font {
                            size: font.size * SCALE,
                            ..*font
                        },
                    )?;
                }
            }
        }
        backend.present().map_err(backend_error)
    }
}

/// What the two backends must do differently to look alike.
trait Surface: DrawingBackend {
    fn stroke(&mut self, points: Vec<(i32, i32)>, pen: Pen) -> Result<(), PlotError>;
    fn write(&mut self, at: (i32, i32), text: &str, font: Font) -> Result<(), PlotError>;
    fn blit(&mut self, at: (i32, i32), size: i32, rows: &[Vec<Color>]) -> Result<(), PlotError>;
}

impl Surface for SVGBackend<'_> {
    /// This backend has no images, so `to_svg` adds them afterwards.
    fn blit(&mut self, _: (i32, i32), _: i32, _: &[Vec<Color>]) -> Result<(), PlotError> {
        Ok(())
    }

    fn stroke(&mut self, points: Vec<(i32, i32)>, pen: Pen) -> Result<(), PlotError> {
        self.draw_path(points, &rgb(pen.color).stroke_width(pen.width as u32))
            .map_err(backend_error)
    }

    fn write(&mut self, (x, y): (i32, i32), text: &str, font: Font) -> Result<(), PlotError> {
        let weight = if font.bold {
            FontStyle::Bold
        } else {
            FontStyle::Normal
        };
        let side = match font.align {
            Align::Left => HPos::Left,
            Align::Center => HPos::Center,
            Align::Right => HPos::Right,
        };
        let style = FontDesc::new(FontFamily::Name(FAMILIES), font.size * SIZE_PER_EM, weight)
            .color(&rgb(font.color))
            .pos(Pos::new(side, VPos::Center));
        let drop = (font.size * (HALF_CAP_HEIGHT - HALF_X_HEIGHT)).round() as i32;
        self.draw_text(text, &style, (x, y + drop))
            .map_err(backend_error)
    }
}

impl Surface for BitMapBackend<'_> {
    fn blit(&mut self, at: (i32, i32), size: i32, rows: &[Vec<Color>]) -> Result<(), PlotError> {
        for (y, row) in (0..).zip(rows) {
            let dots = row.iter().map(|dot| dot.channels().repeat(size as usize));
            let strip = dots.collect::<Vec<_>>().concat().repeat(size as usize);
            let extent = (row.len() as u32 * size as u32, size as u32);
            (self.blit_bitmap((at.0, at.1 + y * size), extent, &strip)).map_err(backend_error)?;
        }
        Ok(())
    }

    /// Draws the path as a run of squares, since plotters' wide lines grow spikes at sharp corners.
    fn stroke(&mut self, points: Vec<(i32, i32)>, pen: Pen) -> Result<(), PlotError> {
        let nib = pen.width as i32;
        let mut sweep = |a: (i32, i32), b: (i32, i32)| {
            let top_left = (a.0.min(b.0) - nib / 2, a.1.min(b.1) - nib / 2);
            let bottom_right = (a.0.max(b.0) - nib / 2 + nib, a.1.max(b.1) - nib / 2 + nib);
            self.draw_rect(top_left, bottom_right, &rgb(pen.color), true)
                .map_err(backend_error)
        };
        for pair in points.windows(2) {
            let (from, to) = (pair[0], pair[1]);
            let (dx, dy) = (i64::from(to.0 - from.0), i64::from(to.1 - from.1));
            let steps = dx.abs().min(dy.abs()).max(1);
            let along = |step| {
                (
                    from.0 + (dx * step / steps) as i32,
                    from.1 + (dy * step / steps) as i32,
                )
            };
            for step in 0..steps {
                sweep(along(step), along(step + 1))?;
            }
        }
        Ok(())
    }

    fn write(&mut self, (x, y): (i32, i32), text: &str, font: Font) -> Result<(), PlotError> {
        let lead = match font.align {
            Align::Left => 0.0,
            Align::Center => font.width(text) / 2.0,
            Align::Right => font.width(text),
        };
        let origin = (
            x - lead.round() as i32,
            y + (font.size * HALF_CAP_HEIGHT).round() as i32,
        );
        let mut outcome = Ok(());
        font.rasterise(text, |dx, dy, coverage| {
            if coverage > 0.0 && outcome.is_ok() {
                let ink = rgb(font.color)
                    .mix(f64::from(coverage.min(1.0)))
                    .to_backend_color();
                outcome = self.draw_pixel((origin.0 + dx, origin.1 + dy), ink);
            }
        });
        outcome.map_err(backend_error)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::render::plot::palette::FAIL;

    #[test]
    fn hostile_text_stays_text_in_svg() {
        let mut canvas = Canvas::new(100.0, 20.0);
        canvas.text(
            (0.0, 10.0),
            "</text><script>&\x1b[2J\0\u{ffff}",
            Font::new(12.0),
        );
        let svg = canvas.to_svg();
        assert!(svg.starts_with(r#"<svg width="100" height="20" "#), "{svg}");
        assert!(svg.contains("&lt;/text&gt;&lt;script&gt;&amp;"), "{svg}");
        assert!(!svg.contains(['\x1b', '\0', '\u{ffff}']));
    }

    #[test]
    fn a_rectangle_covers_exactly_its_pixels_in_png() {
        let mut canvas = Canvas::new(10.0, 10.0);
        canvas.rect((5.0, 4.0), (2.0, 2.0), FAIL);
        let file = canvas.encode(ImageFormat::Png).unwrap();
        let mut reader = png::Decoder::new(std::io::Cursor::new(file))
            .read_info()
            .unwrap();
        let mut pixels = vec![0; 20 * 20 * 3];
        reader.next_frame(&mut pixels).unwrap();
        let count = |rgb: [u8; 3]| pixels.chunks(3).filter(|pixel| *pixel == rgb).count();
        assert_eq!(count([FAIL.0, FAIL.1, FAIL.2]), 6 * 4);
        assert_eq!(count([255; 3]), 400 - 6 * 4);
    }

    #[test]
    fn a_huge_bitmap_is_refused() {
        let refused = Canvas::new(1e5, 1e5).encode(ImageFormat::Png);
        assert!(matches!(refused, Err(PlotError::TooLarge(..))));
    }
}
