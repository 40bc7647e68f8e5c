//! Works out an expression of the screen at every dot, without repeating what a row or a column shares.

use super::state::AtDot;
use crate::spec::table::{Environment, Expression, Slot, Value, X, Y};

/// The slots after `x` and `y` stand for the lists, since no register is left in the expression.
const FIRST_LIST: Slot = 2;

/// An expression whose parts that depend on one axis alone have been replaced by lists.
pub(super) struct PerDot {
    pub expression: Expression,
    /// Each with its axis: 0 across, 1 down.
    lists: Vec<(usize, Vec<Value>)>,
}

/// What that expression sees at one dot.
pub(super) struct WithLists<'a> {
    at: &'a AtDot<'a>,
    lists: &'a [(usize, Vec<Value>)],
}

impl PerDot {
    /// `expression` has been simplified, so that it names only `x`, `y` and the memories.
    pub fn new(mut expression: Expression, at: AtDot<'_>, size: [usize; 2]) -> Self {
        let mut lists = Vec::new();
        list_parts(&mut expression, &mut |part, axis| {
            let value = |index| {
                part.value(&AtDot {
                    place: [index; 2],
                    ..at
                })
            };
            lists.push((axis, (0..size[axis]).map(value).collect()));
            FIRST_LIST + lists.len() - 1
        });
        Self { expression, lists }
    }

    #[inline]
    pub fn names<'a>(&'a self, at: &'a AtDot<'a>) -> WithLists<'a> {
        WithLists {
            at,
            lists: &self.lists,
        }
    }

    #[inline]
    pub fn value(&self, at: &AtDot<'_>) -> Value {
        self.expression.value(&self.names(at))
    }
}

/// Replaces each largest part of one axis by the slot that `list` gives. A cell stays, since a dot
/// also has the time of its write.
fn list_parts(part: &mut Expression, list: &mut impl FnMut(&Expression, usize) -> Slot) {
    if !matches!(part, Expression::Apply(..)) {
        return;
    }
    if let [axis @ (X | Y)] = part.slots()[..]
        && part.cells().is_empty()
    {
        *part = Expression::Slot(list(part, axis));
    } else if let Expression::Apply(_, operands) = part {
        operands
            .iter_mut()
            .for_each(|operand| list_parts(operand, list));
    }
}

impl Environment for WithLists<'_> {
    #[inline]
    fn slot(&self, slot: Slot) -> Value {
        match slot.checked_sub(FIRST_LIST).map(|list| &self.lists[list]) {
            Some((axis, values)) => values[self.at.place[*axis]],
            None => self.at.slot(slot),
        }
    }

    #[inline]
    fn cell(&self, memory: usize, at: &[i64]) -> Value {
        self.at.cell(memory, at)
    }

    fn font(&self, character: i64, column: i64, row: i64) -> Value {
        self.at.font(character, column, row)
    }
}
