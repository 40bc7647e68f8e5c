//! Voltages as pins. Edges are straight ramps, so that every crossing has a closed form.

use std::fmt::Write;
use std::num::NonZeroUsize;

use wavelint::{Capture, OpenOptions, Setup, Spec, Volts};

use crate::support::{Random, Run, Scratch, wavelint};

/// A channel's name, and the corners of its voltage as nanoseconds and volts.
type Channel<'a> = (&'a str, &'a [(f64, f64)]);

fn voltage(corners: &[(f64, f64)], ns: f64) -> f64 {
    let next = corners.partition_point(|(time, _)| *time <= ns);
    match (corners[..next].last(), corners.get(next)) {
        (Some((t0, v0)), Some((t1, v1))) => v0 + (v1 - v0) * (ns - t0) / (t1 - t0),
        (before, after) => before.or(after).unwrap().1,
    }
}

/// Checks 4 µs of a scope's export with a sample every `period` nanoseconds.
fn check(channels: &[Channel], period: usize, options: &str) -> Run {
    let names: Vec<&str> = channels.iter().map(|(name, _)| *name).collect();
    let mut csv = format!("Time (s),{}\n", names.join(","));
    for ns in (0..4000).step_by(period) {
        let volts = channels
            .iter()
            .map(|(_, corners)| format!(",{:.4}", voltage(corners, ns as f64)));
        writeln!(csv, "{ns}e-9{}", volts.collect::<String>()).unwrap();
    }
    check_table(&csv, options)
}

fn check_table(csv: &str, options: &str) -> Run {
    let scratch = Scratch::new();
    let path = scratch.file("scope.csv", csv);
    wavelint(
        &[
            vec!["check", &path, "--format", "json", "--spec"],
            options.split(' ').collect(),
        ]
        .concat(),
    )
}

#[track_caller]
fn assert_least(run: &Run, id: &str, ns: f64) {
    let least = run.rule(id)["observed"]["min"].as_f64().unwrap();
    assert!((least - ns).abs() < 0.01, "{id} is {least}, not {ns}");
}

/// Ramps of 100 ns between 0 and 5 V, which cross 1 V and 4 V at a fifth from either end.
const STROBES: &[(f64, f64)] = &[
    (1000.0, 0.0),
    (1100.0, 5.0),
    (1700.0, 5.0),
    (1800.0, 0.0),
    (2500.0, 0.0),
    (2600.0, 5.0),
    (3200.0, 5.0),
    (3300.0, 0.0),
];

#[test]
fn a_minimum_runs_from_the_end_of_one_edge_to_the_start_of_the_next() {
    let select: &[_] = &[(500.0, 0.0), (600.0, 5.0), (1900.0, 5.0), (2000.0, 0.0)];
    let run = check(&[("E", STROBES), ("RS", select)], 4, "ml9044a --vdd 5");
    assert_least(&run, "tW", 1720.0 - 1080.0);
    assert_least(&run, "tL", 2520.0 - 1780.0);
    assert_least(&run, "tB", 1020.0 - 580.0);
    assert_least(&run, "tA", 1920.0 - 1780.0);
    assert_least(&run, "tC", 1500.0);
    assert_least(&run, "tr", 60.0);
    assert_eq!(run.rule("tf")["status"], "fail");
}

#[test]
fn a_rise_time_is_of_its_own_pins_rising_edges_only() {
    let strobe: &[_] = &[(1000.0, 0.0), (1020.0, 5.0), (1700.0, 5.0), (1900.0, 0.0)];
    let select: &[_] = &[(200.0, 0.0), (600.0, 5.0)];
    let run = check(&[("E", strobe), ("RS", select)], 2, "ml9044a --vdd 5");
    let (rise, fall) = (run.rule("tr"), run.rule("tf"));
    assert_eq!([&rise["status"], &fall["status"]], ["pass", "fail"]);
    assert_least(&run, "tr", 0.6 * 20.0);
    assert_least(&run, "tf", 0.6 * 200.0);
    assert!(run.stdout.contains("E falls in 120 ns"), "{run:?}");
}

#[test]
fn a_dip_of_the_supply_is_no_runt() {
    let supply: &[_] = &[(300.0, 5.0), (350.0, 2.0), (400.0, 5.0)];
    let run = check(&[("E", STROBES), ("VDD", supply)], 2, "ml9044a --vdd 5");
    assert_eq!(run.rule("runt")["status"], "pass");
}

#[test]
fn a_delay_runs_to_the_end_of_the_edge_at_the_output_threshold() {
    // VOH is 0.75 × 5 V.
    let data: &[_] = &[(1200.0, 0.0), (1300.0, 5.0)];
    let run = check(
        &[("E", STROBES), ("DB7", data)],
        4,
        "ml9044a --vdd 5 --pin RW=high",
    );
    assert_least(&run, "tD", 1275.0 - 1080.0);
}

