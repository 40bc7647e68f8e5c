//! A screen as a drawing, as a file, and on a terminal.

mod comparison;
mod digits;
mod drawing;
mod file;
mod look;
mod terminal;

pub use file::ScreenFormat;
