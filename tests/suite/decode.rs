//! `wavelint decode` from the command line, on traffic as common drivers send it.

use serde_json::{Value, json};

use crate::support::trace::Trace;
use crate::support::{Run, Scratch, wavelint};

const US: i64 = 1_000;
const MS: i64 = 1_000_000;

/// A host that writes a trace from start to end.
struct Host {
    trace: Trace,
    now: i64,
}

impl Host {
    fn new(levels: &str) -> Self {
        Self {
            trace: Trace::new(levels),
            now: MS,
        }
    }

    /// Sets levels and holds them.
    fn set(self, levels: &str, hold: i64) -> Self {
        Self {
            trace: self.trace.at(self.now, levels),
            now: self.now + hold,
        }
    }

    fn wait(self, time: i64) -> Self {
        self.set("", time)
    }

    /// One access to a character chip: 1 µs of setup, 1 µs of E, and then the wait.
    fn write(self, rs: u8, byte: u8, wait: i64) -> Self {
        let setup = self.set(&format!("RS={rs} DB=0x{byte:02X}"), US);
        setup.set("E=1", US).set("E=0", wait - US)
    }

    /// At 100 kHz. A byte's ninth bit is `nack`.
    fn message(self, address: u8, bytes: &[u8], nack: u8) -> Self {
        let mut host = self.set("SDA=0", 5 * US);
        for byte in [address << 1].iter().chain(bytes) {
            for bit in format!("{byte:08b}{nack}").chars() {
                host = host.set("SCL=0", US).set(&format!("SDA={bit}"), 4 * US);
                host = host.set("SCL=1", 5 * US);
            }
        }
        let low = host.set("SCL=0", US).set("SDA=0", 4 * US);
        low.set("SCL=1", 5 * US).set("SDA=1", 10 * US)
    }

    /// A nibble through a backpack at 0x27, with the backlight on: levels, E high, E low.
    fn nibble(self, rs: u8, nibble: u8) -> Self {
        let port = nibble << 4 | 0x08 | rs;
        let host = self.message(0x27, &[port, port | 0x04, port], 0);
        host.wait(5 * MS)
    }

    fn run(&self, command: &str, spec: &str, options: &[&str]) -> Run {
        let scratch = Scratch::new();
        let path = scratch.file("trace.vcd", self.trace.vcd());
        wavelint(&[&[command, &path, "--spec", spec], options].concat())
    }

    fn decode(&self, spec: &str, options: &[&str]) -> Value {
        let options = [options, &["--format", "json"]].concat();
        self.run("decode", spec, &options).json()
    }

    /// The rows of an HD44780U's screen, without their trailing spaces.
    fn text(&self, options: &[&str]) -> Vec<String> {
        let document = self.decode("hd44780u", options);
        let rows = document["screen"]["text"].as_array().unwrap().iter();
        rows.map(|row| row.as_str().unwrap().trim_end().to_owned())
            .collect()
    }
}

/// Two lines, on, and cleared. The first data byte starts `wait` after the clear, at 1.206 ms
/// plus that, and the others follow every millisecond.
fn greeting(wait: i64, text: &str) -> Host {
    let host = Host::new("E=0 RS=0 DB=0x00").write(0, 0x38, 100 * US);
    let host = host.write(0, 0x0C, 102 * US).write(0, 0x01, wait);
    (text.bytes()).fold(host, |host, byte| host.write(1, byte, MS - US))
}

/// Initialises the module behind a backpack, and writes `A`.
fn backpack(host: Host) -> Host {
    let commands = [3, 3, 3, 2, 0x2, 0x8, 0x0, 0xC, 0x0, 0x1];
    let host = (commands.into_iter()).fold(host, |host, nibble| host.nibble(0, nibble));
    host.nibble(1, 0x4).nibble(1, 0x1)
}

