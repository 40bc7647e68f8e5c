//! Finds each column's name and unit in the header, the lines above the first row.

use std::collections::HashMap;

use super::cell::{Cell, Unit, is_foreign_unit, is_ignorable};
use super::heading::{Heading, bracketed, is_time_word, key};
use super::table::{Line, Table};
use super::vector::Radix;
use crate::capture::error::{Fault, Result, quoted};

/// Headings that say what is measured, and leave the channel's name to another line.
const QUANTITY_WORDS: &[&str] = &["voltage", "value", "ampl", "amplitude"];
/// Settings whose values are the channels' names.
const NAME_KEYS: &[&str] = &[
    "source",
    "channeldata",
    "channel",
    "channelname",
    "tracename",
];

/// A heading for every column of the table. `values` are the columns that matter.
pub(super) fn read(table: &Table, values: &[usize]) -> Result<Vec<Heading>> {
    let width = table.columns.len();
    let parse = |line: &Line| -> Vec<Heading> {
        (0..width).map(|at| Heading::parse(line.cell(at))).collect()
    };
    // Where rows leave their first cell empty, it is kept for the labels of settings.
    let is_indented = table.is_indented();
    let is_labelled = |line: &Line| is_indented && !Heading::parse(line.cell(0)).could_be_time();
    let mut above = table
        .preamble
        .iter()
        .rev()
        .filter(|line| !is_comment(line, values[0], table.delimiter))
        .filter(|line| !is_labelled(line) && !states_time_of_day(line) && !is_radix_row(line));
    refuse_damaged_row(above.clone(), values)?;
    let mut headings = vec![Heading::default(); width];
    let mut nearest = above.next();
    // Under `Time`, a row that starts with `s` has units, even if they are amperes or blank.
    let under_time = (above.clone().next()).is_some_and(|line| {
        Heading::parse(line.cell(values[0])).says_time() && is_full(line, values)
    });
    let units = nearest.filter(|line| {
        is_unit_row(line, values) || (under_time && is_seconds(line.cell(values[0])))
    });
    if let Some(line) = units {
        nearest = above.next();
        for (at, heading) in headings.iter_mut().enumerate() {
            *heading = Heading::parse(line.cell(at));
            if let Some(unit) = Unit::parse(line.cell(at)) {
                (heading.name, heading.unit) = (String::new(), Some(unit));
            } else if heading.name == "-" {
                heading.name.clear();
            }
        }
    }

    let nearest = match nearest {
        Some(line) if names_columns(line, values, units.is_some())? => Some(line),
        _ => None,
    };
    let listed = table
        .preamble
        .iter()
        .find(|line| NAME_KEYS.contains(&key(line.cell(0)).as_str()));
    let is_plain =
        |line: &&Line| units.is_none() || Heading::parse(line.cell(values[0])).could_be_time();
    let fits = |line: &&Line| line.cells.iter().skip(width).all(|cell| cell.is_empty());
    let names = nearest.filter(is_plain).or(listed).or(nearest.filter(fits));
    for (heading, named) in headings
        .iter_mut()
        .zip(names.map(parse).unwrap_or_default())
    {
        heading.unit = heading.unit.or(named.unit);
        if !named.name.is_empty() && !NAME_KEYS.contains(&key(&named.name).as_str()) {
            heading.name = named.name;
        }
    }
    name_from_settings(table, values, &mut headings);
    // In `Probe (A)` beside `Probe (B)`, the letter is the channel's.
    let is_lettered = headings
        .iter()
        .any(|h| bracketed(&h.name).any(|letter| letter == "B"));
    let radixes = table
        .preamble
        .iter()
        .skip(1)
        .rfind(|line| is_radix_row(line));
    // SignalTap lists each bus as `data[7..0] =, data[7], …, data[0], hex`.
    let groups: HashMap<&str, Radix> = (table.preamble.iter())
        .filter_map(|line| {
            let last = line.cells.iter().rfind(|cell| !cell.is_empty())?;
            Some((line.cell(0).strip_suffix('=')?.trim(), Radix::parse(last)?))
        })
        .collect();
    for (at, heading) in headings.iter_mut().enumerate() {
        let in_row = radixes.and_then(|line| Radix::parse(line.cell(at)));
        heading.radix = in_row.or(groups.get(heading.name.as_str()).copied());
        let below = units.map_or("", |line| line.cell(at));
        let own = nearest.map_or("", |line| line.cell(at));
        let is_unknown = heading.unit.is_none() && is_bracketed_word(below);
        heading.unknown_unit = is_unknown.then(|| below.to_owned());
        heading.is_foreign =
            is_unknown || is_foreign_unit(below) || !is_lettered && names_foreign_unit(own);
    }
    Ok(headings)
}

