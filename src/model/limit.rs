//! A limit on a time, kept exact.

use super::rule::Bounds;
use crate::units::Seconds;

/// The allowed range of an interval. A value exactly at either end meets the limit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Limit {
    pub min: Option<Seconds>,
    pub max: Option<Seconds>,
}

impl Limit {
    pub fn at_least(min: Seconds) -> Self {
        Self {
            min: Some(min),
            max: None,
        }
    }

    pub fn at_most(max: Seconds) -> Self {
        Self {
            min: None,
            max: Some(max),
        }
    }

    pub fn in_ns(self) -> Bounds {
        Bounds {
            min: self.min.map(Seconds::as_ns),
            max: self.max.map(Seconds::as_ns),
        }
    }
}
