//! A finished result, and its forms as text. Nothing here knows how it was measured.

mod capture;
mod gate;
mod rule;
mod text;
mod words;

pub use capture::{CaptureReport, PinMapping, Report, Verdict};
pub use gate::{Gate, UnknownRule, Waiver};
pub use rule::{Bin, Bounds, Finding, RuleReport, Status, Unit};

/// The version of every JSON document.
pub(crate) const SCHEMA: u32 = 1;
