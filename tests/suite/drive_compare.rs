//! `drive compare` from the command line, on ngspice's traces and on `drive synth`'s files.

use serde_json::{Value, json};

use crate::support::{Run, Scratch, corpus, wavelint};

const SEGMENT: &str =
    "--duty 1/4 --bias 1/3 --vlcd 5 --frame-rate 150Hz --pixels traces/drive/segment.txt";
const CHARACTER: &str = "--pin COM1=CH1 --pin COM9=CH2 --pin SEG1..SEG2=CH3..CH4";

fn compare(path: &str, options: &str) -> Run {
    let options: Vec<&str> = options.split_whitespace().collect();
    wavelint(&[&["drive", "compare", path], &options[..]].concat())
}

/// The exit code, and the capture's part of the JSON.
fn trace(name: &str, options: &str) -> (i32, Value) {
    let run = compare(
        &format!("traces/drive/{name}.csv"),
        &format!("{options} --format json"),
    );
    (run.code, run.json()["captures"][0].take())
}

fn rule<'a>(capture: &'a Value, id: &str) -> &'a Value {
    capture["rules"]
        .as_array()
        .unwrap()
        .iter()
        .find(|rule| rule["id"] == id)
        .unwrap()
}

#[track_caller]
fn assert_fails(capture: &Value, id: &str, words: &str) {
    let is_it = |finding: &Value| {
        finding["rule"] == id
            && finding["status"] == "fail"
            && finding["message"].as_str().unwrap().contains(words)
    };
    assert_eq!(rule(capture, id)["status"], "fail");
    assert!(rule(capture, id)["advice"].is_string());
    assert!(
        capture["findings"].as_array().unwrap().iter().any(is_it),
        "{:#}",
        capture["findings"]
    );
}

#[track_caller]
fn assert_near(value: &Value, expected: f64, within: f64) {
    assert!(
        (value.as_f64().unwrap() - expected).abs() <= within,
        "{value} is not {expected}"
    );
}

#[test]
fn the_healthy_circuit_passes_every_rule() {
    let (code, capture) = trace("healthy", SEGMENT);
    assert_eq!((code, &capture["verdict"]), (0, &json!("pass")));
    for id in ["level", "frame-rate", "dc", "scan", "pixels"] {
        assert_eq!(rule(&capture, id)["status"], "pass", "{id}");
    }
}

#[test]
fn with_nothing_given_the_netlists_values_are_measured() {
    let (code, capture) = trace("healthy", "");
    let measured = &capture["measured"];
    assert_eq!((code, &rule(&capture, "dc")["status"]), (0, &json!("pass")));
    assert_eq!(
        [&measured["duty"], &measured["bias"], &measured["waveform"]],
        [&json!(4), &json!(3), &json!("a")]
    );
    assert_near(&measured["frame_rate_hz"], 154.5, 0.2);
    assert_near(&measured["vlcd"], 5.0, 0.02);
    assert_eq!(
        capture["screen"]["pixels"],
        json!(["#.#", ".#.", "##.", ".#."])
    );
}

#[test]
fn a_ladder_resistor_three_times_too_large_fails_level() {
    for options in [SEGMENT, "", "--spec ml9489"] {
        let (code, capture) = trace("bad-ladder", options);
        assert_eq!(code, 1);
        assert_fails(&capture, "level", "where 2/3 VLCD should be 3.3");
        let cause = capture["causes"][0]["message"].as_str().unwrap();
        assert!(
            cause.contains("top resistor") && cause.contains("about 3 times"),
            "{cause}"
        );
        // The tap lies at 2/5 of 5 V, and not at 2/3.
        assert_near(
            &rule(&capture, "level")["observed"]["max"],
            5.0 * (2.0 / 3.0 - 0.4),
            0.05,
        );
    }
}

#[test]
fn an_offset_fails_dc_and_no_other_rule() {
    let (code, capture) = trace("dc-offset", SEGMENT);
    assert_eq!(code, 1);
    assert_fails(&capture, "dc", "COM1 − SEG1");
    assert_near(&rule(&capture, "dc")["observed"]["max"], 0.2, 0.01);
    assert!(
        capture["findings"]
            .as_array()
            .unwrap()
            .iter()
            .all(|finding| finding["rule"] == "dc")
    );
}

