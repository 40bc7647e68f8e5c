//! A fixed time that the host must let pass after some event.

use crate::capture::{Span, Ticks};
use crate::units::{Seconds, nanoseconds};
use crate::verdict::{Limit, Ruler, Tally};

pub(super) struct Wait {
    pub tally: Tally,
    pub time: Seconds,
    after: &'static str,
}

impl Wait {
    pub fn new(time: Seconds, after: &'static str, ruler: &Ruler) -> Self {
        let tally = Tally::new(Limit::at_least(time), ruler);
        Self { tally, time, after }
    }

    pub fn measure(&mut self, what: &str, from: Ticks, to: Ticks) {
        self.tally.measure_with(Span::new(from, to), |ns| {
            let (wait, after, time) = (nanoseconds(ns), self.after, self.time);
            format!("{what} starts {wait} after {after}, which needs {time}")
        });
    }
}
