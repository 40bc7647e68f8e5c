//! Pictures of the screen, each kept as its differences from the one before.

use crate::capture::{Span, Ticks};
use crate::display::View;
use crate::model::Technology;

/// With more changed dots than this, every other frame is dropped.
const MAX_CHANGES: usize = 1_000_000;
/// The dots that stand for each segment of a digit, with `h` for its point.
const DIGIT: [&[u8; 10]; 13] = [
    b" aaaaa    ",
    b"f     b   ",
    b"f     b   ",
    b"f     b   ",
    b"f     b   ",
    b" ggggg    ",
    b"e     c   ",
    b"e     c   ",
    b"e     c   ",
    b"e     c   ",
    b" ddddd  h ",
    b"          ",
    b"          ",
];
const DIGITS_IN_A_ROW: usize = 16;

/// One of the four constants, or a colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shade(pub u32);

impl Shade {
    /// Between two characters.
    const GAP: Self = Self(0);
    const OFF: Self = Self(1);
    const ON: Self = Self(2);
    const UNKNOWN: Self = Self(3);

    fn of_rgb(rgb: u32) -> Self {
        Self(4 + rgb)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Dot {
    /// Counted along the rows from the top left.
    pub index: u32,
    pub shade: Shade,
    /// `Ticks::MIN` for none, which keeps a million dots in 16 MB.
    written: Ticks,
}

impl Dot {
    pub fn written(&self) -> Option<Ticks> {
        (self.written != Ticks::MIN).then_some(self.written)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Frame {
    pub time: Ticks,
    /// The width and the height.
    pub size: [usize; 2],
    /// The dots that differ from the frame before, in order; all of them if its size was another.
    pub changes: Vec<Dot>,
    /// The rows of a character display.
    pub text: Vec<String>,
}

/// All dots of one view.
pub(super) struct Picture {
    technology: Technology,
    size: [usize; 2],
    dots: Vec<Dot>,
    text: Vec<String>,
}

impl Picture {
    pub fn of(view: &View) -> Self {
        let (size, dots) = dots_of(view);
        let text = view.screen.text.clone().unwrap_or_default();
        Self {
            technology: view.screen.technology,
            size,
            dots,
            text,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Frames {
    pub technology: Technology,
    pub all: Vec<Frame>,
    /// The stretches inside which the screen may have shown something that the frames lack.
    pub incomplete: Vec<Span>,
    /// The dots of the last frame.
    picture: Vec<Dot>,
    change_count: usize,
}

impl Frames {
    pub(super) fn dot_count(&self) -> usize {
        self.picture.len()
    }

    pub(super) fn add(&mut self, time: Ticks, picture: Picture) {
        let Picture {
            technology,
            size,
            dots,
            text,
        } = picture;
        self.technology = technology;
        let last = self.all.last();
        let changes: Vec<Dot> = match last.is_some_and(|last| last.size == size) {
            true => (dots.iter().zip(&self.picture))
                .filter_map(|(new, old)| (new != old).then_some(*new))
                .collect(),
            false => dots.clone(),
        };
        self.picture = dots;
        if changes.is_empty() && last.is_none_or(|last| last.text == text) {
            return;
        }
        self.change_count += changes.len();
        self.all.push(Frame {
            time,
            size,
            changes,
            text,
        });
        if self.change_count > MAX_CHANGES {
            self.halve();
        }
    }

    /// Drops every other frame but the first and the last, and tells whether there were any.
    pub fn halve(&mut self) -> bool {
        let count = self.all.len();
        let mut frames = std::mem::take(&mut self.all).into_iter();
        self.all.extend(frames.next());
        while let Some(frame) = frames.next() {
            let Some(mut next) = frames.next() else {
                self.all.push(frame);
                break;
            };
            self.incomplete
                .extend(self.all.last().map(|kept| Span::new(kept.time, next.time)));
            if next.size == frame.size {
                next.changes.extend(frame.changes);
                // The sort is stable, so the later of two changes to a dot stays.
                next.changes.sort_by_key(|dot| dot.index);
                next.changes.dedup_by_key(|dot| dot.index);
                next.changes.shrink_to_fit();
            }
            self.all.push(next);
        }
        self.change_count = self.all.iter().map(|frame| frame.changes.len()).sum();
        self.all.len() < count
    }
}

/// For each dot that is shown, its column and row in the picture; `None` in a gap.
type Layout = Vec<Vec<Option<[usize; 2]>>>;

fn with_gaps(face: &[String]) -> Layout {
    let mut rows = 0..;
    let row = |signs: &String| {
        let y = if signs.trim().is_empty() {
            None
        } else {
            rows.next()
        };
        let mut columns = 0..;
        let place = |sign| {
            if sign == b' ' {
                None
            } else {
                Some([columns.next()?, y?])
            }
        };
        signs.bytes().map(place).collect()
    };
    face.iter().map(row).collect()
}

fn as_digits(count: usize) -> Layout {
    let row = |first: usize, strokes: &[u8; 10]| {
        let digits = first..count.min(first + DIGITS_IN_A_ROW);
        let places = |digit| strokes.map(|name| Some([name.checked_sub(b'a')?.into(), digit]));
        digits.flat_map(places).collect()
    };
    let firsts = (0..count).step_by(DIGITS_IN_A_ROW);
    let mut rows: Layout = firsts
        .flat_map(|first| DIGIT.map(|strokes| row(first, strokes)))
        .collect();
    rows.truncate(rows.len().saturating_sub(2));
    rows
}

fn dots_of(view: &View) -> ([usize; 2], Vec<Dot>) {
    let screen = &view.screen;
    let layout = match screen.technology {
        Technology::Digits => as_digits(screen.picture.len()),
        _ => with_gaps(screen.face()),
    };
    let shade = |[x, y]: [usize; 2]| {
        let colour = screen.colours.get(y).and_then(|row| *row.get(x)?);
        Some(match (colour, screen.picture.get(y)?.as_bytes().get(x)?) {
            (Some(rgb), _) => Shade::of_rgb(rgb),
            (None, b'#') => Shade::ON,
            (None, b'.') => Shade::OFF,
            (None, _) => Shade::UNKNOWN,
        })
    };
    let written = |[x, y]: [usize; 2]| *view.written.get(y)?.get(x)?;
    let width = layout.iter().map(Vec::len).max().unwrap_or(0);
    let mut dots = Vec::with_capacity(width * layout.len());
    for (y, row) in layout.iter().enumerate() {
        dots.extend((0..width).map(|x| {
            let place = row.get(x).copied().flatten();
            Dot {
                index: (y * width + x) as u32,
                shade: place.and_then(shade).unwrap_or(Shade::GAP),
                written: place.and_then(written).unwrap_or(Ticks::MIN),
            }
        }));
    }
    ([width, layout.len()], dots)
}
