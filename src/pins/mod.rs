//! A capture's signals in, the chip's pins out: names, ties, inversion and analog thresholds.
//!
//! Nothing here knows a file format.

mod analog;
mod assign;
mod block;
mod candidates;
mod chatter;
mod choose;
mod discover;
mod error;
mod feed;
mod filler;
mod levels;
mod mapping;
mod names;
mod register;
mod shared;
mod slope;
mod spikes;
mod swing;
mod word_length;

pub(crate) use assign::{Signals, expand};
pub(crate) use block::{Block, Mask, State, is_at, moments};
pub(crate) use candidates::spelling_bus_pins;
pub(crate) use choose::{Chosen, by_name, choose, signals_in_scope};
pub use error::PinError;
pub(crate) use feed::{Feed, Input, PinEvent, Plan, TooLong};
pub(crate) use filler::Blocks;
pub(crate) use levels::Replay;
pub(crate) use mapping::{Mapping, Source, Tap};
pub(crate) use names::{channel_number, is_channel_name, is_numbered_twin, spells_pin};
pub(crate) use slope::Slope;
pub(crate) use swing::{Shortfall, Swing};
