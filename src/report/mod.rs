//! A finished result, and its forms as text. Nothing here knows how it was measured.

mod capture;
mod gate;
mod junit;
mod measured;
mod rule;
mod summary;
mod table;
mod text;
mod text_summary;
mod words;

pub use capture::{CaptureReport, PinMapping, Report, Verdict};
pub use gate::{Gate, UnknownRule, Waiver};
pub use measured::Measured;
pub use rule::{Bin, Bounds, Finding, RuleReport, Status, Unit};
pub use summary::RuleSummary;

/// The version of every JSON document.
pub(crate) const SCHEMA: u32 = 1;
