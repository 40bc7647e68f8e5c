//! The result of decoding: the transfers on a bus, and the screen that they leave.

use std::fmt;

use schemars::JsonSchema;
use serde::Serialize;

use super::screen::{Programmed, Screen};

/// What part a byte plays.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum TransferKind {
    /// An instruction, or its second byte.
    Command,
    /// A byte to or from a RAM, or one of which no more is known.
    Data,
    /// A read of the chip's state.
    Status,
    /// An I2C address, with its R/W bit.
    Address,
    /// A byte that says whether commands or data follow.
    Control,
    /// Bits that make no word.
    Bits,
}

impl fmt::Display for TransferKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Command => "command",
            Self::Data => "data",
            Self::Status => "status",
            Self::Address => "address",
            Self::Control => "control",
            Self::Bits => "bits",
        })
    }
}

/// One byte on the bus, and what it means.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Transfer {
    /// Its first edge, on the capture's own axis.
    pub start_ns: f64,
    /// Its last edge.
    pub end_ns: f64,
    /// What part it plays.
    pub kind: TransferKind,
    /// Whether it is read from the chip, or is the I2C address that opens a read.
    pub read: bool,
    /// `None` where a bit is unknown. An I2C address has its R/W bit.
    pub byte: Option<u8>,
    /// In place of `byte`, for more than eight bits.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub word: Option<u32>,
    /// How many bits it has, where that is not eight.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bits: Option<u8>,
    /// Whether it belongs to the command before it.
    #[serde(skip)]
    pub(crate) is_parameter: bool,
    /// On I2C, whether it was acknowledged.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub acknowledged: Option<bool>,
    /// In words, which may change between versions.
    pub meaning: String,
}

/// What all the transfers came to.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Decoded {
    /// `None` where the spec names no controller.
    pub screen: Option<Screen>,
    /// What was taken from the traffic, because the user left it out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub identified: Option<super::Identified>,
    /// What was assumed.
    pub notes: Vec<String>,
    /// What may make the result less than it seems.
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub(crate) programmed: Programmed,
}
