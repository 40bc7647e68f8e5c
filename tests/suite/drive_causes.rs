//! `drive compare` on a microcontroller's drive: true DC, contrast, dead time, and faults by name.

use wavelint::drive::{Comparison, Drive};
use wavelint::report::{CaptureReport, CauseKind, Status, Verdict};

use crate::drive_bench::{
    Bench, assert_passes, assert_says, compare, compare_on, healthy, status, summary, with,
};
use crate::support::{corpus, wavelint};

fn four_pins() -> Bench {
    Bench {
        coms: vec![("COM1".into(), 0), ("COM2".into(), 1)],
        segs: vec![
            ("SEG1".into(), "#.#.".into()),
            ("SEG2".into(), "####".into()),
        ],
        samples_a_plateau: 30.3,
        ..Bench::default()
    }
}

fn untold(csv: &str) -> CaptureReport {
    compare(csv, &Drive::default(), &Comparison::default()).unwrap()
}

fn dc(report: &CaptureReport) -> f64 {
    report.rule("dc").unwrap().observed.unwrap().max.unwrap()
}

#[track_caller]
fn assert_only_cause(report: &CaptureReport, kind: CauseKind, pins: &[&str]) {
    let causes: Vec<_> = report
        .causes
        .iter()
        .map(|c| (c.kind, c.pins.join(" ")))
        .collect();
    assert_eq!(causes, [(kind, pins.join(" "))], "{}", summary(report));
    assert_ne!(report.verdict, Verdict::Pass);
}

#[test]
fn dc_from_unequal_polarities_is_measured_in_every_waveform() {
    for (duty, bias, waveform) in [(4, 3, "a"), (4, 3, "b"), (16, 5, "b")] {
        let bench = Bench {
            first_polarity: 0.56,
            segs: vec![("SEG1".into(), "#".repeat(duty as usize))],
            frames: 8.3,
            ..Bench::mode(duty, bias, waveform)
        };
        let report = untold(&bench.csv());
        // VLCD in its own line and a step in each other one, for 12 % of the time.
        let volts = 5.0 * (1.0 + f64::from(duty - 1) / f64::from(bias)) / f64::from(duty);
        assert!(
            (dc(&report) - 0.12 * volts).abs() < 0.02,
            "{}",
            summary(&report)
        );
        assert_only_cause(&report, CauseKind::UnequalPolarities, &[]);
    }
}

#[test]
fn dc_is_measured_on_waveforms_that_fit_no_scan() {
    // A staircase of five levels, against a square wave of the same mean.
    for (offset, expected) in [(0.0, Status::Pass), (0.3, Status::Fail)] {
        let csv = Bench::default().csv_of(|pin, at| match pin {
            0 => 1.0 + (5.0 * at.fract()).floor(),
            _ => offset + if at.fract() < 0.5 { 1.0 } else { 5.0 },
        });
        let report = untold(&csv);
        assert_eq!(report.measured.unwrap().duty, None);
        assert_eq!(status(&report, "dc"), expected, "{}", summary(&report));
        assert!((dc(&report) - offset).abs() < 0.02);
    }
}

#[test]
fn one_ac_coupled_input_hides_only_its_own_dc() {
    let report = with(
        &four_pins(),
        |pin, _, volts| if pin == 2 { volts - 2.5 } else { volts },
    );
    let dc = report.rule("dc").unwrap();
    assert_eq!(
        (dc.passed, dc.inconclusive, report.verdict),
        (2, 2, Verdict::Inconclusive)
    );
    assert!(report.warnings[0].contains("AC-coupled, since they are centred on 0 V (SEG1)"));
}

#[test]
fn contrast_and_dead_time_are_those_of_the_closed_form() {
    for (dead_share, dead_slots, live) in [(0.0, 0, 1.0_f64), (0.3, 0, 0.7), (0.0, 2, 0.8)] {
        for dead_level in [0.0, 0.5, 1.0] {
            // Its only captured pixel is on.
            let bench = Bench {
                dead_share,
                dead_slots,
                dead_level,
                rounding: 0.005,
                samples_a_plateau: 50.3,
                ..Bench::default()
            };
            let report = untold(&bench.csv());
            assert_passes(&report);
            let measured = report.measured.unwrap();
            // At 1/4 duty and 1/3 bias, √3 steps and one step.
            let off = 5.0 / 3.0 * live.sqrt();
            let figures = [
                measured.v_on_rms,
                measured.v_off_rms,
                measured.on_off_ratio,
                measured.dead_time,
            ];
            for (figure, expected) in
                figures
                    .into_iter()
                    .zip([off * 3f64.sqrt(), off, 3f64.sqrt(), 1.0 - live])
            {
                assert!(
                    (figure.unwrap() - expected).abs() < 0.025,
                    "{}",
                    summary(&report)
                );
            }
            assert_eq!(measured.dead_slots.unwrap_or(0), dead_slots);
        }
    }
}

