//! Every bus at every sample rate: healthy traffic never fails, and faulty traffic does not pass.
//!
//! Traffic is healthy or faulty by its check with exact times, which the datasheet tests and the
//! reference checker vouch for. `WAVELINT_SWEEP=1000..1100` asks for other seeds, and prints counts.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use rayon::prelude::*;
use wavelint::report::{CaptureReport, Status, Verdict};
use wavelint::{CheckError, Setup, Spec};

use super::host::{PAUSE, Register, SPI, Script, Spi, backpack, unhurried};
use crate::support::Random;
use crate::support::trace::Trace;

const TEXT: &str = "38 | 0C | 06 | 80 | +48 | +69 | +21 | C0 | +55";
const NIBBLES: &str = "28 0C 06 80 +48 +69 +21 C0 +55";
const PAGES: &str = "B0 10 00 | +55 +A3 +0F | B1 | +C6 | AF";
const COLOUR: &str = "2A +00 +00 +00 +0F | 2C +55 +A3 | 29";

fn is_colour(spec: &str) -> bool {
    ["st7735s", "st7789v", "ili9341"].contains(&spec)
}

/// Each bus of a chip, and traffic that is right for it.
fn hosts(spec: &str, bus: &str) -> Vec<Script> {
    let spi = |register, rest, traffic| {
        let wiring = Spi {
            register,
            rest,
            ..SPI
        };
        Script::spi(wiring, traffic)
    };
    let both_modes = |register, traffic| vec![spi(register, 0, traffic), spi(register, 1, traffic)];
    let words = match spec {
        "ml9040" | "ml9044a" | "hd44780u" | "st7032" => TEXT,
        "st7920" => "30 | 0C | 06 | 80 | +48 | +69 | 90 | +55 | +21",
        _ if is_colour(spec) => COLOUR,
        "ks0108" => "3F B8 40 +55 +A3 B9 +0F",
        "pcd8544" => "20 0C | 40 80 | +55 +A3 +0F",
        _ => PAGES,
    };
    let i2c = |traffic: &str| vec![Script::i2c(traffic)];
    let clock = |idle, steps| vec![Script::repeating(idle, steps, 24)];
    match (spec, bus) {
        ("ml9040" | "ml9044a" | "hd44780u", "parallel") => vec![
            Script::motorola(words),
            Script::nibbles(["DB4", "DB5", "DB6", "DB7"], NIBBLES),
        ],
        (_, "parallel" | "6800") => vec![Script::motorola(words)],
        (_, "8080") => vec![Script::intel(words)],
        (_, "pcf8574") => i2c(&backpack(0x27, "28 80 +48 +69")),
        ("ml9044a", "serial") => vec![spi(Register::None, 1, "F9 1C | F9 30 | FB 12 | FB 96")],
        ("st7920", "serial") => {
            let wiring = Spi {
                register: Register::None,
                selected: 1,
                rest: 0,
            };
            let traffic = "F8 30 00 | F8 80 00 | FA 40 80 | FA 60 90";
            vec![Script::spi(wiring, traffic)]
        }
        ("ht1621", _) => {
            let traffic = "4/3 002/9 | 4/3 006/9 | 5/3 02/6 5A";
            vec![spi(Register::None, 1, traffic)]
        }
        ("max7219", _) => vec![Script::loaded("0C 01 | 0B 07 | 01 5A | 02 33")],
        ("ml9489", "serial") => vec![Script::loaded("40 | 50 | 60 | 50")],
        (_, "serial" | "spi4") => both_modes(Register::Line, words),
        (_, "spi3") => both_modes(Register::NinthBit, words),
        ("ml9489", "i2c") => i2c("64 00 40 | 64 00 50"),
        ("st7032", "i2c") => i2c("7C 00 38 | 7C 00 80 | 7C 40 48"),
        ("pcf8576", "i2c") => i2c("70 C8 E0 00 55 A3 | 70 04 0F"),
        ("tm1637", _) => i2c("02 | 03 60 DA | F1"),
        ("i2c-standard" | "i2c-fast" | "i2c-fast-plus", _) => i2c("A0 00 || A1 55 +A3 | A0 0F"),
        (_, "i2c") => i2c("78 00 B0 10 | 78 40 55 A3"),
        ("ml9040" | "ml9044a" | "hd44780u" | "ml9489", "clock") => {
            let mut script = Script::repeating("OSC1=0", "OSC1=1, OSC1=0", 24);
            script.steps.iter_mut().for_each(|step| step.0 = "half");
            vec![script]
        }
        ("ml9059" | "ml9051g", "clock") => clock("RES=1", "RES=0, RES=1"),
        ("ml9040", "expansion") => clock(
            "CP=0 DO=0 L=0",
            "CP=1, DO=1, CP=0, CP=1 DO=0 L=1, CP=0, L=0",
        ),
        _ => Vec::new(),
    }
}

