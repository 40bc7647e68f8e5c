//! The rules that keep a capture from passing on nothing: `coverage` and `delivered`.

mod coverage;
mod delivery;
mod unmatched;

pub(super) use coverage::{Coverage, Words};
pub(super) use delivery::Delivery;
pub(super) use unmatched::Unmatched;
