//! Infers a table's signals, time axis and row format from the start of the file.

use std::collections::HashSet;

use super::cell::{Cell, NumberFormat, Unit};
use super::columns::{Columns, Role};
use super::header;
use super::heading::Heading;
use super::number::Decimal;
use super::precision::{self, LateRoundingCheck, Precision};
use super::rounding::{Rounding, last_digit_of_largest};
use super::rows::{RowFormat, unsigned_length};
use super::settings;
use super::spacing::{self, Spacing, lost_digits};
use super::stated_times::StatedTimes;
use super::stated_units::StatedUnits;
use super::table::Table;
use super::time_axis::TimeAxis;
use crate::capture::error::{Cause, Fault, Result, quoted};
use crate::capture::grid::Grid;
use crate::capture::reader::Header;
use crate::capture::time::{Sampling, TICKS_A_SAMPLE, Ticks, saturate};
use crate::capture::{OpenOptions, Signal, SignalKind};
use crate::model::SamplingSource;
use crate::units::{Fraction, Seconds, to_float};

/// The heading of the times that `drive synth` writes.
const SYNTH_TIME: &str = "time_s";
/// Such a table has no more different voltages than this; a measured one has noise.
const MOST_LEVELS: usize = 16;
/// In fewer rows than these, the cells of a column may have one length by chance.
const FEWEST_ALIKE_ROWS: usize = 16;

pub(super) struct Layout<'a> {
    table: &'a Table<'a>,
    headings: Vec<Heading>,
    /// The sample period that the settings state.
    stated_period: Option<Seconds>,
    pub columns: Columns,
    pub marks: NumberFormat,
    axis: TimeAxis,
}

impl<'a> Layout<'a> {
    pub fn infer(table: &'a Table<'a>, options: &OpenOptions) -> Result<Self> {
        let values = table.value_columns();
        if values.is_empty() {
            return Err(Cause::UnknownFormat.into());
        }
        let headings = header::read(table, &values)?;
        let settings = settings::find(table);
        let units = StatedUnits::read(table, &settings);
        let stated = StatedTimes::read(table, &settings, &units);
        let columns = Columns::assign(table, &values, &headings, &units)?;
        let time = columns
            .time
            .map(|at| (table.columns[at].as_slice(), &headings[at]));
        let axis = TimeAxis::infer(time, &stated, &units, options)?;
        Ok(Self {
            table,
            headings,
            stated_period: stated.period,
            columns,
            marks: table.marks,
            axis,
        })
    }

    pub fn row_format(&self) -> RowFormat {
        RowFormat {
            delimiter: self.table.delimiter,
            marks: self.marks,
            roles: self.columns.roles.clone(),
            scale: self.axis.scale,
            rounding: None,
            last_cell_length: self.last_cell_length(),
        }
    }

    fn last_cell_length(&self) -> Option<usize> {
        let column = self.columns.roles.len() - 1;
        // The last row may be the one that is cut.
        let (_, rows) = self.table.rows.split_last()?;
        let mut lengths = rows.iter().map(|row| unsigned_length(row.cell(column)));
        let first = lengths.next()?;
        let is_fixed = rows.len() >= FEWEST_ALIKE_ROWS && lengths.all(|length| length == first);
        (is_fixed && self.columns.roles[column].is_signal()).then_some(first)
    }

    /// Finds the sample period and builds the header. Every column must have its final role.
    pub fn finish(
        self,
        options: &OpenOptions,
    ) -> Result<(Header, RowFormat, Spacing, Option<LateRoundingCheck>)> {
        let cells = self
            .columns
            .time
            .map_or(&[][..], |at| &self.table.columns[at]);
        let numbers: Vec<Decimal> = cells
            .iter()
            .filter_map(|cell| self.axis.scale.number(*cell))
            .collect();
        let times: Vec<Ticks> = numbers
            .iter()
            .filter_map(|time| self.axis.scale.ticks(*time))
            .collect();
        let held = self.is_list_of_levels(&times);
        let spacing = if held {
            Spacing::Exact
        } else {
            self.spacing(&numbers, &times, options)?
        };
        let sampling = self.sampling(&spacing, held, options);

        self.refuse_grouped_times(&numbers)?;
        let is_confirmed = sampling.source == SamplingSource::Stated && options.timescale.is_none();
        let guess = self.axis.warning.clone().filter(|_| !is_confirmed);

        let mut format = self.row_format();
        let (mut coarse, mut late_rounding) = (None, None);
        if let (Spacing::Grid(_) | Spacing::Changes, Some(period)) = (&spacing, sampling.period) {
            let coarsest = saturate(period.per(self.axis.timebase.tick).ceil());
            format.rounding = Rounding::of(&numbers).map(|rounding| (rounding, coarsest));
            if !self.axis.counts_samples {
                coarse = self.check_precision(&numbers, coarsest, sampling.source)?;
                let may_coarsen = coarse.is_none() && !precision::has_fixed_decimals(&numbers);
                late_rounding = LateRoundingCheck::new(coarsest).filter(|_| may_coarsen);
            }
        }
        let kinds = format.roles.iter().filter_map(|role| match role {
            Role::Logic => Some(SignalKind::WIRE),
            Role::Vector(vector) => Some(vector.kind()),
            Role::Analog(_) => Some(SignalKind::Analog { held }),
            _ => None,
        });
        let names = self.columns.names(&self.headings)?;
        let signals = names
            .into_iter()
            .zip(kinds)
            .map(|(name, kind)| Signal::flat(name, kind));
        let mut header = Header::flat(signals.collect(), self.axis.timebase, sampling);
        (header.warnings, header.doubt) = (self.columns.warnings, self.axis.doubt);
        let own_period = match spacing {
            Spacing::Even(period) if self.columns.time.is_some() && !self.axis.counts_samples => {
                Some(self.axis.timebase.tick.times(period))
            }
            _ => self.stated_period,
        };
        (header.warnings).extend(
            guess
                .into_iter()
                .chain(coarse)
                .chain(sampling.contradiction(own_period)),
        );
        Ok((header, format, spacing, late_rounding))
    }

