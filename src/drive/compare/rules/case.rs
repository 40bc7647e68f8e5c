//! What a rule judges, and what it comes to.

use crate::drive::compare::trace::Span;
use crate::model::{Bounds, Status};
use crate::units::tidy;

pub(super) const NO_SEG: &str = "the capture has no SEG";
pub(super) const NO_PICTURE: &str = "no picture is expected; give one with --pixels";

/// One thing that was judged: a level of a pin, a pixel, the duty.
pub(super) struct Case {
    pub status: Status,
    pub measured: Option<f64>,
    /// None for the whole capture.
    pub span: Option<Span>,
    /// The places of the pins that it concerns.
    pub pins: Vec<usize>,
    pub message: String,
}

impl Case {
    pub fn new(status: Status, message: impl Into<String>) -> Self {
        Self {
            status,
            measured: None,
            span: None,
            pins: Vec::new(),
            message: message.into(),
        }
    }

    pub fn on(self, pins: &[usize]) -> Self {
        Self {
            pins: pins.to_vec(),
            ..self
        }
    }

    pub fn at(self, span: Option<Span>) -> Self {
        Self { span, ..self }
    }

    pub fn measuring(self, value: f64) -> Self {
        Self {
            measured: Some(tidy((value * 1e6).round() / 1e6)),
            ..self
        }
    }
}

/// What a rule comes to.
pub(super) enum Outcome {
    NotMeasurable(&'static str),
    Cases(Option<Bounds>, Vec<Case>),
}

pub(super) fn at_most(limit: f64) -> Option<Bounds> {
    Some(Bounds {
        min: None,
        max: Some(tidy((limit * 1e6).round() / 1e6)),
    })
}
