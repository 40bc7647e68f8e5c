//! Why a display is dark, garbled or washed out.

use std::fmt;

use schemars::JsonSchema;
use serde::Serialize;

use super::screen::Screen;

/// A fault that a capture shows, by name. It changes no status and no exit code.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Cause {
    /// Which fault it is.
    pub kind: CauseKind,
    /// The pins that it concerns.
    pub pins: Vec<String>,
    /// Where it first shows, on the capture's own axis.
    pub start_ns: f64,
    /// What the capture shows, in words.
    pub message: String,
    /// What to do about it.
    pub advice: String,
    /// What the display would show with the fault mended, where a replay has found that.
    #[serde(skip)]
    pub(crate) repaired_screen: Option<Screen>,
}

/// The faults that can be named.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CauseKind {
    /// A line never moves, where it must.
    LineStuck,
    /// Lines are exchanged, on the board or at the probes.
    LinesSwapped,
    /// Two COMs or SEGs are shorted to each other.
    PinsBridged,
    /// A COM or SEG is not driven.
    PinFloating,
    /// A resistor of the bias ladder is too large, too small, open or shorted.
    LadderResistor,
    /// The bias ladder charges the panel too slowly.
    WeakLadder,
    /// One polarity lasts longer than the other.
    UnequalPolarities,
    /// The polarity never changes.
    NoInversion,
}

/// As JSON spells it: `line-stuck`.
impl fmt::Display for CauseKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
