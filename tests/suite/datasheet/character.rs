//! The ML9040, ML9044A and HD44780U.

use wavelint::report::Status;

use super::Bench;
use crate::support::trace::Trace;

const PARALLEL: &str = "E=0 RS=0 RW=0 DB=0x80";
const STROBE: &str = "[E=1, E=0]";

/// The rows that all three chips have, under each maker's symbols.
fn parallel(bench: &Bench, ids: [&str; 10], ns: [i64; 10]) {
    let [
        setup,
        hold,
        high,
        cycle,
        data_setup,
        data_hold,
        delay,
        output_hold,
        rise,
        fall,
    ] = std::array::from_fn(|row| (ids[row], ns[row]));
    let at_least = |(id, ns), script| bench.at_least(id, ns, script);
    at_least(setup, "[RS=1, E=1], E=0");
    at_least(setup, "[RW=1, E=1], E=0");
    at_least(hold, "E=1, [E=0, RS=1]");
    at_least(hold, "RW=1, E=1, [E=0, RW=0]");
    at_least(high, STROBE);
    at_least(cycle, "[E=1, E=0, E=1], E=0");
    at_least(data_setup, "E=1, [DB=0x81, E=0]");
    at_least(data_hold, "E=1, [E=0, DB=0x00]");
    at_least(output_hold, "RW=1, E=1, [E=0, DB=0x00]");
    bench.at_most(delay.0, delay.1, "RW=1, [E=1, DB=0x01, DB=0x00], E=0");
    bench.edge_at_most(rise.0, rise.1, STROBE);
    bench.edge_at_most(fall.0, fall.1, STROBE);
}

const OKI: [&str; 10] = ["tB", "tA", "tW", "tC", "tI", "tH", "tD", "tO", "tr", "tf"];
const HITACHI: [&str; 10] = [
    "tAS", "tAH", "PWEH", "tcycE", "tDSW", "tH", "tDDR", "tDHR", "tEr", "tEf",
];

#[test]
fn ml9040_parallel() {
    for vdd in ["4.5", "5.5"] {
        let bench = Bench::new("ml9040", "parallel", vdd, PARALLEL);
        parallel(&bench, OKI, [140, 10, 280, 667, 180, 10, 220, 20, 100, 100]);
        bench.at_least("tL", 280, "E=1, [E=0, E=1], E=0");
    }
}

#[test]
fn ml9044a_parallel() {
    for vdd in ["2.7", "5.5"] {
        let bench = Bench::new("ml9044a", "parallel", vdd, PARALLEL);
        parallel(&bench, OKI, [40, 10, 450, 1000, 195, 10, 350, 20, 25, 25]);
        bench.at_least("tL", 430, "E=1, [E=0, E=1], E=0");
    }
}

#[test]
fn ml9044a_rs1_is_an_address_line() {
    let bench = Bench::new("ml9044a", "parallel", "5", "E=0 RS0=0 RS1=1 RW=0 DB=0x02");
    bench.at_least("tB", 40, "[RS1=0, E=1], E=0");
    bench.at_least("tA", 10, "E=1, [E=0, RS1=0]");
}

#[test]
fn hd44780u_parallel_from_4v5() {
    let bench = Bench::new("hd44780u", "parallel", "4.5", PARALLEL);
    parallel(&bench, HITACHI, [40, 10, 230, 500, 80, 10, 160, 5, 20, 20]);
}

#[test]
fn hd44780u_parallel_below_4v5() {
    let bench = Bench::new("hd44780u", "parallel", "4.4", PARALLEL);
    parallel(
        &bench,
        HITACHI,
        [60, 20, 450, 1000, 195, 10, 360, 5, 25, 25],
    );
}

const PERIOD: &str = "[OSC1=1, OSC1=0, OSC1=1]";

#[test]
fn oscillators() {
    for (spec, slowest, fastest) in [
        ("ml9040", 175e3, 350e3),
        ("ml9044a", 140e3, 480e3),
        ("hd44780u", 190e3, 350e3),
    ] {
        let bench = Bench::new(spec, "clock", "5", "OSC1=0");
        bench.no_slower_than("fOSC", slowest, PERIOD);
        bench.no_faster_than("fOSC", fastest, PERIOD);
    }
}

#[test]
fn external_clocks() {
    for (spec, fastest) in [("ml9040", 350e3), ("ml9044a", 480e3), ("hd44780u", 350e3)] {
        let bench = Bench::new(spec, "clock", "5", "OSC1=0").on_external_clock();
        bench.no_slower_than("fIN", 125e3, PERIOD);
        bench.no_faster_than("fIN", fastest, PERIOD);
        bench.edge_at_most("trOSC", 200, PERIOD);
        bench.edge_at_most("tfOSC", 200, PERIOD);

        // 45 to 55 % of 4 µs.
        for (high, status) in [
            (1799, Status::Fail),
            (1800, Status::Pass),
            (2200, Status::Pass),
            (2201, Status::Fail),
        ] {
            let clock = Trace::new("OSC1=0").pulse("OSC1", 1000, 1000 + high);
            let rule = bench.rule("fDUTY", &clock.at(5000, "OSC1=1"));
            assert_eq!(rule.status, status, "{rule:#?}");
            let worst = rule.worst.unwrap();
            assert_eq!((worst.start_ns, worst.end_ns), (1000.0, 5000.0));
            assert!((worst.measured.unwrap() - high as f64 / 40.0).abs() < 1e-3);
        }
    }
}

