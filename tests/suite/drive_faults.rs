//! `drive compare` on single faults and oddities, each made on the bench.

use wavelint::Spec;
use wavelint::drive::{Comparison, Drive};
use wavelint::report::{CaptureReport, Status, Verdict};

use crate::drive_bench::{Bench, compare, gist, status};

/// Compares with the true drive a capture in which `fault` changes a pin's voltage at a time.
fn with(bench: &Bench, fault: impl Fn(usize, f64, f64) -> f64) -> CaptureReport {
    let csv = bench.csv_of(|pin, frames| fault(pin, frames, bench.ideal(pin, frames)));
    compare(&csv, &bench.told(), &Comparison::default()).unwrap()
}

fn healthy(bench: &Bench) -> CaptureReport {
    with(bench, |_, _, volts| volts)
}

#[track_caller]
fn assert_says(report: &CaptureReport, words: &str) {
    assert!(gist(report).contains(words), "{}", gist(report));
}

#[track_caller]
fn assert_passes(report: &CaptureReport) {
    assert_eq!(report.verdict, Verdict::Pass, "{}", gist(report));
}

fn two_coms() -> Bench {
    Bench {
        coms: vec![("COM1".into(), 0), ("COM2".into(), 1)],
        ..Bench::default()
    }
}

#[test]
fn a_com_that_is_never_selected_fails_scan_alone_or_beside_another() {
    let mut bench = two_coms();
    bench.coms[0].1 = 99;
    assert_says(&healthy(&bench), "scan fail: COM1 is never selected");
    bench.coms.pop();
    assert_says(&healthy(&bench), "scan fail: COM1 is a square wave");
}

#[test]
fn a_stuck_com_fails_scan_whichever_comes_first() {
    for stuck in [0, 1] {
        let report = with(
            &two_coms(),
            |pin, _, volts| if pin == stuck { 2.5 } else { volts },
        );
        assert_says(
            &report,
            &format!("scan fail: COM{} is stuck at 2.5", stuck + 1),
        );
    }
}

#[test]
fn a_lone_com_out_of_step_with_the_polarity_fails_scan() {
    let bench = Bench {
        coms: vec![("COM1".into(), 5)],
        ..Bench::mode(8, 4, "b")
    };
    assert_says(
        &healthy(&bench),
        "scan fail: COM1 is selected in line 6 of the frame, and its own is line 1",
    );
}

#[test]
fn a_fault_late_in_a_long_capture_is_found_where_it_is() {
    let bench = Bench {
        frames: 300.0,
        samples_a_plateau: 8.3,
        ..Bench::default()
    };
    // One plateau of a resting COM sags.
    let report = with(&bench, |pin, frames, volts| {
        if pin == 0 && (290.5..290.625).contains(&frames) {
            volts - 0.6
        } else {
            volts
        }
    });
    let worst = report.rule("level").unwrap().worst.as_ref().unwrap();
    assert_eq!(worst.status, Status::Fail);
    assert!(
        (worst.start_ns / 1e9 - (290.5 - bench.start) / 150.0).abs() < 3e-4,
        "{worst:?}"
    );

    let report = with(&bench, |pin, frames, volts| {
        if pin == 1 && frames > 280.0 {
            5.0
        } else {
            volts
        }
    });
    assert_says(&report, "scan fail: SEG1 does not follow the polarity");
}

#[test]
fn a_flat_pin_is_stuck_only_where_it_should_move() {
    // At 1/4 bias an off SEG has one voltage in both polarities.
    let bench = Bench {
        segs: vec![("SEG1".into(), ".".repeat(8))],
        ..Bench::mode(8, 4, "a")
    };
    assert_passes(&healthy(&bench));
    assert_says(
        &with(&bench, |pin, _, volts| if pin == 1 { 0.0 } else { volts }),
        "SEG1 is stuck",
    );
    let report = with(
        &Bench::mode(16, 5, "a"),
        |pin, _, volts| if pin == 1 { 2.0 } else { volts },
    );
    assert_says(&report, "SEG1 is stuck");
}

#[test]
fn polarities_of_unequal_length_are_dc() {
    let bench = Bench {
        samples_a_plateau: 100.3,
        rounding: 0.005,
        ..Bench::mode(1, 1, "a")
    };
    let csv = bench.csv_of(|pin, frames| {
        if (frames.fract() < 0.55) == (pin == 0) {
            0.0
        } else {
            5.0
        }
    });
    let report = compare(&csv, &bench.told(), &Comparison::default()).unwrap();
    assert_says(&report, "one polarity lasts longer");
    let dc = report.rule("dc").unwrap().observed.unwrap().max.unwrap();
    assert!((dc - 5.0 * (0.55 - 0.45)).abs() < 0.05, "{dc}");
}

