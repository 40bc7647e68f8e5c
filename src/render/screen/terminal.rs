//! A screen in characters, with or without colours.

use std::fmt::{self, Write};

use anstyle::{RgbColor, Style};

use super::digits::DIGITS_IN_A_ROW;
use super::look::Look;
use crate::model::canvas::Color;
use crate::model::{Digit, Screen, Technology};
use crate::units::text::printable;

/// Without colours, a TFT shows the dots with a channel so far from that of the background.
const MIN_CONTRAST: u8 = 48;
/// The segment at each place of a digit's three lines, and the character that shows it.
const SEGMENTS: [[Option<(usize, char)>; 4]; 3] = [
    [None, Some((0, '_')), None, None],
    [Some((5, '|')), Some((6, '_')), Some((1, '|')), None],
    [
        Some((4, '|')),
        Some((3, '_')),
        Some((2, '|')),
        Some((Digit::POINT, '.')),
    ],
];

/// Where the lines will go.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Plain,
    /// Each dot has its exact colour.
    Colour,
    /// The characters are those of `Plain`, so the picture still reads if the colours are stripped.
    Either,
}

#[derive(Clone, Copy)]
struct Cell {
    letter: char,
    ink: Color,
    paper: Color,
}

/// One dot, and its sign: `#` if it shows without colours.
type Dot = (u8, Color);

/// Lines of characters, in a frame.
pub(super) struct Framed {
    cells: Vec<Vec<Cell>>,
    purpose: Purpose,
}

impl Framed {
    /// Each cell has `scale` dots across, and twice as many down. Only a TFT is scaled.
    pub fn new(screen: &Screen, look: &Look, purpose: Purpose, scale: usize) -> Self {
        Self::on(background(screen), screen, look, purpose, scale)
    }

    /// For a part of a screen, whose own commonest colour may not be the `background`.
    pub fn on(
        background: Option<Color>,
        screen: &Screen,
        look: &Look,
        purpose: Purpose,
        scale: usize,
    ) -> Self {
        let cells = match &screen.text {
            Some(text) => text_cells(text, look),
            None if screen.technology == Technology::Digits => digit_cells(screen, look),
            None => dot_cells(&signed_dots(screen, look, background, scale), look, purpose),
        };
        Self { cells, purpose }
    }

    /// Without the frame.
    pub fn width(&self) -> usize {
        self.cells.iter().map(Vec::len).max().unwrap_or(0)
    }

    pub fn lines(&self) -> Vec<String> {
        let width = self.width();
        let line = |cells: &Vec<Cell>| {
            let mut line = String::from('│');
            for run in cells.chunk_by(|a, b| (a.ink, a.paper) == (b.ink, b.paper)) {
                let style = if self.purpose == Purpose::Plain {
                    Style::new()
                } else {
                    run[0].style()
                };
                let letters: String = run.iter().map(|cell| cell.letter).collect();
                write!(line, "{style}{letters}{style:#}").expect("writing to a string cannot fail");
            }
            line + &" ".repeat(width - cells.len()) + "│"
        };
        let edge = "─".repeat(width);
        let lines = [format!("┌{edge}┐")]
            .into_iter()
            .chain(self.cells.iter().map(line));
        lines.chain([format!("└{edge}┘")]).collect()
    }
}

impl Cell {
    fn style(self) -> Style {
        let [ink, paper] =
            [self.ink, self.paper].map(|Color(r, g, b)| Some(RgbColor(r, g, b).into()));
        Style::new().fg_color(ink).bg_color(paper)
    }
}

fn text_cells(text: &[String], look: &Look) -> Vec<Vec<Cell>> {
    let cell = |letter| Cell {
        letter,
        ink: look.on,
        paper: look.glass,
    };
    text.iter()
        .map(|row| printable(row).chars().map(cell).collect())
        .collect()
}

fn digit_cells(screen: &Screen, look: &Look) -> Vec<Vec<Cell>> {
    let cell = |digit: &Digit, place: Option<(usize, char)>| {
        let (letter, ink) = match place.map(|(segment, letter)| (digit.0[segment], letter)) {
            Some((b'#', letter)) => (letter, look.on),
            Some((b'?', _)) => ('░', look.unknown),
            _ => (' ', look.on),
        };
        Cell {
            letter,
            ink,
            paper: look.glass,
        }
    };
    let lines = |row: &[Digit]| {
        SEGMENTS.map(|line| {
            row.iter()
                .flat_map(|digit| line.map(|place| cell(digit, place)))
                .collect()
        })
    };
    let digits: Vec<Digit> = screen.digits().collect();
    digits.chunks(DIGITS_IN_A_ROW).flat_map(lines).collect()
}

