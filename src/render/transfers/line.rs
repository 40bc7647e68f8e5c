//! One line of the listing as text.

use std::fmt;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};

use crate::model::{Transfer, TransferKind};
use crate::units::instant;

#[derive(Clone, Debug)]
pub(super) struct Line {
    pub start_ns: f64,
    pub end_ns: f64,
    /// `None` for a remark on the lines above.
    pub kind: Option<TransferKind>,
    pub value: String,
    pub meaning: String,
    /// A hash of all that it says but its times, and but the values of a long run of data.
    pub pattern: u64,
    /// A hash of those values.
    pub data: u64,
    /// Whether its end is worth showing.
    pub is_run: bool,
}

impl Line {
    pub fn of(transfer: &Transfer) -> Self {
        let digits = hex(transfer);
        Self {
            start_ns: transfer.start_ns,
            end_ns: transfer.end_ns,
            kind: Some(transfer.kind),
            value: if transfer.value().is_some() {
                format!("0x{digits}")
            } else {
                digits
            },
            meaning: transfer.meaning.clone(),
            pattern: hash((transfer.kind as u8, transfer.value(), &transfer.meaning)),
            data: 0,
            is_run: false,
        }
    }
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = self.kind.map(|kind| kind.to_string()).unwrap_or_default();
        write!(
            f,
            "{:>15}  {kind:7}  {:>4}  {}",
            instant(self.start_ns),
            self.value,
            self.meaning
        )?;
        match self.is_run {
            true => write!(f, ", until {}", instant(self.end_ns)),
            false => Ok(()),
        }
    }
}

impl Transfer {
    /// The byte or the word.
    pub(super) fn value(&self) -> Option<u32> {
        self.word.or(self.byte.map(u32::from))
    }
}

/// With a `?` for each digit where a bit is unknown.
pub(super) fn hex(transfer: &Transfer) -> String {
    let digits = usize::from(transfer.bits.unwrap_or(8).div_ceil(4)).max(2);
    (transfer.value()).map_or("?".repeat(digits), |value| format!("{value:0digits$X}"))
}

pub(super) fn hash(value: impl Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(value)
}

/// `1,024`.
pub(super) fn with_commas(count: u64) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", with_commas(count / 1000), count % 1000),
    }
}
