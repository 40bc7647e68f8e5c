//! What a capture holds: its signals, how busy each is, and its time axis.

use serde::Serialize;

use super::SamplingSource;

/// The signals of a capture. Serialised, it is the JSON of `wavelint signals`.
#[derive(Clone, Debug, PartialEq, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct Listing {
    /// The version of this document's layout.
    pub schema: u32,
    /// The path as it was given.
    pub path: String,
    /// The format's short name, such as `vcd`, `csv` or `sal`.
    pub format: &'static str,
    /// The time between samples; 0 where times are exact.
    pub sample_period_ns: f64,
    /// The grounds for the sample period.
    pub sampling: SamplingSource,
    /// False if the file gives its times no unit that can be trusted. A warning then says why.
    pub time_unit_known: bool,
    /// The capture's first time.
    pub start_ns: f64,
    /// The capture's last time.
    pub end_ns: f64,
    /// In the order of the file.
    pub signals: Vec<ListedSignal>,
    /// Oddities of the file.
    pub warnings: Vec<String>,
}

/// One signal of a [`Listing`].
#[derive(Clone, Debug, PartialEq, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct ListedSignal {
    /// The name with its scopes, as `--pin` takes it.
    pub name: String,
    /// What a protocol decoder in the analyzer's program takes it for, such as `SDA`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub role: Option<String>,
    /// What kind of signal it is, and what it did.
    #[serde(flatten)]
    pub activity: Activity,
}

/// What a signal did in a capture.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, schemars::JsonSchema)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Activity {
    /// One wire or a vector.
    #[non_exhaustive]
    Logic {
        /// How many wires it has.
        width: u32,
        /// How often it took another value, after its first.
        changes: u64,
    },
    /// A voltage.
    #[non_exhaustive]
    Analog {
        /// The lowest sample, if there is any.
        min: Option<f64>,
        /// The highest sample, if there is any.
        max: Option<f64>,
    },
    /// A string or an event, which can be no pin.
    Other,
}
