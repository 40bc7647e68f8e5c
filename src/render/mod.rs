//! Finished results as text, HTML, JUnit, CSV and pictures.
//!
//! Nothing here knows how a result was measured.

mod csv;
mod difference;
mod html;
mod identification;
mod junit;
mod listing;
pub(crate) mod plot;
pub(crate) mod screen;
mod text;
mod text_summary;
mod transfers;
mod words;

pub(crate) use html::{VIEWER_BYTES, pack, write_signals_page};
pub use transfers::{Detail, Format, Writer};
