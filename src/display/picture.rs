//! The dots as the viewer sees them: the panel placed over what the chip drives, and turned.

use crate::capture::Ticks;
use crate::model::{Panel, Rotation, Technology};
use crate::spec::table::ScreenSpec;
use crate::units::text::counted;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Dot {
    /// 0 or 1, or 0xRRGGBB on a colour chip; `None` where it is unknown.
    pub level: Option<u32>,
    /// When its cell of the memory was given its value.
    pub written: Option<Ticks>,
    /// When that cell was last written, with any value.
    pub touched: Option<Ticks>,
}

/// Rows of one length.
pub(super) type Dots = Vec<Vec<Dot>>;

impl Dot {
    pub const OFF: Self = Self {
        level: Some(0),
        written: None,
        touched: None,
    };
    pub const UNKNOWN: Self = Self {
        level: None,
        written: None,
        touched: None,
    };

    fn is_lit_by_data(&self) -> bool {
        self.written.is_some() && self.level.is_some_and(|level| level != 0)
    }
}

/// `#`, `.` or `?`.
pub(super) fn dot(level: Option<bool>) -> char {
    match level {
        Some(true) => '#',
        Some(false) => '.',
        None => '?',
    }
}

pub(super) fn map<T>(dots: &Dots, each: impl Fn(&Dot) -> T) -> Vec<Vec<T>> {
    dots.iter()
        .map(|row| row.iter().map(&each).collect())
        .collect()
}

pub(super) fn rows(dots: &Dots) -> Vec<String> {
    let sign = |each: &Dot| dot(each.level.map(|level| level != 0));
    let row = |row: &Vec<Dot>| {
        let bytes = row.iter().map(|each| sign(each) as u8).collect();
        String::from_utf8(bytes).expect("the signs are ASCII")
    };
    dots.iter().map(row).collect()
}

/// The rows with a gap before the `icons`, and between characters of this size.
pub(super) fn face(dots: &Dots, icons: usize, cell: Option<[usize; 2]>) -> Vec<String> {
    let [across, down] = cell.unwrap_or([usize::MAX; 2]);
    let spaced = |row: String| {
        let cells = row.as_bytes().chunks(across).map(String::from_utf8_lossy);
        cells.collect::<Vec<_>>().join(" ")
    };
    let rows: Vec<String> = rows(dots).into_iter().map(spaced).collect();
    let (main, icons) = rows.split_at(rows.len().saturating_sub(icons));
    let blocks = main.chunks(down).chain(icons.chunks(usize::MAX));
    blocks.collect::<Vec<_>>().join(&String::new())
}

/// Puts another chip's dots below, or to the right.
pub(super) fn append(dots: &mut Dots, more: Dots, is_below: bool) {
    if is_below {
        dots.extend(more);
    } else {
        let width = dots.first().map_or(0, Vec::len);
        dots.resize(dots.len().max(more.len()), vec![Dot::OFF; width]);
        (dots.iter_mut().zip(more)).for_each(|(row, more)| row.extend(more));
    }
    let width = dots.iter().map(Vec::len).max().unwrap_or(0);
    dots.iter_mut().for_each(|row| row.resize(width, Dot::OFF));
}

pub(super) struct Placed {
    pub dots: Dots,
    /// The column and the row at which the panel starts.
    pub origin: [usize; 2],
    /// How many of its last rows are icons.
    pub icons: usize,
    pub notes: Vec<String>,
}

/// The first and the last index, across and down.
type Extent = [(usize, usize); 2];

/// That of the dots that pass `test`.
fn extent(dots: &[Vec<Dot>], test: impl Fn(&Dot) -> bool) -> Option<Extent> {
    let span = |row: &Vec<Dot>| Some((row.iter().position(&test)?, row.iter().rposition(&test)?));
    let spans = dots
        .iter()
        .enumerate()
        .filter_map(|(y, row)| Some([span(row)?, (y, y)]));
    spans.reduce(|a, b| [0, 1].map(|axis| (a[axis].0.min(b[axis].0), a[axis].1.max(b[axis].1))))
}

/// What a panel should cover, likeliest first: all that the host writes, what it writes from its
/// first lit dot on, and the lit dots. The second is for a host that clears the whole memory first.
fn used_extents(dots: &[Vec<Dot>]) -> Vec<Extent> {
    let lit = dots.iter().flatten().filter(|dot| dot.is_lit_by_data());
    let first_lit = lit.filter_map(|dot| dot.touched).min();
    let extents = [
        extent(dots, |dot| dot.written.is_some()),
        extent(dots, |dot| first_lit.is_some() && dot.touched >= first_lit),
        extent(dots, Dot::is_lit_by_data),
    ];
    extents.into_iter().flatten().collect()
}

