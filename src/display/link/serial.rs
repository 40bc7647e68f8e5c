//! The links `pin` and `nine-bit` on a serial bus: words of one length, counted from the select.

use super::receiver::Receiver;
use super::shifter::Shifter;
use crate::bus::{Bit, BitRun, PhaseFinder, Traffic, Wiring};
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

    /// Whether all of these bits belong to the word under way.
    #[inline]
    pub fn has_room_for(&self, run: &BitRun) -> bool {
        self.skip == 0 && self.shifter.count + run.count <= self.wiring.width
    }

    #[inline]
    pub fn take(&mut self, event: &Traffic, to: &mut Receiver, sink: &mut impl FnMut(Transfer)) {
        match *event {
            Traffic::Bits(ref run) => {
                if let Some(word) = self.shifter.shift_run(run, self.wiring.width) {
                    self.word(word, run.register, to, sink);
                }
            }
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
        if let Some(word) = self.shifter.shift(bit.time, bit.data, self.wiring.width) {
            self.word(word, bit.register, to, sink);
        }
    }

    /// `register` is the register select's level at the last bit.
    #[inline]
    fn word(
        &mut self,
        word: Word,
        register: Option<bool>,
        to: &mut Receiver,
        sink: &mut impl FnMut(Transfer),
    ) {
        self.end_answer(sink);
        let has_register = self.wiring.has_register || to.engine.is_some();
        sink(to.take(&self.classify(word, if has_register { register } else { word.is_data })));
    }

    /// Tells commands from data, and puts the bits in order.
    #[inline]
    fn classify(&self, mut word: Word, register: Option<bool>) -> Word {
        word.is_data = register;
        if self.has_flag {
            let is_data = (word.known >> 8 == 1).then_some(word.value >> 8 == 1);
            word = Word {
                is_data,
                ..word.narrowed(8)
            };
        }
        word.is_judged = !self.is_guess;
        word.reversed_if(self.is_lsb_first)
    }

    /// Takes events from the start of `traffic` for as long as they are data that the chip only
    /// stores, and says how many.
    #[inline]
    pub fn take_burst(&mut self, traffic: &[Traffic], to: &mut Receiver) -> usize {
        let is_ready = self.answer.count == 0 && to.asserted == Ticks::MAX;
        let engine = to.engine.as_mut().filter(|_| is_ready);
        let Some(mut burst) = engine.and_then(|it| it.burst(0, !self.is_guess, &mut to.rules))
        else {
            return 0;
        };
        for (taken, event) in traffic.iter().enumerate() {
            let run = match event {
                Traffic::Bits(run) if self.has_room_for(run) => run,
                _ => return taken,
            };
            let mut shifter = self.shifter;
            if let Some(word) = shifter.shift_run(run, self.wiring.width) {
                let word = self.classify(word, run.register);
                if word.is_data != Some(true) {
                    return taken;
                }
                to.guessed += u64::from(self.is_guess);
                burst.take(&word);
            }
            self.shifter = shifter;
        }
        traffic.len()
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
