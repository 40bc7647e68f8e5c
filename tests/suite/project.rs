//! `wavelint.toml`: what it sets, what overrides it, and how waivers show.

use std::fs;

use serde_json::Value;

use crate::reports::pulses;
use crate::support::trace::Trace;
use crate::support::{Run, Scratch, command, run};

const PROJECT: &str = "format = 1\nspec = 'hd44780u'\nvdd = 3.3\n\n[pins]\nE = 'D2'\nRW = 'low'\n";
const WAIVER: &str = "\n[[waivers]]\nrule = 'PWEH'\nreason = 'mended in rev. B'\n";

/// Its one pulse of 300 ns is too short at 3.3 V, and long enough at 5 V.
fn repository(project: impl AsRef<[u8]>) -> Scratch {
    let scratch = Scratch::new();
    scratch.file("wavelint.toml", project);
    scratch.file(
        "captures/boot.vcd",
        pulses([300]).vcd().replace(" E $end", " D2 $end"),
    );
    scratch
}

fn run_in(scratch: &Scratch, line: &str) -> Run {
    run(command().current_dir(scratch.root()).args(line.split(' ')))
}

fn width_limit(run: &Run) -> Value {
    let report = run.json();
    let mut rules = report["captures"][0]["rules"].as_array().unwrap().iter();
    rules.find(|rule| rule["id"] == "PWEH").unwrap()["limit"]["min"].clone()
}

#[test]
fn a_repository_s_check_needs_no_flags() {
    let run = run_in(&repository(PROJECT), "check captures/ --format json");
    assert_eq!((run.code, width_limit(&run)), (1, 450.0.into()));
    assert!(run.stdout.contains("settings were read from wavelint.toml"));
}

#[test]
fn a_waiver_is_not_called_unused_when_nothing_could_be_checked() {
    let run = run_in(
        &repository(PROJECT.to_owned() + WAIVER),
        "check missing.vcd",
    );
    run.assert_refused(&["missing.vcd"]);
    assert!(!run.stderr.contains("waiver"), "{run:#?}");
}

#[test]
fn flags_override_the_file() {
    let scratch = repository(PROJECT);
    let run = run_in(&scratch, "check captures/ --vdd 5 --format json");
    assert_eq!((run.code, width_limit(&run)), (0, 230.0.into()));
    assert!(
        run_in(&scratch, "check captures/ --spec ml9044a")
            .stdout
            .contains("ML9044A")
    );

    // This capture has no D2, which the file's entry names.
    scratch.file(
        "scope.vcd",
        Trace::new("CH1=0").pulse("CH1", 1000, 2000).vcd(),
    );
    assert!(
        run_in(&scratch, "check scope.vcd --pin e=CH1")
            .stdout
            .contains("E=CH1")
    );
    run_in(&scratch, "check captures/ --no-config").assert_refused(&["no spec is named"]);
}

#[test]
fn decode_and_plot_read_it_too() {
    let scratch = repository("format = 1\nspec = 'ml9044a'\npanel = '20x2'\n");
    let trace = format!("{}/{}", env!("CARGO_MANIFEST_DIR"), crate::reports::CLEAN);
    fs::copy(trace, scratch.path("clean.vcd")).unwrap();
    let decoded = run_in(&scratch, "decode clean.vcd --format json").json();
    assert_eq!(decoded["screen"]["text"][1], "Hello, world!       ");
    assert_eq!(run_in(&scratch, "plot clean.vcd -o plot.svg").code, 0);
    assert!(
        fs::read_to_string(scratch.path("plot.svg"))
            .unwrap()
            .contains("ML9044A")
    );
}

#[test]
fn a_spec_s_path_starts_at_the_project_file() {
    let scratch = repository("this is not read");
    scratch.file(
        "board/chip.toml",
        "format = 1\nextends = 'hd44780u'\nname = 'Ours'\n",
    );
    scratch.file("board/lcd.toml", PROJECT.replace("hd44780u", "chip.toml"));
    let run = run_in(&scratch, "check captures --config board/lcd.toml");
    assert!(run.stdout.contains("Ours parallel"), "{run:#?}");
    run_in(&scratch, "check captures --config none.toml").assert_refused(&["none.toml"]);
}

