//! How the program behaves among others: pipes, terminals, files, help and completions.

use std::fs;
use std::process::{Command, Stdio};

use crate::reports::{FAULTY, check, pulses};
use crate::support::{Scratch, command, run, wavelint};

fn binary() -> Command {
    let mut binary = Command::new(env!("CARGO_BIN_EXE_wavelint"));
    binary.current_dir(env!("CARGO_MANIFEST_DIR"));
    binary
}

#[test]
fn a_closed_pipe_is_quiet_and_keeps_the_exit_code() {
    let check = |format| format!("check {FAULTY} --spec ml9044a --format {format}");
    let mut runs: Vec<_> = ["text", "json", "junit", "csv", "html", "vcd"]
        .map(|f| (check(f), 1))
        .into();
    let others = [
        &format!("decode {FAULTY} --spec ml9044a"),
        "completions zsh",
        "man",
        "schema check",
    ];
    runs.extend(others.map(|line| (line.to_owned(), 0)));
    for (line, code) in runs {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = binary()
            .args(line.split(' '))
            .stdout(writer)
            .output()
            .unwrap();
        assert_eq!(
            (output.status.code(), &output.stderr[..]),
            (Some(code), &b""[..]),
            "{line}"
        );
    }
}

/// What a terminal would get. `script` is util-linux's.
#[cfg(target_os = "linux")]
fn on_a_terminal(environment: &str, arguments: &str) -> String {
    let binary = env!("CARGO_BIN_EXE_wavelint");
    let line = format!(
        "env -u NO_COLOR -u CLICOLOR TERM=xterm {environment} '{binary}' check {FAULTY} --spec ml9044a {arguments}"
    );
    let mut script = Command::new("script");
    script
        .args(["-qc", &line, "/dev/null"])
        .current_dir(env!("CARGO_MANIFEST_DIR"));
    String::from_utf8(script.stdin(Stdio::null()).output().unwrap().stdout).unwrap()
}

