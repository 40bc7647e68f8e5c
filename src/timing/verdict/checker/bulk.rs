//! Judges a block's intervals together. The result is that of judging them one by one.
//!
//! A busy bus has few different lengths. Once a length has been judged, a repeat of it sets no
//! record, and unless it would be listed, it needs only to be counted.

use super::IntervalChecker;
use crate::capture::{Span, Ticks, lowest, set_bits};
use crate::pins::{Mask, moments};
use crate::timing::verdict::repeats::Repeats;
use crate::timing::verdict::series::{Buffer, Pairs, Series};
use crate::timing::verdict::stats::Judgement;

#[derive(Clone, Debug)]
pub(super) struct Bulk {
    buffer: Buffer,
    repeats: Repeats,
    /// That of the last block with intervals, if it had one.
    rhythm: Option<Rhythm>,
}

/// A block of evenly spaced moments whose intervals are all equal, as a running clock gives one
/// after another.
#[derive(Clone, Copy, Debug)]
struct Rhythm {
    from: Mask,
    to: Mask,
    step: Ticks,
    length: Ticks,
    count: u32,
    /// How many do not start where the one before in the block ends.
    runs: u32,
    /// Whether the first starts in an earlier block.
    reaches_back: bool,
    /// The moments at which the first and the last end.
    ends: [u8; 2],
}

impl Rhythm {
    fn of(pairs: &Pairs<'_>) -> Option<Self> {
        let (step, (from_earlier, within)) = (pairs.step?, pairs.split());
        let (distance, are_equal) = pairs.shortest_distance(within)?;
        let (length, first) = (Ticks::from(distance) * step, pairs.to.trailing_zeros());
        let is_first_equal = || pairs.span(first as usize).length() == length;
        let has_rhythm =
            are_equal && distance > 0 && from_earlier & from_earlier.wrapping_sub(1) == 0;
        (has_rhythm && is_first_equal()).then(|| Self {
            from: pairs.from,
            to: pairs.to,
            step,
            length,
            count: pairs.to.count_ones(),
            runs: (pairs.to & !(pairs.to << distance)).count_ones(),
            reaches_back: from_earlier != 0,
            ends: [first as u8, pairs.to.ilog2() as u8],
        })
    }
}

impl Bulk {
    #[cold]
    fn new() -> Box<Self> {
        Box::new(Self {
            buffer: [Span::default(); 64],
            repeats: Repeats::default(),
            rhythm: None,
        })
    }
}

/// A change that lies this close to the edge that latches it would be legal on its other side.
#[derive(Clone, Debug)]
pub(crate) struct EitherOrder {
    pub within: Option<Ticks>,
    /// Those that change, for the message.
    pub pins: String,
}

impl EitherOrder {
    #[inline]
    pub fn applies_to(&self, length: Ticks) -> bool {
        self.within.is_some_and(|within| length <= within)
    }
}

impl IntervalChecker {
    #[inline]
    pub fn measure_pairs(&mut self, pairs: &Pairs<'_>, order: &EitherOrder) {
        if pairs.to != 0 && !self.repeat_rhythm(pairs) {
            self.measure_some(pairs, order);
        }
    }

    /// Counts a block that is like the last, and says whether it is.
    #[inline]
    fn repeat_rhythm(&mut self, pairs: &Pairs<'_>) -> bool {
        let Some(Bulk {
            rhythm: Some(rhythm),
            repeats,
            ..
        }) = self.bulk.as_deref_mut()
        else {
            return false;
        };
        let [first, last] = rhythm.ends.map(|at| pairs.ends[usize::from(at) % 64]);
        let is_alike = pairs.from == rhythm.from
            && pairs.to == rhythm.to
            && pairs.step == Some(rhythm.step)
            && (!rhythm.reaches_back || first - pairs.earlier == rhythm.length)
            && self.stats.covers(Span::at(first))
            && self.stats.covers(Span::at(last));
        if !(is_alike && repeats.add_equal(rhythm.length, rhythm.count as usize)) {
            return false;
        }
        for near in self
            .near
            .iter_mut()
            .filter(|near| near.range.contains(&rhythm.length))
        {
            near.follow_runs(first - rhythm.length, last, rhythm.runs);
        }
        true
    }