/// Where a panel of `length` starts along one axis: as near to `home` as covers the first of
/// `used` that fits. If none does, it starts where the drawing does.
fn start(used: &[(usize, usize)], length: usize, home: usize) -> usize {
    match used.iter().find(|(first, last)| last - first < length) {
        Some(&(first, last)) => home.clamp((last + 1).saturating_sub(length), first),
        None => used
            .get(1)
            .or(used.first())
            .map_or(home, |&(first, _)| first),
    }
}

/// Cuts the panel out of all that the chip drives. Unless the data lies elsewhere, the panel
/// is at the start of each axis, or at its end where `home` says so.
pub(super) fn place(
    dots: Dots,
    panel: Option<Panel>,
    spec: &ScreenSpec,
    home: [bool; 2],
) -> Placed {
    let (icons, technology) = (spec.icons, spec.technology);
    let size = [dots.first().map_or(0, Vec::len), dots.len()];
    let main = size[1].saturating_sub(icons);
    // A panel of characters is always wired to the first ones.
    let is_of_characters = spec.text.as_ref().is_some_and(|text| text.has_gaps);
    let used = if is_of_characters {
        Vec::new()
    } else {
        used_extents(&dots[..main])
    };
    let Some(panel) = panel else {
        let notes = used
            .first()
            .and_then(|&written| suggestion(written, [size[0], main]));
        let notes = notes
            .filter(|_| technology != Technology::Digits)
            .into_iter()
            .collect();
        return Placed {
            dots,
            origin: [0, 0],
            icons,
            notes,
        };
    };
    let mut wanted = [panel.columns, panel.rows];
    if technology == Technology::Tft && (wanted[0] > size[0] || wanted[1] > size[1]) {
        wanted.reverse();
    }
    // Icons are part of the panel only if it is taller than the rest.
    let size = [size[0], if wanted[1] > main { size[1] } else { main }];
    let origin = panel.origin.unwrap_or([0, 1].map(|axis| {
        let room = size[axis].saturating_sub(wanted[axis]);
        let used: Vec<_> = used.iter().map(|extent| extent[axis]).collect();
        start(&used, wanted[axis], if home[axis] { room } else { 0 }).min(room)
    }));

    // An offset wraps round, for glass whose first row is on a COM in the middle.
    let index =
        |axis: usize, at: usize| (at < size[axis]).then(|| (origin[axis] + at) % size[axis]);
    let at = |x, y| (index(0, x).zip(index(1, y))).map_or(Dot::OFF, |(x, y)| dots[y][x]);
    let cut: Dots = (0..wanted[1])
        .map(|y| (0..wanted[0]).map(|x| at(x, y)).collect())
        .collect();
    let count = |dots: &Dots| {
        dots.iter()
            .flatten()
            .filter(|dot| dot.is_lit_by_data())
            .count()
    };
    let hidden = count(&dots).saturating_sub(count(&cut)) as u64;
    let [width, height] = wanted;
    let note = || {
        format!(
            "outside the panel at {width}x{height}+{}+{}: {}",
            origin[0],
            origin[1],
            counted(hidden, "lit dot")
        )
    };
    Placed {
        dots: cut,
        origin,
        icons: if wanted[1] == size[1] {
            size[1] - main
        } else {
            0
        },
        notes: (hidden > 0).then(note).into_iter().collect(),
    }
}

/// A host that fills much of the memory, and not all, most likely fills its panel.
fn suggestion([(left, right), (top, bottom)]: Extent, size: [usize; 2]) -> Option<String> {
    let written = [right + 1 - left, bottom + 1 - top];
    let is_large = 2 * written[0] >= size[0] && 4 * written[1] >= size[1] && written[1] >= 8;
    (is_large && written != size).then(|| {
        let [width, height] = written;
        format!("the host writes {width}x{height} dots from column {left}, row {top}; --panel {width}x{height} shows those alone")
    })
}

/// Turns rows clockwise, and then mirrors them left to right.
pub(super) fn turned<T: Copy>(
    mut rows: Vec<Vec<T>>,
    rotation: Option<Rotation>,
    mirror: bool,
) -> Vec<Vec<T>> {
    for _ in 0..rotation.map_or(0, Rotation::quarter_turns) {
        let column = |x| rows.iter().rev().map(|row: &Vec<T>| row[x]).collect();
        rows = (0..rows.first().map_or(0, Vec::len)).map(column).collect();
    }
    if mirror {
        rows.iter_mut().for_each(|row| row.reverse());
    }
    rows
}

/// As `turned`, for rows of text, of which short ones stand for gaps.
pub(super) fn turned_text(
    rows: &[String],
    rotation: Option<Rotation>,
    mirror: bool,
) -> Vec<String> {
    let width = rows.iter().map(String::len).max().unwrap_or(0);
    let rows = rows
        .iter()
        .map(|row| format!("{row:width$}").chars().collect())
        .collect();
    turned(rows, rotation, mirror)
        .into_iter()
        .map(String::from_iter)
        .collect()
}
