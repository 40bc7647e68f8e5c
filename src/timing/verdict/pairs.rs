//! The intervals that one monitor finds in one block, to be judged together.

use crate::capture::{Span, Ticks};
use crate::pins::{Block, Mask, moments};

/// Intervals as masks: each moment of `to` ends one, which starts at the last of `from` before it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pairs<'a> {
    pub from: Mask,
    pub to: Mask,
    /// Whether a moment of both makes an interval of 0. If not, it ends an earlier one.
    pub ties_pair: bool,
    /// The start for a moment that has no `from` before it in the block.
    pub earlier: Ticks,
    pub block: &'a Block,
    /// Whether they end where an analog edge reaches its new level, and not where it starts.
    pub reaches_end: bool,
}

impl Pairs<'_> {
    /// The time from each moment to the next, if that is the same for all.
    #[inline(always)]
    pub(super) fn step(&self) -> Option<Ticks> {
        self.block.is_even.then_some(self.block.shortest_step)
    }

    /// The ends of those that start in an earlier block, and of those that start in this one.
    #[inline(always)]
    pub(super) fn split(&self) -> (Mask, Mask) {
        let from = self.from << u32::from(!self.ties_pair);
        let started = from | from.wrapping_neg();
        (self.to & !started, self.to & started)
    }

    /// The interval that ends at this moment.
    #[inline(always)]
    pub fn span(&self, at: usize) -> Span {
        let before = self.from & Mask::MAX >> (63 - at) >> u32::from(!self.ties_pair);
        let start = before
            .checked_ilog2()
            .map(|from| self.block.ends[from as usize]);
        let ends = match self.reaches_end {
            true => &self.block.ends,
            false => self.block.starts(),
        };
        Span::new(start.unwrap_or(self.earlier), ends[at])
    }

    #[inline(always)]
    pub(super) fn spans(&self, ends: Mask) -> impl Iterator<Item = Span> {
        moments(ends).map(|at| self.span(at))
    }

    /// How many of the intervals at `ends` start where another of them ends.
    #[inline(always)]
    pub(super) fn joined(&self, ends: Mask) -> u32 {
        // A carry runs from each moment that is both an end and a start to the next event.
        let carried = (!(self.from | ends)).wrapping_add((self.from & ends) << 1);
        (ends & carried).count_ones()
    }
}
