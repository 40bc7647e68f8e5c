//! The intervals that one monitor finds in one block, to be judged together.

use crate::capture::{Span, Ticks};
use crate::pins::{Mask, moments};

/// Intervals as masks: each moment of `to` ends one, which starts at the last of `from` before it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pairs<'a> {
    pub from: Mask,
    pub to: Mask,
    /// Whether a moment of both makes an interval of 0. If not, it ends an earlier one.
    pub ties_pair: bool,
    /// The start for a moment that has no `from` before it in the block.
    pub earlier: Ticks,
    /// The time of each moment as a start, and as an end.
    pub starts: &'a [Ticks; 64],
    pub ends: &'a [Ticks; 64],
    /// The time from each moment to the next, if that is the same for all.
    pub step: Option<Ticks>,
    /// Whether the start of one moment may be the end of another.
    pub has_slopes: bool,
}

impl Pairs<'_> {
    /// The fewest moments from a start to its end.
    #[inline]
    pub(super) fn least_distance(&self) -> u32 {
        u32::from(!self.ties_pair)
    }

    /// The ends of those that start in an earlier block, and of those that start in this one.
    #[inline]
    pub(super) fn split(&self) -> (Mask, Mask) {
        let from = self.from << self.least_distance();
        let started = from | from.wrapping_neg();
        (self.to & !started, self.to & started)
    }

    /// The length in moments of the shortest that ends at one of `ends`, and whether all are that
    /// long. They all start in this block.
    #[inline]
    pub(super) fn shortest_distance(&self, ends: Mask) -> Option<(u32, bool)> {
        let distances = self.least_distance()..if ends == 0 { 0 } else { Mask::BITS };
        let shortest = distances
            .into_iter()
            .find(|distance| ends & self.from << distance != 0)?;
        Some((shortest, ends & !(self.from << shortest) == 0))
    }

    /// The interval that ends at this moment.
    #[inline]
    pub fn span(&self, at: usize) -> Span {
        let before = self.from & Mask::MAX >> (63 - at) >> self.least_distance();
        let start = before
            .checked_ilog2()
            .map(|from| self.starts[from as usize]);
        Span::new(start.unwrap_or(self.earlier), self.ends[at])
    }

    /// As `span` for each of `ends`, all of which start in this block.
    #[inline]
    pub(super) fn spans_within(&self, ends: Mask) -> impl Iterator<Item = Span> {
        // On many processors, the lowest bit is much quicker to find than the highest.
        let least = self.least_distance();
        let backwards = (self.from << least).reverse_bits();
        moments(ends).map(move |at| {
            let distance = least + (backwards >> (63 - at)).trailing_zeros();
            Span::new(
                self.starts[at.wrapping_sub(distance as usize) % 64],
                self.ends[at],
            )
        })
    }
}

/// Room for an interval at each moment of a block.
pub(super) type Buffer = [Span; 64];

/// Intervals as a list.
pub(super) struct Series<'a> {
    pub spans: &'a [Span],
    pub shortest: Ticks,
    pub longest: Ticks,
    /// Set where it is known that none starts where one before it ends.
    pub are_apart: bool,
}

impl<'a> Series<'a> {
    /// There are 1 to 64 `spans`.
    #[inline]
    pub fn gather(
        spans: impl Iterator<Item = Span>,
        are_apart: bool,
        buffer: &'a mut Buffer,
    ) -> Self {
        let (mut count, mut shortest, mut longest) = (0, Ticks::MAX, Ticks::MIN);
        for span in spans {
            buffer[count % 64] = span;
            count += 1;
            (shortest, longest) = (shortest.min(span.length()), longest.max(span.length()));
        }
        Self {
            spans: &buffer[..count],
            shortest,
            longest,
            are_apart,
        }
    }
}
