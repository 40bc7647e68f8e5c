//! Odd files in a folder, and the files that a run leaves behind.

use std::time::Duration;

use crate::support::{Scratch, command, run, wavelint};

const TRACE: &str = include_str!("../../traces/i2c-fast-i2c-clean.vcd");

fn check_folder(scratch: &Scratch) -> String {
    scratch.file("good.vcd", TRACE);
    let args = [
        "check",
        &scratch.path(""),
        "--spec",
        "i2c-fast",
        "--format",
        "json",
    ];
    let run = run(command().args(args).timeout(Duration::from_secs(60)));
    assert_eq!(run.code, 0, "{run:#?}");
    run.json()["warnings"].to_string()
}

#[test]
#[cfg(unix)]
fn a_named_pipe_in_a_folder_is_left_out() {
    let scratch = Scratch::new();
    let pipes = ["pipe", "pipe.csv", "pipe.vcd"].map(|name| scratch.path(name));
    assert!(
        std::process::Command::new("mkfifo")
            .args(pipes)
            .status()
            .unwrap()
            .success()
    );
    assert_eq!(
        check_folder(&scratch).matches("is no regular file").count(),
        3
    );
}

#[test]
fn a_capture_in_an_unknown_format_is_not_skipped_in_silence() {
    let scratch = Scratch::new();
    for name in ["a.logicdata", "b.GHW", "c.wfm", "notes.md"] {
        scratch.file(name, [1, 2, 3, 4]);
    }
    let warnings = check_folder(&scratch);
    let named = ["a.logicdata", "b.GHW", "c.wfm", "notes.md"].map(|name| warnings.contains(name));
    assert_eq!(named, [true, true, true, false], "{warnings}");
}

#[test]
#[cfg(target_os = "linux")]
fn a_run_that_is_killed_while_it_writes_leaves_no_file() {
    let scratch = Scratch::new();
    let mut child = std::process::Command::new(env!("CARGO_BIN_EXE_wavelint"))
        .args("drive synth --spec ml9059 --frames 100000 -o".split(' '))
        .arg(scratch.path("long.csv"))
        .stdout(std::process::Stdio::null())
        .spawn()
        .unwrap();
    let open_files = format!("/proc/{}/fd", child.id());
    let is_writing = || {
        let open = std::fs::read_dir(&open_files)
            .into_iter()
            .flatten()
            .flatten();
        open.filter_map(|file| file.path().read_link().ok())
            .any(|path| path.starts_with(scratch.root()))
    };
    while !is_writing() {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(Duration::from_millis(2));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(std::fs::read_dir(scratch.root()).unwrap().count(), 0);
}

#[test]
fn the_junit_class_is_the_file_and_not_its_extension() {
    let trace = "./traces/i2c-fast-i2c-clean.vcd";
    let xml = wavelint(&["check", trace, "--spec", "i2c-fast", "--format", "junit"]).stdout;
    assert!(
        xml.contains(r#"classname="traces.i2c-fast-i2c-clean_vcd""#),
        "{xml}"
    );
}

#[test]
fn a_dump_of_simavr_is_a_simulators() {
    let sampling = |timescale| {
        let vcd = format!(
            "$timescale {timescale} $end\n$scope module logic $end\n$var wire 1 ! E $end\n\
             $upscope $end\n$enddefinitions $end\n$dumpvars\nx!\n$end\n#25\n0!\n#31\n1!\n"
        );
        let scratch = Scratch::new();
        let path = scratch.file("gtkwave_trace.vcd", vcd);
        wavelint(&["signals", &path, "--format", "json"]).json()["sampling"].take()
    };
    assert_eq!(sampling("10ns"), "simulator");
    assert_eq!(sampling("1us"), "assumed");
}
