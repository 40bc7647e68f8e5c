//! Decimal numbers, read exactly.

/// Powers of ten that fit 64 bits.
const POWERS: [i64; 19] = {
    let mut powers = [1; 19];
    let mut place = 1;
    while place < powers.len() {
        powers[place] = powers[place - 1] * 10;
        place += 1;
    }
    powers
};

/// More digits than these are beyond any instrument, and are dropped.
const KEPT_DIGITS: usize = 30;

/// SCPI instruments write 9.9E+37 for a reading off the scale, and 9.91E+37 for none.
const OFF_SCALE: f32 = 9.8e37;

/// `digits` times ten to the power of `exponent`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Decimal {
    pub digits: i128,
    pub exponent: i32,
    /// If it is written with an exponent, how many decimals it shows.
    pub scientific: Option<u8>,
}

impl Decimal {
    /// Reads the number that `text` starts with, such as `+31.5E-03`, and gives its length too.
    #[inline(always)]
    pub fn scan(text: &[u8], mark: u8) -> Option<(Self, usize)> {
        let negative = *text.first()? == b'-';
        let start = usize::from(negative || text[0] == b'+');
        let mut small = 0;
        let point = take_digits(text, start, &mut small);
        let has_mark = text.get(point) == Some(&mark);
        let mut end = if has_mark {
            take_digits(text, point + 1, &mut small)
        } else {
            point
        };
        let decimals = end - point - usize::from(has_mark);
        let (digits, dropped) = match point - start + decimals {
            0 => return None,
            1..=18 => (i128::from(small), 0),
            _ => many_digits(&text[start..end]),
        };
        let mut number = Self {
            digits: if negative { -digits } else { digits },
            exponent: dropped - decimals as i32,
            scientific: None,
        };
        if let Some([b'e' | b'E', sign, ..]) = text.get(end..) {
            let from = end + 1 + usize::from(matches!(sign, b'+' | b'-'));
            let mut power = 0;
            end = take_digits(text, from, &mut power);
            if !(1..=3).contains(&(end - from)) {
                return None;
            }
            number.exponent += if *sign == b'-' {
                -(power as i32)
            } else {
                power as i32
            };
            number.scientific = Some(decimals.min(255) as u8);
        }
        Some((number, end))
    }

    /// The whole number nearest to this one times ten to the `shift`, unless that overflows.
    #[inline(always)]
    pub fn scaled(self, shift: i32) -> Option<i128> {
        let power = self.exponent + shift;
        match (
            i64::try_from(self.digits),
            POWERS.get(power.unsigned_abs() as usize),
        ) {
            (Ok(digits), Some(&factor)) if power >= 0 => {
                Some(i128::from(digits) * i128::from(factor))
            }
            _ => self.scaled_slowly(power),
        }
    }

    /// The number, if it is whole.
    pub fn whole(self) -> Option<i128> {
        let one = 10i128.checked_pow(self.exponent.min(0).unsigned_abs())?;
        self.scaled(0).filter(|_| self.digits % one == 0)
    }

    fn scaled_slowly(self, power: i32) -> Option<i128> {
        match 10i128.checked_pow(power.unsigned_abs()) {
            Some(factor) if power >= 0 => self.digits.checked_mul(factor),
            Some(divisor) => Some((self.digits + self.digits.signum() * (divisor / 2)) / divisor),
            None => (power < 0 || self.digits == 0).then_some(0),
        }
    }

    /// This number times ten to the `shift`; NaN if that is out of range.
    #[inline(always)]
    pub fn to_f32(self, shift: i32) -> f32 {
        let power = self.exponent + shift;
        match (
            i64::try_from(self.digits),
            POWERS.get(power.unsigned_abs() as usize),
        ) {
            (Ok(digits), Some(&divisor)) if power <= 0 => (digits as f64 / divisor as f64) as f32,
            _ => self.to_f32_slowly(power),
        }
    }

