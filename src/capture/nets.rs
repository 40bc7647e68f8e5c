//! What VCD and FST share: scopes of signals, several of which may name one net.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};

use super::error::Result;
use super::limits;
use super::signal::{Signal, SignalKind};
use super::stream::{Batch, Change, Level, Probes, Sample, Value};
use super::time::Ticks;

/// What a declaration says that a variable holds.
#[derive(Clone, Copy, Debug)]
pub(super) enum Holds {
    Bits(u64),
    Real,
    Other,
}

/// Collects a dump's signals as they are declared.
#[derive(Default)]
pub(super) struct Declarations {
    pub signals: Vec<Signal>,
    /// The net of each signal.
    pub nets: Vec<usize>,
    scope: Vec<String>,
    name_bytes: usize,
    /// A scope that is opened twice may declare its signals twice.
    seen: HashSet<(usize, u64)>,
    hasher: RandomState,
}

impl Declarations {
    pub fn enter(&mut self, scope: String) -> Result<()> {
        limits::NAME.admit(scope.len())?;
        limits::DEPTH.admit(self.scope.len() + 1)?;
        self.scope.push(scope);
        Ok(())
    }

    pub fn leave(&mut self) {
        self.scope.pop();
    }

    /// Adds a signal. `reference` is its name as written, with any range.
    pub fn declare(&mut self, reference: &str, holds: Holds, net: usize) -> Result<()> {
        limits::NAME.admit(reference.len())?;
        limits::SIGNALS.admit(self.signals.len() + 1)?;
        let parts = self.scope.iter().map(String::as_str).chain([reference]);
        let bytes: usize = parts.map(|part| part.len() + size_of::<String>()).sum();
        self.name_bytes = limits::ALL_NAMES.admit(self.name_bytes + bytes)?;
        let path = self.hasher.hash_one((&self.scope, reference));
        if !self.seen.insert((net, path)) {
            return Ok(());
        }
        let (name, kind) = match holds {
            Holds::Real => (reference.to_owned(), SignalKind::Analog { held: true }),
            Holds::Other | Holds::Bits(0) => (reference.to_owned(), SignalKind::Other),
            Holds::Bits(width) => split_range(reference, limits::WIDTH.admit(width)? as u32),
        };
        let scope = self.scope.clone();
        self.signals.push(Signal {
            scope,
            ..Signal::flat(name, kind)
        });
        self.nets.push(net);
        Ok(())
    }
}

fn split_range(reference: &str, width: u32) -> (String, SignalKind) {
    let logic = |left, right| SignalKind::Logic { left, right };
    let whole = logic(width as i32 - 1, 0);
    let bracketed = reference.strip_suffix(']');
    let Some((name, range)) = bracketed.and_then(|rest| rest.rsplit_once('[')) else {
        return (reference.to_owned(), whole);
    };
    let name = name.trim_end();
    let index = |text: &str| text.trim().parse::<i32>().ok();
    let ends = range.split_once(':');
    match (ends.and_then(|(a, b)| index(a).zip(index(b))), index(range)) {
        (Some((left, right)), _) if left.abs_diff(right) == width - 1 && !name.is_empty() => {
            (name.to_owned(), logic(left, right))
        }
        (_, Some(bit)) if width == 1 => (format!("{name}[{bit}]"), logic(bit, bit)),
        _ => (format!("{name}[{range}]"), whole),
    }
}

/// The level that a digit of Verilog or VHDL stands for.
pub(super) fn level(digit: u8) -> Option<Level> {
    match digit.to_ascii_lowercase() {
        b'0' | b'l' => Some(Level::Low),
        b'1' | b'h' => Some(Level::High),
        b'z' => Some(Level::Floating),
        b'x' | b'u' | b'w' | b'-' | b'?' => Some(Level::Unknown),
        _ => None,
    }
}

/// The probes on one net.
#[derive(Clone, Debug, Default)]
pub(super) struct Tap {
    pub width: usize,
    /// Pairs of a bit and the probe that wants it.
    pub wires: Vec<(usize, u32)>,
    pub analog: Vec<u32>,
    pub whole: Vec<u32>,
}