#[test]
fn each_format_gives_a_transfer_its_time_kind_byte_and_meaning() {
    let host = greeting(2 * MS, "\"");
    let meaning = "data '\"' to DDRAM 0x00";
    let document = host.decode("hd44780u", &[]);
    assert_eq!(
        document["transfers"][3],
        json!({ "start_ns": 3_206_000.0, "end_ns": 3_207_000.0, "kind": "data", "read": false,
                "byte": 0x22, "meaning": meaning })
    );
    assert_eq!(
        (&document["schema"], &document["notes"]),
        (&json!(1), &json!([]))
    );

    let csv = host.run("decode", "hd44780u", &["--format", "csv"]).stdout;
    let rows: Vec<&str> = csv.lines().collect();
    assert_eq!(rows[0], "start_ns,end_ns,kind,read,byte,meaning");
    let last = r#"3206000,3207000,data,false,34,"data '""' to DDRAM 0x00""#;
    assert_eq!(rows[4..], [last]);

    let text = host.run("decode", "hd44780u", &["--panel", "2x1"]).stdout;
    let ending = format!("3.206 ms  data     0x22  {meaning}\n\n┌──┐\n│\" │\n└──┘\n");
    assert!(text.ends_with(&ending), "{text}");
}

#[test]
fn the_screen_at_a_time_holds_the_strobes_that_have_closed() {
    let host = greeting(2 * MS, "abc");
    let row = |options: &[&str]| host.text(options).remove(0);
    assert_eq!(row(&["--at", "4206999ns"]), "a");
    assert_eq!(row(&["--at", "4207us"]), "ab");
    assert_eq!(row(&["--to", "5ms"]), "ab");

    let window = host.decode("hd44780u", &["--from", "4ms", "--to", "5ms"]);
    let listed = window["transfers"].as_array().unwrap();
    assert_eq!((listed.len(), &listed[0]["byte"]), (1, &json!(b'b')));
}

#[test]
fn a_time_outside_the_capture_is_warned_of() {
    let stderr = |option| {
        let host = greeting(2 * MS, "a");
        host.run("decode", "hd44780u", &[option, "1s"]).stderr
    };
    assert!(stderr("--at").contains("outside the capture"));
    assert_eq!(stderr("--to"), "");
}

#[test]
fn a_busy_chip_drops_what_comes_early_for_its_oscillator() {
    let row = |wait, options: &[&str]| greeting(wait, "abc").text(options).remove(0);
    assert_eq!(row(1519 * US, &[]), "abc");
    assert_eq!(row(1519 * US, &["--drop-busy"]), "bc");
    assert_eq!(row(1520 * US, &["--drop-busy"]), "abc");
    // 1.52 ms · 270 kHz ÷ 135 kHz is 3.04 ms.
    assert_eq!(row(1520 * US, &["--drop-busy", "--fosc", "135kHz"]), "c");
}

#[test]
fn a_stated_power_on_is_judged_on_either_side_of_the_first_write() {
    // The first strobe opens at 1.001 ms, and the chip needs 15 ms.
    for (time, code) in [("-13999us", 0), ("-13998us", 1), ("10ms", 1)] {
        let run = greeting(2 * MS, "a").run("check", "ml9040", &["--power-on", time]);
        assert_eq!(run.code, code, "{time}: {}", run.stdout);
    }
}

#[test]
fn writes_while_a_captured_supply_is_down_fail_power_on() {
    let start = |vdd| Host::new(&format!("VDD={vdd} E=0 RS=0 DB=0x00"));
    let greet = |host: Host| {
        let host = host.write(0, 0x38, MS).write(0, 0x0C, MS);
        host.write(0, 0x01, 3 * MS).write(1, b'A', MS)
    };
    let status = |host: &Host| {
        let run = host.run("check", "ml9040", &["--format", "json"]);
        run.rule("power-on")["status"].clone()
    };
    let cycled = greet(greet(start(1)).set("VDD=0", MS).set("VDD=1", 20 * MS));
    assert_eq!(
        (status(&cycled), cycled.text(&[])),
        (json!("pass"), vec!["A".into(), "".into()])
    );

    let switched_off = greet(start(1)).set("VDD=0", MS);
    assert_eq!(status(&switched_off), "not_measurable");
    assert_eq!(switched_off.text(&[]), ["", ""]);
    assert_eq!(switched_off.text(&["--at", "6.5ms"]), ["A", ""]);

    let data = |host: Host| (0..4).fold(host, |host, _| host.write(1, b'B', MS));
    for host in [
        greet(start(0)),
        greet(start(0)).set("VDD=1", 20 * MS).write(1, b'B', MS),
        greet(greet(start(1)).set("VDD=0", MS)).set("VDD=1", MS),
        data(switched_off),
    ] {
        assert_eq!(status(&host), "fail");
    }
    // It may have come up while it was unknown.
    assert_eq!(status(&greet(start(0).set("VDD=x", MS))), "not_measurable");
}

