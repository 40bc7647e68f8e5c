//! `frame-rate`: against the rate that is given, or the range of the chip's oscillator.

use super::{Case, Outcome};
use crate::drive::DriveError;
use crate::drive::compare::measure::Measurement;
use crate::report::{Bounds, Status, Unit};
use crate::units::hertz;
use crate::verdict::tidy;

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
            let status = match (rate - slowest).min(fastest - rate) {
                margin if margin >= error / 2.0 - 0.002 * rate && margin >= -1e-6 * rate => {
                    Status::Pass
                }
                margin if margin < -error => Status::Fail,
                _ => Status::Inconclusive,
            };
            let message = format!(
                "the frame rate is {}, and should be {}",
                hertz(rate),
                limit.show(Unit::Hertz)
            );
            Case::new(status, message).measuring(rate)
        }
    };
    Ok(Outcome::Cases(Some(limit), vec![case]))
}
