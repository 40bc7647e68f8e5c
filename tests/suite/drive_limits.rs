//! `drive compare` on captures that are too short, too coarse or too slow to show everything.

use wavelint::Spec;
use wavelint::drive::{Comparison, Drive};
use wavelint::report::{Status, Verdict};

use crate::drive_bench::{
    Bench, assert_passes, assert_says, compare, compare_on, healthy, status, summary,
};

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
            assert_ne!(report.verdict, Verdict::Fail, "{}", summary(&report));
            assert!(bench.is_borne_out_by(&report), "{}", summary(&report));
        }
    }
}

#[test]
fn part_of_a_frame_gives_a_result_that_leaves_dc_open() {
    let modes = [
        ("ml9489", 3, 3, 150.0),
        ("ml9489", 4, 3, 150.0),
        ("ml9040", 8, 4, 78.0),
        ("ml9044a", 17, 5, 79.0),
    ];
    for (chip, duty, bias, frame_rate) in modes {
        for (start, frames) in (0..24).flat_map(|start| [(start, 0.55), (start, 0.9)]) {
            let bench = Bench {
                frame_rate,
                start: 0.01 + f64::from(start) / 24.0,
                frames,
                ..Bench::mode(duty, bias, "a")
            };
            let report = compare_on(chip, &bench.csv()).unwrap();
            let open = [status(&report, "dc"), status(&report, "scan")];
            assert_eq!(open, [Status::Inconclusive; 2], "{bench:?}");
            assert_eq!(
                report.verdict,
                Verdict::Inconclusive,
                "{}",
                summary(&report)
            );
            assert!(bench.is_borne_out_by(&report), "{}", summary(&report));
        }
    }
}

#[test]
fn a_seg_beyond_a_resting_com_is_not_static_drive() {
    // It starts in the second half of the one line in which the SEG is on.
    let bench = Bench {
        segs: vec![("SEG1".into(), "..#.....".into())],
        start: 2.52 / 8.0,
        frames: 0.5,
        ..Bench::mode(8, 4, "a")
    };
    let report = compare(&bench.csv(), &Drive::default(), &Comparison::default()).unwrap();
    assert_eq!(
        report.verdict,
        Verdict::Inconclusive,
        "{}",
        summary(&report)
    );
}

#[test]
fn one_selection_among_line_inversions_is_not_half_duty() {
    for (lines, start) in [2, 5, 7]
        .into_iter()
        .flat_map(|n| (0..10).map(move |s| (n, s)))
    {
        let bench = Bench {
            waveform: format!("lines:{lines}"),
            coms: vec![("COM28".into(), 28)],
            start: 0.7 + 1.07 * f64::from(start),
            frames: 1.13,
            samples_a_plateau: 12.0,
            ..Bench::graphic()
        };
        let report = compare_on("ml9059", &bench.csv()).unwrap();
        assert_ne!(report.verdict, Verdict::Fail, "{}", summary(&report));
        assert!(bench.is_borne_out_by(&report), "{}", summary(&report));
    }
}

#[test]
fn a_selection_too_slow_to_reach_its_rail_is_no_failure() {
    for (waveform, rounding) in [("b", 0.6), ("b", 0.85), ("lines:7", 0.6)] {
        let bench = Bench {
            waveform: waveform.into(),
            coms: vec![("COM9".into(), 9)],
            rounding,
            ..Bench::graphic()
        };
        let report = compare_on("ml9059", &bench.csv()).unwrap();
        assert_eq!(
            report.verdict,
            Verdict::Inconclusive,
            "{}",
            summary(&report)
        );
    }
}

#[test]
fn a_display_that_starts_late_is_no_fault_of_the_ladder() {
    let bench = Bench {
        coms: vec![("COM19".into(), 19)],
        noise: 0.05,
        ..Bench::graphic()
    };
    let csv = bench.csv_of(|pin, at| if at < 3.6 { 0.0 } else { bench.ideal(pin, at) });
    let report = compare_on("ml9059", &csv).unwrap();
    assert_eq!(
        report.verdict,
        Verdict::Inconclusive,
        "{}",
        summary(&report)
    );
}

#[test]
fn two_frames_of_a_chips_static_drive_are_enough() {
    for start in 0..10 {
        let bench = Bench {
            start: 0.02 + f64::from(start) / 10.0,
            frames: 2.0,
            samples_a_plateau: 64.3,
            ..Bench::mode(1, 1, "a")
        };
        assert_passes(&compare_on("ml9489", &bench.csv()).unwrap());
    }
}

#[test]
fn a_frame_rate_passes_only_if_it_is_reported() {
    let mut outcomes = Vec::new();
    for frames in [1.6, 2.2, 2.8, 3.4, 6.0] {
        let report = healthy(&Bench {
            frames,
            samples_a_plateau: 7.3,
            ..Bench::mode(1, 1, "a")
        });
        let is_reported = report.measured.unwrap().frame_rate_hz.is_some();
        outcomes.push((is_reported, status(&report, "frame-rate")));
    }
    outcomes.dedup();
    assert_eq!(
        outcomes,
        [(false, Status::Inconclusive), (true, Status::Pass)]
    );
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
fn too_few_samples_are_refused_and_six_are_enough_for_all_but_dc() {
    for samples_a_plateau in [0.43, 1.3, 3.2] {
        let coarse = Bench {
            samples_a_plateau,
            frames: 9.0,
            ..Bench::default()
        };
        let error = compare(&coarse.csv(), &coarse.told(), &Comparison::default()).unwrap_err();
        assert!(error.contains("samples a plateau"), "{error}");
    }
    for samples_a_plateau in [6.0, 6.3] {
        let report = healthy(&Bench {
            samples_a_plateau,
            ..Bench::default()
        });
        let statuses = ["level", "frame-rate", "scan"].map(|rule| status(&report, rule));
        assert_eq!(statuses, [Status::Pass; 3]);
        // Half a sample of each edge is up to 0.2 V of DC.
        assert_says(&report, "of DC; sample faster");
    }
    // Over many frames that averages out, unless the samples keep step with the edges.
    for (samples_a_plateau, dc) in [(6.0, Status::Inconclusive), (6.317, Status::Pass)] {
        let report = healthy(&Bench {
            samples_a_plateau,
            frames: 200.0,
            ..Bench::default()
        });
        assert_eq!(status(&report, "dc"), dc, "{}", summary(&report));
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
fn a_capture_that_misses_whole_plateaus_does_not_fail() {
    let bench = Bench {
        samples_a_plateau: 0.8,
        start: 0.3,
        frames: 12.0,
        ..Bench::mode(16, 5, "b")
    };
    let report = compare(&bench.csv(), &Drive::default(), &Comparison::default());
    assert!(!report.is_ok_and(|report| report.verdict != Verdict::Inconclusive));
}

#[test]
fn a_slow_pulse_gives_no_wrong_duty() {
    let bench = Bench {
        segs: vec![
            ("SEG1".into(), ".".repeat(16)),
            ("SEG2".into(), "#".repeat(16)),
        ],
        start: 3.569,
        frames: 2.4,
        samples_a_plateau: 11.659,
        rounding: 0.257,
        noise: 0.0,
        ..Bench::mode(16, 5, "b")
    };
    let report = compare(&bench.csv(), &Drive::default(), &Comparison::default()).unwrap();
    assert!(bench.is_borne_out_by(&report), "{}", summary(&report));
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
