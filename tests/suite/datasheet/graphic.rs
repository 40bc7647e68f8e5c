//! The ML9059, ML9051G and ST7565R.

use wavelint::report::Status;

use super::Bench;
use crate::support::trace::Trace;

/// A row's limits: OKI from 4.5 V and below it, then the ST7565R at 3.3, 2.7 and 1.8 V.
type Row = [i64; 5];

/// Each chip at a supply voltage, and the column that applies there.
const SUPPLIES: [(&str, &str, usize); 9] = [
    ("ml9059", "4.5", 0),
    ("ml9059", "4.4", 1),
    ("ml9051g", "5.5", 0),
    ("ml9051g", "3.7", 1),
    ("st7565r", "3.3", 2),
    ("st7565r", "3.2", 3),
    ("st7565r", "2.7", 3),
    ("st7565r", "2.6", 4),
    ("st7565r", "1.8", 4),
];

const ADDRESS: Row = [5, 5, 0, 0, 0];
const CYCLE: Row = [166, 300, 240, 400, 640];
const DATA_SETUP: Row = [30, 40, 40, 40, 80];
const DATA_HOLD: Row = [10, 15, 0, 0, 0];
const ACCESS: Row = [70, 140, 70, 140, 240];
const OUTPUT_DISABLE: Row = [50, 100, 50, 100, 200];

#[test]
fn bus_8080() {
    for (spec, vdd, column) in SUPPLIES {
        let bench = Bench::new(spec, "8080", vdd, "CS1=0 CS2=1 A0=0 WR=1 RD=1 DB=0xE3");
        let at_least = |id, row: Row, script| bench.at_least(id, row[column], script);
        at_least("tAW8", ADDRESS, "[A0=1, WR=0], WR=1");
        at_least("tAW8", ADDRESS, "[A0=1, RD=0], RD=1");
        at_least("tAH8", ADDRESS, "WR=0, [WR=1, A0=1]");
        at_least("tAH8", ADDRESS, "RD=0, [RD=1, A0=1]");
        at_least("tCYC8", CYCLE, "[WR=0, WR=1, RD=0], RD=1");
        let write = [30, 60, 80, 220, 360];
        at_least("tCCLW", write, "[WR=0, WR=1]");
        at_least("tCCLW", write, "CS1=1, WR=0, [CS1=0, CS2=0], WR=1");
        at_least("tCCLR", [70, 120, 140, 220, 360], "[RD=0, RD=1]");
        let rest = [55, 60, 80, 180, 280];
        at_least("tCCHW", rest, "WR=0, [WR=1, RD=0], RD=1");
        at_least("tCCHR", rest, "RD=0, [RD=1, WR=0], WR=1");
        at_least("tDS8", DATA_SETUP, "WR=0, [DB=0xE2, WR=1]");
        at_least("tDH8", DATA_HOLD, "WR=0, [WR=1, DB=0x00]");
        at_least("tOH8", [5, 10, 5, 10, 10], "RD=0, [RD=1, DB=0x00]");
        bench.at_most("tOH8", OUTPUT_DISABLE[column], "RD=0, [RD=1, DB=z]");
        bench.at_most("tACC8", ACCESS[column], "[RD=0, DB=0x01, DB=0x00], RD=1");
        bench.edge_at_most("tr", 15, "[WR=0, WR=1]");
        bench.edge_at_most("tf", 15, "[WR=0, WR=1]");
    }
}

#[test]
fn bus_6800() {
    for (spec, vdd, column) in SUPPLIES {
        let bench = Bench::new(spec, "6800", vdd, "CS1=0 CS2=1 A0=0 E=0 RW=0 DB=0xE3");
        let at_least = |id, row: Row, script| bench.at_least(id, row[column], script);
        at_least("tAW6", ADDRESS, "[A0=1, E=1], E=0");
        at_least("tAW6", ADDRESS, "[RW=1, E=1], E=0");
        at_least("tAH6", ADDRESS, "E=1, [E=0, A0=1]");
        at_least("tAH6", ADDRESS, "E=1, [E=0, RW=1]");
        at_least("tCYC6", CYCLE, "[E=1, E=0, E=1], E=0");
        let write = [30, 60, 80, 180, 280];
        at_least("tEWHW", write, "[E=1, E=0]");
        at_least("tEWHW", write, "CS2=0, E=1, [CS2=1, CS1=1], E=0");
        at_least("tEWHR", [70, 120, 140, 180, 280], "RW=1, [E=1, E=0]");
        let rest = [60, 60, 80, 220, 360];
        at_least("tEWLW", rest, "E=1, [E=0, RW=1, E=1], E=0");
        at_least("tEWLR", rest, "RW=1, E=1, [E=0, RW=0, E=1], E=0");
        at_least("tDS6", DATA_SETUP, "E=1, [DB=0xE2, E=0]");
        at_least("tDH6", DATA_HOLD, "E=1, [E=0, DB=0x00]");
        at_least("tOH6", [10, 10, 5, 10, 10], "RW=1, E=1, [E=0, DB=0x00]");
        bench.at_most("tOH6", OUTPUT_DISABLE[column], "RW=1, E=1, [E=0, DB=z]");
        bench.at_most("tACC6", ACCESS[column], "RW=1, [E=1, DB=0x00], E=0");
    }
}

#[test]
fn a_bus_that_is_not_seen_to_float_has_no_output_disable_time() {
    let bench = Bench::new("ml9059", "8080", "5", "A0=0 WR=1 RD=1 DB=0xE3");
    bench.passes("tOH8", 5000, "RD=0, [RD=1, DB=0x00]");
}

