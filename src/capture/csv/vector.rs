//! Columns that hold a whole bus in one number, as Vivado's ILA and SignalTap write them.

use std::fmt;
use std::hash::{DefaultHasher, Hash, Hasher};

use crate::capture::SignalKind;
use crate::capture::error::quoted;
use crate::capture::stream::Level;

pub(super) const DECLARE_VECTOR: &str = "to describe a bus, head it like `data[7:0]`, and add a row \
    such as `Radix - UNSIGNED,HEX,BINARY` under the headings";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Radix {
    Binary = 2,
    Octal = 8,
    /// Signed or unsigned.
    Decimal = 10,
    Hexadecimal = 16,
    /// Characters, which show only some of the values.
    Ascii = 256,
}

impl Radix {
    /// Parses `HEX`, or `Radix - UNSIGNED` as the first cell of Vivado's row of radixes.
    pub fn parse(text: &str) -> Option<Self> {
        match text.to_lowercase().trim_start_matches("radix - ") {
            "bin" | "binary" => Some(Self::Binary),
            "oct" | "octal" => Some(Self::Octal),
            "dec" | "decimal" | "signed" | "unsigned" | "signed decimal" | "unsigned decimal" => {
                Some(Self::Decimal)
            }
            "hex" | "hexadecimal" => Some(Self::Hexadecimal),
            "ascii" => Some(Self::Ascii),
            _ => None,
        }
    }

    /// The number of bits in a digit. It has no meaning for decimals.
    fn digit_bits(self) -> u32 {
        (self as u32).ilog2()
    }

    /// Takes off a `0x` or `0b`.
    fn digits(self, text: &[u8]) -> &[u8] {
        match (self, text) {
            (Self::Hexadecimal, [b'0', b'x' | b'X', rest @ ..])
            | (Self::Binary, [b'0', b'b' | b'B', rest @ ..])
                if !rest.is_empty() =>
            {
                rest
            }
            _ => text,
        }
    }
}

/// Whether a cell could be a value of a vector in any radix: `1a`, `0x3C`, `XX`.
pub(super) fn is_digits(text: &str) -> bool {
    let is_digit = |byte: u8| byte.is_ascii_hexdigit() || b"xXzZ".contains(&byte);
    !text.is_empty() && text.bytes().all(is_digit)
}

/// Whether `cells` are whole numbers of one length, some padded with zeros: `38`, `08`. No
/// instrument writes volts like that.
pub(super) fn is_padded(cells: &[&str]) -> bool {
    let is_alike = |cell: &&str| cell.len() == cells[0].len() && is_digits(cell);
    cells.iter().all(is_alike)
        && cells
            .iter()
            .any(|cell| cell.len() > 1 && cell.starts_with('0'))
}

/// The value of a vector. Each wire is a bit of each mask.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Bits {
    high: u128,
    floating: u128,
    absent: u128,
}

impl Bits {
    pub fn level(&self, bit: u32) -> Level {
        match [self.absent, self.floating, self.high].map(|mask| mask >> bit & 1) {
            [1, ..] => Level::Absent,
            [_, 1, _] => Level::Floating,
            [.., 1] => Level::High,
            _ => Level::Low,
        }
    }

    pub fn digest(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.hash(&mut hasher);
        hasher.finish()
    }
}

/// How a column writes its vector.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Vector {
    /// The indices of the leftmost and the rightmost wire.
    range: (u16, u16),
    radix: Radix,
}

impl Vector {
    /// The vector whose heading has this `range`, and whether its radix is certain. The radix is
    /// the `stated` one, or else one in which all the `cells` fit the range.
    pub fn declared(
        range: (u16, u16),
        stated: Option<Radix>,
        cells: &[&str],
    ) -> Result<(Self, bool), String> {
        let of = |radix| Self { range, radix };
        let width = of(Radix::Binary).width();
        if width > u128::BITS {
            return Err(format!("is wider than {} bits", u128::BITS));
        }
        let misfit = |vector: &Self| (cells.iter()).find(|cell| vector.parse(cell).is_none());
        let usual = [Radix::Hexadecimal, Radix::Decimal, Radix::Binary];
        let radixes = stated.as_ref().map_or(&usual[..], std::slice::from_ref);
        let vectors = radixes.iter().copied().map(of);
        let fitting: Vec<Self> = vectors.filter(|vector| misfit(vector).is_none()).collect();
        // Decimals are not padded with zeros, and no other radix takes as many digits as binary.
        let is_certain = |vector: &&Self| {
            let length = width.div_ceil(vector.radix.digit_bits()) as usize;
            let is_padded = length == 1 || cells.iter().any(|cell| cell.starts_with('0'));
            vector.radix != Radix::Decimal
                && cells.iter().all(|cell| cell.len() == length)
                && (is_padded || vector.radix == Radix::Binary)
        };
        match (fitting.iter().find(is_certain), fitting.first()) {
            (Some(vector), _) => Ok((*vector, true)),
            (_, Some(vector)) => Ok((*vector, fitting.len() == 1)),
            _ => {
                let cell = quoted(misfit(&of(radixes[0])).unwrap_or(&""));
                Err(format!("holds {cell}, which is no value of {width} bits,"))
            }
        }
    }

