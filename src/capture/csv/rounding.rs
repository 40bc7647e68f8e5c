//! Tells from how times are written whether they have been rounded, as a spreadsheet rounds them.

use std::collections::BTreeMap;

use super::number::Decimal;

/// How many decimals a spreadsheet shows of a number with an exponent.
const SPREADSHEET_DECIMALS: u8 = 2;
/// A decade needs this many times to show how they were rounded.
const FEWEST_IN_DECADE: usize = 8;

/// A way of writing times that makes them coarser as they grow.
#[derive(Clone, Copy, Debug)]
pub(super) enum Rounding {
    /// Those with an exponent have a fixed number of digits, whatever their value needs.
    Exponents,
    /// All have at most this many significant digits, as from C's `%g`.
    Significant(i32),
}

impl Rounding {
    pub fn of(times: &[Decimal]) -> Option<Self> {
        match exponents_are_cut(times) {
            true => Some(Self::Exponents),
            false => significant_digits(times).map(Self::Significant),
        }
    }

    /// A number with the exponent of the digit that `time` was rounded to, if it was.
    #[inline]
    pub fn last_digit(self, time: Decimal) -> Option<Decimal> {
        let decade = decade(&time)?;
        match self {
            Self::Exponents => time.scientific.map(|_| time),
            Self::Significant(digits) => Some(Decimal {
                exponent: decade + 1 - digits,
                ..time
            }),
        }
    }
}

/// The last digit of the largest time, had it as many digits as any. `1e-05` beside `1.25e-06` is
/// short because its zeros are left out, and has lost nothing.
pub(super) fn last_digit_of_largest(times: &[Decimal]) -> Option<Decimal> {
    let largest = times.iter().max_by_key(|time| decade(time))?;
    Rounding::Significant(times.iter().filter_map(length).max()?).last_digit(*largest)
}

/// How many significant digits a number shows, unless it is 0.
pub(super) fn length(time: &Decimal) -> Option<i32> {
    Some(time.digits.unsigned_abs().checked_ilog10()? as i32 + 1)
}

/// The power of ten of the first digit.
pub(super) fn decade(time: &Decimal) -> Option<i32> {
    Some(time.exponent + length(time)? - 1)
}

fn exponents_are_cut(times: &[Decimal]) -> bool {
    let mut shown = times.iter().filter_map(|time| time.scientific);
    let Some(decimals) = shown.next() else {
        return false;
    };
    let all_scientific = times.iter().all(|time| time.scientific.is_some());
    shown.all(|other| other == decimals)
        && (decimals == SPREADSHEET_DECIMALS || (all_scientific && decimals > 0))
}

/// Exact times on a grid need one more digit in each decade. If most times in two decades have the
/// same, greatest number of digits, they were rounded to that many.
fn significant_digits(times: &[Decimal]) -> Option<i32> {
    let most = times.iter().filter_map(length).max()?;
    let mut decades = BTreeMap::<_, (usize, usize)>::new();
    for time in times {
        let (full, all) = decades.entry(decade(time)).or_default();
        *full += usize::from(length(time) == Some(most));
        *all += 1;
    }
    let is_cut = |(full, all): &&(usize, usize)| *full >= FEWEST_IN_DECADE && 2 * full > *all;
    (decades.values().filter(is_cut).count() > 1).then_some(most)
}
