//! Real captures, against what their firmware sends and what sigrok-cli 0.7.2 counts in them.

use serde_json::Value;

use crate::support::{corpus, wavelint};

fn decode(capture: &str, spec: &str, options: &[&str]) -> Value {
    let path = corpus(&format!("captures/{capture}"));
    let run = wavelint(
        &[
            &["decode", &path, "--spec", spec, "--format", "json"],
            options,
        ]
        .concat(),
    );
    assert_eq!(run.code, 0, "{}", run.stderr);
    run.json()
}

fn transfers(document: &Value) -> &[Value] {
    document["transfers"].as_array().unwrap()
}

/// Commands in hex, and runs of data as quoted text.
fn script(document: &Value) -> String {
    let word = |run: &[Value]| {
        let mut bytes = run.iter().map(|t| t["byte"].as_u64().unwrap() as u8);
        match run[0]["kind"].as_str() {
            Some("data") => format!("'{}'", bytes.map(char::from).collect::<String>()),
            _ => format!("{:02X}", bytes.next().unwrap()),
        }
    };
    let runs = transfers(document).chunk_by(|a, b| a["kind"] == "data" && b["kind"] == "data");
    runs.map(word).collect::<Vec<_>>().join(" ")
}

fn rows<'a>(document: &'a Value, part: &str) -> Vec<&'a str> {
    let rows = document["screen"][part].as_array().unwrap().iter();
    rows.map(|row| row.as_str().unwrap().trim_end()).collect()
}

/// The same capture as a VCD and as a sigrok session.
fn character(name: &str, options: &[&str]) -> Value {
    let [vcd, session] = ["vcd", "sr"].map(|format| {
        decode(
            &format!("hd44780/hd44780-{name}.{format}"),
            "hd44780u",
            options,
        )
    });
    assert_eq!(
        (script(&vcd), &vcd["screen"]),
        (script(&session), &session["screen"])
    );
    vcd
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn a_driver_that_reaches_line_two_through_0x28() {
    let document = character("reset-init-hello", &[]);
    assert_eq!(
        script(&document),
        "30 30 30 20 28 08 01 0C 06 01 80 'Hello LCD' A8 'counter 0x0' 02 A8 '00'"
    );
    assert_eq!(rows(&document, "text"), ["Hello LCD", "00unter 0x0"]);
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn an_arduino_initialises_twice() {
    assert_eq!(
        script(&character("blink", &[])),
        "30 30 30 20 20 0C 01 06 33 30 20 28 0C 01 06 'hello, world!' 0C 0D 0C 0D 0C 0D"
    );
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn a_panel_of_four_rows() {
    let expected = [
        "0123456789!'\"$%&/()=",
        "abcdefghijklmnopqrst",
        "uvwxyzABCDEFGHIJKLMN",
        "OPQRSTUVWXYZ,;.:-_+*",
    ];
    assert_eq!(
        rows(&character("test_204", &["--panel", "20x4"]), "text"),
        expected
    );
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn user_glyphs_draw_a_heart() {
    let document = character("customcharacter", &[]);
    assert_eq!(rows(&document, "text")[0], "I ① Arduino! ②");
    let pixels = rows(&document, "pixels");
    let heart: Vec<&str> = pixels[..7].iter().map(|row| &row[10..15]).collect();
    assert_eq!(
        heart,
        [
            ".....", ".#.#.", "#####", "#####", "#####", ".###.", "..#.."
        ]
    );
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn text_scrolls_left_and_then_right() {
    // From 2.26 s the sketch shifts every 150 ms: 13 times to the left, then to the right.
    for (time, row) in [
        ("2s", "hello, world!"),
        ("2.5s", "llo, world!"),
        ("6.4s", "  hello, world!"),
    ] {
        assert_eq!(
            rows(&character("scroll", &["--at", time]), "text")[0],
            row,
            "{time}"
        );
    }
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn a_printer_powers_its_panel_up_and_down() {
    let script = |name| {
        script(&decode(
            &format!("graphic-serial/mx340_{name}.vcd"),
            "ml9059",
            &[],
        ))
    };
    assert_eq!(script("power_up"), "AB A1 C0 A3 2C 2E 2F 22 81 20");
    assert_eq!(script("standby"), "AE 2D 2C 28 70 77");
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn a_printer_writes_five_pages_from_column_0x3c() {
    let document = decode("graphic-serial/mx340_update.vcd", "ml9059", &[]);
    let data = transfers(&document).iter().filter(|t| t["kind"] == "data");
    assert_eq!(data.count(), 5 * 196);
    for (line, row) in rows(&document, "pixels").iter().enumerate() {
        let unwritten = if (16..48).contains(&line) { 0x3C } else { 132 };
        assert_eq!(row.rfind('?'), Some(unwritten - 1), "line {line}");
    }
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn data_that_changes_as_the_clock_rises_is_latched_new() {
    let document = decode("graphic-serial/ssd1306-spi.sr", "st7565r", &[]);
    let (last, bytes) = transfers(&document).split_last().unwrap();
    assert_eq!(bytes.len(), 86_856);
    assert!(bytes.iter().all(|transfer| transfer["byte"].is_u64()));
    assert_eq!(last["kind"], "bits", "the capture ends inside a byte");
    let first = Vec::from_iter(bytes[..8].iter().map(|transfer| transfer["byte"].clone()));
    assert_eq!(first, [0xAE, 0x20, 0x10, 0xB0, 0xC0, 0x00, 0x10, 0x40]);
    assert!(bytes[..8].iter().all(|it| it["kind"] == "command"));
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn i2c_is_counted_as_sigrok_counts_it() {
    let addresses_bytes_and_nacks = [
        (
            "24aa025uid_seqrndread16_pagewrite16_seqrndread16.vcd",
            [5, 56, 2],
        ),
        (
            "24aa025uid_bytewrite5_6ms_delay_trigger_sda_low.vcd",
            [4, 12, 0],
        ),
        ("8564je_continous_reg_read_100.vcd", [102, 211, 100]),
        ("i2c-sht21-100khz-read-serial-hold.sr", [12, 44, 6]),
        ("pca9571_sequence.vcd", [64, 128, 0]),
        ("rtc_ds1307_200khz.sr", [14, 70, 7]),
        ("trekstor_ebr30_a_i2c_0x15.vcd", [130, 274, 64]),
        (
            "../analog/sainsmart_dds120_powerup_scl_analog.sr",
            [4, 4116, 3],
        ),
        ("ssd1306-i2c.sr", [2971, 99_929, 125]),
    ];
    for (name, expected) in addresses_bytes_and_nacks {
        let document = decode(&format!("i2c/{name}"), "i2c-standard", &[]);
        let all = transfers(&document);
        let addresses = all.iter().filter(|t| t["kind"] == "address").count();
        let nacks = all.iter().filter(|t| t["acknowledged"] == false).count();
        // sigrok leaves out the bits that make no byte.
        let bytes = all.iter().filter(|t| t["kind"] != "bits").count();
        assert_eq!([addresses, bytes, nacks], expected, "{name}");
    }
}
