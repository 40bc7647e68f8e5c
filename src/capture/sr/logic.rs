//! Finds the changes in logic samples, which have one bit for each channel.
//!
//! Samples are taken in groups of 64, which are transposed to one word for each wanted channel.
//! Where nothing changes, they are skipped eight bytes at a time, whatever the size of a sample.

use crate::capture::archive::{Content, Member};
use crate::capture::bits::set_bits;
use crate::capture::cpu::Cpu;
use crate::capture::digits::word;
use crate::capture::error::Result;
use crate::capture::packed;
use crate::capture::stream::{Batch, Change, Level};
use crate::capture::time::{TICKS_A_SAMPLE, Ticks};

pub(super) const GROUP: usize = 64;

/// One byte of a sample, and the probes on it, each with its bit.
struct Lane {
    byte: usize,
    probes: Vec<(usize, u32)>,
}

/// Which channels are wanted, and by whom.
pub(super) struct Channels {
    /// Bytes in a sample.
    unit: usize,
    lanes: Vec<Lane>,
    probes: usize,
    /// The wanted bits of each word in eight samples.
    masks: Vec<u64>,
    may_pack: bool,
}

impl Channels {
    /// `wanted` has the channel of each probe.
    pub fn new(unit: usize, wanted: &[usize], may_pack: bool) -> Self {
        let lane = |byte| Lane {
            byte,
            probes: Vec::new(),
        };
        let mut lanes: Vec<Lane> = (0..unit).map(lane).collect();
        let mut mask = vec![0u8; unit];
        for (probe, channel) in wanted.iter().enumerate() {
            lanes[channel / 8].probes.push((probe, *channel as u32 % 8));
            mask[channel / 8] |= 1 << (channel % 8);
        }
        lanes.retain(|lane| !lane.probes.is_empty());
        let eight = mask.repeat(8);
        Self {
            unit,
            lanes,
            probes: wanted.len(),
            masks: (0..unit).map(|index| word(&eight, 8 * index)).collect(),
            may_pack,
        }
    }
}

/// One byte of each sample of a group.
#[inline(always)]
fn lane_bytes(samples: &[u8], unit: usize, byte: usize) -> [u8; GROUP] {
    let mut bytes = [0; GROUP];
    match unit {
        1 => bytes.copy_from_slice(&samples[..GROUP]),
        // The other common size is written so that the compiler uses vector instructions.
        2 => {
            for (own, sample) in bytes.iter_mut().zip(&samples.as_chunks().0[..GROUP]) {
                *own = (u16::from_le_bytes(*sample) >> (8 * (byte % 2))) as u8;
            }
        }
        _ => (bytes.iter_mut().enumerate()).for_each(|(at, own)| *own = samples[at * unit + byte]),
    }
    bytes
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
    /// For each probe, its levels in the last group, and where they changed.
    levels: Vec<u64>,
    flips: Vec<u64>,
    /// The probes that changed there.
    moving: Vec<usize>,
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
            levels: vec![0; channels.probes],
            flips: vec![0; channels.probes],
            moving: Vec::new(),
        }
    }

    /// Decodes up to the sample `until`, or until the batch is full if `enough` changes are
    /// given. Says whether the track may hold more.
    pub fn advance(
        &mut self,
        until: u64,
        enough: Option<usize>,
        batch: &mut Batch,
    ) -> Result<bool> {
        Cpu::detect().run(
            #[inline(always)]
            |cpu| self.scan(cpu, until, enough, batch),
        )
    }

    #[inline(always)]
    fn scan(
        &mut self,
        cpu: Cpu,
        until: u64,
        enough: Option<usize>,
        batch: &mut Batch,
    ) -> Result<bool> {
        let is_full = |batch: &Batch| {
            enough.is_some_and(|enough| {
                batch.changes.len() >= enough || batch.packed.len() >= packed::ENOUGH
            })
        };
        while self.sample < until && !is_full(batch) {
            if self.groups.is_empty() && !self.refill()? {
                return Ok(false);
            }
            let changed = self.transpose_group(cpu);
            if changed == 0 {
                let allowed = (until - self.sample).div_ceil(GROUP as u64);
                let count = allowed.min(self.groups.len() as u64) as usize;
                self.step(self.skip_equal(count));
                continue;
            }
            let time = self.sample as Ticks * TICKS_A_SAMPLE;
            match self.channels.may_pack {
                true => batch.packed.push(cpu, time, changed, &self.levels),
                false => self.list_changes(time, changed, &mut batch.changes),
            }
            self.step(1);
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
        let equal = if 8_usize.is_multiple_of(*unit) {
            differences.position(|bits| bits & masks[0] != 0)
        } else {
            (differences.zip(masks.iter().cycle())).position(|(bits, mask)| bits & mask != 0)
        };
        equal.map_or(count, |words| 8 * words / (GROUP * unit))
    }

    /// Fills in `levels` and `flips`, and gives the samples at which any probe changes.
    #[inline(always)]
    fn transpose_group(&mut self, cpu: Cpu) -> u64 {
        let unit = self.channels.unit;
        let (before, samples) = self.buffer[self.groups.start * GROUP * unit..].split_at(unit);
        // The first sample of a track counts as a change of every probe.
        let start = u64::from(!std::mem::replace(&mut self.started, true));
        let mut changed = 0;
        for Lane { byte, probes } in &self.channels.lanes {
            let (before, bytes) = (u64::from(before[*byte]), lane_bytes(samples, unit, *byte));
            for &(probe, bit) in probes {
                let was_high = before >> bit & 1;
                let levels = cpu.bit_plane(&bytes, bit);
                let flips = levels ^ (levels << 1 | was_high) | start;
                (self.levels[probe], self.flips[probe]) = (levels, flips);
                changed |= flips;
            }
        }
        changed
    }

    fn list_changes(&mut self, first: Ticks, changed: u64, changes: &mut Vec<Change>) {
        self.moving.clear();
        (self.moving).extend((0..self.flips.len()).filter(|&probe| self.flips[probe] != 0));
        for sample in set_bits(changed) {
            let time = first + sample as Ticks * TICKS_A_SAMPLE;
            for &probe in &self.moving {
                if self.flips[probe] >> sample & 1 == 1 {
                    let level = Level::driven(self.levels[probe] >> sample & 1 == 1);
                    let probe = probe as u32;
                    changes.push(Change { time, probe, level });
                }
            }
        }
    }

    fn refill(&mut self) -> Result<bool> {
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
        Ok(samples > 0)
    }
}
