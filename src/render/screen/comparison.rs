//! Shows an expected screen, the real one, and their difference.

use std::io::{self, Write};
use std::ops::Range;

use super::look::{FAINT, Look};
use super::terminal::{Framed, Purpose, background};
use crate::model::canvas::{Canvas, Color};
use crate::model::{Screen, ScreenComparison, Status, Technology};
use crate::units::text::printable;

/// Of a larger picture, a terminal gets so many dots around the first difference.
const MAX_ON_A_TERMINAL: [usize; 2] = [132, 72];
/// Pictures that fit into so many columns stand side by side.
const LINE_WIDTH: usize = 100;

/// One of the pictures of a comparison.
pub(crate) struct Pane {
    pub title: &'static str,
    pub screen: Screen,
    look: Look,
}

impl Pane {
    pub fn draw(&self) -> Canvas {
        self.screen.draw_in(&self.look)
    }
}

impl ScreenComparison {
    /// None for a pass, and no difference where the sizes differ.
    pub(crate) fn panes(&self) -> Vec<Pane> {
        if self.status == Status::Pass {
            return Vec::new();
        }
        let pane = |(title, screen): (_, &Screen)| Pane {
            title,
            screen: screen.clone(),
            look: screen.technology.look(),
        };
        let difference = (!self.difference.is_empty()).then(|| Pane {
            title: "difference",
            screen: self.difference_screen(),
            look: Look::DIFFERENCE,
        });
        let screens = ["expected", "shown"].into_iter().zip(&self.screens);
        screens.map(pane).chain(difference).collect()
    }

    fn difference_screen(&self) -> Screen {
        let shown = &self.screens[1];
        let mut screen = Screen {
            technology: shown.technology,
            ..Screen::default()
        };
        if shown.text.is_some() {
            let marks = |row: &String| row.replace('#', "^").replace('.', " ");
            screen.text = Some(self.difference.iter().map(marks).collect());
        } else {
            let sign = |pair: (char, char)| {
                if pair == ('.', '#') {
                    char::from(FAINT)
                } else {
                    pair.0
                }
            };
            let row = |(marks, dots): (&String, &String)| {
                marks.chars().zip(dots.chars()).map(sign).collect()
            };
            screen.picture = self
                .difference
                .iter()
                .zip(&shown.picture)
                .map(row)
                .collect();
        }
        screen
    }

    /// The columns and the rows that a terminal gets, unless it gets all.
    fn excerpt(&self) -> Option<[Range<usize>; 2]> {
        let screen = &self.screens[1];
        let sizes = self
            .screens
            .each_ref()
            .map(|screen| [screen.width(), screen.picture.len()]);
        let size = [0, 1].map(|axis| sizes[0][axis].max(sizes[1][axis]));
        let first = |sign| {
            self.difference
                .iter()
                .enumerate()
                .find_map(|(y, row)| Some([row.find(sign)?, y]))
        };
        let first = first('#').or_else(|| first('?')).unwrap_or_default();
        let window = [0, 1].map(|axis| {
            let length = size[axis].min(MAX_ON_A_TERMINAL[axis]);
            let start = first[axis]
                .saturating_sub(length / 4)
                .min(size[axis] - length);
            start..start + length
        });
        let is_whole =
            screen.technology == Technology::Digits || window == size.map(|length| 0..length);
        (!is_whole).then_some(window)
    }

    pub(crate) fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut panes = self.panes();
        if panes.is_empty() {
            return Ok(());
        }
        // A screen of one colour is taken to have the background of the other.
        let [expected, shown] = self.screens.each_ref().map(background);
        let backgrounds = [expected.or(shown), shown.or(expected), None];
        write!(out, "  the screen against {}", printable(&self.source))?;
        if let Some([columns, rows]) = self.excerpt() {
            panes
                .iter_mut()
                .for_each(|pane| crop(&mut pane.screen, &columns, &rows));
            let [columns, rows] = [columns, rows]
                .map(|range| format!("{} to {}", range.start, range.end.saturating_sub(1)));
            write!(
                out,
                ", in columns {columns} and rows {rows}; an HTML report has all"
            )?;
        }
        writeln!(out)?;
        let blocks: Vec<(usize, Vec<String>)> = panes.iter().zip(backgrounds).map(block).collect();
        let fit_beside = blocks.iter().map(|(width, _)| width + 4).sum::<usize>() <= LINE_WIDTH;
        for group in blocks.chunks(if fit_beside { blocks.len() } else { 1 }) {
            for y in 0..group
                .iter()
                .map(|(_, lines)| lines.len())
                .max()
                .unwrap_or(0)
            {
                let parts = group
                    .iter()
                    .map(|(width, lines)| lines.get(y).cloned().unwrap_or(" ".repeat(*width)));
                writeln!(
                    out,
                    "    {}",
                    parts.collect::<Vec<_>>().join("  ").trim_end()
                )?;
            }
        }
        writeln!(out)
    }
}

/// A pane's width, and its title and picture in lines of that width.
fn block((pane, background): (&Pane, Option<Color>)) -> (usize, Vec<String>) {
    let framed = Framed::on(background, &pane.screen, &pane.look, Purpose::Either, 1);
    let width = pane.title.len().max(framed.width() + 2);
    let padding = " ".repeat(width - framed.width() - 2);
    let picture = framed.lines().into_iter().map(|line| line + &padding);
    (
        width,
        [format!("{:width$}", pane.title)]
            .into_iter()
            .chain(picture)
            .collect(),
    )
}

fn crop(screen: &mut Screen, columns: &Range<usize>, rows: &Range<usize>) {
    fn part<T>(
        items: impl IntoIterator<Item = T>,
        range: &Range<usize>,
    ) -> impl Iterator<Item = T> {
        items.into_iter().skip(range.start).take(range.len())
    }
    screen.picture = part(&screen.picture, rows)
        .map(|row| part(row.chars(), columns).collect())
        .collect();
    screen.colours = part(&screen.colours, rows)
        .map(|row| part(row, columns).copied().collect())
        .collect();
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A navy screen, whose first rows start with so many white dots.
    fn screen(white: usize) -> Screen {
        let colour = |x, y| {
            Some(if x < white && y < 72 {
                0xFF_FFFF
            } else {
                0x00_0050
            })
        };
        Screen {
            technology: Technology::Tft,
            picture: vec!["#".repeat(240); 320],
            colours: (0..320)
                .map(|y| (0..240).map(|x| colour(x, y)).collect())
                .collect(),
            ..Screen::default()
        }
    }

    #[test]
    fn an_excerpt_keeps_the_background_of_the_whole_screen() {
        let mut difference = vec![".".repeat(240); 320];
        difference[0].replace_range(..1, "#");
        let comparison = ScreenComparison {
            source: "logo.png".to_owned(),
            status: Status::Fail,
            expected: Vec::new(),
            screens: [screen(100), screen(0)],
            difference,
        };
        let mut text = Vec::new();
        comparison.write_text(&mut text).unwrap();
        let text = String::from_utf8(text).unwrap();
        let (expected, shown) = text.split_once("shown").unwrap();
        // The excerpt is 132 dots wide, and its 72 rows make 36 lines.
        let lit = [expected, shown].map(|pane| pane.matches('█').count());
        assert_eq!(lit, [100 * 36, 0]);
    }
}
