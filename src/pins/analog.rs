//! A voltage in, edges out. Two thresholds give hysteresis, so noise on a slow edge is one edge.

use super::chatter::{Chatter, Wobble};
use super::slope::Slope;
use super::swing::{Dwell, Point, RUNT_DEPTH, Swing};
use crate::capture::{Span, Ticks};

/// How far back into its level a runt must settle. Noise on a slow edge does not.
const SETTLED_DEPTH: f64 = -0.1;

/// What one more sample shows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Seen {
    /// The first level, or `None` for the start of a stretch with no data.
    Level(Ticks, Option<bool>),
    Edge(Slope),
    /// A pulse that left a level and came back, with its peak in volts.
    Runt(Span, f64),
}

/// A stay between the thresholds.
#[derive(Clone, Copy, Debug)]
struct Excursion {
    start: Ticks,
    /// The last sample before it, and the first inside it.
    before: Ticks,
    first_inside: Option<Ticks>,
    wobble: Wobble,
}

#[derive(Clone, Debug)]
pub(super) struct Comparator {
    low: f64,
    high: f64,
    /// The sample period; 0 for exact times.
    period: Ticks,
    /// Whether values are written only when they change.
    held: bool,
    last: Option<Point>,
    /// How long the last step took, and how far it went.
    last_step: (Ticks, f64),
    level: Option<bool>,
    excursion: Option<Excursion>,
    /// A runt that counts once the signal settles, and its depth.
    runt: Option<(Span, f64)>,
    chatter: Chatter,
    extremes: Option<[Point; 2]>,
    dwell: Dwell,
}

impl Comparator {
    pub fn new((low, high): (f64, f64), period: Ticks, held: bool) -> Self {
        Self {
            // Samples are single floats, and one exactly at a threshold has reached it.
            low: f64::from(low as f32),
            high: f64::from(high as f32),
            period,
            held,
            last: None,
            last_step: (0, 0.0),
            level: None,
            excursion: None,
            runt: None,
            chatter: Chatter::default(),
            extremes: None,
            dwell: Dwell::default(),
        }
    }

    #[inline]
    pub fn sample(&mut self, time: Ticks, volts: f64, seen: &mut impl FnMut(Seen)) {
        if !volts.is_finite() || self.chatter.is_over(time) {
            self.flush(seen);
        }
        if !volts.is_finite() {
            if let (Some(level), None) = (self.level, self.excursion) {
                self.dwell.leave(level, time);
            }
            (self.last, self.excursion, self.runt) = (None, None, None);
            if self.level.take().is_some() {
                seen(Seen::Level(time, None));
            }
            return;
        }
        let now = Point { time, volts };
        let [lowest, highest] = self.extremes.get_or_insert([now; 2]);
        if volts < lowest.volts {
            *lowest = now;
        } else if volts > highest.volts {
            *highest = now;
        }
        let last = self.last.replace(now);
        if let Some(last) = last.filter(|last| self.is_between(last)) {
            self.dwell.stay_between(last.volts, time - last.time);
        }
        match (self.level, last) {
            (Some(level), Some(last)) => {
                let from = self.leaving(last, now);
                let is_home = if level {
                    volts >= self.high
                } else {
                    volts <= self.low
                };
                if !is_home || self.excursion.is_some() || self.runt.is_some() {
                    self.follow(level, from, now, seen);
                }
            }
            _ if volts <= self.low || volts >= self.high => {
                self.level = Some(volts >= self.high);
                self.dwell.arrive(time);
                seen(Seen::Level(time, self.level));
            }
            _ => {}
        }
    }

    /// Gives up the edge that waits for its noise to pass.
    #[cold]
    pub fn flush(&mut self, seen: &mut impl FnMut(Seen)) {
        if let Some(slope) = self.chatter.release() {
            seen(Seen::Edge(slope));
        }
    }

    /// The point from which the voltage runs straight to `now`. A held value stays until one
    /// sample before the next; with exact times it steps, unless it is on a ramp.
    #[inline]
    fn leaving(&mut self, last: Point, now: Point) -> Point {
        if !self.held {
            return last;
        }
        let step = (now.time - last.time, now.volts - last.volts);
        let (before, moved) = std::mem::replace(&mut self.last_step, step);
        let reach = match self.period {
            0 if moved * step.1 > 0.0 => before,
            period => period,
        };
        Point {
            time: now.time - step.0.min(reach),
            ..last
        }
    }

    /// How far `volts` lies from `level` toward the other: 0 at its threshold, 1 at the other's.
    fn depth(&self, level: bool, volts: f64) -> f64 {
        let share = (volts - self.low) / (self.high - self.low);
        if level { 1.0 - share } else { share }
    }

