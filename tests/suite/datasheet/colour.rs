//! The ST7735S, ST7789V and ILI9341.

use wavelint::report::Status;

use super::Bench;
use super::table::assert_table;
use super::waveforms::{INTEL, MOTOROLA, RESET, SPI};

/// The rows of a serial read. `ids` name its cycle, widths, access and disable times.
fn serial_read(bus: &str, ids: [&str; 5], cycle: &str, hold: i64) -> String {
    let read = match bus {
        "spi3" => "CS=0, <0>, <command 0x0A>",
        _ => "CS=0, <command 0x0A>",
    };
    let [period, high, low, access, disable] = ids;
    format!(
        "
        {period}  | 150    | {read}, {cycle}
        {high}    | 60     | {read}, SCLK=0, [SCLK=1, SCLK=0]
        {low}     | 60     | {read}, [SCLK=0, SCLK=1]
        {access}  | 10     | {read}, [SCLK=0, MISO=1], SCLK=1
        {disable} | {hold} | {read}, SCLK=0, [SCLK=1, MISO=1]
        {disable} | max 50 | {read}, SCLK=0, [SCLK=1, MISO=z]
        tr        | edge 15 | low
        tf        | edge 15 | low"
    )
}

fn sitronix_serial(spec: &str, bus: &str, [cycle, width, data, select]: [i64; 4], reset: &str) {
    let (register, ninth) = match bus {
        "spi4" => ("TDCS | 10 | D/C setup \n TDCH | 10 | D/C hold", ""),
        _ => ("", "<0>,"),
    };
    let rows = format!(
        "
        TSCYCW  | {cycle}   | cycle from rise
        TSHW    | {width}   | high
        TSLW    | {width}   | low
        TSDS    | {data}    | data setup
        TSDH    | {data}    | data hold
        TCSS    | {select}  | select setup
        TCSH    | {select}  | select hold
        TCHW    | 40        | deselected
        TSCC    | 65        | CS=0, {ninth} <command 0x0A>, <0>, [SCLK=0, CS=1]
        TACC    | max 50    | CS=0, {ninth} <command 0x0A>, [SCLK=0, MISO=1], SCLK=1
        {reset} | 5_000_000 | after reset
        {register}"
    );
    let ids = ["TSCYCR", "TSHR", "TSLR", "TACC", "TOH"];
    let read = serial_read(bus, ids, "SCLK=0, [SCLK=1, SCLK=0, SCLK=1]", 15);
    assert_table(spec, bus, &["3.3"], &SPI, &(rows + &read));
}

/// The rows of the 8080 bus that all three chips have. The ILI9341 prints them in lower case.
const INTEL_ROWS: [(&str, &str); 19] = [
    ("TWC", "66 | write cycle"),
    ("TWRL", "15 | write"),
    ("TWRH", "15 | after write | write to read"),
    ("TAST", "0 | D/C setup"),
    ("TDST", "10 | data setup"),
    ("TDHT", "10 | data hold"),
    ("TCS", "15 | select to write end"),
    ("TCSF", "10 | deselect to write"),
    ("TRCS", "45 | select to read end"),
    ("TRC", "160 | read cycle"),
    ("TRDL", "45 | read"),
    ("TRDH", "90 | after read | read to write"),
    ("TRAT", "max 40 | <command>, [RD=0, DB=0x00], RD=1"),
    (
        "TRCSFM",
        "355 | <memory read command>, CS=1, RD=0, [CS=0, RD=1]",
    ),
    (
        "TRCFM",
        "450 | <memory read command>, [RD=0, RD=1, RD=0], RD=1",
    ),
    ("TRDLFM", "355 | <memory read command>, [RD=0, RD=1]"),
    (
        "TRDHFM",
        "90 | <memory read command>, RD=0, [RD=1, RD=0], RD=1",
    ),
    (
        "TRATFM",
        "max 340 | <memory read command>, [RD=0, DB=0x00], RD=1",
    ),
    ("TCHW", "0 | deselected"),
];

fn intel(spec: &str, spell: fn(&str) -> String, own: &str) {
    let shared = INTEL_ROWS.map(|(id, row)| format!("{} | {row}\n", spell(id)));
    let edges = "tr | edge 15 | write \n tf | edge 15 | write";
    assert_table(
        spec,
        "8080",
        &["3.3"],
        &INTEL,
        &(shared.concat() + edges + own),
    );
}

const SITRONIX_INTEL: &str = "
    TAHT | 10     | D/C hold | D/C hold, read
    TCSH | 10     | select hold
    TODH | 20     | output hold
    TODH | max 80 | release";