#[test]
fn thresholds_are_the_chips_own() {
    // 0.6 V and 2.2 V.
    assert_least(
        &check(&[("E", STROBES)], 4, "ml9040 --vdd 5"),
        "tr",
        44.0 - 12.0,
    );
}

#[test]
fn an_edge_between_two_samples_passes_only_if_the_sample_period_does() {
    let steps: &[_] = &[(1001.0, 0.0), (1002.0, 5.0), (2001.0, 5.0), (2002.0, 0.0)];
    let status =
        |period| check(&[("E", steps)], period, "ml9044a --vdd 5").rule("tr")["status"].clone();
    assert_eq!(
        [20, 40, 100].map(status),
        ["pass", "inconclusive", "inconclusive"]
    );
}

#[test]
fn a_pulse_that_turns_back_is_a_runt_and_no_strobe() {
    let with_runt = [&[(300.0, 0.0), (350.0, 3.0), (400.0, 0.0)], STROBES].concat();
    let run = check(&[("E", &with_runt)], 2, "ml9044a --vdd 5");
    assert_eq!(
        (&run.rule("runt")["status"], &run.rule("runt")["failed"]),
        (&"warning".into(), &1.into())
    );
    assert_eq!(run.rule("tW")["passed"], 2);
}

fn from_a_3v3_host(corners: &[(f64, f64)]) -> Vec<(f64, f64)> {
    corners
        .iter()
        .map(|(ns, volts)| (*ns, volts * 0.66))
        .collect()
}

#[test]
fn a_strobe_that_never_reaches_vih_is_said_to() {
    let run = check(&[("E", &from_a_3v3_host(STROBES))], 4, "ml9044a --vdd 5");
    run.assert_refused(&["E ", "never reaches VIH, 4 V", "3.3 V"]);
}

#[test]
fn any_other_such_line_fails_and_is_not_read_as_low() {
    let select = from_a_3v3_host(&[(500.0, 0.0), (600.0, 5.0)]);
    let run = check(&[("E", STROBES), ("RS", &select)], 4, "ml9044a --vdd 5");
    assert_eq!(run.rule("input-level")["status"], "fail");
    assert_eq!(run.rule("tB")["status"], "not_measurable");
    assert_eq!(run.rule("runt")["failed"], 0);
}

#[test]
fn analog_pins_need_the_supply() {
    check(&[("E", STROBES)], 4, "ml9044a").assert_refused(&["analog", "--vdd"]);
}

#[test]
fn logic_and_analog_signals_mix_in_a_vcd() {
    let vcd = "$version Icarus Verilog $end $timescale 1ns $end
        $var real 64 ! E $end $var wire 1 r RS $end $enddefinitions $end
        #0 r0 ! 0r #961 1r #1000 r5 ! #1500 r0 ! #2000";
    let scratch = Scratch::new();
    let path = scratch.file("mixed.vcd", vcd);
    let run = wavelint(&[
        "check", &path, "--spec", "ml9044a", "--vdd", "5", "--format", "json",
    ]);
    assert_least(&run, "tB", 39.0);
    assert_least(&run, "tW", 500.0);
    assert_eq!(run.code, 1);
}

/// A 3.3 V host's pulse, whose overshoot passes 4 V for a few nanoseconds.
fn ringing(from: f64, to: f64) -> Vec<(f64, f64)> {
    let rise = [(from, 0.0), (from + 8.0, 4.4), (from + 24.0, 3.3)];
    [&rise[..], &[(to, 3.3), (to + 8.0, 0.0)]].concat()
}

#[test]
fn overshoot_past_vih_is_not_reaching_it() {
    let strobes = [ringing(1000.0, 1700.0), ringing(2500.0, 3200.0)].concat();
    check(&[("E", &strobes)], 2, "ml9044a --vdd 5").assert_refused(&[
        "never reaches VIH, 4 V",
        "overshoot",
        "settles at 3.",
    ]);
    let select = ringing(500.0, 5000.0);
    let run = check(&[("E", STROBES), ("RS", &select)], 2, "ml9044a --vdd 5");
    assert_eq!(run.rule("input-level")["status"], "fail");
}

#[test]
fn a_bus_that_floats_between_its_accesses_still_reaches_its_levels() {
    let data: &[_] = &[
        (1400.0, 2.5),
        (1410.0, 5.0),
        (1520.0, 5.0),
        (1530.0, 2.5),
        (2900.0, 2.5),
        (2910.0, 0.0),
        (3020.0, 0.0),
        (3030.0, 2.5),
    ];
    let run = check(&[("E", STROBES), ("DB7", data)], 2, "ml9044a --vdd 5");
    assert!(
        run.code < 2 && !run.stdout.contains("never reaches"),
        "{run:?}"
    );
}

#[test]
fn a_line_that_stops_just_past_vil_fails_too() {
    let select: &[_] = &[(500.0, 0.0), (600.0, 1.6)];
    let run = check(&[("E", STROBES), ("RS", select)], 4, "ml9044a --vdd 5");
    assert_eq!(run.rule("input-level")["status"], "fail");
}

