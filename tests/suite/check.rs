//! The command `check`: its exit codes, its gates, and what it refuses.

use serde_json::Value;

use crate::support::trace::Trace;
use crate::support::{Run, Scratch, wavelint};

fn check(content: impl AsRef<[u8]>, options: &str) -> Run {
    let scratch = Scratch::new();
    let path = scratch.file("capture.vcd", content);
    wavelint(
        &[
            vec!["check", &path, "--format", "json", "--spec"],
            options.split(' ').collect(),
        ]
        .concat(),
    )
}

/// A pulse of `width` at 10 µs, and a good one at 1 ms.
fn pulses(width: i64) -> Trace {
    Trace::new("E=0")
        .pulse("E", 10_000, 10_000 + width)
        .pulse("E", 1_000_000, 1_001_000)
}

#[test]
fn a_waived_failure_is_a_warning() {
    assert_eq!(check(pulses(200).vcd(), "ml9040").code, 1);
    let run = check(pulses(200).vcd(), "ml9040 --allow TW");
    assert_eq!((run.code, &run.json()["verdict"]), (0, &"pass".into()));
    assert_eq!(
        (&run.rule("tW")["status"], &run.rule("tW")["failed"]),
        (&"warning".into(), &1.into())
    );
}

#[test]
fn a_required_rule_must_be_measured() {
    assert_eq!(check(pulses(500).vcd(), "ml9040 --require tW").code, 0);
    let run = check(pulses(500).vcd(), "ml9040 --require tI");
    assert_eq!(run.code, 1);
    assert!(
        run.stderr.contains("tI") && run.stderr.contains("DB"),
        "{}",
        run.stderr
    );
}

#[test]
fn a_misspelt_rule_is_refused() {
    check(pulses(500).vcd(), "ml9040 --require bussy").assert_refused(&["did you mean `busy`"]);
    check(pulses(500).vcd(), "ml9040 --allow nothing").assert_refused(&["no rule `nothing`"]);
}

#[test]
fn only_strict_stops_an_inconclusive_capture() {
    let vcd = pulses(300).sampled_every(100).vcd();
    let run = check(&vcd, "ml9040");
    assert_eq!(
        (run.code, &run.json()["verdict"]),
        (0, &"inconclusive".into())
    );
    assert_eq!(check(&vcd, "ml9040 --strict").code, 1);
}

#[test]
fn from_and_to_limit_what_is_judged() {
    let vcd = pulses(200).vcd();
    assert_eq!(check(&vcd, "ml9040 --from 20us").code, 0);
    assert_eq!(check(&vcd, "ml9040 --to 20us").rule("tW")["passed"], 0);
    check(&vcd, "ml9040 --from 1s").assert_refused(&["no activity", "--from"]);
    check(&vcd, "ml9040 --from 2ms --to 1ms").assert_refused(&["is not before"]);
}

#[test]
fn a_failure_says_in_which_supply_range_it_would_pass() {
    let remark = |width| check(pulses(width).vcd(), "hd44780u").rule("PWEH")["remark"].clone();
    assert!(remark(230).as_str().unwrap().contains("4.5–5.5 V"));
    assert_eq!(remark(229), Value::Null);
}

#[test]
fn a_supply_outside_the_chips_range_is_refused() {
    check(pulses(500).vcd(), "ml9040 --vdd 3V3").assert_refused(&["3.3 V", "4.5–5.5 V"]);
}

#[test]
fn a_quiet_bus_is_an_error_and_never_a_pass() {
    let quiet = [
        (Trace::new("E=0 RS=0").at(100, "RS=1"), "ml9040"),
        (Trace::new("E=1 RS=0").at(1000, "E=0"), "ml9040"),
        (
            Trace::new("SCL=0 SDA=0").at(100, "SDA=1").at(9000, "SCL=1"),
            "i2c-fast",
        ),
        (
            Trace::new("CS=1 SCL=0 SI=0").pulse("SCL", 1000, 2000),
            "ml9059",
        ),
    ];
    for (trace, spec) in quiet {
        let run = check(trace.vcd(), spec);
        run.assert_refused(&["no activity", "capture.vcd"]);
        assert_eq!(run.json()["verdict"], "error");
    }
}

#[test]
fn files_that_are_no_capture_are_refused() {
    check("", "ml9040").assert_refused(&["capture.vcd", "empty"]);
    check([0u8, 159, 146, 150, 1, 2, 3, 255].repeat(99), "ml9040").assert_refused(&["capture.vcd"]);
    wavelint(&["check", "missing.vcd", "--spec", "ml9040"]).assert_refused(&["missing.vcd"]);
    check(pulses(500).vcd(), "ml9004").assert_refused(&["did you mean"]);
}

#[test]
fn a_dump_without_a_timescale_needs_one() {
    let vcd = pulses(279).vcd().replace("1 ns", "1 s");
    check(&vcd, "ml9040").assert_refused(&["--timescale"]);
    assert_eq!(
        check(&vcd, "ml9040 --timescale 1ns").rule("tW")["observed"]["min"],
        279.0
    );
}

#[test]
fn findings_are_capped_but_counted_and_the_worst_is_kept() {
    let width = |index| if index == 700 { 100 } else { 200 };
    let pulse = |trace: Trace, index: i64| {
        trace.pulse("E", index * 100_000, index * 100_000 + width(index))
    };
    let run = check((1..=1000).fold(Trace::new("E=0"), pulse).vcd(), "ml9040");
    let capture = &run.json()["captures"][0];
    let findings = capture["findings"].as_array().unwrap();
    assert_eq!(run.rule("tW")["failed"], 1000);
    assert_eq!(
        findings.len() as u64 + capture["findings_omitted"].as_u64().unwrap(),
        1000
    );
    assert!(findings.len() < 200 && findings.iter().any(|finding| finding["start_ns"] == 7e7));
}
