//! `wavelint identify`, and its use by the other commands.

use std::fs;

use serde_json::{Value, json};
use wavelint::diagnose::{self, Candidate};
use wavelint::{Capture, Setup, Spec};

use crate::support::wires::{Wire, Wires};
use crate::support::{Random, Run, Scratch, command, run, wavelint};

fn trace(name: &str) -> Wires {
    Wires::read(&format!(
        "{}/traces/{name}-clean.vcd",
        env!("CARGO_MANIFEST_DIR")
    ))
}

/// The wires in this order, and no others.
fn only(mut wires: Wires, names: &str) -> Wires {
    wires.all = names
        .split(' ')
        .map(|name| wires.wire(name).clone())
        .collect();
    wires
}

fn character(names: &str) -> Wires {
    let mut wires = trace("hd44780u-parallel");
    // The testbench has its four data lines as a vector.
    for bit in 0..4 {
        wires.wire(&format!("DB{bit}")).name = format!("DB{}", bit + 4);
    }
    only(wires, names)
}

fn graphic() -> Wires {
    only(trace("st7565r-serial"), "SI RES SCL A0 CS1")
}

fn candidates(vcd: &str, spec: Option<&Spec>) -> Vec<Candidate> {
    let scratch = Scratch::new();
    let capture = Capture::open(scratch.file("trace.vcd", vcd)).unwrap();
    diagnose::identify(&capture, spec, &Setup::default())
        .unwrap()
        .candidates
}

/// The best candidate as `spec bus PIN=SIGNAL …`.
fn best(vcd: &str) -> String {
    let all = candidates(vcd, None);
    all.first().map_or(String::new(), |it| {
        format!("{} {} {}", it.spec, it.bus, it.pins.join(" "))
    })
}

/// Runs a command on a capture, in a folder of its own.
fn on(vcd: &str, line: &str) -> Run {
    let scratch = Scratch::new();
    scratch.file("t.vcd", vcd);
    in_folder(&scratch, line)
}

fn in_folder(scratch: &Scratch, line: &str) -> Run {
    run(command().current_dir(scratch.root()).args(line.split(' ')))
}

/// I2C writes at 100 kHz, each byte acknowledged, from `start` on.
fn i2c(start: u64, messages: &[Vec<u8>]) -> Wires {
    let (mut now, mut scl, mut sda) = (start, vec![(0, '1')], vec![(0, '1')]);
    let mut set = |line: &mut Vec<(u64, char)>, is_high: bool, wait: u64| {
        let level = if is_high { '1' } else { '0' };
        line.extend((line.last().unwrap().1 != level).then_some((now, level)));
        now += wait;
    };
    for message in messages {
        set(&mut sda, false, 5000);
        let bits = message.iter().flat_map(|byte| {
            (0..9)
                .rev()
                .map(|bit| u16::from(*byte) << 1 >> bit & 1 == 1)
        });
        for bit in bits.chain([false]) {
            set(&mut scl, false, 1000);
            set(&mut sda, bit, 4200);
            set(&mut scl, true, 5000);
        }
        set(&mut sda, true, 50_000);
    }
    let wire = |name: &str, levels| Wire {
        name: name.to_owned(),
        levels,
    };
    Wires {
        all: vec![wire("SCL", scl), wire("SDA", sda)],
        end: now,
    }
}

#[test]
fn every_kind_of_bus_is_found_among_shuffled_and_unrelated_channels() {
    let cases = [
        ("hd44780u-pcf8574", "hd44780u pcf8574", "SCL SDA"),
        ("ml9040-parallel", "hd44780u parallel", "E RS RW"),
        ("ml9044a-serial", "ml9044a serial", "CS SHT SI"),
        ("ml9489-i2c", "ml9489 i2c", "SCL SDA"),
        ("ml9489-serial", "ml9489 serial", "CLOCK DATA LOAD"),
        ("st7565r-6800", "st7565r 6800", "CS1 A0 E RES"),
        ("st7565r-8080", "st7565r 8080", "CS1 A0 WR RES"),
        ("st7565r-serial", "st7565r serial", "CS1 A0 SCL SI RES"),
    ];
    let mut random = Random(14);
    for (name, chip, pins) in cases {
        let mut wires = trace(name);
        wires.all.retain(|wire| wire.name != "SDAACK");
        let wires = wires.with_strangers(&mut random).shuffled(&mut random);
        let found = best(&wires.bare_vcd()) + " ";
        assert!(found.starts_with(chip), "{name}: {found}");
        for pin in pins.split(' ') {
            assert!(
                found.contains(&format!(" {pin}={} ", wires.channel(pin))),
                "{name} {pin}: {found}"
            );
        }
    }
}

