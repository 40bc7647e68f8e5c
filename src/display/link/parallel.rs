//! The links `pin` and `nibbles` on a parallel bus: a word for each strobe, or for each two.

use super::receiver::Receiver;
use crate::bus::{Strobe, Traffic, Wiring};
use crate::display::character::NibblePort;
use crate::display::transfer::Transfer;
use crate::display::word::Word;

pub(super) struct Parallel {
    pub wiring: Wiring,
    /// Whether each strobe is one chip's.
    pub chips: usize,
    pub is_reversed: bool,
    pub nibbles: Option<NibblePort>,
}

impl Parallel {
    pub fn align(&mut self, ahead: &[Traffic]) {
        self.nibbles.iter_mut().for_each(|port| port.align(ahead));
    }

    #[inline]
    pub fn take(&mut self, event: &Traffic, to: &mut Receiver, sink: &mut impl FnMut(Transfer)) {
        match (event, &mut self.nibbles) {
            (Traffic::Strobe(strobe), None) => {
                sink(to.take(&self.word(strobe, to.engine.is_none())))
            }
            (Traffic::Strobe(strobe), Some(port)) => {
                if let Some((byte, is_guess)) = port.take(strobe) {
                    sink(to.take(&Word {
                        is_judged: !is_guess,
                        ..self.word(&byte, true)
                    }));
                }
            }
            (Traffic::Reset(_) | Traffic::PowerOn(_), Some(port)) => port.reset(),
            _ => {}
        }
    }

    /// With `is_lenient`, lines that are not captured read as 0, unless none is.
    #[inline]
    fn word(&self, strobe: &Strobe, is_lenient: bool) -> Word {
        let lines = self.wiring.data_lines;
        let absent = if is_lenient && lines != 0 { !lines } else { 0 };
        let is_data = match is_lenient && !self.wiring.has_register && self.nibbles.is_none() {
            true => Some(true),
            false => strobe.register.map(|levels| levels & 1 == 1),
        };
        let levels = (strobe.data.into(), (strobe.known | absent).into());
        let word = Word {
            read: strobe.read,
            chip: usize::from(strobe.strobe) % self.chips,
            ..Word::new(strobe.span, is_data, levels, self.wiring.word_bits())
        };
        word.reversed_if(self.is_reversed)
    }
}
