//! A slow and obvious timing checker, to hold the engine against.
//!
//! It keeps the whole capture in memory, reads no spec and shares no code with the library. Each
//! row of a timing table is a search through lists of edges.

mod i2c;
mod line;
mod parallel;
mod serial;

pub use i2c::{backpack, i2c, i2c_unfiltered, ml9489_i2c};
pub use line::Wave;
pub use parallel::{graphic_6800, graphic_8080, hd44780u, oki_character};
pub use serial::{graphic_serial, ml9040_expansion, ml9044a_serial, ml9489_serial, oscillator};

/// From one edge to another. It runs backwards where they came in the wrong order.
pub type Interval = (i64, i64);

/// Each rule's id, and every interval that it measures.
pub type Rows = Vec<(&'static str, Vec<Interval>)>;

/// What a capture holds.
#[derive(Default)]
pub struct Measured {
    pub rows: Rows,
    /// More intervals for some of those rules, to which only the minimum applies.
    pub without_maximum: Rows,
    /// The instants at which a line is latched while it is unknown.
    pub unknown: Vec<i64>,
}

impl Measured {
    fn new(rows: Rows, unknown: &[Vec<i64>]) -> Self {
        let mut unknown = unknown.concat();
        unknown.sort_unstable();
        unknown.dedup();
        Self {
            rows,
            unknown,
            ..Self::default()
        }
    }
}

/// How a change counts when it shares its instant with the edge that it is measured against.
#[derive(Clone, Copy, PartialEq)]
enum Tie {
    Before,
    After,
}

impl Tie {
    fn is_after(self, change: i64, edge: i64) -> bool {
        change > edge || (change == edge && self == Self::After)
    }
}

/// To each edge from the last change before it, however old.
fn setup(changes: &[i64], edges: &[i64], tie: Tie) -> Vec<Interval> {
    let last_change = |&edge: &i64| {
        let change = changes.iter().rfind(|&&it| !tie.is_after(it, edge))?;
        Some((*change, edge))
    };
    edges.iter().filter_map(last_change).collect()
}

/// From each edge to the first change after it, unless another edge comes sooner.
fn hold(edges: &[i64], changes: &[i64], tie: Tie) -> Vec<Interval> {
    let first_change = |&edge: &i64| {
        let change = *changes.iter().find(|&&it| tie.is_after(it, edge))?;
        let superseded = edges
            .iter()
            .any(|&it| it > edge && tie.is_after(change, it));
        (!superseded).then_some((edge, change))
    };
    edges.iter().filter_map(first_change).collect()
}

/// From each edge to the next of `ends`, which may be in the same instant.
fn until(edges: &[i64], ends: &[i64]) -> Vec<Interval> {
    hold(edges, ends, Tie::After)
}

/// From the start of each window to the last change before its end.
fn delay(windows: &[Interval], changes: &[i64]) -> Vec<Interval> {
    let to_last_change = |&(start, end): &Interval| {
        let last = changes.iter().rfind(|time| (start..end).contains(time))?;
        Some((start, *last))
    };
    windows.iter().filter_map(to_last_change).collect()
}

fn periods(edges: &[i64]) -> Vec<Interval> {
    edges.windows(2).map(|pair| (pair[0], pair[1])).collect()
}

fn starts(intervals: &[Interval]) -> Vec<i64> {
    intervals.iter().map(|&(start, _)| start).collect()
}

fn ends(intervals: &[Interval]) -> Vec<i64> {
    intervals.iter().map(|&(_, end)| end).collect()
}

fn only<T: Copy>(items: &[T], keep: impl Fn(T) -> bool) -> Vec<T> {
    items.iter().copied().filter(|&item| keep(item)).collect()
}
