//! Advice and remarks that depend on more than one rule. `datasheet/advice.rs` follows the rest.

use super::check;
use super::host::Script;
use crate::support::trace::Trace;

#[test]
fn a_few_glitches_among_good_pulses_are_called_glitches() {
    let script = Script::i2c(&"A0 FF FF FF ".repeat(4));
    // The first clock is high from 225 to 230 µs, and each takes 15 µs.
    let glitch = |trace: Trace, at| trace.at(at, "SCL=0").at(at + 200, "SCL=1");
    let trace = script.timed(&[("answer", 0)]);
    let glitched = [227_000, 377_000].into_iter().fold(trace, glitch);
    check(&glitched, "i2c-fast")
        .has_status("tLOW", "fail")
        .says("2 glitches on SCL")
        .does_not_say("run SCL at");

    check(&script.paced(500), "i2c-fast")
        .says("run SCL at")
        .does_not_say("glitch");
}

#[test]
fn a_legal_but_very_short_i2c_hold_gets_a_remark_and_no_warning() {
    let held = |ns| {
        let gaps = [("data hold", ns), ("answer", ns), ("high", 6000)];
        check(&Script::i2c("A0 55").timed(&gaps), "i2c-standard")
    };
    held(8)
        .has_verdict("pass")
        .has_status("tHD_DAT", "pass")
        .says("8 ns is legal")
        .does_not_say("warning");
    assert!(held(400).rule("tHD_DAT")["remark"].is_null());
}

#[test]
fn pulses_of_one_sample_name_a_rate_that_shows_a_pass_or_none() {
    let script = Script::repeating("E=0", "E=1, E=0", 40);
    for width in [300, 1000, 8000] {
        let trace = script.timed(&[("E=1", 100_370), ("E=0", width)]);
        let sampled = |hertz| check(&trace.clone().sampled_at(hertz), "hd44780u --vdd 5");
        let open = sampled(200_000).rule("PWEH");
        assert_eq!(open["status"], "inconclusive");
        if let Some(hertz) = open["settle_rate_hz"].as_f64() {
            sampled(hertz as u64).has_status("PWEH", "pass");
        }
    }
}

#[test]
fn waiting_as_long_as_advised_clears_a_busy_chip() {
    let script = Script::motorola("38 01 +41");
    for period in [1, 1000] {
        let waited = |ns| {
            let trace = script.timed(&[("pause", ns)]).sampled_every(period);
            check(&trace, "hd44780u").rule("busy")
        };
        let advice = waited(600_300)["advice"].as_str().unwrap().to_owned();
        let longer = crate::datasheet::advice::amount_ns(&advice).unwrap();
        assert_eq!(waited(600_300 + longer)["status"], "pass", "{advice}");
    }
}
