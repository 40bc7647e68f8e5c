//! The changes of one batch, in a form that is the same whether its reader has packed them or not.
//!
//! That can depend on the number of threads, and a recording must not.

use std::ops::Range;

use crate::capture::{Batch, Change, Level, Span, Ticks, set_bits};

/// A lane with no more changes than this in a stretch keeps them all.
pub(super) const FEW: usize = 16;

/// Each is to another level than the wire had, and none is undone in the same instant.
pub(super) struct Changes {
    /// Those of the packed levels.
    times: Vec<Ticks>,
    /// For each 64 of `times`, a word for each wire.
    words: Vec<Word>,
    wires: usize,
    /// These follow the packed ones.
    listed: Vec<Change>,
    pub count: usize,
}

#[derive(Clone, Copy)]
struct Word {
    levels: u64,
    moves: u64,
}

impl Changes {
    /// `levels` are those of the wires before the batch, and become those after it.
    pub fn new(batch: &Batch, levels: &mut [Option<Level>]) -> Self {
        let (times, wires) = (batch.packed.times().into_owned(), levels.len());
        let mut words = Vec::with_capacity(times.len().div_ceil(64) * wires);
        for first in (0..times.len()).step_by(64) {
            let last = (times.len() - first).min(64) - 1;
            for (word, level) in batch.packed.levels(first).zip(&mut *levels) {
                let opens = u64::from(*level != Some(Level::driven(word & 1 == 1)));
                let moves = ((word ^ word << 1) & !1 | opens) & u64::MAX >> (63 - last);
                *level = Some(Level::driven(word >> last & 1 == 1));
                words.push(Word {
                    levels: word,
                    moves,
                });
            }
        }
        let mut listed = Vec::with_capacity(batch.changes.len());
        let mut lasts = vec![Level::Absent; wires];
        for instant in batch.changes.chunk_by(|a, b| a.time == b.time) {
            // Of a wire's values in one instant, the last stands.
            instant
                .iter()
                .for_each(|it| lasts[it.probe as usize] = it.level);
            for change in instant {
                let (wire, level) = (change.probe as usize, lasts[change.probe as usize]);
                if levels[wire].replace(level) != Some(level) {
                    listed.push(Change { level, ..*change });
                }
            }
        }
        let packed: u32 = words.iter().map(|word| word.moves.count_ones()).sum();
        Self {
            count: packed as usize + listed.len(),
            times,
            words,
            wires,
            listed,
        }
    }

    /// From the first change to the last; `None` if there is none.
    pub fn span(&self) -> Option<Span> {
        let last_packed = || {
            let lasts =
                (0..self.wires).filter_map(|wire| self.last_move(wire, 0..self.times.len()));
            lasts.max().map(|index| self.times[index])
        };
        let last = self.listed.last().map(|it| it.time).or_else(last_packed)?;
        Some(Span::new(self.next(Ticks::MIN)?, last))
    }

    /// The time of the first change at or after `time`.
    pub fn next(&self, time: Ticks) -> Option<Ticks> {
        let (indices, listed) = self.during(Span::new(time, Ticks::MAX));
        let first = rows(indices).find_map(|(row, mask)| {
            set_bits(self.any_moves(row) & mask)
                .next()
                .map(|bit| self.times[64 * row + bit])
        });
        first.or(listed.first().map(|change| change.time))
    }

    /// Visits those in `span`, in time order.
    #[inline]
    pub fn visit(&self, span: Span, mut visit: impl FnMut(&Change)) {
        let (indices, listed) = self.during(span);
        for (row, mask) in rows(indices) {
            for bit in set_bits(self.any_moves(row) & mask) {
                let moved = |&wire: &usize| self.word(row, wire).moves >> bit & 1 == 1;
                (0..self.wires)
                    .filter(moved)
                    .for_each(|wire| visit(&self.change(wire, 64 * row + bit)));
            }
        }
        listed.iter().for_each(visit);
    }

    /// Each wire's first changes in `span`, one more than [`FEW`], and its last, in time order.
    /// They make the same band as all would.
    pub fn outline(&self, span: Span) -> Vec<Change> {
        let (indices, listed) = self.during(span);
        let mut outline = Vec::with_capacity((FEW + 2) * self.wires);
        let mut ends: Vec<(usize, Option<Change>)> = vec![(0, None); self.wires];
        for (wire, (count, last)) in ends.iter_mut().enumerate() {
            let moves = rows(indices.clone()).flat_map(|(row, mask)| {
                set_bits(self.word(row, wire).moves & mask).map(move |bit| 64 * row + bit)
            });
            let before = outline.len();
            outline.extend(moves.take(FEW + 1).map(|index| self.change(wire, index)));
            *count = outline.len() - before;
            if *count > FEW {
                *last = self
                    .last_move(wire, indices.clone())
                    .map(|index| self.change(wire, index));
            }
        }
        for change in listed {
            let (count, last) = &mut ends[change.probe as usize];
            *count += 1;
            if *count <= FEW + 1 {
                outline.push(*change);
            }
            if *count > FEW {
                *last = Some(*change);
            }
        }
        outline.extend(ends.into_iter().filter_map(|(_, last)| last));
        outline.sort_by_key(|change| change.time);
        outline
    }

    /// The indices of the packed times in `span`, and the listed changes.
    fn during(&self, span: Span) -> (Range<usize>, &[Change]) {
        let (times, listed) = (&self.times, &self.listed);
        let packed = times.partition_point(|&at| at < span.start)
            ..times.partition_point(|&at| at <= span.end);
        let listed = &listed[listed.partition_point(|it| it.time < span.start)..];
        (
            packed,
            &listed[..listed.partition_point(|it| it.time <= span.end)],
        )
    }

    #[inline]
    fn word(&self, row: usize, wire: usize) -> Word {
        self.words[row * self.wires + wire]
    }

    #[inline]
    fn any_moves(&self, row: usize) -> u64 {
        (0..self.wires).fold(0, |any, wire| any | self.word(row, wire).moves)
    }

    fn last_move(&self, wire: usize, indices: Range<usize>) -> Option<usize> {
        rows(indices).rev().find_map(|(row, mask)| {
            Some(64 * row + (self.word(row, wire).moves & mask).checked_ilog2()? as usize)
        })
    }

    #[inline]
    fn change(&self, wire: usize, index: usize) -> Change {
        Change {
            time: self.times[index],
            probe: wire as u32,
            level: Level::driven(self.word(index / 64, wire).levels >> (index % 64) & 1 == 1),
        }
    }
}

/// The rows of 64 that hold `indices`, each with a mask of those.
#[inline]
fn rows(indices: Range<usize>) -> impl DoubleEndedIterator<Item = (usize, u64)> {
    let Range { start, end } = indices;
    (start / 64..end.div_ceil(64)).map(move |row| {
        let from = u64::MAX << start.saturating_sub(64 * row);
        (row, from & u64::MAX >> (64 * (row + 1)).saturating_sub(end))
    })
}
