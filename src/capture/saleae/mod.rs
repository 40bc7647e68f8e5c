//! The files of Saleae's Logic 2: its own [`session`], and the binary [`export`].

pub(super) mod export;
mod meta;
mod runs;
pub(super) mod session;

/// Every file of a channel starts with this, a version and a type.
const MARK: &[u8] = b"<SALEAE>";

const EXPORT_CSV: &str = "in Logic 2, choose File > Export Data (Raw Data), and export as CSV";