    #[inline(never)]
    fn measure_some(&mut self, pairs: &Pairs<'_>, order: &EitherOrder) {
        let mut bulk = self.bulk.take().unwrap_or_else(Bulk::new);
        let Bulk {
            buffer,
            repeats,
            rhythm,
        } = &mut *bulk;
        *rhythm = None;
        let (from_earlier, within) = pairs.split();
        if from_earlier != 0 {
            let spans = moments(from_earlier).map(|at| Span::new(pairs.earlier, pairs.ends[at]));
            self.measure_series(
                &Series::gather(spans, !pairs.has_slopes, buffer),
                order,
                repeats,
            );
        }
        match self.measure_even(pairs, within, order, repeats) {
            Some(true) => *rhythm = Rhythm::of(pairs),
            None if within != 0 => {
                let are_apart = !pairs.has_slopes && pairs.from & within == 0;
                let series = Series::gather(pairs.spans_within(within), are_apart, buffer);
                self.measure_series(&series, order, repeats);
            }
            _ => {}
        }
        self.bulk = Some(bulk);
    }

    #[inline(never)]
    pub(super) fn measure_one(&mut self, span: Span, order: &EitherOrder) {
        match order.applies_to(span.length()) {
            true => self.measure_in_either_order(span, span, &order.pins),
            false => self.measure(span),
        }
    }

    /// Whether `measure_in_either_order` may do more than `measure`, for this length or a longer one.
    #[inline]
    fn may_be_reordered(&self, shortest: Ticks, order: &EitherOrder) -> bool {
        let Some(within) = order.within.filter(|&within| shortest <= within) else {
            return false;
        };
        let fails = |length| self.gauge.judge(length) == Judgement::Fail;
        self.gauge.may_read_as_zero(shortest) || fails(shortest) || fails(within)
    }

    /// Where moments are evenly spaced, a shift finds all intervals of one length. If it can measure
    /// those that end at `ends`, it says whether they are equal.
    #[inline]
    fn measure_even(
        &mut self,
        pairs: &Pairs<'_>,
        ends: Mask,
        order: &EitherOrder,
        repeats: &mut Repeats,
    ) -> Option<bool> {
        let (step, (least, are_equal)) = (pairs.step?, pairs.shortest_distance(ends)?);
        let shortest = Ticks::from(least) * step;
        // Which intervals follow each other without a break is simple only in these two cases.
        let is_simple = match are_equal {
            true => self.runs.iter().all(|runs| runs.ignores(shortest)),
            false => self.runs.is_empty() && pairs.from & ends == 0,
        };
        let block = [pairs.ends[0], pairs.ends[63]].map(Span::at);
        if !is_simple || !self.stats.covers_all(&block) || self.may_be_reordered(shortest, order) {
            return None;
        }

        let (mut left, mut unknown, mut near_ends) = (ends, 0, [0; 2]);
        for distance in least.. {
            let equal = left & pairs.from << distance;
            if equal == 0 {
                continue;
            }
            let length = Ticks::from(distance) * step;
            if !repeats.add_equal(length, equal.count_ones() as usize) {
                unknown |= equal;
            }
            for (near, ends) in self.near.iter().zip(&mut near_ends) {
                *ends |= if near.range.contains(&length) {
                    equal
                } else {
                    0
                };
            }
            left ^= equal;
            if left == 0 {
                break;
            }
        }
        for (near, ends) in self.near.iter_mut().zip(near_ends) {
            if let Some(last) = ends.checked_ilog2() {
                let joined = if are_equal && least > 0 {
                    ends << least
                } else {
                    0
                };
                let start = pairs.span(ends.trailing_zeros() as usize).start;
                near.follow_runs(
                    start,
                    pairs.ends[last as usize],
                    (ends & !joined).count_ones(),
                );
            }
        }
        moments(unknown).for_each(|at| self.enter_unknown(pairs.span(at), repeats));
        Some(are_equal)
    }

    #[inline(always)]
    fn measure_series(&mut self, series: &Series<'_>, order: &EitherOrder, repeats: &mut Repeats) {
        let spans = series.spans;
        if !self.stats.covers_all(spans) || self.may_be_reordered(series.shortest, order) {
            return spans.iter().for_each(|&span| self.measure_one(span, order));
        }
        let mut is_near = false;
        for near in &mut self.near {
            is_near |= near.follow_series(series);
        }
        self.runs
            .iter_mut()
            .for_each(|runs| runs.add_series(series));
        if !is_near && self.shortest_pass <= series.shortest && series.longest <= self.longest_pass
        {
            // Such lengths need not repeat: a line that rests has a longer setup at each edge.
            let value = |length: Ticks| length as f32 * self.tick_ns;
            let values = spans.iter().map(|span| value(span.length()));
            return (self.unremarkable)
                .add_all([series.shortest, series.longest].map(value), values);
        }
        let unknown = match series.shortest == series.longest {
            true if repeats.add_equal(series.shortest, spans.len()) => 0,
            true => lowest(spans.len()),
            false => repeats.add_each(spans),
        };
        set_bits(unknown).for_each(|index| self.enter_unknown(spans[index], repeats));
    }