#[test]
fn ml9040_expansion() {
    let bench = Bench::new("ml9040", "expansion", "5", "CP=0 DO=0 L=0 DF=0");
    bench.at_least("tHW1", 800, "[CP=1, CP=0]");
    bench.at_least("tLW", 800, "CP=1, [CP=0, CP=1], CP=0");
    bench.at_least("tS", 300, "CP=1, [DO=1, CP=0]");
    bench.at_least("tDH", 300, "CP=1, [CP=0, DO=1]");
    bench.at_least("tSU", 500, "CP=1, L=1, [CP=0, L=0]");
    bench.at_least("tHO", 100, "CP=1, L=1, [L=0, CP=0]");
    bench.at_least("tHW2", 800, "CP=1, CP=0, [L=1, L=0]");
    bench.at_most("tM", 1000, "CP=1, CP=0, L=1, [L=0, DF=1]");
    bench.at_least("tM", -1000, "CP=1, CP=0, L=1, L=0, L=1, [L=0, DF=1]");
}

#[test]
fn ml9044a_serial() {
    for vdd in ["2.7", "5.5"] {
        let bench = Bench::new("ml9044a", "serial", vdd, "CS=1 SHT=1 SI=0 SO=z");
        let selected = |id, ns, script| bench.at_least(id, ns, &format!("CS=0, {script}, CS=1"));
        selected("tSCY", 500, "SHT=0, [SHT=1, SHT=0, SHT=1]");
        selected("tSWH", 200, "SHT=0, [SHT=1, SHT=0], SHT=1");
        selected("tSWL", 200, "[SHT=0, SHT=1]");
        selected("tDISU", 100, "SHT=0, [SI=1, SHT=1]");
        selected("tDIH", 100, "SHT=0, [SHT=1, SI=1]");
        selected("tCSWH", 200, "SHT=0, SHT=1, [CS=1, CS=0], SHT=0, SHT=1");
        bench.at_least("tCSU", 100, "[CS=0, SHT=0], SHT=1, CS=1");
        bench.at_least("tSSU", 60, "SHT=0, [SHT=1, CS=0], SHT=0, SHT=1, CS=1");
        bench.at_least("tSH", 200, "CS=0, SHT=0, [SHT=1, CS=1]");
        bench.at_least("tCH", 100, "CS=0, SHT=0, SHT=1, [CS=1, SHT=0], SHT=1");
        bench.at_most("tDOD", 160, "CS=0, [SHT=0, SO=1], SHT=1, CS=1");
        bench.at_least("tCDH", 0, "CS=0, SHT=0 SO=1, SHT=1, [CS=1, SO=z]");
        bench.edge_at_most("tSR", 50, "CS=0, [SHT=0, SHT=1], CS=1");
        bench.edge_at_most("tSF", 50, "CS=0, [SHT=0, SHT=1], CS=1");
    }
}

#[test]
fn ml9044a_chip_select_is_set_up_before_a_clock_that_idles_low() {
    let bench = Bench::new("ml9044a", "serial", "5", "CS=1 SHT=0 SI=0");
    bench.at_least("tCSU", 100, "[CS=0, SHT=1], SHT=0, CS=1");
}

#[test]
fn hd44780u_expansion() {
    for (vdd, edge) in [("5", 100), ("3", 200)] {
        let bench = Bench::new("hd44780u", "expansion", vdd, "CL1=0 CL2=0 D=0 M=0");
        bench.at_least("tCWH", 800, "[CL1=1, CL1=0]");
        bench.at_least("tCWH", 800, "[CL2=1, CL2=0]");
        bench.at_least("tCWL", 800, "CL2=1, [CL2=0, CL2=1]");
        bench.at_least("tCSU", 500, "CL1=1, CL2=1, [CL2=0, CL1=0]");
        bench.at_least("tCSU", 500, "[CL1=1, CL2=1], CL2=0");
        bench.at_least("tSU", 300, "CL2=1, [D=1, CL2=0]");
        bench.at_least("tDH", 300, "CL2=1, [CL2=0, D=1]");
        bench.at_most("tDM", 1000, "CL1=1, [CL1=0, M=1]");
        bench.at_least("tDM", -1000, "CL1=1, CL1=0, CL1=1, [CL1=0, M=1]");
        bench.edge_at_most("tct", edge, "[CL2=1, CL2=0]");
    }
}

#[test]
fn hd44780u_supply_off_time() {
    let bench = Bench::new("hd44780u", "clock", "5", "VDD=1").advisory();
    bench.at_least("tOFF", 1_000_000, "[VDD=0, VDD=1]");
}
