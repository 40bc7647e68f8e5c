//! The command set of the ML9059, ML9051G and ST7565R.

use std::fmt;

use crate::display::transfer::{either, on_off};
use crate::spec::GraphicSpec;
use crate::units::Volts;

/// A register that is set by a command's second byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Parameter {
    Potentiometer,
    Indicator,
    InversionLines,
    Booster,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Place {
    pub page: u8,
    pub column: u8,
}

/// What one byte asks of the chip. V1 is as it is after the command, where that is known.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Operation {
    ColumnLow(u8),
    ColumnHigh(u8),
    Ratio {
        code: u8,
        v1: Option<Volts>,
    },
    Power(u8),
    StartLine(u8),
    ReverseSegments(bool),
    Bias(u32),
    AllOn(bool),
    Inverse(bool),
    IndicatorOff,
    Display(bool),
    Page(u8),
    ReverseCommons(bool),
    FrameInversion,
    ReadModifyWrite,
    End,
    Reset,
    Nop,
    First(Parameter),
    Second {
        of: Parameter,
        byte: u8,
        v1: Option<Volts>,
    },
    Test,
    Forbidden,
    Undefined,
    Status(Option<u8>),
    Write(Option<Place>),
    Read(Option<Place>),
    DummyRead,
    /// The chip takes no write while RES is low.
    InReset,
    /// A level that decides the meaning is unknown.
    Unreadable,
}

impl Operation {
    pub(super) fn command(byte: u8, spec: &GraphicSpec) -> Self {
        let odd = byte & 1 == 1;
        match byte {
            0x00..=0x0F => Self::ColumnLow(byte),
            0x10..=0x1F => Self::ColumnHigh(byte & 0x0F),
            0x20..=0x27 if byte & 7 > spec.highest_ratio => Self::Forbidden,
            0x20..=0x27 => Self::Ratio {
                code: byte & 7,
                v1: None,
            },
            0x28..=0x2F => Self::Power(byte & 7),
            0x40..=0x7F => Self::StartLine(byte & 0x3F),
            0x81 => Self::First(Parameter::Potentiometer),
            0xA0 | 0xA1 => Self::ReverseSegments(odd),
            0xA2 | 0xA3 => Self::Bias(spec.bias[usize::from(odd)]),
            0xA4 | 0xA5 => Self::AllOn(odd),
            0xA6 | 0xA7 => Self::Inverse(odd),
            0xAC => Self::IndicatorOff,
            0xAD => Self::First(Parameter::Indicator),
            0xAE | 0xAF => Self::Display(odd),
            0xB0..=0xBF => Self::Page(byte & 0x0F),
            0xC0..=0xCF => Self::ReverseCommons(byte & 8 != 0),
            0xD0..=0xD7 if spec.line_inversion => Self::FrameInversion,
            0xD8..=0xDF if spec.line_inversion => Self::First(Parameter::InversionLines),
            0xE0 => Self::ReadModifyWrite,
            0xE2 => Self::Reset,
            0xE3 => Self::Nop,
            0xEE => Self::End,
            0xF8 if spec.booster => Self::First(Parameter::Booster),
            0xF0..=0xFF => Self::Test,
            _ => Self::Undefined,
        }
    }

    pub(super) fn is_legal(self) -> bool {
        !matches!(self, Self::Test | Self::Forbidden | Self::Undefined)
    }
}

impl fmt::Display for Operation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let direction = |reverse| either(reverse, "reverse", "forward");
        match *self {
            Self::ColumnLow(bits) => write!(f, "Column address, lower bits 0x{bits:X}"),
            Self::ColumnHigh(bits) => write!(f, "Column address, upper bits 0x{bits:X}"),
            Self::Ratio { code, .. } => write!(f, "Resistor ratio {code}"),
            Self::Power(bits) => {
                let [multiplier, regulator, followers] = [4, 2, 1].map(|b| on_off(bits & b != 0));
                let circuits = format_args!("regulator {regulator}, followers {followers}");
                write!(f, "Power control: multiplier {multiplier}, {circuits}")
            }
            Self::StartLine(line) => write!(f, "Start line {line}"),
            Self::ReverseSegments(flag) => write!(f, "Segment direction {}", direction(flag)),
            Self::Bias(bias) => write!(f, "Bias 1/{bias}"),
            Self::AllOn(flag) => f.write_str(either(flag, "All dots on", "All dots on ends")),
            Self::Inverse(flag) => f.write_str(either(flag, "Inverse display", "Normal display")),
            Self::IndicatorOff => f.write_str("Static indicator off"),
            Self::Display(flag) => write!(f, "Display {}", on_off(flag)),
            Self::Page(page) => write!(f, "Page address {page}"),
            Self::ReverseCommons(flag) => write!(f, "Common direction {}", direction(flag)),
            Self::FrameInversion => f.write_str("Frame inversion"),
            Self::ReadModifyWrite => f.write_str("Read-modify-write"),
            Self::End => f.write_str("End of read-modify-write"),
            Self::Reset => f.write_str("Reset"),
            Self::Nop => f.write_str("No operation"),
            Self::First(parameter) => write!(f, "{parameter}, first byte"),
            Self::Second { of, byte, .. } => write_parameter(f, of, byte),
            Self::Test => f.write_str("a factory test command"),
            Self::Forbidden => f.write_str("a forbidden resistor ratio"),
            Self::Undefined => f.write_str("an undefined command"),
            Self::Status(None) => f.write_str("Read status"),
            Self::Status(Some(byte)) => write!(
                f,
                "Read status: {}, segments {}, display {}{}",
                either(byte & 0x80 != 0, "busy", "ready"),
                direction(byte & 0x40 == 0),
                on_off(byte & 0x20 == 0),
                either(byte & 0x10 != 0, ", in reset", ""),
            ),
            Self::Write(Some(place)) => write!(f, "data to {place}"),
            Self::Write(None) => f.write_str("data"),
            Self::Read(Some(place)) => write!(f, "read of data from {place}"),
            Self::Read(None) => f.write_str("read of data"),
            Self::DummyRead => f.write_str("dummy read"),
            Self::InReset => f.write_str("ignored: the chip is in reset"),
            Self::Unreadable => f.write_str("an access with unknown levels"),
        }?;
        match self {
            Self::Ratio { v1: Some(v1), .. } | Self::Second { v1: Some(v1), .. } => {
                write!(f, ", so V1 is {v1}")
            }
            _ => Ok(()),
        }
    }
}

fn write_parameter(f: &mut fmt::Formatter<'_>, of: Parameter, byte: u8) -> fmt::Result {
    match of {
        Parameter::Potentiometer => write!(f, "{of}: {} of 63", byte & 0x3F),
        Parameter::InversionLines => write!(f, "{of}: every {}", (byte & 0x1F) + 1),
        Parameter::Booster => write!(f, "{of}: code {}", byte & 3),
        Parameter::Indicator => {
            let states = ["off", "blinking slowly", "blinking quickly", "on"];
            write!(f, "{of}: {}", states[usize::from(byte & 3)])
        }
    }
}

impl fmt::Display for Parameter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Potentiometer => "Potentiometer",
            Self::Indicator => "Static indicator",
            Self::InversionLines => "Line inversion",
            Self::Booster => "Booster ratio",
        })
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "page {}, column {}", self.page, self.column)
    }
}