/// The buses that carry words. Those of side pins are swept where `hosts` has traffic for them.
fn buses(spec: &str) -> Vec<(String, bool)> {
    let file = std::fs::read_to_string(format!("specs/{spec}.toml")).unwrap();
    let file: toml::Table = file.parse().unwrap();
    let own = file.get("bus").and_then(|buses| buses.as_table());
    let Some(own) = own else {
        return buses(file["extends"].as_str().unwrap());
    };
    let is_side = |name: &str, bus: &toml::Value| name == "reset" || bus.get("side").is_some();
    let tables = own.iter().filter(|(_, bus)| bus.is_table());
    Vec::from_iter(tables.map(|(name, bus)| (name.clone(), is_side(name, bus))))
}

type Gaps = BTreeMap<&'static str, i64>;

struct Sweep<'a> {
    spec: &'a Spec,
    setup: Setup,
    script: Script,
}

/// How often each kind of traffic came to each verdict, and the cases that are wrong.
#[derive(Default)]
struct Outcome {
    counts: BTreeMap<(&'static str, Option<Verdict>), u64>,
    wrong: Vec<String>,
}

fn log_between(random: &mut Random, low: f64, high: f64) -> f64 {
    random.between(low.ln(), high.ln()).exp()
}

impl Sweep<'_> {
    /// `None` where the samples show no activity, which ends the check with an error.
    fn check(&self, trace: &Trace) -> Option<CaptureReport> {
        match trace.try_check(self.spec, &self.setup) {
            Err(CheckError::NoActivity { .. }) => None,
            result => Some(result.unwrap()),
        }
    }

    fn verdict(&self, trace: &Trace) -> Option<Verdict> {
        self.check(trace).map(|report| report.verdict)
    }

    fn passes(&self, gaps: &Gaps) -> bool {
        self.verdict(&self.script.trace(|_, name| gaps[name])) == Some(Verdict::Pass)
    }

    /// Shortens each gap in turn, in a random order, as far as the chip allows.
    fn tightest(&self, random: &mut Random) -> Option<Gaps> {
        let names = || self.script.steps.iter().map(|(name, _)| *name);
        let paced = |ns| Gaps::from_iter(names().map(|name| (name, unhurried(name, ns))));
        let mut paces = [5000, 2000, 20_000, 100_000].into_iter().map(paced);
        let mut gaps = paces.find(|gaps| self.passes(gaps))?;
        let mut names = Vec::from_iter(gaps.keys().copied());
        while !names.is_empty() {
            let name = names.swap_remove(random.below(names.len()));
            let (mut short, mut enough) = (1 + random.below(30) as i64, gaps[name]);
            for _ in 0..4 {
                let middle = ((short * enough) as f64).sqrt().ceil() as i64;
                gaps.insert(name, middle);
                *(if self.passes(&gaps) {
                    &mut enough
                } else {
                    &mut short
                }) = middle;
            }
            gaps.insert(name, enough);
        }
        // No host leaves less time between two frames than its clock is high.
        if let Some(&high) = gaps.get("high") {
            gaps.entry(PAUSE)
                .and_modify(|pause| *pause = high.max(*pause));
        }
        Some(gaps)
    }

    /// Traffic near the limits: a little slower, or with one gap too short once or always, or
    /// with a step left out. Also tells whether only one step was changed.
    fn vary(&self, gaps: &Gaps, random: &mut Random) -> (Trace, bool) {
        let slack = *random.pick(&[1.0, 1.1, 2.0, 5.0]);
        let mut script = self.script.clone();
        let culprit = random.below(script.steps.len());
        let short = script.steps[culprit].0;
        let (fault, share) = (random.below(8), random.between(0.02, 0.9));
        if fault == 0 {
            script.steps[culprit].1.clear();
        }
        let trace = script.trace(|place, name| {
            let is_short = fault == 1 && place == culprit || fault & 6 == 2 && name == short;
            let factor = if is_short { share } else { slack };
            (gaps[name] as f64 * factor).ceil() as i64
        });
        (trace, fault <= 1)
    }

