//! `level`: every level of every pin, against the voltage that it should have.

use super::case::{Case, Outcome, at_most};
use crate::drive::compare::gather::LevelSums;
use crate::drive::compare::measure::Measurement;
use crate::drive::scheme::Level;
use crate::model::{Duty, Status};
use crate::units::volts;

/// A mean is known to within this many standard errors.
const STANDARD_ERRORS: f64 = 3.5;
/// The furthest of n noisy readings is about √(2 ln n) standard deviations out, and hardly ever
/// this many more.
const OUTLIER_MARGIN: f64 = 2.0;
/// The sums of an ideal drive are good to a microvolt.
const ROUNDING: f64 = 1e-6;

pub(super) fn judge(m: &Measurement<'_>) -> Outcome {
    if m.fit.pattern.is_static() && !m.expected.allows_duty(Duty(1)) {
        let message = "a square wave does not show the levels of a bias ladder";
        return Outcome::Cases(None, vec![Case::new(Status::Inconclusive, message)]);
    }
    let mut cases = Vec::new();
    for (place, _, sums) in m.pins() {
        let name = m.probed.name(place);
        let doubtful =
            |words: &str| Case::new(Status::Inconclusive, format!("{name} {words}")).on(&[place]);
        if sums.unseen.is_some() || sums.volts.count == 0.0 {
            cases.push(
                doubtful("has no voltage in part of the capture; check the scope's range")
                    .at(sums.unseen),
            );
        }
        if !m.settles(place) {
            cases.push(doubtful(
                "never settles: it is still moving when its plateaus end",
            ));
        } else if m.is_blurred(place) {
            cases.push(doubtful("is too slow for its levels to be told apart"));
        }
        let levels = Level::ALL.into_iter().zip(&sums.levels);
        let seen = levels.filter(|(_, sums)| sums.volts.count > 0.0 && !m.is_blurred(place));
        cases.extend(seen.map(|(level, sums)| judge_level(m, place, level, sums)));
    }
    Outcome::Cases(at_most(m.tolerance), cases)
}

/// The mean of the plateaus is judged, and so is any one that strays further than noise could
/// carry it.
fn judge_level(m: &Measurement<'_>, place: usize, level: Level, sums: &LevelSums) -> Case {
    let (pins, reference) = (&m.gathered.pins, m.fit.reference);
    let (expected, noise) = (m.ladder.volts(level), pins[place].response.noise);
    let (mean, count) = (sums.volts.mean, sums.volts.count);
    let error = |volts: f64| (volts - expected).abs();
    let reach = noise * ((2.0 * count.ln()).sqrt() + OUTLIER_MARGIN);
    let strays = [(sums.lowest, 1.0), (sums.highest, -1.0)]
        .into_iter()
        .filter_map(|(extreme, inward)| {
            let (volts, span) = extreme?;
            let volts = volts + inward * reach;
            (inward * (expected - volts) > error(mean)).then_some((volts, 0.0, Some(span)))
        });
    let furthest = if mean < expected {
        sums.lowest
    } else {
        sums.highest
    };
    let uncertainty = STANDARD_ERRORS * noise / count.sqrt() + sums.error.mean;
    let (actual, uncertainty, span) = strays
        .max_by(|a, b| error(a.0).total_cmp(&error(b.0)))
        .unwrap_or((mean, uncertainty, furthest.map(|(_, span)| span)));

    // Rails that come from the capture are no better known than its reference COM.
    let slowness = pins[reference].response.shortfall + pins[place].response.shortfall;
    let beyond_doubt = m.tolerance + m.accuracy;
    let can_fail = m.are_levels_known()
        && m.fit.pattern.frozen.is_none()
        && !m.is_blurred(reference)
        && !m.is_ac_coupled(reference)
        && !m.is_ac_coupled(place);
    let status = match error(actual) {
        error if error > beyond_doubt + uncertainty + slowness && can_fail => Status::Fail,
        error if error > m.tolerance + ROUNDING => Status::Inconclusive,
        error if error + uncertainty / 2.0 > beyond_doubt + ROUNDING => Status::Inconclusive,
        _ => Status::Pass,
    };
    let message = format!(
        "{} is at {} where {} should be {}",
        m.probed.name(place),
        volts(actual),
        m.expected.level_name(level, m.ladder.bias),
        volts(expected),
    );
    Case::new(status, message)
        .on(&[place])
        .at(span)
        .measuring(error(actual))
}
