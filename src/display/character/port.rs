//! The parallel interface: one strobe to a byte, or two.

use crate::bus::Strobe;
use crate::capture::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Register {
    Instruction,
    Data,
    Expansion,
    /// The chip takes no notice.
    None,
}

impl Register {
    /// From RS0 in bit 0 and RS1 in bit 1. Only a chip with `expansion` has the second.
    pub fn selected(levels: u8, expansion: bool) -> Self {
        match (levels & 1 == 1, expansion && levels & 2 == 0) {
            (false, false) => Self::Instruction,
            (true, false) => Self::Data,
            (false, true) => Self::Expansion,
            (true, true) => Self::None,
        }
    }
}

/// One byte, on any interface. A level is `None` where it is unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Access {
    pub span: Span,
    pub register: Option<Register>,
    pub read: Option<bool>,
    pub value: u8,
    pub known: u8,
    /// Whether it came as two nibbles.
    pub paired: bool,
    /// The pins that differ between them.
    pub torn: Option<Tear>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tear {
    Rs,
    Rw,
}

impl Access {
    #[inline]
    pub fn of_strobe(strobe: &Strobe, expansion: bool) -> Self {
        let (value, known) = strobe.low_byte();
        Self {
            span: strobe.span,
            register: (strobe.register).map(|levels| Register::selected(levels, expansion)),
            read: strobe.read,
            value,
            known,
            paired: false,
            torn: None,
        }
    }

    /// DB7..DB4 of an instruction.
    #[inline]
    pub fn instruction_nibble(&self) -> Option<u8> {
        let is_instruction = self.register == Some(Register::Instruction)
            && self.read == Some(false)
            && self.torn.is_none();
        (is_instruction && self.known & 0xF0 == 0xF0).then_some(self.value >> 4)
    }

    #[inline]
    pub fn is_status_read(&self) -> bool {
        self.register == Some(Register::Instruction) && self.read == Some(true)
    }

    fn joined(self, low: &Self) -> Self {
        let register = self.register.zip(low.register);
        let read = self.read.zip(low.read);
        let torn = (register.filter(|(a, b)| a != b).map(|_| Tear::Rs))
            .or(read.filter(|(a, b)| a != b).map(|_| Tear::Rw));
        Self {
            span: Span::new(self.span.start, low.span.end),
            register: register.map(|(first, _)| first),
            read: read.map(|(first, _)| first),
            value: self.value & 0xF0 | low.value >> 4,
            known: self.known & 0xF0 | low.known >> 4,
            paired: true,
            torn,
        }
    }
}

/// What the next strobe will be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Port {
    WholeByte,
    HighNibble,
    /// With the high one, unless that came before the capture.
    LowNibble(Option<Access>),
}

impl Port {
    pub fn of_width(eight_bits: bool) -> Self {
        if eight_bits {
            Self::WholeByte
        } else {
            Self::HighNibble
        }
    }

    /// As `take`, and follows a Function set to its width.
    pub fn advance(&mut self, strobe: &Access) -> Option<Access> {
        let byte = self.take(strobe)?;
        if let Some(nibble @ (2 | 3)) = byte.instruction_nibble() {
            *self = Self::of_width(nibble == 3);
        }
        Some(byte)
    }

    /// Gives the byte that `strobe` completes.
    #[inline]
    pub fn take(&mut self, strobe: &Access) -> Option<Access> {
        match *self {
            Self::WholeByte => Some(*strobe),
            Self::HighNibble => {
                *self = Self::LowNibble(Some(*strobe));
                None
            }
            Self::LowNibble(high) => {
                *self = Self::HighNibble;
                Some(high?.joined(strobe))
            }
        }
    }
}
