//! Reads pictures with one pixel a dot: PBM, PGM, PPM, XBM and PNG.

use std::io::Cursor;

use super::error::ExpectError;
use crate::model::UNKNOWN_GREY;

/// No screen is larger, not even a chain of chips.
const MAX_PIXELS: usize = 1 << 22;
pub(super) const FORMATS: &str =
    "give a file from `wavelint decode --screen`, or a PBM, XBM or PNG with one pixel a dot";

/// Rows of one length, with `None` for a pixel that is ignored.
#[derive(Clone, Debug)]
pub(super) struct Image {
    pub rows: Vec<Vec<Option<u32>>>,
    /// Whether a pixel is 1 for on and 0 for off, and not 0xRRGGBB.
    pub is_bitmap: bool,
}

fn damaged(problem: impl Into<String>) -> ExpectError {
    ExpectError::new(problem, FORMATS)
}

fn pixel_count(width: usize, height: usize) -> Result<usize, ExpectError> {
    let count = width
        .checked_mul(height)
        .filter(|count| (1..=MAX_PIXELS).contains(count));
    count.ok_or_else(|| damaged(format!("no screen has {width}x{height} dots")))
}

fn colour([red, green, blue]: [u8; 3]) -> Option<u32> {
    Some(u32::from_be_bytes([0, red, green, blue])).filter(|&rgb| rgb != UNKNOWN_GREY)
}

impl Image {
    fn new(
        pixels: &[Option<u32>],
        [width, height]: [usize; 2],
        is_bitmap: bool,
    ) -> Result<Self, ExpectError> {
        if pixels.len() != pixel_count(width, height)? {
            return Err(damaged(format!(
                "its pixels do not make {width}x{height}, as its header says"
            )));
        }
        let rows = pixels.chunks(width).map(<[_]>::to_vec).collect();
        Ok(Self { rows, is_bitmap })
    }

    /// From rows that are padded to whole bytes, with the leftmost pixel in the highest bit.
    fn unpack(bytes: &[u8], size: [usize; 2]) -> Result<Self, ExpectError> {
        let row = |row: &[u8]| {
            let bit = |x: usize| Some(Some(u32::from(row.get(x / 8)? >> (7 - x % 8) & 1)));
            (0..size[0]).map_while(bit).collect::<Vec<_>>()
        };
        let pixels: Vec<_> = bytes.chunks(size[0].div_ceil(8)).flat_map(row).collect();
        Self::new(&pixels, size, true)
    }

    /// Netpbm's formats P1 to P6.
    pub fn from_netpbm(file: &[u8]) -> Result<Self, ExpectError> {
        let [b'P', kind @ b'1'..=b'6', rest @ ..] = file else {
            return Err(damaged("it is no PBM or PPM"));
        };
        let (kind, mut words) = (kind - b'0', Words(rest));
        let mut number = || {
            words
                .number()
                .ok_or_else(|| damaged("its header is incomplete"))
        };
        let size = [number()?, number()?];
        let count = pixel_count(size[0], size[1])?;
        let full = if kind % 3 == 1 { 1 } else { number()? };
        if !(1..=0xFFFF).contains(&full) {
            return Err(damaged(format!(
                "its full scale is {full}, and not 1 to 65535"
            )));
        }
        let (channels, sample_bytes) = (
            if kind % 3 == 0 { 3 } else { 1 },
            if full > 255 { 2 } else { 1 },
        );
        let samples: Vec<usize> = match kind {
            1 => std::iter::from_fn(|| words.bit()).take(count + 1).collect(),
            2 | 3 => std::iter::from_fn(|| words.number())
                .take(channels * (count + 1))
                .collect(),
            4 => return Self::unpack(words.raster(size[0].div_ceil(8) * size[1]), size),
            _ => (words
                .raster(count * channels * sample_bytes)
                .chunks_exact(sample_bytes))
            .map(|bytes| {
                bytes
                    .iter()
                    .fold(0, |sample, &byte| sample << 8 | usize::from(byte))
            })
            .collect(),
        };
        if samples.iter().any(|&sample| sample > full) {
            return Err(damaged(format!(
                "it has a value above its full scale of {full}"
            )));
        }
        let pixel = |samples: &[usize]| match kind {
            1 => Some(samples[0] as u32),
            _ => {
                colour([0, 1, 2].map(|at| ((samples[at % channels] * 255 + full / 2) / full) as u8))
            }
        };
        let pixels: Vec<_> = samples.chunks_exact(channels).map(pixel).collect();
        Self::new(&pixels, size, kind == 1)
    }

    /// X11's bitmaps, which are C source, with the leftmost pixel in the lowest bit.
    pub fn from_xbm(text: &str) -> Result<Self, ExpectError> {
        let define = |name: &str| {
            let value =
                text.lines().find_map(
                    |line| match line.split_whitespace().collect::<Vec<_>>()[..] {
                        ["#define", key, value, ..] if key.ends_with(name) => value.parse().ok(),
                        _ => None,
                    },
                );
            value.ok_or_else(|| damaged(format!("this XBM defines no {name}")))
        };
        let size = [define("width")?, define("height")?];
        pixel_count(size[0], size[1])?;
        let array = text
            .split_once('{')
            .and_then(|(_, rest)| rest.split_once('}'));
        let items = array
            .map_or("", |(items, _)| items)
            .split(',')
            .map(str::trim);
        let byte = |item: &str| {
            let byte = match item.strip_prefix("0x").or(item.strip_prefix("0X")) {
                Some(digits) => u8::from_str_radix(digits, 16),
                None => item.parse(),
            };
            (byte.map(u8::reverse_bits))
                .map_err(|_| damaged(format!("`{item:.20}` is no byte of an XBM")))
        };
        let bytes: Result<Vec<u8>, _> = items.filter(|item| !item.is_empty()).map(byte).collect();
        Self::unpack(&bytes?, size)
    }