/// `(min)`, but not the `()` or `[-]` of a column that has no unit.
fn is_bracketed_word(cell: &str) -> bool {
    cell.starts_with(['(', '[']) && cell.contains(char::is_alphabetic)
}

/// `CH2 (mA)`, `Ampere`, or a current as SPICE names it: `i(r1)`, `v1#branch`.
fn names_foreign_unit(heading: &str) -> bool {
    let heading = heading.to_lowercase();
    match heading.split_once(['(', '[']) {
        Some(("v", _)) => false,
        Some((name, _)) => name == "i" || bracketed(&heading).any(is_foreign_unit),
        None => heading.starts_with("ampere") || heading.ends_with("#branch"),
    }
}

/// Refuses a first row with a typo, which would otherwise be taken for the header and lost.
fn refuse_damaged_row<'a>(
    mut above: impl Iterator<Item = &'a Line<'a>>,
    values: &[usize],
) -> Result<()> {
    let Some(line) = above.next() else {
        return Ok(());
    };
    let labels_rows = |line: &Line| {
        let heading = Heading::parse(line.cell(values[0]));
        heading.says_time() || heading.says_index()
    };
    // `Samples,1000` is a setting, and no header.
    let has_names = |line: &Line| !values.iter().any(|at| is_measurement(line.cell(*at)));
    let has_vector =
        |line: &Line| (line.cells.iter()).any(|cell| Heading::parse(cell).range().is_some());
    let heads_table = |line: &Line| {
        let is_header = (labels_rows(line) || has_vector(line)) && has_names(line);
        is_full(line, values) && (is_header || is_unit_row(line, values))
    };
    let has_value = values
        .iter()
        .any(|at| Cell::guess(line.cell(*at)).is_value());
    let under_heading = has_value && !labels_rows(line) && above.next().is_some_and(heads_table);
    if under_heading || (is_full(line, values) && is_measurement(line.cell(values[0]))) {
        let problem = format!(
            "{} is neither a heading nor a row of numbers",
            quoted(line.text)
        );
        return Err(Fault::malformed(problem).at(line.offset));
    }
    Ok(())
}

/// Whether a line is a comment. `# Time,CH1` is a header, and no comment.
fn is_comment(line: &Line, first: usize, delimiter: u8) -> bool {
    let quoted_comment = line.text.starts_with("\"#") || line.text.starts_with("\";");
    let marked =
        is_ignorable(line.text, delimiter) || quoted_comment || line.text.starts_with("; ");
    let heading = || Heading::parse(line.cell(first));
    marked && line.cell(0) != "#" && !(heading().says_time() && line.cells.len() > 1)
        || line.text.starts_with("sep=")
}

/// `Time,10:00:00` is a setting, though it starts as a heading does.
fn states_time_of_day(line: &Line) -> bool {
    let has_clock = |(hours, minutes): (&str, &str)| {
        hours.ends_with(|c: char| c.is_ascii_digit())
            && minutes.starts_with(|c: char| c.is_ascii_digit())
    };
    let is_vector = Heading::parse(line.cell(1)).range().is_some();
    is_time_word(line.cell(0)) && line.cell(1).split_once(':').is_some_and(has_clock) && !is_vector
}

