//! End-to-end tests, in one binary so that they link once.

mod analog;
mod check;
mod check_corpus;
mod decode_corpus;
mod docs;
mod drive_synth;
mod pins;
mod second_opinion;
mod support;
