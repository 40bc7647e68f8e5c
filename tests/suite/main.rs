//! End-to-end tests, in one binary so that they link once.

mod check_corpus;
mod decode_corpus;
mod drive_synth;
mod support;
