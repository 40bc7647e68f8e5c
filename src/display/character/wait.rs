//! A fixed time that the host must let pass after some event.

use crate::capture::{Span, Ticks};
use crate::model::Limit;
use crate::timing::verdict::{IntervalChecker, TimeResolution};
use crate::units::{Seconds, nanoseconds};

pub(super) struct Wait {
    pub checker: IntervalChecker,
    pub time: Seconds,
    after: &'static str,
}

impl Wait {
    pub fn new(time: Seconds, after: &'static str, resolution: &TimeResolution) -> Self {
        let checker = IntervalChecker::new(Limit::at_least(time), resolution);
        Self {
            checker,
            time,
            after,
        }
    }

    pub fn measure(&mut self, what: &str, from: Ticks, to: Ticks) {
        self.checker.measure_with(Span::new(from, to), |ns| {
            let (wait, after, time) = (nanoseconds(ns), self.after, self.time);
            format!("{what} starts {wait} after {after}, which needs {time}")
        });
    }
}
