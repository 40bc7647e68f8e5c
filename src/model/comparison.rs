//! A screen held against the one that was expected.

use schemars::JsonSchema;
use serde::Serialize;

use super::{Screen, Status};

/// The id of the rule that `--expect-screen` and `--expect-text` add.
pub(crate) const SCREEN: &str = "screen";

/// One expected picture or text, and how the screen differs from it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ScreenComparison {
    /// The file's path, or the text in quotes.
    pub source: String,
    /// How it came out.
    pub status: Status,
    /// Rows like those of the screen's `picture`, with `?` for a dot that is ignored, or like
    /// those of its `text`, with `░` for such a cell.
    pub expected: Vec<String>,
    /// For each dot or cell: `#` where it differs, `?` where it is expected and unknown, and
    /// otherwise `.`. Empty where the sizes differ.
    pub difference: Vec<String>,
    /// What was expected and what is shown, for drawing.
    #[serde(skip)]
    pub(crate) screens: [Screen; 2],
}