#[test]
fn a_display_is_blank_while_its_reset_is_held() {
    let byte = |host: Host, a0: u8, byte: u8| {
        let host = host.set(&format!("A0={a0} DB=0x{byte:02X}"), US);
        host.set("WR=0", US).set("WR=1", US)
    };
    let host = Host::new("RES=1 WR=1 A0=0 DB=0x00");
    let host = [0xAF, 0xB0, 0x10, 0x00]
        .into_iter()
        .fold(host, |host, code| byte(host, 0, code));
    let host = byte(host, 1, 0x01).wait(MS).set("RES=0", MS);
    let row = |options: &[&str]| {
        let options = [&["--panel", "2x1"], options].concat();
        host.decode("ml9059", &options)["screen"]["pixels"][0].clone()
    };
    assert_eq!([row(&["--at", "2ms"]), row(&[])], ["#?", ".."]);
}

#[test]
fn an_oscillator_outside_the_datasheets_range_is_never_taken_silently() {
    let run = |fosc| greeting(MS / 10, "a").run("check", "hd44780u", &["--fosc", fosc]);
    for slip in ["270", "270MHz"] {
        let run = run(slip);
        assert!(
            run.code == 2 && run.stderr.contains("190 kHz to 350 kHz"),
            "{run:?}"
        );
    }
    assert!(run("351kHz").stderr.contains("--fosc 351 kHz is outside"));
    assert_eq!(run("350kHz").stderr, "");
}

#[test]
fn an_external_clock_may_be_slower_than_the_oscillator() {
    // 37 µs at 270 kHz is 52.6 µs at 190 kHz, and 79.9 µs at 125 kHz.
    let host = Host::new("E=0 RS=0 DB=0x00")
        .write(0, 0x0C, 60 * US)
        .write(0, 0x06, MS);
    for (clock, status) in [("internal", "pass"), ("external", "warning")] {
        let run = host.run("check", "hd44780u", &["--clock", clock, "--format", "json"]);
        assert_eq!(run.rule("busy-margin")["status"], status);
    }
}

#[test]
fn a_trigger_on_e_does_not_fail_an_arduino_initialisation() {
    // The first of LiquidCrystal's four Function sets is open as the capture starts.
    let host = Host::new("E=1 RS=0 DB=0x38").set("E=0", 4600 * US);
    let host = host.write(0, 0x38, 250 * US).write(0, 0x38, 100 * US);
    let host = host.write(0, 0x38, 100 * US).write(0, 0x0C, 100 * US);
    let report = host.run("check", "hd44780u", &["--format", "json"]).json();
    assert_eq!(report["verdict"], "inconclusive");
}

#[test]
fn the_backpack_is_the_device_that_strobes_the_chip() {
    // An AHT20 sensor and an SSD1306 display answer at addresses that a backpack may have.
    let host = Host::new("SCL=1 SDA=1").message(0x38, &[0xAC, 0x33, 0x00], 0);
    let host = backpack(host.message(0x3C, &[0x00, 0xAE, 0xD5, 0x80], 0));
    assert_eq!(host.text(&[]), ["A", ""]);
    assert_eq!(host.run("check", "hd44780u", &[]).code, 0);
    let chosen = host.decode("hd44780u", &["--address", "0x3C"]);
    assert!(
        chosen["notes"][0]
            .as_str()
            .unwrap()
            .starts_with("the port expander is at address 0x3C")
    );
}

#[test]
fn a_write_that_the_backpack_refuses_is_noted() {
    let host = backpack(Host::new("SCL=1 SDA=1")).message(0x27, &[], 1);
    assert_eq!(
        host.decode("hd44780u", &[])["notes"][0],
        "the port expander is at address 0x27; it does not acknowledge 1 byte, so writes are lost"
    );
}

#[test]
fn plain_i2c_has_addresses_bytes_and_acknowledges() {
    let host = Host::new("SCL=1 SDA=1").message(0x50, &[0x12], 0);
    let document = host.message(0x51, &[], 1).decode("i2c-standard", &[]);
    let brief = |t: &Value| json!([t["kind"], t["byte"], t["acknowledged"]]);
    let transfers = document["transfers"].as_array().unwrap().iter();
    assert_eq!(
        transfers.map(brief).collect::<Value>(),
        json!([
            ["address", 0xA0, true],
            ["data", 0x12, true],
            ["address", 0xA2, false]
        ])
    );
    assert_eq!(document["screen"], Value::Null);
}

