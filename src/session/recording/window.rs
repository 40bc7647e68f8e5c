//! One stretch of a recording, reduced to what a drawing can show.

use super::envelope::{Column, Envelope};
use super::strip::{Stretch, Strip, Word};
use super::track::{Track, Value};
use super::{Analog, Recording, Signal};
use crate::capture::{Level, Span};
use crate::display::Transfer;
use crate::model::Window;

#[derive(Clone, Debug)]
pub(crate) enum Trace {
    /// The number of wires, and their values over time.
    Logic(usize, Vec<Stretch<Word>>),
    /// The voltage, and for a pin its low and high thresholds.
    Analog(Vec<Column>, Option<(f64, f64)>),
}

#[derive(Clone, Debug)]
pub(crate) struct WindowLane {
    pub name: String,
    pub trace: Trace,
}

/// What one window holds. However many edges that is, this has a bounded size.
#[derive(Clone, Debug)]
pub(crate) struct WindowContents {
    pub window: Window,
    /// One for each row, in their order.
    pub lanes: Vec<WindowLane>,
    pub transfers: Vec<Stretch<Transfer>>,
}

impl Recording {
    pub fn contents(&self, window: Window) -> WindowContents {
        let word = |level: Option<Level>| {
            let mut word = Word::default();
            word.set(0, level?);
            Some(word)
        };
        let lanes = self.lanes.iter().map(|lane| WindowLane {
            name: lane.name.clone(),
            trace: match &lane.signal {
                Signal::Wire(track) => Trace::Logic(1, self.strip(track, window, word)),
                Signal::Vector(width, track) => {
                    Trace::Logic(*width, self.strip(track, window, |word| word))
                }
                Signal::Analog(analog) => {
                    Trace::Analog(self.envelope(analog, window), analog.thresholds)
                }
            },
        });
        let (mut transfers, to_ns) = (Strip::new(window), self.to_ns());
        for entry in &self.transfers.values[self.transfers.during(self.span_of(window))] {
            let span = Window::around([entry.span().start, entry.span().end].map(to_ns));
            if span.touches(window) {
                transfers.push(span, entry.only().cloned());
            }
        }
        WindowContents {
            window,
            lanes: lanes.collect(),
            transfers: transfers.stretches,
        }
    }

    fn span_of(&self, window: Window) -> Span {
        let [start, end] = window.ends().map(|ns| self.timebase.nearest_tick(ns));
        Span::new(start, end)
    }

    /// The entries that touch `window`, each with its index and the time for which it holds.
    fn pieces<V: Value>(
        &self,
        track: &Track<V>,
        window: Window,
    ) -> impl Iterator<Item = (usize, Window)> {
        let to_ns = self.to_ns();
        let pieces = track.during(self.span_of(window)).map(move |at| {
            let end = track.times.get(at + 1).unwrap_or(&self.extent.end);
            (at, Window::around([track.times[at], *end].map(to_ns)))
        });
        pieces.filter(move |(_, span)| span.touches(window))
    }

    fn strip<V: Value + Copy>(
        &self,
        track: &Track<V>,
        window: Window,
        word: impl Fn(V) -> Option<Word>,
    ) -> Vec<Stretch<Word>> {
        let mut strip = Strip::new(window);
        let first = self.to_ns()(*track.times.first().unwrap_or(&self.extent.end));
        if first >= window.start {
            strip.push(Window::around([f64::MIN, first]), Some(Word::default()));
        }
        for (at, span) in self.pieces(track, window) {
            strip.push(span, word(track.values[at]));
        }
        strip.stretches
    }

    fn envelope(&self, analog: &Analog, window: Window) -> Vec<Column> {
        let mut envelope = Envelope::new(window);
        for (at, span) in self.pieces(&analog.samples, window) {
            let volts = analog.samples.values[at];
            let reached = match analog.samples.values.get(at + 1) {
                _ if analog.is_held || volts.is_band() => volts.high,
                next => next.map_or(f32::NAN, |next| next.low),
            };
            envelope.push(span, [volts.low, reached].map(f64::from));
        }
        envelope.columns
    }
}
