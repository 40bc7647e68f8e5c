//! What an instrument's settings say of its sample period and its first sample.

use super::cell::{Cell, Marks, Unit};
use super::headings::bracketed;
use super::number::Decimal;
use super::settings::{Setting, key};
use super::stated_units::StatedUnits;
use super::table::Table;
use crate::capture::error::{Fault, Result, quoted};
use crate::units::{Fraction, Hertz, Seconds, product};

const RATE_KEYS: &[&str] = &[
    "samplerate",
    "samplingrate",
    "samplefrequency",
    "samplingfrequency",
];
const PERIOD_KEYS: &[&str] = &[
    "sampleinterval",
    "samplinginterval",
    "sampleperiod",
    "samplingperiod",
    "increment",
    "xincrement",
    "xinc",
    "tinc",
    "timeinterval",
    "deltat",
    "hresolution",
];
const START_KEYS: &[&str] = &["start", "xstart", "xorigin", "xorg", "hoffset", "t0"];

/// A bare rate below this many hertz is likelier to have lost a prefix than to be meant.
const SLOWEST_BARE_RATE: f64 = 1000.0;

const UNREADABLE: &str = "cannot be read";
const NO_UNIT: &str = "has no unit";

/// A value, or what is wrong with it.
type Reading<T> = std::result::Result<T, &'static str>;

#[derive(Debug, Default)]
pub(super) struct StatedTimes {
    pub period: Option<Seconds>,
    /// The time of sample 0, where rows are numbered.
    pub start: Option<Seconds>,
    /// What is wrong with the first rate or interval that was not read, and its offset.
    unclear: Option<(String, u64)>,
}

pub(super) fn is_key(key: &str) -> bool {
    [RATE_KEYS, PERIOD_KEYS, START_KEYS]
        .iter()
        .any(|keys| keys.contains(&key))
}

impl StatedTimes {
    pub fn read(table: &Table, settings: &[Setting], units: &StatedUnits) -> Self {
        let mut times = Self::default();
        for setting in settings {
            let Some(value) = Value::of(setting, table.delimiter) else {
                continue;
            };
            let key = key(setting.label);
            let period = if RATE_KEYS.contains(&key.as_str()) {
                (value.period_of_rate(table)).map(|period| times.period.unwrap_or(period))
            } else if PERIOD_KEYS.contains(&key.as_str()) {
                // The spacing of the rows, which is wider than the rate says if they were thinned out.
                value.interval(table, units)
            } else {
                if START_KEYS.contains(&key.as_str()) {
                    times.start = times.start.or(value.seconds(table, units).ok());
                }
                continue;
            };
            match period {
                Ok(period) => times.period = Some(period),
                Err(problem) => {
                    let shown = quoted(format!("{} {}", value.number, value.unit).trim());
                    let problem = format!("the sample rate or interval {shown} {problem}");
                    times.unclear.get_or_insert((problem, setting.offset));
                }
            }
        }
        times
    }

    /// For a table that has no other time base.
    pub fn refuse_unclear(&self) -> Result<()> {
        self.unclear.as_ref().map_or(Ok(()), |(problem, offset)| {
            let advice = "give the rate with --sample-rate, such as --sample-rate 24MHz";
            Err(Fault::malformed(format!("{problem}\n  {advice}")).at(*offset))
        })
    }
}

/// A setting's number and unit, as they are written.
struct Value {
    number: String,
    unit: String,
}

