//! `drive compare` on single faults and oddities, each made on the bench.

use wavelint::Spec;
use wavelint::drive::{Comparison, Drive};
use wavelint::report::{Finding, Status, Verdict};

use crate::drive_bench::{
    Bench, assert_passes, assert_says, compare, compare_on, healthy, status, summary, with,
};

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
fn a_com_that_is_never_selected_is_not_the_static_drive_of_its_chip() {
    for pixels in ["#.##", "####", "...."] {
        let bench = Bench {
            coms: vec![("COM1".into(), 99)],
            segs: vec![("SEG1".into(), pixels.into())],
            ..Bench::default()
        };
        let report = compare_on("ml9489", &bench.csv()).unwrap();
        assert_says(&report, "scan fail: COM1 is a square wave");
        assert_eq!(report.measured.unwrap().duty, None);
        assert_eq!(status(&report, "level"), Status::Inconclusive);
    }
}

#[test]
fn a_stuck_seg_fails_scan_in_four_short_frames_of_waveform_b() {
    for (duty, bias) in [(2, 2), (2, 3), (3, 3)] {
        for start in 0..8 {
            let bench = Bench {
                start: 0.03 + f64::from(start) / 4.0,
                frames: 4.0,
                ..Bench::mode(duty, bias, "b")
            };
            let csv = bench.csv_of(|pin, at| if pin == 1 { 0.0 } else { bench.ideal(pin, at) });
            let report = compare(&csv, &Drive::default(), &Comparison::default()).unwrap();
            assert_says(&report, "scan fail: SEG1 is stuck");
        }
    }
}

#[test]
fn a_large_middle_resistor_is_not_static_drive() {
    let bench = Bench::graphic();
    let csv = bench.csv_with_resistor(2, 10.0);
    let unknown = compare(&csv, &Drive::default(), &Comparison::default()).unwrap();
    assert_eq!(unknown.verdict, Verdict::Inconclusive);
    assert_eq!(unknown.measured.unwrap().duty, None);
    assert_says(&unknown, "resistor in the bias ladder");

    let report = compare(&csv, &bench.told(), &Comparison::default()).unwrap();
    let level = report.rule("level").unwrap();
    assert_eq!(level.limit.unwrap().max, Some(5.0 / 8.0 / 4.0));
    // The ladder is 1:1:40:1:1.
    let error = level.observed.unwrap().max.unwrap();
    assert!((error - (5.0 / 8.0 - 5.0 / 44.0)).abs() < 0.02, "{error}");
}

#[test]
fn a_middle_resistor_fails_level_with_only_the_bias_or_the_chip_given() {
    let mut drive = Drive::default();
    drive.bias = "1/8".parse().ok();
    for times in [5.0, 10.0, 1000.0] {
        let csv = Bench::graphic().csv_with_resistor(2, times);
        let by_bias = compare(&csv, &drive, &Comparison::default());
        for report in [by_bias, compare_on("ml9059", &csv)] {
            let report = report.unwrap();
            let fails_on_com = |finding: &Finding| {
                (&*finding.rule, finding.status) == ("level", Status::Fail)
                    && finding.message.starts_with("COM0 is at")
            };
            assert!(
                report.findings.iter().any(fails_on_com),
                "{}",
                summary(&report)
            );
            assert_says(&report, "ladder-resistor: in the 1/");
        }
    }
}

#[test]
fn a_shorted_or_open_outer_resistor_fails_level() {
    for bench in [Bench::graphic(), Bench::mode(16, 5, "a")] {
        for (resistor, times) in [(0, 0.0), (0, 0.1), (0, 100.0), (4, 0.0), (4, 0.1)] {
            let csv = bench.csv_with_resistor(resistor, times);
            let report = compare(&csv, &bench.told(), &Comparison::default()).unwrap();
            assert_says(&report, "level fail");
            assert!(
                !summary(&report).contains("give --"),
                "{}",
                summary(&report)
            );
        }
    }
}

