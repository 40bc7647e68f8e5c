//! `frame-rate`: against the rate that is given, or the range of the chip's oscillator.

use super::case::{Case, Outcome};
use crate::drive::DriveError;
use crate::drive::compare::measure::Measurement;
use crate::model::{Bounds, Status, Unit};
use crate::units::{hertz, tidy};

/// A rate may be measured this share too close to its limit, and still pass: a scope's time base.
const TIME_BASE: f64 = 0.002;
/// An ideal drive exactly at its limit passes.
const ROUNDING: f64 = 1e-6;

pub(super) fn judge(measurement: &Measurement<'_>) -> Result<Outcome, DriveError> {
    let Some((slowest, fastest)) = measurement.expected.frame_rates(measurement.duty())? else {
        return Ok(Outcome::NotMeasurable(
            "no rate is expected; give --frame-rate, or --spec",
        ));
    };
    let limit = Bounds::between(tidy(slowest), tidy(fastest));
    let case = match measurement.frame_rate() {
        None => Case::new(
            Status::Inconclusive,
            measurement.doubt().unwrap_or_default(),
        ),
        Some(rate) => {
            let error = rate * measurement.slot_length().1;
            let is_vague = measurement.is_rate_vague();
            let status = match (rate - slowest).min(fastest - rate) {
                margin if margin < -error => Status::Fail,
                _ if is_vague => Status::Inconclusive,
                margin
                    if margin >= error / 2.0 - TIME_BASE * rate && margin >= -ROUNDING * rate =>
                {
                    Status::Pass
                }
                _ => Status::Inconclusive,
            };
            let (rate_shown, limit) = (hertz(rate), limit.show(Unit::Hertz));
            let message = match is_vague {
                true => format!(
                    "the frame rate is roughly {rate_shown}, and should be {limit}; capture more frames for a figure"
                ),
                false => format!("the frame rate is {rate_shown}, and should be {limit}"),
            };
            Case::new(status, message).measuring(rate)
        }
    };
    Ok(Outcome::Cases(Some(limit), vec![case]))
}