    /// The last time in the prefix, as it is written, and the offset of its row.
    fn last_time(&self) -> (&str, u64) {
        let row = &self.table.rows[self.table.rows.len() - 1];
        (self.columns.time.map_or("", |at| row.cell(at)), row.offset)
    }

    /// Refuses seconds such as `1.000003` that a spreadsheet has turned into `1.000.003`.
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

    /// Refuses times with too few digits to resolve the `period`, or warns if that is uncertain.
    fn check_precision(
        &self,
        numbers: &[Decimal],
        period: Ticks,
        source: SamplingSource,
    ) -> Result<Option<String>> {
        let (timebase, (shown, offset)) = (&self.axis.timebase, self.last_time());
        match Precision::of(
            numbers,
            &self.axis,
            period,
            source == SamplingSource::Stated,
        ) {
            Precision::Enough => Ok(None),
            Precision::Doubtful { step } => Ok(Some(precision::warning(step, timebase))),
            Precision::Lost { step } => Err(precision::refusal(shown, step, timebase).at(offset)),
        }
    }

    fn spacing(
        &self,
        numbers: &[Decimal],
        times: &[Ticks],
        options: &OpenOptions,
    ) -> Result<Spacing> {
        let tick = self.axis.timebase.tick;
        let is_analog = self
            .columns
            .has_known(|role| matches!(role, Role::Analog(_)));
        if self.columns.time.is_none() {
            return Ok(Spacing::Even(i128::from(TICKS_A_SAMPLE).into()));
        }
        if is_analog && !self.is_spice() && self.is_peak_detect(times) {
            let problem = "each time has two rows, as a scope writes its minimum and maximum in peak detect \
                mode, and these do not show when an edge came\n  \
                set the scope's acquisition mode to Sample or Normal; if it was, export the times with more digits";
            return Err(Fault::malformed(problem).at(self.table.rows[0].offset));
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
            .map(|time| self.axis.scale.resolution(*time));
        if is_analog && !self.axis.counts_samples {
            let coarsest =
                last_digit_of_largest(numbers).map(|digit| self.axis.scale.resolution(digit));
            let blurred =
                spacing::is_rounded_grid(times, coarsest.max(resolutions.min()).unwrap_or(1));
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
        let known = self.axis.counts_samples
            || options.sample_rate.is_some()
            || self.stated_period.is_some_and(allows);
        Ok(if known {
            Spacing::Changes
        } else {
            Spacing::Grid(Box::new(grid))
        })
    }

    fn sampling(&self, spacing: &Spacing, held: bool, options: &OpenOptions) -> Sampling {
        let known = Sampling::of_rate(options.sample_rate, self.stated_period);
        let inferred = |period, source| Sampling { period, source };
        match spacing {
            _ if options.sample_rate.is_some() => known,
            _ if self.axis.doubt.is_some() => Sampling::of_rate(None, None),
            Spacing::Changes => known,
            Spacing::Even(period) => {
                // An export may have fewer rows than the instrument took samples.
                let period = self.axis.timebase.tick.times(*period);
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

    /// Whether the rows come in pairs at even times. The corners of a square wave do too, but
    /// there each pair starts at the voltage at which the last one ended.
    fn is_peak_detect(&self, times: &[Ticks]) -> bool {
        let Some(start) = spacing::even_pairs(times, self.axis.timebase.tick) else {
            return false;
        };
        let repeats_from = |row: usize| {
            let mut pairs = self
                .signal_columns()
                .flat_map(|cells| cells[row..].chunks_exact(2));
            pairs.all(|pair| pair[0] == pair[1])
        };
        repeats_from(start) || !repeats_from(start + 1)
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

    /// How many rows repeat the one before. The last row is not counted: it may only mark the end.
    fn repeats(&self) -> usize {
        let inner = 1..self.table.rows.len().saturating_sub(1);
        inner
            .filter(|row| {
                self.signal_columns()
                    .all(|cells| cells[*row] == cells[row - 1])
            })
            .count()
    }

    /// Whether the table lists changes between a few exact voltages, as `drive synth` writes it.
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
        let even: Option<Fraction> = spacing::even_period(times, self.axis.timebase.tick);
        levels.collect::<HashSet<_>>().len() <= MOST_LEVELS
            && (even.is_none() || self.repeats() == 0)
    }
}
