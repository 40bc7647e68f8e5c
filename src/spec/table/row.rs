//! One row of a command table: what picks it, and what it does.

use std::ops::Range;

use super::expression::{Expression, Slot};
use super::memory::{Access, Memory};
use super::pattern::Pattern;
use super::protocol::{ProtocolRule, rows_named};
use super::scope::{Reach, Scope};
use super::wording::Wording;
use crate::spec::item::{Fields, Item};
use crate::units::Seconds;
use crate::units::text::{printable, suggest};

/// The target of a status bit that is 1 while the chip is busy or in reset.
pub(crate) const BUSY: usize = usize::MAX;
const MAX_ENTRIES: usize = 16;

const TRIGGERS: [&str; 5] = ["code", "write", "read", "status", "on"];
const KEYS: [&str; 15] = [
    "when",
    "after",
    "says",
    "forbidden",
    "expects",
    "resets",
    "keeps",
    "set",
    "fill",
    "store",
    "wait",
    "settles",
    "chip",
    "step",
    "dummy",
];

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Row {
    pub name: String,
    pub trigger: Trigger,
    pub when: Option<Expression>,
    /// The commands of which one must be the last; none means any.
    pub after: Vec<usize>,
    /// What the listing says of it, and of each of its words but the last.
    pub says: Wording,
    pub title: Wording,
    pub forbidden: Option<Expression>,
    pub expects: Vec<Expectation>,
    /// The registers that it puts back to their values after a reset.
    pub resets: Vec<Slot>,
    /// All are worked out before any is assigned.
    pub set: Vec<(Slot, Expression)>,
    /// Each memory that it fills, and with what.
    pub fill: Vec<(usize, u32)>,
    /// Each memory of which it writes one cell, and the value.
    pub store: Vec<(usize, Expression)>,
    pub waits: Vec<Wait>,
    /// For how long the display may stay blank after it, while the chip takes commands.
    pub settles: Vec<Wait>,
    /// The chip of a cascade that it addresses.
    pub chip: Option<Expression>,
    /// The trigger and the condition as the spec has them.
    pub source: [String; 2],
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Trigger {
    /// A command, and then its parameters.
    Code(Vec<Pattern>),
    Write(Access),
    Read(Access),
    Status(Pattern),
    On(Vec<Occasion>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Occasion {
    /// The reset pin is released.
    Reset,
    PowerOn,
    /// The supply goes down while the chip is not held in reset.
    PowerOff,
    /// A deselect, a START or a STOP.
    Frame,
    /// The capture ends.
    End,
}

/// Something that must hold when a row runs.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Expectation {
    pub rule: usize,
    pub when: Option<Expression>,
    pub needs: Expression,
    pub otherwise: Wording,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Wait {
    pub time: Seconds,
    /// The rows that must wait; none means all.
    pub before: Vec<usize>,
    pub when: Option<Expression>,
    pub is_advisory: bool,
}

/// What a row may name.
pub(super) struct Context<'c, 'a> {
    pub scope: &'c Scope<'a>,
    pub memories: &'c [Memory],
    pub rules: &'c [ProtocolRule],
    pub rows: &'c [&'a str],
}

impl Context<'_, '_> {
    fn optional(&self, fields: &Fields<'_>, key: &str) -> Option<Expression> {
        self.scope
            .expression(fields.optional(key)?, Reach::Registers)
    }

    fn rows(&self, fields: &Fields<'_>, key: &str) -> Vec<usize> {
        (fields
            .optional(key)
            .and_then(|item| rows_named(item, self.rows)))
        .unwrap_or_default()
    }

    fn trigger(&self, key: &str, item: Item<'_>, fields: Option<&Fields<'_>>) -> Option<Trigger> {
        let mut register = |part: Range<usize>| match &item.text()?[part.clone()] {
            "BUSY" if key == "status" => Some(BUSY),
            _ => self.scope.register(item, part),
        };
        let access = || {
            let step = fields.and_then(|fields| fields.optional("step"));
            let lags = fields.is_some_and(|fields| fields.flag("dummy"));
            Access::read(item, step, lags, (self.scope, self.memories))
        };
        let occasions = [
            ("reset", Occasion::Reset),
            ("power-on", Occasion::PowerOn),
            ("power-off", Occasion::PowerOff),
            ("frame", Occasion::Frame),
            ("end", Occasion::End),
        ];
        match key {
            "code" => Pattern::read_all(item, ',', &mut register).map(Trigger::Code),
            "write" => access().map(Trigger::Write),
            "read" => access().map(Trigger::Read),
            "status" => Pattern::read_one(item, &mut register).map(Trigger::Status),
            _ => item.each(|on| on.choice(&occasions)).map(Trigger::On),
        }
    }

    fn expectation(&self, item: Item<'_>) -> Option<Expectation> {
        let fields = item.fields(&["rule", "when", "needs", "else"])?;
        let rule = fields.required("rule").and_then(|item| {
            let (id, ids) = (item.text()?, self.rules.iter().map(|rule| rule.id.as_str()));
            (ids.clone().position(|known| known == id))
                .or_else(|| item.reject(format!("no protocol rule `{id}`"), suggest(id, ids)))
        });
        let needs = fields
            .required("needs")
            .and(self.optional(&fields, "needs"));
        let otherwise = (fields.required("else")).and_then(|item| Wording::read(item, self.scope));
        Some(Expectation {
            when: self.optional(&fields, "when"),
            rule: rule?,
            needs: needs?,
            otherwise: otherwise?,
        })
    }

    pub fn waits(&self, item: Option<Item<'_>>) -> Vec<Wait> {
        let wait = |item: Item<'_>| {
            let fields = match item.is_table() {
                true => Some(item.fields(&["time", "before", "when", "advisory"])?),
                false => None,
            };
            let fields = fields.as_ref();
            Some(Wait {
                before: fields.map_or_else(Vec::new, |fields| self.rows(fields, "before")),
                when: fields.and_then(|fields| self.optional(fields, "when")),
                is_advisory: fields.is_some_and(|fields| fields.flag("advisory")),
                time: fields.map_or(Some(item), |f| f.required("time"))?.wait()?,
            })
        };
        (item.and_then(|item| item.at_most(MAX_ENTRIES, item.each(wait)?))).unwrap_or_default()
    }

    fn resets(&self, fields: &Fields<'_>) -> Vec<Slot> {
        let list = |key| {
            fields
                .optional(key)?
                .each(|item| self.scope.whole_register(item))
        };
        let mut resets = match fields.optional("resets") {
            Some(item) if item.scalar_is("all") => {
                (self.scope.first_register..self.scope.slots.len()).collect()
            }
            _ => list("resets").unwrap_or_default(),
        };
        let keeps = list("keeps").unwrap_or_default();
        resets.retain(|slot| !keeps.contains(slot));
        resets
    }

    fn memory(&self, key: Item<'_>) -> Option<usize> {
        let (name, names) = (key.text()?, self.memories.iter().map(|m| m.name.as_str()));
        (names.clone().position(|known| known == name))
            .or_else(|| key.reject(format!("unknown memory `{name}`"), suggest(name, names)))
    }

    fn fill(&self, (key, value): (Item<'_>, Item<'_>)) -> Option<(usize, u32)> {
        self.memory(key).zip(value.number(0..=u32::MAX))
    }

    fn store(&self, (key, value): (Item<'_>, Item<'_>)) -> Option<(usize, Expression)> {
        (self.memory(key)).zip(self.scope.expression(value, Reach::Registers))
    }

    /// The row's name and the registers that it sets, or the place of its data.
    fn default_wording(&self, name: &str, trigger: &Trigger) -> Wording {
        match trigger {
            Trigger::Code(words) => {
                let (mut wording, mut seen) = (Wording::plain(name), Vec::new());
                for slot in words.iter().flat_map(|word| &word.fields).map(|f| f.target) {
                    if !seen.contains(&slot) {
                        let lead = if seen.is_empty() { ":" } else { "," };
                        let label = format!("{lead} {} = ", self.scope.slots[slot]);
                        wording.push_number(&label, Expression::Slot(slot));
                        seen.push(slot);
                    }
                }
                wording
            }
            Trigger::Write(access) | Trigger::Read(access) => {
                let (what, mut lead) = match trigger {
                    Trigger::Write(_) => ("data", " to".to_owned()),
                    _ => ("read of data", " from".to_owned()),
                };
                let (mut wording, memory) = (Wording::plain(what), &self.memories[access.memory]);
                if self.memories.len() > 1 {
                    lead = format!("{lead} {}", memory.name);
                }
                wording.open(true);
                for ((axis, _), at) in memory.axes.iter().zip(&memory.at).rev() {
                    wording.push_number(&format!("{lead} {axis} "), at.clone());
                    lead = ",".to_owned();
                }
                wording
            }
            Trigger::Status(_) | Trigger::On(_) => Wording::plain(name),
        }
    }

    /// A row is a code alone, or a table of keys.
    pub fn row(&self, name: &str, item: Item<'_>) -> Option<Row> {
        if !item.is_table() {
            let trigger = self.trigger("code", item, None)?;
            return Some(self.bare_row(name, trigger, item.text()?.to_owned()));
        }
        let fields = item.fields(&[&TRIGGERS[..], &KEYS].concat())?;
        let given: Vec<&str> = TRIGGERS.into_iter().filter(|key| fields.has(key)).collect();
        let [key] = given[..] else {
            let advice = "give it one of `code`, `write`, `read`, `status` and `on`";
            return item.reject(format!("this row has {} triggers", given.len()), advice);
        };
        let misplaced: [(&str, &[&str]); 3] = [
            ("step", &["write", "read"]),
            ("dummy", &["read"]),
            ("forbidden", &["code", "write", "read"]),
        ];
        for (other, _) in misplaced.iter().filter(|(_, keys)| !keys.contains(&key)) {
            let message = format!("`{other}` does nothing in a `{key}` row");
            (fields.optional(other)).and_then(|item| item.reject::<()>(message, "leave it out"));
        }
        let source = fields.optional(key)?;
        let trigger = self.trigger(key, source, Some(&fields));

        let entries = |key| fields.optional(key).map(Item::entries).unwrap_or_default();
        let assignment = |(key, value): (Item<'_>, Item<'_>)| {
            let value = self.scope.expression(value, Reach::Registers);
            self.scope.whole_register(key).zip(value)
        };
        let expects = (fields.optional("expects"))
            .and_then(|all| all.at_most(MAX_ENTRIES, all.each(|item| self.expectation(item))?));
        let says = (fields.optional("says")).and_then(|item| Wording::read(item, self.scope));
        let mut row = Row {
            when: self.optional(&fields, "when"),
            after: self.rows(&fields, "after"),
            forbidden: self.optional(&fields, "forbidden"),
            expects: expects.unwrap_or_default(),
            resets: self.resets(&fields),
            set: entries("set").into_iter().filter_map(assignment).collect(),
            fill: (entries("fill").into_iter().filter_map(|e| self.fill(e))).collect(),
            store: (entries("store").into_iter().filter_map(|e| self.store(e))).collect(),
            waits: self.waits(fields.optional("wait")),
            settles: self.waits(fields.optional("settles")),
            chip: self.optional(&fields, "chip"),
            ..self.bare_row(name, trigger?, describe(key, source))
        };
        row.source[1] = (fields.optional("when").and_then(Item::scalar))
            .unwrap_or_default()
            .to_owned();
        row.says = says.unwrap_or(row.says);
        Some(row)
    }

    fn bare_row(&self, name: &str, trigger: Trigger, source: String) -> Row {
        Row {
            name: printable(name).into_owned(),
            says: self.default_wording(name, &trigger),
            title: Wording::plain(name),
            trigger,
            when: None,
            after: Vec::new(),
            forbidden: None,
            expects: Vec::new(),
            resets: Vec::new(),
            set: Vec::new(),
            fill: Vec::new(),
            store: Vec::new(),
            waits: Vec::new(),
            settles: Vec::new(),
            chip: None,
            source: [source, String::new()],
        }
    }
}

fn describe(key: &str, source: Item<'_>) -> String {
    let texts: Vec<&str> = source.list().into_iter().filter_map(Item::text).collect();
    match key {
        "code" => texts.concat(),
        _ => format!("{key} {}", texts.join(", ")),
    }
}

impl Row {
    /// The words of a command; none for any other row.
    pub fn words(&self) -> &[Pattern] {
        match &self.trigger {
            Trigger::Code(words) => words,
            _ => &[],
        }
    }

    pub fn access(&self) -> Option<&Access> {
        match &self.trigger {
            Trigger::Write(access) | Trigger::Read(access) => Some(access),
            _ => None,
        }
    }

    pub fn runs_on(&self, occasion: Occasion) -> bool {
        matches!(&self.trigger, Trigger::On(occasions) if occasions.contains(&occasion))
    }

    /// Of two rows that fit a word, the one with the higher rank is taken.
    pub fn rank(&self) -> (u32, bool, bool) {
        let fixed = self
            .words()
            .first()
            .map_or(0, |word| word.fixed.count_ones());
        (fixed, !self.after.is_empty(), self.when.is_some())
    }
}
