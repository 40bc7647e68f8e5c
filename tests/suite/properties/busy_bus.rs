//! The shortcuts for a busy SPI bus change no result.
//!
//! With `no_shortcuts`, a check that records for the viewer takes few of them: its changes come one by
//! one, its bits too, and its command table looks at every word.

use std::num::NonZeroUsize;

use serde_json::Value;
use wavelint::report::{CaptureReport, Report};
use wavelint::{Capture, OpenOptions, Setup, Spec};

use crate::support::analyzers::Samples;
use crate::support::{Random, Scratch, command, run};

const NAMES: [&str; 6] = ["SCLK", "MOSI", "CS", "DC", "RES", "MISO"];
const CLOCK: u8 = 1;
const DATA: u8 = 2;
const DESELECTED: u8 = 4;
const IS_DATA: u8 = 8;
const RUNNING: u8 = 16;
const REPLY: u8 = 32;

/// Each spec and bus, and the bits of its words.
const BUSES: [(&str, &str, u32); 4] = [
    ("st7789v", "spi4", 8),
    ("st7565r", "serial", 8),
    ("st7789v", "spi3", 9),
    ("ssd1306", "spi4", 8),
];

/// A careless host. Its times are in samples.
struct Host {
    random: Random,
    samples: Vec<u8>,
    now: f64,
    levels: u8,
    period: f64,
    /// From the falling clock to the data.
    lag: f64,
    word: u32,
    reads: bool,
}

impl Host {
    fn set(&mut self, after: f64, line: u8, is_high: bool) {
        self.now += after;
        self.samples.resize(self.now.ceil() as usize, self.levels);
        self.levels = self.levels & !line | if is_high { line } else { 0 };
    }

    fn bits(&mut self, value: u32, count: u32) {
        for bit in (0..count).rev() {
            self.set(self.lag, DATA, value >> bit & 1 == 1);
            self.set(self.period / 2.0 - self.lag, CLOCK, true);
            self.set(self.period / 2.0, CLOCK, false);
        }
    }

    fn byte(&mut self, is_data: bool, byte: usize) {
        self.set(0.0, IS_DATA, is_data);
        self.bits(u32::from(is_data) << 8 | byte as u32, self.word);
    }

    fn command(&mut self, code: usize, parameters: &[usize]) {
        self.byte(false, code);
        parameters.iter().for_each(|&byte| self.byte(true, byte));
    }

    fn pulse(&mut self, line: u8, is_high: bool) {
        let [before, width] = [(); 2].map(|()| self.random.below(6) as f64);
        self.set(before, line, is_high);
        self.set(width, line, !is_high);
    }

    /// Random or of one colour, and with a select or a pause for each byte, or neither.
    fn data(&mut self) {
        let (values, style) = (*self.random.pick(&[1, 256, 256]), self.random.below(6));
        for _ in 0..self.random.below(200) {
            let byte = self.random.below(values);
            self.byte(true, byte);
            match style {
                0 => self.pulse(DESELECTED, true),
                1 => self.now += self.period,
                _ => {}
            }
        }
    }

    fn mishap(&mut self) {
        let [a, b] = [256, 8].map(|bound| self.random.below(bound));
        match self.random.below(16) {
            0 => self.bits(a as u32, b as u32),
            1 => self.pulse(RUNNING, false),
            2 => self.pulse(CLOCK, true),
            3 => self.command(a, &[]),
            4 if self.reads => self.command(0x2E, &[a, b]),
            5..12 => return,
            _ => {}
        }
        self.pulse(DESELECTED, true);
    }

    fn address(&mut self, spec: &str) {
        let [a, b] = [8, 4].map(|bound| self.random.below(bound));
        if spec != "st7789v" {
            return [0xB0 | a, 0x10 | b, a]
                .into_iter()
                .for_each(|code| self.command(code, &[]));
        }
        match self.random.below(6) {
            0 => self.command(0x36, &[a << 5]),
            1 => self.command(0x3A, &[[0x53, 0x55, 0x66, 0x55][b]]),
            2 => self.command(0x2A, &[0, 234 * (b % 2), 0, 234 * (b % 2) + a]),
            3 => self.command(0x2B, &[0, b, 0, b + a]),
            _ => {}
        }
        self.command(if b == 0 { 0x3C } else { 0x2C }, &[]);
    }
}

fn traffic(seed: u64, (spec, _, word): (&str, &str, u32), reads: bool) -> Vec<u8> {
    let mut random = Random(seed);
    let mut host = Host {
        period: *random.pick(&[4.0, 4.0, 4.002, 3.998, 4.53, 6.0, 2.4, 31.0]),
        lag: *random.pick(&[0.0, 0.0, 0.3, 1.0]),
        levels: RUNNING | *random.pick(&[0, DESELECTED, DESELECTED]),
        random,
        samples: Vec::new(),
        now: 0.0,
        word,
        reads,
    };
    host.set(3.0, DESELECTED, false);
    if spec == "st7789v" {
        host.command(0x2A, &[0, 0, 0, 9]);
        host.command(0x2B, &[0, 0, 0, 9]);
    }
    // A model looks ahead at the first 4,096 bits, and takes those one by one.
    for _ in 0..16 {
        host.address(spec);
        host.data();
        host.mishap();
    }
    host.set(5.0, DESELECTED, true);
    host.samples
}

fn setup(seed: u64, bus: &str) -> Setup {
    let mut setup = Setup::default();
    setup.bus = Some(bus.to_owned());
    // Drawing all of a TFT would take most of the test's time.
    setup.panel = Some("16x16".parse().unwrap());
    let time = Some("1.5 ms".parse().unwrap());
    match seed % 7 {
        0 => setup.from = time,
        1 => setup.to = time,
        2 => setup.screen_at = time,
        3 => setup.power_on = time,
        4 => setup.vdd = Some("3.3 V".parse().unwrap()),
        _ => {}
    }
    setup
}

