//! A flip-flop that runs over a block's 64 moments in one addition.

use crate::pins::Mask;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Latch(bool);

impl Latch {
    /// The moments just before which it is set. Where both inputs are on, `set` wins.
    #[inline(always)]
    pub fn before(&mut self, set: Mask, clear: Mask) -> Mask {
        // An adder's carry does the same: `set` generates one, and it ripples on until `clear`.
        let keep = set | !clear;
        let (sum, carry) = keep.carrying_add(set, self.0);
        self.0 = carry;
        sum ^ keep ^ set
    }

    /// Whether it is set after the last block.
    pub fn is_set(self) -> bool {
        self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_holds_from_set_to_clear_and_across_blocks() {
        let mut latch = Latch::default();
        assert_eq!(latch.before(0b0010, 0b1_0000), 0b1_1100);
        assert_eq!(latch.before(1 << 62, 1 << 62), 1 << 63);
        assert_eq!(latch.before(0, 0b10), 0b11);
    }
}
