//! An expected file and a screen as rows of like cells, and how they differ.

use super::error::ExpectError;
use super::file::Content;
use super::image::{FORMATS, Image};
use crate::model::canvas::Color;
use crate::model::{Screen, Technology};

/// In a screen's text, a cell that the capture does not show.
const UNKNOWN_CHARACTER: char = '░';

/// What the numbers in a grid are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cells {
    /// Unicode numbers.
    Characters,
    /// 1 for on, and 0 for off.
    Dots,
    /// 0xRRGGBB.
    Colours,
}

/// Rows of one length. `None` is unknown on a screen, and ignored in what is expected.
#[derive(Clone, Debug)]
pub(super) struct Grid {
    pub cells: Cells,
    pub rows: Vec<Vec<Option<u32>>>,
}

/// What a file expects, and what the screen has in its place.
pub(super) fn pair(content: &Content, screen: &Screen) -> Result<[Grid; 2], ExpectError> {
    let dots = Grid::of_signs(&screen.picture);
    Ok(match (content, screen.text.as_deref().map(Grid::of_text)) {
        (Content::Text(lines), Some(text)) if !is_picture_beside(lines, &text) => {
            [characters(lines, text.size()), text]
        }
        (Content::Text(lines), _) => [Grid::of_signs(&signs(lines)?), dots],
        (Content::Image(image), _) if screen.technology == Technology::Tft && !image.is_bitmap => {
            let cells = Cells::Colours;
            [&image.rows, &screen.colours].map(|rows| Grid {
                cells,
                rows: rows.clone(),
            })
        }
        (Content::Image(image), _) => [lit_dots(image, screen.technology), dots],
    })
}

/// On a display that shows text, a file is a picture if it has only dots, and more rows than the text.
fn is_picture_beside(lines: &[String], text: &Grid) -> bool {
    signs(lines).is_ok_and(|rows| rows.len() > text.rows.len())
}

/// The rows of a picture, without the blank lines and margins around them.
fn signs(lines: &[String]) -> Result<Vec<String>, ExpectError> {
    const SIGNS: &str = "write rows of one length, with # for on, . for off and ? to ignore a dot";
    let mut rows: Vec<String> = Vec::new();
    for (number, line) in (1..).zip(lines).filter(|(_, line)| !line.trim().is_empty()) {
        let row = line.trim();
        if let Some(odd) = row.chars().find(|&sign| !"#.?".contains(sign)) {
            let problem =
                format!("line {number} has `{odd}`, and this display shows no characters");
            return Err(ExpectError::new(problem, SIGNS));
        }
        if let Some(first) = rows.first().filter(|first| first.len() != row.len()) {
            let problem = format!(
                "line {number} has {} dots, and the first {}",
                row.len(),
                first.len()
            );
            return Err(ExpectError::new(problem, SIGNS));
        }
        rows.push(row.to_owned());
    }
    if rows.is_empty() {
        return Err(ExpectError::new("it has no dots", FORMATS));
    }
    Ok(rows)
}

/// Editors strip spaces and blank lines from the end, so what a file lacks must be blank.
fn characters(lines: &[String], [columns, rows]: [usize; 2]) -> Grid {
    let widest = |length: fn(&String) -> usize| lines.iter().map(length).max().unwrap_or(0);
    let used = lines
        .iter()
        .rposition(|line| !line.trim().is_empty())
        .map_or(0, |last| last + 1);
    let fits = widest(|line| line.trim_end().chars().count()) <= columns && used <= rows;
    let [columns, rows] = match fits {
        true => [columns, rows],
        false => [widest(|line| line.chars().count()), lines.len()],
    };
    let row = |y| {
        let line = lines.get(y).map_or("", String::as_str);
        format!("{line:columns$.columns$}").replace('?', &UNKNOWN_CHARACTER.to_string())
    };
    Grid::of_text(&(0..rows).map(row).collect::<Vec<_>>())
}

