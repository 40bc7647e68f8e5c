//! The exports of Vivado's ILA and of SignalTap, and other tables with buses in them.

use super::*;

const ILA: &str = "Sample in Buffer,Sample in Window,TRIGGER";

fn at_1ghz(table: &str) -> Trace {
    Trace::with(table, &at_rate("1GHz")).unwrap()
}

/// A table whose last column has this header and these cells, a nanosecond apart.
fn column(header: &str, cells: &str) -> Trace {
    let rows = (cells.split(' ').enumerate()).map(|(row, cell)| format!("{row},{row},0,{cell}\n"));
    at_1ghz(&format!("{ILA},{header}\n{}", rows.collect::<String>()))
}

fn with_timescale(content: &str, unit: &str) -> Trace {
    let options = OpenOptions {
        timescale: unit.parse().ok(),
        ..OpenOptions::default()
    };
    Trace::with(content, &options).unwrap()
}

#[test]
fn a_vector_is_read_in_the_radix_that_its_row_states() {
    for (radix, cells) in [
        ("HEX", "38 0c F0"),
        ("HEX", "0x38 0xC 0xf0"),
        ("UNSIGNED", "56 12 240"),
        ("SIGNED", "56 12 -16"),
        ("OCTAL", "070 014 360"),
        ("BINARY", "00111000 1100 11110000"),
    ] {
        let trace = column(
            &format!("db[7:0]\nRadix - UNSIGNED,UNSIGNED,UNSIGNED,{radix}"),
            cells,
        );
        assert_eq!(trace.names(), ["TRIGGER", "db"], "{radix}");
        assert_eq!(
            trace.values()[1],
            "0:00111000 1:00001100 2:11110000",
            "{radix}"
        );
        assert_eq!(trace.warnings, [""; 0], "{radix}");
    }
}

#[test]
fn a_radix_that_is_not_stated_follows_from_the_cells() {
    for (header, cells, values) in [
        ("db[7:0]", "1a 10 XX", "0:00011010 1:00010000 2:________"),
        ("db[7..0]", "01 10 11", "0:00000001 1:00010000 2:00010001"),
        ("db[1:0]", "01 10 11", "0:01 1:10 2:11"),
        (
            "db(7 downto 0)",
            "5 56 200",
            "0:00000101 1:00111000 2:11001000",
        ),
        (
            "db[11:0]",
            "1e3 0e0 1zX",
            "0:000111100011 1:000011100000 2:0001zzzz____",
        ),
        ("db[0:0]", "0 1 0", "0:0 1:1 2:0"),
        ("bits", "000 001 110", "0:000 1:001 2:110"),
        ("gray", "3 c d", "0:0011 1:1100 2:1101"),
        ("data", "0x38 0x01 0x0C", "0:00111000 1:00000001 2:00001100"),
    ] {
        let trace = column(header, cells);
        assert_eq!(trace.values()[1], values, "{header}");
        assert_eq!(trace.warnings, [""; 0], "{header}");
    }
    let trace = column("db[7:0]", "38 48 10");
    assert_eq!(trace.values()[1], "0:00111000 1:01001000 2:00010000");
    trace.assert_warns("states no radix and is read as 8 bits in hexadecimal");
}

#[test]
fn a_bus_that_cannot_be_read_is_left_out_and_never_taken_for_volts() {
    let radix = |radix| format!("\nRadix - UNSIGNED,UNSIGNED,UNSIGNED,{radix}");
    for (header, cells, words) in [
        (
            format!("state[2:0]{}", radix("HEX")),
            "\"IDLE\" 3 3 3",
            "holds `IDLE`",
        ),
        (
            format!("ch[7:0]{}", radix("ASCII")),
            "1 2 3 4",
            "is left out",
        ),
        (
            format!("db[3:0]{}", radix("UNSIGNED")),
            "1 16 3 4",
            "holds `16`",
        ),
        (
            format!("count{}", radix("UNSIGNED")),
            "5 3 7 2",
            "has no range",
        ),
        ("wide[255:0]".into(), "0 1 0 1", "wider than 128 bits"),
    ] {
        let trace = column(&header, cells);
        assert_eq!(trace.names(), ["TRIGGER"], "{header}");
        assert_eq!(trace.extent, Span::new(0, 3000), "{header}");
        trace.assert_warns(words);
    }
}

