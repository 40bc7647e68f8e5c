//! Runs a command table. It names no chip, and knows no opcode.

mod addresses;
mod chip;
mod command;
mod dark;
mod data;
mod glass;
mod per_dot;
mod rules;
mod state;
mod view;
mod waits;
mod watch;
mod writer;

#[cfg(test)]
mod tests;

use std::sync::Arc;

use super::transfer::{Meaning, Transfer};
use super::word::Word;
use super::{Conditions, ControllerError};
use crate::bus::Protocol;
use crate::capture::{Span, Ticks};
use crate::model::{Panel, Technology};
use crate::spec::table::{
    CHIP, CommandTable, I2C, LINES, Occasion, Pattern, Row, SA, Slot, Trigger, Value,
};

use chip::{Chip, Execution, Next, Tally};
use data::Burst;
pub(super) use rules::Rules;
use state::Registers;
use watch::Watch;
use writer::Writer;

/// The chips on one bus that a table describes.
pub(super) struct Engine {
    table: Arc<CommandTable>,
    writers: Vec<Writer>,
    /// The straps and the built-in names.
    constants: Vec<(Slot, u32)>,
    chips: Vec<Chip>,
    /// The one that is shown, where they are at different addresses. Otherwise all are.
    followed: Option<usize>,
    tally: Tally,
    /// In dots.
    panel: Option<Panel>,
    is_parallel: bool,
    has_frame_rows: bool,
    resets_at_power_on: bool,
    pub is_listed: bool,
    /// Only while a camera follows every change.
    watch: Option<Watch>,
}

impl Engine {
    /// There are at most `most_chips` beside each other, and at first one.
    pub fn new(
        table: &Arc<CommandTable>,
        conditions: &Conditions<'_>,
        most_chips: usize,
    ) -> Result<Self, ControllerError> {
        let (wiring, setup) = (conditions.wiring, conditions.setup);
        let size = table.cascade.as_ref().map_or(0, |cascade| cascade.size);
        if let Some(chip) = setup.chip.filter(|&chip| usize::from(chip) >= size) {
            return Err(match size {
                8 => ControllerError::Chip(chip),
                _ => ControllerError::Setting {
                    problem: format!("there is no chip {chip} in a cascade"),
                    advice: format!("--chip takes a number below {size}"),
                },
            });
        }
        let lines = match wiring.protocol {
            Protocol::Parallel => wiring.word_bits(),
            _ => 1,
        };
        let mut constants = vec![
            (LINES, lines.into()),
            (I2C, (wiring.protocol == Protocol::I2c).into()),
        ];
        for strap in &table.straps {
            constants.push((
                strap.slot,
                strap.value(conditions.strap(&strap.name, &strap.choices)?),
            ));
        }
        let mut engine = Self {
            table: Arc::clone(table),
            writers: Writer::all(table),
            constants,
            chips: Vec::new(),
            followed: None,
            tally: Tally {
                shown: setup.chip,
                ..Tally::default()
            },
            panel: setup
                .panel
                .map(|panel| panel_in_dots(table, panel, most_chips))
                .transpose()?,
            is_parallel: wiring.protocol == Protocol::Parallel,
            has_frame_rows: table.rows.iter().any(|row| row.runs_on(Occasion::Frame)),
            // A reset pin that is not captured is taken to be used as the datasheet asks.
            resets_at_power_on: table.resets_at_power_on
                && !(table.needs_reset_pin && wiring.has_reset),
            is_listed: true,
            watch: None,
        };
        engine.fit_chips(1);
        Ok(engine)
    }

    /// Has at least `count` chips.
    pub fn fit_chips(&mut self, count: usize) {
        for number in self.chips.len()..count {
            let constants = [&self.constants[..], &[(SA, number as u32)]].concat();
            self.chips.push(Chip::new(&self.table, &constants));
        }
    }

    /// Shows one chip alone.
    pub fn follow(&mut self, chip: usize) {
        self.followed = Some(chip);
    }

    /// Which of the bus's addresses a chip of the cascade has.
    pub fn address_of(&self, chip: u8) -> Option<usize> {
        let mut registers = Registers::new(&self.table, &self.constants);
        registers.set(CHIP, !0, Value::sure(chip));
        let address = self
            .table
            .cascade
            .as_ref()?
            .address
            .as_ref()?
            .value(&registers);
        address.if_sure()?.try_into().ok()
    }

    fn shown_chips(&self) -> &[Chip] {
        (self.followed).map_or(&self.chips[..], |chip| &self.chips[chip..=chip])
    }

    #[inline]
    fn execution<'a>(&'a mut self, chip: usize, span: Span, rules: &'a mut Rules) -> Execution<'a> {
        Execution {
            is_judged: self.followed.is_none_or(|followed| followed == chip),
            table: &self.table,
            writers: &self.writers,
            chip: &mut self.chips[chip],
            rules,
            tally: &mut self.tally,
            span,
            judged_span: span,
            is_listed: self.is_listed,
            row: None,
            is_strobed: self.is_parallel,
            // A serial word is executed when its last bit has come.
            arrival: if self.table.has_execution_times && !self.is_parallel {
                span.end
            } else {
                span.start
            },
        }
    }