#[test]
fn four_data_lines_may_lie_anywhere() {
    let found = best(&character("DB6 E DB4 DB7 RS DB5").bare_vcd());
    assert_eq!(
        found,
        "hd44780u parallel E=D1 RS=D4 DB4=D2 DB5=D5 DB6=D0 DB7=D3"
    );
}

#[test]
fn a_capture_may_start_in_mid_traffic_and_be_sampled() {
    let mut wires = character("RS E DB7 DB6 DB5 DB4");
    // After the initialisation, and between the nibbles of a byte.
    let start = wires
        .wire("RS")
        .levels
        .iter()
        .find(|level| level.1 == '1')
        .unwrap()
        .0;
    let start = wires
        .wire("E")
        .levels
        .iter()
        .find(|it| it.0 > start && it.1 == '0')
        .unwrap()
        .0;
    let found = best(&wires.starting_at(start + 10).sampled_every(125).bare_vcd());
    assert_eq!(
        found,
        "hd44780u parallel E=D1 RS=D0 DB4=D5 DB5=D4 DB6=D3 DB7=D2"
    );
}

#[test]
fn an_inverted_select_shows_the_chip_and_does_not_pass() {
    let vcd = graphic().inverting("CS1").bare_vcd();
    let found = on(&vcd, "identify t.vcd --format json").json();
    assert_eq!(
        found["candidates"][0]["pins"],
        json!(["CS1=D4", "A0=D3", "SCL=D2", "SI=D0", "RES=D1"])
    );
    assert!(found["doubts"].to_string().contains("CS1=!D4"), "{found}");
    for options in ["", " --spec st7565r"] {
        let run = on(&vcd, &format!("check t.vcd --format json{options}"));
        let cause = &run.json()["captures"][0]["causes"][0];
        assert_eq!(
            (run.code, &cause["kind"], &cause["pins"]),
            (2, &json!("line-inverted"), &json!(["CS1"]))
        );
    }
    assert_eq!(on(&vcd, "check t.vcd --pin CS1=!D4").code, 0);
}

#[test]
fn an_inverted_register_select_shows_the_chip_and_is_left_for_the_check() {
    let found = &candidates(&graphic().inverting("A0").bare_vcd(), None)[0];
    assert_eq!(found.spec, "st7565r");
    assert!(
        found.pins.contains(&"A0=D3".to_owned()) && found.reason.contains("A0 inverted"),
        "{found:?}"
    );
}

#[test]
fn a_display_is_found_after_other_devices_on_its_bus() {
    let mut random = Random(1);
    let page = |_| {
        [0xA0]
            .into_iter()
            .chain((0..32).map(|_| random.below(256) as u8))
            .collect()
    };
    let mut messages: Vec<Vec<u8>> = (0..60).map(page).collect();
    assert!(best(&i2c(1000, &messages).bare_vcd()).starts_with("i2c-standard i2c SCL=D0 SDA=D1"));
    // The SSD1306's display off, charge pump, addressing mode and display on.
    messages.push(vec![
        0x78, 0x00, 0xAE, 0x8D, 0x14, 0x20, 0x00, 0x21, 0x00, 0x7F, 0xAF,
    ]);
    assert_eq!(
        best(&i2c(1000, &messages).bare_vcd()),
        "ssd1306 i2c SCL=D0 SDA=D1"
    );
}

#[test]
fn sensors_at_the_addresses_of_displays_are_no_displays() {
    let mut random = Random(2);
    // An AHT20's measurements, a relay board's outputs, and random writes.
    let mut buses = vec![
        vec![vec![0x70, 0xAC, 0x33, 0x00]; 8],
        Vec::from_iter((0..16).map(|n| vec![0x4E, 1 << (n % 8)])),
    ];
    for address in [0x27, 0x32, 0x38, 0x3C, 0x3E] {
        let message = |_| {
            [address << 1]
                .into_iter()
                .chain((0..4).map(|_| random.below(256) as u8))
                .collect()
        };
        buses.push((0..40).map(message).collect());
    }
    for messages in buses {
        let found = best(&i2c(1000, &messages).bare_vcd());
        assert!(
            found.starts_with("i2c-standard"),
            "{:02X?}: {found}",
            messages[0]
        );
    }
}

