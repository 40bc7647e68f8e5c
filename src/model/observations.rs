//! What a check saw of the capture as a whole, as data from which causes can be worked out.

use super::cause::Cause;

#[derive(Clone, Debug, Default)]
pub(crate) struct Observations {
    pub lost_pulses: Option<LostPulses>,
    /// From when the sampling may have changed the words that were read, and how.
    pub first_doubt: Option<(f64, &'static str)>,
    /// Why the chip took no write, if the host tried.
    pub undelivered: Option<Undelivered>,
    /// What the chip's state shows, if it got the words that were meant.
    pub dark: Vec<Cause>,
}

/// Signs that pulses of the bus have fallen between samples.
#[derive(Clone, Debug)]
pub(crate) struct LostPulses {
    /// The pins that show them.
    pub pins: Vec<String>,
    /// The first sign and the last.
    pub start_ns: f64,
    pub end_ns: f64,
    pub signs: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Undelivered {
    HeldInReset,
    /// The host writes only to these I2C addresses, none of which is the chip's.
    NeverAddressed(Vec<u8>),
    /// The host calls the chip at these addresses, and gets no acknowledge.
    NotAcknowledged(Vec<u8>),
    OnlyReads,
}
