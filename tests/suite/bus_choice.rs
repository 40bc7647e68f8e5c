//! Choosing among buses that share pins, and the pins of a bus that may be 8 or 16 lines wide.

use wavelint::report::CaptureReport;
use wavelint::{Setup, Spec};

use crate::support::trace::Trace;

fn check(trace: &Trace, spec: &str, pins: &[&str]) -> CaptureReport {
    let mut setup = Setup::default();
    setup.pins = pins.iter().map(|&pin| pin.to_owned()).collect();
    trace.check(&Spec::load(spec).unwrap(), &setup)
}

/// Three selects of `bits` clocks each. `others` are the idle levels of the other signals.
fn frames(clock: &str, others: &str, bits: i64) -> Trace {
    let idle = Trace::new(&format!("CS=1 {clock}=0 {others}"));
    (0..3).fold(idle, |trace, frame| {
        let start = 100_000 * (frame + 1);
        let pulse = |trace: Trace, bit: i64| {
            trace.pulse(clock, start + 2000 * bit, start + 2000 * bit + 1000)
        };
        (1..=bits)
            .fold(trace.at(start, "CS=0"), pulse)
            .at(start + 90_000, "CS=1")
    })
}

#[track_caller]
fn assert_bus(report: &CaptureReport, bus: &str) {
    assert_eq!(report.bus.as_deref(), Some(bus));
    let is_about_another = |note: &&String| note.contains("also has the pins");
    assert_eq!(report.notes.iter().find(is_about_another), None);
}

#[test]
fn without_dc_the_clocks_of_a_select_tell_nine_bits_from_eight() {
    for (bits, bus) in [(9, "spi3"), (18, "spi3"), (8, "spi4"), (24, "spi4")] {
        assert_bus(&check(&frames("SCK", "MOSI=0", bits), "ssd1306", &[]), bus);
    }
}

#[test]
fn scl_and_sda_are_i2c_only_when_they_stand_alone() {
    assert_bus(
        &check(&frames("SCL", "SDA=0 DC=0", 8), "sh1106", &[]),
        "spi4",
    );
    let start = Trace::new("SCL=1 SDA=1")
        .at(1000, "SDA=0")
        .at(2000, "SCL=0");
    assert_bus(&check(&start.at(4000, "SCL=1"), "sh1106", &[]), "i2c");
}

#[test]
fn the_datasheets_scl_and_sda_may_name_the_pins_of_spi() {
    let trace = frames("yellow", "green=0 A0=0", 8);
    assert_bus(
        &check(&trace, "st7567", &["SCL=yellow", "SDA=green"]),
        "spi4",
    );
}

#[test]
fn an_oled_modules_d0_and_d1_are_its_serial_pins() {
    assert_bus(
        &check(&frames("D0", "D1=0 DC=0", 8), "ssd1306", &[]),
        "spi4",
    );
}

#[test]
fn a_colour_controller_takes_eight_or_sixteen_data_lines() {
    for (name, value, pins, lines) in [
        ("D", "0x29", &[][..], 8),
        ("D", "0x0029", &[], 16),
        ("port", "0x29", &["DB=port"], 8),
    ] {
        let idle = Trace::new(&format!(
            "CS=0 DC=0 WR=1 {name}={}",
            value.replace('9', "8")
        ));
        let trace = idle
            .at(1000, &format!("WR=0 {name}={value}"))
            .at(2000, "WR=1");
        let report = check(&trace, "ili9341", pins);
        assert_eq!(report.data_lines, Some(lines));
        let setup = report.rule("tdst").unwrap();
        assert_eq!((setup.measurements(), &setup.remark), (1, &None));
    }
}
