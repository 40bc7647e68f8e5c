//! Lists the bytes on a bus whose chip is not modelled, and judges none.

use super::shifter::Shifter;
use super::transfer::whole;
use super::{Meaning, Model, Transfer, View};
use crate::bus::{Byte, Strobe, Traffic, Wiring};
use crate::model::{Judged, TransferKind};

pub(super) struct Plain {
    wiring: Wiring,
    shifter: Shifter,
    message: Message,
}

/// Follows an I2C message far enough to tell its address from its data.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Message {
    has_address: bool,
    reads: bool,
}

impl Message {
    #[inline]
    pub fn take(&mut self, byte: &Byte) -> Transfer {
        let value = whole(byte.value, byte.known);
        let (kind, meaning) = if self.has_address {
            (TransferKind::Data, Meaning::Plain)
        } else {
            self.has_address = true;
            self.reads = byte.value & 1 == 1;
            let meaning = value.map_or(Meaning::Plain, |value| Meaning::Address(value >> 1));
            (TransferKind::Address, meaning)
        };
        Transfer {
            acknowledged: byte.acknowledged,
            ..Transfer::new(byte.span, kind, self.reads, value, meaning)
        }
    }
}

impl Plain {
    pub fn new(wiring: Wiring) -> Self {
        Self {
            wiring,
            shifter: Shifter::default(),
            message: Message::default(),
        }
    }

    /// `lines` are those that must be known for the byte to be.
    fn transfer(&self, strobe: &Strobe, lines: u16) -> Transfer {
        let read = strobe.read == Some(true);
        let is_command = self.wiring.has_register && strobe.register.is_some_and(|r| r & 1 == 0);
        let kind = match (is_command, read) {
            (true, true) => TransferKind::Status,
            (true, false) => TransferKind::Command,
            (false, _) => TransferKind::Data,
        };
        let is_known = lines != 0 && strobe.known & lines == lines;
        let byte = u8::try_from(strobe.data).ok().filter(|_| is_known);
        Transfer::new(strobe.span, kind, read, byte, Meaning::Plain)
    }
}

impl Model for Plain {
    fn align(&mut self, ahead: &[Traffic]) {
        self.shifter.align(ahead);
    }

    #[inline]
    fn take(&mut self, event: &Traffic, sink: &mut impl FnMut(Transfer)) {
        match event {
            Traffic::Strobe(strobe) => sink(self.transfer(strobe, self.wiring.data_lines)),
            Traffic::Byte(byte) => sink(self.message.take(byte)),
            Traffic::Bit(bit) => {
                if let Some(strobe) = self.shifter.shift(bit) {
                    sink(self.transfer(&strobe, 0xFF));
                }
            }
            Traffic::Start(_) => {
                self.message = Message {
                    has_address: !self.wiring.has_address,
                    reads: false,
                }
            }
            _ => self.shifter.restart(),
        }
    }

    fn view(&self) -> Option<View> {
        None
    }

    fn rules(self) -> Vec<Judged> {
        Vec::new()
    }
}
