//! Puts together what the start of a table shows: its signals, its time axis and how to read a row.

use std::collections::HashSet;

use super::cell::{Cell, Marks, Unit};
use super::clock::{Clock, unit_of_times};
use super::coarseness::{self, Digits, RoundEnd};
use super::columns::{Columns, Role};
use super::headings::{self, Heading};
use super::number::Decimal;
use super::precision::{Rounding, last_digit_of_largest};
use super::rows::RowFormat;
use super::settings::Settings;
use super::spacing::{self, Spacing, lost_digits};
use super::table::Table;
use crate::capture::error::{Cause, Result, quoted};
use crate::capture::grid::Grid;
use crate::capture::time::{Sampling, TICKS_A_SAMPLE, Ticks, saturate};
use crate::capture::{Header, OpenOptions, Signal, SignalKind};
use crate::model::SamplingSource;
use crate::units::{Fraction, Seconds, to_float};

/// The heading of the times that `drive synth` writes.
const SYNTH_TIME: &str = "time_s";
/// Such a table has no more different voltages than this; a measured one has noise.
const MOST_LEVELS: usize = 16;

pub(super) struct Layout<'a> {
    table: &'a Table<'a>,
    headings: Vec<Heading>,
    settings: Settings,
    pub columns: Columns,
    pub marks: Marks,
    clock: Clock,
}

impl<'a> Layout<'a> {
    pub fn work_out(table: &'a Table<'a>, options: &OpenOptions) -> Result<Self> {
        let values = table.value_columns();
        if values.is_empty() {
            return Err(Cause::UnknownFormat.into());
        }
        let headings = headings::read(table, &values)?;
        let settings = Settings::read(table);
        let columns = Columns::assign(table, &values, &headings, &settings)?;
        let time = columns
            .time
            .map(|at| (table.columns[at].as_slice(), &headings[at]));
        let clock = Clock::work_out(time, &settings, options)?;
        Ok(Self {
            table,
            headings,
            settings,
            columns,
            marks: table.marks,
            clock,
        })
    }

    pub fn row_format(&self) -> RowFormat {
        RowFormat {
            delimiter: self.table.delimiter,
            marks: self.marks,
            roles: self.columns.roles.clone(),
            scale: self.clock.scale,
            rounding: None,
        }
    }

    /// Settles the time axis, once the role of every column is known.
    pub fn finish(
        self,
        options: &OpenOptions,
    ) -> Result<(Header, RowFormat, Spacing, Option<RoundEnd>)> {
        let cells = self
            .columns
            .time
            .map_or(&[][..], |at| &self.table.columns[at]);
        let numbers: Vec<Decimal> = cells
            .iter()
            .filter_map(|cell| self.clock.scale.number(*cell))
            .collect();
        let times: Vec<Ticks> = numbers
            .iter()
            .filter_map(|time| self.clock.scale.ticks(*time))
            .collect();
        let held = self.is_list_of_levels(&times);
        let spacing = if held {
            Spacing::Exact
        } else {
            self.spacing(&numbers, &times, options)?
        };
        let sampling = self.sampling(&spacing, held, options);

        self.refuse_grouped_times(&numbers)?;
        let guess = self.guessed_unit(cells, options);
        let guess = guess.filter(|_| sampling.source != SamplingSource::Stated);

        let mut format = self.row_format();
        let (mut coarse, mut round_end) = (None, None);
        if let (Spacing::Grid(_) | Spacing::Changes, Some(period)) = (&spacing, sampling.period) {
            let coarsest = saturate(period.per(self.clock.timebase.tick).ceil());
            format.rounding = Rounding::of(&numbers).map(|rounding| (rounding, coarsest));
            if !self.clock.counts_samples {
                coarse = self.weigh_digits(&numbers, coarsest, sampling.source)?;
                let may_coarsen = coarse.is_none() && !coarseness::has_fixed_decimals(&numbers);
                round_end = RoundEnd::new(coarsest).filter(|_| may_coarsen);
            }
        }
        let kinds = format.roles.iter().filter_map(|role| match role {
            Role::Logic => Some(SignalKind::WIRE),
            Role::Analog(_) => Some(SignalKind::Analog { held }),
            _ => None,
        });
        let names = self.columns.names(&self.headings)?;
        let signals = names
            .into_iter()
            .zip(kinds)
            .map(|(name, kind)| Signal::flat(name, kind));
        let mut header = Header::flat(signals.collect(), self.clock.timebase, sampling);
        (header.warnings, header.doubt) = (self.columns.warnings, self.clock.doubt);
        let own_period = match spacing {
            Spacing::Even(period) if self.columns.time.is_some() && !self.clock.counts_samples => {
                Some(self.clock.timebase.tick.times(period))
            }
            _ => self.settings.times.period,
        };
        (header.warnings).extend(
            guess
                .into_iter()
                .chain(coarse)
                .chain(sampling.contradiction(own_period)),
        );
        Ok((header, format, spacing, round_end))
    }