#[test]
fn static_drive_fails_scan_where_a_bias_is_expected() {
    let bench = Bench {
        frames: 400.0,
        samples_a_plateau: 8.3,
        ..Bench::mode(1, 1, "a")
    };
    let mut drive = Drive::default();
    drive.bias = "1/4".parse().ok();
    let report = compare(&bench.csv(), &drive, &Comparison::default()).unwrap();
    assert_says(&report, "the duty is static and not multiplexed");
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
fn the_other_scan_direction_is_suggested_only_where_it_would_help() {
    let suggests = |line| {
        let mut bench = two_coms();
        bench.coms[1].1 = line;
        let report = healthy(&bench);
        assert_says(&report, "scan fail: COM2 is selected in line");
        summary(&report).contains("--scan reverse")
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
fn the_bias_is_that_of_the_whole_ladder_and_not_of_one_pair_of_taps() {
    // The outer taps are within the tolerance of 1/5 bias, but nearer to 1/6.
    let bench = Bench::mode(16, 5, "a");
    assert_passes(&with(&bench, |_, _, volts| match volts.round() {
        1.0 => 0.88,
        4.0 => 4.12,
        _ => volts,
    }));
    let sixth = Bench::mode(16, 6, "a").csv();
    let report = compare(&sixth, &bench.told(), &Comparison::default()).unwrap();
    assert_says(&report, "scan fail: the bias is 1/6, not 1/5");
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

#[test]
fn dead_time_in_static_drive_needs_an_on_pixel_or_the_option() {
    let bench = |pixel: &str| Bench {
        segs: vec![("SEG1".into(), pixel.into())],
        dead_share: 0.2,
        ..Bench::mode(1, 1, "a")
    };
    assert_passes(&healthy(&bench("#")));
    // With the dead time at the bottom rail, this is a square wave of 40 % to 60 %.
    let off = bench(".");
    assert_says(&healthy(&off), "may be unequal polarities");
    let mut told = off.told();
    told.dead_time = Some("20%".parse().unwrap());
    assert_passes(&compare(&off.csv(), &told, &Comparison::default()).unwrap());
}

#[test]
fn one_ac_coupled_input_among_others_fails_nothing() {
    let bench = Bench {
        dead_share: 0.4,
        ..two_coms()
    };
    // Every pin has a mean of half of VLCD while it is driven.
    let mean = bench.vlcd / 2.0 * (1.0 - bench.dead_share);
    for coupled in 0..3 {
        let report = with(&bench, |pin, _, volts| {
            volts - if pin == coupled { mean } else { 0.0 }
        });
        assert_eq!(
            report.verdict,
            Verdict::Inconclusive,
            "{}",
            summary(&report)
        );
        assert!(report.measured.unwrap().ac_coupled);
    }
}

#[test]
fn a_pause_of_no_whole_number_of_slots_is_not_a_frozen_polarity() {
    for pause in [1.37, 2.5, 3.5] {
        let bench = Bench {
            frames: 12.0,
            coms: two_coms().coms,
            ..Bench::mode(4, 2, "b")
        };
        // In frames, of which a repeat has two.
        let period = 2.0 + pause / 4.0;
        let csv = bench.csv_of(|pin, at| match at % period {
            live @ ..2.0 => bench.ideal(pin, live),
            _ => 0.0,
        });
        let report = compare(&csv, &bench.told(), &Comparison::default()).unwrap();
        assert!(
            !summary(&report).contains("never changes"),
            "{}",
            summary(&report)
        );
    }
}

#[test]
fn a_frozen_polarity_fails_even_where_the_captured_column_has_no_dc() {
    // At 1/4 duty and 1/3 bias, one pixel that is on balances three that are off.
    let bench = Bench {
        segs: vec![("SEG1".into(), "#...".into())],
        frames: 8.0,
        ..Bench::mode(4, 3, "b")
    };
    let csv = bench.csv_of(|pin, at| bench.ideal(pin, at.fract()));
    let report = compare(&csv, &bench.told(), &Comparison::default()).unwrap();
    assert_says(&report, "scan fail: the polarity never changes");
    assert!(report.rule("dc").unwrap().observed.unwrap().max.unwrap() < 0.02);
}
