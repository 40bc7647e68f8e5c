//! Pins that a chip shares between two buses: in serial mode, DB6 is SCL and DB7 is SI.

use std::ops::ControlFlow;

use super::candidates::{Candidate, Found, Spelling};
use super::mapping::Tap;
use crate::capture::{Capture, Level, Probes};
use crate::spec::{LineId, Pins};

/// How many changes of a data bus show which of its lines are in use.
const PREFIX: usize = 1024;

/// Candidates for the pins that are captured under their other bus's names. The other lines of
/// that bus must be missing or still, since it may be in use with its strobe not captured.
pub(super) fn on_shared_lines<'a>(
    pins: &Pins,
    capture: &Capture,
    named: &[Candidate<'a>],
) -> Vec<Candidate<'a>> {
    let line_of = |pin: usize| Some((pin, *pins.find(pins.all[pin].shares.as_ref()?)?.first()?));
    let mut shared: Vec<(usize, LineId)> = (0..pins.all.len()).filter_map(line_of).collect();
    if shared.iter().any(|(pin, _)| {
        named
            .iter()
            .any(|c| c.found.pin == *pin && c.found.spelling != Spelling::Loose)
    }) {
        shared.clear();
    }
    let sharer = |line: LineId| shared.iter().find(|(_, l)| *l == line).map(|(pin, _)| *pin);
    let mut found = Vec::new();
    for bus in named {
        // An analyzer's channels are also called D6 and D7, so those need a named pin beside them.
        let is_telling = bus.found.spelling == Spelling::Name
            || named.iter().any(|c| c.found.pin != bus.found.pin);
        let (own, others): (Vec<_>, Vec<_>) = bus
            .taps
            .iter()
            .partition(|(line, _)| sharer(*line).is_some());
        if own.is_empty() || !is_telling || moves(capture, &others, &own) {
            continue;
        }
        found.extend(own.into_iter().filter_map(|(line, tap)| {
            let pin = sharer(line)?;
            Some(Candidate {
                found: Found {
                    pin,
                    spelling: Spelling::Alias,
                    ..bus.found.clone()
                },
                taps: vec![(pins.all[pin].line(0), tap)],
            })
        }));
    }
    found
}

/// Whether any of `lines` moves before those `beside` it have moved often.
fn moves(capture: &Capture, lines: &[(LineId, Tap)], beside: &[(LineId, Tap)]) -> bool {
    if lines.is_empty() {
        return false;
    }
    let mut probes = Probes::default();
    for (_, tap) in lines.iter().chain(beside) {
        match *tap {
            Tap::Logic(wire) => probes.logic.push(wire),
            Tap::Analog(_) => return true,
        }
    }
    let mut levels = vec![None; probes.logic.len()];
    let (mut edges, mut has_moved) = (0, false);
    // A broken file fails again in the check itself, which says why.
    let _ = capture.read(&probes, &mut |batch| {
        for change in batch
            .changes
            .iter()
            .filter(|c| matches!(c.level, Level::Low | Level::High))
        {
            let probe = change.probe as usize;
            if levels[probe]
                .replace(change.level)
                .is_some_and(|old| old != change.level)
            {
                has_moved = probe < lines.len();
                edges += 1;
            }
            if has_moved || edges == PREFIX {
                return ControlFlow::Break(());
            }
        }
        ControlFlow::Continue(())
    });
    has_moved
}
