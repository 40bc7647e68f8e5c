//! Why a screen cannot be expected.

use crate::units::text::complaint;

/// An expected screen that cannot be read, or is for another kind of display.
#[derive(Debug, thiserror::Error)]
#[error("{}", complaint(problem, advice))]
pub struct ExpectError {
    pub(super) problem: String,
    pub(super) advice: &'static str,
}

impl ExpectError {
    pub(super) fn new(problem: impl Into<String>, advice: &'static str) -> Self {
        let problem = problem.into();
        Self { problem, advice }
    }
}
