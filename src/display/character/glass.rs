//! What a character controller's RAMs put on the panel: text, dots in pin order, and a face.

use super::chip::{CELLS, Chip, LINE};
use super::cropping;
use crate::capture::Ticks;
use crate::display::font;
use crate::display::operation::{Format, Memory};
use crate::display::tracked::assumptions;
use crate::display::{ControllerError, View, dot};
use crate::model::{Panel, Programmed, Screen, Setup};
use crate::spec::CharacterSpec;

/// Dots across a character.
const WIDTH: usize = 5;
/// The ABRAM addresses that are shown.
const ARBITRATOR_CELLS: usize = 24;

pub(super) struct Glass {
    panel: Panel,
    is_panel_given: bool,
    segments: usize,
    has_arbitrator: bool,
    reverse_commons: bool,
    reverse_segments: bool,
}

impl Format {
    fn lines(self) -> usize {
        if self == Self::TwoLines { 2 } else { 1 }
    }

    /// Dots down a character, with the cursor's row.
    fn height(self) -> usize {
        if self == Self::OneTallLine { 11 } else { 8 }
    }
}

impl Glass {
    pub fn new(spec: &CharacterSpec, setup: &Setup) -> Result<Self, ControllerError> {
        let panel = setup.panel.unwrap_or(Panel {
            columns: 16,
            rows: 2,
            origin: None,
        });
        if ![1, 2, 4].contains(&panel.rows) || panel.columns * panel.rows > CELLS.into() {
            let fits = format!("it drives 1, 2 or 4 rows, and {CELLS} characters in all");
            return Err(ControllerError::Panel { panel, fits });
        }
        let width = spec.segments / WIDTH;
        if !spec.has_extension_drivers && panel.columns * panel.rows.div_ceil(2) > width {
            let fits =
                format!("it drives two lines of {width} characters, and has no extension drivers");
            return Err(ControllerError::Panel { panel, fits });
        }
        Ok(Self {
            panel,
            is_panel_given: setup.panel.is_some(),
            segments: spec.segments,
            has_arbitrator: spec.expansion,
            reverse_commons: setup.csr_high,
            reverse_segments: setup.ssr_high,
        })
    }

    /// What a host would set for this panel.
    pub fn usual_format(&self) -> Format {
        match self.panel.rows {
            1 => Format::OneLine,
            _ => Format::TwoLines,
        }
    }

    pub fn view(&self, chip: &Chip) -> View {
        let format = chip.format.value;
        let (pixels, face) = (self.pixels(chip), self.face(chip));
        let lines = format!("there {}", ["is 1 line", "are 2 lines"][format.lines() - 1]);
        let assumed = assumptions(&[
            (!chip.on.sure, "the display is on"),
            (!chip.format.sure, &lines),
            (!chip.increment.sure, "the address counts up"),
            (!chip.shift.sure, "the display starts unshifted"),
        ]);
        let off = (!chip.on.value).then(|| "the display is off".to_owned());
        View {
            programmed: Programmed {
                duty: chip.format.sure.then_some(pixels.len() as u32),
                reverse_scan: self.reverse_commons.then_some(true),
                ..Programmed::default()
            },
            screen: Screen {
                text: Some(self.text(chip)),
                pixels,
                picture: (face.iter().filter(|row| !row.is_empty()))
                    .map(|row| row.replace(' ', ""))
                    .collect(),
                face,
                ..Screen::default()
            },
            written: self.written(chip),
            notes: assumed
                .into_iter()
                .chain(off)
                .chain(self.cropping(chip))
                .collect(),
            ..View::default()
        }
    }

    /// The RAM line, and the places on it, of each row. Rows 3 and 4 continue rows 1 and 2.
    fn rows(&self) -> impl Iterator<Item = (usize, std::ops::Range<usize>)> {
        let columns = self.panel.columns;
        (0..self.panel.rows).map(move |row| (row % 2, row / 2 * columns..(row / 2 + 1) * columns))
    }

    fn cropping(&self, chip: &Chip) -> Option<String> {
        let cells = |(line, places): (_, std::ops::Range<_>)| {
            places.filter_map(move |place| cell_at(chip, line, place))
        };
        let shown: Vec<usize> = self.rows().flat_map(cells).collect();
        let lines = chip.format.value.lines();
        cropping::note(chip, &shown, self.panel, self.is_panel_given, lines)
            .filter(|_| chip.on.value)
    }

    fn text(&self, chip: &Chip) -> Vec<String> {
        let letter = |line, place| match cell_at(chip, line, place) {
            None => ' ',
            Some(cell) => match chip.text.shown(cell) {
                Some(code @ 0..0x10) => font::character(user_glyph(chip, code)),
                code => code.map_or('░', font::character),
            },
        };
        (self.rows())
            .map(|(line, places)| places.map(|place| letter(line, place)).collect())
            .collect()
    }

