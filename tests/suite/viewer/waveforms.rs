//! Zooming, panning and measuring.

use serde_json::json;

use super::{Viewer, WAVEFORMS, assert_near};
use crate::reports::pulses;
use crate::support::Scratch;
use crate::support::browser::SHIFT;

/// E is high from 100 to 130 µs and from 200 to 250 µs, and the capture ends at 1.25 ms.
fn two_pulses() -> Viewer {
    let vcd = pulses([30_000, 50_000]).sampled_every(10).vcd();
    Viewer::open(&[&Scratch::new().file("in.vcd", vcd)])
}

#[test]
#[cfg_attr(not(has_chromium), ignore = "needs chromium")]
fn on_a_voltage_the_cursors_snap_to_the_thresholds_and_measure_the_rise_time_of_the_json() {
    let args = [
        "traces/analog/i2c-weak-pull-up.csv",
        "--spec",
        "i2c-standard",
        "--vdd",
        "3.3",
    ];
    let rise = super::json("check", &args)["captures"][0]["findings"][0].take();
    let mut viewer = Viewer::open(&args);
    viewer.follow("from=10000&to=14000&a=11000");
    viewer.browser.evaluate(&format!("{WAVEFORMS}.focus()"));
    viewer.browser.press("ArrowDown");
    viewer.browser.type_text(".b.");
    let cursors = ["a", "b"].map(|cursor| viewer.field(cursor).unwrap());
    assert_near(
        cursors,
        ["start_ns", "end_ns"].map(|end| rise[end].as_f64().unwrap()),
        0.5,
    );
}

#[test]
#[cfg_attr(not(has_chromium), ignore = "needs chromium")]
fn the_wheel_and_a_pinch_zoom_about_the_pointer_and_a_drag_pans() {
    let mut viewer = two_pulses();
    let [fifth, middle] = [0.2, 0.5].map(|share| viewer.point(share));
    viewer.browser.wheel(fifth, -300.0);
    assert_near(viewer.stretch(), [187_500.0, 500_000.0], 1500.0);

    viewer.follow("from=400000&to=500000");
    viewer.browser.drag(middle, fifth);
    assert_near(viewer.stretch(), [430_000.0, 530_000.0], 200.0);

    viewer.follow("from=400000&to=500000");
    let finger = [0.4, 0.5, 0.6].map(|share| vec![fifth, viewer.point(share)]);
    viewer.browser.call(
        "Emulation.setTouchEmulationEnabled",
        json!({ "enabled": true }),
    );
    viewer.browser.touch(&finger);
    assert_near(viewer.stretch(), [410_000.0, 460_000.0], 400.0);
}

#[test]
#[cfg_attr(not(has_chromium), ignore = "needs chromium")]
fn the_keys_go_from_the_whole_capture_down_to_one_sample() {
    let mut viewer = two_pulses();
    viewer.browser.evaluate(&format!("{WAVEFORMS}.focus()"));
    viewer.browser.type_text(&"+".repeat(18));
    assert_near(viewer.stretch(), [624_995.0, 625_005.0], 0.01);
    viewer.browser.press("ArrowRight");
    assert_near(viewer.stretch(), [624_997.0, 625_007.0], 0.01);
    viewer.browser.press("Home");
    assert_near(viewer.stretch(), [0.0, 10.0], 0.01);
    viewer.browser.press("0");
    assert_near(viewer.stretch(), [0.0, 1_250_000.0], 0.01);

    viewer.browser.type_text(",,b.z");
    assert!(viewer.text(".cursors").contains("B − A = 50 µs (20 kHz)"));
    assert_near(viewer.stretch(), [195_000.0, 255_000.0], 0.01);
}

#[test]
#[cfg_attr(not(has_chromium), ignore = "needs chromium")]
fn edges_are_drawn_at_their_times_and_the_cursors_snap_to_them() {
    let mut viewer = two_pulses();
    viewer.follow("from=0&to=400000");
    let (axis, top_of_lane) = (viewer.axis(), viewer.solid_pixels(31));
    for (place, &is_high) in top_of_lane[axis.clone()].iter().enumerate() {
        let us = 400.0 * place as f64 / axis.len() as f64;
        let edges = [100.0, 130.0, 200.0, 250.0];
        if edges.iter().all(|edge| (us - edge).abs() > 1.0) {
            assert_eq!(
                is_high,
                edges.partition_point(|&edge| edge < us) % 2 == 1,
                "{us} µs"
            );
        }
    }

    let [rise, fall] = [102.0, 248.0].map(|us| viewer.point(us / 400.0));
    viewer.browser.click_at(rise, 0);
    viewer.browser.click_at(fall, SHIFT);
    assert_eq!(
        viewer.text(".cursors"),
        "A 100 µs · B 250 µs · B − A = 150 µs (6.667 kHz)"
    );
    let [held, dropped] = [250.0, 131.0].map(|us| viewer.point(us / 400.0));
    viewer.browser.drag(held, dropped);
    assert_eq!(viewer.field("b"), Some(130_000.0));
}

#[test]
#[cfg_attr(not(has_chromium), ignore = "needs chromium")]
fn a_drive_comparison_zooms_and_measures_its_slots() {
    let args = ["compare", "traces/drive/bad-ladder.csv"];
    let report = super::json("drive", &args)["captures"][0].take();
    let mut viewer = Viewer::written_by(&[&["drive"], &args[..], &["--report"]].concat());
    viewer.browser.press("n");
    let chosen = viewer.text(".chosen");
    let mut findings = report["findings"].as_array().unwrap().iter();
    assert!(findings.any(|finding| chosen.ends_with(finding["message"].as_str().unwrap())));

    // The expected voltage steps between slots. A frame has eight: four lines in two polarities.
    viewer.follow(&format!("from=0&a={}", report["start_ns"]));
    viewer.browser.type_text("..b.");
    let [a, b] = ["a", "b"].map(|cursor| viewer.field(cursor).unwrap());
    let slots = (b - a) / 1e9 * 8.0 * report["measured"]["frame_rate_hz"].as_f64().unwrap();
    assert!(
        slots > 0.9 && (slots - slots.round()).abs() < 0.1,
        "{slots}"
    );
}
