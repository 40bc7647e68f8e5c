//! What the parsers share.

use std::env;

pub type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

/// As large as wavelint's chunks.
pub const BUFFER: usize = 1 << 17;

pub fn path() -> Result<String> {
    Ok(env::args().nth(1).ok_or("name a file")?)
}
