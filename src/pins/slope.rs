//! One edge of an analog signal.

use crate::capture::{Span, Ticks};

/// An edge, from where it leaves one level to where it reaches the other.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Slope {
    pub rising: bool,
    pub span: Span,
    /// When it last left its level, which noise can put after the start of the span.
    pub departure: Ticks,
    /// The shortest and the longest time that the samples allow for it.
    pub least: Ticks,
    pub most: Ticks,
}
