//! The last pass: cuts the whole capture into slots, by following the reference COM.
//!
//! The fit says when that COM has its next edge. The slots up to the edge that is found there
//! share the time between them, so the oscillator may be off and may wander.

use super::edges::{self, Edge, FINEST_SCALE, LEAST_HEIGHT};
use super::fit::Fit;
use super::plateau::Plateau;
use super::prescan::Prescan;
use super::probes::Probed;
use super::timing::{Lateness, SlotTiming};
use super::trace::{Integrator, Span, Trace};
use crate::capture::CaptureError;

/// Samples are averaged down to about this many points a slot, which keeps an RMS within 0.5 %.
const POINTS_A_SLOT: f64 = 64.0;
/// A block of the capture holds so many slots, or fewer if its pins would have more points than
/// this in all. It always holds the frames that the longest wait for an edge needs.
const SLOTS_A_BLOCK: f64 = 2000.0;
const POINTS_A_BLOCK: f64 = 1e6;
const FRAMES_A_BLOCK: f64 = 3.0;
/// Edges are found between means of this share of a slot.
const EDGE_SCALE: f64 = 0.125;
/// An edge is looked for this far from when it is due, in slots, and further by the second figure
/// for each slot since the last one. An RC oscillator wanders less than that.
const REACH: f64 = 0.35;
const DRIFT: f64 = 0.02;
/// A slow edge shows only a part of its height at that scale, but no less than this.
const LEAST_OF_EXPECTED: f64 = 0.12;
/// Lower edges, as a share of the COM's swing, are too noisy to show that a pin is late.
const TIMED_HEIGHT: f64 = 0.15;
/// The clock is taken to keep its rate for about this many slots.
const CLOCK_MEMORY: f64 = 32.0;
/// A clock that seems this far off has lost the edges.
const MOST_STRETCH: f64 = 2.0;
/// After so many slots without a sample, a file with a row at each change is not followed further.
const LONGEST_REST: f64 = 4096.0;

#[derive(Clone, Debug)]
pub(super) struct Slot {
    pub index: i64,
    pub span: Span,
    /// For each pin; none where the capture does not show it.
    pub plateaus: Vec<Option<Plateau>>,
}

pub(super) struct Slicer<'a> {
    fit: &'a Fit,
    resolution: f64,
    /// The next slot, and when it starts.
    index: i64,
    time: f64,
    /// How long slots are now, against those of the fit.
    stretch: f64,
    last_edge: Option<(i64, f64)>,
    pub timing: SlotTiming,
    pub lateness: Vec<Lateness>,
    /// Where the voltages stood still for too long to be followed.
    pub stopped_at: Option<f64>,
}

impl<'a> Slicer<'a> {
    /// Hands `take` the capture in blocks, each with the slots that it holds.
    pub fn run(
        probed: &Probed<'_>,
        prescan: &Prescan,
        fit: &'a Fit,
        mut take: impl FnMut(&Trace, Vec<Slot>) + Send,
    ) -> Result<Self, CaptureError> {
        let (pins, start, length) = (probed.pins.len(), prescan.span.0, fit.slot_length());
        let mut slicer = Self {
            fit,
            resolution: prescan.resolution,
            index: fit.origin.0,
            time: fit.origin.1,
            stretch: 1.0,
            last_edge: None,
            timing: SlotTiming::default(),
            lateness: vec![Lateness::default(); pins],
            stopped_at: None,
        };
        while slicer.time > start {
            slicer.index -= 1;
            slicer.time -= slicer.length_of(slicer.index);
        }

        let fewest_slots = FRAMES_A_BLOCK * (fit.pattern.slots_a_frame() + FRAMES_A_BLOCK);
        let room = POINTS_A_BLOCK / pins as f64;
        let width = length / (room / fewest_slots).clamp(2.0 / EDGE_SCALE, POINTS_A_SLOT);
        let width = match prescan.resolution {
            0.0 => length / (length / width).log2().floor().exp2(),
            sample => sample * (width / sample).round().max(1.0),
        };
        let points = room.min(SLOTS_A_BLOCK * length / width);
        let capacity = points.max(fewest_slots * length / width) as usize;

        let (mut trace, mut integrator) =
            (Trace::new(start, width, pins), Integrator::new(start, pins));
        let mut advance =
            |slicer: &mut Self, trace: &mut Trace, integrator: &Integrator, time: f64| {
                if slicer.stopped_at.is_none() && time - trace.end() > LONGEST_REST * length {
                    slicer.stopped_at = Some(trace.end());
                }
                while slicer.stopped_at.is_none() {
                    if let Some(due) = integrator.fill(trace, time, capacity) {
                        return due;
                    }
                    take(trace, slicer.cut(trace, false));
                    trace.discard_before((slicer.time - length).max(trace.start + length));
                }
                f64::INFINITY
            };
        let mut due = start;
        let end = probed.replay(|time, pin, volts| {
            if time >= due {
                due = advance(&mut slicer, &mut trace, &integrator, time);
            }
            integrator.add(time, pin, volts);
        })?;
        advance(&mut slicer, &mut trace, &integrator, end + width / 2.0);
        take(&trace, slicer.cut(&trace, true));
        Ok(slicer)
    }

