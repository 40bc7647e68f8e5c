//! The names that a table's expressions may use, and the parser that looks them up.

use std::cell::{Cell, RefCell};
use std::fmt::Display;
use std::ops::Range;
use std::sync::Arc;

use super::expression::{Environment, Expression, Operation, Operator, Slot, Value};
use crate::spec::item::Item;
use crate::units::text::suggest;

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

const MAX_NESTING: usize = 24;
/// These count the terms of named values too, each time that one is used.
const MAX_TERMS: usize = 512;
const MAX_TERMS_IN_ALL: usize = 100_000;

/// From the loosest to the tightest. `true` swaps the operands.
const LEVELS: [&[(&str, Operator, bool)]; 6] = [
    &[("??", Operator::Otherwise, false)],
    &[("|", Operator::Or, false)],
    &[("&", Operator::And, false), ("^", Operator::Xor, false)],
    &[
        ("==", Operator::Equal, false),
        ("!=", Operator::Unequal, false),
        ("<=", Operator::AtMost, false),
        (">=", Operator::AtMost, true),
        ("<", Operator::Less, false),
        (">", Operator::Less, true),
    ],
    &[
        ("+", Operator::Add, false),
        ("-", Operator::Subtract, false),
    ],
    &[
        ("*", Operator::Multiply, false),
        ("/", Operator::Divide, false),
        ("%", Operator::Remainder, false),
    ],
];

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

struct Parser<'s, 'a, 't> {
    scope: &'s Scope<'a>,
    item: Item<'t>,
    /// The item's text, up to the end of the expression.
    text: &'t str,
    at: usize,
    is_exact: bool,
}

impl<'s, 'a, 't> Parser<'s, 'a, 't> {
    fn new(
        scope: &'s Scope<'a>,
        item: Item<'t>,
        text: &'t str,
        part: Range<usize>,
        is_exact: bool,
    ) -> Self {
        Self {
            scope,
            item,
            text: &text[..part.end],
            at: part.start,
            is_exact,
        }
    }

