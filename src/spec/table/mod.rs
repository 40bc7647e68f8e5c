//! A chip's registers, commands, memory and screen as data. `docs/commands.md` has the language.

mod commands;
mod expression;
mod lint;
mod memory;
mod pattern;
mod protocol;
mod register;
mod row;
mod scope;
mod screen;
mod show;
mod wording;

pub(crate) use commands::CommandTable;
pub(super) use commands::KEYS;
pub(crate) use expression::{Environment, Expression, MAX_AXES, Slot, Value};
pub(super) use lint::lint;
pub(crate) use memory::{Access, Memory, Step};
pub(crate) use pattern::{Field, MAX_WORD_BITS, Pattern, ones, reversed};
pub(crate) use protocol::{BuiltIn, ProtocolRule};
pub(crate) use register::Register;
pub(crate) use row::{BUSY, Occasion, Row, Trigger, Wait};
pub(crate) use scope::{CHIP, I2C, LINES, SA, WORD, X, Y};
pub(crate) use screen::{MAX_EDGE, ScreenSpec, TextSpec};
pub(crate) use wording::{Phrase, Wording};
