//! What each command does to the picture, and which traffic breaks a chip's protocol rules.
//!
//! The codes and the expected dots come from the datasheets, and never from `specs/`.

mod colour;
pub mod host;
mod oled;
mod segment;
mod small_lcd;

use serde_json::Value;

use crate::support::{Run, Scratch, wavelint};

use host::Bus;

/// A column and a row.
type Dot = (usize, usize);

/// A chip on one bus, and the script that every test of it starts with.
#[derive(Clone, Copy)]
struct Chip {
    spec: &'static str,
    bus: Bus,
    start: &'static str,
    options: &'static [&'static str],
}

impl Chip {
    const fn new(spec: &'static str, bus: Bus, start: &'static str) -> Self {
        Self {
            spec,
            bus,
            start,
            options: &[],
        }
    }

    const fn on(self, bus: Bus) -> Self {
        Self { bus, ..self }
    }

    const fn after(self, start: &'static str) -> Self {
        Self { start, ..self }
    }

    const fn with(self, options: &'static [&'static str]) -> Self {
        Self { options, ..self }
    }

    #[track_caller]
    fn run(self, command: &str, script: &str, options: &[&str]) -> Run {
        let scratch = Scratch::new();
        let trace = host::play(self.bus, &format!("{} {script}", self.start));
        let path = scratch.file("trace.vcd", trace.vcd());
        let usual = [command, &path, "--spec", self.spec, "--format", "json"];
        let run = wavelint(&[&usual, self.options, options].concat());
        assert_ne!(run.code, 2, "{script}: {}", run.stderr);
        run
    }

    #[track_caller]
    fn decode(self, script: &str) -> Value {
        self.run("decode", script, &[]).json()
    }

    #[track_caller]
    fn picture(self, script: &str) -> Vec<String> {
        serde_json::from_value(self.decode(script)["screen"]["picture"].take()).unwrap()
    }

    /// The dots that the viewer sees lit, row by row.
    #[track_caller]
    fn lit(self, script: &str) -> Vec<Dot> {
        lit(&self.picture(script))
    }

    /// The SEG and the COM of each lit dot.
    #[track_caller]
    fn lit_pins(self, script: &str) -> Vec<Dot> {
        let pixels = self.decode(script)["screen"]["pixels"].take();
        lit(&serde_json::from_value::<Vec<String>>(pixels).unwrap())
    }

    /// Whether every dot of the picture is this one.
    #[track_caller]
    fn is_all(self, dot: char, script: &str) -> bool {
        let picture = self.picture(script).concat();
        !picture.is_empty() && picture.chars().all(|each| each == dot)
    }

    #[track_caller]
    fn assert_note(self, script: &str, words: &str) {
        let notes = self.decode(script)["notes"].to_string();
        assert!(notes.contains(words), "{script}: {notes}");
    }

    /// What the listing says of the script's last word.
    #[track_caller]
    fn says(self, script: &str) -> String {
        let decoded = self.decode(script);
        let last = decoded["transfers"].as_array().unwrap().last().unwrap();
        last["meaning"].as_str().unwrap().to_owned()
    }

    /// The rules that fail, and with a `?` those that warn.
    #[track_caller]
    fn broken(self, script: &str) -> String {
        let report = self.run("check", script, &[]).json();
        let id = |rule: &Value| match rule["status"].as_str()? {
            "fail" => Some(rule["id"].as_str()?.to_owned()),
            "warning" => Some(format!("{}?", rule["id"].as_str()?)),
            _ => None,
        };
        let rules = report["captures"][0]["rules"].as_array().unwrap();
        rules.iter().filter_map(id).collect::<Vec<_>>().join(" ")
    }

    #[track_caller]
    fn assert_broken(self, cases: &[(&str, &str)]) {
        for (script, rules) in cases {
            assert_eq!(self.broken(script), *rules, "{}: {script}", self.spec);
        }
    }

    /// The pause at the `_` passes at this length, and breaks the rule at 1 ns less.
    #[track_caller]
    fn assert_wait(self, script: &str, ns: i64, rule: &str) {
        let [enough, short] = [ns, ns - 1].map(|ns| script.replace('_', &format!("{ns}ns")));
        self.assert_broken(&[(&enough, ""), (&short, rule)]);
    }

    /// Those of the one-byte `codes` that the listing calls undefined. `filler` follows each.
    #[track_caller]
    fn undefined(self, codes: impl Iterator<Item = u8>, filler: &str) -> Vec<u8> {
        let script: String = codes.map(|code| format!("{code:02X} {filler} ")).collect();
        let decoded = self.decode(&script);
        let transfers = decoded["transfers"].as_array().unwrap().iter();
        let undefined =
            transfers.filter(|word| word["meaning"].to_string().contains("an undefined command"));
        undefined
            .map(|word| word["byte"].as_u64().unwrap() as u8)
            .collect()
    }

    /// The chip has these commands, written as `00-1F 81`, and no other.
    #[track_caller]
    fn assert_commands(self, codes: &str, filler: &str) {
        let range = |text: &str| {
            let (first, last) = text.split_once('-').unwrap_or((text, text));
            u8::from_str_radix(first, 16).unwrap()..=u8::from_str_radix(last, 16).unwrap()
        };
        let defined: Vec<u8> = codes.split_whitespace().flat_map(range).collect();
        let others: Vec<u8> = (0..=255).filter(|code| !defined.contains(code)).collect();
        assert_eq!(self.undefined(0..=255, filler), others, "{}", self.spec);
    }
}

fn lit(rows: &[String]) -> Vec<Dot> {
    let rows = rows.iter().enumerate();
    rows.flat_map(|(y, row)| row.match_indices('#').map(move |(x, _)| (x, y)))
        .collect()
}
