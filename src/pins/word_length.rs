//! Tells serial buses apart that have the same pins, by how many clocks each select holds.

use std::ops::ControlFlow;

use super::mapping::{Mapping, Tap};
use crate::capture::{Capture, Level, Probes};
use crate::spec::{NetId, SerialRoles, Spec};

/// How many changes are looked at.
const REACH: usize = 1 << 17;

/// How many of the first frames are whole words of this bus. It is 0 without a logic-level select.
pub(super) fn whole_frames(
    capture: &Capture,
    spec: &Spec,
    roles: &SerialRoles,
    mapping: &Mapping,
) -> usize {
    let wire = |net: NetId| {
        let mut lines = spec.nets.lines([net]).into_iter();
        lines.find_map(|line| match mapping.source(line).tap()? {
            Tap::Logic(wire) => Some(wire),
            Tap::Analog(_) => None,
        })
    };
    let (Some(clock), Some(select)) = (wire(roles.clock.nets[0]), roles.select.and_then(wire))
    else {
        return 0;
    };
    let probes = Probes {
        logic: vec![clock, select],
        ..Probes::default()
    };
    let (mut levels, mut clocks, mut whole, mut seen) = ([None; 2], 0_usize, 0, 0);
    // A read error is ignored here. The check meets it again and reports it.
    let _ = capture.read(&probes, &mut |batch| {
        for change in &batch.changes {
            let before = levels[change.probe as usize].replace(change.level);
            if change.probe == 0 {
                clocks += usize::from(before == Some(Level::Low) && change.level == Level::High);
            } else if before != Some(change.level) {
                whole += usize::from(clocks > 0 && clocks.is_multiple_of(roles.word.into()));
                clocks = 0;
            }
            seen += 1;
            if seen == REACH {
                return ControlFlow::Break(());
            }
        }
        ControlFlow::Continue(())
    });
    whole
}
