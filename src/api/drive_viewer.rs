//! Adds the viewer to the report of a drive comparison.

use crate::capture::{Capture, SignalId, Span, Ticks};
use crate::drive::Comparison;
use crate::model::figure::Panel;
use crate::model::{CaptureReport, PinMapping, Setup};
use crate::pins::Tap;
use crate::render::{VIEWER_BYTES, pack};
use crate::session::recording::{Analog, Recording, Row, Signal, Voltage};

/// A simulation may have every COM and SEG.
const MAX_LANES: usize = 16;

/// Adds the viewer, with the measured voltages over the expected ones, to a report that
/// [`Drive::compare`](crate::drive::Drive::compare) has made of `capture`.
///
/// The capture is read once more. If it no longer can be, the report gets a warning.
pub fn illustrate_comparison(
    report: &mut CaptureReport,
    capture: &Capture,
    comparison: &Comparison,
) {
    let Some(figure) = report.overlay.as_ref().map(|overlay| &overlay.figure) else {
        return;
    };
    let panel_of = |name: &str| figure.panels.iter().find(|panel| panel.title == name);
    let mut pins: Vec<&PinMapping> = report.pins.iter().collect();
    pins.sort_by_key(|pin| panel_of(&pin.pin).is_none());
    let row = |pin: &&PinMapping| {
        let signal = capture
            .signals()
            .iter()
            .position(|signal| signal.path() == pin.signal)?;
        Row::of_taps(&pin.pin, &[Tap::Analog(SignalId(signal))], capture).pop()
    };
    let rows: Vec<Row> = pins.iter().take(MAX_LANES).filter_map(row).collect();
    let setup = Setup {
        from: comparison.from,
        to: comparison.to,
        ..Setup::default()
    };
    let mut recording = match Recording::of_signals(capture, &rows, &setup, Some(report)) {
        Ok(recording) => recording,
        Err(error) => return report.warnings.push(format!("it has no viewer: {error}")),
    };

    let timebase = recording.timebase;
    let ticks = |seconds: f64| timebase.nearest_tick(seconds * 1e9);
    for lane in &mut recording.lanes {
        if let (Some(panel), Signal::Analog(analog)) = (panel_of(&lane.name), &mut lane.signal) {
            add_expectation(analog, panel, ticks);
        }
    }
    // The viewer opens on the stretch that has expected voltages.
    recording.focus = Span::new(ticks(figure.span.0), ticks(figure.span.1));
    let anchors = recording.anchors(report);
    report.illustrations.viewer = pack(recording, &anchors, VIEWER_BYTES);
    let command = [
        "wavelint",
        "drive",
        "compare",
        capture.name(),
        "--report",
        "part.html",
    ];
    report.set_command(command.map(str::to_owned).into());
}

fn add_expectation(analog: &mut Analog, panel: &Panel, ticks: impl Fn(f64) -> Ticks) {
    let levels = panel.levels.iter();
    analog.levels = levels.map(|line| (line.volts, line.name.clone())).collect();
    let end = panel
        .expected
        .last()
        .map(|&(seconds, _)| (seconds, f64::NAN));
    let mut time = Ticks::MIN;
    for (seconds, volts) in panel.expected.iter().copied().chain(end) {
        time = time.max(ticks(seconds));
        analog.expected.set(time, Voltage::at(volts as f32));
    }
}
