//! Where an `x` fails `unknown-level`, and where the chip does not care.

use wavelint::{Setup, Spec};

use crate::support::trace::Trace;

fn faults_of(spec: &Spec, trace: &Trace) -> Vec<String> {
    let findings = trace.check(spec, &Setup::default()).findings.into_iter();
    findings
        .filter(|finding| finding.rule == "unknown-level")
        .map(|finding| format!("{}: {}", finding.start_ns, finding.message))
        .collect()
}

fn faults(spec: &str, trace: &Trace) -> Vec<String> {
    faults_of(&Spec::load(spec).unwrap(), trace)
}

/// One selected clock pulse, after which the chip is deselected.
fn serial() -> Trace {
    let selected = Trace::new("CS=1 SHT=0 SI=0").at(1000, "CS=0");
    selected.pulse("SHT", 2000, 3000).at(4000, "CS=1")
}

#[test]
fn a_clock_may_be_unknown_only_while_the_chip_is_deselected() {
    let lost = serial().at(5000, "SHT=x");
    assert!(faults("ml9044a", &lost).is_empty());
    for select in [5000, 6000] {
        assert_eq!(
            faults("ml9044a", &lost.clone().at(select, "CS=0")),
            [format!("{select}: SHT is unknown while the bus is running")]
        );
    }
}

#[test]
fn a_select_must_be_known_at_either_edge_of_the_clock() {
    let lost = serial().at(5000, "CS=x").at(5500, "SI=1");
    assert!(faults("ml9044a", &lost).is_empty());
    assert_eq!(
        faults("ml9044a", &lost.pulse("SHT", 6000, 7000)),
        [6000, 7000].map(|time| format!("{time}: CS is unknown at a clock edge"))
    );
}

#[test]
fn a_closing_strobe_latches_the_old_level_and_a_clock_the_new() {
    let strobe = Trace::new("E=0 RS=0 DB=0x00").pulse("E", 1000, 2000);
    assert!(faults("ml9040", &strobe.clone().at(2000, "DB=x")).is_empty());
    let late = strobe.at(1500, "DB=x").at(2000, "DB=0x00");
    assert_eq!(faults("ml9040", &late).len(), 1);

    let late = serial().at(1500, "SI=x").at(2000, "SI=1");
    assert!(faults("ml9044a", &late).is_empty());
    assert_eq!(
        faults("ml9044a", &serial().at(2000, "SI=x")),
        ["2000: SI is unknown when it is latched"]
    );
}

#[test]
fn a_strobe_that_is_unknown_from_the_start_fails_once() {
    let floating = Trace::new("WR=1 RD=x").at(1000, "WR=0").at(1200, "WR=1");
    let faults = faults("ml9059", &floating);
    assert!(
        faults.len() == 1 && faults[0].starts_with("1000:"),
        "{faults:?}"
    );
}

#[test]
fn clocks_of_no_bus_may_start_one_after_another() {
    let text = "format = 1\nname = 'Two'\npins = ['A', 'B']\n[rules]\n\
                t = { check = ['width(posedge A)', 'width(posedge B)'], min = '1 ns' }";
    let spec = Spec::parse("two.toml", text).unwrap();
    let first = Trace::new("A=0 B=x").pulse("A", 100, 200);
    assert!(faults_of(&spec, &first.at(300, "B=0")).is_empty());

    let crossing = Trace::new("A=0 B=1").at(100, "A=1 B=0").at(200, "B=x");
    assert_eq!(faults_of(&spec, &crossing).len(), 1);
}

#[test]
fn every_sound_edge_of_a_strobe_is_a_pass() {
    let strobes = Trace::new("E=0 DB=0x00").pulse("E", 1000, 2000);
    let strobes = strobes.at(2500, "DB=x").pulse("E", 3000, 4000);
    let report = strobes.check(&Spec::load("ml9040").unwrap(), &Setup::default());
    let rule = report.rule("unknown-level").unwrap();
    assert_eq!((rule.passed, rule.failed), (3, 1));
    assert!(rule.advice.as_ref().unwrap().contains("only DB4..DB7"));
}
