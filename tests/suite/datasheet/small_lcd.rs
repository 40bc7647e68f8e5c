//! The ST7567, UC1701, PCD8544, KS0108, ST7920 and ST7032.

use wavelint::report::Status;

use super::Bench;
use super::table::{Waveforms, assert_table};
use super::waveforms::{I2C, INTEL, MOTOROLA, RESET, SPI};
use crate::support::trace::Trace;

#[test]
fn st7567() {
    let supplies = ["1.8", "2.8", "3.3"];
    let table =
        |bus, waveforms, rows: &str| assert_table("st7567", bus, &supplies, waveforms, rows);
    let spi3 = "
        tSCYC | 200 100 50     | cycle from fall
        tSHW  | 80 50 25       | high
        tSLW  | 80 50 25       | low
        tSDS  | 60 30 20       | data setup
        tSDH  | 30 20 10       | data hold
        tCSS  | 40 30 20       | select setup
        tCSH  | 100 60 40      | select hold
        tR    | 3000 2000 1000 | after reset
        tr    | edge 15        | low
        tf    | edge 15        | low";
    let register = "
        tSAS  | 60 30 20       | D/C setup
        tSAH  | 30 20 10       | D/C hold";
    table("spi3", &SPI, spi3);
    table("spi4", &SPI, &[spi3, register].concat());
    let i2c = "
        fSCL     | fastest 400    | cycle
        tLOW     | 160            | low
        tHIGH    | 60             | high
        tSU_Data | 80             | data setup
        tHD_Data | 40             | data hold
        tSU_STA  | 90             | START setup
        tHD_STA  | 220            | START hold
        tSU_STO  | 110            | STOP setup
        tBUF     | 150            | free
        tR       | 3000 2000 1000 | after reset";
    table("i2c", &I2C, i2c);
    let intel = "
        tCYC8 | 640 400 240    | write cycle
        tCCLW | 360 220 80     | write
        tCCHW | 280 180 80     | write to read
        tAW8  | 0              | D/C setup
        tAH8  | 0 0 10         | D/C hold
        tDS8  | 80 40 40       | data setup
        tDH8  | 20             | data hold
        tCCLR | 360 220 140    | read
        tCCHR | 280 180 80     | read to write
        tACC8 | max 240 140 70 | access
        tOH8  | 10 10 5        | output hold
        tOH8  | max 200 100 50 | release
        tR    | 3000 2000 1000 | after reset
        tr    | edge 15        | write
        tf    | edge 15        | write";
    table("8080", &INTEL, intel);
    let motorola = "
        tCYC6 | 640 400 240    | cycle
        tEWHW | 280 180 80     | write
        tEWLW | 360 220 80     | after write
        tAW6  | 0              | D/C setup | R/W setup
        tAH6  | 0 0 10         | D/C hold | R/W hold
        tDS6  | 80 40 40       | data setup
        tDH6  | 20 20 10       | data hold
        tEWHR | 280 180 140    | read
        tEWLR | 360 220 80     | after read
        tACC6 | max 240 140 70 | access
        tOH6  | 10 10 5        | output hold
        tOH6  | max 200 100 50 | release
        tR    | 3000 2000 1000 | after reset
        tr    | edge 15        | write
        tf    | edge 15        | write";
    table("6800", &MOTOROLA, motorola);
    table("reset", &RESET, "tRW | 3000 2000 1000 | VDD=1, <pulse>");
}

