//! A chip's registers and memories, and how far the capture has shown each bit of them.

use crate::capture::Ticks;
use crate::display::film::Change;
use crate::display::font::rom_glyph;
use crate::spec::table::{CommandTable, Environment, Register, Slot, Value};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Held {
    value: u32,
    unknown: u32,
    /// The bits that rest on assumptions, and those assumptions.
    unsure: u32,
    assumed: u64,
}

/// The values of all slots.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Registers(Vec<Held>);

impl Environment for Registers {
    #[inline]
    fn raw(&self, slot: Slot) -> Option<(u32, u32, bool)> {
        let held = &self.0[slot];
        Some((held.value, held.unknown, held.assumed != 0))
    }

    #[inline]
    fn slot(&self, slot: Slot) -> Value {
        let held = &self.0[slot];
        Value {
            number: held.value.into(),
            unknown: held.unknown,
            assumed: held.assumed,
        }
    }
}

impl Registers {
    /// `constants` are the straps and the built-in names.
    pub fn new(table: &CommandTable, constants: &[(Slot, u32)]) -> Self {
        let mut registers = Self(vec![
            Held::default();
            table.first_register() + table.registers.len()
        ]);
        for &(slot, value) in constants {
            registers.0[slot].value = value;
        }
        registers.forget(table);
        registers
    }

    pub fn forget(&mut self, table: &CommandTable) {
        for register in &table.registers {
            let usual = register.reset.as_ref().filter(|_| !register.is_counter);
            let value = register
                .assume
                .as_ref()
                .or(usual)
                .map(|usual| usual.value(self));
            self.assume(register, value.unwrap_or(Value::UNKNOWN));
        }
    }

    fn assume(&mut self, register: &Register, mut value: Value) {
        value.assumed = if value.is_known() {
            Value::assumption(register.slot)
        } else {
            0
        };
        self.set(register.slot, register.bits(), value);
    }

    /// Gives a register its value after a reset, which is as sure as the `grounds` for the reset.
    pub fn reset(&mut self, register: &Register, grounds: Value) {
        match (
            register.reset.as_ref().map(|reset| reset.value(self)),
            &register.assume,
        ) {
            (Some(value), Some(usual)) if !value.is_known() => {
                self.assume(register, usual.value(self))
            }
            (Some(value), _) => self.set(register.slot, register.bits(), value.resting_on(grounds)),
            (None, _) => {}
        }
    }

    /// A counter's value and what it assumes, if it is known.
    #[inline]
    pub fn count(&self, slot: Slot) -> Option<(u32, u64)> {
        let held = &self.0[slot];
        (held.unknown == 0).then_some((held.value, held.assumed))
    }

    #[inline]
    pub fn increment(&mut self, counter: Slot) {
        self.0[counter].value += 1;
    }

    /// Assigns a whole register, which has these `bits`.
    #[inline]
    pub fn set(&mut self, slot: Slot, bits: u32, value: Value) {
        self.0[slot] = Held {
            value: value.whole() as u32,
            unknown: if value.unknown & bits == 0 {
                value.unknown
            } else {
                value.unknown & bits
            },
            unsure: if value.assumed == 0 { 0 } else { bits },
            assumed: value.assumed,
        };
    }

    /// Assigns the bits in `mask`, and leaves the register's other bits as they are.
    pub fn set_bits(&mut self, register: &Register, mask: u32, bits: u32, grounds: Value) {
        let held = &mut self.0[register.slot];
        let mark = |old: u32, is_open| if is_open { old | mask } else { old & !mask };
        held.value = held.value & register.bits() & !mask | bits;
        held.unknown = mark(held.unknown, !grounds.is_known());
        held.unsure = mark(held.unsure, grounds.assumed != 0);
        held.assumed = if held.unsure == 0 {
            0
        } else {
            held.assumed | grounds.assumed
        };
    }

    /// Whether these slots hold the same in both.
    #[inline]
    pub fn agree_with(&self, other: &Self, slots: &[Slot]) -> bool {
        slots.iter().all(|&slot| self.0[slot] == other.0[slot])
    }

