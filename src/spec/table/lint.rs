//! Mistakes that lie between the rows of a table, or between a row and the buses.

use super::commands::CommandTable;
use super::expression::Expression;
use super::pattern::Pattern;
use super::row::{Row, Trigger};
use crate::spec::item::Item;
use crate::units::text::either;

/// Bounds the work on a table that is all overlaps.
const MAX_OVERLAPS_TRIED: usize = 256;

/// `items` are those of the rows, and `widths` those of the commands that the buses carry.
pub(in crate::spec) fn lint(table: &CommandTable, items: &[Item<'_>], widths: &[u8]) {
    let place = |row: usize, key| items[row].get(key).unwrap_or(items[row]);
    for (index, row) in table.rows.iter().enumerate() {
        words_fit_the_bus(row, place(index, "code"), widths);
        bare_names_are_one_bit(table, row, place(index, "code"));
        reads_are_one_cell(row, place(index, "read"));
        only_commands_come_before(table, row, place(index, "after"));
    }
    let pairs = (0..items.len()).flat_map(|later| (0..later).map(move |first| [first, later]));
    let overlaps = pairs.filter(|pair| are_rivals(pair.map(|row| &table.rows[row])));
    for [first, later] in overlaps.take(MAX_OVERLAPS_TRIED) {
        if can_both_apply(table, [first, later].map(|row| &table.rows[row])) {
            let message = format!("this row overlaps `{}`", table.rows[first].name);
            let advice = "neither has more fixed bits; change one, or tell them apart with `when`";
            place(later, "code").reject::<()>(message, advice);
        }
    }
}

fn words_fit_the_bus(row: &Row, item: Item<'_>, widths: &[u8]) {
    let is_wrong = |word: &&Pattern| !widths.is_empty() && !widths.contains(&word.bits);
    let status = match &row.trigger {
        Trigger::Status(word) => Some(word),
        _ => None,
    };
    if let Some(word) = row.words().iter().chain(status).find(is_wrong) {
        let message = format!("a word of this row has {} bits", word.bits);
        item.reject::<()>(
            message,
            format!(
                "a command on this chip's buses has {}; put a comma between two words",
                either(widths)
            ),
        );
    }
}

fn bare_names_are_one_bit(table: &CommandTable, row: &Row, item: Item<'_>) {
    let fields = row.words().iter().flat_map(|word| &word.fields);
    let registers = fields
        .filter(|field| field.is_bare)
        .filter_map(|f| table.register(f.target));
    for register in registers.filter(|register| register.mask != 1) {
        let name = &register.name;
        let message = format!("`{name}` has more than one bit");
        item.reject::<()>(message, format!("say which is meant, as in `{name}[0]`"));
    }
}

fn reads_are_one_cell(row: &Row, item: Item<'_>) {
    if matches!(&row.trigger, Trigger::Read(access) if access.cycle.len() > 1) {
        item.reject::<()>("a read returns one cell", "leave out the `;`");
    }
}

fn only_commands_come_before(table: &CommandTable, row: &Row, item: Item<'_>) {
    let mut before = row.after.iter().map(|&other| &table.rows[other]);
    if let Some(other) = before.find(|other| other.words().is_empty()) {
        item.reject::<()>(
            format!("`{}` is no command", other.name),
            "name a row with a `code`",
        );
    }
}

/// Whether one word fits both rows, and neither outranks the other.
fn are_rivals([a, b]: [&Row; 2]) -> bool {
    let share_a_word = match (&a.trigger, &b.trigger) {
        (Trigger::Code(a), Trigger::Code(b)) => a[0].overlaps(&b[0]),
        (Trigger::Write(_), Trigger::Write(_))
        | (Trigger::Read(_), Trigger::Read(_))
        | (Trigger::Status(_), Trigger::Status(_)) => true,
        _ => false,
    };
    let share_a_past = a.after.is_empty() || a.after.iter().any(|row| b.after.contains(row));
    share_a_word && a.rank() == b.rank() && share_a_past
}

fn can_both_apply(table: &CommandTable, rows: [&Row; 2]) -> bool {
    let conditions: Vec<&Expression> = rows.iter().flat_map(|row| &row.when).collect();
    let mut slots: Vec<_> = conditions.iter().flat_map(|when| when.slots()).collect();
    slots.sort_unstable();
    slots.dedup();
    let both = table.in_any_state(&slots, |state| {
        conditions.iter().all(|c| c.value(state).is_true())
    });
    both.unwrap_or(false)
}
