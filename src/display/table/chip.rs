//! One chip that a command table describes: its state, and what running a row does to it.

use super::addresses::Addresses;
use super::rules::Rules;
use super::state::{Ram, Registers};
use super::writer::Writer;
use crate::capture::{Span, Ticks};
use crate::display::Settling;
use crate::spec::table::{CommandTable, Expression, MAX_AXES, Occasion, Phrase, Row, Slot, Value};

/// What the next command word is.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Next {
    /// The capture has not shown it. It may be any of these words of these rows, or a command.
    Unknown(Vec<(usize, usize)>),
    Command,
    Parameter(Open),
}

/// A command that awaits its parameters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Open {
    pub row: usize,
    /// The index of the word that is next.
    pub word: usize,
    pub start: Ticks,
    /// What the choice of the row rests on.
    pub grounds: Value,
}

/// The command that came last.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Last {
    /// It is not in the capture.
    Unknown,
    /// It has had its finding already.
    Faulty,
    /// There is none since the reset.
    Nothing,
    Row(usize),
}

/// Where an access goes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Target {
    pub memory: usize,
    pub place: [i64; MAX_AXES],
    pub grounds: Value,
    /// Whether the capture shows that it lies inside the memory or not.
    pub is_judged: bool,
    /// The axis that it lies beyond, or at whose end it has run over.
    pub beyond: Option<(usize, bool)>,
}

/// What the next read returns, on a chip whose reads lag one behind.
#[derive(Clone, Debug)]
pub(super) enum Holder {
    Unknown,
    Stale,
    /// With the cell's value and known bits.
    Fetched(Target, Option<(u32, u32)>, Option<Phrase>),
}

/// The data since the last command.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Stream {
    /// The row that takes it, while that cannot change.
    pub row: Option<(usize, Value)>,
    /// Bits that make no cell yet.
    pub value: u64,
    pub known: u64,
    pub bits: u8,
    /// The place in the row's cycle of cells.
    pub part: usize,
    /// The first counter that it steps, with its value at the first word.
    pub start: Option<(Slot, Value)>,
    /// How many of the next steps only add 1 to the first counter.
    pub plain_steps: u32,
    /// The bits that the cells have for as long as those steps last, once that is worked out.
    pub existing: Option<u32>,
    /// From its first word to its last.
    pub span: Option<Span>,
}

/// A wait that is running.
#[derive(Clone, Copy, Debug)]
pub(super) struct Running {
    pub row: usize,
    /// Whether it is one of the row's own or one of the table's, and which.
    pub is_own: bool,
    pub index: usize,
    pub since: Ticks,
}

#[derive(Clone, Debug)]
pub(super) struct Chip {
    pub registers: Registers,
    pub rams: Vec<Ram>,
    pub addresses: Addresses,
    pub next: Next,
    pub last: Last,
    pub stream: Stream,
    pub holder: Holder,
    /// Whether a counter that stops has been stepped at its end.
    pub has_overrun: bool,
    /// How often it has been stepped while unknown, which is the least that it can be.
    pub blind_steps: i64,
    pub waits: Vec<Running>,
    /// For each deadline that is running: its rule, and the row and the time that started it.
    pub deadlines: Vec<(usize, usize, Ticks)>,
    pub settling: Option<Settling>,
    /// The registers at the first write of data, which tell how the panel is wired.
    pub at_first_write: Option<Registers>,
    pub first_write: Option<Ticks>,
    /// A bit for each condition of `visible` that has held since then.
    pub has_held: u32,
}

/// What the words for all chips add up to.
#[derive(Clone, Debug, Default)]
pub(super) struct Tally {
    /// Data whose address the capture does not show.
    pub unplaced: u64,
    /// Runs of data that are one row long, and start a few columns in.
    pub spills: u64,
    /// A bit for each chip of a cascade that has been addressed, and the one that is shown.
    pub addressed: u64,
    pub shown: Option<u8>,
    /// The first parameter that has the look of a command, and its row.
    pub odd_parameter: Option<(usize, u32)>,
}

