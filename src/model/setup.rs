//! What the user knows about the board and the capture.

use std::fmt;
use std::num::NonZeroU16;
use std::str::FromStr;

use crate::units::{Hertz, ParseQuantityError, Seconds, Volts};

/// How a capture is to be read against a spec. The default finds bus and pins by name.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Setup {
    /// The bus; by default, the one whose pins the capture has.
    pub bus: Option<String>,
    /// Assignments such as `E=D2`, `DB4..DB7=D0..D3`, `CS1=!sel` or `RW=low`.
    pub pins: Vec<String>,
    /// The scope in which to look for pins, such as `tb.dut`.
    pub scope: Option<String>,
    /// The supply voltage. Without it, the limits of the lowest supply range apply.
    pub vdd: Option<Volts>,
    /// The frequency of the chip's oscillator; by default, nominal.
    pub fosc: Option<Fosc>,
    /// Whether the chip runs on an external clock.
    pub external_clock: bool,
    /// When the supply came up, on the capture's axis.
    pub power_on: Option<Seconds>,
    /// Nothing that ends before this time is judged.
    pub from: Option<Seconds>,
    /// Nothing that ends after this time is judged.
    pub to: Option<Seconds>,
    /// The moment whose screen is given; by default, the end of the capture.
    pub screen_at: Option<Seconds>,
    /// The panel's size; by default 16x2 characters, or every dot that the chip drives.
    pub panel: Option<Panel>,
    /// How far the picture is turned.
    pub rotation: Option<Rotation>,
    /// Whether it is then mirrored, left to right.
    pub mirror: bool,
    /// What the board ties, such as `supply=external`. The spec declares the names.
    pub straps: Vec<String>,
    /// The pins on a port expander's bits, from P0; by default, as the spec has them.
    /// `BL` is the backlight, and `-` a bit that drives nothing.
    pub expander: Vec<String>,
    /// Which chip of a cascade to follow: SA0 · 4 + A1 · 2 + A0. By default, the first addressed.
    pub chip: Option<u8>,
    /// The I2C address of a port expander; by default, the first of the spec's that strobes the chip.
    pub address: Option<u8>,
    /// Whether the model ignores an access that comes while it is busy, as a real chip may.
    pub drop_busy: bool,
    /// Whether the rules on what the chip drives are left out, for a testbench whose chip is a stub.
    pub host_only: bool,
    /// Whether an ML9044A's CSR pin is high, so that it scans its COMs from last to first.
    pub csr_high: bool,
    /// Whether its SSR pin is high, so that its SEGs run from last to first.
    pub ssr_high: bool,
}

/// A panel's width and height, in characters or in dots: `20x4`, `128x64`, or with the
/// column and the row at which it starts, `128x64+4+0`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Panel {
    pub(crate) columns: usize,
    pub(crate) rows: usize,
    pub(crate) origin: Option<[usize; 2]>,
}

/// Text that is no panel size.
#[derive(Debug, thiserror::Error)]
#[error("this is no panel size; write columns by rows, such as 16x2, 128x64 or 128x64+4+0")]
#[non_exhaustive]
pub struct ParsePanelError;

impl FromStr for Panel {
    type Err = ParsePanelError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let count = |text: &str| {
            text.trim()
                .parse::<NonZeroU16>()
                .ok()
                .map(|n| n.get().into())
        };
        let (columns, rest) = text.split_once(['x', 'X', '×']).ok_or(ParsePanelError)?;
        let offset = |text: &str| text.trim().parse::<u16>().map_err(|_| ParsePanelError);
        // A sign in front of the rows is no offset.
        let rest = rest.trim().trim_start_matches('+');
        let (rows, origin) = match rest.split('+').collect::<Vec<_>>()[..] {
            [rows] => (rows, None),
            [rows, x, y] => (rows, Some([offset(x)?.into(), offset(y)?.into()])),
            _ => return Err(ParsePanelError),
        };
        let (columns, rows) = count(columns).zip(count(rows)).ok_or(ParsePanelError)?;
        Ok(Self {
            columns,
            rows,
            origin,
        })
    }
}

impl fmt::Display for Panel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.columns, self.rows)?;
        self.origin.map_or(Ok(()), |[x, y]| write!(f, "+{x}+{y}"))
    }
}

/// A clockwise turn of the picture: `0`, `90`, `180` or `270`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rotation(u8);

/// Text that is no rotation.
#[derive(Debug, thiserror::Error)]
#[error("this is no rotation; write 90, 180 or 270")]
#[non_exhaustive]
pub struct ParseRotationError;

impl Rotation {
    pub(crate) fn quarter_turns(self) -> u8 {
        self.0
    }
}

impl FromStr for Rotation {
    type Err = ParseRotationError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let degrees = text.trim().trim_end_matches('°');
        let turns = ["0", "90", "180", "270"]
            .iter()
            .position(|known| *known == degrees);
        turns
            .map(|turns| Self(turns as u8))
            .ok_or(ParseRotationError)
    }
}

/// An oscillator's frequency: `min`, `max`, or a value such as `270kHz`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fosc {
    /// The slowest that the datasheet allows.
    Min,
    /// The fastest that it allows.
    Max,
    /// A known frequency.
    At(Hertz),
}

impl FromStr for Fosc {
    type Err = ParseQuantityError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.trim().to_lowercase().as_str() {
            "min" => Ok(Self::Min),
            "max" => Ok(Self::Max),
            _ => text.parse().map(Self::At),
        }
    }
}
