//! The range of the chip's clock, and whether `--fosc` can lie in it.

use super::{CheckError, Result};
use crate::model::{Fosc, Setup};
use crate::spec::{ControllerSpec, Oscillator, Spec};

/// A frequency this many times outside the range is taken as a mistake in the unit.
const WRONG_UNIT_FACTOR: f64 = 8.0;

/// The chip's clock range. With an external clock, it comes from the spec's rule for that clock.
pub(super) fn range_of(spec: &Spec, setup: &Setup, supply: usize) -> Option<Oscillator> {
    let own = spec.oscillator?;
    let rules = spec.buses.iter().flat_map(|bus| &bus.rules);
    let external = rules
        .filter(|rule| setup.external_clock && rule.external_clock == Some(true))
        .find_map(|rule| rule.limits.frequencies(supply));
    Some(external.map_or(own, |[min, max]| Oscillator { min, max, ..own }))
}

/// Execution times scale with `--fosc`, so a wrong value could make any wait pass. Refuses a value
/// far outside the range, and returns a warning for one just outside.
pub(super) fn validate_fosc(spec: &Spec, setup: &Setup, supply: usize) -> Result<Option<String>> {
    let (Some(true), Some(Fosc::At(fosc)), Some(Oscillator { min, max, .. })) = (
        spec.controller
            .as_ref()
            .map(ControllerSpec::has_execution_times),
        setup.fosc,
        range_of(spec, setup, supply),
    ) else {
        return Ok(None);
    };
    let excess = (min.as_hz() / fosc.as_hz()).max(fosc.as_hz() / max.as_hz());
    let problem = format!(
        "--fosc {fosc} is outside the {}'s range of {min} to {max}",
        spec.chip()
    );
    if excess > WRONG_UNIT_FACTOR {
        let advice = format!(
            "give it with its unit, such as --fosc {}kHz",
            min.as_hz() / 1e3
        );
        return Err(CheckError::setup(problem, advice));
    }
    Ok((excess > 1.0).then_some(problem))
}
