//! Where a link hands its words: a command table, or a plain list.

use crate::capture::{Span, Ticks};
use crate::display::table::{Engine, IN_RESET, Rules};
use crate::display::transfer::{Meaning, Transfer};
use crate::display::word::Word;
use crate::spec::table::BuiltIn;
use crate::units::text::counted;

pub(super) struct Receiver {
    /// `None` where the spec has no table.
    pub engine: Option<Engine>,
    pub rules: Rules,
    /// Since when the reset is asserted, where the look ahead has shown its release.
    pub asserted: Ticks,
    pub ignored: u64,
    pub guessed: u64,
}

impl Receiver {
    #[inline]
    pub fn take(&mut self, word: &Word) -> Transfer {
        let Some(engine) = &mut self.engine else {
            return word.transfer(Meaning::Plain);
        };
        if word.span.end >= self.asserted && word.read == Some(false) {
            self.ignored += 1;
            return word.transfer(IN_RESET);
        }
        self.guessed += u64::from(!word.is_judged);
        engine.take(word, &mut self.rules)
    }

    #[inline]
    pub fn frame_ends(&mut self, time: Ticks) {
        if let Some(engine) = &mut self.engine {
            engine.frame_ends(time, &mut self.rules);
        }
    }

    /// Words are judged from here on, so no address may stay that rests on a guess.
    pub fn guess_ends(&mut self) {
        self.engine.iter_mut().for_each(Engine::forget_addresses);
    }

    /// Judges a deselect, with the bits that it cuts short.
    pub fn judge_deselect(&mut self, time: Ticks, stray: Option<&Word>) {
        if time >= self.asserted {
            return;
        }
        let stats = self.rules.stats(BuiltIn::PartialByte);
        match stray {
            None => stats.pass(Span::at(time)),
            Some(stray) => stats.fail(Span::new(stray.span.start, time), || {
                let bits = counted(stray.bits.into(), "bit");
                format!("the chip is deselected after {bits} of a byte, which is lost")
            }),
        }
    }
}
