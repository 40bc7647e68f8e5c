//! The screen and the registers over time, for the viewer.
//!
//! Working out a large screen is costly. But each dot knows the time of its write, so one frame
//! tells all that was drawn since the last. A new frame is needed only when a write covers another
//! that no frame has yet, or when a command moves or hides the picture.

mod camera;
mod frames;
mod registers;
mod shots;

pub(super) use camera::{Camera, Change, Subject};
pub(crate) use frames::Frames;
pub(super) use registers::RegisterValue;
pub(crate) use registers::{RegisterLog, RegisterLogs};
pub(super) use shots::Shot;

#[derive(Clone, Debug)]
pub(crate) struct Film {
    pub frames: Frames,
    pub registers: RegisterLogs,
}
