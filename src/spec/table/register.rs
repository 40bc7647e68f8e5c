//! A chip's registers, and the straps that its board ties.

use super::expression::{Expression, Slot, Value};
use super::scope::{Reach, Scope};
use super::wording::Wording;
use crate::spec::item::Item;
use crate::units::text::printable;

const MAX_CHOICES: usize = 64;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Register {
    pub name: String,
    pub slot: Slot,
    /// `None` where a reset leaves it as it is.
    pub reset: Option<Expression>,
    /// What it is taken to hold until the capture shows it. By default, its value after a reset.
    pub assume: Option<Expression>,
    /// That assumption in words.
    pub about: Option<Wording>,
    /// The bits that commands set; 0 where none does.
    pub mask: u32,
    /// Whether it addresses a memory. Nothing is assumed of a counter unless the spec says so.
    pub is_counter: bool,
}

impl Register {
    pub(super) fn read(slot: Slot, item: Item<'_>, scope: &Scope<'_>) -> Self {
        let fields = (item.is_table()).then(|| item.fields(&["reset", "assume", "about"]));
        let get = |key| fields.as_ref()?.as_ref()?.optional(key);
        let reset = match &fields {
            None => Some(item),
            Some(fields) => fields.as_ref().and_then(|fields| fields.required("reset")),
        };
        let value = |item: Item<'_>| match item.scalar()?.trim() {
            "?" => Some(Expression::Constant(Value::UNKNOWN)),
            _ => scope.expression(item, Reach::Straps),
        };
        Self {
            name: scope.slots[slot].to_owned(),
            slot,
            reset: (reset.filter(|item| item.scalar() != Some("kept"))).and_then(value),
            assume: get("assume").and_then(value),
            about: get("about").and_then(|item| Wording::read(item, scope)),
            mask: 0,
            is_counter: false,
        }
    }

    /// Its bits. One that only `set` assigns is a plain number.
    pub fn bits(&self) -> u32 {
        if self.mask == 0 { !0 } else { self.mask }
    }
}

/// A choice that the board makes, and that `--strap` states.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Strap {
    pub name: String,
    pub slot: Slot,
    /// The first is the default.
    pub choices: Vec<String>,
}

impl Strap {
    pub(super) fn read(name: &str, slot: Slot, item: Item<'_>) -> Self {
        let choices = item.each(|choice| Some(printable(choice.text()?.trim()).into_owned()));
        Self {
            name: name.to_owned(),
            slot,
            choices: (choices.and_then(|all| item.at_most(MAX_CHOICES, all))).unwrap_or_default(),
        }
    }

    /// What an expression sees of a choice: itself if all are numbers, or else its place from 0.
    pub fn value(&self, choice: usize) -> u32 {
        let numbers: Option<Vec<u32>> = self.choices.iter().map(|c| c.parse().ok()).collect();
        (numbers.and_then(|numbers| numbers.get(choice).copied())).unwrap_or(choice as u32)
    }
}
