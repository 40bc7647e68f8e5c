//! Decides what each column is: the time, a wire, a voltage, or nothing to read.

use std::collections::HashSet;

use super::cell::{Cell, Unit};
use super::heading::{Heading, key};
use super::settings::is_setting;
use super::spacing::lost_digits;
use super::stated_units::{ChannelUnit, StatedUnits};
use super::table::{RAW_DATA, Table};
use super::vector::{DECLARE_VECTOR, Radix, Vector, is_padded};
use crate::capture::error::{Fault, Result, quoted};
use crate::capture::limits;

/// In fewer rows than these, a voltage may rise in every row by chance.
const FEWEST_RISING_ROWS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Time,
    /// ngspice and some scopes repeat the time before each signal.
    SameTime,
    /// Vivado's `Sample in Window`, which is 0 where a separate acquisition starts.
    WindowIndex,
    Logic,
    Vector(Vector),
    /// With the power of ten that makes volts of it.
    Analog(i32),
    /// Settings, remarks or row numbers.
    Ignored,
    /// Blank, as after a trailing comma.
    Empty,
}

impl Role {
    pub fn is_signal(self) -> bool {
        matches!(self, Self::Logic | Self::Vector(_) | Self::Analog(_))
    }
}

pub(super) struct Columns {
    pub roles: Vec<Role>,
    pub time: Option<usize>,
    /// Columns with only zeros so far. They could be wires or voltages.
    pub undecided: Vec<usize>,
    pub warnings: Vec<String>,
}

impl Columns {
    pub fn assign(
        table: &Table,
        values: &[usize],
        headings: &[Heading],
        units: &StatedUnits,
    ) -> Result<Self> {
        let time = time_column(table, values, headings);
        refuse_other_shapes(table, values, headings)?;
        let mut columns = Self {
            roles: Vec::new(),
            time,
            undecided: Vec::new(),
            warnings: Vec::new(),
        };
        let mut channels = Vec::new();
        for (column, (cells, heading)) in table.columns.iter().zip(headings).enumerate() {
            let before_time = time.is_some_and(|time| column < time);
            let role = if Some(column) == time {
                Role::Time
            } else if values.binary_search(&column).is_err() {
                columns.without_values(cells, heading, column)
            } else if time.is_some() && key(&heading.name) == "sampleinwindow" {
                Role::WindowIndex
            } else if let Some(role) = columns.vector(table, heading, column) {
                role
            } else if time.is_some_and(|time| *cells == table.columns[time] && !is_logic(cells)) {
                Role::SameTime
            } else if (before_time || heading.says_index()) && counts_up(cells) && !is_logic(cells)
            {
                Role::Ignored
            } else if time.is_some() && heading.says_time() && !is_logic(cells) {
                let problem = "the table has several columns of different times\n  \
                    keep one, or export each channel to a file of its own and read them with --merge";
                return Err(Fault::malformed(problem).at(table.rows[0].offset));
            } else {
                channels.push(column);
                Role::Ignored
            };
            columns.roles.push(role);
        }
        let measures = units.of_channels(&channels, headings);
        for column in channels {
            let (cells, measure) = (&table.columns[column], measures.get(&column).copied());
            columns.roles[column] = columns.channel(cells, &headings[column], column, measure);
        }
        if !columns.roles.iter().any(|role| role.is_signal()) {
            let cause = columns.warnings.first();
            let cause = cause.map_or(String::new(), |cause| format!("\n  {cause}"));
            return Err(Fault::malformed(format!(
                "the table has no column of logic levels or volts{cause}"
            )));
        }
        Ok(columns)
    }

    fn without_values(&mut self, cells: &[Cell], heading: &Heading, column: usize) -> Role {
        let is_blank = !cells.is_empty() && cells.iter().all(|cell| *cell == Cell::Blank);
        // Rigol puts two of its settings among the headings.
        let is_channel = !heading.name.is_empty() && !is_setting(&heading.name);
        if cells.contains(&Cell::Text) || (is_blank && is_channel) {
            self.leave_out(column, heading, "holds no numbers");
        }
        if is_blank { Role::Empty } else { Role::Ignored }
    }

