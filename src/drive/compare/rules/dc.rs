//! `dc`: the mean voltage between each captured COM and each captured SEG.
//!
//! A mean of raw samples would depend on where the capture starts and ends. This one takes the
//! mean plateau of each line in each polarity, as often as a repeat has it.

use super::{Case, NO_SEG, Outcome, at_most};
use crate::drive::compare::gather::Line;
use crate::drive::compare::measure::Measurement;
use crate::drive::compare::stats::Moments;
use crate::drive::scheme::Polarity;
use crate::model::Status;
use crate::units::{nanoseconds, volts};

const DEFAULT_LIMIT: f64 = 0.05;

/// A pin's mean over a repeat.
#[derive(Default)]
struct Mean {
    /// In each polarity.
    volts: [f64; 2],
    variance: f64,
    /// What a picture that changed may have added.
    doubt: f64,
}

pub(super) fn judge(measurement: &Measurement<'_>) -> Outcome {
    let has_pixels = |pin| measurement.expected.line(pin, measurement.duty()).is_some();
    let segs: Vec<usize> = measurement
        .pins()
        .filter(|pin| pin.1.is_seg())
        .map(|pin| pin.0)
        .collect();
    let coms: Vec<usize> = measurement
        .pins()
        .filter(|pin| has_pixels(pin.1))
        .map(|pin| pin.0)
        .collect();
    if segs.is_empty() {
        return Outcome::NotMeasurable(NO_SEG);
    } else if coms.is_empty() && measurement.doubt().is_none() {
        return Outcome::NotMeasurable("the capture has no COM that this duty uses");
    }
    let limit = measurement
        .comparison
        .dc_limit
        .map_or(DEFAULT_LIMIT, |given| given.0);
    let lacks_com = || measurement.doubt().filter(|_| coms.is_empty());
    if let Some(reason) = why_unknown(measurement).or_else(lacks_com) {
        return Outcome::Cases(
            at_most(limit),
            vec![Case::new(Status::Inconclusive, reason)],
        );
    }

    let (weights, excess) = (weights(measurement), excess_of_first_polarity(measurement));
    let means: Vec<Option<Mean>> = measurement
        .pins()
        .map(|(place, ..)| mean(measurement, place, &weights))
        .collect();
    let pixel = |com: usize, seg: usize| {
        let pixel = format!(
            "{} − {}",
            measurement.probed.name(com),
            measurement.probed.name(seg)
        );
        let (Some(of_com), Some(of_seg)) = (&means[com], &means[seg]) else {
            return Case::new(
                Status::Inconclusive,
                format!("the capture lacks part of a repeat of {pixel}"),
            );
        };
        let [first, second] =
            [0, 1].map(|polarity| of_com.volts[polarity] - of_seg.volts[polarity]);
        let dc = (first + second) / 2.0 + excess * (first - second);
        let noise = (of_com.variance + of_seg.variance).sqrt();
        let shortfall = |place: usize| measurement.gathered.pins[place].response.shortfall;
        let doubt = of_com.doubt + of_seg.doubt + 0.25 * (shortfall(com) + shortfall(seg));
        let is_blurred = measurement.is_blurred(com) || measurement.is_blurred(seg);
        let (beyond_doubt, is_within) = (limit + measurement.accuracy, dc.abs() <= limit + 1e-6);
        let (status, remark) =
            if !is_blurred && dc.abs() > beyond_doubt + 3.5 * noise + doubt + 1e-6 {
                let is_by_timing = (excess * (first - second)).abs() > dc.abs() / 2.0;
                (
                    Status::Fail,
                    if is_by_timing {
                        ": one polarity lasts longer than the other"
                    } else {
                        ""
                    },
                )
            } else if is_blurred || !measurement.settles(com) || !measurement.settles(seg) {
                (Status::Inconclusive, ", from plateaus that never settle")
            } else if of_seg.doubt > 0.0 {
                (Status::Inconclusive, ", while the picture changes")
            } else if is_within && dc.abs() + 1.75 * noise <= beyond_doubt + 1e-6 {
                (Status::Pass, "")
            } else if is_within || dc.abs() > beyond_doubt {
                (
                    Status::Inconclusive,
                    ", give or take too much noise; capture more frames",
                )
            } else {
                (
                    Status::Inconclusive,
                    ", which the scope's own error could explain",
                )
            };
        Case::new(status, format!("{pixel} has {} of DC{remark}", volts(dc))).measuring(dc.abs())
    };
    let pairs = coms
        .iter()
        .flat_map(|&com| segs.iter().map(move |&seg| (com, seg)));
    Outcome::Cases(
        at_most(limit),
        pairs
            .map(|(com, seg)| pixel(com, seg).on(&[com, seg]))
            .collect(),
    )
}

