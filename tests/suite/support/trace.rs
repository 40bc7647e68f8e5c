//! A VCD in a few readable lines.
//!
//! ```text
//! Trace::new("E=0 RS=0 DB=0x00").at(100, "RS=1 DB=0x41").pulse("E", 300, 800).vcd()
//! ```

use std::collections::BTreeMap;
use std::fmt::Write;

use wavelint::report::CaptureReport;
use wavelint::{Capture, CheckError, Setup, Spec};

use super::Scratch;

/// Logic signals and their changes, with times in nanoseconds.
#[derive(Clone, Debug)]
pub struct Trace {
    /// Names and widths.
    signals: Vec<(String, usize)>,
    /// Time, signal and bits, in the order in which they were given.
    changes: Vec<(i64, usize, String)>,
    /// Stretches in which nothing is dumped, and nothing may change.
    gaps: Vec<(i64, i64)>,
    sample_rate: Option<u64>,
    /// Whether the times have become picoseconds.
    is_fine: bool,
}

impl Trace {
    /// Declares the signals by their levels at time 0.
    ///
    /// A value is bits, `x` and `z` among them, or hexadecimal after `0x`. Its digits give the width.
    pub fn new(levels: &str) -> Self {
        Self::starting_at(0, levels)
    }

    pub fn starting_at(time: i64, levels: &str) -> Self {
        let signals = assignments(levels).map(|(name, bits)| (name.to_owned(), bits.len()));
        let empty = Self {
            signals: signals.collect(),
            changes: Vec::new(),
            gaps: Vec::new(),
            sample_rate: None,
            is_fine: false,
        };
        empty.at(time, levels)
    }

    /// Changes signals at `time`. Calls may come in any order; a lone `x` or `z` fills a vector.
    #[track_caller]
    pub fn at(mut self, time: i64, levels: &str) -> Self {
        for (name, bits) in assignments(levels) {
            let signal = self.signals.iter().position(|(known, _)| known == name);
            let signal = signal.unwrap_or_else(|| panic!("{name} has no first level"));
            self.changes.push((time, signal, bits));
        }
        self
    }

    /// Holds a signal high from one time to another.
    #[track_caller]
    pub fn pulse(self, name: &str, from: i64, to: i64) -> Self {
        self.at(from, &format!("{name}=1"))
            .at(to, &format!("{name}=0"))
    }

    /// Turns the dump off from one time to another, at which every level stands as it was.
    pub fn gap(mut self, from: i64, to: i64) -> Self {
        self.changes.sort_by_key(|&(time, ..)| time);
        let earlier = self.changes.iter().filter(|(time, ..)| *time < from);
        let repeated = earlier.map(|(_, signal, bits)| (*signal, bits.clone()));
        for (signal, bits) in repeated.collect::<BTreeMap<_, _>>() {
            self.changes.push((from, signal, "x".to_owned()));
            self.changes.push((to, signal, bits));
        }
        self.gaps.push((from, to));
        self
    }

    /// As an analyzer sees it: each change at the next sample, to the nearest nanosecond.
    pub fn sampled_at(mut self, hertz: u64) -> Self {
        self.changes.sort_by_key(|&(time, ..)| time);
        for (time, ..) in &mut self.changes {
            let sample = (*time as u64 * hertz).div_ceil(1_000_000_000);
            *time = (sample as f64 * 1e9 / hertz as f64).round() as i64;
        }
        self.sample_rate = Some(hertz);
        self
    }

    /// The same, for a period in nanoseconds that divides a second.
    pub fn sampled_every(self, period: u64) -> Self {
        self.sampled_at(1_000_000_000 / period)
    }

    /// Samples to the picosecond, with the changes later by `phase`, a share of a sample.
    pub fn sampled_with_phase(mut self, hertz: u64, phase: f64) -> Self {
        self.changes.sort_by_key(|&(time, ..)| time);
        for (time, ..) in self.changes.iter_mut().filter(|(time, ..)| *time > 0) {
            let sample = (*time as f64 * hertz as f64 / 1e9 + phase).ceil();
            *time = (sample * 1e12 / hertz as f64).round() as i64;
        }
        (self.sample_rate, self.is_fine) = (Some(hertz), true);
        self
    }

