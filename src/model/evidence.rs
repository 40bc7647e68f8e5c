//! What a second pass over a capture adds to its report: drawings and nearby transfers.

use super::canvas::Canvas;
use super::{Transfer, Window};

/// The drawings of one rule's worst case.
#[derive(Clone, Debug)]
pub(crate) struct Exhibit {
    pub rule: String,
    /// The two edges, with an arrow for the measured interval.
    pub close_up: Option<Canvas>,
    /// All pins during the transfers around it.
    pub context: Option<Canvas>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Evidence {
    pub exhibits: Vec<Exhibit>,
    /// The transfers near a finding, in time order, each with its number in the capture.
    pub transfers: Vec<(u64, Transfer)>,
}

/// How many transfers are kept on each side of a finding's edge.
pub(crate) const NEIGHBOURS: usize = 2;

impl Evidence {
    /// The index of the first transfer that ends at or after `time`.
    pub fn place_of(&self, time: f64) -> usize {
        (self.transfers).partition_point(|(_, transfer)| transfer.end_ns < time)
    }

    /// The transfer under way at `time`.
    pub fn at(&self, time: f64) -> Option<&Transfer> {
        let (_, transfer) = self.transfers.get(self.place_of(time))?;
        (transfer.start_ns <= time).then_some(transfer)
    }

    /// The transfers at the ends of `span`. If there are none, those before and after it.
    pub fn around(&self, span: Window) -> [Option<&Transfer>; 2] {
        let get = |place: Option<usize>| Some(&self.transfers.get(place?)?.1);
        match span.ends().map(|time| self.at(time)) {
            [None, None] => [
                get(self.place_of(span.start).checked_sub(1)),
                get(Some(self.place_of(span.start))),
            ],
            [first, last] => [first.or(last), last.or(first)],
        }
    }
}
