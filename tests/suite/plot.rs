//! `wavelint plot`, judged by the shapes and the words in its SVG.

use std::fmt::Write;
use std::fs;

use crate::reports::{FAULTY, pulses};
use crate::support::trace::Trace;
use crate::support::{Run, Scratch, wavelint};

const TRACE: &str = "#0B57A4";

/// The `<svg>` element of a page that has `label`.
#[track_caller]
pub fn drawing_with<'a>(page: &'a str, label: &str) -> &'a str {
    let mut drawings = page
        .split("<svg")
        .skip(1)
        .map(|rest| rest.split("</svg>").next().unwrap());
    drawings
        .find(|svg| texts(svg).contains(&label))
        .unwrap_or_else(|| panic!("no drawing has {label}"))
}

pub fn texts(svg: &str) -> Vec<&str> {
    let elements = svg.split("<text").skip(1);
    elements
        .map(|rest| rest.split(['>', '<']).nth(1).unwrap().trim())
        .collect()
}

/// The points of each line in one colour.
pub fn strokes(svg: &str, color: &str) -> Vec<Vec<(f64, f64)>> {
    let point = |pair: &str| {
        let (x, y) = pair.split_once(',').unwrap();
        (x.parse().unwrap(), y.parse().unwrap())
    };
    let lines = svg
        .lines()
        .filter(|line| line.starts_with("<polyline") && line.contains(color));
    let lists = lines.map(|line| {
        line.split("points=\"")
            .nth(1)
            .unwrap()
            .split('"')
            .next()
            .unwrap()
    });
    lists
        .map(|list| list.split_whitespace().map(point).collect())
        .collect()
}

fn plot(capture: &str, args: &[&str]) -> (Run, String) {
    let scratch = Scratch::new();
    let path = scratch.path("plot.svg");
    let run = wavelint(&[&["plot", capture, "-o", &path], args].concat());
    (run, fs::read_to_string(path).unwrap_or_default())
}

#[track_caller]
fn svg_of(content: &str, args: &[&str]) -> String {
    let (run, svg) = plot(&Scratch::new().file("capture", content), args);
    assert_eq!(run.code, 0, "{run:#?}");
    svg
}

#[track_caller]
fn assert_labels(svg: &str, labels: &[&str]) {
    let texts = texts(svg);
    for label in labels {
        assert!(texts.contains(label), "no {label} among {texts:?}");
    }
}

#[test]
fn edges_lie_where_their_times_say() {
    let trace = Trace::new("A=0").pulse("A", 1250, 1750).at(3000, "A=1");
    let svg = svg_of(&trace.vcd(), &["--from", "1us", "--to", "2us"]);
    let line = &strokes(&svg, TRACE)[0];
    let (left, right) = (line[0].0, line[line.len() - 1].0);
    let steps = line.windows(2).filter(|pair| pair[0].1 != pair[1].1);
    let steps: Vec<_> = steps
        .map(|p| {
            (
                ((p[0].0 - left) / (right - left) * 1e3).round(),
                p[1].1 < p[0].1,
            )
        })
        .collect();
    assert_eq!(steps, [(250.0, true), (750.0, false)]);
    assert_labels(&svg, &["A", "1 µs", "1.5 µs", "2 µs"]);
}

#[test]
fn a_vector_shows_its_values_in_hexadecimal() {
    let trace = Trace::new("BUS=0x00")
        .at(1000, "BUS=0xA5")
        .at(2000, "BUS=xxxx0011");
    let svg = svg_of(&trace.vcd(), &["--to", "3us"]);
    assert_labels(&svg, &["BUS", "0x00", "0xA5", "0xX3"]);
}

#[test]
fn a_range_of_wires_is_one_vector() {
    let trace = Trace::new("D0=1 D1=0 D2=0 D3=0 OTHER=0").at(1000, "D0=0 D3=1");
    let svg = svg_of(&trace.vcd(), &["--show", "D0..D3", "--to", "2us"]);
    assert_labels(&svg, &["D0..D3", "0x1", "0x8"]);
    assert!(!texts(&svg).contains(&"OTHER"));
}

