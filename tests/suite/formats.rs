//! Every format through the command line. The readers' values are tested in `src/capture/tests`.

use std::fs;

use serde_json::{Value, json};

use crate::support::archive::gzip;
use crate::support::{Scratch, command, corpus, run, wavelint};

fn listing(path: &str) -> Value {
    let run = wavelint(&["signals", path, "--format", "json"]);
    assert_eq!(run.code, 0, "{run:#?}");
    let mut listing = run.json();
    listing["path"].take();
    listing
}

/// The files in these folders of the corpus.
fn real_files(folders: &[&str]) -> Vec<String> {
    let entries = folders
        .iter()
        .flat_map(|folder| fs::read_dir(corpus(folder)).unwrap());
    let paths = entries.map(|entry| entry.unwrap().path().to_str().unwrap().to_owned());
    paths.filter(|path| !path.ends_with("LICENSE")).collect()
}

#[test]
fn a_listing_counts_changes_and_gives_ranges() {
    let listing = listing("tests/samples/counter.vcd");
    let logic = |name, width, changes| json!({"name": name, "kind": "logic", "width": width, "changes": changes});
    let vdd = json!({"name": "tb.vdd", "kind": "analog", "min": 0.0, "max": 3.3});
    let signals = [
        logic("tb.e", 1, 3),
        logic("tb.db", 4, 2),
        vdd,
        logic("tb.dut.e", 1, 3),
        logic("tb.dut.rs", 1, 2),
    ];
    assert_eq!(listing["signals"], json!(signals));
    let axis = ["schema", "sample_period_ns", "start_ns", "end_ns"]
        .map(|key| listing[key].as_f64().unwrap());
    assert_eq!(axis, [1.0, 0.0, 0.0, 600.0]);
}

#[test]
fn a_format_is_known_by_its_content_from_a_file_or_a_pipe() {
    let scratch = Scratch::new();
    for (name, format) in [
        ("counter.vcd", "vcd"),
        ("counter.fst", "fst"),
        ("logic-session.sr", "sr"),
        ("analog-tektronix.csv", "csv"),
    ] {
        let path = format!("tests/samples/{name}");
        let (expected, content) = (listing(&path), fs::read(&path).unwrap());
        assert_eq!(expected["format"], format);
        assert_eq!(
            listing(&scratch.file("misnamed.vcd.gz", &content)),
            expected
        );
        for piped in [gzip(&content), content] {
            let mut listing = run(command()
                .args(["signals", "-", "--format", "json"])
                .write_stdin(piped))
            .json();
            listing["path"].take();
            assert_eq!(listing, expected, "{name}");
        }
    }
}

#[test]
fn what_is_no_capture_is_refused_with_what_to_do() {
    let scratch = Scratch::new();
    for (path, words) in [
        (scratch.path("missing.vcd"), "no such file"),
        (scratch.path(""), "is a folder"),
        (scratch.file("empty.vcd", "\n"), "is empty"),
        (
            scratch.file("image.vcd", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"),
            "export the capture as VCD",
        ),
        (
            scratch.file("notes.csv", "Try 2 other boards.\n"),
            "export the capture as VCD",
        ),
    ] {
        wavelint(&["signals", &path]).assert_refused(&[&path, words]);
    }
}

#[test]
fn a_name_cannot_steer_the_terminal() {
    let scratch = Scratch::new();
    let path = scratch.file("names.csv", "Time [s],\x1b[2JE\n0.1,0\n0.2,1\n");
    let run = run(command()
        .args(["signals", &path])
        .env("CLICOLOR_FORCE", "1"));
    assert!(
        run.stdout.contains("[2JE") && !run.stdout.contains("\x1b[2J"),
        "{run:#?}"
    );
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn every_real_file_opens_or_is_refused_with_its_cause() {
    let folders = [
        "vcd-dialects",
        "captures/analog",
        "captures/exports",
        "captures/graphic-serial",
        "captures/hd44780",
        "captures/i2c",
        "captures/three-wire",
    ];
    for path in real_files(&folders) {
        let run = wavelint(&["signals", &path]);
        match path.rsplit('/').next().unwrap() {
            "VCD_file_with_errors.vcd" => run.assert_refused(&["line 92", "inside its header"]),
            "wellen-issue_5.vcd" => run.assert_refused(&["line 10", "time runs backwards"]),
            _ => assert_eq!(run.code, 0, "{run:#?}"),
        }
    }
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn real_sessions_get_the_counts_and_verdicts_of_their_vcds() {
    let mut twins = 0;
    for (folder, spec) in [
        ("captures/hd44780", "ml9040"),
        ("captures/i2c", "i2c-standard"),
        ("captures/graphic-serial", "ml9059"),
        ("captures/three-wire", "ml9489"),
    ] {
        let outcome = |path: &str| {
            let report = wavelint(&["check", path, "--spec", spec, "--format", "json"]).json();
            let rules = report["captures"][0]["rules"]
                .as_array()
                .into_iter()
                .flatten();
            let counts = rules.map(|rule| {
                ["id", "status", "passed", "failed", "inconclusive"].map(|key| rule[key].clone())
            });
            assert_ne!(report["verdict"], "error", "{report:#}");
            (report["verdict"].clone(), counts.collect::<Vec<_>>())
        };
        let files = real_files(&[folder]);
        for session in files.iter().filter(|path| path.ends_with(".sr")) {
            let dump = format!("{}.vcd", session.trim_end_matches(".sr"));
            if files.contains(&dump) {
                assert_eq!(outcome(session), outcome(&dump), "{session}");
                twins += 1;
            }
        }
    }
    assert_eq!(twins, 13);
}
