//! An expression of a command table, and its value. It has no loops and no effects.

use std::sync::Arc;

/// The place of a register, a strap or a built-in name among a chip's values.
pub(crate) type Slot = usize;

/// A number, and how far the capture supports it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Value {
    pub number: f64,
    /// The bits that have no known level.
    pub unknown: u32,
    /// A bit for each register whose assumed value went into it; see [`Value::assumption`].
    pub assumed: u64,
}

impl Value {
    pub const UNKNOWN: Self = Self {
        number: 0.0,
        unknown: !0,
        assumed: 0,
    };

    pub fn sure(number: impl Into<f64>) -> Self {
        Self {
            number: number.into(),
            unknown: 0,
            assumed: 0,
        }
    }

    /// The bit of `assumed` for a register. Those past the 63rd share the last.
    pub fn assumption(slot: Slot) -> u64 {
        1 << slot.min(63)
    }

    pub fn whole(self) -> i64 {
        self.number as i64
    }

    pub fn is_known(self) -> bool {
        self.unknown == 0
    }

    pub fn is_sure(self) -> bool {
        self.unknown == 0 && self.assumed == 0
    }

    /// Whether it is known, surely or not, and is not 0.
    pub fn is_true(self) -> bool {
        self.is_known() && self.number != 0.0
    }

    pub fn if_known(self) -> Option<i64> {
        self.is_known().then(|| self.whole())
    }

    pub fn if_sure(self) -> Option<i64> {
        self.is_sure().then(|| self.whole())
    }

    /// As it is when it also rests on `other`.
    pub fn resting_on(self, other: Self) -> Self {
        Self {
            number: self.number,
            unknown: if other.is_known() { self.unknown } else { !0 },
            assumed: self.assumed | other.assumed,
        }
    }

    fn derive(self, number: impl Into<f64>) -> Self {
        Self::sure(number).resting_on(self)
    }

