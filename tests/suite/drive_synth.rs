//! `drive synth`, against closed forms and the datasheets' tables.

use serde_json::{Value, json};
use wavelint::drive::{Drive, Picture};

use crate::support::{Run, Scratch, wavelint};

fn synth(options: &str, more: &[&str]) -> Run {
    let options: Vec<&str> = options.split_whitespace().collect();
    wavelint(&[&["drive", "synth"], &options[..], more].concat())
}

fn summary(options: &str) -> Value {
    synth(options, &["--format", "json"]).json()
}

#[track_caller]
fn assert_near(value: &Value, expected: f64, within: f64) {
    let value = value.as_f64().unwrap();
    assert!(
        (value - expected).abs() <= within,
        "{value} is not {expected}"
    );
}

/// The columns of the CSV, by name.
struct Columns(Vec<(String, Vec<f64>)>);

impl Columns {
    fn of(options: &str, more: &[&str]) -> Self {
        let scratch = Scratch::new();
        let path = scratch.path("drive.csv");
        let run = synth(options, &[more, &["-o", &path]].concat());
        assert_eq!(run.code, 0, "{run:#?}");
        let text = std::fs::read_to_string(path).unwrap();
        let rows: Vec<Vec<&str>> = text.lines().map(|row| row.split(',').collect()).collect();
        let values = |column: usize| {
            rows[1..]
                .iter()
                .map(|row| row[column].parse().unwrap())
                .collect()
        };
        Self(
            (0..rows[0].len())
                .map(|c| (rows[0][c].to_owned(), values(c)))
                .collect(),
        )
    }

    fn get(&self, name: &str) -> &[f64] {
        &self
            .0
            .iter()
            .find(|(known, _)| known == name)
            .expect(name)
            .1
    }

    fn rms_across(&self, com: &str, seg: &str) -> f64 {
        let (time, com, seg) = (self.get("time_s"), self.get(com), self.get(seg));
        let area = |row: usize| (com[row] - seg[row]).powi(2) * (time[row + 1] - time[row]);
        ((0..time.len() - 1).map(area).sum::<f64>() / time[time.len() - 1]).sqrt()
    }
}

#[test]
fn rms_equals_the_closed_form_in_every_mode() {
    for duty in [2, 3, 4, 8, 9, 11, 12, 16, 17, 49, 65] {
        for bias in 2..=9 {
            for waveform in ["a", "b", "lines:1", "lines:7"] {
                let mut drive = Drive::default();
                drive.duty = duty.to_string().parse().ok();
                drive.bias = bias.to_string().parse().ok();
                drive.waveform = waveform.parse().ok();
                let summary = drive
                    .synthesize(&Picture::TestPattern, None)
                    .unwrap()
                    .summary();
                let (n, b) = (f64::from(duty), f64::from(bias));
                let rms = |peak: f64| 5.0 / b * ((peak * peak + n - 1.0) / n).sqrt();
                assert_near(&json!(summary.v_on_rms), rms(b), 1e-8);
                assert_near(&json!(summary.v_off_rms), rms(b - 2.0), 1e-8);
            }
        }
    }
}

#[test]
fn rms_equals_the_table_of_the_pcf8576() {
    for (mode, off, on) in [
        ("static", 0.0, 1.0),
        ("1/2 --bias 1/2", 0.354, 0.791),
        ("1/2 --bias 1/3", 0.333, 0.745),
        ("1/3 --bias 1/3", 0.333, 0.638),
        ("1/4 --bias 1/3", 0.333, 0.577),
    ] {
        let summary = summary(&format!("--vlcd 1 --duty {mode}"));
        assert_near(&summary["v_off_rms"], off, 5e-4);
        assert_near(&summary["v_on_rms"], on, 5e-4);
        assert_eq!(summary["dc"], 0.0);
    }
}

#[test]
fn frame_rates_equal_those_in_the_datasheets() {
    for (options, hertz) in [
        ("ml9040 --duty 1/8", 78.1),
        ("ml9040 --duty 1/11", 56.8),
        ("ml9040", 78.1),
        ("ml9044a --duty 1/9", 75.0),
        ("ml9044a --duty 1/12", 56.3),
        ("ml9044a", 79.4),
        ("hd44780u --duty 1/11", 61.4),
        ("ml9489", 130.0),
        ("ml9489 --fosc 28.8kHz", 150.0),
        ("ml9059", 33e3 / (8.0 * 49.0)),
        ("ml9051g --fosc max", 47e3 / (8.0 * 49.0)),
        ("st7565r", 20e3 / 260.0),
    ] {
        assert_near(
            &summary(&format!("--spec {options}"))["frame_rate_hz"],
            hertz,
            0.051,
        );
    }
}

