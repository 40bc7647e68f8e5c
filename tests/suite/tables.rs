//! Command tables as users write them: their mistakes, and links with no controller.

use wavelint::Spec;

use crate::support::trace::Trace;
use crate::support::{Run, Scratch, wavelint};

const SPI: &str = "format = 1\nname = 'LCD'\npins = ['SCK', 'SDI', 'DC', 'CS']\n\
    [bus.spi]\nframing = 'serial'\nclock = 'posedge SCK'\ndata = 'SDI'\nselect = '!CS'\n\
    register = 'DC'\nrules.tC = { check = 'period(posedge SCK)', min = '1 ns' }\n";

const TABLE: &str = "[controller]\nregisters = { page = 0, column = 0, on = 0, H = 0 }\n\
    memory.RAM.size = { column = 8, page = 2 }\n\
    screen = { size = [8, 16], dot = 'on & RAM[x, y / 8][y % 8]' }\n\
    [controller.commands]\nOn = '1010111 on'\nPage = '1011 page[3:0]'\nColumn = '0000 column[3:0]'\n\
    Set = '0010000 H'\nData = { write = 'RAM[7:0]', step = 'column, page' }\n";

fn spec(command: &str, text: &str) -> Run {
    wavelint(&["spec", command, &Scratch::new().file("chip.toml", text)])
}

/// Decodes frames of bits, each with its level of DC.
fn decode(spec: &str, frames: &[(u8, &str)]) -> Run {
    let (mut trace, mut now) = (Trace::new("SCK=0 SDI=0 DC=0 CS=1"), 0);
    for (register, bits) in frames {
        now += 1000;
        trace = trace.at(now, &format!("CS=0 DC={register}"));
        for bit in bits.chars().filter(|&bit| bit != ' ') {
            trace = (trace.at(now + 100, &format!("SDI={bit}"))).pulse("SCK", now + 200, now + 300);
            now += 300;
        }
        trace = trace.at(now + 100, "CS=1");
    }
    let scratch = Scratch::new();
    let (capture, spec) = (
        scratch.file("t.vcd", trace.vcd()),
        scratch.file("s.toml", spec),
    );
    wavelint(&["decode", &capture, "--spec", &spec, "--format", "json"])
}

#[test]
fn each_mistake_in_a_table_is_reported_with_its_line() {
    let line = format!(
        "chip.toml:{}:",
        (SPI.lines().chain(TABLE.lines())).count() + 1
    );
    let cases = [
        ("Other = '1010111 H'", "overlaps `On`"),
        ("Other = '1100 H --'", "has 7 bits"),
        ("Other = '0x81, ----'", "has 4 bits"),
        ("Other = '1100000 of'", "unknown register `of`"),
        ("Other = '1100000 page'", "`page` has more than one bit"),
        (
            "Other = { code = '0xE2', set = { page = 'colum' } }",
            "unknown name `colum`",
        ),
        (
            "Other = { code = '0xE2', when = 'RAM[0, 0]' }",
            "`RAM` cannot be used here",
        ),
        ("Other = { code = '0xE2', after = 'Pag' }", "no row `Pag`"),
        ("Other = { code = '0xE2', says = '{page' }", "not closed"),
        ("Other = { write = 'ROM[7:0]' }", "unknown memory `ROM`"),
        (
            "Other = { code = '0xE2', write = 'RAM[7:0]' }",
            "2 triggers",
        ),
    ];
    for (row, words) in cases {
        let run = spec("check", &format!("{SPI}{TABLE}{row}"));
        assert_ne!(run.code, 0, "{row}");
        let printed = run.stdout + &run.stderr;
        assert!(
            printed.contains(words) && printed.contains(&line),
            "{row}: {printed}"
        );
    }
}

#[test]
fn rows_may_share_a_code_if_their_conditions_exclude_each_other() {
    let loads = |second: &str| {
        let rows = format!(
            "A = {{ code = '0xE2', when = 'H' }}\nB = {{ code = '0xE2', when = '{second}' }}"
        );
        Spec::parse("chip.toml", &format!("{SPI}{TABLE}{rows}")).is_ok()
    };
    assert_eq!(
        ["!H", "H == 0 & on", "on", "!H | on"].map(loads),
        [true, true, false, false]
    );
}

