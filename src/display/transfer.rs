//! One byte on a bus, and what it means.

use std::fmt;

use super::operation::Operation;
use crate::capture::Span;
use crate::model::TransferKind;
use crate::spec::table::Phrase;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Transfer {
    pub span: Span,
    pub kind: TransferKind,
    pub read: bool,
    /// `None` where a bit is unknown.
    pub byte: Option<u8>,
    /// In place of `byte`, for more than eight bits.
    pub word: Option<u32>,
    pub bits: u8,
    /// Whether it belongs to the command before it.
    pub is_parameter: bool,
    /// Which of several chips beside each other takes it, from 0.
    pub chip: Option<u8>,
    /// The row of a command table that takes it.
    pub row: Option<u16>,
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
            word: None,
            bits: 8,
            is_parameter: false,
            chip: None,
            row: None,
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
        if let Some(chip) = self.chip {
            write!(f, "chip {}: ", chip + 1)?;
        }
        match &self.meaning {
            Meaning::Character(operation) => write!(f, "{operation:#}")?,
            Meaning::Table(Some(phrase)) => write!(f, "{phrase}")?,
            Meaning::Table(None) => write!(f, "{}", self.kind)?,
            Meaning::Fixed(words) => f.write_str(words)?,
            Meaning::Stray if self.bits == 1 => f.write_str("1 bit that makes no word")?,
            Meaning::Stray => write!(f, "{} bits that make no word", self.bits)?,
            Meaning::Address(address) => write!(f, "address 0x{address:02X}, {direction}")?,
            Meaning::Plain if self.byte.is_none() && self.word.is_none() => {
                write!(f, "{direction} of unknown levels")?
            }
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
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Meaning {
    Character(Operation),
    /// What a row of a table says; `None` in a pass that lists nothing.
    Table(Option<Phrase>),
    /// What the engine or a link says of a word for the chip.
    Fixed(&'static str),
    /// Bits that make no word.
    Stray,
    /// Seven bits.
    Address(u8),
    /// No more is known than the direction.
    Plain,
}
