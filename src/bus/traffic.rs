//! What crosses a bus, as a controller sees it.

use crate::capture::{Span, Ticks};

/// The kind of traffic that a bus carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Protocol {
    /// [`Traffic::Strobe`], from a parallel bus or from behind a port expander.
    Parallel,
    /// [`Traffic::Bit`], between `Select` and `Deselect`.
    Serial,
    /// [`Traffic::Bit`] and `Load`.
    ThreeWire,
    /// [`Traffic::Byte`], between `Start` and `Stop`.
    I2c,
}

/// What the capture shows of a bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Wiring {
    pub protocol: Protocol,
    /// A bit for each data line that is captured or tied: 0xF0 for four wires, 1 on a serial bus.
    pub data_lines: u16,
    /// How many data lines a parallel bus declares, or how many bits a serial word has.
    pub width: u8,
    /// Whether the first byte after a START is an address.
    pub has_address: bool,
    /// Whether the register select (RS, A0) is captured or tied.
    pub has_register: bool,
    /// Whether a chip select or a load pin is captured, so that frames have ends.
    pub has_frames: bool,
    /// Whether a serial bus's output pin is captured.
    pub has_reply: bool,
    /// Whether a reset pin is captured.
    pub has_reset: bool,
}

impl Wiring {
    /// The bits of a parallel word. A wide bus whose upper lines are not captured carries bytes.
    pub fn word_bits(&self) -> u8 {
        if self.data_lines > 0xFF {
            self.width
        } else {
            8
        }
    }
}

/// One event on a bus. Events come in the order in which they end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Traffic {
    /// The supply comes up, as the capture shows or the user states.
    PowerOn(Ticks),
    /// The supply goes down, or is found so.
    PowerOff(Ticks),
    /// The reset pin is asserted, or is found so.
    ResetBegins(Ticks),
    /// The reset pin is released. The span starts where it was asserted, or with the capture.
    Reset(Span),
    /// The capture stops showing the bus, so that anything may happen before the next event.
    Gap(Ticks),
    Strobe(Strobe),
    /// A capture that starts with the chip selected has bits before its first `Select`.
    Select(Ticks),
    Deselect(Ticks),
    Bit(Bit),
    /// The same as a `Bit` for each. Only an observer that asks for these gets them.
    Bits(BitRun),
    /// The active edge of a three-wire bus's load pin.
    Load(Ticks),
    /// A START, or a repeated one if no STOP came since the last.
    Start(Ticks),
    Stop(Ticks),
    /// Only bytes whose START is in the capture. The first after a START is the address, if
    /// the bus has one.
    Byte(Byte),
    /// The bits of a byte that a START or a STOP cuts short, or bits that follow no START.
    Stray {
        byte: Byte,
        bits: u8,
    },
}

/// One access on a parallel bus, from its opening edge to its closing one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Strobe {
    pub span: Span,
    /// `None` where the level is unknown.
    pub read: Option<bool>,
    /// The first register select in bit 0 and a second in bit 1; `None` where one is unknown.
    pub register: Option<u8>,
    /// The data as the strobe closes, with 0 for lines that are not `known`.
    pub data: u16,
    pub known: u16,
    /// Which of the bus's strobes made it. Where several close at once, each makes an access.
    pub strobe: u8,
}

impl Strobe {
    /// The `data` and `known` of the lowest eight lines.
    #[inline]
    pub fn low_byte(&self) -> (u8, u8) {
        (self.data as u8, self.known as u8)
    }
}

/// What a serial clock's sampling edge latches. A level is `None` where it is unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bit {
    pub time: Ticks,
    /// Its place in its word, counted from the chip select. A capture may start at any place.
    pub place: u8,
    /// Whether the chip sends it: on the read clock, or after one of the bus's `reads`.
    pub read: bool,
    pub data: Option<bool>,
    pub register: Option<bool>,
    /// The chip's own output.
    pub reply: Option<bool>,
}

/// Up to eight bits in a row that the host sends. They are known, and belong to one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BitRun {
    /// A time, and how much later each one comes. Further offsets mean nothing.
    pub(super) origin: Ticks,
    pub(super) offsets: [u32; 8],
    pub count: u8,
    /// That of the first in its word.
    pub place: u8,
    /// With the last in the lowest bit.
    pub data: u8,
    pub register: Option<bool>,
    pub(super) reply: Option<u8>,
}

impl BitRun {
    #[inline]
    fn time(&self, index: u8) -> Ticks {
        self.origin + Ticks::from(self.offsets[usize::from(index) % 8])
    }

    /// From the first to the last.
    #[inline]
    pub fn span(&self) -> Span {
        Span::new(self.time(0), self.time(self.count - 1))
    }

    pub fn bits(&self) -> impl Iterator<Item = Bit> {
        (0..self.count).map(|index| {
            let level = |bits: u8| bits >> (self.count - 1 - index) & 1 == 1;
            Bit {
                time: self.time(index),
                place: self.place + index,
                read: false,
                data: Some(level(self.data)),
                register: self.register,
                reply: self.reply.map(level),
            }
        })
    }
}

/// An I2C byte, from its first rising clock to that of its acknowledge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Byte {
    pub span: Span,
    /// With 0 for bits that are not `known`.
    pub value: u8,
    pub known: u8,
    /// `None` where the level is unknown.
    pub acknowledged: Option<bool>,
}

impl Traffic {
    /// When the event is over.
    pub fn end(&self) -> Ticks {
        match *self {
            Self::PowerOn(time)
            | Self::PowerOff(time)
            | Self::ResetBegins(time)
            | Self::Gap(time)
            | Self::Select(time)
            | Self::Deselect(time)
            | Self::Bit(Bit { time, .. })
            | Self::Load(time)
            | Self::Start(time)
            | Self::Stop(time) => time,
            Self::Bits(ref run) => run.span().end,
            Self::Reset(span)
            | Self::Strobe(Strobe { span, .. })
            | Self::Byte(Byte { span, .. })
            | Self::Stray {
                byte: Byte { span, .. },
                ..
            } => span.end,
        }
    }
}
