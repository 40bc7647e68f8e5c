//! A finished result, and its forms as text. Nothing here knows how it was measured.

mod capture;
mod evidence;
mod gate;
mod html;
mod junit;
mod marks;
mod measured;
mod rule;
mod summary;
mod table;
mod text;
mod text_summary;
mod words;

pub use capture::{CaptureReport, PinMapping, Report, Verdict};
pub(crate) use evidence::{Evidence, Exhibit, NEIGHBOURS};
pub use gate::{Gate, UnknownRule, Waiver};
pub(crate) use marks::Marks;
pub use measured::Measured;
pub use rule::{Bin, Bounds, Finding, RuleReport, Status, Unit};
pub use summary::RuleSummary;

/// The version of every JSON document.
pub(crate) const SCHEMA: u32 = 1;
