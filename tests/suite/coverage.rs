//! What a report says of the pins that a capture lacks, and of a supply that is not given.

use wavelint::report::{RuleReport, Status};
use wavelint::{Setup, Spec};

use crate::support::trace::Trace;

/// A rule's row, for a capture of `strobe` with two pulses and of `others` at rest.
fn row(spec: &str, strobe: &str, others: &str, id: &str) -> RuleReport {
    let trace = Trace::new(&format!("{strobe}=0 {others}")).pulse(strobe, 1000, 2000);
    let trace = trace.pulse(strobe, 4000, 5000);
    let report = trace.check(&Spec::load(spec).unwrap(), &Setup::default());
    report.rule(id).unwrap().clone()
}

#[test]
fn lines_left_out_are_named_but_for_those_that_a_4_bit_bus_leaves_open() {
    let remark = |data| row("ml9040", "E", data, "tI").remark;
    assert_eq!(remark("DB=0x00"), None);
    assert_eq!(remark("DB4=0 DB5=0 DB6=0 DB7=0"), None);
    assert_eq!(remark("DB7=0").unwrap(), "not measured on DB4..DB6");
    assert_eq!(
        remark("DB0=0 DB1=0 DB2=0 DB3=0").unwrap(),
        "not measured on DB4..DB7"
    );
}

#[test]
fn a_rule_that_cannot_be_measured_says_what_it_needs() {
    for (spec, strobe, id, need) in [
        ("ml9040", "E", "tI", "needs DB0..DB7"),
        ("i2c-fast", "SCL", "tr", "needs an analog capture"),
        ("i2c-fast", "SCL", "tHD_STA", "needs SDA"),
    ] {
        let rule = row(spec, strobe, "", id);
        assert_eq!(rule.status, Status::NotMeasurable, "{id}");
        assert_eq!(rule.reason.as_deref(), Some(need));
    }
}

#[test]
fn an_eighth_clock_needs_only_the_clock() {
    let text = "format = 1\nname = 'Shift'\npins = ['CLK', 'D']\n\
                [bus.serial]\nframing = 'serial'\nclock = 'posedge CLK'\ndata = 'D'\n\
                rules.t = { check = 'period(eighth)', min = '9 us' }";
    let pulse = |trace: Trace, n: i64| trace.pulse("CLK", n * 1000, n * 1000 + 500);
    let trace = (1..=16).fold(Trace::new("CLK=0"), pulse);
    let report = trace.check(&Spec::parse("shift.toml", text).unwrap(), &Setup::default());
    let rule = report.rule("t").unwrap();
    assert_eq!(rule.status, Status::Fail);
    assert_eq!(rule.pins, ["CLK"]);
}

#[test]
fn a_failure_names_the_supply_at_which_it_would_surely_pass() {
    // The HD44780U wants E high for 450 ns, or from 4.5 V on for 230 ns.
    let remark = |trace: Trace| {
        let report = trace.check(&Spec::load("hd44780u").unwrap(), &Setup::default());
        let rule = report.rules.iter().find(|rule| rule.failed > 0);
        rule.unwrap().remark.clone()
    };
    let pulse = |width: i64| Trace::new("E=0").pulse("E", 1000, 1000 + width);
    assert!(remark(pulse(230)).unwrap().starts_with("would pass at 4.5"));
    assert_eq!(remark(pulse(229)), None);
    assert_eq!(remark(pulse(240).sampled_every(20)), None);
}
