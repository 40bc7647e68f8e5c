//! One byte on a bus, and what it means.

use std::fmt;

use super::{character, graphic, segment};
use crate::capture::Span;
use crate::model::TransferKind;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Transfer {
    pub span: Span,
    pub kind: TransferKind,
    pub read: bool,
    /// `None` where a bit is unknown.
    pub byte: Option<u8>,
    pub meaning: Meaning,
    /// On I2C, where the level is known.
    pub acknowledged: Option<bool>,
    /// Whether `--drop-busy` kept it from the model.
    pub dropped: bool,
}

impl Transfer {
    pub(super) fn new(
        span: Span,
        kind: TransferKind,
        read: bool,
        byte: Option<u8>,
        meaning: Meaning,
    ) -> Self {
        Self {
            span,
            kind,
            read,
            byte,
            meaning,
            acknowledged: None,
            dropped: false,
        }
    }
}

/// The meaning, in words.
impl fmt::Display for Transfer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let direction = if self.read { "read" } else { "write" };
        match self.meaning {
            Meaning::Character(operation) => write!(f, "{operation:#}")?,
            Meaning::Graphic(operation) => write!(f, "{operation}")?,
            Meaning::Segment(operation) => write!(f, "{operation}")?,
            Meaning::Address(address) => write!(f, "address 0x{address:02X}, {direction}")?,
            Meaning::Plain if self.byte.is_none() => write!(f, "{direction} of unknown levels")?,
            Meaning::Plain => f.write_str(direction)?,
        }
        match self.acknowledged {
            Some(true) => f.write_str(", ACK"),
            Some(false) => f.write_str(", NACK"),
            None if self.dropped => f.write_str(" (dropped: the chip is busy)"),
            None => Ok(()),
        }
    }
}

/// Typed, so that no words are made for the millions of bytes that nobody reads.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Meaning {
    Character(character::Operation),
    Graphic(graphic::Operation),
    Segment(segment::Operation),
    /// Seven bits.
    Address(u8),
    /// No more is known than the direction.
    Plain,
}

/// A byte all of whose bits are known.
pub(super) fn whole(value: u8, known: u8) -> Option<u8> {
    (known == 0xFF).then_some(value)
}

/// The first word if `flag` is set, else the second.
pub(super) fn either(flag: bool, set: &'static str, clear: &'static str) -> &'static str {
    if flag { set } else { clear }
}

pub(super) fn on_off(flag: bool) -> &'static str {
    either(flag, "on", "off")
}
