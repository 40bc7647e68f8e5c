//! The three-wire interface: a shift register whose last bits at LOAD are the command.

use super::{Operation, Segment};
use crate::bus::Bit;
use crate::capture::{Span, Ticks};
use crate::display::transfer::whole;
use crate::display::{Meaning, Transfer};
use crate::model::TransferKind;
use crate::units::text::counted;

/// The bits that F1 and F2 need.
const SHORT_COMMAND: u64 = 4;

pub(super) struct Register {
    /// A ring, indexed by a byte.
    bits: [(Ticks, Option<bool>); 256],
    next: u8,
    /// Since the last LOAD.
    count: u64,
    start: Start,
}

/// What came before the open frame.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Start {
    /// A LOAD or a reset, so that the capture has all of it.
    Seen,
    Unseen,
    Gap,
}

/// A first frame that is too short, unless the capture began inside it.
pub(super) struct ShortStart {
    span: Span,
    count: u64,
    needed: u64,
    longest_pause: Ticks,
}

impl Register {
    pub fn new(start: Start) -> Self {
        Self {
            bits: [(0, None); 256],
            next: 0,
            count: 0,
            start,
        }
    }

    #[inline]
    pub fn shift(&mut self, bit: &Bit) {
        self.bits[usize::from(self.next)] = (bit.time, bit.data);
        self.next = self.next.wrapping_add(1);
        self.count += 1;
    }

    /// How many bits have come since the last LOAD.
    pub fn waiting(&self) -> u64 {
        self.count
    }

    /// The bit that came `age` bits before the last.
    fn bit(&self, age: u64) -> (Ticks, Option<bool>) {
        self.bits[usize::from(self.next.wrapping_sub(1).wrapping_sub(age as u8))]
    }

    /// The value and the known bits of a byte whose lowest bit has this age.
    fn byte(&self, age: u64) -> (u8, u8) {
        (0..8).fold((0, 0), |(value, known), place| {
            let level = self.bit(age + place).1;
            (
                value | u8::from(level == Some(true)) << place,
                known | u8::from(level.is_some()) << place,
            )
        })
    }
}

impl Segment {
    pub(super) fn load(&mut self, time: Ticks, sink: &mut impl FnMut(Transfer)) {
        let count = std::mem::take(&mut self.register.count);
        let start = std::mem::replace(&mut self.register.start, Start::Seen);
        if count == 0 {
            return;
        }
        let (mut value, mut known) = self.register.byte(0);
        let mut fresh = 0xFF >> (8 - count.min(8));
        if self.spec.c0_first {
            [value, known, fresh] = [value, known, fresh].map(u8::reverse_bits);
        }
        let operation = Operation::command(value, known, None, &self.spec);
        let is_write = value >> 6 == 3 && known >> 6 == 3;
        let needed = match (is_write, self.spec.c0_first) {
            (true, _) => self.spec.segments as u64 + 8,
            (false, true) => SHORT_COMMAND,
            (false, false) => 8,
        };
        let since = |register: &Register, bits: u64| register.bit(count.min(bits) - 1).0;
        let frame = Span::new(since(&self.register, needed), time);
        let command = Span::new(since(&self.register, 8), time);
        if is_write || count < needed || known >> 6 == 3 {
            self.judge_length(frame, count, needed, start);
        }
        if is_write {
            self.latch_data(operation, count, sink);
        }
        self.execute(operation, 0..8, command, value, true);
        // The bits that a short command leaves out are shown as 0.
        let byte = whole(value & fresh, known | !fresh).filter(|_| count >= SHORT_COMMAND);
        let meaning = Meaning::Segment(operation);
        sink(Transfer::new(
            command,
            TransferKind::Command,
            false,
            byte,
            meaning,
        ));
    }

    /// A short frame latches what earlier ones left in the register, as on the chip.
    fn latch_data(&mut self, operation: Operation, count: u64, sink: &mut impl FnMut(Transfer)) {
        let latch = match operation {
            Operation::Address(latch) => Some(latch),
            _ => None,
        };
        for index in 0..self.spec.segments / 8 {
            let age = (self.spec.segments - 8 * index) as u64;
            let (value, known) = self.register.byte(age);
            let meaning = Meaning::Segment(self.store(latch, index, value, known));
            if age + 8 <= count {
                let span = Span::new(self.register.bit(age + 7).0, self.register.bit(age).0);
                let byte = whole(value, known);
                sink(Transfer::new(
                    span,
                    TransferKind::Data,
                    false,
                    byte,
                    meaning,
                ));
            }
        }
    }

    fn judge_length(&mut self, span: Span, count: u64, needed: u64, start: Start) {
        if count >= needed {
            self.frame_length.pass(span);
        } else if start == Start::Seen {
            self.frame_length.fail(span, || too_short(count, needed));
        } else if start == Start::Unseen {
            let time = |age| self.register.bit(age).0;
            let pauses = (1..count).map(|age| time(age - 1) - time(age));
            self.short_start = pauses.max().map(|longest_pause| ShortStart {
                span,
                count,
                needed,
                longest_pause,
            });
        }
    }

    /// The first frame is whole if the clock rested before it for longer than it ever does inside.
    pub(super) fn judge_first_frame(&mut self, capture_start: Ticks) {
        if let Some(frame) = &self.short_start
            && (frame.span.start - capture_start) / 2 > frame.longest_pause
        {
            (self.frame_length).fail(frame.span, || too_short(frame.count, frame.needed));
            self.short_start = None;
        }
    }
}

fn too_short(count: u64, needed: u64) -> String {
    let bits = counted(count, "bit");
    format!("a frame has {bits} before LOAD, where its command needs {needed}")
}
