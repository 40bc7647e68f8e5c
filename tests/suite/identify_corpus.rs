//! Other people's captures, with their channels renamed and shuffled.

use std::io::Read;

use rayon::prelude::*;
use wavelint::{Capture, Screen, Setup, Spec, decode, diagnose};

use crate::support::wires::Wires;
use crate::support::{Random, Scratch, archive, corpus};

/// The chip that a file's name starts with, and the chips of its family, whose commands are alike.
const CHIPS: [(&str, &str, &[&str]); 17] = [
    ("hd44780", "hd44780u", &[]),
    ("ht1621", "ht1621", &[]),
    ("ili9341", "ili9341", &[]),
    ("ks0108", "ks0108", &[]),
    ("max7219", "max7219", &[]),
    ("pcd8544", "pcd8544", &[]),
    ("pcf8576", "pcf8576", &[]),
    ("sh1106", "sh1106", &[]),
    ("ssd1306", "ssd1306", &[]),
    ("st7032", "st7032", &[]),
    ("st7565", "st7565r", &[]),
    ("st7567", "st7567", &["st7565r"]),
    ("st7735", "st7735s", &[]),
    ("st7789", "st7789v", &[]),
    ("st7920", "st7920", &[]),
    ("tm1637", "tm1637", &[]),
    ("uc1701", "uc1701", &["st7565r"]),
];

fn files(folder: &str) -> Vec<String> {
    let entries = std::fs::read_dir(corpus(folder)).unwrap();
    let mut paths: Vec<String> = entries
        .map(|it| it.unwrap().path().display().to_string())
        .collect();
    paths.retain(|path| {
        [".vcd", ".gz", ".fst", ".sr", ".csv"]
            .iter()
            .any(|end| path.ends_with(end))
    });
    paths.sort();
    paths
}

