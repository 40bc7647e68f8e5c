//! The instruction set of the HD44780U, ML9040 and ML9044A.

use std::fmt;

use super::font;

/// Lines and font. With two lines the font bit has no effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    OneLine,
    OneTallLine,
    TwoLines,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Memory {
    Display,
    Glyphs,
    Arbitrator,
}

/// What the address counter points at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Place {
    pub memory: Memory,
    pub address: u8,
}

/// What one access asks of the chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operation {
    Clear,
    Home,
    EntryMode {
        increment: bool,
        shift: bool,
    },
    Display {
        on: bool,
        cursor: bool,
        blink: bool,
    },
    Shift {
        display: bool,
        right: bool,
    },
    /// Without a format where DB3..DB0 are not driven.
    Function {
        eight_bits: bool,
        format: Option<Format>,
    },
    Address(Place),
    Status {
        busy: Option<bool>,
        address: Option<u8>,
    },
    Write {
        byte: Option<u8>,
        place: Option<Place>,
    },
    Read {
        byte: Option<u8>,
        place: Option<Place>,
    },
    ArbitratorLine {
        first: bool,
    },
    Contrast(u8),
    ReadContrast(Option<u8>),
    /// An instruction of which only the upper four bits are known.
    Incomplete(u8),
    /// A code that the datasheet gives no meaning.
    Undefined,
    /// RS0 high and RS1 low, which does not select the ML9044A.
    Ignored,
    /// Two nibbles that do not belong together.
    Torn,
    /// A level that decides the meaning is unknown.
    Unreadable,
}

impl Operation {
    pub(super) fn instruction(byte: u8) -> Self {
        let bit = |n: u8| byte >> n & 1 == 1;
        match byte {
            0x00 => Self::Undefined,
            0x01 => Self::Clear,
            0x02..=0x03 => Self::Home,
            0x04..=0x07 => Self::EntryMode {
                increment: bit(1),
                shift: bit(0),
            },
            0x08..=0x0F => Self::Display {
                on: bit(2),
                cursor: bit(1),
                blink: bit(0),
            },
            0x10..=0x1F => Self::Shift {
                display: bit(3),
                right: bit(2),
            },
            0x20..=0x3F => Self::Function {
                eight_bits: bit(4),
                format: Some(Format::of(byte)),
            },
            0x40..=0x7F => Self::Address(Memory::Glyphs.at(byte & 0x3F)),
            0x80..=0xFF => Self::Address(Memory::Display.at(byte & 0x7F)),
        }
    }

    pub(super) fn expansion(byte: u8) -> Self {
        match byte {
            0x02..=0x03 => Self::ArbitratorLine { first: byte == 3 },
            0x20..=0x3F => Self::Contrast(byte & 0x1F),
            0x60..=0x7F => Self::Address(Memory::Arbitrator.at(byte & 0x1F)),
            _ => Self::Undefined,
        }
    }

    fn write_details(self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::EntryMode { increment, shift } => {
                let step = either(increment, "increment", "decrement");
                write!(f, ": {step}, {}", either(shift, "shift", "no shift"))
            }
            Self::Display { on, cursor, blink } => {
                let [on, cursor, blink] = [on, cursor, blink].map(on_off);
                write!(f, ": display {on}, cursor {cursor}, blink {blink}")
            }
            Self::Function { eight_bits, format } => {
                write!(f, ": {} bits", either(eight_bits, "8", "4"))?;
                format.map_or(Ok(()), |format| write!(f, ", {format}"))
            }
            Self::Status {
                busy: Some(true), ..
            } => f.write_str(": busy"),
            Self::Status {
                busy: Some(false),
                address,
            } => {
                f.write_str(": ready")?;
                address.map_or(Ok(()), |address| write!(f, ", address 0x{address:02X}"))
            }
            Self::Write {
                place: Some(place), ..
            } => write!(f, " to {place}"),
            Self::Read {
                place: Some(place), ..
            } => write!(f, " from {place}"),
            Self::ArbitratorLine { first } => write!(f, ": {}", either(first, "first", "last")),
            Self::Contrast(level) | Self::ReadContrast(Some(level)) => write!(f, ": {level} of 31"),
            _ => Ok(()),
        }
    }
}

/// The name, as a finding gives it; with `{:#}`, the settings too.
impl fmt::Display for Operation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Clear => f.write_str("Clear display"),
            Self::Home => f.write_str("Return home"),
            Self::EntryMode { .. } => f.write_str("Entry mode set"),
            Self::Display { .. } => f.write_str("Display control"),
            Self::Shift { display, right } => {
                let what = either(display, "display", "cursor");
                write!(f, "Shift {what} {}", either(right, "right", "left"))
            }
            Self::Function { .. } => f.write_str("Function set"),
            Self::Address(Place { memory, address }) => {
                write!(f, "Set {memory} address 0x{address:02X}")
            }
            Self::Status { .. } => f.write_str("Read status"),
            Self::Write { byte, place } => write_data(f, "data", byte, place),
            Self::Read { byte, place } => write_data(f, "read of data", byte, place),
            Self::ArbitratorLine { .. } => f.write_str("Set arbitrator line"),
            Self::Contrast(_) => f.write_str("Set contrast"),
            Self::ReadContrast(_) => f.write_str("Read contrast"),
            Self::Incomplete(high) => write!(f, "instruction 0x{high:X}? without DB3..DB0"),
            Self::Undefined => f.write_str("an undefined instruction"),
            Self::Ignored => f.write_str("ignored: RS0 is high and RS1 is low"),
            Self::Torn => f.write_str("two nibbles that differ in RS or RW"),
            Self::Unreadable => f.write_str("an access with unknown levels"),
        }?;
        if f.alternate() {
            self.write_details(f)?;
        }
        Ok(())
    }
}

fn write_data(
    f: &mut fmt::Formatter<'_>,
    name: &str,
    byte: Option<u8>,
    place: Option<Place>,
) -> fmt::Result {
    let is_text = place.is_none_or(|place| place.memory == Memory::Display);
    match byte {
        Some(code) if is_text => write!(f, "{name} '{}'", font::character(code)),
        Some(dots) => write!(f, "{name} 0x{dots:02X}"),
        None => write!(f, "{name} with unknown bits"),
    }
}

impl Format {
    pub(super) fn of(function_set: u8) -> Self {
        match function_set & 0x0C {
            0x00 => Self::OneLine,
            0x04 => Self::OneTallLine,
            _ => Self::TwoLines,
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::OneLine => "1 line of 5×7",
            Self::OneTallLine => "1 line of 5×10",
            Self::TwoLines => "2 lines of 5×7",
        })
    }
}

impl Memory {
    pub(super) fn at(self, address: u8) -> Place {
        Place {
            memory: self,
            address,
        }
    }
}

impl fmt::Display for Memory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Display => "DDRAM",
            Self::Glyphs => "CGRAM",
            Self::Arbitrator => "ABRAM",
        })
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} 0x{:02X}", self.memory, self.address)
    }
}

/// The first word if `flag` is set, else the second.
fn either(flag: bool, set: &'static str, clear: &'static str) -> &'static str {
    if flag { set } else { clear }
}

fn on_off(flag: bool) -> &'static str {
    either(flag, "on", "off")
}
