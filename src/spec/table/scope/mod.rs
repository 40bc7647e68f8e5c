//! The names that a table's expressions may use.

mod parser;

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::sync::Arc;

use super::expression::{Environment, Expression, Operation, Slot, Value};
use crate::spec::item::Item;
use crate::units::text::suggest;

use parser::Parser;

/// The column and the row of the dot that is being drawn.
pub(crate) const X: Slot = 0;
pub(crate) const Y: Slot = 1;
/// The word that is being taken.
pub(crate) const WORD: Slot = 2;
/// The chip of a cascade that is shown.
pub(crate) const CHIP: Slot = 3;
/// Which of the bus's I2C addresses the chip has, from 0.
pub(crate) const SA: Slot = 4;
/// How many data lines the bus has.
pub(crate) const LINES: Slot = 5;
pub(crate) const I2C: Slot = 6;
pub(super) const BUILT_IN: [&str; 7] = ["x", "y", "WORD", "CHIP", "SA", "LINES", "I2C"];

const FUNCTIONS: [(&str, Operation, usize); 3] = [
    ("flip", Operation::Flip, 3),
    ("font", Operation::Font, 3),
    ("sure", Operation::Sure, 1),
];
const KEYWORDS: [&str; 5] = ["unknown", "true", "false", "as", "BUSY"];

/// What an expression may read, besides numbers and named values.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Reach {
    Numbers,
    Straps,
    Registers,
    /// `x`, `y` and the memory too.
    Dots,
}

#[derive(Clone)]
enum Term {
    /// With its number of terms, and whether it may have a fraction.
    Number(Expression, usize, bool),
    List(Arc<[f64]>),
}

#[derive(Clone)]
enum Progress {
    Unread,
    Reading,
    /// `None` after a mistake, whose uses raise no more.
    Read(Option<Term>),
}

#[derive(Default)]
pub(super) struct Scope<'a> {
    /// The built-in names, the straps, and then the registers.
    pub slots: Vec<&'a str>,
    pub first_register: Slot,
    /// Each with its number of axes.
    pub memories: Vec<(&'a str, usize)>,
    values: Vec<(&'a str, Item<'a>, RefCell<Progress>)>,
    nesting: Cell<usize>,
    terms: Cell<usize>,
}

impl<'a> Scope<'a> {
    pub fn new() -> Self {
        Self {
            slots: BUILT_IN.into(),
            ..Self::default()
        }
    }