    #[inline]
    pub fn take(&mut self, word: &Word, rules: &mut Rules) -> Transfer {
        let is_wide = word.bits > 8 && self.table.command_bits == Some(8);
        let is_one_of_many = self.followed.is_none() && self.chips.len() > 1;
        let mut execution = self.execution(word.chip, word.span, rules);
        execution.is_judged &= word.is_judged;
        let is_parameter = matches!(execution.chip.next, Next::Parameter(_))
            && word.read == Some(false)
            && word.is_data == Some(execution.table.parameters_are_data);
        // On a wide bus, all but the data of a memory comes on the lowest eight lines.
        let word = &match is_wide && (is_parameter || word.is_data == Some(false)) {
            true => word.narrowed(8),
            false => *word,
        };
        let meaning = match (word.is_data, word.read) {
            (Some(true), Some(read)) => execution.data(word, read),
            (Some(false), Some(false)) => execution.command(word),
            (Some(false), Some(true)) => execution.status(word),
            _ => execution.unreadable(),
        };
        Transfer {
            is_parameter,
            row: execution.row.map(|row| row as u16),
            chip: is_one_of_many.then_some(word.chip as u8),
            ..word.transfer(meaning)
        }
    }

    /// A quicker way than `take` for the data that a chip gets next, if there is one.
    #[inline]
    pub fn burst<'a>(
        &'a mut self,
        chip: usize,
        is_judged: bool,
        rules: &'a mut Rules,
    ) -> Option<Burst<'a>> {
        let mut execution = self.execution(chip, Span::default(), rules);
        execution.is_judged &= is_judged;
        execution.into_burst()
    }

    fn each_chip(&mut self, span: Span, rules: &mut Rules, action: impl Fn(&mut Execution<'_>)) {
        (0..self.chips.len()).for_each(|chip| action(&mut self.execution(chip, span, rules)));
    }

    #[inline]
    pub fn frame_ends(&mut self, time: Ticks, rules: &mut Rules) {
        if self.has_frame_rows {
            self.each_chip(Span::at(time), rules, |run| run.occur(Occasion::Frame));
        }
    }

    /// `span` is the time for which the reset pin was asserted.
    pub fn reset(&mut self, span: Span, rules: &mut Rules) {
        self.each_chip(span, rules, |run| {
            run.abandon_deadlines();
            run.chip.reset(run.table);
            run.occur(Occasion::Reset);
        });
    }

    pub fn power_off(&mut self, time: Ticks, rules: &mut Rules) {
        self.each_chip(Span::at(time), rules, |run| {
            run.abandon_deadlines();
            run.occur(Occasion::PowerOff);
        });
    }

    pub fn power_on(&mut self, time: Ticks, rules: &mut Rules) {
        let resets = self.resets_at_power_on;
        self.each_chip(Span::at(time), rules, |run| {
            run.chip.forget(run.table);
            run.chip.next = Next::Command;
            if resets {
                run.chip.reset(run.table);
            }
            run.occur(Occasion::PowerOn);
        });
    }

    /// The capture stops showing the bus.
    pub fn gap(&mut self, time: Ticks, rules: &mut Rules) {
        self.each_chip(Span::at(time), rules, |run| {
            run.abandon_deadlines();
            run.chip.forget(run.table);
        });
    }

    pub fn end(&mut self, time: Ticks, rules: &mut Rules) {
        self.each_chip(Span::at(time), rules, |run| {
            run.abandon_deadlines();
            run.occur(Occasion::End);
        });
    }

    pub fn forget_addresses(&mut self) {
        (self.chips.iter_mut()).for_each(|chip| chip.forget_address(&self.table));
    }

    /// Whether a chip's last command is one that data follows.
    pub fn awaits_data(&self, chip: usize) -> bool {
        let is_writer = |row: &Row| matches!(row.trigger, Trigger::Write(_));
        self.chips[chip].choose(&self.table, is_writer).is_some()
    }

    /// How many of a command's bits must be sent, where a frame is counted back from its end.
    pub fn needed_bits(&self, word: &Word, is_lsb_first: bool) -> u8 {
        let needed = |code: &Pattern| match is_lsb_first {
            true => code
                .bits
                .saturating_sub(code.significant().trailing_zeros() as u8),
            false => code.bits,
        };
        let row = self.chips[word.chip].choose(&self.table, |row| command::may_open(row, word));
        let rows = row.map_or(&self.table.rows[..], |(row, _)| &self.table.rows[row..=row]);
        let codes = rows.iter().filter_map(|row| row.words().first());
        codes.map(needed).min().unwrap_or(word.bits)
    }

    pub fn reads_back(&self) -> bool {
        let mut rows = self.table.rows.iter();
        rows.any(|row| matches!(row.trigger, Trigger::Read(_) | Trigger::Status(_)))
    }
}

/// A panel of characters is counted in characters. One that fits only on its side is turned.
fn panel_in_dots(
    table: &CommandTable,
    panel: Panel,
    chips: usize,
) -> Result<Panel, ControllerError> {
    let spec = &table.screen;
    let [mut columns, mut rows] = spec.pins.each_ref().map(|edge| glass::longest(table, edge));
    *(if spec.technology == Technology::Digits {
        &mut rows
    } else {
        &mut columns
    }) *= chips;
    let text = spec.text.as_ref().filter(|text| text.has_gaps);
    let [across, down] = text.map_or([1, 1], |text| text.cell);
    let fits = |width, height| width * across <= columns && height * down <= rows;
    if fits(panel.columns, panel.rows)
        || spec.technology == Technology::Tft && fits(panel.rows, panel.columns)
    {
        return Ok(Panel {
            columns: panel.columns * across,
            rows: panel.rows * down,
            ..panel
        });
    }
    let unit = if text.is_some() { "characters" } else { "dots" };
    let fits = format!(
        "it drives at most {}x{} {unit}",
        columns / across,
        rows / down
    );
    Err(ControllerError::Panel { panel, fits })
}

/// For a write that comes during a reset.
pub(super) const IN_RESET: Meaning = Meaning::Fixed("ignored: the chip is in reset");
