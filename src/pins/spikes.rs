//! Removes the pulses that a chip's input filter would, before any rule or decoder sees them.

use std::collections::VecDeque;

use super::block::{Block, State, moments};
use crate::capture::{Span, Ticks};

/// An edge that the next one may turn into a spike.
#[derive(Clone, Copy, Debug)]
struct Edge {
    time: Ticks,
    /// Its block's number, and its moment there.
    block: u64,
    at: usize,
}

#[derive(Clone, Debug)]
struct Filtered {
    channel: usize,
    widest: Ticks,
    last: Option<Edge>,
}

/// Holds each block back until no spike can start in it.
#[derive(Debug, Default)]
pub(super) struct SpikeFilter {
    channels: Vec<Filtered>,
    held: VecDeque<Box<Block>>,
    /// The number of the first block that is held.
    first: u64,
}

impl SpikeFilter {
    pub fn filter(&mut self, channel: usize, widest: Ticks) {
        self.channels.push(Filtered {
            channel,
            widest,
            last: None,
        });
    }

    /// Takes the next block, and reports each spike with its channel.
    pub fn push(&mut self, mut block: Box<Block>, mut spike: impl FnMut(usize, Span)) {
        let number = self.first + self.held.len() as u64;
        for filtered in &mut self.channels {
            let flips = block.flips[filtered.channel];
            for at in moments(flips[State::HIGH] | flips[State::UNKNOWN]) {
                let time = block.ends[at];
                match filtered.last.take() {
                    _ if flips[State::UNKNOWN] >> at & 1 == 1 => {}
                    Some(last)
                        if time - last.time <= filtered.widest && last.block >= self.first =>
                    {
                        block.flips[filtered.channel][State::HIGH] ^= 1 << at;
                        let home = self.held.get_mut((last.block - self.first) as usize);
                        home.unwrap_or(&mut block).flips[filtered.channel][State::HIGH] ^=
                            1 << last.at;
                        spike(filtered.channel, Span::new(last.time, time));
                    }
                    _ => {
                        let block = number;
                        filtered.last = Some(Edge { time, block, at });
                    }
                }
            }
        }
        self.held.push_back(block);
    }

    /// The next block that is final. At the capture's `end`, all are.
    pub fn pop(&mut self, end: bool) -> Option<Box<Block>> {
        let now = self.held.back()?.last_time();
        let may_start_spike = |filtered: &Filtered| {
            (filtered.last)
                .is_some_and(|last| last.block == self.first && now - last.time <= filtered.widest)
        };
        if !end && self.channels.iter().any(may_start_spike) {
            return None;
        }
        self.first += 1;
        self.held.pop_front()
    }
}