    /// A transparent pixel is ignored, as a grey one is.
    pub fn from_png(file: &[u8]) -> Result<Self, ExpectError> {
        let unreadable =
            |error: png::DecodingError| damaged(format!("this PNG is damaged: {error}"));
        let mut decoder = png::Decoder::new(Cursor::new(file));
        decoder.set_transformations(png::Transformations::normalize_to_color8());
        let mut reader = decoder.read_info().map_err(unreadable)?;
        let size = [reader.info().width, reader.info().height].map(|side| side as usize);
        let channels = reader.output_color_type().0.samples();
        let mut samples = vec![0; pixel_count(size[0], size[1])? * channels];
        reader.next_frame(&mut samples).map_err(unreadable)?;
        let pixel = |samples: &[u8]| match *samples {
            [_, 0] | [_, _, _, 0] => None,
            [red, green, blue, ..] => colour([red, green, blue]),
            _ => colour([samples[0]; 3]),
        };
        let pixels: Vec<_> = samples.chunks_exact(channels).map(pixel).collect();
        Self::new(&pixels, size, false)
    }
}

/// The rest of a Netpbm file, in which `#` starts a comment.
struct Words<'a>(&'a [u8]);

impl<'a> Words<'a> {
    fn take_while(&mut self, test: impl Fn(&u8) -> bool) -> &'a [u8] {
        let taken;
        (taken, self.0) = self
            .0
            .split_at(self.0.iter().take_while(|byte| test(byte)).count());
        taken
    }

    fn skip_gap(&mut self) {
        self.take_while(u8::is_ascii_whitespace);
        while self.0.starts_with(b"#") {
            self.take_while(|&byte| byte != b'\n');
            self.take_while(u8::is_ascii_whitespace);
        }
    }

    fn number(&mut self) -> Option<usize> {
        self.skip_gap();
        str::from_utf8(self.take_while(u8::is_ascii_digit))
            .ok()?
            .parse()
            .ok()
    }

    /// The digits of a plain PBM need no spaces between them.
    fn bit(&mut self) -> Option<usize> {
        self.skip_gap();
        let digit = self.0.split_off_first()?;
        digit.is_ascii_digit().then(|| usize::from(digit - b'0'))
    }

    /// The binary pixels, which follow the header's one last space.
    fn raster(&self, length: usize) -> &'a [u8] {
        let bytes = self.0.get(1..).unwrap_or_default();
        &bytes[..length.min(bytes.len())]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn signs(image: Result<Image, ExpectError>) -> Vec<String> {
        let sign =
            |pixel: &Option<u32>| pixel.map_or('?', |level| if level == 0 { '.' } else { '#' });
        image
            .unwrap()
            .rows
            .iter()
            .map(|row| row.iter().map(sign).collect())
            .collect()
    }

    #[test]
    fn each_kind_of_bitmap_has_its_own_bit_order_and_padding() {
        let picture = ["##......#", "..#......"];
        let xbm = "#define a_width 9\n#define a_height 2\nstatic char a_bits[] = {\n 0x03, 0x01, 0x04, 0x00, };";
        assert_eq!(signs(Image::from_xbm(xbm)), picture);
        assert_eq!(
            signs(Image::from_netpbm(b"P4\n9 2\n\xC0\x80\x20\x00")),
            picture
        );
        assert_eq!(
            signs(Image::from_netpbm(
                b"P1 # by hand\n9 2\n110000001\n0 0 1 000000"
            )),
            picture
        );
    }

    #[test]
    fn colours_are_scaled_to_bytes_and_grey_is_ignored() {
        let files: [&[u8]; 3] = [
            b"P6 2 1 255\n\x0A\x00\xFF\x80\x80\x80",
            b"P3 2 1 255 10 0 255 128 128 128",
            b"P6 2 1 65535\n\x0A\x0A\x00\x00\xFF\xFF\x80\x80\x80\x80\x80\x80",
        ];
        for file in files {
            assert_eq!(
                Image::from_netpbm(file).unwrap().rows,
                [[Some(0x0A_00FF), None]]
            );
        }
        assert_eq!(
            Image::from_netpbm(b"P2 1 1 15 15").unwrap().rows,
            [[Some(0xFF_FFFF)]]
        );
    }

    #[test]
    fn a_file_that_does_not_fit_its_header_is_refused() {
        let files: [(&[u8], &str); 7] = [
            (b"P4 9 2\n\xC0\x80\x20", "do not make 9x2"),
            (b"P1 2 1 101", "do not make 2x1"),
            (b"P1 2 1 12", "above its full scale"),
            (b"P6 0 4 255\n", "no screen has 0x4"),
            (b"P6 99999999999 99999999999 255\n", "no screen has"),
            (b"P5 1 1 0\n\0", "full scale is 0"),
            (b"P6 4", "incomplete"),
        ];
        for (file, words) in files {
            let error = Image::from_netpbm(file).unwrap_err().to_string();
            assert!(error.contains(words), "{error}");
        }
    }
}