#[test]
fn st7735s() {
    sitronix_serial("st7735s", "spi4", [66, 15, 10, 45], "tREST");
    sitronix_serial("st7735s", "spi3", [66, 15, 10, 15], "tREST");
    let own = "
        TSCS  | 5         | CS=1, WR=0, [WR=1, CS=0], WR=0, WR=1
        tREST | 5_000_000 | after reset";
    intel("st7735s", str::to_owned, &[SITRONIX_INTEL, own].concat());
    let motorola = "
        TWC    | 66        | cycle
        TWRH   | 15        | write
        TWRL   | 15        | after write
        TAST   | 0         | D/C setup | R/W setup
        TAHT   | 10        | D/C hold | R/W hold
        TDST   | 10        | data setup
        TDHT   | 10        | data hold
        TCS    | 15        | select to end
        TCSH   | 10        | select hold
        TCSF   | 10        | select hold
        TCHW   | 0         | E=1, E=0, [CS=1, CS=0]
        TRCS   | 45        | RW=1, CS=1, E=1, [CS=0, E=0]
        TRC    | 160       | read cycle
        TRDH   | 90        | read
        TRDL   | 45        | after read
        TRCSFM | 355       | <memory read command>, RW=1, CS=1, E=1, [CS=0, E=0]
        TRCFM  | 450       | <memory read command>, RW=1, [E=1, E=0, E=1], E=0
        TRDHFM | 90        | <memory read command>, RW=1, [E=1, E=0]
        TRDLFM | 355       | <memory read command>, RW=1, E=1, [E=0, E=1], E=0
        TODH   | 20        | output hold
        TODH   | max 80    | release
        tREST  | 5_000_000 | after reset
        tr     | edge 15   | write
        tf     | edge 15   | write";
    assert_table("st7735s", "6800", &["3.3"], &MOTOROLA, motorola);
    assert_table(
        "st7735s",
        "reset",
        &["3.3"],
        &RESET,
        "tRESW | 10_000 | VDD=1, <pulse>",
    );
}

#[test]
fn st7789v() {
    sitronix_serial("st7789v", "spi4", [16, 7, 7, 15], "TRT");
    sitronix_serial("st7789v", "spi3", [16, 7, 7, 15], "TRT");
    let own = "\n TRT | 5_000_000 | after reset";
    intel("st7789v", str::to_owned, &[SITRONIX_INTEL, own].concat());
    assert_table(
        "st7789v",
        "reset",
        &["3.3"],
        &RESET,
        "TRW | 10_000 | VDD=1, <pulse>",
    );
}

#[test]
fn ili9341() {
    let table =
        |bus, waveforms, rows: &str| assert_table("ili9341", bus, &["3.3"], waveforms, rows);
    let cycle = "[SCLK=0, SCLK=1, SCLK=0]";
    let spi4 = "
        twc  | 100       | cycle from fall
        twrh | 40        | high
        twrl | 40        | low
        tds  | 30        | data setup
        tdh  | 30        | data hold
        tas  | 10        | D/C before the fall
        tah  | 10        | D/C hold
        tcss | 40        | select setup
        tcsh | 40        | select hold
        tRT  | 5_000_000 | after reset";
    let read = serial_read("spi4", ["trc", "trdh", "trdl", "tacc", "tod"], cycle, 10);
    table("spi4", &SPI, &[spi4, &read].concat());
    let spi3 = "
        tscycw | 100       | cycle from fall
        tshw   | 40        | high
        tslw   | 40        | low
        tsds   | 30        | data setup
        tsdh   | 30        | data hold
        tcss   | 60        | select setup
        tcsh   | 65        | select hold
        tscc   | 20        | CS=0, <0>, [SCLK=0, CS=1]
        tchw   | 40        | deselected
        tRT    | 5_000_000 | after reset";
    let read = serial_read("spi3", ["tscycr", "tshr", "tslr", "tacc", "toh"], cycle, 10);
    table("spi3", &SPI, &[spi3, &read].concat());
    let own = "
        taht | 0         | D/C hold
        tscs | 5         | CS=1, WR=0, [WR=1, CS=0], WR=0, WR=1
        trod | 20        | output hold
        trod | max 80    | release
        tRT  | 5_000_000 | after reset";
    intel("ili9341", str::to_lowercase, own);
    table("reset", &RESET, "tRW | 10_000 | VDD=1, <pulse>");
}

#[test]
fn the_limits_of_a_read_apply_only_to_that_read() {
    let serial = Bench::new("st7789v", "spi4", "3.3", SPI.idle);
    let bits = |bits: &str| -> String {
        let bit = |level| format!("SCLK=0 MOSI={level}, SCLK=1, ");
        bits.chars().map(bit).collect()
    };
    let (read, fast) = (bits("00001010"), "[SCLK=0, SCLK=1]");
    for before in [
        format!("DC=1, CS=0, {read}"),
        format!("CS=0, {read} CS=1, CS=0,"),
        format!("CS=0, {read} DC=1, DC=0,"),
    ] {
        let (rule, _) = serial.play("TSLR", 10, &format!("{before} {fast}"));
        assert_eq!(rule.status, Status::NotExercised, "{before}");
    }

    let parallel = Bench::new("st7789v", "8080", "3.3", INTEL.idle);
    let script = "DB=0x2E, WR=0, WR=1, DB=0x04, WR=0, WR=1, [RD=0, RD=1]";
    assert_eq!(
        parallel.play("TRDLFM", 45, script).0.status,
        Status::NotExercised
    );
    // A capture that starts among reads does not show which kind they are.
    let script = "[RD=0, DB=0x00], RD=1";
    assert_eq!(
        parallel.play("TRAT", 300, script).0.status,
        Status::NotExercised
    );
}
