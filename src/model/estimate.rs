//! The likely value of a rule that the capture cannot settle.

use schemars::JsonSchema;
use serde::Serialize;

/// The mean of the readings near the worst, in the rule's unit. It holds if they are alike.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean.
    pub value: f64,
    /// How far the true value may lie from it, either way.
    pub error: f64,
    /// How many readings it rests on.
    pub count: u64,
}

/// What an estimate suggests.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outlook {
    ProbablyFine,
    ProbablyBroken,
    AtTheLimit,
    /// The error is too large to say.
    Open,
}

impl Estimate {
    /// `margin` is how far the value lies inside the limit.
    pub(crate) fn outlook(&self, margin: f64) -> Outlook {
        /// The largest error, as a share of the value, at which that is said to be at the limit.
        const CLOSE: f64 = 0.02;
        if margin > self.error {
            Outlook::ProbablyFine
        } else if margin < -self.error {
            Outlook::ProbablyBroken
        } else if self.error <= CLOSE * self.value.abs() {
            Outlook::AtTheLimit
        } else {
            Outlook::Open
        }
    }
}