    /// The vector of a column whose heading has no range, if its `cells` cannot be voltages:
    /// `001` and `010`, or `3` and `c`. It is as wide as its longest cell.
    pub fn undeclared(stated: Option<Radix>, cells: &[&str]) -> Option<Self> {
        let known = cells.iter().filter(|cell| !is_undefined(cell.as_bytes()));
        let is_padded = known
            .clone()
            .any(|cell| cell.len() > 1 && cell.starts_with('0'));
        let has_letters = known.clone().any(|cell| cell.parse::<f64>().is_err());
        let fit = |radix: Radix| {
            let lengths = known
                .clone()
                .map(|cell| radix.digits(cell.as_bytes()).len());
            let (shortest, longest) = (lengths.clone().min()?, lengths.max()?);
            let is_likely = match (stated, radix) {
                (Some(stated), _) => stated == radix,
                (None, Radix::Binary) => is_padded && shortest == longest,
                (None, radix) => has_letters && radix == Radix::Hexadecimal,
            };
            let width = longest.checked_mul(radix.digit_bits() as usize)?;
            let left = u16::try_from(width - 1).ok().filter(|_| is_likely)?;
            let (vector, _) = Self::declared((left, 0), Some(radix), cells).ok()?;
            Some(vector)
        };
        [Radix::Binary, Radix::Octal, Radix::Hexadecimal]
            .into_iter()
            .find_map(fit)
    }

    fn width(&self) -> u32 {
        u32::from(self.range.0.abs_diff(self.range.1)) + 1
    }

    pub fn kind(&self) -> SignalKind {
        let (left, right) = (self.range.0.into(), self.range.1.into());
        SignalKind::Logic { left, right }
    }

    /// `None` if the cell is not in the radix, or is too large. An empty cell is no data.
    pub fn parse(&self, cell: impl AsRef<[u8]>) -> Option<Bits> {
        let (cell, all) = (cell.as_ref(), u128::MAX >> (u128::BITS - self.width()));
        let mut bits = Bits::default();
        match self.radix {
            Radix::Ascii => return None,
            _ if is_undefined(cell) && cell.iter().any(|byte| b"zZ".contains(byte)) => {
                bits.floating = all;
            }
            _ if is_undefined(cell) => bits.absent = all,
            Radix::Decimal => {
                let number: i128 = str::from_utf8(cell).ok()?.parse().ok()?;
                let fits = number >= 0 || !number as u128 <= all >> 1;
                bits.high = fits.then_some(number as u128 & if number < 0 { all } else { !0 })?;
            }
            radix => {
                let (shift, ones) = (radix.digit_bits(), radix as u128 - 1);
                for digit in radix.digits(cell) {
                    bits.high = bits.high.checked_mul(radix as u128)?;
                    bits.floating = bits.floating << shift & all;
                    bits.absent = bits.absent << shift & all;
                    match digit {
                        b'x' | b'X' => bits.absent |= ones & all,
                        b'z' | b'Z' => bits.floating |= ones & all,
                        _ => bits.high |= u128::from(char::from(*digit).to_digit(radix as u32)?),
                    }
                }
            }
        }
        (bits.high <= all).then_some(bits)
    }
}

impl fmt::Display for Vector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let radix = format!("{:?}", self.radix).to_lowercase();
        write!(f, "{} bits in {radix}", self.width())
    }
}

/// Whether a cell is empty, all `X` or all `Z`.
fn is_undefined(cell: &[u8]) -> bool {
    let is_all = |letter: u8| cell.iter().all(|byte| byte.to_ascii_lowercase() == letter);
    is_all(b'x') || is_all(b'z')
}
