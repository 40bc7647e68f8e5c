//! The release's commands, flags and rule ids are all still known.

use wavelint::report::{Gate, Report};
use wavelint::{Capture, Setup, Spec};

use crate::support::wavelint;

const PROJECT: &str = "--spec --config --no-config";
const SET_UP: &str = "--vdd --fosc --clock --bus --pin --scope --power-on --from --to --panel \
    --chip --address --csr-high --ssr-high";
const TIME_AXIS: &str = "--sample-rate --timescale";
const REPORT: &str = "--allow --require --strict --format --report text json junit csv html";
const DRIVE: &str = "--spec --duty --bias --vlcd --frame-rate --waveform --scan";
const COMPARE: &str = "--pin --pixels --tolerance --dc-limit --accuracy --from --to --vdd --fosc \
    --clock svg";
const SYNTH: &str = "--pixels --text --from-capture --frames -o --output --show --format";

#[test]
fn every_command_keeps_its_flags_and_their_values() {
    let commands: [(&str, &[&str]); 12] = [
        ("check", &[PROJECT, SET_UP, TIME_AXIS, REPORT, "vcd"]),
        (
            "decode",
            &[
                PROJECT,
                SET_UP,
                TIME_AXIS,
                "--screen --at --drop-busy --format csv",
            ],
        ),
        ("plot", &[PROJECT, SET_UP, TIME_AXIS, "-o --output --show"]),
        ("signals", &[TIME_AXIS, "--format"]),
        ("drive synth", &[DRIVE, SET_UP, TIME_AXIS, SYNTH]),
        ("drive compare", &[DRIVE, TIME_AXIS, REPORT, COMPARE]),
        ("spec list", &[]),
        ("spec show", &[]),
        ("spec check", &[]),
        ("schema", &["check decode signals drive-synth"]),
        ("completions", &["bash elvish fish powershell zsh"]),
        ("man", &["-o --output"]),
    ];
    for (command, groups) in commands {
        let args: Vec<_> = command.split(' ').chain(["-h"]).collect();
        let help = wavelint(&args).stdout;
        let words: Vec<_> = help
            .split(|c: char| !c.is_alphanumeric() && c != '-')
            .collect();
        for flag in groups
            .iter()
            .flat_map(|group| group.split(' '))
            .chain(["--threads"])
        {
            assert!(words.contains(&flag), "`{command}` has lost {flag}");
        }
    }
}

/// A script may waive or require any of them. The protocol rules are in the frozen results.
#[test]
fn every_built_in_keeps_its_buses_and_timing_rules() {
    let root = env!("CARGO_MANIFEST_DIR");
    let capture = Capture::open(format!("{root}/traces/i2c-fast-i2c-clean.vcd")).unwrap();
    let checked = wavelint::check(
        &capture,
        &Spec::load("i2c-fast").unwrap(),
        &Setup::default(),
    );
    let mut checked = checked.unwrap();
    checked.rules.retain(|rule| rule.id == "unknown-level");
    assert_eq!(checked.rules.len(), 1);

    for file in std::fs::read_dir(format!("{root}/tests/release/specs")).unwrap() {
        let file = file.unwrap().path();
        let built_in = Spec::load(file.file_stem().unwrap()).unwrap();
        let frozen: toml::Table = std::fs::read_to_string(&file).unwrap().parse().unwrap();
        let buses = frozen.get("bus").and_then(toml::Value::as_table);
        let mut gate = Gate::default();
        for (name, bus) in buses.into_iter().flatten() {
            assert!(built_in.buses().any(|bus| bus == name), "{file:?}: {name}");
            let rules = bus.get("rules").and_then(toml::Value::as_table);
            gate.required
                .extend(rules.into_iter().flat_map(|rules| rules.keys().cloned()));
        }
        let known = gate.apply(&mut Report::new(vec![checked.clone()]), Some(&built_in));
        known.unwrap_or_else(|error| panic!("{file:?}: {error}"));
    }
}