#[test]
fn a_drive_that_never_inverts_fails_scan_and_dc() {
    for (duty, bias, waveform) in [(4, 3, "a"), (3, 2, "a"), (16, 5, "b")] {
        let bench = Bench {
            segs: vec![("SEG1".into(), ".".repeat(duty as usize))],
            frames: 3.3,
            ..Bench::mode(duty, bias, waveform)
        };
        let first_frame = Bench {
            waveform: "b".into(),
            ..bench.clone()
        };
        let report = with(&bench, |pin, frames, _| {
            first_frame.ideal(pin, frames.fract())
        });
        assert_says(&report, "scan fail: the polarity never changes");
        // A step in each of the other lines, against b − 2 steps in its own.
        let steps = f64::from((duty - 1) - (bias - 2)) / f64::from(duty);
        let dc = report.rule("dc").unwrap();
        assert_eq!(dc.status, Status::Fail);
        assert!((dc.observed.unwrap().max.unwrap() - steps * 5.0 / f64::from(bias)).abs() < 0.02);
    }
}

#[test]
fn a_pin_that_switches_late_fails_scan_and_a_slow_one_does_not() {
    let bench = two_coms();
    for (late, name) in [(1, "COM2"), (2, "SEG1")] {
        // 0.4 of a plateau, of which a frame has eight.
        let delay = |pin| if pin == late { 0.05 } else { 0.0 };
        let report = with(&bench, |pin, frames, _| {
            bench.ideal(pin, frames - delay(pin))
        });
        assert_says(&report, &format!("scan fail: {name} switches about 3"));
    }
    let report = with(&bench, |pin, frames, volts| {
        let since = (frames * 8.0).fract();
        let before = bench.ideal(pin, frames - 0.125);
        let left = if pin == 2 { (-since / 0.17).exp() } else { 0.0 };
        volts + left * (before - volts)
    });
    assert_passes(&report);
}

#[test]
fn plateaus_that_droop_are_no_pass() {
    let bench = Bench::default();
    let droop = |frames: f64| 1.0 - 0.3 * (frames * 8.0).fract();
    let csv = bench.csv_of(|pin, frames| 2.5 + (bench.ideal(pin, frames) - 2.5) * droop(frames));
    let report = compare(&csv, &Drive::default(), &Comparison::default()).unwrap();
    assert_eq!(status(&report, "level"), Status::Inconclusive);
}

#[test]
fn a_glimpse_of_a_frame_neither_fails_nor_misreads() {
    for (duty, waveform) in [(4, "a"), (2, "b")] {
        for start in 0..16 {
            let bench = Bench {
                start: 0.05 + f64::from(start) / 8.0,
                frames: if duty == 4 { 0.4 } else { 1.4 },
                ..Bench::mode(duty, 3, waveform)
            };
            let Ok(report) = compare(&bench.csv(), &bench.told(), &Comparison::default()) else {
                continue;
            };
            assert_ne!(report.verdict, Verdict::Fail, "{}", gist(&report));
            assert!(bench.is_borne_out_by(&report), "{}", gist(&report));
        }
    }
}

#[test]
fn a_blank_seg_that_should_show_something_names_its_pixels() {
    let bench = Bench {
        segs: vec![("SEG1".into(), ".".repeat(8))],
        ..Bench::mode(8, 4, "a")
    };
    let mut comparison = Comparison::default();
    comparison.pixels = ".\n#".parse().ok();
    let report = compare(&bench.csv(), &bench.told(), &comparison).unwrap();
    assert_says(&report, "pixels fail: the pixel at COM2, SEG1 is off");
}

#[test]
fn a_lone_com_that_the_chip_may_leave_unused_is_no_failure() {
    let spec = Spec::load("ml9040").unwrap();
    let mut drive = Drive::default();
    drive.spec = Some(&spec);
    let bench = Bench {
        coms: vec![("COM12".into(), 11)],
        ..Bench::mode(8, 4, "a")
    };
    let report = compare(&bench.csv(), &drive, &Comparison::default()).unwrap();
    assert_eq!(report.verdict, Verdict::Inconclusive);
    assert_says(
        &report,
        "COM12 is never selected, and may lie beyond the duty",
    );
}

#[test]
fn the_other_scan_direction_is_suggested_only_where_it_would_help() {
    let suggests = |line| {
        let mut bench = two_coms();
        bench.coms[1].1 = line;
        let report = healthy(&bench);
        assert_says(&report, "scan fail: COM2 is selected in line");
        gist(&report).contains("--scan reverse")
    };
    assert_eq!([0, 2, 3].map(suggests), [false, false, true]);
}

#[test]
fn an_offset_on_every_probe_is_no_dc() {
    assert_passes(&with(&two_coms(), |_, _, volts| volts + 0.3));
}

