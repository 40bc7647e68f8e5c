//! Real captures, against the worst values that a separate checker found in them.

use serde_json::Value;

use crate::support::{corpus, wavelint};

struct Checked(Value);

fn check(capture: &str, options: &str) -> Checked {
    let path = corpus(&format!("captures/{capture}"));
    let options: Vec<&str> = options.split(' ').collect();
    let run = wavelint(
        &[
            &["check", &path, "--format", "json", "--spec"],
            &options[..],
        ]
        .concat(),
    );
    assert!(run.code < 2, "{}", run.stderr);
    Checked(run.json()["captures"][0].take())
}

/// The VCD, once its sigrok session has given the same counts and verdicts.
fn twins(stem: &str, options: &str) -> Checked {
    let [vcd, session] = ["vcd", "sr"].map(|format| check(&format!("{stem}.{format}"), options));
    let outcome = |rule: &Value| {
        [
            "id",
            "status",
            "passed",
            "failed",
            "inconclusive",
            "observed",
        ]
        .map(|key| rule[key].clone())
    };
    assert!(
        vcd.rules().map(outcome).eq(session.rules().map(outcome)),
        "{stem}"
    );
    assert_eq!(vcd.0["verdict"], session.0["verdict"]);
    vcd
}

impl Checked {
    fn rules(&self) -> impl Iterator<Item = &Value> {
        self.0["rules"].as_array().unwrap().iter()
    }

    fn rule(&self, id: &str) -> &Value {
        self.rules().find(|rule| rule["id"] == id).unwrap()
    }

