//! Draws the measured voltages over the expected ones.

use std::cmp::Reverse;

use super::gather::PinSums;
use super::measure::Measurement;
use super::probes::Probed;
use super::rules::Trouble;
use super::trace::Trace;
use super::view::{DeadShare, live_part};
use crate::drive::figure::{MAX_SLOTS_SHOWN, level_lines};
use crate::model::figure::{Figure, LevelLine, Panel, Tone};
use crate::model::{CaptureReport, Measured, Status};

/// With more panels, the plot is too small to read.
const MAX_PINS_SHOWN: usize = 8;
/// A repeat of waveform B.
const FRAMES_SHOWN: f64 = 2.0;
/// A few points for each column of the plot.
const POINTS_SHOWN: usize = 4000;

/// Some pins of a trace up to `end`, with nothing expected of them.
pub(super) fn as_measured(
    probed: &Probed<'_>,
    (trace, end): (&Trace, f64),
    pins: &[usize],
    report: &CaptureReport,
) -> Figure {
    let seconds = |ticks| probed.time_ns(ticks) / 1e9;
    let points = ((end - trace.start) / trace.width).round() as usize;
    let stride = points.div_ceil(POINTS_SHOWN).max(1);
    let panel = |&pin: &usize| {
        let point = |first: usize| {
            let (from, to) = (trace.time(first), trace.time((first + stride).min(points)));
            let volts = trace.mean(pin, (from, to)).unwrap_or(f64::NAN);
            (seconds((from + to) / 2.0), volts)
        };
        let (low, high) = trace.range(pin);
        let extremes = [("lowest".to_owned(), low), ("highest".to_owned(), high)];
        let extremes = extremes.map(|(name, volts)| LevelLine { volts, name });
        Panel {
            title: probed.name(pin),
            captions: Vec::new(),
            tone: Tone::Plain,
            levels: extremes.into_iter().filter(|_| high > low).collect(),
            shaded: Vec::new(),
            trace: (0..points).step_by(stride).map(point).collect(),
            expected: Vec::new(),
        }
    };
    let name = report.path.rsplit(['/', '\\']).next().unwrap_or_default();
    let mut title = vec![name.to_owned(), report.verdict.to_string()];
    title.extend(report.measured.as_ref().map(Measured::mode_in_words));
    title.retain(|part| !part.is_empty());
    Figure {
        title: title.join(" · "),
        subtitle: "as measured; no scan was found, so nothing is expected".to_owned(),
        span: (seconds(trace.start), seconds(end)),
        frame_starts: Vec::new(),
        panels: pins.iter().map(panel).collect(),
    }
}

/// The start of the capture.
pub(super) fn draw(m: &Measurement<'_>, troubles: &[Trouble], report: &CaptureReport) -> Figure {
    let (probed, pattern, (trace, all)) = (m.cx.probed, m.fit.pattern, &m.gathered.opening);
    let frames = (MAX_SLOTS_SHOWN as f64 / pattern.slots_a_frame()).clamp(1.0, FRAMES_SHOWN) + 0.5;
    let count = (frames * pattern.slots_a_frame()) as usize + 1;
    let slots = &all[..count.min(all.len())];
    let end = (slots.last()).map_or(trace.end(), |slot| slot.span.1.min(trace.end()));
    let seconds = |ticks: f64| probed.time_ns(ticks.max(trace.start).min(end)) / 1e9;

    let places = pins_shown(m, troubles);
    let mut figure = as_measured(probed, (trace, end), &places, report);
    let pins = places.iter().map(|&place| &m.pins[place]);
    for (panel, pin) in figure.panels.iter_mut().zip(pins) {
        panel.levels = level_lines(pin.pin, &m.ladder, &probed.pinout);
        for slot in slots {
            let (from, to) = live_part(slot.span, m.fit.dead_share);
            let [from, to, next] = [from, to, slot.span.1].map(seconds);
            let volts = expected_volts(m, pin, slot.index).unwrap_or(f64::NAN);
            panel.expected.extend([(from, volts), (to, volts)]);
            if let Some(DeadShare { volts, .. }) = m.fit.dead_share {
                panel.expected.extend([(to, volts), (next, volts)]);
            }
            let line = pattern.at(slot.index).map(|(line, _)| line);
            if line.is_some() && line == pin.line {
                panel.shaded.push((from, to));
            }
        }
        for (_, rule, status) in troubles.iter().filter(|trouble| trouble.0 == pin.place) {
            panel.captions.push(format!("{rule}: {status}"));
            let is_faulty = *status == Status::Fail || panel.tone == Tone::Faulty;
            panel.tone = [Tone::Doubtful, Tone::Faulty][usize::from(is_faulty)];
        }
    }

    figure.subtitle = "thin: measured · broad: expected".to_owned();
    if slots.len() < all.len() {
        figure.subtitle += " · the start of the capture";
    }
    if places.len() < m.pins.len() {
        figure.subtitle += &format!(" · {} of {} pins", places.len(), m.pins.len());
    }
    if m.slots_a_frame() == pattern.slots_a_frame() {
        let firsts = slots.iter().filter(|slot| pattern.starts_frame(slot.index));
        let shown = firsts.filter(|slot| slot.span.0 >= trace.start);
        figure.frame_starts = shown.map(|slot| seconds(slot.span.0)).collect();
    }
    figure
}

/// Where there are many pins: the reference COM, the worst, and a SEG.
fn pins_shown(m: &Measurement<'_>, troubles: &[Trouble]) -> Vec<usize> {
    let mut places: Vec<usize> = (0..m.pins.len()).collect();
    let coms = m.pins.len() - m.segs().count();
    places.sort_by_cached_key(|&place| {
        // DC is charged to both pins of a pixel, so the one with the most against it comes first.
        let own = || troubles.iter().filter(|trouble| trouble.0 == place);
        let failures = own().filter(|trouble| trouble.2 == Status::Fail).count();
        let nth = place.checked_sub(coms).unwrap_or(place);
        let gravity = Reverse((failures, own().count()));
        (place != m.com.place, gravity, nth)
    });
    places.truncate(MAX_PINS_SHOWN);
    places.sort_unstable();
    places
}

/// A SEG should show `--pixels`, and else what it was read as.
fn expected_volts(m: &Measurement<'_>, pin: &PinSums, slot: i64) -> Option<f64> {
    let Some((line, polarity)) = m.fit.pattern.at(slot) else {
        return m.fit.dead_level;
    };
    let is_active = match pin.pin.is_seg() {
        true => m.expected_pixel(pin, line).or(pin.state(line))?,
        false if m.expected.is_free(pin.pin, m.duty()) => return None,
        false => pin.line == Some(line),
    };
    Some(m.ladder.volts(pin.level(is_active, polarity)))
}
