//! A net's levels and edges over one block, in three-valued logic.

use crate::pins::{Mask, State};

/// A net's level at each moment. It is unknown where it is neither high nor low.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Levels {
    pub high: Mask,
    pub low: Mask,
    pub floating: Mask,
    /// Where it is unknown because the capture does not show it.
    pub(super) absent: Mask,
}

impl Levels {
    pub(super) const MISSING: Self = Self::from_planes([0, !0, 0, !0]);

    pub(super) const fn from_planes(planes: [Mask; 4]) -> Self {
        Self {
            high: planes[State::HIGH],
            low: !(planes[State::HIGH] | planes[State::UNKNOWN]),
            floating: planes[State::FLOATING],
            absent: planes[State::ABSENT],
        }
    }

    /// Where it is neither `high` nor `low`, the capture does not show it.
    pub(super) fn partly_known(high: Mask, low: Mask) -> Self {
        Self {
            high,
            low,
            floating: 0,
            absent: !(high | low),
        }
    }

    pub fn known(self) -> Mask {
        self.high | self.low
    }

    /// Where the capture shows `x`, or `z` with nothing to pull it up.
    pub fn unknown(self) -> Mask {
        !(self.known() | self.absent)
    }

    #[inline(always)]
    pub fn at(self, at: usize) -> Option<bool> {
        (self.known() >> at & 1 == 1).then_some(self.high >> at & 1 == 1)
    }

    pub(super) fn not(self) -> Self {
        let (high, low) = (self.low, self.high);
        Self { high, low, ..self }
    }

    pub(super) fn and(self, other: Self) -> Self {
        let low = self.low | other.low;
        Self {
            high: self.high & other.high,
            low,
            floating: 0,
            absent: (self.absent | other.absent) & !low,
        }
    }
}

/// A net just before each moment, and just after.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Wave {
    pub old: Levels,
    pub new: Levels,
}

impl Wave {
    pub(super) fn steady(levels: Levels) -> Self {
        let (old, new) = (levels, levels);
        Self { old, new }
    }

    pub fn rose(&self) -> Mask {
        self.old.low & self.new.high
    }

    pub fn fell(&self) -> Mask {
        self.old.high & self.new.low
    }

    pub fn changed(&self) -> Mask {
        let (old, new) = (self.old, self.new);
        let between_unknowns = (old.floating ^ new.floating) & new.unknown();
        ((old.high ^ new.high) | (old.low ^ new.low) | between_unknowns)
            & !(old.absent | new.absent)
    }

    /// Where it changes from `x`, which is not merely undriven, to a level.
    pub fn defined(&self) -> Mask {
        self.old.unknown() & !self.old.floating & self.new.known()
    }

    /// Where it changes to an unknown level.
    pub fn lost(&self) -> Mask {
        self.changed() & self.new.unknown()
    }

    pub fn released(&self) -> Mask {
        self.new.floating & !(self.old.floating | self.old.absent)
    }

    pub(super) fn not(self) -> Self {
        let (old, new) = (self.old.not(), self.new.not());
        Self { old, new }
    }

    pub(super) fn and(self, other: Self) -> Self {
        let (old, new) = (self.old.and(other.old), self.new.and(other.new));
        Self { old, new }
    }
}
