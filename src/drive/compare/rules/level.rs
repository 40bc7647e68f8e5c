//! `level`: every level of every pin, against the voltage that it should have.

use super::{Case, Outcome, at_most};
use crate::drive::compare::expectation::Expectation;
use crate::drive::compare::gather::Group;
use crate::drive::compare::lock::Finder;
use crate::drive::compare::measure::Measurement;
use crate::drive::scheme::{Ladder, Level};
use crate::model::{Duty, Status};
use crate::units::volts;

pub(super) fn judge(measurement: &Measurement<'_>, finder: &Finder<'_>) -> Outcome {
    // The two levels of static drive say nothing of the ladder that is expected.
    if measurement.pattern.is_static() && !measurement.expected.allows_duty(Duty(1)) {
        let message = "a square wave does not show the levels of a bias ladder";
        let unknown = Outcome::Cases(None, vec![Case::new(Status::Inconclusive, message)]);
        return super::resting::judge(finder, measurement.comparison).unwrap_or(unknown);
    }
    let mut cases = Vec::new();
    for (place, _, sums) in measurement.pins() {
        let name = measurement.probed.name(place);
        let doubtful = |message: String| Case::new(Status::Inconclusive, message).on(&[place]);
        if sums.volts.count == 0.0 {
            cases.push(doubtful(format!("the capture holds no voltage of {name}")));
        }
        if !measurement.settles(place) {
            cases.push(doubtful(format!(
                "{name} never settles: it is still moving when its plateaus end"
            )));
        }
        if measurement.is_blurred(place) {
            cases.extend(measurement.settles(place).then(|| {
                doubtful(format!(
                    "{name} is too slow for its levels to be told apart"
                ))
            }));
            continue;
        }
        let groups = Level::ALL.into_iter().zip(&sums.groups);
        let seen = groups.filter(|(_, group)| group.volts.count > 0.0);
        cases.extend(seen.map(|(level, group)| judge_level(measurement, place, level, group)));
    }
    let has_failed = cases.iter().any(|case| case.status == Status::Fail);
    // A ladder that is far off may be why the scan is in doubt, or looks like another.
    let is_suspect =
        measurement.doubt().is_some() || !measurement.expected.agrees(&measurement.pattern);
    let resting = (is_suspect && !has_failed)
        .then(|| super::resting::judge(finder, measurement.comparison))
        .flatten();
    resting.unwrap_or(Outcome::Cases(at_most(measurement.tolerance), cases))
}

/// The mean of the plateaus is judged, and so is any one that strays further than noise could
/// carry it.
fn judge_level(measurement: &Measurement<'_>, place: usize, level: Level, group: &Group) -> Case {
    let (ladder, pins) = (&measurement.ladder, &measurement.gathered.pins);
    let (expected, noise, count) = (
        ladder.volts(level),
        pins[place].response.noise,
        group.volts.count,
    );
    let reach = noise * ((2.0 * count.ln()).sqrt() + 2.0);
    let scatter = 3.5 * noise / count.sqrt();
    let strays = [(group.lowest, 1.0), (group.highest, -1.0)].map(|(extreme, inward)| {
        let (volts, stretch) = extreme?;
        let volts = volts + inward * reach;
        (inward * (expected - volts) > (group.volts.mean - expected).abs())
            .then_some((volts, stretch))
    });
    let error = |volts: f64| (volts - expected).abs();
    let stray = strays
        .into_iter()
        .flatten()
        .max_by(|a, b| error(a.0).total_cmp(&error(b.0)));
    let (actual, doubt, stretch) = match stray {
        Some((volts, stretch)) => (volts, 0.0, Some(stretch)),
        None => {
            let extreme = if group.volts.mean < expected {
                group.lowest
            } else {
                group.highest
            };
            (
                group.volts.mean,
                scatter + group.doubt.mean,
                extreme.map(|(_, stretch)| stretch),
            )
        }
    };

    // Rails that come from the capture are no better known than its reference COM.
    let reference = measurement.lock.reference;
    let slowness = pins[reference].response.shortfall + pins[place].response.shortfall;
    let beyond_doubt = measurement.tolerance + measurement.accuracy;
    let is_guesswork = measurement.is_blurred(reference)
        || !measurement.are_levels_known()
        || measurement.pattern.frozen.is_some();
    let status = match error(actual) {
        error if error > beyond_doubt + doubt + slowness && !is_guesswork => Status::Fail,
        error
            if error <= measurement.tolerance + 1e-6
                && error + doubt / 2.0 <= beyond_doubt + 1e-6 =>
        {
            Status::Pass
        }
        _ => Status::Inconclusive,
    };
    let name = measurement.probed.name(place);
    let message = describe(measurement.expected, &name, actual, level, ladder);
    Case::new(status, message)
        .on(&[place])
        .at(stretch)
        .measuring(error(actual))
}

pub(super) fn describe(
    expected: &Expectation<'_>,
    pin: &str,
    actual: f64,
    level: Level,
    ladder: &Ladder,
) -> String {
    format!(
        "{pin} is at {} where {} should be {}",
        volts(actual),
        match expected.pinout.level_name(level, ladder.bias) {
            name if name == "0" => "the bottom rail".to_owned(),
            name => name,
        },
        volts(ladder.volts(level)),
    )
}
