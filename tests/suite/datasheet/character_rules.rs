//! What the character chips' datasheets ask in their text, outside the timing tables.

use wavelint::report::Status::{Fail, NotExercised, Pass, Warning};
use wavelint::report::{CaptureReport, Status};
use wavelint::{Setup, Spec};

use crate::support::trace::Trace;
use crate::support::wavelint;

const MS: i64 = 1_000_000;

/// Accesses 5 ms apart, the first `wait` after VDD rises. `r` marks a status read, and `d` data.
fn powered(spec: &str, wait: i64, accesses: &str) -> CaptureReport {
    let mut trace = Trace::new("VDD=0 E=0 RS=0 RW=0 DB=0x00").at(MS, "VDD=1");
    for (access, time) in accesses
        .split(' ')
        .zip((MS + wait..).step_by(5 * MS as usize))
    {
        let (kind, byte) = access.split_at(access.len() - 2);
        let [rs, rw] = ["d", "r"].map(|mark| u8::from(kind == mark));
        trace = trace
            .at(time - 500, &format!("RS={rs} RW={rw} DB=0x{byte}"))
            .pulse("E", time, time + 1000);
    }
    let mut setup = Setup::default();
    setup.vdd = Some("5".parse().unwrap());
    trace.check(&Spec::load(spec).unwrap(), &setup)
}

#[track_caller]
fn status(report: &CaptureReport, id: &str) -> Status {
    report.rule(id).unwrap().status
}

#[test]
fn the_wait_after_power_on_depends_on_how_the_host_starts() {
    for (spec, wait, accesses, expected) in [
        ("hd44780u", 10 * MS, "38 0C", Pass),
        ("hd44780u", 10 * MS, "38", Pass),
        ("hd44780u", 10 * MS - 1, "38 0C", Fail),
        ("hd44780u", 15 * MS, "30 30 30 38", Pass),
        ("hd44780u", 15 * MS - 1, "30 30 30 38", Fail),
        ("hd44780u", 15 * MS - 1, "30 30 30", Fail),
        ("ml9040", 15 * MS - 1, "38 0C", Fail),
        ("ml9040", 6 * MS, "r00 38 0C", Pass),
        ("ml9040", 6 * MS, "r80 38 0C", Fail),
        ("hd44780u", 6 * MS, "r00 30 30 30 38", Fail),
    ] {
        let report = powered(spec, wait, accesses);
        assert_eq!(
            status(&report, "power-on"),
            expected,
            "{spec} {wait} {accesses}"
        );
    }
}

#[test]
fn function_set_is_the_first_instruction_after_power_on() {
    for spec in ["ml9040", "ml9044a", "hd44780u"] {
        let first = |accesses| status(&powered(spec, 20 * MS, accesses), "function-set");
        assert_eq!(first("r00 30 0C d41"), Pass);
        assert_eq!(first("0C d41 30"), Warning);
        assert_eq!(first("01 0C"), Warning);
    }
}

#[test]
fn an_oki_chip_hides_its_cursor_while_the_counter_is_in_the_cgram() {
    for spec in ["ml9040", "ml9044a"] {
        let cursor = |accesses| status(&powered(spec, 20 * MS, accesses), "cursor");
        assert_eq!(cursor("38 0E 40 d1F"), Warning);
        assert_eq!(cursor("38 0D 40"), Warning);
        assert_eq!(cursor("38 40 0E"), Warning);
        assert_eq!(cursor("38 0C 40 d1F 80 0F"), Pass);
        assert_eq!(cursor("38 0B 40"), Pass);
        assert_eq!(cursor("38 0F d41"), NotExercised);
    }
    assert!(
        powered("hd44780u", 20 * MS, "38 0E 40")
            .rule("cursor")
            .is_none()
    );
}

#[test]
fn an_ml9044a_drives_two_lines_of_24_characters() {
    let decode = |panel| {
        let trace = "traces/ml9044a-parallel-clean.vcd";
        wavelint(&["decode", trace, "--spec", "ml9044a", "--panel", panel])
    };
    assert_eq!((decode("24x2").code, decode("12x4").code), (0, 0));
    for panel in ["25x1", "40x2", "20x4"] {
        decode(panel).assert_refused(&["24 characters"]);
    }
}
