//! Tells from its first bytes what an expected screen's file is, and reads it.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine as _};

use super::error::ExpectError;
use super::image::{FORMATS, Image};
use crate::model::{DOTS_IN_PNG, DOTS_IN_SVG};

const MAX_BYTES: u64 = 16 << 20;
/// The most lines of a text file, and the most characters in one.
const MAX_TEXT_EDGE: usize = 2048;
const PNG_SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";

#[derive(Clone, Debug)]
pub(super) enum Content {
    /// Characters, or the signs of dots. Only the display can tell which.
    Text(Vec<String>),
    Image(Image),
}

pub(super) fn read(path: &Path) -> Result<Content, ExpectError> {
    let file =
        File::open(path).map_err(|error| ExpectError::new(error.kind().to_string(), FORMATS))?;
    let bytes = read_bounded(file)?;
    // A character display may well show "P1 ready", or "#define".
    let is_text = path
        .extension()
        .is_some_and(|ending| ending.eq_ignore_ascii_case("txt"));
    let image = match bytes[..] {
        _ if is_text => return lines(&decode(&bytes)?),
        [b'P', b'1'..=b'6', gap, ..] if gap.is_ascii_whitespace() || gap == b'#' => {
            Image::from_netpbm(&bytes)
        }
        _ if bytes.starts_with(PNG_SIGNATURE) => match png_chunk(&bytes, DOTS_IN_PNG) {
            Some(dots) => carried_dots(dots),
            None => Image::from_png(&bytes),
        },
        _ => match decode(&bytes)? {
            svg if svg.contains("<svg") => svg_dots(&svg),
            xbm if xbm.contains("#define") => Image::from_xbm(&xbm),
            text => return lines(&text),
        },
    };
    image.map(Content::Image)
}

fn read_bounded(source: impl Read) -> Result<Vec<u8>, ExpectError> {
    let mut bytes = Vec::new();
    let problem = match source.take(MAX_BYTES + 1).read_to_end(&mut bytes) {
        Ok(length) if length as u64 <= MAX_BYTES => return Ok(bytes),
        Ok(_) => format!("it is larger than {} MiB", MAX_BYTES >> 20),
        Err(error) if error.kind() == io::ErrorKind::InvalidInput => "it is damaged".to_owned(),
        Err(error) => error.kind().to_string(),
    };
    Err(ExpectError::new(problem, FORMATS))
}

/// UTF-8, unless a byte order mark says UTF-16, with any system's line ends.
fn decode(bytes: &[u8]) -> Result<String, ExpectError> {
    match encoding_rs::UTF_8.decode(bytes) {
        (text, _, false) if !text.contains('\0') => {
            Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
        }
        _ => Err(ExpectError::new(
            "it is neither UTF-8 text nor a known kind of picture",
            FORMATS,
        )),
    }
}

fn lines(text: &str) -> Result<Content, ExpectError> {
    let is_long = |line: &str| line.chars().count() > MAX_TEXT_EDGE;
    if text.is_empty() {
        return Err(ExpectError::new("it is empty", FORMATS));
    } else if text.lines().count() > MAX_TEXT_EDGE || text.lines().any(is_long) {
        return Err(ExpectError::new(
            format!("it has more than {MAX_TEXT_EDGE} rows or columns"),
            FORMATS,
        ));
    }
    Ok(Content::Text(text.lines().map(String::from).collect()))
}

fn png_chunk(file: &[u8], name: [u8; 4]) -> Option<&[u8]> {
    let mut rest = file.get(PNG_SIGNATURE.len()..)?;
    loop {
        let (length, chunk) = rest.split_first_chunk()?;
        let (own_name, chunk) = chunk.split_first_chunk()?;
        let (data, after) = chunk.split_at_checked(u32::from_be_bytes(*length) as usize)?;
        if *own_name == name {
            return Some(data);
        }
        // A checksum ends each chunk.
        rest = after.get(4..)?;
    }
}

fn svg_dots(svg: &str) -> Result<Image, ExpectError> {
    let encoded = svg
        .split_once(DOTS_IN_SVG)
        .and_then(|(_, rest)| rest.split_once('<'));
    match encoded.and_then(|(encoded, _)| BASE64_STANDARD.decode(encoded).ok()) {
        Some(dots) => carried_dots(&dots),
        None => Err(ExpectError::new(
            "this SVG does not carry a screen's dots",
            FORMATS,
        )),
    }
}

fn carried_dots(compressed: &[u8]) -> Result<Image, ExpectError> {
    Image::from_netpbm(&read_bounded(flate2::read::ZlibDecoder::new(compressed))?)
}