#[test]
fn dead_time_that_is_not_the_given_one_fails_scan() {
    let bench = Bench {
        dead_share: 0.4,
        ..four_pins()
    };
    let mut drive = bench.told();
    for (given, expected) in [
        ("40%", Status::Pass),
        ("20%", Status::Fail),
        ("slots:1", Status::Fail),
    ] {
        drive.dead_time = given.parse().ok();
        let report = compare(&bench.csv(), &drive, &Comparison::default()).unwrap();
        assert_eq!(status(&report, "scan"), expected, "{given}");
    }
}

#[test]
fn the_wrong_resistor_is_named_with_its_fault() {
    let bench = Bench::mode(16, 5, "a");
    for (resistor, times, words) in [
        (
            0,
            0.0,
            "the bottom resistor between 1/5 VLCD and the bottom rail is shorted",
        ),
        (
            1,
            3.0,
            "the resistor between 2/5 VLCD and 1/5 VLCD is too large, about 3 times",
        ),
        (
            2,
            1e4,
            "the middle resistor between 3/5 VLCD and 2/5 VLCD is open",
        ),
        (
            3,
            0.3,
            "the resistor between 4/5 VLCD and 3/5 VLCD is too small, about 0.3",
        ),
        (4, 1e4, "the top resistor between VLCD and 4/5 VLCD is open"),
    ] {
        let csv = bench.csv_with_resistor(resistor, times);
        let report = compare(&csv, &bench.told(), &Comparison::default()).unwrap();
        assert_only_cause(&report, CauseKind::LadderResistor, &[]);
        assert_says(&report, &format!("in the 1/5 bias ladder, {words}"));
    }
}

#[test]
fn an_open_ladder_is_not_static_drive() {
    let report = untold(&Bench::mode(16, 5, "b").csv_with_resistor(2, 1e4));
    assert_only_cause(&report, CauseKind::LadderResistor, &[]);
}

#[test]
fn faulty_pins_are_named() {
    let bench = four_pins();
    let between = |a, b, at| (bench.ideal(a, at) + bench.ideal(b, at)) / 2.0;
    let report = with(
        &bench,
        |pin, at, volts| if pin >= 2 { between(2, 3, at) } else { volts },
    );
    assert_only_cause(&report, CauseKind::PinsBridged, &["SEG1", "SEG2"]);
    let report = with(
        &bench,
        |pin, at, volts| if pin < 2 { between(0, 1, at) } else { volts },
    );
    assert_only_cause(&report, CauseKind::PinsBridged, &["COM1", "COM2"]);
    let report = with(&bench, |pin, at, volts| {
        if pin < 2 {
            bench.ideal(1 - pin, at)
        } else {
            volts
        }
    });
    assert_only_cause(&report, CauseKind::LinesSwapped, &["COM1", "COM2"]);
    let report = with(&bench, |pin, at, volts| {
        if pin == 2 {
            1.5 + 0.3 * between(0, 1, at)
        } else {
            volts
        }
    });
    assert_only_cause(&report, CauseKind::PinFloating, &["SEG1"]);
    let report = with(&bench, |pin, _, volts| if pin == 3 { 5.0 } else { volts });
    assert_only_cause(&report, CauseKind::LineStuck, &["SEG2"]);
}

#[test]
fn two_coms_that_are_one_net_fail_in_every_mode() {
    for (duty, bias, waveform) in [
        (2, 2, "a"),
        (2, 3, "a"),
        (3, 3, "a"),
        (4, 2, "b"),
        (8, 4, "b"),
    ] {
        let mut bench = Bench {
            frames: 10.3,
            ..Bench::mode(duty, bias, waveform)
        };
        bench.coms.push((format!("COM{duty}"), duty - 1));
        let both = |at| (bench.ideal(0, at) + bench.ideal(1, at)) / 2.0;
        let csv = bench.csv_of(|pin, at| {
            if pin < 2 {
                both(at)
            } else {
                bench.ideal(pin, at)
            }
        });
        for drive in [bench.told(), Drive::default()] {
            let report = compare(&csv, &drive, &Comparison::default()).unwrap();
            assert_eq!(
                status(&report, "scan"),
                Status::Fail,
                "{}",
                summary(&report)
            );
            assert_only_cause(&report, CauseKind::PinsBridged, &["COM1", &bench.coms[1].0]);
        }
    }
}