impl Value {
    /// The unit may follow the number, have the next cell, or stand in the label's brackets.
    fn of(setting: &Setting, delimiter: u8) -> Option<Self> {
        let (first, rest) = setting.values.split_first()?;
        let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        let has_digit = |text: &str| text.contains(|c: char| c.is_ascii_digit());
        let starts_number = |cell: &&&str| cell.starts_with(|c: char| c.is_ascii_digit());
        let (more, rest) = rest.split_at(rest.iter().take_while(starts_number).count());
        // Further numbers are those of other channels, or the rest of `50,000,000`.
        let is_parted = is_digits(first) && more.iter().any(|cell| cell != first);
        let parts = if is_parted { 1 + more.len() } else { 1 };
        let text = setting.values[..parts].join(&char::from(delimiter).to_string());

        let starts_unit = |(at, c): &(usize, char)| {
            let is_exponent = matches!(c, 'e' | 'E') && has_digit(&text[at + 1..]);
            (c.is_alphabetic() || "([?\u{fffd}".contains(*c)) && !is_exponent
        };
        let end = text.char_indices().find(starts_unit);
        let (number, own) = text.split_at(end.map_or(text.len(), |(at, _)| at));
        // A word that has a value after it is another label.
        let next = match rest {
            [next, after, ..] if !after.is_empty() && !is_unit(next) => "",
            [next, ..] if !has_digit(next) => next,
            _ => "",
        };
        let in_label = bracketed(setting.label).next();
        let in_label = in_label.filter(|unit| !has_digit(unit)).unwrap_or_default();
        let units = [own, next, in_label].map(|unit| unit.trim_matches([' ', '(', '[', ')', ']']));
        let unit = units.into_iter().find(|unit| !unit.is_empty());
        has_digit(number).then(|| Self {
            number: number.trim().to_owned(),
            unit: unit.unwrap_or_default().to_owned(),
        })
    }

    /// A setting need not be in the locale of the rows, so they only ever confirm a decimal mark.
    fn decimal(&self, table: &Table) -> Reading<Decimal> {
        let read = |marks| match Cell::parse(&self.number, marks) {
            Cell::Number(number, None) => Some(number),
            _ => None,
        };
        match Marks::BOTH.map(read) {
            [Some(one), Some(other)] if one != other => {
                let is_sure = table.shows_marks || table.delimiter == b',';
                let is_decimal = is_sure && self.number.contains(char::from(table.marks.decimal));
                (read(table.marks).filter(|_| is_decimal))
                    .ok_or("has a mark that could separate decimals or thousands")
            }
            [one, other] => one.or(other).ok_or(UNREADABLE),
        }
    }

    fn period_of_rate(&self, table: &Table) -> Reading<Seconds> {
        let Decimal {
            digits, exponent, ..
        } = self.decimal(table)?;
        match format!("{digits}e{exponent} {}", self.unit).parse::<Hertz>() {
            Ok(rate) if self.unit.is_empty() && rate.as_hz() < SLOWEST_BARE_RATE => Err(NO_UNIT),
            Ok(rate) => Ok(rate.period()),
            Err(_) => Err(UNREADABLE),
        }
    }

    fn interval(&self, table: &Table, units: &StatedUnits) -> Reading<Seconds> {
        let is_bare = self.unit.is_empty() && units.time.is_none();
        match self.seconds(table, units)? {
            interval if interval <= Seconds::default() => Err("is not above zero"),
            interval if is_bare && interval.0 >= Fraction::from(1) => Err(NO_UNIT),
            interval => Ok(interval),
        }
    }

    fn seconds(&self, table: &Table, units: &StatedUnits) -> Reading<Seconds> {
        let number = self.decimal(table)?;
        let shift = match (Unit::parse(&self.unit), units.time) {
            (Some(Unit::Seconds(shift)), _) => shift,
            _ if !self.unit.is_empty() => return Err(UNREADABLE),
            (_, Some(shift)) => shift,
            _ if units.unknown_time.is_some() => return Err("is in a unit that cannot be read"),
            _ => 0,
        };
        let exponent =
            Some(number.exponent + shift).filter(|exponent| (-30..=6).contains(exponent));
        let scale = Fraction::from(10).pow(exponent.ok_or(UNREADABLE)?);
        Ok(Seconds(product(number.digits.into(), scale)))
    }
}

fn is_unit(text: &str) -> bool {
    Unit::parse(text).is_some() || format!("1 {text}").parse::<Hertz>().is_ok()
}
