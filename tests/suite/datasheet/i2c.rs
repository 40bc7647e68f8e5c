//! The three general I2C modes, from NXP UM10204 table 10, and the ML9489's own table.

use wavelint::report::Status;

use super::Bench;
use crate::support::trace::Trace;

const IDLE: &str = "SCL=1 SDA=1";
const SHORTEST_MESSAGE: &str = "SDA=0, [SCL=0, SCL=1], SDA=1";

fn table(spec: &str, hertz: f64, ns: [i64; 7]) -> Bench {
    let [
        low,
        high,
        start_hold,
        start_setup,
        stop_setup,
        free,
        data_setup,
    ] = ns;
    let bench = Bench::new(spec, "i2c", "3.3", IDLE);
    bench.no_faster_than("fSCL", hertz, "SDA=0, [SCL=0, SCL=1, SCL=0], SCL=1, SDA=1");
    bench.at_least("tLOW", low, SHORTEST_MESSAGE);
    bench.at_least("tHIGH", high, "SDA=0, SCL=0, [SCL=1, SCL=0], SCL=1, SDA=1");
    bench.at_least("tHD_STA", start_hold, "[SDA=0, SCL=0], SCL=1, SDA=1");
    let repeated = "SDA=0, SCL=0, SDA=1, [SCL=1, SDA=0], SCL=0, SCL=1, SDA=1";
    bench.at_least("tSU_STA", start_setup, repeated);
    bench.at_least("tSU_STO", stop_setup, "SDA=0, SCL=0, [SCL=1, SDA=1]");
    let two_messages = "SDA=0, SCL=0, SCL=1, [SDA=1, SDA=0], SCL=0, SCL=1, SDA=1";
    bench.at_least("tBUF", free, two_messages);
    bench.at_least("tSU_DAT", data_setup, "SDA=0, SCL=0, [SDA=1, SCL=1], SCL=0");
    bench.at_least("tHD_DAT", 0, "SDA=0, [SCL=0, SDA=1], SCL=1");
    bench
}

fn edges(bench: &Bench, rise: (&str, i64), fall: (&str, i64)) {
    bench.edge_at_most(rise.0, rise.1, SHORTEST_MESSAGE);
    bench.edge_at_most(fall.0, fall.1, SHORTEST_MESSAGE);
}

/// One clock, with a spike on SCL in its low half.
fn spiked(width: i64) -> Trace {
    let start = Trace::new(IDLE).at(10_000, "SDA=0").at(20_000, "SCL=0");
    let spike = start.pulse("SCL", 30_000, 30_000 + width);
    spike.at(40_000, "SCL=1").at(50_000, "SDA=1")
}

fn filters_spikes_of_up_to_50_ns(bench: &Bench, id: &str) {
    let spike = bench.rule(id, &spiked(50));
    assert_eq!(spike.status, Status::Warning, "{spike:#?}");
    let finding = spike.worst.unwrap();
    assert_eq!((finding.start_ns, finding.end_ns), (30_000.0, 30_050.0));
    assert_eq!(finding.measured, Some(50.0));
    assert_eq!(bench.rule("tHIGH", &spiked(50)).measurements(), 0);

    assert_eq!(bench.rule(id, &spiked(51)).failed, 0);
    assert_eq!(bench.rule("tHIGH", &spiked(51)).status, Status::Fail);
}

#[test]
fn standard_mode() {
    let bench = table(
        "i2c-standard",
        100e3,
        [4700, 4000, 4000, 4700, 4000, 4700, 250],
    );
    edges(&bench, ("tr", 1000), ("tf", 300));
    assert_eq!(bench.rule("tHIGH", &spiked(1)).status, Status::Fail);
}

#[test]
fn fast_mode() {
    let bench = table("i2c-fast", 400e3, [1300, 600, 600, 600, 600, 1300, 100]);
    edges(&bench, ("tr", 300), ("tf", 300));
    filters_spikes_of_up_to_50_ns(&bench, "tSP");
}

#[test]
fn fast_mode_plus() {
    let bench = table("i2c-fast-plus", 1e6, [500, 260, 260, 260, 260, 500, 50]);
    edges(&bench, ("tr", 120), ("tf", 120));
    filters_spikes_of_up_to_50_ns(&bench, "tSP");
}

#[test]
fn ml9489() {
    let bench = table("ml9489", 400e3, [1300, 600, 600, 600, 600, 1300, 200]);
    filters_spikes_of_up_to_50_ns(&bench, "twf");
    edges(&bench.advisory(), ("tir", 100), ("tif", 100));
}

/// A write to `address`, which the host leaves to be acknowledged by `pull`.
fn addressed(address: u8, pull: &str) -> String {
    let bit = |n: u8| format!("SCL=0, SDA={}, SCL=1, ", (address << 1) >> n & 1);
    let bits: String = (0..8).rev().map(bit).collect();
    format!("SDA=0, {bits} [SCL=0, SDA=1, {pull}], SCL=1, SCL=0, SCL=1, SDA=1")
}

#[test]
fn ml9489_acknowledge_is_timed_on_sda() {
    let bench = Bench::new("ml9489", "i2c", "5", IDLE);
    bench.at_most("tVD_ACK", 1200, &addressed(0x32, "SDA=0"));
    bench.at_most("tVD_ACK", 1200, &addressed(0x33, "SDA=0"));
}

#[test]
fn ml9489_acknowledge_is_timed_on_sdaack_where_that_is_captured() {
    let bench = Bench::new("ml9489", "i2c", "5", "SCL=1 SDA=1 SDAACK=1");
    bench.at_most("tVD_ACK", 1200, &addressed(0x32, "SDA=0, SDAACK=0"));
}

#[test]
fn a_slow_acknowledge_from_another_chip_is_not_held_against_the_ml9489() {
    let bench = Bench::new("ml9489", "i2c", "5", IDLE);
    let (rule, _) = bench.play("tVD_ACK", 5000, &addressed(0x50, "SDA=0"));
    assert_eq!(rule.status, Status::NotExercised);
}
