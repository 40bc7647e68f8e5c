//! `--expect-screen` and `--expect-text`.

use serde_json::json;

use super::Host;
use crate::support::{Scratch, corpus, wavelint};

/// Two columns of an OLED: the top dot of the first, and the two top dots of the second.
fn corner() -> Host {
    Host::oled().data(&[0x01, 0x03])
}

fn greeting() -> Host {
    Host::character()
        .data(b"Hello, world?")
        .commands(&[0xC3])
        .data(b"21.5 C")
}

impl Host {
    #[track_caller]
    fn status(&self, options: &[&str]) -> String {
        let run = self.run("check", &[options, &["--format", "json"]].concat());
        let status = run.rule("screen")["status"].as_str().unwrap().to_owned();
        assert_eq!(run.code, i32::from(status == "fail"), "{run:#?}");
        assert_eq!(run.json()["verdict"], status);
        status
    }

    #[track_caller]
    fn against(&self, name: &str, content: impl AsRef<[u8]>, panel: &str) -> String {
        self.scratch.file(name, content);
        self.status(&["--expect-screen", name, "--panel", panel])
    }
}

fn png(width: u32, colour: png::ColorType, samples: &[u8]) -> Vec<u8> {
    let (mut file, height) = (
        Vec::new(),
        (samples.len() / colour.samples()) as u32 / width,
    );
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(colour);
    encoder
        .write_header()
        .unwrap()
        .write_image_data(samples)
        .unwrap();
    file
}

#[test]
fn every_file_that_is_saved_passes_on_its_own_screen_and_fails_on_another() {
    let pairs = [
        (corner(), Host::oled().data(&[0x01, 0x01]), "4x8"),
        (greeting(), greeting().data(b"!"), "16x2"),
        (
            Host::tft(&[0xF800, 0x07E0]),
            Host::tft(&[0xF800, 0x0000]),
            "3x1",
        ),
        (
            Host::digits(&[0x30, 0x6D]),
            Host::digits(&[0x30, 0xED]),
            "8x3",
        ),
    ];
    for (host, other, panel) in &pairs {
        for name in ["good.txt", "good.ppm", "good.png", "good.svg"] {
            let file = host.saved(name, &["--panel", panel]);
            assert_eq!(
                host.against(name, &file, panel),
                "pass",
                "{} {name}",
                host.spec
            );
            assert_eq!(
                other.against(name, &file, panel),
                "fail",
                "{} {name}",
                host.spec
            );
        }
    }
}

#[test]
fn an_unknown_dot_is_inconclusive_unless_it_is_ignored_or_another_is_wrong() {
    let host = corner();
    assert_eq!(host.against("a.txt", "##?\n.#?\n", "3x2"), "pass");
    assert_eq!(host.against("a.txt", "#??\n???\n", "3x2"), "pass");
    assert_eq!(host.against("a.txt", "???\n???\n", "3x2"), "inconclusive");
    assert_eq!(host.against("a.txt", "##.\n##.\n", "3x2"), "fail");
    assert_eq!(host.against("a.txt", "##.\n.#.\n", "3x2"), "inconclusive");
    let strict = host.run(
        "check",
        &["--expect-screen", "a.txt", "--panel", "3x2", "--strict"],
    );
    assert_eq!(strict.code, 1);
}

#[test]
fn a_bitmap_has_ones_and_a_picture_looks_like_the_display() {
    let lcd = Host::spi("st7565r")
        .commands(&[0x2F, 0xAF])
        .data(&[0x01, 0x03]);
    let xbm =
        "#define a_width 2\n#define a_height 2\nstatic unsigned char a_bits[] = { 0x03, 0x02 };";
    let bright = png(2, png::ColorType::Grayscale, &[255, 255, 0, 255]);
    let dark = png(2, png::ColorType::Grayscale, &[0, 0, 255, 0]);
    for (host, right, inverse) in [(corner(), &bright, &dark), (lcd, &dark, &bright)] {
        assert_eq!(host.against("a.pbm", "P1 2 2 1 1 0 1", "2x2"), "pass");
        assert_eq!(host.against("a.xbm", xbm, "2x2"), "pass");
        assert_eq!(host.against("a.png", right, "2x2"), "pass");
        assert_eq!(host.against("a.png", inverse, "2x2"), "fail");
        let report = host
            .run("check", &["--expect-screen", "a.png", "--panel", "2x2"])
            .stdout;
        assert!(report.contains("every dot is inverted"), "{report}");
    }
}

#[test]
fn a_colour_must_be_exact_unless_it_is_grey_or_transparent() {
    let host = Host::tft(&[0xF800, 0x07E0, 0x001F]);
    let file = |green| {
        png(
            3,
            png::ColorType::Rgba,
            &[128, 128, 128, 255, 0, green, 0, 255, 9, 9, 9, 0],
        )
    };
    assert_eq!(host.against("a.png", file(255), "3x1"), "pass");
    assert_eq!(host.against("a.png", file(254), "3x1"), "fail");
}