#[test]
fn rows_that_start_with_letters_are_neither_dropped_nor_taken_for_the_header() {
    let rest = |row: &dyn Fn(u32) -> String| (2..30).map(row).collect::<String>();
    let timed = format!("0,1a,1\n1,ff,0\n{}", rest(&|row| format!("{row},10,0\n")));
    let untimed = format!("1a,1\nff,0\n{}", rest(&|_| "10,0\n".into()));
    for (table, names) in [
        (format!("Sample,db[7:0],E\n{timed}"), ["db", "E"]),
        (format!("Sample,DB,E\n{timed}"), ["DB", "E"]),
        (format!("db[7:0],E\n{untimed}"), ["db", "E"]),
        (format!("DB,E\n{untimed}"), ["DB", "E"]),
        (timed.clone(), ["CH1", "CH2"]),
    ] {
        let trace = at_1ghz(&table);
        assert_eq!(trace.names(), names, "{table}");
        assert_eq!(
            trace.values(),
            ["0:00011010 1:11111111 2:00010000", "0:1 1:0"],
            "{table}"
        );
    }
}

#[test]
fn a_value_that_outgrows_its_vector_is_refused_with_its_line() {
    let rows: String = (0..40_000)
        .map(|row| format!("{row},0{}\n", row % 8))
        .collect();
    assert_refused(
        format!("Time (ns),db[7:0]\n{rows}40000,1ff\n"),
        "line 40002: `1ff` in column 2 is not 8 bits in hexadecimal",
    );
}

#[test]
fn a_damaged_first_row_is_refused_and_never_taken_for_the_header() {
    for header in [
        &format!("{ILA},E"),
        &format!("{ILA},E\nRadix - UNSIGNED,UNSIGNED,UNSIGNED,HEX"),
        "Data:\ntime unit: ns,A,B,E",
        "n,A,db[1:0],E",
    ] {
        for damaged in ["n/a", "", "#DIV/0!", "about 0"] {
            let table = format!("{header}\n{damaged},0,0,1\n1,1,0,0\n2,2,0,1\n3,3,0,1\n");
            assert_refused(table, "is neither a heading nor a row");
        }
    }
}

#[test]
fn decoded_bytes_are_no_vectors() {
    assert_refused(
        "Time [s],Packet ID,MOSI,MISO\n0.1,0,0x3C,0x00\n0.2,0,0xAF,0x00\n",
        "not a decoder's results",
    );
}

#[test]
fn signaltap_states_a_radix_among_its_groups() {
    let trace = Trace::of(
        "Groups:\ndb[3..0] =, db[3], db[2], db[1], db[0],  unsigned\n\nData:\n\
         time unit: ns, top:u|e, db[3..0], db[3], db[2], db[1], db[0], \n\
         0, X, X, X, X, X, X, \n20, 1, 10, 1, 0, 1, 0, \n40, 0, 11, 1, 0, 1, 1, \n",
    );
    assert_eq!(trace.names()[..3], ["top:u|e", "db", "db[3]"]);
    assert_eq!(
        trace.values()[..2],
        ["0:_ 20:1 40:0", "0:____ 20:1010 40:1011"]
    );
    assert_eq!(trace.warnings, [""; 0]);
}

#[test]
fn signaltaps_seconds_count_samples_of_an_unknown_clock() {
    let table = "Data:\ntime unit: s, e, \n0, 0, \n1, 0, \n2, 1, \n3, 1, \n";
    assert_eq!(with_timescale(table, "20ns").values(), ["0:0 40:1"]);
    assert_eq!(
        Trace::with(table, &at_rate("50MHz")).unwrap().values(),
        ["0:0 40:1"]
    );
    assert!(doubt(table).contains("--timescale"));
}

#[test]
fn a_timescale_is_never_ignored_in_silence() {
    let trace = with_timescale("Time [s],E\n0,0\n1.5,1\n4,0\n", "20ns");
    assert_eq!(trace.values(), ["0:0 30:1 80:0"]);
    trace.assert_warns("its own unit of time is 1 s, which --timescale overrides with 20 ns");
    let trace = with_timescale("Time,E\n0us,0\n3us,1\n4us,0\n", "20ns");
    assert_eq!(trace.values(), ["0:0 3000:1 4000:0"]);
    trace.assert_warns("--timescale is not used");
}

