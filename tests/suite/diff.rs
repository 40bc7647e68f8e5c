//! `wavelint diff`, on an SSD1306's 4-wire SPI.

use serde_json::{Value, json};

use crate::support::trace::Trace;
use crate::support::{Run, Scratch, wavelint};

/// A driver's words: hexadecimal commands, `=FF` for data, and `+5` for a wait in milliseconds.
const DEMO: &str = "AE D5 80 8D 14 +5 20 02 81 CF A1 AF B0 00 10 =FF =81 =FF";

fn spi(words: &str, half_period: i64) -> String {
    let (mut trace, mut now) = (Trace::new("CS=1 DC=0 SCLK=0 SDIN=0"), 1000);
    for word in words.split(' ') {
        if let Some(wait) = word.strip_prefix('+') {
            now += 1_000_000 * wait.parse::<i64>().unwrap();
            continue;
        }
        let byte = u8::from_str_radix(word.trim_start_matches('='), 16).unwrap();
        trace = trace.at(now, &format!("CS=0 DC={}", u8::from(word.starts_with('='))));
        now += 1000;
        for bit in (0..8).rev() {
            trace = trace.at(now, &format!("SDIN={}", byte >> bit & 1));
            trace = trace.pulse("SCLK", now + half_period, now + 2 * half_period);
            now += 2 * half_period;
        }
        trace = trace.at(now + 1000, "CS=1");
        now += 2000;
    }
    trace.vcd()
}

fn run(good: &str, bad: &str, options: &[&str]) -> Run {
    let scratch = Scratch::new();
    let (good, bad) = (scratch.file("good.vcd", good), scratch.file("bad.vcd", bad));
    wavelint(&[&["diff", &good, &bad], options].concat())
}

fn against_demo(words: &str, half_period: i64) -> (i32, Value) {
    let run = run(
        &spi(DEMO, 500),
        &spi(words, half_period),
        &["--spec", "ssd1306", "--format", "json"],
    );
    (run.code, run.json())
}

/// Each change as its kind and the words on either side.
fn changes(difference: &Value) -> Value {
    let change = |it: &Value| json!([it["kind"], it["good"]["words"], it["bad"]["words"]]);
    difference["commands"]
        .as_array()
        .unwrap()
        .iter()
        .map(change)
        .collect()
}

#[test]
fn a_capture_is_the_same_as_itself() {
    let (code, difference) = against_demo(DEMO, 500);
    assert_eq!((code, &difference["same"]), (0, &json!(true)));
    assert_eq!(difference["good"]["command_count"], 10);
    for list in ["commands", "registers", "waits", "rules"] {
        assert_eq!(difference[list], json!([]), "{list}");
    }
}

#[test]
fn commands_are_missing_changed_moved_or_extra() {
    let (code, difference) =
        against_demo("AE D5 80 20 02 81 01 AF A6 B0 00 10 =FF =81 =FF A1", 500);
    let wanted = json!([
        ["missing", [0x8D, 0x14], null],
        ["changed", [0x81, 0xCF], [0x81, 0x01]],
        ["moved", [0xA1], [0xA1]],
        ["extra", null, [0xA6]],
    ]);
    assert_eq!((code, changes(&difference)), (1, wanted));
    let mut registers = difference["registers"].as_array().unwrap().iter();
    assert!(
        registers.any(|it| it["good"] == 0xCF && it["bad"] == 1),
        "{difference}"
    );
}

#[test]
fn other_data_is_another_screen() {
    let bad = DEMO.replace("=81", "=80");
    let (code, difference) = against_demo(&bad, 500);
    assert_eq!(
        (code, changes(&difference), &difference["screens_differ"]),
        (1, json!([]), &json!(true))
    );
    let text = run(&spi(DEMO, 500), &spi(&bad, 500), &[]).stdout;
    assert!(
        text.contains("DIFFERENT: the same 10 commands, another screen, no rule worse"),
        "{text}"
    );
    assert!(
        text.contains("\ngood\n") && text.contains("\nbad\n"),
        "{text}"
    );
}

#[test]
fn a_wait_or_a_margin_that_shrinks_is_shown_and_is_no_difference() {
    let (code, difference) = against_demo(&DEMO.replace("+5", "+1"), 250);
    assert_eq!(code, 0);
    let wait = &difference["waits"][0];
    assert_eq!(wait["after"]["words"], json!([0x8D, 0x14]));
    // The wait, and 3 µs and a clock period between two bytes.
    assert_eq!(
        (&wait["good_ns"], &wait["bad_ns"]),
        (&json!(5_004_000.0), &json!(1_003_500.0))
    );
    let mut rules = difference["rules"].as_array().unwrap().iter();
    // The clock cycle is at least 100 ns.
    assert!(
        rules.any(|it| it["good_margin"] == 900.0
            && it["bad_margin"] == 400.0
            && it["worse"] == false)
    );
}

#[test]
fn a_rule_that_is_worse_is_a_difference_and_one_that_is_better_is_not() {
    let (code, difference) = against_demo(DEMO, 40);
    assert_eq!((code, changes(&difference)), (1, json!([])));
    assert_eq!(difference["rules"][0]["bad_status"], "fail");
    assert_eq!(
        run(&spi(DEMO, 40), &spi(DEMO, 500), &["--spec", "ssd1306"]).code,
        0
    );
}

#[test]
fn commands_past_those_that_are_listed_still_count() {
    let long = |last: &str| spi(&format!("{DEMO}{} {last}", " E3".repeat(4100)), 500);
    let run = run(
        &long("E3"),
        &long("A4"),
        &["--spec", "ssd1306", "--format", "json"],
    );
    assert_eq!(
        (run.code, &run.json()["later_commands_differ"]),
        (1, &json!(true))
    );
}

#[test]
fn each_capture_has_its_own_pins() {
    let bare = |names: [&str; 4]| {
        let pins = ["CS", "DC", "SCLK", "SDIN"].into_iter().zip(names);
        pins.fold(spi(DEMO, 500), |vcd, (pin, name)| {
            vcd.replace(&format!(" {pin} "), &format!(" {name} "))
        })
    };
    let run = run(
        &bare(["D0", "D1", "D2", "D3"]),
        &bare(["D3", "D2", "D0", "D1"]),
        &["--format", "json"],
    );
    let difference = run.json();
    assert_eq!((run.code, &difference["spec"]), (0, &json!("ssd1306")));
    assert_eq!(
        difference["bad"]["identified"]["pins"],
        json!(["CS=D3", "DC=D2", "SCLK=D0", "SDIN=D1"])
    );
}

#[test]
fn a_capture_that_cannot_be_checked_is_an_error() {
    let idle = Trace::new("CS=1 DC=0 SCLK=0 SDIN=0").vcd();
    run(&spi(DEMO, 500), &idle, &[]).assert_refused(&["no activity", "bad.vcd"]);
    wavelint(&["diff", "-", "-"]).assert_refused(&["standard input"]);
}
