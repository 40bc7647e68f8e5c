//! Data on its way into a memory and out of it.

use super::addresses::{Address, Key};
use super::chip::{Execution, Holder, Last, Next, Target};
use super::rules::Rules;
use super::state::Ram;
use super::writer::{Writer, cell_bits};
use crate::capture::Span;
use crate::display::transfer::Meaning;
use crate::display::word::Word;
use crate::spec::table::{
    Access, BuiltIn, Environment, Expression, Memory, Row, Step, Trigger, Value,
};

fn place_in_words(memory: &Memory, place: &[i64]) -> String {
    let axes = memory.axes.iter().zip(place).rev();
    let axes: Vec<String> = axes.map(|((axis, _), at)| format!("{axis} {at}")).collect();
    axes.join(", ")
}

/// A chip in the middle of data that it only has to store, so that no word needs a look of its own.
pub(in crate::display) struct Burst<'a> {
    execution: Execution<'a>,
    stream: Choice<'a>,
}

/// The row that takes data, and what that choice rests on.
#[derive(Clone, Copy)]
struct Choice<'a> {
    index: usize,
    grounds: Value,
    row: &'a Row,
    access: &'a Access,
    writer: &'a Writer,
}

impl Burst<'_> {
    /// Takes a word of data that the host writes.
    #[inline]
    pub fn take(&mut self, word: &Word) {
        self.execution.span = word.span;
        self.execution.fill_cells(&self.stream, word);
    }

    #[inline]
    pub fn rules(&mut self) -> &mut Rules {
        self.execution.rules
    }
}

