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
    #[serde(skip_serializing_if = "Option::is_none")]
    pub repaired_screen: Option<Screen>,
}

impl Cause {
    pub(crate) fn new(
        kind: CauseKind,
        pins: Vec<String>,
        start_ns: f64,
        message: String,
        advice: String,
    ) -> Self {
        Self {
            kind,
            pins,
            start_ns,
            message,
            advice,
            repaired_screen: None,
        }
    }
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
    /// A strobe, a select or a register line has the wrong polarity.
    LineInverted,
    /// The traffic is for a backpack that is wired another way.
    ExpanderWiring,
    /// Nothing answers on I2C, or the chip's traffic goes to another address.
    WrongAddress,
    /// Serial data changes at the sampling edge.
    SpiMode,
    /// The lowest bit, or the low nibble, comes first.
    BitOrder,
    /// There is a nibble or a clock too many or too few.
    OutOfStep,
    /// The chip may count a stray pulse.
    Glitch,
    /// The register line or the select changes before the byte has left.
    EarlyRelease,
    /// The commands fit another chip better.
    WrongChip,
    /// No valid initialisation follows a power-on.
    NoInit,
    /// The reset is never released.
    HeldInReset,
    /// The display is off at the end, and was never on with the data.
    DisplayOff,
    /// A booster, a charge pump or an oscillator is off, or the chip is asleep.
    NoPower,
    /// The contrast is at its lowest.
    NoContrast,
    /// A backpack's backlight bit is never set.
    BacklightOff,
    /// The data lands only where the panel does not show it.
    OffScreen,
    /// The analyzer has lost pulses.
    Undersampled,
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