fn seeds() -> impl Iterator<Item = (u64, (&'static str, &'static str, u32))> {
    let asked = std::env::var("PROPTEST_CASES").ok();
    (0..asked.map_or(12, |cases| cases.parse().unwrap())).zip(BUSES.into_iter().cycle())
}

fn open(scratch: &Scratch, content: Vec<u8>, chunk_size: usize) -> Capture {
    let mut options = OpenOptions::default();
    options.chunk_size = NonZeroUsize::new(chunk_size);
    Capture::open_with(scratch.file("bus", content), &options).unwrap()
}

fn page(report: &CaptureReport) -> Vec<u8> {
    let mut html = Vec::new();
    Report::new(vec![report.clone()])
        .write_html(&mut html)
        .unwrap();
    html
}

#[track_caller]
fn assert_same(found: &Value, expected: &Value, case: &str) {
    match (found, expected) {
        (Value::Object(a), Value::Object(b)) if a.len() == b.len() => {
            (a.iter())
                .for_each(|(key, a)| assert_same(a, &expected[key], &format!("{case}, {key}")));
        }
        (Value::Array(a), Value::Array(b)) if a.len() == b.len() => {
            (a.iter().zip(b)).for_each(|(a, b)| assert_same(a, b, case));
        }
        _ => assert_eq!(found, expected, "{case}"),
    }
}

#[test]
fn every_format_gives_the_result_of_the_slow_path_on_any_number_of_threads() {
    let scratch = Scratch::new();
    let pool = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pools = [1, 2, 5].map(|threads| pool(threads).unwrap());
    for (seed, bus) in seeds() {
        let (spec, setup) = (Spec::load(bus.0).unwrap(), setup(seed, bus.1));
        let samples = Samples {
            names: &NAMES,
            samples: &traffic(seed, bus, true),
        };
        let [slow, recorded] = [true, false].map(|no_shortcuts| {
            let mut options = OpenOptions::default();
            options.no_shortcuts = no_shortcuts;
            let whole =
                Capture::open_with(scratch.file("bus", samples.sr(usize::MAX, 1)), &options);
            wavelint::check_illustrated(&whole.unwrap(), &spec, &setup).unwrap()
        });
        assert!(page(&slow) == page(&recorded), "seed {seed}");
        let slow = serde_json::to_value(slow).unwrap();

        let mut random = Random(seed);
        let mut size = || 500 + random.below(20_000);
        let files = [
            ("sr", samples.sr(size(), 1 + seed as usize % 5)),
            ("sal", samples.sal(size())),
            ("dsl", samples.dsl(size().next_multiple_of(64))),
        ];
        let pools = pools.iter().cycle().skip(seed as usize % 3);
        for ((format, content), pool) in files.into_iter().zip(pools) {
            let capture = open(&scratch, content, size());
            let fast = pool
                .install(|| wavelint::check(&capture, &spec, &setup))
                .unwrap();
            assert_same(
                &serde_json::to_value(fast).unwrap(),
                &slow,
                &format!("seed {seed}, {format}"),
            );
        }
    }
}

#[test]
fn a_report_is_the_same_without_vector_instructions() {
    let scratch = Scratch::new();
    let assert_alike = |arguments: &[&str]| {
        let check = |command: &mut assert_cmd::Command| {
            run(command.args(["check", "--format", "json"]).args(arguments))
        };
        let (quick, plain) = (
            check(&mut command()),
            check(command().env("WAVELINT_NO_SIMD", "1")),
        );
        assert!(
            quick.json()["captures"][0]["rules"].is_array(),
            "{arguments:?}"
        );
        assert!(quick.stdout == plain.stdout, "{arguments:?}");
    };
    for (seed, bus) in seeds().take(BUSES.len()) {
        let samples = Samples {
            names: &NAMES,
            samples: &traffic(seed, bus, true),
        };
        let file = scratch.file("bus.sr", samples.sr(10_000, 1 + seed as usize));
        assert_alike(&["--spec", bus.0, "--bus", bus.1, "--panel", "16x16", &file]);
    }
    assert_alike(&["--spec", "ssd1306", "traces/ssd1306-i2c-clean.vcd"]);
    assert_alike(&["--spec", "ml9040", "traces/ml9040-parallel-faulty.vcd"]);
}

/// The chip's output means nothing while the host writes, but its edges are moments.
#[test]
fn evenly_spaced_moments_give_the_result_of_uneven_ones() {
    let (scratch, bus) = (Scratch::new(), BUSES[0]);
    let spec = Spec::load(bus.0).unwrap();
    for (seed, _) in seeds() {
        let (mut random, quiet) = (Random(seed), traffic(seed, bus, false));
        let noisy =
            Vec::<u8>::from_iter(quiet.iter().map(|it| it | random.pick(&[0, 0, 0, REPLY])));
        let [quiet, noisy] = [quiet, noisy].map(|samples: Vec<u8>| {
            let samples = Samples {
                names: &NAMES,
                samples: &samples,
            };
            let capture = open(&scratch, samples.sr(usize::MAX, 1), 0);
            let mut report = wavelint::check(&capture, &spec, &setup(seed, bus.1)).unwrap();
            // A mishap can make a read command of any bits.
            let is_on_output = |id: &str| ["TACC", "TOH"].contains(&id);
            report.rules.retain(|rule| !is_on_output(&rule.id));
            report
                .findings
                .retain(|finding| !is_on_output(&finding.rule));
            serde_json::json!([
                report.rules,
                report.findings,
                report.warnings,
                report.screen
            ])
        });
        assert_same(&quiet, &noisy, &format!("seed {seed}"));
    }
}
