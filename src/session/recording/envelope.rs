//! A voltage over time, as its extremes in each column of a drawing.

use crate::model::Window;

const COLUMNS: f64 = 800.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Column {
    /// The first point in the column: a time and a voltage.
    pub first: (f64, f64),
    pub last: (f64, f64),
    pub min: f64,
    pub max: f64,
    /// Whether the trace continues from the previous column without a gap.
    pub is_joined: bool,
}

pub(super) struct Envelope {
    window: Window,
    pub columns: Vec<Column>,
    /// When the last column ends.
    boundary: f64,
}

impl Envelope {
    fn add(&mut self, point @ (time, volts): (f64, f64), is_joined: bool) {
        match self.columns.last_mut() {
            Some(column) if time < self.boundary => {
                (column.min, column.max) = (column.min.min(volts), column.max.max(volts));
                column.last = point;
            }
            _ => {
                self.boundary = time + self.window.length() / COLUMNS;
                self.columns.push(Column {
                    first: point,
                    last: point,
                    min: volts,
                    max: volts,
                    is_joined,
                });
            }
        }
    }

    pub fn new(window: Window) -> Self {
        Self {
            window,
            columns: Vec::new(),
            boundary: window.start,
        }
    }

    /// Takes a straight piece, with the voltages at its two ends.
    pub fn push(&mut self, span: Window, [from, to]: [f64; 2]) {
        if !(from.is_finite() && to.is_finite()) {
            return;
        }
        let clipped = |time: f64, volts: f64| match time.clamp(self.window.start, self.window.end) {
            inside if inside == time || from == to => (inside, volts),
            edge => (
                edge,
                from + (to - from) * (edge - span.start) / span.length(),
            ),
        };
        let (start, end) = (clipped(span.start, from), clipped(span.end, to));
        let is_joined = (self.columns.last()).is_some_and(|column| column.last.0 == start.0);
        self.add(start, is_joined);
        self.add(end, true);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spike_of_one_sample_survives_among_a_million() {
        let volts = |sample| if sample == 654_321 { 7.0 } else { 1.0 };
        let mut envelope = Envelope::new(Window::around([0.0, 1e6]));
        for sample in 0..1_000_000 {
            let span = Window::around([sample, sample + 1].map(f64::from));
            envelope.push(span, [volts(sample), volts(sample + 1)]);
        }
        assert!(envelope.columns.len() <= 801);
        assert_eq!(envelope.columns.iter().filter(|c| c.max == 7.0).count(), 1);
    }

    #[test]
    fn a_ramp_is_cut_at_the_edges_of_the_window() {
        let mut envelope = Envelope::new(Window::around([25.0, 50.0]));
        envelope.push(Window::around([0.0, 100.0]), [0.0, 4.0]);
        let points: Vec<_> = envelope.columns.iter().map(|column| column.first).collect();
        assert_eq!(points, [(25.0, 1.0), (50.0, 2.0)]);
    }
}