#[test]
fn uc1701() {
    let table =
        |bus, waveforms, rows| assert_table("uc1701", bus, &["2.49", "2.5"], waveforms, rows);
    let spi = "
        tCYS8   | 60 30     | cycle from fall
        tLPWS8  | 30 15     | low
        tHPWS8  | 30 15     | high
        tDSS8   | 24 12     | data setup
        tDHS8   | 0         | data hold
        tASS8   | 0         | D/C before the fall
        tAHS8   | 0         | D/C hold
        tCSSAS8 | 10 5      | [CS=0, SCLK=0], SCLK=1 | select setup
        tCSHS8  | 10 5      | select hold
        tRD     | 6_000_000 | after reset";
    table("spi4", &SPI, spi);
    let intel = "
        tCY80       | 160 80     | write cycle
        tCY80_read  | 240 120    | read cycle
        tPWW80      | 80 40      | write
        tPWR80      | 120 60     | read
        tHPW80      | 80 40      | after write
        tHPW80_read | 120 60     | after read
        tAS80       | 0          | D/C setup
        tAH80       | 0 5        | D/C hold
        tDS80       | 60 30      | data setup
        tDH80       | 0          | data hold
        tCSSA80     | 5          | select setup
        tCSH80      | 5          | select hold | select hold, read
        tACC80      | max 100 60 | access
        tOD80       | 50 20      | release
        tRD         | 6_000_000  | after reset";
    table("8080", &INTEL, intel);
    let motorola = "
        tCY68       | 160 80     | cycle
        tCY68_read  | 240 120    | read cycle
        tPWW68      | 80 40      | write
        tPWR68      | 120 60     | read
        tHPW68      | 80 40      | after write
        tHPW68_read | 120 60     | after read
        tAS68       | 0          | D/C setup
        tAH68       | 0          | D/C hold
        tDS68       | 60 30      | data setup
        tDH68       | 0          | data hold
        tCSSA68     | 5          | select setup
        tCSH68      | 5          | select hold
        tACC68      | max 100 60 | access
        tOD68       | 100 50     | release
        tRD         | 6_000_000  | after reset";
    table("6800", &MOTOROLA, motorola);
    table("reset", &RESET, "tRW | 3000 | VDD=1, <pulse>");
}

#[test]
fn a_uc1701_cd_that_changes_inside_the_last_clock_is_a_negative_setup() {
    let bench = Bench::new("uc1701", "spi4", "3.3", SPI.idle);
    let seven = "SCLK=0, SCLK=1, ".repeat(7);
    for end in ["DC=1], SCLK=1", "DC=1 SCLK=1]"] {
        let (rule, _) = bench.play("tASS8", 1, &format!("CS=0, {seven} [SCLK=0, {end}"));
        assert_eq!(rule.worst.unwrap().measured, Some(-1.0));
    }
}

#[test]
fn pcd8544() {
    let serial = "
        Tcy  | 250 | cycle from rise
        tWH1 | 100 | high
        tWL1 | 100 | low
        tsu4 | 100 | data setup
        th4  | 100 | data hold
        tsu3 | 100 | D/C setup
        th3  | 100 | D/C hold
        tsu2 | 60  | select setup | CS=0, <0>, SCLK=0, [CS=1, SCLK=1]
        th2  | 100 | select hold
        tWH2 | 100 | deselected
        th5  | 100 | SCLK=0, [SCLK=1, CS=0], <0>";
    assert_table("pcd8544", "serial", &["3.3"], &SPI, serial);
    let reset = "
        tWL(RES) | 100            | VDD=1, <pulse>
        tVHRL    | max 30_000_000 | [VDD=1, RES=0], RES=1";
    assert_table("pcd8544", "reset", &["3.3"], &RESET, reset);
}