    /// Takes from `later` each value that is sure there and not here.
    pub fn fill_in(&mut self, later: &Self) {
        let is_sure = |held: &Held| held.unknown | held.unsure == 0;
        for (own, later) in self.0.iter_mut().zip(&later.0) {
            if !is_sure(own) && (is_sure(later) || own.unknown != 0) {
                *own = *later;
            }
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Cell {
    value: u32,
    known: u32,
    /// The era of its last write.
    era: u64,
    /// When it was given this value. A write of the same value leaves this as it is.
    written: Ticks,
    /// When it was last written, with any value.
    touched: Ticks,
}

/// What has happened to a memory since a camera last saw it.
#[derive(Clone, Debug)]
struct Unseen {
    /// Which cells have changed; empty if none has.
    cells: Vec<bool>,
    change: Change,
    /// The memory as it was before one of those cells changed again.
    earlier: Option<Ram>,
}

/// The cells of one memory. Time is cut into eras, so that forgetting or doubting all takes one step.
#[derive(Clone, Debug)]
pub(super) struct Ram {
    /// Empty until the first write.
    cells: Vec<Cell>,
    size: usize,
    era: u64,
    /// Cells of earlier eras are unwritten.
    first_era: u64,
    /// What all cells were last filled with.
    filling: Option<Cell>,
    /// Only while a camera follows every change.
    unseen: Option<Box<Unseen>>,
}

impl Ram {
    pub fn new(size: usize) -> Self {
        Self {
            cells: Vec::new(),
            size,
            era: 1,
            first_era: 1,
            filling: None,
            unseen: None,
        }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// Keeps every cell for the screen, but vouches for none.
    #[inline]
    pub fn doubt(&mut self) {
        self.era += 1;
    }

    pub fn forget(&mut self) {
        self.keep_unseen(Change::Rearranges);
        self.doubt();
        (self.first_era, self.filling) = (self.era, None);
    }

    pub fn fill(&mut self, value: u32, written: Ticks) {
        self.forget();
        let (known, era) = (!0, self.era);
        self.filling = Some(Cell {
            value,
            known,
            era,
            written,
            touched: written,
        });
    }

    #[inline]
    fn cell(&self, index: usize) -> Option<Cell> {
        let cell = self
            .cells
            .get(index)
            .filter(|cell| cell.era >= self.first_era);
        cell.copied().or(self.filling)
    }

    /// Writes the bits in `mask`, of which some may not be `known`.
    #[inline]
    pub fn write(&mut self, index: usize, mask: u32, (value, known): (u32, u32), written: Ticks) {
        if self.cells.is_empty() {
            self.cells.resize(self.size, Cell::default());
        }
        let held = self.cell(index);
        let old = held.unwrap_or_default();
        let (value, known) = (old.value & !mask | value, old.known & !mask | known);
        let is_same = held.is_some() && (value, known) == (old.value, old.known);
        if self.unseen.is_some() && !is_same {
            self.mark_unseen(index);
        }
        self.cells[index] = Cell {
            value,
            known,
            era: self.era,
            written: if is_same { old.written } else { written },
            touched: written,
        };
    }

    pub fn watch(&mut self, is_on: bool) {
        self.unseen = is_on.then(|| {
            Box::new(Unseen {
                cells: Vec::new(),
                change: Change::Adds,
                earlier: None,
            })
        });
    }

    #[inline]
    pub fn change(&self) -> Change {
        (self.unseen.as_ref()).map_or(Change::Adds, |unseen| unseen.change)
    }

    fn mark_unseen(&mut self, index: usize) {
        if (self.unseen.as_ref()).is_some_and(|unseen| unseen.cells.get(index) == Some(&true)) {
            self.keep_unseen(Change::Covers);
        }
        if let Some(unseen) = &mut self.unseen {
            unseen.cells.resize(self.size, false);
            unseen.cells[index] = true;
        }
    }

    /// Keeps a copy for the camera, before changes that it has not seen are lost.
    #[cold]
    fn keep_unseen(&mut self, change: Change) {
        let Some(mut unseen) = self.unseen.take() else {
            return;
        };
        if unseen.earlier.is_none() && !unseen.cells.is_empty() {
            unseen.earlier = Some(self.clone());
            unseen.cells.clear();
        }
        unseen.change = unseen.change.max(change);
        self.unseen = Some(unseen);
    }

    /// Changes places with that copy, which is dropped once the memory `is_back`. Tells whether
    /// there is anything that the camera has not seen.
    pub fn rewind(&mut self, is_back: bool) -> bool {
        let Some(mut unseen) = self.unseen.take() else {
            return false;
        };
        let has_news = unseen.earlier.is_some() || !unseen.cells.is_empty();
        unseen
            .earlier
            .iter_mut()
            .for_each(|earlier| std::mem::swap(self, earlier));
        if is_back {
            (unseen.earlier, unseen.change) = (None, Change::Adds);
        }
        self.unseen = Some(unseen);
        has_news
    }

    /// A cell's value and known bits, if no later write may have hit it.
    pub fn if_sure(&self, index: usize) -> Option<(u32, u32)> {
        let cell = self.cell(index).filter(|cell| cell.era == self.era)?;
        Some((cell.value, cell.known))
    }

    pub fn is_unwritten(&self) -> bool {
        self.cells.is_empty() && self.filling.is_none()
    }

    /// Whether the host has left anything but zeros in it.
    pub fn has_content(&self) -> bool {
        (self.cells.iter()).any(|cell| cell.era >= self.first_era && cell.value != 0)
    }

    /// When a cell was given its value, and when it was last written.
    pub fn written(&self, index: usize) -> Option<(Ticks, Ticks)> {
        self.cell(index).map(|cell| (cell.written, cell.touched))
    }
}

/// What an expression of the screen sees at one dot.
#[derive(Clone, Copy)]
pub(super) struct AtDot<'a> {
    pub table: &'a CommandTable,
    pub registers: &'a Registers,
    pub rams: &'a [Ram],
    /// `x` and `y`, which are the first two slots.
    pub place: [usize; 2],
}

impl Environment for AtDot<'_> {
    #[inline]
    fn slot(&self, slot: Slot) -> Value {
        match self.place.get(slot) {
            Some(&at) => Value::sure(at as u32),
            None => self.registers.slot(slot),
        }
    }

    #[inline]
    fn cell(&self, memory: usize, at: &[i64]) -> Value {
        let spec = &self.table.memories[memory];
        let cell = spec
            .index(at)
            .and_then(|index| self.rams[memory].cell(index));
        cell.map_or(Value::UNKNOWN, |cell| Value {
            unknown: !cell.known & spec.written_bits,
            ..Value::sure(cell.value)
        })
    }

    fn font(&self, character: i64, column: i64, row: i64) -> Value {
        let character = u32::try_from(character).ok().and_then(char::from_u32);
        match (character.and_then(rom_glyph), column, row) {
            (Some(rows), 0..5, 0..8) => Value::sure(rows[row as usize] >> (4 - column) & 1),
            (Some(_), ..) => Value::sure(0),
            (None, ..) => Value::UNKNOWN,
        }
    }
}
