//! Remembers when an event last happened, and takes the span between two edges.

use super::verdict::Pairs;
use crate::bus::EvaluatedBlock;
use crate::capture::Span;
use crate::pins::{Block, Mask};

/// The last edge of one event in the blocks before this one.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Mark(Span);

impl Mark {
    /// The last of `events` that lies among the moments `upto`, or else in an earlier block.
    #[inline(always)]
    pub fn last(&self, block: &Block, events: Mask, upto: Mask) -> Span {
        match (events & upto).checked_ilog2() {
            Some(at) => block.edge(at as usize),
            None => self.0,
        }
    }

    /// The intervals from the last of `from` to each of `to`.
    #[inline(always)]
    pub fn pairs<'a>(
        &self,
        evaluated: &EvaluatedBlock<'a>,
        (from, to): (Mask, Mask),
        ties_pair: bool,
        reach: Reach,
    ) -> Pairs<'a> {
        Pairs {
            from,
            to,
            ties_pair,
            earlier: self.0.end,
            block: evaluated.block,
            reaches_end: reach == Reach::End,
        }
    }

    #[inline(always)]
    pub fn advance(&mut self, block: &Block, events: Mask) {
        // Not `ilog2`, which becomes an instruction that is slow on AMD's processors.
        let at = 63_usize.wrapping_sub(events.leading_zeros() as usize);
        if at < block.ends.len() {
            self.0 = block.edge(at);
        }
    }
}

/// The moments before `at`, and `at` itself if `inclusive`.
#[inline(always)]
pub(super) fn upto(at: usize, inclusive: bool) -> Mask {
    (1 << at) - 1 + (Mask::from(inclusive) << at)
}

/// Which crossing of an analog edge ends a measurement. It starts where the first edge ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reach {
    /// Where the second edge leaves its level, so that a minimum is taken at its shortest.
    Start,
    /// Where it reaches the new one, so that a period runs between like crossings.
    End,
}

impl Reach {
    #[inline(always)]
    pub fn span(self, from: Span, to: Span) -> Span {
        match self {
            Self::Start => Span::new(from.end, to.start),
            Self::End => Span::new(from.end, to.end),
        }
    }
}
