//! The protocol rules that a table feeds: the built-in ones, and a spec's own.

use super::expression::Expression;
use super::scope::{Reach, Scope};
use crate::spec::item::{Fields, Item};
use crate::units::Seconds;
use crate::units::text::{printable, suggest};

const MAX_RULES: usize = 64;

/// A rule that every table and link has. It is its own index in a table's rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BuiltIn {
    FrameLength,
    Nack,
    Read,
    AddressRange,
    Command,
    TwoByte,
    PartialByte,
    SerialFrame,
    ReadBack,
    Busy,
    BusyMargin,
}

impl BuiltIn {
    pub const COUNT: usize = 11;
}

/// In the order of [`BuiltIn`], which is that of the report.
const BUILT_IN: [(&str, &str); BuiltIn::COUNT] = [
    ("frame-length", "Frame length"),
    ("nack", "Acknowledge"),
    ("read", "Writes only"),
    ("address-range", "RAM address"),
    ("command", "Defined commands"),
    ("two-byte", "Two-byte commands"),
    ("partial-byte", "Whole bytes"),
    ("serial-frame", "Serial frame"),
    ("read-back", "Data read back"),
    ("busy", "Wait after a command"),
    ("busy-margin", "Wait, on the slowest chip"),
];

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct ProtocolRule {
    pub id: String,
    pub name: String,
    pub is_advisory: bool,
    pub advice: Option<String>,
    pub deadline: Option<Deadline>,
}

/// Something that the host must do soon after something else.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Deadline {
    pub within: Seconds,
    /// The rows that start it, and those that meet it.
    pub from: Vec<usize>,
    pub until: Vec<usize>,
    /// What must surely hold after a row for it to start.
    pub when: Option<Expression>,
    /// A state that meets it too.
    pub unless: Option<Expression>,
}

/// The indices of the rows that an item names.
pub(super) fn rows_named(item: Item<'_>, rows: &[&str]) -> Option<Vec<usize>> {
    item.each(|item| {
        let name = item.text()?.trim();
        rows.iter().position(|row| *row == name).or_else(|| {
            let advice = suggest(
                name,
                rows.iter()
                    .copied()
                    .take(if item.is_swamped() { 1 } else { rows.len() }),
            );
            item.reject(format!("no row `{name}`"), advice)
        })
    })
}

impl ProtocolRule {
    pub fn built_in() -> Vec<Self> {
        let rule = |(id, name): (&str, &str)| Self {
            id: id.to_owned(),
            name: name.to_owned(),
            is_advisory: id == "busy-margin",
            ..Self::default()
        };
        BUILT_IN.map(rule).into()
    }

    pub(super) fn read_all(table: Option<Item<'_>>, scope: &Scope<'_>, rows: &[&str]) -> Vec<Self> {
        let mut rules = Self::built_in();
        let entries = table.and_then(|table| table.at_most(MAX_RULES, table.entries()));
        for (key, item) in entries.unwrap_or_default() {
            let id = printable(key.text().unwrap_or_default().trim()).into_owned();
            let at = rules.iter().position(|rule| rule.id == id);
            let keys = [
                "name", "advisory", "advice", "within", "from", "until", "when", "unless",
            ];
            let Some(fields) = item.fields(&keys[..if at.is_some() { 3 } else { keys.len() }])
            else {
                continue;
            };
            let at = at.unwrap_or_else(|| {
                fields.required("name");
                rules.push(Self {
                    id,
                    ..Self::default()
                });
                rules.len() - 1
            });
            let rule = &mut rules[at];
            let text = |key| Some(printable(&fields.optional_text(key)?).into_owned());
            rule.name = text("name").unwrap_or_else(|| rule.name.clone());
            rule.advice = text("advice");
            rule.is_advisory =
                (fields.optional("advisory").and_then(Item::flag)).unwrap_or(rule.is_advisory);
            rule.deadline = Deadline::read(&fields, scope, rows);
        }
        rules
    }
}

impl Deadline {
    /// Without `within` there is none, so that a family can leave the time to its chips.
    fn read(fields: &Fields<'_>, scope: &Scope<'_>, rows: &[&str]) -> Option<Self> {
        let within = fields.optional("within")?.wait();
        let [from, until] = ["from", "until"].map(|key| rows_named(fields.required(key)?, rows));
        let [when, unless] =
            ["when", "unless"].map(|key| scope.expression(fields.optional(key)?, Reach::Registers));
        Some(Self {
            when,
            unless,
            within: within?,
            from: from?,
            until: until?,
        })
    }
}
