//! Why a display is dark or garbled.

mod drivers;
mod sweep;
mod wire;

use wavelint::report::{CaptureReport, Cause};
use wavelint::{Capture, Setup, Spec, diagnose};

use crate::support::trace::Trace;
use crate::support::{Run, Scratch, corpus, wavelint};
use wire::{Habits, Host, Wire, trace};

fn causes(trace: &Trace, spec: &Spec, setup: &Setup) -> Vec<Cause> {
    let scratch = Scratch::new();
    let capture = Capture::open(scratch.file("trace.vcd", trace.vcd())).unwrap();
    let checked = wavelint::check(&capture, spec, setup);
    let mut report = checked.unwrap_or_else(|error| {
        assert!(
            error.to_string().contains("no activity"),
            "{}: {error}",
            spec.id()
        );
        CaptureReport::from_error("trace.vcd", &error)
    });
    diagnose::explain(&mut report, &capture, spec, setup);
    report.causes
}

/// "Hello" on an HD44780, after the changes that `edit` makes to the wires.
fn hello(wire: Wire, habits: Habits, edit: impl Fn(&mut wire::Change), options: &[&str]) -> Run {
    let mut changes = Host::play(
        wire,
        habits,
        5_000,
        "38 0C 01 3ms 06 80 =48 =65 =6C =6C =6F",
    );
    changes.iter_mut().for_each(edit);
    let scratch = Scratch::new();
    let path = scratch.file("hello.vcd", trace(&changes, 0).vcd());
    wavelint(
        &[
            &["check", &path, "--spec", "hd44780u", "--vdd", "5"],
            options,
        ]
        .concat(),
    )
}

#[test]
fn a_cause_has_its_pins_its_evidence_and_the_screen_that_the_repair_gives() {
    let run = hello(
        Wire::Four,
        Habits::default(),
        exchange(["DB5", "DB6"]),
        &["--format", "json"],
    );
    let cause = &run.json()["captures"][0]["causes"][0];
    assert_eq!(
        (&cause["kind"], &cause["pins"]),
        (&"lines-swapped".into(), &["DB5", "DB6"].into())
    );
    assert_eq!(cause["start_ns"], 160_005_000.0);
    assert!(
        cause["message"]
            .as_str()
            .unwrap()
            .contains("in place of commands 30 30 30 20 28"),
        "{cause}"
    );
    assert_eq!(cause["repaired_screen"]["text"][0], "Hello           ");
}

#[test]
fn a_rule_that_a_cause_explains_gives_no_advice() {
    let habits = Habits {
        slip: Some((6, 0)),
        ..Habits::default()
    };
    let script = "38 0C 01 3ms 06 80 =48 =65 =6C =6C =6F C0 =77 =6F =72 =6C =64";
    let scratch = Scratch::new();
    let path = scratch.file(
        "slip.vcd",
        trace(&Host::play(Wire::Four, habits, 5_000, script), 0).vcd(),
    );
    let run = wavelint(&["check", &path, "--spec", "hd44780u", "--format", "json"]);
    assert_eq!(
        run.json()["captures"][0]["causes"][0]["kind"],
        "out-of-step"
    );
    let busy = run.rule("busy");
    assert!(
        busy["status"] == "fail" && busy["advice"].is_null(),
        "{busy}"
    );
}

#[test]
fn the_text_leads_with_the_cause_and_the_screen() {
    let printed = hello(Wire::Four, Habits::default(), exchange(["DB5", "DB6"]), &[]).stdout;
    let places = ["cause: lines-swapped", "Hello", "PASS"].map(|words| printed.find(words));
    assert!(places[0].is_some() && places.is_sorted(), "{printed}");
}

#[test]
fn a_capture_with_no_activity_is_an_error_and_still_has_its_cause() {
    let stick = |(_, line, level): &mut wire::Change| *level &= *line != "E";
    let run = hello(Wire::Four, Habits::default(), stick, &["--format", "json"]);
    let capture = &run.json()["captures"][0];
    assert_eq!((run.code, &capture["verdict"]), (2, &"error".into()));
    assert_eq!(
        (
            &capture["causes"][0]["kind"],
            &capture["causes"][0]["pins"][0]
        ),
        (&"line-stuck".into(), &"E".into())
    );
}

#[test]
fn the_wiring_that_a_cause_names_can_be_given_to_expander() {
    let habits = Habits {
        port: Some([6, 4, 7, 0]),
        ..Habits::default()
    };
    let run = |options: &[&str]| {
        hello(
            Wire::Backpack,
            habits.clone(),
            |_| {},
            &[options, &["--format", "json"]].concat(),
        )
    };
    let advice = run(&[]).json()["captures"][0]["causes"][0]["advice"].to_string();
    assert!(
        advice.contains("--expander DB4,DB5,DB6,DB7,E,RW,RS,BL"),
        "{advice}"
    );
    let told = run(&["--expander", "D4,D5,D6,D7,EN,-,RS,BL"]);
    let capture = &told.json()["captures"][0];
    assert_eq!((told.code, &capture["causes"]), (0, &serde_json::json!([])));
    assert_eq!(capture["screen"]["text"][0], "Hello           ");
    for (list, words) in [
        ("RS,E,DB4", "leaves out DB5"),
        ("RS,RS", "twice"),
        ("RS,Q", "`Q`"),
    ] {
        run(&["--expander", list]).assert_refused(&[words]);
    }
}

