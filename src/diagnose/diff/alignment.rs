//! Lines two lists of commands up, and tells what became of those that do not match.

use similar::{Algorithm, DiffTag, capture_diff_slices};

use super::commands::{Command, Key};
use crate::model::{CommandChange, CommandChangeKind, WaitChange};

/// A pause is taken to be on purpose if it is this long, and so many times the usual one.
const SHORTEST_WAIT_NS: f64 = 100e3;
const OVER_USUAL: f64 = 4.0;

/// The commands that differ, and the waits that shrink.
pub(super) fn align(good: &[Command], bad: &[Command]) -> (Vec<CommandChange>, Vec<WaitChange>) {
    let keys = |all: &[Command]| -> Vec<Key> { all.iter().map(|it| it.key.clone()).collect() };
    let (mut pairs, mut missing, mut extra) = (Vec::new(), Vec::new(), Vec::new());
    // Each command that does not match has the number of the stretch that it lies in.
    for (stretch, step) in capture_diff_slices(Algorithm::Myers, &keys(good), &keys(bad))
        .iter()
        .enumerate()
    {
        match step.as_tag_tuple() {
            (DiffTag::Equal, old, new) => pairs.extend(good[old].iter().zip(&bad[new])),
            (_, old, new) => {
                missing.extend(good[old].iter().map(|it| (stretch, it)));
                extra.extend(bad[new].iter().map(|it| (stretch, it)));
            }
        }
    }

    use CommandChangeKind::{Changed, Extra, Missing, Moved};
    let mut changes = Vec::new();
    let is_same_kind = |a: &Key, b: &Key| a.row.is_some() && (a.row, a.chip) == (b.row, b.chip);
    for (kind, is_near) in [(Moved, false), (Changed, true), (Changed, false)] {
        missing.retain(|&(stretch, old)| {
            let is_partner = |&(other, new): &(usize, &Command)| match kind {
                Moved => old.key == new.key,
                _ => is_same_kind(&old.key, &new.key) && (other == stretch || !is_near),
            };
            let partner = extra
                .iter()
                .position(is_partner)
                .map(|at| extra.remove(at).1);
            pairs.extend(partner.map(|new| (old, new)));
            changes.extend(partner.map(|new| (stretch, kind, Some(old), Some(new))));
            partner.is_none()
        });
    }
    changes.extend(
        missing
            .into_iter()
            .map(|(stretch, old)| (stretch, Missing, Some(old), None)),
    );
    changes.extend(
        extra
            .into_iter()
            .map(|(stretch, new)| (stretch, Extra, None, Some(new))),
    );
    let start = |command: Option<&Command>| command.map_or(f64::MAX, |it| it.start_ns);
    changes.sort_by(|a, b| a.0.cmp(&b.0).then(start(a.2).total_cmp(&start(b.2))));
    let change = |(_, kind, old, new): (_, _, Option<&Command>, Option<&Command>)| CommandChange {
        kind,
        good: old.map(Command::sent),
        bad: new.map(Command::sent),
    };
    (
        changes.into_iter().map(change).collect(),
        shorter_waits(good, &pairs),
    )
}

fn shorter_waits(good: &[Command], pairs: &[(&Command, &Command)]) -> Vec<WaitChange> {
    let mut pauses: Vec<f64> = good.iter().filter_map(|command| command.pause_ns).collect();
    pauses.sort_by(f64::total_cmp);
    let usual = pauses.get(pauses.len() / 4).copied().unwrap_or(0.0);
    let shorter = |(old, new): &(&Command, &Command)| {
        let (good_ns, bad_ns) = old.pause_ns.zip(new.pause_ns)?;
        let is_on_purpose = good_ns >= SHORTEST_WAIT_NS.max(OVER_USUAL * usual);
        let after = (is_on_purpose && 2.0 * bad_ns <= good_ns).then(|| new.sent())?;
        Some(WaitChange {
            after,
            good_ns,
            bad_ns,
        })
    };
    let mut waits: Vec<WaitChange> = pairs.iter().filter_map(shorter).collect();
    waits.sort_by(|a, b| a.after.start_ns.total_cmp(&b.after.start_ns));
    waits
}
