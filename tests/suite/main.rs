//! End-to-end tests, in one binary so that they link once.

mod analog;
mod check;
mod check_corpus;
mod datasheet;
mod decode_corpus;
mod docs;
mod drive_bench;
mod drive_compare;
mod drive_faults;
mod drive_sweep;
mod drive_synth;
mod formats;
mod fuzz;
mod fuzz_engine;
mod limits;
mod measures;
mod pins;
mod properties;
mod reference;
mod second_opinion;
mod support;
mod ties;
mod traces;
