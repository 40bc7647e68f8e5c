//! Changes gathered into blocks of 64 moments, with one bit of a word for each.
//!
//! Everything downstream then finds edges and evaluates conditions for 64 moments at once.

use crate::capture::{Lanes, Level, Span, Ticks, set_bits};

/// A bit for each moment of a block, the first in the lowest.
pub(crate) type Mask = u64;

pub(super) const MOMENTS: usize = Mask::BITS as usize;

/// The moments of a mask, in order.
#[inline(always)]
pub(crate) fn moments(mask: Mask) -> impl Iterator<Item = usize> + Clone {
    set_bits(mask)
}

#[inline(always)]
pub(crate) fn is_at(mask: Mask, at: usize) -> bool {
    mask >> at & 1 == 1
}

/// A channel's level, as a bit for each of four planes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct State(pub(super) u8);

impl State {
    pub const HIGH: usize = 0;
    pub const UNKNOWN: usize = 1;
    pub const FLOATING: usize = 2;
    pub const ABSENT: usize = 3;

    /// Every channel's state before its first value.
    pub const UNSEEN: Self = Self(1 << Self::UNKNOWN | 1 << Self::ABSENT);

    pub fn driven(high: bool) -> Self {
        Self(u8::from(high) << Self::HIGH)
    }

    /// What the pin makes of a signal's level.
    pub fn of(level: Level, inverted: bool, pull_up: bool) -> Self {
        match level {
            Level::Low => Self::driven(inverted),
            Level::High => Self::driven(!inverted),
            Level::Floating if pull_up => Self(Self::driven(!inverted).0 | 1 << Self::FLOATING),
            Level::Floating => Self(1 << Self::UNKNOWN | 1 << Self::FLOATING),
            Level::Unknown => Self(1 << Self::UNKNOWN),
            Level::Absent => Self::UNSEEN,
        }
    }

    pub fn has(self, plane: usize) -> bool {
        self.0 >> plane & 1 == 1
    }
}

/// Up to 64 moments. A moment is an instant at which a channel may change.
#[derive(Clone, Debug)]
pub(crate) struct Block {
    /// How many moments it has. Times beyond them mean nothing.
    pub len: usize,
    /// When each moment's edge leaves the old level, and when it reaches the new one.
    /// They differ only for an analog edge.
    pub(super) starts: [Ticks; MOMENTS],
    pub ends: [Ticks; MOMENTS],
    /// Whether any do differ. Only then can a moment end before the one before it.
    pub has_slopes: bool,
    /// The least time from the end of one moment to the end of the next.
    pub shortest_step: Ticks,
    /// Whether it has offsets, and all its steps are that long.
    pub is_even: bool,
    offsets: Lanes,
    has_offsets: bool,
    /// For each channel and plane, the moments at which it flips.
    pub flips: Vec<[Mask; 4]>,
}

impl Block {
    pub(super) fn empty(channels: usize) -> Box<Self> {
        Box::new(Self {
            len: 0,
            starts: [0; MOMENTS],
            ends: [0; MOMENTS],
            has_slopes: false,
            shortest_step: Ticks::MAX,
            is_even: false,
            offsets: [0; MOMENTS],
            has_offsets: false,
            flips: vec![[0; 4]; channels],
        })
    }

    #[cfg(test)]
    pub fn of_times(times: [Ticks; MOMENTS], has_offsets: bool) -> Self {
        let mut block = *Self::empty(0);
        (block.len, block.ends) = (MOMENTS, times);
        if has_offsets {
            block.measure_steps();
        }
        block
    }

    /// Becomes equal to `other`, which has as many channels.
    pub fn copy_from(&mut self, other: &Self) {
        (self.len, self.has_slopes) = (other.len, other.has_slopes);
        (self.shortest_step, self.has_offsets) = (other.shortest_step, other.has_offsets);
        self.is_even = other.is_even;
        self.ends = other.ends;
        self.offsets = other.offsets;
        if other.has_slopes {
            self.starts = other.starts;
        }
        self.flips.copy_from_slice(&other.flips);
    }

    #[inline]
    pub fn starts(&self) -> &[Ticks; MOMENTS] {
        if self.has_slopes {
            &self.starts
        } else {
            &self.ends
        }
    }

    #[inline]
    pub fn edge(&self, at: usize) -> Span {
        let end = self.ends[at];
        Span::new(
            if self.has_slopes {
                self.starts[at]
            } else {
                end
            },
            end,
        )
    }

    /// How long after the first each moment comes. Vectors take twice as many of these as of times.
    /// `None` for a block that is too long for them, is not full, or has slopes.
    #[inline(always)]
    pub fn offsets(&self) -> Option<&Lanes> {
        self.has_offsets.then_some(&self.offsets)
    }

    /// Works out the offsets and the shortest step, once the block is filled.
    #[inline(always)]
    pub(super) fn measure_steps(&mut self) {
        self.has_offsets = self.len == MOMENTS && self.lasts_under(u32::MAX.into());
        if !self.has_offsets {
            let steps = self.ends[..self.len].windows(2).map(|it| it[1] - it[0]);
            self.shortest_step = steps.min().unwrap_or(Ticks::MAX);
            self.is_even = false;
            return;
        }
        let first = self.ends[0];
        for (offset, time) in self.offsets.iter_mut().zip(&self.ends) {
            *offset = time.wrapping_sub(first) as u32;
        }
        // Two runs of 32 steps that overlap fill whole vectors, which 63 steps do not.
        let (offsets, mut shortest) = (&self.offsets, u32::MAX);
        for at in 0..MOMENTS / 2 {
            let steps = [at, at + 31].map(|at| offsets[at + 1].wrapping_sub(offsets[at]));
            shortest = shortest.min(steps[0]).min(steps[1]);
        }
        self.shortest_step = shortest.into();
        self.is_even =
            self.shortest_step * (MOMENTS as Ticks - 1) == self.ends[MOMENTS - 1] - first;
    }

    /// Whether each moment comes less than `ticks` after any before it, and none comes earlier.
    #[inline]
    pub fn lasts_under(&self, ticks: Ticks) -> bool {
        !self.has_slopes && self.last_time() - self.ends[0] < ticks
    }

    /// The moments that lie in `window`.
    #[inline]
    pub fn within(&self, window: Span) -> Mask {
        if window == Span::ALL {
            return !0;
        }
        let is_inside = |time: &Ticks| Mask::from(window.contains(*time));
        (self.ends.iter().rev()).fold(0, |mask, time| mask << 1 | is_inside(time))
    }

    pub fn last_time(&self) -> Ticks {
        self.ends[self.len.saturating_sub(1)]
    }
}
