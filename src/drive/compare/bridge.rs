//! Pins that are shorted to each other. Two such COMs make the scan look like another, or like none.

use super::expectation::FRAMES_FOR_A_SELECTION;
use super::fit::{Found, NoScan};
use super::margins::{RIPPLE, SPREAD};
use super::stats::Moments;
use super::trace::Trace;
use super::{Context, repeat};
use crate::model::Duty;

/// Whether two pins move, and carry the same voltage in each of `traces`, the finest first.
pub(super) fn are_one_net(cx: &Context<'_>, traces: &[Trace], a: usize, b: usize) -> bool {
    let movement = cx.prescan.pins[a].variance().sqrt();
    let allowed = RIPPLE * movement + SPREAD * traces[0].noise(a).hypot(traces[0].noise(b));
    let are_alike = |trace: &Trace| {
        let difference = Moments::of(trace.volts(a).zip(trace.volts(b)).map(|(a, b)| a - b));
        difference.deviation().max(difference.mean.abs() / 2.0) < allowed
    };
    allowed < movement && traces.iter().all(are_alike)
}

pub(super) fn in_words(cx: &Context<'_>, pins: [usize; 2]) -> String {
    let [a, b] = pins.map(|pin| cx.probed.name(pin));
    format!(
        "{a} and {b} look shorted to each other: they carry the same voltage where they should differ"
    )
}

/// The first of the `moving` pins and another, if they are one net and should not be. A sound scan
/// is left to show that itself.
pub(super) fn find(cx: &Context<'_>, moving: &[usize], scan: Found) -> Option<[usize; 2]> {
    let (expected, com) = (&cx.expected, scan.map_or(moving[0], |fit| fit.reference));
    let is_twin = |&&other: &&usize| {
        let lines = |duty| [com, other].map(|pin| expected.line(cx.probed.pins[pin], duty));
        let differ = |&duty: &Duty| matches!(lines(duty), [Some(a), Some(b)] if a != b);
        let should_differ = match scan {
            Ok(fit) if fit.is_sound(expected) && !fit.is_overrun() => false,
            _ => expected.duties.iter().all(differ) || scan.is_err() && cx.probed.is_seg(other),
        };
        other != com && should_differ && are_one_net(cx, &cx.prescan.zooms, com, other)
    };
    let twin = *moving.iter().find(is_twin)?;

    let is_long = expected.fewest_frames(0.0) > FRAMES_FOR_A_SELECTION;
    // A COM is like the others between its selections, and in static drive.
    let holds_selection = match scan {
        Ok(fit) if !fit.is_square && !fit.pattern.is_static() => fit.is_confirmed,
        Err(NoScan::Unselected(_)) => true,
        _ if expected.is_coarse() => false,
        _ if is_long && !expected.allows_duty(Duty(1)) => true,
        _ => repeat::find(cx.prescan, com).is_some_and(|found| found.has_selections),
    };
    holds_selection.then(|| [com.min(twin), com.max(twin)])
}
