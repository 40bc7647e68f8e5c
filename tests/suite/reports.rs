//! The forms of a report that programs read, many captures at once, and the examples.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::support::trace::Trace;
use crate::support::{Scratch, wavelint};

pub const FAULTY: &str = "traces/ml9044a-parallel-faulty.vcd";
pub const CLEAN: &str = "traces/ml9044a-parallel-clean.vcd";

/// E pulses of these widths, 100 µs apart from 100 µs on. The ML9044A needs 450 ns.
pub fn pulses(widths: impl IntoIterator<Item = i64>) -> Trace {
    let starts = (1..).map(|pulse| pulse * 100_000);
    let pulse = |trace: Trace, (start, width)| trace.pulse("E", start, start + width);
    starts.zip(widths).fold(Trace::new("E=0"), pulse)
}

pub fn check(args: &[&str]) -> crate::support::Run {
    wavelint(&[&["check", "--spec", "ml9044a"], args].concat())
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

#[track_caller]
fn assert_valid(schema: &str, document: &Value) {
    let text = fs::read_to_string(root().join(format!("docs/schemas/{schema}.json"))).unwrap();
    let validator = jsonschema::validator_for(&serde_json::from_str(&text).unwrap()).unwrap();
    if let Err(error) = validator.validate(document) {
        panic!("{schema}: {error} at {}", error.instance_path());
    }
    let mut broken = document.clone();
    broken["schema"] = "one".into();
    assert!(!validator.is_valid(&broken), "{schema} accepts anything");
}

#[test]
fn real_output_validates_against_the_published_schemas() {
    let runs = [
        (
            "check",
            format!("check {FAULTY} {CLEAN} missing.vcd --spec ml9044a --allow tW,tC --require tr"),
        ),
        (
            "check",
            "check traces/analog/i2c-weak-pull-up.csv --spec i2c-standard --vdd 3.3".into(),
        ),
        ("check", "drive compare traces/drive/bad-ladder.csv".into()),
        ("decode", format!("decode {FAULTY} --spec ml9044a")),
        (
            "decode",
            "decode traces/i2c-fast-i2c-clean.vcd --spec i2c-fast".into(),
        ),
        ("signals", format!("signals {FAULTY}")),
        ("signals", "signals traces/analog/rc-edge.csv".into()),
        ("drive-synth", "drive synth --spec ml9040".into()),
        ("drive-synth", "drive synth --duty static".into()),
        ("identify", format!("identify {CLEAN}")),
        ("check", format!("check {CLEAN}")),
        ("diff", format!("diff {CLEAN} {FAULTY}")),
    ];
    for (schema, line) in runs {
        let args: Vec<&str> = line.split(' ').chain(["--format", "json"]).collect();
        assert_valid(schema, &wavelint(&args).json());
    }
}

#[test]
#[cfg(unix)]
fn the_examples_and_the_schemas_are_up_to_date() {
    let scratch = Scratch::new();
    let mut script = Command::new("bash");
    script
        .arg(root().join("reports/generate.sh"))
        .arg(scratch.root());
    let output = script
        .env("WAVELINT", env!("CARGO_BIN_EXE_wavelint"))
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");

    for (folder, own) in [("reports", 3), ("docs/schemas", 0)] {
        let names = |root: &Path| -> Vec<_> {
            let entries = fs::read_dir(root.join(folder)).unwrap();
            entries.map(|entry| entry.unwrap().file_name()).collect()
        };
        let made = names(scratch.root());
        assert_eq!(names(root()).len(), made.len() + own, "files in {folder}");
        for name in made {
            let read = |root: &Path| fs::read_to_string(root.join(folder).join(&name));
            let [old, new] = [root(), scratch.root()].map(|root| read(root).unwrap_or_default());
            let first = old.lines().zip(new.lines()).find(|(old, new)| old != new);
            let [was, is] = first.map_or([""; 2], |(old, new)| [old, new]);
            assert!(
                old == new,
                "{folder}/{} is out of date: run reports/generate.sh\n-{was:.300}\n+{is:.300}",
                name.display()
            );
        }
    }
}

#[test]
fn a_file_has_what_the_same_format_prints() {
    let scratch = Scratch::new();
    let forms = [
        ("text", "txt"),
        ("json", "JSON"),
        ("junit", "xml"),
        ("csv", "csv"),
        ("html", "htm"),
        ("vcd", "vcd"),
    ];
    for (format, extension) in forms {
        let path = scratch.path(&format!("report.{extension}"));
        let run = check(&[FAULTY, "--format", format, "--report", &path]);
        assert_eq!(run.code, 1, "{format}");
        assert!(run.stdout.contains("init-wait"), "{format}");
        assert_eq!(fs::read_to_string(path).unwrap(), run.stdout, "{format}");
    }
}

/// The element of the case whose name starts with `name`.
fn junit_case<'a>(xml: &'a str, name: &str) -> &'a str {
    let start = format!("name=\"{name}");
    let found = xml
        .split("<testcase ")
        .find(|case| case.starts_with(&start));
    found.unwrap_or_else(|| panic!("no case {name} in {xml}"))
}

