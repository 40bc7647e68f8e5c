//! Undoes an analyzer's skew between the two lines of an I2C bus.
//!
//! Data may change as the clock falls, so the least skew shows it one sample early, where it would
//! read as a START or a STOP. Where none can be meant, it is moved onto the clock's edge.

use crate::capture::{Span, Ticks, last_of, running_parity};
use crate::pins::{Block, Mask, State, is_at, moments};

const CLOCK: usize = 0;
const DATA: usize = 1;

/// How far the bus has come.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// After a STOP, or before the capture's first clock.
    Idle,
    /// In a message whose START the capture does not show.
    Unknown,
    /// This many clocks after a START.
    Clocks(u64),
}

/// Holds each block back until the next one has come.
pub(crate) struct Deskew {
    /// The channels of the clock and the data.
    channels: [usize; 2],
    one_sample: Ticks,
    /// Whether the spec says that a START is held for longer than a sample.
    has_start_hold: bool,
    held: Option<Box<Block>>,
    spare: Option<Box<Block>>,
    /// For each line, all ones if it was high, and if it was unknown, when the last block ended.
    high: [Mask; 2],
    unknown: [Mask; 2],
    phase: Phase,
    /// Whether data has been early, and whether late, where no START or STOP can be.
    has_been_early: bool,
    has_been_late: bool,
}

impl Deskew {
    pub fn new(channels: [usize; 2], one_sample: Ticks, has_start_hold: bool) -> Self {
        Self {
            channels,
            one_sample,
            has_start_hold,
            held: None,
            spare: None,
            high: [0; 2],
            unknown: [!0; 2],
            phase: Phase::Idle,
            has_been_early: false,
            has_been_late: false,
        }
    }

    /// Takes the next block, or `None` at the end, and gives the one before it to `sink` with the
    /// spans over which early data was moved.
    pub fn push(&mut self, next: Option<&Block>, sink: impl FnOnce(&Block, &[Span])) {
        let mut next = next.map(|next| match self.spare.take() {
            Some(mut spare) => {
                spare.copy_from(next);
                spare
            }
            None => Box::new(next.clone()),
        });
        if let Some(mut block) = self.held.take() {
            let early = self.correct(&mut block, next.as_deref_mut());
            sink(&block, &early);
            self.spare = Some(block);
        }
        self.held = next;
    }

    fn correct(&mut self, block: &mut Block, mut next: Option<&mut Block>) -> Vec<Span> {
        let flips = |block: &Block, plane| self.channels.map(|channel| block.flips[channel][plane]);
        let (edges, blanks) = (flips(block, State::HIGH), flips(block, State::UNKNOWN));
        let high = [CLOCK, DATA].map(|line| self.high[line] ^ running_parity(edges[line]));
        let unknown = [CLOCK, DATA].map(|line| self.unknown[line] ^ running_parity(blanks[line]));
        let breaks = blanks[CLOCK] | blanks[DATA];
        let known = !(unknown[CLOCK] | unknown[DATA] | breaks);

        // The edges of the moment after each one.
        let ahead = next.as_deref().filter(|next| {
            let [clock, data] = flips(next, State::UNKNOWN);
            (clock | data) & 1 == 0
        });
        let ahead = ahead.map_or([0; 2], |next| flips(next, State::HIGH));
        let [clock_next, data_next] = [CLOCK, DATA]
            .map(|line| (edges[line] & known) >> 1 | (ahead[line] & 1) << (block.len - 1));
        let rises = edges[CLOCK] & high[CLOCK] & known;
        let conditions = edges[DATA] & !edges[CLOCK] & high[CLOCK] & known;
        let early = conditions & clock_next & !data_next;
        let late = rises & !edges[DATA] & data_next & !clock_next;

        let (mut moved, mut counted, mut undone) = (Vec::new(), 0, 0);
        for at in moments(conditions | late | breaks) {
            let upto: Mask = !(!1 << at);
            self.count(rises & upto & !counted);
            counted = upto;
            let later = match next.as_deref().filter(|_| at + 1 == block.len) {
                Some(next) => next.ends[0],
                None => block.ends[(at + 1).min(block.len - 1)],
            };
            let span = Span::new(block.ends[at], later);
            let is_close = span.length() <= self.one_sample;
            let rose = is_at(high[DATA], at);
            if is_at(late, at) {
                if is_close && self.is_late_data() {
                    self.swap(block, next.as_deref_mut(), at);
                    undone |= 2 << at;
                }
            } else if is_at(early & !undone, at) && is_close && self.is_early_data(rose) {
                self.swap(block, next.as_deref_mut(), at);
                moved.push(span);
            } else if !is_at(undone, at) {
                let is_start = !rose && is_at(conditions, at);
                self.phase = if is_start {
                    Phase::Clocks(0)
                } else {
                    Phase::Idle
                };
            }
        }
        self.count(rises & !counted);

        for (line, channel) in self.channels.into_iter().enumerate() {
            self.high[line] ^= last_of(running_parity(block.flips[channel][State::HIGH]));
        }
        self.unknown = unknown.map(last_of);
        moved
    }

    fn count(&mut self, rises: Mask) {
        self.phase = match self.phase {
            Phase::Clocks(clocks) => Phase::Clocks(clocks + u64::from(rises.count_ones())),
            _ if rises != 0 => Phase::Unknown,
            phase => phase,
        };
    }

    /// A repeated START or a STOP comes on the first clock after an acknowledge.
    fn is_inside_byte(&self) -> bool {
        matches!(self.phase, Phase::Clocks(clocks) if clocks > 0 && clocks % 9 != 1)
    }

    fn is_early_data(&mut self, rose: bool) -> bool {
        if matches!(self.phase, Phase::Idle | Phase::Clocks(0)) {
            return false;
        }
        // No clock follows a real STOP.
        self.has_been_early |= rose || self.is_inside_byte() || self.phase == Phase::Clocks(1);
        self.has_been_early || self.has_start_hold
    }

    fn is_late_data(&mut self) -> bool {
        self.has_been_late |= self.is_inside_byte();
        self.has_been_late
    }

    /// Moves the data's edge from the moment `at` to the next, or the other way.
    fn swap(&self, block: &mut Block, next: Option<&mut Block>, at: usize) {
        let data = self.channels[DATA];
        block.flips[data][State::HIGH] ^= 1 << at;
        match next.filter(|_| at + 1 == block.len) {
            Some(next) => next.flips[data][State::HIGH] ^= 1,
            None => block.flips[data][State::HIGH] ^= 2 << at,
        }
    }
}
