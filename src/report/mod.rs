//! A finished result, and its forms as text. Nothing here knows how it was measured.

mod capture;
mod rule;

pub use capture::{CaptureReport, PinMapping, Report, Verdict};
pub use rule::{Bin, Bounds, Finding, RuleReport, Status, Unit};

/// The version of every JSON document.
pub(crate) const SCHEMA: u32 = 1;
