//! Draws the measured voltages over the expected ones.

use super::measure::Measurement;
use super::probes::Probed;
use super::rules::Trouble;
use super::slicer::Slot;
use super::trace::{Span, Trace};
use crate::drive::figure::{MAX_SLOTS_SHOWN, level_lines};
use crate::model::figure::{Figure, LevelLine, Overlay, Panel, Tone};
use crate::model::{CaptureReport, Measured, Status};

/// More panels, or more frames, and the plot is too small to read.
const MAX_PINS_SHOWN: usize = 8;
const FRAMES_SHOWN: f64 = 2.0;
/// A few points for each column of the plot.
const POINTS_SHOWN: usize = 4000;

fn title(report: &CaptureReport) -> String {
    let name = report.path.rsplit(['/', '\\']).next().unwrap_or_default();
    let mode = report.measured.as_ref().map(Measured::mode_in_words);
    let parts = [
        name.to_owned(),
        report.verdict.to_string(),
        mode.unwrap_or_default(),
    ];
    let parts: Vec<String> = parts.into_iter().filter(|part| !part.is_empty()).collect();
    parts.join(" · ")
}

/// A pin's voltage against seconds, up to `end`; NaN where the capture does not show it.
fn points(probed: &Probed<'_>, trace: &Trace, pin: usize, end: f64) -> Vec<(f64, f64)> {
    let points = ((end.min(trace.end()) - trace.start) / trace.width).round() as usize;
    let stride = points.div_ceil(POINTS_SHOWN).max(1);
    let point = |first: usize| {
        let (from, to) = (trace.time(first), trace.time((first + stride).min(points)));
        let volts = trace.mean(pin, (from, to)).unwrap_or(f64::NAN);
        (probed.time_ns((from + to) / 2.0) / 1e9, volts)
    };
    (0..points).step_by(stride).map(point).collect()
}

/// Where there are many pins: the reference COM, the worst, and a SEG.
fn pins_shown(m: &Measurement<'_>, troubles: &[Trouble]) -> Vec<usize> {
    let mut places: Vec<usize> = (0..m.probed.pins.len()).collect();
    let first_seg = m.probed.pins.partition_point(|pin| !pin.is_seg());
    places.sort_by_cached_key(|&place| {
        // DC is charged to both pins of a pixel, so the one with the most against it comes first.
        let count = |status| {
            troubles
                .iter()
                .filter(|t| (t.place, t.status) == (place, status))
                .count()
        };
        (
            place != m.fit.reference,
            std::cmp::Reverse([Status::Fail, Status::Inconclusive].map(count)),
            place.checked_sub(first_seg).unwrap_or(place),
        )
    });
    places.truncate(MAX_PINS_SHOWN);
    places.sort_unstable();
    places
}

/// The start of the capture.
pub(super) fn draw(m: &Measurement<'_>, troubles: &[Trouble], report: &CaptureReport) -> Overlay {
    let (probed, pattern, (trace, slots)) = (m.probed, m.fit.pattern, &m.gathered.opening);
    let frames = (MAX_SLOTS_SHOWN as f64 / pattern.slots_a_frame()).clamp(1.0, FRAMES_SHOWN) + 0.5;
    let slots = &slots[..slots
        .len()
        .min((frames * pattern.slots_a_frame()) as usize + 1)];
    let end = slots
        .last()
        .map_or(trace.end(), |slot| slot.span.1.min(trace.end()));
    let seconds = |ticks: f64| probed.time_ns(ticks.max(trace.start).min(end)) / 1e9;
    let live = |slot: &Slot| -> Span {
        let (from, to) = slot.span;
        (seconds(from), seconds(to - m.fit.dead_share * (to - from)))
    };

    let panel = |&place: &usize| {
        let expected = slots.iter().flat_map(|slot| {
            let ((from, to), volts) = (
                live(slot),
                m.expected_volts(place, slot.index).unwrap_or(f64::NAN),
            );
            let dead = m.fit.dead_level.filter(|_| m.fit.dead_share > 0.0);
            let dead = dead.map(|dead| [(to, dead), (seconds(slot.span.1), dead)]);
            [(from, volts), (to, volts)]
                .into_iter()
                .chain(dead.into_iter().flatten())
        });
        let own_line = m.expected.line(probed.pins[place], m.duty());
        let is_selected = |slot: &&Slot| {
            pattern
                .at(slot.index)
                .is_some_and(|at| Some(at.0) == own_line)
        };
        let troubles = troubles.iter().filter(|trouble| trouble.place == place);
        Panel {
            title: probed.name(place),
            captions: troubles
                .clone()
                .map(|t| format!("{}: {}", t.rule, t.status))
                .collect(),
            tone: match troubles.map(|trouble| trouble.status).min() {
                Some(Status::Fail) => Tone::Faulty,
                Some(_) => Tone::Doubtful,
                None => Tone::Plain,
            },
            levels: level_lines(probed.pins[place], &m.ladder, &probed.pinout),
            shaded: slots.iter().filter(is_selected).map(live).collect(),
            trace: points(probed, trace, place, end),
            expected: expected.collect(),
        }
    };

    let places = pins_shown(m, troubles);
    let mut remarks = vec!["thin: measured".to_owned(), "broad: expected".to_owned()];
    if (slots.len() as u64) < m.gathered.slots {
        remarks.push("the start of the capture".to_owned());
    }
    if places.len() < probed.pins.len() {
        remarks.push(format!("{} of {} pins", places.len(), probed.pins.len()));
    }
    let starts_frame = |slot: &&Slot| {
        pattern.starts_frame(slot.index)
            && m.slots_a_frame() == pattern.slots_a_frame()
            && slot.span.0 >= trace.start
    };
    let figure = Figure {
        title: title(report),
        subtitle: remarks.join(" · "),
        span: (seconds(trace.start), seconds(end)),
        frame_starts: slots
            .iter()
            .filter(starts_frame)
            .map(|slot| seconds(slot.span.0))
            .collect(),
        panels: places.iter().map(panel).collect(),
    };
    figure.into()
}

/// A capture in which no scan was found, so that one can see why. `places` are those of the pins
/// of `trace`.
pub(super) fn draw_unscanned(
    probed: &Probed<'_>,
    trace: &Trace,
    places: &[usize],
    report: &CaptureReport,
) -> Overlay {
    let mut pins: Vec<usize> = (0..places.len()).collect();
    pins.sort_by_key(|&pin| places[pin]);
    let panel = |pin: usize| {
        let (low, high) = trace.range(pin);
        let extremes = [("lowest", low), ("highest", high)]
            .into_iter()
            .filter(|_| high > low);
        let line = |(name, volts): (&str, f64)| LevelLine {
            volts,
            name: name.to_owned(),
        };
        Panel {
            title: probed.name(places[pin]),
            captions: Vec::new(),
            tone: Tone::Plain,
            levels: extremes.map(line).collect(),
            shaded: Vec::new(),
            trace: points(probed, trace, pin, trace.end()),
            expected: Vec::new(),
        }
    };
    let figure = Figure {
        title: title(report),
        subtitle: "as measured; no scan was found, so nothing is expected".to_owned(),
        span: (
            probed.time_ns(trace.start) / 1e9,
            probed.time_ns(trace.end()) / 1e9,
        ),
        frame_starts: Vec::new(),
        panels: pins.into_iter().map(panel).collect(),
    };
    figure.into()
}
