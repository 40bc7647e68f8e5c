//! What a recording of a capture adds to its report: drawings, nearby transfers and the viewer.

use super::canvas::Canvas;
use super::{Transfer, Window};

/// The drawings of one rule's worst case.
#[derive(Clone, Debug)]
pub(crate) struct WorstCase {
    pub rule: String,
    /// The two edges, with an arrow for the measured interval.
    pub close_up: Option<Canvas>,
    /// All pins during the transfers around it.
    pub context: Option<Canvas>,
}

/// What it takes to draw a finding's arrow, besides the finding.
#[derive(Clone, Debug)]
pub(crate) struct Dimensioning {
    /// The rules that are measured backwards from their strobe.
    pub setups: Vec<String>,
    /// The rules behind a port expander, whose outputs change together at any sample rate.
    pub behind_expander: Vec<String>,
    pub uncertainty_ns: f64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Illustrations {
    /// `None` where the findings are no intervals between edges.
    pub dimensioning: Option<Dimensioning>,
    /// The capture's signals, where no chip's rules could be applied to them.
    pub signals: Option<Canvas>,
    /// The packed recording that the page's script shows.
    pub viewer: Option<Vec<String>>,
    /// The command that shows another stretch of the capture, given `--from` and `--to`.
    pub command: Vec<String>,
    pub worst_cases: Vec<WorstCase>,
    /// The transfers near a finding, in time order, each with its number in the capture.
    pub transfers: Vec<(u64, Transfer)>,
}

/// How many transfers are kept on each side of a finding's edge.
pub(crate) const NEIGHBOURS: usize = 2;

impl Illustrations {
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
