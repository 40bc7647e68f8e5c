//! The colours of each kind of display.

use crate::model::canvas::Color;
use crate::model::{Screen, Technology, UNKNOWN_GREY};

/// In a difference, the sign of a dot that is on and right. It gives the wrong ones a context.
pub(super) const FAINT: u8 = b'+';

#[derive(Clone, Copy, Debug)]
pub(crate) struct Look {
    pub bezel: Color,
    /// The shadow of the bezel on the glass.
    pub shadow: Color,
    pub glass: Color,
    pub off: Color,
    pub on: Color,
    pub unknown: Color,
}

impl Look {
    /// Dark dots on green glass. Unknown ones are grey, which no real dot is.
    const LCD: Self = Self::of([0x24282b, 0x6f833c, 0xb2cb5e, 0xa6bf56, 0x1c281a, 0x98a08e]);
    const OLED: Self = Self::of([0x1d3f73, 0x000000, 0x030406, 0x0b0e13, 0xd6f1ff, 0x4a4e55]);
    const TFT: Self = Self::of([
        0xb9bdc2,
        0x000000,
        0x0a0a0b,
        0x000000,
        0xffffff,
        UNKNOWN_GREY,
    ]);
    const LED: Self = Self::of([0x24282b, 0x000000, 0x0e0a0a, 0x261615, 0xff3b24, 0x55585c]);
    /// Wrong dots are red, and those that are expected and unknown are amber.
    pub const DIFFERENCE: Self =
        Self::of([0xd0d7de, 0xffffff, 0xffffff, 0xf6f8fa, 0xcf222e, 0xe8b341]);

    const fn of([bezel, shadow, glass, off, on, unknown]: [u32; 6]) -> Self {
        Self {
            bezel: Color::of(bezel),
            shadow: Color::of(shadow),
            glass: Color::of(glass),
            off: Color::of(off),
            on: Color::of(on),
            unknown: Color::of(unknown),
        }
    }

    /// The colour of a sign in a picture's row. A space is a gap between characters.
    pub fn dot(&self, sign: u8) -> Color {
        match sign {
            b'#' => self.on,
            b'.' => self.off,
            b'?' => self.unknown,
            FAINT => self.bezel,
            _ => self.glass,
        }
    }

    /// Each dot of a screen. Short rows are filled with glass.
    pub fn dots(&self, screen: &Screen) -> Vec<Vec<Color>> {
        if !screen.colours.is_empty() {
            let row = |row: &Vec<Option<u32>>| {
                row.iter()
                    .map(|rgb| rgb.map_or(self.unknown, Color::of))
                    .collect()
            };
            return screen.colours.iter().map(row).collect();
        }
        let width = screen.width();
        let row = |row: &String| {
            format!("{row:width$}")
                .bytes()
                .map(|sign| self.dot(sign))
                .collect()
        };
        screen.face().iter().map(row).collect()
    }
}

impl Technology {
    pub(crate) fn look(self) -> Look {
        match self {
            Self::Lcd => Look::LCD,
            Self::Oled => Look::OLED,
            Self::Tft => Look::TFT,
            Self::Digits | Self::LedMatrix => Look::LED,
        }
    }
}

impl Screen {
    /// In dots, with the gaps between characters.
    pub(super) fn width(&self) -> usize {
        self.face().iter().map(String::len).max().unwrap_or(0)
    }
}
