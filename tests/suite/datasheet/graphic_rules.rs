//! What the graphic and segment chips' datasheets ask in their text, outside the timing tables.

use serde_json::Value;

use crate::support::trace::Trace;
use crate::support::{Run, Scratch, wavelint};

const US: i64 = 1000;
const MS: i64 = 1_000_000;

/// Serial traffic. A step is a command in hexadecimal, data after `d`, a wait such as `5ms`, `RES`
/// for a reset pulse, or a level such as `VDD=0`.
fn traffic(idle: &str, script: &str) -> String {
    let mut trace = Trace::new(&format!("CS1=1 A0=0 SCL=1 SI=0 {idle}"));
    let mut now = 10 * US;
    for step in script.split(' ') {
        if let Some(wait) = step.strip_suffix("ms") {
            now += wait.parse::<i64>().unwrap() * MS;
        } else if step == "RES" {
            trace = trace.at(now, "RES=0").at(now + 10 * US, "RES=1");
        } else if step.contains('=') {
            trace = trace.at(now, step);
        } else {
            let data = step.strip_prefix('d');
            let byte = u8::from_str_radix(data.unwrap_or(step), 16).unwrap();
            trace = trace.at(now, &format!("CS1=0 A0={}", u8::from(data.is_some())));
            for bit in 0..8 {
                let time = now + (1 + bit) * US;
                trace = trace
                    .at(time, &format!("SCL=0 SI={}", byte >> (7 - bit) & 1))
                    .at(time + 500, "SCL=1");
            }
            trace = trace.at(now + 10 * US, "CS1=1");
        }
        now += 20 * US;
    }
    trace.at(now, "SI=0").vcd()
}

/// `FILE` in the command stands for the capture.
fn run(command: &str, vcd: &str) -> Run {
    let scratch = Scratch::new();
    let path = scratch.file("trace.vcd", vcd);
    let args = command.split(' ').chain(["--format", "json"]);
    wavelint(&Vec::from_iter(
        args.map(|arg| if arg == "FILE" { &path } else { arg }),
    ))
}

#[track_caller]
fn status(options: &str, id: &str, idle: &str, script: &str) -> Value {
    run(
        &format!("check FILE --spec {options}"),
        &traffic(idle, script),
    )
    .rule(id)["status"]
        .clone()
}

fn decode(options: &str, script: &str) -> Value {
    run(
        &format!("decode FILE --spec {options}"),
        &traffic("RES=1", script),
    )
    .json()
}

fn synth(options: &str, script: &str) -> Value {
    let command = format!("drive synth --from-capture FILE --spec {options}");
    run(&command, &traffic("RES=1", script)).json()
}

fn is_lit(decoded: &Value) -> bool {
    decoded["screen"]["pixels"].to_string().contains('#')
}

#[test]
fn an_ml9059_is_reset_by_its_pin_after_every_power_on() {
    for (options, idle, script, expected) in [
        ("ml9059 --power-on 0", "RES=1", "2F AF", "fail"),
        ("ml9051g --power-on 0", "RES=1", "E2 2F AF", "fail"),
        ("ml9059 --power-on 0", "RES=1", "RES 2F AF", "pass"),
        ("ml9059 --power-on 0", "RES=0", "RES=1 2F AF", "pass"),
        ("ml9059 --power-on 0", "RES=1", "E3 RES 2F AF", "pass"),
        ("ml9059 --power-on -1s", "RES=1", "2F AF", "not_measurable"),
        ("ml9059 --power-on 0", "", "2F AF", "not_measurable"),
        ("ml9059", "RES=1", "2F AF", "not_measurable"),
        ("ml9059", "RES=0 VDD=0", "VDD=1 RES=1 2F", "pass"),
        ("ml9059", "RES=0 VDD=0", "RES=1 VDD=1 2F", "fail"),
        (
            "ml9059",
            "RES=0 VDD=0",
            "VDD=1 RES=1 2F VDD=0 VDD=1 2F",
            "fail",
        ),
    ] {
        assert_eq!(
            status(options, "power-on", idle, script),
            expected,
            "{options} {script}"
        );
    }
}

