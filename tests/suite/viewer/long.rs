//! Captures of a million edges, and of more than a page holds.

use std::fmt::Write;

use super::Viewer;
use crate::support::{Random, Scratch};

/// Pulses of 500 to 530 ns with jitter, of which one lasts 100 ns, and a count of their edges on D if
/// `has_count`. Gives the arguments of `view`, and the start of the short pulse.
fn clock(scratch: &Scratch, pulses: u64, short: u64, has_count: bool) -> ([String; 3], u64) {
    let mut vcd = "$version Icarus Verilog $end $timescale 1 ns $end $var wire 1 ! E $end $var wire 2 d D $end $enddefinitions $end\n#0 0!\n".to_owned();
    let (mut random, mut time, mut start) = (Random(1), 0, 0);
    for pulse in 0..pulses {
        let rise = time + 500 + 10 * random.below(4) as u64;
        time = rise
            + if pulse == short {
                100
            } else {
                500 + 10 * random.below(4) as u64
            };
        start = if pulse == short { rise } else { start };
        for (time, level) in [(rise, 1), (time, 0)] {
            let count = if has_count {
                (2 * pulse + 1 - level) % 4
            } else {
                0
            };
            writeln!(vcd, "#{time} {level}! b{count:b} d").unwrap();
        }
    }
    let rule = "tW = { name = 'Width', check = 'width(posedge E)', min = '450 ns' }";
    let spec = scratch.file(
        "chip.toml",
        format!("format = 1\nname = 'X'\n[pins]\nE = {{}}\nD = {{ width = 2 }}\n[rules]\n{rule}"),
    );
    ([scratch.file("in.vcd", vcd), "--spec".into(), spec], start)
}

#[test]
#[cfg_attr(not(has_chromium), ignore = "needs chromium")]
fn a_million_edges_are_all_in_the_page() {
    let scratch = Scratch::new();
    let (args, _) = clock(&scratch, 500_000, 7, false);
    let mut viewer = Viewer::open(&args.each_ref().map(String::as_str));
    assert!(!viewer.is_shown(".reduced"));
    viewer.browser.type_text(".b.");
    let [a, b] = ["a", "b"].map(|cursor| viewer.field(cursor).unwrap());
    assert!(a > 250e6 && (500.0..=530.0).contains(&(b - a)), "{a} {b}");
}

#[test]
#[cfg_attr(not(has_chromium), ignore = "needs chromium")]
fn a_longer_capture_keeps_its_start_and_its_findings_and_names_the_command_for_the_rest() {
    let scratch = Scratch::new();
    let (args, short) = clock(&scratch, 600_000, 560_000, true);
    let mut viewer = Viewer::open(&args.each_ref().map(String::as_str));
    viewer.follow("from=0&to=1e7");
    assert!(!viewer.is_shown(".reduced"));
    viewer.browser.type_text("n---b,");
    assert!(!viewer.is_shown(".reduced"));
    assert_eq!(
        [viewer.field("b"), viewer.field("a")],
        [short, short + 100].map(|ns| Some(ns as f64))
    );

    viewer.follow("from=5e8&to=5.01e8");
    let command = viewer.text(".reduced code");
    assert_eq!(
        command,
        format!("wavelint view {} --from 500ms --to 501ms", args.join(" "))
    );
    let mut part = Viewer::open(&command.split(' ').skip(2).collect::<Vec<_>>());
    assert_eq!(part.text(".range"), "500 ms to 501 ms");
    assert!(!part.is_shown(".reduced"));
}
