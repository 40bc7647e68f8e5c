//! What must hold for any traffic. The cases are seeded; `PROPTEST_CASES` asks for more of them.

mod busy_bus;
mod traffic;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt::Debug;
use std::num::NonZeroUsize;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed, TestCaseResult, TestRunner};
use serde_json::{Value, json};
use wavelint::report::{CaptureReport, Status, Unit};
use wavelint::{Capture, CheckError, OpenOptions, Setup, Spec};

use crate::reference::{Interval, Wave};
use crate::support::Scratch;
use crate::support::trace::Trace;
use traffic::{BUSES, Bus, Traffic};

struct Checker {
    bus: &'static Bus,
    spec: Spec,
    scratch: Scratch,
}

impl Checker {
    /// None where the random changes have cancelled out, and the bus is silent.
    fn check(&self, trace: &Trace, chunk_size: usize) -> Option<CaptureReport> {
        let mut options = OpenOptions::default();
        options.chunk_size = NonZeroUsize::new(chunk_size);
        let path = self.scratch.file("random.vcd", trace.vcd());
        let capture = Capture::open_with(path, &options).unwrap();
        let mut setup = Setup::default();
        setup.bus = Some(self.bus.name.to_owned());
        match wavelint::check(&capture, &self.spec, &setup) {
            Err(CheckError::NoActivity { .. }) => None,
            result => Some(result.unwrap()),
        }
    }

    fn report(&self, trace: &Trace) -> Option<CaptureReport> {
        self.check(trace, 0)
    }
}

fn for_every_bus<S: Strategy<Value: Debug>>(
    cases: u32,
    strategy: impl Fn(&Bus) -> S,
    property: impl Fn(&Checker, S::Value) -> TestCaseResult,
) {
    let asked = std::env::var("PROPTEST_CASES").ok();
    let mut failures = String::new();
    for bus in &BUSES {
        let checker = Checker {
            bus,
            spec: Spec::load(bus.spec).unwrap(),
            scratch: Scratch::new(),
        };
        let mut runner = TestRunner::new(Config {
            cases: asked.as_ref().map_or(cases, |cases| cases.parse().unwrap()),
            rng_seed: RngSeed::Fixed(9040),
            failure_persistence: None,
            max_shrink_iters: 400,
            ..Config::default()
        });
        if let Err(failure) = runner.run(&strategy(bus), |case| property(&checker, case)) {
            failures += &format!("{} {}: {failure}\n\n", bus.spec, bus.name);
        }
    }
    assert!(failures.is_empty(), "{failures}");
}

fn rough(bus: &Bus) -> impl Strategy<Value = Traffic> + use<> {
    bus.traffic(bus.rough_gaps())
}

/// Rough traffic in which strobes and clocks go unknown too.
fn wild(bus: &Bus) -> impl Strategy<Value = Traffic> + use<> {
    let spoilt = prop::collection::vec((any::<Index>(), select(vec!['x', 'z'])), 0..4);
    (rough(bus), spoilt).prop_map(|(mut traffic, spoilt)| {
        for (place, level) in spoilt {
            place.get_mut(&mut traffic.0).2 = level;
        }
        traffic
    })
}

/// Holds a rule's counts, extremes and findings against the reference's intervals.
fn agrees(
    report: &CaptureReport,
    id: &str,
    intervals: &[Interval],
    without_maximum: &[Interval],
) -> TestCaseResult {
    let rule = report.rule(id).unwrap();
    let value = |&(from, to): &Interval| match rule.unit {
        Some(Unit::Hertz) => 1e9 / (to - from) as f64,
        _ => (to - from) as f64,
    };
    let limit = rule.limit.unwrap();
    let too_small = |it: &&Interval| limit.min.is_some_and(|min| value(it) < min);
    let too_large = |it: &&Interval| limit.max.is_some_and(|max| value(it) > max);
    let all = [intervals, without_maximum].concat();
    let broken: Vec<_> = (all.iter().filter(too_small))
        .chain(intervals.iter().filter(too_large))
        .map(|&(from, to)| (from.min(to) as f64, from.max(to) as f64))
        .collect();
    let context = format!("{id}: {all:?}");

    let counts = [all.len() - broken.len(), broken.len(), 0].map(|count| count as u64);
    prop_assert_eq!(
        [rule.passed, rule.failed, rule.inconclusive],
        counts,
        "{}",
        context
    );
    if without_maximum.is_empty() {
        let extremes = [f64::min, f64::max].map(|pick| all.iter().map(value).reduce(pick));
        let observed = rule.observed.unwrap_or_default();
        let rounded = |ends: [Option<f64>; 2]| ends.map(|end| end.map(f64::round));
        prop_assert_eq!(
            rounded([observed.min, observed.max]),
            rounded(extremes),
            "{}",
            context
        );
    }
    for finding in report.findings.iter().filter(|it| it.rule == id) {
        let edges = (finding.start_ns, finding.end_ns);
        prop_assert!(broken.contains(&edges), "{:?} in {}", finding, context);
    }
    Ok(())
}

