//! Holds a waveform against a datasheet.
//!
//! Open a [`Capture`], load a [`Spec`], and [`check`] the one against the other. [`decode`] gives
//! the traffic and the screen, and [`drive`] the voltages on the glass.

#![forbid(unsafe_code)]

mod bench;
mod bus;
mod capture;
mod check;
mod controller;
pub mod decode;
pub mod drive;
mod excerpt;
mod illustrate;
mod listing;
mod markers;
mod pins;
pub mod plot;
mod project;
pub mod report;
mod screen;
mod setup;
mod spec;
mod text;
mod timing;
mod units;
mod verdict;

pub use bench::CheckError;
pub use capture::{Capture, CaptureError, OpenOptions, SamplingSource};
pub use check::check;
pub use controller::ControllerError;
pub use illustrate::illustrate;
pub use listing::{Activity, ListedSignal, Listing};
pub use markers::write_markers;
pub use pins::PinError;
pub use project::{Project, ProjectError};
pub use screen::Screen;
pub use setup::{Fosc, Panel, ParsePanelError, Setup};
pub use spec::{Spec, SpecError};
pub use units::{Hertz, ParseQuantityError, Seconds, Volts};

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryPage;
