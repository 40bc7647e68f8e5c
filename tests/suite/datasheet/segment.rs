//! The ML9489's three-wire bus and its side pins.

use super::Bench;

const IDLE: &str = "CLOCK=0 DATA=0 LOAD=0";
const CLOCK: &str = "[CLOCK=1, CLOCK=0]";

#[test]
fn ml9489_serial() {
    for vdd in ["2.7", "5.5"] {
        let bench = Bench::new("ml9489", "serial", vdd, IDLE);
        bench.no_faster_than("fCP2", 1e6, "[CLOCK=1, CLOCK=0, CLOCK=1], CLOCK=0");
        bench.at_least("tWCP2", 100, CLOCK);
        bench.at_least("tWCP2", 100, "CLOCK=1, [CLOCK=0, CLOCK=1], CLOCK=0");
        bench.at_least("tSU", 50, "[DATA=1, CLOCK=1], CLOCK=0");
        bench.at_least("tHD", 50, "[CLOCK=1, DATA=1], CLOCK=0");
        bench.at_least("tCL", 100, "[CLOCK=1, LOAD=1], CLOCK=0, LOAD=0");
        bench.at_least("tLC", 100, "LOAD=1, [LOAD=0, CLOCK=1], CLOCK=0");
        bench.at_least("tWLD", 100, "CLOCK=1, CLOCK=0, [LOAD=1, LOAD=0]");

        let bench = bench.advisory();
        bench.edge_at_most("tsr", 10, CLOCK);
        bench.edge_at_most("tsf", 10, CLOCK);
    }
}

#[test]
fn ml9489_clock_inside_the_load_pulse_is_a_negative_tlc() {
    let bench = Bench::new("ml9489", "serial", "5", IDLE);
    let measured = bench.breaks("tLC", -70, "LOAD=1, [LOAD=0, CLOCK=1], CLOCK=0");
    assert_eq!(measured, -70.0);
}

#[test]
fn ml9489_oscillator_and_external_clock() {
    let period = "[OSC1=1, OSC1=0, OSC1=1]";
    let bench = Bench::new("ml9489", "clock", "5", "OSC1=0");
    bench.no_slower_than("fOSC", 18e3, period);
    bench.no_faster_than("fOSC", 44e3, period);

    let bench = bench.on_external_clock();
    bench.no_faster_than("fCP1", 10e3, period);
    bench.advisory().edge_at_most("tosc", 2000, period);
}

#[test]
fn ml9489_supplies() {
    let idle = "CLOCK=0 DATA=0 LOAD=0 VDD=0 VLCD=0 RESETB=0";
    let bench = Bench::new("ml9489", "serial", "5", idle);
    let power_up = "[VDD=1, VLCD=1], RESETB=1, CLOCK=1, CLOCK=0";
    let power_down = "VDD=1, VLCD=1, RESETB=1, CLOCK=1, CLOCK=0, [VLCD=0, VDD=0]";
    for script in [power_up, power_down] {
        bench.at_least("t1", 0, script);
        assert_eq!(bench.breaks("t1", -1, script), -1.0);
    }
    bench.at_least("t4", 200, "[VDD=1, RESETB=1], CLOCK=1, CLOCK=0");
    let power_cycle = "VDD=1, RESETB=1, CLOCK=1, CLOCK=0, [VDD=0, VDD=1]";
    bench.advisory().at_least("t3", 100_000_000, power_cycle);
}

#[test]
fn ml9489_cascade() {
    // 18 to 44 kHz at 150 Hz, scaled to 130 and to 190 Hz.
    let bench = Bench::new("ml9489", "clock", "5", "CKO=0 SYNCB=1").advisory();
    bench.no_slower_than("fCKO", 975.0, "[CKO=1, CKO=0, CKO=1]");
    bench.no_faster_than("fCKO", 7000.0, "[CKO=1, CKO=0, CKO=1]");
    bench.no_slower_than("fSYNC", 81.0, "[SYNCB=0, SYNCB=1, SYNCB=0]");
    bench.no_faster_than("fSYNC", 291.0, "[SYNCB=0, SYNCB=1, SYNCB=0]");
}
