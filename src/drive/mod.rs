//! The voltages on the glass: what they should be, and whether a scope capture agrees.
//!
//! ```
//! use wavelint::drive::{Drive, Picture};
//!
//! let mut drive = Drive::default();
//! drive.duty = Some("1/4".parse()?);
//! let synthesis = drive.synthesize(&Picture::TestPattern, None)?;
//! let summary = synthesis.summary();
//! assert!((summary.v_on_rms / summary.v_off_rms - 3f64.sqrt()).abs() < 1e-6);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod compare;
mod error;
mod export;
mod figure;
mod lettering;
mod options;
mod pinout;
mod pixels;
mod programmed;
mod scheme;
mod synth;

pub use crate::model::{Bias, DeadTime, Duty, ParseModeError, Scan, Waveform};
pub use compare::Comparison;
pub use error::DriveError;
pub use options::Drive;
pub use pixels::{Pixels, PixelsError};
pub use synth::{Picture, Summary, Synthesis};
