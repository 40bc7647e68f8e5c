//! Pins that are shorted to each other. Two such COMs make the scan look like another, or like none.

use super::fit::Fit;
use super::search::NoScan;
use super::stats::Moments;
use super::trace::Trace;
use super::{Context, repeat};
use crate::model::Duty;

/// Two pins are one net if their difference is under this share of their own movement, beyond noise.
const SAME_NET: f64 = 0.06;
/// That many standard deviations of noise may lie between two probes on one net.
const NOISE_MARGIN: f64 = 1.5;

/// Whether two pins move, and carry the same voltage all the time.
pub(super) fn are_one_net(trace: &Trace, a: usize, b: usize) -> bool {
    let difference = Moments::of(trace.volts(a).zip(trace.volts(b)).map(|(a, b)| a - b));
    let movement = Moments::of(trace.volts(a)).deviation();
    let allowed = SAME_NET * movement + NOISE_MARGIN * trace.noise(a).hypot(trace.noise(b));
    difference.deviation().max(difference.mean.abs() / 2.0) < allowed && allowed < movement
}

/// The first of the `moving` pins and another, if they are one net and should not be. A sound scan
/// is left to show that itself.
pub(super) fn find(
    cx: &Context<'_>,
    moving: &[usize],
    scan: Result<Fit, NoScan>,
) -> Option<[usize; 2]> {
    let (expected, com) = (&cx.expected, scan.map_or(moving[0], |fit| fit.reference));
    let is_twin = |&&other: &&usize| {
        let lines = |duty| [com, other].map(|pin| expected.line(cx.probed.pins[pin], duty));
        let differ = |&duty: &Duty| matches!(lines(duty), [Some(a), Some(b)] if a != b);
        let should_differ = match scan {
            Ok(fit) if fit.is_sound(expected) && !fit.is_overrun() => false,
            _ => expected.duties.iter().all(differ) || scan.is_err() && cx.probed.is_seg(other),
        };
        other != com && should_differ && are_one_net(cx.prescan.overview(com), com, other)
    };
    let twin = *moving.iter().find(is_twin)?;

    // A COM is like the others between its selections, and in static drive.
    let holds_selection = match scan {
        Ok(fit) if !fit.is_square && !fit.pattern.is_static() => fit.is_confirmed,
        Err(NoScan::Unselected(_)) => true,
        _ if cx.is_coarse_for_a_line() => false,
        _ if !expected.allows_duty(Duty(1)) && cx.holds_a_selection(0.0) => true,
        _ => repeat::find(&cx.prescan, com).is_some_and(|found| found.has_selections),
    };
    holds_selection.then(|| [com.min(twin), com.max(twin)])
}