#[test]
fn junit_has_a_case_for_each_rule() {
    let xml = check(&[FAULTY, "--format", "junit", "--allow", "tB"]).stdout;
    let report = check(&[FAULTY, "--format", "json"]).json();
    let rules = report["captures"][0]["rules"].as_array().unwrap();
    assert_eq!(xml.matches("<testcase ").count(), rules.len());
    // Four faults are planted, and one of them is waived.
    assert_eq!(xml.matches("<failure ").count(), 3);
    assert!(junit_case(&xml, "tW:").contains("hold E high 117 ns longer"));
    assert!(junit_case(&xml, "tB:").contains("warning: waived"));
    assert!(junit_case(&xml, "tr:").contains("<skipped "));
    assert!(!junit_case(&xml, "tC:").contains("<skipped "));
}

#[test]
fn junit_fails_exactly_when_the_exit_code_does() {
    let scratch = Scratch::new();
    let open = scratch.file("open.vcd", pulses([440]).sampled_every(20).vcd());
    let runs: [(&[&str], i32); 5] = [
        (&[CLEAN], 0),
        (&[&open], 0),
        (&[&open, "--strict"], 1),
        (&[CLEAN, "--require", "tr"], 1),
        (&[CLEAN, "missing.vcd"], 2),
    ];
    for (args, code) in runs {
        let run = check(&[args, &["--format", "junit"]].concat());
        let marks = ["<failure ", "<error "].map(|mark| run.stdout.contains(mark));
        assert_eq!(
            (run.code, marks),
            (code, [code == 1, code == 2]),
            "{args:?}"
        );
    }
}

fn csv_rows(text: &str) -> Vec<Vec<String>> {
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    let rows = reader
        .records()
        .map(|row| row.unwrap().iter().map(str::to_owned).collect());
    rows.collect()
}

#[test]
fn csv_has_each_listed_finding_and_counts_the_rest() {
    let scratch = Scratch::new();
    let path = scratch.file("short.vcd", pulses([300; 130]).vcd());
    let rows = csv_rows(&check(&[&path, "--format", "csv"]).stdout);
    assert_eq!(
        rows[0][..7],
        [&path, "tW", "fail", "100000", "100300", "300", "ns"]
    );
    assert_eq!(rows.len(), 101);
    assert_eq!(rows[100][2], "omitted");
    assert!(rows[100][7].starts_with("30 more"), "{:?}", rows[100]);
}

