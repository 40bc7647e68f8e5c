//! The last pass: cuts the whole capture into slots, by following the reference COM.
//!
//! The fit says when that COM has its next edge. The slots up to the edge that is found there
//! share the time between them, so the oscillator may be off and may wander.

use super::Context;
use super::edges::{self, Edge, FINEST_SCALE};
use super::fit::Fit;
use super::margins::{AMPLE_FRAMES, CLOCK_MEMORY, RIPPLE, WANDER};
use super::plateau::Plateau;
use super::trace::{Integrator, Span, Trace};
use super::view::live_part;
use crate::capture::CaptureError;

/// Samples are averaged down to about this many points a slot, which keeps an RMS within 0.5 %.
const POINTS_A_SLOT: f64 = 64.0;
/// A block of the capture holds so many slots, which show how the pins settle.
const SLOTS_A_BLOCK: f64 = 2000.0;
/// It holds fewer if its pins would have more points than this in all, but always ample frames.
const POINTS_A_BLOCK: f64 = 1e6;
/// Edges are found between means of this share of a slot, which smooths noise and spares plateaus.
const EDGE_SCALE: f64 = 0.125;
/// An edge is looked for this far from when it is due, in slots, so that the next is out of reach.
const REACH: f64 = 0.35;
/// A slow edge shows only a part of its height at that scale, but no less than this.
const LEAST_OF_EXPECTED: f64 = 0.12;
/// A clock that seems this far off has lost the edges.
const MOST_STRETCH: f64 = 2.0;
/// After so many slots without a sample, a file with a row at each change is not followed further.
const LONGEST_REST: f64 = 4096.0;

#[derive(Clone, Debug)]
pub(super) struct Slot {
    pub index: i64,
    pub span: Span,
    /// Whether it lies between two edges, so that its length was measured.
    pub is_timed: bool,
    /// How many slots lie between those edges, if all have its polarity.
    pub run: Option<usize>,
    /// For each pin; none where the capture does not show it.
    pub plateaus: Vec<Option<Plateau>>,
}

/// Hands `take` the capture in blocks, each with the slots that it holds. If the voltages stand
/// still for too long to be followed, gives the time from which they do.
pub(super) fn run(
    cx: &Context<'_>,
    fit: &Fit,
    mut take: impl FnMut(&Trace, Vec<Slot>) + Send,
) -> Result<Option<f64>, CaptureError> {
    let (prescan, pins, length) = (cx.prescan, cx.probed.pins.len(), fit.slot_length());
    let mut slicer = Slicer {
        fit,
        resolution: prescan.resolution,
        index: fit.origin.0,
        time: fit.origin.1,
        stretch: 1.0,
        last_edge: None,
    };
    while slicer.time > prescan.span.0 {
        slicer.index -= 1;
        slicer.time -= slicer.length_of(slicer.index);
    }

    let fewest_slots = AMPLE_FRAMES * (fit.pattern.slots_a_frame() + AMPLE_FRAMES);
    let room = POINTS_A_BLOCK / pins as f64;
    let width = length / (room / fewest_slots).clamp(2.0 / EDGE_SCALE, POINTS_A_SLOT);
    let width = match prescan.resolution {
        0.0 => length / (length / width).log2().floor().exp2(),
        sample => sample * (width / sample).round().max(1.0),
    };
    let points = room.min(SLOTS_A_BLOCK * length / width);
    let capacity = points.max(fewest_slots * length / width) as usize;

    let mut trace = Trace::new(prescan.span.0, width, (0..pins).collect());
    let (mut integrators, mut stopped_at) = (vec![Integrator::default(); pins], None);
    let mut advance = |integrators: &[Integrator], time: f64| {
        if time - trace.end() > LONGEST_REST * length {
            stopped_at.get_or_insert(trace.end());
        }
        while stopped_at.is_none() {
            if let Some(due) = trace.fill(integrators, time, capacity) {
                return due;
            }
            take(&trace, slicer.cut(&trace, false));
            let done = (slicer.time - length - trace.start).max(length) / width;
            trace.keep((done as usize).min(trace.points)..trace.points);
        }
        f64::INFINITY
    };
    let mut due = prescan.span.0;
    let (end, _) = cx.probed.replay(usize::MAX, |time, pin, volts| {
        if time >= due {
            due = advance(&integrators, time);
        }
        integrators[pin].add(time, volts);
    })?;
    advance(&integrators, end + width / 2.0);
    take(&trace, slicer.cut(&trace, true));
    Ok(stopped_at)
}

