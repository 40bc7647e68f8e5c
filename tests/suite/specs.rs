//! `wavelint spec`, and spec files as users write them.

use wavelint::report::Status;
use wavelint::{Setup, Spec};

use crate::support::trace::Trace;
use crate::support::{Run, Scratch, wavelint};

const BUILT_IN: [&str; 25] = [
    "hd44780u",
    "ht1621",
    "i2c-fast",
    "i2c-fast-plus",
    "i2c-standard",
    "ili9341",
    "ks0108",
    "max7219",
    "ml9040",
    "ml9044a",
    "ml9051g",
    "ml9059",
    "ml9489",
    "pcd8544",
    "pcf8576",
    "sh1106",
    "ssd1306",
    "st7032",
    "st7565r",
    "st7567",
    "st7735s",
    "st7789v",
    "st7920",
    "tm1637",
    "uc1701",
];

/// The first three lines of a spec.
const LATCH: &str = "format = 1\nname = 'Latch'\npins = { CLK = {}, D = { width = 4 } }\n";
const WIDTH: &str = "[rules]\ntW = { check = 'width(posedge CLK)', min = '20 ns' }\n";

fn spec(command: &str, text: impl AsRef<[u8]>) -> Run {
    wavelint(&["spec", command, &Scratch::new().file("chip.toml", text)])
}

/// The line of a table that starts with `first`, with single spaces.
#[track_caller]
fn row(run: &Run, first: &str) -> String {
    let mut rows = (run.stdout.lines()).map(|line| line.split_whitespace().collect::<Vec<_>>());
    let found = rows.find(|words| words.first() == Some(&first));
    found
        .unwrap_or_else(|| panic!("no row {first} in {run:#?}"))
        .join(" ")
}

#[test]
fn every_file_in_specs_is_built_in_and_loads() {
    let files = std::fs::read_dir("specs").unwrap();
    let mut ids: Vec<String> = files
        .map(|file| file.unwrap().path())
        .filter(|path| path.is_file() && !path.ends_with("commonest-first.txt"))
        .map(|path| Spec::load(path).unwrap().id().to_owned())
        .collect();
    ids.sort();
    assert_eq!(ids, BUILT_IN);
    for name in BUILT_IN {
        assert_eq!(Spec::load(name.to_uppercase()).unwrap().id(), name);
    }
}

#[test]
fn list_names_each_built_in_with_its_buses() {
    let run = wavelint(&["spec", "list"]);
    let names = run
        .stdout
        .lines()
        .map(|line| line.split(' ').next().unwrap());
    assert_eq!(names.collect::<Vec<_>>(), BUILT_IN);
    assert!(row(&run, "ml9059").ends_with("8080, 6800, serial, clock"));
}

#[test]
fn show_has_a_column_for_each_supply_range() {
    let run = wavelint(&["spec", "show", "hd44780u"]);
    assert_eq!(
        row(&run, "rule"),
        "rule parameter 2.7–4.5 V 4.5–5.5 V measured as"
    );
    assert_eq!(
        row(&run, "PWEH"),
        "PWEH E high width ≥ 450 ns ≥ 230 ns width(posedge E)"
    );
    assert!(row(&run, "E").starts_with("E 0.55 V / 0.7 VDD; 0.6 V / 2.2 V"));
}

#[test]
fn show_marks_assumed_edges_and_misprints() {
    let shown = wavelint(&["spec", "show", "ml9044a"]).stdout;
    assert!(shown.contains("tCSU is assumed: ") && shown.contains("tI: misprinted"));
}

#[test]
fn a_misspelt_built_in_gets_the_likely_one() {
    for (typed, meant) in [
        ("ML9044", "`ml9044a`"),
        ("hd44780", "`hd44780u`"),
        ("ml9095", "`ml9059`"),
    ] {
        wavelint(&["spec", "show", typed]).assert_refused(&["did you mean", meant]);
    }
}

#[test]
fn check_shows_all_mistakes_at_once_with_lines_and_suggestions() {
    let run = spec(
        "check",
        "format = 1
         name = 'Latch'
         [pins]
         CLK = { alias = ['SCK'] }
         [rules]
         a = { check = 'width(posedge CLKK)', min = '20 ns' }
         b = { check = 'widht(posedge CLK)', min = '20 ns' }
         c = { check = 'width(posedge CLK)', mni = '20 ns' }
         d = { check = 'width(posedge CLK)', min = 20 }",
    );
    run.assert_refused(&["has 5 mistakes"]);
    let expected = [
        (4, "`aliases`?"),
        (6, "`CLK`?"),
        (7, "`width`?"),
        (8, "`min`?"),
        (9, "has no unit"),
    ];
    for (shown, (line, words)) in run.stderr.split("\n\n").skip(1).zip(expected) {
        let place = format!("chip.toml:{line}:");
        assert!(shown.contains(&place) && shown.contains(words), "{shown}");
    }
}

