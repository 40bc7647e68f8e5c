//! The rows that need voltages: supplies, bias levels and the speed of edges.

use std::fmt::Write;

use wavelint::report::Status::{Fail, Inconclusive, NotExercised, NotMeasurable, Pass, Warning};
use wavelint::report::{CaptureReport, Status, Verdict};
use wavelint::{Capture, Setup, Spec};

use crate::support::{Random, Scratch};

const SAMPLES: u32 = 1000;
const US: f64 = 1e3;

/// A scope's export of 1,000 samples.
struct Scope {
    period_ns: f64,
    /// The most by which a sample is off, in volts.
    noise: f64,
    setup: Setup,
}

impl Scope {
    fn new(period_ns: f64, vdd: &str) -> Self {
        let mut setup = Setup::default();
        setup.vdd = Some(vdd.parse().unwrap());
        Self {
            period_ns,
            noise: 0.0,
            setup,
        }
    }

    /// A channel is `NAME SAMPLE:VOLTS …`, with straight lines between these corners.
    #[track_caller]
    fn check(&self, spec: &str, channels: &[&str]) -> CaptureReport {
        let (names, corners): (Vec<_>, Vec<_>) = channels.iter().map(|c| parse(c)).unzip();
        let mut csv = format!("Time (s),{}\n", names.join(","));
        let mut random = Random(7);
        for sample in (0..SAMPLES).map(f64::from) {
            write!(csv, "{}e-9", sample * self.period_ns).unwrap();
            for corners in &corners {
                let noise = self.noise * random.between(-1.0, 1.0);
                write!(csv, ",{:.4}", voltage(corners, sample) + noise).unwrap();
            }
            csv += "\n";
        }
        let scratch = Scratch::new();
        let capture = Capture::open(scratch.file("scope.csv", csv)).unwrap();
        let report = wavelint::check(&capture, &Spec::load(spec).unwrap(), &self.setup);
        report.unwrap_or_else(|error| panic!("{error}"))
    }

    #[track_caller]
    fn status(&self, spec: &str, id: &str, channels: &[&str]) -> Status {
        self.check(spec, channels).rule(id).unwrap().status
    }
}

fn parse(channel: &str) -> (&str, Vec<(f64, f64)>) {
    let mut words = channel.split(' ');
    let corner = |word: &str| {
        let (sample, volts) = word.split_once(':').unwrap();
        (sample.parse().unwrap(), volts.parse().unwrap())
    };
    (words.next().unwrap(), words.map(corner).collect())
}

fn voltage(corners: &[(f64, f64)], sample: f64) -> f64 {
    let next = corners.partition_point(|(at, _)| *at <= sample);
    match (corners[..next].last(), corners.get(next)) {
        (Some((t0, v0)), Some((t1, v1))) => v0 + (v1 - v0) * (sample - t0) / (t1 - t0),
        (before, after) => before.or(after).unwrap().1,
    }
}

const VDD_CYCLE: &str = "VDD 50:0 100:3.3 900:3.3 950:0";

#[test]
fn an_ml9489_may_pass_below_its_lcd_supply_but_not_rest_there() {
    for noise in [0.0, 0.1] {
        let scope = Scope {
            noise,
            ..Scope::new(20.0 * US, "3.3")
        };
        for (vlcd, status) in [
            ("200:0 300:5 700:5 800:0", Pass),
            ("200:0 201:5", Pass),
            ("200:0 220:3 400:3 420:5", Pass),
            ("200:0 300:4.3", Fail),
            ("200:0 201:4.3", Fail),
            ("200:0 300:4.3 700:4.3 800:0", Fail),
            ("200:0 300:5.7", Fail),
            ("200:0 300:5 500:5 520:4 560:4 580:5", Fail),
            ("200:0 300:5 500:5 520:4", Fail),
            ("200:0 300:4.5", Inconclusive),
            ("700:0 1000:4", Inconclusive),
            ("0:0", NotExercised),
        ] {
            let channels = [VDD_CYCLE, &format!("VLCD {vlcd}")];
            assert_eq!(
                scope.status("ml9489", "VLCD", &channels),
                status,
                "{vlcd} ± {noise}"
            );
        }
    }
}

