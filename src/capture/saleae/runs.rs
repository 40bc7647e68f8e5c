//! A session's digital channel: chunks, each with the lengths of its runs of equal samples.

use super::meta::UnixTime;
use super::{EXPORT_CSV, MARK};
use crate::capture::archive::Member;
use crate::capture::binary::{self, Input, damaged, unsupported};
use crate::capture::bits::BYTE_ONES;
use crate::capture::cpu::Cpu;
use crate::capture::error::Result;
use crate::capture::limits;
use crate::capture::time::{TICKS_A_SAMPLE, Ticks};
use crate::capture::toggles::Toggles;
use crate::capture::tracks::{self, Channel, Outlet, Reach, STEP, Track};
use crate::units::Seconds;

const DIGITAL: u32 = 100;
/// An entry of a version 1 chunk's index: a sample, a byte offset and a level.
const INDEX_ENTRY_BYTES: u64 = 20;
/// This many bytes hold 62 bits of a run's length.
const LONGEST_RUN_BYTES: usize = 9;

#[derive(Clone, Copy, Debug)]
pub(super) struct ChannelHeader {
    version: u32,
    pub period: Seconds,
    pub sample_zero: UnixTime,
    /// A trimmed session stores whole chunks. Only samples from the first to the second count.
    kept: (u64, u64),
    chunks: u64,
}

impl ChannelHeader {
    pub fn read(input: &mut Input) -> Result<Self> {
        if input.take(MARK.len())? != MARK {
            return Err(damaged("a channel does not start with `<SALEAE>`"));
        }
        let kind = input.fields(8)?;
        let (version, kind) = (kind.u32(0), kind.u32(4));
        if !(1..=3).contains(&version) || kind != DIGITAL {
            let what =
                format!("a Saleae .sal session with a channel of version {version}, type {kind}");
            return Err(unsupported(what, EXPORT_CSV));
        }
        let fields = input.fields(25)?;
        let mut bound = |absent| match input.take(1)? {
            [0] => Ok(absent),
            [1] => Ok((input.u64()? as i64).max(0) as u64),
            _ => Err(damaged("a channel's header is not valid")),
        };
        Ok(Self {
            version,
            period: binary::period_of_rate(fields.f64(1))?,
            sample_zero: UnixTime {
                milliseconds: fields.u64(9),
                fraction: fields.f64(17),
            },
            kept: (bound(0)?, bound(u64::MAX)?),
            chunks: input.u64()?,
        })
    }
}

#[derive(Debug)]
pub(super) struct Runs {
    pub member: [Member; 1],
    /// The time of the channel's sample 0.
    pub delay: Ticks,
}

impl Channel for Runs {
    fn track(&self) -> Result<Box<dyn Track + '_>> {
        let mut input = Input::of_members(&self.member);
        Ok(Box::new(RunTrack {
            header: ChannelHeader::read(&mut input)?,
            input,
            delay: self.delay,
            chunk: Chunk::default(),
            has_samples: false,
        }))
    }
}

/// What is left of a chunk.
#[derive(Clone, Copy, Default)]
struct Chunk {
    sample: u64,
    end: u64,
    is_high: bool,
    run_bytes: u64,
    /// The bytes between the last run and the next chunk.
    index_bytes: u64,
}

struct RunTrack<'a> {
    input: Input<'a>,
    header: ChannelHeader,
    delay: Ticks,
    chunk: Chunk,
    has_samples: bool,
}

impl RunTrack<'_> {
    fn next_chunk(&mut self) -> Result<Chunk> {
        let span = self.input.fields(16)?;
        let (level, run_bytes, index_bytes) = if self.header.version == 1 {
            // The first level is in the index, which comes after the runs.
            let size = limits::CHUNK.admit(self.input.fields(32)?.u64(24))?;
            let index = self.input.peek(size + 28)?.get(size..size + 28);
            let index = index.ok_or_else(|| damaged("a chunk has no index"))?;
            let entries = u64::from_le_bytes(std::array::from_fn(|at| index[at]));
            let bytes = entries.saturating_mul(INDEX_ENTRY_BYTES).saturating_add(8);
            ((entries > 0).then_some(index[24]), size as u64, bytes)
        } else {
            let fields = self.input.fields(10)?;
            (
                (fields.u8(1) == 0).then_some(fields.u8(0)),
                fields.u64(2),
                0,
            )
        };
        let (sample, end) = (span.u64(0), span.u64(8));
        tracks::ticks(end)?;
        let is_in_order = self.chunk.end <= sample && sample <= end;
        if !is_in_order || !matches!(level, Some(0 | 1)) || run_bytes > self.input.left() {
            return Err(damaged("a chunk's header is not valid"));
        }
        Ok(Chunk {
            sample,
            end,
            is_high: level == Some(1),
            run_bytes,
            index_bytes,
        })
    }

    /// Decodes up to [`STEP`] bytes of the chunk's runs, and gives how many that were.
    #[inline(always)]
    fn decode(&mut self, out: &mut Outlet) -> Result<usize> {
        let (mut chunk, (from, to), delay) = (self.chunk, self.header.kept, self.delay);
        let count = chunk.run_bytes.min(STEP as u64) as usize;
        let bytes = self.input.peek(count + LONGEST_RUN_BYTES)?;
        let bytes = &bytes[..chunk.run_bytes.min(bytes.len() as u64) as usize];
        let mut used = 0;
        let mut words = Words::new(delay);
        while used < count {
            if chunk.sample >= from {
                used +=
                    words.add_short_runs(&bytes[used..count], chunk.end.min(to), &mut chunk, out);
                if used == count {
                    break;
                }
            }
            let length = run_length(bytes, &mut used);
            let Some(length) = length.filter(|length| *length <= chunk.end - chunk.sample) else {
                return Err(damaged("a chunk's runs do not add up to its length"));
            };
            let start = chunk.sample.max(from);
            chunk.sample += length;
            if start < chunk.sample.min(to) {
                words.add(start, 1, chunk.is_high, out);
            }
            chunk.is_high = !chunk.is_high;
        }
        self.has_samples |= words.finish(out);
        self.input.consume(used);
        chunk.run_bytes -= used as u64;
        self.chunk = chunk;
        Ok(used)
    }

    /// The time of a sample that has been reached, or of the end of the kept ones.
    fn time(&self, sample: u64) -> Ticks {
        sample.min(self.header.kept.1) as Ticks * TICKS_A_SAMPLE + self.delay
    }
}