#[test]
fn a_rule_that_could_not_mean_what_it_says_is_a_mistake() {
    for (rule, words) in [
        (
            "t = { check = 'setup(D, CLK)', min = '1 ns' }",
            "a setup ends at an edge",
        ),
        (
            "t = { check = 'hold(D, posedge CLK)', min = '1 ns' }",
            "the edge first",
        ),
        (
            "t = { check = 'width(posedge D[4])', min = '1 ns' }",
            "no line 4",
        ),
        (
            "t = { check = 'width(posedge CLK)', min = '-5 ns' }",
            "never negative",
        ),
        (
            "t = { check = 'width(posedge CLK)', min = '2 ns', max = '1 ns' }",
            "above `max`",
        ),
        ("t = { check = 'width(posedge CLK)' }", "no limit"),
        ("t = { check = 'width(posedge CLK)', min = [] }", "0 values"),
        (
            "t = { check = 'duty(posedge CLK)', max = '140 %' }",
            "0 % to 100 %",
        ),
        (
            "t = { check = 'period(posedge CLK)', min = 'DC', max = '1 MHz' }",
            "a frequency",
        ),
        (
            "runt = { check = 'width(posedge CLK)', min = '1 ns' }",
            "of its own",
        ),
        (
            "'a,b' = { check = 'width(posedge CLK)', min = '1 ns' }",
            "a rule's id",
        ),
    ] {
        spec("check", format!("{LATCH}[rules]\n{rule}")).assert_refused(&[
            "has 1 mistake",
            "chip.toml:5:",
            words,
        ]);
    }
}

#[test]
fn so_are_crossed_thresholds_and_names_that_clash() {
    for (lines, words) in [
        ("thresholds = { low = '2 V', high = '0.8 V' }", "not below"),
        (
            "thresholds = { low = '0.7 VDD', high = '0.3 VDD' }",
            "not below",
        ),
        (
            "supply = '3 to 3.6 V'\nthresholds = { low = '2 V', high = '0.5 VDD' }",
            "not below",
        ),
        ("signals = { edge = 'CLK' }", "a word of the checks"),
        ("bus.Pins.side = true", "already a bus `Pins`"),
        ("bus.spi = {}", "this bus is empty"),
    ] {
        spec("check", format!("{LATCH}{lines}\n{WIDTH}")).assert_refused(&["has 1 mistake", words]);
    }
}

#[test]
fn values_may_be_written_as_datasheets_print_them() {
    for (high, shown) in [
        ("0.7VCC", "0.7 VDD"),
        ("0.7 × VDD", "0.7 VDD"),
        ("VDD x 0.7", "0.7 VDD"),
        ("70% VDD", "0.7 VDD"),
        ("VDD*0.5 + 300 mV", "0.5 VDD + 0.3 V"),
        ("VDD – 1V", "VDD − 1 V"),
    ] {
        let thresholds = format!("thresholds = {{ low = '0V8', high = '{high}' }}");
        let run = spec("show", format!("{LATCH}{thresholds}\n{WIDTH}"));
        assert_eq!(row(&run, "CLK"), format!("CLK 0.8 V / {shown}"));
    }
    let run = spec(
        "show",
        format!("{LATCH}[rules]\nf = {{ check = 'period(posedge CLK)', max = '24M' }}"),
    );
    assert!(row(&run, "f").contains("≤ 24 MHz"));
}

#[test]
fn a_spec_reads_alike_however_it_was_saved() {
    let text = format!("{LATCH}{WIDTH}").replace("20 ns", "2 µs");
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let utf16 = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let western = text.chars().map(|c| c as u8).collect();
    for saved in [
        windows.into_bytes(),
        utf16,
        western,
        text.replace('\n', "\r").into(),
    ] {
        assert_eq!(
            row(&spec("show", saved), "tW"),
            "tW tW ≥ 2 µs width(posedge CLK)"
        );
    }
    assert!(
        spec("check", text)
            .stdout
            .ends_with("chip.toml has no mistakes\n")
    );
}

#[test]
fn a_users_rule_on_one_line_of_a_wide_pin_is_measured_on_that_line() {
    let rules = "[rules]\ntSU = { check = 'setup(D[2], posedge CLK)', min = '15 ns' }";
    let spec = Spec::parse("latch", &format!("{LATCH}{rules}")).unwrap();
    let trace = Trace::new("CLK=0 D=0000").at(86, "D=0100").at(95, "D=0101");
    let report = trace.pulse("CLK", 100, 200).check(&spec, &Setup::default());
    let rule = report.rule("tSU").unwrap();
    assert_eq!((rule.status, rule.margin), (Status::Fail, Some(-1.0)));
}

#[test]
fn an_extension_changes_removes_and_adds_rules() {
    let run = spec(
        "show",
        "format = 1
         extends = 'ml9040'
         [bus.parallel.rules]
         TW = { min = '400 ns' }
         tL = false
         tR = { name = 'Pause', check = 'width(negedge E)', max = '1 s' }",
    );
    assert_eq!(row(&run, "tW"), "tW E high width ≥ 400 ns width(posedge E)");
    assert!(!run.stdout.contains("E low width"));
    assert_eq!(row(&run, "tr"), "tr E rise time ≤ 100 ns rise(E)");
    assert_eq!(row(&run, "tR"), "tR Pause ≤ 1 s width(negedge E)");
}