#[test]
fn dc_within_the_scopes_error_of_the_limit_is_inconclusive() {
    for (options, status) in [
        ("--dc-limit 0.22", "pass"),
        ("--dc-limit 170mV", "inconclusive"),
        ("--dc-limit 170mV --accuracy 0", "fail"),
        ("--accuracy 0.2", "inconclusive"),
    ] {
        assert_eq!(
            rule(&trace("dc-offset", options).1, "dc")["status"],
            status,
            "{options}"
        );
    }
    assert_eq!(trace("dc-offset", "--accuracy 0.2").0, 0);
    assert_eq!(trace("dc-offset", "--accuracy 0.2 --strict").0, 1);
    assert_eq!(trace("dc-offset", "--allow dc").0, 0);
    assert_eq!(trace("healthy", "--require pixels").0, 1);
}

#[test]
fn a_shorted_segment_fails_scan_and_reads_as_unknown() {
    let (code, capture) = trace("stuck-segment", SEGMENT);
    assert_eq!(code, 1);
    assert_fails(&capture, "scan", "SEG2 is stuck");
    assert_eq!(
        capture["screen"]["pixels"],
        json!(["#?#", ".?.", "#?.", ".?."])
    );
}

#[test]
fn dead_slots_of_a_simulated_microcontroller_are_measured() {
    let (code, capture) = trace("dead-time", "--pixels traces/drive/segment.txt");
    let measured = &capture["measured"];
    assert_eq!((code, &capture["verdict"]), (0, &json!("pass")));
    assert_eq!(
        [&measured["dead_slots"], &measured["dead_time"]],
        [&json!(2), &json!(0.2)]
    );
    assert_near(&measured["frame_rate_hz"], 64.6, 0.1);
    // An off pixel has one step of 1 V for eight slots in ten, and an on pixel √3 times that.
    assert_near(&measured["v_off_rms"], 0.8f64.sqrt(), 0.015);
    assert_near(&measured["on_off_ratio"], 3f64.sqrt(), 0.02);
}

#[test]
fn the_host_gives_the_mode_and_the_picture_to_expect() {
    let scratch = Scratch::new();
    let glass = scratch.path("glass.csv");
    for (chip, bus, other_mode) in [
        ("ml9489", "i2c", "--duty 1/3"),
        ("ml9059", "8080", "--bias 1/6"),
        ("pcd8544", "serial", "--bias 1/4"),
    ] {
        let host = format!("--spec {chip} --from-capture traces/{chip}-{bus}-clean.vcd");
        let status_of = |options: &str, id| {
            let synth = format!("drive synth {options} -o {glass}");
            assert_eq!(
                wavelint(&synth.split(' ').collect::<Vec<_>>()).code,
                0,
                "{synth}"
            );
            let run = compare(&glass, &format!("{host} --format json"));
            rule(&run.json()["captures"][0], id)["status"].clone()
        };
        assert_eq!(status_of(&host, "pixels"), "pass", "{chip}");
        assert_eq!(
            status_of(&format!("--spec {chip}"), "pixels"),
            "fail",
            "{chip}"
        );
        assert_eq!(
            status_of(&format!("{host} {other_mode}"), "scan"),
            "fail",
            "{chip}"
        );
    }
    compare(&glass, "--at 1ms").assert_refused(&["--from-capture"]);
}

#[test]
fn a_display_that_the_host_has_switched_off_must_be_at_rest() {
    let scratch = Scratch::new();
    let host = "--spec ml9489 --from-capture traces/ml9489-i2c-clean.vcd --power-on 0";
    let synth = format!("drive synth {host} --to 2ms");
    let synth = wavelint(&synth.split(' ').collect::<Vec<_>>());
    assert!(synth.stderr.contains("the display is off"), "{synth:#?}");
    let level = |path: &str| compare(path, &format!("{host} --at 2ms --format json")).rule("level");
    for (volts, status) in [("0.01", "pass"), ("0.08", "inconclusive"), ("0.5", "fail")] {
        let csv =
            format!("time,COM1,SEG1\n0,0.001,{volts}\n0.01,0.002,{volts}\n0.02,0.001,{volts}\n");
        assert_eq!(
            level(&scratch.file("off.csv", csv))["status"],
            status,
            "{volts}"
        );
    }
    let running = level("traces/drive/healthy.csv");
    assert_eq!(
        [&running["status"], &running["failed"]],
        [&json!("fail"), &json!(5)]
    );
}

