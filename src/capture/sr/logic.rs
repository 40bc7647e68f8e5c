//! Finds the changes in packed logic samples.
//!
//! Each word is compared with the one a sample before it, under a mask of the wanted channels.
//! That skips a run of equal samples eight bytes at a time, whatever the size of a sample.

use crate::capture::archive::{Content, Member};
use crate::capture::digits::word;
use crate::capture::error::Result;
use crate::capture::stream::{Change, Level};
use crate::capture::time::Ticks;

/// A group of this many samples is a whole number of words.
pub(super) const GROUP: usize = 8;

/// Which channels are wanted, and by whom.
pub(super) struct Channels {
    /// Bytes in a sample.
    unit: usize,
    ticks_a_sample: Ticks,
    /// The probes on each channel.
    probes: Vec<Vec<u32>>,
    /// The wanted bits of each word in a group.
    masks: Vec<u64>,
}

impl Channels {
    /// `wanted` has the channel of each probe.
    pub fn new(unit: usize, ticks_a_sample: Ticks, wanted: impl Iterator<Item = usize>) -> Self {
        let mut probes = vec![Vec::new(); 8 * unit];
        let mut mask = vec![0u8; unit];
        for (probe, channel) in (0..).zip(wanted) {
            probes[channel].push(probe);
            mask[channel / 8] |= 1 << (channel % 8);
        }
        let group = mask.repeat(GROUP);
        Self {
            unit,
            ticks_a_sample,
            probes,
            masks: (0..unit).map(|index| word(&group, 8 * index)).collect(),
        }
    }

    fn report(&self, channel: usize, high: bool, sample: u64, changes: &mut Vec<Change>) {
        let time = sample as Ticks * self.ticks_a_sample;
        let level = if high { Level::High } else { Level::Low };
        for &probe in &self.probes[channel] {
            changes.push(Change { time, probe, level });
        }
    }
}

/// A run of samples, which can be decoded a part at a time.
pub(super) struct Track<'a> {
    channels: &'a Channels,
    content: Content<'a>,
    /// One sample from before, and then whole groups.
    buffer: Vec<u8>,
    groups_a_block: usize,
    /// The groups in the buffer that are still to be scanned.
    groups: std::ops::Range<usize>,
    /// The number of the next sample to be scanned.
    sample: u64,
    started: bool,
}

impl<'a> Track<'a> {
    /// Reads `members`, which start at sample `first`, in blocks of about `block` bytes.
    pub fn new(channels: &'a Channels, members: &'a [Member], first: u64, block: usize) -> Self {
        let size: u64 = members.iter().map(|member| member.size).sum();
        let block = size.min(block as u64) as usize;
        Self {
            channels,
            content: Content::new(members),
            buffer: Vec::new(),
            groups_a_block: block / (GROUP * channels.unit) + 1,
            groups: 0..0,
            sample: first,
            started: false,
        }
    }

    /// Decodes up to the sample `until`, or until there are `enough` changes. Says whether the
    /// track may hold more.
    pub fn advance(
        &mut self,
        until: u64,
        enough: usize,
        changes: &mut Vec<Change>,
    ) -> Result<bool> {
        while self.sample < until && changes.len() < enough {
            if self.groups.is_empty() && !self.refill(changes)? {
                return Ok(false);
            }
            let allowed = (until - self.sample).div_ceil(GROUP as u64);
            let count = allowed.min(self.groups.len() as u64) as usize;
            let skipped = self.skip_equal(count);
            self.step(skipped);
            if skipped < count {
                self.report_group(changes);
                self.step(1);
            }
        }
        Ok(true)
    }

    fn step(&mut self, groups: usize) {
        self.groups.start += groups;
        self.sample += (GROUP * groups) as u64;
    }

    /// How many of the next `count` groups hold no change.
    fn skip_equal(&self, count: usize) -> usize {
        let Channels { unit, masks, .. } = self.channels;
        let bytes = &self.buffer[self.groups.start * GROUP * unit..][..unit + count * GROUP * unit];
        let (before, after) = (bytes.as_chunks::<8>().0, bytes[*unit..].as_chunks::<8>().0);
        let pairs = before.iter().zip(after);
        let mut differences = pairs.map(|(a, b)| u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b));
        let equal = if GROUP.is_multiple_of(*unit) {
            differences.position(|bits| bits & masks[0] != 0)
        } else {
            (differences.zip(masks.iter().cycle())).position(|(bits, mask)| bits & mask != 0)
        };
        equal.map_or(count, |words| words / unit)
    }

    fn report_group(&self, changes: &mut Vec<Change>) {
        let Channels { unit, masks, .. } = self.channels;
        let bytes = &self.buffer[self.groups.start * GROUP * unit..];
        for (index, mask) in masks.iter().enumerate() {
            let now = word(bytes, unit + 8 * index);
            let mut changed = (word(bytes, 8 * index) ^ now) & mask;
            while changed != 0 {
                let bit = changed.trailing_zeros();
                let (place, width) = (64 * index as u32 + bit, 8 * *unit as u32);
                let (sample, channel) = (self.sample + u64::from(place / width), place % width);
                (self.channels).report(channel as usize, now >> bit & 1 == 1, sample, changes);
                changed &= changed - 1;
            }
        }
    }

    fn refill(&mut self, changes: &mut Vec<Change>) -> Result<bool> {
        let unit = self.channels.unit;
        self.buffer
            .resize(unit + self.groups_a_block * GROUP * unit, 0);
        let last = self.groups.end * GROUP * unit;
        self.buffer.copy_within(last..last + unit, 0);
        let samples = self.content.fill(&mut self.buffer[unit..])? / unit;
        self.groups = 0..samples.div_ceil(GROUP);
        // The last group is made whole with copies of the last sample.
        for place in samples + 1..=self.groups.end * GROUP {
            (self.buffer).copy_within(samples * unit..(samples + 1) * unit, place * unit);
        }
        if samples > 0 && !std::mem::replace(&mut self.started, true) {
            self.buffer.copy_within(unit..2 * unit, 0);
            for channel in 0..8 * unit {
                let high = self.buffer[channel / 8] >> (channel % 8) & 1 == 1;
                self.channels.report(channel, high, self.sample, changes);
            }
        }
        Ok(samples > 0)
    }
}
