//! Commands, their parameters, and reads of the status.

use super::chip::{Execution, Last, Next, Open};
use crate::capture::Span;
use crate::display::transfer::Meaning;
use crate::display::word::Word;
use crate::spec::table::{
    BUSY, BuiltIn, CommandTable, Environment, Field, Pattern, Row, Trigger, Value, WORD, Wording,
};

/// Whether a word may be the command of a row. On a wide bus, a command has the lowest lines.
pub(super) fn may_open(row: &Row, word: &Word) -> bool {
    let first = row.words().first();
    first.is_some_and(|code| code.bits == word.bits && code.may_match(word.value, word.known))
}

fn hex(word: &Word) -> String {
    format!("0x{:01$X}", word.value, usize::from(word.bits.div_ceil(4)))
}

/// Why a word is no command.
fn undefined(table: &CommandTable, word: &Word) -> String {
    // A condition on constants alone means that this chip does not have the row.
    let depends = |row: &&Row| {
        row.when
            .as_ref()
            .is_none_or(|when| !when.slots().is_empty())
    };
    match table
        .rows
        .iter()
        .filter(depends)
        .find(|row| may_open(row, word))
    {
        Some(row) => format!(
            "{} is {}, which works only when {}",
            hex(word),
            row.name,
            table.condition(row)
        ),
        None => format!("{} is an undefined command", hex(word)),
    }
}

