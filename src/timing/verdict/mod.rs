//! Measurements in, statuses and findings out, in memory that does not grow with their number.

mod checker;
mod doubt;
mod estimate;
mod histogram;
mod pairs;
mod repeats;
mod resolution;
mod runs;
mod sightings;
mod stats;
mod summary;

pub(crate) use checker::{EitherOrder, IntervalChecker};
pub(crate) use histogram::bins_of;
pub(crate) use pairs::Pairs;
pub(crate) use resolution::TimeResolution;
pub(crate) use sightings::{Sighting, sightings_during};
pub(crate) use stats::{Judgement, MAX_FINDINGS, RuleStats};
