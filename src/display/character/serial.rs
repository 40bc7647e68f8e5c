//! The ML9044A's serial interface: five ones, three bits of header, then D0 to D7.

use super::port::{Access, Register};
use crate::bus::Bit;
use crate::capture::{Span, Ticks};
use crate::spec::HeaderBit;
use crate::timing::verdict::RuleStats;
use crate::units::text::counted;

const LENGTH: usize = 16;
const ONES: usize = 5;

pub(super) struct Frames {
    header: [HeaderBit; 3],
    /// Without a chip select, frames are found by their five ones.
    has_select: bool,
    /// Where the open frame was selected, if the capture shows it.
    selected: Option<Ticks>,
    bits: Vec<Bit>,
    count: u64,
    /// Whether bits had to be passed over to find a frame.
    pub slipped: bool,
}

impl Frames {
    pub fn new(header: [HeaderBit; 3], has_select: bool) -> Self {
        Self {
            header,
            has_select,
            selected: None,
            bits: Vec::with_capacity(LENGTH),
            count: 0,
            slipped: false,
        }
    }

    pub fn restart(&mut self, selected: Option<Ticks>) {
        self.selected = selected;
        self.bits.clear();
        self.count = 0;
    }

    /// Gives an access only where no chip select will end it.
    #[inline]
    pub fn shift(&mut self, bit: &Bit) -> Option<Access> {
        self.count += 1;
        if self.bits.len() < LENGTH {
            self.bits.push(*bit);
        }
        if self.has_select {
            return None;
        }
        if self.lacks_ones() {
            self.slipped = true;
            self.restart(None);
        }
        self.take_whole(None)
    }

    /// Ends the frame at a deselect. One whose start the capture lacks can only be too long.
    pub fn close(&mut self, time: Ticks, rule: &mut RuleStats) -> Option<Access> {
        let count = self.count;
        let start = self.selected.filter(|_| count > 0);
        if let Some(start) = start.or(self.overlong_since()) {
            let span = Span::new(start, time);
            if count == LENGTH as u64 {
                let message = || "a frame does not start with five ones".to_owned();
                if self.lacks_ones() || self.bits[..ONES].iter().all(|bit| bit.data.is_some()) {
                    rule.expect(!self.lacks_ones(), span, message);
                }
            } else {
                let bits = || counted(count, "bit");
                rule.fail(span, || format!("a frame has {}, not {LENGTH}", bits()));
            }
        }
        let access = self.take_whole(Some(time));
        self.restart(None);
        access
    }

    /// Ends a frame whose deselect the capture does not show.
    pub fn abandon(&mut self, time: Ticks, rule: &mut RuleStats) -> Option<Access> {
        if let Some(start) = self.overlong_since() {
            rule.fail(Span::new(start, time), || {
                let bits = counted(self.count, "bit");
                format!("CS stays low for {bits}, but must rise after every {LENGTH}")
            });
        }
        self.take_whole(None)
    }

    fn overlong_since(&self) -> Option<Ticks> {
        (self.count > LENGTH as u64).then(|| self.selected.unwrap_or(self.bits[0].time))
    }

    /// The chip acts on the first sixteen bits, and takes no more until it is selected again.
    fn take_whole(&mut self, deselected: Option<Ticks>) -> Option<Access> {
        let bits = self.bits.get(..LENGTH)?;
        let level = |wanted| {
            let position = self.header.iter().position(|&bit| bit == wanted)?;
            let is_marked = bits[..ONES].iter().all(|bit| bit.data.is_some());
            bits[ONES + position].data.filter(|_| is_marked)
        };
        let read = level(HeaderBit::Rw);
        let levels = level(HeaderBit::Rs0).zip(level(HeaderBit::Rs1));
        let (mut value, mut known) = (0, 0);
        for (place, bit) in bits[8..].iter().enumerate() {
            let level = if read == Some(true) {
                bit.reply
            } else {
                bit.data
            };
            value |= u8::from(level == Some(true)) << place;
            known |= u8::from(level.is_some()) << place;
        }
        let access = Access {
            span: Span::new(
                self.selected.unwrap_or(bits[0].time),
                deselected.unwrap_or(bits[LENGTH - 1].time),
            ),
            register: levels
                .map(|(rs0, rs1)| Register::selected(u8::from(rs0) | u8::from(rs1) << 1, true)),
            read,
            value,
            known,
            paired: false,
            torn: None,
        };
        let is_valid = !self.lacks_ones();
        self.restart(None);
        is_valid.then_some(access)
    }

    fn lacks_ones(&self) -> bool {
        let mut first = self.bits.iter().take(ONES);
        first.any(|bit| bit.data == Some(false))
    }
}
