//! Pin edges in, bus events and traffic out. Nothing here knows what a byte means.

mod answer;
mod circuit;
mod deskew;
mod evaluated;
mod events;
mod expander;
mod expander_search;
mod framer;
mod i2c;
mod latch;
mod parallel;
mod phase;
mod serial;
mod traffic;
mod wave;
mod wires;

pub(crate) use deskew::Deskew;
pub(crate) use evaluated::{EvaluatedBlock, EventMatcher, Tie};
pub(crate) use expander::PortExpander;
pub(crate) use expander_search::ExpanderSearch;
pub(crate) use framer::Framer;
pub(crate) use latch::Latch;
pub(crate) use phase::PhaseFinder;
pub(crate) use traffic::{Bit, BitRun, Byte, Protocol, Strobe, Traffic, Wiring};
pub(crate) use wave::Wave;
pub(crate) use wires::{Presence, Sources, Wires};