fn chip_of(path: &str) -> Option<(&'static str, &'static [&'static str])> {
    let name = path.rsplit('/').next().unwrap();
    CHIPS
        .into_iter()
        .find(|it| name.starts_with(it.0))
        .map(|it| (it.1, it.2))
}

/// `WAVELINT_FUZZ_SEED` picks other shuffles.
fn random_for(path: &str) -> Random {
    let seed = std::env::var("WAVELINT_FUZZ_SEED").map_or(0, |seed| seed.parse().unwrap());
    let name = path.rsplit('/').next().unwrap();
    Random(
        name.bytes()
            .fold(seed, |sum: u64, byte| sum.rotate_left(5) ^ u64::from(byte)),
    )
}

/// A copy whose channels are called D0, D1 and so on, in another order.
fn bare(path: &str, scratch: &Scratch) -> String {
    let mut random = random_for(path);
    if !path.ends_with(".sr") {
        let mut wires = Wires::read(path);
        // Two dumps have system clocks with millions of edges, which would take long to write.
        wires
            .all
            .iter_mut()
            .filter(|it| it.levels.len() > 1 << 20)
            .for_each(|it| it.levels.truncate(1 << 12));
        return scratch.file("bare.vcd", wires.shuffled(&mut random).bare_vcd());
    }
    // A session's channels are shuffled by their numbers. Its data lines are the last four.
    let mut zip = zip::ZipArchive::new(std::fs::File::open(path).unwrap()).unwrap();
    let mut members = Vec::new();
    for index in 0..zip.len() {
        let (mut member, mut content) = (zip.by_index(index).unwrap(), Vec::new());
        member.read_to_end(&mut content).unwrap();
        if member.name().unwrap() == "metadata" {
            let text = String::from_utf8(content).unwrap();
            let count = text
                .lines()
                .filter(|line| line.starts_with("probe"))
                .count();
            let mut numbers: Vec<usize> = (0..count).collect();
            numbers.rotate_left(random.below(if count > 5 { 2 } else { count }));
            if random.below(2) == 1 {
                numbers
                    .iter_mut()
                    .for_each(|number| *number = count - 1 - *number);
            }
            let rename = |line: &str| match line.split_once('=') {
                Some((key, _)) if key.starts_with("probe") => {
                    format!("{key}=D{}\n", numbers.pop().unwrap())
                }
                _ => format!("{line}\n"),
            };
            content = String::from_iter(text.lines().map(rename)).into_bytes();
        }
        members.push((member.name().unwrap().into_owned(), content));
    }
    scratch.file("bare.sr", archive::zip(&members))
}

/// The screen that the file gives with its names, under the spec that its README states.
fn screen_by_name(path: &str, spec: &str) -> Screen {
    let mut setup = Setup::default();
    let pins: &[&str] = match path {
        _ if path.contains("simavrports") => &[
            "RS=PORTB[4]",
            "E=PORTB[3]",
            "DB4..DB7=PORTD[5],PORTD[4],PORTD[3],PORTD[2]",
        ],
        _ if path.contains("simavrboard") => &["DB4..DB7=D4-D7"],
        _ => &[],
    };
    setup.pins = pins.iter().map(|pin| pin.to_string()).collect();
    let decoded = decode::screen(
        &Capture::open(path).unwrap(),
        &Spec::load(spec).unwrap(),
        &setup,
    );
    decoded
        .unwrap_or_else(|error| panic!("{path}: {error}"))
        .screen
        .unwrap()
}

fn mistake(path: &str) -> Option<String> {
    let (chip, family) = chip_of(path)?;
    let scratch = Scratch::new();
    let capture = Capture::open(bare(path, &scratch)).unwrap();
    let found = match diagnose::complete(&capture, None, &Setup::default()) {
        Ok(found) => found,
        Err(error) => return Some(format!("{path}: {error}")),
    };
    let identified = found.identified.unwrap();
    let is_listed = identified
        .alternatives
        .iter()
        .any(|other| other.spec == chip);
    if found.spec.id() != chip && !(family.contains(&found.spec.id()) && is_listed) {
        return Some(format!("{path}: {identified}"));
    }
    let screen = decode::screen(&capture, found.spec, &found.setup)
        .unwrap()
        .screen
        .unwrap();
    let wanted = screen_by_name(path, chip);
    let is_same = match found.spec.id() == chip {
        true => screen == wanted,
        false => screen.picture == wanted.picture,
    };
    (!is_same).then(|| format!("{path}: {identified}\n{screen}\n{wanted}"))
}

#[track_caller]
fn assert_identified(mut paths: Vec<String>, count: usize) {
    paths.retain(|path| chip_of(path).is_some());
    assert_eq!(paths.len(), count);
    let mistakes: Vec<String> = paths.par_iter().filter_map(|path| mistake(path)).collect();
    assert!(mistakes.is_empty(), "{}", mistakes.join("\n"));
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn every_driver_is_identified_without_names_and_gives_the_same_picture() {
    assert_identified(files("drivers"), 52);
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn every_real_display_is_identified_without_names_and_gives_the_same_picture() {
    let folders = [
        "captures/hd44780",
        "captures/i2c",
        "captures/graphic-serial",
    ];
    assert_identified(folders.into_iter().flat_map(files).collect(), 14);
}

fn specs_that_fit(path: &str) -> Vec<String> {
    let found = diagnose::identify(&Capture::open(path).unwrap(), None, &Setup::default());
    found
        .unwrap()
        .candidates
        .into_iter()
        .map(|it| it.spec)
        .collect()
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn no_eeprom_clock_or_sensor_is_taken_for_a_display() {
    let mut paths = [files("captures/i2c"), files("captures/analog")].concat();
    paths.retain(|path| chip_of(path).is_none());
    assert_eq!(paths.len(), 16);
    paths.par_iter().for_each(|path| {
        let scratch = Scratch::new();
        // The names of analog channels stay as they are.
        let copy = (!path.contains("analog")).then(|| bare(path, &scratch));
        for path in copy.iter().chain([path]) {
            let specs = specs_that_fit(path);
            assert!(
                !specs.is_empty() && specs.iter().all(|it| it.starts_with("i2c-")),
                "{path}: {specs:?}"
            );
        }
    });
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn shift_registers_flash_and_a_processor_bus_give_no_candidate() {
    let exports = [
        "chronovu_la8.vcd",
        "ikalogic.csv",
        "logic2_digital.csv",
        "z80_unitsize5.sr",
    ];
    let exports = exports.map(|name| corpus(&format!("captures/exports/{name}")));
    let paths = [files("captures/three-wire"), exports.into()].concat();
    paths
        .par_iter()
        .for_each(|path| assert_eq!(specs_that_fit(path), [""; 0], "{path}"));
}
