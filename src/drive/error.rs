//! Why a drive cannot be synthesized or compared.

use crate::capture::CaptureError;
use crate::pins::PinError;
use crate::units::text::{complaint, printable};

/// A drive that does not exist, or a job that cannot be done with it.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum DriveError {
    /// The spec has no `[drive]` section.
    #[error(
        "the {} spec does not say how a panel is driven\n  name an LCD controller, or leave out --spec",
        printable(.0)
    )]
    NoDrive(String),
    /// The chip cannot be set to this mode.
    #[error("the {} has no {asked}\n  it has: {has}", printable(chip))]
    #[non_exhaustive]
    Lacks {
        /// The chip's name.
        chip: String,
        /// What was asked for.
        asked: String,
        /// What the chip can do.
        has: String,
    },
    /// The capture cannot be read.
    #[error(transparent)]
    Capture(#[from] CaptureError),
    /// Its signals cannot be matched to COMs and SEGs.
    #[error(transparent)]
    Pins(#[from] PinError),
    /// The options contradict each other, one is out of range, or the capture is unfit.
    #[error("{}", complaint(problem, advice))]
    #[non_exhaustive]
    Invalid {
        /// What is wrong.
        problem: String,
        /// What to do about it.
        advice: String,
    },
}

impl DriveError {
    pub(super) fn invalid(problem: impl Into<String>, advice: impl Into<String>) -> Self {
        Self::Invalid {
            problem: problem.into(),
            advice: advice.into(),
        }
    }
}