impl<'a> Execution<'a> {
    /// `None` unless the next words of data can only be stored.
    #[inline]
    pub fn into_burst(self) -> Option<Burst<'a>> {
        let stream = self.choice(self.chip.stream.row?)?;
        let is_awaited = !(self.chip.waits.is_empty() && self.chip.deadlines.is_empty());
        let is_plain = stream.writer.only_stores && matches!(self.chip.next, Next::Command);
        (is_plain && !is_awaited && !self.is_listed).then_some(Burst {
            execution: self,
            stream,
        })
    }

    #[inline]
    fn choice(&self, (index, grounds): (usize, Value)) -> Option<Choice<'a>> {
        let row = &self.table.rows[index];
        Some(Choice {
            index,
            grounds,
            row,
            access: row.access()?,
            writer: &self.writers[index],
        })
    }

    #[inline]
    pub fn data(&mut self, word: &Word, read: bool) -> Meaning {
        if self.chip.next != Next::Command {
            let next = std::mem::replace(&mut self.chip.next, Next::Command);
            if let Next::Parameter(open) = next {
                if self.table.parameters_are_data && !read {
                    return self.parameter(open, word);
                } else if self.is_judged
                    && open.grounds.is_sure()
                    && !self.table.parameters_are_data
                {
                    let (name, span) = (
                        &self.table.rows[open.row].name,
                        Span::new(open.start, word.span.end),
                    );
                    let message =
                        || format!("{name} is followed by data, and not by its next byte");
                    self.rules.stats(BuiltIn::TwoByte).fail(span, message);
                }
            }
        }
        if read {
            self.read(word)
        } else {
            self.write(word)
        }
    }

    #[inline]
    fn write(&mut self, word: &Word) -> Meaning {
        let chosen = self.chip.stream.row.or_else(|| self.choose_writer());
        if !self.chip.waits.is_empty() {
            self.end_waits(chosen.map(|(row, _)| row));
        }
        let Some(choice) = chosen.and_then(|chosen| self.choice(chosen)) else {
            return self.unwanted(word);
        };
        let Choice {
            index,
            grounds,
            row,
            ..
        } = choice;
        self.row = Some(index);
        if self.is_listed || !row.set.is_empty() || !row.expects.is_empty() {
            self.hold_word(word);
        }
        let meaning = self.say(&row.says);
        self.judge_forbidden(row, grounds);
        self.fill_cells(&choice, word);
        self.run(index, grounds);
        meaning
    }

    /// Adds a word to the stream of bits, and writes each cell that is then complete.
    #[inline(always)]
    fn fill_cells(&mut self, choice: &Choice<'_>, word: &Word) {
        let layouts = &choice.writer.layouts;
        let stream = &mut self.chip.stream;
        stream.value = stream.value << word.bits | u64::from(word.value);
        stream.known = stream.known << word.bits | u64::from(word.known);
        stream.bits += word.bits;
        stream.span = Some(Span::new(
            stream.span.unwrap_or(word.span).start,
            word.span.end,
        ));
        let mut is_placed = true;
        loop {
            let stream = &mut self.chip.stream;
            // Another row, with a longer cycle, may have taken the data before.
            if stream.part >= layouts.len() {
                stream.part %= layouts.len();
            }
            let layout = &layouts[stream.part];
            let Some(rest) = stream.bits.checked_sub(layout.bits) else {
                break;
            };
            let is_last = stream.part + 1 == layouts.len();
            (stream.bits, stream.part) = (rest, if is_last { 0 } else { stream.part + 1 });
            let bits = layout.cell((stream.value >> rest) as u32, (stream.known >> rest) as u32);
            is_placed &= self.put_next(choice, layout.mask, bits);
            if choice.row.chip.is_some() {
                self.note_addressed_chip(choice.row);
            }
            self.step_on(choice);
        }
        self.tally.unplaced += u64::from(!is_placed);
        if !matches!(self.chip.holder, Holder::Stale) {
            self.chip.holder = Holder::Stale;
        }
    }

    #[inline(always)]
    fn step_on(&mut self, choice: &Choice<'_>) {
        let (chip, steps) = (&mut *self.chip, &choice.access.steps);
        if let Some(left) = chip.stream.plain_steps.checked_sub(1) {
            let counter = chip.registers.slot(steps[0].counter);
            debug_assert!(steps[0].window.as_ref().is_none_or(|[_, last]| {
                let last = last.value(&chip.registers);
                counter.number < last.number && counter.resting_on(last) == counter
            }));
            chip.stream.plain_steps = left;
            return chip.registers.increment(steps[0].counter);
        }
        chip.stream.existing = None;
        let plain_steps = self.step(steps, choice.grounds);
        if choice.writer.has_steady_window {
            self.chip.stream.plain_steps = plain_steps;
        }
    }

    /// Writes the cell that the counters point at, and says whether that is known.
    #[inline(always)]
    fn put_next(&mut self, choice: &Choice<'_>, mask: u32, bits: (u32, u32)) -> bool {
        let chip = &mut *self.chip;
        let key = (chip.addresses).key(choice.index, &choice.grounds, &chip.registers);
        let key = key.filter(|_| !chip.has_overrun);
        let Some(address) = key.and_then(|key| chip.addresses.get(key)) else {
            return self.find_and_put(choice, key, mask, bits);
        };
        debug_assert_eq!(
            Some(address),
            self.address(&self.target(choice.access, choice.grounds))
        );
        let memory = choice.access.memory;
        let existing = (self.chip.stream.existing).unwrap_or_else(|| self.existing(memory));
        debug_assert_eq!(existing, self.existing(memory));
        self.chip.stream.existing = choice.writer.has_steady_mask.then_some(existing);
        if existing != 0 {
            self.put_at(memory, address, mask & existing, bits);
        }
        true
    }

    /// The same, where the address must be worked out.
    #[inline(never)]
    fn find_and_put(
        &mut self,
        choice: &Choice<'_>,
        key: Option<Key>,
        mask: u32,
        bits: (u32, u32),
    ) -> bool {
        let target = self.target(choice.access, choice.grounds);
        if let Some((key, address)) = key.zip(self.address(&target)) {
            self.chip.addresses.insert(key, address);
        }
        self.put(&target, mask, bits);
        target.grounds.is_known()
    }

    /// `None` unless the target is known to lie inside its memory.
    fn address(&self, target: &Target) -> Option<Address> {
        let cell = self.table.memories[target.memory].index(&target.place)?;
        (target.grounds.is_known() && target.beyond.is_none()).then_some(Address {
            cell: cell as u32,
            is_sure: target.grounds.is_sure(),
            is_judged: target.is_judged,
        })
    }

    /// The bits that the next cell of a memory has.
    #[inline(never)]
    fn existing(&self, memory: usize) -> u32 {
        let exists = self.table.memories[memory].mask.value(&self.chip.registers);
        exists.if_known().map_or(!0, |bits| bits as u32)
    }

    /// As `put`, for bits that exist, in a place that is known to lie inside the memory.
    #[inline(always)]
    fn put_at(&mut self, memory: usize, address: Address, mask: u32, (value, known): (u32, u32)) {
        if self.is_judged && address.is_judged {
            self.rules.stats(BuiltIn::AddressRange).pass(self.span);
        }
        let bits = (value & mask, known & mask);
        self.chip.rams[memory].write(address.cell as usize, mask, bits, self.span.end);
        if !address.is_sure {
            self.chip.rams.iter_mut().for_each(Ram::doubt);
        }
    }

    /// Writes the bits in `mask` that the cell has.
    fn put(&mut self, target: &Target, mask: u32, (value, known): (u32, u32)) {
        let memory = &self.table.memories[target.memory];
        let mask = match self.existing(target.memory) {
            0 => return,
            existing => mask & existing,
        };
        self.judge_range(target);
        let cell = memory.index(&target.place);
        if let Some(cell) = cell.filter(|_| target.grounds.is_known()) {
            let bits = (value & mask, known & mask);
            self.chip.rams[target.memory].write(cell, mask, bits, self.span.end);
        }
        // A write whose place is not sure may have hit any cell.
        if !target.grounds.is_sure() || cell.is_none() && memory.is_guarded {
            self.chip.rams.iter_mut().for_each(Ram::doubt);
        }
    }

    /// For a command that carries its own data.
    pub fn store(&mut self, memory: usize, value: &Expression, grounds: Value) {
        let registers = &self.chip.registers;
        let (place, own) = Expression::address(&self.table.memories[memory].at, registers);
        let value = value.value(registers);
        let target = Target {
            memory,
            place,
            grounds: own.resting_on(grounds),
            is_judged: false,
            beyond: None,
        };
        self.chip.note_write(self.table, self.span.start);
        self.put(&target, !0, (value.whole() as u32, !value.unknown));
        self.tally.unplaced += u64::from(!target.grounds.is_known());
    }

    /// The choice stands for the whole run of data, unless the data itself can change it.
    fn choose_writer(&mut self) -> Option<(usize, Value)> {
        let (table, chip) = (self.table, &mut *self.chip);
        let chosen = chip.choose(table, |row| matches!(row.trigger, Trigger::Write(_)))?;
        let step = table.rows[chosen.0]
            .access()
            .and_then(|it| it.steps.first());
        let start = step.map(|step| (step.counter, chip.registers.slot(step.counter)));
        chip.stream.start = chip.stream.start.or(start);
        chip.interrupt_data();
        chip.stream.row = table.has_steady_writers.then_some(chosen);
        chip.note_write(table, self.span.start);
        Some(chosen)
    }

    /// Data that no row takes has one finding, however long it goes on.
    #[cold]
    fn unwanted(&mut self, word: &Word) -> Meaning {
        let after = match self.chip.last {
            Last::Unknown | Last::Faulty => {
                self.tally.unplaced += u64::from(self.chip.last == Last::Unknown);
                return Meaning::Fixed("data");
            }
            Last::Nothing => "the reset",
            Last::Row(row) => &self.table.rows[row].name,
        };
        self.chip.last = Last::Faulty;
        if self.is_judged {
            let message = || format!("data follows {after}, and the chip has no use for it");
            self.rules.stats(BuiltIn::Command).fail(word.span, message);
        }
        Meaning::Fixed("data that no command awaits")
    }

    #[inline]
    fn judge_forbidden(&mut self, row: &Row, grounds: Value) {
        if self.is_forbidden(row) && self.is_judged && grounds.is_sure() {
            let message = || format!("{} is forbidden now", row.name);
            self.rules.stats(BuiltIn::Command).fail(self.span, message);
        }
    }

    fn read(&mut self, word: &Word) -> Meaning {
        let table = self.table;
        self.chip.interrupt_data();
        let chosen = self
            .chip
            .choose(table, |row| matches!(row.trigger, Trigger::Read(_)));
        self.end_waits(chosen.map(|(row, _)| row));
        let Some((index, grounds, access)) =
            chosen.and_then(|(row, grounds)| Some((row, grounds, table.rows[row].access()?)))
        else {
            return Meaning::Fixed("read of data");
        };
        let (row, memory) = (&table.rows[index], &table.memories[access.memory]);
        self.hold_word(word);
        self.judge_forbidden(row, grounds);
        // Whichever row it is, the read is of the cell that the counters point at.
        let target = self.target(access, Value::sure(1));
        let exists = memory
            .mask
            .value(&self.chip.registers)
            .if_sure()
            .unwrap_or(0) as u32;
        let cell = memory
            .index(&target.place)
            .filter(|_| target.grounds.is_sure());
        let cell = cell.and_then(|cell| self.chip.rams[access.memory].if_sure(cell));
        let phrase = self
            .is_listed
            .then(|| row.says.phrase(&self.chip.registers));
        let mut returned =
            Holder::Fetched(target, cell.map(|(v, known)| (v, known & exists)), phrase);
        if access.lags {
            std::mem::swap(&mut returned, &mut self.chip.holder);
        }
        self.note_addressed_chip(row);
        self.step(&access.steps, grounds);
        self.run(index, grounds);

        let (target, cell, phrase) = match returned {
            Holder::Unknown => return Meaning::Fixed("read of data"),
            Holder::Stale => return Meaning::Fixed("dummy read"),
            Holder::Fetched(target, cell, phrase) => (target, cell, phrase),
        };
        self.judge_range(&target);
        let (mask, (got, _)) = cell_bits(&access.cycle[0], word.value, word.known, false);
        let is_comparable =
            self.is_judged && word.whole().is_some() && word.bits == access.cycle[0].bits;
        if let Some((held, known)) = cell.filter(|(_, known)| is_comparable && known & mask != 0) {
            let stats = self.rules.stats(BuiltIn::ReadBack);
            stats.expect((got ^ held) & known & mask == 0, word.span, || {
                let place = place_in_words(&table.memories[target.memory], &target.place);
                format!("{place} reads as 0x{got:02X}, but should be 0x{held:02X}")
            });
        }
        Meaning::Table(phrase)
    }

    /// Only the axes that the data moves along are judged. A command that sets another is judged itself.
    #[inline]
    fn target(&self, access: &Access, grounds: Value) -> Target {
        let (memory, registers) = (&self.table.memories[access.memory], &self.chip.registers);
        let (place, own) = Expression::address(&memory.at, registers);
        let is_sure = |axis: usize| own.is_sure() || memory.at[axis].value(registers).is_sure();
        let is_judged = access.moving.iter().all(|&axis| is_sure(axis));
        let is_beyond =
            |&&axis: &&usize| is_judged && !(0..memory.axes[axis].1 as i64).contains(&place[axis]);
        let overrun = access.moving.first().filter(|_| self.chip.has_overrun);
        let beyond = access
            .moving
            .iter()
            .find(is_beyond)
            .map(|&axis| (axis, false));
        Target {
            memory: access.memory,
            place,
            grounds: own.resting_on(grounds),
            is_judged: memory.is_guarded
                && !access.moving.is_empty()
                && (is_judged || overrun.is_some()),
            beyond: beyond.or(overrun.map(|&axis| (axis, true))),
        }
    }

    #[inline]
    fn judge_range(&mut self, target: &Target) {
        if !(self.is_judged && target.is_judged) {
            return;
        }
        let stats = self.rules.stats(BuiltIn::AddressRange);
        let Some((axis, has_overrun)) = target.beyond else {
            return stats.pass(self.span);
        };
        let (name, size) = &self.table.memories[target.memory].axes[axis];
        stats.fail(self.span, || match (has_overrun, size - 1) {
            (true, last) => format!("data goes on past {name} {last}, the last"),
            (false, last) => format!(
                "{name} {} does not exist: the last is {last}",
                target.place[axis]
            ),
        });
    }

    /// Gives how many steps like it can follow that only add 1 to the first counter.
    fn step(&mut self, steps: &[Step], mut grounds: Value) -> u32 {
        let chip = &mut *self.chip;
        for (level, step) in steps.iter().enumerate() {
            let old = chip.registers.slot(step.counter).resting_on(grounds);
            let mut new = Value {
                number: old.number + 1.0,
                ..Value::sure(0).resting_on(old)
            };
            let bits = self
                .table
                .register(step.counter)
                .map_or(!0, |register| register.bits());
            let Some([first, last]) = &step.window else {
                chip.registers.set(step.counter, bits, new);
                let is_plain = level == 0 && new.is_known();
                return if is_plain {
                    u32::MAX - new.whole() as u32
                } else {
                    0
                };
            };
            let last = last.value(&chip.registers);
            let is_at_end = old.number >= last.number;
            if step.stops && grounds.is_sure() && last.is_sure() {
                chip.blind_steps += i64::from(!old.is_known());
                let first = first.value(&chip.registers).whole();
                chip.has_overrun =
                    old.is_sure() && is_at_end || chip.blind_steps > last.whole() - first;
            }
            if is_at_end && old.is_known() {
                new = if step.stops {
                    old
                } else {
                    first.value(&chip.registers).resting_on(old)
                };
            }
            new = new.resting_on(last);
            chip.registers.set(step.counter, bits, new);
            // A counter that is unknown may have wrapped into the next.
            let has_room = new.is_known() && !is_at_end;
            if has_room && level == 0 {
                return (last.number.min(u32::MAX.into()) - new.number).ceil() as u32;
            } else if has_room || step.stops {
                break;
            }
            grounds = Value::sure(1).resting_on(new);
        }
        0
    }
}