#[test]
fn a_waiver_shows_with_its_reason_in_every_report() {
    let scratch = repository(format!("{PROJECT}{WAIVER}"));
    for format in ["text", "json", "junit", "csv", "html", "vcd"] {
        let run = run_in(&scratch, &format!("check captures --format {format}"));
        assert_eq!(run.code, 0, "{run:#?}");
        assert!(
            run.stdout.contains("mended in rev. B") && run.stdout.contains("warning"),
            "{format}"
        );
    }
}

#[test]
fn a_waiver_that_matches_nothing_shows_in_every_report() {
    let scratch = repository(format!(
        "{PROJECT}{WAIVER}{}",
        WAIVER.replace("PWEH", "tXYZ")
    ));
    for rule in ["PWEH", "tXYZ"] {
        let words = format!("the waiver of {rule} matches nothing");
        for format in ["text", "junit", "csv", "html"] {
            let run = run_in(
                &scratch,
                &format!("check captures --vdd 5 --format {format}"),
            );
            assert!(run.code == 0 && run.stderr.contains(&words), "{run:#?}");
            assert!(run.stdout.contains(&words[1..]), "{format}");
        }
    }
    let report = run_in(&scratch, "check captures --vdd 5 --format json").json();
    assert_eq!(
        report["unused_waivers"],
        serde_json::json!(["PWEH", "tXYZ"])
    );
}

#[test]
fn the_file_can_require_rules_and_be_strict() {
    let top = "format = 1\nspec = 'hd44780u'\nvdd = 5\npins.E = 'D2'\n";
    let cases = [
        ("", 0),
        ("require = ['tAS']", 1),
        ("sample-rate = '10 MHz'", 0),
        ("sample-rate = '10 MHz'\nstrict = true", 1),
    ];
    for (keys, code) in cases {
        assert_eq!(
            run_in(&repository(format!("{top}{keys}")), "check captures").code,
            code,
            "{keys}"
        );
    }
}

#[test]
fn every_mistake_is_shown_with_its_line() {
    let project = "format = 1\nspec = 'hd44780'\nvcc = 5\nfosc = 'fast'\n[[waivers]]\nrule = 'tW'\nreason = ' '\n";
    let lines = [
        "toml:2:",
        "`hd44780u`",
        "toml:3:",
        "unknown key `vcc`",
        "toml:4:",
        "toml:7:",
        "4 mistakes",
    ];
    run_in(&repository(project), "check captures").assert_refused(&lines);

    let refusals = [
        (
            PROJECT.replace("format = 1", "format = 2"),
            "a later wavelint",
        ),
        (PROJECT.replace("format = 1", ""), "`format` is missing"),
        (
            format!("{PROJECT}[[waivers]]\nrule = 'tW'"),
            "`reason` is missing",
        ),
        (format!("{PROJECT}{WAIVER}{WAIVER}"), "waived twice"),
    ];
    for (project, words) in refusals {
        run_in(&repository(project), "check captures").assert_refused(&[words]);
    }
}

#[test]
fn a_file_as_windows_saves_it_reads_the_same() {
    let text = format!("\u{feff}{PROJECT}{WAIVER}").replace('\n', "\r\n");
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.into_bytes(), utf16] {
        let run = run_in(&repository(bytes), "check captures --format json");
        assert_eq!((run.code, width_limit(&run)), (0, 450.0.into()));
    }
}

#[test]
fn an_error_says_that_a_project_file_was_read() {
    let scratch = repository(PROJECT);
    scratch.file("strobe.vcd", pulses([500, 500]).vcd());
    run_in(&scratch, "check strobe.vcd").assert_refused(&["wavelint.toml", "--no-config"]);
}
