//! Pins under names that real captures have, and the message for those that are not found.

use crate::support::trace::Trace;
use crate::support::{Run, Scratch, wavelint};

fn run(command: &str, vcd: &str, options: &str) -> Run {
    let scratch = Scratch::new();
    let path = scratch.file("trace.vcd", vcd);
    let args = [command, &path, "--format", "json", "--spec"].into_iter();
    wavelint(&Vec::from_iter(args.chain(options.split(' '))))
}

/// As `--pin` spells them, without those that are tied.
#[track_caller]
fn pins(vcd: &str, options: &str) -> String {
    let report = run("check", vcd, options).json();
    let pins = report["captures"][0]["pins"].as_array().unwrap().iter();
    let pins = pins.filter(|pin| pin["tied"] == false);
    let pins = pins.map(|pin| format!("{}={}", pin["pin"], pin["signal"]).replace('"', ""));
    pins.collect::<Vec<_>>().join(" ")
}

#[test]
fn a_prefix_may_be_glued_to_the_pin() {
    let trace = Trace::new("LCDE=0 LCDRS=0 LCDData4=0 LCDData5=0 LCDData6=0 LCDData7=0");
    let found = pins(&trace.pulse("LCDE", 1000, 2000).vcd(), "hd44780u");
    assert_eq!(found, "E=LCDE RS=LCDRS DB4..DB7=LCDData4..LCDData7");
}

#[test]
fn a_vector_may_be_named_for_its_lines() {
    for name in ["D4-D7", "DB7..DB4", "lcd_d4-7"] {
        let trace = Trace::new(&format!("E=0 RS=0 {name}=0011")).pulse("E", 1000, 2000);
        let decoded = run("decode", &trace.vcd(), "hd44780u --power-on -1s").json();
        assert_eq!(decoded["transfers"][0]["byte"], 0x30, "{name}");
    }
    let lower = Trace::new("E=0 RS=0 D0-D3=0011").pulse("E", 1000, 2000);
    assert_eq!(
        pins(&lower.vcd(), "hd44780u"),
        "E=E RS=RS DB0..DB3=D0-D3[3:0]"
    );
}

#[test]
fn a_number_names_an_analyzers_channel() {
    let trace = Trace::new("Channel_3=1 CH13=1")
        .at(10_000, "CH13=0")
        .at(20_000, "Channel_3=0");
    let vcd = trace.vcd().replace("Channel_3", "Channel 3");
    assert_eq!(
        pins(&vcd, "i2c-fast --pin SCL=3 --pin SDA=13"),
        "SCL=Channel 3 SDA=CH13"
    );
}

#[test]
fn all_missing_pins_are_reported_at_once() {
    let vcd = Trace::new("a=0 b=0").vcd();
    run("check", &vcd, "i2c-fast").assert_refused(&["--pin SCL=<signal> --pin SDA=<signal>"]);
    let wanted = "--pin E=<signal> --pin RS=<signal> --pin DB4..DB7=<signal>";
    run("check", &vcd, "hd44780u").assert_refused(&[wanted]);
}

/// Display on, with DB6 as the clock and DB7 as the data. `db` gives the levels of these two.
fn serial(idle: &str, db: impl Fn(u8, u8) -> String) -> Trace {
    let trace = Trace::new(&format!("CS1=1 A0=0 {idle} {}", db(1, 0))).at(1000, "CS1=0");
    let bit = |trace: Trace, n: i64| {
        let (time, data) = (2000 + 1000 * n, 0xAF >> (7 - n) & 1);
        trace.at(time, &db(0, data)).at(time + 500, &db(1, data))
    };
    (0..8).fold(trace, bit).at(11_000, "CS1=1")
}

#[test]
fn in_serial_mode_db6_is_the_clock_and_db7_the_data() {
    for trace in [
        serial("", |clock, data| format!("DB6={clock} DB7={data}")),
        serial("", |clock, data| format!("D6={clock} D7={data}")),
        serial("WR=1 RD=1", |clock, data| format!("DB={data}{clock}111111")),
    ] {
        let decoded = run("decode", &trace.vcd(), "ml9059").json();
        assert_eq!(decoded["transfers"][0]["byte"], 0xAF);
    }
    // A parallel bus whose strobe is not captured.
    let parallel = serial("", |clock, data| format!("DB={data}{clock}00000{data}"));
    run("check", &parallel.vcd(), "ml9059 --bus serial").assert_refused(&["SCL"]);
}
