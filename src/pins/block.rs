//! Changes gathered into blocks of 64 moments, with one bit of a word for each.
//!
//! Everything downstream then finds edges and evaluates conditions for 64 moments at once.

use crate::capture::{Change, Cpu, Lanes, Level, Packed, Span, Ticks, lowest, set_bits};

/// A bit for each moment of a block, the first in the lowest.
pub(crate) type Mask = u64;

const MOMENTS: usize = Mask::BITS as usize;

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
pub(crate) struct State(u8);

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
    starts: [Ticks; MOMENTS],
    pub ends: [Ticks; MOMENTS],
    /// Whether any do differ. Only then can a moment end before the one before it.
    pub has_slopes: bool,
    /// The least time from the end of one moment to the end of the next.
    pub shortest_step: Ticks,
    offsets: Lanes,
    has_offsets: bool,
    /// For each channel and plane, the moments at which it flips.
    pub flips: Vec<[Mask; 4]>,
}

impl Block {
    fn empty(channels: usize) -> Box<Self> {
        Box::new(Self {
            len: 0,
            starts: [0; MOMENTS],
            ends: [0; MOMENTS],
            has_slopes: false,
            shortest_step: Ticks::MAX,
            offsets: [0; MOMENTS],
            has_offsets: false,
            flips: vec![[0; 4]; channels],
        })
    }

    /// Becomes equal to `other`, which has as many channels.
    pub fn copy_from(&mut self, other: &Self) {
        (self.len, self.has_slopes) = (other.len, other.has_slopes);
        (self.shortest_step, self.has_offsets) = (other.shortest_step, other.has_offsets);
        (self.ends, self.offsets) = (other.ends, other.offsets);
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
        Span::new(self.starts()[at], self.ends[at])
    }

    /// How long after the first each moment comes. Vectors take twice as many of these as of times.
    /// `None` for a block that is too long for them, is not full, or has slopes.
    #[inline(always)]
    pub fn offsets(&self) -> Option<&Lanes> {
        self.has_offsets.then_some(&self.offsets)
    }

    /// Works out the offsets and the shortest step, once the block is filled.
    #[inline(always)]
    fn measure_steps(&mut self) {
        self.has_offsets = self.len == MOMENTS && self.lasts_under(u32::MAX.into());
        if !self.has_offsets {
            let steps = self.ends[..self.len].windows(2).map(|it| it[1] - it[0]);
            self.shortest_step = steps.min().unwrap_or(Ticks::MAX);
            return;
        }
        let first = self.ends[0];
        for (offset, time) in self.offsets.iter_mut().zip(&self.ends) {
            *offset = time.wrapping_sub(first) as u32;
        }
        // Two runs of 32 steps that overlap fill whole vectors, which 63 steps do not.
        let shortest = |from: usize| {
            let step = |at: usize| self.offsets[at + 1].wrapping_sub(self.offsets[at]);
            (from..from + 32).map(step).fold(u32::MAX, u32::min)
        };
        self.shortest_step = shortest(0).min(shortest(31)).into();
    }

    /// Whether each moment comes less than `ticks` after any before it, and none comes earlier.
    #[inline]
    pub fn lasts_under(&self, ticks: Ticks) -> bool {
        !self.has_slopes && self.last_time() - self.ends[0] < ticks
    }

    /// The moments that lie in `window`.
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

/// Toggles the moment `at` in each plane that has a bit in `flipped`.
#[inline(always)]
fn flip(planes: &mut [Mask; 4], flipped: u8, at: usize) {
    planes[State::HIGH] ^= Mask::from(flipped & 1) << at;
    if flipped > 1 {
        for plane in [State::UNKNOWN, State::FLOATING, State::ABSENT] {
            planes[plane] ^= Mask::from(State(flipped).has(plane)) << at;
        }
    }
}

/// Fills blocks. Where they are cut does not depend on how the changes arrive.
#[derive(Debug)]
pub(crate) struct Blocks {
    cpu: Cpu,
    block: Box<Block>,
    states: Vec<State>,
    /// The start and the end of the moment being filled.
    now: (Ticks, Ticks),
}

impl Blocks {
    const NEVER: (Ticks, Ticks) = (Ticks::MIN, Ticks::MIN);