#[test]
fn a_voltage_is_drawn_against_a_scale() {
    let (_, svg) = plot("traces/analog/rc-edge.csv", &[]);
    assert_labels(&svg, &["2 V", "4 V"]);
    let (_, svg) = plot(
        "traces/analog/rc-edge.csv",
        &["--spec", "ml9044a", "--vdd", "5"],
    );
    // The thresholds are 0.2 and 0.8 VDD, and RC · ln 4 lies between them.
    assert_labels(&svg, &["1 V", "4 V", "tr", "138.6 ns"]);
}

#[test]
fn a_spec_adds_the_transfers_and_the_violations_in_the_window() {
    let (run, svg) = plot(
        FAULTY,
        &[
            "--spec", "ml9044a", "--from", "28.962ms", "--to", "28.967ms",
        ],
    );
    assert_eq!(run.code, 0);
    assert_labels(&svg, &["E", "DB4..DB7", "tW", "333 ns"]);
    assert!(texts(&svg).iter().any(|text| text.starts_with("0x48 data")));
    assert!(!texts(&svg).contains(&"busy"));
}

#[test]
fn violations_that_are_not_marked_are_counted() {
    let svg = svg_of(&pulses([300; 250]).vcd(), &["--spec", "ml9044a"]);
    assert_labels(&svg, &["150 more are not marked"]);
}

#[test]
fn a_quiet_stretch_is_drawn_with_a_warning() {
    let (run, svg) = plot(
        FAULTY,
        &["--spec", "ml9044a", "--from", "1ms", "--to", "2ms"],
    );
    assert!(
        run.code == 0 && run.stderr.contains("no activity"),
        "{run:#?}"
    );
    assert_labels(&svg, &["E"]);
}

#[test]
fn dense_edges_are_a_band_and_a_lone_glitch_still_shows() {
    let mut vcd = Trace::new("CLK=0 IRQ=0").vcd();
    for edge in 1..=200_000 {
        writeln!(vcd, "#{}\n{}A", 1_000_000 + 10 * edge, edge % 2).unwrap();
        if let 150_000..=150_001 = edge {
            writeln!(vcd, "{}B", 1 - edge % 2).unwrap();
        }
    }
    let svg = svg_of(&vcd, &[]);
    assert!(svg.len() < 20_000, "{}", svg.len());
    let lines = strokes(&svg, TRACE);
    let steps = |line: &Vec<(f64, f64)>| line.windows(2).filter(|p| p[0].1 != p[1].1).count();
    assert_eq!(lines.iter().map(steps).sum::<usize>(), 2);
}

#[test]
fn a_png_is_written_beside_the_svg() {
    let scratch = Scratch::new();
    let path = scratch.path("plot.PNG");
    assert_eq!(plot(FAULTY, &["-o", &path]).0.code, 0);
    let reader = png::Decoder::new(std::io::Cursor::new(fs::read(path).unwrap()))
        .read_info()
        .unwrap();
    assert_eq!(reader.info().width, 2400);
}

#[test]
fn too_many_signals_are_cut_with_a_warning() {
    let levels: String = (0..40).map(|n| format!("S{n}=0 ")).collect();
    let (run, svg) = plot(
        &Scratch::new().file("wide.vcd", Trace::new(&levels).vcd()),
        &[],
    );
    assert!(
        run.stderr.contains("the first 32 of 40 signals"),
        "{run:#?}"
    );
    assert_eq!(strokes(&svg, TRACE).len(), 32);
}

#[test]
fn a_signal_s_name_stays_text() {
    let vcd = pulses([300])
        .vcd()
        .replace(" E $end", " </text><script> $end");
    assert_labels(&svg_of(&vcd, &[]), &["&lt;/text&gt;&lt;script&gt;"]);
}

#[test]
fn what_cannot_be_drawn_is_refused_and_leaves_no_file() {
    let cases: [(&[&str], &str); 5] = [
        (&["--show", "nothing"], "the capture has:"),
        (&["--from", "1s"], "it runs from 0 ns to"),
        (&["--from", "2ms", "--to", "1ms"], "the earlier as --from"),
        (&["--pin", "E=E", "--show", "E"], "need a spec"),
        (&["-o", "plot.gif"], ".png or .svg"),
    ];
    for (args, words) in cases {
        let (run, svg) = plot(FAULTY, args);
        run.assert_refused(&[words]);
        assert_eq!(svg, "");
    }
}