#[test]
fn ks0108() {
    let table = |bus, waveforms, rows| assert_table("ks0108", bus, &["5"], waveforms, rows);
    let parallel = "
        tC   | 1000    | E=1, [E=0, E=1, E=0]
        tWH  | 450     | write | read
        tWL  | 450     | after write
        tASU | 140     | D/C setup | R/W setup | CS1=0, [CS1=1, E=1], E=0
        tAH  | 10      | D/C hold | R/W hold | E=1, [E=0, CS1=0]
        tDSU | 200     | data setup
        tDHW | 10      | data hold
        tD   | max 320 | access
        tDHR | 20      | output hold
        tR   | edge 25 | write
        tF   | edge 25 | write";
    let left_chip = Waveforms {
        idle: "CS1=1 CS2=0 DC=0 E=0 RW=0 DB=0x3F",
        ..MOTOROLA
    };
    table("parallel", &left_chip, parallel);
    let reset = "
        tRS     | 1000     | RES=0, [VDD=1, RES=1] | VDD=1, <pulse>
        tR_RSTB | edge 200 | VDD=1, <pulse>";
    table("reset", &RESET, reset);
    let clocks = Waveforms {
        idle: "CLK1=1 CLK2=1 CL=0 FRM=0 M=0",
        scripts: "",
    };
    let clock = "
        tCY    | 2500       | [CLK1=0, CLK1=1, CLK1=0] | [CLK2=0, CLK2=1, CLK2=0]
        tCY    | max 20_000 | [CLK1=0, CLK1=1, CLK1=0]
        tWL1   | 625        | [CLK1=0, CLK1=1]
        tWL2   | 625        | [CLK2=0, CLK2=1]
        tWH1   | 1875       | CLK1=0, [CLK1=1, CLK1=0]
        tWH2   | 1875       | CLK2=0, [CLK2=1, CLK2=0]
        tD12   | 625        | CLK1=0, [CLK1=1, CLK2=0]
        tD21   | 625        | CLK2=0, [CLK2=1, CLK1=0]
        tR_CLK | edge 150   | [CLK1=0, CLK1=1]
        tF_CLK | edge 150   | [CLK1=0, CLK1=1]
        tWL_CL | 35_000     | CL=1, [CL=0, CL=1]
        tWH_CL | 35_000     | [CL=1, CL=0]
        tDF    | max 2000   | CL=1, [CL=0, FRM=1] | CL=1, CL=0 FRM=1, [CL=1, FRM=0]
        tDF    | -2000      | CL=1, [CL=0, FRM=1]
        tDM    | max 2000   | [CL=1, M=1], CL=0
        tDM    | -2000      | [CL=1, M=1], CL=0";
    table("clock", &clocks, clock);
}

#[test]
fn st7920() {
    let table =
        |bus, waveforms, rows| assert_table("st7920", bus, &["2.7", "4.5"], waveforms, rows);
    let parallel = "
        TC       | 1800 1200   | cycle
        TPW      | 160 140     | write
        TPW_read | 320 140     | read
        TAS      | 10          | D/C setup | R/W setup
        TAH      | 20          | D/C hold | R/W hold
        TDSW     | 40          | data setup
        TH       | 20          | data hold | output hold
        TDDR     | max 260 100 | access
        TR       | edge 25     | write
        TF       | edge 25     | write";
    table("parallel", &MOTOROLA, parallel);
    let selected_high = Waveforms {
        idle: "CS=0 SCLK=0 SID=0",
        scripts: "",
    };
    let serial = "
        TSCYC | 600 400  | CS=1, SCLK=1, [SCLK=0, SCLK=1, SCLK=0]
        TSHW  | 300 200  | CS=1, [SCLK=1, SCLK=0]
        TSLW  | 300 200  | CS=1, SCLK=1, [SCLK=0, SCLK=1]
        TSDS  | 40       | CS=1, [SID=1, SCLK=1]
        TSDH  | 40       | CS=1, [SCLK=1, SID=1]
        TCSS  | 60       | [CS=1, SCLK=1]
        TCSH  | 60       | CS=1, [SCLK=1, CS=0]
        Tr    | edge 200 | CS=1, [SCLK=1, SCLK=0]
        Tf    | edge 200 | CS=1, [SCLK=1, SCLK=0]";
    table("serial", &selected_high, serial);
    let reset = "
        Trw  | 10_000 | VDD=1, <pulse>
        Tres | 50     | [VDD=1, RES=0], RES=1";
    table("reset", &RESET, reset);
    let oscillator = Waveforms {
        idle: "OSC1=0",
        scripts: "cycle: [OSC1=1, OSC1=0, OSC1=1]",
    };
    let clock = "
        fOSC  | slowest 470 480   | cycle
        fOSC  | fastest 590 600   | cycle
        fDUTY |
        trOSC | external edge 200 | cycle
        tfOSC | external edge 200 | cycle";
    table("clock", &oscillator, clock);
    let driver = Waveforms {
        idle: "CL1=0 CL2=0 DOUT=0 M=0",
        scripts: "",
    };
    let expansion = "
        TCWH | 800      | [CL1=1, CL1=0] | [CL2=1, CL2=0]
        TCWL | 800      | CL1=1, [CL1=0, CL1=1] | CL2=1, [CL2=0, CL2=1]
        TCST | 500      | CL1=1, CL2=1, [CL2=0, CL1=0]
        TSU  | 300      | CL2=1, [DOUT=1, CL2=0]
        TDH  | 300      | CL2=1, [CL2=0, DOUT=1]
        TDM  | max 1000 | CL1=1, [CL1=0, M=1]
        TDM  | -1000    | CL1=1, [CL1=0, M=1]";
    table("expansion", &driver, expansion);
}

