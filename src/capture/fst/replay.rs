//! Merges the chains of the wanted nets into batches in time order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Fst;
use super::bytes::damaged;
use super::section::{Chain, Shape, Times};
use crate::capture::error::Result;
use crate::capture::grid::Grid;
use crate::capture::nets::{Tap, level};
use crate::capture::source::Source;
use crate::capture::stream::Batch;
use crate::capture::time::Ticks;

/// A batch is handed over after about this many times and changes.
const BATCH: usize = 8 << 10;

/// A net that is wanted.
pub(super) struct Wanted {
    pub net: usize,
    pub shape: Shape,
    pub tap: Tap,
}

pub(super) struct Replay<'a> {
    fst: &'a Fst,
    source: &'a Source,
    wanted: Vec<Wanted>,
    pub grid: Option<Grid>,
    pub time: Ticks,
    sections_opened: usize,
    times: Option<Times>,
    /// The place of the next time in its block.
    index: u64,
    chains: Vec<Chain>,
    /// For each chain that has a change left, the place of its time.
    due: BinaryHeap<Reverse<(u64, usize)>>,
    switches: &'a [(Ticks, bool)],
    dumping: bool,
    value: Vec<u8>,
}

impl<'a> Replay<'a> {
    pub fn new(fst: &'a Fst, source: &'a Source, wanted: Vec<Wanted>) -> Self {
        Self {
            fst,
            source,
            wanted,
            grid: fst.grid.clone(),
            time: fst.extent.start,
            sections_opened: 0,
            times: None,
            index: 0,
            chains: Vec::new(),
            due: BinaryHeap::new(),
            switches: &fst.switches,
            dumping: true,
            value: Vec::new(),
        }
    }

    /// Fills a batch, and says whether there may be more.
    pub fn produce(&mut self, batch: &mut Batch) -> Result<bool> {
        for _ in 0..BATCH {
            match self.times.as_mut().map(Times::next).transpose()?.flatten() {
                Some(time) => self.play(time, batch)?,
                None if !self.due.is_empty() => return Err(damaged("a change has no time")),
                None if self.sections_opened < self.fst.sections.len() => {
                    self.open_section(batch)?
                }
                None => {
                    self.switch(self.fst.extent.end, batch);
                    return Ok(false);
                }
            }
            if batch.changes.len() + batch.samples.len() + batch.values.len() >= BATCH {
                break;
            }
        }
        Ok(true)
    }

    fn open_section(&mut self, batch: &mut Batch) -> Result<()> {
        let section = &self.fst.sections[self.sections_opened];
        let (times, index_end) = section.times()?;
        self.chains.clear();
        self.chains = section.chains(self.wanted.iter().map(|wanted| wanted.net), index_end)?;
        (self.times, self.index) = (Some(times), 0);
        for (place, (chain, wanted)) in self.chains.iter().zip(&self.wanted).enumerate() {
            self.due.extend(
                chain
                    .distance(wanted.shape)?
                    .map(|index| Reverse((index, place))),
            );
        }
        if self.sections_opened == 0 {
            let timed_start = section.times()?.0.next()? == Some(self.time);
            self.play_frame(&section.frame()?, timed_start, batch)?;
        }
        self.sections_opened += 1;
        self.source
            .report(self.sections_opened as f64 / self.fst.sections.len() as f64);
        Ok(())
    }

    /// Records the values that were written before the first time.
    fn play_frame(&self, frame: &[u8], timed_start: bool, batch: &mut Batch) -> Result<()> {
        let (mut next_net, mut offset) = (0, 0);
        for wanted in &self.wanted {
            let skipped = &self.fst.shapes[next_net..wanted.net];
            offset += skipped.iter().map(|shape| shape.size()).sum::<usize>();
            next_net = wanted.net;
            // A net that was declared after the dump began is not in the frame.
            let Some(value) = frame.get(offset..offset + wanted.shape.size()) else {
                break;
            };
            // The writer fills the frame with unknowns, which are not values of the dump.
            let is_filler = match wanted.shape {
                Shape::Real => self.real(value).is_nan(),
                _ => timed_start && value.iter().all(|digit| *digit == b'x'),
            };
            if !is_filler {
                self.record(wanted, value, batch)?;
            }
        }
        Ok(())
    }

    fn play(&mut self, time: Ticks, batch: &mut Batch) -> Result<()> {
        if time < self.time {
            return Err(damaged("time runs backwards"));
        }
        self.switch(time, batch);
        self.time = time;
        if let Some(grid) = &mut self.grid {
            grid.verify(&[time]);
        }
        while let Some(&Reverse((_, place))) = self.due.peek().filter(|due| due.0.0 == self.index) {
            self.due.pop();
            let (chain, wanted) = (&mut self.chains[place], &self.wanted[place]);
            chain.take(wanted.shape, &mut self.value)?;
            match chain.distance(wanted.shape)? {
                // Of several values in one instant the last stands, so the others take no room.
                Some(0) => {
                    self.due.push(Reverse((self.index, place)));
                    continue;
                }
                Some(distance) => self.due.push(Reverse((self.index + distance, place))),
                None => {}
            }
            if self.dumping {
                self.record(wanted, &self.value, batch)?;
            }
        }
        self.index += 1;
        Ok(())
    }

    /// Follows `$dumpoff` and `$dumpon` up to `time`.
    fn switch(&mut self, time: Ticks, batch: &mut Batch) {
        while let Some(&(at, on)) = self.switches.first().filter(|(at, _)| *at <= time) {
            self.time = self.time.max(at);
            if self.dumping && !on {
                self.wanted
                    .iter()
                    .for_each(|wanted| wanted.tap.absent(self.time, batch));
            }
            (self.dumping, self.switches) = (on, &self.switches[1..]);
        }
    }

    fn record(&self, wanted: &Wanted, value: &[u8], batch: &mut Batch) -> Result<()> {
        if wanted.shape == Shape::Real {
            wanted.tap.real(self.time, self.real(value), batch);
        } else if value.iter().all(|digit| level(*digit).is_some()) {
            wanted.tap.digits(self.time, value, self.fst.unknown, batch);
        } else {
            return Err(damaged("a value has a digit that is no logic level"));
        }
        Ok(())
    }

    fn real(&self, value: &[u8]) -> f32 {
        let decode = if self.fst.big_endian {
            f64::from_be_bytes
        } else {
            f64::from_le_bytes
        };
        value
            .try_into()
            .map_or(f32::NAN, |bytes| decode(bytes) as f32)
    }
}
