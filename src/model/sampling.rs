//! How a capture's sample period is known.

/// The grounds for a capture's sample period.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum SamplingSource {
    /// The caller gave a sample rate.
    Given,
    /// The file states its sample rate.
    Stated,
    /// The times in an analyzer's or a scope's export lie on a grid.
    Grid,
    /// A simulator wrote the file, so its times are exact.
    Simulator,
    /// The file names neither an analyzer nor a simulator; its times are taken as exact.
    Assumed,
}
