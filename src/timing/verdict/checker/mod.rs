//! Judges intervals against one limit, and records the results.

mod bulk;

use super::estimate::NearLimit;
use super::histogram::Histogram;
use super::repeats::Repeats;
use super::resolution::{Gauge, TimeResolution};
use super::runs::WorstRun;
use super::stats::{Judgement, RuleStats};
use crate::capture::{Span, Ticks};
use crate::model::Limit;
use crate::units::{hertz, nanoseconds};

pub(crate) use bulk::EitherOrder;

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
    limit: Limit,
    resolution: TimeResolution,
    /// For each end of the limit, where the capture is sampled.
    near: Vec<NearLimit>,
    /// Whether an interval can start where the one before ends.
    may_abut: bool,
    /// Only for periods.
    runs: Vec<WorstRun>,
    repeats: Box<Repeats>,
}

impl IntervalChecker {
    pub fn new(limit: Limit, resolution: &TimeResolution) -> Self {
        let ends = limit.min.into_iter().chain(limit.max);
        let ends = ends.filter(|_| resolution.is_sampled());
        Self {
            gauge: resolution.gauge(limit),
            stats: RuleStats::with_limit(limit.in_ns(), resolution.window),
            tick_ns: resolution.timebase.tick.as_ns() as f32,
            shortest_pass: Ticks::MAX,
            longest_pass: Ticks::MIN,
            unremarkable: Histogram::default(),
            limit,
            resolution: *resolution,
            near: ends.map(|end| NearLimit::new(end, resolution)).collect(),
            may_abut: true,
            runs: Vec::new(),
            repeats: Box::default(),
        }
    }

    /// Has the report show the intervals as frequencies.
    pub fn of_periods(mut self) -> Self {
        self.stats.holds_periods = true;
        self
    }

    /// For intervals of which none starts where another ends. They are quicker to count.
    pub fn apart(mut self) -> Self {
        self.may_abut = false;
        self
    }

    /// Also judges runs of intervals, each of which starts where the last one ended.
    pub fn in_runs(mut self) -> Self {
        let (limit, resolution) = (self.limit, &self.resolution);
        if resolution.is_sampled() {
            (self.runs).extend(limit.min.map(|min| WorstRun::below(min, resolution)));
            (self.runs).extend(limit.max.map(|max| WorstRun::above(max, resolution)));
        }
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
        if !self.stats.covers(span) {
            return self.gauge.judge(interval);
        }
        self.follow(span);
        self.enter(span, message)
    }

    /// The part of a measurement that depends on the one before.
    #[inline(always)]
    fn follow(&mut self, span: Span) {
        if !self.may_abut {
            return;
        }
        self.runs.iter_mut().for_each(|runs| runs.add(span));
        for near in &mut self.near {
            if near.range.contains(&span.length()) {
                near.follow(span, 0);
            }
        }
    }

    /// The rest of it.
    #[inline]
    fn enter(&mut self, span: Span, message: impl FnOnce(f64) -> String) -> Judgement {
        let interval = span.length();
        (self.near.iter_mut()).for_each(|near| near.count(interval, 1));
        if (self.shortest_pass..=self.longest_pass).contains(&interval) {
            self.unremarkable.add(interval as f32 * self.tick_ns);
            return Judgement::Pass;
        }
        self.record(span, message)
    }

    /// As `measure`, for a change that lies only `apart` from the edge that latches it, and that
    /// would be legal on the other side of that edge.
    #[cold]
    pub fn measure_in_either_order(&mut self, span: Span, apart: Span, pins: &str) {
        let is_failure = self.gauge.judge(span.length()) == Judgement::Fail;
        if is_failure || self.gauge.reading_ns(apart.length()) == 0.0 {
            self.stats.either_order.get_or_insert(apart).end = apart.end;
        }
        if !is_failure {
            return self.measure(span);
        }
        self.leave_open(span, || {
            format!("{pins} changes within a sample of the edge that latches it, so on either side")
        });
    }

    /// Enters an inconclusive case that has no value, since its edges may be in the other order.
    pub fn leave_open(&mut self, span: Span, message: impl FnOnce() -> String) {
        (self.stats).record(Judgement::Inconclusive, span, None, message);
    }

    #[inline(never)]
    fn record(&mut self, span: Span, message: impl FnOnce(f64) -> String) -> Judgement {
        let interval = span.length();
        let judgement = self.gauge.judge(interval);
        if self.gauge.passing.contains(&interval) {
            self.shortest_pass = self.shortest_pass.min(interval);
            self.longest_pass = self.longest_pass.max(interval);
        }
        let ns = self.gauge.reading_ns(interval);
        self.stats.record(judgement, span, Some(ns), || message(ns));
        judgement
    }

    /// Where no single period fails, a run of them may.
    fn judge_runs(&mut self) {
        let has_failed = self.stats.counts[Judgement::Fail as usize] > 0;
        let proof = self.runs.iter().find_map(WorstRun::proof);
        let Some(run) = proof.filter(|_| !has_failed) else {
            return;
        };
        let mean = self.resolution.timebase.duration_ns(run.span.length()) / run.periods as f64;
        let shown = match self.stats.holds_periods {
            true => hertz(1e9 / mean),
            false => nanoseconds(mean),
        };
        let message = format!(
            "{} cycles in a row average {shown}, so at least one of them breaks the limit",
            run.periods
        );
        self.stats.fail_among(run.span, mean, message);
    }

    pub fn into_stats(mut self) -> RuleStats {
        self.enter_all_repeats();
        self.judge_runs();
        let stats = &mut self.stats;
        stats.pass_many(self.unremarkable.total());
        stats.histogram.absorb(&self.unremarkable);
        stats.sample_ns = self.resolution.uncertainty.as_ns();
        let worst = stats.worst.as_ref();
        if let Some((value, margin)) = worst.and_then(|case| case.value.zip(case.margin)) {
            stats.shortfall = self.resolution.shortfall(-margin);
            let estimates = self.near.iter().filter_map(|near| near.estimate(value));
            stats.estimate = estimates.max_by_key(|estimate| estimate.count);
        }
        self.stats
    }
}