#[test]
fn a_real_that_is_too_low_fails_however_seldom_it_is_written() {
    let strobe = "#1000 r5 ! #1500 r0 !";
    for body in [
        format!("#500 r3.3 r {strobe} #2000"),
        format!("#500 r3.3 r {strobe} #1600 r0 r #1000000"),
    ] {
        let vcd = format!(
            "$version Icarus Verilog $end $timescale 1ns $end $var real 64 ! E $end
            $var real 64 r RS $end $enddefinitions $end #0 r0 ! r0 r {body}"
        );
        let scratch = Scratch::new();
        let path = scratch.file("real.vcd", vcd);
        let run = wavelint(&[
            "check", &path, "--spec", "ml9044a", "--vdd", "5", "--format", "json",
        ]);
        assert_eq!(run.rule("input-level")["status"], "fail", "{body}");
    }
}

#[test]
fn a_wrong_probe_setting_is_pointed_to() {
    let probed = |gain: f64, offset: f64| {
        let corners = STROBES
            .iter()
            .map(|(ns, volts)| (*ns, volts * gain + offset));
        check(&[("E", &corners.collect::<Vec<_>>())], 4, "ml9040 --vdd 5")
    };
    probed(0.1, 0.0).assert_refused(&["E runs from 0 V to 0.5 V", "attenuation"]);
    assert!(
        probed(10.0, 0.0)
            .stderr
            .contains("0 V to 50 V, far outside")
    );
    assert!(probed(1.0, -2.5).stderr.contains("coupling"));
    assert_eq!(probed(1.2, -0.5).stderr, "");
}

#[test]
fn a_captured_supply_that_belies_vdd_is_warned_of() {
    let warning =
        |volts, options| check(&[("E", STROBES), ("VDD", &[(0.0, volts)])], 4, options).stderr;
    assert!(warning(5.0, "ml9044a --vdd 3.6").contains("VDD reaches 5 V"));
    assert_eq!(warning(5.2, "ml9044a --vdd 5"), "");
}

#[test]
fn a_line_that_ends_between_its_levels_is_warned_of() {
    let stderr = |from: f64| {
        let sagging = [(100.0, 0.0), (200.0, 5.0), (from, 5.0), (from + 100.0, 2.5)];
        check(&[("E", STROBES), ("RS", &sagging)], 5, "ml9044a --vdd 5").stderr
    };
    let warning = "RS0 stays between its thresholds from 2.04 µs to the end";
    assert!(stderr(2000.0).contains(warning), "{}", stderr(2000.0));
    assert!(!stderr(3880.0).contains("between its thresholds"));
}

/// Five cycles of a 3.3 V clock at 1 GS/s, whose RC rises take `rise` nanoseconds from 30 % to 70 %.
fn noisy_clock(rise: f64, noise: f64, seed: u64) -> String {
    let (mut random, time_constant) = (Random(seed), rise / (7.0_f64 / 3.0).ln());
    let mut csv = "Time (ns),SCL\n".to_owned();
    for ns in 0..80_000 {
        let charged = f64::from(ns % 16_000 - 6_000).max(0.0) / time_constant;
        let volts = 3.3 * (1.0 - (-charged).exp()) + noise * random.normal();
        writeln!(csv, "{ns},{volts:.3}").unwrap();
    }
    csv
}

#[test]
fn noise_neither_shortens_nor_lengthens_a_slow_edge() {
    let cases = [
        (1100.0, 0.05, "failed"),
        (1200.0, 0.08, "failed"),
        (900.0, 0.03, "passed"),
        (1000.0, 0.05, "inconclusive"),
    ];
    for (seed, (rise, noise, outcome)) in (1..).zip(cases) {
        let run = check_table(&noisy_clock(rise, noise, seed), "i2c-standard --vdd 3.3");
        let rule = run.rule("tr");
        assert_eq!(rule[outcome], 5, "{rule}");
        for end in ["min", "max"] {
            let read = rule["observed"][end].as_f64().unwrap();
            assert!((read / rise - 1.0).abs() < 0.03, "{rule}");
        }
        assert_eq!(run.rule("runt")["status"], "pass");
    }
}

#[test]
fn noisy_edges_read_alike_wherever_the_file_is_cut() {
    let scratch = Scratch::new();
    let path = scratch.file("scope.csv", noisy_clock(1100.0, 0.08, 9));
    let [whole, cut] = [None, NonZeroUsize::new(997)].map(|size| {
        let (mut options, mut setup) = (OpenOptions::default(), Setup::default());
        (options.chunk_size, setup.vdd) = (size, Some(Volts(3.3)));
        let capture = Capture::open_with(&path, &options).unwrap();
        let report = wavelint::check(&capture, &Spec::load("i2c-standard").unwrap(), &setup);
        serde_json::to_value(report.unwrap()).unwrap()
    });
    assert_eq!(whole, cut);
}
