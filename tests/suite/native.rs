//! Instruments' own files through the command line. Their values are tested in `src/capture/tests`.

use std::fs;

use serde_json::Value;

use crate::support::instruments::{E, SAL_META, sal, sal_channel, saleae_analog};
use crate::support::{Scratch, corpus, wavelint};

/// The verdict of a check, and each rule's counts.
#[track_caller]
fn outcome(path: &str, options: &str) -> Vec<Value> {
    let mut args = vec!["check", path, "--format", "json"];
    args.extend(options.split(' '));
    let report = wavelint(&args).json();
    assert_ne!(report["verdict"], "error", "{report:#}");
    let rules = report["captures"][0]["rules"].as_array().unwrap().iter();
    let keys = ["id", "status", "passed", "failed", "inconclusive"];
    let rules = rules.map(|rule| keys.map(|key| rule[key].clone()).into_iter().collect());
    [report["verdict"].clone()]
        .into_iter()
        .chain(rules)
        .collect()
}

#[test]
fn an_analyzers_settings_name_the_pins_of_channels_that_are_not_named_for_one() {
    let settings = r#"{"title":"SCL","setting":{"type":"Channel","value":0}},{"title":"SDA""#;
    let meta = SAL_META.replace(r#"{"title":"Enable""#, settings);
    let meta = meta.replace(r#""E""#, r#""Channel 0""#);
    let scratch = Scratch::new();
    let decode = |meta: &str| {
        let path = scratch.file("bus.sal", sal(meta, &sal_channel(2, &E, &[(0, 16)], None)));
        wavelint(&["decode", &path, "--spec", "i2c-standard"])
    };
    assert_eq!(decode(&meta).code, 0);
    let listing = wavelint(&["signals", &scratch.path("bus.sal")]).stdout;
    assert!(
        listing.contains("Channel 0  logic      3 changes, decoded as SCL"),
        "{listing}"
    );
    // A channel's own name comes first, so that both are now SDA and none is SCL.
    decode(&meta.replace("Channel 0", "SDA")).assert_refused(&["no signal for pin SCL"]);
}

#[test]
fn a_channel_without_a_name_has_that_of_its_file() {
    let scratch = Scratch::new();
    let run = wavelint(&[
        "signals",
        &scratch.file("VDD.bin", saleae_analog(0)),
        "--format",
        "json",
    ]);
    assert_eq!(run.json()["signals"][0]["name"], "VDD");
}

#[test]
fn a_format_without_a_signature_is_named_by_its_extension() {
    let scratch = Scratch::new();
    for (name, maker) in [
        ("SDS00001.BIN", "Siglent"),
        ("bus.logicdata", "Logic 1"),
        ("bus.ila", "Vivado"),
        ("bus.stp", "SignalTap"),
    ] {
        let path = scratch.file(name, [2, 0, 0, 0, 1, 0, 0, 0]);
        wavelint(&["signals", &path]).assert_refused(&[maker, "CSV"]);
    }
}

#[test]
fn a_refused_file_in_a_folder_is_left_out_with_a_warning() {
    let scratch = Scratch::new();
    scratch.file("in/CH1.bin", saleae_analog(0));
    scratch.file("in/CH2.wfm", b"\xa5\xa5\0\0\0\0");
    let run = wavelint(&["signals", "--merge", &scratch.path("in")]);
    assert!(run.stderr.contains("CH2.wfm is in a format"), "{run:#?}");
}

/// `index.json` has what a separate decoder read from each file.
#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn real_files_have_the_values_that_another_decoder_read() {
    let index = fs::read(corpus("native/index.json")).unwrap();
    for expected in serde_json::from_slice::<Vec<Value>>(&index).unwrap() {
        let file = expected["file"].as_str().unwrap();
        let run = wavelint(&[
            "signals",
            &corpus(&format!("native/{file}")),
            "--format",
            "json",
        ]);
        if file.contains("refuse") || file.starts_with("rigol-wfm") {
            run.assert_refused(&["save"]);
            continue;
        }
        let is_near = |found: &Value, wanted: &Value, error: f64| {
            (wanted.as_f64()).is_none_or(|wanted| (found.as_f64().unwrap() - wanted).abs() <= error)
        };
        let listing = run.json();
        for (key, error) in [("sample_period_ns", 1e-9), ("start_ns", 1e-4)] {
            assert!(
                is_near(&listing[key], &expected[key], error),
                "{file}: {listing:#}"
            );
        }
        let channels = expected["channels"].as_array().unwrap().iter();
        let channels: Vec<_> = channels
            .filter(|it| it["kind"] != "analog, raw codes")
            .collect();
        let signals = listing["signals"].as_array().unwrap();
        assert_eq!(signals.len(), channels.len(), "{file}");
        for (signal, channel) in signals.iter().zip(channels) {
            let is_same = |key: &str| channel[key].is_null() || signal[key] == channel[key];
            let agrees = ["name", "kind", "changes"].into_iter().all(is_same)
                && is_near(&signal["min"], &channel["min_v"], 2e-6)
                && is_near(&signal["max"], &channel["max_v"], 2e-6);
            assert!(agrees, "{file}: {signal} is not {channel}");
        }
    }
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn real_sal_sessions_get_the_verdicts_of_their_vcds() {
    let spec = "--spec ml9059 --vdd 5 --sample-rate 50MHz";
    let pins = "--pin SI=Channel0 --pin RES=Channel2 --pin CS1=Channel4 --pin SCL=Channel5 --pin A0=Channel6";
    let session = |path| outcome(&corpus(path), &format!("{spec} {pins}"));
    let vcd = |name| {
        outcome(
            &corpus(&format!("captures/graphic-serial/{name}.vcd")),
            spec,
        )
    };
    assert_eq!(
        session("native/sal/meta16_mx340_power_up.sal"),
        vcd("mx340_power_up")
    );
    // This one is another recording of the VCD's traffic, trimmed to its first byte.
    assert_eq!(
        session("captures/graphic-serial/mx340_sleep.sal")[0],
        vcd("mx340_standby")[0]
    );
    // Here the session's I2C analyzer names the pins.
    let spec = "--spec i2c-standard --sample-rate 100MHz";
    let [session, vcd] = [
        "native/sal/cl84209_handset_i2c.sal",
        "drivers/st7032-i2c-real.vcd.gz",
    ];
    assert_eq!(outcome(&corpus(session), spec), outcome(&corpus(vcd), spec));
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn real_isf_files_get_the_verdicts_of_their_csv() {
    let options = "--spec i2c-standard --vdd 5 --pin SDA=CH1 --pin SCL=CH2";
    let [sda, scl] =
        [1, 2].map(|number| corpus(&format!("native/tek-isf/mdo4104c_CH{number}.isf")));
    let scratch = Scratch::new();
    let both = scratch.file(
        "both.isf",
        [sda, scl].map(|path| fs::read(path).unwrap()).concat(),
    );
    let csv = corpus("captures/analog/tek_mdo4104c_RTC.csv");
    assert_eq!(outcome(&both, options), outcome(&csv, options));
}
