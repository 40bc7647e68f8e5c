//! Finding the pins and the bus, by name and by `--pin`.

use crate::support::trace::Trace;
use crate::support::{Run, Scratch, wavelint};

/// A VCD whose signals, given as `scope.name` or `name[7:0]`, all pulse twice, one after another.
fn dump(signals: &[&str]) -> String {
    let (mut vcd, mut body) = (
        "$version Icarus Verilog $end $timescale 1us $end\n".to_owned(),
        [const { String::new() }; 2],
    );
    let mut changes = Vec::new();
    for (index, signal) in signals.iter().enumerate() {
        let mut path: Vec<&str> = signal.split('.').collect();
        let name = path.pop().unwrap();
        let width = if name.ends_with("[7:0]") { 8 } else { 1 };
        vcd += &path
            .iter()
            .map(|scope| format!("$scope module {scope} $end "))
            .collect::<String>();
        vcd += &format!(
            "$var wire {width} s{index} {name} $end {}\n",
            "$upscope $end ".repeat(path.len())
        );
        body[0] += &format!("b0 s{index}\n");
        changes.extend((1..=4).map(|step| (step * 100 + index, format!("b{} s{index}", step % 2))));
    }
    changes.sort();
    body[1] = changes
        .iter()
        .map(|(time, change)| format!("#{time} {change}\n"))
        .collect();
    vcd + "$enddefinitions $end\n#0\n" + &body.concat()
}

fn check_text(vcd: &str, options: &str) -> Run {
    let scratch = Scratch::new();
    let path = scratch.file("capture.vcd", vcd);
    wavelint(
        &[
            vec!["check", &path, "--format", "json", "--spec"],
            options.split(' ').collect(),
        ]
        .concat(),
    )
}

/// The bus, and the pins that are not tied.
#[track_caller]
fn mapping(signals: &[&str], options: &str) -> String {
    let run = check_text(&dump(signals), options);
    assert!(run.code < 2, "{}", run.stderr);
    let capture = &run.json()["captures"][0];
    let pins = capture["pins"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|pin| pin["tied"] == false);
    let pins = pins.map(|pin| {
        format!(
            " {}={}",
            pin["pin"].as_str().unwrap(),
            pin["signal"].as_str().unwrap()
        )
    });
    format!(
        "{}:{}",
        capture["bus"].as_str().unwrap(),
        pins.collect::<String>()
    )
}

#[test]
fn names_are_found_behind_prefixes_aliases_and_marks() {
    assert_eq!(
        mapping(
            &[
                "tb.clk",
                "tb.lcd_e",
                "tb.lcd_rs",
                "tb.lcd_rw",
                "tb.lcd_data[7:0]"
            ],
            "ml9040"
        ),
        "parallel: E=lcd_e RS=lcd_rs RW=lcd_rw DB0..DB7=lcd_data[7:0]"
    );
    assert_eq!(
        mapping(&["enable", "R/W", "rs"], "ml9040"),
        "parallel: E=enable RS=rs RW=R/W"
    );
    for select in ["CS#", "CS_N", "nCS"] {
        assert_eq!(
            mapping(&["SCLK", select, "DC", "MOSI"], "st7565r"),
            format!("serial: CS1={select} A0=DC SCL=SCLK SI=MOSI")
        );
    }
}

#[test]
fn the_bus_is_the_one_whose_pins_are_there() {
    assert!(mapping(&["WR", "A0", "DB[7:0]"], "ml9059").starts_with("8080:"));
    assert!(mapping(&["E", "A0", "DB[7:0]"], "ml9059").starts_with("6800:"));
    assert!(mapping(&["SCL", "SDA"], "ml9489").starts_with("i2c:"));
    assert!(mapping(&["CLOCK", "DATA", "LOAD"], "ml9489").starts_with("serial:"));
    assert!(mapping(&["OSC1"], "ml9040").starts_with("clock:"));
}