/// Why a capture cannot be checked.
fn doubt(content: &str) -> String {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, content).unwrap();
    let refusal = Capture::open(&file).unwrap().require_time_unit();
    refusal.unwrap_err().to_string()
}

fn ila_dump(body: &str) -> String {
    format!(
        "$version Vivado $end $timescale 1ps $end $var reg 1 e lcd_e $end $var reg 1 t _TRIGGER $end
         $var reg 1 w _WINDOW $end $var reg 1 g _GAP $end $enddefinitions $end\n{body}\n"
    )
}

#[test]
fn the_ilas_picoseconds_are_samples() {
    let dump = ila_dump("#0 0e 0t 1w 0g #10 1e #35 0e #40 xe 1g #50");
    assert!(doubt(&dump).contains("Vivado's ILA"));
    let by_rate = Trace::with(&dump, &at_rate("50MHz")).unwrap();
    for trace in [by_rate, with_timescale(&dump, "20ns")] {
        assert_eq!(trace.values()[0], "0:0 200:1 700:0 800:_");
        assert_eq!(trace.period_ns(), Some(20.0));
        assert_eq!(trace.warnings, [""; 0]);
    }
}

#[test]
fn nothing_is_shown_between_the_ilas_windows() {
    let dump = ila_dump("#0 0e 0t 1w 0g #1 1e #3 0w #4 0e #5");
    let table = format!("{ILA},lcd_e\n0,0,0,0\n1,1,0,1\n2,2,0,1\n3,0,0,1\n4,1,0,0\n5,2,0,0\n");
    for (content, signal) in [(dump, 0), (table, 1)] {
        let trace = Trace::with(content, &at_rate("1MHz")).unwrap();
        assert_eq!(trace.values()[signal], "0:0 1000:1 2999:_ 3000:1 4000:0");
        trace.assert_warns("samples are missing in 1 place");
    }
}

#[test]
fn columns_of_state_names_are_left_out_however_many_they_are() {
    let trace = column(
        "a[1:0],b[1:0],c[1:0],d[1:0],e",
        "IDLE,RUN,OFF,UP,0 SEND,RUN,ON,UP,1 SEND,RUN,ON,UP,1",
    );
    assert_eq!(trace.names(), ["TRIGGER", "e"]);
    assert_eq!(trace.values()[1], "0:0 1:1");
    assert_eq!(trace.warnings.len(), 4);
}

#[test]
fn numbers_padded_with_zeros_are_a_bus_and_not_volts() {
    let trace = column("bus", "38 08 06");
    assert_eq!(trace.values()[1], "0:00111000 1:00001000 2:00000110");
    trace.assert_warns("read as 8 bits in hexadecimal");
}

#[test]
fn a_signaltap_group_may_be_in_decimal() {
    let trace = Trace::of(
        "Groups:\nd[7..0] =, d[7], d[0],  unsigned decimal\n\nData:\n\
         time unit: ns, e, d[7..0], \n0, 0, 10, \n20, 1, 33, \n",
    );
    assert_eq!(trace.values()[1], "0:00001010 20:00100001");
}

#[test]
fn a_last_cell_that_is_cut_short_is_not_read_as_a_smaller_number() {
    for (header, cell, value) in [
        ("CH1 (mV)", "3300", "0:3.3"),
        ("CH1", "-2.500e-01", "0:-0.25"),
        ("db[7:0]", "3c", "0:00111100"),
        ("E", "1", "0:1"),
    ] {
        let rows: String = (0..30).map(|row| format!("\n{row},{cell}")).collect();
        let table = format!("Time (us),{header}{rows}");
        assert_eq!(Trace::of(&table).warnings, [""; 0]);
        for lost in 1..=cell.len() {
            let trace = Trace::of(&table[..table.len() - lost]);
            assert_eq!(trace.values(), [value], "{cell} less {lost}");
            assert!(trace.warnings.iter().any(|it| it.contains("cut short")));
        }
    }
}

#[test]
fn an_ila_export_without_rows_says_so() {
    assert_refused(format!("{ILA},e\n"), "no rows");
}
