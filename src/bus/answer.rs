//! The signal `answering`, which is high while it is the chip's turn to drive the data.

use super::latch::Latch;
use super::wave::{Levels, Wave};
use crate::pins::Mask;

/// The level is unknown until the first turn begins or ends.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Answering {
    high: Latch,
    low: Latch,
}

impl Answering {
    /// For a bus on which a capture is taken to start in the host's turn.
    pub fn low() -> Self {
        let mut answering = Self::default();
        answering.run(0, 1, 0);
        answering
    }

    /// The wave of one block. At the moments `lost`, the level turns unknown.
    #[inline(always)]
    pub fn run(&mut self, begins: Mask, ends: Mask, lost: Mask) -> Wave {
        let level = |latch: &mut Latch, set: Mask, clear: Mask| {
            let old = latch.before(set, clear);
            (old, set | old & !clear)
        };
        let high = level(&mut self.high, begins & !ends, ends | lost);
        let low = level(&mut self.low, ends, begins | lost);
        Wave {
            old: Levels::partly_known(high.0, low.0),
            new: Levels::partly_known(high.1, low.1),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_unknown_before_the_first_turn_and_after_a_gap() {
        let wave = Answering::default().run(0b10, 0b1000, 0b10_0000);
        assert_eq!((wave.new.high, wave.new.low), (0b110, 0b1_1000));
        assert_eq!((wave.rose(), wave.fell()), (0, 0b1000));
        assert_eq!(wave.new.unknown(), 0);
    }
}
