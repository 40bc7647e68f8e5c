//! Times, frequencies and voltages, as people type them and as reports print them.
//!
//! Times and frequencies are exact fractions, so that "exactly at the limit" stays exact at
//! 24 MHz, whose period no decimal holds.

mod parse;
mod print;
pub(crate) mod text;

use std::fmt;
use std::str::FromStr;

use num_rational::Ratio;
use num_traits::{CheckedAdd, CheckedDiv, CheckedMul, ToPrimitive};

pub use parse::ParseQuantityError;
pub(crate) use print::{
    decimal, hertz, instant, nanoseconds, rounded_down, rounded_up, tidy, volts,
};

/// An exact number.
pub(crate) type Fraction = Ratio<i128>;

/// An exact time: a duration, or a point on a capture's own axis.
///
/// ```
/// let wait: wavelint::Seconds = "4.1 ms".parse()?;
/// assert_eq!(wait.as_ns(), 4_100_000.0);
/// # Ok::<(), wavelint::ParseQuantityError>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Seconds(pub(crate) Fraction);

/// An exact frequency above zero, such as `"24 MHz"` or `"24MS/s"`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Hertz(pub(crate) Fraction);

/// A voltage, such as `"3.3"`, `"3V3"` or `"50 mV"`.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Volts(pub f64);

impl Seconds {
    /// A whole number of nanoseconds.
    pub fn from_ns(ns: i64) -> Self {
        Self(Fraction::new(ns.into(), 1_000_000_000))
    }

    /// The nearest float, in nanoseconds.
    pub fn as_ns(self) -> f64 {
        to_float(product(self.0, Fraction::from(1_000_000_000)))
    }

    /// This time multiplied by `factor`.
    pub(crate) fn times(self, factor: impl Into<Fraction>) -> Self {
        Self(product(self.0, factor.into()))
    }

    /// How many times `unit`, which is not zero, goes into this time.
    pub(crate) fn per(self, unit: Self) -> Fraction {
        quotient(self.0, unit.0)
    }

    /// The sum of two times.
    pub(crate) fn plus(self, other: Self) -> Self {
        Self(sum(self.0, other.0))
    }
}

impl Hertz {
    /// The nearest float, in hertz.
    pub fn as_hz(self) -> f64 {
        to_float(self.0)
    }

    /// The length of one cycle.
    pub fn period(self) -> Seconds {
        Seconds(self.0.recip())
    }
}

// Arithmetic is exact for every real input. Where absurd ones would overflow 128 bits, it
// falls back on floats and never wraps.

pub(crate) fn sum(a: Fraction, b: Fraction) -> Fraction {
    a.checked_add(&b)
        .unwrap_or_else(|| from_float(to_float(a) + to_float(b)))
}

pub(crate) fn product(a: Fraction, b: Fraction) -> Fraction {
    a.checked_mul(&b)
        .unwrap_or_else(|| from_float(to_float(a) * to_float(b)))
}

pub(crate) fn quotient(a: Fraction, b: Fraction) -> Fraction {
    a.checked_div(&b)
        .unwrap_or_else(|| from_float(to_float(a) / to_float(b)))
}

pub(crate) fn to_float(value: Fraction) -> f64 {
    value.to_f64().unwrap_or_default()
}

fn from_float(value: f64) -> Fraction {
    let value = value.clamp(-1e36, 1e36);
    let scale = 2f64.powi((60 - value.abs().log2().max(-60.0) as i32).max(0));
    Fraction::new((value * scale) as i128, scale as i128)
}

impl FromStr for Seconds {
    type Err = ParseQuantityError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        parse::time(text).map(Self)
    }
}

impl FromStr for Hertz {
    type Err = ParseQuantityError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        parse::frequency(text).map(Self)
    }
}

impl FromStr for Volts {
    type Err = ParseQuantityError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        parse::voltage(text).map(|value| Self(to_float(value)))
    }
}

/// Reads a share such as `45 %`, and gives the 45.
pub(crate) fn parse_percent(text: &str) -> Result<Fraction, ParseQuantityError> {
    parse::percent(text)
}

impl fmt::Display for Seconds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&nanoseconds(self.as_ns()))
    }
}

impl fmt::Display for Hertz {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&hertz(self.as_hz()))
    }
}

impl fmt::Display for Volts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&volts(self.0))
    }
}
