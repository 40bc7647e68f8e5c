//! Fills blocks with changes, whether they come one by one, as a list or packed.

use super::block::{Block, MOMENTS, Mask, State, is_at};
use super::register::Register;
use crate::capture::{Change, Cpu, Packed, Ticks, lowest};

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
    /// While a packed batch comes, the last level of each wire.
    levels: Vec<u64>,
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
            levels: Vec::new(),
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
        if changes.is_empty() {
            return;
        }
        let Some(mut register) = Register::new(&self.states, states) else {
            for &Change { time, probe, level } in changes {
                let state = states[probe as usize][level as usize];
                self.set((time, time), probe as usize, state, full);
            }
            return;
        };
        while !changes.is_empty() {
            let block = &mut *self.block;
            let taken = self.cpu.run(
                #[inline(always)]
                |cpu| register.fill(cpu, block, changes),
            );
            (self.now, changes) = ((block.last_time(), block.last_time()), &changes[taken..]);
            if !changes.is_empty() {
                self.flush(full);
            }
        }
        register.unload(&mut self.states);
    }

    /// Adds all moments of `packed` but its first, which must have been `set`. No channel is analog.
    #[inline]
    pub fn extend(&mut self, packed: &Packed, full: &mut impl FnMut(&mut Box<Block>)) {
        let mut done = 0;
        self.levels.clear();
        self.levels
            .extend(packed.levels(0).map(|levels| levels & 1));
        self.cpu.run(
            #[inline(always)]
            |cpu| {
                packed.visit_times(
                    cpu,
                    #[inline(always)]
                    |times| {
                        let skipped = usize::from(done == 0);
                        self.append(&times[skipped..], packed, done + skipped, full);
                        done += times.len();
                    },
                );
            },
        );
        let levels = packed.levels(0).zip(packed.levels(packed.len() - 1));
        for (state, (old, new)) in self.states.iter_mut().zip(levels) {
            state.0 ^= State::driven(is_at(old ^ new, 0)).0;
        }
        self.now = (self.block.last_time(), self.block.last_time());
    }

    /// Adds the moments of `packed` from `index` on, which have these `times`.
    #[inline(always)]
    fn append(
        &mut self,
        mut times: &[Ticks],
        packed: &Packed,
        mut index: usize,
        full: &mut impl FnMut(&mut Box<Block>),
    ) {
        while !times.is_empty() {
            if self.block.len == MOMENTS {
                self.flush(full);
            }
            let block = &mut *self.block;
            let (at, count) = (block.len, times.len().min(MOMENTS - block.len));
            block.ends[at..][..count].copy_from_slice(&times[..count]);
            block.len += count;
            let wires = block.flips.iter_mut().zip(&mut self.levels);
            for ((planes, last), levels) in wires.zip(packed.levels(index)) {
                planes[State::HIGH] ^= ((levels ^ (levels << 1 | *last)) & lowest(count)) << at;
                *last = levels >> (count - 1) & 1;
            }
            (times, index) = (&times[count..], index + count);
        }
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