#[test]
#[cfg(unix)]
fn names_from_files_stay_text_in_every_form() {
    let scratch = Scratch::new();
    let name = "=1+1<script>&\x1b[31m\u{ffff}.vcd";
    scratch.file(
        name,
        pulses([300]).vcd().replace(" E $end", " <b>\x1b[2J $end"),
    );
    let rule =
        r#"'@x</svg> $end' = { name = "-<i>\u0007", check = "width(posedge E)", min = "450 ns" }"#;
    scratch.file(
        "chip.toml",
        format!("format = 1\nname = '<u>'\npins = ['E']\n[rules]\n{rule}"),
    );
    let run = |format| {
        let args = [
            "check",
            name,
            "--spec",
            "chip.toml",
            "--pin",
            "E=<b>\x1b[2J",
            "--format",
            format,
        ];
        let mut command = crate::support::command();
        // Forced colour keeps the terminal's own filter from hiding a slip.
        command
            .current_dir(scratch.root())
            .env("CLICOLOR_FORCE", "1")
            .env_remove("NO_COLOR");
        let run = crate::support::run(command.args(args));
        assert_eq!(run.code, 1, "{run:#?}");
        assert!(
            !run.stdout.contains("\x1b[2J") && !run.stdout.contains('\x07'),
            "{format}"
        );
        run.stdout
    };
    assert!(run("text").contains("\\u{1b}[31m"));
    for format in ["html", "junit"] {
        let page = run(format);
        assert!(page.contains("&lt;script&gt;&amp;") && !page.contains(['\x1b', '\u{ffff}']));
        // The viewer's own scripts have a type, and the one in the name has none.
        let page = match format {
            "html" => page
                .replacen(r#"<script type="module">"#, "", 1)
                .replace(r#"<script type="application/octet-stream">"#, ""),
            _ => page,
        };
        for markup in ["<script", "<i>", "<u>", "x</svg>"] {
            assert!(!page.contains(markup), "{markup} in {format}");
        }
    }
    let row = &csv_rows(&run("csv"))[0];
    assert!(
        [0, 1, 7].iter().all(|&cell| row[cell].starts_with('\'')),
        "{row:?}"
    );
    let header = vcd::Parser::new(run("vcd").as_bytes())
        .parse_header()
        .unwrap();
    assert!(
        header
            .find_var(&["violations", "_x__svg___end_violation"])
            .is_some()
    );
}

fn folder_of_pulses() -> Scratch {
    let scratch = Scratch::new();
    scratch.file("a.vcd", pulses([500, 600]).vcd());
    scratch.file("deep/er/b.dump", pulses([400, 600]).vcd());
    scratch.file("c.vcd", pulses([430]).vcd());
    scratch.file("notes.txt", "Taken on the bench.\n");
    scratch.file(".hidden.vcd", "");
    scratch
}

#[test]
fn a_folder_gives_the_worst_margin_of_each_rule() {
    let scratch = folder_of_pulses();
    let run = check(&[&scratch.path(""), "--format", "json"]);
    let report = run.json();
    let paths = report["captures"].as_array().unwrap().iter();
    let paths: Vec<_> = paths
        .map(|capture| capture["path"].as_str().unwrap())
        .collect();
    assert_eq!(
        paths,
        ["a.vcd", "c.vcd", "deep/er/b.dump"].map(|name| scratch.path(name))
    );
    assert_eq!(run.code, 1);

    let summary = report["summary"].as_array().unwrap();
    let width = summary.iter().find(|rule| rule["id"] == "tW").unwrap();
    let figures = ["worst", "margin", "capture", "broken_in", "measured_in"];
    assert_eq!(
        figures.map(|key| width[key].as_f64().unwrap()),
        [400.0, -50.0, 2.0, 2.0, 3.0]
    );

    let text = check(&[&scratch.path("")]).stdout;
    let summary = text.split_once("Summary\n").unwrap().1;
    let row = summary
        .lines()
        .find(|line| line.starts_with("  tW "))
        .unwrap();
    assert!(
        row.contains("−50 ns") && row.ends_with("deep/er/b.dump"),
        "{row}"
    );
}

#[test]
fn a_damaged_file_in_a_folder_stops_no_other_and_makes_the_exit_code_2() {
    let files: [(&str, &[u8]); 4] = [
        ("b.vcd", &[0, 1, 2, 3]),
        ("b.csv", &[0, 1, 2, 3]),
        ("b.csv", b""),
        ("b.csv.gz", &[0x1f, 0x8b, 8]),
    ];
    for (name, content) in files {
        let scratch = folder_of_pulses();
        scratch.file(name, content);
        let run = check(&[&scratch.path(""), "--format", "json"]);
        run.assert_refused(&[name]);
        let report = run.json();
        let captures = report["captures"].as_array().unwrap().iter();
        let verdicts: Vec<_> = captures.map(|capture| &capture["verdict"]).collect();
        assert_eq!(verdicts, ["pass", "error", "fail", "fail"]);
    }
}

#[test]
fn a_text_file_has_the_warnings_and_errors_too() {
    let scratch = Scratch::new();
    let coarse = scratch.file("coarse.vcd", pulses([1000]).sampled_every(1000).vcd());
    let path = scratch.path("report.txt");
    for (capture, words) in [(&*coarse, "one sample wide"), ("missing.vcd", "error: ")] {
        let run = check(&[capture, "--report", &path]);
        assert!(run.stderr.contains(words), "{run:#?}");
        assert_eq!(fs::read_to_string(&path).unwrap(), run.stdout + &run.stderr);
    }
}

#[test]
fn a_folder_without_captures_is_no_pass() {
    let scratch = Scratch::new();
    scratch.file("parts.csv", "part,maker\nML9044A,OKI\n");
    check(&[&scratch.path("")]).assert_refused(&["no capture in", "parts.csv holds no waveform"]);
}

#[test]
fn a_table_that_is_left_out_is_named_in_every_report() {
    let scratch = Scratch::new();
    scratch.file("in/a.vcd", pulses([500]).vcd());
    scratch.file("in/parts.csv", "part,maker\nML9044A,OKI\n");
    for name in ["r.txt", "r.json", "r.csv", "r.html", "r.xml"] {
        let run = check(&[&scratch.path("in"), "--report", &scratch.path(name)]);
        let report = fs::read_to_string(scratch.path(name)).unwrap();
        assert!(
            run.code == 0 && report.contains("parts.csv holds no waveform"),
            "{name}"
        );
    }
    scratch.file("in/wide.csv", b"\xff\xfe\0\0T\0\0\0");
    assert_eq!(check(&[&scratch.path("in")]).code, 2);
}

#[test]
fn reports_left_in_a_folder_are_not_taken_for_captures() {
    let scratch = folder_of_pulses();
    let [json, csv, html, xml] =
        ["r.json", "r.csv", "r.html", "r.xml"].map(|name| scratch.path(name));
    let args = [
        &scratch.path(""),
        "--report",
        &json,
        "--report",
        &csv,
        "--report",
        &html,
        "--report",
        &xml,
    ];
    let (first, second) = (check(&args), check(&args));
    assert_eq!((second.code, second.stdout), (1, first.stdout));
}

#[test]
fn a_report_is_the_same_on_any_number_of_threads() {
    let scratch = folder_of_pulses();
    let [one, four] = ["1", "4"].map(|n| {
        check(&[
            &scratch.path(""),
            FAULTY,
            "--format",
            "html",
            "--threads",
            n,
        ])
    });
    assert!(one.stdout.contains("<svg") && one.stdout == four.stdout);
}

#[test]
fn rules_for_want_of_pins_share_one_line() {
    let scratch = Scratch::new();
    let text = check(&[&scratch.file("e.vcd", pulses([500, 500]).vcd())]).stdout;
    let lines: Vec<&str> = text
        .lines()
        .filter(|line| line.contains("the capture lacks"))
        .collect();
    assert!(
        matches!(lines[..], [line] if ["tI", "fOSC", "OSC1"].iter().all(|word| line.contains(word))),
        "{text}"
    );
}
