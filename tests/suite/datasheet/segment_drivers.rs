//! The HT1621, PCF8576, TM1637 and MAX7219.

use wavelint::report::Status;

use super::Bench;
use super::table::{Waveforms, assert_table};
use super::waveforms::I2C;
use crate::support::trace::Trace;

#[test]
fn ht1621() {
    let waveforms = Waveforms {
        idle: "CS=1 WR=1 RD=1 DATA=0 VDD=1",
        scripts: "",
    };
    let rows = "
        fCLK1     | fastest 150 300 | CS=0, WR=0, [WR=1, WR=0, WR=1]
        fCLK1     | slowest 4       | CS=0, WR=0, [WR=1, WR=0, WR=1]
        tCLK      | 3340 1670       | CS=0, [WR=0, WR=1] | CS=0, WR=0, [WR=1, WR=0]
        tCLK      | max 125_000     | CS=0, [WR=0, WR=1] | CS=0, WR=0, [WR=1, WR=0]
        tsu       | 60              | CS=0, WR=0, [DATA=1, WR=1]
        th        | 250             | CS=0, WR=0, [WR=1, DATA=1]
        tsu1      | 500             | [CS=0, WR=0], WR=1 | [CS=0, RD=0], RD=1
        th1       | 250             | CS=0, WR=0, [WR=1, CS=1] | CS=0, RD=0, [RD=1, CS=1]
        tCS       | 250             | CS=0, WR=0, WR=1, [CS=1, CS=0]
        tRSTD     | 1_000_000       | VDD=0, [VDD=1, CS=0], WR=0, WR=1
        fCLK2     | fastest 75 150  | CS=0, RD=0, [RD=1, RD=0, RD=1]
        tCLK_read | 6670 3340       | CS=0, [RD=0, RD=1] | CS=0, RD=0, [RD=1, RD=0]
        tr        | edge 160        | CS=0, [WR=0, WR=1]
        tf        | edge 160        | CS=0, [WR=0, WR=1]";
    assert_table("ht1621", "serial", &["3", "5"], &waveforms, rows);
}

#[test]
fn pcf8576() {
    let i2c = "
        fSCL    | fastest 100 | cycle
        tLOW    | 4700        | low
        tHIGH   | 4000        | high
        tSU_DAT | 250         | data setup
        tHD_DAT | 0           | data hold
        tHD_STA | 4000        | START hold
        tSU_STA | 4700        | START setup
        tSU_STO | 4000        | STOP setup
        tBUF    | 4700        | free
        power-on | 1_000_000  | VDD=0, [VDD=1, SDA=0], SCL=0, SCL=1, SDA=1
        tSW     |
        tr      | edge 1000   | low
        tf      | edge 300    | low";
    let powered = Waveforms {
        idle: "SCL=1 SDA=1 VDD=1",
        ..I2C
    };
    assert_table("pcf8576", "i2c", &["5"], &powered, i2c);
    let waveforms = Waveforms {
        idle: "CLK=1 SYNC=1",
        scripts: "",
    };
    let clock = "
        tclkH  | 1000    | CLK=0, [CLK=1, CLK=0]
        tclkL  | 1000    | [CLK=0, CLK=1]
        tPSYNC | max 400 | [CLK=0, SYNC=0], CLK=1 | CLK=0 SYNC=0, [CLK=1, SYNC=1]
        tSYNCL | 1000    | [SYNC=0, SYNC=1]";
    assert_table("pcf8576", "clock", &["5"], &waveforms, clock);
}

#[test]
fn the_pcf8576_filters_spikes_of_up_to_100_ns() {
    let bench = Bench::new("pcf8576", "i2c", "5", I2C.idle);
    for (width, rule, status) in [(100, "tSW", Status::Warning), (101, "tHIGH", Status::Fail)] {
        let start = Trace::new(I2C.idle).at(10_000, "SDA=0").at(20_000, "SCL=0");
        let trace = start
            .pulse("SCL", 30_000, 30_000 + width)
            .at(40_000, "SCL=1");
        assert_eq!(bench.rule(rule, &trace.at(50_000, "SDA=1")).status, status);
    }
}

#[test]
fn tm1637() {
    let rows = format!(
        "
        Fmax   | fastest 500      | cycle
        PWCLK  | 400              | low | high
        tSETUP | 100              | data setup
        tHOLD  | 100              | STOP setup
        tPZL   | advisory max 100 | SDA=0, SCL=0, SDA=1, SCL=1, {} [SCL=0, SDA=0], SCL=1",
        "SCL=0, SCL=1, ".repeat(7)
    );
    assert_table("tm1637", "two-wire", &["5"], &I2C, &rows);
}

const MAX7219_IDLE: &str = "CLK=0 DIN=0 LOAD=0 DOUT=0";

#[test]
fn max7219() {
    let waveforms = Waveforms {
        idle: MAX7219_IDLE,
        scripts: "",
    };
    let rows = "
        tCP   | 100    | [CLK=1, CLK=0, CLK=1]
        tCH   | 50     | [CLK=1, CLK=0]
        tCL   | 50     | CLK=1, [CLK=0, CLK=1]
        tDS   | 25     | [DIN=1, CLK=1]
        tDH   | 0      | [CLK=1, DIN=1]
        tCSH  | 0      | [CLK=1, LOAD=1]
        tCSW  | 50     | CLK=1, [LOAD=1, LOAD=0]
        tLDCK | 50     | CLK=1, CLK=0, [LOAD=1, CLK=1]
        tDO   | max 25 | CLK=1, [CLK=0, DOUT=1]";
    assert_table("max7219", "serial", &["5"], &waveforms, rows);
}

#[test]
fn the_max7219s_load_may_rise_with_the_sixteenth_clock() {
    let bench = Bench::new("max7219", "serial", "5", MAX7219_IDLE);
    let fifteen = "CLK=1, CLK=0, ".repeat(15);
    bench.passes(
        "tLDCK",
        50,
        &format!("{fifteen} [CLK=1 LOAD=1, CLK=0, CLK=1]"),
    );
}