/// A chip at work on one word or event.
pub(super) struct Execution<'a> {
    pub table: &'a CommandTable,
    /// For each row.
    pub writers: &'a [Writer],
    pub chip: &'a mut Chip,
    pub rules: &'a mut Rules,
    pub tally: &'a mut Tally,
    pub span: Span,
    /// Where a broken expectation is reported.
    pub judged_span: Span,
    pub is_judged: bool,
    /// Whether anyone reads what the words mean.
    pub is_listed: bool,
    /// When a word that begins at the start of `span` reaches the chip.
    pub arrival: Ticks,
    /// Whether `span` is a strobe of a parallel bus.
    pub is_strobed: bool,
    /// The row that has taken the word.
    pub row: Option<usize>,
}

fn unknown_next(table: &CommandTable) -> Next {
    let rows = table
        .rows
        .iter()
        .enumerate()
        .filter(|_| !table.parameters_are_data);
    let words = rows.flat_map(|(index, row)| (1..row.words().len()).map(move |word| (index, word)));
    Next::Unknown(words.collect())
}

impl Chip {
    pub fn new(table: &CommandTable, constants: &[(Slot, u32)]) -> Self {
        Self {
            registers: Registers::new(table, constants),
            rams: table.memories.iter().map(|m| Ram::new(m.cells())).collect(),
            addresses: Addresses::new(table),
            next: unknown_next(table),
            last: Last::Unknown,
            stream: Stream::default(),
            holder: Holder::Unknown,
            has_overrun: false,
            blind_steps: 0,
            waits: Vec::new(),
            deadlines: Vec::new(),
            settling: None,
            at_first_write: None,
            first_write: None,
            has_held: 0,
        }
    }

    /// After words whose beginnings were a guess, no address may stay.
    pub fn forget_address(&mut self, table: &CommandTable) {
        for register in table
            .registers
            .iter()
            .filter(|register| register.is_counter)
        {
            (self.registers).set(register.slot, register.bits(), Value::UNKNOWN);
        }
        (self.next, self.last) = (unknown_next(table), Last::Unknown);
        (self.stream, self.has_overrun, self.blind_steps) = Default::default();
    }

    /// After a command that could have been any.
    pub fn forget_registers(&mut self, table: &CommandTable) {
        self.forget_address(table);
        self.registers.forget(table);
        self.rams.iter_mut().for_each(Ram::doubt);
        self.holder = Holder::Unknown;
        self.waits.clear();
        self.deadlines.clear();
    }

    pub fn forget(&mut self, table: &CommandTable) {
        self.forget_registers(table);
        self.rams.iter_mut().for_each(Ram::forget);
    }

    pub fn reset(&mut self, table: &CommandTable) {
        (table.registers.iter())
            .for_each(|register| self.registers.reset(register, Value::sure(1)));
        (self.next, self.last, self.stream) = (Next::Command, Last::Nothing, Stream::default());
        self.waits.clear();
        self.address_is_set();
    }

    /// Drops the shortcuts that hold only while one row takes word after word.
    pub fn interrupt_data(&mut self) {
        self.addresses.interrupt();
        (self.stream.plain_steps, self.stream.existing) = (0, None);
    }

    pub fn address_is_set(&mut self) {
        (self.holder, self.has_overrun, self.blind_steps) = (Holder::Stale, false, 0);
    }

    /// The value of a condition that a row may leave out.
    #[inline]
    pub fn holds(&self, when: Option<&Expression>) -> Value {
        when.map_or(Value::sure(1), |when| when.value(&self.registers))
    }

    /// The row of the highest rank that `fits` and applies, and what that choice rests on.
    /// Where none applies by what is assumed, one that may apply is the better guess.
    pub fn choose(
        &self,
        table: &CommandTable,
        fits: impl Fn(&Row) -> bool,
    ) -> Option<(usize, Value)> {
        let (mut grounds, mut fallback) = (Value::sure(1), None);
        for &index in &table.by_rank {
            let row = &table.rows[index];
            let follows = |before: &usize| self.last == Last::Row(*before);
            if !fits(row) || !(row.after.is_empty() || row.after.iter().any(follows)) {
                continue;
            }
            let applies = self.holds(row.when.as_ref());
            grounds = grounds.resting_on(applies);
            if applies.is_true() {
                return Some((index, grounds));
            } else if !applies.is_sure() {
                fallback = fallback.or(Some(index));
            }
        }
        fallback.map(|index| (index, grounds))
    }

