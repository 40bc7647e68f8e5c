//! Values over time. Those too short to draw are merged into bands.

use crate::capture::Level;
use crate::model::Window;

/// Values shorter than the window's length divided by this are merged.
const STEPS_PER_WINDOW: f64 = 350.0;

/// The levels of up to 64 wires, the first in the lowest bit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Word {
    pub high: u64,
    pub floating: u64,
    pub unknown: u64,
    /// The wires that the capture shows.
    pub shown: u64,
}

impl Word {
    #[inline]
    pub(super) fn set(&mut self, bit: usize, level: Level) {
        let put = |plane: &mut u64, on: bool| *plane = *plane & !(1 << bit) | u64::from(on) << bit;
        put(&mut self.high, level == Level::High);
        put(&mut self.floating, level == Level::Floating);
        put(&mut self.unknown, level == Level::Unknown);
        put(&mut self.shown, level != Level::Absent);
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stretch<T> {
    pub span: Window,
    /// `None` for a band of several values.
    pub value: Option<T>,
}

/// Collects what falls into one window. It is given only spans that touch the window, in time
/// order.
pub(super) trait Reducer {
    type Value: Clone;
    fn new(window: Window) -> Self;
    fn push(&mut self, span: Window, value: Self::Value);
}

pub(super) struct Strip<T> {
    shortest: f64,
    pub stretches: Vec<Stretch<T>>,
}

impl<T: Clone> Reducer for Strip<T> {
    type Value = T;

    fn new(window: Window) -> Self {
        Self {
            shortest: window.length() / STEPS_PER_WINDOW,
            stretches: Vec::new(),
        }
    }

    #[inline]
    fn push(&mut self, span: Window, value: T) {
        match self.stretches.last_mut() {
            Some(last)
                if span.end - last.span.end < self.shortest
                    && (last.value.is_none() || last.span.length() < self.shortest) =>
            {
                last.span.end = span.end;
                last.value = None;
            }
            _ => self.stretches.push(Stretch {
                span,
                value: Some(value),
            }),
        }
    }
}

/// A reducer for each of several windows, which may overlap.
pub(super) struct Windows<R> {
    /// Sorted by start, each with its index in the caller's list.
    all: Vec<(usize, Window, R)>,
    /// The windows before this index have ended.
    first_open: usize,
}

impl<R: Reducer> Windows<R> {
    pub fn new(windows: &[Window]) -> Self {
        let entry = |(place, &window)| (place, window, R::new(window));
        let mut all: Vec<_> = windows.iter().enumerate().map(entry).collect();
        all.sort_by(|a, b| a.1.start.total_cmp(&b.1.start));
        Self { all, first_open: 0 }
    }

    #[inline]
    pub fn push(&mut self, span: Window, value: R::Value) {
        while (self.all.get(self.first_open)).is_some_and(|(_, w, _)| w.end < span.start) {
            self.first_open += 1;
        }
        let open = self.all[self.first_open..].iter_mut();
        for (_, window, reducer) in open.take_while(|(_, window, _)| window.start <= span.end) {
            if span.start <= window.end {
                reducer.push(span, value.clone());
            }
        }
    }

    /// In the order of the windows as they were given.
    pub fn finish(mut self) -> impl Iterator<Item = R> {
        self.all.sort_by_key(|(place, ..)| *place);
        self.all.into_iter().map(|(.., reducer)| reducer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn strip_of(times: impl Iterator<Item = f64> + Clone) -> Vec<([f64; 2], Option<usize>)> {
        let mut strip = Strip::new(Window::around([0.0, 1e6]));
        for (index, (start, end)) in times.clone().zip(times.skip(1)).enumerate() {
            strip.push(Window { start, end }, index);
        }
        let stretches = strip.stretches.into_iter();
        stretches.map(|s| (s.span.ends(), s.value)).collect()
    }

    #[test]
    fn a_million_edges_are_one_band() {
        assert_eq!(
            strip_of((0..=1_000_000).map(f64::from)),
            [([0.0, 1e6], None)]
        );
    }

    #[test]
    fn a_lone_glitch_is_kept_however_brief() {
        let strip = strip_of([0.0, 5e5, 5e5 + 1.0, 1e6].into_iter());
        assert_eq!(strip[1], ([5e5, 5e5 + 1.0], Some(1)));
        assert_eq!(strip.len(), 3);
    }
}
