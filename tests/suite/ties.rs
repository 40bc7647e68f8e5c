//! What a verdict means: changes in one instant, negative setups, unknown levels and sampling.

use wavelint::report::{CaptureReport, Status, Verdict};
use wavelint::{Setup, Spec};

use crate::support::trace::Trace;
use crate::support::{Scratch, wavelint};

const PARALLEL: &str = "E=0 RS=0 RW=0 DB=0x80";
const SERIAL: &str = "CS1=1 A0=0 SCL=0 SI=0";
const I2C: &str = "SCL=1 SDA=1";

#[track_caller]
fn check(spec: &str, trace: &Trace) -> CaptureReport {
    trace.check(&Spec::load(spec).unwrap(), &Setup::default())
}

/// A rule's least value, if it was measured at all.
#[track_caller]
fn least(report: &CaptureReport, id: &str) -> Option<f64> {
    report.rule(id).unwrap().observed?.min
}

#[track_caller]
fn status(report: &CaptureReport, id: &str) -> Status {
    report.rule(id).unwrap().status
}

fn decoded_bytes(spec: &str, trace: &Trace) -> Vec<u64> {
    let scratch = Scratch::new();
    let path = scratch.file("trace.vcd", trace.vcd());
    let decoded = wavelint(&["decode", &path, "--spec", spec, "--format", "json"]).json();
    let transfers = decoded["transfers"].as_array().unwrap().iter();
    transfers.map(|it| it["byte"].as_u64().unwrap()).collect()
}

/// The same trace twice, with two changes of one instant in either order.
fn tied(trace: Trace, time: i64, one: &str, other: &str) -> [Trace; 2] {
    [(one, other), (other, one)].map(|(a, b)| trace.clone().at(time, a).at(time, b))
}

#[test]
fn a_change_as_the_strobe_opens_is_a_setup_of_zero() {
    for trace in tied(Trace::new(PARALLEL).at(2000, "E=0"), 1000, "E=1", "RS=1") {
        let report = check("ml9040", &trace);
        assert_eq!(least(&report, "tB"), Some(0.0));
        assert_eq!(status(&report, "tB"), Status::Fail);
    }
}

#[test]
fn a_change_as_the_strobe_closes_is_a_hold_of_zero_and_the_old_value_is_latched() {
    let open = Trace::new(PARALLEL).at(500, "RS=1 DB=0x41").at(1000, "E=1");
    for trace in tied(open, 2000, "E=0", "RS=0 DB=0x42") {
        let report = check("ml9040", &trace);
        let values = ["tA", "tH", "tB", "tI"].map(|id| least(&report, id).unwrap());
        assert_eq!(values, [0.0, 0.0, 500.0, 1500.0]);
        assert_eq!(decoded_bytes("ml9040", &trace), [0x41]);
    }
}

#[test]
fn a_change_as_the_clock_samples_is_a_setup_of_zero_and_the_new_value_is_latched() {
    let selected = Trace::new(SERIAL).at(500, "CS1=0");
    let seven_clocks = (1..8).fold(selected, |it, n| it.pulse("SCL", n * 1000, n * 1000 + 500));
    for trace in tied(seven_clocks, 8000, "SCL=1", "SI=1 A0=1") {
        let report = check("ml9059", &trace);
        assert_eq!(least(&report, "tSDS"), Some(0.0));
        assert_eq!(least(&report, "tSAS"), Some(0.0));
        assert_eq!(least(&report, "tSDH"), Some(1000.0));
        assert_eq!(decoded_bytes("ml9059", &trace), [0x01]);
    }
}

#[test]
fn sda_changing_as_scl_rises_is_a_setup_of_zero_and_no_stop() {
    let started = Trace::new(I2C).at(5000, "SDA=0").at(10_000, "SCL=0");
    for trace in tied(started.at(20_000, "SCL=0"), 15_000, "SCL=1", "SDA=1") {
        let report = check("i2c-fast", &trace);
        assert_eq!(least(&report, "tSU_DAT"), Some(0.0));
        assert_eq!(status(&report, "tSU_STO"), Status::NotExercised);
        assert_eq!(least(&report, "tHIGH"), Some(5000.0));
    }
}

