//! Holds a waveform against a datasheet.

mod capture;
mod text;
mod units;

pub use capture::{Capture, CaptureError, OpenOptions, SamplingSource};
pub use units::{Hertz, ParseQuantityError, Seconds, Volts};