/// A picture looks like its display: a dot that is on is dark on an LCD, and bright on the others.
fn lit_dots(image: &Image, technology: Technology) -> Grid {
    let level = |pixel: u32| match Color::of(pixel) {
        _ if image.is_bitmap => pixel,
        colour if technology.is_luminous() => colour
            .channels()
            .iter()
            .any(|&channel| channel >= 128)
            .into(),
        colour => (colour.luma() < 128).into(),
    };
    let row = |row: &Vec<Option<u32>>| row.iter().map(|pixel| pixel.map(level)).collect();
    Grid {
        cells: Cells::Dots,
        rows: image.rows.iter().map(row).collect(),
    }
}

impl Grid {
    fn of_rows(cells: Cells, rows: &[String], cell: fn(char) -> Option<u32>) -> Self {
        let rows = rows
            .iter()
            .map(|row| row.chars().map(cell).collect())
            .collect();
        Self { cells, rows }
    }

    pub fn of_signs(rows: &[String]) -> Self {
        Self::of_rows(Cells::Dots, rows, |sign| {
            (sign != '?').then_some((sign == '#').into())
        })
    }

    pub fn of_text(rows: &[String]) -> Self {
        Self::of_rows(Cells::Characters, rows, |letter| {
            (letter != UNKNOWN_CHARACTER).then_some(letter.into())
        })
    }

    pub fn size(&self) -> [usize; 2] {
        [
            self.rows.iter().map(Vec::len).max().unwrap_or(0),
            self.rows.len(),
        ]
    }

    /// Its size, as `--panel` takes it.
    pub fn panel(&self) -> String {
        let [columns, rows] = self.size();
        format!("{columns}x{rows}")
    }

    /// `#` where `shown` differs, `?` where it is unknown, and otherwise `.`. Empty for another size.
    pub fn difference(&self, shown: &Self) -> Vec<String> {
        let row = |(expected, shown): (&Vec<_>, &Vec<_>)| {
            let sign =
                |(x, &cell): (usize, &Option<u32>)| sign_of(cell, shown.get(x).copied().flatten());
            expected.iter().enumerate().map(sign).collect()
        };
        let rows = self.rows.iter().zip(&shown.rows).map(row);
        if self.size() == shown.size() {
            rows.collect()
        } else {
            Vec::new()
        }
    }

    fn known_pairs(&self, shown: &Self) -> impl Iterator<Item = (u32, u32)> {
        let pairs = self.rows.iter().flatten().zip(shown.rows.iter().flatten());
        pairs.filter_map(|(expected, shown)| expected.zip(*shown))
    }

    pub fn is_inverse_of(&self, shown: &Self) -> bool {
        let all_on = if self.cells == Cells::Dots {
            1
        } else {
            0xFF_FFFF
        };
        self.known_pairs(shown)
            .all(|(expected, shown)| expected ^ shown == all_on)
    }

    /// Whether rounding to five bits a channel explains every difference.
    pub fn differs_only_in_low_bits(&self, shown: &Self) -> bool {
        let is_near = |(expected, shown)| {
            let [expected, shown] = [expected, shown].map(|rgb| Color::of(rgb).channels());
            expected.iter().zip(shown).all(|(a, b)| a.abs_diff(b) < 8)
        };
        self.cells == Cells::Colours && self.known_pairs(shown).all(is_near)
    }

    pub fn to_screen(&self, technology: Technology) -> Screen {
        let rows = |sign: fn(Option<u32>) -> char| {
            let row = |row: &Vec<Option<u32>>| row.iter().copied().map(sign).collect();
            self.rows.iter().map(row).collect()
        };
        let mut screen = Screen {
            technology,
            ..Screen::default()
        };
        if self.cells == Cells::Characters {
            screen.text = Some(rows(|cell| {
                cell.and_then(char::from_u32).unwrap_or(UNKNOWN_CHARACTER)
            }));
            return screen;
        }
        screen.picture = rows(|cell| cell.map_or('?', |level| if level == 0 { '.' } else { '#' }));
        if self.cells == Cells::Colours {
            screen.colours.clone_from(&self.rows);
        }
        screen
    }
}

pub(super) fn sign_of(expected: Option<u32>, shown: Option<u32>) -> char {
    match (expected, shown) {
        (Some(_), None) => '?',
        (Some(expected), Some(shown)) if expected != shown => '#',
        _ => '.',
    }
}
