//! What a byte at the port means.

use super::port::{Access, Register};
use crate::display::operation::{Format, Operation, Place};
use crate::model::TransferKind;

impl Operation {
    /// `place` is where the address counter points.
    #[inline]
    pub(super) fn of(access: &Access, place: Option<Place>) -> Self {
        let (value, known) = (access.value, access.known);
        let byte = whole(value, known);
        let (Some(register), Some(read)) = (access.register, access.read) else {
            return Self::Unreadable;
        };
        match (register, read) {
            _ if access.torn.is_some() => Self::Torn,
            (Register::None, _) => Self::Ignored,
            (Register::Data, false) => Self::Write { byte, place },
            (Register::Data, true) => Self::Read { byte, place },
            (Register::Instruction, true) => Self::Status {
                busy: (known & 0x80 != 0).then_some(value & 0x80 != 0),
                address: byte.map(|byte| byte & 0x7F),
            },
            (Register::Instruction, false) => match (byte, value >> 4) {
                (Some(byte), _) => Self::instruction(byte),
                _ if known & 0xF0 != 0xF0 => Self::Unreadable,
                (None, high @ (2 | 3)) => Self::Function {
                    eight_bits: high == 3,
                    format: (known & 0x0C == 0x0C).then(|| Format::of(value)),
                },
                (None, high) => Self::Incomplete(high),
            },
            (Register::Expansion, true) => Self::ReadContrast(byte.map(|byte| byte & 0x1F)),
            (Register::Expansion, false) => byte.map_or(Self::Unreadable, Self::expansion),
        }
    }
}

impl Access {
    pub(super) fn kind(&self) -> TransferKind {
        match (self.register, self.read) {
            (Some(Register::Instruction | Register::Expansion), Some(true)) => TransferKind::Status,
            (Some(Register::Instruction | Register::Expansion), _) => TransferKind::Command,
            _ => TransferKind::Data,
        }
    }
}

/// A byte all of whose bits are known.
pub(super) fn whole(value: u8, known: u8) -> Option<u8> {
    (known == 0xFF).then_some(value)
}
