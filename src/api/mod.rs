//! The public modules, and the entry points that both measure and draw.
//!
//! Programs depend on these paths, so they stay when the code behind them moves.

mod drive_viewer;
mod illustrate;
mod waveform;
mod worst_cases;

pub use drive_viewer::illustrate_comparison;
pub use illustrate::{check_illustrated, illustrate, illustrate_identified};

/// What crossed the bus, what it meant, and what the display then showed.
pub mod decode {
    pub use crate::model::{Decoded, Transfer, TransferKind};
    pub use crate::render::{Detail, Format, Writer};
    pub use crate::session::decode::{screen, transfers};
}

/// Pictures of finished results, as SVG or PNG.
pub mod plot {
    pub use super::waveform::{Drawn, Page, Waveform};
    pub use crate::model::canvas::Canvas;
    pub use crate::render::plot::{ImageFormat, PlotError};
    pub use crate::render::screen::ScreenFormat;
}

/// The result of a check, which can write itself as text, HTML, JUnit or CSV.
pub mod report {
    pub use crate::model::{
        Bin, Bounds, CaptureReport, Cause, CauseKind, Estimate, Finding, Measured, PinMapping,
        Report, RuleReport, RuleSummary, ScreenComparison, Status, Unit, Verdict,
    };
    pub use crate::session::{ExpectError, Expected, Gate, UnknownRule, Waiver};
}
