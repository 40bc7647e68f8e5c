//! An analyzer's changes as columns: the times, and one bit for each wire at each time.
//!
//! On a busy bus this takes a fraction of the work of a [`Change`](super::Change) for each edge.

use std::borrow::Cow;

use super::bits::lowest;
use super::cpu::{Cpu, Lanes};
use super::time::{TICKS_A_SAMPLE, Ticks};

/// A batch is handed over once it has about this many times packed.
pub(super) const ENOUGH: usize = 64 << 10;

/// So many groups' times stay in the nearest cache.
const GROUPS_AT_ONCE: usize = 16;
/// While so many listed times are visited, the next are fetched.
const LISTED_AT_ONCE: usize = 128;

/// How long after the first each of 64 samples comes.
const SAMPLE_OFFSETS: Lanes = {
    let (mut offsets, mut sample) = ([0; 64], 0);
    while sample < 64 {
        offsets[sample] = sample as u32 * TICKS_A_SAMPLE as u32;
        sample += 1;
    }
    offsets
};

/// The levels of all logic probes at the times at which any of them changes. All are low or high.
#[derive(Debug, Default)]
pub(crate) struct Packed {
    /// The times of samples, as the first of 64 and a bit for each. A list would be many times as
    /// much to hand from one core to another.
    groups: Vec<(Ticks, u64)>,
    /// Without groups, the times are the start of this list. Each is later than the one before.
    listed: Vec<Ticks>,
    len: usize,
    wires: usize,
    /// A row for each 64 times, with a word for each wire. At least one more row follows.
    levels: Vec<u64>,
}

/// Leaves out the spare room of the list.
impl Clone for Packed {
    fn clone(&self) -> Self {
        Self {
            groups: self.groups.clone(),
            listed: self.listed().to_vec(),
            levels: self.levels.clone(),
            ..*self
        }
    }
}

impl Packed {
    fn listed(&self) -> &[Ticks] {
        &self.listed[..if self.groups.is_empty() { self.len } else { 0 }]
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.groups[..]) + size_of_val(self.listed()) + size_of_val(&self.levels[..])
    }

    pub(super) fn clear(&mut self) {
        self.len = 0;
        self.groups.clear();
        self.levels.clear();
    }

    /// Adds the `marked` ones of the 64 samples from the time `first` on. `levels` has a word for
    /// each wire, with its level at every sample.
    #[inline(always)]
    pub(super) fn push(&mut self, cpu: Cpu, first: Ticks, marked: u64, levels: &[u64]) {
        let (at, wires) = (self.len, levels.len());
        self.groups.push((first, marked));
        self.len += marked.count_ones() as usize;

        self.wires = wires;
        let row = at / 64 * wires;
        if self.levels.len() < row + 3 * wires {
            self.levels.resize(row + 64 * wires, 0);
        }
        let (this, next) = self.levels[row..].split_at_mut(wires);
        for ((&level, this), next) in levels.iter().zip(this).zip(next) {
            let bits = u128::from(cpu.extract(level, marked)) << (at % 64);
            *this |= bits as u64;
            *next = (bits >> 64) as u64;
        }
    }

    /// Makes room for the levels at `len` times, which are listed later, and gives their rows.
    pub(super) fn fill(&mut self, len: usize, wires: usize) -> &mut [u64] {
        (self.len, self.wires) = (len, wires);
        self.levels.resize((len / 64 + 2) * wires, 0);
        &mut self.levels
    }

    /// Makes a wire high at the first `count` times.
    pub(super) fn raise(&mut self, wire: usize, count: usize) {
        for row in 0..count.div_ceil(64) {
            self.levels[row * self.wires + wire] |= lowest(count - 64 * row);
        }
    }

    /// Takes the list of times, and leaves an old one in its place.
    pub(super) fn swap_times(&mut self, times: &mut Vec<Ticks>) {
        std::mem::swap(&mut self.listed, times);
    }

    pub(super) fn wires(&self) -> usize {
        self.wires
    }

    /// How many times it has.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn first_time(&self) -> Option<Ticks> {
        match self.groups.first() {
            Some((first, marked)) => {
                Some(first + Ticks::from(marked.trailing_zeros()) * TICKS_A_SAMPLE)
            }
            None => self.listed().first().copied(),
        }
    }

    /// All times in order. [`Self::visit_times`] is quicker.
    pub fn times(&self) -> Cow<'_, [Ticks]> {
        if self.groups.is_empty() {
            return self.listed().into();
        }
        let mut all = Vec::with_capacity(self.len);
        self.visit_times(Cpu::Plain, |times| all.extend(times));
        all.into()
    }

    /// Gives `visit` all times in order, many at once.
    #[inline(always)]
    pub fn visit_times(&self, cpu: Cpu, mut visit: impl FnMut(&[Ticks])) {
        if self.groups.is_empty() {
            let mut parts = self.listed().chunks(LISTED_AT_ONCE).peekable();
            while let Some(part) = parts.next() {
                cpu.prefetch(parts.peek().copied().unwrap_or_default());
                visit(part);
            }
            return;
        }
        let (mut times, mut offsets, mut last) = ([0; 64 * GROUPS_AT_ONCE], [0; 64], 0);
        for groups in self.groups.chunks(GROUPS_AT_ONCE) {
            let mut len = 0;
            for &(first, marked) in groups {
                if std::mem::replace(&mut last, marked) != marked {
                    cpu.compress(&SAMPLE_OFFSETS, marked, &mut offsets);
                }
                // Whole vectors are written, and the next group covers what is too much.
                let (count, times) = (marked.count_ones() as usize, &mut times[len..][..64]);
                for part in [0..8, 8..32, 32..48, 48..64] {
                    if count > part.start {
                        part.for_each(|at| times[at] = first + Ticks::from(offsets[at]));
                    }
                }
                len += count;
            }
            visit(&times[..len]);
        }
    }

    /// For each wire, its levels at the 64 times from index `from` on.
    #[inline(always)]
    pub fn levels(&self, from: usize) -> impl Iterator<Item = u64> {
        let (this, next) = self.levels[from / 64 * self.wires..].split_at(self.wires);
        this.iter().zip(next).map(move |(&low, &high)| {
            ((u128::from(high) << 64 | u128::from(low)) >> (from % 64)) as u64
        })
    }
}
