//! A cause, and the rules that it explains.

use crate::diagnose::sense::Sense;
use crate::model::{Cause, CauseKind, RuleReport};

/// The least sense that a repair must make. Random words make less than none.
pub(super) const SENSIBLE: f64 = 8.0;

pub(super) struct Finding {
    pub cause: Cause,
    /// The protocol rules that stay broken with it mended; `None` if it explains no rule.
    pub still_broken: Option<Vec<String>>,
}

impl Finding {
    pub fn alone(cause: Cause) -> Self {
        Self {
            cause,
            still_broken: None,
        }
    }

    /// For a fault that leaves no word to be trusted.
    pub fn of_all_words(cause: Cause) -> Self {
        Self {
            cause,
            still_broken: Some(Vec::new()),
        }
    }

    pub fn repaired(cause: Cause, sense: &Sense) -> Self {
        let broken = sense.broken.iter().map(|rule| rule.id.clone());
        Self {
            cause,
            still_broken: Some(broken.collect()),
        }
    }

    /// A rule on words, unless it stays broken, and a rule on the timing of the pins at fault.
    pub fn explains(&self, rule: &RuleReport) -> bool {
        let Some(still_broken) = self.still_broken.as_ref().filter(|_| rule.failed > 0) else {
            return false;
        };
        match self.cause.kind {
            _ if rule.unit.is_none() || rule.pins.is_empty() => !still_broken.contains(&rule.id),
            CauseKind::ExpanderWiring => true,
            CauseKind::OutOfStep | CauseKind::BitOrder | CauseKind::WrongChip => false,
            _ => rule.pins.iter().any(|pin| self.cause.pins.contains(pin)),
        }
    }
}

/// Whether a reading could be that of a working driver.
pub(super) fn is_sensible(sense: &Sense) -> bool {
    sense.bits >= SENSIBLE && 2.0 * sense.faults <= sense.bits
}