#[test]
fn without_that_reset_the_address_is_not_known() {
    assert!(is_lit(&decode("ml9059 --power-on 0", "RES 2F AF dFF")));
    assert!(!is_lit(&decode("ml9059 --power-on 0", "2F AF dFF")));
}

#[test]
fn power_control_comes_within_5_ms_of_a_reset_or_of_leaving_power_save() {
    for spec in ["ml9059", "st7565r"] {
        for (script, expected) in [
            ("RES 4ms 2F", "pass"),
            ("RES 5ms 2F", "warning"),
            ("RES AE A5 20ms A4 4ms 2F", "pass"),
            ("RES AE A5 20ms A4 5ms 2F", "warning"),
            ("RES AE A5 20ms A4 AF 20ms", "warning"),
            // The supply comes back by itself, as it was set.
            ("RES 2F AE A5 20ms A4 AF 20ms 2F", "pass"),
            ("RES 28 AF A5 A4 20ms 2F", "pass"),
        ] {
            assert_eq!(
                status(spec, "power-up", "RES=1", script),
                expected,
                "{spec} {script}"
            );
        }
        assert_eq!(
            status(spec, "power-up", "", "28 AE A5 A4 9ms 2F"),
            "warning"
        );
    }
}

#[test]
fn only_the_power_combinations_of_table_9_may_stay() {
    let stays = |script: &str| status("ml9059", "power-control", "RES=1", script);
    for code in 0x28..=0x2F {
        let is_listed = [0x2F, 0x2B, 0x29, 0x28].contains(&code);
        let expected = if is_listed { "pass" } else { "warning" };
        assert_eq!(stays(&format!("RES {code:02X} AF")), expected, "{code:X}");
    }
    assert_eq!(stays("RES 2C 50ms 2E 50ms 2F AF"), "pass");
    assert_eq!(stays("RES 2C 50ms 2E 400ms"), "warning");
    assert_eq!(stays("RES 2C 10ms"), "not_exercised");
}

#[test]
fn an_ml9059_saves_power_before_its_supply_goes_off() {
    for (script, expected) in [
        ("RES 2F AF AE A5 VDD=0", "pass"),
        ("RES 2F AF 28 VDD=0", "pass"),
        ("RES 2F AF VDD=0", "warning"),
        ("RES 2F AF AE VDD=0", "warning"),
        ("RES 2F AF RES=0 VDD=0", "not_exercised"),
    ] {
        assert_eq!(
            status("ml9059", "power-down", "RES=1 VDD=1", script),
            expected,
            "{script}"
        );
    }
}

#[test]
fn a_note_says_that_an_ml9059_may_be_blank_for_300_ms() {
    let is_noted = |options, script| {
        decode(options, script)["notes"]
            .to_string()
            .contains("300 ms")
    };
    assert!(is_noted("ml9059", "RES 2F AF 290ms"));
    assert!(!is_noted("ml9059", "RES 2F AF 300ms"));
    assert!(is_noted("ml9059 --at 100ms", "RES 2F AF 400ms"));
    assert!(is_noted("ml9059", "RES 2F 400ms AE A5 A4 AF"));
    assert!(!is_noted("ml9059", "RES 2F 400ms AF A5 A4"));
    assert!(!is_noted("ml9059", "RES 28 AF"));
}

#[test]
fn power_save_is_standby_with_the_static_indicator_and_otherwise_sleep() {
    for (script, mode) in [
        ("RES AE A5", "sleep"),
        ("RES AD 03 AE A5", "standby"),
        ("RES AD 03 AC AE A5", "sleep"),
        ("RES AD 03 E2 AE A5", "sleep"),
    ] {
        let notes = decode("ml9059", script)["notes"].to_string();
        assert!(notes.contains(mode), "{script}: {notes}");
    }
}

#[test]
fn a_cascade_of_ml9059s_has_no_line_inversion() {
    let command = |options, script| status(options, "command", "RES=1", script);
    assert_eq!(command("ml9059", "RES D8 07"), "pass");
    assert_eq!(command("ml9059 --strap cascade=yes", "RES D0"), "pass");
    assert_eq!(command("ml9059 --strap cascade=yes", "RES D8 07"), "fail");
}

