//! Noise takes a slow edge across each threshold many times.
//!
//! From its last crossing of the one to its first of the other, the edge is at its shortest. The
//! time that it spends between them in all has no such bias, so those other stays are added.

use std::collections::VecDeque;

use super::slope::Slope;
use crate::capture::{Span, Ticks};

/// An edge that turns back less often has a reflection or a step in it, and not noise.
const FEWEST_TURNS: u32 = 3;
/// A stay deeper than this many times the noise is ringing or a runt, and no part of the edge.
const DEEPEST: f64 = 1.5;
const MOST_STAYS: usize = 4096;

/// How a voltage goes back and forth on its way between the thresholds. Depths are shares of the
/// band between them.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Wobble {
    pub deepest: f64,
    /// The furthest that it has slid back.
    slide: f64,
    turns: u32,
    is_sliding: bool,
}

impl Wobble {
    pub fn step(&mut self, was: f64, is: f64) {
        self.deepest = self.deepest.max(is);
        self.slide = self.slide.max(self.deepest - is);
        self.turns += u32::from(is < was && !self.is_sliding);
        self.is_sliding = is < was;
    }

    /// From peak to peak.
    pub fn noise(&self) -> f64 {
        if self.turns < FEWEST_TURNS {
            0.0
        } else {
            self.slide
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Chatter {
    /// The stays between the thresholds since the last edge, and their depths.
    stays: VecDeque<(Span, f64)>,
    /// An edge whose far threshold may be crossed again, and the stays that led up to it.
    held: Option<(Slope, Stays)>,
    /// That of the last edge.
    pub noise: f64,
}

#[derive(Clone, Copy, Debug, Default)]
struct Stays {
    count: u32,
    total: Ticks,
    /// How far from the edge the furthest one lies.
    reach: Ticks,
}

impl Chatter {
    /// The voltage has come back to its level.
    pub fn stay(&mut self, span: Span, depth: f64) {
        if self.stays.len() == MOST_STAYS {
            self.stays.pop_front();
        }
        self.stays.push_back((span, depth));
    }

    /// Gives a clean edge straight back, and holds a noisy one.
    pub fn edge(&mut self, slope: Slope, noise: f64) -> Option<Slope> {
        self.noise = noise;
        if noise == 0.0 {
            self.stays.clear();
            return Some(slope);
        }
        self.held = Some((slope, self.stays_around(slope.span)));
        None
    }

    /// The held edge, as its crossings alone place it.
    #[inline]
    pub fn held(&self) -> Option<&Slope> {
        self.held.as_ref().map(|(slope, _)| slope)
    }

    /// Whether the held edge lies as far back as it took, so that its chatter is over.
    #[inline]
    pub fn is_over(&self, now: Ticks) -> bool {
        (self.held()).is_some_and(|slope| now - slope.span.end > slope.span.length())
    }

    pub fn release(&mut self) -> Option<Slope> {
        let (slope, before) = self.held.take()?;
        let after = self.stays_around(slope.span);
        let added = before.total + after.total;
        // The more crossings there are, the better their errors cancel.
        let crossings = f64::from(2 * (before.count + after.count)).max(1.0);
        let error = ((before.reach + after.reach) as f64 / crossings.sqrt()) as Ticks;
        Some(Slope {
            span: Span::new(
                slope.span.start - before.total,
                slope.span.end + after.total,
            ),
            least: slope.least + (added - error).max(0),
            most: slope.most + added + error,
            ..slope
        })
    }

    /// Takes all stays, and sums up those that are near enough and shallow enough to be noise.
    fn stays_around(&mut self, edge: Span) -> Stays {
        let mut stays = Stays::default();
        for (stay, depth) in self.stays.drain(..) {
            let reach = (edge.start - stay.start).max(stay.end - edge.end);
            if reach <= edge.length() && depth <= DEEPEST * self.noise {
                stays.count += 1;
                stays.total += stay.length();
                stays.reach = stays.reach.max(reach);
            }
        }
        stays
    }
}
