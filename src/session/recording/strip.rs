//! Values over time. Those too short to draw are merged into bands.

use crate::capture::Level;
use crate::model::Window;

/// Values shorter than the window's length divided by this are merged.
const STEPS_PER_WINDOW: f64 = 350.0;

/// The levels of up to 64 wires, the first in the lowest bit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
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

/// Takes the values that touch one window, in time order.
pub(super) struct Strip<T> {
    shortest: f64,
    pub stretches: Vec<Stretch<T>>,
}

impl<T> Strip<T> {
    pub fn new(window: Window) -> Self {
        Self {
            shortest: window.length() / STEPS_PER_WINDOW,
            stretches: Vec::new(),
        }
    }

    #[inline]
    pub fn push(&mut self, span: Window, value: Option<T>) {
        match self.stretches.last_mut() {
            Some(last)
                if span.end - last.span.end < self.shortest
                    && (last.value.is_none() || last.span.length() < self.shortest) =>
            {
                last.span.end = span.end;
                last.value = None;
            }
            _ => self.stretches.push(Stretch { span, value }),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn strip_of(times: impl Iterator<Item = f64> + Clone) -> Vec<([f64; 2], Option<usize>)> {
        let mut strip = Strip::new(Window::around([0.0, 1e6]));
        for (index, (start, end)) in times.clone().zip(times.skip(1)).enumerate() {
            strip.push(Window { start, end }, Some(index));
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
