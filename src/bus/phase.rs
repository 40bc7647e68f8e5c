//! Finds where words begin on a serial bus that is already selected when the capture starts.

use std::ops::ControlFlow;

use super::traffic::{Bit, Traffic};
use crate::capture::Ticks;

/// Looks at the first traffic, with its bits counted from the first.
#[derive(Debug)]
pub(crate) struct PhaseFinder {
    /// The bits of a word.
    word: usize,
    bits: Vec<Bit>,
    /// What has cleared the chip's bit counter after them.
    boundary: Option<Grounds>,
}

/// What shows where words begin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Grounds {
    Pauses,
    Deselect,
    Reset,
    Register,
    WholeWords,
    Nothing,
}

/// Where the first whole word begins.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Phase {
    /// How many bits come before it.
    pub skip: u8,
    grounds: Grounds,
}

impl Phase {
    pub fn is_guess(self) -> bool {
        self.grounds == Grounds::Nothing
    }

    /// Whether it stands without the first deselect, which can then be held against it.
    pub fn is_from_pauses(self) -> bool {
        self.grounds == Grounds::Pauses
    }
}

/// For words of eight bits.
impl Default for PhaseFinder {
    fn default() -> Self {
        Self::new(8)
    }
}

impl PhaseFinder {
    /// How many events it looks at.
    pub const REACH: usize = 4096;

    pub fn new(word: u8) -> Self {
        Self {
            word: word.into(),
            bits: Vec::new(),
            boundary: None,
        }
    }

    /// Breaks once it has seen enough.
    pub fn take(&mut self, traffic: &[Traffic]) -> ControlFlow<()> {
        for event in traffic {
            match *event {
                Traffic::Bit(bit) => self.bits.push(bit),
                Traffic::Deselect(_) => self.boundary = Some(Grounds::Deselect),
                Traffic::Reset(_) | Traffic::PowerOn(_) => self.boundary = Some(Grounds::Reset),
                Traffic::ResetBegins(_) | Traffic::PowerOff(_) => {}
                Traffic::Gap(_) if self.bits.is_empty() => {}
                _ => return ControlFlow::Break(()),
            }
            if self.boundary.is_some() || self.bits.len() == Self::REACH {
                return ControlFlow::Break(());
            }
        }
        ControlFlow::Continue(())
    }

    /// `None` where no bit comes before the first chip select or reset.
    pub fn phase(&self) -> Option<Phase> {
        let count = self.bits.len();
        let is_whole = count < Self::REACH && count.is_multiple_of(self.word);
        let (skip, grounds) = if count == 0 {
            return None;
        } else if let Some(skip) = self.before_pauses(2) {
            (skip, Grounds::Pauses)
        } else if let Some(boundary) = self.boundary {
            (count % self.word, boundary)
        } else if let Some(skip) = self.before_pauses(3) {
            // At two samples a clock, the sampling alone can make pauses as short as these.
            (skip, Grounds::Pauses)
        } else {
            match (self.before_register_changes(), is_whole) {
                (Some(0) | None, true) => (0, Grounds::WholeWords),
                (Some(skip), false) => (skip, Grounds::Register),
                _ => (0, Grounds::Nothing),
            }
        };
        let skip = skip as u8;
        Some(Phase { skip, grounds })
    }

    /// The place of the first bit in its word, and the grounds for it where it is not certain.
    pub fn finish(self) -> (u8, Option<&'static str>) {
        let Some(Phase { skip, grounds }) = self.phase() else {
            return (0, None);
        };
        let words = match grounds {
            Grounds::Pauses => "from the pauses in the clock",
            Grounds::Deselect => "back from the first deselect",
            Grounds::Reset => "back from the reset",
            Grounds::Register => "from the changes between commands and data",
            Grounds::WholeWords => "from the first clock, which leaves no bit over",
            Grounds::Nothing => "from the first clock, which is a guess",
        };
        let word = self.word as u8;
        ((word - skip) % word, Some(words))
    }

    /// Counts the neighbouring bits that `differ`, by the place of the second in a word.
    fn votes(&self, differ: impl Fn(&Bit, &Bit) -> bool) -> Vec<usize> {
        let mut votes = vec![0; self.word];
        for (index, pair) in self.bits.windows(2).enumerate() {
            votes[(index + 1) % self.word] += usize::from(differ(&pair[0], &pair[1]));
        }
        votes
    }

    /// Where most of the clock cycles end that are longer than usual by over one part in `parts`.
    fn before_pauses(&self, parts: Ticks) -> Option<usize> {
        let cycles = self.bits.windows(2).map(|pair| pair[1].time - pair[0].time);
        let mut cycles: Vec<Ticks> = cycles.collect();
        cycles.sort_unstable();
        let usual = *cycles.get(cycles.len() / 2)?;
        let votes = self.votes(|a, b| b.time - a.time - usual > usual / parts);
        let all: usize = votes.iter().sum();
        votes.iter().position(|&n| n >= 2 && 3 * n > 2 * all)
    }

    /// Where the register select changes, if that is always at one place.
    fn before_register_changes(&self) -> Option<usize> {
        let votes = self.votes(|a, b| a.register != b.register);
        let all: usize = votes.iter().sum();
        votes.iter().position(|&n| n > 0 && n == all)
    }
}
