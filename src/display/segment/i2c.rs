//! The I2C interface: control bytes say whether commands or data follow.

use super::{Operation, Segment};
use crate::bus::Byte;
use crate::capture::Span;
use crate::display::plain::Message;
use crate::display::{Meaning, Transfer};
use crate::model::TransferKind;

/// What the next byte of a write to the chip is.
#[derive(Clone, Copy, Default)]
enum Next {
    #[default]
    Control,
    Payload {
        last: bool,
        data: bool,
    },
    /// A control byte had unknown levels.
    Unknown,
}

/// The message since the last START.
#[derive(Clone, Copy, Default)]
pub(super) struct Open {
    message: Message,
    /// SA0, in a write to one of the chip's two addresses.
    sa0: Option<u8>,
    next: Next,
    /// The data bytes since the START or the last F3.
    data: Option<(usize, Span)>,
}

impl Segment {
    #[inline]
    pub(super) fn byte(&mut self, byte: &Byte) -> Transfer {
        let mut transfer = self.open.message.take(byte);
        if let Meaning::Address(address) = transfer.meaning {
            self.address(address, &transfer);
        } else if let Some(sa0) = self.open.sa0 {
            let (kind, operation) = self.payload(sa0, byte);
            (transfer.kind, transfer.meaning) = (kind, Meaning::Segment(operation));
        }
        if let Some(acknowledged) = byte.acknowledged.filter(|_| self.is_judged()) {
            self.nack.expect(acknowledged, byte.span, || {
                let (kind, value) = (transfer.kind, byte.value);
                format!("{kind} byte 0x{value:02X} is not acknowledged")
            });
        }
        transfer
    }

    /// Whether the open message is a write to the chip that was picked.
    fn is_judged(&self) -> bool {
        self.open.sa0.is_some() && self.open.sa0 == self.sa0
    }

    fn address(&mut self, address: u8, transfer: &Transfer) {
        let sa0 = address.wrapping_sub(self.spec.i2c_address);
        if sa0 > 1 {
            return;
        }
        self.called |= 1 << sa0;
        if *self.sa0.get_or_insert(sa0) == sa0 {
            self.read.expect(!transfer.read, transfer.span, || {
                format!("address 0x{address:02X} is read, but the chip can only be written")
            });
        }
        self.open.sa0 = (!transfer.read).then_some(sa0);
    }

    #[inline]
    fn payload(&mut self, sa0: u8, byte: &Byte) -> (TransferKind, Operation) {
        let (last, data) = match self.open.next {
            Next::Payload { last, data } => (last, data),
            Next::Control if byte.known >> 6 == 3 => {
                let (last, data) = (byte.value & 0x80 == 0, byte.value & 0x40 != 0);
                self.open.next = Next::Payload { last, data };
                return (TransferKind::Control, Operation::Control { last, data });
            }
            Next::Control | Next::Unknown => {
                self.open.next = Next::Unknown;
                self.forget();
                return (TransferKind::Data, Operation::Unreadable);
            }
        };
        if !last {
            self.open.next = Next::Control;
        }
        if data {
            return (TransferKind::Data, self.data(sa0, byte));
        }
        let operation = Operation::command(byte.value, byte.known, Some(sa0), &self.spec);
        if let Operation::Address(latch) = operation {
            self.judge_data_length();
            self.latches[usize::from(sa0)] = Some(latch);
        }
        let chips = 4 * usize::from(sa0)..4 * usize::from(sa0) + 4;
        self.execute(operation, chips, byte.span, byte.value, self.is_judged());
        (TransferKind::Command, operation)
    }

    #[inline]
    fn data(&mut self, sa0: u8, byte: &Byte) -> Operation {
        let (index, span) = self.open.data.unwrap_or((0, byte.span));
        self.open.data = Some((index + 1, Span::new(span.start, byte.span.end)));
        let [value, known] = [byte.value, byte.known].map(|bits| {
            if self.spec.highest_segment_first {
                bits
            } else {
                bits.reverse_bits()
            }
        });
        let latch = self.latches[usize::from(sa0)];
        self.unplaced_bytes += u64::from(latch.is_none());
        self.store(latch, index, value, known)
    }

    pub(super) fn close_message(&mut self) {
        self.judge_data_length();
        self.open = Open::default();
    }

    fn judge_data_length(&mut self) {
        let most = self.spec.segments / 8;
        if let Some((count, span)) = self.open.data.take().filter(|_| self.is_judged()) {
            self.frame_length.expect(count <= most, span, || {
                format!("a message has {count} data bytes, where a common takes {most}")
            });
        }
    }
}
