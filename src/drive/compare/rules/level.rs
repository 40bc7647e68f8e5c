//! `level`: every level of every pin, against the voltage that it should have.

use super::{Case, Measurement, Outcome, PinSums, at_most};
use crate::drive::compare::margins::{ROUNDING, STANDARD_ERRORS};
use crate::drive::scheme::Level;
use crate::model::{Duty, Status};
use crate::units::volts;

pub(super) const ADVICE: &str =
    "measure the bias ladder and its supply at the level named, and check the probe";

/// The furthest of n noisy readings is about √(2 ln n) standard deviations out, and hardly ever
/// this many more.
const OUTLIER_MARGIN: f64 = 2.0;

pub(super) fn judge(m: &Measurement<'_>) -> Outcome {
    if m.fit.pattern.is_static() && !m.expected.allows_duty(Duty(1)) {
        let message = "a square wave does not show the levels of a bias ladder";
        return Ok((None, vec![Case::unsure(message)]));
    }
    let mut cases = Vec::new();
    for pin in m.pins {
        let unsure = |words: &str| Case::unsure(format!("{} {words}", pin.name)).on(&[pin.place]);
        if pin.unseen.is_some() || pin.volts.count == 0.0 {
            let words = "has no voltage in part of the capture; check the scope's range";
            cases.push(unsure(words).at(pin.unseen));
        }
        if !m.settles(pin) {
            let words = "never settles: it is still moving when its plateaus end";
            cases.push(unsure(words));
        } else if m.is_blurred(pin) {
            cases.push(unsure("is too slow for its levels to be told apart"));
        }
        if !m.is_blurred(pin) {
            let levels = Level::ALL.into_iter();
            cases.extend(levels.filter_map(|level| judge_level(m, pin, level)));
        }
    }
    Ok((at_most(m.tolerance), cases))
}

/// The mean of the plateaus is judged, and so is any one that strays further than noise could
/// carry it.
fn judge_level(m: &Measurement<'_>, pin: &PinSums, level: Level) -> Option<Case> {
    let (sums, noise) = (&pin.levels[level as usize], pin.response.noise);
    let (expected, mean, count) = (m.ladder.volts(level), sums.volts.mean, sums.volts.count);
    let ((lowest, low_span), (highest, high_span)) = (sums.lowest?, sums.highest?);
    let reach = noise * ((2.0 * count.ln()).sqrt() + OUTLIER_MARGIN);
    let (under, over) = (expected - (lowest + reach), highest - reach - expected);
    let uncertainty = STANDARD_ERRORS * noise / count.sqrt() + sums.error.mean;
    let (error, uncertainty) = match mean - expected {
        error if under.max(over) <= error.abs() => (error, uncertainty),
        _ if under > over => (-under, 0.0),
        _ => (over, 0.0),
    };

    // Rails that come from the capture are no better known than its reference COM.
    let slowness = m.com.response.shortfall + pin.response.shortfall;
    let beyond_doubt = m.tolerance + m.accuracy;
    let can_fail = m.are_levels_known()
        && m.fit.pattern.frozen.is_none()
        // Static drive has no ladder to be weak, so a level that is not reached says nothing.
        && (m.settles(m.com) || !m.fit.pattern.is_static())
        && !(m.is_ac_coupled[m.com.place] || m.is_ac_coupled[pin.place]);
    let status = match error.abs() {
        error if error > beyond_doubt + uncertainty + slowness && can_fail => Status::Fail,
        error if error > m.tolerance + ROUNDING => Status::Inconclusive,
        error if error + uncertainty / 2.0 > beyond_doubt + ROUNDING => Status::Inconclusive,
        _ => Status::Pass,
    };
    let [actual, ideal] = [expected + error, expected].map(volts);
    let level = m.expected.level_name(level, m.ladder.bias);
    let name = &pin.name;
    let message = format!("{name} is at {actual} where {level} should be {ideal}");
    let span = if error < 0.0 { low_span } else { high_span };
    let case = Case::new(status, message).on(&[pin.place]);
    Some(case.at(Some(span)).measuring(error.abs()))
}
