//! Finished results as text, HTML, JUnit, CSV and pictures.
//!
//! Nothing here knows how a result was measured.

mod csv;
mod html;
mod junit;
mod listing;
pub(crate) mod plot;
mod text;
mod text_summary;
mod transfers;
mod words;

pub use transfers::{Format, Writer};