#[test]
fn the_bus_capture_has_its_own_time_axis() {
    let host =
        "--spec ml9489 --from-capture traces/ml9489-i2c-clean.vcd --power-on 0 --format json";
    let pixels =
        |options| compare("traces/drive/healthy.csv", &format!("{host} {options}")).rule("pixels");
    // Twice as fast, the bus has switched the display on by then.
    assert_eq!(pixels("--at 2ms")["status"], "not_measurable");
    assert_eq!(pixels("--at 2ms --bus-timescale 500ps"), pixels(""));
    compare("traces/drive/healthy.csv", "--bus-sample-rate 1MHz")
        .assert_refused(&["--from-capture"]);
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn the_picture_of_a_real_driver_is_read_back_from_the_glass_of_each_chip() {
    let scratch = Scratch::new();
    let glass = scratch.path("glass.vcd");
    for (chip, driver) in [
        ("ht1621", "ht1621-serial-valerionew-1"),
        ("ks0108", "ks0108-parallel-u8g2-1"),
        ("pcf8576", "pcf8576-i2c-nbagaev-1"),
        ("st7032", "st7032-i2c-real"),
        ("st7567", "st7567-spi-u8g2-1"),
        ("st7920", "st7920-serial-u8g2-1"),
        ("uc1701", "uc1701-spi-u8g2-1"),
    ] {
        let bus = corpus(&format!("drivers/{driver}.vcd.gz"));
        let host = ["--spec", chip, "--from-capture", &bus, "--format", "json"];
        let synth = wavelint(&[&["drive", "synth", "-o", &glass], &host[..]].concat());
        assert_eq!(synth.code, 0, "{synth:#?}");
        let run = wavelint(&[&["drive", "compare", &glass], &host[..]].concat());
        assert_eq!(
            (run.code, &run.rule("pixels")["status"]),
            (0, &json!("pass")),
            "{chip}"
        );
    }
}

#[test]
fn a_character_chips_levels_hang_from_vdd() {
    let (code, capture) = trace("character", &format!("{CHARACTER} --spec ml9040 --vdd 5"));
    assert_eq!((code, &capture["verdict"]), (0, &json!("pass")));
    assert_near(&capture["measured"]["vlcd"], 6.5, 0.03);
    assert_eq!(
        capture["screen"]["pixels"].as_array().unwrap()[5..10],
        ["##", "#.", "..", "..", ".#"]
    );
    assert_eq!(trace("character", CHARACTER).1["verdict"], "pass");
    assert_fails(
        &trace("character", &format!("{CHARACTER} --spec ml9040 --vdd 4.5")).1,
        "level",
        "where VDD should be 4.5 V",
    );
}

#[test]
fn what_differs_from_the_expectation_fails_its_rule() {
    for (options, id, words) in [
        ("--duty 1/3", "scan", "the duty is 1/4, not 1/3"),
        ("--duty static", "scan", "the duty is 1/4, not static"),
        ("--bias 1/2", "scan", "the bias is 1/3, not 1/2"),
        ("--waveform b", "scan", "has waveform A, not waveform B"),
        ("--spec ml9040", "scan", "not 1/8 or 1/11 or 1/16"),
        ("--pin COM2=COM3", "scan", "COM2 is selected in line 3"),
        ("--frame-rate 140Hz", "frame-rate", "126 Hz to 154 Hz"),
        ("--spec ml9489 --fosc 20kHz", "frame-rate", "154.5 Hz"),
        ("--vlcd 4.4", "level", "where VLCD should be 4.4"),
    ] {
        assert_fails(&trace("healthy", options).1, id, words);
    }
    assert_fails(
        &trace("dc-offset", "--tolerance 0.1").1,
        "level",
        "SEG1 is at",
    );
}

#[test]
fn wrong_pixels_are_named_and_unknown_ones_ignored() {
    let scratch = Scratch::new();
    let pixels = scratch.file("wrong.txt", "#??#\n?.?#\n");
    let (_, capture) = trace("healthy", &format!("--pixels {pixels}"));
    assert_fails(
        &capture,
        "pixels",
        "the pixel at COM2, SEG2 is on, and should be off",
    );
    assert_eq!(
        [
            &rule(&capture, "pixels")["passed"],
            &rule(&capture, "pixels")["failed"]
        ],
        [1, 1]
    );
}

#[test]
fn less_than_a_repeat_leaves_dc_inconclusive() {
    for (name, options) in [
        ("dc-offset", "--to 5ms"),
        ("dc-offset", "--duty 1/4 --from 2ms --to 7ms"),
        ("character", &format!("{CHARACTER} --to 25ms")),
    ] {
        let (code, capture) = trace(name, options);
        assert_eq!(
            (code, &rule(&capture, "dc")["status"]),
            (0, &json!("inconclusive")),
            "{options}"
        );
    }
    assert_eq!(
        trace("healthy", "--to 2ms").1["measured"]["duty"],
        Value::Null
    );
}

#[test]
fn what_synth_writes_is_read_back_with_its_dc() {
    let scratch = Scratch::new();
    for (options, file) in [
        ("--duty static", "a.csv"),
        ("--spec ml9489 --duty 1/3 --bias 1/2", "b.vcd"),
        ("--spec ml9040 --duty 1/8 --waveform b --vlcd 6.5", "c.csv"),
        ("--spec ml9059 --scan reverse", "d.vcd"),
        ("--duty 1/16 --waveform lines:8", "e.csv"),
        ("--duty 1/4 --bias 1/2 --dead-time 20%", "f.csv"),
        ("--duty 1/8 --waveform a --dead-time slots:3", "g.vcd"),
    ] {
        let path = scratch.path(file);
        let words: Vec<&str> = options.split(' ').collect();
        let synth = wavelint(
            &[
                &["drive", "synth", "--format", "json", "-o", &path],
                &words[..],
            ]
            .concat(),
        )
        .json();
        let run = compare(&path, &format!("{options} --format json"));
        let capture = &run.json()["captures"][0];
        assert_eq!(run.stderr, "");
        assert_eq!(
            capture["verdict"],
            if synth["dc"] == 0.0 { "pass" } else { "fail" },
            "{options}"
        );
        assert_near(
            &rule(capture, "dc")["observed"]["max"],
            synth["dc"].as_f64().unwrap(),
            1e-4,
        );
        assert!(
            capture["screen"]["pixels"][0]
                .as_str()
                .unwrap()
                .starts_with("#.#."),
            "{options}"
        );
    }
}

#[test]
fn the_overlay_names_the_pins_and_their_troubles() {
    let scratch = Scratch::new();
    let path = scratch.path("overlay.svg");
    for (name, options, words) in [
        ("stuck-segment", "", "scan: fail"),
        ("healthy", "--to 2ms", "no scan was found"),
    ] {
        trace(name, &format!("{options} --report {path}"));
        let svg = std::fs::read_to_string(&path).unwrap();
        assert!(
            ["COM3", "SEG2", words]
                .iter()
                .all(|word| svg.contains(word)),
            "{name}"
        );
    }
}

#[test]
fn what_cannot_be_compared_is_refused_with_the_reason() {
    let scratch = Scratch::new();
    let healthy = "traces/drive/healthy.csv";
    let flat = scratch.file("flat.csv", "time,COM1\n0,2.5\n0.001,2.51\n0.002,2.5\n");
    let ragged = format!("--pixels {}", scratch.file("ragged.txt", "##\n#\n"));
    for (path, options, words) in [
        ("traces/ml9040-parallel-clean.vcd", "", "only logic signals"),
        ("traces/drive/character.csv", "", "--pin COM1=<signal>"),
        (&flat, "", "no COM moves"),
        (healthy, &ragged, "line 2: the rows are ragged"),
        (healthy, "--pin COM1=CH9", "no signal CH9"),
        (healthy, "--pin E=COM1", "names no COM or SEG"),
        (
            healthy,
            "--pin COM1=SEG1 --pin SEG2=SEG1",
            "another pin has",
        ),
        (
            healthy,
            "--spec ml9489 --pin COM5=COM3",
            "there is no pin COM5",
        ),
        (healthy, "--tolerance -1", "out of range"),
        (healthy, "--from 1s", "nothing between --from and --to"),
        (healthy, "--report x.doc", "cannot tell what to write"),
    ] {
        compare(path, options).assert_refused(&[words]);
    }
}
