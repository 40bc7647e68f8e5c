//! The numbers, strings and compression that an FST is made of, with every length checked.

use std::io::Read;

use crate::capture::error::{Fault, Result};
use crate::capture::limits;

/// Neither LZ4 nor FastLZ expands by more than this.
const MOST_EXPANSION: usize = 256;

pub(super) fn damaged(what: &str) -> Fault {
    Fault::malformed(format!("the FST is damaged or cut short: {what}"))
}

fn too_short<E>(_: E) -> Fault {
    damaged("a block ends too soon")
}

/// Reads the format's primitives from any stream.
pub(super) trait Fields: Read + Sized {
    fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        self.read_exact(&mut bytes).map_err(too_short)?;
        Ok(bytes)
    }

    fn byte(&mut self) -> Result<u8> {
        self.array().map(u8::from_be_bytes)
    }

    fn fixed(&mut self) -> Result<u64> {
        self.array().map(u64::from_be_bytes)
    }

    /// A number in groups of seven bits, the lowest first, and how many bits that made.
    fn groups(&mut self) -> Result<(u64, u32)> {
        let mut value = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok((value, shift + 7));
            }
        }
        Err(damaged("a number is too long"))
    }

    fn varint(&mut self) -> Result<u64> {
        Ok(self.groups()?.0)
    }

    fn signed_varint(&mut self) -> Result<i64> {
        let (value, bits) = self.groups()?;
        let unused = 64u32.saturating_sub(bits);
        Ok((value as i64) << unused >> unused)
    }

    /// Memory is taken as the bytes arrive, so that a false length costs nothing.
    fn exactly(&mut self, length: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        limits::BLOCK.admit(length)?;
        let read = self
            .take(length)
            .read_to_end(&mut bytes)
            .map_err(too_short)?;
        if read as u64 == length {
            Ok(bytes)
        } else {
            Err(too_short(()))
        }
    }

    /// All of a packed stream, which must be `length` long. Reaching its end tests its checksum.
    fn unpacked(mut self, length: u64) -> Result<Vec<u8>> {
        let bytes = self.exactly(length)?;
        self.finish()?;
        Ok(bytes)
    }

    fn finish(&mut self) -> Result<()> {
        match self.read(&mut [0]) {
            Ok(0) => Ok(()),
            _ => Err(damaged("a block fails its checksum or is too long")),
        }
    }
}

impl<R: Read> Fields for R {}

pub(super) fn split<'a>(bytes: &mut &'a [u8], length: usize) -> Result<&'a [u8]> {
    bytes.split_off(..length).ok_or_else(|| too_short(()))
}

/// Text up to a zero byte, which is dropped.
pub(super) fn text(bytes: &mut &[u8]) -> Result<String> {
    let length = memchr::memchr(0, bytes).unwrap_or(bytes.len());
    let text = split(bytes, length + 1)?;
    Ok(String::from_utf8_lossy(&text[..length]).into_owned())
}

/// Unpacks zlib data, which is stored as it is where packing would gain nothing.
pub(super) fn zlib_or_plain(mut stored: impl Read, packed: u64, length: u64) -> Result<Vec<u8>> {
    if packed == length {
        return stored.exactly(length);
    }
    flate2::read::ZlibDecoder::new(stored.take(packed)).unpacked(length)
}

fn plausible(packed: &[u8], length: u64) -> Result<usize> {
    if length / MOST_EXPANSION as u64 > packed.len() as u64 {
        return Err(damaged("a block claims more than it can hold"));
    }
    Ok(limits::BLOCK.admit(length)?)
}

pub(super) fn lz4(packed: &[u8], length: u64) -> Result<Vec<u8>> {
    let length = plausible(packed, length)?;
    let bytes = lz4_flex::decompress(packed, length).ok();
    bytes
        .filter(|bytes| bytes.len() == length)
        .ok_or_else(|| damaged("a block is not LZ4"))
}

/// FastLZ, levels 1 and 2: runs of literal bytes, and copies from earlier in the output.
pub(super) fn fastlz(mut packed: &[u8], length: u64) -> Result<Vec<u8>> {
    const LONG_COPY: usize = 7;
    const FAR: usize = 0x1fff;
    let invalid = || damaged("a block is not FastLZ");
    let length = plausible(packed, length)?;
    let level_two = packed.first().is_some_and(|first| first >> 5 == 1);
    let mut out = Vec::new();
    while !packed.is_empty() {
        let code = usize::from(packed.byte()?);
        // The top bits of the first code give the level, since it can only be a run of literals.
        let (mut count, low) = (if out.is_empty() { 0 } else { code >> 5 }, code & 0x1f);
        if count == 0 {
            out.extend(split(&mut packed, low + 1)?);
            continue;
        }
        let mut extends = count == LONG_COPY;
        while extends {
            let more = packed.byte()?;
            count += usize::from(more);
            extends = level_two && more == u8::MAX;
        }
        let mut distance = low << 8 | usize::from(packed.byte()?);
        if level_two && distance == FAR {
            distance += usize::from(u16::from_be_bytes(packed.array()?));
        }
        let from = out.len().checked_sub(distance + 1);
        let from = from
            .filter(|_| out.len() + count + 2 <= length)
            .ok_or_else(invalid)?;
        for place in from..from + count + 2 {
            out.push(out[place]);
        }
    }
    if out.len() == length {
        Ok(out)
    } else {
        Err(invalid())
    }
}
