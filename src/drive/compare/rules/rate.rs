//! `frame-rate`: against the rate that is given, or the range of the chip's oscillator.

use super::{Case, Measurement, Outcome};
use crate::drive::DriveError;
use crate::drive::compare::margins::ROUNDING;
use crate::model::{Bounds, Status, Unit};
use crate::units::{hertz, tidy};

pub(super) const ADVICE: &str =
    "check the oscillator's resistor or clock, and the duty that is set";

/// A rate may be measured this share too close to its limit, and still pass: a scope's time base.
const TIME_BASE: f64 = 0.002;

pub(super) fn judge(m: &Measurement<'_>) -> Result<Outcome, DriveError> {
    let Some((slowest, fastest)) = m.expected.frame_rates(m.duty())? else {
        return Ok(Err("no rate is expected; give --frame-rate, or --spec"));
    };
    let limit = Bounds::between(tidy(slowest), tidy(fastest));
    let (rate, error, is_vague) = m.frame_rate();
    let status = match (rate - slowest).min(fastest - rate) / rate {
        margin if margin < -error => Status::Fail,
        margin if margin >= (error / 2.0 - TIME_BASE).max(-ROUNDING) && !is_vague => Status::Pass,
        _ => Status::Inconclusive,
    };
    let (seen, wanted) = (hertz(rate), limit.show(Unit::Hertz));
    let message = match is_vague {
        true => format!(
            "the frame rate is roughly {seen}, and should be {wanted}; capture more frames for a figure"
        ),
        false => format!("the frame rate is {seen}, and should be {wanted}"),
    };
    let case = Case::new(status, message).measuring(rate);
    Ok(Ok((
        Some(limit),
        vec![m.doubt().map_or(case, Case::unsure)],
    )))
}
