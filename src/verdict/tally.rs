//! Judges intervals against one limit, and enters them in a ledger.

use super::histogram::Histogram;
use super::ledger::{Judgement, Ledger};
use super::ruler::{Gauge, Limit, Ruler};
use crate::capture::{Span, Ticks};

/// A rule whose limit varies, as a wait does with the instruction, has a tally for each limit.
#[derive(Clone, Debug)]
pub(crate) struct Tally {
    gauge: Gauge,
    ledger: Ledger,
    tick_ns: f32,
    /// Passing intervals between these two set no record, and need only be counted.
    shortest_pass: Ticks,
    longest_pass: Ticks,
    unremarkable: Histogram,
}

impl Tally {
    pub fn new(limit: Limit, ruler: &Ruler) -> Self {
        Self {
            gauge: ruler.gauge(limit),
            ledger: Ledger::with_limit(limit.in_ns(), ruler.window),
            tick_ns: ruler.timebase.tick.as_ns() as f32,
            shortest_pass: Ticks::MAX,
            longest_pass: Ticks::MIN,
            unremarkable: Histogram::default(),
        }
    }

    /// Has the report show the intervals as frequencies.
    pub fn of_periods(mut self) -> Self {
        self.ledger.holds_periods = true;
        self
    }

    /// Judges `span`, which is negative if it ends before it starts.
    #[inline]
    pub fn measure(&mut self, span: Span) {
        self.measure_with(span, |_| String::new());
    }

    /// As `measure`. For a case that is kept, `message` gets its length in nanoseconds.
    #[inline]
    pub fn measure_with(&mut self, span: Span, message: impl FnOnce(f64) -> String) -> Judgement {
        let interval = span.length();
        if (self.shortest_pass..=self.longest_pass).contains(&interval) && self.ledger.covers(span)
        {
            self.unremarkable.add(interval as f32 * self.tick_ns);
            return Judgement::Pass;
        }
        self.record(span, message)
    }

    #[inline(never)]
    fn record(&mut self, span: Span, message: impl FnOnce(f64) -> String) -> Judgement {
        let interval = span.length();
        let judgement = self.gauge.judge(interval);
        if self.gauge.passing.contains(&interval) && self.ledger.covers(span) {
            self.shortest_pass = self.shortest_pass.min(interval);
            self.longest_pass = self.longest_pass.max(interval);
        }
        let ns = self.gauge.reading_ns(interval);
        self.ledger
            .record(judgement, span, Some(ns), || message(ns));
        judgement
    }

    pub fn into_ledger(mut self) -> Ledger {
        self.ledger.pass_many(self.unremarkable.total());
        self.ledger.histogram.absorb(&self.unremarkable);
        self.ledger
    }
}