#[test]
fn the_shallowest_complete_scope_wins_unless_one_is_named() {
    let signals = ["tb.e", "tb.a.e", "tb.a.rs", "tb.a.b.e", "tb.a.b.rs"];
    assert_eq!(mapping(&signals, "ml9040"), "parallel: E=tb.a.e RS=tb.a.rs");
    assert_eq!(
        mapping(&signals, "ml9040 --scope tb.a.b"),
        "parallel: E=tb.a.b.e RS=tb.a.b.rs"
    );
}

#[test]
fn spare_channels_are_not_taken_for_the_lower_data_lines() {
    let signals = ["D0", "D1", "D2", "D3", "D4", "D5", "D6", "D7"];
    assert_eq!(
        mapping(&signals, "ml9040 --pin E=D2 --pin RS=D0"),
        "parallel: E=D2 RS=D0 DB4..DB7=D4..D7"
    );
    assert_eq!(
        mapping(&signals, "ml9040 --pin E=D7 --pin DB4..DB7=D0..D3"),
        "parallel: E=D7 DB4..DB7=D0..D3"
    );
}

#[test]
fn a_pin_may_be_a_bit_of_a_vector_or_a_channel_called_0() {
    assert_eq!(
        mapping(&["PORTB[7:0]", "0"], "ml9040 --pin E=PORTB[0] --pin rs=0"),
        "parallel: E=PORTB[0] RS=0"
    );
}

#[test]
fn an_inverted_pin_is_timed_on_its_other_edges() {
    let vcd = Trace::new("sel=1")
        .at(1000, "sel=0")
        .at(1279, "sel=1")
        .vcd();
    let report = check_text(&vcd, "ml9040 --pin E=!sel").json();
    let finding = &report["captures"][0]["findings"][0];
    assert_eq!(
        (&finding["rule"], &finding["measured"]),
        (&"tW".into(), &279.0.into())
    );
}

#[test]
fn an_absent_strobe_is_refused_with_the_signals_and_the_remedy() {
    check_text(&dump(&["D0", "D1"]), "ml9040").assert_refused(&[
        "no signal for pin E",
        "D0 D1",
        "--pin E=",
    ]);
}

#[test]
fn two_displays_are_not_guessed_between() {
    let signals = ["tb.left.e", "tb.left.rs", "tb.right.e", "tb.right.rs"];
    check_text(&dump(&signals), "ml9040").assert_refused(&["tb.left.e", "tb.right.e", "--pin"]);
}

#[test]
fn mistakes_in_an_assignment_are_named() {
    let refused = |options: &str, words| {
        check_text(&dump(&["E", "RS", "D0", "PB1"]), options).assert_refused(words)
    };
    refused("ml9040 --pin RX=D0", &["no pin RX", "did you mean"]);
    refused("ml9040 --pin RS=D9", &["no signal D9", "E RS D0"]);
    refused("ml9040 --pin RS", &["PIN=SIGNAL"]);
    refused("ml9040 --pin RS=", &["names no signal"]);
    refused("ml9040 --pin =D0", &["names no pin"]);
    refused("ml9040 --pin PB1=RS", &["swapped", "--pin RS=PB1"]);
    refused("ml9040 --pin DB4..DB7=D0", &["1 wire for 4 lines"]);
    refused("ml9040 --bus paralel", &["did you mean `parallel`"]);
    refused("ml9040 --scope dut", &["no scope dut"]);
}

