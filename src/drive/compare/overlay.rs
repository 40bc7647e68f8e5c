//! Draws the measured voltages over the expected ones.

use super::measure::Measurement;
use super::probes::Probed;
use super::rules::Trouble;
use super::slicer::{BINS, Slot};
use super::survey::Survey;
use crate::capture::CaptureError;
use crate::drive::figure::{MAX_SLOTS_SHOWN, level_lines};
use crate::drive::pinout::Pin;
use crate::drive::scheme::Level;
use crate::model::figure::{Figure, LevelLine, Overlay, Panel, Tone};
use crate::model::{CaptureReport, Status};

const MAX_PINS_SHOWN: usize = 8;
const FRAMES_SHOWN: f64 = 2.0;
/// How many columns a capture without a scan is drawn in.
const COLUMNS: usize = 800;

fn title(report: &CaptureReport) -> String {
    let name = report.path.rsplit(['/', '\\']).next().unwrap_or_default();
    let measured = report.measured.as_ref().map(ToString::to_string);
    let parts = [
        Some(name.to_owned()),
        Some(report.verdict.to_string()),
        measured,
    ];
    let parts: Vec<String> = parts
        .into_iter()
        .flatten()
        .filter(|part| !part.is_empty())
        .collect();
    parts.join(" · ")
}

/// The start of the capture. Where there are many pins: the reference COM, the worst, and a SEG.
pub(super) fn draw(
    measurement: &Measurement<'_>,
    troubles: &[Trouble],
    report: &CaptureReport,
) -> Overlay {
    let (probed, gathered) = (measurement.probed, measurement.gathered);
    let a_frame = measurement.pattern.sequence.slots_a_frame() as f64;
    let frames = (MAX_SLOTS_SHOWN as f64 / a_frame).clamp(1.0, FRAMES_SHOWN) + 0.5;
    let slots = &gathered.opening[..gathered.opening.len().min((frames * a_frame) as usize + 1)];
    let seconds = |ticks: f64| probed.time_ns(ticks) / 1e9;

    let troubles_of = |place| {
        troubles
            .iter()
            .filter(move |trouble| trouble.place == place)
    };
    let mut places: Vec<usize> = (0..probed.pins.len()).collect();
    let first_seg = probed.pins.partition_point(|pin| !pin.is_seg());
    places.sort_by_cached_key(|&place| {
        // DC is charged to both pins of a pixel, so the one with the most against it comes first.
        let count =
            |status| std::cmp::Reverse(troubles_of(place).filter(|t| t.status == status).count());
        let among_its_kind = if place < first_seg {
            place
        } else {
            place - first_seg
        };
        (
            place != measurement.lock.reference,
            count(Status::Fail),
            count(Status::Inconclusive),
            among_its_kind,
        )
    });
    places.truncate(MAX_PINS_SHOWN);
    places.sort_unstable();

    let panel = |&place: &usize| {
        let trace = slots.iter().flat_map(|slot| {
            let (from, to) = slot.binned;
            let bins = slot.pins[place].bins.into_iter().enumerate();
            bins.map(move |(bin, volts)| {
                (
                    seconds(from + (to - from) * (bin as f64 + 0.5) / BINS as f64),
                    volts,
                )
            })
        });
        let ends = |slot: &Slot| [slot.start, slot.start + slot.length].map(seconds);
        let expected = slots.iter().flat_map(|slot| {
            let level = expected_level(measurement, place, slot.index);
            ends(slot).map(|time| {
                (
                    time,
                    level.map_or(f64::NAN, |level| measurement.ladder.volts(level)),
                )
            })
        });
        let own_line = measurement
            .expected
            .line(probed.pins[place], measurement.duty());
        let selected = slots
            .iter()
            .filter(|slot| own_line == Some(measurement.pattern.line(slot.index)));
        Panel {
            title: probed.name(place),
            captions: troubles_of(place)
                .map(|t| format!("{}: {}", t.rule, t.status))
                .collect(),
            tone: match troubles_of(place).map(|trouble| trouble.status).min() {
                Some(Status::Fail) => Tone::Faulty,
                Some(_) => Tone::Doubtful,
                None => Tone::Plain,
            },
            levels: level_lines(probed.pins[place], &measurement.ladder, &probed.pinout),
            shaded: selected.map(|slot| ends(slot).into()).collect(),
            trace: trace.collect(),
            expected: expected.collect(),
        }
    };

    let mut remarks = vec!["thin: measured".to_owned(), "broad: expected".to_owned()];
    if (slots.len() as u64) < gathered.slots {
        remarks.push("the start of the capture".to_owned());
    }
    if places.len() < probed.pins.len() {
        remarks.push(format!("{} of {} pins", places.len(), probed.pins.len()));
    }
    let starts_frame = |slot: &&Slot| {
        measurement.pattern.place_in_frame(slot.index) == 0
            && measurement.slots_a_frame() == a_frame
    };
    let end = slots.last().map_or(gathered.span.1, |slot| slot.binned.1);
    let figure = Figure {
        title: title(report),
        subtitle: remarks.join(" · "),
        span: (seconds(gathered.span.0), seconds(end)),
        frame_starts: slots
            .iter()
            .filter(starts_frame)
            .map(|slot| seconds(slot.start))
            .collect(),
        panels: places.iter().map(panel).collect(),
    };
    figure.into()
}

