//! What a transfer is to the chip's command set, in the same terms for every kind of controller.

use super::operation::{Memory, Operation};
use super::transfer::{Meaning, Transfer};
use crate::model::TransferKind;
use crate::spec::ControllerSpec;
use crate::spec::table::{CommandTable, Pattern, Row, ones};

/// For each instruction of a character controller, the bits that carry a value and those that do
/// not matter. An instruction's index is its highest set bit.
const INSTRUCTIONS: [(u8, u8); 8] = [
    (0, 0),
    (0, 0x01),
    (0x03, 0),
    (0x07, 0),
    (0x0C, 0x03),
    (0x1C, 0x03),
    (0x3F, 0),
    (0x7F, 0),
];

/// A word, and the pattern that it was taken for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Code {
    pub value: u32,
    pub bits: u8,
    /// How many of its bits carry a value.
    pub payload: u8,
    /// How many of its other bits are not as hosts send them, with 0 for those that do not matter.
    pub odd_bits: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// `row` numbers the kinds of command.
    Command {
        row: usize,
        code: Code,
        parameters: usize,
    },
    Parameter(Code),
    /// A command that the chip does not have, forbids, or does not take.
    Undefined(u32),
    /// A byte for the memory that holds a display's text.
    Text(u8),
    /// A write to any other memory.
    Data,
    /// A read, a word of the link itself, or a word for another device.
    Other,
}

/// How far the traffic has set the chip up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Readiness {
    /// How many conditions there are for a visible picture.
    pub conditions: usize,
    /// How many of them surely hold, and how many surely do not.
    pub met: usize,
    pub unmet: usize,
    /// Whether a character controller has had its initialisation by instruction.
    pub has_started_up: bool,
    /// Words of data whose address the capture does not show.
    pub unplaced: u64,
    /// Runs of data that are one row long and start a few columns in, so that their ends wrap.
    /// They are meant for a wider chip.
    pub spills: u64,
}

/// Gives each transfer of a stream its role.
pub(crate) struct Roles<'a> {
    table: Option<&'a CommandTable>,
    text_memories: Vec<usize>,
    /// Which word of the open command is next.
    next_word: usize,
}

impl<'a> Roles<'a> {
    pub fn new(spec: &'a ControllerSpec) -> Self {
        let table = match spec {
            ControllerSpec::Table(table) => Some(&**table),
            ControllerSpec::Character(_) => None,
        };
        let text = table.and_then(|table| table.screen.text.as_ref());
        let cells = text.map(|text| text.character.cells()).unwrap_or_default();
        Self {
            table,
            text_memories: cells.into_iter().map(|(memory, _)| memory).collect(),
            next_word: 0,
        }
    }

    /// For each kind of command, how many bits of its first word carry a value.
    pub fn payloads(&self) -> Vec<u8> {
        let Some(table) = self.table else {
            return Vec::from(INSTRUCTIONS.map(|(payload, _)| payload.count_ones() as u8));
        };
        let allowed = table.rows.iter().filter(|row| !is_forbidden(row));
        let codes = allowed.filter_map(|row| row.words().first());
        codes.map(|code| code.payload.count_ones() as u8).collect()
    }

    pub fn of(&mut self, transfer: &Transfer) -> Role {
        let value = transfer.word.or(transfer.byte.map(u32::from));
        let Some(value) = value.filter(|_| !transfer.read) else {
            return Role::Other;
        };
        if let Meaning::Character(operation) = transfer.meaning {
            return of_character(operation, value as u8);
        }
        let Some((table, index)) = self.table.zip(transfer.row) else {
            let is_command = self.table.is_some() && transfer.kind == TransferKind::Command;
            return if is_command {
                Role::Undefined(value)
            } else {
                Role::Other
            };
        };
        let row = &table.rows[usize::from(index)];
        if let Some(access) = row.access() {
            let is_text = self.text_memories.contains(&access.memory);
            return if is_text {
                Role::Text(value as u8)
            } else {
                Role::Data
            };
        }
        let place = if transfer.is_parameter {
            self.next_word
        } else {
            0
        };
        self.next_word = place + 1;
        match row.words().get(place).map(|pattern| code(pattern, value)) {
            None => Role::Other,
            Some(code) if transfer.is_parameter => Role::Parameter(code),
            Some(_) if is_forbidden(row) => Role::Undefined(value),
            Some(code) => Role::Command {
                row: index.into(),
                code,
                parameters: row.words().len() - 1,
            },
        }
    }
}

fn of_character(operation: Operation, byte: u8) -> Role {
    let row = match operation {
        Operation::Write {
            place: Some(place), ..
        } if place.memory != Memory::Display => return Role::Data,
        Operation::Write { .. } => return Role::Text(byte),
        Operation::Undefined | Operation::Incomplete(_) => return Role::Undefined(byte.into()),
        Operation::Function { .. } => 5,
        _ if operation == Operation::instruction(byte) => byte.ilog2() as usize,
        _ => return Role::Other,
    };
    let (payload, ignored) = INSTRUCTIONS[row];
    let code = Code {
        value: byte.into(),
        bits: 8,
        payload: payload.count_ones() as u8,
        odd_bits: match byte {
            // A host that starts the chip up in 4-bit mode sends these two as single nibbles.
            0x33 | 0x32 => 0,
            // A cursor on a display that is off.
            0x09..=0x0B => 1,
            _ => (byte & ignored).count_ones() as u8,
        },
    };
    Role::Command {
        row,
        code,
        parameters: 0,
    }
}

/// Whether a row is forbidden whatever its bits and the registers are.
fn is_forbidden(row: &Row) -> bool {
    (row.forbidden.as_ref()).is_some_and(|flag| flag.slots().is_empty())
}

fn code(pattern: &Pattern, word: u32) -> Code {
    let value = word & ones(pattern.bits);
    // A word that a table skips may hold anything.
    let payload = if pattern.significant() == 0 {
        ones(pattern.bits)
    } else {
        pattern.payload
    };
    Code {
        value,
        bits: pattern.bits,
        payload: payload.count_ones() as u8,
        odd_bits: ((value ^ pattern.value) & !payload).count_ones() as u8,
    }
}