#[test]
fn an_ml9489_needs_vdd_first_and_last_and_then_below_vlcd() {
    let scope = Scope {
        noise: 0.1,
        ..Scope::new(20.0 * US, "3.3")
    };
    let order = |vlcd| scope.status("ml9489", "supply-order", &[VDD_CYCLE, vlcd]);
    assert_eq!(order("VLCD 200:0 300:5 700:5 800:0"), Pass);
    assert_eq!(order("VLCD 10:0 20:2.5 200:2.5 300:5 700:5 800:0"), Fail);
    assert_eq!(order("VLCD 200:0 300:5 700:5 800:2 1000:2"), Fail);

    let scope = Scope::new(20.0 * US, "5.4");
    let above = |vlcd| scope.status("ml9489", "vlcd-above-vdd", &["VDD 50:0 100:5.4", vlcd]);
    assert_eq!(above("VLCD 200:0 400:5.4"), Pass);
    assert_eq!(above("VLCD 50:0 100:5.4"), Pass);
    assert_eq!(above("VLCD 200:0 400:4.7"), Fail);
}

#[test]
fn bias_levels_are_in_order_among_the_pins_that_are_captured() {
    let scope = Scope {
        noise: 0.1,
        ..Scope::new(US, "5")
    };
    for spec in ["ml9040", "ml9044a", "hd44780u"] {
        let order = |channels: &[&str]| scope.status(spec, "bias-order", channels);
        assert_eq!(
            order(&["V1 0:3.75", "V2 0:2.5", "V3 0:2.5", "V4 0:1.25"]),
            Pass
        );
        assert_eq!(order(&["V1 0:2", "V4 0:4"]), Fail);
        assert_eq!(order(&["V1 0:6", "V5 0:0"]), Fail, "above --vdd");
    }
    let order = |channels: &[&str]| scope.status("ml9059", "bias-order", channels);
    assert_eq!(
        order(&["V1 100:0 300:12", "V2 100:0 300:10.5", "V5 100:0 300:1.5"]),
        Pass
    );
    assert_eq!(
        order(&["V1 200:0 400:12", "V2 100:0 300:10.5"]),
        Fail,
        "on the way up"
    );
    assert_eq!(order(&["V5 0:-1"]), Fail);
    assert_eq!(order(&["V1 0:12"]), NotMeasurable);
    let scope = Scope::new(US, "3.3");
    assert_eq!(
        scope.status("st7565r", "bias-order", &["V0 0:8", "V1 0:9"]),
        Fail
    );
}

#[test]
fn the_lcd_supply_has_the_range_of_each_datasheet() {
    let scope = Scope::new(US, "5");
    for (spec, min, max) in [
        ("ml9040", 3.0, 6.0),
        ("ml9044a", 3.3, 7.0),
        ("hd44780u", 3.0, 11.0),
        ("ml9051g", 6.0, 18.0),
    ] {
        for (vlcd, status) in [
            (min * 0.98, Warning),
            (min * 1.02, Pass),
            (max * 0.98, Pass),
            (max * 1.02, Warning),
        ] {
            let channel = match spec {
                "ml9051g" => format!("V1 0:{vlcd}"),
                _ => format!("V5 0:{}", 5.0 - vlcd),
            };
            let report = scope.check(spec, &[&channel]);
            assert_eq!(report.rule("VLCD").unwrap().status, status, "{spec} {vlcd}");
            assert_eq!(report.warnings, [""; 0]);
        }
    }
    assert_eq!(scope.status("ml9059", "VOUT", &["VOUT 0:17.5"]), Pass);
    assert_eq!(scope.status("ml9059", "VOUT", &["VOUT 0:18.5"]), Fail);
}