    #[cold]
    fn to_f32_slowly(self, power: i32) -> f32 {
        let value = (self.digits as f64 * 10f64.powi(power)) as f32;
        if value.abs() < OFF_SCALE {
            value
        } else {
            f32::NAN
        }
    }
}

#[inline(always)]
fn take_digits(text: &[u8], mut at: usize, value: &mut u64) -> usize {
    while let Some(digit @ b'0'..=b'9') = text.get(at) {
        *value = value.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
        at += 1;
    }
    at
}

/// The leading digits of a long number, and how many were dropped.
#[cold]
fn many_digits(text: &[u8]) -> (i128, i32) {
    let all = text.iter().filter(|byte| byte.is_ascii_digit());
    let mut digits = all.skip_while(|digit| **digit == b'0');
    let kept = digits.by_ref().take(KEPT_DIGITS);
    let value = kept.fold(0, |value, digit| value * 10 + i128::from(digit - b'0'));
    (value, digits.count() as i32)
}

/// Reads `2022-06-24T18:51:08.852+00:00`, or the time of day alone, as seconds.
pub(super) fn timestamp(text: &str) -> Option<Decimal> {
    let field = |text: &str, most: i64| {
        let digits =
            (1..=4).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit());
        text.parse().ok().filter(|value| digits && *value <= most)
    };
    let (days, clock) = match text.split_once(['T', 't', ' ']) {
        Some((date, clock)) => {
            let mut parts = date.splitn(3, ['-', '/']);
            let year = field(parts.next().filter(|year| year.len() == 4)?, 9999)?;
            (
                days(year, field(parts.next()?, 12)?, field(parts.next()?, 31)?),
                clock,
            )
        }
        None => (0, text),
    };
    let mut parts = clock.splitn(3, ':');
    let mut minutes = (days * 24 + field(parts.next()?, 23)?) * 60 + field(parts.next()?, 59)?;
    let rest = parts
        .next()
        .filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))?;
    let mark = if rest.contains(',') { b',' } else { b'.' };
    let (seconds, length) = Decimal::scan(rest.as_bytes(), mark)?;
    let zone = rest[length..].trim_start();
    if !matches!(zone, "" | "Z" | "z") {
        let offset = field(&zone.strip_prefix(['+', '-'])?.replace(':', ""), 2359)?;
        let offset = if zone.len() <= 3 {
            offset * 60
        } else {
            offset / 100 * 60 + offset % 100
        };
        minutes += if zone.starts_with('-') {
            offset
        } else {
            -offset
        };
    }
    let scale = POWERS.get(usize::try_from(-seconds.exponent).ok()?)?;
    let digits = i128::from(minutes * 60) * i128::from(*scale) + seconds.digits;
    Some(Decimal { digits, ..seconds })
}

/// Days since a fixed date. Years start in March, so that the leap day comes last.
fn days(year: i64, month: i64, day: i64) -> i64 {
    let (year, month) = if month < 3 {
        (year - 1, month + 9)
    } else {
        (year, month - 3)
    };
    365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_as_the_standard_library_reads_them() {
        let long = "0.00000000000000000000123456789012345678901234567890123";
        for text in [
            "0",
            "-4.96",
            "+31.500101E-03",
            ".5",
            "5.",
            "1e5",
            "4.48e-30",
            long,
        ] {
            let (number, length) = Decimal::scan(text.as_bytes(), b'.').unwrap();
            assert_eq!(
                (number.to_f32(0), length),
                (text.parse().unwrap(), text.len())
            );
        }
    }

    #[test]
    fn dates_are_apart_by_the_calendar_and_their_zones() {
        let ms = |text| timestamp(text).unwrap().scaled(3).unwrap();
        let leap_day = ms("2024-03-01T00:00:00Z") - ms("2024-02-28T23:59:59.5Z");
        assert_eq!(leap_day, 86_400_500);
        assert_eq!(ms("2026-01-01T01:00:00+02:00"), ms("2025-12-31 23:00:00"));
    }
}