#[test]
fn a_range_beside_a_vector_or_a_slice_does_not_cross_the_wires() {
    let signals = ["E", "P[7:0]", "C0", "C1", "C2", "C3"];
    for (assignment, wires) in [
        ("DB7..DB4=P[7:4]", "P[7:4]"),
        ("DB4..DB7=P[7:4]", "P[7:4]"),
        ("DB[7:4]=P[3:0]", "P[3:0]"),
        ("DB[7:4]=C3..C0", "C0..C3"),
        ("DB[7:4]=C0..C3", "C0..C3"),
        ("DB[7:4]=C3,C2,C1,C0", "C0..C3"),
        ("DB=C3..C0", "C0..C3"),
        ("DB7..DB4=C3..C0", "C0..C3"),
        ("DB7,DB4..DB6=C3,C0..C2", "C0..C3"),
    ] {
        assert_eq!(
            mapping(&signals, &format!("ml9040 --pin {assignment}")),
            format!("parallel: E=E DB4..DB7={wires}"),
            "{assignment}"
        );
    }
    assert_eq!(
        mapping(&signals, "ml9040 --pin DB4..DB5=C1..C0"),
        "parallel: E=E DB4=C1 DB5=C0"
    );
}

#[test]
fn an_assigned_pin_may_have_a_mark_of_negation() {
    for pin in ["nCS", "CS_N", "/CS1", "CSX"] {
        let found = mapping(&["SCL", "C0"], &format!("st7565r --pin {pin}=C0"));
        assert_eq!(found, "serial: CS1=C0 SCL=SCL");
    }
}

#[test]
fn named_data_lines_win_over_spare_channels() {
    let signals = [
        "E", "D0", "D1", "D2", "D3", "LCD_D4", "LCD_D5", "LCD_D6", "LCD_D7",
    ];
    assert_eq!(
        mapping(&signals, "ml9040"),
        "parallel: E=E DB4..DB7=LCD_D4..LCD_D7"
    );
}

#[test]
fn data_lines_may_be_spelt_in_several_ways() {
    assert_eq!(
        mapping(&["E", "DB4", "DB5", "D6", "D7"], "ml9040"),
        "parallel: E=E DB4..DB5=DB4..DB5 DB6..DB7=D6..D7"
    );
}

#[test]
fn a_label_may_name_its_channel_or_the_hosts_pin_too() {
    assert_eq!(
        mapping(&["CH0 E", "Channel 1 - D6", "CH2 D7"], "ml9040"),
        "parallel: E=CH0 E DB6=Channel 1 - D6 DB7=CH2 D7"
    );
    assert_eq!(
        mapping(&["E (D11)", "DB4 (D5)", "DB5 (D4)"], "ml9040"),
        "parallel: E=E (D11) DB4=DB4 (D5) DB5=DB5 (D4)"
    );
    assert_eq!(
        mapping(&["D5 (E)", "D6 (RS)"], "ml9040"),
        "parallel: E=D5 (E) RS=D6 (RS)"
    );
}

#[test]
fn a_scope_that_lacks_rw_is_less_complete_than_one_that_has_it() {
    let signals = ["tb.e", "tb.rs", "tb.lcd.e", "tb.lcd.rs", "tb.lcd.rw"];
    assert!(mapping(&signals, "ml9040").ends_with("RW=tb.lcd.rw"));
    let signals = [
        "tb.lcd_e",
        "tb.lcd_rs",
        "tb.u.lcd_e",
        "tb.u.lcd_rs",
        "tb.u.rw",
    ];
    assert_eq!(
        mapping(&signals, "ml9040"),
        "parallel: E=tb.lcd_e RS=tb.lcd_rs"
    );
}

#[test]
fn a_select_or_a_strobe_that_may_be_another_devices_is_warned_of() {
    let warning = |signals: &[&str], options| check_text(&dump(signals), options).stderr;
    let shared = ["lcd_sck", "lcd_mosi", "sd_cs"];
    let doubt = warning(&shared, "st7565r");
    assert!(doubt.contains("sd_cs is taken for pin CS1"), "{doubt}");
    assert!(doubt.contains("--pin CS1=low"), "{doubt}");
    assert!(!warning(&shared, "st7565r --pin CS1=sd_cs").contains("taken for"));
    let doubt = warning(&["clk_en", "lcd_rs", "lcd_d[7:0]"], "ml9040");
    assert!(doubt.contains("clk_en is taken for pin E"), "{doubt}");
    let paired = ["spi_sck", "spi_mosi", "lcd_cs", "lcd_dc"];
    assert!(!warning(&paired, "st7565r").contains("taken for"));
}