#[test]
fn chip_and_panel_pick_a_part_of_a_cascade() {
    // F3, and twenty bytes of which the last drives SEG8 to SEG1.
    let common = |f3, last| [&[0x80, f3, 0x40][..], &[0; 19], &[last]].concat();
    let host = Host::new("SCL=1 SDA=1").message(0x32, &common(0xE0, 0x01), 0);
    let host = host.message(0x33, &common(0xE5, 0x06), 0);
    let pixels = |options: &[&str]| {
        let options = [options, &["--panel", "4x2"]].concat();
        host.decode("ml9489", &options)["screen"]["pixels"].clone()
    };
    assert_eq!(pixels(&[]), json!(["#...", "????"]));
    assert_eq!(pixels(&["--chip", "5"]), json!(["????", ".##."]));
}

#[test]
fn the_screen_is_drawn_in_the_format_of_its_extension() {
    let scratch = Scratch::new();
    for (name, mark) in [("lcd.png", "PNG"), ("lcd.svg", "<svg")] {
        let path = scratch.path(name);
        let run = greeting(2 * MS, "a").run("decode", "hd44780u", &["--screen", &path]);
        assert_eq!(run.code, 0, "{}", run.stderr);
        let image = std::fs::read(path).unwrap();
        assert!(String::from_utf8_lossy(&image[..100]).contains(mark));
    }
}

#[test]
fn an_option_that_does_not_fit_the_chip_is_refused() {
    let character = greeting(2 * MS, "a");
    let i2c = Host::new("SCL=1 SDA=1").message(0x32, &[], 0);
    let cases: [(&Host, &str, &[&str], &str); 7] = [
        (
            &character,
            "hd44780u",
            &["--panel", "40x4"],
            "80 characters",
        ),
        (&character, "hd44780u", &["--chip", "1"], "cascade"),
        (&character, "hd44780u", &["--screen", "lcd.jpg"], ".png"),
        (&i2c, "ml9489", &["--chip", "8"], "from 0 to 7"),
        (&i2c, "ml9489", &["--drop-busy"], "character"),
        (&i2c, "ml9489", &["--address", "0x34"], "0x32 or 0x33"),
        (&i2c, "i2c-fast", &["--screen", "lcd.png"], "no screen"),
    ];
    for (host, spec, options, words) in cases {
        host.run("decode", spec, options).assert_refused(&[words]);
    }
}

#[test]
fn a_write_during_any_reset_is_warned_of() {
    let write = |host: Host| host.set("DB=0xE3", US).set("WR=0", US).set("WR=1", 9 * US);
    let counts = |host: Host| {
        let rule = host
            .run("check", "st7565r", &["--format", "json"])
            .rule("in-reset");
        json!([rule["status"], rule["passed"], rule["failed"]])
    };
    let in_reset = || Host::new("RES=0 A0=0 WR=1 DB=0x00");
    let started = || write(in_reset().set("RES=1", MS));
    assert_eq!(counts(started()), json!(["pass", 1, 0]));
    assert_eq!(counts(write(write(in_reset()))), json!(["warning", 0, 2]));
    let again = write(started().set("RES=0", MS)).set("RES=1", MS);
    assert_eq!(counts(write(again)), json!(["warning", 1, 1]));
}

#[test]
fn an_acknowledge_on_a_pin_of_its_own_counts() {
    let status = |levels| {
        let host = Host::new(levels).message(0x32, &[0x00, 0xA0], 1);
        let run = host.run("check", "ml9489", &["--format", "json"]);
        run.rule("nack")["status"].clone()
    };
    assert_eq!(status("SCL=1 SDA=1 SDAACK=0"), "pass");
    assert_eq!(status("SCL=1 SDA=1 SDAACK=1"), "fail");
    assert_eq!(status("SCL=1 SDA=1"), "fail");
}

#[test]
fn a_backpack_that_does_not_answer_is_said_not_to() {
    let host = Host::new("SCL=1 SDA=1").message(0x27, &[0x38, 0x3C, 0x38], 1);
    let run = host.run("check", "hd44780u", &["--bus", "pcf8574"]);
    run.assert_refused(&["nothing acknowledges address 0x27"]);
}

#[test]
fn an_address_is_refused_where_there_is_no_expander() {
    let run = greeting(2 * MS, "a").run("check", "hd44780u", &["--address", "0x27"]);
    run.assert_refused(&["--address is for a display on I2C, or a port expander"]);
}