#[test]
fn the_defaults_are_a_quarter_duty_at_five_volts() {
    let summary = summary("");
    for (key, value) in [
        ("schema", json!(1)),
        ("duty", json!(4)),
        ("bias", json!(3)),
        ("waveform", json!("a")),
    ] {
        assert_eq!(summary[key], value);
    }
    assert_eq!(summary["frame_rate_hz"], 150.0);
    assert_eq!(
        summary["levels"],
        json!([0.0, 1.666666667, 3.333333333, 5.0])
    );
}

#[test]
fn a_character_chips_levels_hang_from_vdd() {
    let summary = summary("--spec ml9040 --duty 1/8 --vdd 5 --vlcd 6");
    assert_eq!(summary["levels"], json!([-1.0, 0.5, 2.0, 3.5, 5.0]));
    assert_eq!(
        summary["level_names"],
        json!(["V5", "V4", "V2 = V3", "V1", "VDD"])
    );
}

#[test]
fn the_csv_follows_the_ml9059s_output_tables() {
    let scratch = Scratch::new();
    let pixels = scratch.file("pixels.txt", "#.\n");
    let csv = Columns::of("--spec ml9059 --vlcd 8", &["--pixels", &pixels]);
    let first_rows = |name| csv.get(name)[..2].to_vec();
    assert_eq!(first_rows("COM0"), [0.0, 7.0]);
    assert_eq!(first_rows("SEG0"), [8.0, 6.0]);
    assert_eq!([csv.get("COM0")[49], csv.get("COM1")[49]], [8.0, 1.0]);
    assert_eq!([csv.get("SEG0")[49], csv.get("SEG131")[49]], [0.0, 2.0]);
    assert_eq!(csv.get("COMS")[48], 0.0);
}

#[test]
fn each_pixel_of_the_csv_sees_its_own_rms() {
    let scratch = Scratch::new();
    let pixels = scratch.file("pixels.txt", "#.\n?#\n");
    for options in [
        "--waveform a",
        "--waveform b --scan reverse",
        "--waveform lines:3",
    ] {
        let csv = Columns::of(options, &["--pixels", &pixels, "--vlcd", "1"]);
        for (com, seg, rms) in [
            ("COM1", "SEG1", 0.577),
            ("COM2", "SEG1", 0.333),
            ("COM2", "SEG2", 0.577),
            ("COM4", "SEG2", 0.333),
        ] {
            assert_near(&json!(csv.rms_across(com, seg)), rms, 5e-4);
        }
    }
}

#[test]
fn a_reverse_scan_keeps_the_indicator_line_last() {
    let csv = Columns::of("--spec ml9059 --scan reverse", &[]);
    let line = |name| csv.get(name).iter().position(|&volts| volts == 0.0);
    assert_eq!(
        ["COM47", "COM0", "COMS"].map(line),
        [Some(0), Some(47), Some(48)]
    );
}

#[test]
fn unused_coms_do_what_the_datasheet_says() {
    let csv = Columns::of("--spec ml9489 --duty 1/3", &[]);
    assert_eq!(csv.get("COM4"), csv.get("COM2"));
    let csv = Columns::of("--spec ml9044a --duty 1/9 --vlcd 4", &[]);
    assert!(
        csv.get("COM10")
            .iter()
            .all(|volts| [2.0, 4.0].contains(volts))
    );
}

#[test]
fn line_inversion_that_leaves_dc_is_warned_of() {
    let run = synth(
        "--duty 1/16 --bias 1/5 --waveform lines:8 --format json",
        &[],
    );
    // A selected line is 4/5 VLCD from where it would rest, for 1/16 of the time.
    assert_near(&run.json()["dc"], 5.0 * 0.8 / 16.0, 1e-9);
    assert!(run.stderr.contains("of DC"), "{run:#?}");
    assert_eq!(synth("--duty 1/49 --waveform lines:7", &[]).stderr, "");
}