#[test]
fn a_clock_beside_sda_is_that_of_i2c() {
    assert_eq!(mapping(&["SCK", "SDA"], "ml9489"), "i2c: SCL=SCK SDA=SDA");
    assert!(mapping(&["SCK", "DATA"], "ml9489").starts_with("serial:"));
}

#[test]
fn strobes_within_one_sample_are_no_pass() {
    let trace = Trace::new("E=0")
        .pulse("E", 1000, 1500)
        .pulse("E", 3000, 3500);
    let run = check_text(&trace.vcd(), "ml9040 --sample-rate 1k");
    assert_eq!(run.json()["verdict"], "inconclusive");
}

#[test]
fn naming_the_upper_data_lines_leaves_the_lower_unwired() {
    let spare = ["E", "D0", "D1", "D2", "D3", "P[7:0]"];
    assert_eq!(
        mapping(&spare, "ml9040 --pin DB4..DB7=P[7:4]"),
        "parallel: E=E DB4..DB7=P[7:4]"
    );
    let named = ["E", "DB0", "DB1", "DB2", "DB3", "P[7:0]"];
    assert!(mapping(&named, "ml9040 --pin DB4..DB7=P[7:4]").contains("DB0..DB3="));

    let vcd = Trace::new("E=0 DB=0010xxxx").pulse("E", 1000, 1500).vcd();
    let whole = check_text(&vcd, "ml9040");
    assert!(whole.code == 1 && whole.stdout.contains("if only DB4..DB7 are wired"));
    assert_eq!(check_text(&vcd, "ml9040 --pin DB=DB[7:4]").code, 0);
}

#[test]
fn a_vector_narrower_than_its_pin_gives_the_lines_that_it_has() {
    let vcd = Trace::new("WR=1 DB=000")
        .at(1000, "WR=0")
        .at(1190, "DB=001")
        .at(1200, "WR=1")
        .vcd();
    let report = check_text(&vcd, "ml9059").json();
    assert_eq!(report["captures"][0]["findings"][0]["rule"], "tDS8");
}

#[test]
fn an_idle_bus_is_refused_with_the_likely_cause() {
    let floating = Trace::new("E=z").at(100, "E=1").at(600, "E=z");
    check_text(&floating.vcd(), "ml9040").assert_refused(&["no activity", "x or z"]);
    let deselected = Trace::new("SCL=0 CS=1").pulse("SCL", 100, 600);
    check_text(&deselected.vcd(), "ml9059").assert_refused(&["no activity", "selected"]);
}

#[test]
fn a_read_strobe_that_floats_from_the_start_is_an_unknown_level() {
    let vcd = Trace::new("WR=1 RD=z")
        .at(1000, "WR=0")
        .at(1200, "WR=1")
        .vcd();
    let rule = check_text(&vcd, "ml9059").rule("unknown-level");
    assert_eq!(rule["status"], "fail");
    assert_eq!(check_text(&vcd, "ml9059 --pin RD=high").code, 0);
}

#[test]
fn a_signal_that_is_given_to_the_strobe_and_to_a_data_line_gets_a_warning() {
    let warnings = |data: &str| {
        let line =
            "check traces/pulseview.sr --spec hd44780u --format json --pin E=D2 --pin RS=D0 --pin";
        let run = wavelint(&Vec::from_iter(line.split(' ').chain([data])));
        run.json()["captures"][0]["warnings"].to_string()
    };
    assert!(warnings("DB4..DB7=D0..D3").contains("E and DB6 are both read from D2"));
    assert!(!warnings("DB4..DB7=D4..D7").contains("both read from"));
}
