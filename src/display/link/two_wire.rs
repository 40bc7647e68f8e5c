//! The links on I2C and its like: `control-byte`, `continuation` and `command-first`.

use super::receiver::Receiver;
use crate::bus::{Byte, Traffic};
use crate::capture::{Span, Ticks};
use crate::display::transfer::{Meaning, Transfer};
use crate::display::word::Word;
use crate::model::TransferKind;
use crate::spec::table::BuiltIn;
use crate::spec::{Acknowledge, Control};
use crate::units::text::either;

/// What the next byte of a message is.
#[derive(Clone, Copy, PartialEq)]
enum Next {
    Address,
    /// The message is not a write to the chip.
    Other {
        reads: bool,
    },
    Control,
    Command {
        is_last: bool,
    },
    Data {
        is_last: bool,
    },
    /// A bit that says what follows had an unknown level.
    Unknown,
}

pub(super) struct TwoWire {
    /// `None` lists all bytes as plain ones.
    pub control: Option<Control>,
    pub addresses: Vec<u8>,
    pub acknowledge: Acknowledge,
    pub is_lsb_first: bool,
    has_address: bool,
    next: Next,
    /// The index of the address that is followed, and of the open message's.
    followed: Option<usize>,
    chip: usize,
    /// A bit for each address that has been used.
    called: u128,
    /// An address that was not acknowledged, until the host goes on regardless.
    refused: Option<(Span, u8)>,
}

#[inline]
fn word_of(byte: &Byte, bits: u8) -> Word {
    Word::new(
        byte.span,
        Some(true),
        (byte.value.into(), byte.known.into()),
        bits,
    )
}

impl TwoWire {
    pub fn new(has_address: bool) -> Self {
        Self {
            control: None,
            addresses: Vec::new(),
            acknowledge: Acknowledge::All,
            is_lsb_first: false,
            has_address,
            next: Next::Address,
            followed: None,
            chip: 0,
            called: 0,
            refused: None,
        }
    }

    pub fn follow(&mut self, chip: usize, to: &mut Receiver) {
        self.followed = Some(chip);
        to.engine.iter_mut().for_each(|engine| engine.follow(chip));
    }

    #[inline]
    pub fn take(&mut self, event: &Traffic, to: &mut Receiver, sink: &mut impl FnMut(Transfer)) {
        match *event {
            Traffic::Byte(ref byte) => sink(self.byte(byte, to)),
            Traffic::Stray { ref byte, bits } => sink(word_of(byte, bits).stray()),
            Traffic::Start(time) | Traffic::Stop(time) | Traffic::Gap(time) => {
                if let Some((span, address)) = self.refused.take() {
                    let message = || {
                        format!(
                            "address 0x{address:02X} is not acknowledged, and the host gives up"
                        )
                    };
                    to.rules.stats(BuiltIn::Nack).fail(span, message);
                }
                self.next = if self.has_address {
                    Next::Address
                } else {
                    self.first_payload()
                };
                to.frame_ends(time);
            }
            _ => {}
        }
    }

    /// Takes bytes from the start of `traffic` for as long as they are data that the chip
    /// acknowledges and only stores, and says how many.
    pub fn take_burst(&mut self, traffic: &[Traffic], to: &mut Receiver) -> usize {
        let is_ready = self.next == Next::Data { is_last: true }
            && self.followed == Some(self.chip)
            && to.asserted == Ticks::MAX;
        let engine = to.engine.as_mut().filter(|_| is_ready);
        let Some(mut burst) = engine.and_then(|it| it.burst(self.chip, true, &mut to.rules)) else {
            return 0;
        };
        for (taken, event) in traffic.iter().enumerate() {
            let byte = match event {
                Traffic::Byte(byte) if byte.acknowledged == Some(true) => byte,
                _ => return taken,
            };
            burst.take(&word_of(byte, 8).reversed_if(self.is_lsb_first));
            burst.rules().stats(BuiltIn::Nack).pass(byte.span);
            self.refused = None;
        }
        traffic.len()
    }

    fn first_payload(&self) -> Next {
        match self.control {
            None => Next::Other { reads: false },
            Some(Control::Byte) => Next::Control,
            Some(_) => Next::Command { is_last: true },
        }
    }

    #[inline]
    fn byte(&mut self, byte: &Byte, to: &mut Receiver) -> Transfer {
        let word = word_of(byte, 8);
        let mut transfer = match self.next {
            Next::Address => self.address(&word, to),
            Next::Other { reads } => Word {
                read: Some(reads),
                ..word
            }
            .transfer(Meaning::Plain),
            _ => self.payload(
                &Word {
                    chip: self.chip,
                    ..word.reversed_if(self.is_lsb_first)
                },
                to,
            ),
        };
        transfer.acknowledged = byte.acknowledged;
        if !matches!(self.next, Next::Other { .. }) && self.followed.unwrap_or(0) == self.chip {
            self.judge_acknowledge(&transfer, to);
        }
        transfer
    }