    fn follow(&mut self, level: bool, from: Point, to: Point, seen: &mut impl FnMut(Seen)) {
        let (was, is) = (self.depth(level, from.volts), self.depth(level, to.volts));
        let crossing = |depth: f64| {
            let share = ((depth - was) / (is - was)).clamp(0.0, 1.0);
            from.time + ((to.time - from.time) as f64 * share).round() as Ticks
        };
        if is <= 0.0 {
            let noise = self.chatter.noise;
            if let Some(over) = self.excursion.take() {
                let (end, deepest) = (crossing(0.0), over.wobble.deepest);
                self.dwell.arrive(end);
                self.chatter.stay(Span::new(over.start, end), deepest);
                if deepest > RUNT_DEPTH + noise / 2.0 {
                    let (first, depth) = self.runt.unwrap_or((Span::at(over.start), 0.0));
                    self.runt = Some((Span::new(first.start, end), depth.max(deepest)));
                }
            }
            if let Some((span, depth)) = self.runt.take_if(|_| is <= SETTLED_DEPTH) {
                self.dwell.deep_runts += u64::from(depth > 0.5);
                let share = if level { 1.0 - depth } else { depth };
                seen(Seen::Runt(span, self.low + share * (self.high - self.low)));
            }
            return;
        }
        if self.excursion.is_none() {
            self.dwell.leave(level, crossing(0.0));
        }
        let excursion = self.excursion.get_or_insert_with(|| Excursion {
            start: crossing(0.0),
            before: from.time,
            first_inside: None,
            wobble: Wobble::default(),
        });
        if is < 1.0 {
            excursion.first_inside.get_or_insert(to.time);
            excursion.wobble.step(was, is);
            return;
        }

        let span = Span::new(excursion.start, crossing(1.0));
        let (taken, outer) = (span.length(), to.time - excursion.before);
        let (least, most) = match excursion.first_inside {
            _ if self.period == 0 => (taken, taken),
            // No sample lies on the edge, so it may be a step.
            None => (0, outer),
            Some(first) => (
                (from.time - first).max(taken - self.period),
                outer.min(taken + self.period),
            ),
        };
        // With exact times, what goes back and forth is the signal itself.
        let noise = if self.period == 0 {
            0.0
        } else {
            excursion.wobble.noise()
        };
        (self.level, self.excursion, self.runt) = (Some(!level), None, None);
        self.dwell.arrive(span.end);
        self.flush(seen);
        let slope = Slope {
            rising: !level,
            span,
            departure: span.start,
            least,
            most,
        };
        if let Some(slope) = self.chatter.edge(slope, noise) {
            seen(Seen::Edge(slope));
        }
    }

    /// No edge that is still to be seen ends before this, once the capture has reached `now`.
    pub fn horizon(&self, now: Ticks) -> Ticks {
        if let Some(slope) = self.chatter.held() {
            return slope.span.end;
        }
        let Some(last) = self.last else {
            return now;
        };
        match (self.held, self.period) {
            (false, _) => last.time,
            (true, 0) => last.time.max(now.saturating_sub(self.last_step.0)),
            (true, period) => last.time.max(now.saturating_sub(period)),
        }
    }

    /// When a fall that is under way began.
    pub fn falling_since(&self) -> Option<Ticks> {
        let falling = self.excursion.filter(|_| self.level == Some(true));
        let held = self.chatter.held().filter(|slope| !slope.rising);
        (held.map(|slope| slope.departure)).or(falling.map(|excursion| excursion.start))
    }

    /// Asked once the capture has reached its `end`. `None` if it had no sample.
    pub fn swing(&self, end: Ticks) -> Option<Swing> {
        let mut dwell = self.dwell;
        if let Some(last) = self.last {
            let end = if self.held { end } else { last.time };
            if self.is_between(&last) {
                dwell.stay_between(last.volts, end - last.time);
            }
            if let (Some(level), None) = (self.level, self.excursion) {
                dwell.leave(level, end);
            }
        }
        Some(Swing {
            thresholds: (self.low, self.high),
            extremes: self.extremes?,
            dwell,
            left_at: (self
                .excursion
                .filter(|open| open.wobble.deepest > RUNT_DEPTH))
            .map(|open| open.start),
        })
    }

    #[inline]
    fn is_between(&self, point: &Point) -> bool {
        point.volts > self.low && point.volts < self.high
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Thresholds of 1 and 4 V, and a sample every 100 ticks.
    fn seen(volts: &[f64]) -> Vec<Seen> {
        let mut comparator = Comparator::new((1.0, 4.0), 100, false);
        let mut seen = Vec::new();
        for (index, &volts) in (0..).zip(volts) {
            comparator.sample(index * 100, volts, &mut |one| seen.push(one));
        }
        seen.split_off(1)
    }

    fn rise(start: Ticks, end: Ticks, least: Ticks, most: Ticks) -> Seen {
        let (rising, span) = (true, Span::new(start, end));
        Seen::Edge(Slope {
            rising,
            span,
            departure: start,
            least,
            most,
        })
    }

    #[test]
    fn crossings_are_interpolated() {
        assert_eq!(seen(&[0.0, 2.0, 3.0, 5.0]), [rise(50, 250, 100, 300)]);
    }

    #[test]
    fn an_edge_with_no_sample_on_it_may_be_a_step() {
        assert_eq!(seen(&[0.0, 5.0]), [rise(20, 80, 0, 100)]);
    }

    #[test]
    fn noise_on_a_slow_edge_is_one_edge_and_no_runt() {
        let seen = seen(&[0.0, 0.9, 1.9, 0.9, 2.5, 2.2, 4.1, 3.8, 4.2, 3.9, 5.0]);
        assert!(matches!(seen[..], [Seen::Edge(_)]), "{seen:?}");
    }

    #[test]
    fn a_pulse_that_turns_back_is_a_runt() {
        assert_eq!(
            seen(&[0.0, 2.5, 0.0]),
            [Seen::Runt(Span::new(40, 160), 2.5)]
        );
        assert_eq!(
            seen(&[5.0, 2.5, 5.0]),
            [Seen::Runt(Span::new(40, 160), 2.5)]
        );
    }
}