/// Gathers the starts of runs into words of 64 samples.
struct Words {
    delay: Ticks,
    /// The number of the word under way.
    number: u64,
    toggles: Toggles,
}

impl Words {
    fn new(delay: Ticks) -> Self {
        let toggles = Toggles {
            time: 0,
            samples: 0,
            is_high: false,
        };
        Self {
            delay,
            number: u64::MAX,
            toggles,
        }
    }

    /// Adds `starts`, which count from `sample` and lie in its word. The first `is_high`.
    #[inline(always)]
    fn add(&mut self, sample: u64, starts: u64, is_high: bool, out: &mut Outlet) {
        if sample / 64 != self.number {
            out.toggles(self.toggles);
            self.number = sample / 64;
            self.toggles = Toggles {
                time: 64 * self.number as Ticks * TICKS_A_SAMPLE + self.delay,
                samples: 0,
                is_high,
            };
        }
        self.toggles.samples |= starts << (sample % 64);
    }

    /// Takes runs of one byte, eight at a time, as long as they end before the sample `end`. Gives
    /// how many it has taken.
    #[inline(always)]
    fn add_short_runs(
        &mut self,
        bytes: &[u8],
        end: u64,
        chunk: &mut Chunk,
        out: &mut Outlet,
    ) -> usize {
        // After eight runs, the level is the same again.
        let (mut sample, is_high, mut used) = (chunk.sample, chunk.is_high, 0);
        for eight in bytes.as_chunks::<8>().0 {
            let runs = u64::from_le_bytes(*eight);
            if runs & (0xC0 * BYTE_ONES) != 0 || sample + 8 * 64 > end {
                break;
            }
            used += 8;
            if runs & (0xF8 * BYTE_ONES) != 0 {
                for (run, length) in eight.iter().enumerate() {
                    self.add(sample, 1, is_high ^ (run % 2 == 1), out);
                    sample += u64::from(*length) + 1;
                }
                continue;
            }
            // Those of a fast clock fit one word. Each byte is the sum of the lengths up to it.
            let ends = (runs + BYTE_ONES).wrapping_mul(BYTE_ONES);
            let starts = (0..7).fold(1, |starts: u64, run| {
                starts | 1 << ((ends >> (8 * run)) % 64)
            });
            self.add(sample, starts, is_high, out);
            let beyond = starts >> 1 >> (63 - sample % 64);
            if beyond != 0 {
                let is_high = is_high ^ (beyond.count_ones() % 2 == 1);
                self.add(sample.next_multiple_of(64), beyond, is_high, out);
            }
            sample += ends >> 56;
        }
        chunk.sample = sample;
        used
    }

    /// Says whether there has been any run.
    fn finish(self, out: &mut Outlet) -> bool {
        out.toggles(self.toggles);
        self.toggles.samples != 0
    }
}

/// A big-endian number of samples less 1. Its first byte has 6 bits of it, and bit 6 set if more
/// follow. Each later byte has 7 bits, and bit 7 set if more follow.
#[inline]
fn run_length(bytes: &[u8], at: &mut usize) -> Option<u64> {
    let first = bytes[*at];
    let mut value = u64::from(first & 0x3f);
    *at += 1;
    match first >> 6 {
        0 => return Some(value + 1),
        1 => {}
        _ => return None,
    }
    for byte in bytes[*at..].iter().take(LONGEST_RUN_BYTES - 1) {
        value = value << 7 | u64::from(byte & 0x7f);
        *at += 1;
        if byte & 0x80 == 0 {
            return Some(value + 1);
        }
    }
    None
}

impl Track for RunTrack<'_> {
    fn advance(&mut self, out: &mut Outlet) -> Result<Reach> {
        let mut work = 0;
        while work < STEP {
            if self.chunk.run_bytes > 0 {
                work += Cpu::detect().run(
                    #[inline(always)]
                    |_| self.decode(out),
                )?;
                continue;
            }
            let Chunk { sample, end, .. } = self.chunk;
            if sample != end {
                return Err(damaged("a chunk's runs do not add up to its length"));
            }
            self.input.skip(self.chunk.index_bytes)?;
            if self.header.chunks == 0 {
                return match (self.input.left(), self.has_samples) {
                    (0, true) => Ok(Reach::End(self.time(end))),
                    (0, false) => Err(damaged("a channel holds no samples")),
                    _ => Err(damaged("a channel has more chunks than its header states")),
                };
            }
            self.header.chunks -= 1;
            self.chunk = self.next_chunk()?;
            if self.has_samples && end < self.chunk.sample.min(self.header.kept.1) {
                out.loss(self.time(end));
            }
            work += 1;
        }
        Ok(Reach::Until(self.time(self.chunk.sample)))
    }

    fn share(&self) -> f64 {
        self.input.share()
    }
}
