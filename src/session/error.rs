//! Why a capture could not be held against a spec.

use crate::capture::CaptureError;
use crate::display::ControllerError;
use crate::pins::PinError;
use crate::units::text::complaint;

/// Why a capture could not be checked. Each message says what to do.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CheckError {
    /// The file could not be read.
    #[error(transparent)]
    Capture(#[from] CaptureError),
    /// Its signals could not be matched to the chip's pins.
    #[error(transparent)]
    Pins(#[from] PinError),
    /// The set-up does not fit the chip's controller.
    #[error(transparent)]
    Controller(#[from] ControllerError),
    /// The set-up does not fit the spec or the capture.
    #[error("{}", complaint(problem, advice))]
    #[non_exhaustive]
    Setup {
        /// What is wrong.
        problem: String,
        /// What to do.
        advice: String,
    },
    /// Nothing happens on the bus, so that there is nothing to judge.
    #[error("{}", complaint(problem, advice))]
    #[non_exhaustive]
    NoActivity {
        /// What the capture shows.
        problem: String,
        /// What to look at.
        advice: String,
    },
}

impl CheckError {
    pub(crate) fn setup(problem: impl Into<String>, advice: impl Into<String>) -> Self {
        Self::Setup {
            problem: problem.into(),
            advice: advice.into(),
        }
    }
}