#[test]
fn sda_changing_as_scl_falls_is_a_hold_of_zero_and_no_start() {
    let started = Trace::new(I2C).at(5000, "SDA=0").at(10_000, "SCL=0");
    let one = started.at(12_000, "SDA=1").at(15_000, "SCL=1");
    for trace in tied(one, 20_000, "SCL=0", "SDA=0") {
        let report = check("i2c-fast", &trace);
        assert_eq!(least(&report, "tHD_DAT"), Some(0.0));
        assert_eq!(status(&report, "tSU_STA"), Status::NotExercised);
        assert_eq!(report.verdict, Verdict::Pass);
    }
}

#[test]
fn a_clock_edge_as_the_select_changes_counts_as_selected() {
    for trace in tied(Trace::new(SERIAL), 1000, "CS1=0", "SCL=1") {
        assert_eq!(least(&check("ml9059", &trace), "tCSS"), Some(0.0));
    }
    for trace in tied(Trace::new(SERIAL).at(500, "CS1=0"), 1000, "CS1=1", "SCL=1") {
        assert_eq!(least(&check("ml9059", &trace), "tCSH"), Some(0.0));
    }
}

#[test]
fn any_other_two_edges_of_one_instant_are_zero_apart() {
    let idle = Trace::new("CLOCK=0 DATA=0 LOAD=0");
    for trace in tied(idle.clone().at(2000, "LOAD=0"), 1000, "CLOCK=1", "LOAD=1") {
        assert_eq!(least(&check("ml9489", &trace), "tCL"), Some(0.0));
    }
    for trace in tied(idle.at(500, "LOAD=1"), 1000, "CLOCK=1", "LOAD=0") {
        assert_eq!(least(&check("ml9489", &trace), "tLC"), Some(0.0));
    }
    let in_reset = Trace::new("RES=0 A0=0 WR=1 DB=0xE3").at(2000, "WR=1");
    for trace in tied(in_reset, 1000, "RES=1", "WR=0") {
        assert_eq!(least(&check("ml9059", &trace), "tR"), Some(0.0));
    }
}

#[test]
fn of_one_signals_values_in_one_instant_the_last_stands() {
    let trace = Trace::new(PARALLEL).pulse("E", 1000, 2000);
    let report = check(
        "ml9040",
        &trace.pulse("RS", 1500, 1500).pulse("E", 3000, 3000),
    );
    assert_eq!(report.rule("tW").unwrap().measurements(), 1);
    assert_eq!(status(&report, "tB"), Status::NotExercised);
}

#[test]
fn the_last_address_change_inside_the_pulse_is_one_negative_setup() {
    let trace = Trace::new(PARALLEL).pulse("E", 1000, 2000);
    let report = check(
        "ml9040",
        &trace.at(500, "RW=1").at(1200, "RW=0").at(1300, "RS=1"),
    );
    let rule = report.rule("tB").unwrap();
    assert_eq!((rule.passed, rule.failed), (0, 1));
    let finding = rule.worst.as_ref().unwrap();
    assert_eq!((finding.start_ns, finding.end_ns), (1000.0, 1300.0));
    assert_eq!(finding.measured, Some(-300.0));
}

#[test]
fn a_pulse_that_is_open_when_the_capture_starts_is_not_measured() {
    let open = Trace::new("E=1 RS=0 RW=0 DB=0x80").at(10, "DB=0x81 RS=1");
    let trace = open.at(20, "E=0").pulse("E", 5000, 6000);
    let report = check("ml9040", &trace);
    assert_eq!(least(&report, "tW"), Some(1000.0));
    assert_eq!(least(&report, "tB"), Some(4990.0));
    assert_eq!(least(&report, "tI"), Some(5990.0));
    assert_eq!(decoded_bytes("ml9040", &trace), [0x81]);
}

#[test]
fn a_bus_that_is_driven_as_a_read_ends_gives_one_hold_and_no_release() {
    let read = Trace::new("A0=0 E=0 RW=1 DB=0x80").pulse("E", 1000, 2000);
    let report = check("ml9059", &read.at(2000, "DB=0x00").at(9000, "DB=z"));
    assert_eq!(report.rule("tOH6").unwrap().measurements(), 1);
    assert_eq!(least(&report, "tOH6"), Some(0.0));
}