#[test]
fn a_file_of_another_size_fails_and_names_the_panel() {
    let host = corner();
    host.scratch.file("a.txt", "##\n.#\n");
    let rule = host
        .run("check", &["--expect-screen", "a.txt", "--format", "json"])
        .rule("screen");
    assert_eq!(rule["status"], "fail");
    assert_eq!(
        rule["worst"]["message"],
        "a.txt has 2x2 dots, and the screen 128x64"
    );
    assert!(rule["advice"].as_str().unwrap().contains("--panel 2x2"));
}

#[test]
fn a_file_of_characters_covers_the_whole_screen() {
    let host = greeting();
    for (text, status) in [
        ("\u{feff}Hello, world?\r\n   21.5 C\r\n\r\n", "pass"),
        ("Hello, world?\r   21.5 C\r", "pass"),
        ("Hello, ??????\n   ??.? C", "pass"),
        ("Hello, world?\n", "fail"),
        ("Hello\n   21.5 C\n", "fail"),
        ("Hello, world?\n21.5 C\n", "fail"),
        ("Hello, world?\n   21.5 C\nmore\n", "fail"),
        ("Hello, world?   more\n   21.5 C\n", "fail"),
    ] {
        assert_eq!(host.against("a.txt", text, "16x2"), status, "{text}");
    }
}

#[test]
fn a_text_may_stand_anywhere_in_its_row() {
    let host = greeting();
    for (text, status) in [
        ("world?", "pass"),
        ("Hello\\n21.5", "pass"),
        ("world\n C ", "pass"),
        ("hello", "fail"),
        ("w?rld", "fail"),
        ("21.5\nHello", "fail"),
        ("Hello, world?      21", "fail"),
        ("Hello\n21.5\nC", "fail"),
    ] {
        assert_eq!(host.status(&["--expect-text", text]), status, "{text}");
    }
    assert_eq!(
        host.status(&["--expect-text", "Hello", "--expect-text", "Bye"]),
        "fail"
    );
}

#[test]
fn a_text_that_could_stand_in_unknown_cells_is_inconclusive() {
    let host = Host::new("hd44780u", "E=0 RS=0 DB=0x00")
        .commands(&[0x38, 0x80])
        .data(b"Hi");
    assert_eq!(host.status(&["--expect-text", "Hi"]), "pass");
    assert_eq!(host.status(&["--expect-text", "High"]), "inconclusive");
}

#[test]
fn digits_are_matched_by_their_shapes() {
    // 1, 2 with its point, 7 with segment f, E, r, and three blanks.
    let host = Host::digits(&[0x30, 0xED, 0x72, 0x4F, 0x05, 0, 0, 0]);
    for text in ["12.7", "12:7", "12", ".7", "7ER ", "7er"] {
        assert_eq!(host.status(&["--expect-text", text]), "pass", "{text}");
    }
    for text in ["127", "1.2", "12.1", "7.", "12.7Er    "] {
        assert_eq!(host.status(&["--expect-text", text]), "fail", "{text}");
    }
    assert_eq!(host.status(&["--expect-text", "E72.1", "--mirror"]), "pass");
}

