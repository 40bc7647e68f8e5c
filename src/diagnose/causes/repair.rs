//! One change to a capture: to its wiring, to the edges of a line, or to its traffic.

use super::edges::Edges;
use super::replay::Case;
use crate::bus::{Bit, Traffic};
use crate::capture::Ticks;
use crate::diagnose::pinout::Shape;
use crate::diagnose::prefix::Prefix;
use crate::pins::{Mapping, Source};
use crate::spec::LineId;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Repair {
    Invert(Vec<LineId>),
    /// Puts these lines in reverse order. Two are exchanged.
    Reverse(Vec<LineId>),
    Tie(LineId, bool),
    /// The pins on a port expander's bits, as `--expander` takes them.
    Expander(Vec<String>),
    /// Takes out the pulses that are no wider than this.
    Filter(LineId, Ticks),
    /// Holds each change of a line until the word in which it comes is over, and so many words more.
    Hold(LineId, usize),
    /// Makes each change of a line so much earlier.
    Advance(LineId, Ticks),
    Traffic(Edit),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Edit {
    /// Reverses each group of so many bits.
    ReverseBits(u8),
    /// Exchanges the strobes of each pair, after so many single ones.
    SwapNibbles(usize),
    /// Leaves out, or repeats, the strobe or the bit that ends at this time.
    Drop(Ticks),
    Repeat(Ticks),
    /// Turns over the interface width in the Function set that ends at this time.
    OtherWidth(Ticks),
    /// Leaves out the bit at `place` of each group of `period`.
    DropEach {
        period: usize,
        place: usize,
    },
}

impl Repair {
    pub fn rewire(&self, mapping: &mut Mapping) {
        match self {
            Self::Invert(lines) => lines.iter().for_each(|&line| mapping.invert(line)),
            Self::Reverse(lines) => {
                let sources: Vec<Source> = lines.iter().map(|&line| mapping.source(line)).collect();
                (lines.iter().rev().zip(sources))
                    .for_each(|(&line, source)| mapping.set(line, source));
            }
            Self::Tie(line, high) => mapping.set(*line, Source::Tied { high: *high }),
            _ => {}
        }
    }

    /// The line whose edges it changes, and those edges.
    pub fn redraw(&self, case: &Case<'_>, prefix: &Prefix<'_>) -> Option<(LineId, Edges)> {
        match *self {
            Self::Filter(line, widest) => {
                Some((line, case.edges_in(prefix, line)?.filtered(widest)))
            }
            Self::Hold(line, words) => Some((line, held(case, prefix, line, words)?)),
            Self::Advance(line, by) => Some((
                line,
                case.edges_in(prefix, line)?.moved(|time, _| time - by),
            )),
            _ => None,
        }
    }
}

/// Words are counted from the last select, or else from the first word that was decoded.
fn held(case: &Case<'_>, prefix: &Prefix<'_>, line: LineId, more_words: usize) -> Option<Edges> {
    let (pinout, Shape::Serial(word)) = (case.pinout, case.pinout.shape) else {
        return None;
    };
    let clocks = case
        .edges_in(prefix, pinout.clock.line)?
        .to(pinout.clock.level);
    let select = pinout.selects.first().copied();
    let opens = select
        .and_then(|it| Some(case.edges_in(prefix, it.line)?.to(it.level)))
        .unwrap_or_default();
    let first_word = case.as_captured.transfers.first()?.span.start;
    let clocks_until = |time: Ticks| clocks.partition_point(|&clock| clock <= time);
    Some(case.edges_in(prefix, line)?.moved(|time, level| {
        if select.is_some_and(|it| it.line == line && it.level == level) {
            return time;
        }
        let opened = opens[..opens.partition_point(|&open| open <= time)].last();
        let first = clocks_until(opened.copied().unwrap_or(first_word) - 1);
        let sent = clocks_until(time).saturating_sub(first);
        let whole = sent.next_multiple_of(word as usize)
            + if sent > 0 {
                more_words * word as usize
            } else {
                0
            };
        match clocks.get((first + whole).wrapping_sub(1)) {
            Some(&last) if whole > sent => last + 1,
            _ => time,
        }
    }))
}

/// Whether an event starts the count of bits anew.
fn is_boundary(event: &Traffic) -> bool {
    !matches!(event, Traffic::Bit(Bit { read: false, .. }))
}

impl Edit {
    pub fn apply(self, traffic: &mut Vec<Traffic>) {
        let at = |time| {
            traffic.iter().position(|it| {
                it.end() == time && matches!(it, Traffic::Strobe(_) | Traffic::Bit(_))
            })
        };
        match self {
            Self::ReverseBits(bits) => reverse_bits(traffic, bits.into()),
            Self::SwapNibbles(singles) => swap_nibbles(traffic, singles),
            Self::Drop(time) => _ = at(time).map(|index| traffic.remove(index)),
            Self::Repeat(time) => _ = at(time).map(|index| traffic.insert(index, traffic[index])),
            Self::OtherWidth(time) => {
                if let Some(Traffic::Strobe(strobe)) = at(time).map(|index| &mut traffic[index]) {
                    strobe.data ^= 0x10;
                }
            }
            Self::DropEach { period, place } => {
                let mut count = 0;
                traffic.retain(|event| {
                    count = if is_boundary(event) { 0 } else { count + 1 };
                    count == 0 || (count - 1) % period != place
                });
            }
        }
    }
}

fn reverse_bits(traffic: &mut [Traffic], bits: usize) {
    for group in traffic
        .split_mut(is_boundary)
        .flat_map(|frame| frame.chunks_exact_mut(bits))
    {
        let level = |event: &Traffic| match event {
            Traffic::Bit(bit) => bit.data,
            _ => None,
        };
        let levels: Vec<_> = group.iter().rev().map(level).collect();
        for (event, level) in group.iter_mut().zip(levels) {
            if let Traffic::Bit(bit) = event {
                bit.data = level;
            }
        }
    }
    for event in traffic {
        if let Traffic::Byte(byte) = event {
            (byte.value, byte.known) = (byte.value.reverse_bits(), byte.known.reverse_bits());
        }
    }
}

fn swap_nibbles(traffic: &mut [Traffic], singles: usize) {
    let writes = traffic.iter_mut().filter_map(|event| match event {
        Traffic::Strobe(strobe) if strobe.read == Some(false) => Some(strobe),
        _ => None,
    });
    let mut writes = writes.skip(singles);
    while let Some((low, high)) = writes.next().zip(writes.next()) {
        std::mem::swap(&mut low.data, &mut high.data);
        std::mem::swap(&mut low.known, &mut high.known);
    }
}
