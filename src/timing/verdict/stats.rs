//! The record of one check: exact counts, the worst case, a histogram and the first findings.

use super::histogram::Histogram;
use super::sightings::{self, Sighting};
use crate::capture::Span;
use crate::model::{Bounds, Estimate};

/// How many failures of a rule are listed, and how many inconclusive cases, besides the worst.
pub(crate) const MAX_FINDINGS: u64 = 100;

/// What one measurement shows, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Judgement {
    Pass,
    /// 0 against a limit of 0, which no sample rate settles and which counts against nothing.
    Harmless,
    Inconclusive,
    Fail,
}

impl Judgement {
    /// Judges a value that is known only to lie between `least` and `most`.
    pub fn of_range(least: f64, most: f64, limit: Bounds) -> Self {
        let min = limit.min.unwrap_or(f64::NEG_INFINITY);
        let max = limit.max.unwrap_or(f64::INFINITY);
        if most < min || least > max {
            Self::Fail
        } else if least >= min && most <= max {
            Self::Pass
        } else {
            Self::Inconclusive
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Case {
    pub judgement: Judgement,
    pub span: Span,
    pub value: Option<f64>,
    /// How far the value lies inside the limit.
    pub margin: Option<f64>,
    /// Empty where the rule's name, value and limit say it all.
    pub message: String,
}

impl Case {
    pub fn is_worse_than(&self, other: &Self) -> bool {
        self.judgement > other.judgement
            || self.judgement == other.judgement && self.margin < other.margin
    }
}

/// Takes judged cases. One that ends outside the window is left out.
#[derive(Clone, Debug)]
pub(crate) struct RuleStats {
    pub(super) limit: Option<Bounds>,
    window: Span,
    /// Indexed by [`Judgement`].
    pub(super) counts: [u64; 4],
    pub(super) observed: Option<(f64, f64)>,
    pub(super) histogram: Histogram,
    pub(super) worst: Option<Case>,
    pub(super) kept: Vec<Case>,
    /// Whether the values are periods in nanoseconds, to be shown as frequencies.
    pub(super) holds_periods: bool,
    /// Of the inconclusive values, before any conversion to frequencies.
    pub(super) estimate: Option<Estimate>,
    /// The sample period in nanoseconds, where values are intervals between sampled edges.
    pub(super) sample_ns: f64,
    /// By how much the worst value must change to read as a pass.
    pub(super) shortfall: f64,
    /// From the first to the last case in which the other order of two edges latches another value.
    pub either_order: Option<Span>,
}

impl RuleStats {
    /// For a rule that holds or breaks, and measures nothing.
    pub fn new(window: Span) -> Self {
        Self {
            limit: None,
            window,
            counts: [0; 4],
            observed: None,
            histogram: Histogram::default(),
            worst: None,
            kept: Vec::new(),
            holds_periods: false,
            estimate: None,
            sample_ns: 0.0,
            shortfall: 0.0,
            either_order: None,
        }
    }

    /// For a rule that holds values against `limit`.
    pub fn with_limit(limit: Bounds, window: Span) -> Self {
        Self {
            limit: Some(limit),
            ..Self::new(window)
        }
    }

    #[inline]
    pub(super) fn covers(&self, span: Span) -> bool {
        self.window.contains(span.end.max(span.start))
    }

    #[inline(always)]
    pub(super) fn covers_all(&self, spans: &[Span]) -> bool {
        self.window == Span::ALL || spans.iter().all(|&span| self.covers(span))
    }

    /// Whether a further case with this judgement is too late to be listed.
    pub(super) fn has_listed_all(&self, judgement: Judgement) -> bool {
        judgement == Judgement::Pass || self.counts[judgement as usize] >= MAX_FINDINGS
    }

    #[inline]
    pub fn pass(&mut self, span: Span) {
        self.counts[Judgement::Pass as usize] += u64::from(self.covers(span));
    }

    /// Enters passes that the caller knows to lie in the window.
    pub fn pass_many(&mut self, count: u64) {
        self.counts[Judgement::Pass as usize] += count;
    }

    pub fn fail(&mut self, span: Span, message: impl FnOnce() -> String) {
        self.record(Judgement::Fail, span, None, message);
    }

    /// A pass if the rule `holds`, else a failure.
    #[inline]
    pub fn expect(&mut self, holds: bool, span: Span, message: impl FnOnce() -> String) {
        if holds {
            self.pass(span);
        } else {
            self.fail(span, message);
        }
    }

    /// Enters a case. `message` is called only for one that is kept.
    pub fn record(
        &mut self,
        judgement: Judgement,
        span: Span,
        value: Option<f64>,
        message: impl FnOnce() -> String,
    ) {
        if !self.covers(span) {
            return;
        }
        self.counts[judgement as usize] += 1;
        if let Some(value) = value {
            let (least, most) = self.observed.unwrap_or((value, value));
            self.observed = Some((least.min(value), most.max(value)));
            self.histogram.add(value as f32);
        }

        let mut case = Case {
            judgement,
            span,
            value,
            margin: self.limit.zip(value).and_then(|(l, value)| l.margin(value)),
            message: String::new(),
        };
        let is_listed =
            judgement != Judgement::Pass && self.counts[judgement as usize] <= MAX_FINDINGS;
        let is_worst = self.worst.as_ref().is_none_or(|w| case.is_worse_than(w));
        if is_listed || is_worst {
            case.message = message();
            if is_listed {
                sightings::report(Sighting::Listed(span));
                self.kept.push(case.clone());
            }
            if is_worst {
                sightings::report(Sighting::Worst(span, self.worst.as_ref().map(|w| w.span)));
                self.worst = Some(case);
            }
        }
    }

    /// Judges a value that is known only to lie between `least` and `most`.
    pub fn record_between(
        &mut self,
        [least, value, most]: [f64; 3],
        span: Span,
        message: impl FnOnce() -> String,
    ) {
        let limit = self.limit.unwrap_or_default();
        let judgement = Judgement::of_range(least, most, limit);
        self.record(judgement, span, Some(value), message);
        if !self.covers(span) {
            return;
        }
        let margins = [least, most].map(|end| limit.margin(end).unwrap_or_default());
        if judgement == Judgement::Fail {
            self.shortfall = self.shortfall.max(-margins[0]).max(-margins[1]);
        } else if judgement == Judgement::Inconclusive {
            let mean = self.estimate.get_or_insert(Estimate {
                value,
                error: 0.0,
                count: 0,
            });
            mean.count += 1;
            mean.value += (value - mean.value) / mean.count as f64;
            mean.error += ((most - value).max(value - least) - mean.error) / mean.count as f64;
        }
    }

    /// Fails one of the inconclusive cases in `span`, which is known to hold a failure somewhere.
    pub(super) fn fail_among(&mut self, span: Span, mean: f64, message: String) {
        let open = &mut self.counts[Judgement::Inconclusive as usize];
        *open = open.saturating_sub(1);
        self.counts[Judgement::Fail as usize] += 1;
        let is_within = |case: &Case| span.contains(case.span.end) && span.start <= case.span.start;
        if let Some(place) = self.kept.iter().position(is_within) {
            self.kept.remove(place);
        }
        let case = Case {
            judgement: Judgement::Fail,
            span,
            value: Some(mean),
            margin: self.limit.and_then(|limit| limit.margin(mean)),
            message,
        };
        self.kept.push(case.clone());
        self.worst = Some(case);
    }

    pub fn has_cases_without_max(&self) -> bool {
        self.total() > 0 && self.limit.is_some_and(|limit| limit.max.is_none())
    }

    pub fn has_only_passes(&self) -> bool {
        self.counts[Judgement::Pass as usize] == self.total()
    }

    /// How many cases it has taken.
    pub fn total(&self) -> u64 {
        self.counts.iter().sum()
    }
}
