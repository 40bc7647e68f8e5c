//! The HTML report: what it says, what it draws, and how a browser takes it.

use std::fs;

use crate::plot::{drawing_with, strokes, texts};
use crate::reports::{CLEAN, FAULTY, check, pulses};
use crate::support::browser::Browser;
use crate::support::trace::Trace;
use crate::support::{Scratch, command, run, wavelint};

fn page(trace: &Trace) -> String {
    check(&[
        &Scratch::new().file("in.vcd", trace.vcd()),
        "--format",
        "html",
    ])
    .stdout
}

#[test]
#[cfg_attr(not(has_chromium), ignore = "needs chromium")]
fn a_browser_follows_a_rule_to_its_drawing_without_error_or_network() {
    let scratch = Scratch::new();
    let path = scratch.path("report.html");
    check(&[FAULTY, "--report", &path]);
    let mut browser = Browser::open(&path);

    let is_in_view = "(box => box.width > 400 && box.top >= 0 && box.bottom <= innerHeight)";
    let label = "[...document.querySelectorAll('svg text')].find(t => t.textContent.includes('tW = 333 ns'))";
    let shows_drawing = format!("{is_in_view}({label}.closest('svg').getBoundingClientRect())");
    assert_eq!(browser.evaluate(&shows_drawing), false);
    browser.click("[...document.querySelectorAll('.rules a')].find(a => a.textContent == 'tW')");
    browser.wait_until(&shows_drawing);
    let case = browser.evaluate("document.querySelector(':target').innerText");
    assert!(
        case.as_str().unwrap().contains("Hold E high 117 ns longer"),
        "{case}"
    );

    let dangling =
        "[...document.links].filter(a => !document.getElementById(a.hash.slice(1))).length";
    assert_eq!(browser.evaluate(dangling), 0);
    browser.assert_quiet();
}

#[test]
fn the_page_leads_with_the_verdict_and_the_screen_and_puts_failures_first() {
    let page = check(&[FAULTY, "--vdd", "3.3", "--format", "html"]).stdout;
    let body = page.split_once("<body>").unwrap().1;
    let parts = [
        "FAIL",
        ">tW<",
        "The screen",
        "ML9044A",
        "3.3 V",
        "from a simulator",
        "DB4..DB7",
        "−117 ns",
        ">tC<",
        "Worst cases",
        "<h2>Findings",
    ];
    let places = parts.map(|part| body.find(part).unwrap_or_else(|| panic!("no {part}")));
    assert!(places.is_sorted(), "{places:?}");
}

#[test]
fn the_arrow_spans_the_two_edges_and_the_limit_is_to_scale() {
    let page = page(&pulses([600, 300]));
    let drawing = drawing_with(&page, "tW = 300 ns");
    let strobe = &strokes(drawing, "#0B57A4")[0];
    let mut edges: Vec<f64> = strobe
        .windows(2)
        .filter(|p| p[0].1 != p[1].1)
        .map(|p| p[0].0)
        .collect();
    edges.dedup();
    let [rise, fall] = edges[..] else {
        panic!("{strobe:?}")
    };
    let arrow = |color| {
        let level = strokes(drawing, color)
            .into_iter()
            .find(|line| line[0].1 == line[1].1);
        level.map(|line| [line[0].0, line[1].0]).unwrap()
    };
    assert_eq!(arrow("#CF222E"), [rise, fall]);
    let [from, to] = arrow("#1F2328");
    assert!(
        from == rise && ((to - from) / (fall - rise) - 1.5).abs() < 0.01,
        "{from} {to}"
    );
}

#[test]
fn a_setup_s_limit_is_laid_off_backwards_from_the_strobe() {
    let page = page(
        &Trace::new("E=0 RS=0")
            .at(990, "RS=1")
            .pulse("E", 1000, 2000),
    );
    let drawing = drawing_with(&page, "tB = 10 ns");
    let [value, limit] = ["#CF222E", "#1F2328"].map(|color| {
        strokes(drawing, color)
            .into_iter()
            .find(|line| line[0].1 == line[1].1)
            .unwrap()
    });
    assert_eq!(value[1].0, limit[1].0);
    assert!(((limit[1].0 - limit[0].0) / (value[1].0 - value[0].0) - 4.0).abs() < 0.05);
}

#[test]
fn an_inconclusive_rule_shows_the_uncertainty_and_the_rate_that_settles_it() {
    let page = page(&pulses([440]).sampled_every(20));
    assert!(texts(drawing_with(&page, "tW = 440 ns")).contains(&"sampling ±20 ns"));
    // The reading is 10 ns short. It may be a sample off, and must then still be a sample clear.
    assert!(page.contains("Sample above 200 MHz"));
}

#[test]
fn the_histogram_tells_one_glitch_from_a_wrong_constant() {
    let counts = |widths: Vec<i64>| {
        let page = page(&pulses(widths));
        let histogram = page
            .split_once("class=\"histogram\"")
            .unwrap()
            .1
            .split_once("</svg>")
            .unwrap()
            .0;
        ["#CF222E", "#1A7F37"].map(|color| {
            let label = histogram
                .split("<text")
                .skip(1)
                .find(|text| text.split('>').next().unwrap().contains(color));
            label.map(|text| text.lines().nth(1).unwrap().to_owned())
        })
    };
    let some = |count: &str| Some(count.to_owned());
    assert_eq!(
        counts([vec![450; 299], vec![449]].concat()),
        [some("1"), some("299")]
    );
    assert_eq!(counts(vec![300; 300]), [some("300"), None]);
}