#[test]
fn the_vcd_holds_real_signals() {
    let scratch = Scratch::new();
    let path = scratch.path("drive.vcd");
    synth("--duty static --frame-rate 100Hz -o", &[&path]);
    let text = std::fs::read(path).unwrap();
    let mut parser = vcd::Parser::new(&text[..]);
    let com = parser
        .parse_header()
        .unwrap()
        .find_var(&["lcd", "COM1"])
        .unwrap()
        .code;
    let (mut now, mut changes) = (0, Vec::new());
    for command in parser {
        match command.unwrap() {
            vcd::Command::Timestamp(time) => now = time / 1_000_000,
            vcd::Command::ChangeReal(id, volts) if id == com => changes.push((now, volts)),
            _ => {}
        }
    }
    assert_eq!(
        changes,
        [(0, 0.0), (5, 5.0), (10, 0.0), (15, 5.0), (20, 0.0)]
    );
}

#[test]
fn the_plot_names_the_chosen_pins_and_their_pixel() {
    let scratch = Scratch::new();
    let path = scratch.path("drive.SVG");
    synth("--spec ml9040 --show com2,SEG3 -o", &[&path]);
    let svg = std::fs::read_to_string(path).unwrap();
    for words in ["COM2 − SEG3", "on pixel", "1.581 V RMS", "V4", "frame 2"] {
        assert!(svg.contains(words), "no {words}");
    }
}

#[test]
fn what_cannot_be_driven_is_refused() {
    let scratch = Scratch::new();
    let tall = scratch.file("tall.txt", "#\n".repeat(5));
    let ragged = scratch.file("ragged.txt", "##\n#\n");
    synth("--spec ml9040 --duty 1/4", &[]).assert_refused(&["1/8", "1/11", "1/16"]);
    synth("--spec ml9059 --bias 1/5", &[]).assert_refused(&["1/8 or 1/6"]);
    synth("--spec st7565r --waveform lines:4", &[]).assert_refused(&["waveform B"]);
    synth("--spec i2c-fast", &[]).assert_refused(&["how a panel is driven"]);
    synth("--duty 1/4 --bias 1", &[]).assert_refused(&["1/3"]);
    synth("--vlcd -5", &[]).assert_refused(&["--vlcd"]);
    synth("--frames 0", &[]).assert_refused(&["frames"]);
    synth("--show COM5", &[]).assert_refused(&["COM1 to COM4"]);
    synth("-o drive.pdf", &[]).assert_refused(&[".svg"]);
    synth("--pixels", &[&tall]).assert_refused(&["5 rows", "--duty"]);
    synth("--pixels", &[&ragged]).assert_refused(&["ragged.txt", "line 2", "ragged"]);
}

#[test]
fn every_mistake_in_a_drive_section_is_reported() {
    let scratch = Scratch::new();
    let spec = scratch.file(
        "chip.toml",
        "format = 1\nextends = \"ml9489\"\n[drive]\nlevels = [\"V0\"]\n\
         modes = [{ duty = \"1/8\", bias = \"1/4\", clocks = 8 }, { duty = \"1/2\", bias = \"1\", clocks = 8 }]",
    );
    synth("--spec", &[&spec]).assert_refused(&[
        "two names nor six",
        "only 4 COMs",
        "does not go with",
    ]);
}

/// The pixels of each SEG from the first line down, read off waveform A's first half lines.
fn lit(columns: &Columns, seg: &str, lines: usize) -> String {
    let top = columns
        .get(seg)
        .iter()
        .fold(f64::MIN, |top, &volts| top.max(volts));
    let rail = columns.get("COM1")[1];
    assert!(top <= rail);
    let pixel = |line: usize| {
        if columns.get(seg)[2 * line] == rail {
            '#'
        } else {
            '.'
        }
    };
    (0..lines).map(pixel).collect()
}

#[test]
fn text_is_set_in_cells_of_five_by_eight() {
    let columns = Columns::of("--spec ml9040", &["--text", "LT\\n-"]);
    assert_eq!(lit(&columns, "SEG1", 16), "#######....#....");
    assert_eq!(lit(&columns, "SEG8", 16), "#######.........");
    // On a dot matrix, a column parts the letters.
    assert_eq!(
        lit(&Columns::of("", &["--text", "LT"]), "SEG9", 8),
        "#######."
    );
    assert_eq!(summary("--text A\\nB")["duty"], 16);
    synth("--text ☃", &[]).assert_refused(&["the font has no `☃`"]);
    synth("--text A --duty 1/4", &[]).assert_refused(&["1/4 duty scans 4"]);
}