    fn pixels(&self, chip: &Chip) -> Vec<String> {
        let format = chip.format.value;
        let places = self.panel.columns * self.panel.rows.div_ceil(2);
        let places = places.max(self.segments / WIDTH);
        let rows =
            (0..format.lines()).flat_map(|line| (0..format.height()).map(move |y| (line, y)));
        let mut rows: Vec<String> = rows
            .map(|(line, y)| strip(0..places, "", |place| character_dots(chip, line, place, y)))
            .collect();
        if self.has_arbitrator {
            let at = if chip.arbitrator_first.value {
                0
            } else {
                rows.len()
            };
            rows.insert(
                at,
                strip(0..places, "", |place| arbitrator_dots(chip, place)),
            );
        }
        if self.reverse_commons {
            rows.reverse();
        }
        if self.reverse_segments {
            rows = rows.iter().map(|row| row.chars().rev().collect()).collect();
        }
        rows
    }

    /// When the character that each dot of the picture belongs to was written.
    fn written(&self, chip: &Chip) -> Vec<Vec<Option<Ticks>>> {
        let mut rows = Vec::new();
        for (line, places) in self.rows() {
            let time = |place| chip.text.written(cell_at(chip, line, place)?);
            let row: Vec<_> = places.flat_map(|place| [time(place); WIDTH]).collect();
            rows.extend(std::iter::repeat_n(row, chip.format.value.height()));
        }
        if self.has_arbitrator {
            let row = (0..self.panel.columns).flat_map(|x| [chip.arbitrator.written(x); WIDTH]);
            let at = if chip.arbitrator_first.value {
                0
            } else {
                rows.len()
            };
            rows.insert(at, row.collect());
        }
        rows
    }

    fn face(&self, chip: &Chip) -> Vec<String> {
        let block = |(line, places): (usize, std::ops::Range<usize>)| {
            (0..chip.format.value.height())
                .map(|y| strip(places.clone(), " ", |x| character_dots(chip, line, x, y)))
                .collect()
        };
        let mut blocks: Vec<Vec<String>> = self.rows().map(block).collect();
        if self.has_arbitrator {
            let row = strip(0..self.panel.columns, " ", |x| arbitrator_dots(chip, x));
            let at = if chip.arbitrator_first.value {
                0
            } else {
                blocks.len()
            };
            blocks.insert(at, vec![row]);
        }
        blocks.join(&String::new())
    }
}

/// One row of dots across several characters.
fn strip(places: std::ops::Range<usize>, gap: &str, dots: impl Fn(usize) -> Option<u8>) -> String {
    let cell = |place| -> String {
        let (dots, across) = (dots(place), (0..WIDTH).rev());
        across.map(|x| dot(dots.map(|d| d >> x & 1 == 1))).collect()
    };
    places.map(cell).collect::<Vec<_>>().join(gap)
}

/// The DDRAM cell that is shown at a place, if any is.
fn cell_at(chip: &Chip, line: usize, place: usize) -> Option<usize> {
    let lines = chip.format.value.lines();
    let length = usize::from(if lines == 2 { LINE } else { CELLS });
    let column = (place + usize::from(chip.shift.value)) % length;
    (chip.on.value && line < lines).then_some(line * length + column)
}

/// There are eight user glyphs, or four tall ones.
fn user_glyph(chip: &Chip, code: u8) -> u8 {
    match chip.format.value {
        Format::OneTallLine => code >> 1 & 3,
        _ => code & 7,
    }
}

fn character_dots(chip: &Chip, line: usize, place: usize, y: usize) -> Option<u8> {
    let format = chip.format.value;
    let Some(cell) = cell_at(chip, line, place) else {
        return Some(0);
    };
    let cursor = chip.counter.value.filter(|at| at.memory == Memory::Display);
    let cursor = cursor.and_then(|at| format.cell(at.address));
    if chip.cursor && y + 1 == format.height() && cursor == Some(cell as u8) {
        return Some(0x1F);
    }
    match chip.text.shown(cell)? {
        code @ 0..0x10 => {
            let stride = format.height().next_power_of_two();
            (chip.glyphs).shown(usize::from(user_glyph(chip, code)) * stride + y)
        }
        code => Some(font::dots(code, y)),
    }
}

fn arbitrator_dots(chip: &Chip, place: usize) -> Option<u8> {
    if chip.on.value && place < ARBITRATOR_CELLS {
        chip.arbitrator.shown(place)
    } else {
        Some(0)
    }
}
