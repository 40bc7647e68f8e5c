//! Gathers serial bits into words, first bit highest.

use crate::bus::{Bit, BitRun};
use crate::capture::{Span, Ticks};
use crate::display::word::Word;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Shifter {
    start: Ticks,
    last: Ticks,
    pub count: u8,
    value: u32,
    known: u32,
}

impl Shifter {
    /// Takes a bit, and gives the word that it completes. That word is data.
    #[inline]
    pub fn shift(&mut self, time: Ticks, level: Option<bool>, bits: u8) -> Option<Word> {
        if self.count == 0 {
            self.start = time;
        }
        self.last = time;
        self.value = self.value << 1 | u32::from(level == Some(true));
        self.known = self.known << 1 | u32::from(level.is_some());
        self.count += 1;
        if self.count < bits { None } else { self.take() }
    }

    /// As `shift`, for bits that all belong to one word.
    #[inline]
    pub fn shift_run(&mut self, run: &BitRun, bits: u8) -> Option<Word> {
        if self.count == 0 {
            self.start = run.span().start;
        }
        self.last = run.span().end;
        self.value = self.value << run.count | u32::from(run.data);
        self.known = !(!self.known << run.count);
        self.count += run.count;
        if self.count < bits { None } else { self.take() }
    }

    /// As `shift`, for a bit that the chip sends, on its own pin if that is captured.
    pub fn shift_reply(&mut self, bit: &Bit, bits: u8) -> Option<Word> {
        let word = self.shift(bit.time, bit.reply.or(bit.data), bits)?;
        Some(Word {
            read: Some(true),
            ..word
        })
    }

    /// Gives the bits that it holds, if any.
    #[inline]
    pub fn take(&mut self) -> Option<Word> {
        let (span, bits) = (
            Span::new(self.start, self.last),
            std::mem::take(&mut self.count),
        );
        (bits > 0).then(|| Word::new(span, Some(true), (self.value, self.known), bits))
    }
}
