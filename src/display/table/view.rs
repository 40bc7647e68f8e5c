//! The screen, the notes and the drive settings of the chips on a bus.

use std::borrow::Cow;
use std::sync::Arc;

use super::Engine;
use super::chip::{Chip, Next};
use super::glass::{ChipState, Glass};
use super::state::{Ram, Registers};
use crate::display::film::Shot;
use crate::display::picture::{self, Dots, Placed};
use crate::display::tracked::{assumptions, unplaced};
use crate::display::{Readiness, View};
use crate::model::{Panel, Programmed, Screen, Technology};
use crate::spec::table::{CHIP, CommandTable, Environment, Expression, Register, Value};
use crate::units::{Hertz, Volts};

impl Engine {
    pub fn view(&self) -> View {
        self.draw(false)
    }

    /// What leads a message about one of several chips.
    pub(super) fn label(&self, chip: usize) -> String {
        match self.shown_chips().len() {
            1 => String::new(),
            _ => format!("chip {}: ", chip + 1),
        }
    }

    /// With `is_mended`, as if all conditions for a visible picture held.
    pub(super) fn draw(&self, is_mended: bool) -> View {
        let (chips, mut unmet) = (self.shown_chips(), Vec::new());
        let (mut states, doubts) = self.states(&mut unmet);
        states.iter_mut().for_each(|it| it.is_blank &= !is_mended);
        let (mut view, assumed) = picture(&self.table, self.panel, &states);
        for (number, state) in states.iter().enumerate() {
            let label = self.label(number);
            let value = |r: &Register| {
                (
                    format!("{label}{}", r.name),
                    state.registers.slot(r.slot).if_known(),
                )
            };
            view.registers
                .extend(self.table.registers.iter().map(value));
        }
        view.settling = chips[0].settling.clone().filter(|_| unmet.is_empty());
        view.programmed = self.programmed(&chips[0].registers);
        let notes = self.notes(&chips[0], assumed | doubts);
        view.notes.splice(..0, notes.into_iter().chain(unmet));
        view
    }

    /// A copy of the state, from which any thread can draw the screen later.
    pub fn shot(&self) -> Shot {
        let states = self.states(&mut Vec::new()).0.into_iter();
        let states: Vec<_> = states.map(ChipState::into_owned).collect();
        let cells = states
            .iter()
            .flat_map(|it| it.rams.iter())
            .map(Ram::size)
            .sum();
        let (table, panel) = (Arc::clone(&self.table), self.panel);
        Shot::new(cells, move || picture(&table, panel, &states).0)
    }

    /// Those of the chips that are shown, and the assumptions by which they are not blank.
    fn states(&self, unmet: &mut Vec<String>) -> (Vec<ChipState<'_>>, u64) {
        let (mut states, mut assumed) = (Vec::new(), 0);
        for (number, chip) in self.shown_chips().iter().enumerate() {
            let mut registers = chip.registers.clone();
            registers.set(CHIP, !0, Value::sure(self.tally.shown.unwrap_or(0)));
            let (is_blank, doubts) = self.look(&registers, &self.label(number), unmet);
            assumed |= doubts;
            states.push(ChipState {
                registers,
                at_first_write: chip.at_first_write.clone(),
                rams: Cow::Borrowed(&chip.rams),
                is_blank,
            });
        }
        (states, assumed)
    }

    /// That of the first chip that is shown.
    pub fn readiness(&self) -> Readiness {
        let registers = &self.shown_chips()[0].registers;
        let states = self
            .table
            .visible
            .iter()
            .map(|it| it.needs.value(registers).if_sure());
        Readiness {
            conditions: states.len(),
            met: states.clone().flatten().filter(|&state| state != 0).count(),
            unmet: states.flatten().filter(|&state| state == 0).count(),
            has_started_up: false,
            unplaced: self.tally.unplaced,
            spills: self.tally.spills,
        }
    }

    /// Whether a chip's glass is blank, and the assumptions by which it is not.
    fn look(&self, registers: &Registers, label: &str, unmet: &mut Vec<String>) -> (bool, u64) {
        let (mut is_blank, mut assumed) = (false, 0);
        for condition in &self.table.visible {
            let needs = condition.needs.value(registers);
            if needs.if_sure() == Some(0) {
                is_blank |= !condition.is_advisory;
                unmet.push(format!("{label}{}", condition.otherwise.text(registers)));
            } else if needs.is_true() && !condition.is_advisory {
                assumed |= needs.assumed;
            }
        }
        (is_blank, assumed)
    }

