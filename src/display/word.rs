//! A command or a word of data, as a link hands it on.

use super::transfer::{Meaning, Transfer};
use crate::capture::Span;
use crate::model::TransferKind;
use crate::spec::table::{ones, reversed};

/// A level is `None` where it is unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Word {
    pub span: Span,
    pub is_data: Option<bool>,
    pub read: Option<bool>,
    /// With 0 for bits that are not `known`.
    pub value: u32,
    pub known: u32,
    pub bits: u8,
    /// Which of the chips on the bus takes it.
    pub chip: usize,
    /// Whether findings may rest on it: it is no guess, and is for the chip that is followed.
    pub is_judged: bool,
}

impl Word {
    /// A write to the first chip.
    #[inline]
    pub fn new(span: Span, is_data: Option<bool>, (value, known): (u32, u32), bits: u8) -> Self {
        Self {
            span,
            is_data,
            read: Some(false),
            value: value & ones(bits),
            known: known & ones(bits),
            bits,
            chip: 0,
            is_judged: true,
        }
    }

    /// Its lowest `bits` bits.
    #[inline]
    pub fn narrowed(self, bits: u8) -> Self {
        Self {
            value: self.value & ones(bits),
            known: self.known & ones(bits),
            bits,
            ..self
        }
    }

    /// With its bits in reverse order, if `flag` is set.
    #[inline]
    pub fn reversed_if(mut self, flag: bool) -> Self {
        if flag {
            [self.value, self.known] = [self.value, self.known].map(|b| reversed(b, self.bits));
        }
        self
    }

    #[inline]
    pub fn whole(&self) -> Option<u32> {
        (self.known == ones(self.bits)).then_some(self.value)
    }

    #[inline]
    pub fn kind(&self) -> TransferKind {
        match (self.is_data, self.read) {
            (Some(false), Some(true)) => TransferKind::Status,
            (Some(false), _) => TransferKind::Command,
            _ => TransferKind::Data,
        }
    }

    #[inline]
    pub fn transfer(&self, meaning: Meaning) -> Transfer {
        let (whole, is_wide) = (self.whole(), self.bits > 8);
        let byte = whole.filter(|_| !is_wide).map(|byte| byte as u8);
        Transfer {
            word: whole.filter(|_| is_wide),
            bits: self.bits,
            ..Transfer::new(
                self.span,
                self.kind(),
                self.read == Some(true),
                byte,
                meaning,
            )
        }
    }

    /// For bits that make no word.
    pub fn stray(&self) -> Transfer {
        Transfer {
            kind: TransferKind::Bits,
            byte: None,
            word: self.whole(),
            ..self.transfer(Meaning::Stray)
        }
    }
}