/// The edges of a pin that may start a slot, and are at least `least` of the COM's swing.
pub(super) fn starting_edges(fit: &Fit, trace: &Trace, pin: usize, least: f64) -> Vec<Edge> {
    let dead = fit.dead_share.map_or(0.0, |dead| dead.share);
    let share = (EDGE_SCALE * (1.0 - dead)).min(if dead > 0.0 { dead } else { 1.0 });
    let scale = FINEST_SCALE.max((share * fit.slot_length() / trace.width) as usize);
    let mut edges = edges::find(trace, pin, scale, least * fit.levels.swing());
    edges.retain(|edge| fit.dead_share.is_none_or(|dead| edge.leaves(dead.volts)));
    edges
}

struct Slicer<'a> {
    fit: &'a Fit,
    resolution: f64,
    /// The next slot, and when it starts.
    index: i64,
    time: f64,
    /// How long slots are now, against those of the fit.
    stretch: f64,
    /// The slot that the last edge started.
    last_edge: Option<i64>,
}

impl Slicer<'_> {
    fn length_of(&self, slot: i64) -> f64 {
        let polarity = self.fit.pattern.at(slot).map(|at| at.1 as usize);
        self.stretch * polarity.map_or(self.fit.slot_length(), |index| self.fit.lengths[index])
    }

    /// How far the reference COM should move at the start of a slot.
    fn step_into(&self, slot: i64) -> f64 {
        let (fit, dead) = (self.fit, self.fit.dead_level.unwrap_or_default());
        let level = |slot| fit.pattern.com_level(slot, fit.line);
        let volts = |slot| level(slot).map_or(dead, |level| fit.levels.volts(level));
        volts(slot) - fit.dead_share.map_or(volts(slot - 1), |_| dead)
    }

    /// The slots that `trace` holds, up to the last edge in it unless the capture ends there.
    fn cut(&mut self, trace: &Trace, is_last: bool) -> Vec<Slot> {
        let (fit, mut slots) = (self.fit, Vec::new());
        let edges = starting_edges(fit, trace, fit.reference, RIPPLE);
        let end = trace.end() - if is_last { 0.0 } else { fit.slot_length() };
        while self.time < end {
            let starts_at_edge = self.last_edge == Some(self.index);
            let Some(ends) = self.up_to_next_edge(&edges, end, is_last) else {
                break;
            };
            let is_timed = starts_at_edge && self.last_edge > Some(self.index);
            let polarity = |nth| fit.pattern.at(self.index + nth as i64).map(|at| at.1);
            let run = Some(ends.len()).filter(|&run| (0..run).all(|n| polarity(n) == polarity(0)));
            for to in ends {
                let live = live_part((self.time, to), fit.dead_share);
                let read = |&pin: &usize| Plateau::read(trace, pin, live, self.resolution);
                slots.push(Slot {
                    index: self.index,
                    span: (self.time, to),
                    is_timed,
                    run,
                    plateaus: trace.pins.iter().map(read).collect(),
                });
                (self.index, self.time) = (self.index + 1, to);
            }
        }
        slots
    }

    /// When each slot up to the next edge ends. If no edge comes for a frame, the clock runs on.
    fn up_to_next_edge(&mut self, edges: &[Edge], end: f64, is_last: bool) -> Option<Vec<f64>> {
        let (fit, start, mut ends, mut due) = (self.fit, self.time, Vec::new(), self.time);
        let since = self.last_edge.map_or(0, |slot| self.index - slot);
        for count in 1..=fit.pattern.slots_a_frame().ceil() as i64 + 1 {
            let slot = self.index + count;
            due += self.length_of(slot - 1);
            ends.push(due);
            let reach = (REACH + 2.0 * WANDER * (since + count) as f64).min(count as f64 - REACH);
            let reach = reach * fit.slot_length();
            if !is_last && due + reach > end {
                return None;
            }
            let step = self.step_into(slot);
            let near = edges[edges.partition_point(|edge| edge.time < due - reach)..].iter();
            let found = (near.take_while(|edge| edge.time <= due + reach))
                .filter(|edge| edge.height() / step > LEAST_OF_EXPECTED)
                .filter(|_| step.abs() > RIPPLE * fit.levels.swing())
                .min_by(|a, b| (a.time - due).abs().total_cmp(&(b.time - due).abs()));
            if let Some(edge) = found {
                // Before the first edge, the start is only a guess, so the slots keep their length.
                if self.last_edge.replace(slot).is_none() {
                    self.time += edge.time - due;
                }
                let ratio = (edge.time - self.time) / (due - start);
                let weight = count as f64 / (count as f64 + CLOCK_MEMORY);
                self.stretch *= 1.0 + weight * (ratio - 1.0);
                self.stretch = self.stretch.clamp(1.0 / MOST_STRETCH, MOST_STRETCH);
                let stretched = ends.iter().map(|to| self.time + (to - start) * ratio);
                return Some(stretched.collect());
            } else if due > end {
                break;
            }
        }
        Some(ends)
    }
}
