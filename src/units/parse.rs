//! Reads a number and its unit.

use super::{Fraction, product};
use crate::units::text::printable;

const MAX_DIGITS: usize = 18;
const MAX_EXPONENT: i32 = 18;

/// Text that is not the time, frequency or voltage that was wanted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{text}` {problem}; write {wanted}")]
pub struct ParseQuantityError {
    text: String,
    problem: &'static str,
    wanted: &'static str,
}

type ParsedNumber = Result<Fraction, &'static str>;

pub(super) fn time(text: &str) -> Result<Fraction, ParseQuantityError> {
    read(text, "a time such as 450ns or 4.1ms", |number, unit| {
        let unit = unit.to_lowercase();
        match unit.as_str() {
            "" if number == Fraction::default() => Ok(number),
            "" => Err("has no unit"),
            "min" => Ok(product(number, 60.into())),
            "h" => Ok(product(number, 3600.into())),
            _ => {
                let prefix = strip_unit(&unit, &["sec", "s"]).ok_or("is not a time")?;
                Ok(scaled(number, small_prefix(prefix).ok_or("is not a time")?))
            }
        }
    })
}

pub(super) fn frequency(text: &str) -> Result<Fraction, ParseQuantityError> {
    let wanted = "a frequency such as 270kHz or 24MHz";
    read(text, wanted, |number, unit| {
        let unit = unit.to_lowercase();
        let prefix = strip_unit(&unit, &["hz", "sa/s", "s/s", "sps"]).unwrap_or(&unit);
        // Nothing here runs at millihertz, so `mhz` is megahertz.
        let exponent = match prefix {
            "" => 0,
            "k" => 3,
            "m" => 6,
            "g" => 9,
            _ => return Err("is not a frequency"),
        };
        if number <= Fraction::default() {
            return Err("is not above zero");
        }
        Ok(scaled(number, exponent))
    })
}

pub(super) fn voltage(text: &str) -> Result<Fraction, ParseQuantityError> {
    read(text, "a voltage such as 3.3 or 50mV", |number, unit| {
        let unit = unit.to_lowercase();
        let exponent = match unit.as_str() {
            "" => Some(0),
            _ => strip_unit(&unit, &["volts", "volt", "v"]).and_then(small_prefix),
        };
        Ok(scaled(number, exponent.ok_or("is not a voltage")?))
    })
}

pub(super) fn percent(text: &str) -> Result<Fraction, ParseQuantityError> {
    read(text, "a share such as 45 %", |number, unit| match unit {
        "%" => Ok(number),
        _ => Err("is not a percentage"),
    })
}

fn read(
    text: &str,
    wanted: &'static str,
    apply_unit: impl FnOnce(Fraction, &str) -> ParsedNumber,
) -> Result<Fraction, ParseQuantityError> {
    let plain = move_infix_unit(&text.trim().replace('−', "-"));
    let (number, unit) = plain.split_at(number_length(&plain));
    exact_decimal(number)
        .and_then(|number| apply_unit(number, &unit.split_whitespace().collect::<String>()))
        .map_err(|problem| ParseQuantityError {
            text: printable(text).chars().take(40).collect(),
            problem,
            wanted,
        })
}

/// Turns the schematic spelling `3V3` or `4k7` into `3.3V` or `4.7k`.
fn move_infix_unit(text: &str) -> String {
    let is_whole = |part: &str| !part.is_empty() && part.bytes().all(|b| b.is_ascii_digit());
    match text.split_once(['V', 'v', 'k', 'K', 'M']) {
        Some((whole, tail)) if is_whole(whole) && is_whole(tail) => {
            format!("{whole}.{tail}{}", &text[whole.len()..=whole.len()])
        }
        _ => text.to_owned(),
    }
}

fn number_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let in_number = |(at, byte): &(usize, &u8)| match byte {
        b'0'..=b'9' | b'.' | b',' | b'_' | b'+' | b'-' => true,
        b'e' | b'E' => matches!(bytes.get(at + 1), Some(b'0'..=b'9' | b'+' | b'-')),
        _ => false,
    };
    bytes.iter().enumerate().take_while(in_number).count()
}

fn exact_decimal(text: &str) -> ParsedNumber {
    const NO_NUMBER: &str = "does not start with a number";
    let text = text.replace('_', "");
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((&text, "0"));
    let (whole, decimals) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, ""));
    let leading = whole.trim_start_matches(['+', '-', '0']);
    if mantissa.contains(',') && decimals.len() == 3 && (1..=3).contains(&leading.len()) {
        return Err("has a comma that could mark decimals or thousands");
    }
    if !decimals.bytes().all(|b| b.is_ascii_digit()) {
        return Err(NO_NUMBER);
    }
    if leading.len() + decimals.len() > MAX_DIGITS {
        return Err("has more than 18 digits");
    }
    let digits: i128 = format!("{whole}{decimals}").parse().or(Err(NO_NUMBER))?;
    let exponent: i32 = exponent.parse().or(Err(NO_NUMBER))?;
    if !(-MAX_EXPONENT..=MAX_EXPONENT).contains(&exponent) {
        return Err("is out of range");
    }
    Ok(scaled(digits.into(), exponent - decimals.len() as i32))
}

fn strip_unit<'a>(unit: &'a str, spellings: &[&str]) -> Option<&'a str> {
    spellings.iter().find_map(|name| unit.strip_suffix(name))
}

fn small_prefix(prefix: &str) -> Option<i32> {
    match prefix {
        "" => Some(0),
        "m" => Some(-3),
        // The micro sign and the Greek letter look alike.
        "u" | "\u{b5}" | "\u{3bc}" => Some(-6),
        "n" => Some(-9),
        "p" => Some(-12),
        "f" => Some(-15),
        _ => None,
    }
}

fn scaled(number: Fraction, exponent: i32) -> Fraction {
    product(number, Fraction::from(10).pow(exponent))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn voltages_read_as_people_type_them() {
        for text in ["3.3", "3.3V", "3V3", "3v3", "3,3 V", " 3300 mV ", "33e-1"] {
            assert_eq!(voltage(text), Ok(Fraction::new(33, 10)), "{text}");
        }
    }

    #[test]
    fn frequencies_read_as_people_type_them() {
        for text in [
            "24M", "24 MHz", "24MS/s", "24mhz", "24 MSa/s", "24e6", "24000k",
        ] {
            assert_eq!(frequency(text), Ok(24_000_000.into()), "{text}");
        }
    }

    #[test]
    fn times_read_as_people_type_them() {
        for text in ["37us", "37 µs", "37\u{a0}μs", "37US", "0.037 ms", "37e-6 s"] {
            assert_eq!(time(text), Ok(Fraction::new(37, 1_000_000)), "{text}");
        }
        assert_eq!(time("−1 s"), Ok((-1).into()));
        assert_eq!(time("0"), Ok(0.into()));
    }

    #[test]
    fn doubtful_values_are_refused() {
        for text in [
            "450", "1,000 ns", "5 V", "ns", "", "1e99 s", "1.2.3 s", ".-5 s",
        ] {
            assert!(time(text).is_err(), "{text}");
        }
        assert!(frequency("0 Hz").is_err());
        assert!(frequency("20 ns").is_err());
    }
}
