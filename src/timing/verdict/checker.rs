//! Judges intervals against one limit, and records the results.

use super::histogram::Histogram;
use super::resolution::{Gauge, TimeResolution};
use super::stats::{Judgement, RuleStats};
use crate::capture::{Span, Ticks};
use crate::model::Limit;

/// A rule whose limit varies, as a wait does with the instruction, has a checker for each limit.
#[derive(Clone, Debug)]
pub(crate) struct IntervalChecker {
    gauge: Gauge,
    stats: RuleStats,
    tick_ns: f32,
    /// Passing intervals between these two set no record, and need only be counted.
    shortest_pass: Ticks,
    longest_pass: Ticks,
    unremarkable: Histogram,
}

impl IntervalChecker {
    pub fn new(limit: Limit, resolution: &TimeResolution) -> Self {
        Self {
            gauge: resolution.gauge(limit),
            stats: RuleStats::with_limit(limit.in_ns(), resolution.window),
            tick_ns: resolution.timebase.tick.as_ns() as f32,
            shortest_pass: Ticks::MAX,
            longest_pass: Ticks::MIN,
            unremarkable: Histogram::default(),
        }
    }

    /// Has the report show the intervals as frequencies.
    pub fn of_periods(mut self) -> Self {
        self.stats.holds_periods = true;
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
        if (self.shortest_pass..=self.longest_pass).contains(&interval) && self.stats.covers(span) {
            self.unremarkable.add(interval as f32 * self.tick_ns);
            return Judgement::Pass;
        }
        self.record(span, message)
    }

    #[inline(never)]
    fn record(&mut self, span: Span, message: impl FnOnce(f64) -> String) -> Judgement {
        let interval = span.length();
        let judgement = self.gauge.judge(interval);
        if self.gauge.passing.contains(&interval) && self.stats.covers(span) {
            self.shortest_pass = self.shortest_pass.min(interval);
            self.longest_pass = self.longest_pass.max(interval);
        }
        let ns = self.gauge.reading_ns(interval);
        self.stats.record(judgement, span, Some(ns), || message(ns));
        judgement
    }

    pub fn into_stats(mut self) -> RuleStats {
        self.stats.pass_many(self.unremarkable.total());
        self.stats.histogram.absorb(&self.unremarkable);
        self.stats
    }
}