#[test]
fn an_external_supply_explains_a_charge_pump_that_is_off() {
    let changes = Host::play(
        Wire::Spi,
        Habits::default(),
        1_000,
        "AF B0 10 00 =7F =08 =7F",
    );
    let (spec, mut setup) = (Spec::load("ssd1306").unwrap(), Setup::default());
    let found = causes(&trace(&changes, 0), &spec, &setup);
    assert_eq!(found[0].kind.to_string(), "no-power");
    assert!(
        found[0].message.contains("when the capture ends")
            && found[0].advice.contains("--strap supply=external")
    );
    setup.straps = vec!["supply=external".into()];
    assert_eq!(causes(&trace(&changes, 0), &spec, &setup), []);
}

#[test]
fn a_display_that_is_turned_off_after_showing_its_data_has_no_cause() {
    let spec = Spec::load("st7565r").unwrap();
    let count = |script| {
        causes(
            &trace(&Host::play(Wire::Spi, Habits::default(), 1_000, script), 0),
            &spec,
            &Setup::default(),
        )
        .len()
    };
    assert_eq!(
        ["2F AF B0 10 00 =7F AE A5", "2F AF AE B0 10 00 =7F"].map(count),
        [0, 1]
    );
}

/// The first cause of a script, with `--spec` if one is given.
fn cause_of(
    wire: Wire,
    habits: Habits,
    script: &str,
    edit: impl Fn(&mut wire::Change),
    spec: &[&str],
) -> String {
    let mut changes = Host::play(wire, habits, 5_000, script);
    changes.iter_mut().for_each(edit);
    let scratch = Scratch::new();
    let path = scratch.file("board.vcd", trace(&changes, 0).vcd());
    let document = wavelint(&[&["check", &path, "--format", "json"], spec].concat()).json();
    document["captures"][0]["causes"][0]["kind"]
        .as_str()
        .unwrap_or("none")
        .to_owned()
}

const OLED: &str = "AE A8 3F A1 C8 20 02 8D 14 AF B0 10 00 =7F =08 =7F B1 10 04 =3E =41 =22";

fn unnamed((_, line, _): &mut wire::Change) {
    let place = ["SCK", "MOSI", "CS", "DC", "RST", "SCL", "SDA"]
        .iter()
        .position(|name| name == line);
    *line = ["D0", "D1", "D2", "D3", "D4", "D5", "D6"][place.unwrap()];
}

#[test]
fn a_function_set_for_the_other_width_is_out_of_step() {
    // The generator turns 0x38 into 0x28 on four lines, but not 0x3C.
    for (wire, set) in [(Wire::Four, "3C"), (Wire::Eight, "28")] {
        let script = format!("{set} 0C 01 3ms 06 80 =48 =65 =6C =6C =6F C0 =77 =6F =72 =6C =64");
        assert_eq!(
            cause_of(
                wire,
                Habits::default(),
                &script,
                |_| {},
                &["--spec", "hd44780u"]
            ),
            "out-of-step"
        );
    }
}

#[test]
fn a_select_and_a_register_line_that_are_exchanged_let_no_data_in() {
    let script = OLED.replace(" =", " / =").replace(" B", " / B");
    assert_eq!(
        cause_of(
            Wire::Spi,
            Habits::default(),
            &script,
            exchange(["CS", "DC"]),
            &["--spec", "ssd1306"]
        ),
        "lines-swapped"
    );
}

#[test]
fn one_run_of_data_is_enough_to_show_that_exchange() {
    let script = "AE A8 3F 20 00 8D 14 AF 21 00 7F 22 00 07 / =7F =08 =7F =3E =41 =22";
    let edit = exchange(["CS", "DC"]);
    let cause = cause_of(
        Wire::Spi,
        Habits::default(),
        script,
        edit,
        &["--spec", "ssd1306"],
    );
    assert_eq!(cause, "lines-swapped");
}

