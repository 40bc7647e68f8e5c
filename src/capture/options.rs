//! What the caller says about a file.

use std::num::NonZeroUsize;

use super::chunks;
use crate::units::{Hertz, Seconds};

/// What a file does not say about its own time axis, or says wrongly.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct OpenOptions {
    /// Overrides the file's sample rate, and is the time base of a file that has none.
    pub sample_rate: Option<Hertz>,
    /// Overrides the unit of a dump's or a table's times.
    pub timescale: Option<Seconds>,
    /// How many bytes are decoded at a time. No result depends on it, as tests can show with this.
    pub chunk_size: Option<NonZeroUsize>,
    /// Has a check take every change and every bit alone. It is slower, and no result depends on it.
    pub no_shortcuts: bool,
}

impl OpenOptions {
    pub(super) fn chunk_bytes(&self) -> usize {
        (self.chunk_size).map_or(chunks::DEFAULT_SIZE, |size| size.get().min(1 << 24))
    }
}
