//! The supply: its range of limits, and the thresholds that it gives analog pins.

use super::{CheckError, Result};
use crate::capture::Capture;
use crate::pins::{Mapping, Swing, Tap};
use crate::spec::{Bus, LineId, Spec};
use crate::units::Volts;
use crate::units::text::either;

/// The index of the highest supply range that holds `vdd`. Without `vdd`, the lowest range, whose
/// limits are the strictest.
pub(super) fn range_of(spec: &Spec, vdd: Option<Volts>) -> Result<usize> {
    let Some(vdd) = vdd else { return Ok(0) };
    match spec.supply.iter().rposition(|range| range.contains(vdd)) {
        Some(range) => Ok(range),
        None if spec.supply.is_empty() && vdd.0 > 0.0 => Ok(0),
        None if spec.supply.is_empty() => Err(CheckError::setup(
            format!("--vdd {vdd} is not above zero"),
            "give the supply, such as 3.3",
        )),
        None => Err(CheckError::setup(
            format!(
                "--vdd {vdd} is outside the supply range of the {}",
                spec.chip()
            ),
            format!("its limits hold at {}", either(&spec.supply)),
        )),
    }
}

/// Checks that each analog pin has usable thresholds. If not, a pin of the bus is an error, and any
/// other pin is left out with a warning.
pub(super) fn validate_analog_pins(
    mapping: &mut Mapping,
    capture: &Capture,
    spec: &Spec,
    bus: &Bus,
    (range, vdd): (usize, Option<Volts>),
) -> Result<Vec<String>> {
    let own = spec.nets.lines(bus.nets());
    let mut warnings = Vec::new();
    for (line, source) in mapping.sources().collect::<Vec<_>>() {
        let Some(tap @ Tap::Analog(_)) = source.tap() else {
            continue;
        };
        let pin = spec.pins.of(line);
        let thresholds = pin.thresholds.iter().chain(&pin.output_thresholds);
        let cross = |vdd| {
            thresholds
                .map(|t| t.at(range, vdd))
                .any(|(low, high)| low >= high)
        };
        let (lack, advice) = match vdd {
            _ if pin.thresholds.is_none() => (
                "the spec has no thresholds for it",
                "add `thresholds` to the spec",
            ),
            None => (
                "its thresholds depend on the supply",
                "give that with --vdd, such as --vdd 5",
            ),
            Some(vdd) if cross(vdd) => (
                "its low threshold is not below its high one",
                "correct --vdd or the spec",
            ),
            Some(_) => continue,
        };
        let (pin, signal) = (spec.pins.name(line), tap.name(capture));
        let problem = format!(
            "pin {pin} is the analog signal {signal} in {}, and {lack}",
            capture.name()
        );
        if own.contains(&line) {
            return Err(CheckError::setup(problem, advice));
        }
        warnings.push(format!("{problem}, so it is left out; {advice}"));
        mapping.remove(line);
    }
    Ok(warnings)
}

/// Warns of a voltage that is implausible at this supply, since its threshold crossings are then
/// wrong too.
pub(super) fn implausible_voltage(
    spec: &Spec,
    line: LineId,
    swing: &Swing,
    vdd: Volts,
) -> Option<String> {
    /// How far a line may overshoot a rail, and how far VDD may be from `--vdd`, as fractions of
    /// `--vdd`.
    const OVERSHOOT: f64 = 0.45;
    const TOLERANCE: f64 = 0.2;
    let (name, [lowest, highest]) = (spec.pins.name(line), swing.range());
    if !spec.pins.of(line).supply {
        let is_outside = lowest.0.min(vdd.0 - highest.0) < -OVERSHOOT * vdd.0;
        return is_outside.then(|| {
            format!(
                "{name} runs from {lowest} to {highest}, far outside the supply of {vdd}\n  \
                 check --vdd, and the probe's attenuation and coupling"
            )
        });
    }
    let is_vdd = spec.nets.lines(spec.power) == [line];
    (is_vdd && (highest.0 / vdd.0 - 1.0).abs() > TOLERANCE).then(|| {
        format!("{name} reaches {highest}, but thresholds and limits are those of --vdd {vdd}")
    })
}

/// A warning for a supply that the chip survives, but is not made to work at.
pub(super) fn above_operating_range(spec: &Spec, vdd: Option<Volts>) -> Option<String> {
    let (vdd, max) = vdd.zip(spec.operating_max).filter(|(vdd, max)| vdd > max)?;
    let chip = spec.chip();
    Some(format!(
        "--vdd {vdd} is above the {chip}'s operating maximum of {max}"
    ))
}
