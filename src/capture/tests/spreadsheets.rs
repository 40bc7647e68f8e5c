//! Tables that have been through a spreadsheet, an editor or another locale.

use super::*;

fn each_line(text: &str, change: impl Fn(&str) -> String) -> Vec<u8> {
    let lines: String = text.lines().map(|line| change(line) + "\n").collect();
    lines.into()
}

fn each_cell(text: &str, change: impl Fn(&str) -> String) -> Vec<u8> {
    each_line(text, |line| {
        line.split(',').map(&change).collect::<Vec<_>>().join(",")
    })
}

/// A table with commas between its cells, saved in other ways that lose nothing.
fn saved_again(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let width = text
        .lines()
        .map(|line| line.split(',').count())
        .max()
        .unwrap();
    let pad = |line: &str| line.to_owned() + &",".repeat(width + 2 - line.split(',').count());
    let bare = text.replace('"', "");
    let excel = format!("\u{feff}{}", text.replace(',', "\t").replace('\n', "\r\n"));
    vec![
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no last newline", text.trim_end().into()),
        ("Ctrl-Z", format!("{text}\x1a").into()),
        ("byte-order mark", format!("\u{feff}{text}").into()),
        ("Excel's Unicode text", utf16(&excel, u16::to_le_bytes)),
        ("unmarked UTF-16", utf16(text, u16::to_be_bytes)),
        ("semicolons", text.replace(',', ";").into()),
        (
            "decimal commas",
            text.replace(',', ";").replace('.', ",").into(),
        ),
        ("sep=", format!("sep=;\n{}", text.replace(',', ";")).into()),
        ("quotes", each_cell(&bare, |cell| format!("\"{cell}\""))),
        (
            "quoted decimal commas",
            each_cell(&bare, |cell| format!("\"{}\"", cell.replace('.', ","))),
        ),
        (
            "quoted lines",
            each_line(&bare, |line| format!("\"{line}\"")),
        ),
        ("spaces", each_cell(text, |cell| format!(" {cell}  "))),
        ("padded rows", each_line(text, pad)),
        (
            "padded by another locale",
            each_line(text, |line| format!("{line};;")),
        ),
        ("blank rows", text.replace('\n', "\n\n,,\n").into()),
        (
            "title",
            format!("Bench 2, LCD board rev 3\n2026\n\n{text}").into(),
        ),
        ("fence", format!("```csv\n{text}```\n").into()),
        ("upper case", text.to_uppercase().into()),
        ("lower case", text.to_lowercase().into()),
    ]
}