#[test]
fn a_picture_that_changes_is_no_fault_and_no_pass_for_its_pixels() {
    let (before, mut after) = (Bench::mode(8, 4, "b"), Bench::mode(8, 4, "b"));
    after.segs[0].1 = "....#.#.".into();
    let bench = Bench {
        frames: 8.0,
        ..before.clone()
    };
    let csv =
        bench.csv_of(|pin, frames| if frames < 4.0 { &before } else { &after }.ideal(pin, frames));
    let report = compare(&csv, &bench.told(), &Comparison::default()).unwrap();
    assert_passes(&report);
    assert_eq!(report.screen.unwrap().pixels.concat(), "?..??.#.");

    let mut comparison = Comparison::default();
    comparison.pixels = after.picture().join("\n").parse().ok();
    assert_eq!(
        status(
            &compare(&csv, &bench.told(), &comparison).unwrap(),
            "pixels"
        ),
        Status::Inconclusive
    );
}

#[test]
fn plateaus_that_never_settle_are_inconclusive() {
    let report = healthy(&Bench {
        rounding: 0.45,
        ..Bench::default()
    });
    assert_eq!(
        [status(&report, "level"), status(&report, "dc")],
        [Status::Inconclusive; 2]
    );
    assert_eq!(report.verdict, Verdict::Inconclusive);
    assert_passes(&healthy(&Bench {
        rounding: 0.18,
        ..Bench::default()
    }));
}

#[test]
fn spikes_and_overshoot_after_each_edge_are_left_out() {
    for (duty, bias, waveform, slots) in [(1, 1, "a", 2.0), (4, 3, "a", 8.0), (16, 5, "b", 16.0)] {
        let bench = Bench {
            samples_a_plateau: 60.3,
            rounding: 0.002,
            ..Bench::mode(duty, bias, waveform)
        };
        let seg = |frames: f64| bench.ideal(1, frames);
        // The SEG's edges couple into the COM, and ring on the SEG.
        let report = with(&bench, |_, frames, volts| {
            let since = (frames * slots).fract();
            volts
                + 0.4 * (seg(frames) - seg(frames - (since + 0.01) / slots)) * (-since / 0.05).exp()
        });
        assert_passes(&report);
    }
}

#[test]
fn too_few_samples_are_refused_and_six_are_enough() {
    let coarse = Bench {
        samples_a_plateau: 3.2,
        frames: 9.0,
        ..Bench::default()
    };
    let error = compare(&coarse.csv(), &coarse.told(), &Comparison::default()).unwrap_err();
    assert!(error.contains("samples a plateau"), "{error}");
    for samples_a_plateau in [6.0, 6.3] {
        assert_passes(&healthy(&Bench {
            samples_a_plateau,
            ..Bench::default()
        }));
    }
}

#[test]
fn a_scopes_rounding_of_a_flat_com_is_no_movement() {
    let bench = Bench {
        noise: 0.05,
        quantum: 0.08,
        ..Bench::default()
    };
    let error = compare(
        &bench.csv_of(|_, _| 1.25),
        &bench.told(),
        &Comparison::default(),
    )
    .unwrap_err();
    assert!(error.contains("no COM moves"), "{error}");
}

#[test]
fn a_seg_that_changes_often_gives_a_high_duty_from_few_samples() {
    let bench = Bench {
        coms: vec![("COM58".into(), 57)],
        segs: vec![("SEG1".into(), "#.".repeat(32) + "#")],
        samples_a_plateau: 6.2,
        frames: 3.0,
        ..Bench::mode(65, 9, "b")
    };
    let report = compare(&bench.csv(), &Drive::default(), &Comparison::default()).unwrap();
    assert_eq!(report.measured.unwrap().duty, Some(65));
}

#[test]
fn a_lone_com_leaves_dc_unmeasured() {
    let report = healthy(&Bench {
        segs: Vec::new(),
        ..Bench::default()
    });
    assert_eq!(
        [status(&report, "scan"), status(&report, "dc")],
        [Status::Pass, Status::NotMeasurable]
    );
}

#[test]
fn a_spec_gives_the_tolerance_and_the_oscillators_range() {
    let spec = Spec::load("ml9044a").unwrap();
    let mut drive = Drive::default();
    drive.spec = Some(&spec);
    let judge = |frame_rate| {
        let bench = Bench {
            frame_rate,
            ..Bench::mode(17, 5, "a")
        };
        compare(&bench.csv(), &drive, &Comparison::default()).unwrap()
    };
    let report = judge(79.4);
    assert_passes(&report);
    assert_eq!(report.rule("level").unwrap().limit.unwrap().max, Some(0.3));
    // That takes 510 kHz, and the oscillator stops at 480.
    assert_eq!(status(&judge(150.0), "frame-rate"), Status::Fail);
}

#[test]
fn a_seg_is_read_on_every_line_from_one_com_and_gaps_are_unknown() {
    let bench = Bench {
        coms: vec![("COM3".into(), 2)],
        segs: vec![("SEG3".into(), "##.#".into())],
        ..Bench::default()
    };
    assert_eq!(
        healthy(&bench).screen.unwrap().pixels,
        ["??#", "??#", "??.", "??#"]
    );
}
