//! Pulses that fall between samples, and edges that are one sample apart.

use serde_json::{Value, json};

use super::check;
use super::host::{SPI, Script};
use crate::support::trace::Trace;
use crate::support::{Scratch, wavelint};

const PAGE: &str = "B0 10 00 | +55 +A3 +0F +96 | B1 | +C6 +39 +5A";

/// A healthy bus for the ST7565R, whose clock has this period.
fn spi(period: i64) -> Trace {
    let half = [("high", period / 2), ("data delay", 5)];
    let setup = ("data setup", period / 2 - 5);
    Script::spi(SPI, PAGE).timed(&[half[0], half[1], setup, ("word", 0)])
}

#[test]
fn a_bus_that_is_sampled_too_slowly_is_told_to_sample_faster() {
    // A few lost clocks, and a clock as fast as the sampling, which reads as one long pulse.
    for (period, hertz) in [(80, 24_000_000), (1000, 1_000_000), (1020, 1_000_000)] {
        check(&spi(period), "st7565r --vdd 3.3").has_verdict("pass");
        let sampled = spi(period).sampled_with_phase(hertz, 0.3);
        check(&sampled, "st7565r --vdd 3.3")
            .has_verdict("inconclusive")
            .says("INCONCLUSIVE: sample faster")
            .does_not_say("keep the chip selected");
    }
}

#[test]
fn a_short_byte_still_fails_where_the_sampling_is_fine() {
    let trace = Script::spi(SPI, "B0 | 55/7 | B1").paced(500);
    check(&trace.sampled_every(100), "st7565r").has_status("partial-byte", "fail");
}

#[test]
fn a_narrow_pulse_excuses_no_earlier_failure() {
    let trace = Script::spi(SPI, &format!("B0 | 55/7 | {PAGE}")).paced(500);
    let trace = trace
        .at(5_000_000, "CS=0")
        .pulse("SCK", 5_001_000, 5_001_100);
    let checked = check(&trace.at(5_002_000, "CS=1").sampled_every(100), "st7565r");
    assert_eq!(checked.rule("partial-byte")["failed"], 1);
}

#[test]
fn i2c_data_one_sample_before_the_falling_clock_is_no_start() {
    let script = Script::i2c("78 40 A5 | 78 40 3C");
    let early = |ns: i64| {
        let mut script = script.clone();
        for place in 1..script.steps.len() {
            if script.steps[place - 1].0 == "high" {
                script.steps.swap(place - 1, place);
                (script.steps[place - 1].0, script.steps[place].0) = ("high", "skew");
            }
        }
        script.timed(&[("skew", ns)]).sampled_every(10)
    };
    check(&early(10), "i2c-fast")
        .has_verdict("inconclusive")
        .has_status("tHD_STA", "inconclusive");
    check(&early(30), "i2c-fast").has_status("tHD_STA", "fail");
}

#[test]
fn an_address_change_in_the_last_sample_of_a_pulse_may_come_after_it() {
    let changed_at = |time| {
        let trace = Script::motorola("38").paced(5000);
        let trace = trace.pulse("E", 900_000, 902_000).at(time, "DC=1");
        check(&trace.sampled_every(100), "hd44780u")
    };
    changed_at(901_900).has_status("tAS", "inconclusive");
    changed_at(901_800).has_status("tAS", "fail");
}

#[test]
fn lost_clocks_do_not_hold_the_chips_acknowledge_against_the_host() {
    // The SSD1306 asks the host for 300 ns of hold, and sets no least width for the clock.
    let gaps = [("high", 60), ("data hold", 400), ("data setup", 3000)];
    let trace = Script::i2c("78 00 B0 10 | 78 40 55 A3 0F").timed(&gaps);
    check(&trace, "ssd1306").has_verdict("pass");
    let sampled = trace.sampled_with_phase(13_000_000, 0.5);
    check(&sampled, "ssd1306").has_verdict("inconclusive");
}

#[test]
fn bits_that_follow_no_start_are_listed() {
    let mut script = Script::i2c("A0 55 | 12 | A0");
    // The second START comes in the instant of the falling clock, and so is none.
    let mut holds = script.steps.iter_mut().filter(|it| it.0 == "START hold");
    holds.nth(1).unwrap().0 = "none";
    let scratch = Scratch::new();
    let path = scratch.file("i2c.vcd", script.timed(&[("none", 0)]).vcd());
    let listing = wavelint(&["decode", &path, "--spec", "i2c-fast", "--format", "json"]).json();
    let transfers = listing["transfers"].as_array().unwrap().iter();
    let shown = |it: &Value| json!([it["kind"], it["byte"], it["word"]]);
    let expected = json!([
        ["address", 0xA0, null],
        ["data", 0x55, null],
        ["bits", null, 0x12],
        ["bits", null, 0],
        ["address", 0xA0, null]
    ]);
    assert_eq!(Value::from_iter(transfers.map(shown)), expected);
}
