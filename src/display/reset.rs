//! The rule `in-reset`: a chip that is held in reset takes nothing that is written to it.

use super::transfer::{Meaning, Transfer};
use crate::bus::Traffic;
use crate::capture::Ticks;
use crate::model::{Judged, RuleReport};
use crate::timing::verdict::{RuleStats, TimeResolution};

pub(super) struct Resets {
    resolution: TimeResolution,
    /// When the reset under way began, and whether a byte has been lost to it.
    current: Option<(Ticks, bool)>,
    stats: RuleStats,
}

impl Resets {
    pub fn new(resolution: TimeResolution) -> Self {
        Self {
            resolution,
            current: None,
            stats: RuleStats::new(resolution.window),
        }
    }

    #[inline]
    pub fn take(&mut self, event: &Traffic) {
        match (*event, self.current) {
            (Traffic::ResetBegins(time), _) => self.current = Some((time, false)),
            (Traffic::Reset(span), Some((_, false))) => {
                self.stats.pass(span);
                self.current = None;
            }
            (Traffic::Reset(_) | Traffic::Gap(_), _) => self.current = None,
            _ => {}
        }
    }

    #[inline]
    pub fn see(&mut self, transfer: &Transfer) {
        if let Some((since, has_lost)) = &mut self.current
            && transfer.span.end > *since
            && !transfer.read
            && matches!(transfer.meaning, Meaning::Table(_) | Meaning::Fixed(_))
        {
            *has_lost = true;
            self.stats.fail(transfer.span, || {
                let byte = (transfer.byte).map_or("a byte".into(), |byte| format!("0x{byte:02X}"));
                format!("{byte} is written while the chip is held in reset, and is lost")
            });
        }
    }

    /// A host that goes on writing suggests that the signal is another chip's, or active high.
    pub fn holds_chip(&self) -> bool {
        matches!(self.current, Some((_, false)))
    }

    /// Advisory, since on a shared bus the byte may be meant for another chip.
    pub fn finish(self) -> Judged {
        let rule = RuleReport::new("in-reset", "No writes during reset").advisory();
        Judged::new(rule, &[self.stats], &self.resolution.timebase)
    }
}