    #[inline(never)]
    fn enter_unknown(&mut self, span: Span, repeats: &mut Repeats) {
        let judgement = self.enter(span, |_| String::new());
        if self.stats.has_listed_all(judgement)
            && let Some((length, count)) = repeats.admit(span.length())
        {
            self.enter_repeats(length, count);
        }
    }

    fn enter_repeats(&mut self, length: Ticks, count: u64) {
        (self.near.iter_mut()).for_each(|near| near.count(length, count));
        if self.gauge.passing.contains(&length) {
            (self.unremarkable).add_many(length as f32 * self.tick_ns, count);
        } else {
            self.stats.counts[self.gauge.judge(length) as usize] += count;
            (self.stats.histogram).add_many(self.gauge.reading_ns(length) as f32, count);
        }
    }

    pub(super) fn enter_all_repeats(&mut self) {
        if let Some(bulk) = self.bulk.take() {
            (bulk.repeats.counted()).for_each(|(length, count)| self.enter_repeats(length, count));
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::sample::select;

    use super::*;
    use crate::capture::Timebase;
    use crate::model::Limit;
    use crate::timing::verdict::TimeResolution;
    use crate::units::Seconds;

    /// A sample is 10 ticks of 1 ns.
    fn checker(min: i64, max: Option<i64>, is_period: bool, window: Span) -> IntervalChecker {
        let timebase = Timebase {
            tick: Seconds::from_ns(1),
            origin: Seconds::default(),
        };
        let mut resolution = TimeResolution::new(timebase, Some(Seconds::from_ns(10)));
        resolution.window = window;
        let limit = Limit {
            min: Some(Seconds::from_ns(min)),
            max: max.map(Seconds::from_ns),
        };
        let checker = IntervalChecker::new(limit, &resolution);
        if is_period {
            checker.in_runs()
        } else {
            checker
        }
    }

    /// Those of clocks and of data, and any.
    fn masks() -> impl Strategy<Value = (Mask, Mask)> {
        const EVEN: Mask = 0x5555_5555_5555_5555;
        prop_oneof![
            select(vec![(EVEN, EVEN), (EVEN, !EVEN), (0, EVEN), (!0, !0)]),
            any::<Mask>().prop_map(|data| (data & EVEN, !EVEN)),
            any::<(Mask, Mask)>(),
        ]
    }

    proptest! {
        #![proptest_config(ProptestConfig { failure_persistence: None, ..Default::default() })]
        #[test]
        fn a_block_at_a_time_is_the_same_as_one_by_one(
            (min, max) in (select(vec![0, 4, 19, 22, 45]), proptest::option::of(45..90_i64)),
            (is_period, ties_pair) in any::<(bool, bool)>(),
            within in select(vec![None, Some(14)]),
            window in select(vec![Span::ALL, Span::ALL, Span::new(1500, 9000)]),
            blocks in prop::collection::vec((masks(), 1..4_i64, prop_oneof![Just(0), any::<u64>()], 1..4_usize), 1..30),
        ) {
            let [mut fast, mut slow] = [(); 2].map(|()| checker(min, max, is_period, window));
            let order = EitherOrder { within, pins: "D".into() };
            let (mut now, mut opened) = (0, 0);
            for ((from, to), samples, jitter, _) in blocks.into_iter().flat_map(|it| vec![it; it.3]) {
                let times = std::array::from_fn(|at| {
                    now += 10 * (samples + (jitter >> at & 1) as Ticks);
                    now
                });
                let step = (jitter == 0).then_some(10 * samples);
                let pairs = Pairs { from, to, ties_pair, earlier: opened, starts: &times, ends: &times, step, has_slopes: false };
                fast.measure_pairs(&pairs, &order);
                for (at, time) in times.into_iter().enumerate() {
                    let (opens, closes) = (from >> at & 1 == 1, to >> at & 1 == 1);
                    if closes {
                        let start = if opens && ties_pair { time } else { opened };
                        slow.measure_one(Span::new(start, time), &order);
                    }
                    opened = if opens { time } else { opened };
                }
            }
            fast.enter_all_repeats();
            prop_assert_eq!(format!("{:?}", fast.near), format!("{:?}", slow.near));
            prop_assert_eq!(format!("{:?}", fast.into_stats()), format!("{:?}", slow.into_stats()));
        }
    }
}
