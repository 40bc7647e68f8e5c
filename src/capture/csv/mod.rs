//! Tables of text, from analyzers, scopes and circuit simulators.
//!
//! No vendor has a reader of its own. [`layout`] infers everything from the start of the file, in
//! these steps, each of which uses only the earlier ones:
//!
//! 1. [`table`] finds the delimiter, the first row and the number format.
//! 2. [`header`] names the columns, and [`settings`] finds the instrument's metadata.
//! 3. [`columns`] gives each column a role: time, wire, vector or voltage.
//! 4. [`time_axis`] finds the unit of time, and [`spacing`] the sample period.
//!
//! [`rows`] then parses the whole file, and a row that does not fit the layout is an error.

mod cell;
mod columns;
mod header;
mod heading;
mod layout;
mod number;
mod precision;
mod prescan;
mod rounding;
mod rows;
mod settings;
mod spacing;
mod stated_times;
mod stated_units;
mod table;
mod time_axis;
mod vector;

use std::ops::ControlFlow;

use super::chunks::{Chunk, Chunker, LongLines};
use super::error::{Cause, Result};
use super::gaps::GapMarker;
use super::reader::{Body, Header, Opened, Reader, Signature};
use super::source::Source;
use super::stream::{Pass, Probes, SignalId, Sink, Wire};
use super::time::{Span, TICKS_A_SAMPLE, Ticks};
use super::{OpenOptions, limits, pipeline};

use columns::{Columns, Role};
use layout::Layout;
use precision::LateRoundingCheck;
use rows::{ProbedColumns, RowFormat, Rows};
use spacing::{Spacing, SpacingCheck};
use table::{Prefix, Table};

#[derive(Debug)]
struct Csv {
    format: RowFormat,
    spacing: Spacing,
    late_rounding: Option<LateRoundingCheck>,
    body_offset: u64,
    chunk_size: usize,
}

pub(super) const READER: Reader = Reader {
    is_capture: recognises,
    ..Reader::new("csv", Signature::Start(super::encoding::is_text), open)
};

/// Whether the text has a table with times or logic levels, even a malformed one.
fn recognises(source: &Source) -> bool {
    let is_capture = |prefix: Prefix| {
        let table = Table::find(&prefix)?;
        let columns = Layout::infer(&table, &OpenOptions::default())?.columns;
        let is_logic = !columns
            .roles
            .iter()
            .any(|role| matches!(role, Role::Analog(_)));
        Ok(table.rows.len() > 1
            && (columns.time.is_some() || is_logic || !table.preamble.is_empty()))
    };
    let Ok(prefix) = Prefix::read(source) else {
        return false;
    };
    let verdict: Result<bool> = is_capture(prefix);
    verdict.unwrap_or_else(|fault| !matches!(fault.cause, Cause::UnknownFormat))
}

fn open(source: &Source, options: &OpenOptions) -> Result<Opened> {
    let prefix = Prefix::read(source)?;
    let table = Table::find(&prefix)?;
    let mut layout = Layout::infer(&table, options)?;
    let mut csv = Csv {
        format: layout.row_format(),
        spacing: Spacing::Exact,
        late_rounding: None,
        body_offset: table.rows[0].offset,
        chunk_size: options.chunk_bytes(),
    };
    let is_valid = csv.classify_zero_columns(source, &mut layout.columns, prefix.is_whole);
    let has_analog = (layout.columns.roles.iter()).any(|role| matches!(role, Role::Analog(_)));
    if !table.shows_format && !prefix.is_whole && (has_analog || !is_valid) {
        layout.marks = prescan::number_format(csv.chunker(source)?, &csv.format)?;
        if layout.marks != csv.format.marks {
            csv.format.marks = layout.marks;
            csv.classify_zero_columns(source, &mut layout.columns, prefix.is_whole);
        }
    }
    layout.columns.undecided.clear();
    let header;
    (header, csv.format, csv.spacing, csv.late_rounding) = layout.finish(options)?;
    csv.late_rounding.take_if(|_| prefix.is_whole);
    Ok((header, Box::new(csv)))
}

impl Csv {
    fn chunker(&self, source: &Source) -> Result<Chunker> {
        let text = source.text_from(self.body_offset)?;
        let long_lines = LongLines::Refuse(limits::LINE);
        Ok(Chunker::new(
            text,
            self.body_offset,
            self.chunk_size,
            long_lines,
        ))
    }

    /// Shows each chunk's rows to `visit`, and says whether the last row was cut short.
    fn for_each_chunk(
        &self,
        source: &Source,
        wanted: &ProbedColumns,
        mut visit: impl FnMut(&Chunk, &mut Rows) -> ControlFlow<()> + Send,
    ) -> Result<bool> {
        let mut chunker = self.chunker(source)?;
        let mut cut = false;
        let _ = pipeline::run(
            |(chunk, _): &mut (Chunk, Rows)| chunker.load(chunk),
            |(chunk, rows)| self.format.read(chunk.text(), wanted, rows),
            |(chunk, rows)| {
                cut |= rows.cut;
                let flow = visit(chunk, rows);
                chunk.conclude(flow, rows.fault.take())
            },
        )?;
        Ok(cut)
    }

