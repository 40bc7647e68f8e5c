//! The rule `delivered`, and `--host-only`.

use super::check;
use super::host::{SPI, Script, backpack};

#[test]
fn writes_that_all_come_in_reset_fail() {
    for (script, spec) in [
        (Script::spi(SPI, "B0 | +55"), "st7565r"),
        (Script::spi(SPI, "B0 | +55"), "ssd1306 --bus spi4"),
        (Script::intel("B0 | +55"), "ml9059"),
        (Script::i2c("78 00 B0"), "sh1106"),
        (Script::loaded("40 | 50"), "ml9489"),
    ] {
        let held = |level| script.clone().beside(&format!("RES={level}")).paced(5000);
        check(&held(1), spec).has_status("delivered", "pass");
        check(&held(0), spec)
            .has_verdict("fail")
            .has_status("delivered", "fail")
            .says("held in reset");
    }
}

#[test]
fn a_chip_that_is_never_addressed_takes_nothing() {
    let run = |traffic| check(&Script::i2c(traffic).paced(5000), "ssd1306");
    run("A0 00 55 | 78 00 B0").has_status("delivered", "pass");
    run("A0 00 55 | A0 00 56")
        .has_status("delivered", "fail")
        .says("the host writes to 0x50");
}

#[test]
fn where_the_acknowledge_pin_may_be_open_a_nack_counts_only_if_the_host_gives_up() {
    for (spec, address, command) in [("ssd1306", "78", "B0"), ("ml9489", "64", "40")] {
        let run = |traffic: String| check(&Script::i2c(&traffic).paced(5000), spec);
        run(format!("+{address} | +{address}")).has_status("delivered", "fail");
        run(format!("+{address} +00 +{command}")).has_status("delivered", "pass");
    }
    let ignored = Script::i2c("+70 +C8 +E0").paced(5000);
    check(&ignored, "pcf8576").has_status("delivered", "fail");
}

#[test]
fn strobes_that_are_all_reads_leave_the_verdict_open() {
    let polls = Script::repeating("E=0 RS=0 RW=1 DB=0x00", "E=1, E=0", 8);
    check(&polls.paced(5000), "hd44780u")
        .has_verdict("inconclusive")
        .has_status("delivered", "inconclusive");
}

#[test]
fn host_only_leaves_out_what_a_stub_of_the_chip_drives() {
    // The stub answers with address 0x7F, and lets go as E falls.
    let trace = Script::motorola("38 80").paced(5000);
    let read = trace.at(900_000, "RW=1").pulse("E", 901_000, 902_000);
    let read = read.at(901_050, "DB=0x7F").at(902_000, "DB=0x00");
    let whole = check(&read, "hd44780u --vdd 5");
    for id in ["tDHR", "read-back"] {
        whole.has_status(id, "fail");
        let advice = whole.rule(id)["advice"].to_string();
        assert!(advice.contains("--host-only"), "{advice}");
    }
    check(&read, "hd44780u --vdd 5 --host-only")
        .has_verdict("pass")
        .has_status("tDHR", "not_measurable")
        .has_status("PWEH", "pass");

    let short = read.pulse("E", 2_000_000, 2_000_100);
    check(&short, "hd44780u --vdd 5 --host-only").has_status("PWEH", "fail");
}

#[test]
fn host_only_needs_no_acknowledge() {
    let unanswered = |traffic: &str| {
        let words = traffic.split('|').map(|frame| {
            let words = frame.split_whitespace().map(|word| format!("+{word} "));
            words.collect::<String>()
        });
        Script::i2c(&Vec::from_iter(words).join("|")).paced(5000)
    };
    for (traffic, spec) in [
        (&*backpack(0x27, "28 80 +48 +69"), "hd44780u"),
        ("78 | 78", "ssd1306"),
        ("70 C8 E0 00 55", "pcf8576"),
    ] {
        let trace = unanswered(traffic);
        assert_ne!(check(&trace, spec).json.code, 0, "{spec}");
        check(&trace, &format!("{spec} --host-only")).has_verdict("pass");
    }
}