#[test]
fn a_table_reads_alike_however_it_was_saved() {
    let names = |trace: &Trace| trace.names().join(",").to_lowercase();
    let mut differences = Vec::new();
    for (name, content) in [samples("logic-"), samples("analog-")].concat() {
        let has_commas = |text: &String| {
            text.lines()
                .last()
                .is_some_and(|row| row.contains(',') && !row.contains(';'))
        };
        let Some(text) = String::from_utf8(content).ok().filter(has_commas) else {
            continue;
        };
        let gist = |trace: Trace| {
            (
                names(&trace),
                trace.values(),
                trace.period_ns(),
                trace.warnings,
            )
        };
        let clean = gist(Trace::of(&text));
        for (way, saved) in saved_again(&text) {
            let read = Trace::with(saved, &OpenOptions::default()).map(gist);
            if read.as_ref().ok() != Some(&clean) {
                differences.push(format!("{name}, {way}: {read:?}"));
            }
        }
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}

#[test]
fn cells_read_as_spreadsheets_respell_them() {
    let rows = "0,0,0\n3,0,1\n4,1,1\n9,0,1\n11,1,0\n";
    for table in [
        [b"Time [\xb5s],E,RS\n", rows.as_bytes()].concat(),
        format!("\"Time\n[us]\",E,RS\n{rows}").into(),
        "Time [us],E,RS\n0,FALSE,0.00\n3,FALSE,1.00\n4,TRUE,1.00\n9,FALSE,1.00\n11,TRUE,0.00\n"
            .into(),
        "Time [us];E;RS\n0;FALSCH;FAUX\n3;FALSCH;VRAI\n4;WAHR;VRAI\n9;FALSCH;VRAI\n11;WAHR;FAUX\n"
            .into(),
        "Time [ns];E;RS\n0,0;0;0\n3.000,0;0;1\n4.000,0;1;1\n9.000,0;0;1\n11.000,0;1;0\n".into(),
        "Time [s],E,RS\n0,0,0\n3.00E-06,0,1\n4.00E-06,1,1\n9.00E-06,0,1\n0.000011,1,0\n".into(),
    ] {
        let shown = String::from_utf8_lossy(&table);
        assert_eq!(Trace::of(&table).values(), E_AND_RS, "{shown}");
    }
}

#[test]
fn times_that_have_lost_their_digits_are_refused() {
    let shown = |index: u32| format!("{:.2E},{}.5\n", 1e-3 + f64::from(index) * 2e-6, index % 4);
    let scope = format!("Time,CH1\n{}", (0..40).map(shown).collect::<String>());
    for table in [
        scope.as_str(),
        "Time [s],E\n0.00,0\n0.01,1\n0.01,0\n0.02,1\n",
        "Time [s],E\n0,0\n1.25E-06,1\n2.51E-06,0\n1.23E-02,1\n1.24E-02,0\n",
        "; Sample rate: 100 MHz\nTime(s),E\n0.00000,0\n0.00003,1\n0.00010,0\n",
        "Time [s],E,RS\n51:08.9,0,0\n51:08.9,1,0\n",
        "Time [s];E\n1.000.000.000;0\n1.000.003.000;1\n",
    ] {
        assert_refused(table, "the times have lost their digits");
    }
}

#[test]
fn edges_kept_to_six_digits_are_refused_once_that_is_coarser_than_their_grid() {
    let table = |digits: usize, edges: u32| {
        let row = |edge: u32| {
            let seconds = f64::from(edge * 75_011 + edge * edge % 97) / 50e6;
            let rounded: f64 = format!("{seconds:.*e}", digits - 1).parse().unwrap();
            format!("{rounded},{}\n", edge % 2)
        };
        format!("Time [s],E\n{}", (0..edges).map(row).collect::<String>())
    };
    assert_eq!(Trace::of(table(15, 300)).period_ns(), Some(20.0));
    assert_refused(table(6, 300), "is coarser than the samples");
}

#[test]
fn damage_that_could_be_misread_is_refused_with_its_line() {
    for (table, words) in [
        (
            "Time [ms];E\n1,250;0\n2,500;1\n",
            "could separate decimals or thousands",
        ),
        (
            "Time [s],E,RS\n0,1,0,0\n0,2,1,0\n",
            "line 1: there are 3 headings over 4 columns",
        ),
        (
            "Time [s],E\nabout 0.1,0\n0.2,1\n0.3,0\n",
            "line 2: `about 0.1,0` is neither",
        ),
        (
            "Time [s],E\n0.1,0\n#DIV/0!,1\n0.3,0\n",
            "line 3: `#DIV/0!` in column 1 is not a time",
        ),
        (
            "Time [s],E\n0.1,0\n########,1\n0.3,0\n",
            "line 3: `########` in column 1",
        ),
        (
            "Time [s],E,RS\n=\"0.1\",0,0\n=\"0.2\",1,0\n",
            "line 2: the column of times holds",
        ),
        (
            "Time [s],CH1\n0.1,2.5\n0.2,3.Mai\n0.3,0.5\n",
            "line 3: `3.Mai` in column 2 is not a number",
        ),
        (
            "Time,CH1,CH2\n1.20u,25.8m,0.5\n1.22u,29.0m,0.5\n",
            "line 2: `1.20u` in column 1 is not a time, a level or a voltage",
        ),
        (
            "Time [s];E;RS\n0,1;on;off\n0,2;off;off\n",
            "line 2: `on` in column 2",
        ),
        (
            "Time [s],E,RS\n0.1,0,0\n0.2,1\n0.3,0,0\n",
            "line 3: `0.2,1` has 2 cells",
        ),
        (
            "E,RS,Time [s]\n0,0,0.1\n1,0,0.2\n0,1\n1,1,0.4\n",
            "line 4: `0,1` has 2 cells",
        ),
        (
            "Time [s],E\n0.1,0\n0.2,1\nTotal,1\n",
            "line 4: `Total` in column 1 is not a time",
        ),
    ] {
        assert_refused(table, words);
    }
}

#[test]
fn a_quoted_line_is_two_cells_under_two_headings_or_if_both_are_levels() {
    let read = |lines: &str| {
        let table = each_line(&lines.replace(' ', "\n"), |line| format!("\"{line}\""));
        Trace::with(table, &at_rate("1GHz")).unwrap().values()
    };
    assert_eq!(read("0,1 1,0 1,1"), ["0:0 1:1", "0:1 1:0 2:1"]);
    assert_eq!(read("time_ns,E 0,1 10,0 25,1"), ["0:1 10:0 25:1"]);
    assert_eq!(read("time_us,E 0,1 0.5,0 2,1"), ["0:1 500:0 2000:1"]);
    assert_eq!(read("CH1 0,1 1,0 0,5"), ["0:0.1 1:1 2:0.5"]);
}

#[test]
fn a_unit_of_time_that_cannot_be_read_is_never_taken_for_seconds() {
    let rows = "0.0,0\n3.5,1\n4.0,0\n";
    let microseconds = OpenOptions {
        timescale: "1us".parse().ok(),
        ..OpenOptions::default()
    };
    for above in [
        "Time,E\n(?s),()",
        "Time,E\n(\u{fffd}s),[-]",
        "Time,E\n(min),()",
        "Time (?s),E",
        "Time/?s,E",
        "Horizontal Units,?s\nTime,E",
    ] {
        let table = format!("{above}\n{rows}");
        assert_refused(&table, "give their unit with --timescale");
        let trace = Trace::with(&table, &microseconds).unwrap();
        assert_eq!(trace.values(), ["0:0 3500:1 4000:0"], "{above}");
    }
    for unit in ["Âµs", "Î¼s", "мкс", "微秒"] {
        let table = format!("Time,E\n({unit}),()\n{rows}");
        assert_eq!(Trace::of(table).values(), ["0:0 3500:1 4000:0"], "{unit}");
    }
}

#[test]
fn a_column_in_a_unit_that_cannot_be_read_is_never_taken_for_volts() {
    let trace = Trace::of("Time,A,B,C\n(ns),(mV),(?V),(dBV)\n0,500,2.5,-3\n10,1500,0.5,-4\n");
    assert_eq!(trace.values(), ["0:0.5 10:1.5"]);
    assert_eq!(trace.warnings.len(), 2, "{:?}", trace.warnings);
}

#[test]
fn utf_32_is_refused_by_name() {
    for text in ["Time [us],E\n0,0\n3,1\n", "\u{feff}Time [us],E\n0,0\n3,1\n"] {
        for order in [u32::to_le_bytes, u32::to_be_bytes] {
            let bytes: Vec<u8> = text.chars().map(u32::from).flat_map(order).collect();
            assert_refused(bytes, "in UTF-32");
        }
    }
}

#[test]
fn the_decimal_mark_is_found_after_an_idle_start_of_whole_numbers() {
    let table = |heading: &str, delimiter: &str, volts: &str| {
        let row = |ns| format!("{ns}{delimiter}{}\n", if ns < 20_000 { "0" } else { volts });
        let rows: String = (0..20_010).map(row).collect();
        format!("Time (ns){delimiter}{heading}\n{rows}")
    };
    for heading in ["E", "E (V)"] {
        for (delimiter, volts) in [("\t", "4,87"), (";", "4.87"), (",", "\"4,87\"")] {
            let trace = Trace::of(table(heading, delimiter, volts));
            assert_eq!(trace.values(), ["0:0 20000:4.87"], "{heading}, {volts}");
        }
    }
    assert_refused(table("E", ";", "4.870"), "line 20002: the mark in `4.870`");
}
