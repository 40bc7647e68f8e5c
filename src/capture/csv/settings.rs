//! Finds an instrument's settings, above or beside its table.

use super::cell::Cell;
use super::heading::key;
use super::table::{Line, Table};

pub(super) const RATE_KEYS: &[&str] = &[
    "samplerate",
    "samplingrate",
    "samplefrequency",
    "samplingfrequency",
];
pub(super) const PERIOD_KEYS: &[&str] = &[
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
pub(super) const START_KEYS: &[&str] = &["start", "xstart", "xorigin", "xorg", "hoffset", "t0"];

/// Settings beside a table are in its first rows.
const ROWS_WITH_SETTINGS: usize = 40;
/// Beside a table, a label, a value, a unit and the times stand before their channel.
const LABEL_TO_CHANNEL: usize = 4;

/// A label such as `Sample Rate` or `Vertical Units`, and the cells that follow it.
pub(super) struct Setting<'a> {
    pub label: &'a str,
    pub values: Vec<&'a str>,
    /// The column that the first value stands over.
    pub column: usize,
    pub offset: u64,
}

impl<'a> Setting<'a> {
    fn new(label: &'a str, values: Vec<&'a str>, column: usize, line: &Line) -> Self {
        let trim = |value: &'a str| value.trim_matches([' ', ',', ';', '\t', '"']);
        Self {
            label,
            values: values.into_iter().map(trim).collect(),
            column,
            offset: line.offset,
        }
    }
}

/// Every setting of time or units, in the order of the file.
pub(super) fn find<'a>(table: &'a Table) -> Vec<Setting<'a>> {
    let mut all = Vec::new();
    for (index, line) in table.preamble.iter().enumerate() {
        match in_prose(line).filter(|_| table.delimiter == b' ') {
            Some(setting) => all.push(setting),
            None => all.extend(in_cells(line, table.preamble.get(index + 1))),
        }
    }
    all.extend(beside(table));
    all
}

/// What a key such as `verticalunits` or `ch1unit` gives the unit of.
pub(super) fn subject(key: &str) -> Option<&str> {
    key.strip_suffix("unit").or(key.strip_suffix("units"))
}

/// A cell's label, and its value if it has that too.
fn split(cell: &str) -> (&str, &str) {
    cell.split_once([':', '=']).unwrap_or((cell, ""))
}

/// Whether a cell is a setting of time or units, or its label.
pub(super) fn is_setting(cell: &str) -> bool {
    let key = key(split(cell).0);
    let known = [RATE_KEYS, PERIOD_KEYS, START_KEYS];
    known.iter().any(|keys| keys.contains(&key.as_str())) || subject(&key).is_some()
}

/// In a table delimited by spaces, a label may span cells, so the whole line is parsed.
fn in_prose<'a>(line: &Line<'a>) -> Option<Setting<'a>> {
    let (label, value) = split(line.text);
    (is_setting(label) && !value.is_empty()).then(|| Setting::new(label, vec![value], 0, line))
}

/// A value may follow its label in the same cell, in the next ones, or in the one below.
fn in_cells<'a>(line: &'a Line, below: Option<&'a Line>) -> Vec<Setting<'a>> {
    let mut settings = Vec::new();
    for (column, cell) in (line.cells.iter().enumerate()).filter(|(_, cell)| is_setting(cell)) {
        let (label, own) = split(cell);
        let own = Some(own).filter(|own| !own.trim().is_empty());
        let next = line.cells[column + 1..].iter().map(|cell| &**cell);
        let values = own
            .into_iter()
            .chain(next.take_while(|cell| !is_setting(cell)));
        let first = column + usize::from(own.is_none());
        settings.push(Setting::new(label, values.collect(), first, line));
        let has_value = own.is_some() || Cell::guess(line.cell(column + 1)).is_number();
        if let Some(below) = below.filter(|_| column > 0 && !has_value) {
            settings.push(Setting::new(label, vec![below.cell(column)], column, below));
        }
    }
    settings
}

fn beside<'a>(table: &'a Table) -> impl Iterator<Item = Setting<'a>> {
    let columns = (0..table.columns.len()).filter(|column| table.columns[*column].is_empty());
    columns.flat_map(|column| {
        let rows = table.rows.iter().take(ROWS_WITH_SETTINGS);
        rows.filter(move |row| is_setting(row.cell(column)))
            .map(move |row| {
                let values = vec![row.cell(column + 1), row.cell(column + 2)];
                Setting::new(row.cell(column), values, column + LABEL_TO_CHANNEL, row)
            })
    })
}