    pub fn new(channels: usize) -> Self {
        Self {
            cpu: Cpu::detect(),
            block: Block::empty(channels),
            states: vec![State::UNSEEN; channels],
            now: Self::NEVER,
        }
    }

    /// Sets a channel's state. Flips cancel, so of several states in one moment the last stands.
    #[inline]
    pub fn set(
        &mut self,
        (start, end): (Ticks, Ticks),
        channel: usize,
        state: State,
        full: &mut impl FnMut(&mut Box<Block>),
    ) {
        if (start, end) != self.now {
            if self.block.len == MOMENTS {
                self.flush(full);
            }
            let at = self.block.len % MOMENTS;
            (self.block.starts[at], self.block.ends[at]) = (start, end);
            self.block.len += 1;
            self.block.has_slopes |= start != end;
            self.now = (start, end);
        }
        let at = self.block.len - 1;
        let flipped = std::mem::replace(&mut self.states[channel], state).0 ^ state.0;
        flip(&mut self.block.flips[channel], flipped, at);
    }

    /// As `set` for each of `changes`, with the state that `states` has for its probe and its
    /// level. No channel is analog.
    #[inline]
    pub fn set_all(
        &mut self,
        mut changes: &[Change],
        states: &[[State; 5]],
        full: &mut impl FnMut(&mut Box<Block>),
    ) {
        loop {
            changes = &changes[self.fill(changes, states)..];
            if changes.is_empty() {
                return;
            }
            self.flush(full);
        }
    }

    /// Takes changes until one needs a new block, and says how many. It makes no call, and so keeps
    /// its variables in registers.
    #[inline(never)]
    fn fill(&mut self, changes: &[Change], states: &[[State; 5]]) -> usize {
        let (mut at, mut now, mut taken) = (self.block.len.wrapping_sub(1), self.now.1, 0);
        let Block { ends, flips, .. } = &mut *self.block;
        let (flips, current) = (&mut flips[..states.len()], &mut self.states[..states.len()]);
        for change in changes {
            let next = at.wrapping_add(usize::from(change.time != now || at == usize::MAX));
            if next >= MOMENTS {
                break;
            }
            (at, now, ends[next]) = (next, change.time, change.time);
            let channel = change.probe as usize;
            let state = states[channel][change.level as usize];
            let flipped = std::mem::replace(&mut current[channel], state).0 ^ state.0;
            flip(&mut flips[channel], flipped, at);
            taken += 1;
        }
        (self.block.len, self.now) = (at.wrapping_add(1), (now, now));
        taken
    }

    /// Adds all moments of `packed` but its first, which must have been `set`. No channel is analog.
    #[inline]
    pub fn extend(&mut self, packed: &Packed, full: &mut impl FnMut(&mut Box<Block>)) {
        let mut done = 1;
        while done < packed.times.len() {
            if self.block.len == MOMENTS {
                self.flush(full);
            }
            let block = &mut *self.block;
            let (at, times) = (block.len, &packed.times[done..]);
            let times = &times[..times.len().min(MOMENTS - at)];
            block.ends[at..][..times.len()].copy_from_slice(times);
            block.len += times.len();
            let levels = packed.levels(done - 1).zip(packed.levels(done));
            for (planes, (old, new)) in block.flips.iter_mut().zip(levels) {
                planes[State::HIGH] ^= ((old ^ new) & lowest(times.len())) << at;
            }
            done += times.len();
        }
        let last = packed.times.len() - 1;
        let levels = packed.levels(0).zip(packed.levels(last));
        for (state, (old, new)) in self.states.iter_mut().zip(levels) {
            state.0 ^= State::driven(is_at(old ^ new, 0)).0;
        }
        self.now = (packed.times[last], packed.times[last]);
    }

    /// Hands over the block being filled, and so ends its last moment. `full` may swap it for
    /// another, whatever that holds.
    #[inline(never)]
    pub fn flush(&mut self, full: &mut impl FnMut(&mut Box<Block>)) {
        if self.block.len > 0 {
            self.cpu.run(
                #[inline(always)]
                |_| self.block.measure_steps(),
            );
            full(&mut self.block);
            (self.block.len, self.block.has_slopes) = (0, false);
            self.block.flips.fill([0; 4]);
            self.now = Self::NEVER;
        }
    }
}