#[test]
fn analog_channels_are_identified() {
    let wires = only(trace("hd44780u-pcf8574"), "SDA SCL");
    let mut times: Vec<u64> = wires
        .all
        .iter()
        .flat_map(|wire| &wire.levels)
        .map(|it| it.0)
        .collect();
    times.sort_unstable();
    times.dedup();
    let mut csv = "Time (s),CH1 (V),CH2 (V)\n".to_owned();
    for time in times
        .into_iter()
        .flat_map(|time| [time.saturating_sub(1), time])
        .skip(1)
    {
        let volts =
            |wire: &Wire| match wire.levels[wire.levels.partition_point(|it| it.0 <= time) - 1].1 {
                '0' => 0.12,
                _ => 4.85,
            };
        csv += &format!(
            "{time}e-9,{},{}\n",
            volts(&wires.all[0]),
            volts(&wires.all[1])
        );
    }
    assert_eq!(best(&csv), "hd44780u pcf8574 SCL=CH2 SDA=CH1");
}

#[test]
fn a_system_clock_does_not_crowd_the_traffic_out() {
    let mut wires = character("RS E DB4 DB5 DB6 DB7");
    let ticks = (0..540_000).zip(['0', '1'].into_iter().cycle());
    wires.all.push(Wire {
        name: "clock".into(),
        levels: ticks.collect(),
    });
    assert_eq!(
        best(&wires.bare_vcd()),
        "hd44780u parallel E=D1 RS=D0 DB4..DB7=D2..D5"
    );
}

#[test]
fn chips_that_the_traffic_cannot_tell_apart_are_all_listed() {
    let found = on(
        &character("RS E DB4 DB5 DB6 DB7").bare_vcd(),
        "identify t.vcd --format json",
    )
    .json();
    let specs: Vec<&Value> = found["candidates"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| &it["spec"])
        .collect();
    assert_eq!(specs[0], "hd44780u");
    assert!(
        specs.contains(&&json!("ml9040")) && specs.contains(&&json!("ml9044a")),
        "{specs:?}"
    );
    assert!(found["doubts"][0].as_str().unwrap().contains("--spec"));
}

#[test]
fn the_list_of_common_chips_names_only_built_ins() {
    let list = fs::read_to_string(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/specs/commonest-first.txt"
    ))
    .unwrap();
    for name in list.lines().filter(|line| !line.starts_with('#')) {
        assert!(Spec::built_in().any(|known| known == name), "{name}");
    }
}

#[test]
fn other_traffic_gives_no_candidate() {
    let noise = Wires {
        all: Vec::new(),
        end: 1_000_000,
    }
    .with_strangers(&mut Random(3))
    .bare_vcd();
    let run = on(&noise, "identify t.vcd --format json");
    run.assert_refused(&["does not fit any built-in chip"]);
    assert_eq!(run.json()["candidates"], json!([]));
    on(&noise, "check t.vcd").assert_refused(&["no built-in chip fits", "--spec"]);
    assert_eq!(on(&noise, "plot t.vcd -o t.svg").code, 0);
}

#[test]
fn the_pins_of_a_users_own_spec_are_found() {
    let text = "format = 1\nname = \"mine\"\npins = [\"CK\", \"IN\", \"SEL\", \"REG\"]\n\
        bus.link = { framing = \"serial\", clock = \"posedge CK\", data = \"IN\", select = \"!SEL\", register = \"REG\" }";
    let found = candidates(
        &graphic().bare_vcd(),
        Some(&Spec::parse("mine.toml", text).unwrap()),
    );
    assert_eq!(found[0].pins, ["CK=D2", "IN=D0", "SEL=D4", "REG=D3"]);
}

#[test]
fn check_says_first_what_it_has_identified_and_judges_as_with_names() {
    let wires = graphic();
    let text = on(&wires.bare_vcd(), "check t.vcd").stdout;
    let first = text.lines().next().unwrap();
    assert!(
        first
            .starts_with("identified st7565r on bus serial, with CS1=D4 A0=D3 SCL=D2 SI=D0 RES=D1"),
        "{text}"
    );
    assert!(first.contains("ml9059"), "{first}");

    let bare = on(&wires.bare_vcd(), "check t.vcd --format json").json()["captures"][0].take();
    let named =
        on(&wires.vcd(), "check t.vcd --spec st7565r --format json").json()["captures"][0].take();
    assert_eq!(
        (&bare["rules"], &bare["screen"]),
        (&named["rules"], &named["screen"])
    );
    assert_eq!(bare["identified"]["spec"], "st7565r");
    assert_eq!(named.get("identified"), None);
}