    fn length_of(&self, slot: i64) -> f64 {
        let length =
            (self.fit.pattern.at(slot)).map(|(_, polarity)| self.fit.lengths[polarity as usize]);
        self.stretch * length.unwrap_or(self.fit.slot_length())
    }

    /// How far the reference COM should move at the start of a slot.
    fn step_into(&self, slot: i64) -> f64 {
        let fit = self.fit;
        let dead = fit.dead_level.unwrap_or_default();
        let volts =
            |slot| (fit.pattern.com_level(slot, fit.line)).map_or(dead, |l| fit.levels.volts(l));
        volts(slot)
            - if fit.dead_share > 0.0 {
                dead
            } else {
                volts(slot - 1)
            }
    }

    /// The slots that `trace` holds, up to the last edge in it unless the capture ends there.
    fn cut(&mut self, trace: &Trace, is_last: bool) -> Vec<Slot> {
        let fit = self.fit;
        let share = match fit.dead_share {
            0.0 => EDGE_SCALE,
            dead => (EDGE_SCALE * (1.0 - dead)).min(dead),
        };
        let scale = FINEST_SCALE.max((share * fit.slot_length() / trace.width) as usize);
        let edges_of = |pin, least: f64| {
            edges::find(
                trace,
                pin,
                scale,
                least * fit.levels.swing(),
                trace.noise(pin),
            )
        };
        let starts_slot =
            |edge: &Edge| fit.dead_share == 0.0 || fit.dead_level.is_none_or(|v| edge.leaves(v));
        let mut edges = edges_of(fit.reference, LEAST_HEIGHT);
        edges.retain(starts_slot);
        let end = trace.end() - if is_last { 0.0 } else { fit.slot_length() };
        let mut slots = Vec::new();
        while self.time < end
            && let Some(ends) = self.up_to_next_edge(&edges, end, is_last)
        {
            for to in ends {
                let live = (self.time, to - fit.dead_share * (to - self.time));
                let read = |pin| Plateau::read(trace, pin, live, self.resolution);
                slots.push(Slot {
                    index: self.index,
                    span: (self.time, to),
                    plateaus: (0..trace.pins()).map(read).collect(),
                });
                (self.index, self.time) = (self.index + 1, to);
            }
        }

        for (pin, lateness) in self.lateness.iter_mut().enumerate() {
            for edge in edges_of(pin, TIMED_HEIGHT).into_iter().filter(starts_slot) {
                let slot = slots.get(slots.partition_point(|slot| slot.span.1 < edge.time));
                if let Some((from, to)) = slot
                    .map(|slot| slot.span)
                    .filter(|span| span.0 <= edge.time)
                {
                    lateness.add((edge.time - from) / (to - from));
                }
            }
        }
        slots
    }

    /// When each slot up to the next edge ends. If no edge comes for a frame, the clock runs on.
    fn up_to_next_edge(&mut self, edges: &[Edge], end: f64, is_last: bool) -> Option<Vec<f64>> {
        let (fit, start, mut ends, mut due) = (self.fit, self.time, Vec::new(), self.time);
        let since = self.last_edge.map_or(0, |(slot, _)| self.index - slot);
        for count in 1..=fit.pattern.slots_a_frame().ceil() as i64 + 1 {
            let slot = self.index + count;
            due += self.length_of(slot - 1);
            ends.push(due);
            let reach = (REACH + DRIFT * (since + count) as f64).min(count as f64 - REACH)
                * fit.slot_length();
            if !is_last && due + reach > end {
                return None;
            }
            let step = self.step_into(slot);
            let near = edges[edges.partition_point(|edge| edge.time < due - reach)..].iter();
            let found = (near.take_while(|edge| edge.time <= due + reach))
                .filter(|edge| edge.height() / step > LEAST_OF_EXPECTED)
                .filter(|_| step.abs() > LEAST_HEIGHT * fit.levels.swing())
                .min_by(|a, b| (a.time - due).abs().total_cmp(&(b.time - due).abs()));
            if let Some(edge) = found {
                let ratio = (edge.time - self.time) / (due - self.time);
                // Before the first edge, the start is only a guess, so the slots keep their length.
                match self.last_edge.replace((slot, edge.time)) {
                    Some(last) => {
                        self.timing.add(&fit.pattern, last, (slot, edge.time));
                        let weight = count as f64 / (count as f64 + CLOCK_MEMORY);
                        self.stretch = (self.stretch * (1.0 + weight * (ratio - 1.0)))
                            .clamp(1.0 / MOST_STRETCH, MOST_STRETCH);
                    }
                    None => self.time += edge.time - due,
                }
                let ratio = (edge.time - self.time) / (due - start);
                return Some(
                    ends.iter()
                        .map(|to| self.time + (to - start) * ratio)
                        .collect(),
                );
            } else if due > end {
                break;
            }
        }
        Some(ends)
    }
}