    /// The time in the last of the first rows, as it is written, and that row's offset.
    fn last_time(&self) -> (&str, u64) {
        let row = &self.table.rows[self.table.rows.len() - 1];
        (self.columns.time.map_or("", |at| row.cell(at)), row.offset)
    }

    /// Seconds that a spreadsheet of another locale has made whole numbers, and that still rise.
    fn refuse_grouped_times(&self, numbers: &[Decimal]) -> Result<()> {
        let (shown, offset) = self.last_time();
        let in_seconds = |at: usize| self.headings[at].unit == Some(Unit::Seconds(0));
        let is_grouped = self.table.marks.grouped && shown.contains(['.', ',']);
        let is_whole = numbers.last().is_some_and(|last| last.exponent == 0);
        if self.columns.time.is_some_and(in_seconds) && is_grouped && is_whole {
            let shown = quoted(shown);
            let evidence =
                format!("the decimal mark of {shown} was taken for a thousands separator");
            return Err(lost_digits(&evidence).at(offset));
        }
        Ok(())
    }

    /// Refuses times that are too short of digits for the `period`, or warns that they may be.
    fn weigh_digits(
        &self,
        numbers: &[Decimal],
        period: Ticks,
        source: SamplingSource,
    ) -> Result<Option<String>> {
        let (timebase, (shown, offset)) = (&self.clock.timebase, self.last_time());
        match Digits::of(
            numbers,
            &self.clock,
            period,
            source == SamplingSource::Stated,
        ) {
            Digits::Enough => Ok(None),
            Digits::Doubtful { step } => Ok(Some(coarseness::warning(step, timebase))),
            Digits::Lost { step } => Err(coarseness::refusal(shown, step, timebase).at(offset)),
        }
    }

    /// A warning, if nothing but its rising says that a column holds seconds.
    fn guessed_unit(&self, cells: &[Cell], options: &OpenOptions) -> Option<String> {
        let heading = &self.headings[self.columns.time?];
        let is_known = heading.could_be_time()
            || unit_of_times(cells, heading, &self.settings).is_some()
            || self.clock.counts_samples
            || options.timescale.is_some()
            || !cells.iter().any(|cell| cell.is_bare_number());
        (!is_known).then(|| {
            format!(
                "the column {} is taken for times in seconds\n  \
                 if it has another unit, give that with --timescale",
                quoted(&heading.name)
            )
        })
    }