/// `Radix - UNSIGNED,UNSIGNED,HEX`, with or without its label.
fn is_radix_row(line: &Line) -> bool {
    let is_radix = |cell: &str| cell.is_empty() || Radix::parse(cell).is_some();
    let is_header = || Heading::parse(line.cell(0)).could_be_time();
    let rest = line.cells.get(1..).unwrap_or_default();
    let has_radixes =
        rest.iter().any(|cell| !cell.is_empty()) && rest.iter().all(|cell| is_radix(cell));
    key(line.cell(0)).starts_with("radix")
        || (has_radixes && (line.cell(0).is_empty() || !is_header()))
}

fn is_full(line: &Line, values: &[usize]) -> bool {
    values.iter().all(|at| !line.cell(*at).is_empty())
}

fn is_seconds(cell: &str) -> bool {
    matches!(Unit::parse(cell), Some(Unit::Seconds(_)))
}

fn is_unit_row(line: &Line, values: &[usize]) -> bool {
    let mut cells = values.iter().map(|column| line.cell(*column));
    let is_unit = |cell: &str| {
        matches!(cell, "" | "-") || Unit::parse(cell).is_some() || cell.starts_with(['(', '['])
    };
    let first = cells.next().unwrap_or_default();
    let is_quantity = |cell: &str| QUANTITY_WORDS.contains(&key(cell).as_str());
    // Beside `Time`, `PS` is a pin and not picoseconds.
    let leads = is_unit(first)
        || (values.len() > 1
            && Heading::parse(first).says_time()
            && !cells.clone().any(is_seconds));
    let filled = values.len() == 1 || cells.clone().any(|cell| !cell.is_empty());
    leads && filled && cells.all(|cell| is_unit(cell) || is_quantity(cell))
}

/// Whether a line is the table's heading, and not a title or a setting.
fn names_columns(line: &Line, values: &[usize], over_units: bool) -> Result<bool> {
    let first = line.cell(values[0]);
    let named = values
        .iter()
        .filter(|column| !line.cell(**column).is_empty())
        .count();
    let heading = Heading::parse(first);
    let fault = |problem: String| Err(Fault::malformed(problem).at(line.offset));
    let needed = values.last().map_or(0, |last| last + 1);
    if heading.says_time() && named > 1 && line.cells.len() < needed {
        return fault(format!(
            "there are {} headings over {needed} columns\n  if commas mark decimals here too, \
             save the file with semicolons between cells or with decimal points",
            line.cells.len()
        ));
    }
    let is_setting = first.ends_with(['=', ':'])
        || (!heading.could_be_time()
            && values[1..].iter().any(|at| is_measurement(line.cell(*at))))
        || (over_units && named < 2 && values.len() > 1 && !heading.could_be_time());
    Ok(!is_setting && (named > 1 || named == values.len() || (named == 1 && first.is_empty())))
}

/// Whether a cell is a number, other than a short one such as `1` that could name a channel.
fn is_measurement(cell: &str) -> bool {
    Cell::guess(cell).is_number()
        && !(cell.len() < 3 && cell.bytes().all(|byte| byte.is_ascii_digit()))
}

/// Takes names from settings beside the table, or from sigrok's `; Channels (2/8): SCL, SDA`.
fn name_from_settings(table: &Table, values: &[usize], headings: &mut [Heading]) {
    for column in (4..headings.len()).filter(|column| table.columns[column - 4].is_empty()) {
        let mut rows = table.rows.iter();
        if let Some(row) = rows.find(|row| NAME_KEYS.contains(&key(row.cell(column - 4)).as_str()))
        {
            headings[column].name = row.cell(column - 3).to_owned();
        }
    }
    let list = table.preamble.iter().find_map(|line| {
        let (label, names) = line.text.split_once("):")?;
        (key(label) == "channels").then_some(names)
    });
    let names = list
        .unwrap_or_default()
        .split([',', ';', '\t'])
        .map(|name| name.trim_matches([' ', '"']));
    let names: Vec<&str> = names.filter(|name| !name.is_empty()).collect();
    if let Some(skipped @ 0..=1) = values.len().checked_sub(names.len()) {
        for (column, name) in values[skipped..].iter().zip(names) {
            if headings[*column].name.is_empty() {
                headings[*column].name = name.to_owned();
            }
        }
    }
}