#[test]
fn decode_plot_view_and_every_report_use_what_is_identified() {
    let scratch = Scratch::new();
    scratch.file("t.vcd", character("RS E DB4 DB5 DB6 DB7").bare_vcd());
    scratch.file("u.vcd", graphic().bare_vcd());
    let named = wavelint(&[
        "decode",
        "traces/hd44780u-parallel-clean.vcd",
        "--spec",
        "hd44780u",
        "--format",
        "json",
    ]);
    let decoded = in_folder(&scratch, "decode t.vcd --format json").json();
    assert_eq!(decoded["screen"], named.json()["screen"]);
    assert_eq!(
        decoded["identified"]["pins"],
        json!(["E=D1", "RS=D0", "DB4..DB7=D2..D5"])
    );

    let lines = [
        ("plot t.vcd -o out.svg", "out.svg", "DB"),
        ("view t.vcd -o out.html", "out.html", "dentified hd44780u"),
        (
            "check t.vcd u.vcd --report out.txt",
            "out.txt",
            "u.vcd: identified st7565r",
        ),
        (
            "check t.vcd --report out.xml",
            "out.xml",
            "identified hd44780u",
        ),
        ("check t.vcd --report out.vcd", "out.vcd", "RS"),
    ];
    for (line, file, words) in lines {
        assert_eq!(in_folder(&scratch, line).code, 0, "{line}");
        assert!(
            fs::read_to_string(scratch.path(file))
                .unwrap()
                .contains(words),
            "{line}"
        );
    }
}

fn pins_of(vcd: &str, options: &str) -> String {
    let report = on(vcd, &format!("check t.vcd --format json {options}")).json();
    let pins = report["captures"][0]["pins"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|it| it["tied"] == false);
    let pin = |it: &Value| {
        format!(
            "{}={}",
            it["pin"].as_str().unwrap(),
            it["signal"].as_str().unwrap()
        )
    };
    Vec::from_iter(pins.map(pin)).join(" ")
}

#[test]
fn no_guess_goes_against_a_telling_name_or_a_pin() {
    let mut wires = character("RS E DB7 DB6 DB5 DB4");
    let pins = pins_of(&wires.bare_vcd(), "--spec hd44780u --pin DB4..DB7=D2..D5");
    assert_eq!(pins, "E=D1 RS=D0 DB4..DB7=D2..D5");

    // Beside RS and E, these are the display's own names, and the wires are crossed.
    for (wire, name) in wires.all[2..].iter_mut().zip(["D4", "D5", "D6", "D7"]) {
        wire.name = name.to_owned();
    }
    wires.all.push(Wire {
        name: "D0".into(),
        levels: vec![(0, '0')],
    });
    for options in ["--spec hd44780u", "--vdd 5"] {
        assert_eq!(pins_of(&wires.vcd(), options), "E=E RS=RS DB4..DB7=D4..D7");
    }
}

#[test]
fn an_analyzers_own_names_yield_to_the_traffic() {
    let mut wires = character("RS E DB4 DB5 DB6 DB7");
    wires.all.extend(['0', '1'].map(|level| Wire {
        name: String::new(),
        levels: vec![(0, level)],
    }));
    let pins = pins_of(&wires.bare_vcd(), "--spec hd44780u --pin E=D1 --pin RS=D0");
    assert_eq!(pins, "E=D1 RS=D0 DB4..DB7=D2..D5");
}

#[test]
fn the_pins_of_a_candidate_can_be_given_back() {
    for stem in ["CH0", "Channel_"] {
        let vcd = character("RS E DB4 DB5 DB6 DB7")
            .bare_vcd()
            .replace(" D", &format!(" {stem}"));
        let pins = &candidates(&vcd, None)[0].pins;
        let options = String::from_iter(pins.iter().map(|pin| format!(" --pin {pin}")));
        assert_eq!(
            on(&vcd, &format!("check t.vcd --spec hd44780u{options}")).code,
            0,
            "{options}"
        );
    }
}

#[test]
fn save_writes_a_project_file_and_never_over_one() {
    let scratch = Scratch::new();
    scratch.file("t.vcd", graphic().bare_vcd());
    assert_eq!(in_folder(&scratch, "identify t.vcd --save").code, 0);
    let saved = fs::read_to_string(scratch.path("wavelint.toml")).unwrap();
    let report = in_folder(&scratch, "check t.vcd --format json").json();
    let capture = &report["captures"][0];
    assert_eq!(
        (&capture["spec"], &capture["verdict"]),
        (&json!("st7565r"), &json!("pass"))
    );
    assert_eq!(capture.get("identified"), None);

    in_folder(&scratch, "identify t.vcd --save --no-config")
        .assert_refused(&["wavelint.toml exists"]);
    assert_eq!(
        fs::read_to_string(scratch.path("wavelint.toml")).unwrap(),
        saved
    );
}
