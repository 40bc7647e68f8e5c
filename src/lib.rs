//! Holds a waveform against a datasheet.
//!
//! Open a [`Capture`], load a [`Spec`], and [`check`] the one against the other. [`decode`] gives
//! the traffic and the screen, and [`drive`] the voltages on the glass.

#![forbid(unsafe_code)]

mod api;
mod bus;
mod capture;
pub mod diagnose;
mod display;
pub mod drive;
mod model;
mod pins;
mod render;
mod session;
mod spec;
mod timing;
mod units;

pub use api::{
    check_illustrated, decode, illustrate, illustrate_comparison, illustrate_identified, plot,
    report,
};
pub use capture::{Capture, CaptureError, OpenOptions};
pub use display::ControllerError;
pub use model::{
    Activity, Fosc, ListedSignal, Listing, Panel, ParsePanelError, ParseRotationError, Rotation,
    SamplingSource, Screen, Setup,
};
pub use pins::PinError;
pub use session::{CheckError, Project, ProjectError, check, write_markers};
pub use spec::{Spec, SpecError};
pub use units::{Hertz, ParseQuantityError, Seconds, Volts};

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryPage;
