//! Value change dumps, from simulators and analyzers.
//!
//! The body is cut into chunks, and each is scanned on the guess that it starts between two
//! changes. The guess is verified in order, and a chunk for which it was wrong is scanned again.

mod codes;
mod header;
mod instants;
mod quick;
mod scan;
#[cfg(target_arch = "x86_64")]
mod sieve;
mod time_reader;
mod wires;

use std::collections::HashMap;
use std::io::Read;
use std::mem;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};

use super::chunks::{Chunk, Chunker, LongLines};
use super::error::Result;
use super::grid::{Grid, PREFIX_TIMES};
use super::nets::{Tap, level};
use super::reader::{Body, Header, Opened, Reader, Signature};
use super::source::Source;
use super::stream::{Level, Pass, Probes, Sink};
use super::time::{Span, Ticks};
use super::{OpenOptions, Signal, ila, limits, pipeline};
use crate::model::SamplingSource;
use crate::units::Fraction;
use crate::units::text::counted;
use codes::Codes;
use instants::Effects;
use scan::{Scanned, Scanner, State};
use time_reader::UNTIMED;

const EXTENDED: &str = "this is an extended VCD (EVCD, from $dumpports), which is not read\n  \
    dump a plain VCD with $dumpvars, or convert this one with GTKWave's evcd2vcd";

/// Times such as `#3.2` are kept to this many decimals.
const FRACTION_DECIMALS: usize = 6;
/// How much of the body's start is searched for such times.
const FRACTION_SEARCH: u64 = 16 << 10;

#[derive(Debug)]
struct Vcd {
    codes: HashMap<Vec<u8>, usize>,
    body_offset: u64,
    chunk_size: usize,
    decimals: usize,
    /// What an `x` means.
    unknown: Level,
    start: Ticks,
    grid: Option<Grid>,
}

pub(super) const READER: Reader = Reader::new("vcd", Signature::Start(is_vcd), open);

/// Whether some line starts with a keyword of the header. Tools put remarks of their own first.
fn is_vcd(start: &[u8]) -> bool {
    const KEYWORDS: [&[u8]; 8] = [
        b"$date",
        b"$version",
        b"$comment",
        b"$timescale",
        b"$scope",
        b"$var",
        b"$attrbegin",
        b"$enddefinitions",
    ];
    let lines = super::encoding::without_bom(start).split(|byte| matches!(byte, b'\n' | b'\r'));
    let mut lines = lines.map(<[u8]>::trim_ascii_start);
    lines.any(|line| KEYWORDS.iter().any(|word| line.starts_with(word)))
}

fn open(source: &Source, options: &OpenOptions) -> Result<Opened> {
    let found = header::read(source.text())?;
    let mut vcd = Vcd {
        codes: found.codes,
        body_offset: found.body_offset,
        chunk_size: options.chunk_bytes(),
        decimals: decimals(source, found.body_offset)?,
        unknown: found.origin.meaning_of_x(),
        start: UNTIMED,
        grid: None,
    };
    let share = Fraction::new(1, 10i128.pow(vcd.decimals as u32));
    let mut header = found.origin.header(found.declarations, share, options);

    let on_grid = header.sampling.source == SamplingSource::Grid;
    let times = vcd.first_times(source, &header, if on_grid { PREFIX_TIMES } else { 1 });
    let first = times.first().copied().unwrap_or_default();
    vcd.start = if found.opens_untimed {
        first.min(0)
    } else {
        first
    };
    if on_grid {
        let grid = Grid::infer(&times, header.timebase.tick, 1);
        header.sampling.period = Some(grid.period());
        vcd.grid = Some(grid);
    }
    ila::adapt((header, Box::new(vcd)), source, options)
}

fn decimals(source: &Source, body_offset: u64) -> Result<usize> {
    let mut start = Vec::new();
    (source.text_from(body_offset)?.take(FRACTION_SEARCH)).read_to_end(&mut start)?;
    let is_fractional = |word: &[u8]| match word {
        [b'#', b'0'..=b'9' | b'-', rest @ ..] => {
            rest.contains(&b'.') && rest.iter().all(|byte| matches!(byte, b'0'..=b'9' | b'.'))
        }
        _ => false,
    };
    let mut lines = start.split(|byte| matches!(byte, b'\n' | b'\r'));
    let any = lines.any(|line| {
        line.split(|byte| is_space(*byte))
            .take(1)
            .any(is_fractional)
    });
    Ok(if any { FRACTION_DECIMALS } else { 0 })
}

#[inline(always)]
fn is_space(byte: u8) -> bool {
    const SPACES: [bool; 256] = {
        let (mut table, mut byte) = ([false; 256], 0);
        while byte <= b' ' {
            table[byte as usize] = byte.is_ascii_whitespace();
            byte += 1;
        }
        table
    };
    SPACES[usize::from(byte)]
}

/// What the chunks delivered so far add up to.
struct Progress {
    time: Ticks,
    state: State,
    /// The last level of each logic probe, if chunks may be packed.
    levels: Vec<Level>,
    /// How many lines were not VCD, and the offset of the first.
    foreign: Option<(u64, u64)>,
    cut: bool,
}

