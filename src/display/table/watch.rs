//! Tells a camera when the screen changes in a way that the times of the writes do not show.

use super::Engine;
use super::chip::Chip;
use super::state::{AtDot, Registers};
use crate::display::film::{Change, RegisterValue};
use crate::spec::table::{CHIP, CommandTable, Environment, Slot, X, Y};

/// What the screen depended on, besides the memories, at the last view.
pub(super) struct Watch {
    /// The registers that the screen reads.
    slots: Vec<Slot>,
    /// Those of each chip.
    registers: Vec<Registers>,
    shown: (Option<usize>, Option<u8>),
}

fn screen_slots(table: &CommandTable, chips: &[Chip]) -> Vec<Slot> {
    let screen = &table.screen;
    // A counter moves with every write, but the dots depend on it only while a cursor is shown.
    let counters = table
        .registers
        .iter()
        .filter(|register| register.is_counter);
    let open: Vec<Slot> = counters
        .map(|counter| counter.slot)
        .chain([X, Y, CHIP])
        .collect();
    let needed = |chip: &Chip| {
        let (registers, rams) = (&chip.registers, &chip.rams);
        let at = AtDot {
            table,
            registers,
            rams,
            place: [0, 0],
        };
        screen.dot.simplified(&at, &open, &mut 0).slots()
    };
    let settings = screen
        .dot
        .slots()
        .into_iter()
        .filter(|slot| !open.contains(slot));
    let of_dots = settings.chain(chips.iter().flat_map(needed));
    let pairs = [&screen.size, &screen.pins, &screen.lands]
        .into_iter()
        .flatten();
    let text = screen
        .text
        .iter()
        .flat_map(|text| [&text.character, &text.when]);
    let blanking = table
        .visible
        .iter()
        .filter(|condition| !condition.is_advisory);
    let expressions = (pairs.chain([&screen.bgr, &screen.inverse]).chain(text))
        .chain(blanking.map(|condition| &condition.needs));
    let slots = expressions
        .flat_map(|expression| expression.slots())
        .chain(of_dots);
    let mut slots: Vec<Slot> = slots
        .filter(|&slot| table.register(slot).is_some())
        .collect();
    slots.sort_unstable();
    slots.dedup();
    slots
}

impl Engine {
    pub fn watch(&mut self, is_on: bool) {
        let rams = self.chips.iter_mut().flat_map(|chip| &mut chip.rams);
        rams.for_each(|ram| ram.watch(is_on));
        self.watch = is_on.then(|| Watch {
            slots: screen_slots(&self.table, &self.chips),
            registers: self
                .chips
                .iter()
                .map(|chip| chip.registers.clone())
                .collect(),
            shown: (self.followed, self.tally.shown),
        });
    }

    #[inline]
    pub fn change(&self) -> Change {
        let Some(watch) = &self.watch else {
            return Change::Adds;
        };
        if watch.shown != (self.followed, self.tally.shown)
            || watch.registers.len() != self.chips.len()
        {
            return Change::Rearranges;
        }
        let mut change = Change::Adds;
        for (chip, seen) in self.chips.iter().zip(&watch.registers) {
            if !chip.registers.agree_with(seen, &watch.slots) {
                return Change::Rearranges;
            }
            change = chip
                .rams
                .iter()
                .map(|ram| ram.change())
                .fold(change, Change::max);
        }
        change
    }

    /// Exchanges what the latest event has changed with what it was before. Tells whether that has
    /// writes that no view has. Call it again with `is_back` afterwards.
    pub fn rewind(&mut self, is_back: bool) -> bool {
        let Some(watch) = &mut self.watch else {
            return false;
        };
        let mut has_news = false;
        for (chip, seen) in self.chips.iter_mut().zip(&mut watch.registers) {
            std::mem::swap(&mut chip.registers, seen);
            chip.rams
                .iter_mut()
                .for_each(|ram| has_news |= ram.rewind(is_back));
        }
        has_news
    }

    /// How many times as long as a plain dot one of this screen takes to work out, roughly.
    pub fn dot_cost(&self) -> usize {
        const PLAIN_PARTS: usize = 64;
        let mut parts = 0;
        self.table.screen.dot.visit(&mut |_| parts += 1);
        (parts / PLAIN_PARTS).max(1)
    }

    pub fn read_registers(&self, visit: &mut dyn FnMut(RegisterValue<'_>)) {
        for (number, chip) in self.shown_chips().iter().enumerate() {
            for register in &self.table.registers {
                let value = chip.registers.slot(register.slot);
                visit(RegisterValue {
                    chip: number,
                    name: &register.name,
                    value: value.if_known(),
                    is_sure: value.is_sure(),
                });
            }
        }
    }
}