#[test]
fn a_spare_com_that_repeats_another_is_no_bridge() {
    let mut bench = Bench::mode(2, 2, "a");
    bench.coms.push(("COM3".into(), 0));
    assert_passes(&untold(&bench.csv()));
    assert_passes(&compare_on("ml9489", &bench.csv()).unwrap());
}

#[test]
fn dead_time_that_hides_in_slow_edges_is_not_reported_as_none() {
    for (duty, bias, waveform) in [(1, 1, "a"), (3, 3, "a"), (8, 3, "b")] {
        for dead_level in [0.0, 0.5] {
            let bench = Bench {
                dead_share: 0.12,
                dead_level,
                rounding: 0.07,
                samples_a_plateau: 45.3,
                frames: 6.3,
                ..Bench::mode(duty, bias, waveform)
            };
            let report = healthy(&bench);
            let dead_time = report.measured.unwrap().dead_time;
            assert!(
                dead_time.is_none_or(|share| (share - 0.12).abs() < 0.04),
                "{}",
                summary(&report)
            );
        }
    }
}

#[test]
fn a_ladder_that_charges_the_panel_slowly_is_named() {
    let report = healthy(&Bench {
        ladder_rounding: 0.5,
        ..Bench::default()
    });
    assert_eq!(
        report.causes[0].kind,
        CauseKind::WeakLadder,
        "{}",
        summary(&report)
    );
}

#[test]
fn a_pin_that_leaves_the_scopes_range_is_no_pass() {
    let csv = Bench::default().csv();
    let rows = csv.lines().enumerate().map(|(row, text)| match row {
        300..340 => format!("{},NaN\n", text.rsplit_once(',').unwrap().0),
        _ => format!("{text}\n"),
    });
    let report = untold(&rows.collect::<String>());
    assert_says(
        &report,
        "level inconclusive: SEG1 has no voltage in part of the capture",
    );
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn captures_from_another_generator_give_their_known_results() {
    const TOLD: &str = "--duty 1/4 --bias 1/3";
    for (file, options, verdict, words) in [
        ("uneven-polarities", TOLD, "FAIL", "has 0.18"),
        ("uneven-static", "--duty static", "INCONCLUSIVE", "has 0.10"),
        ("ac-coupled", TOLD, "INCONCLUSIVE", "AC-coupled"),
        ("open-ladder", "", "INCONCLUSIVE", "is open"),
        (
            "swapped-coms",
            "--duty 1/2 --bias 1/3",
            "INCONCLUSIVE",
            "may be swapped",
        ),
        ("dead-time-frames", TOLD, "PASS", "dead time 20 % (2 slots)"),
        (
            "dead-time-phases",
            "--duty 1/4 --bias 1/2",
            "PASS",
            "dead time",
        ),
        ("dead-time-phases-2", "", "PASS", "dead time"),
        (
            "bridged-segments",
            TOLD,
            "FAIL",
            "SEG1 and SEG2 look shorted",
        ),
    ] {
        let path = corpus(&format!("cases/drive/{file}.csv"));
        let options: Vec<&str> = options.split_whitespace().collect();
        let text = wavelint(&[&["drive", "compare", &path], &options[..]].concat()).stdout;
        assert!(
            text.contains(&format!("{verdict}:")) && text.contains(words),
            "{text}"
        );
    }
}

#[test]
fn brief_dead_time_is_not_unequal_polarities() {
    for (duty, bias, dead_level) in [(1, 1, 0.0), (2, 2, 0.5)] {
        for rounding in [0.05, 0.06, 0.07] {
            let report = healthy(&Bench {
                dead_share: 0.12,
                dead_level,
                rounding,
                samples_a_plateau: 50.3,
                segs: vec![("SEG1".into(), "#".repeat(duty as usize))],
                ..Bench::mode(duty, bias, "a")
            });
            assert!(
                report.verdict != Verdict::Fail && report.causes.is_empty(),
                "{}",
                summary(&report)
            );
        }
    }
}

#[test]
fn unequal_polarities_fail_where_the_captured_pixels_have_no_dc() {
    let report = healthy(&Bench {
        first_polarity: 0.46,
        segs: vec![("SEG1".into(), "#...".into())],
        samples_a_plateau: 31.6,
        ..Bench::mode(4, 2, "a")
    });
    assert_only_cause(&report, CauseKind::UnequalPolarities, &[]);
}

#[test]
fn a_shorted_middle_resistor_is_no_bridge_between_segs() {
    let report = untold(&four_pins().csv_with_resistor(1, 0.0));
    assert_only_cause(&report, CauseKind::LadderResistor, &[]);
}
