//! Removes the pulses that a chip's input filter would, before any rule or decoder sees them.

use std::collections::VecDeque;

use super::block::{Block, State, is_at, moments};
use crate::capture::{Span, Ticks};

/// A pulse with this many blocks of other changes inside it is no spike, however short.
const MAX_HELD: usize = 1024;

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
    spare: Option<Box<Block>>,
}

impl SpikeFilter {
    pub fn filter(&mut self, channel: usize, widest: Ticks) {
        self.channels.push(Filtered {
            channel,
            widest,
            last: None,
        });
    }

    /// Takes the next block, and leaves a spare one in its place. Each spike goes to `spike` with
    /// its channel, and each block that is final to `sink`.
    pub fn push(
        &mut self,
        block: &mut Box<Block>,
        mut spike: impl FnMut(usize, Span),
        sink: &mut impl FnMut(&Block),
    ) {
        if self.channels.is_empty() {
            return sink(block);
        }
        let number = self.first + self.held.len() as u64;
        for filtered in &mut self.channels {
            let flips = block.flips[filtered.channel];
            let edges = flips[State::HIGH] | flips[State::UNKNOWN];
            let Some(at) = edges.checked_ilog2().map(|at| at as usize) else {
                continue;
            };
            let is_near = |last: Edge| block.ends[0] - last.time <= filtered.widest;
            if block.shortest_step > filtered.widest && !filtered.last.is_some_and(is_near) {
                // No edge ends a spike, and only the last can start one.
                filtered.last = (!is_at(flips[State::UNKNOWN], at)).then_some(Edge {
                    time: block.ends[at],
                    block: number,
                    at,
                });
                continue;
            }
            for at in moments(edges) {
                let time = block.ends[at];
                match filtered.last.take() {
                    _ if is_at(flips[State::UNKNOWN], at) => {}
                    Some(last)
                        if time - last.time <= filtered.widest && last.block >= self.first =>
                    {
                        block.flips[filtered.channel][State::HIGH] ^= 1 << at;
                        let home = self.held.get_mut((last.block - self.first) as usize);
                        home.unwrap_or(block).flips[filtered.channel][State::HIGH] ^= 1 << last.at;
                        spike(filtered.channel, Span::new(last.time, time));
                    }
                    _ => {
                        filtered.last = Some(Edge {
                            time,
                            block: number,
                            at,
                        })
                    }
                }
            }
        }
        let now = block.last_time();
        let spare = self.spare.take().unwrap_or_else(|| block.clone());
        self.held.push_back(std::mem::replace(block, spare));
        self.release(now, sink);
    }

    /// Hands over the blocks in which no spike can start, once the capture has reached `now`.
    pub fn release(&mut self, now: Ticks, sink: &mut impl FnMut(&Block)) {
        loop {
            let may_start_spike = |filtered: &Filtered| {
                let last = filtered.last.filter(|last| last.block == self.first);
                last.is_some_and(|last| now.saturating_sub(last.time) <= filtered.widest)
            };
            let must_wait = self.held.len() < MAX_HELD && self.channels.iter().any(may_start_spike);
            let Some(block) = self.held.pop_front_if(|_| !must_wait || now == Ticks::MAX) else {
                return;
            };
            sink(&block);
            self.first += 1;
            self.spare = Some(block);
        }
    }
}
