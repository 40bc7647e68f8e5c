//! What a second reading of a capture adds to its report: drawings, and the transfers nearby.

use super::canvas::Canvas;
use super::{Transfer, Window};

/// The worst case of one rule.
#[derive(Clone, Debug)]
pub(crate) struct Exhibit {
    pub rule: String,
    /// Its two edges, with the dimension between them.
    pub close_up: Option<Canvas>,
    /// All pins during the transfers around it.
    pub context: Option<Canvas>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Evidence {
    pub exhibits: Vec<Exhibit>,
    /// Those near a finding, in time order, each with its number among all of the capture's.
    pub transfers: Vec<(u64, Transfer)>,
}

/// How many transfers are kept on each side of a finding's edge.
pub(crate) const NEIGHBOURS: usize = 2;

impl Evidence {
    /// The place of the first transfer that is not over by `time`.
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