impl Vcd {
    fn scanner(&self, probes: &Probes, signals: &[Signal], nets: &[usize]) -> Scanner<'_> {
        let (places, taps) = Tap::all(probes, signals, nets);
        Scanner {
            codes: Codes::new(&self.codes, places, &taps),
            taps,
            levels: std::array::from_fn(|digit| match level(digit as u8) {
                Some(Level::Unknown) => Some(self.unknown),
                level => level,
            }),
            decimals: self.decimals,
            keeps_times: self.grid.is_some(),
        }
    }

    /// Up to `count` distinct times. A fault among them is left for the real pass to report.
    fn first_times(&self, source: &Source, header: &Header, count: usize) -> Vec<Ticks> {
        let mut scanner = self.scanner(&Probes::default(), &header.signals, &header.nets);
        scanner.keeps_times = true;
        let mut times = Vec::new();
        let _ = self.walk(source, &scanner, &Probes::default(), |scanned| {
            times.extend(&scanned.times);
            times.dedup();
            if times.len() < count {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        });
        times.truncate(count);
        times
    }

    /// Scans the body, and shows each chunk to `visit` once it is known to be right.
    fn walk(
        &self,
        source: &Source,
        scanner: &Scanner,
        probes: &Probes,
        mut visit: impl FnMut(&Scanned) -> ControlFlow<()> + Send,
    ) -> Result<Progress> {
        let text = source.text_from(self.body_offset)?;
        let long_lines = LongLines::Split(limits::TOKEN);
        let mut chunker = Chunker::new(text, self.body_offset, self.chunk_size, long_lines);
        let wires = probes.logic.len();
        let effects = Effects::new(&scanner.codes, wires);
        let effects = effects.filter(|_| probes.may_pack() && self.decimals == 0);
        // A guess that a chunk starts with all wires driven. It only saves work.
        let are_driven = AtomicBool::new(false);
        let mut progress = Progress {
            time: self.start,
            levels: vec![Level::Absent; if effects.is_some() { wires } else { 0 }],
            state: State::default(),
            foreign: None,
            cut: false,
        };
        let flow = pipeline::run(
            |(chunk, _): &mut (Chunk, Scanned)| chunker.load(chunk),
            |(chunk, scanned)| {
                let effects = effects
                    .as_ref()
                    .filter(|_| are_driven.load(Ordering::Relaxed));
                scanner.scan_with(effects, chunk.text(), State::default(), scanned);
                if !scanned.instants.is_empty() {
                    scanned.instants.transpose(wires, &mut scanned.batch.packed);
                }
            },
            |(chunk, scanned)| {
                progress.join(scanner, chunk, scanned);
                are_driven.store(progress.are_driven(), Ordering::Relaxed);
                scanned.batch.share = source.share_before(chunk.offset + chunk.text().len() as u64);
                let flow = visit(scanned);
                chunk.conclude(flow, scanned.fault.take())
            },
        )?;
        progress.cut |=
            flow.is_continue() && (progress.state.in_comment || progress.state.value.is_some());
        Ok(progress)
    }
}

impl Progress {
    fn are_driven(&self) -> bool {
        (self.levels.iter()).all(|level| matches!(level, Level::Low | Level::High))
    }

    /// Fits a chunk to what came before it.
    fn join(&mut self, scanner: &Scanner, chunk: &Chunk, scanned: &mut Scanned) {
        let state = mem::take(&mut self.state);
        let instants = &scanned.instants;
        let is_mispacked =
            !instants.is_empty() && (!self.are_driven() || instants.splits(self.time));
        if state != State::default() || is_mispacked {
            scanner.scan(chunk.text(), state.clone(), scanned);
        }
        if let Some((first, offset)) = scanned.first.filter(|(first, _)| *first < self.time) {
            let text = chunk.text();
            let is_cut = !text[offset..].iter().any(|byte| is_space(*byte));
            scanner.scan(&text[..offset], state, scanned);
            scanned.cut = is_cut;
            scanned.fault =
                (!is_cut).then(|| scanner.backwards(self.time, first).at(offset as u64));
        }
        scanned.batch.replace_leading_time(UNTIMED, self.time);
        if !scanned.instants.is_empty() {
            let is_high = |wire: usize| self.levels[wire] == Level::High;
            (scanned.instants).deliver(self.time, is_high, &mut scanned.batch.packed);
        }
        if !self.levels.is_empty() {
            instants::follow(&mut self.levels, &scanned.batch);
        }
        self.time = self.time.max(scanned.last);
        self.state = mem::take(&mut scanned.state);
        self.cut |= scanned.cut;
        if let Some((count, offset)) = scanned.foreign {
            self.foreign
                .get_or_insert((0, chunk.offset + offset as u64))
                .0 += count;
        }
    }

    fn warnings(&self, source: &Source) -> Vec<String> {
        let foreign = self.foreign.map(|(count, offset)| {
            let (lines, first) = (counted(count, "line"), source.line_at(offset));
            format!(
                "skipped {lines} of sigrok-cli's own output, the first at line {first}\n  \
                 for analog channels, use the .sr file"
            )
        });
        let inside = if self.state.in_comment {
            "a $comment"
        } else {
            "a change"
        };
        let cut = format!(
            "the file is cut short in the middle of {inside}; what comes before it is used"
        );
        foreign.into_iter().chain(self.cut.then_some(cut)).collect()
    }
}

impl Body for Vcd {
    fn read(
        &self,
        source: &Source,
        header: &Header,
        probes: &Probes,
        sink: &mut Sink<'_>,
    ) -> Result<Pass> {
        let scanner = self.scanner(probes, &header.signals, &header.nets);
        let mut grid = self.grid.clone();
        let progress = self.walk(source, &scanner, probes, |scanned| {
            if let Some(grid) = &mut grid {
                grid.verify(&scanned.times);
            }
            sink(&scanned.batch)
        })?;
        Ok(Pass {
            extent: Span::new(self.start, progress.time),
            warnings: progress.warnings(source),
            finer_period: grid.and_then(|grid| grid.finer_period()),
        })
    }
}
