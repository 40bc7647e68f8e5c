//! Holds the VCD scanner's fast paths against its plain one, which alone reads a chunk of one line.

use proptest::prelude::*;
use proptest::sample::select;

use super::*;

/// Of one to seven bytes. The first two are probed: a wire and a vector.
fn codes() -> Vec<String> {
    let short = [
        "!", "b1", "b", "0", "#", "$", "x", "10", "b1b", "b1b1", "longest",
    ]
    .map(String::from);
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
const BROKEN: [&str; 17] = [
    "1\0b",
    "1longest1",
    "b10 10 10",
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
    text + &body(start, lines, line_end)
}

fn body(mut now: i64, lines: &[Line], line_end: &str) -> String {
    let mut text = String::new();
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

/// Ten wires, of which the first nine are probed.
const WIRES: &str = "!\"#$%&'(01";

/// An analyzer's dump, with now and then a line that cannot be packed.
fn analyzer_line() -> impl Strategy<Value = Line> {
    let odd = [
        "x!",
        "z0",
        "b1 #",
        "$dumpoff\nx!\n$end",
        "$comment\n1!\n$end",
        "1?",
        "#1",
    ];
    prop_oneof![
        300 => ("[01]", 0..10_usize).prop_map(|(value, wire)| Line::Text(value + &WIRES[wire..=wire])),
        200 => prop_oneof![Just(0), 1..2000_i64].prop_map(Line::Time),
        1 => select(odd.to_vec()).prop_map(|text| Line::Text(text.into())),
    ]
}

/// The levels of the wires after each instant, and how many instants came packed.
type History = (Vec<(Ticks, Vec<Level>)>, usize);

fn history(file: &Path, chunk_size: usize, takes_packed: bool) -> Result<History, String> {
    let options = OpenOptions {
        chunk_size: NonZeroUsize::new(chunk_size),
        ..OpenOptions::default()
    };
    let wire = |signal| Wire {
        signal: SignalId(signal),
        bit: 0,
    };
    let probes = Probes {
        logic: (0..9).map(wire).collect(),
        takes_packed,
        ..Probes::default()
    };
    let (mut changes, mut packed) = (Vec::new(), 0);
    let pass = (Capture::open_with(file, &options).unwrap()).read(&probes, &mut |batch| {
        assert!(batch.packed.times().is_sorted_by(|a, b| a < b));
        batch.packed.unpack(0..batch.packed.len(), &mut changes);
        changes.extend(&batch.changes);
        packed += batch.packed.len();
        ControlFlow::Continue(())
    });
    pass.map_err(|error| error.to_string())?;
    let (mut instants, mut levels) = (Vec::new(), vec![Level::Absent; 9]);
    for instant in changes.chunk_by(|a, b| a.time == b.time) {
        (instant.iter()).for_each(|change| levels[change.probe as usize] = change.level);
        instants.push((instant[0].time, levels.clone()));
    }
    instants.dedup_by(|later, earlier| later.1 == earlier.1);
    Ok((instants, packed))
}

fn analyzer_dump(lines: &[Line], separator: &str) -> String {
    let declare = |(index, code)| format!("$var wire 1 {code} D{index} $end\n");
    let header: String = WIRES.chars().enumerate().map(declare).collect();
    let values: String = WIRES.chars().map(|code| format!("1{code}\n")).collect();
    let start = format!("$timescale 1ns $end\n{header}$enddefinitions $end\n#99990000\n{values}");
    start + &body(99_990_000, lines, separator)
}

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, ..Default::default() })]
    #[test]
    fn packed_changes_are_those_of_the_list(
        lines in prop::collection::vec(analyzer_line(), 0..900),
        chunk_size in 40..1500_usize,
        separator in select(vec!["\n", "\r\n", " \n"]),
    ) {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("dump.vcd");
        fs::write(&file, analyzer_dump(&lines, separator)).unwrap();
        let levels = |chunk_size, takes_packed| history(&file, chunk_size, takes_packed).map(|it| it.0);
        prop_assert_eq!(levels(chunk_size, true), levels(1, false));
    }
}

#[test]
fn most_of_an_analyzers_dump_comes_packed() {
    let pulse = || {
        [
            Line::Time(5),
            Line::Text("0!".into()),
            Line::Time(5),
            Line::Text("1!".into()),
        ]
    };
    let lines = Vec::from_iter((0..5000).flat_map(|_| pulse()));
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("dump.vcd");
    fs::write(&file, analyzer_dump(&lines, "\n")).unwrap();
    let (instants, packed) = history(&file, 4096, true).unwrap();
    assert_eq!(instants.len(), 10_001);
    assert!(packed > 9000, "{packed}");
}