    pub fn note_write(&mut self, table: &CommandTable, time: Ticks) {
        if self.at_first_write.is_none() {
            self.first_write = Some(time);
            self.at_first_write = Some(self.registers.clone());
            self.remember(table);
        }
    }

    /// Keeps what the picture and the causes need of the past.
    pub fn remember(&mut self, table: &CommandTable) {
        let Some(first) = &mut self.at_first_write else {
            return;
        };
        first.fill_in(&self.registers);
        for (index, condition) in table.visible.iter().enumerate() {
            if self.has_held >> index & 1 == 0
                && condition.needs.value(&self.registers).if_sure() != Some(0)
            {
                self.has_held |= 1 << index;
            }
        }
    }
}

impl Execution<'_> {
    /// Does all that a row says, once its words are complete.
    #[inline]
    pub fn run(&mut self, index: usize, grounds: Value) {
        let row = &self.table.rows[index];
        if self.is_judged && grounds.is_sure() {
            self.judge_expectations(row);
        }
        self.start_waits(index, grounds, true);
        if !(row.resets.is_empty() && row.set.is_empty() && row.fill.is_empty()) {
            self.assign(row, grounds);
        }
        for (memory, value) in &row.store {
            self.store(*memory, value, grounds);
        }
        // Data names its chip cell by cell, since a step may lead into the next chip.
        if row.access().is_none() {
            self.note_addressed_chip(row);
        }
        self.follow_deadlines(index, grounds);
        if !row.settles.is_empty() {
            self.start_settling(row);
        }
    }

    #[inline]
    pub fn note_addressed_chip(&mut self, row: &Row) {
        if let Some(number) =
            (row.chip.as_ref()).and_then(|c| c.value(&self.chip.registers).if_known())
        {
            let size = self
                .table
                .cascade
                .as_ref()
                .map_or(1, |cascade| cascade.size);
            if (0..size as i64).contains(&number) {
                self.tally.addressed |= 1 << number;
                self.tally.shown = self.tally.shown.or(self.is_judged.then_some(number as u8));
            }
        }
    }

    #[inline]
    fn judge_expectations(&mut self, row: &Row) {
        for expectation in &row.expects {
            let applies = self.chip.holds(expectation.when.as_ref());
            let (registers, span) = (&self.chip.registers, self.judged_span);
            let needs = expectation.needs.value(registers);
            if applies.is_true() && applies.is_sure() && needs.is_sure() {
                let stats = self.rules.stats_at(expectation.rule);
                stats.expect(needs.is_true(), span, || {
                    expectation.otherwise.text(registers)
                });
            }
        }
    }

    fn assign(&mut self, row: &Row, grounds: Value) {
        let (table, chip) = (self.table, &mut *self.chip);
        let register = |slot: &Slot| table.register(*slot);
        for register in row.resets.iter().filter_map(register) {
            chip.registers.reset(register, grounds);
        }
        let values: Vec<Value> = row
            .set
            .iter()
            .map(|(_, e)| e.value(&chip.registers))
            .collect();
        let assigned = row.set.iter().filter_map(|(slot, _)| register(slot));
        for (register, value) in assigned.clone().zip(values) {
            (chip.registers).set(register.slot, register.bits(), value.resting_on(grounds));
        }
        if row.access().is_none()
            && assigned
                .chain(row.resets.iter().filter_map(register))
                .any(|r| r.is_counter)
        {
            chip.address_is_set();
        }
        for &(memory, value) in &row.fill {
            chip.rams[memory].fill(value, self.span.end);
        }
    }

    /// Runs the rows for an event.
    pub fn occur(&mut self, occasion: Occasion) {
        for (index, row) in self
            .table
            .rows
            .iter()
            .enumerate()
            .filter(|(_, r)| r.runs_on(occasion))
        {
            let applies = self.chip.holds(row.when.as_ref());
            let follows = |before: &usize| self.chip.last == Last::Row(*before);
            if applies.is_true() && (row.after.is_empty() || row.after.iter().any(follows)) {
                // What such a row judges is the data that the event ends.
                self.judged_span = self.chip.stream.span.unwrap_or(self.span);
                self.run(index, applies);
                self.chip.stream = Stream::default();
            }
        }
    }
}
