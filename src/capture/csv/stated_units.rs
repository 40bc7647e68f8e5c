//! What the lines above or beside a table say of the units of its columns.

use std::collections::HashMap;

use super::cell::{Unit, is_foreign_unit};
use super::heading::{Heading, LOST_LETTERS, is_time_word, key};
use super::settings::{Setting, subject};
use super::table::{Line, Table};

/// What a channel is measured in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ChannelUnit {
    /// With the power of ten that makes volts of it.
    Volts(i32),
    /// A unit such as amperes.
    Foreign,
    /// Several units are stated, and none is this channel's.
    Unclear,
}

impl ChannelUnit {
    fn parse(text: &str) -> Option<Self> {
        match Unit::parse(text) {
            Some(Unit::Volts(shift)) => Some(Self::Volts(shift)),
            _ => is_foreign_unit(text).then_some(Self::Foreign),
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct StatedUnits {
    /// The power of ten of the times' unit.
    pub time: Option<i32>,
    /// What is stated as the times' unit, if that is no unit that we know.
    pub unknown_time: Option<String>,
    /// Units in the order in which they are listed, after the column that each stands over.
    listed: Vec<(usize, ChannelUnit)>,
    /// Units by the key of their channel's name.
    named: HashMap<String, ChannelUnit>,
    /// The volts that are stated of the channels at large.
    common: Option<ChannelUnit>,
}

impl StatedUnits {
    pub fn read(table: &Table, settings: &[Setting]) -> Self {
        let mut units = Self::default();
        for setting in settings {
            let first = setting.values.first().copied().unwrap_or_default();
            match subject(&key(setting.label)) {
                None => {}
                Some("" | "vertical" | "v" | "y" | "yaxis") => {
                    units.take_list(&setting.values, setting.column);
                }
                Some(name) if matches!(name, "horizontal" | "h" | "x") || is_time_word(name) => {
                    units.take_time(first);
                }
                Some(name) => (units.named)
                    .extend(ChannelUnit::parse(first).map(|unit| (name.to_owned(), unit))),
            }
        }
        // The last line is the heading or the row of units below it.
        for line in table.preamble.iter().rev().skip(1) {
            if is_row_of_units(line) {
                units.take_list(&Vec::from_iter(line.cells.iter().map(|cell| &**cell)), 0);
            }
            units.time = units.time.or(commented_time_unit(line));
        }
        units
    }

    /// The unit of each of the `channels`, by column. They are all the columns that hold signals.
    pub fn of_channels(
        &self,
        channels: &[usize],
        headings: &[Heading],
    ) -> HashMap<usize, ChannelUnit> {
        let columns = self.listed.iter().map(|(column, _)| *column);
        // A label that does not take the place of a column pushes the units to the right.
        let push = usize::from(columns.max() > channels.last().copied());
        let one_each = self.listed.len() == channels.len();
        let placed = (self.listed.iter().enumerate().rev()).map(|(place, (column, unit))| {
            let column = if one_each {
                channels[place]
            } else {
                column.saturating_sub(push)
            };
            (column, *unit)
        });
        let placed: HashMap<usize, ChannelUnit> = placed.collect();
        let unit = |column: &usize| {
            let own = self
                .named
                .get(&key(&headings[*column].name))
                .or(placed.get(column));
            Some((*column, own.copied().or(self.common)?))
        };
        channels.iter().filter_map(unit).collect()
    }

    fn take_time(&mut self, value: &str) {
        match Unit::parse(value) {
            Some(Unit::Seconds(unit)) => self.time = self.time.or(Some(unit)),
            None if !value.is_empty() => _ = self.unknown_time.get_or_insert(value.to_owned()),
            _ => {}
        }
    }

    /// Reads `us,V,mV` or `CH1:V CH2:mV`.
    fn take_list(&mut self, cells: &[&str], first_column: usize) {
        let words = cells.iter().zip(first_column..).flat_map(|(cell, column)| {
            let words = cell.split([' ', ',', ';']).filter(|word| !word.is_empty());
            words.map(move |word| (word, column))
        });
        let mut name = None;
        for (word, column) in words {
            let unit = word.split_once(':').map_or(word, |(own, unit)| {
                name = Some(key(own));
                unit
            });
            let Some(measure) = ChannelUnit::parse(unit) else {
                // Later in a line, as in `Scale,5,Unit,ms`, it is the unit of another setting.
                if is_time_unit(unit) && first_column <= 1 {
                    self.take_time(unit);
                }
                continue;
            };
            match name.take() {
                Some(name) => _ = self.named.insert(name, measure),
                None => self.listed.push((column, measure)),
            }
            if measure != ChannelUnit::Foreign && *self.common.get_or_insert(measure) != measure {
                self.common = Some(ChannelUnit::Unclear);
            }
        }
    }
}

/// `us`, or `?s` in a file that was saved without its `µ`.
fn is_time_unit(text: &str) -> bool {
    matches!(
        Unit::parse(&text.replace(LOST_LETTERS, "u")),
        Some(Unit::Seconds(_))
    )
}

fn is_row_of_units(line: &Line) -> bool {
    let is_known = |cell: &str| is_time_unit(cell) || Unit::parse(cell).is_some();
    let fits = |cell: &str| is_known(cell) || is_foreign_unit(cell) || matches!(cell, "" | "-");
    line.cells.iter().all(|cell| fits(cell)) && line.cells.iter().any(|cell| is_known(cell))
}

/// From a line such as `# times in microseconds`.
fn commented_time_unit(line: &Line) -> Option<i32> {
    let remark = Heading::parse(line.text.trim_matches([' ', ',', ';', '\t', '"']));
    let is_one_word = remark.name.chars().all(char::is_alphabetic);
    match remark.unit {
        Some(Unit::Seconds(unit)) if is_one_word && is_time_word(&remark.name) => Some(unit),
        _ => None,
    }
}
