//! The types of results, and of the set-up that they depend on.
//!
//! Nothing here knows how a result is measured or shown.

pub(crate) mod canvas;
mod cause;
mod comparison;
mod decoded;
mod difference;
mod digit;
mod drive_mode;
mod estimate;
pub(crate) mod figure;
mod identification;
mod illustrations;
mod limit;
mod listing;
mod marks;
mod measured;
mod observations;
mod report;
mod rule;
mod sampling;
mod screen;
mod setup;
mod summary;
mod window;

pub use cause::{Cause, CauseKind};
pub(crate) use comparison::SCREEN;
pub use comparison::ScreenComparison;
pub use decoded::{Decoded, Transfer, TransferKind};
pub(crate) use digit::Digit;
pub use drive_mode::{Bias, DeadTime, Duty, ParseModeError, Scan, Waveform};
pub(crate) use drive_mode::{MAX_BIAS, MAX_COLUMNS, MAX_DEAD_SLOTS, MAX_DUTY};
pub use estimate::Estimate;
pub(crate) use estimate::Outlook;
pub(crate) use illustrations::{Dimensioning, Illustrations, NEIGHBOURS, WorstCase};
pub(crate) use limit::Limit;
pub use listing::{Activity, ListedSignal, Listing};
pub(crate) use marks::Marks;
pub use measured::Measured;
pub(crate) use observations::{LostPulses, Undelivered};
pub use report::{CaptureReport, PinMapping, Verdict};
pub use rule::{Bin, Bounds, Finding, RuleReport, Status, Unit};
pub(crate) use rule::{COVERAGE, DELIVERED, INPUT_LEVEL, Judged, OWN_RULES, RUNT, UNKNOWN_LEVEL};
pub use sampling::SamplingSource;
pub use screen::Screen;
pub(crate) use screen::{DOTS_IN_PNG, DOTS_IN_SVG, Programmed, Technology, UNKNOWN_GREY};
pub use setup::{Fosc, Panel, ParsePanelError, ParseRotationError, Rotation, Setup};
pub use summary::{Report, RuleSummary};
pub(crate) use window::Window;

/// The version of every JSON document.
pub(crate) const SCHEMA: u32 = 1;
pub use difference::{
    CommandChange, CommandChangeKind, Compared, Difference, RegisterChange, RuleChange,
    SentCommand, WaitChange,
};
pub use identification::{Candidate, Identification, Identified};