    /// The role of a column of hexadecimal, binary or other whole numbers that are no voltages.
    fn vector(&mut self, table: &Table, heading: &Heading, column: usize) -> Option<Role> {
        let texts = table.texts(column);
        let Some((_, range)) = heading.range() else {
            let is_wire = || {
                texts
                    .iter()
                    .all(|text| matches!(*text, "" | "0" | "1" | "x" | "X" | "z" | "Z"))
            };
            let vector =
                Vector::undeclared(heading.radix, &texts).filter(|_| heading.unit.is_none());
            let is_counter = heading.could_be_time() || counts_up(&table.columns[column]);
            return match vector {
                Some(vector) if heading.radix.is_none() || !is_wire() => Some(Role::Vector(vector)),
                None if heading.radix.is_some() && !is_wire() => {
                    Some(self.leave_out(column, heading, "has no range such as [7:0]"))
                }
                None if heading.unit.is_none() && is_padded(&texts) && !is_counter => {
                    let vector = Vector::undeclared(Some(Radix::Hexadecimal), &texts)?;
                    Some(self.guessed_vector(column, heading, vector))
                }
                _ => None,
            };
        };
        Some(match Vector::declared(range, heading.radix, &texts) {
            Ok((vector, true)) => Role::Vector(vector),
            Ok((vector, false)) => self.guessed_vector(column, heading, vector),
            Err(cause) => self.leave_out(column, heading, &cause),
        })
    }

    fn guessed_vector(&mut self, column: usize, heading: &Heading, vector: Vector) -> Role {
        let warning = format!("states no radix and is read as {vector}\n  {DECLARE_VECTOR}");
        self.warn(column, heading, &warning);
        Role::Vector(vector)
    }

    fn leave_out(&mut self, column: usize, heading: &Heading, cause: &str) -> Role {
        self.warn(column, heading, &format!("{cause} and is left out"));
        Role::Ignored
    }

    fn warn(&mut self, column: usize, heading: &Heading, warning: &str) {
        let (number, name) = (column + 1, quoted(&heading.name));
        (self.warnings).push(format!("column {number}, {name}, {warning}"));
    }

    /// `stated` is what the settings say of the channel's unit.
    fn channel(
        &mut self,
        cells: &[Cell],
        heading: &Heading,
        column: usize,
        stated: Option<ChannelUnit>,
    ) -> Role {
        let is_zero =
            |cell: &Cell| matches!(cell, Cell::Number(number, None) if number.digits == 0);
        if (heading.is_foreign || stated == Some(ChannelUnit::Foreign)) && !is_logic(cells) {
            return self.leave_out(column, heading, "is not in volts");
        }
        let needs_unit =
            || heading.unit.is_none() && cells.iter().any(|cell| cell.is_bare_number());
        let hinted = match (heading.unit_in_name(), stated) {
            (Some(Unit::Volts(shift @ -6..=-3)), _) | (_, Some(ChannelUnit::Volts(shift))) => {
                Some(shift)
            }
            (_, Some(ChannelUnit::Unclear)) if needs_unit() && !is_logic(cells) => {
                return self.leave_out(column, heading, "could be in any of the stated units");
            }
            _ => None,
        };
        if self.time.is_none() && needs_unit() && only_rises(cells) {
            let warning = "rises in every row and is read as volts\n  \
                if it holds times, head it with their unit, as in `Time (s)`";
            self.warn(column, heading, warning);
        }
        let role = match (heading.unit, hinted) {
            (Some(Unit::Volts(shift)), _) => Role::Analog(shift),
            (Some(Unit::Logic), _) => Role::Logic,
            _ if !is_logic(cells) => Role::Analog(hinted.unwrap_or_default()),
            _ if cells.iter().any(|cell| cell.is_value() && !is_zero(cell)) => Role::Logic,
            (_, Some(shift)) => Role::Analog(shift),
            _ => {
                self.undecided.push(column);
                Role::Logic
            }
        };
        // The last row may be cut short, which has a warning of its own.
        if role == Role::Logic && cells[..cells.len() - 1].contains(&Cell::Blank) {
            self.warn(
                column,
                heading,
                "has empty cells, which are read as no data",
            );
        }
        role
    }

    /// Whether some column is known to have a role of this kind.
    pub fn has_known(&self, is_kind: impl Fn(Role) -> bool) -> bool {
        let mut roles = self.roles.iter().enumerate();
        roles.any(|(column, role)| is_kind(*role) && self.undecided.binary_search(&column).is_err())
    }

    /// A different name for each signal. One that has no heading is `CH1`, `CH2`, …
    pub fn names(&self, headings: &[Heading]) -> Result<Vec<String>> {
        let signals = self
            .roles
            .iter()
            .zip(headings)
            .filter(|(role, _)| role.is_signal());
        let mut taken = HashSet::new();
        let name = |((_, heading), number): ((_, &Heading), usize)| {
            limits::NAME.admit(heading.name.len())?;
            Ok(
                match heading
                    .range()
                    .map_or(heading.name.as_str(), |(name, _)| name)
                {
                    "" => format!("CH{number}"),
                    name if taken.insert(name.to_owned()) => name.to_owned(),
                    name => format!("{name} {number}"),
                },
            )
        };
        signals.zip(1..).map(name).collect()
    }
}