    fn bits(self, low: i64, width: u8) -> Self {
        let (Ok(low @ 0..32), mask) = (u32::try_from(low), u32::MAX >> (32 - width)) else {
            return Self::UNKNOWN;
        };
        Self {
            number: (self.whole() as u32 >> low & mask).into(),
            unknown: self.unknown >> low & mask,
            assumed: self.assumed,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    /// Rounds down.
    Divide,
    DivideExactly,
    Remainder,
    Equal,
    Unequal,
    Less,
    AtMost,
    And,
    Or,
    Xor,
    /// `a ?? b`: `b` where `a` is unknown.
    Otherwise,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Expression {
    Constant(Value),
    Slot(Slot),
    /// An operation on its operands, in the order in which they are written.
    Apply(Operation, Vec<Expression>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Operation {
    Not,
    Binary(Operator),
    Choose,
    /// This many bits of the first operand, from the bit that the second names.
    Bits(u8),
    Element(Arc<[f64]>),
    /// A cell of the memory with this index.
    Cell(usize),
    Flip,
    Font,
    Sure,
}

/// Where an expression finds what it names.
pub(crate) trait Environment {
    fn slot(&self, slot: Slot) -> Value;

    /// A register's number, its unknown bits, and whether it is assumed. It is quicker than `slot`.
    fn raw(&self, _slot: Slot) -> Option<(u32, u32, bool)> {
        None
    }

    fn cell(&self, _memory: usize, _at: &[i64]) -> Value {
        Value::UNKNOWN
    }

    /// One dot of a character in the built-in font.
    fn font(&self, _character: i64, _column: i64, _row: i64) -> Value {
        Value::UNKNOWN
    }
}

/// The most axes that a memory has.
pub(crate) const MAX_AXES: usize = 3;

impl Expression {
    pub fn number(number: impl Into<f64>) -> Self {
        Self::Constant(Value::sure(number))
    }

    #[inline]
    pub fn value(&self, names: &impl Environment) -> Value {
        match self {
            Self::Constant(value) => *value,
            Self::Slot(slot) => names.slot(*slot),
            Self::Apply(operation, operands) => apply(operation, operands, names),
        }
    }

    /// Works out all that does not depend on the `open` slots, so that the rest is quick to repeat.
    /// A choice follows an assumed flag too, and the assumption is added to `assumed`.
    pub fn simplified(&self, names: &impl Environment, open: &[Slot], assumed: &mut u64) -> Self {
        let Self::Apply(operation, operands) = self else {
            return match self {
                Self::Slot(slot) if open.contains(slot) => self.clone(),
                _ => Self::Constant(self.value(names)),
            };
        };
        let mut simplify = |operand: &Self| operand.simplified(names, open, assumed);
        let first = simplify(&operands[0]);
        if let Self::Constant(flag) = first
            && flag.is_known()
        {
            match operation {
                Operation::Choose => {
                    let branch = simplify(&operands[if flag.is_true() { 1 } else { 2 }]);
                    *assumed |= flag.assumed;
                    return branch;
                }
                Operation::Binary(Operator::And) if !flag.is_true() => return first,
                _ => {}
            }
        }
        let operands: Vec<Self> = [first]
            .into_iter()
            .chain(operands[1..].iter().map(simplify))
            .collect();
        match (operation, &operands[..]) {
            (_, all) if all.iter().all(|e| matches!(e, Self::Constant(_))) => {
                Self::Constant(apply(operation, all, names))
            }
            (Operation::Flip, [index, _, Self::Constant(flag)]) if flag.if_known() == Some(0) => {
                *assumed |= flag.assumed;
                index.clone()
            }
            _ => Self::Apply(operation.clone(), operands),
        }
    }

    /// Visits it and all its parts.
    pub fn visit<'a>(&'a self, each: &mut impl FnMut(&'a Self)) {
        each(self);
        if let Self::Apply(_, operands) = self {
            operands.iter().for_each(|operand| operand.visit(each));
        }
    }

    /// The slots that it reads, each once.
    pub fn slots(&self) -> Vec<Slot> {
        let mut slots = Vec::new();
        self.visit(&mut |part| match part {
            Self::Slot(slot) if !slots.contains(slot) => slots.push(*slot),
            _ => {}
        });
        slots
    }

    /// Its parts that read a memory: which one, and at what address.
    pub fn cells(&self) -> Vec<(usize, &[Self])> {
        let mut cells = Vec::new();
        self.visit(&mut |part| {
            if let Self::Apply(Operation::Cell(memory), at) = part {
                cells.push((*memory, &at[..]));
            }
        });
        cells
    }

    /// The coordinates of a cell, and what they rest on.
    #[inline]
    pub fn address(at: &[Self], names: &impl Environment) -> ([i64; MAX_AXES], Value) {
        let (mut place, mut grounds) = ([0; MAX_AXES], Value::sure(0));
        for (coordinate, expression) in place.iter_mut().zip(at) {
            let value = expression.value(names);
            (*coordinate, grounds) = (value.whole(), grounds.resting_on(value));
        }
        (place, grounds)
    }
}

fn apply(operation: &Operation, operands: &[Expression], names: &impl Environment) -> Value {
    let operand = |index: usize| operands[index].value(names);
    match operation {
        Operation::Not => {
            let flag = operand(0);
            flag.derive(flag.number == 0.0)
        }
        Operation::Binary(operator) => binary(*operator, operand(0), || operand(1)),
        Operation::Choose => choose(operand(0), || operand(1), || operand(2)),
        Operation::Bits(width) => {
            let low = operand(1);
            operand(0).bits(low.whole(), *width).resting_on(low)
        }
        Operation::Element(list) => {
            let index = operand(0);
            let element = usize::try_from(index.whole()).ok();
            (element.and_then(|at| list.get(at))).map_or(Value::UNKNOWN, |&n| index.derive(n))
        }
        Operation::Cell(memory) => {
            let (place, grounds) = Expression::address(operands, names);
            (names.cell(*memory, &place[..operands.len()])).resting_on(grounds)
        }
        Operation::Flip => {
            let index = operand(0);
            let mirrored = || {
                let count = operand(1);
                (count.derive(count.number - 1.0 - index.number)).resting_on(index)
            };
            choose(operand(2), mirrored, || index)
        }
        Operation::Font => {
            let ([character, column, row], grounds) = Expression::address(operands, names);
            names.font(character, column, row).resting_on(grounds)
        }
        Operation::Sure => Value::sure(operand(0).is_sure()),
    }
}

/// A flag in doubt does no harm where both branches agree.
fn choose(flag: Value, yes: impl Fn() -> Value, no: impl Fn() -> Value) -> Value {
    if flag.is_sure() {
        return if flag.is_true() { yes() } else { no() };
    }
    match (yes(), no()) {
        (yes, no) if yes == no => yes,
        (yes, no) => if flag.is_true() { yes } else { no }.resting_on(flag),
    }
}

fn binary(operator: Operator, left: Value, right: impl Fn() -> Value) -> Value {
    match operator {
        Operator::And => return logical(false, left, right),
        Operator::Or => return logical(true, left, right),
        Operator::Otherwise => return if left.is_known() { left } else { right() },
        _ => {}
    }
    let right = right();
    let (a, b) = (left.number, right.number);
    let number = match operator {
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply => a * b,
        Operator::DivideExactly => a / b,
        Operator::Divide | Operator::Remainder => {
            let (a, b) = (left.whole(), right.whole());
            let whole = match operator {
                Operator::Divide => a.checked_div_euclid(b),
                _ => a.checked_rem_euclid(b),
            };
            whole.map_or(f64::NAN, |whole| whole as f64)
        }
        Operator::Equal => (a == b).into(),
        Operator::Unequal => (a != b).into(),
        Operator::Less => (a < b).into(),
        Operator::AtMost => (a <= b).into(),
        _ => ((a != 0.0) != (b != 0.0)).into(),
    };
    match number.is_finite() {
        true => left.derive(number).resting_on(right),
        false => Value::UNKNOWN,
    }
}

/// `&` and `|`. An operand at the `decisive` level settles the result alone, whichever side it is on.
fn logical(decisive: bool, left: Value, right: impl Fn() -> Value) -> Value {
    let decides = |value: Value| value.is_known() && value.is_true() == decisive;
    if decides(left) && left.is_sure() {
        return Value::sure(decisive);
    }
    let right = right();
    match (decides(left), decides(right)) {
        (_, true) if right.is_sure() => Value::sure(decisive),
        (true, true) => left.derive(decisive).resting_on(right),
        (true, false) => left.derive(decisive),
        (false, true) => right.derive(decisive),
        (false, false) => left.derive(!decisive).resting_on(right),
    }
}
