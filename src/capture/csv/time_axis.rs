//! Finds the unit of a table's times, and from it the length of a tick.

use super::cell::{Cell, Unit};
use super::columns::counts_up;
use super::heading::{Heading, LOST_LETTERS, key};
use super::number::Decimal;
use super::stated_times::StatedTimes;
use super::stated_units::StatedUnits;
use crate::capture::OpenOptions;
use crate::capture::error::{Fault, Result, quoted};
use crate::capture::origin::NO_SAMPLE_RATE;
use crate::capture::time::{MAX_TICKS, TICKS_A_SAMPLE, Ticks, Timebase};
use crate::units::{Fraction, Seconds, nanoseconds, product, to_float};

/// Ticks of 1 ps last for 53 days. Ticks of 1 fs, for rows less than 1 ns apart, last an hour.
const PICOSECONDS: i32 = 12;
const FEMTOSECONDS: i32 = 15;
const SAMPLE_DECIMALS: i32 = TICKS_A_SAMPLE.ilog10() as i32;

const NO_UNIT: &str = "has whole numbers for times, and does not say of what\n  \
    give their unit with --timescale, or with --sample-rate if they count samples";

/// Turns the cells of the time column into ticks.
#[derive(Clone, Copy, Debug)]
pub(super) struct TimeScale {
    /// How many decimals of a second, or of a sample, a tick resolves: 12 for picoseconds.
    decimals: i32,
    /// The column's unit as a power of ten, for a cell that has none.
    unit: i32,
    /// Subtracted from every time, to keep it in range.
    base: i128,
}

impl TimeScale {
    #[inline(always)]
    pub fn ticks(&self, number: Decimal) -> Option<Ticks> {
        let ticks = number
            .scaled(self.decimals + self.unit)?
            .checked_sub(self.base)?;
        Ticks::try_from(ticks)
            .ok()
            .filter(|ticks| (-MAX_TICKS..=MAX_TICKS).contains(ticks))
    }

    /// The number in a cell, in the column's unit.
    pub fn number(&self, cell: Cell) -> Option<Decimal> {
        match cell {
            Cell::Number(number, None) | Cell::Timestamp(number) => Some(number),
            Cell::Number(mut number, Some(Unit::Seconds(unit))) => {
                number.exponent += unit - self.unit;
                Some(number)
            }
            _ => None,
        }
    }

    /// How many ticks the last digit of a time is worth; at least 1.
    pub fn resolution(&self, number: Decimal) -> Ticks {
        10i64.pow((number.exponent + self.decimals + self.unit).clamp(0, 18) as u32)
    }
}

pub(super) struct TimeAxis {
    pub scale: TimeScale,
    pub timebase: Timebase,
    /// Whether the rows, or the numbers in the time column, count samples.
    pub counts_samples: bool,
    /// Why the unit of time cannot be trusted, if it cannot.
    pub doubt: Option<&'static str>,
    /// Set if the unit of the times is a guess, or differs from the one that is stated.
    pub warning: Option<String>,
}

/// The unit of the time column, by its heading or else by the settings.
fn unit_of_times(
    cells: &[Cell],
    heading: &Heading,
    stated: &StatedTimes,
    units: &StatedUnits,
) -> Option<Unit> {
    let named = heading.unit_in_name();
    let named = named.filter(|unit| matches!(unit, Unit::Seconds(_)));
    // Beside numbered rows, a unit among the settings is that of the sample interval.
    let may_count = || {
        let has_interval = stated.period.is_some();
        heading.says_index() || counts_up(cells) || (has_interval && whole_numbers(cells).is_some())
    };
    let setting = units.time.filter(|_| heading.says_time() || !may_count());
    heading.unit.or(named).or(setting.map(Unit::Seconds))
}

/// A column's numbers, if all are whole and none has a unit.
fn whole_numbers(cells: &[Cell]) -> Option<Vec<i128>> {
    (cells.iter().filter(|cell| cell.is_number()))
        .map(|cell| match cell {
            Cell::Number(number, None) => number.whole(),
            _ => None,
        })
        .collect()
}

