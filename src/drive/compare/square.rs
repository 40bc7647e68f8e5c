//! Whether a COM that is a square wave is static drive. A multiplexed COM is one too: between its
//! selections, if it has none, and if an open ladder leaves it only the rails.

use super::expectation::Expectation;
use super::fit::Fit;
use super::view::{TracedPin, View};
use crate::drive::pinout::Pin;
use crate::model::Duty;

/// A pin is at a rail if it is this share of the swing from the middle, or further.
const AT_RAIL: f64 = 0.3;
/// A static pin changes rails once a slot. Spikes and a changing picture may add this share.
const EXTRA_CROSSINGS: f64 = 0.25;
/// Two pins that switch together may still be seen this many points apart.
const POINTS_APART: f64 = 1.5;
/// Pins whose swings differ by more than this share do not have the same rails.
const OTHER_SWING: f64 = 0.18;
/// A resting COM stays above ground by its whole swing at 1/3 bias, and by 1/7 of it at 1/9 bias.
const LIFT_AT_LOW_BIAS: f64 = 0.8;
const LIFT_AT_ANY_BIAS: f64 = 0.1;
/// A swing within this share of the given VLCD is that of the rails.
const SPANS_VLCD: f64 = 0.05;
/// So many frames hold a whole selection, wherever they start.
const FRAMES_FOR_A_SELECTION: f64 = 1.2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Square {
    Static,
    /// It is never selected, in a capture that is long enough for that.
    Unselected,
    /// It is never selected, and may lie beyond the duty.
    Unused,
    /// It is no static drive, or the capture is too short to tell.
    Unclear,
}

/// `seconds` is how long the capture is, and `slots` how many it holds.
pub(super) fn classify(
    fit: &Fit,
    expected: &Expectation<'_>,
    view: &View<'_>,
    (seconds, slots): (f64, f64),
) -> Square {
    if expected.duties == [Duty(1)] {
        return Square::Static;
    }
    let (trace, com, others) = (view.trace, view.pins[0], &view.pins[1..]);
    let (bottom, swing) = (fit.levels.0[0], fit.levels.swing());
    let sides = |pin: TracedPin| {
        let outward = trace
            .volts(pin.index)
            .map(|v| (v - fit.levels.middle()) / swing);
        outward.map(|outward| (outward.abs() > AT_RAIL).then_some(outward > 0.0))
    };
    let slots_traced = (trace.end() - trace.start) / fit.slot_length();
    let is_square = |pin| {
        let sides = sides(pin).flatten();
        let crossings = sides.clone().zip(sides.skip(1)).filter(|(a, b)| a != b);
        crossings.count() as f64 <= 1.0 + slots_traced * (1.0 + EXTRA_CROSSINGS)
    };
    // In static drive a pin is the COM or its mirror image, and changes only with the picture.
    let is_in_step = |&pin: &TracedPin| {
        let alike = (sides(com).zip(sides(pin))).filter_map(|(com, pin)| Some(com? == pin?));
        let alike: Vec<bool> = alike.collect();
        let runs = alike.chunk_by(|a, b| a == b).map(|run| run.len() as f64);
        let slot = fit.slot_length() / trace.width;
        let brief = runs.filter(|run| (POINTS_APART..slot / 2.0).contains(run));
        is_square(pin)
            && (fit.dead_share > 0.0
                || brief.count() as f64 <= 1.0 + EXTRA_CROSSINGS * slots_traced)
    };

    let spans_vlcd = (expected.drive.vlcd).is_some_and(|v| swing > (1.0 - SPANS_VLCD) * v.0);
    let is_long = expected.fewest_frames(slots, seconds) > FRAMES_FOR_A_SELECTION;
    let is_lifted = |share: f64| bottom > share * swing && !spans_vlcd;
    let is_resting = fit.is_overrun || expected.stands_on_ground() && is_lifted(LIFT_AT_LOW_BIAS);
    let has_other_rails = |pin: &TracedPin| {
        let ((low, high), (least, most)) = (trace.range(pin.index), trace.range(com.index));
        ((low - least).abs() + (high - most).abs()) > OTHER_SWING * swing
    };
    // Only at 1/3 bias does a SEG share the levels of a resting COM.
    let has_seg = others.iter().any(|other| other.pin.is_seg());
    let may_be_resting = !spans_vlcd && others.iter().any(has_other_rails)
        || is_lifted(match has_seg && !expected.stands_on_ground() {
            true => LIFT_AT_LOW_BIAS,
            false => LIFT_AT_ANY_BIAS,
        });

    if !is_square(com) {
        Square::Unclear
    } else if !spans_vlcd && !expected.always_uses(com.pin) {
        Square::Unused
    } else if !is_long && (is_resting || may_be_resting || !expected.allows_duty(Duty(1))) {
        Square::Unclear
    } else if is_resting && expected.duties.is_empty() && com.pin != Pin::Com(0) {
        Square::Unused
    } else if is_resting {
        Square::Unselected
    } else if others.iter().all(is_in_step) {
        Square::Static
    } else {
        Square::Unclear
    }
}
