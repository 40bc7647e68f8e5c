//! Whether a COM that is a square wave is static drive. A multiplexed COM is one too: between its
//! selections, if it has none, and if an open ladder leaves it only the rails.

use super::expectation::FRAMES_FOR_A_SELECTION;
use super::fit::{Fit, NoScan};
use super::margins::RIPPLE;
use super::view::View;
use crate::drive::pinout::Pin;
use crate::model::Duty;

/// A pin is at a rail if it is this share of the swing from the middle, or further.
const AT_RAIL: f64 = 0.3;
/// Spikes and a changing picture may add a stay to this share of the slots.
const EXTRA_STAYS: f64 = 0.25;
/// Two pins that switch together may still be seen this many points apart.
const POINTS_APART: f64 = 1.5;
/// Pins whose swings differ by more than this share do not have the same rails.
const OTHER_SWING: f64 = 0.18;
/// A resting COM stays above ground by its whole swing at 1/3 bias.
const LIFT_AT_LOW_BIAS: f64 = 0.8;
/// It stays above ground by 1/7 of its swing at 1/9 bias.
const LIFT_AT_ANY_BIAS: f64 = 0.1;

/// What the COM does instead, if a fit of static drive is none or cannot be told from none.
pub(super) fn objection(fit: &Fit, view: &View<'_>) -> Option<NoScan> {
    let is_told = view.cx.expected.duties == [Duty(1)] && fit.pattern.pause.is_none();
    if !fit.pattern.is_static() || is_told {
        return None;
    }
    let (cx, trace, expected) = (view.cx, view.trace, &view.cx.expected);
    let (com, others) = (view.pins[0], &view.pins[1..]);
    let (bottom, swing) = (fit.levels.0[0], fit.levels.swing());
    let sides = |pin| {
        let outward = trace.volts(pin).map(|v| (v - fit.levels.middle()) / swing);
        outward.map(|outward| (outward.abs() > AT_RAIL).then_some(outward > 0.0))
    };
    // In static drive a pin is the COM or its mirror image, and changes only with the picture.
    let is_in_step = |&pin: &usize| {
        let both = sides(com).zip(sides(pin)).filter_map(|(a, b)| a.zip(b));
        let both: Vec<_> = both.collect();
        let slot = fit.slot_length() / trace.width;
        let stays = both.chunk_by(|a, b| a == b).map(|stay| stay.len() as f64);
        let long = stays.filter(|&stay| stay >= POINTS_APART).count() as f64;
        // A pin that is late meets the COM twice a repeat, and a pause only once.
        let each = match (fit.dead_share, fit.pattern.pause) {
            (Some(_), _) => 2.0 + EXTRA_STAYS,
            (None, Some(_)) => 1.0,
            (None, None) => 1.0 + EXTRA_STAYS,
        };
        long <= 2.0 + each * trace.points as f64 / slot
    };

    let spans_vlcd = (expected.drive.vlcd).is_some_and(|vlcd| swing > (1.0 - RIPPLE) * vlcd.0);
    let is_lifted = |share: f64| bottom > share * swing && !spans_vlcd;
    let is_resting = fit.is_overrun() || expected.stands_on_ground() && is_lifted(LIFT_AT_LOW_BIAS);
    // How far another pin goes below the COM, and how far above it, as shares of the swing.
    let beyond = |&pin: &usize| {
        let (low, high) = trace.range(pin);
        [view.range.0 - low, high - view.range.1].map(|volts| volts / swing)
    };
    let mut rails = others.iter().filter(|_| !spans_vlcd).map(beyond);
    let has_other_rails = rails.clone().any(|[a, b]| a.abs() + b.abs() > OTHER_SWING);
    let has_wider_rails = rails.any(|[below, above]| below.min(above) > OTHER_SWING);
    // Only at 1/3 bias does a SEG share the levels of a resting COM.
    let has_seg = others.iter().any(|&other| cx.probed.is_seg(other));
    let lift = match has_seg && !expected.stands_on_ground() {
        true => LIFT_AT_LOW_BIAS,
        false => LIFT_AT_ANY_BIAS,
    };
    let may_be_resting = is_resting || is_lifted(lift) || has_other_rails;
    let may_be_spare = expected.duties.is_empty() && cx.probed.pins[com] != Pin::Com(0);
    let slots = cx.prescan.duration() / fit.slot_length();
    let is_short = expected.fewest_frames(slots) < FRAMES_FOR_A_SELECTION;

    if !is_in_step(&com) || is_resting && view.swing() > 2.0 * swing {
        Some(NoScan::Unclear)
    } else if !spans_vlcd && !expected.always_uses(cx.probed.pins[com]) {
        Some(NoScan::Unused(com))
    } else if is_short && (may_be_resting || !expected.allows_duty(Duty(1))) {
        Some(NoScan::Unclear)
    } else if is_resting && may_be_spare {
        Some(NoScan::Unused(com))
    } else if is_resting {
        Some(NoScan::Unselected(com))
    } else {
        (has_wider_rails || !others.iter().all(is_in_step)).then_some(NoScan::Unclear)
    }
}
