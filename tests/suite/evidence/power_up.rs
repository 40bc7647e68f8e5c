//! Lines that move with the supply are no traffic.

use super::check;
use super::host::{SPI, Script};
use crate::support::trace::Trace;

/// The script 5 ms into a capture that starts with `off`.
fn after(off: &str, mut script: Script) -> Trace {
    script.idle = off.to_owned();
    script.steps.insert(0, ("off", String::new()));
    script.timed(&[("off", 5_000_000), ("high", 6000)])
}

fn i2c() -> Trace {
    after("SCL=0 SDA=0", Script::i2c("A0 55 | A0 0F"))
}

#[test]
fn i2c_lines_that_rise_with_the_supply_break_no_rule() {
    for lag in [-250, -125, 0, 125, 1000] {
        let trace = i2c().at(1_000_000, "SCL=1").at(1_000_000 + lag, "SDA=1");
        check(&trace, "i2c-standard").has_verdict("pass");
        check(&trace.sampled_every(125), "i2c-standard").has_verdict("pass");
    }
}

#[test]
fn nor_do_lines_that_chatter_on_the_way_or_fall_with_the_supply() {
    let trace = i2c().pulse("SCL", 1_000_000, 1_000_125);
    let trace = trace.at(1_000_250, "SCL=1").at(1_000_375, "SDA=1");
    let trace = trace.at(9_000_000, "SDA=0").at(9_000_250, "SCL=0");
    check(&trace.sampled_every(125), "i2c-standard").has_verdict("pass");
}

#[test]
fn a_fault_after_the_power_up_still_fails() {
    let trace = i2c().at(1_000_000, "SCL=1 SDA=1");
    let trace = trace.at(2_000_000, "SDA=0").at(2_001_000, "SCL=0");
    let trace = trace.at(2_010_000, "SCL=1").at(2_020_000, "SDA=1");
    check(&trace, "i2c-standard").has_status("tHD_STA", "fail");
}

#[test]
fn a_capture_that_starts_inside_a_message_is_no_power_up() {
    let trace = Trace::new("SCL=0 SDA=0")
        .at(2000, "SDA=1")
        .at(2100, "SCL=1");
    let trace = trace.at(8000, "SCL=0").at(14_000, "SCL=1");
    check(&trace, "i2c-standard").has_status("tSU_DAT", "fail");
}

#[test]
fn a_select_and_a_clock_that_rise_with_the_supply_send_no_bit() {
    let wiring = super::host::Spi { rest: 1, ..SPI };
    for (script, off, rises) in [
        (
            Script::spi(wiring, "B0 | +55"),
            "CS=0 SCK=0 MOSI=0 DC=0",
            ["SCK=1", "CS=1"],
        ),
        (
            Script::intel("B0 | +55"),
            "CS=0 WR=0 DC=0 DB=0x00",
            ["WR=1", "CS=1"],
        ),
    ] {
        let trace = after(off, script).at(1_000_000, rises[0]);
        check(&trace.at(1_000_010, rises[1]), "st7565r").has_verdict("pass");
    }
}
