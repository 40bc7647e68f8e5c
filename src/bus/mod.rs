//! Pin edges in, bus events and traffic out. Nothing here knows what a byte means.

mod traffic;

pub(crate) use traffic::{Bit, Byte, Protocol, Strobe, Traffic, Wiring};
