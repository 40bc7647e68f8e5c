//! Has a check record the start of its bus, so that the search for causes need not read the file.

use super::Session;
use crate::capture::{PrefixRecorder, Span};
use crate::pins::Tap;

impl<'a> Session<'a> {
    pub(super) fn prefix_recorder(&self) -> PrefixRecorder<'a> {
        let wanted = Tap::probes(&self.mapping.taps_of(self.spec, self.bus));
        let from = (self.setup.from).map(|time| self.capture.timebase().ticks_at(time));
        PrefixRecorder::new(self.capture, &wanted, &self.plan.probes, from)
    }

    /// `extent` is in the session's ticks.
    pub(super) fn keep_prefix(&self, recorder: PrefixRecorder<'_>, extent: Span) {
        let refinement = self.plan.refinement;
        recorder.keep(Span::new(
            extent.start / refinement,
            extent.end / refinement,
        ));
    }
}
