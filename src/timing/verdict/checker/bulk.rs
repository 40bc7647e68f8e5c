//! Judges a block's intervals together. The result is that of judging them one by one.
//!
//! A busy bus has few different lengths. Once a length has been judged, a repeat of it sets no
//! record, and unless it would be listed, it needs only to be counted.

use std::ops::RangeInclusive;

use super::IntervalChecker;
use crate::capture::{Cpu, Lanes, Span, Ticks};
use crate::pins::{Mask, moments};
use crate::timing::verdict::pairs::Pairs;
use crate::timing::verdict::stats::Judgement;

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
    #[inline(always)]
    pub fn measure_pairs(&mut self, cpu: Cpu, pairs: &Pairs<'_>, order: &EitherOrder) {
        if pairs.to == 0 {
            return;
        }
        let Some(offsets) = pairs.block.offsets().filter(|_| self.covers_block(pairs)) else {
            return self.measure_each(*pairs, order);
        };
        let (mut from_earlier, within) = pairs.split();
        if from_earlier & from_earlier.wrapping_sub(1) != 0 {
            from_earlier ^= self.count_resting(pairs, from_earlier, order);
        }
        for at in moments(from_earlier) {
            let span = Span::new(pairs.earlier, pairs.block.ends[at]);
            self.follow(span);
            if !self.repeats.add_equal(span.length(), 1) {
                self.enter_new(span, order);
            }
        }
        if within != 0 {
            let unknown = if let Some(step) = pairs.step()
                && let Some(unknown) = self.count_even(pairs, within, step)
            {
                unknown
            } else {
                self.count_uneven(cpu, pairs, within, offsets)
            };
            for at in moments(unknown) {
                self.enter_new(pairs.span(at), order);
            }
        }
    }

    #[inline(always)]
    fn covers_block(&self, pairs: &Pairs<'_>) -> bool {
        let ends = [pairs.to.trailing_zeros(), pairs.to.ilog2()];
        let ends = ends.map(|at| Span::at(pairs.block.ends[at as usize % 64]));
        self.stats.covers_all(&ends)
    }

    #[inline(never)]
    fn measure_each(&mut self, pairs: Pairs<'_>, order: &EitherOrder) {
        (pairs.spans(pairs.to)).for_each(|span| self.measure_one(span, order));
    }

    #[inline]
    fn measure_one(&mut self, span: Span, order: &EitherOrder) {
        match order.applies_to(span.length()) {
            true => self.measure_in_either_order(span, span, &order.pins),
            false => self.measure(span),
        }
    }

    /// A line that rests has a longer setup at each edge, so that no length repeats. Counts the
    /// intervals at `ends` if none is remarkable, and gives those that it has counted.
    #[inline(always)]
    fn count_resting(&mut self, pairs: &Pairs<'_>, ends: Mask, order: &EitherOrder) -> Mask {
        let length = |at: usize| pairs.block.ends[at % 64] - pairs.earlier;
        let [shortest, longest] =
            [ends.trailing_zeros(), ends.ilog2()].map(|at| length(at as usize));
        let is_plain = self.shortest_pass <= shortest
            && longest <= self.longest_pass
            && !order.applies_to(shortest)
            && !self.may_abut
            && !self.near.iter().any(|near| near.meets(shortest, longest));
        if !is_plain {
            return 0;
        }
        let value = |length: Ticks| length as f32 * self.tick_ns;
        if !(self.unremarkable).add_if_in_one_bin([shortest, longest].map(value), ends.count_ones())
        {
            for at in moments(ends) {
                self.unremarkable.add(value(length(at)));
            }
        }
        ends
    }

    /// Where moments are evenly spaced, a shift finds all intervals of one length. Gives those of
    /// `ends` whose lengths are new, or `None` if they may abut and differ.
    #[inline(always)]
    fn count_even(&mut self, pairs: &Pairs<'_>, ends: Mask, step: Ticks) -> Option<Mask> {
        let (mut left, mut unknown) = (ends, 0);
        let (mut from, mut length) = match pairs.ties_pair {
            true => (pairs.from, 0),
            false => (pairs.from << 1, step),
        };
        while left != 0 {
            while left & from == 0 {
                (from, length) = (from << 1, length + step);
            }
            let equal = left & from;
            if self.may_abut {
                if equal != ends {
                    return None;
                }
                self.follow_all(
                    pairs,
                    ends,
                    |range| if range.contains(&length) { ends } else { 0 },
                );
            }
            if !self.repeats.add_equal(length, equal.count_ones()) {
                unknown |= equal;
            }
            left ^= equal;
        }
        Some(unknown)
    }

    /// Gives those of `ends` whose lengths are new.
    #[inline(always)]
    fn count_uneven(&mut self, cpu: Cpu, pairs: &Pairs<'_>, ends: Mask, offsets: &Lanes) -> Mask {
        let mut lengths = [0; 64];
        cpu.since_last(offsets, [pairs.from, ends], pairs.ties_pair, &mut lengths);
        self.follow_all(
            pairs,
            ends,
            #[inline(always)]
            |range| match [*range.start().max(&0), *range.end().min(&u32::MAX.into())] {
                [least, most] if least <= most => {
                    cpu.between(&lengths, ends, [least as u32, most as u32])
                }
                _ => 0,
            },
        );
        // Often all are equal, and otherwise the first is likely to be a common one.
        let first = lengths[ends.trailing_zeros() as usize % 64];
        let equal = cpu.equal(&lengths, ends, first);
        let is_known = self.repeats.add_equal(first.into(), equal.count_ones());
        self.repeats.add_each(&lengths, ends ^ equal) | if is_known { 0 } else { equal }
    }

    /// As `follow` for each of `ends`. `lasting` gives those whose lengths lie in a range.
    #[inline(always)]
    fn follow_all(
        &mut self,
        pairs: &Pairs<'_>,
        ends: Mask,
        lasting: impl Fn(&RangeInclusive<Ticks>) -> Mask,
    ) {
        if !self.may_abut {
            return;
        }
        for runs in &mut self.runs {
            if !matches!(runs.ignored(), Some(legal) if lasting(legal) == ends) {
                runs.add_all(pairs.spans(ends));
            }
        }
        for near in &mut self.near {
            let ends = lasting(&near.range);
            if let Some(last) = ends.checked_ilog2() {
                let first = pairs.span(ends.trailing_zeros() as usize % 64);
                near.follow(
                    Span::new(first.start, pairs.block.ends[last as usize]),
                    pairs.joined(ends),
                );
            }
        }
    }

    /// Judges an interval that has been followed, and notes its length if a repeat needs no more.
    #[inline(never)]
    fn enter_new(&mut self, span: Span, order: &EitherOrder) {
        let length = span.length();
        if order.applies_to(length)
            && (self.gauge.judge(length) == Judgement::Fail || self.gauge.reading_ns(length) == 0.0)
        {
            return self.measure_in_either_order(span, span, &order.pins);
        }
        let judgement = self.enter(span, |_| String::new());
        if self.stats.has_listed_all(judgement)
            && let Some((length, count)) = self.repeats.admit(length)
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
        let repeats = std::mem::take(&mut *self.repeats);
        (repeats.counted()).for_each(|(length, count)| self.enter_repeats(length, count));
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::sample::select;

    use super::*;
    use crate::capture::Timebase;
    use crate::model::Limit;
    use crate::pins::Block;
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
            checker.apart()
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
            (is_period, ties_pair, is_compact) in any::<(bool, bool, bool)>(),
            cpu in select(vec![Cpu::Plain, Cpu::detect()]),
            within in select(vec![None, Some(14)]),
            window in select(vec![Span::ALL, Span::ALL, Span::new(1500, 9000)]),
            blocks in prop::collection::vec((masks(), 1..4_i64, prop_oneof![Just(0), any::<u64>()], 1..4_usize), 1..30),
        ) {
            let [mut fast, mut slow] = [(); 2].map(|()| checker(min, max, is_period, window));
            // Only a setup or a hold has another side, and only a hold pairs ties.
            let order = EitherOrder { within: within.filter(|_| !is_period), pins: "D".into() };
            let ties_pair = ties_pair && !is_period;
            let (mut now, mut opened) = (0, 0);
            for ((from, to), samples, jitter, _) in blocks.into_iter().flat_map(|it| vec![it; it.3]) {
                let times = std::array::from_fn(|at| {
                    now += 10 * (samples + (jitter >> at & 1) as Ticks);
                    now
                });
                let block = &Block::of_times(times, is_compact || samples > 1);
                let pairs = Pairs { from, to, ties_pair, earlier: opened, block, reaches_end: true };
                fast.measure_pairs(cpu, &pairs, &order);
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