impl Tap {
    /// Sorts probes by net. The first list gives each net's place in the second, if it has one.
    pub fn all(
        probes: &Probes,
        signals: &[Signal],
        nets: &[usize],
    ) -> (Vec<Option<u32>>, Vec<Self>) {
        let mut places = vec![None; nets.iter().max().map_or(0, |last| last + 1)];
        let mut taps: Vec<Self> = Vec::new();
        let mut attach = |signal: usize, add: &dyn Fn(&mut Self)| {
            let place = *places[nets[signal]].get_or_insert_with(|| {
                taps.push(Self::default());
                taps.len() as u32 - 1
            });
            let tap = &mut taps[place as usize];
            tap.width = tap.width.max(signals[signal].width() as usize);
            add(tap);
        };
        for (probe, wire) in (0..).zip(&probes.logic) {
            let bit = wire.bit as usize;
            attach(wire.signal.0, &|tap| tap.wires.push((bit, probe)));
        }
        for (probe, signal) in (0..).zip(&probes.analog) {
            attach(signal.0, &|tap| tap.analog.push(probe));
        }
        for (probe, signal) in (0..).zip(&probes.whole) {
            attach(signal.0, &|tap| tap.whole.push(probe));
        }
        (places, taps)
    }

    /// Records a value of valid digits, extended on the left if it is short. `unknown` is what
    /// an `x` means in this file.
    pub fn digits(&self, time: Ticks, digits: &[u8], unknown: Level, batch: &mut Batch) {
        let read = |digit: &u8| match level(*digit) {
            None | Some(Level::Unknown) => unknown,
            Some(level) => level,
        };
        let fill = match digits.first().map_or(unknown, read) {
            Level::High => Level::Low,
            level => level,
        };
        for &(bit, probe) in &self.wires {
            let place = digits.len().checked_sub(bit + 1);
            let level = place.map_or(fill, |place| read(&digits[place]));
            batch.changes.push(Change { time, probe, level });
        }
        self.samples(time, f32::NAN, batch);
        if !self.whole.is_empty() {
            // Leading digits that extension would supply are left out, so spelling does not count.
            let rest = digits.iter().map(read).skip_while(|level| *level == fill);
            let digest = rest.fold(mix(0, fill), mix);
            let values = self.whole.iter().map(|&probe| Value {
                time,
                probe,
                digest,
            });
            batch.values.extend(values);
        }
    }

    /// Records a number, or with NaN a string. Neither is a level of a wire.
    pub fn real(&self, time: Ticks, volts: f32, batch: &mut Batch) {
        self.wires_at(time, Level::Unknown, batch);
        self.samples(
            time,
            if volts.is_finite() { volts } else { f32::NAN },
            batch,
        );
    }

    /// Records that the dump has been switched off.
    pub fn absent(&self, time: Ticks, batch: &mut Batch) {
        if batch.pauses.last() != Some(&time) {
            batch.pauses.push(time);
        }
        self.wires_at(time, Level::Absent, batch);
        self.samples(time, f32::NAN, batch);
    }

    fn wires_at(&self, time: Ticks, level: Level, batch: &mut Batch) {
        let wires = self.wires.iter();
        (batch.changes).extend(wires.map(|&(_, probe)| Change { time, probe, level }));
    }

    fn samples(&self, time: Ticks, volts: f32, batch: &mut Batch) {
        let probes = self.analog.iter();
        (batch.samples).extend(probes.map(|&probe| Sample { time, probe, volts }));
    }
}

fn mix(digest: u64, level: Level) -> u64 {
    let product = (digest ^ (level as u64 + 1)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    product ^ (product >> 32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_with_their_scopes_may_take_512_mib() {
        let declare = |name| {
            let mut declarations = Declarations {
                // Room for the two strings `tb` and `e`.
                name_bytes: (512 << 20) - 2 * size_of::<String>() - 3,
                ..Declarations::default()
            };
            declarations.enter("tb".to_owned())?;
            declarations.declare(name, Holds::Bits(1), 0)
        };
        assert!(declare("e").is_ok());
        assert!(format!("{:?}", declare("rs")).contains("all scoped names"));
    }
}
