//! Finds the place on a screen where an expected text fits best.

use super::error::ExpectError;
use super::grid::{Grid, sign_of};
use crate::model::{Digit, Screen, Technology};

type Row = Vec<Option<u32>>;

/// How many cells differ, and how many are unknown. Less is better.
type Misfit = (usize, usize);

fn misfit(expected: &[Option<u32>], shown: &[Option<u32>]) -> Misfit {
    let signs = || (expected.iter().zip(shown)).map(|(expected, shown)| sign_of(*expected, *shown));
    let count = |wanted| signs().filter(|&sign| sign == wanted).count();
    (count('#'), count('?'))
}

fn sum(misfits: impl Iterator<Item = Misfit>) -> Misfit {
    misfits.fold((0, 0), |sum, one| (sum.0 + one.0, sum.1 + one.1))
}

/// The text at its best place, with all other cells ignored, and the screen.
pub(super) fn place(lines: &[String], screen: &Screen) -> Result<[Grid; 2], ExpectError> {
    let (rows, shown) = match (&screen.text, lines) {
        (Some(text), _) => {
            let shown = Grid::of_text(text);
            (place_lines(lines, &shown), shown)
        }
        (None, [line]) if screen.technology == Technology::Digits => {
            let shown = Grid::of_signs(&screen.picture);
            (place_digits(&digits(line)?, &shown), shown)
        }
        (None, _) if screen.technology == Technology::Digits => {
            return Err(ExpectError::new(
                "seven-segment digits are one row",
                "leave the line break out",
            ));
        }
        (None, _) => {
            let advice = "use --expect-screen, with a file from `wavelint decode --screen`";
            return Err(ExpectError::new(
                "this display shows dots, and no text",
                advice,
            ));
        }
    };
    let cells = shown.cells;
    Ok([Grid { cells, rows }, shown])
}

/// Each line has a row of its own, and any column. Text that does not fit makes a larger grid.
fn place_lines(lines: &[String], shown: &Grid) -> Vec<Row> {
    let lines: Vec<Row> = (lines.iter())
        .map(|line| line.chars().map(|letter| Some(letter.into())).collect())
        .collect();
    let [columns, rows] = shown.size();
    let width = lines.iter().map(Vec::len).fold(columns, usize::max);
    let best_column = |line: &Row, y: usize| {
        let row = shown.rows.get(y).map_or(&[][..], Vec::as_slice);
        let at = |x| (misfit(line, row.get(x..).unwrap_or_default()), x);
        (0..=columns.saturating_sub(line.len()))
            .map(at)
            .min()
            .unwrap_or_default()
    };
    let misfit_from =
        |&top: &usize| sum((top..).zip(&lines).map(|(y, line)| best_column(line, y).0));
    let top = (0..=rows.saturating_sub(lines.len()))
        .min_by_key(misfit_from)
        .unwrap_or(0);

    let mut grid = vec![vec![None; width]; rows.max(lines.len())];
    for (y, line) in (top..).zip(&lines) {
        let x = best_column(line, y).1;
        grid[y][x..x + line.len()].copy_from_slice(line);
    }
    grid
}

/// For each digit, the rows of segments that would show it. A colon is wired as a point.
fn digits(line: &str) -> Result<Vec<Vec<Row>>, ExpectError> {
    let is_point = |letter: &char| matches!(letter, '.' | ':');
    let (mut letters, mut digits) = (line.chars().peekable(), Vec::new());
    while letters.peek().is_some() {
        let letter = letters.next_if(|letter| !is_point(letter));
        let has_point = letters.next_if(is_point).is_some();
        // "12" is part of "12.5", and so is ".5".
        let point = (has_point || letters.peek().is_some()).then_some(has_point.into());
        let row = |shape: Option<u8>| {
            let segments =
                (0..Digit::POINT).map(|segment| shape.map(|shape| u32::from(shape >> segment & 1)));
            segments.chain([point]).collect()
        };
        let rows: Vec<Row> = match letter.or((!digits.is_empty()).then_some(' ')) {
            Some(letter) => Digit::shapes(letter).map(Some).map(row).collect(),
            None => vec![row(None)],
        };
        if let Some(letter) = letter.filter(|_| rows.is_empty()) {
            let problem = format!("`{letter}` has no usual shape on seven segments");
            return Err(ExpectError::new(
                problem,
                "use --expect-screen, which gives each segment",
            ));
        }
        digits.push(rows);
    }
    Ok(digits)
}

fn place_digits(digits: &[Vec<Row>], shown: &Grid) -> Vec<Row> {
    let best_shape = |shapes: &[Row], place: usize| {
        let row = shown.rows.get(place).map_or(&[][..], Vec::as_slice);
        let best = shapes
            .iter()
            .min_by_key(|shape| misfit(shape, row))
            .cloned()
            .unwrap_or_default();
        (misfit(&best, row), best)
    };
    let [segments, count] = shown.size();
    let from = |first: usize| {
        (first..)
            .zip(digits)
            .map(|(place, shapes)| best_shape(shapes, place))
    };
    let firsts = 0..=count.saturating_sub(digits.len());
    let first = firsts
        .min_by_key(|&first| sum(from(first).map(|(misfit, _)| misfit)))
        .unwrap_or(0);

    let mut grid = vec![vec![None; segments]; count.max(digits.len())];
    for (row, (_, shape)) in grid[first..].iter_mut().zip(from(first)) {
        *row = shape;
    }
    grid
}