#[test]
#[cfg(target_os = "linux")]
fn colour_is_for_terminals_that_want_it() {
    assert!(on_a_terminal("", "").contains("\x1b[31m"));
    for plain in [on_a_terminal("NO_COLOR=1", ""), check(&[FAULTY]).stdout] {
        assert!(plain.contains("FAIL") && !plain.contains('\x1b'), "{plain}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_long_job_shows_its_progress_on_a_terminal_only() {
    let scratch = Scratch::new();
    let (pipe, log) = (scratch.path("slow.vcd"), scratch.path("log"));
    assert!(
        Command::new("mkfifo")
            .arg(&pipe)
            .status()
            .unwrap()
            .success()
    );
    let slowly = |redirection: &str| {
        let writer = pipe.clone();
        std::thread::spawn(move || {
            // Opening waits for the reader, so the job lasts at least as long as this sleep.
            let mut writer = fs::File::create(writer).unwrap();
            std::thread::sleep(std::time::Duration::from_millis(600));
            std::io::Write::write_all(&mut writer, pulses([300]).vcd().as_bytes()).unwrap();
        });
        on_a_terminal("", &format!("'{pipe}' {redirection}"))
    };
    let bar = "%  2 captures";
    assert!(slowly("").contains(bar));
    let redirected = slowly(&format!("2>'{log}'"));
    assert!(redirected.contains("FAIL") && !redirected.contains(bar));
    assert!(!fs::read_to_string(log).unwrap().contains(bar));
}

#[test]
fn a_report_is_never_written_over_an_input() {
    let scratch = Scratch::new();
    let vcd = pulses([300]).vcd();
    let path = scratch.file("captures/in.vcd", &vcd);
    let roundabout = scratch.path("captures/../captures/in.vcd");
    for input in [&path, &scratch.path("captures")] {
        check(&[input, "--report", &roundabout]).assert_refused(&["is an input"]);
    }
    if cfg!(target_os = "linux") {
        let mut piped = binary();
        piped.args(["check", "-", "--spec", "ml9044a", "--report", &path]);
        assert_eq!(
            piped
                .stdin(fs::File::open(&path).unwrap())
                .output()
                .unwrap()
                .status
                .code(),
            Some(2)
        );
    }
    assert_eq!(fs::read_to_string(path).unwrap(), vcd);
}

#[test]
fn a_spec_that_another_extends_is_an_input_too() {
    let scratch = Scratch::new();
    let base = scratch.file("base.txt", "format = 1\nextends = 'ml9044a'");
    let spec = scratch.file("chip.toml", "format = 1\nextends = 'base.txt'");
    let path = scratch.file("in.vcd", pulses([300]).vcd());
    wavelint(&["check", &path, "--spec", &spec, "--report", &base])
        .assert_refused(&["is an input"]);
}

#[test]
fn json_escapes_the_control_codes_that_it_would_allow() {
    let scratch = Scratch::new();
    let path = scratch.file("in.csv", "Time [us],a\u{9b}2J\u{7f}b\n0,0\n1,1\n3,0\n");
    let run = wavelint(&["signals", &path, "--format", "json"]);
    assert!(run.stdout.is_ascii(), "{run:?}");
    assert_eq!(run.json()["signals"][0]["name"], "a\u{9b}2J\u{7f}b");
}

#[test]
fn a_report_that_cannot_be_written_is_refused_before_any_work() {
    let scratch = Scratch::new();
    for (name, words) in [
        ("report.pdf", "one of .html"),
        ("none/report.html", "there is no folder"),
    ] {
        let run = check(&[
            FAULTY,
            "--report",
            &scratch.path("first.json"),
            "--report",
            &scratch.path(name),
        ]);
        run.assert_refused(&[words]);
        assert_eq!(
            (
                run.stdout.as_str(),
                fs::read_dir(scratch.root()).unwrap().count()
            ),
            ("", 0)
        );
    }
}

#[test]
#[cfg(unix)]
fn a_write_that_fails_halfway_leaves_the_old_report_and_no_draft() {
    let scratch = Scratch::new();
    let path = scratch.file("report.html", "the old report");
    // With the signal ignored, a write beyond the limit on a file's size is an ordinary error.
    let line = format!(
        "trap '' XFSZ; ulimit -f 8; exec \"$0\" check {FAULTY} --spec ml9044a --report \"$1\""
    );
    let mut shell = assert_cmd::Command::new("sh");
    shell.args(["-c", &line, env!("CARGO_BIN_EXE_wavelint"), &path]);
    let run = run(shell.current_dir(env!("CARGO_MANIFEST_DIR")));
    run.assert_refused(&["cannot write", "report.html"]);
    assert!(run.stdout.contains("FAIL"));
    assert_eq!(fs::read_to_string(path).unwrap(), "the old report");
    assert_eq!(fs::read_dir(scratch.root()).unwrap().count(), 1);
}

#[test]
#[cfg(target_os = "linux")]
fn a_check_without_drawings_reads_its_capture_once() {
    let scratch = Scratch::new();
    // The fault comes last, so that a further pass could not stop early.
    let vcd = pulses([vec![500; 100_000], vec![300]].concat()).vcd();
    let path = scratch.file("long.vcd", &vcd);
    let passes = |format| {
        // A shell's count of bytes read takes in those of the children that it has waited for.
        let line = r#""$0" check "$1" --spec ml9044a --format $2 >/dev/null; cat /proc/$$/io; :"#;
        let mut shell = assert_cmd::Command::new("sh");
        shell.args(["-c", line, env!("CARGO_BIN_EXE_wavelint"), &path, format]);
        let counts = run(&mut shell).stdout;
        let bytes: f64 = counts.split_whitespace().nth(1).unwrap().parse().unwrap();
        (bytes / vcd.len() as f64).floor()
    };
    assert_eq!(["text", "json"].map(passes), [1.0; 2]);
    assert!(passes("vcd") >= 2.0);
}

#[test]
fn help_has_examples() {
    for line in ["--help", "check -h", "drive --help", "drive compare --help"] {
        let help = run(command().args(line.split(' '))).stdout;
        assert!(help.contains("Examples:\n  wavelint "), "{help}");
    }
}

#[test]
#[cfg(unix)]
fn bash_completes_an_option() {
    let script = wavelint(&["completions", "bash"]).stdout;
    let ask = "COMP_WORDS=(wavelint check --rep); COMP_CWORD=2; _wavelint wavelint --rep check; echo $COMPREPLY";
    let mut bash = assert_cmd::Command::new("bash");
    assert_eq!(run(bash.write_stdin(script + ask)).stdout, "--report\n");
}

#[test]
fn every_command_has_a_man_page() {
    let scratch = Scratch::new();
    assert_eq!(
        wavelint(&["man", "--output", &scratch.path("man1")]).code,
        0
    );
    for name in [
        "",
        "-check",
        "-decode",
        "-plot",
        "-drive-synth",
        "-spec-show",
    ] {
        let page = fs::read_to_string(scratch.path(&format!("man1/wavelint{name}.1"))).unwrap();
        assert!(
            page.contains(&format!(".TH wavelint{name} 1")) && page.contains("Examples:"),
            "{page}"
        );
    }
    assert!(
        wavelint(&["man", "drive", "compare"])
            .stdout
            .contains(r"\-\-dc\-limit")
    );
    wavelint(&["man", "paint"]).assert_refused(&["no command `paint`"]);
}
