//! The intervals that datasheets draw for each kind of bus. A script uses only those above it.

use super::table::Waveforms;

pub const SPI: Waveforms = Waveforms {
    idle: "CS=1 DC=0 SCLK=1 MOSI=0 MISO=0 RES=1",
    scripts: "
        0: SCLK=0 MOSI=0, SCLK=1
        1: SCLK=0 MOSI=1, SCLK=1
        seven: CS=0, <0>, <0>, <0>, <0>, <0>, <0>, <0>
        cycle from fall: CS=0, [SCLK=0, SCLK=1, SCLK=0], SCLK=1
        cycle from rise: CS=0, SCLK=0, [SCLK=1, SCLK=0, SCLK=1]
        low: CS=0, [SCLK=0, SCLK=1]
        high: CS=0, SCLK=0, [SCLK=1, SCLK=0], SCLK=1
        data setup: CS=0, SCLK=0, [MOSI=1, SCLK=1]
        data hold: CS=0, SCLK=0, [SCLK=1, MOSI=1]
        D/C setup: <seven>, SCLK=0, [DC=1, SCLK=1]
        D/C before the fall: <seven>, [DC=1, SCLK=0], SCLK=1
        D/C hold: <seven>, SCLK=0, [SCLK=1, DC=1]
        select setup: SCLK=0, [CS=0, SCLK=1]
        select hold: CS=0, SCLK=0, [SCLK=1, CS=1]
        deselected: CS=0, <0>, [CS=1, CS=0], <0>
        after reset: RES=0, SCLK=0, CS=0, [RES=1, SCLK=1]
        command 0x0A: <0>, <0>, <0>, <0>, <1>, <0>, <1>, <0>
    ",
};

pub const I2C: Waveforms = Waveforms {
    idle: "SCL=1 SDA=1 RES=1",
    scripts: "
        cycle: SDA=0, [SCL=0, SCL=1, SCL=0], SCL=1, SDA=1
        low: SDA=0, [SCL=0, SCL=1], SDA=1
        high: SDA=0, SCL=0, [SCL=1, SCL=0], SCL=1, SDA=1
        START hold: [SDA=0, SCL=0], SCL=1, SDA=1
        START setup: SDA=0, SCL=0, SDA=1, [SCL=1, SDA=0], SCL=0, SCL=1, SDA=1
        STOP setup: SDA=0, SCL=0, [SCL=1, SDA=1]
        free: SDA=0, SCL=0, SCL=1, [SDA=1, SDA=0], SCL=0, SCL=1, SDA=1
        data setup: SDA=0, SCL=0, [SDA=1, SCL=1], SCL=0
        data hold: SDA=0, [SCL=0, SDA=1], SCL=1
        after reset: RES=0, [RES=1, SDA=0], SCL=0, SCL=1, SDA=1
    ",
};

pub const INTEL: Waveforms = Waveforms {
    idle: "CS=0 DC=0 WR=1 RD=1 DB=0xE3 RES=1",
    scripts: "
        write cycle: [WR=0, WR=1, WR=0], WR=1
        read cycle: [RD=0, RD=1, RD=0], RD=1
        write: [WR=0, WR=1]
        read: [RD=0, RD=1]
        after write: WR=0, [WR=1, WR=0], WR=1
        after read: RD=0, [RD=1, RD=0], RD=1
        write to read: WR=0, [WR=1, RD=0], RD=1
        read to write: RD=0, [RD=1, WR=0], WR=1
        D/C setup: [DC=1, WR=0], WR=1
        D/C setup, read: [DC=1, RD=0], RD=1
        D/C hold: WR=0, [WR=1, DC=1]
        D/C hold, read: RD=0, [RD=1, DC=1]
        data setup: WR=0, [DB=0xE2, WR=1]
        data hold: WR=0, [WR=1, DB=0x00]
        select setup: CS=1, [CS=0, WR=0], WR=1
        select to write end: CS=1, WR=0, [CS=0, WR=1]
        select to read end: CS=1, RD=0, [CS=0, RD=1]
        select hold: WR=0, [WR=1, CS=1]
        select hold, read: RD=0, [RD=1, CS=1]
        deselect to write: WR=0, WR=1, [CS=1, WR=0], WR=1
        deselected: WR=0, WR=1, [CS=1, CS=0]
        access: [RD=0, DB=0x01, DB=0x00], RD=1
        output hold: RD=0, [RD=1, DB=0x00]
        release: RD=0, [RD=1, DB=z]
        after reset: RES=0, [RES=1, WR=0], WR=1
        command: WR=0, WR=1
        memory read command: DB=0x2E, WR=0, WR=1, DC=1
    ",
};

pub const MOTOROLA: Waveforms = Waveforms {
    idle: "CS=0 CS1=1 DC=0 E=0 RW=0 DB=0xE3 RES=1",
    scripts: "
        cycle: [E=1, E=0, E=1], E=0
        read cycle: RW=1, <cycle>
        write: [E=1, E=0]
        read: RW=1, <write>
        after write: E=1, [E=0, E=1], E=0
        after read: RW=1, <after write>
        D/C setup: [DC=1, E=1], E=0
        R/W setup: [RW=1, E=1], E=0
        D/C hold: E=1, [E=0, DC=1]
        R/W hold: E=1, [E=0, RW=1]
        data setup: E=1, [DB=0xE2, E=0]
        data hold: E=1, [E=0, DB=0x00]
        select setup: CS=1, [CS=0, E=1], E=0
        select to end: CS=1, E=1, [CS=0, E=0]
        select hold: E=1, [E=0, CS=1]
        access: RW=1, [E=1, DB=0x00], E=0
        output hold: RW=1, <data hold>
        release: RW=1, E=1, [E=0, DB=z]
        after reset: RES=0, [RES=1, E=1], E=0
        memory read command: DB=0x2E, E=1, E=0, DC=1
    ",
};

pub const RESET: Waveforms = Waveforms {
    idle: "RES=1 VDD=0 VCC=0",
    scripts: "pulse: [RES=0, RES=1]",
};