#[test]
fn a_captured_vdd_rests_inside_its_range() {
    for (spec, min, max) in [
        ("ml9040", 4.5, 5.5),
        ("ml9044a", 2.7, 5.5),
        ("hd44780u", 2.7, 5.5),
        ("ml9489", 2.7, 5.5),
        ("ml9059", 3.7, 5.5),
        ("st7565r", 1.8, 3.6),
    ] {
        let mut scope = Scope::new(US, &min.to_string());
        scope.setup.bus = Some("clock".to_owned());
        let (low, high) = (min * 1.02, max * 0.98);
        for (vdd, status) in [
            (format!("50:0 200:{low}"), Pass),
            (format!("50:0 200:{high} 800:{high} 900:0"), Pass),
            (format!("50:0 200:{}", max * 1.02), Warning),
            (
                format!("0:{high} 400:{high} 420:1.5 500:1.5 520:{high}"),
                Warning,
            ),
        ] {
            let found = scope.status(spec, "VDD", &[&format!("VDD {vdd}")]);
            assert_eq!(found, status, "{spec} {vdd}");
        }
    }
}

#[test]
fn a_multiplier_has_its_input_in_range_and_its_output_3_v_above_v1() {
    let scope = Scope::new(US, "5");
    let headroom = |v1| scope.status("ml9059", "headroom", &["VOUT 100:0 200:15", v1]);
    assert_eq!(headroom("V1 150:0 400:11.5"), Pass);
    assert_eq!(headroom("V1 150:0 400:13"), Warning);
    assert_eq!(headroom("V1 0:14.7"), Warning);

    let input = |vin| scope.status("ml9059", "VIN", &["VOUT 0:15", vin]);
    assert_eq!(
        ["VIN 0:3.3", "VIN 0:5", "VIN 0:6"].map(input),
        [Warning, Pass, Warning]
    );

    let doubler = |channels: &[&str]| scope.status("ml9044a", "VMUL", channels);
    assert_eq!(doubler(&["BE 0:5", "VIN 0:2"]), Pass);
    assert_eq!(doubler(&["BE 0:5", "VIN 0:0"]), Warning);
    assert_eq!(
        doubler(&["BE 0:0.1", "VIN 0:0.1", "V5 0:0.1"]),
        NotExercised
    );
}

#[test]
fn the_duty_of_an_hd44780u_clock_is_taken_at_half_the_supply() {
    // High for 46 % of the time at 2.5 V, and for only 42 % at 3.5 V.
    let cycle = |n: u32| {
        [(10, 0), (30, 5), (102, 5), (122, 0)].map(|(at, v)| format!(" {}:{v}", 200 * n + at))
    };
    let clock: String = (0..5).flat_map(cycle).collect();
    let mut scope = Scope::new(20.0, "5");
    scope.setup.external_clock = true;
    assert_eq!(
        scope.status("hd44780u", "fDUTY", &[&format!("OSC1{clock}")]),
        Pass
    );
}

#[test]
fn the_advice_for_a_supply_speaks_of_supplies() {
    let scope = Scope::new(20.0 * US, "5");
    let advice = |spec, id, channels: &[&str]| {
        let report = scope.check(spec, channels);
        report.rule(id).unwrap().advice.clone().unwrap()
    };
    assert_eq!(
        advice("ml9059", "VOUT", &["VOUT 0:19"]),
        "lower VOUT by 1 V"
    );
    assert_eq!(
        advice("ml9040", "VLCD", &["V5 0:3"]),
        "raise VDD − V5 by 1 V"
    );
    let early = advice("ml9489", "supply-order", &["VDD 500:0 600:5", "VLCD 0:2.5"]);
    assert!(early.contains("in the order VDD, VLCD"), "{early}");
    assert!(advice("hd44780u", "trCC", &["VDD 100:0 900:5"]).starts_with("bring VDD up"));
}

#[test]
fn an_ml9059_gets_its_lcd_supply_after_vdd() {
    let scope = Scope::new(US, "5");
    let order = |lcd| scope.status("ml9059", "supply-order", &["VDD 300:0 400:5", lcd]);
    assert_eq!(order("V1 500:0 600:12"), Pass);
    assert_eq!(order("VOUT 300:0 400:4.5 500:4.5 600:12"), Pass);
    assert_eq!(order("V1 100:0 200:12"), Fail);
}

