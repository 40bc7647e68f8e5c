//! Which chip, bus and pins a capture seems to have.

use schemars::JsonSchema;
use serde::Serialize;

/// One way to read a capture that makes sense of its traffic.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Candidate {
    /// The spec: a built-in's name, or a file's stem.
    pub spec: String,
    /// The bus, as `--bus` takes it.
    pub bus: String,
    /// The pins, each as `--pin` takes it.
    pub pins: Vec<String>,
    /// Why it fits, in words.
    pub reason: String,
}

/// What a capture seems to be: the document that `identify --format json` prints.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Identification {
    /// The version of this format.
    pub schema: u32,
    /// The file, as it was given.
    pub path: String,
    /// The best first. Of chips that the traffic cannot tell apart, the commonest is first.
    pub candidates: Vec<Candidate>,
    /// What the traffic leaves open, each with the option that settles it.
    pub doubts: Vec<String>,
}

/// What was taken from the traffic, because the user left it out.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Identified {
    /// The reading that was used.
    #[serde(flatten)]
    pub taken: Candidate,
    /// Whether the spec was guessed.
    pub spec_guessed: bool,
    /// Those of `pins` that were guessed.
    pub pins_guessed: Vec<String>,
    /// What else would fit, the best first.
    pub alternatives: Vec<Candidate>,
    /// What the traffic leaves open, each with the option that settles it.
    pub doubts: Vec<String>,
}