fn exchange(pair: [&'static str; 2]) -> impl Fn(&mut wire::Change) {
    move |(_, line, _)| {
        *line = pair
            .iter()
            .position(|it| it == line)
            .map_or(*line, |at| pair[1 - at])
    }
}

fn text_script(commands: &str, text: &str) -> String {
    let data: String = text.bytes().map(|byte| format!(" ={byte:02X}")).collect();
    format!("{commands}{data}")
}

#[test]
fn an_exchange_that_turns_the_display_off_is_told_from_a_missing_command() {
    for text in ["Temp 21.5 C", "Hello, world!", "Fan speed 40%", "12:45:07"] {
        let cause = |commands, pair| {
            let (script, spec) = (text_script(commands, text), ["--spec", "hd44780u"]);
            cause_of(
                Wire::Eight,
                Habits::default(),
                &script,
                exchange(pair),
                &spec,
            )
        };
        let found = [
            cause("38 08 01 3ms 06 0C", ["DB1", "DB2"]),
            cause("38 08 01 3ms 06", ["DB1", "DB1"]),
        ];
        assert_eq!(found, ["lines-swapped", "display-off"], "{text}");
    }
}

#[test]
fn a_function_set_for_eight_lines_does_not_shuffle_four_unnamed_ones() {
    let unnamed = |(_, line, _): &mut wire::Change| {
        let names = ["RS", "RW", "E", "DB4", "DB5", "DB6", "DB7"];
        let place = names.iter().position(|name| name == line);
        *line = ["D0", "D1", "D2", "D3", "D4", "D5", "D6"][place.unwrap()];
    };
    // The generator turns 0x38 into 0x28 on four lines, but not 0x3C.
    let script = text_script("3C 0C 01 3ms 06", "Hello, world!");
    assert_eq!(
        cause_of(Wire::Four, Habits::default(), &script, unnamed, &[]),
        "out-of-step"
    );
}

#[test]
fn digits_past_the_scan_limit_are_off_the_screen_unless_they_are_blank() {
    let cause = |digits: &str| {
        let script = format!("0F00 / 0B03 / 09F0 / 0A08 / 0C01 / 0130 / 026D / {digits}");
        cause_of(
            Wire::Max7219,
            Habits::default(),
            &script,
            |_| {},
            &["--spec", "max7219"],
        )
    };
    let found = [
        "0501 /",
        "0501 / 0400 /",
        "0500 / 060F / 077F /",
        "0501 / 050F /",
    ]
    .map(cause);
    assert_eq!(found, ["off-screen", "off-screen", "none", "none"]);
}

#[test]
fn a_fault_does_not_hide_the_chip_or_its_pins() {
    let text = "38 0C 01 3ms 06 80 =48 =65 =6C =6C =6F";
    let cases = [
        (
            Wire::Spi,
            Habits {
                released_early: Some("CS"),
                ..Habits::default()
            },
            OLED,
            "early-release",
        ),
        (
            Wire::Spi,
            Habits::default(),
            &OLED.replace("8D 14", ""),
            "no-power",
        ),
        (
            Wire::Backpack,
            Habits {
                port: Some([6, 4, 7, 0]),
                ..Habits::default()
            },
            text,
            "expander-wiring",
        ),
        (
            Wire::Backpack,
            Habits {
                is_unanswered: true,
                ..Habits::default()
            },
            text,
            "wrong-address",
        ),
    ];
    for (wire, habits, script, kind) in cases {
        assert_eq!(cause_of(wire, habits, script, unnamed, &[]), kind);
    }
}

fn first_cause(path: &str, options: &str) -> serde_json::Value {
    let args = ["check", path, "--format", "json", "--spec"]
        .into_iter()
        .chain(options.split(' '));
    wavelint(&args.collect::<Vec<_>>()).json()["captures"][0]["causes"][0]["kind"].clone()
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn each_of_the_classic_faults_leads_with_its_cause() {
    let cases = [
        ("data-reversed", "hd44780u", "lines-swapped"),
        ("db6-stuck", "hd44780u", "line-stuck"),
        ("rw-stuck-high", "hd44780u", "line-stuck"),
        ("extra-strobe", "hd44780u", "out-of-step"),
        ("spare-nibble", "hd44780u", "out-of-step"),
        ("ninth-clock", "st7565r", "out-of-step"),
        ("init-as-bytes", "hd44780u --power-on 0", "no-init"),
        ("text-in-cgram", "hd44780u", "off-screen"),
        ("one-line-mode", "hd44780u --panel 16x2", "off-screen"),
        ("other-backpack", "hd44780u", "expander-wiring"),
        ("no-acknowledge", "ssd1306", "wrong-address"),
        ("spi-mode-2", "st7565r", "spi-mode"),
        ("dc-released-early", "st7565r", "early-release"),
        ("no-power-control", "st7565r", "no-power"),
        ("reset-stays-low", "st7565r", "held-in-reset"),
        ("uc1701-init", "st7565r", "wrong-chip"),
        ("ssd1306-init", "sh1106", "wrong-chip"),
        ("sleep-out-no-wait", "st7789v", ""),
    ];
    let found = cases.map(|(name, options, _)| {
        let kind = first_cause(&corpus(&format!("cases/causes/{name}.vcd")), options);
        (name, kind.as_str().unwrap_or_default().to_owned())
    });
    assert_eq!(found, cases.map(|(name, _, kind)| (name, kind.to_owned())));
}