    fn notes(&self, chip: &Chip, assumed: u64) -> Vec<String> {
        let (table, tally) = (&*self.table, &self.tally);
        let shown = tally.shown.unwrap_or(0);
        let others = (0..64).filter(|&n| n != shown && tally.addressed >> n & 1 == 1);
        let others: Vec<String> = others.map(|number| number.to_string()).collect();
        let cascade = (!others.is_empty()).then(|| {
            format!(
                "chip {shown} is shown; --chip picks another that is addressed: {}",
                others.join(", ")
            )
        });
        let odd = tally.odd_parameter.map(|(row, byte)| {
            format!(
                "0x{byte:02X} is taken as a parameter of {}, as the chip takes it; \
                 if it is meant as a command, a byte is missing",
                table.rows[row].name
            )
        });
        let open = match chip.next {
            Next::Parameter(open) if !table.parameters_are_data => Some(format!(
                "{} still awaits its next byte",
                table.rows[open.row].name
            )),
            _ => None,
        };
        // A register that has been set since may have left its assumed value in others.
        let usual = Registers::new(table, &self.constants);
        let in_words = |register: &Register| match &register.about {
            Some(about) => about.text(&usual),
            None => format!("{} is {}", register.name, usual.slot(register.slot).whole()),
        };
        let made = table
            .registers
            .iter()
            .filter(|r| assumed & usual.slot(r.slot).assumed != 0);
        let made: Vec<String> = made.map(in_words).collect();
        let made: Vec<_> = made
            .iter()
            .map(|words| (!words.is_empty(), words.as_str()))
            .collect();
        [
            cascade,
            unplaced(tally.unplaced),
            odd,
            open,
            assumptions(&made),
        ]
        .into_iter()
        .flatten()
        .collect()
    }

    fn programmed(&self, registers: &Registers) -> Programmed {
        let spec = &self.table.programmed;
        let sure =
            |e: &Option<Expression>| Some(e.as_ref()?.value(registers)).filter(|v| v.is_sure());
        let number = |e| {
            sure(e)
                .map(|value| value.number)
                .filter(|&number| number > 0.0)
        };
        let count = |e| number(e).map(|number| number as u32);
        Programmed {
            duty: count(&spec.duty),
            bias: count(&spec.bias),
            inversion_lines: count(&spec.inversion_lines),
            reverse_scan: sure(&spec.reverse_scan).map(Value::is_true),
            is_grounded: (spec.grounded.is_some())
                .then(|| sure(&spec.grounded).is_some_and(Value::is_true)),
            vlcd: number(&spec.vlcd).map(Volts),
            frame_rate: number(&spec.frame_rate)
                .and_then(|hz| format!("{hz:.6} Hz").parse::<Hertz>().ok()),
        }
    }
}

/// A view with only the screen and the notes on its panel, and the assumptions behind its dots.
fn picture(table: &CommandTable, panel: Option<Panel>, chips: &[ChipState<'_>]) -> (View, u64) {
    let (spec, mut view, mut assumed) = (&table.screen, View::default(), 0);
    let (mut pins, mut dots, mut text) = (Dots::new(), Dots::new(), None);
    let mut home = [false; 2];
    for chip in chips {
        let glass = Glass::new(table, chip);
        assumed |= glass.assumed;
        let is_stacked = spec.technology == Technology::Digits;
        picture::append(&mut pins, glass.pins, is_stacked);
        picture::append(&mut dots, glass.picture, is_stacked);
        text = text.or(glass.text);
        // A small TFT is bonded to the first pins. Other glass is as often on the last.
        if spec.technology == Technology::Tft {
            home = glass.starts_far;
        }
    }

    let cell = spec.text.as_ref().map(|text| text.cell);
    let Placed {
        dots,
        origin,
        icons,
        notes,
    } = picture::place(dots, panel, spec, home);
    if let Some(panel) = panel {
        pins.truncate(panel.rows);
        pins.iter_mut().for_each(|row| row.truncate(panel.columns));
        if let Some((text, [across, down])) = text.as_mut().zip(cell) {
            let cut = |row: &String| {
                row.chars()
                    .skip(origin[0] / across)
                    .take(panel.columns / across)
                    .collect()
            };
            *text = text
                .iter()
                .skip(origin[1] / down)
                .take(panel.rows / down)
                .map(cut)
                .collect();
        }
    }
    let gaps = spec
        .text
        .as_ref()
        .filter(|text| text.has_gaps)
        .map(|text| text.cell);
    view.screen = Screen {
        text,
        pixels: picture::rows(&pins),
        picture: picture::rows(&dots),
        face: picture::face(&dots, icons, gaps),
        technology: spec.technology,
        colours: match spec.technology {
            Technology::Tft => picture::map(&dots, |dot| dot.level),
            _ => Vec::new(),
        },
    };
    view.written = picture::map(&dots, |dot| dot.written);
    view.notes = notes;
    (view, assumed)
}