    fn names(&self) -> impl Iterator<Item = &'a str> {
        let memories = self.memories.iter().map(|(name, _)| *name);
        let values = self.values.iter().map(|(name, ..)| *name);
        self.slots.iter().copied().chain(memories).chain(values)
    }

    /// The name that `key` declares, if it is well formed and free.
    pub fn new_name(&self, key: Item<'a>) -> Option<&'a str> {
        let name = key.text()?.trim();
        let mut reserved = FUNCTIONS.iter().map(|(name, ..)| *name).chain(KEYWORDS);
        if name.is_empty() || name_length(name) != name.len() {
            let advice = "use letters, digits and `_`, and start with a letter";
            key.reject(format!("`{name}` cannot be a name"), advice)
        } else if reserved.any(|word| word == name) || self.names().any(|taken| taken == name) {
            key.reject(format!("the name `{name}` is taken"), "choose another")
        } else {
            Some(name)
        }
    }

    /// A value may use any other, in any order, so each is parsed when it is first needed.
    pub fn declare_value(&mut self, key: Item<'a>, item: Item<'a>) {
        if let Some(name) = self.new_name(key) {
            self.values.push((name, item, Progress::Unread.into()));
        }
    }

    /// Finds the mistakes in values that nothing uses.
    pub fn read_values(&self) {
        (0..self.values.len()).for_each(|index| _ = self.named_value(index));
    }

    fn named_value(&self, index: usize) -> Option<Term> {
        let (name, item, progress) = &self.values[index];
        let term = match progress.replace(Progress::Reading) {
            Progress::Read(term) => term,
            Progress::Reading => {
                let message = format!("the value `{name}` depends on itself");
                return item.reject(message, "break the circle");
            }
            Progress::Unread if item.is_list() => (item.each(|n| n.number(-1e15..=1e15)))
                .map(|numbers: Vec<f64>| Term::List(numbers.into())),
            Progress::Unread => (item.scalar())
                .and_then(|text| Parser::new(self, *item, text, 0..text.len(), false).whole()),
        };
        progress.replace(Progress::Read(term.clone()));
        term
    }

    /// The slot of the register that `part` of the item's text names.
    pub fn register(&self, item: Item<'_>, part: Range<usize>) -> Option<Slot> {
        let (name, registers) = (
            &item.text()?[part.clone()],
            &self.slots[self.first_register..],
        );
        let found = registers.iter().position(|known| *known == name.trim());
        found.map(|at| self.first_register + at).or_else(|| {
            let advice = advice(item, name, registers.iter().copied());
            item.reject_part(part, format!("unknown register `{name}`"), advice)
        })
    }

    pub fn whole_register(&self, item: Item<'_>) -> Option<Slot> {
        self.register(item, 0..item.text()?.len())
    }

    pub fn expression(&self, item: Item<'_>, reach: Reach) -> Option<Expression> {
        self.part(item, 0..item.scalar()?.len(), reach)
    }

    /// The expression in `part` of the item's text.
    pub fn part(&self, item: Item<'_>, part: Range<usize>, reach: Reach) -> Option<Expression> {
        self.parse(item, part, reach, false)
    }

    /// An expression for a voltage or a frequency, in which `/` does not round.
    pub fn quantity(&self, item: Item<'_>) -> Option<Expression> {
        self.parse(item, 0..item.scalar()?.len(), Reach::Registers, true)
    }

    /// A whole number, which may be worked out from named values.
    pub fn count(&self, item: Item<'_>, least: i64, most: i64) -> Option<usize> {
        struct Nothing;
        impl Environment for Nothing {
            fn slot(&self, _: Slot) -> Value {
                Value::UNKNOWN
            }
        }
        let count = self.expression(item, Reach::Numbers)?.value(&Nothing);
        match count.if_sure().filter(|n| (least..=most).contains(n)) {
            Some(count) => Some(count as usize),
            None => item.reject(
                "this is not a number in range",
                format!("the limit is {least} to {most}"),
            ),
        }
    }

    fn parse(
        &self,
        item: Item<'_>,
        part: Range<usize>,
        reach: Reach,
        is_exact: bool,
    ) -> Option<Expression> {
        let mut parser = Parser::new(self, item, item.scalar()?, part.clone(), is_exact);
        let term = parser.whole()?;
        let (expression, ..) = parser.number(term)?;
        let needs = |slot: Slot| match slot {
            X | Y => Reach::Dots,
            _ if slot == WORD || slot >= self.first_register => Reach::Registers,
            _ => Reach::Straps,
        };
        let slots = expression.slots().into_iter();
        let mut beyond = (slots.filter(|&slot| needs(slot) > reach)).map(|slot| self.slots[slot]);
        let cells = expression.cells();
        let memory = cells.first().filter(|_| reach < Reach::Dots);
        let Some(name) = beyond.next().or(memory.map(|&(id, _)| self.memories[id].0)) else {
            return Some(expression);
        };
        let advice = match reach {
            Reach::Numbers => "use numbers and values that are made of numbers",
            Reach::Straps => "use numbers and straps",
            _ => "`x`, `y` and the memory are for `[controller.screen]`",
        };
        item.reject_part(part, format!("`{name}` cannot be used here"), advice)
    }
}

fn advice<'n>(item: Item<'_>, name: &str, known: impl Iterator<Item = &'n str>) -> String {
    match item.is_swamped() {
        true => "declare it".to_owned(),
        false => suggest(name, known),
    }
}

/// The length of the name that `text` starts with, or 0.
pub(super) fn name_length(text: &str) -> usize {
    match text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') {
        true => word_length(text),
        false => 0,
    }
}

fn word_length(text: &str) -> usize {
    (text.find(|c: char| !c.is_ascii_alphanumeric() && c != '_')).unwrap_or(text.len())
}
