//! Gathers serial bits into bytes, first bit highest.

use crate::bus::{Bit, Strobe, Traffic};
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
    /// Whether the count began at a chip select or a reset, and not where the capture did.
    pub is_framed: bool,
}

impl Shifter {
    /// Finds where bytes begin among the bits that come before the first chip select, and tells
    /// how many of them are left out. The evidence is the pauses of the clock, and a deselect.
    pub fn align(&mut self, ahead: &[Traffic]) -> Option<u8> {
        let time = |event: &Traffic| match event {
            Traffic::Bit(bit) => Some(bit.time),
            _ => None,
        };
        let times: Vec<Ticks> = ahead.iter().map_while(time).collect();
        let gaps: Vec<Ticks> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let mut sorted = gaps.clone();
        sorted.sort_unstable();
        let usual = sorted.get(sorted.len() / 2).copied().unwrap_or_default();

        let mut votes = [0; 8];
        for (index, gap) in gaps.iter().enumerate() {
            votes[(index + 1) % 8] += u32::from(gap - usual > usual / 2);
        }
        if let Some(Traffic::Deselect(_) | Traffic::Load(_)) = ahead.get(times.len()) {
            votes[times.len() % 8] += 2;
        }
        let all: u32 = votes.iter().sum();
        let clear = votes.iter().position(|&v| v >= 2 && 3 * v > 2 * all);
        *self = Self {
            skip: clear.unwrap_or(0) as u8,
            ..Self::default()
        };
        (!times.is_empty()).then_some(self.skip)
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
            data: self.data,
            known: self.known,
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