    /// Holds the datasheet's rows alone, whose ids start with `t` or `f` and have no hyphen.
    #[track_caller]
    fn has(&self, period: f64, failing: &[(&str, u64)], inconclusive: &[&str]) -> &Self {
        assert!((self.0["sample_period_ns"].as_f64().unwrap() - period).abs() < 1e-3);
        let having = |status: &'static str| {
            let rules = self.rules().filter(move |rule| rule["status"] == status);
            let rules = rules.map(|rule| {
                (
                    rule["id"].as_str().unwrap(),
                    rule["failed"].as_u64().unwrap(),
                )
            });
            rules.filter(|(id, _)| id.starts_with(['t', 'f']) && !id.contains('-'))
        };
        assert_eq!(having("fail").collect::<Vec<_>>(), failing);
        assert_eq!(
            having("inconclusive").map(|(id, _)| id).collect::<Vec<_>>(),
            inconclusive
        );
        self
    }

    #[track_caller]
    fn least(&self, values: &[(&str, f64)]) {
        for (id, expected) in values {
            let least = self.rule(id)["observed"]["min"].as_f64().unwrap();
            assert!(
                (least - expected).abs() < 0.05,
                "{id} is {least}, not {expected}"
            );
        }
    }
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn a_capture_that_starts_with_e_high_and_has_no_rw_passes() {
    let blink = twins("hd44780/hd44780-blink", "ml9040");
    assert_eq!(blink.0["verdict"], "pass");
    blink.has(2000.0, &[], &[]).least(&[
        ("tB", 70e3),
        ("tW", 8e3),
        ("tA", 110e3),
        ("tL", 168e3),
        ("tC", 176e3),
        ("tI", 26e3),
        ("tH", 112e3),
    ]);
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn a_strobe_of_one_sample_is_inconclusive_and_gets_a_warning() {
    let scroll = twins("hd44780/hd44780-scroll", "ml9040");
    scroll.has(5000.0, &[], &["tW"]).least(&[("tW", 5000.0)]);
    assert!(
        scroll.0["warnings"][0]
            .as_str()
            .unwrap()
            .contains("one sample wide")
    );
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn rs_falls_inside_the_first_pulse() {
    twins("hd44780/hd44780-reset-init-hello", "ml9040")
        .has(20.0, &[("tB", 1)], &[])
        .least(&[("tB", -50_028_980.0), ("tW", 970_160.0), ("tI", 963_080.0)]);
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn i2c_at_400_khz_on_an_ml9489() {
    twins(
        "i2c/24aa025uid_seqrndread16_pagewrite16_seqrndread16",
        "ml9489",
    )
    .has(250.0, &[("tLOW", 464)], &["fSCL", "tHD_DAT"])
    .least(&[("tLOW", 1000.0)]);
    twins("i2c/trekstor_ebr30_a_i2c_0x15", "ml9489")
        .has(250.0, &[], &["fSCL", "tLOW", "tHIGH"])
        .least(&[("tLOW", 1500.0), ("tHIGH", 750.0), ("tSU_DAT", 500.0)]);
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn i2c_in_standard_mode() {
    twins("i2c/8564je_continous_reg_read_100", "i2c-standard")
        .has(62.5, &[], &[])
        .least(&[
            ("tLOW", 5437.5),
            ("tHIGH", 5500.0),
            ("tBUF", 6562.5),
            ("tHD_DAT", 250.0),
        ]);
    let sensor = check("i2c/i2c-sht21-100khz-read-serial-hold.sr", "i2c-standard");
    sensor
        .has(125.0, &[("fSCL", 394)], &["tHIGH", "tHD_STA", "tHD_DAT"])
        .least(&[("tHIGH", 3875.0), ("tHD_STA", 4000.0)]);
    let fastest = sensor.rule("fSCL")["observed"]["max"].as_f64().unwrap();
    assert!((fastest - 106.7e3).abs() < 50.0);
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn serial_buses_of_graphic_chips() {
    check(
        "graphic-serial/mx340_update.vcd",
        "ml9059 --vdd 5 --sample-rate 50MHz",
    )
    .has(20.0, &[], &[])
    .least(&[
        ("tSCYC", 980.0),
        ("tSHW", 500.0),
        ("tSLW", 460.0),
        ("tSAS", 7440.0),
        ("tSAH", 1120.0),
        ("tSDS", 420.0),
        ("tSDH", 500.0),
        ("tCSS", 960.0),
        ("tCSH", 940.0),
    ]);
    twins("graphic-serial/st7735_snippet", "ml9059 --vdd 5")
        .has(
            41.667,
            &[("tSCYC", 1961)],
            &["tSHW", "tSLW", "tSDS", "tSDH"],
        )
        .least(&[
            ("tSCYC", 83.3),
            ("tSHW", 41.7),
            ("tSLW", 41.7),
            ("tSDS", 41.7),
            ("tSDH", 41.7),
        ]);
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn a_clock_that_rises_while_load_is_high() {
    twins("three-wire/max6921_data_10mhz", "ml9489")
        .has(100.0, &[("tLC", 2)], &["tSU", "tHD"])
        .least(&[
            ("tLC", -100.0),
            ("tSU", 0.0),
            ("tHD", 100.0),
            ("tWCP2", 600.0),
            ("tCL", 1300.0),
        ]);
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn the_other_sessions_agree_with_their_vcds() {
    for name in ["customcharacter", "test_204"] {
        twins(&format!("hd44780/hd44780-{name}"), "hd44780u");
    }
    for name in [
        "24aa025uid_bytewrite5_6ms_delay_trigger_sda_low",
        "pca9571_sequence",
        "rtc_ds1307_200khz",
    ] {
        twins(&format!("i2c/{name}"), "i2c-fast");
    }
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn a_scope_capture_of_i2c_gives_its_rise_time_and_its_bytes() {
    for (name, options) in [
        (
            "analog/tek_mdo4104c_RTC.csv",
            "i2c-standard --vdd 5 --pin SDA=CH1 --pin SCL=CH2",
        ),
        ("analog/RTC.sr", "i2c-standard --vdd 5"),
    ] {
        let checked = check(name, options);
        // The clock runs at the limit itself, 100 kHz, which no sampled capture can settle.
        let slowest = checked.has(20.0, &[], &["fSCL"]).rule("tr")["observed"]["max"]
            .as_f64()
            .unwrap();
        assert!((slowest - 74.0).abs() < 1.0, "{slowest}");

        let path = corpus(&format!("captures/{name}"));
        let args = [
            vec!["decode", &path, "--format", "json", "--spec"],
            options.split(' ').collect(),
        ];
        let decoded = wavelint(&args.concat()).json();
        let transfers = decoded["transfers"].as_array().unwrap();
        let addresses = transfers
            .iter()
            .filter(|transfer| transfer["kind"] == "address");
        let addresses: Vec<u64> = addresses
            .map(|t| t["byte"].as_u64().unwrap() >> 1)
            .collect();
        assert_eq!((addresses, transfers.len()), (vec![0x68, 0x68], 10));
    }
}