#[test]
fn the_screen_is_taken_at_a_time_that_the_capture_holds() {
    // The letters come at 13 ms and 16 ms, and the clear at 19 ms.
    let host = Host::character().data(b"ab").commands(&[0x01]);
    let status = |text, time: &[&str]| host.status(&[&["--expect-text", text], time].concat());
    assert_eq!(status("ab", &[]), "fail");
    assert_eq!(status("ab", &["--at", "15ms"]), "fail");
    assert_eq!(status("ab", &["--at", "17ms"]), "pass");
    assert_eq!(status("ab", &["--to", "17ms"]), "pass");
    assert_eq!(status("  ", &["--to", "1s"]), "pass");
    assert_eq!(status("  ", &["--at", "1s"]), "inconclusive");
    assert_eq!(status("ab", &["--at", "1s"]), "fail");
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn a_difference_that_lost_pulses_may_have_made_is_inconclusive() {
    let scratch = Scratch::new();
    let lit = scratch.file("lit.txt", format!("{}\n", "#".repeat(128)).repeat(64));
    let capture = corpus("cases/verdicts/lost-clocks.vcd");
    let options = [
        "--spec",
        "st7565r",
        "--panel",
        "128x64",
        "--format",
        "json",
        "--expect-screen",
        &lit,
    ];
    let rule = wavelint(&[&["check", &capture][..], &options].concat()).rule("screen");
    assert_eq!(rule["status"], "inconclusive");
    assert!(
        rule["worst"]["message"]
            .as_str()
            .unwrap()
            .contains("differs")
    );
}

#[test]
fn each_report_shows_both_pictures_and_their_difference() {
    let host = corner();
    host.scratch.file("a.txt", "#..\n##?\n");
    let options = [
        "--expect-screen",
        "a.txt",
        "--panel",
        "3x2",
        "--report",
        "a.html",
        "--report",
        "a.json",
    ];
    let text = host.run("check", &options).stdout;
    assert!(
        text.contains("in 2 of 5 dots, first at column 1, row 0"),
        "{text}"
    );
    assert!(text.contains("expected  shown  difference"), "{text}");
    assert!(text.contains("│█▄░│     │▀█░│  │▄▀░│"), "{text}");

    let read = |name| std::fs::read_to_string(host.scratch.path(name)).unwrap();
    assert_eq!(read("a.html").matches("<figure class=\"pane\">").count(), 3);
    let report: serde_json::Value = serde_json::from_str(&read("a.json")).unwrap();
    assert_eq!(
        report["captures"][0]["screen_comparisons"],
        json!([{ "source": "a.txt", "status": "fail", "expected": ["#..", "##?"], "difference": [".#?", "#.."] }])
    );
}

#[test]
fn the_project_file_holds_the_gate_and_flags_override_it() {
    let host = Host::character().data(b"ab").commands(&[0x01]);
    host.scratch.file("board/good.txt", "ab\n");
    let keys = "format = 1\nexpect-screen = 'good.txt'\nexpect-text = ['a', 'b ']\nat = '17 ms'\n";
    host.scratch.file("board/wavelint.toml", keys);
    let config = ["--config", "board/wavelint.toml"];
    let rule = host
        .run("check", &[&config[..], &["--format", "json"]].concat())
        .rule("screen");
    assert_eq!(
        (&rule["status"], &rule["passed"]),
        (&json!("pass"), &json!(3))
    );
    assert_eq!(
        host.status(&[&config[..], &["--at", "15ms"]].concat()),
        "fail"
    );
    assert_eq!(host.saved("board/good.txt", &config)[..3], *b"ab ");
    let overwrite = host.run(
        "check",
        &[&config[..], &["--report", "board/good.txt"]].concat(),
    );
    overwrite.assert_refused(&["is an input"]);
}

#[test]
fn what_cannot_be_expected_is_refused() {
    let host = corner();
    let files: [(&str, &[u8], &str); 7] = [
        ("a.txt", b"##\n#x\n", "line 2 has `x`"),
        ("a.txt", b"##\n#\n", "line 2 has 1"),
        ("a.txt", b"", "empty"),
        ("a.ppm", b"P6 2 2 255\n\0\0", "do not make 2x2"),
        ("a.png", b"\x89PNG\r\n\x1a\n\0\0", "damaged"),
        ("a.svg", b"<svg></svg>", "does not carry"),
        ("a.jpg", b"\xFF\xD8\xFF\xE0", "known kind of picture"),
    ];
    for (name, content, words) in files {
        host.scratch.file(name, content);
        host.run("check", &["--expect-screen", name])
            .assert_refused(&[name, words]);
    }
    host.run("check", &["--expect-screen", "none.txt"])
        .assert_refused(&["none.txt", "not found"]);
    host.run("check", &["--expect-text", "Hi"])
        .assert_refused(&["no text", "--expect-screen"]);
    greeting()
        .run("check", &["--expect-text", ""])
        .assert_refused(&["empty"]);
    Host::digits(&[0])
        .run("check", &["--expect-text", "W"])
        .assert_refused(&["`W`"]);
    Host::new("i2c-fast", "SCL=1 SDA=1")
        .run("check", &["--expect-text", "Hi"])
        .assert_refused(&["no screen"]);
}

#[test]
fn a_damaged_file_never_ends_in_a_panic() {
    let host = Host::tft(&[0xF800, 0x07E0]);
    let plain = png(2, png::ColorType::Rgb, &[1, 2, 3, 4, 5, 6]);
    let xbm = b"#define a_width 2\n#define a_height 1\nchar a[] = { 0x03 };".to_vec();
    for file in [
        host.saved("a.ppm", &["--panel", "2x1"]),
        plain,
        xbm,
        b"P4 2 1\n\xC0".to_vec(),
    ] {
        let open = |bytes: &[u8]| wavelint::report::Expected::open(host.scratch.file("a", bytes));
        assert!(open(&file).is_ok());
        for at in 0..file.len() {
            drop(open(&file[..at]));
            for byte in [0, b'0', b'9', b'#', 0xFF] {
                drop(open(&[&file[..at], &[byte], &file[at + 1..]].concat()));
            }
        }
    }
}