/// Refuses tables that would otherwise be misread: transposed, packed, or with damaged times.
fn refuse_other_shapes(table: &Table, values: &[usize], headings: &[Heading]) -> Result<()> {
    let first = &table.rows[0];
    let is_times =
        |column: &usize| headings[*column].says_time() && headings[*column].range().is_none();
    let lost_time = (0..headings.len()).find(is_times);
    let lost_time = lost_time.filter(|_| !values.iter().any(is_times));
    let packed = headings.iter().find(|heading| heading.says_packed());
    let lies_sideways = values[0] == 1 && Heading::parse(first.cell(0)).says_time();
    let problem = match (lost_time.map(|column| first.cell(column)), packed) {
        _ if lies_sideways => "the times run along a row\n  \
            transpose the table, so that each channel is a column"
            .to_owned(),
        (Some(cell), _) if cell.contains(':') => {
            let evidence = format!("{} is not a whole time of day", quoted(cell));
            return Err(lost_digits(&evidence).at(first.offset));
        }
        (Some(cell), _) => format!(
            "the column of times holds {}, which is not a time",
            quoted(cell)
        ),
        (None, Some(heading)) => format!(
            "the column {} holds several channels in one number\n  export a column for each",
            quoted(&heading.name)
        ),
        (None, None)
            if headings
                .iter()
                .any(|heading| key(&heading.name) == "packetid") =>
        {
            format!("the table lists decoded packets\n  {RAW_DATA}")
        }
        (None, None) => return Ok(()),
    };
    Err(Fault::malformed(problem).at(first.offset))
}

fn is_logic(cells: &[Cell]) -> bool {
    cells.iter().all(|cell| match cell {
        Cell::Number(number, None | Some(Unit::Logic)) => [0.0, 1.0].contains(&number.to_f32(0)),
        Cell::Number(..) | Cell::Timestamp(_) => false,
        _ => true,
    })
}

/// A column's numbers in femtoseconds, were they seconds.
fn magnitudes(cells: &[Cell]) -> impl Iterator<Item = i128> + Clone {
    cells.iter().filter_map(|cell| match cell {
        Cell::Number(number, Some(Unit::Seconds(shift))) => number.scaled(15 + shift),
        Cell::Number(number, None) | Cell::Timestamp(number) => number.scaled(15),
        _ => None,
    })
}

/// Whether a column goes 0, 1, 2, … from wherever it starts.
pub(super) fn counts_up(cells: &[Cell]) -> bool {
    let mut pairs = magnitudes(cells).zip(magnitudes(cells).skip(1));
    pairs.all(|(before, after)| after.checked_sub(before) == Some(10i128.pow(15)))
}

fn only_rises(cells: &[Cell]) -> bool {
    magnitudes(cells).is_sorted_by(|before, after| before < after)
        && magnitudes(cells).count() >= FEWEST_RISING_ROWS
}

fn time_column(table: &Table, values: &[usize], headings: &[Heading]) -> Option<usize> {
    let find = |says: &dyn Fn(usize) -> bool| {
        let mut scalars = values
            .iter()
            .copied()
            .filter(|column| headings[*column].range().is_none());
        scalars.find(|column| says(*column))
    };
    let has_unit_of_time = |column: usize| {
        let is_time = |cell: &Cell| {
            matches!(
                cell,
                Cell::Timestamp(_) | Cell::Number(_, Some(Unit::Seconds(_)))
            )
        };
        table.columns[column].iter().any(is_time)
    };
    let rises = |column: usize| {
        let cells = &table.columns[column];
        let numbers = magnitudes(cells);
        let is_volts = matches!(headings[column].unit, Some(Unit::Volts(_)));
        // Allow a few steps backwards here. Reading the rows reports them, with their line.
        let (mut rises, mut falls) = (0, 0);
        for (before, after) in numbers.clone().zip(numbers.skip(1)) {
            rises += usize::from(after > before);
            falls += usize::from(after < before);
        }
        let is_vector = headings[column].range().is_some()
            || Vector::undeclared(None, &table.texts(column)).is_some();
        values.len() > 1 && !is_volts && !is_vector && !is_logic(cells) && rises > 4 * falls
    };
    let first = values[0];
    let leads_with_time = headings[first].could_be_time() && !counts_up(&table.columns[first]);
    find(&|column| headings[column].says_time() || has_unit_of_time(column))
        .or_else(|| {
            find(&|column| !leads_with_time && headings[column].hints_time() && rises(column))
        })
        .or_else(|| find(&|column| headings[column].says_index() && rises(column)))
        .or(Some(first).filter(|first| rises(*first)))
        .or_else(|| {
            find(&|column| headings[column].name.eq_ignore_ascii_case("x") && rises(column))
        })
}