#[test]
fn st7920_external_clock_duty() {
    let bench = Bench::new("st7920", "clock", "5", "OSC1=0").on_external_clock();
    let (pass, fail) = (Status::Pass, Status::Fail);
    for (high, status) in [(899, fail), (900, pass), (1100, pass), (1101, fail)] {
        let trace = Trace::new(bench.idle).pulse("OSC1", 1000, 1000 + high);
        assert_eq!(
            bench.rule("fDUTY", &trace.at(3000, "OSC1=1")).status,
            status
        );
    }
}

#[test]
fn st7032() {
    let table =
        |bus, waveforms, rows| assert_table("st7032", bus, &["4.49", "4.5"], waveforms, rows);
    let i2c = "
        fSCLK   | fastest 400 | cycle
        tLOW    | 1300        | low
        tHIGH   | 600         | high
        tSU_DAT | 180 100     | data setup
        tHD_DAT | 0           | data hold
        tSU_STA | 600         | START setup
        tHD_STA | 600         | START hold
        tSU_STO | 600         | STOP setup
        tBUF    | 1300        | free
        tr      | edge 300    | low
        tf      | edge 300    | low";
    table("i2c", &I2C, i2c);
    let serial = "
        tSCYC | 200 100 | cycle from fall
        tSHW  | 20      | high
        tSLW  | 160 120 | low
        tSDS  | 10      | data setup
        tSDH  | 10 20   | data hold
        tSAS  | 10      | D/C setup
        tSAH  | 250 150 | D/C hold
        tCSS  | 20      | select setup
        tCSH  | 350 200 | select hold
        tr    | edge 20 | low
        tf    | edge 20 | low";
    table("serial", &SPI, serial);
    let parallel = "
        tCYC6 | 400 280     | cycle
        tEWH  | 200 120     | write
        tEWL  | 150 130     | after write
        tAW6  | 20          | D/C setup | R/W setup
        tAH6  | 20          | D/C hold | R/W hold
        tDS6  | 100 80      | data setup
        tDH6  | 40 20       | data hold
        tACC6 | max 500 400 | access
        tOH6  | 300 150     | release
        tr    | edge 20     | write
        tf    | edge 20     | write";
    table("parallel", &MOTOROLA, parallel);
    let reset = "
        tL        | 100_000                  | VDD=1, <pulse>
        tf_XRESET | edge 100                 | VDD=1, <pulse>
        trcc      | advisory edge 10_000_000 | VDD=1, <pulse>
        tOFF      | advisory 1_000_000       | VDD=1, [VDD=0, VDD=1]";
    table("reset", &RESET, reset);
}
