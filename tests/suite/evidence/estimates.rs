//! What many readings show that one cannot: runs of periods, estimates, and the headline.

use wavelint::{Setup, Spec};

use super::host::Script;
use super::{Checked, check, check_file};
use crate::support::Random;
use crate::support::trace::Trace;

/// An I2C message of 20 bytes whose clock has this period, seen by a 24 MHz analyzer.
fn i2c(period: i64) -> Checked {
    let low = [("data hold", 1000), ("data setup", period - 5500)];
    let script = Script::i2c(&"A0 55 0F 33 ".repeat(5));
    let trace = script.timed(&[("high", 4500), ("answer", 0), low[0], low[1]]);
    check(&trace.sampled_with_phase(24_000_000, 0.4), "i2c-standard")
}

#[test]
fn a_bus_at_its_nominal_rate_is_open_and_said_to_be_at_the_limit() {
    let checked = i2c(10_000);
    checked
        .has_verdict("inconclusive")
        .says("nothing is broken, and 1 rule is too close to call")
        .says("at the limit: 100 kHz");
    let estimate = &checked.rule("fSCL")["estimate"];
    let [value, error] = ["value", "error"].map(|key| estimate[key].as_f64().unwrap());
    assert!((value - 100e3).abs() <= error && error < 50.0, "{estimate}");
    assert_eq!(estimate["count"], 180);
}

#[test]
fn widths_of_both_levels_abut_and_so_are_known_to_one_sample_in_all() {
    let mut dump = "$timescale 1ns $end $var wire 1 c CLOCK $end $var wire 1 d DATA $end \
                    $var wire 1 l LOAD $end $enddefinitions $end\n#0 0c 0d 0l\n"
        .to_owned();
    (0..=400).for_each(|edge| dump += &format!("#{} {}c\n", 1000 + 80 * edge, 1 - edge % 2));
    let checked = check_file("a.vcd", &dump, "ml9489 --bus serial --sample-rate 25MHz");
    let estimate = &checked.rule("tWCP2")["estimate"];
    let [value, error] = ["value", "error"].map(|key| estimate[key].as_f64().unwrap());
    // A sample of 40 ns among 400 widths, and 100 ppm for the analyzer's crystal.
    assert!(value == 80.0 && (error - 0.108).abs() < 0.001, "{estimate}");
}

#[test]
fn a_run_of_periods_proves_what_no_single_one_does() {
    // 180 periods are known to 42 ns + 180 ns in all. At 2 ns each they lack 360 ns.
    i2c(9998).has_status("fSCL", "fail").says("in a row");
    // The analyzer's crystal may be off by as much as this.
    i2c(9999).has_status("fSCL", "inconclusive");
    i2c(10_010)
        .has_status("fSCL", "inconclusive")
        .says("probably fine");
}

/// 400 pulses of E at random times, sampled every 100 ns.
fn pulses(width: i64, random: &mut Random) -> Trace {
    let pulse = |trace: Trace, n: i64| {
        let start = n * 100_000 + random.below(1000) as i64;
        trace.pulse("E", start, start + width)
    };
    (1..=400).fold(Trace::new("E=0"), pulse).sampled_every(100)
}

#[test]
fn the_headline_tells_a_close_call_from_trouble() {
    // PWEH is 450 ns.
    let run = |width| check(&pulses(width, &mut Random(1)), "hd44780u");
    run(490)
        .has_verdict("inconclusive")
        .says("nothing is broken")
        .says("probably fine");
    run(410)
        .has_verdict("inconclusive")
        .says("probably broken: PWEH");
    assert!(run(700).rule("PWEH").get("estimate").is_none());
}

#[test]
fn the_true_width_lies_within_the_error_of_the_estimate() {
    let (spec, mut random) = (Spec::load("hd44780u").unwrap(), Random(2));
    for width in (400..600).step_by(13) {
        let report = pulses(width, &mut random).check(&spec, &Setup::default());
        let estimate = report.rule("PWEH").unwrap().estimate.unwrap();
        let is_close = (estimate.value - width as f64).abs() <= estimate.error;
        assert!(is_close, "{width}: {estimate:?}");
        assert!(width % 100 == 0 || estimate.error < 11.0, "{estimate:?}");
    }
}
