//! Measures and rasterises text in the embedded DejaVu Sans, so that no system font is needed.

use std::sync::LazyLock;

use ab_glyph::{Font as _, FontRef, Glyph, ScaleFont, point};

use super::palette::INK;
use crate::model::canvas::{Align, Color, Font};
use crate::units::text::xml_safe;

static REGULAR: LazyLock<FontRef> = LazyLock::new(|| embedded(dejavu::sans::regular()));
static BOLD: LazyLock<FontRef> = LazyLock::new(|| embedded(dejavu::sans::bold()));

fn embedded(bytes: &'static [u8]) -> FontRef<'static> {
    FontRef::try_from_slice(bytes).expect("the embedded font is valid")
}

impl Font {
    /// Regular ink, aligned left.
    pub const fn new(size: f64) -> Self {
        Self {
            size,
            color: INK,
            bold: false,
            align: Align::Left,
        }
    }

    pub const fn color(self, color: Color) -> Self {
        Self { color, ..self }
    }

    pub const fn bold(self) -> Self {
        Self { bold: true, ..self }
    }

    pub const fn centered(self) -> Self {
        Self {
            align: Align::Center,
            ..self
        }
    }

    pub const fn right(self) -> Self {
        Self {
            align: Align::Right,
            ..self
        }
    }

    /// The width of `text` as it will be drawn.
    pub fn width(&self, text: &str) -> f64 {
        self.lay_out(&xml_safe(text), |_| {})
    }

    /// `text`, cut short with an ellipsis if it is wider than `width`.
    pub fn fit(&self, text: &str, width: f64) -> String {
        let text = xml_safe(text);
        if self.width(&text) <= width {
            return text;
        }
        let mut room = width - self.width("…");
        let fits = |c: &char| {
            room -= self.width(c.encode_utf8(&mut [0; 4]));
            room >= 0.0
        };
        text.chars().take_while(fits).chain(['…']).collect()
    }

    /// Calls `ink` with the coverage of each pixel, counted from the start of the baseline.
    /// Plotters' own rasteriser drops the glyphs' side bearings, which spaces letters unevenly.
    pub(super) fn rasterise(&self, text: &str, mut ink: impl FnMut(i32, i32, f32)) {
        self.lay_out(text, |glyph| {
            if let Some(outline) = self.face().outline_glyph(glyph) {
                let corner = outline.px_bounds().min;
                let (left, top) = (corner.x as i32, corner.y as i32);
                outline.draw(|x, y, coverage| ink(left + x as i32, top + y as i32, coverage));
            }
        });
    }

    fn face(&self) -> &'static FontRef<'static> {
        if self.bold { &BOLD } else { &REGULAR }
    }

    fn lay_out(&self, text: &str, mut place: impl FnMut(Glyph)) -> f64 {
        let face = self.face();
        let line_per_em = face.height_unscaled() / face.units_per_em().unwrap_or(2048.0);
        let face = face.as_scaled(self.size as f32 * line_per_em);
        let (mut x, mut previous) = (0.0, None);
        for c in text.chars() {
            let id = face.glyph_id(c);
            x += previous.map_or(0.0, |previous| face.kern(previous, id));
            place(id.with_scale_and_position(face.scale, point(x, 0.0)));
            x += face.h_advance(id);
            previous = Some(id);
        }
        f64::from(x)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_digit_is_as_wide_as_the_font_says() {
        // DejaVu Sans advances 1303 of its 2048 units for every digit.
        assert!((Font::new(20.48).width("00") - 26.06).abs() < 0.01);
    }

    #[test]
    fn only_a_text_that_is_too_wide_is_cut() {
        let font = Font::new(12.0);
        assert_eq!(font.fit("COM1", 100.0), "COM1");
        let cut = font.fit(&"wide ".repeat(50), 100.0);
        assert!(cut.ends_with('…') && font.width(&cut) <= 100.0, "{cut}");
    }
}
