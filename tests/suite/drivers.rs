//! Traces of other people's drivers, against the pictures that those drivers meant.

use serde_json::Value;

use crate::support::{Run, Scratch, corpus, read_ppm, wavelint};

const UNKNOWN: u32 = 0x808080;

/// The spec and the options for a trace, going by its name.
fn set_up(name: &str) -> Vec<&str> {
    let spec = match name.split('-').next().unwrap() {
        "hd44780" => "hd44780u",
        "st7565" => "st7565r",
        "st7735" => "st7735s",
        "st7789" => "st7789v",
        chip => chip,
    };
    // What the names of the signals, or the traffic, cannot tell.
    let more: &[&str] = match name {
        "hd44780-4bit-liquidcrystal_simavrports-1" => &[
            "--pin=RS=PORTB[4]",
            "--pin=E=PORTB[3]",
            "--pin=DB4=PORTD[5]",
            "--pin=DB5=PORTD[4]",
            "--pin=DB6=PORTD[3]",
            "--pin=DB7=PORTD[2]",
        ],
        "hd44780-4bitrw-avrlibc_simavrboard-1" => &["--pin=DB4..DB7=D4-D7"],
        _ => &[],
    };
    [&["--spec", spec], more].concat()
}

fn run(command: &str, name: &str, options: &[&str]) -> Run {
    let paths = ["vcd.gz", "fst", "sr"].map(|ending| corpus(&format!("drivers/{name}.{ending}")));
    let path = paths
        .iter()
        .find(|path| std::fs::exists(path).unwrap())
        .unwrap();
    let run = wavelint(&[&[command, path], &set_up(name)[..], options].concat());
    assert_ne!(run.code, 2, "{name}: {}", run.stderr);
    run
}

/// The traces that have a picture of this kind beside them.
fn traces(ending: &str) -> Vec<String> {
    let files = std::fs::read_dir(corpus("drivers")).unwrap();
    let names = files.map(|file| file.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<String> = names
        .filter_map(|name| Some(name.strip_suffix(ending)?.to_owned()))
        .collect();
    names.sort();
    names
}

/// Whether the trace gives the characters or the dots of its `.txt`.
fn gives_its_picture(name: &str) -> bool {
    let meant = std::fs::read_to_string(corpus(&format!("drivers/{name}.txt"))).unwrap();
    let meant: Vec<&str> = meant.lines().collect();
    let panel = format!("{}x{}", meant[0].chars().count(), meant.len());
    let options = match name {
        "st7565-spi-adafruit-1" => &["--panel", "128x64+1+32", "--rotate", "180", "--mirror"][..],
        _ => &["--panel", &panel],
    };
    let scratch = Scratch::new();
    let path = scratch.path("screen.txt");
    run(
        "decode",
        name,
        &[options, &["--only-screen", "--screen", &path]].concat(),
    );
    std::fs::read_to_string(path).unwrap().lines().eq(meant)
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn every_driver_gives_its_characters_or_dots() {
    let mut names = traces(".txt");
    assert!(names.len() >= 47, "{names:?}");
    names.retain(|name| !gives_its_picture(name));
    assert_eq!(names, [""; 0]);
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn every_colour_driver_gives_its_pixels() {
    let names = traces(".ppm");
    assert!(names.len() >= 3, "{names:?}");
    for name in names {
        let (width, meant) = read_ppm(&corpus(&format!("drivers/{name}.ppm")));
        let (panel, scratch) = (format!("{width}x{}", meant.len() / width), Scratch::new());
        let path = scratch.path("screen.ppm");
        run(
            "decode",
            &name,
            &["--panel", &panel, "--only-screen", "--screen", &path],
        );
        let (drawn_width, drawn) = read_ppm(&path);
        assert_eq!((drawn_width, drawn.len()), (width, meant.len()), "{name}");
        assert!(meant.iter().any(|&colour| colour != UNKNOWN));
        assert_eq!(
            drawn.iter().zip(&meant).position(|(a, b)| a != b),
            None,
            "{name}"
        );
    }
}

/// Every rule that fails on a driver's trace. Each was held against the edges and the datasheet.
const FAILURES: [(&str, &str); 10] = [
    // The simulated chip returns stale data, and the host writes while that reads as busy.
    (
        "hd44780-4bitrw-avrlibc_simavrboard-1",
        "busy read-back tDHR",
    ),
    // 65 µs before the third Function set, where 100 µs are needed.
    ("hd44780-4bitrw-fleury-1", "init-wait"),
    ("hd44780-4bitrw-fleury-3", "init-wait"),
    ("hd44780-8bit-digikeyvhdl-1", "tH"),
    // 360 ns are enough at 5 V.
    ("hd44780-8bit-terasicde2-1", "PWEH"),
    // The testbench's chip is a stub.
    ("hd44780-8bitrw-opdenbrouw-1", "read-back tDHR"),
    // RS changes in the expander's byte that raises E, or that lowers it.
    ("hd44780-pcf8574-bperry-1", "tAS"),
    ("hd44780-pcf8574-bperryauto-1", "tAH tAS"),
    // A frame of 48 bits for four chips, and writes to undefined registers.
    ("max7219-cascade-real", "command frame-length"),
    // E rests high, so RS changes while it is high.
    ("st7920-parallel-u8g2-1", "TAS"),
];

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn drivers_fail_only_the_rules_that_they_break() {
    let failing = |name: String| {
        let report = run("check", &name, &["--format", "json"]).json();
        let rules = report["captures"][0]["rules"].as_array().unwrap().iter();
        let failed = rules.filter(|rule| rule["status"] == "fail");
        let mut ids: Vec<&str> = failed.map(|rule| rule["id"].as_str().unwrap()).collect();
        ids.sort();
        (!ids.is_empty()).then(|| format!("{name}: {}", ids.join(" ")))
    };
    let mut names = [".vcd.gz", ".fst", ".sr"].map(traces).concat();
    names.sort();
    let found: Vec<String> = names.into_iter().filter_map(failing).collect();
    assert_eq!(found, FAILURES.map(|(name, ids)| format!("{name}: {ids}")));
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn a_real_chain_lights_one_led_on_each_chip_and_clears_them() {
    let lit = |options: &[&str]| {
        let options = [options, &["--format", "json"]].concat();
        let decoded = run("decode", "max7219-cascade-real", &options).json();
        let rows = decoded["screen"]["pixels"].as_array().unwrap().iter();
        let count = |row: &Value| row.as_str().unwrap().matches('#').count();
        let digits: Vec<usize> = rows.map(count).collect();
        digits
            .chunks(8)
            .map(|chip| chip.iter().sum())
            .collect::<Vec<usize>>()
    };
    assert_eq!(lit(&["--at", "1s"]), [1; 4]);
    assert_eq!(lit(&[]), [0; 4]);
}
