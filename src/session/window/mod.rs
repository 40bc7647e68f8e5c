//! Stretches of a capture, reduced to what a drawing can show.
//!
//! However many edges a window holds, its contents have a bounded size. Times are nanoseconds on
//! the capture's own axis.

mod envelope;
mod record;
mod row;
mod strip;

use crate::display::Transfer;
use crate::model::Window;

pub(crate) use envelope::Column;
pub(crate) use record::{each_transfer, extent, record};
pub(crate) use row::Row;
pub(crate) use strip::{Stretch, Word};

#[derive(Clone, Debug)]
pub(crate) enum Trace {
    /// The number of wires, and their values over time.
    Logic(usize, Vec<Stretch<Word>>),
    /// The voltage, and for a pin its low and high thresholds.
    Analog(Vec<Column>, Option<(f64, f64)>),
}

#[derive(Clone, Debug)]
pub(crate) struct Lane {
    pub name: String,
    pub trace: Trace,
}

/// What one window holds.
#[derive(Clone, Debug)]
pub(crate) struct WindowContents {
    pub window: Window,
    /// One for each row, in their order.
    pub lanes: Vec<Lane>,
    pub transfers: Vec<Stretch<Transfer>>,
}