    fn rest(&mut self) -> &'t str {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        rest
    }

    fn take(&mut self, symbol: &str) -> bool {
        let is_next = self.rest().starts_with(symbol);
        self.at += if is_next { symbol.len() } else { 0 };
        is_next
    }

    fn reject<T>(&mut self, message: impl Display, advice: impl Display) -> Option<T> {
        let next = self.rest().chars().next().map_or(0, char::len_utf8);
        (self.item).reject_part(self.at..self.at + next, message, advice)
    }

    fn expect(&mut self, symbol: &str) -> Option<()> {
        match self.take(symbol) {
            true => Some(()),
            false => self.reject(format!("expected `{symbol}`"), "here"),
        }
    }

    fn whole(&mut self) -> Option<Term> {
        let term = self.choice()?;
        match self.rest() {
            "" => Some(term),
            _ => self.reject("expected an operator, or the end", "here"),
        }
    }

    fn number(&mut self, term: Term) -> Option<(Expression, usize, bool)> {
        match term {
            Term::Number(expression, terms, is_real) => Some((expression, terms, is_real)),
            Term::List(_) => self.reject("a list is no number", "pick one of it with `[index]`"),
        }
    }

    fn apply(&mut self, mut operation: Operation, operands: Vec<Term>) -> Option<Term> {
        let (mut parts, mut terms, mut is_real) = (Vec::new(), 1, false);
        for operand in operands {
            let (part, its_terms, has_fraction) = self.number(operand)?;
            parts.push(part);
            (terms, is_real) = (terms + its_terms, is_real || has_fraction);
        }
        if terms > MAX_TERMS {
            let message = format!("this expression has more terms than the limit of {MAX_TERMS}");
            return self.reject(message, "a named value counts with all its terms");
        }
        if operation == Operation::Binary(Operator::Divide) && (is_real || self.is_exact) {
            operation = Operation::Binary(Operator::DivideExactly);
        }
        is_real |=
            matches!(&operation, Operation::Element(l) if l.iter().any(|n| n.fract() != 0.0));
        let expression = Expression::Apply(operation, parts);
        Some(Term::Number(expression, terms, is_real))
    }

    fn nested(&mut self, parse: impl FnOnce(&mut Self) -> Option<Term>) -> Option<Term> {
        let nesting = self.scope.nesting.get();
        if nesting == MAX_NESTING {
            let message = format!("this is nested deeper than the limit of {MAX_NESTING}");
            return self.reject(message, "simplify it");
        }
        self.scope.nesting.set(nesting + 1);
        let term = parse(self);
        self.scope.nesting.set(nesting);
        term
    }

    fn choice(&mut self) -> Option<Term> {
        self.nested(|parser| {
            let flag = parser.binary(0)?;
            if !parser.take("?") {
                return Some(flag);
            }
            let yes = parser.choice()?;
            parser.expect(":")?;
            let no = parser.choice()?;
            parser.apply(Operation::Choose, vec![flag, yes, no])
        })
    }

    fn binary(&mut self, level: usize) -> Option<Term> {
        let Some(operators) = LEVELS.get(level) else {
            return self.unary();
        };
        let mut left = self.binary(level + 1)?;
        while let Some(&(_, operator, swaps)) = operators.iter().find(|(sign, ..)| self.take(sign))
        {
            let mut operands = vec![left, self.binary(level + 1)?];
            if swaps {
                operands.reverse();
            }
            left = self.apply(Operation::Binary(operator), operands)?;
        }
        Some(left)
    }

    fn unary(&mut self) -> Option<Term> {
        if self.take("!") {
            let operand = self.nested(Self::unary)?;
            return self.apply(Operation::Not, vec![operand]);
        } else if self.take("-") {
            let operands = vec![constant(Value::sure(0), false), self.nested(Self::unary)?];
            return self.apply(Operation::Binary(Operator::Subtract), operands);
        }
        let mut term = self.primary()?;
        while self.take("[") {
            term = self.index(term)?;
        }
        Some(term)
    }

    /// What follows `[`: an element of a list, a bit, or a range of bits.
    fn index(&mut self, of: Term) -> Option<Term> {
        let first = self.choice()?;
        let (operation, operands) = match of {
            Term::List(list) => (Operation::Element(list), vec![first]),
            _ if !self.take(":") => (Operation::Bits(1), vec![of, first]),
            _ => {
                let last = self.choice()?;
                let [high, low] = [&first, &last].map(|bound| match bound {
                    Term::Number(Expression::Constant(bit), ..) => bit.if_sure(),
                    _ => None,
                });
                match high.zip(low) {
                    Some((high @ 0..32, low @ 0..32)) if low <= high => {
                        (Operation::Bits((high - low + 1) as u8), vec![of, last])
                    }
                    _ => return self.reject("this is no range of bits", "write it as `[5:3]`"),
                }
            }
        };
        self.expect("]")?;
        self.apply(operation, operands)
    }

    fn arguments(&mut self, close: &str) -> Option<Vec<Term>> {
        let mut terms = vec![self.choice()?];
        while self.take(",") {
            terms.push(self.choice()?);
        }
        self.expect(close).map(|()| terms)
    }

    fn primary(&mut self) -> Option<Term> {
        let rest = self.rest();
        self.count_terms(1)?;
        if self.take("(") {
            let term = self.choice()?;
            self.expect(")").map(|()| term)
        } else if self.take("[") {
            let number = |term: Term| match term {
                Term::Number(Expression::Constant(value), ..) => Some(value.number),
                _ => None,
            };
            let list: Option<_> = self.arguments("]")?.into_iter().map(number).collect();
            (list.map(Term::List))
                .or_else(|| self.reject("a list holds plain numbers", "choose with `? :` instead"))
        } else if rest.starts_with(|c: char| c.is_ascii_digit()) {
            self.literal(rest)
        } else if name_length(rest) > 0 {
            self.name(&rest[..name_length(rest)])
        } else {
            self.reject("expected a number, a name or `(`", "here")
        }
    }

    fn count_terms(&mut self, terms: usize) -> Option<()> {
        self.scope.terms.update(|sum| sum + terms);
        if self.scope.terms.get() > MAX_TERMS_IN_ALL {
            let message = format!("the table has more terms than the limit of {MAX_TERMS_IN_ALL}");
            return self.reject(message, "a named value counts each time that it is used");
        }
        Some(())
    }

    fn literal(&mut self, rest: &str) -> Option<Term> {
        let mut length = word_length(rest);
        let fraction = rest[length..].strip_prefix('.').map_or(0, word_length);
        length += if fraction > 0 { 1 + fraction } else { 0 };
        let text = &rest[..length];
        let number = match text.split_at_checked(2) {
            Some(("0x", digits)) => u32::from_str_radix(digits, 16).ok().map(f64::from),
            Some(("0b", digits)) => u32::from_str_radix(digits, 2).ok().map(f64::from),
            _ => text.parse().ok().filter(|number: &f64| number.is_finite()),
        };
        let Some(number) = number else {
            return self.reject(format!("`{text}` is no number"), "write 12, 0x0C or 1.5");
        };
        self.at += length;
        Some(constant(Value::sure(number), fraction > 0))
    }

    fn name(&mut self, name: &str) -> Option<Term> {
        let (scope, place) = (self.scope, self.at..self.at + name.len());
        self.at = place.end;
        let memory = scope.memories.iter().position(|(known, _)| *known == name);
        let call = match FUNCTIONS.iter().find(|(known, ..)| *known == name) {
            Some((_, operation, count)) => Some((operation.clone(), *count, ["(", ")"])),
            None => memory.map(|id| (Operation::Cell(id), scope.memories[id].1, ["[", "]"])),
        };
        if let Some((operation, count, [open, close])) = call {
            self.expect(open)?;
            let operands = self.arguments(close)?;
            if operands.len() != count {
                let message = format!("`{name}` takes {count}, and is given {}", operands.len());
                return (self.item).reject_part(place, message, "part them with commas");
            }
            self.apply(operation, operands)
        } else if let Some(slot) = scope.slots.iter().position(|known| *known == name) {
            Some(Term::Number(Expression::Slot(slot), 1, false))
        } else if let Some(index) = scope.values.iter().position(|(known, ..)| *known == name) {
            let term = scope.named_value(index)?;
            if let Term::Number(_, terms, _) = term {
                self.count_terms(terms)?;
            }
            Some(term)
        } else {
            match name {
                "unknown" => Some(constant(Value::UNKNOWN, false)),
                "true" | "false" => Some(constant(Value::sure(name == "true"), false)),
                _ => {
                    let advice = advice(self.item, name, scope.names());
                    (self.item).reject_part(place, format!("unknown name `{name}`"), advice)
                }
            }
        }
    }
}

fn constant(value: Value, is_real: bool) -> Term {
    Term::Number(Expression::Constant(value), 1, is_real)
}