fn dot_cells(dots: &[Vec<Dot>], look: &Look, purpose: Purpose) -> Vec<Vec<Cell>> {
    let line = |pair: &[Vec<Dot>]| {
        let lower = |x: usize| pair.get(1).map_or((b' ', look.glass), |row| row[x]);
        let cell = |(x, &upper): (usize, &Dot)| half_blocks(upper, lower(x), purpose);
        pair[0].iter().enumerate().map(cell).collect()
    };
    dots.chunks(2).map(line).collect()
}

/// Two dots, one above the other.
fn half_blocks(upper: Dot, lower: Dot, purpose: Purpose) -> Cell {
    let letter = match (upper.0, lower.0) {
        _ if purpose == Purpose::Colour && upper.1 != lower.1 && lower.0 != b'#' => '▀',
        (b'#', b'#') if purpose != Purpose::Colour || upper.1 == lower.1 => '█',
        (b'#', _) => '▀',
        (_, b'#') => '▄',
        (b'?', _) | (_, b'?') => '░',
        _ => ' ',
    };
    let (ink, paper) = match letter {
        '▀' => (upper.1, lower.1),
        '▄' => (lower.1, upper.1),
        _ => [mean([upper.1, lower.1].into_iter()); 2].into(),
    };
    Cell { letter, ink, paper }
}

fn mean(colours: impl Iterator<Item = Color>) -> Color {
    let add = |(sum, count): ([usize; 3], usize), colour: Color| {
        (
            [0, 1, 2].map(|at| sum[at] + usize::from(colour.channels()[at])),
            count + 1,
        )
    };
    let (sum, count) = colours.fold(([0; 3], 0), add);
    let [red, green, blue] = sum.map(|sum| (sum / count.max(1)) as u8);
    Color(red, green, blue)
}

/// A TFT's commonest colour; `None` if it is the only one.
pub(super) fn background(screen: &Screen) -> Option<Color> {
    let mut known: Vec<u32> = screen.colours.iter().flatten().flatten().copied().collect();
    known.sort_unstable();
    let commonest = known.chunk_by(u32::eq).rev().max_by_key(|run| run.len());
    let commonest = commonest.filter(|run| run.len() < known.len())?;
    Some(Color::of(commonest[0]))
}

fn signed_dots(
    screen: &Screen,
    look: &Look,
    background: Option<Color>,
    scale: usize,
) -> Vec<Vec<Dot>> {
    let colours = look.dots(screen);
    if screen.colours.is_empty() {
        let row = |(signs, colours): (&String, Vec<Color>)| {
            signs
                .bytes()
                .chain(std::iter::repeat(b' '))
                .zip(colours)
                .collect()
        };
        return screen.face().iter().zip(colours).map(row).collect();
    }
    // Black stands in, so that a filled screen is not blank.
    let background = background.unwrap_or(Color::of(0)).channels();
    let stands_out = |colour: Color| {
        let mut channels = colour.channels().into_iter().zip(background);
        channels.any(|(own, behind)| own.abs_diff(behind) > MIN_CONTRAST)
    };
    let dot = |rows: &[Vec<Color>], x: usize| {
        let square = rows.iter().flat_map(|row| row[x..].iter().take(scale));
        match mean(square.copied()) {
            colour if colour == look.unknown => (b'?', colour),
            colour if stands_out(colour) => (b'#', colour),
            colour => (b'.', colour),
        }
    };
    let row = |rows: &[Vec<Color>]| {
        (0..rows[0].len())
            .step_by(scale)
            .map(|x| dot(rows, x))
            .collect()
    };
    colours.chunks(scale).map(row).collect()
}

impl Screen {
    /// For a terminal that takes colours and has so many columns. A TFT is scaled down to fit.
    pub(crate) fn in_colour(&self, columns: usize) -> String {
        let scale = match self.technology {
            Technology::Tft => self
                .width()
                .div_ceil(columns.saturating_sub(2).max(1))
                .max(1),
            _ => 1,
        };
        let scaled = (scale > 1)
            .then(|| format!("shown at 1/{scale} of its size; --screen FILE has every dot"));
        let lines = Framed::new(self, &self.technology.look(), Purpose::Colour, scale).lines();
        lines
            .into_iter()
            .chain(self.reading())
            .chain(scaled)
            .map(|line| line + "\n")
            .collect()
    }

    /// What seven-segment digits say.
    fn reading(&self) -> Option<String> {
        let text = || self.digits().map(Digit::reading).collect::<String>();
        (self.technology == Technology::Digits).then(|| format!("the digits read \"{}\"", text()))
    }
}

/// The characters, the digits, or the dots in block characters, with `░` for what is unknown.
impl fmt::Display for Screen {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines = Framed::new(self, &self.technology.look(), Purpose::Plain, 1).lines();
        lines
            .into_iter()
            .chain(self.reading())
            .try_for_each(|line| writeln!(f, "{line}"))
    }
}