#[test]
fn an_st7565r_enters_power_save_in_either_order() {
    assert!(is_lit(&decode("st7565r", "RES 2F AF A5")));
    assert!(!is_lit(&decode("st7565r", "RES 2F AF A5 AE AF")));
    assert!(!is_lit(&decode("st7565r", "RES 2F AE A5 AF")));
    assert!(is_lit(&decode("st7565r", "RES 2F AF dFF A5 AE A4 AF")));
    assert!(is_lit(&decode("ml9059", "RES 2F AF A5 AE AF")));
}

#[test]
fn v0_of_an_st7565r_follows_from_the_ratio_and_the_volume() {
    for (set_up, ratio, volume) in [
        ("24 81 20", 5.0, 32.0),
        ("27 81 3F", 6.5, 63.0),
        ("20 81 00", 3.0, 0.0),
    ] {
        let vlcd = synth("st7565r", &format!("RES {set_up} 2F AF dFF"))["vlcd"]
            .as_f64()
            .unwrap();
        assert!(
            (vlcd - ratio * (1.0 - (63.0 - volume) / 162.0) * 2.1).abs() < 1e-6,
            "{vlcd}"
        );
    }
}

#[test]
fn the_duty_of_an_st7565r_is_strapped() {
    for (duty, biases, rate) in [
        (65, [9, 7], 20e3 / 260.0),
        (55, [8, 6], 30e3 / 220.0),
        (53, [8, 6], 30e3 / 212.0),
        (49, [8, 6], 30e3 / 196.0),
        (33, [6, 5], 20e3 / 264.0),
    ] {
        let options = format!("st7565r --strap duty=1/{duty}");
        for (command, bias) in ["A2", "A3"].into_iter().zip(biases) {
            let drive = synth(&options, &format!("RES {command} 2F AF dFF"));
            assert_eq!([&drive["duty"], &drive["bias"]], [duty, bias]);
            assert!((drive["frame_rate_hz"].as_f64().unwrap() - rate).abs() < 1e-3);
        }
    }
}

/// The distinct voltages in the CSV of a synthesis.
fn voltages(spec: &str, vcd: &str) -> Vec<f64> {
    let scratch = Scratch::new();
    let csv = scratch.path("drive.csv");
    let run = run(
        &format!("drive synth --from-capture FILE --spec {spec} -o {csv}"),
        vcd,
    );
    let csv = std::fs::read_to_string(csv).unwrap();
    let cells = csv.lines().skip(1).flat_map(|row| row.split(',').skip(1));
    let mut volts: Vec<f64> = cells.map(|cell| cell.parse().unwrap()).collect();
    volts.sort_by(f64::total_cmp);
    volts.dedup();
    assert_eq!(run.json()["v_on_rms"] == 0.0, volts == [0.0]);
    volts
}

#[test]
fn com_and_seg_rest_at_ground_while_the_display_is_off() {
    let graphic = |spec, script| voltages(spec, &traffic("RES=1", script));
    assert_eq!(graphic("ml9059", "RES 2F AF dFF").len(), 6);
    assert_eq!(graphic("ml9059", "RES 2F AF dFF AE"), [0.0]);
    assert_eq!(graphic("ml9059", "RES 2F AF dFF AE A5 AF"), [0.0]);
    assert_eq!(graphic("ml9059", "RES 2F AF dFF RES=0"), [0.0]);
    assert_eq!(graphic("st7565r", "RES 2F AF dFF AE A5"), [0.0]);

    // F2 needs only C4 to C7, of which C4 turns the display on.
    let segment = |on: u8| {
        let bit = |trace: Trace, (n, bit): (i64, u8)| {
            let time = 10 * US * n;
            trace
                .at(time, &format!("DATA={bit}"))
                .pulse("CLOCK", time + US, time + 5 * US)
        };
        let trace = (1..)
            .zip([on, 1, 0, 1])
            .fold(Trace::new("CLOCK=0 DATA=0 LOAD=0"), bit);
        voltages("ml9489", &trace.pulse("LOAD", 50 * US, 55 * US).vcd())
    };
    assert_eq!((segment(0), segment(1).len()), (vec![0.0], 4));
}
