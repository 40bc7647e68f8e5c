//! Gathers serial bits into bytes, first bit highest.

use crate::bus::{Bit, PhaseFinder, Strobe, Traffic};
use crate::capture::{Span, Ticks};

#[derive(Clone, Debug, Default)]
pub(super) struct Shifter {
    start: Ticks,
    last: Ticks,
    count: u8,
    data: u8,
    known: u8,
    /// Bits still to come of a byte that began before the capture.
    skip: u8,
    /// Whether a deselect can be held against the count.
    pub is_framed: bool,
    /// Whether nothing shows where bytes begin.
    pub is_guess: bool,
}

impl Shifter {
    /// Finds where bytes begin among the bits that come before the first chip select.
    pub fn align(&mut self, ahead: &[Traffic]) {
        let mut finder = PhaseFinder::default();
        _ = finder.take(ahead);
        *self = finder.phase().map_or_else(Self::default, |phase| Self {
            skip: phase.skip,
            is_framed: phase.is_from_pauses(),
            is_guess: phase.is_guess(),
            ..Self::default()
        });
    }

    /// Gives a byte, as the write that it amounts to, on every eighth bit.
    #[inline]
    pub fn shift(&mut self, bit: &Bit) -> Option<Strobe> {
        if self.skip > 0 {
            self.skip -= 1;
            return None;
        }
        if self.count == 0 {
            self.start = bit.time;
        }
        self.last = bit.time;
        self.data = self.data << 1 | u8::from(bit.data == Some(true));
        self.known = self.known << 1 | u8::from(bit.data.is_some());
        self.count = (self.count + 1) % 8;
        (self.count == 0).then(|| Strobe {
            span: Span::new(self.start, bit.time),
            read: Some(false),
            register: bit.register.map(u8::from),
            data: self.data.into(),
            known: self.known.into(),
            strobe: 0,
        })
    }

    /// The bits of a byte that is not complete: how many, and when.
    pub fn left_over(&self) -> Option<(u8, Span)> {
        (self.count > 0).then_some((self.count, Span::new(self.start, self.last)))
    }

    pub fn restart(&mut self) {
        *self = Self {
            is_framed: true,
            ..Self::default()
        };
    }
}
