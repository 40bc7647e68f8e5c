//! The commands of the ML9489.

use std::fmt;

use crate::display::transfer::{either, on_off};
use crate::spec::SegmentSpec;

/// Which latch the data goes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Latch {
    /// SA0 · 4 + A1 · 2 + A0.
    pub chip: u8,
    /// From 0.
    pub common: u8,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Operation {
    /// F0.
    Nothing,
    /// F1.
    FrameRate {
        code: u8,
        hz: f64,
    },
    /// F2.
    Display(bool),
    /// F3.
    Address(Latch),
    /// F3 with SA1 low, which on the serial bus selects no ML9489.
    ForeignAddress,
    Undefined,
    Unreadable,
    Control {
        last: bool,
        data: bool,
    },
    /// Eight segments, from the `highest` down; `None` past the last.
    Data {
        latch: Option<Latch>,
        highest: Option<u8>,
    },
}

impl Operation {
    /// From C7 … C0. On I2C the slave address gives `sa0`, and the command's SA bits mean nothing.
    pub(super) fn command(value: u8, known: u8, sa0: Option<u8>, spec: &SegmentSpec) -> Self {
        let needed = match (value >> 6, sa0) {
            (3, Some(_)) => 0xCF,
            (3, None) => 0xFF,
            _ => 0xF0,
        };
        let latch = |sa0: u8| Latch {
            chip: sa0 << 2 | value >> 2 & 3,
            common: value & 3,
        };
        match (value >> 4, sa0) {
            _ if known & needed != needed => Self::Unreadable,
            (0, _) => Self::Nothing,
            (bits @ 4..=7, _) => Self::FrameRate {
                code: bits & 3,
                hz: spec.frame_rates[usize::from(bits & 3)].as_hz(),
            },
            (bits @ (10 | 11), _) => Self::Display(bits == 11),
            (12.., Some(sa0)) => Self::Address(latch(sa0)),
            (12 | 13, None) => Self::ForeignAddress,
            (bits @ 14.., None) => Self::Address(latch(bits & 1)),
            _ => Self::Undefined,
        }
    }
}

impl fmt::Display for Operation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Nothing => f.write_str("F0: no operation"),
            Self::FrameRate { hz, .. } => write!(f, "F1: frame rate {}", crate::units::hertz(hz)),
            Self::Display(on) => write!(f, "F2: display {}", on_off(on)),
            Self::Address(latch) => write!(f, "F3: write to {latch}"),
            Self::ForeignAddress => f.write_str("F3 with SA1 = 0, where the chip needs 1"),
            Self::Undefined => f.write_str("an undefined command"),
            Self::Unreadable => f.write_str("a byte with unknown levels"),
            Self::Control { last, data } => f.write_str(match data {
                true => either(last, "data follows to the end", "one data byte follows"),
                false => either(last, "commands follow to the end", "one command follows"),
            }),
            Self::Data { highest: None, .. } => f.write_str("data past the last segment"),
            Self::Data {
                latch,
                highest: Some(highest),
            } => {
                write!(f, "data for SEG{highest}..SEG{}", highest - 7)?;
                latch.map_or(Ok(()), |latch| write!(f, " of {latch}"))
            }
        }
    }
}

impl fmt::Display for Latch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "chip {}, COM{}", self.chip, self.common + 1)
    }
}
