//! The SSD1306 and SH1106.

use wavelint::report::Status;

use super::Bench;
use super::table::assert_table;
use super::waveforms::{I2C, INTEL, MOTOROLA, RESET, SPI};

#[test]
fn ssd1306() {
    let table =
        |bus, waveforms, rows: &str| assert_table("ssd1306", bus, &["3.3"], waveforms, rows);
    let spi3 = "
        tcycle | 100     | cycle from fall
        tCLKL  | 20      | low
        tCLKH  | 20      | high
        tDSW   | 15      | data setup
        tDHW   | 15      | data hold
        tCSS   | 20      | select setup
        tCSH   | 10      | select hold
        tR     | edge 40 | low
        tF     | edge 40 | low";
    let register = "
        tAS    | 15      | D/C setup
        tAH    | 15      | D/C hold";
    table("spi3", &SPI, spi3);
    table("spi4", &SPI, &[spi3, register].concat());
    let i2c = "
        tcycle  | 2500     | cycle
        tHSTART | 600      | START hold
        tHD     | 300      | data hold
        tSD     | 100      | data setup
        tSSTART | 600      | START setup
        tSSTOP  | 600      | STOP setup
        tIDLE   | 1300     | free
        tR      | edge 300 | low
        tF      | edge 300 | low";
    table("i2c", &I2C, i2c);
    let intel = "
        tcycle | 300     | write cycle | read cycle
        tPWLW  | 60      | write
        tPWHW  | 60      | after write
        tAS    | 10      | D/C setup | D/C setup, read
        tAH    | 0       | D/C hold | D/C hold, read
        tDSW   | 40      | data setup
        tDHW   | 7       | data hold
        tCS    | 0       | select setup
        tCSF   | 20      | deselect to write
        tCSH   | 0       | select hold, read
        tPWLR  | 120     | read
        tPWHR  | 60      | after read
        tACC   | max 140 | access
        tDHR   | 20      | output hold
        tOH    | max 70  | release
        tR     | edge 40 | write
        tF     | edge 40 | write";
    table("8080", &INTEL, intel);
    let motorola = "
        tcycle     | 300     | cycle
        PWCSL      | 60      | write | CS=1, E=1, [CS=0, CS=1], E=0
        PWCSL_read | 120     | read
        PWCSH      | 60      | after write | after read
        tAS        | 0       | D/C setup | R/W setup
        tAH        | 0       | D/C hold | R/W hold
        tDSW       | 40      | data setup
        tDHW       | 7       | data hold
        tACC       | max 140 | access
        tDHR       | 20      | output hold
        tOH        | max 70  | release
        tR         | edge 40 | write
        tF         | edge 40 | write";
    table("6800", &MOTOROLA, motorola);
    let reset = "
        t1 | 3000 | VDD=1, <pulse>
        t2 | 3000 | VDD=1, [RES=0, VCC=1], RES=1";
    table("reset", &RESET, reset);
}

#[test]
fn an_ssd1306_select_that_moves_inside_the_strobe_is_negative() {
    let bench = Bench::new("ssd1306", "8080", "3.3", INTEL.idle);
    for (id, script) in [
        ("tCS", "CS=1, [WR=0, CS=0], WR=1"),
        ("tCSH", "RD=0, [CS=1, RD=1]"),
    ] {
        assert_eq!(
            bench.play(id, 1, script).0.worst.unwrap().measured,
            Some(-1.0)
        );
    }
}

#[test]
fn the_ssd1306s_own_acknowledge_needs_no_data_hold() {
    let bit = |level| format!("SCL=0, SDA={level}, SCL=1, ");
    let bytes = |bits: &str| bits.chars().map(bit).collect::<String>();
    // Address 0x3C, its acknowledge, and a byte that ends high.
    let before = bytes("01111000000000001");
    let script = format!("SDA=0, {before} [SCL=0, SDA=0], SCL=1, SCL=0 SDA=1, SCL=1");
    let (rule, _) = Bench::new("ssd1306", "i2c", "3.3", I2C.idle).play("tHD", 20, &script);
    assert_eq!(rule.status, Status::Pass);
}

#[test]
fn sh1106() {
    let table =
        |bus, waveforms, rows: &str| assert_table("sh1106", bus, &["2.39", "2.4"], waveforms, rows);
    let spi3 = "
        tSCYC | 500 250    | cycle from fall
        tSLW  | 200 100    | low
        tSHW  | 200 100    | high
        tSDS  | 200 100    | data setup
        tSDH  | 200 100    | data hold
        tCSS  | 240 120    | select setup
        tCSH  | 120 60     | select hold
        tR    | 2000 1000  | after reset
        tr    | edge 30 15 | low
        tf    | edge 30 15 | low";
    let register = "
        tSAS  | 300 150    | D/C setup
        tSAH  | 300 150    | D/C hold";
    table("spi3", &SPI, spi3);
    table("spi4", &SPI, &[spi3, register].concat());
    let i2c = "
        fSCL      | fastest 400 | cycle
        TLOW      | 1300        | low
        THIGH     | 600         | high
        TSU_DATA  | 100         | data setup
        THD_DATA  | 0           | data hold
        TSU_START | 600         | START setup
        THD_START | 600         | START hold
        TSU_STOP  | 600         | STOP setup
        TBUF      | 1300        | free
        tR        | 2000 1000   | after reset
        tr        | edge 300    | low
        tf        | edge 300    | low";
    table("i2c", &I2C, i2c);
    let intel = "
        tCYC8 | 600 300     | write cycle | read cycle
        tCCLW | 200 100     | write
        tCCHW | 200 100     | write to read
        tAS8  | 0           | D/C setup
        tAH8  | 0           | D/C hold
        tDS8  | 80 40       | data setup
        tDH8  | 30 15       | data hold
        tCCLR | 240 120     | read
        tCCHR | 200 100     | read to write
        tACC8 | max 280 140 | access
        tCH8  | 20 10       | output hold
        tCH8  | max 140 70  | release
        tR    | 2000 1000   | after reset
        tr    | edge 30 15  | write
        tf    | edge 30 15  | write";
    table("8080", &INTEL, intel);
    let motorola = "
        tCYC6 | 600 300     | cycle
        tEWHW | 200 100     | write
        tEWLW | 200 100     | after write
        tAS6  | 0           | D/C setup | R/W setup
        tAH6  | 0           | D/C hold | R/W hold
        tDS6  | 80 40       | data setup
        tDH6  | 30 15       | data hold
        tEWHR | 240 120     | read
        tEWLR | 200 100     | after read
        tACC6 | max 280 140 | access
        tOH6  | 20 10       | output hold
        tOH6  | max 140 70  | release
        tR    | 2000 1000   | after reset
        tr    | edge 30 15  | write
        tf    | edge 30 15  | write";
    table("6800", &MOTOROLA, motorola);
    table("reset", &RESET, "tRW | 10_000 5000 | VDD=1, <pulse>");
}
