//! Data on its way into a memory and out of it.

use super::chip::{Execution, Holder, Last, Next, Target};
use super::state::Ram;
use crate::capture::Span;
use crate::display::transfer::Meaning;
use crate::display::word::Word;
use crate::spec::table::{
    Access, BuiltIn, Environment, Expression, Memory, Pattern, Row, Step, Trigger, Value, ones,
};

/// The mask, the value and the known bits that a pattern gives a cell.
#[inline]
fn cell_bits(pattern: &Pattern, value: u32, known: u32, is_colour: bool) -> (u32, (u32, u32)) {
    let (mut mask, mut bits, mut sure) = (0, 0, 0);
    for field in &pattern.fields {
        mask |= field.mask();
        bits |= field.level(value);
        sure |= field.extract(known);
    }
    match is_colour {
        true => (0xFF_FFFF, (widened(bits, mask), widened(sure, mask))),
        false => (mask, (bits, sure)),
    }
}

/// Fills each colour's byte by repeating its top bits, so that full scale stays full scale.
#[inline]
fn widened(colour: u32, mask: u32) -> u32 {
    let widen = |shift: u32| {
        let (mut byte, mut given) = (colour >> shift & 0xFF, (mask >> shift & 0xFF).count_ones());
        while (1..8).contains(&given) {
            byte |= byte >> given;
            given *= 2;
        }
        byte << shift
    };
    widen(0) | widen(8) | widen(16)
}

fn place_in_words(memory: &Memory, place: &[i64]) -> String {
    let axes = memory.axes.iter().zip(place).rev();
    let axes: Vec<String> = axes.map(|((axis, _), at)| format!("{axis} {at}")).collect();
    axes.join(", ")
}

impl Execution<'_> {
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
        let table = self.table;
        let chosen = self.chip.stream.row.or_else(|| self.choose_writer());
        if !self.chip.waits.is_empty() {
            self.end_waits(chosen.map(|(row, _)| row));
        }
        let Some((index, grounds, access)) =
            chosen.and_then(|(row, grounds)| Some((row, grounds, table.rows[row].access()?)))
        else {
            return self.unwanted(word);
        };
        let (row, memory) = (&table.rows[index], &table.memories[access.memory]);
        self.row = Some(index);
        if self.is_listed || !row.set.is_empty() || !row.expects.is_empty() {
            self.hold_word(word);
        }
        let meaning = self.say(&row.says);
        self.judge_forbidden(row, grounds);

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
            let pattern = &access.cycle[stream.part % access.cycle.len()];
            let Some(rest) = stream.bits.checked_sub(pattern.bits) else {
                break;
            };
            (stream.bits, stream.part) = (rest, (stream.part + 1) % access.cycle.len());
            let [value, known] =
                [stream.value, stream.known].map(|b| (b >> rest) as u32 & ones(pattern.bits));
            let (mask, bits) = cell_bits(pattern, value, known, memory.is_colour);

            let target = self.target(access, grounds);
            self.put(&target, mask, bits);
            self.note_addressed_chip(row);
            is_placed &= target.grounds.is_known();
            self.step(&access.steps, grounds);
        }
        self.tally.unplaced += u64::from(!is_placed);
        self.chip.holder = Holder::Stale;
        self.run(index, grounds);
        meaning
    }

    /// Writes the bits in `mask` that the cell has.
    #[inline]
    fn put(&mut self, target: &Target, mask: u32, (value, known): (u32, u32)) {
        let memory = &self.table.memories[target.memory];
        let exists = memory.mask.value(&self.chip.registers).if_known();
        let mask = mask & exists.map_or(!0, |bits| bits as u32);
        if exists == Some(0) {
            return;
        }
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

    #[inline]
    fn step(&mut self, steps: &[Step], mut grounds: Value) {
        let chip = &mut *self.chip;
        for step in steps {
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
                return chip.registers.set(step.counter, bits, new);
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
            if step.stops || new.is_known() && !is_at_end {
                return;
            }
            grounds = Value::sure(1).resting_on(new);
        }
    }
}