#[test]
fn the_engine_agrees_with_the_reference_checker() {
    let exercised = RefCell::new(BTreeMap::new());
    for_every_bus(40, rough, |checker, traffic| {
        let measured = (checker.bus.reference)(&Wave::new(&traffic.0, checker.bus.pulled_up));
        let Some(report) = checker.report(&traffic.trace()) else {
            prop_assert_eq!(measured.unknown, [0; 0]);
            return Ok(());
        };
        for (id, intervals) in &measured.rows {
            let more = measured.without_maximum.iter().find(|row| row.0 == *id);
            agrees(&report, id, intervals, more.map_or(&[], |row| &row.1))?;
            let row = (checker.bus.spec, checker.bus.name, *id);
            *exercised.borrow_mut().entry(row).or_insert(0) += intervals.len();
        }
        let unknown = report.rule("unknown-level").unwrap().failed;
        prop_assert_eq!(
            unknown,
            measured.unknown.len() as u64,
            "{:?}",
            measured.unknown
        );
        Ok(())
    });
    for (row, count) in exercised.into_inner() {
        assert!(count >= 5, "the traffic hardly exercises {row:?}");
    }
}

#[test]
fn the_result_does_not_depend_on_threads_or_on_where_chunks_are_cut() {
    let pool = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pools = [1, 2, 5].map(|threads| pool(threads).unwrap());
    let cases = |bus: &Bus| (wild(bus), 1..200_usize);
    for_every_bus(6, cases, |checker, (traffic, chunk_size)| {
        let trace = traffic.trace();
        let whole = json!(checker.report(&trace));
        for pool in &pools {
            let in_chunks = pool.install(|| checker.check(&trace, chunk_size));
            prop_assert_eq!(&json!(in_chunks), &whole);
        }
        Ok(())
    });
}

#[test]
fn the_order_of_wires_within_an_instant_means_nothing() {
    let cases = |bus: &Bus| (wild(bus), any::<u64>());
    for_every_bus(10, cases, |checker, (traffic, salt)| {
        let mut shuffled = traffic.clone();
        // The sort is stable, so each wire's own values keep their order.
        shuffled.0.sort_by_key(|&(time, wire, _)| {
            let mix =
                |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
            (
                time,
                (time > 0).then(|| wire.bytes().fold(salt ^ time as u64, mix)),
            )
        });
        let [given, shuffled] = [traffic, shuffled].map(|it| json!(checker.report(&it.trace())));
        prop_assert_eq!(given, shuffled);
        Ok(())
    });
}

/// The counts, the values and the findings, with times from the capture's start.
fn from_its_start(report: CaptureReport) -> Value {
    let start = report.start_ns.unwrap();
    let rules = report.rules.iter();
    let rules = rules.map(|it| json!([it.id, it.status, it.passed, it.failed, it.observed]));
    let findings = report.findings.iter();
    let findings = findings.map(|it| json!([it.rule, it.start_ns - start, it.end_ns - start]));
    rules.chain(findings).collect()
}

#[test]
fn a_shift_in_time_moves_the_findings_and_nothing_else() {
    const HOUR: i64 = 3_600_000_000_000;
    let cases = |bus: &Bus| (wild(bus), 1..24 * HOUR);
    for_every_bus(10, cases, |checker, (traffic, shift)| {
        let mut later = traffic.clone();
        later.0.iter_mut().for_each(|(time, ..)| *time += shift);
        let result = |traffic: Traffic| checker.report(&traffic.trace()).map(from_its_start);
        prop_assert_eq!(result(traffic), result(later));
        Ok(())
    });
}

#[test]
fn sampling_never_turns_a_pass_into_a_fail_nor_a_fail_into_a_pass() {
    let cases = |bus: &Bus| {
        // Edges of different instants stay in different samples. An I2C filter goes by the width
        // that was measured, so no pulse there comes within a sample of being a spike.
        let spike = if bus.name == "i2c" { 50 } else { 0 };
        let period = bus.pace / 8;
        let gaps = prop_oneof![1 => Just(0), 12 => period + spike + 1..=bus.pace];
        // On I2C, two edges that are one sample apart are taken to be in either order.
        let samples = if bus.idle.contains("SDA") { 2 } else { 1 };
        let slowest = samples * 1_000_000_000 / period as u64 + 1;
        (bus.traffic(gaps.boxed()), slowest..samples * 250_000_000)
    };
    for_every_bus(20, cases, |checker, (mut traffic, hertz)| {
        // An analyzer knows only two levels.
        for (_, _, level) in &mut traffic.0 {
            *level = if *level == '0' { '0' } else { '1' };
        }
        let trace = traffic.trace();
        let Some(exact) = checker.report(&trace) else {
            return Ok(());
        };
        let sampled = checker.report(&trace.sampled_at(hertz));
        let sampled = sampled.ok_or(TestCaseError::fail("the bus has gone silent"))?;
        for (exact, sampled) in exact.rules.iter().zip(&sampled.rules) {
            let both = format!("{}: {:?}, {:?}", exact.id, exact.worst, sampled.worst);
            prop_assert_eq!(sampled.measurements(), exact.measurements(), "{}", both);
            prop_assert!(sampled.failed <= exact.failed, "{}", both);
            prop_assert!(sampled.passed <= exact.passed, "{}", both);
            let hidden = exact.status == Status::Fail && sampled.status == Status::Pass;
            prop_assert!(!hidden, "{}", both);
        }
        Ok(())
    });
}
