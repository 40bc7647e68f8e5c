//! What a dump's header says about where its times came from.

use super::OpenOptions;
use super::nets::Declarations;
use super::reader::Header;
use super::stream::Level;
use super::time::{Sampling, Timebase};
use crate::model::SamplingSource;
use crate::units::{Fraction, Hertz, Seconds};

const SIMULATORS: &[&str] = &[
    "aldec",
    "amaranth",
    "chiseltest",
    "cocotb",
    "cvc",
    "cxxrtl",
    "ghdl",
    "icarus",
    "isim",
    "iverilog",
    "migen",
    "modelsim",
    "myhdl",
    "ncsim",
    "ngspice",
    "nmigen",
    "nvc",
    "pymtl",
    "questa",
    "questasim",
    "riviera",
    "simavr",
    "simulation",
    "simulator",
    "systemc",
    "treadle",
    "vcs",
    "verilated",
    "verilatedvcd",
    "verilator",
    "wokwi",
    "wavelint",
    "xcelium",
    "xmsim",
    "xsim",
    "yosys",
];

const ANALYZERS: &[&str] = &[
    "acute",
    "analyser",
    "analyzer",
    "chronovu",
    "digilent",
    "dslogic",
    "dsview",
    "glasgow",
    "ikalogic",
    "kingst",
    "kingstvis",
    "libsigrok",
    "libsigrok4dsl",
    "oscilloscope",
    "picoscope",
    "pulseview",
    "saleae",
    "scanastudio",
    "scopy",
    "sigrok",
    "sump",
    "zeroplus",
];

pub(super) const NO_WRITER_NAMED: &str = "the file names neither an analyzer nor a simulator, so \
    its times are taken as exact\n  if it was sampled, give the rate with --sample-rate";

pub(super) const NO_SAMPLE_RATE: &str = "counts samples but does not state their rate\n  \
    give it with --sample-rate, such as --sample-rate 24MHz";

/// How much of a header's remarks is searched for a tool's name or a sample rate.
const KEPT_REMARKS: usize = 16 << 10;

const NO_TIMESCALE: &str = "has no $timescale, so its times have no unit\n  \
    give the unit with --timescale, such as --timescale 1ns";

const WHOLE_SECONDS: &str = "has a timescale of 1 s, which means a testbench without a \
    `timescale directive\n  add `timescale 1ns/1ps to it, or give the unit with --timescale, such as --timescale 1ns";

/// Adds to a header's remarks, while there is room.
pub(super) fn keep(remarks: &mut String, text: &[u8]) {
    if remarks.len() < KEPT_REMARKS {
        remarks.push_str(&String::from_utf8_lossy(text));
        remarks.push(' ');
    }
}

/// The parts of a header that speak of time.
#[derive(Debug, Default)]
pub(super) struct Origin {
    pub version: String,
    pub comments: String,
    pub timescale: Option<Seconds>,
    /// `$timezero`, which is added to every time. It is in the unit of the timescale.
    pub time_zero: i64,
}

impl Origin {
    /// The header of a dump whose tick is `share` of its unit of time. Where the sampling rests
    /// on a grid, its period is still to be found.
    pub fn header(
        &self,
        declarations: Declarations,
        share: Fraction,
        options: &OpenOptions,
    ) -> Header {
        let (unit, doubt) = self.unit(options);
        let stated = self.stated_rate().map(Hertz::period);
        let mut sampling = Sampling::of_rate(options.sample_rate, stated);
        if sampling.period.is_none() {
            sampling.source = match self.writer() {
                SamplingSource::Assumed
                    if self.is_verilators(&declarations) || self.is_simavrs(&declarations) =>
                {
                    SamplingSource::Simulator
                }
                source => source,
            };
        }
        Header {
            signals: declarations.signals,
            nets: declarations.nets,
            timebase: Timebase {
                tick: unit.times(share),
                origin: unit.times(i128::from(self.time_zero)),
            },
            sampling,
            warnings: Vec::from_iter(sampling.contradiction(stated)),
            doubt,
        }
    }

    /// An analyzer writes `x` where it has no data.
    pub fn meaning_of_x(&self) -> Level {
        let is_analyzer = self.stated_rate().is_some() || self.writer() == SamplingSource::Grid;
        if is_analyzer {
            Level::Absent
        } else {
            Level::Unknown
        }
    }

    /// The unit of the file's times, and the reason if it cannot be trusted.
    fn unit(&self, options: &OpenOptions) -> (Seconds, Option<&'static str>) {
        let second = Seconds(Fraction::from(1));
        match (options.timescale, self.timescale) {
            (Some(unit), _) => (unit, None),
            (None, None) => (Seconds::from_ns(1), Some(NO_TIMESCALE)),
            (None, Some(unit)) => (unit, (unit == second).then_some(WHOLE_SECONDS)),
        }
    }

    fn writer(&self) -> SamplingSource {
        // A simulator may call itself a logic analyzer, and so does the viewer GTKWave.
        let named_in = |text: &str| {
            let text = text.to_lowercase().replace("gtkwave analyzer", "");
            let words = || text.split(|c: char| !c.is_alphanumeric());
            let simulator = words().any(|word| SIMULATORS.contains(&word));
            let analyzer = words().any(|word| ANALYZERS.contains(&word));
            (simulator.then_some(SamplingSource::Simulator))
                .or(analyzer.then_some(SamplingSource::Grid))
        };
        let named = named_in(&self.version).or_else(|| named_in(&self.comments));
        named.unwrap_or(SamplingSource::Assumed)
    }

    /// Verilator leaves the FST library's name as the version, but so does a converter of any
    /// file. Its outermost scope tells them apart.
    fn is_verilators(&self, declarations: &Declarations) -> bool {
        let first = declarations.signals.first();
        let outermost = first.and_then(|signal| signal.scope.first());
        self.version.contains("fstWriter") && outermost.is_some_and(|scope| scope == "TOP")
    }

    /// simavr writes no version and no comment. It counts in 10 ns, in one scope called `logic`.
    fn is_simavrs(&self, declarations: &Declarations) -> bool {
        self.version.is_empty()
            && self.comments.is_empty()
            && self.timescale == Some(Seconds::from_ns(10))
            && (declarations.signals.iter()).all(|signal| signal.scope[..] == ["logic"])
    }

    /// From sigrok's `Acquisition with 8/8 channels at 24 MHz`, or `samplerate: 1000000`.
    fn stated_rate(&self) -> Option<Hertz> {
        let comments = self.comments.to_lowercase();
        let after = |phrase: &str| {
            let rest = comments.split_once(phrase)?.1;
            let mut words = rest.trim_start_matches([' ', ':', '=']).split_whitespace();
            let (number, unit) = (words.next()?, words.next().unwrap_or_default());
            let with_unit = format!("{number}{}", unit.trim_end_matches([',', ';', '.']));
            let bare = || number.trim_end_matches([',', ';']).parse().ok();
            let is_unit = unit.starts_with(char::is_alphabetic);
            (with_unit.parse().ok().filter(|_| is_unit)).or_else(bare)
        };
        ["channels at ", "samplerate", "sample rate"]
            .into_iter()
            .find_map(after)
    }
}