/// A graphic chip's serial bus, carrying commands and then data.
fn serial_capture(commands: &[u8], data: &[u8]) -> String {
    let mut csv = "time,CS1,A0,SI,SCL\n0,1,0,0,1\n".to_owned();
    let bytes = (commands.iter().map(|byte| (0, byte))).chain(data.iter().map(|byte| (1, byte)));
    let bits = bytes.flat_map(|(a0, byte)| (0..8).rev().map(move |bit| (a0, byte >> bit & 1)));
    for (step, (a0, bit)) in (1..).zip(bits) {
        csv += &format!(
            "{}e-6,0,{a0},{bit},0\n{}e-6,0,{a0},{bit},1\n",
            2 * step,
            2 * step + 1
        );
    }
    csv + "0.01,1,0,0,1\n"
}

#[test]
fn a_capture_gives_what_the_host_programmed() {
    let scratch = Scratch::new();
    // Reset, 1/6 bias, resistor ratio 5, full contrast, display on, page 0, column 0.
    let commands = [0xE2, 0xA0, 0xA3, 0x24, 0x81, 0x3F, 0xAF, 0xB0, 0x10, 0x00];
    let path = scratch.file("bus.csv", serial_capture(&commands, &[0x01, 0x02]));
    let options = format!("--spec ml9059 --bus serial --from-capture {path}");
    let programmed = summary(&options);
    assert_eq!([&programmed["duty"], &programmed["bias"]], [49, 6]);
    assert_near(&programmed["vlcd"], 5.0 * 3.0, 1e-6);
    let columns = Columns::of(&options, &[]);
    assert_eq!(
        [
            columns.get("SEG0")[0],
            columns.get("SEG0")[1],
            columns.get("SEG1")[1]
        ],
        [15.0, 10.0, 15.0]
    );
    assert_eq!(summary(&format!("{options} --bias 1/8"))["bias"], 8);
}

#[test]
fn options_for_a_capture_are_refused_without_one() {
    synth("--pin E=D0", &[]).assert_refused(&["--from-capture"]);
    synth("--from-capture x.vcd", &[]).assert_refused(&["--spec"]);
}

#[test]
fn vlcd_defaults_to_the_chips_range_and_warns_outside_it() {
    for (spec, min, max) in [
        ("ml9040", 3.0, 6.0),
        ("ml9044a", 3.3, 7.0),
        ("ml9489", 4.5, 5.5),
        ("ml9059", 6.0, 18.0),
        ("ml9051g", 6.0, 18.0),
    ] {
        let spec = wavelint::Spec::load(spec).unwrap();
        let summary = |vlcd: Option<f64>| {
            let mut drive = wavelint::drive::Drive::default();
            (drive.spec, drive.vlcd) = (Some(&spec), vlcd.map(wavelint::Volts));
            let picture = wavelint::drive::Picture::TestPattern;
            drive.synthesize(&picture, None).unwrap().summary()
        };
        assert!((min..=max).contains(&summary(None).vlcd));
        let warnings = [min - 0.1, min, max, max + 0.1].map(|v| summary(Some(v)).warnings.len());
        assert_eq!(warnings, [1, 0, 0, 1]);
    }
}

#[test]
fn dead_time_lowers_both_rms_voltages_and_keeps_the_frame_rate() {
    for (dead_time, live, rows) in [("20%", 0.8_f64, 32), ("slots:2", 0.8, 18), ("0%", 1.0, 16)] {
        let options = format!("--duty 1/4 --bias 1/3 --frame-rate 100Hz --dead-time {dead_time}");
        let summary = summary(&options);
        assert_near(&summary["dead_time"], 1.0 - live, 1e-9);
        assert_near(&summary["v_off_rms"], 5.0 / 3.0 * live.sqrt(), 1e-6);
        assert_near(&summary["v_on_rms"], 5.0 / 3.0 * (3.0 * live).sqrt(), 1e-6);

        let columns = Columns::of(&options, &[]).0;
        let times = &columns[0].1;
        let is_dead = |&row: &usize| columns[1..].iter().all(|pin| pin.1[row] == 0.0);
        let dead: f64 = (0..rows)
            .filter(is_dead)
            .map(|row| times[row + 1] - times[row])
            .sum();
        assert_eq!(times[rows..], [0.02]);
        assert!((dead - 0.02 * (1.0 - live)).abs() < 1e-9, "{dead_time}");
    }
    for wrong in ["20", "90%", "slots:17", "NaN%"] {
        synth("--dead-time", &[wrong]).assert_refused(&["0% to 80% of every slot"]);
    }
}
