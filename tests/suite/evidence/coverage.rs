//! The rule `coverage`, and the signals that no pin has taken.

use std::fmt::Write;

use super::host::{SPI, Script, backpack};
use super::{check, check_file};
use crate::support::trace::Trace;

const TEXT: &str = "28 0C 06 80 +48 +69 +21 +35 +7A";

/// A table with a row every microsecond, of an I2C clock that runs for 1 ms. `blank` gives the
/// cells that stand in for SCL and SDA.
fn table(levels: [&str; 2], blank: impl Fn(usize) -> [Option<&'static str>; 2]) -> String {
    let mut csv = "Time (s),SCL,SDA\n".to_owned();
    for us in 0..=1000 {
        let clock = levels[usize::from(us < 30 || us / 10 % 2 == 0)];
        let [clock_blank, data_blank] = blank(us);
        let data = data_blank.unwrap_or(levels[usize::from(us < 20)]);
        writeln!(csv, "{us}e-6,{},{data}", clock_blank.unwrap_or(clock)).unwrap();
    }
    csv
}

#[test]
fn rows_without_data_leave_the_verdict_open_and_are_counted() {
    let (volts, bits) = (["0.01", "4.98"], ["0", "1"]);
    for (levels, cell) in [(volts, "9.9E+37"), (volts, "NaN"), (bits, "X")] {
        // SCL lacks 200 µs and SDA 250 µs, of which 100 µs are the same.
        let blank = |us| [500..700, 600..850].map(|blank| blank.contains(&us).then_some(cell));
        let csv = table(levels, blank);
        check_file("scope.csv", &csv, "i2c-standard --vdd 5")
            .has_verdict("inconclusive")
            .has_status("coverage", "inconclusive")
            .says("35 % of the capture has no data for SCL or SDA");
        check_file("scope.csv", &csv, "i2c-standard --vdd 5 --to 490us").does_not_say("coverage");
    }
}

#[test]
fn a_dump_that_is_switched_off_lacks_nothing_however_it_is_written() {
    let strobes = |trace: Trace, at| trace.pulse("E", at, at + 1000);
    let trace = [1000, 100_000, 700_000, 800_000].into_iter();
    let trace = trace.fold(Trace::new("E=0 RS=1 DB=0x41"), strobes);
    let vcd = trace.gap(200_000, 600_000).vcd();
    // fst2vcd ends the section first, and then writes the values.
    let (before, after) = vcd.split_once("$dumpoff\n").unwrap();
    let converted = format!("{before}$dumpoff $end\n{}", after.replacen("$end\n", "", 1));
    for vcd in [vcd, converted] {
        check_file("dump.vcd", &vcd, "hd44780u --vdd 5")
            .has_verdict("pass")
            .does_not_say("coverage");
    }
}

#[test]
fn data_on_other_channels_is_no_pass() {
    let script = Script::nibbles(["D0", "D1", "D2", "D3"], TEXT);
    let trace = script.timed(&[("pause", 1000)]).sampled_every(50);
    check(&trace, "hd44780u --pin DB4..DB7=D0..D3").has_status("busy", "fail");
    let unnamed = check(&trace, "hd44780u");
    assert_ne!(unnamed.capture()["verdict"], "pass", "{}", unnamed.text);
}

#[test]
fn a_missing_line_is_looked_for_among_the_signals_that_move() {
    let spi = || Script::spi(SPI, "B0 10 | +55 +A3 | B1 | +C6");
    let intel = || Script::intel("B0 10 | +55 +A3 | B1 | +C6");
    for (script, line, spec, option) in [
        (Script::i2c("A0 55 | A0 0F"), "SDA", "i2c-standard", "SDA"),
        (spi(), "MOSI", "st7565r", "SI"),
        (spi(), "DC", "st7565r", "A0"),
        (intel(), "DC", "ml9059", "A0"),
        (Script::loaded("0C 01 | 01 5A"), "MOSI", "max7219", "DIN"),
    ] {
        let trace = script.renamed(line, "blue").paced(6000);
        let named = format!("{spec} --pin {option}=blue");
        check(&trace, &named).has_verdict("pass");
        // The command would first try to identify the line, which the library's check does not.
        let report = trace.check(&wavelint::Spec::load(spec).unwrap(), &Default::default());
        assert_eq!(report.verdict.to_string(), "inconclusive", "{spec}");
        let coverage = format!("{:?}", report.rule("coverage").unwrap());
        assert!(
            coverage.contains(&format!("--pin {option}=blue")),
            "{coverage}"
        );
    }
}

#[test]
fn a_strobe_alone_passes_on_what_it_shows() {
    let strobes = Script::repeating("E=0 RS=0", "E=1, E=0, RS=1, E=1, E=0, RS=0", 8);
    let trace = strobes.clone().paced(50_000);
    check(&trace, "hd44780u").has_verdict("pass");
    // Neither a line at rest nor one that blinks while the bus is idle is data.
    let blink = |trace: Trace, n: i64| trace.pulse("LED", n * 20_000_000, n * 20_000_000 + 500);
    let trace = (1..8).fold(strobes.beside("LED=0 spare=1").paced(50_000), blink);
    check(&trace, "hd44780u").has_verdict("pass");
}

#[test]
fn spare_channels_are_not_taken_for_data() {
    let script = Script::nibbles(["D2", "D3", "D4", "D5"], TEXT).beside("D6=0 D7=0");
    let trace = script.renamed("E", "D1").renamed("DC", "D0").paced(5000);
    let checked = check(&trace.sampled_every(500), "hd44780u --pin E=D1 --pin RS=D0");
    assert_eq!(checked.json.code, 0, "{}", checked.text);
    checked.says("D2");
}

#[test]
fn a_second_strobe_gets_a_warning_that_says_how_to_check_it() {
    let script = Script::motorola("38 0C +41").beside("E2=0");
    let trace = script.paced(5000).pulse("E2", 900_000, 900_100);
    check(&trace, "hd44780u")
        .says("E2 looks like a second E")
        .says("--pin E=E2");
    check(&trace, "hd44780u --pin E=E2").has_status("PWEH", "fail");
    check(&script.paced(5000), "hd44780u").does_not_say("E2");
}

#[test]
fn a_bus_that_carries_no_word_is_no_pass() {
    let trace = Script::i2c("A0 55 A3 | A0 0F 5A").paced(5000);
    check(&trace, "i2c-fast-plus").has_verdict("pass");
    check(
        &trace,
        "i2c-fast-plus --pin SCL=SDA --pin SDA=SCL --allow tLOW",
    )
    .has_status("coverage", "inconclusive")
    .says("no whole word");
}

#[test]
fn the_display_is_found_behind_a_relay_board() {
    // The relay is on the bit that would be E. The backpack moves RS together with E.
    let relay = "40 00 | 40 04 | 40 00 | 40 04 | 40 00 | 40 04 | 40 00 | 40 04 | 40 00";
    let display = backpack(0x27, "28 0C 80 +48 +69");
    let trace = Script::i2c(&format!("{relay} | {display} | 4E 88 | 4E 4D 49")).paced(5000);
    check(&trace, "hd44780u")
        .has_status("tAS", "fail")
        .says("0x27");
}

#[test]
fn a_strobe_that_opens_from_an_unknown_level_still_latches() {
    let mut script = Script::motorola("80 +41 +42");
    script.idle = script.idle.replace("E=0", "E=x");
    let trace = script.paced(5000);
    let checked = check(&trace, "hd44780u");
    let line = checked.capture()["screen"]["text"][0].clone();
    assert!(line.as_str().unwrap().starts_with("AB"), "{line}");
    checked.has_verdict("pass").says("E is unknown until");
    check(&trace, "hd44780u --power-on 0").has_status("unknown-level", "fail");
}