fn why_unknown(measurement: &Measurement<'_>) -> Option<String> {
    let (gathered, slots) = (
        measurement.gathered,
        measurement.pattern.sequence.slots_a_repeat(),
    );
    if let Some(doubt) = measurement
        .doubt()
        .filter(|_| measurement.lock.scan.is_confirmed || !measurement.is_only_duty())
    {
        return Some(doubt);
    }
    let (length, error) = measurement.slot_length();
    let repeat = slots as f64 * length;
    let duration = gathered.span.1 - gathered.span.0 + measurement.lock.grid.resolution;
    let leeway = match measurement.is_rate_vague() {
        true => -error,
        false => error.min(0.002),
    };
    if gathered.slots < slots || duration < repeat * (1.0 - leeway) {
        let repeat = nanoseconds(measurement.probed.duration_ns(repeat));
        return Some(format!(
            "the capture is shorter than one repeat of the polarities, which takes {repeat}"
        ));
    }
    (measurement.lock.scan.is_polarity_vague)
        .then(|| "the capture does not show when the polarity changes; give --waveform".to_owned())
}

/// The share of a polarity's time that each line takes.
fn weights(measurement: &Measurement<'_>) -> Vec<[f64; 2]> {
    let pattern = &measurement.pattern;
    let slots = pattern.sequence.slots_a_repeat() as i64;
    let mut weights = vec![[0.0; 2]; measurement.duty().0 as usize];
    for slot in 0..slots {
        weights[pattern.line(slot) as usize][pattern.polarity(slot) as usize] += 2.0 / slots as f64;
    }
    weights
}

/// By what share of all time the first polarity outlasts a half. What the samples or unlike rise
/// and fall times could explain is taken for nothing.
fn excess_of_first_polarity(measurement: &Measurement<'_>) -> f64 {
    let (gathered, grid) = (measurement.gathered, measurement.lock.grid);
    let [first, second] = gathered.durations;
    let jitter = |durations: Moments| durations.deviation().powi(2) / durations.count;
    let cycle = first.mean + second.mean;
    let error = 0.002 * cycle
        + grid.resolution
        + (0.01 + 0.5 * gathered.rounding.mean) * grid.length
        + 1.5 * (jitter(first) + jitter(second)).sqrt();
    let skew = (first.mean - second.mean) / 2.0;
    if first.count.min(second.count) > 0.0 && skew.abs() > error {
        skew / cycle
    } else {
        0.0
    }
}

fn mean(measurement: &Measurement<'_>, place: usize, weights: &[[f64; 2]]) -> Option<Mean> {
    let sums = &measurement.gathered.pins[place];
    let is_picture = measurement.probed.pins[place].is_seg() && !measurement.is_stuck(place);
    let mut mean = Mean::default();
    for (line, weights) in sums.lines.iter().zip(weights) {
        let mut cells = Polarity::BOTH.map(|polarity| line.in_polarity(polarity));
        if is_picture && super::scan::is_redrawn(line) {
            match steadiest_state(line, weights) {
                Some(steady) => cells = steady,
                None => {
                    mean.doubt += measurement.gathered.levels.step() * (weights[0] + weights[1])
                }
            }
        }
        for polarity in (0..2).filter(|&polarity| weights[polarity] > 0.0) {
            mean.volts[polarity] += weights[polarity] * cells[polarity].value()?;
            mean.variance +=
                (weights[polarity] / 2.0 * sums.response.noise).powi(2) / cells[polarity].count;
        }
    }
    Some(mean)
}

/// A pixel that changes leaves a passing imbalance, which is not the drive's. So it counts in one
/// state only.
fn steadiest_state(line: &Line, weights: &[f64; 2]) -> Option<[Moments; 2]> {
    let is_whole = |cells: &[Moments; 2]| {
        (0..2).all(|polarity| weights[polarity] == 0.0 || cells[polarity].count > 0.0)
    };
    line.volts
        .into_iter()
        .filter(is_whole)
        .max_by_key(|cells| (cells[0].count + cells[1].count) as u64)
}
