//! A state of the chip that hides what the host has written.

use crate::capture::{Ticks, Timebase};
use crate::model::{Cause, CauseKind, Screen};

#[derive(Clone, Debug)]
pub(crate) struct Dark {
    pub kind: CauseKind,
    /// When the first of the hidden data is written.
    pub since: Ticks,
    pub message: String,
    pub advice: String,
    /// What would be seen without it, where the state alone tells.
    pub screen: Option<Screen>,
}

impl Dark {
    pub(super) fn new(kind: CauseKind, since: Ticks, message: String, advice: String) -> Self {
        Self {
            kind,
            since,
            message,
            advice,
            screen: None,
        }
    }

    pub fn backlight((bit, since): (usize, Ticks)) -> Self {
        let message = format!("the backlight's bit P{bit} is never set");
        let advice = "turn the backlight on in the driver; if this backpack has none on that bit, say so with --expander";
        Self::new(CauseKind::BacklightOff, since, message, advice.to_owned())
    }

    pub fn into_cause(self, timebase: &Timebase) -> Cause {
        let start_ns = timebase.time_ns(self.since);
        Cause {
            repaired_screen: self.screen,
            ..Cause::new(self.kind, Vec::new(), start_ns, self.message, self.advice)
        }
    }
}
