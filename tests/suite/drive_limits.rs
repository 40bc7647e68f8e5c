//! `drive compare` on captures that are too short, too coarse or too slow to show everything.

use wavelint::Spec;
use wavelint::drive::{Comparison, Drive};
use wavelint::report::{Status, Verdict};

use crate::drive_bench::{Bench, assert_passes, assert_says, compare, gist, healthy, status};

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
fn too_few_samples_are_refused_and_six_are_enough() {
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
    assert!(bench.is_borne_out_by(&report), "{}", gist(&report));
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