#[test]
fn bus_serial() {
    let seven_clocks = "SCL=0, SCL=1, ".repeat(7);
    for (spec, vdd, column) in SUPPLIES {
        let bench = Bench::new(spec, "serial", vdd, "CS1=1 CS2=1 A0=0 SCL=1 SI=0");
        let at_least = |id, row: Row, script: &str| bench.at_least(id, row[column], script);
        let half = [75, 100, 25, 50, 80];
        let cycle = [200, 250, 50, 100, 200];
        at_least("tSCYC", cycle, "CS1=0, [SCL=0, SCL=1, SCL=0], SCL=1");
        at_least("tSHW", half, "CS1=0, SCL=0, [SCL=1, SCL=0], SCL=1");
        at_least("tSLW", half, "CS1=0, [SCL=0, SCL=1]");
        let eighth = |script| format!("CS1=0, {seven_clocks} SCL=0, {script}");
        at_least("tSAS", [50, 150, 20, 30, 60], &eighth("[A0=1, SCL=1]"));
        at_least("tSAH", [100, 150, 10, 20, 30], &eighth("[SCL=1, A0=1]"));
        at_least("tSDS", [50, 100, 20, 30, 60], "CS1=0, SCL=0, [SI=1, SCL=1]");
        at_least("tSDH", [50, 100, 10, 20, 30], "CS1=0, SCL=0, [SCL=1, SI=1]");
        let (setup, hold) = ([100, 150, 20, 30, 40], [100, 150, 40, 60, 100]);
        at_least("tCSS", setup, "SCL=0, [CS1=0, SCL=1]");
        at_least("tCSS", setup, "CS2=0, CS1=0, SCL=0, [CS2=1, SCL=1]");
        at_least("tCSH", hold, "CS1=0, SCL=0, [SCL=1, CS1=1]");
        at_least("tCSH", hold, "CS1=0, SCL=0, [SCL=1, CS2=0]");
    }
}

#[test]
fn reset() {
    let row: Row = [500, 1000, 1000, 2000, 3000];
    for (spec, vdd, column) in SUPPLIES {
        let bench = Bench::new(spec, "8080", vdd, "RES=1 A0=0 WR=1 DB=0xE3");
        bench.at_least("tRW", row[column], "[RES=0, RES=1], WR=0, WR=1");
        bench.at_least("tR", row[column], "RES=0, [RES=1, WR=0], WR=1");
    }
}

#[test]
fn display_clock() {
    for spec in ["ml9059", "ml9051g"] {
        for (vdd, delay) in [("4.5", 40), ("3.7", 80)] {
            let bench = Bench::new(spec, "clock", vdd, "CL=0 FR=0");
            bench.at_most("tDFR", delay, "CL=1, [CL=0, FR=1], CL=1");
            bench.at_most("tDFR", delay, "[CL=1, FR=1], CL=0");

            let bench = bench.on_external_clock().advisory();
            bench.no_slower_than("fEXT", 14e3, "[CL=1, CL=0, CL=1]");
            bench.no_faster_than("fEXT", 20e3, "[CL=1, CL=0, CL=1]");
        }
    }
}

#[test]
fn the_external_clock_of_an_st7565r() {
    let bench = Bench::new("st7565r", "clock", "3.3", "CL=0")
        .on_external_clock()
        .advisory();
    bench.no_slower_than("fEXT", 17e3, "[CL=1, CL=0, CL=1]");
    bench.no_faster_than("fEXT", 24e3, "[CL=1, CL=0, CL=1]");
}

#[test]
fn a_reset_that_ties_fr_high_is_no_delay_of_fr() {
    let bench = Bench::new("ml9059", "clock", "5", "CL=0 FR=1 RES=1");
    let script = "[CL=1, FR=0], RES=0, FR=1, RES=1";
    bench.at_most("tDFR", 40, script);
}

#[test]
fn fr_runs_between_frame_reversal_and_the_reversal_of_every_line() {
    // 21 kHz ÷ 392 ÷ 2 and 47 kHz ÷ 8 ÷ 2, rounded outwards.
    let bench = Bench::new("ml9059", "clock", "5", "CL=0 FR=0").advisory();
    bench.no_slower_than("fFR", 26.7, "[FR=1, FR=0, FR=1]");
    bench.no_faster_than("fFR", 2940.0, "[FR=1, FR=0, FR=1]");

    let asleep = Trace::new("FR=0 DOF=1")
        .pulse("FR", 0, 1000)
        .pulse("FR", 2_000_000, 3_000_000);
    let asleep = asleep
        .at(4_000_000, "FR=1")
        .at(5_000_000, "DOF=0 FR=0")
        .at(900_000_000, "DOF=1");
    assert_eq!(
        bench.rule("fFR", &asleep.at(901_000_000, "FR=1")).status,
        Status::Pass
    );
}

#[test]
fn an_input_of_a_powered_ml9059_does_not_float() {
    let bench = Bench::new("ml9059", "8080", "5", "");
    let floating = |driven: i64| {
        let trace = Trace::new("VDD=0 WR=1 CS1=z")
            .at(1000, "VDD=1")
            .at(driven, "CS1=0");
        bench.rule("floating", &trace.at(5000, "WR=0").at(6000, "WR=1"))
    };
    assert_eq!(floating(1000).failed, 0);
    let late = floating(3000);
    assert_eq!(
        (late.status, late.worst.unwrap().measured),
        (Status::Warning, Some(2000.0))
    );
}