    /// Decides whether a column that starts with only zeros is a wire or a voltage. If all other
    /// columns are wires, so is this one. Otherwise the file is read until it has another value.
    /// Returns false if a bad row came first; the real pass will report that row.
    fn classify_zero_columns(
        &mut self,
        source: &Source,
        columns: &mut Columns,
        all_seen: bool,
    ) -> bool {
        let has_analog = columns.has_known(|role| matches!(role, Role::Analog(_)));
        let has_logic = columns.has_known(|role| matches!(role, Role::Logic | Role::Vector(_)));
        let undecided = columns.undecided.clone();
        if undecided.is_empty() || (has_logic && !has_analog) {
            return true;
        }
        for column in &undecided {
            self.format.roles[*column] = Role::Analog(0);
        }
        let mut found = vec![None; undecided.len()];
        let wanted = ProbedColumns {
            analog: undecided,
            ..ProbedColumns::default()
        };
        let mut is_valid = true;
        if !all_seen {
            let walked = self.for_each_chunk(source, &wanted, |_, rows| {
                for sample in rows
                    .batch
                    .samples
                    .iter()
                    .filter(|sample| sample.volts.abs() > 0.0)
                {
                    let role = if sample.volts == 1.0 {
                        Role::Logic
                    } else {
                        Role::Analog(0)
                    };
                    found[sample.probe as usize].get_or_insert(role);
                }
                let is_plain_logic = !has_analog && found.contains(&Some(Role::Logic));
                let done = is_plain_logic || !found.contains(&None);
                if done {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            });
            is_valid = walked.is_ok();
        }
        let has_logic = has_logic || found.contains(&Some(Role::Logic));
        let has_analog = has_analog || found.contains(&Some(Role::Analog(0)));
        let usual = if has_analog && !has_logic {
            Role::Analog(0)
        } else {
            Role::Logic
        };
        for (column, role) in wanted.analog.into_iter().zip(found) {
            columns.roles[column] = role.unwrap_or(usual);
        }
        is_valid
    }
}

impl Body for Csv {
    fn read(
        &self,
        source: &Source,
        header: &Header,
        probes: &Probes,
        sink: &mut Sink<'_>,
    ) -> Result<Pass> {
        let roles = self.format.roles.iter().enumerate();
        let columns: Vec<usize> = roles
            .filter(|(_, role)| role.is_signal())
            .map(|(at, _)| at)
            .collect();
        let column = |signal: &SignalId| columns[signal.0];
        let wire = |Wire { signal, bit }: &Wire| {
            let is_vector = matches!(self.format.roles[column(signal)], Role::Vector(_));
            (column(signal), is_vector.then_some(*bit))
        };
        let wanted = ProbedColumns {
            logic: probes.logic.iter().map(wire).collect(),
            whole: probes.whole.iter().map(column).collect(),
            analog: probes.analog.iter().map(column).collect(),
        };
        let counts_rows = !self.format.roles.contains(&Role::Time);
        let mut spacing = SpacingCheck::new(self.spacing.clone());
        let mut late_rounding = self.late_rounding;
        let (mut marker, mut gaps) = (GapMarker::new(probes), Vec::new());
        let (mut first, mut next_row) = (None, 0);
        let cut = self.for_each_chunk(source, &wanted, |chunk, rows| {
            if counts_rows {
                rows.batch.retime(|time| time + next_row);
                next_row += rows.times.len() as Ticks * TICKS_A_SAMPLE;
            } else {
                first = first.or(rows.times.first().copied());
                if let Some(end) = &mut late_rounding {
                    end.take(&rows.times);
                }
                if let Err((row, fault)) = spacing.verify(&rows.times, &mut gaps) {
                    let offset = rows.offsets[row];
                    self.format
                        .read(&chunk.text()[..offset as usize], &wanted, rows);
                    rows.fault = Some(fault.at(offset.into()));
                }
            }
            // The time between two acquisitions is unknown, so it is a gap of one tick.
            let restarts = rows.restarts.iter().filter(|time| Some(**time) > first);
            gaps.extend(restarts.map(|time| Span::new(time - 1, *time)));
            if gaps.is_empty() {
                return sink(&rows.batch);
            }
            gaps.sort_unstable();
            gaps.dedup_by_key(|gap| gap.end);
            sink(&marker.mark(&rows.batch, gaps.drain(..)))
        })?;

        let cut = cut.then(|| {
            "the file is cut short in the middle of a row; what comes before it is used".to_owned()
        });
        let missing = marker.warning(&header.timebase);
        let coarse = late_rounding.and_then(|end| end.warning(&header.timebase));
        Ok(Pass {
            extent: Span::new(first.unwrap_or_default(), spacing.last.unwrap_or(next_row)),
            warnings: missing.into_iter().chain(coarse).chain(cut).collect(),
            finer_period: match spacing.spacing {
                Spacing::Grid(grid) => grid.finer_period(),
                _ => None,
            },
        })
    }
}
