//! Replays each suspect, and keeps the repairs that make clearly the most sense.

use rayon::prelude::*;

use super::finding::{Finding, SENSIBLE, is_sensible};
use super::repair::Repair;
use super::replay::{Case, Replay};
use super::suspects::{GAIN, Suspect};
use super::wording;
use crate::diagnose::sense::Sense;
use crate::model::CauseKind;

/// Repairs that differ by less than this both fit.
const CLOSE: f64 = 1.5;
/// What it earns, in bits, that a repair brings a picture.
const PICTURE: f64 = 4.0;
/// The same, where it keeps every command and adds no fault. With what the data itself earns, that
/// is enough, even if all of it comes in one run.
const FAULTLESS_PICTURE: f64 = GAIN - 2.0;
/// If more fit, the capture does not tell them apart.
const MAX_NAMED: usize = 2;
/// Fewer replays than this stay on one thread.
const WORTH_A_THREAD: usize = 8;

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

/// For a repair that also brings a picture: the first data, or light to a display that was off.
fn credit(before: &Sense, after: &Sense) -> f64 {
    let brings_data = before.data == 0 && after.data > 0 && after.known >= before.known;
    // Some exchange turns a command into Display on by chance. The right one also mends something else.
    let is_better = after.legibility >= before.legibility + 1.0 || after.faults < before.faults;
    let brings_light = before.readiness.unmet > 0 && after.is_lit() && is_better;
    match brings_data {
        true if after.faults <= before.faults => FAULTLESS_PICTURE,
        _ if brings_data || brings_light => PICTURE,
        _ => 0.0,
    }
}

/// Lost pulses garble the words too, and a repair may then help by chance.
fn is_beyond_doubt(case: &Case<'_>, suspect: &Suspect, after: &Sense) -> bool {
    let is_flawless =
        after.is_lit() && after.legibility >= 0.0 && after.broken.iter().all(|rule| rule.advisory);
    !case.may_lack_pulses() || is_flawless || matches!(suspect.repair, Repair::Filter(..))
}

pub(super) fn best(case: &Case<'_>, suspects: Vec<Suspect>) -> Vec<Finding> {
    // Nonsense, however bad, does not lower the bar for a repair.
    let before = case.as_captured.sense.bits.max(0.0);
    let try_repair = |suspect: Suspect| {
        let replay = case.replay(&suspect.repair)?;
        let score =
            replay.sense.bits + suspect.prior + credit(&case.as_captured.sense, &replay.sense);
        let fits = score - before >= GAIN
            && is_sensible(&replay.sense)
            && loses_nothing(case, &suspect, &replay)
            && is_beyond_doubt(case, &suspect, &replay.sense);
        fits.then_some((score, suspect, replay))
    };
    let suspects = suspects.into_par_iter().with_min_len(WORTH_A_THREAD);
    let mut fitting: Vec<(f64, Suspect, Replay)> = suspects.filter_map(try_repair).collect();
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