/// Refuses times whose unit is stated but unreadable, which would otherwise pass for seconds.
fn refuse_unknown_unit(heading: &Heading, units: &StatedUnits) -> Result<()> {
    let in_name = heading.name.contains([')', ']']) || heading.name.contains(LOST_LETTERS);
    let setting = units.unknown_time.as_ref();
    let setting = setting.filter(|_| units.time.is_none());
    let column = match heading.unknown_unit.as_ref().or(setting) {
        Some(unit) => format!("of times, in {},", quoted(unit)),
        None if in_name => quoted(&heading.name),
        None => return Ok(()),
    };
    Err(Fault::malformed(format!(
        "the column {column} is not in a unit of time such as s, ms, µs or ns\n  \
         if it holds times, give their unit with --timescale"
    )))
}

impl TimeAxis {
    /// `column` is the table's time column, if it has one.
    pub fn infer(
        column: Option<(&[Cell], &Heading)>,
        stated: &StatedTimes,
        units: &StatedUnits,
        options: &OpenOptions,
    ) -> Result<Self> {
        let period = options
            .sample_rate
            .map(|rate| rate.period())
            .or(stated.period);
        let require_period = || period.map_or_else(|| stated.refuse_unclear(), |_| Ok(()));
        let Some((cells, heading)) = column else {
            require_period()?;
            return Ok(Self::of_samples(period, stated.start));
        };
        let whole = whole_numbers(cells);
        if let (Some(times), Some(own), true) = (&whole, stated.period, stated.by_sigrok)
            && let Some(axis) = Self::of_sigrok(times, own, period)
        {
            return Ok(axis);
        }
        let unit = unit_of_times(cells, heading, stated, units);
        // SignalTap writes `time unit: s` over sample numbers when it does not know its clock.
        let is_unset = key(&heading.name) == "timeunit"
            && unit == Some(Unit::Seconds(0))
            && whole.is_some()
            && counts_up(cells);
        let unit = unit.filter(|_| !is_unset);
        match (unit, whole, options.timescale) {
            (None | Some(Unit::Seconds(_)), _, Some(given)) => {
                Ok(Self::of_given_unit(cells, given, unit))
            }
            (Some(Unit::Seconds(unit)), ..) => Ok(Self::of_seconds(cells, unit)),
            (unit, whole, _) if unit == Some(Unit::Samples) || whole.is_some() => {
                let counts =
                    options.sample_rate.is_some() || heading.says_index() || counts_up(cells);
                if counts {
                    require_period()?;
                }
                let mut axis = Self::of_samples(period.filter(|_| counts), stated.start);
                if !heading.says_index() {
                    axis.doubt = axis.doubt.and(Some(NO_UNIT));
                }
                Ok(axis)
            }
            _ => {
                let mut axis = Self::of_seconds(cells, 0);
                if cells.iter().any(|cell| cell.is_bare_number()) {
                    axis.warning = (!heading.could_be_time()).then(|| {
                        format!(
                            "the column {} is taken for times in seconds\n  \
                             if it has another unit, give that with --timescale",
                            quoted(&heading.name)
                        )
                    });
                    refuse_unknown_unit(heading, units)?;
                }
                Ok(axis)
            }
        }
    }

    /// For `--timescale`, which overrides the `stated` unit of a column, but not those in its cells.
    fn of_given_unit(cells: &[Cell], given: Seconds, stated: Option<Unit>) -> Self {
        let stated = match stated {
            Some(Unit::Seconds(shift)) => Some(shift),
            _ => None,
        };
        if !cells
            .iter()
            .all(|cell| cell.is_bare_number() || !cell.is_number())
        {
            let mut axis = Self::of_seconds(cells, stated.unwrap_or_default());
            axis.warning = Some("each of its times has a unit, so --timescale is not used".into());
            return axis;
        }
        let stated = stated.map(|shift| Seconds(Fraction::from(10).pow(shift)));
        // Reading the numbers in a unit near the given one keeps their range and their decimals.
        let shift = (to_float(given.0).log10() + 0.5).floor().clamp(-15.0, 0.0) as i32;
        let mut axis = Self::of_seconds(cells, shift);
        let factor = given.per(Seconds(Fraction::from(10).pow(shift)));
        axis.timebase.tick = axis.timebase.tick.times(factor);
        axis.timebase.origin = axis.timebase.origin.times(factor);
        axis.warning = stated.filter(|stated| *stated != given).map(|stated| {
            let [stated, given] = [stated, given].map(|unit| nanoseconds(unit.as_ns()));
            format!("its own unit of time is {stated}, which --timescale overrides with {given}")
        });
        axis
    }

