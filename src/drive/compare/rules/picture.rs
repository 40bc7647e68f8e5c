//! `pixels`: the picture that the SEGs show, and how it differs from the expected one.

use super::case::{Case, NO_PICTURE, NO_SEG, Outcome};
use crate::drive::compare::expectation::Expectation;
use crate::drive::compare::measure::Measurement;
use crate::drive::pinout::Pin;
use crate::drive::scheme::InWords;
use crate::model::{Duty, Screen, Status};

/// The place and the column of each captured SEG.
fn segs(pins: &[Pin]) -> impl Iterator<Item = (usize, u32)> {
    pins.iter()
        .enumerate()
        .filter_map(|(place, pin)| match pin {
            Pin::Seg(column) => Some((place, *column)),
            _ => None,
        })
}

/// What a SEG shows in each row.
fn column(measurement: &Measurement<'_>, place: usize) -> Vec<Option<bool>> {
    let duty = measurement.duty();
    let is_legible = measurement.are_lines_known()
        && !measurement.is_dead(place)
        && !measurement.is_blurred(measurement.fit.reference)
        && !measurement.is_blurred(place);
    let pixel = |row| {
        let line = measurement.expected.pinout.scan_order(row, duty);
        measurement.state(place, line).filter(|_| is_legible)
    };
    (0..duty.0).map(pixel).collect()
}

fn draw(duty: Option<Duty>, pins: &[Pin], column: impl Fn(usize) -> Vec<Option<bool>>) -> Screen {
    let width = segs(pins).last().map_or(0, |(_, last)| last as usize + 1);
    let mut rows = vec![vec!['?'; width]; duty.map_or(0, |duty| duty.0 as usize)];
    for (place, x) in segs(pins) {
        for (row, on) in rows.iter_mut().zip(column(place)) {
            row[x as usize] = on.map_or('?', |on| if on { '#' } else { '.' });
        }
    }
    Screen {
        pixels: rows.iter().map(String::from_iter).collect(),
        ..Screen::default()
    }
}

pub(in crate::drive::compare) fn screen(measurement: &Measurement<'_>) -> Screen {
    draw(
        Some(measurement.duty()),
        &measurement.probed.pins,
        |place| column(measurement, place),
    )
}

pub(in crate::drive::compare) fn unknown_screen(
    expected: &Expectation<'_>,
    pins: &[Pin],
) -> Screen {
    draw(expected.duties.iter().max().copied(), pins, |_| Vec::new())
}

pub(super) fn judge(measurement: &Measurement<'_>) -> Outcome {
    let Some(pixels) = &measurement.comparison.pixels else {
        return Outcome::NotMeasurable(NO_PICTURE);
    };
    if segs(&measurement.probed.pins).next().is_none() {
        return Outcome::NotMeasurable(NO_SEG);
    }
    let (pinout, duty) = (&measurement.expected.pinout, measurement.duty());
    let word = |on| if on { "on" } else { "off" };
    let differs = if measurement.doubt().is_none() {
        Status::Fail
    } else {
        Status::Inconclusive
    };
    let mut cases = Vec::new();
    for (place, x) in segs(&measurement.probed.pins) {
        let seg = measurement.probed.name(place);
        for (row, shown) in (0..).zip(column(measurement, place)) {
            let Some(wanted) = pixels.get(row, x) else {
                continue;
            };
            let line =
                &measurement.gathered.pins[place].lines[pinout.scan_order(row, duty) as usize];
            let pixel = format!(
                "the pixel at {}, {seg}",
                pinout.name(pinout.com_of(row, duty))
            );
            let case = match shown {
                Some(on) if on == wanted => Case::new(Status::Pass, ""),
                Some(on) => Case::new(
                    differs,
                    format!("{pixel} is {}, and should be {}", word(on), word(wanted)),
                ),
                None if line.is_redrawn() && !measurement.is_stuck(place) => Case::new(
                    Status::Inconclusive,
                    format!("{pixel} is {} only part of the time", word(wanted)),
                ),
                None => Case::new(Status::Inconclusive, format!("{pixel} cannot be read")),
            };
            cases.push(case.on(&[place]).at(line.first[usize::from(!wanted)]));
        }
        if let Some(row) = (duty.0..pixels.lit_rows()).find(|&row| pixels.is_on(row, x)) {
            let message = format!(
                "row {} of {seg} should be on, and {} has no such row",
                row + 1,
                InWords(duty, None)
            );
            let status = if measurement.fit.is_duty_sharp {
                differs
            } else {
                Status::Inconclusive
            };
            cases.push(Case::new(status, message).on(&[place]));
        }
    }
    if cases.is_empty() {
        return Outcome::NotMeasurable("the picture says nothing of the captured SEGs");
    }
    Outcome::Cases(None, cases)
}