#[test]
fn values_exactly_at_a_limit_stand_on_its_good_side() {
    let scratch = Scratch::new();
    for (limit, broken, is_left_good) in [("max", 900, true), ("min", 100, false)] {
        let rule = format!("t = {{ name = 'T', check = 'width(posedge E)', {limit} = '512 ns' }}");
        let spec = format!("format = 1\nname = 'X'\npins = ['E']\n[rules]\n{rule}");
        let spec = scratch.file("chip.toml", spec);
        let capture = scratch.file("in.vcd", pulses([512, 512, broken]).vcd());
        let page = wavelint(&["check", &capture, "--spec", &spec, "--format", "html"]).stdout;
        let histogram = page.split_once("class=\"histogram\"").unwrap().1;
        let line = strokes(histogram, "#1F2328")[0][0].0;
        let is_good_bar = |line: &&str| line.starts_with("<rect") && line.contains("#1A7F37");
        let bar = histogram.lines().find(is_good_bar).unwrap();
        let x: f64 = bar.split('"').nth(1).unwrap().parse().unwrap();
        assert_eq!(x < line, is_left_good, "{limit}: {x} against {line}");
    }
}

#[test]
fn a_finding_stands_among_the_transfers_around_it() {
    let page = check(&[FAULTY, "--format", "html"]).stdout;
    let table = page.split_once("class=\"traffic\"").unwrap().1;
    let rows: Vec<&str> = table.split("<tr").collect();
    let busy = rows.iter().position(|row| row.contains(">busy<")).unwrap();
    assert!(rows[busy - 2].contains("Clear display") && rows[busy - 1].contains("Entry mode set"));
}

#[test]
fn pins_behind_a_backpack_are_drawn() {
    let trace = "traces/hd44780u-pcf8574-faulty.vcd";
    let page = wavelint(&["check", trace, "--spec", "hd44780u", "--format", "html"]).stdout;
    let drawing = drawing_with(&page, "tAS = 0 ns");
    assert!(["E", "RS"].iter().all(|pin| texts(drawing).contains(pin)));
    // Both rise in one byte.
    let rises = strokes(drawing, "#0B57A4").into_iter();
    let rises: Vec<f64> = rises
        .filter_map(|line| Some(line.windows(2).find(|p| p[1].1 < p[0].1)?[0].0))
        .collect();
    assert!(matches!(rises[..], [a, b] if a == b), "{rises:?}");
}

#[test]
fn a_piped_capture_gets_its_drawings() {
    let args = ["check", "-", CLEAN, "--spec", "ml9044a", "--format", "html"];
    let page = run(command().args(args).write_stdin(pulses([300]).vcd())).stdout;
    assert!(texts(drawing_with(&page, "tW = 300 ns")).contains(&"E"));
}

#[test]
fn a_comparison_has_its_overlay_and_a_histogram() {
    let scratch = Scratch::new();
    let overlay = scratch.path("overlay.svg");
    let trace = "traces/drive/dc-offset.csv";
    let page = wavelint(&[
        "drive", "compare", trace, "--format", "html", "--report", &overlay,
    ])
    .stdout;
    assert!(page.contains(&fs::read_to_string(overlay).unwrap()));
    assert!(page.contains("1/4 duty") && page.contains("class=\"histogram\""));
}

#[test]
fn the_page_stays_under_5_mb_when_every_rule_of_many_fails_everywhere() {
    let scratch = Scratch::new();
    let name = "wordy ".repeat(40);
    let rule =
        |n| format!("r{n} = {{ name = '{name}', check = 'width(posedge E)', min = '1 us' }}\n");
    let rules: String = (0..40).map(rule).collect();
    let spec = scratch.file(
        "chip.toml",
        format!("format = 1\nname = 'X'\npins = ['E']\n[rules]\n{rules}"),
    );
    let capture = scratch.file("in.vcd", pulses([300; 110]).vcd());
    let page = wavelint(
        &[
            &["check", "--spec", &spec, "--format", "html"],
            &[&*capture; 4][..],
        ]
        .concat(),
    )
    .stdout;
    assert!(
        (3_000_000..5_000_000).contains(&page.len()),
        "{}",
        page.len()
    );
    assert!(page.contains("would make this page too large") && page.ends_with("</html>\n"));
}

#[test]
fn each_of_many_captures_is_drawn_with_the_sample_period_of_its_verdict() {
    // The first 4,200 edges lie on a grid of 1 µs. The last pulses show that it is 20 ns.
    let widths = [1000; 2100].into_iter().chain([220, 1000]);
    let vcd = pulses(widths).vcd().replace("Icarus Verilog", "libsigrok");
    let scratch = Scratch::new();
    let capture = scratch.file("in.vcd", vcd);
    let page = check(&[&capture, &capture, "--format", "html"]).stdout;
    assert_eq!(page.matches("sampling ±20 ns").count(), 2);
}
