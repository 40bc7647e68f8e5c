//! Parses the text of an expression, and looks its names up in a scope.

use std::fmt::Display;
use std::ops::Range;

use super::{FUNCTIONS, Scope, Term, advice, name_length, word_length};
use crate::spec::item::Item;
use crate::spec::table::expression::{Expression, Operation, Operator, Value};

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

pub(super) struct Parser<'s, 'a, 't> {
    scope: &'s Scope<'a>,
    item: Item<'t>,
    /// The item's text, up to the end of the expression.
    text: &'t str,
    at: usize,
    is_exact: bool,
}

impl<'s, 'a, 't> Parser<'s, 'a, 't> {
    pub fn new(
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

    pub fn whole(&mut self) -> Option<Term> {
        let term = self.choice()?;
        match self.rest() {
            "" => Some(term),
            rest if rest.starts_with('=') => {
                self.reject("`=` is no operator", "write `==` to compare")
            }
            _ => self.reject("expected an operator, or the end", "here"),
        }
    }

    pub fn number(&mut self, term: Term) -> Option<(Expression, usize, bool)> {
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
