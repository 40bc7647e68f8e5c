//! Follows the text that the host writes, to tell when none of it can be seen.

use std::collections::BTreeSet;

use super::chip::{Chip, LINE};
use crate::capture::Ticks;
use crate::display::Dark;
use crate::display::operation::{Format, Memory, Operation, Place};
use crate::model::{CauseKind, Panel};

/// A glyph's rows have five bits. So many different letters or digits in a row are text.
const WORD: usize = 3;

/// The characters since the host last set an address.
#[derive(Clone, Copy)]
struct Run {
    start: Ticks,
    address: u8,
    format: Format,
    has_text: bool,
    is_shown: bool,
}

#[derive(Default)]
pub(super) struct Unseen {
    /// `None` where the user has not said, so that any panel may be meant.
    panel: Option<Panel>,
    first_write: Option<Ticks>,
    has_been_on: bool,
    /// A host that shifts the display writes past the panel on purpose.
    has_shifted: bool,
    run: Option<Run>,
    lost: Option<Run>,
    /// The printable characters that have gone to the CGRAM in a row, and when the first did.
    letters: (Ticks, Vec<u8>),
    text_in_glyphs: Option<(Ticks, String)>,
}

impl Unseen {
    pub fn new(panel: Option<Panel>) -> Self {
        Self {
            panel,
            ..Self::default()
        }
    }

    /// Takes an operation that `chip` has just executed.
    #[inline]
    pub fn follow(&mut self, operation: Operation, time: Ticks, chip: &Chip) {
        match operation {
            Operation::Write { byte, place } => {
                self.first_write.get_or_insert(time);
                match (byte, place) {
                    (
                        Some(byte),
                        Some(Place {
                            memory: Memory::Glyphs,
                            ..
                        }),
                    ) => self.glyph_row(byte, time),
                    (
                        Some(byte),
                        Some(Place {
                            memory: Memory::Display,
                            address,
                        }),
                    ) if chip.format.sure => {
                        self.character(byte, address, chip.format.value, time);
                    }
                    _ => {}
                }
            }
            Operation::Address(_) | Operation::Clear | Operation::Home => {
                self.lost = self.lost_run();
                self.run = None;
                self.letters.1.clear();
            }
            _ => {}
        }
        self.has_shifted |= chip.shift.value != 0;
        self.has_been_on |= self.first_write.is_some() && chip.on.value;
    }

    fn glyph_row(&mut self, byte: u8, time: Ticks) {
        let (start, letters) = &mut self.letters;
        if !(b' '..=b'~').contains(&byte) || letters.len() == usize::from(LINE) {
            return letters.clear();
        }
        *start = if letters.is_empty() { time } else { *start };
        letters.push(byte);
        let different: BTreeSet<&u8> = letters
            .iter()
            .filter(|it| it.is_ascii_alphanumeric())
            .collect();
        let is_text = different.len() >= WORD;
        if is_text
            && self
                .text_in_glyphs
                .as_ref()
                .is_none_or(|(first, _)| first == start)
        {
            self.text_in_glyphs = Some((*start, String::from_utf8_lossy(letters).into_owned()));
        }
    }

    fn character(&mut self, byte: u8, address: u8, format: Format, start: Ticks) {
        let is_shown = format
            .cell(address)
            .is_none_or(|cell| self.shows(format, cell));
        let (has_text, first) = (
            byte != b' ',
            Run {
                start,
                address,
                format,
                has_text: false,
                is_shown,
            },
        );
        let run = self.run.get_or_insert(first);
        (run.has_text, run.is_shown) = (run.has_text | has_text, run.is_shown | is_shown);
    }

    fn shows(&self, format: Format, cell: u8) -> bool {
        let places = self
            .panel
            .map_or(LINE.into(), |panel| panel.columns * panel.rows.div_ceil(2));
        usize::from(if format == Format::TwoLines {
            cell % LINE
        } else {
            cell
        }) < places
    }

    fn lost_run(&self) -> Option<Run> {
        self.lost
            .or(self.run.filter(|run| run.has_text && !run.is_shown))
    }

    pub fn causes(&self, chip: &Chip) -> Vec<Dark> {
        let dark = |kind, since, message: String, advice: &str| {
            Dark::new(kind, since, message, advice.to_owned())
        };
        let off = self
            .first_write
            .filter(|_| chip.on.if_sure() == Some(false) && !self.has_been_on);
        let off = off.map(|since| {
            let message = "when the capture ends, the display is off";
            dark(
                CauseKind::DisplayOff,
                since,
                message.to_owned(),
                "send 0x0C (Display on)",
            )
        });
        let in_glyphs = self.text_in_glyphs.as_ref().map(|(since, text)| {
            let message = format!("the text \"{text}\" goes to the CGRAM");
            dark(
                CauseKind::OffScreen,
                *since,
                message,
                "after writing a glyph, set a DDRAM address, such as 0x80",
            )
        });
        let lost = self.lost_run().filter(|_| !self.has_shifted).map(
            |Run {
                 start,
                 address,
                 format,
                 ..
             }| {
                let (place, advice) = match format != Format::TwoLines && address >= 0x40 {
                    true => (
                        "on line 2, which is not scanned in one-line mode",
                        "set N in Function set: 0x28 on four wires, 0x38 on eight",
                    ),
                    false => (
                        "past the panel's edge",
                        "check the column, and the size that the driver is told",
                    ),
                };
                dark(
                    CauseKind::OffScreen,
                    start,
                    format!("text goes to address 0x{address:02X}, {place}"),
                    advice,
                )
            },
        );
        [off, in_glyphs, lost].into_iter().flatten().collect()
    }
}
