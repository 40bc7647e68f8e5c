//! The links `pin` and `nine-bit` on a serial bus: words of one length, counted from the select.

use super::receiver::Receiver;
use super::shifter::Shifter;
use crate::bus::{Bit, PhaseFinder, Traffic, Wiring};
use crate::capture::Ticks;
use crate::display::transfer::{Meaning, Transfer};
use crate::display::word::Word;

pub(super) struct Serial {
    wiring: Wiring,
    /// Whether a word's first bit tells commands from data.
    has_flag: bool,
    is_lsb_first: bool,
    shifter: Shifter,
    answer: Shifter,
    /// Bits still to come of a word that began before the capture.
    skip: u8,
    /// Whether a deselect can be held against the count.
    is_framed: bool,
    /// Whether nothing shows where words begin.
    is_guess: bool,
}

impl Serial {
    pub fn new(wiring: Wiring, has_flag: bool, is_lsb_first: bool) -> Self {
        Self {
            wiring,
            has_flag,
            is_lsb_first,
            shifter: Shifter::default(),
            answer: Shifter::default(),
            skip: 0,
            is_framed: false,
            is_guess: false,
        }
    }

    /// Finds where words begin among the bits that come before the first chip select.
    pub fn align(&mut self, ahead: &[Traffic]) {
        let mut finder = PhaseFinder::new(self.wiring.width);
        _ = finder.take(ahead);
        let phase = finder.phase();
        self.skip = phase.map_or(0, |phase| phase.skip);
        self.is_framed = phase.is_some_and(|phase| phase.is_from_pauses());
        self.is_guess = phase.is_some_and(|phase| phase.is_guess());
    }

    #[inline]
    pub fn take(&mut self, event: &Traffic, to: &mut Receiver, sink: &mut impl FnMut(Transfer)) {
        match *event {
            Traffic::Bit(ref bit) if bit.read => {
                let answer = self.answer.shift_reply(bit, 8);
                answer.inspect(|word| {
                    sink(word.reversed_if(self.is_lsb_first).transfer(Meaning::Plain))
                });
            }
            Traffic::Bit(ref bit) => self.bit(bit, to, sink),
            Traffic::Deselect(time) => self.deselect(time, to, sink),
            // A plain list starts anew at any event. A chip's count goes on until its reset ends.
            Traffic::ResetBegins(_) | Traffic::PowerOff(_) if to.engine.is_some() => {}
            Traffic::Select(_) if self.is_guess => {
                to.guess_ends();
                self.restart(sink);
            }
            _ => self.restart(sink),
        }
    }

    #[inline]
    fn bit(&mut self, bit: &Bit, to: &mut Receiver, sink: &mut impl FnMut(Transfer)) {
        if self.skip > 0 {
            self.skip -= 1;
            return;
        }
        let Some(mut word) = self.shifter.shift(bit.time, bit.data, self.wiring.width) else {
            return;
        };
        self.end_answer(sink);
        if self.has_flag {
            let is_data = (word.known >> 8 == 1).then_some(word.value >> 8 == 1);
            word = Word {
                is_data,
                ..word.narrowed(8)
            };
        } else if self.wiring.has_register || to.engine.is_some() {
            word.is_data = bit.register;
        }
        word.is_judged = !self.is_guess;
        sink(to.take(&word.reversed_if(self.is_lsb_first)));
    }

    fn deselect(&mut self, time: Ticks, to: &mut Receiver, sink: &mut impl FnMut(Transfer)) {
        if self.is_framed {
            to.judge_deselect(time, self.shifter.clone().take().as_ref());
        }
        if self.is_guess {
            to.guess_ends();
        }
        self.restart(sink);
        to.frame_ends(time);
    }

    #[inline]
    fn end_answer(&mut self, sink: &mut impl FnMut(Transfer)) {
        (self.answer.take()).inspect(|bits| {
            sink(
                Word {
                    read: Some(true),
                    ..*bits
                }
                .stray(),
            )
        });
    }

    pub fn restart(&mut self, sink: &mut impl FnMut(Transfer)) {
        self.end_answer(sink);
        self.shifter.take().inspect(|bits| sink(bits.stray()));
        (self.skip, self.is_framed, self.is_guess) = (0, true, false);
    }
}
