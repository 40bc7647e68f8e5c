//! Turns packed levels back into single changes, for the few stretches that are kept.

use std::ops::Range;

use super::{Change, Level, Packed, set_bits};

impl Packed {
    /// Adds the level of every wire at the first of these times, and the changes at the others.
    pub fn unpack(&self, indices: Range<usize>, changes: &mut Vec<Change>) {
        let times = self.times();
        // For each wire: its levels at 64 times, and which of those differ from the one before.
        let mut words: Vec<(u64, u64)> = Vec::new();
        for first in indices.clone().step_by(64) {
            for (wire, levels) in self.levels(first).enumerate() {
                if wire == words.len() {
                    words.push((!levels << 63, 0));
                }
                words[wire] = (levels, levels ^ (levels << 1 | words[wire].0 >> 63));
            }
            let inside = u64::MAX >> (first + 64).saturating_sub(indices.end);
            let moved = words.iter().fold(0, |any, (_, moves)| any | moves);
            for bit in set_bits(moved & inside) {
                let time = times[first + bit];
                for (probe, (levels, moves)) in (0..).zip(&words) {
                    if moves >> bit & 1 == 1 {
                        let level = Level::driven(levels >> bit & 1 == 1);
                        changes.push(Change { time, probe, level });
                    }
                }
            }
        }
    }
}
