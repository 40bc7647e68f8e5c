//! The example traces hold what `traces/README.md` says, and nothing else.

use wavelint::report::{CaptureReport, Status, Verdict};
use wavelint::{Capture, Setup, Spec};

use crate::support::wavelint;

/// A rule that fails once, with its value in ns if it is a time.
type Fault = (&'static str, Option<f64>);

const fn timed(rule: &'static str, ns: i64) -> Fault {
    (rule, Some(ns as f64))
}

const fn untimed(rule: &'static str) -> Fault {
    (rule, None)
}

fn check(file: &str, spec: &str, vdd: Option<&str>) -> CaptureReport {
    let capture = Capture::open(format!("{}/traces/{file}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let mut setup = Setup::default();
    setup.vdd = vdd.map(|vdd| vdd.parse().unwrap());
    wavelint::check(&capture, &Spec::load(spec).unwrap(), &setup).unwrap()
}

#[track_caller]
fn assert_pair(spec: &str, bus: &str, faults: &[Fault]) {
    let is_low_voltage = ["st7565r", "ssd1306", "pcd8544", "st7735s"].contains(&spec);
    let highest = if is_low_voltage { "3.3" } else { "5" };
    for vdd in [None, Some(highest)] {
        let clean = check(&format!("{spec}-{bus}-clean.vcd"), spec, vdd);
        assert_eq!(clean.bus.as_deref(), Some(bus));
        assert_eq!(clean.findings, []);
        assert_eq!(clean.warnings, [""; 0]);
        assert_eq!(clean.verdict, Verdict::Pass);
        for (id, _) in faults.iter().filter(|(_, value)| value.is_some()) {
            assert_eq!(clean.rule(id).unwrap().status, Status::Pass, "{id}");
        }
    }

    let faulty = check(&format!("{spec}-{bus}-faulty.vcd"), spec, None);
    assert_eq!(faulty.verdict, Verdict::Fail);
    for rule in faulty
        .rules
        .iter()
        .filter(|rule| rule.status == Status::Fail)
    {
        assert!(rule.advice.is_some(), "{} says nothing to change", rule.id);
    }
    let busy_too = faults.iter().any(|(id, _)| *id == "busy");
    let mut found: Vec<_> = (faulty.findings.iter())
        .filter(|finding| !(busy_too && finding.rule == "busy-margin"))
        .map(|finding| (finding.rule.as_str(), finding.measured))
        .collect();
    let mut planted = faults.to_vec();
    found.sort_by_key(|(id, _)| *id);
    planted.sort_by_key(|(id, _)| *id);
    assert_eq!(found, planted, "{:#?}", faulty.findings);
}

/// The screen at the end of a clean trace: its `text` or its `pixels`.
fn screen(spec: &str, bus: &str, part: &str) -> Vec<String> {
    let path = format!("traces/{spec}-{bus}-clean.vcd");
    let decoded = wavelint(&["decode", &path, "--spec", spec, "--format", "json"]).json();
    serde_json::from_value(decoded["screen"][part].clone()).unwrap()
}

#[test]
fn ml9040_traces_hold_their_planted_faults() {
    let faults = [
        timed("tB", 100),
        timed("tI", 150),
        timed("tD", 260),
        timed("busy", 1_000_000),
        untimed("read-back"),
    ];
    assert_pair("ml9040", "parallel", &faults);
    let faults = [timed("tS", 200), timed("tHW1", 700), timed("tM", 1500)];
    assert_pair("ml9040", "expansion", &faults);
}

#[test]
fn ml9044a_traces_hold_their_planted_faults() {
    let faults = [
        timed("tB", 20),
        timed("tW", 333),
        timed("init-wait", 3_000_000),
        timed("busy", 1_210_000),
    ];
    assert_pair("ml9044a", "parallel", &faults);
    let faults = [
        timed("tSWL", 150),
        timed("tDISU", 60),
        untimed("serial-frame"),
        untimed("address-range"),
    ];
    assert_pair("ml9044a", "serial", &faults);
}

#[test]
fn hd44780u_traces_hold_their_planted_faults() {
    let faults = [
        timed("tAS", 20),
        timed("PWEH", 333),
        timed("power-on", 20_000_000),
        timed("init-wait", 3_000_000),
        timed("busy", 1_210_000),
    ];
    assert_pair("hd44780u", "parallel", &faults);
    let faults = [timed("tAS", 0), timed("busy", 1_205_000)];
    assert_pair("hd44780u", "pcf8574", &faults);
}

#[test]
fn ml9489_traces_hold_their_planted_faults() {
    let faults = [timed("tSU", 30), timed("tWLD", 80), untimed("frame-length")];
    assert_pair("ml9489", "serial", &faults);
    let faults = [
        timed("tSU_DAT", 150),
        timed("tVD_ACK", 1250),
        timed("tBUF", 1000),
        untimed("frame-length"),
    ];
    assert_pair("ml9489", "i2c", &faults);
}

#[test]
fn graphic_traces_hold_their_planted_faults() {
    for spec in ["ml9059", "ml9051g", "st7565r"] {
        for (bus, width, data, address) in [
            ("8080", "tCCLW", "tDS8", "tAW8"),
            ("6800", "tEWHW", "tDS6", "tAW6"),
        ] {
            let faults = [
                timed(width, 25),
                timed(data, 20),
                timed(address, -50),
                untimed("command"),
                untimed("read-back"),
            ];
            assert_pair(spec, bus, &faults);
        }
        let faults = [
            timed("tCSH", 30),
            timed("tSDS", 15),
            untimed("partial-byte"),
            untimed("address-range"),
        ];
        assert_pair(spec, "serial", &faults);
    }
}

#[test]
fn oled_nokia_colour_and_led_traces_hold_their_planted_faults() {
    let faults = [timed("tIDLE", 1000), timed("tSD", 80), untimed("command")];
    assert_pair("ssd1306", "i2c", &faults);
    let faults = [timed("tWL(RES)", 60), timed("tsu4", 60), untimed("command")];
    assert_pair("pcd8544", "serial", &faults);
    let faults = [
        timed("TSDS", 5),
        timed("busy", 5_000_000),
        untimed("address-range"),
    ];
    assert_pair("st7735s", "spi4", &faults);
    assert_pair(
        "tm1637",
        "two-wire",
        &[timed("PWCLK", 300), untimed("address-range")],
    );
}

#[test]
fn oled_nokia_colour_and_led_traces_show_what_was_sent() {
    let corner = |spec, bus, width| {
        let rows = screen(spec, bus, "picture").into_iter().take(4);
        rows.map(|row| row[..width].to_owned()).collect::<Vec<_>>()
    };
    let ssd = [
        ".####..####.####.",
        "#.....#.....#...#",
        "#.....#.....#...#",
        ".###...###..#...#",
    ];
    assert_eq!(corner("ssd1306", "i2c", 17), ssd);
    let pcd = [
        "####...####.####.",
        "#...#.#.....#...#",
        "#...#.#.....#...#",
        "####..#.....#...#",
    ];
    assert_eq!(corner("pcd8544", "serial", 17), pcd);
    assert_eq!(corner("st7735s", "spi4", 17), ["##############..?"; 4]);
    let digits = [".##.....", "##.##.##", "####..#.", ".##..##."];
    assert_eq!(corner("tm1637", "two-wire", 8), digits);
}

#[test]
fn i2c_traces_hold_their_planted_faults() {
    for (spec, data_setup, low, free, start_setup) in [
        ("i2c-standard", 200, 4500, 4000, 4000),
        ("i2c-fast", 80, 1250, 1000, 500),
        ("i2c-fast-plus", 40, 450, 400, 200),
    ] {
        let faults = [
            timed("tSU_DAT", data_setup),
            timed("tLOW", low),
            timed("tBUF", free),
            timed("tSU_STA", start_setup),
        ];
        assert_pair(spec, "i2c", &faults);
    }
}

#[test]
fn character_traces_show_the_text_that_was_sent() {
    for (spec, bus, second_line) in [
        ("ml9040", "parallel", "8 bits, polled"),
        ("ml9044a", "parallel", "Hello, world!"),
        ("ml9044a", "serial", "serial"),
        ("hd44780u", "parallel", "Hello, world!"),
        ("hd44780u", "pcf8574", "via I2C"),
    ] {
        let lines = [&spec.to_uppercase(), second_line].map(|line| format!("{line:16}"));
        assert_eq!(screen(spec, bus, "text"), lines);
    }
}

#[test]
fn segment_traces_show_the_picture_that_was_sent() {
    let picture = [
        ("#..#.####.#....#.....##.........", "#####..."),
        ("####.###..#....#....#..#........", "#...#..."),
        ("#..#.#....#....#....#..#........", "#...#..."),
        ("#..#.####.####.####..##.........", "#...####"),
    ]
    .map(|(word, wave)| word.to_owned() + &wave.repeat(16));
    for bus in ["serial", "i2c"] {
        assert_eq!(screen("ml9489", bus, "pixels"), picture);
    }
}

#[test]
fn graphic_traces_show_the_picture_that_was_sent() {
    let picture = [
        "#...#.#......###...###..#####..###..??????",
        "##.##.#.....#...#.#...#.#.....#...#.??????",
        "#.#.#.#.....#...#.#...#.#.....#...#.??????",
        "#...#.#......####.#...#.####...####.??????",
        "#...#.#.........#.#...#.....#.....#.??????",
        "#...#.#.........#.#...#.....#.....#.??????",
        "#...#.#####..###...###..####...###..??????",
        "....................................??????",
        "........................................??",
        "#####...#####...#####...#####...#####...??",
        "#...#...#...#...#...#...#...#...#...#...??",
    ];
    for bus in ["8080", "6800", "serial"] {
        let pixels = screen("ml9059", bus, "pixels");
        let corner: Vec<_> = pixels[..11].iter().map(|row| &row[..42]).collect();
        assert_eq!(corner, picture);
    }
}

#[track_caller]
fn assert_within_2_percent(report: &CaptureReport, id: &str, expected: f64) {
    let observed = report.rule(id).unwrap().observed.unwrap();
    for value in [observed.min.unwrap(), observed.max.unwrap()] {
        assert!((value / expected - 1.0).abs() < 0.02, "{id}: {value}");
    }
}

#[test]
fn an_rc_edge_measures_as_its_closed_form() {
    let rc = 100.0;
    let report = check("analog/rc-edge.csv", "ml9044a", Some("5"));
    for id in ["tr", "tf"] {
        assert_within_2_percent(&report, id, rc * f64::ln(0.8 / 0.2));
        assert_eq!(report.rule(id).unwrap().failed, 2);
    }
    // From the end of the rise, at 80 %, to the start of the fall, at 80 % again.
    assert_within_2_percent(&report, "tW", 1500.0 - rc * f64::ln(0.8 / 0.2));

    // The ML9040's thresholds are 0.6 and 2.2 V, which a rise passes sooner than a fall.
    let report = check("analog/rc-edge.csv", "ml9040", Some("5"));
    assert_within_2_percent(&report, "tr", rc * f64::ln((5.0 - 0.6) / (5.0 - 2.2)));
    assert_within_2_percent(&report, "tf", rc * f64::ln(2.2 / 0.6));
}

#[test]
fn a_weak_pull_up_fails_the_rise_time_alone() {
    let report = check("analog/i2c-weak-pull-up.csv", "i2c-standard", Some("3.3"));
    assert_within_2_percent(&report, "tr", 1500.0 * f64::ln(0.7 / 0.3));
    assert_eq!(report.verdict, Verdict::Fail);
    assert!(report.findings.iter().all(|finding| finding.rule == "tr"));
}