impl Execution<'_> {
    #[inline]
    pub fn say(&self, wording: &Wording) -> Meaning {
        Meaning::Table(self.is_listed.then(|| wording.phrase(&self.chip.registers)))
    }

    #[inline]
    pub fn hold_word(&mut self, word: &Word) {
        let value = Value {
            unknown: !word.known & crate::spec::table::ones(word.bits),
            ..Value::sure(word.value)
        };
        self.chip.registers.set(WORD, !0, value);
    }

    #[cold]
    pub fn unreadable(&mut self) -> Meaning {
        self.chip.forget_registers(self.table);
        Meaning::Fixed("an access with unknown levels")
    }

    pub fn command(&mut self, word: &Word) -> Meaning {
        let table = self.table;
        if let Some((counter, start)) = std::mem::take(&mut self.chip.stream).start {
            let [start, end] = [start, self.chip.registers.slot(counter)].map(Value::if_known);
            self.tally.spills += u64::from(start == end && matches!(start, Some(1..=4)));
        }
        let may_be_parameter = match std::mem::replace(&mut self.chip.next, Next::Command) {
            Next::Parameter(open) if !table.parameters_are_data => {
                return self.parameter(open, word);
            }
            Next::Unknown(mut places) => {
                places.retain(|&(row, at)| table.rows[row].words()[at].is_likely(word.value));
                let may_be_parameter = !places.is_empty();
                places.retain_mut(|(row, at)| {
                    *at += 1;
                    *at < table.rows[*row].words().len()
                });
                self.chip.next = Next::Unknown(places);
                may_be_parameter
            }
            _ => false,
        };
        self.is_judged &= !may_be_parameter || word.whole().is_none();

        let chosen = self.chip.choose(table, |row| may_open(row, word));
        let code = chosen.map(|(row, _)| &table.rows[row].words()[0]);
        if code.is_some_and(|code| code.significant() & !word.known != 0) || word.known == 0 {
            return self.unreadable();
        }
        self.end_waits(chosen.map(|(row, _)| row));
        let Some((row, grounds)) = chosen else {
            // A row that follows another cannot be ruled out while the last command is unknown.
            let may_follow = |row: &Row| !row.after.is_empty() && may_open(row, word);
            if self.is_judged
                && !(matches!(self.chip.last, Last::Unknown | Last::Faulty)
                    && table.rows.iter().any(may_follow))
            {
                (self.rules.stats(BuiltIn::Command)).fail(word.span, || undefined(table, word));
            }
            self.chip.last = Last::Faulty;
            return Meaning::Fixed("an undefined command");
        };
        self.chip.last = Last::Row(row);
        let open = Open {
            row,
            word: 0,
            start: word.span.start,
            grounds,
        };
        self.take_word(open, word)
    }

    pub fn parameter(&mut self, open: Open, word: &Word) -> Meaning {
        let (table, pattern) = (self.table, &self.table.rows[open.row].words()[open.word]);
        let word = &word.narrowed(pattern.bits);
        self.chip.next = Next::Command;
        if pattern.significant() & !word.known != 0 && !pattern.fields.is_empty() {
            return self.unreadable();
        }
        self.end_waits(None);
        let name = &table.rows[open.row].name;
        if self.is_judged && open.grounds.is_sure() && !pattern.may_match(word.value, word.known) {
            let message = || format!("{} is no valid parameter of {name}", hex(word));
            self.rules.stats(BuiltIn::Command).fail(word.span, message);
        }
        if self.is_judged && !table.parameters_are_data && !pattern.is_likely(word.value) {
            let command = self.chip.choose(table, |row| may_open(row, word));
            if command.is_some_and(|(row, _)| table.rows[row].forbidden.is_none()) {
                self.tally
                    .odd_parameter
                    .get_or_insert((open.row, word.value));
            }
        }
        self.take_word(open, word)
    }

    /// Sets the registers that a word of a command carries, and runs the row after its last.
    fn take_word(&mut self, open: Open, word: &Word) -> Meaning {
        let (row, grounds) = (&self.table.rows[open.row], open.grounds);
        self.row = Some(open.row);
        self.hold_word(word);
        self.set_fields(&row.words()[open.word], word, grounds);
        let is_last = open.word + 1 == row.words().len();
        if self.is_judged && grounds.is_sure() {
            self.judge_command(row, word, open, is_last);
        }
        if !is_last {
            self.chip.next = Next::Parameter(Open {
                word: open.word + 1,
                ..open
            });
            self.start_waits(open.row, grounds, false);
            return self.say(&row.title);
        }
        self.run(open.row, grounds);
        self.chip.remember(self.table);
        self.say(&row.says)
    }

    fn set_fields(&mut self, pattern: &Pattern, word: &Word, grounds: Value) {
        for field in &pattern.fields {
            let Some(register) = self.table.register(field.target) else {
                continue;
            };
            (self.chip.registers).set_bits(
                register,
                field.mask(),
                field.level(word.value),
                grounds,
            );
            if register.is_counter {
                self.chip.address_is_set();
            }
        }
    }

    /// A command with parameters counts as defined at once, and may prove forbidden with its last.
    fn judge_command(&mut self, row: &Row, word: &Word, open: Open, is_last: bool) {
        let span = Span::new(open.start, word.span.end);
        if is_last && self.is_forbidden(row) {
            let says = row.says.text(&self.chip.registers);
            let message = || format!("{} is forbidden: {says}", hex(word));
            self.rules.stats(BuiltIn::Command).fail(span, message);
        } else if open.word == 0 {
            self.rules.stats(BuiltIn::Command).pass(span);
        }
        if is_last && open.word > 0 && !self.table.parameters_are_data {
            self.rules.stats(BuiltIn::TwoByte).pass(span);
        }
    }

    #[inline]
    pub fn is_forbidden(&self, row: &Row) -> bool {
        let flag = row
            .forbidden
            .as_ref()
            .map(|flag| flag.value(&self.chip.registers));
        flag.is_some_and(|flag| flag.is_true() && flag.is_sure())
    }

    pub fn status(&mut self, word: &Word) -> Meaning {
        let table = self.table;
        let chosen = self
            .chip
            .choose(table, |row| matches!(row.trigger, Trigger::Status(_)));
        let Some((row, Trigger::Status(pattern))) =
            chosen.map(|(row, _)| (&table.rows[row], &table.rows[row].trigger))
        else {
            return Meaning::Fixed("Read status");
        };
        self.hold_word(word);
        let is_readable = pattern.significant() & !word.known == 0;
        let (flags, fields): (Vec<&Field>, Vec<_>) = pattern
            .fields
            .iter()
            .partition(|field| field.target == BUSY);
        let is_busy = flags.iter().any(|flag| flag.level(word.value) != 0);
        if !flags.is_empty() {
            self.poll(
                flags
                    .iter()
                    .all(|flag| flag.extract(word.known) != 0)
                    .then_some(is_busy),
            );
        }
        let held = |slot| self.chip.registers.slot(slot).if_sure();
        let mut sure = fields
            .into_iter()
            .filter_map(|f| Some((f, held(f.target)? as u32)))
            .peekable();
        if self.is_judged && is_readable && !is_busy && sure.peek().is_some() {
            let wrong = sure.find(|(field, held)| field.level(word.value) != held & field.mask());
            let wrong = wrong.and_then(|(field, _)| table.register(field.target));
            self.rules
                .stats(BuiltIn::ReadBack)
                .expect(wrong.is_none(), word.span, || {
                    let name = wrong.map_or("", |register| &register.name);
                    format!("status {} differs from what was set: {name}", hex(word))
                });
        }
        self.say(&row.says)
    }
}
