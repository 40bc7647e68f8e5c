//! The limits on a capture, each far above real use. `docs/limits.md` lists them.

#[derive(Clone, Copy, Debug)]
pub(super) struct Limit {
    pub what: &'static str,
    pub most: usize,
}

impl Limit {
    const fn new(what: &'static str, most: usize) -> Self {
        Self { what, most }
    }

    /// Gives back an amount that is within the limit.
    pub fn admit(self, amount: impl TryInto<usize>) -> Result<usize, Self> {
        let amount = amount.try_into().ok();
        amount.filter(|amount| *amount <= self.most).ok_or(self)
    }
}

const MIB: usize = 1 << 20;

pub(super) const TOKEN: Limit = Limit::new("the length of a word in bytes", 2 * MIB);
pub(super) const SIGNALS: Limit = Limit::new("the number of signals", 2_000_000);
pub(super) const WIDTH: Limit = Limit::new("the width of a vector", MIB);
pub(super) const DEPTH: Limit = Limit::new("the depth of scopes", 256);
pub(super) const NAME: Limit = Limit::new("the length of a name in bytes", 4096);
pub(super) const ALL_NAMES: Limit = Limit::new("the size of all scoped names in bytes", 512 * MIB);
pub(super) const LINE: Limit = Limit::new("the length of a line in bytes", MIB);
pub(super) const CHANNELS: Limit = Limit::new("the number of channels or columns", 4096);
pub(super) const METADATA: Limit = Limit::new("the size of the session's metadata in bytes", MIB);
pub(super) const SALEAE_METADATA: Limit = Limit::new("the size of `meta.json` in bytes", 4 * MIB);
pub(super) const CHUNK: Limit = Limit::new("the size of a chunk of runs in bytes", 64 * MIB);
pub(super) const TRACKS: Limit = Limit::new("the number of an instrument's channels", 256);
pub(super) const SEGMENTS: Limit = Limit::new("the number of segments", 1_000_000);
pub(super) const UNIT: Limit = Limit::new("the size of a logic sample in bytes", 512);
pub(super) const MEMBERS: Limit = Limit::new("the number of members in the archive", 1_000_000);
pub(super) const WINDOWS: Limit = Limit::new("the number of an ILA's windows", 1_000_000);
pub(super) const MERGED: Limit = Limit::new("the number of files", 128);
pub(super) const BLOCK: Limit =
    Limit::new("the unpacked size of an FST block in bytes", 1024 * MIB);
pub(super) const UNPACKED: Limit = Limit::new("the unpacked size of the file in MiB", 16 << 10);
