//! End-to-end tests, in one binary so that they link once.

mod drive_synth;
mod support;