    /// The samples, as if a simulator had written them.
    pub fn taken_as_exact(mut self) -> Self {
        self.sample_rate = None;
        self
    }

    /// How often a line changes, where the last value of an instant stands.
    pub fn edges(&self) -> usize {
        let mut changes: Vec<_> = self.changes.iter().collect();
        changes.sort_by_key(|&&(time, signal, _)| (signal, time));
        let instants = changes.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1));
        let values: Vec<_> = instants.map(|instant| instant[instant.len() - 1]).collect();
        let steps = values.windows(2).filter(|pair| pair[0].1 == pair[1].1);
        let bits = steps.flat_map(|pair| pair[0].2.bytes().zip(pair[1].2.bytes()));
        bits.filter(|(old, new)| old != new).count()
    }

    /// Checks the trace through the library.
    #[track_caller]
    pub fn check(&self, spec: &Spec, setup: &Setup) -> CaptureReport {
        (self.try_check(spec, setup)).unwrap_or_else(|error| panic!("{error}"))
    }

    #[track_caller]
    pub fn try_check(&self, spec: &Spec, setup: &Setup) -> Result<CaptureReport, CheckError> {
        let scratch = Scratch::new();
        let capture = Capture::open(scratch.file("trace.vcd", self.vcd())).unwrap();
        wavelint::check(&capture, spec, setup)
    }

    /// The file, as a simulator writes it, or as sigrok does if the trace is sampled.
    pub fn vcd(&self) -> String {
        let mut vcd = match self.sample_rate {
            None => "$version Icarus Verilog $end\n".to_owned(),
            Some(hertz) => format!(
                "$version libsigrok 0.5.2 $end\n\
                 $comment Acquisition with 8/8 channels at {hertz} Hz $end\n"
            ),
        };
        let (unit, millisecond) = match self.is_fine {
            true => ("ps", 1_000_000_000),
            false => ("ns", 1_000_000),
        };
        vcd += &format!("$timescale 1 {unit} $end\n$scope module tb $end\n");
        let code = |signal: usize| char::from(b'A' + signal as u8);
        for (signal, (name, width)) in self.signals.iter().enumerate() {
            writeln!(vcd, "$var wire {width} {} {name} $end", code(signal)).unwrap();
        }
        vcd += "$upscope $end\n$enddefinitions $end\n";

        let mut changes: Vec<_> = self.changes.iter().collect();
        changes.sort_by_key(|(time, ..)| time);
        for instant in changes.chunk_by(|a, b| a.0 == b.0) {
            let now = instant[0].0;
            let keyword = self.gaps.iter().find_map(|&(from, to)| {
                let off = (now == from).then_some("$dumpoff\n");
                off.or((now == to).then_some("$dumpon\n"))
            });
            write!(vcd, "#{now}\n{}", keyword.unwrap_or_default()).unwrap();
            for (_, signal, bits) in instant {
                match self.signals[*signal].1 {
                    1 => writeln!(vcd, "{bits}{}", code(*signal)).unwrap(),
                    _ => writeln!(vcd, "b{bits} {}", code(*signal)).unwrap(),
                }
            }
            vcd += keyword.map_or("", |_| "$end\n");
        }
        // The capture runs on for a millisecond.
        let last = changes.last().map_or(0, |(time, ..)| *time);
        writeln!(vcd, "#{}", last + millisecond).unwrap();
        vcd
    }
}

fn assignments(levels: &str) -> impl Iterator<Item = (&str, String)> {
    levels.split_whitespace().map(|assignment| {
        let (name, value) = assignment.split_once('=').expect("NAME=VALUE");
        let bits = value.strip_prefix("0x").map_or(value.to_owned(), |hex| {
            let number = u64::from_str_radix(hex, 16).expect("hexadecimal digits");
            format!("{number:0width$b}", width = 4 * hex.len())
        });
        (name, bits)
    })
}