#[test]
fn circular_values_and_sizes_past_the_limits_are_refused() {
    let doubled: String = (1..40)
        .map(|n| format!("v{n} = 'v{0} + v{0}'\n", n - 1))
        .collect();
    let cases = [
        (
            "[controller.values]\na = 'b + 1'\nb = 'a'".to_owned(),
            "depends on itself",
        ),
        (
            format!("[controller.values]\nv0 = 'page'\n{doubled}"),
            "limit of 512",
        ),
        (
            format!("[controller.values]\na = '{}1'", "(".repeat(10_000)),
            "limit of 24",
        ),
        (
            "[controller.memory.BIG]\nsize = { column = 4096, page = 4096 }".to_owned(),
            "limit of 1048576",
        ),
    ];
    for (addition, words) in cases {
        let error = Spec::parse("chip.toml", &format!("{SPI}{TABLE}{addition}")).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn a_bus_that_cannot_feed_the_controller_is_refused_but_its_timing_is_judged() {
    let text = "format = 1\nname = 'X'\nextends = 'i2c-fast'\n[controller]\nfamily = 'graphic'\n\
        commons = 64\nsegments = 128\nbias = ['1/9', '1/7']\nhighest-ratio = 7\n";
    let scratch = Scratch::new();
    let (spec, trace) = (
        scratch.file("chip.toml", text),
        "traces/ml9489-i2c-clean.vcd",
    );
    assert_ne!(wavelint(&["spec", "check", &spec]).code, 0);
    wavelint(&["decode", trace, "--spec", &spec]).assert_refused(&["cannot feed"]);
    let run = wavelint(&["check", trace, "--spec", &spec, "--format", "json"]);
    assert_eq!(run.rule("tLOW")["status"], "pass");
    assert!(
        run.json()["captures"][0]["warnings"]
            .to_string()
            .contains("controller"),
        "{run:?}"
    );
}

#[test]
fn show_prints_the_command_table() {
    let shown = spec("show", &format!("{SPI}{TABLE}")).stdout;
    let has_row = |words: [&str; 2]| shown.lines().any(|l| words.iter().all(|w| l.contains(w)));
    assert!(
        has_row(["Page", "1011 page[3:0]"]) && has_row(["RAM", "8 (column) × 2 (page)"]),
        "{shown}"
    );
}

#[test]
fn a_users_table_draws_a_picture_and_wraps_into_the_next_page() {
    let frames = [(0, "10101111 10110000 00000111"), (1, "00000001 10000000")];
    let document = decode(&format!("{SPI}{TABLE}"), &frames).json();
    let rows = &document["screen"]["picture"];
    assert_eq!(
        [0, 1, 8, 15].map(|y| rows[y].as_str().unwrap()),
        ["???????#", "???????.", ".???????", "#???????"]
    );
}

#[test]
fn a_link_needs_no_controller_and_lists_the_bits_that_make_no_word() {
    let listed = |keys: &str, bits| -> Vec<String> {
        let document = decode(&format!("{SPI}{keys}"), &[(1, bits)]).json();
        let describe = |t: &serde_json::Value| {
            let value = t["byte"].as_u64().or(t["word"].as_u64()).unwrap();
            format!("{} {value:X}", t["kind"].as_str().unwrap())
        };
        document["transfers"]
            .as_array()
            .unwrap()
            .iter()
            .map(describe)
            .collect()
    };
    assert_eq!(listed("", "10000010 101"), ["data 82", "bits 5"]);
    assert_eq!(listed("word = 12", "100000101010"), ["data 82A"]);
    let reversed = "link = { kind = 'pin', bit-order = 'lsb-first' }";
    assert_eq!(listed(reversed, "10000010"), ["data 41"]);
    let nine = "word = 9\nlink = 'nine-bit'";
    assert_eq!(
        listed(nine, "0 00101100 1 11110000"),
        ["command 2C", "data F0"]
    );
    let synced =
        "link = { kind = 'start-byte', start = '11111 RW RS 0', word = 'D[7:4] 0000 D[3:0] 0000' }";
    assert_eq!(
        listed(synced, "11111000 00110000 01100000"),
        ["control F8", "command 36"]
    );
}