    fn run(&self, random: &mut Random, outcome: &mut Outcome) {
        let Some(gaps) = self.tightest(random) else {
            let findings = self.check(&self.script.paced(5000)).map(|it| it.findings);
            return outcome.wrong.push(format!("never healthy: {findings:?}"));
        };
        let lengths = Vec::from_iter(gaps.values().copied());
        for _ in 0..6 {
            let (trace, is_lone) = self.vary(&gaps, random);
            let truth = match self.verdict(&trace) {
                // One narrow pulse among wide ones can be lost without a sign.
                Some(Verdict::Pass) if !is_lone => "healthy",
                Some(Verdict::Fail) => "faulty",
                _ => continue,
            };
            for _ in 0..4 {
                let period = *random.pick(&lengths) as f64 * log_between(random, 0.1, 10.0);
                let hertz = (1e9 / period.max(1.0)).ceil() as u64;
                let sampled = trace.clone().sampled_with_phase(hertz, random.share());
                let report = self.check(&sampled);
                let verdict = report.as_ref().map(|report| report.verdict);
                *outcome.counts.entry((truth, verdict)).or_default() += 1;
                let is_wrong = match (truth, verdict) {
                    ("healthy", Some(Verdict::Fail)) => true,
                    ("faulty", Some(Verdict::Pass)) => !self.looks_healthy(&trace, &sampled),
                    _ => false,
                };
                if is_wrong {
                    let shown = if truth == "healthy" { &sampled } else { &trace };
                    let findings = self.check(shown).unwrap().findings;
                    let first = findings.iter().find(|it| it.status == Status::Fail);
                    let (spec, bus) = (self.spec.id(), self.setup.bus.as_ref().unwrap());
                    let path = format!("{}/{spec}-{bus}-{hertz}", env!("CARGO_TARGET_TMPDIR"));
                    std::fs::write(format!("{path}.vcd"), sampled.vcd()).unwrap();
                    std::fs::write(format!("{path}.exact.vcd"), trace.vcd()).unwrap();
                    let first = first.map(|it| (&it.rule, it.start_ns, &it.message));
                    (outcome.wrong).push(format!("{truth}, {path}.vcd: {first:?}"));
                }
            }
        }
    }

    /// Whether the fault has fallen between samples, and left those of healthy traffic.
    fn looks_healthy(&self, trace: &Trace, sampled: &Trace) -> bool {
        let is_healthy = self.verdict(&sampled.clone().taken_as_exact()) == Some(Verdict::Pass);
        is_healthy && sampled.edges() < trace.edges()
    }
}

/// A large screen is cut to one dot, since most of a short check would go into drawing it.
fn load(name: &str) -> Spec {
    let screen = match name {
        "st7920" => "text = false",
        _ if is_colour(name) => "",
        _ => return Spec::load(name).unwrap(),
    };
    let text = format!(
        "format = 1\nextends = '{name}'\nname = '{name}'\n\
         [controller.screen]\nsize = [1, 1]\npins = [1, 1]\n{screen}"
    );
    Spec::parse(&format!("small-{name}.toml"), &text).unwrap()
}

fn sweep_chip(name: &str, seeds: Range<u64>) -> Outcome {
    let (spec, mut outcome) = (load(name), Outcome::default());
    for (bus, is_side) in buses(name) {
        let hosts = hosts(name, &bus);
        assert!(is_side || !hosts.is_empty(), "no traffic for {name} {bus}");
        for seed in seeds.clone().filter(|_| !hosts.is_empty()) {
            let salt = (name.bytes().chain(bus.bytes())).fold(seed, |salt, byte| {
                salt.wrapping_mul(31).wrapping_add(byte.into())
            });
            let (mut random, mut setup) = (Random(salt), Setup::default());
            setup.bus = Some(bus.clone());
            let sweep = Sweep {
                spec: &spec,
                setup,
                script: random.pick(&hosts).clone(),
            };
            let known = outcome.wrong.len();
            sweep.run(&mut random, &mut outcome);
            for case in &mut outcome.wrong[known..] {
                *case = format!("{name} {bus}, seed {seed}: {case}");
            }
        }
    }
    outcome
}

#[test]
fn no_sample_rate_fails_healthy_traffic_or_passes_faulty_traffic() {
    let asked = std::env::var("WAVELINT_SWEEP").unwrap_or("0..1".into());
    let (first, end) = asked.split_once("..").expect("seeds, as in 0..10");
    let seeds = first.parse().unwrap()..end.parse().unwrap();
    let files = std::fs::read_dir("specs").unwrap().map(Result::unwrap);
    let files = files.map(|file| file.file_name().into_string().unwrap());
    let names = BTreeSet::from_iter(files.filter_map(|it| Some(it.strip_suffix(".toml")?.into())));

    let sweep = |name: &String| sweep_chip(name, seeds.clone());
    let mut all = Outcome::default();
    for outcome in Vec::from_par_iter(names.par_iter().map(sweep)) {
        all.wrong.extend(outcome.wrong);
        for (kind, count) in outcome.counts {
            *all.counts.entry(kind).or_default() += count;
        }
    }
    all.counts.iter().for_each(|count| println!("{count:?}"));
    assert!(all.wrong.is_empty(), "{}", all.wrong.join("\n"));
    // Calling everything inconclusive must not get through.
    for kind in [("healthy", Verdict::Pass), ("faulty", Verdict::Fail)] {
        assert!(all.counts[&(kind.0, Some(kind.1))] >= 50, "{kind:?}");
    }
}