#[test]
fn strobes_to_another_chip_are_no_accesses() {
    let idle = Trace::new("CS1=0 A0=0 E=0 RW=0 DB=0xE3");
    let ours = idle.pulse("E", 1000, 2000).at(2010, "CS1=1");
    let report = check("ml9059", &ours.pulse("E", 2020, 2021));
    assert_eq!(report.rule("tEWHW").unwrap().measurements(), 1);
    assert_eq!(report.verdict, Verdict::Pass);
}

#[test]
fn a_floating_line_is_high_only_with_a_pull_up() {
    let floating = |idle| Trace::new(idle).at(500, "DB=z").pulse("E", 1000, 2000);
    assert_eq!(decoded_bytes("ml9040", &floating(PARALLEL)), [0xFF]);
    let pulled_up = check("ml9040", &floating(PARALLEL));
    assert_eq!(status(&pulled_up, "unknown-level"), Status::Pass);
    let bare = check("ml9059", &floating("E=0 A0=0 RW=0 DB=0x80"));
    assert_eq!(status(&bare, "unknown-level"), Status::Fail);
}

#[test]
fn an_unknown_strobe_fails_only_once_the_bus_is_running() {
    let starting = Trace::new("E=x RS=x RW=x DB=xxxxxxxx").at(500, PARALLEL);
    let running = starting.pulse("E", 1000, 2000);
    assert_eq!(check("ml9040", &running).verdict, Verdict::Pass);
    let lost = check("ml9040", &running.at(3000, "E=x").at(4000, "E=0"));
    assert_eq!(status(&lost, "unknown-level"), Status::Fail);
}

/// An ML9040, which wants 280 ns, with one E pulse seen by an analyzer.
fn sampled_pulse(width: i64, hertz: u64) -> CaptureReport {
    let trace = Trace::new(PARALLEL).pulse("E", 1000, 1000 + width);
    check("ml9040", &trace.sampled_at(hertz))
}

#[test]
fn a_sampled_interval_passes_when_a_sample_less_meets_the_limit() {
    let report = sampled_pulse(300, 50_000_000);
    assert_eq!(report.sample_period_ns, Some(20.0));
    assert_eq!(report.verdict, Verdict::Pass);
}

#[test]
fn a_sampled_interval_fails_when_a_sample_more_still_breaks_the_limit() {
    assert_eq!(sampled_pulse(240, 50_000_000).verdict, Verdict::Fail);
}

#[test]
fn a_sampled_interval_between_the_two_is_inconclusive() {
    for width in [260, 280] {
        let report = sampled_pulse(width, 50_000_000);
        assert_eq!(status(&report, "tW"), Status::Inconclusive, "{width}");
        assert_eq!(report.verdict, Verdict::Inconclusive);
    }
}

#[test]
fn an_inconclusive_rule_names_the_rate_that_would_settle_it() {
    let rate = |width, hertz| {
        sampled_pulse(width, hertz)
            .rule("tW")
            .unwrap()
            .settle_rate_hz
    };
    // The pulse is 20 ns clear. Its reading may be a sample short, and must still be a sample clear.
    assert_eq!(rate(300, 10_000_000), Some(100e6));
    assert_eq!(rate(280, 50_000_000), None);
}

#[test]
fn rounded_times_are_read_as_whole_samples() {
    let report = sampled_pulse(333, 24_000_000);
    assert!((least(&report, "tW").unwrap() - 1000.0 / 3.0).abs() < 1e-3);
}

#[test]
fn a_sampled_zero_against_a_limit_of_zero_does_not_decide_the_verdict() {
    let started = Trace::new(I2C).at(5000, "SDA=0").at(10_000, "SCL=0 SDA=1");
    let report = check(
        "i2c-fast",
        &started.at(15_000, "SCL=1").sampled_at(10_000_000),
    );
    assert_eq!(status(&report, "tHD_DAT"), Status::Inconclusive);
    assert_eq!(report.verdict, Verdict::Pass);
}
