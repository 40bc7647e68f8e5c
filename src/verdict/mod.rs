//! Measurements in, statuses and findings out, in memory that does not grow with their number.

mod histogram;
mod ledger;
mod ruler;
mod summary;
mod tally;

pub(crate) use histogram::bins_of;
pub(crate) use ledger::{Judgement, Ledger, MAX_FINDINGS};
pub(crate) use ruler::{Limit, Ruler};
pub(crate) use summary::{Judged, tidy};
pub(crate) use tally::Tally;