    fn of_samples(period: Option<Seconds>, start: Option<Seconds>) -> Self {
        Self {
            scale: TimeScale {
                decimals: SAMPLE_DECIMALS,
                unit: 0,
                base: 0,
            },
            timebase: Timebase {
                origin: start.unwrap_or_default(),
                ..Timebase::of_samples(period)
            },
            counts_samples: true,
            doubt: period.is_none().then_some(NO_SAMPLE_RATE),
            warning: None,
        }
    }

    /// sigrok counts in the coarsest of s, ms, µs, … that resolves a sample, and may not say which.
    /// Some versions add a truncated period for each row, 41 ns at 24 MHz, and so drift.
    fn of_sigrok(times: &[i128], stated: Seconds, period: Option<Seconds>) -> Option<Self> {
        let mut units = (0..=5).map(|step| product(stated.0, Fraction::from(1000).pow(step)));
        let in_units = units.find(|period| *period >= Fraction::from(1))?;
        let step = in_units.floor();
        let drifts = times.iter().all(|time| time % step.numer() == 0);
        let mut axis = Self::of_samples(period, None);
        let per_sample = if drifts { step } else { in_units };
        axis.timebase.tick = axis.timebase.tick.times(per_sample.recip());
        // Those versions also start at the first step, and not at 0.
        if drifts && times.first() == Some(step.numer()) {
            axis.scale.base = step.numer().checked_mul(TICKS_A_SAMPLE.into())?;
        }
        Some(axis)
    }

    fn of_seconds(cells: &[Cell], unit: i32) -> Self {
        let mut scale = TimeScale {
            decimals: FEMTOSECONDS,
            unit,
            base: 0,
        };
        let numbers: Vec<Decimal> = cells
            .iter()
            .filter_map(|cell| scale.number(*cell))
            .collect();
        let fine: Vec<i128> = numbers
            .iter()
            .filter_map(|time| time.scaled(FEMTOSECONDS + unit))
            .collect();
        let is_close = |pair: &[i128]| (1..1_000_000).contains(&pair[1].saturating_sub(pair[0]));
        let span = fine
            .last()
            .zip(fine.first())
            .map_or(0, |(last, first)| last.saturating_sub(*first));
        let is_brief = span < 10i128.pow(FEMTOSECONDS as u32);
        if !(is_brief && fine.windows(2).any(is_close)) {
            scale.decimals = PICOSECONDS;
        }
        let tick = Seconds(Fraction::from(10).pow(-scale.decimals));
        let first = numbers
            .first()
            .and_then(|time| time.scaled(scale.decimals + unit))
            .unwrap_or_default();
        let is_timestamp = cells.iter().any(|cell| matches!(cell, Cell::Timestamp(_)));
        // Dates and seconds since 1970 start at 0: a float in a report could not hold their nanoseconds.
        let is_date = is_timestamp || first / 10i128.pow(scale.decimals as u32) > 100_000_000;
        if is_date || first.unsigned_abs() > MAX_TICKS as u128 / 4 {
            scale.base = first;
        }
        let origin = if is_date {
            Seconds::default()
        } else {
            tick.times(scale.base)
        };
        Self {
            scale,
            timebase: Timebase { tick, origin },
            counts_samples: false,
            doubt: None,
            warning: None,
        }
    }
}
