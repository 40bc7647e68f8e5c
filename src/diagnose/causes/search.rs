//! Replays each suspect, and keeps the repairs that make clearly the most sense.

use super::finding::{Finding, SENSIBLE, is_sensible};
use super::repair::Repair;
use super::replay::{Case, Replay};
use super::suspects::{GAIN, Suspect};
use super::wording;
use crate::model::CauseKind;

/// Repairs that differ by less than this both fit.
const CLOSE: f64 = 1.5;
/// If more fit, the capture does not tell them apart.
const MAX_NAMED: usize = 2;

/// A repair that only hides a mistake, as by turning a bad command into data, loses good words too.
fn loses_nothing(case: &Case<'_>, suspect: &Suspect, replay: &Replay) -> bool {
    let (before, after) = (&case.as_captured, replay);
    let merit = |it: &Replay| it.sense.bits + it.sense.faults;
    let was_working = before.sense.is_lit()
        && before.sense.bits > 2.0 * SENSIBLE
        && matches!(suspect.repair, Repair::Reverse(_));
    let is_cut =
        after.strays().count() > before.strays().count() && before.words().next().is_some();
    !(is_cut || was_working && merit(after) < merit(before) + CLOSE)
}

pub(super) fn best(case: &Case<'_>, suspects: Vec<Suspect>) -> Vec<Finding> {
    let before = case.as_captured.sense.bits;
    let mut fitting: Vec<(f64, Suspect, Replay)> = Vec::new();
    for suspect in suspects {
        let Some(replay) = case.replay(&suspect.repair) else {
            continue;
        };
        let score = replay.sense.bits + suspect.prior;
        if score - before >= GAIN
            && is_sensible(&replay.sense)
            && loses_nothing(case, &suspect, &replay)
        {
            fitting.push((score, suspect, replay));
        }
    }
    fitting.sort_by(|a, b| b.0.total_cmp(&a.0));
    let best = fitting.first().map_or(0.0, |&(score, ..)| score);

    let mut found: Vec<(Finding, Suspect)> = Vec::new();
    for (_, suspect, replay) in fitting
        .into_iter()
        .take_while(|(score, ..)| best - score < CLOSE)
    {
        let cause = wording::describe(case, &suspect.repair, &replay);
        // Taking a glitch out also puts the bus back in step.
        let is_known = |(known, _): &(Finding, _)| match (known.cause.kind, cause.kind) {
            (CauseKind::Glitch, CauseKind::OutOfStep) => true,
            (known_kind, kind) => known_kind == kind && known.cause.pins == cause.pins,
        };
        if !found.iter().any(is_known) {
            found.push((Finding::repaired(cause, &replay.sense), suspect));
        }
    }
    if found.len() > MAX_NAMED {
        return Vec::new();
    }
    let with_screen = |(mut finding, suspect): (Finding, Suspect)| {
        finding.cause.repaired_screen = case.screen(&suspect.repair);
        finding
    };
    found.into_iter().map(with_screen).collect()
}
