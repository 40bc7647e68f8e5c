//! Tests a bus from a table with a line for each row of the datasheet.
//!
//! A line is `ID | LIMITS | WAVEFORM | WAVEFORM …`. The limits are minima in ns, one for all supply
//! voltages or one for each. A word before them may say that they are something else:
//!
//! | Word | The limits are |
//! |---|---|
//! | `max` | maxima |
//! | `edge` | maxima of a rise or fall time |
//! | `fastest`, `slowest` | frequencies in kHz |
//!
//! With `advisory`, breaking the limit is only a warning. `external` gives `--clock external`.
//!
//! A waveform is a script, or the name of one in the bus's [`Waveforms`]. A line without one is for
//! a rule that has a test of its own.

use std::collections::BTreeSet;

use wavelint::report::Status;

use super::Bench;

/// The idle levels of a kind of bus, and scripts by name.
pub struct Waveforms {
    pub idle: &'static str,
    /// A line is `NAME: SCRIPT`. A script may use another as `<NAME>`.
    pub scripts: &'static str,
}

impl Waveforms {
    fn script(&self, text: &str) -> String {
        let named = self
            .scripts
            .lines()
            .filter_map(|line| line.trim().split_once(": "));
        let text = match text.contains(['[', '<']) {
            true => text.to_owned(),
            false => format!("<{text}>"),
        };
        let script = named.rev().fold(text, |text, (name, script)| {
            text.replace(&format!("<{name}>"), script)
        });
        assert!(!script.contains('<'), "no waveform for {script}");
        script
    }
}

/// Tests each line at each of `supplies`, and that the bus has no other rule.
#[track_caller]
pub fn assert_table(spec: &str, bus: &str, supplies: &[&str], waveforms: &Waveforms, table: &str) {
    let file = std::fs::read_to_string(format!("specs/{spec}.toml")).unwrap();
    let file: toml::Table = file.parse().unwrap();
    let rules = file["bus"][bus]["rules"].as_table().unwrap();
    let mut listed = BTreeSet::new();
    for (column, vdd) in supplies.iter().enumerate() {
        let mut bench = Bench::new(spec, bus, vdd, waveforms.idle);
        for line in table.lines().filter(|line| !line.trim().is_empty()) {
            let cells: Vec<&str> = line.split('|').map(str::trim).collect();
            listed.insert(cells[0]);
            // Shown if the test fails.
            println!("{spec} {bus} at {vdd} V: {line}");
            for waveform in &cells[2..] {
                test_row(
                    &mut bench,
                    cells[0],
                    cells[1],
                    column,
                    &waveforms.script(waveform),
                );
            }
        }
    }
    assert_eq!(listed, rules.keys().map(String::as_str).collect());
}

#[track_caller]
fn test_row(bench: &mut Bench, id: &str, limits: &str, column: usize, script: &str) {
    let is_word = |word: &&str| word.starts_with(char::is_alphabetic);
    let (words, numbers): (Vec<&str>, Vec<&str>) = limits.split_whitespace().partition(is_word);
    let number = numbers[if numbers.len() == 1 { 0 } else { column }];
    let limit: i64 = number.replace('_', "").parse().unwrap();
    bench.broken = match words.contains(&"advisory") {
        true => Status::Warning,
        false => Status::Fail,
    };
    bench.setup.external_clock = words.contains(&"external");
    match words
        .iter()
        .find(|word| !["advisory", "external"].contains(word))
    {
        // Two edges of one instant make no pulse, and a change at a sampling edge comes before it.
        None if limit == 0 => {
            let limit = bench.passes(id, 1, script).limit.unwrap();
            assert_eq!(limit.min, Some(0.0));
        }
        None => bench.at_least(id, limit, script),
        Some(&"max") => bench.at_most(id, limit, script),
        Some(&"edge") => bench.edge_at_most(id, limit, script),
        Some(&"fastest") => bench.no_faster_than(id, limit as f64 * 1e3, script),
        Some(&"slowest") => bench.no_slower_than(id, limit as f64 * 1e3, script),
        Some(other) => panic!("no kind of limit is called {other}"),
    }
}
