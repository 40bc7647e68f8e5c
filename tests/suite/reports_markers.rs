//! The VCD with a marker for each broken rule, as other programs read it.

use std::process::Command;

use vcd::Value::{V0, V1, X};

use crate::reports::{CLEAN, FAULTY, check, pulses};
use crate::support::trace::Trace;
use crate::support::{Scratch, wavelint};

/// The changes of one signal in nanoseconds, according to the `vcd` crate.
fn changes(file: &str, path: [&str; 2]) -> Vec<(f64, vcd::Value)> {
    let mut parser = vcd::Parser::new(file.as_bytes());
    let header = parser.parse_header().unwrap();
    let (count, unit) = header.timescale.unwrap();
    let ns = f64::from(count) * 1e9 / unit.divisor() as f64;
    let code = header
        .find_var(&path)
        .unwrap_or_else(|| panic!("no {path:?} in {file}"))
        .code;
    let (mut now, mut changes) = (0, Vec::new());
    for command in parser {
        match command.unwrap() {
            vcd::Command::Timestamp(time) => {
                assert!(time >= now, "time runs backwards");
                now = time;
            }
            vcd::Command::ChangeScalar(id, value) if id == code => {
                changes.push((now as f64 * ns, value))
            }
            _ => {}
        }
    }
    changes
}

fn markers(trace: &Trace) -> String {
    check(&[
        &Scratch::new().file("in.vcd", trace.vcd()),
        "--format",
        "vcd",
    ])
    .stdout
}

const WIDTH: [&str; 2] = ["violations", "tW_violation"];

#[test]
fn a_marker_is_high_during_the_violation_alone() {
    let file = markers(&pulses([500, 300]));
    assert_eq!(
        changes(&file, WIDTH),
        [(0.0, V0), (200_000.0, V1), (200_300.0, V0)]
    );
    let strobe = [
        (0.0, V0),
        (100_000.0, V1),
        (100_500.0, V0),
        (200_000.0, V1),
        (200_300.0, V0),
    ];
    assert_eq!(changes(&file, ["pins", "E"]), strobe);
    assert_eq!(file.matches("_violation").count(), 1);
}

#[test]
fn a_violation_of_no_length_still_shows() {
    let file = markers(
        &Trace::new("E=0 RS=0")
            .at(1000, "RS=1")
            .pulse("E", 1000, 2000),
    );
    assert_eq!(
        changes(&file, ["violations", "tB_violation"]),
        [(0.0, V0), (1000.0, V1), (1001.0, V0)]
    );
}

#[test]
fn a_marker_is_unknown_where_violations_are_not_listed() {
    let file = markers(&pulses(
        (1..=150).map(|pulse| if pulse == 120 { 200 } else { 300 }),
    ));
    let marker = changes(&file, WIDTH);
    let tail = [
        (10_000_000.0, V1),
        (10_000_300.0, X),
        (12_000_000.0, V1),
        (12_000_200.0, X),
    ];
    assert_eq!(marker[199..], tail);
    assert!(marker[..199].iter().all(|(_, value)| *value != X));
    assert!(file.contains("tW_violation: 49 more are not marked"));
}

#[test]
fn a_capture_that_starts_before_zero_is_shifted_and_says_so() {
    let scratch = Scratch::new();
    let rows = (-100..100)
        .map(|step| format!("{}e-8,{}\n", step * 2, u8::from((-20..-5).contains(&step))));
    let path = scratch.file(
        "scope.csv",
        "Time [s],E\n".to_owned() + &rows.collect::<String>(),
    );
    let file = check(&[&path, "--format", "vcd"]).stdout;
    assert_eq!(
        changes(&file, WIDTH),
        [(0.0, V0), (1600.0, V1), (1900.0, V0)]
    );
    assert!(file.contains("Time 0 is -2000.000 ns"), "{file}");
}

#[test]
fn the_pins_in_a_marker_file_check_as_the_capture_does() {
    let scratch = Scratch::new();
    let sampled = scratch.file(
        "sampled.vcd",
        pulses([300, 440, 600]).sampled_every(20).vcd(),
    );
    for capture in [FAULTY, &sampled] {
        let path = scratch.path("markers.vcd");
        let first = check(&[capture, "--report", &path, "--format", "json"]).json();
        let second = check(&[&path, "--format", "json"]);
        assert_eq!(second.stderr, "");
        assert_eq!(
            first["captures"][0]["findings"],
            second.json()["captures"][0]["findings"]
        );
    }
}

#[test]
fn pins_behind_a_backpack_stand_beside_the_bus() {
    let trace = "traces/hd44780u-pcf8574-faulty.vcd";
    let file = wavelint(&["check", trace, "--spec", "hd44780u", "--format", "vcd"]).stdout;
    let rises = |path| -> Vec<f64> {
        let all = changes(&file, path).into_iter();
        all.filter(|(_, value)| *value == V1)
            .map(|(time, _)| time)
            .collect()
    };
    // The planted fault raises RS and E with one byte, and a port changes as SCL rises.
    let fault = rises(["violations", "tAS_violation"])[0];
    for pin in ["RS", "E", "SCL"] {
        assert!(rises(["pins", pin]).contains(&fault), "{pin}");
    }
    let clocks = rises(["pins", "SCL"]);
    assert!(
        rises(["pins", "E"])
            .iter()
            .all(|time| clocks.contains(time))
    );
}

#[test]
fn markers_of_several_captures_are_refused() {
    check(&[CLEAN, FAULTY, "--format", "vcd"]).assert_refused(&["one capture"]);
    let run = wavelint(&[
        "drive",
        "compare",
        "traces/drive/healthy.csv",
        "--format",
        "vcd",
    ]);
    run.assert_refused(&["no vcd report"]);
}

fn output_of(program: &str, args: &[&str]) -> String {
    let output = Command::new(program).args(args).output().unwrap();
    assert!(
        output.status.success() && output.stderr.is_empty(),
        "{output:?}"
    );
    String::from_utf8(output.stdout).unwrap()
}

#[test]
#[cfg_attr(not(has_vcd2fst), ignore = "needs GTKWave's vcd2fst")]
fn gtkwave_reads_the_markers() {
    let scratch = Scratch::new();
    let (vcd, fst) = (scratch.path("markers.vcd"), scratch.path("markers.fst"));
    check(&[FAULTY, "--report", &vcd]);
    output_of("vcd2fst", &[&vcd, &fst]);
    let marker = changes(&output_of("fst2vcd", &[&fst]), WIDTH);
    assert!(
        matches!(marker[..], [(_, V0), (rise, V1), (fall, V0)] if fall - rise == 333.0),
        "{marker:?}"
    );
}

#[test]
#[cfg_attr(not(has_sigrok_cli), ignore = "needs sigrok-cli")]
fn sigrok_reads_the_markers() {
    let scratch = Scratch::new();
    let path = scratch.file(
        "markers.vcd",
        markers(&pulses([500, 300]).sampled_every(20)),
    );
    let table = output_of("sigrok-cli", &["-I", "vcd", "-i", &path, "-O", "csv"]);
    assert!(table.contains("E, tW_violation"), "{}", &table[..400]);
    // The file's unit is 10 ns, and sigrok makes a sample of each.
    let count = |row| table.lines().filter(|line| *line == row).count();
    assert_eq!(["1,0", "1,1", "0,1"].map(count), [50, 30, 0]);
}
