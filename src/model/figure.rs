//! What a plot of drive waveforms shows, before it is laid out.

use std::sync::OnceLock;

use super::canvas::Canvas;

/// Times are in seconds, and voltages in volts.
#[derive(Clone, Debug)]
pub(crate) struct Figure {
    pub title: String,
    pub subtitle: String,
    pub span: (f64, f64),
    pub frame_starts: Vec<f64>,
    pub panels: Vec<Panel>,
}

#[derive(Clone, Debug)]
pub(crate) struct Panel {
    pub title: String,
    pub captions: Vec<String>,
    pub tone: Tone,
    /// From the bottom up.
    pub levels: Vec<LevelLine>,
    pub shaded: Vec<(f64, f64)>,
    pub trace: Vec<(f64, f64)>,
    /// The ideal waveform, drawn wide and pale under the trace.
    pub expected: Vec<(f64, f64)>,
}

#[derive(Clone, Debug)]
pub(crate) struct LevelLine {
    pub volts: f64,
    pub name: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tone {
    Plain,
    /// A difference of two pins.
    Derived,
    Doubtful,
    Faulty,
}

/// The figure of a drive comparison. It is drawn when it is first asked for.
#[derive(Clone, Debug)]
pub(crate) struct Overlay {
    pub figure: Figure,
    pub drawn: OnceLock<Canvas>,
}

impl From<Figure> for Overlay {
    fn from(figure: Figure) -> Self {
        let drawn = OnceLock::new();
        Self { figure, drawn }
    }
}
