//! A spec file in, a validated description of a chip out. Nothing here knows of captures.

mod item;
mod oscillator;
mod problem;
mod tree;

pub(crate) use item::{Fields, Item, PerSupply};
pub(crate) use oscillator::Oscillator;
