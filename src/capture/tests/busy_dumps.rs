//! Holds the VCD scanner's fast paths against its plain one, which alone reads a chunk of one line.

use proptest::prelude::*;
use proptest::sample::select;

use super::*;

/// Of one to four bytes. The first two are probed: a wire and a vector.
fn codes() -> Vec<String> {
    let short = ["!", "b1", "b", "0", "#", "$", "x", "10", "b1b", "b1b1"].map(String::from);
    let more = (0..40).map(|index| format!("{}{index}", ["", "~"][index % 2]) + "%");
    short.into_iter().chain(more).collect()
}

#[derive(Clone, Debug)]
enum Line {
    Text(String),
    /// This much after the last time.
    Time(i64),
}

fn line() -> impl Strategy<Value = Line> {
    let change = |value: &'static str| {
        // The wire is too narrow for a vector.
        let codes = codes().split_off(usize::from(value.contains('b')));
        (value, select(codes)).prop_map(|(value, code)| Line::Text(value + &code))
    };
    let odd = [
        "",
        "1! 0b",
        " 0!",
        "1 !",
        "b1 !",
        "b10\tb1",
        "b11\n10",
        "r1.5 10",
        "b 10",
        "$comment\n1!\n1b\n$end",
        "$dumpoff\nx!\n$end",
    ];
    prop_oneof![
        20 => change("[01xz]"),
        8 => change("b[01xz]{1,8} "),
        1 => change("b0{1,90}1 "),
        1 => change("[XZUh]|[bB][01XU]{1,4} "),
        1 => select(odd.to_vec()).prop_map(|text| Line::Text(text.into())),
        4 => (0..2000_i64).prop_map(Line::Time),
    ]
}

/// Each is one slip away from a valid line.
const BROKEN: [&str; 14] = [
    "1?",
    "1b2",
    "1b\0",
    "1b1b1b",
    "2b",
    "y10",
    "b102 10",
    "b10y 10",
    "b10 ?",
    "b10  10 ?",
    "c10 10",
    "#1",
    "#100000000x",
    "1",
];

fn dump(start: i64, lines: &[Line], line_end: &str) -> String {
    let mut text = "$timescale 1ps $end\n".to_owned();
    for (index, code) in codes().iter().enumerate() {
        let width = if index == 0 { 1 } else { 8 };
        text += &format!("$var wire {width} {code} net{index} $end\n");
    }
    text += &format!("$enddefinitions $end\n#{start}\n");
    let mut now = start;
    for line in lines {
        match line {
            Line::Text(line) => text += line,
            Line::Time(step) => {
                now += step;
                text += &format!("#{now}");
            }
        }
        text += line_end;
    }
    text
}

fn changes(file: &Path, chunk_size: usize) -> Result<(Vec<Change>, Span), String> {
    let options = OpenOptions {
        chunk_size: NonZeroUsize::new(chunk_size),
        ..OpenOptions::default()
    };
    let wires = [(0, 0), (1, 0), (1, 7)].map(|(signal, bit)| Wire {
        signal: SignalId(signal),
        bit,
    });
    let probes = Probes {
        logic: wires.into(),
        ..Probes::default()
    };
    let mut changes = Vec::new();
    let pass = (Capture::open_with(file, &options).unwrap()).read(&probes, &mut |batch| {
        let is_shown = |change: &&Change| change.level != Level::Absent;
        changes.extend(batch.changes.iter().filter(is_shown));
        ControlFlow::Continue(())
    });
    Ok((changes, pass.map_err(|error| error.to_string())?.extent))
}

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, ..Default::default() })]
    #[test]
    fn a_dump_reads_alike_in_blocks_and_line_by_line(
        // Just before the times gain a digit, or their leading digits change.
        (digits, leading) in (4..18_u32, select(vec![1, 2])),
        mut lines in prop::collection::vec(line(), 0..150),
        broken in proptest::option::of((select(BROKEN.to_vec()), 0..100_usize)),
        line_end in select(vec!["\n", "\n", "\r\n"]),
    ) {
        if let Some((text, place)) = broken {
            lines.insert(place.min(lines.len()), Line::Text(text.into()));
        }
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("dump.vcd");
        fs::write(&file, dump(leading * 10_i64.pow(digits) - 5000, &lines, line_end)).unwrap();
        let in_blocks = changes(&file, 1 << 16);
        prop_assert!(in_blocks.is_ok() || broken.is_some(), "{in_blocks:?}");
        prop_assert_eq!(in_blocks, changes(&file, 1));
    }
}