/// A SEG is expected to show `--pixels`, and else what it was read as.
fn expected_level(measurement: &Measurement<'_>, place: usize, slot: i64) -> Option<Level> {
    let (line, polarity) = (
        measurement.pattern.line(slot),
        measurement.pattern.polarity(slot),
    );
    match measurement.probed.pins[place] {
        Pin::Seg(column) => {
            let on = measurement
                .expected_pixel(column, line)
                .or(measurement.state(place, line));
            on.map(|on| Level::of_seg(on, polarity))
        }
        com if measurement.expected.is_free(com, measurement.duty()) => None,
        com => Some(Level::of_com(
            measurement.expected.line(com, measurement.duty()) == Some(line),
            polarity,
        )),
    }
}

/// The whole of a capture in which no scan was found, so that one can see why.
pub(super) fn unlocked(
    probed: &Probed<'_>,
    survey: &Survey,
    report: &CaptureReport,
) -> Result<Overlay, CaptureError> {
    let shown = probed.pins.len().min(MAX_PINS_SHOWN);
    // The first, lowest, highest and last voltage in each column.
    let mut columns = vec![vec![None::<[f64; 4]>; COLUMNS]; shown];
    let width = (survey.end - survey.start).max(1.0) / COLUMNS as f64;
    probed.replay(&mut |time, place, volts| {
        if place < shown && volts.is_finite() {
            let column = (((time - survey.start) / width) as usize).min(COLUMNS - 1);
            let [_, low, high, last] = columns[place][column].get_or_insert([volts; 4]);
            (*low, *high, *last) = (low.min(volts), high.max(volts), volts);
        }
    })?;
    let seconds = |column: usize| probed.time_ns(survey.start + column as f64 * width) / 1e9;
    let panel = |(place, columns): (usize, Vec<Option<[f64; 4]>>)| {
        let (mut trace, mut held) = (Vec::new(), f64::NAN);
        for (column, volts) in columns.into_iter().enumerate() {
            trace.extend(
                [held]
                    .into_iter()
                    .chain(volts.into_iter().flatten())
                    .map(|volts| (seconds(column), volts)),
            );
            held = volts.map_or(held, |volts| volts[3]);
        }
        let pin = &survey.pins[place];
        let extremes = [("lowest", pin.low), ("highest", pin.high)]
            .into_iter()
            .filter(|_| pin.swing() > 0.0);
        Panel {
            title: probed.name(place),
            captions: Vec::new(),
            tone: Tone::Plain,
            levels: extremes
                .map(|(name, volts)| LevelLine {
                    volts,
                    name: name.to_owned(),
                })
                .collect(),
            shaded: Vec::new(),
            trace,
            expected: Vec::new(),
        }
    };
    let figure = Figure {
        title: title(report),
        subtitle: "as measured; no scan was found, so nothing is expected".to_owned(),
        span: (seconds(0), seconds(COLUMNS)),
        frame_starts: Vec::new(),
        panels: columns.into_iter().enumerate().map(panel).collect(),
    };
    Ok(figure.into())
}
