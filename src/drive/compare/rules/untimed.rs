//! The rules for a capture in which no scan could be found.

use super::{Case, NO_PICTURE, NO_SEG, Outcome, resting, rows, sum_up};
use crate::drive::compare::Comparison;
use crate::drive::compare::lock::{Finder, Unlocked};
use crate::drive::compare::probes::Probed;
use crate::model::{Judged, RuleReport, Status};

/// As many as the manual asks for.
const AMPLE_FRAMES: f64 = 4.0;

pub(in crate::drive::compare) fn without_timing(
    reason: Unlocked,
    finder: &Finder<'_>,
    probed: &Probed<'_>,
    comparison: &Comparison,
) -> Vec<Judged> {
    let has_seg = probed.pins.iter().any(|pin| pin.is_seg());
    let one = |case| Outcome::Cases(None, vec![case]);
    let unknown = || {
        let message = "it cannot be measured without the scan";
        one(Case::new(Status::Inconclusive, message))
    };
    let mut wrong_level = resting::judge(finder, comparison);
    let is_ladder_wrong = wrong_level.is_some();
    let judge = |rule: RuleReport| {
        let outcome = match rule.id.as_str() {
            "level" => wrong_level.take().unwrap_or_else(unknown),
            "scan" => one(scan(reason, finder, probed, is_ladder_wrong)),
            "pixels" if comparison.pixels.is_none() => Outcome::NotMeasurable(NO_PICTURE),
            "dc" | "pixels" if !has_seg => Outcome::NotMeasurable(NO_SEG),
            _ => unknown(),
        };
        let whole = (finder.survey.start, finder.survey.end);
        sum_up(rule, outcome, probed, whole, &mut Vec::new())
    };
    rows().map(judge).into()
}

fn scan(reason: Unlocked, finder: &Finder<'_>, probed: &Probed<'_>, is_ladder_wrong: bool) -> Case {
    let of_com = |status, com: usize, words: &str| {
        Case::new(status, format!("{} {words}", probed.name(com))).on(&[com])
    };
    match reason {
        Unlocked::Irregular(com) => of_com(
            Status::Fail,
            com,
            "takes its levels in an order that no duty and waveform give",
        ),
        Unlocked::Unselected(com) => of_com(
            Status::Fail,
            com,
            "is a square wave: it is never selected, or the bias ladder leaves it no step to a rail",
        ),
        _ if is_ladder_wrong => Case::new(
            Status::Inconclusive,
            "no scan can be made out in levels this far off; check the bias ladder",
        ),
        Unlocked::Unused(com) => of_com(
            Status::Inconclusive,
            com,
            "is never selected, and may lie beyond the duty; capture a lower COM",
        ),
        _ => Case::new(
            Status::Inconclusive,
            format!("no scan can be made out; {}", remedies(finder).join("; ")),
        ),
    }
}

/// What has not been tried yet.
fn remedies(finder: &Finder<'_>) -> Vec<&'static str> {
    let expected = finder.expected;
    let options = match (expected.duties.len() == 1, expected.modes().is_empty()) {
        (false, true) => Some("give --duty and --bias"),
        (false, false) => Some("give --duty"),
        (true, true) => Some("give --bias"),
        (true, false) => None,
    };
    let may_be_short = expected.fewest_frames(0.0, finder.seconds) < 0.85 * AMPLE_FRAMES;
    let remedies = [
        options,
        may_be_short.then_some("make sure of four frames or more"),
        finder.is_coarse_for_a_line().then_some("sample faster"),
        Some("look for a shorted or open resistor in the bias ladder"),
        Some("cut off with --from and --to where the display is not running"),
    ];
    remedies.into_iter().flatten().collect()
}
