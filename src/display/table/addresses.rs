//! Remembers which cell each value of the address counters leads to.
//!
//! A TFT's address is a long expression of mirror and exchange flags. Its host sends frame after
//! frame with the same flags, so that only the first needs the expression worked out.

use super::state::Registers;
use crate::spec::table::{Access, CommandTable, Environment, Expression, Row, Slot, Value, WORD};

/// Counters from here on are not remembered.
const SIDE: usize = 1024;
/// With more contexts than this, all are forgotten.
const MOST_CONTEXTS: usize = 63;

/// A known place inside a memory.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Address {
    pub cell: u32,
    pub is_sure: bool,
    /// Whether the rule on the range of addresses counts it.
    pub is_judged: bool,
}

/// All that an address depends on, but for the values of the counters.
#[derive(Clone, Debug, PartialEq)]
struct Context {
    row: usize,
    grounds: Value,
    /// What each counter assumes.
    assumed: [u64; 2],
    others: Vec<Value>,
}

/// What the address of one row's data depends on.
#[derive(Clone, Debug)]
struct Inputs {
    /// Those that the row steps, and then others of the address. A single one is here twice.
    counters: [Slot; 2],
    others: Vec<Slot>,
}

impl Inputs {
    /// `None` where the data may move the address in other ways than by two counters.
    fn of(table: &CommandTable, row: &Row) -> Option<Self> {
        let Access { memory, steps, .. } = row.access()?;
        let at = &table.memories[*memory].at;
        let mut others: Vec<Slot> = at.iter().flat_map(Expression::slots).collect();
        let first = steps.first()?.counter;
        let is_counter =
            |slot: &Slot| *slot != first && table.register(*slot).is_some_and(|it| it.is_counter);
        let second =
            (steps.get(1).map(|step| step.counter)).or(others.iter().copied().find(is_counter));
        let counters = [first, second.unwrap_or(first)];
        others.retain(|slot| !counters.contains(slot));
        let is_steady = row.set.is_empty() && row.resets.is_empty() && !others.contains(&WORD);
        (steps.len() <= 2 && is_steady).then_some(Self { counters, others })
    }
}

/// Where the address of one cell of data is remembered, and for which context.
#[derive(Clone, Copy)]
pub(super) struct Key {
    index: usize,
    context: u8,
}

#[derive(Clone, Debug)]
pub(super) struct Addresses {
    /// For each row.
    inputs: Vec<Option<Inputs>>,
    /// They are numbered from 1.
    contexts: Vec<Context>,
    /// The number of the last one used, and what the counters assume in it.
    current: Option<(u8, [u64; 2])>,
    /// By the values of the counters, each with the number of its context.
    known: Vec<(u8, Address)>,
}

impl Addresses {
    pub fn new(table: &CommandTable) -> Self {
        Self {
            inputs: table
                .rows
                .iter()
                .map(|row| Inputs::of(table, row))
                .collect(),
            contexts: Vec::new(),
            current: None,
            known: Vec::new(),
        }
    }

    /// Anything may have changed: the row, its grounds, or any register.
    #[inline]
    pub fn interrupt(&mut self) {
        self.current = None;
    }

    /// `None` for an address that is not to be remembered.
    #[inline]
    pub fn key(&mut self, row: usize, grounds: &Value, registers: &Registers) -> Option<Key> {
        let [first, last] = self.inputs[row].as_ref()?.counters;
        let (inner, outer) = (registers.count(first)?, registers.count(last)?);
        let (column, line) = (
            inner.0 as usize,
            if first == last { 0 } else { outer.0 as usize },
        );
        if column.max(line) >= SIDE {
            return None;
        }
        let context = match (self.current, [inner.1, outer.1]) {
            (Some((context, [a, b])), [c, d]) if a == c && b == d => context,
            (_, assumed) => self.find_context(row, *grounds, assumed, registers),
        };
        let index = line * SIDE + column;
        Some(Key { index, context })
    }

    #[cold]
    fn find_context(
        &mut self,
        row: usize,
        grounds: Value,
        assumed: [u64; 2],
        registers: &Registers,
    ) -> u8 {
        let others = self.inputs[row].iter().flat_map(|inputs| &inputs.others);
        let context = Context {
            row,
            grounds,
            assumed,
            others: others.map(|&slot| registers.slot(slot)).collect(),
        };
        let place = self.contexts.iter().position(|known| *known == context);
        let place = place.unwrap_or_else(|| {
            if self.contexts.len() == MOST_CONTEXTS {
                self.contexts.clear();
                self.known.clear();
            }
            self.contexts.push(context);
            self.contexts.len() - 1
        });
        self.current.insert((place as u8 + 1, assumed)).0
    }

    #[inline]
    pub fn get(&self, key: Key) -> Option<Address> {
        let &(context, address) = self.known.get(key.index)?;
        (context == key.context).then_some(address)
    }

    pub fn insert(&mut self, key: Key, address: Address) {
        if self.known.len() <= key.index {
            self.known.resize(key.index + 1, Default::default());
        }
        self.known[key.index] = (key.context, address);
    }
}