    fn spacing(
        &self,
        numbers: &[Decimal],
        times: &[Ticks],
        options: &OpenOptions,
    ) -> Result<Spacing> {
        let tick = self.clock.timebase.tick;
        let is_analog = self
            .columns
            .has_known(|role| matches!(role, Role::Analog(_)));
        if self.columns.time.is_none() {
            return Ok(Spacing::Even(i128::from(TICKS_A_SAMPLE).into()));
        }
        let even = spacing::even_period(times, tick);
        if let Some(period) =
            even.filter(|_| is_analog || spacing::are_samples(times.len(), self.repeats()))
        {
            return Ok(Spacing::Even(period));
        }
        let resolutions = numbers
            .iter()
            .filter(|time| time.digits != 0)
            .map(|time| self.clock.scale.resolution(*time));
        if is_analog && !self.clock.counts_samples {
            let coarsest =
                last_digit_of_largest(numbers).map(|digit| self.clock.scale.resolution(digit));
            let blurred = spacing::is_blurred(times, coarsest.max(resolutions.min()).unwrap_or(1));
            return match times.windows(2).position(|pair| pair[0] == pair[1]) {
                _ if self.is_spice() || !blurred => Ok(Spacing::Exact),
                Some(row) => Err(lost_digits("this row has the same time as the next")
                    .at(self.table.rows[row].offset)),
                None => Err(lost_digits(
                    "they are too coarse to show the spacing of the rows",
                )),
            };
        }
        let mut rising = times.to_vec();
        rising.dedup_by(|later, earlier| later <= earlier);
        let grid = Grid::infer(&rising, tick, resolutions.min().unwrap_or(1));
        // A stated rate is believed unless two changes are closer than it allows.
        let allows = |period: Seconds| {
            let least = to_float(period.per(tick)) / 2.0;
            rising
                .iter()
                .skip(1)
                .zip(rising.iter().skip(2))
                .all(|(a, b)| (b - a) as f64 >= least)
        };
        let known = self.clock.counts_samples
            || options.sample_rate.is_some()
            || self.settings.times.period.is_some_and(allows);
        Ok(if known {
            Spacing::Changes
        } else {
            Spacing::Grid(Box::new(grid))
        })
    }

    fn sampling(&self, spacing: &Spacing, held: bool, options: &OpenOptions) -> Sampling {
        let known = Sampling::of_rate(options.sample_rate, self.settings.times.period);
        let inferred = |period, source| Sampling { period, source };
        match spacing {
            _ if options.sample_rate.is_some() => known,
            _ if self.clock.doubt.is_some() => Sampling::of_rate(None, None),
            Spacing::Changes => known,
            Spacing::Even(period) => {
                // An export may have fewer rows than the instrument took samples.
                let period = self.clock.timebase.tick.times(*period);
                let agrees = |stated: Seconds| (0.99..1.01).contains(&to_float(period.per(stated)));
                if known.period.is_some_and(agrees) {
                    known
                } else {
                    inferred(Some(period), SamplingSource::Grid)
                }
            }
            Spacing::Grid(grid) => inferred(Some(grid.period()), SamplingSource::Grid),
            Spacing::Exact if held || self.is_spice() => inferred(None, SamplingSource::Simulator),
            Spacing::Exact => inferred(None, SamplingSource::Assumed),
        }
    }

    fn is_spice(&self) -> bool {
        self.table.delimiter == b' '
    }

    fn signal_columns(&self) -> impl Iterator<Item = &Vec<Cell>> + Clone {
        let columns = self.table.columns.iter().zip(&self.columns.roles);
        columns
            .filter(|(_, role)| role.is_signal())
            .map(|(cells, _)| cells)
    }

    /// How many rows, but for the last, which may only mark the end, are the same as the one before.
    fn repeats(&self) -> usize {
        let inner = 1..self.table.rows.len().saturating_sub(1);
        inner
            .filter(|row| {
                self.signal_columns()
                    .all(|cells| cells[*row] == cells[row - 1])
            })
            .count()
    }

    /// Whether the table has a row for each change of a few exact voltages, as ours have.
    fn is_list_of_levels(&self, times: &[Ticks]) -> bool {
        let heading = self.columns.time.zip(self.table.preamble.last());
        let is_ours =
            heading.is_some_and(|(at, line)| line.cell(at).eq_ignore_ascii_case(SYNTH_TIME));
        let is_com = |heading: &Heading| heading.name.to_uppercase().starts_with("COM");
        if !is_ours
            || !self.headings.iter().any(is_com)
            || self.columns.roles.contains(&Role::Logic)
        {
            return false;
        }
        let levels = self
            .signal_columns()
            .flatten()
            .filter_map(|cell| match cell {
                Cell::Number(volts, _) => Some(volts.to_f32(0).to_bits()),
                _ => None,
            });
        let even: Option<Fraction> = spacing::even_period(times, self.clock.timebase.tick);
        levels.collect::<HashSet<_>>().len() <= MOST_LEVELS
            && (even.is_none() || self.repeats() == 0)
    }
}