    #[inline]
    fn judge_acknowledge(&mut self, transfer: &Transfer, to: &mut Receiver) {
        self.refused = None;
        let (stats, value) = (to.rules.stats(BuiltIn::Nack), transfer.byte.unwrap_or(0));
        match (transfer.acknowledged, self.acknowledge, transfer.kind) {
            (Some(true), ..) => stats.pass(transfer.span),
            (Some(false), Acknowledge::Optional, TransferKind::Address) => {
                self.refused = Some((transfer.span, value >> 1));
            }
            (None, ..)
            | (_, Acknowledge::Optional, _)
            | (_, Acknowledge::Commands, TransferKind::Data) => {}
            (_, _, kind) => stats.fail(transfer.span, || {
                format!("{kind} byte 0x{value:02X} is not acknowledged")
            }),
        }
    }

    fn address(&mut self, word: &Word, to: &mut Receiver) -> Transfer {
        let (reads, address) = (
            word.value & 1 == 1,
            word.whole().map(|byte| byte as u8 >> 1),
        );
        self.next = Next::Other { reads };
        let own = address.and_then(|address| match &self.addresses[..] {
            [] => Some(0),
            all => all.iter().position(|&own| own == address),
        });
        if let Some((chip, address)) = own.zip(address).filter(|_| self.control.is_some()) {
            (self.chip, self.called) = (chip, self.called | 1 << (chip % 128));
            self.follow(self.followed.unwrap_or(chip), to);
            if self.followed == Some(chip) {
                to.rules.stats(BuiltIn::Read).expect(!reads, word.span, || {
                    format!("address 0x{address:02X} is read, but the chip can only be written")
                });
            }
            if !reads {
                self.next = self.first_payload();
            }
        }
        let meaning = address.map_or(Meaning::Plain, Meaning::Address);
        Transfer {
            kind: TransferKind::Address,
            read: reads,
            ..word.transfer(meaning)
        }
    }

    #[inline]
    fn payload(&mut self, word: &Word, to: &mut Receiver) -> Transfer {
        let bit =
            |place: u8| (word.known >> place & 1 == 1).then_some(word.value >> place & 1 == 1);
        let command = Word {
            is_data: Some(false),
            ..*word
        };
        match (self.next, self.control, bit(7), bit(6)) {
            (Next::Data { is_last }, ..) => {
                self.next = if is_last { self.next } else { Next::Control };
                to.take(word)
            }
            (Next::Control, _, Some(more), Some(is_data)) => {
                let is_last = !more;
                self.next = if is_data {
                    Next::Data { is_last }
                } else {
                    Next::Command { is_last }
                };
                let meaning = match (is_data, is_last) {
                    (true, true) => "data follows to the end",
                    (true, false) => "one data byte follows",
                    (false, true) => "commands follow to the end",
                    (false, false) => "one command follows",
                };
                Transfer {
                    kind: TransferKind::Control,
                    ..word.transfer(Meaning::Fixed(meaning))
                }
            }
            (Next::Command { is_last }, Some(Control::Byte), ..) => {
                self.next = if is_last { self.next } else { Next::Control };
                to.take(&command)
            }
            (Next::Command { .. }, Some(Control::First), ..) => {
                self.next = Next::Data { is_last: true };
                to.take(&command)
            }
            (Next::Command { .. }, _, Some(more), _) => {
                self.next = if more {
                    self.next
                } else {
                    Next::Data { is_last: true }
                };
                let Transfer { meaning, row, .. } = to.take(&command.narrowed(7));
                Transfer {
                    row,
                    ..command.transfer(meaning)
                }
            }
            _ => {
                self.next = Next::Unknown;
                to.take(&Word {
                    is_data: None,
                    ..*word
                })
            }
        }
    }

    /// What the rules have not seen.
    pub fn note(&self) -> Option<String> {
        let hex = |address: &u8| format!("0x{address:02X}");
        let is_skipped = |&(chip, _): &(usize, &u8)| {
            self.called >> (chip % 128) & 1 == 1 && Some(chip) != self.followed
        };
        let skipped = self.addresses.iter().enumerate().find(is_skipped);
        match skipped.map(|(_, address)| hex(address)) {
            Some(other) => Some(format!(
                "messages to address {other} are not judged; --address {other} judges them"
            )),
            None if self.called == 0 && !self.addresses.is_empty() => {
                let all: Vec<String> = self.addresses.iter().map(hex).collect();
                Some(format!("no message goes to address {}", either(&all)))
            }
            None => None,
        }
    }
}
