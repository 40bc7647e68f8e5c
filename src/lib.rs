//! Holds a waveform against a datasheet.

mod bus;
mod capture;
mod controller;
pub mod drive;
mod listing;
pub mod plot;
pub mod report;
mod screen;
mod setup;
mod spec;
mod text;
mod units;
mod verdict;

pub use capture::{Capture, CaptureError, OpenOptions, SamplingSource};
pub use controller::ControllerError;
pub use listing::{Activity, ListedSignal, Listing};
pub use screen::Screen;
pub use setup::{Fosc, Panel, ParsePanelError, Setup};
pub use spec::{Spec, SpecError};
pub use units::{Hertz, ParseQuantityError, Seconds, Volts};