#[test]
fn the_internal_reset_of_an_hd44780u_needs_a_rise_of_0_1_to_10_ms() {
    // From 0.2 to 4.5 V is 86 % of the ramp.
    let rise = |period, vdd| Scope::new(period, "5").status("hd44780u", "trCC", &[vdd]);
    assert_eq!(rise(US, "VDD 100:0 210:5"), Warning);
    assert_eq!(rise(US, "VDD 100:0 220:5"), Pass);
    assert_eq!(rise(20.0 * US, "VDD 100:0 670:5"), Pass);
    assert_eq!(rise(20.0 * US, "VDD 100:0 690:5"), Warning);
}

#[test]
fn the_external_clock_of_an_hd44780u_is_timed_from_30_to_70_percent() {
    let mut scope = Scope::new(5.0, "5");
    scope.setup.external_clock = true;
    let report = scope.check("hd44780u", &["OSC1 100:0 180:5 500:5 610:0"]);
    let rise = report.rule("trOSC").unwrap();
    assert_eq!(
        (rise.status, rise.observed.unwrap().max),
        (Pass, Some(160.0))
    );
    assert_eq!(report.rule("tfOSC").unwrap().status, Fail);
}

#[test]
fn edges_that_a_graphic_chip_drives_are_not_held_to_those_of_its_inputs() {
    let data = "DB7 110:0 150:5 400:5 500:0 700:0 705:5";
    let read = ["RD 100:5 105:0 300:0 305:5", "WR 600:5 605:0 800:0 805:5"];
    let write = ["WR 100:5 105:0 300:0 305:5", "RD 600:5 605:0 800:0 805:5"];
    let read_6800 = [
        "E 100:0 105:5 300:5 305:0 600:0 605:5 800:5 805:0",
        "RW 550:5 555:0",
    ];
    for (spec, vdd) in [("ml9059", "5"), ("st7565r", "3.6")] {
        for (strobes, status) in [(read, Pass), (read_6800, Pass), (write, Fail)] {
            let report = Scope::new(1.0, vdd).check(spec, &[strobes[0], strobes[1], data]);
            let statuses = ["tr", "tf"].map(|id| report.rule(id).unwrap().status);
            assert_eq!(statuses, [status; 2], "{spec} {strobes:?}");
        }
    }
    let slow_write = [read[0], read[1], "DB7 700:0 740:5"];
    assert_eq!(
        Scope::new(1.0, "5").status("ml9059", "tr", &slow_write),
        Fail
    );
}

#[test]
fn i2c_edges_that_are_too_fast_are_warnings() {
    // From 30 to 70 % is 0.4 of a ramp, and the shortest fall is 20 ns × VDD ÷ 5.5 V.
    let check = |spec, vdd, samples: u32| {
        let end = |start: u32| start + samples;
        let sda = format!("SDA 50:{vdd} {}:0 850:0 {}:{vdd}", end(50), end(850));
        let scl = format!("SCL 250:{vdd} {}:0 650:0 {}:{vdd}", end(250), end(650));
        let report = Scope::new(2.0, vdd).check(spec, &[&sda, &scl]);
        ["tr_min", "tf_min"].map(|id| report.rule(id).map(|rule| rule.status))
    };
    assert_eq!(check("i2c-fast", "3.3", 30), [Some(Pass); 2]);
    assert_eq!(check("i2c-fast", "3.3", 19), [Some(Warning), Some(Pass)]);
    assert_eq!(check("i2c-fast", "5.5", 19), [Some(Warning); 2]);
    assert_eq!(check("i2c-fast-plus", "3.3", 10), [None, Some(Warning)]);
    assert_eq!(check("i2c-standard", "3.3", 10), [None; 2]);
}

#[test]
fn an_st7565r_above_its_operating_maximum_gets_a_warning() {
    let check = |vdd| Scope::new(US, vdd).check("st7565r", &["V0 0:9", "V1 0:8"]);
    assert_eq!(check("3.3").warnings, [""; 0]);
    assert!(check("3.5").warnings[0].contains("operating maximum of 3.3 V"));
    assert_eq!(check("3.5").verdict, Verdict::Pass);
}
