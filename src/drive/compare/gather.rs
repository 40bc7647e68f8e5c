//! Sums of every pin's plateaus and integrals, whose size does not grow with the capture.

use std::f64::consts::TAU;

use super::Context;
use super::fit::Fit;
use super::integral::{Integrals, Repeats};
use super::margins::{AT_LEVEL, DISTINCT, OUTLIER, RIPPLE, STANDARD_ERRORS};
use super::plateau::StepResponse;
use super::slicer::{self, Slot};
use super::stats::{Moments, extremes};
use super::trace::{Span, Trace};
use crate::capture::CaptureError;
use crate::drive::pinout::Pin;
use crate::drive::scheme::{Level, Polarity};

/// No picture changes with the polarity this many times in a row.
const MOST_ALTERNATIONS: u32 = 3;
/// A running display keeps them so for no more than two lines of off pixels, beside a pause.
const QUIET_SLOTS: usize = 4;
/// Fewer edges than this do not show that a pin is late.
const FEWEST_EDGES: f64 = 3.0;

/// The plateaus of one pin at one level.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct LevelSums {
    pub volts: Moments,
    pub error: Moments,
    /// The voltage that some plateau is surely under, and where; then likewise surely over.
    pub lowest: Option<(f64, Span)>,
    pub highest: Option<(f64, Span)>,
}

/// The plateaus of one pin in one line of the frame. A COM is active when it is selected, and a
/// SEG when it is on.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct LineSums {
    /// In each polarity.
    pub volts: [Moments; 2],

    /// Where it was first clearly inactive, and where first clearly active.
    pub first: [Option<Span>; 2],
    /// How many times in a row it has changed along with the polarity, and the most so far.
    run: u32,
    alternations: u32,
    /// Its last clear state, with that slot's polarity and index.
    last: Option<(bool, Polarity, i64)>,
}

/// All that is kept of one captured pin.
#[derive(Clone, Debug)]
pub(super) struct PinSums {
    pub place: usize,
    pub pin: Pin,
    pub name: String,
    /// The line in which a COM should be selected.
    pub line: Option<u32>,
    pub response: StepResponse,
    /// In the order of `Level::ALL`.
    pub levels: [LevelSums; 6],
    pub lines: Vec<LineSums>,
    pub volts: Moments,
    /// The first slot in which the capture does not show the pin.
    pub unseen: Option<Span>,
    /// The sine and the cosine of where its edges lie in their slots. A slot's end is the start of
    /// the next, so that is an angle.
    phase: [Moments; 2],
}

#[derive(Default)]
pub(super) struct Gathered {
    /// The first block of the capture, and its slots.
    pub opening: (Trace, Vec<Slot>),
    pub pins: Vec<PinSums>,
    /// The lengths of the slots that were timed.
    pub length: Moments,
    /// Those in each polarity, from stays that have no other, and how many stays there are a slot.
    pub lengths: [Moments; 2],
    pub stays_a_slot: Moments,
    /// The repeats in which the picture is still, and all of them.
    pub still: Repeats,
    pub all: Repeats,
    /// The first time at which the display was not running.
    pub idle: Option<Span>,
    /// The repeat that is being summed: its integrals, the starts of its slots, and whether the
    /// picture has changed in it.
    open: (Integrals, Moments, bool),
}

pub(super) fn gather(cx: &Context<'_>, fit: &Fit) -> Result<Gathered, CaptureError> {
    let mut gathered = Gathered::default();
    let stopped_at = slicer::run(cx, fit, |trace, slots| {
        if gathered.pins.is_empty() {
            let sums = |&place: &usize| PinSums::new(cx, fit, place, &slots);
            gathered.pins = trace.pins.iter().map(sums).collect();
            gathered.opening = (trace.clone(), slots.clone());
        }
        for pin in &mut gathered.pins {
            pin.time_edges(fit, trace, &slots);
        }
        let longest = QUIET_SLOTS + fit.pattern.pause.map_or(0, |pause| pause.slots as usize);
        for run in slots.chunk_by(|a, b| is_at_one_rail(fit, a) == is_at_one_rail(fit, b)) {
            if is_at_one_rail(fit, &run[0]) && run.len() > longest {
                let span = (run[0].span.0, run[run.len() - 1].span.1);
                (gathered.idle, gathered.open) = (gathered.idle.or(Some(span)), Default::default());
            } else {
                (run.iter()).for_each(|slot| gathered.add(cx, fit, trace, slot));
            }
        }
    })?;
    let stopped = stopped_at.map(|time| (time, cx.prescan.span.1));
    gathered.idle = gathered.idle.or(stopped);
    Ok(gathered)
}

/// Whether all pins are at one of the COM's rails or beyond it, where a sound ladder parts them.
fn is_at_one_rail(fit: &Fit, slot: &Slot) -> bool {
    let (low, high) = extremes(slot.plateaus.iter().flatten().map(|seen| seen.value()));
    let slack = AT_LEVEL * fit.levels.step();
    (!fit.is_square && !fit.is_collapsed)
        && (0.0..slack).contains(&(high - low))
        && (low - fit.levels.middle()).abs() > fit.levels.swing() / 2.0 - slack
}

impl Gathered {
    fn add(&mut self, cx: &Context<'_>, fit: &Fit, trace: &Trace, slot: &Slot) {
        let ((from, to), (start, end)) = (slot.span, cx.prescan.span);
        let (integrals, starts, is_redrawn) = &mut self.open;
        let (first, place) = (slot.index - starts.count as i64, fit.pattern.at(slot.index));
        if let Some((line, polarity)) = place {
            for pin in &mut self.pins {
                let changed_since = pin.add(fit, slot, (line, polarity));
                *is_redrawn |= pin.pin.is_seg() && changed_since >= Some(first);
                // A slot that the capture cuts may lack its plateaus.
                if slot.plateaus[pin.place].is_none() && start <= from && to <= end {
                    pin.unseen.get_or_insert(slot.span);
                }
            }
        }
        if slot.is_timed {
            self.length.add(to - from);
            if let Some(((_, polarity), run)) = place.zip(slot.run) {
                self.lengths[polarity as usize].add(to - from);
                self.stays_a_slot.add(1.0 / run as f64);
            }
        }

        starts.add(from);
        if integrals.add(trace, slot.span).is_none() {
            self.open = Default::default();
        } else if starts.count as usize == fit.pattern.slots_a_repeat() {
            let (integrals, starts, is_redrawn) = std::mem::take(&mut self.open);
            let sample = starts.mean / cx.prescan.resolution.max(1.0);
            self.all.add(&integrals, sample);
            if !is_redrawn {
                self.still.add(&integrals, sample);
            }
        }
    }
}

impl PinSums {
    fn new(cx: &Context<'_>, fit: &Fit, place: usize, slots: &[Slot]) -> Self {
        let [bottom, .., top] = fit.levels.0;
        let plateaus: Vec<_> = slots.iter().map(|slot| slot.plateaus[place]).collect();
        let (pin, dead_level) = (cx.probed.pins[place], fit.dead_share.map(|dead| dead.volts));
        Self {
            place,
            pin,
            name: cx.probed.name(place),
            line: cx.expected.line(pin, fit.duty()),
            response: StepResponse::of(&plateaus, dead_level, (bottom, top)),
            levels: Default::default(),
            lines: vec![LineSums::default(); fit.duty().0 as usize],
            volts: Moments::default(),
            unseen: None,
            phase: Default::default(),
        }
    }

    /// If the pin's state in this line has changed, gives the slot that last had the old one.
    fn add(&mut self, fit: &Fit, slot: &Slot, (line, polarity): (u32, Polarity)) -> Option<i64> {
        let plateau = slot.plateaus[self.place]?;
        let ((volts, error), is_seg) = (self.response.settle(plateau), self.pin.is_seg());
        let is_active_high = is_seg == (polarity == Polarity::First);
        let lead = volts - fit.levels.at(is_seg, 0.5, polarity);
        let lead = if is_active_high { lead } else { -lead };
        // A collapsed ladder has no thresholds: an on SEG may be where the COMs rest.
        let is_active = match (fit.is_collapsed, is_seg) {
            (true, true) => lead > -RIPPLE * fit.levels.swing(),
            (true, false) => self.line == Some(line),
            (false, _) => lead > 0.0,
        };
        self.volts.add(volts);
        let level = &mut self.levels[self.level(is_active, polarity) as usize];
        level.add(volts, error, plateau.spread(), slot.span);
        let line = &mut self.lines[line as usize];
        line.volts[polarity as usize].add(volts);
        let margin = OUTLIER * self.response.noise + 2.0 * error + AT_LEVEL * fit.levels.step();
        let is_clear = lead.abs() > margin && !fit.is_collapsed;
        is_clear.then(|| line.add_clear(is_active, polarity, slot))?
    }

    fn time_edges(&mut self, fit: &Fit, trace: &Trace, slots: &[Slot]) {
        for edge in slicer::starting_edges(fit, trace, self.place, DISTINCT) {
            let slot = slots.get(slots.partition_point(|slot| slot.span.1 < edge.time));
            if let Some((from, to)) = slot.map(|slot| slot.span).filter(|at| at.0 <= edge.time) {
                let (sine, cosine) = (TAU * (edge.time - from) / (to - from)).sin_cos();
                self.phase[0].add(sine);
                self.phase[1].add(cosine);
            }
        }
    }

    /// By what share of a slot it follows `other`, from −0.5 to 0.5, and how wrong that may be.
    pub fn lag_behind(&self, other: &Self) -> Option<(f64, f64)> {
        let angle = |pin: &Self| pin.phase[0].mean.atan2(pin.phase[1].mean);
        let ([sine, cosine], turns) = (self.phase, (angle(self) - angle(other)) / TAU);
        let deviation = (-2.0 * sine.mean.hypot(cosine.mean).min(1.0).ln()).sqrt() / TAU;
        let error = STANDARD_ERRORS * deviation / sine.count.sqrt();
        (sine.count >= FEWEST_EDGES).then_some((turns - turns.round(), error))
    }

    /// Whether a COM is selected in a line, or a SEG on, where the capture can tell.
    pub fn state(&self, line: u32) -> Option<bool> {
        let line = &self.lines[line as usize];
        (line.was(true) != line.was(false)).then_some(line.was(true))
    }

    pub fn level(&self, is_active: bool, polarity: Polarity) -> Level {
        match self.pin.is_seg() {
            true => Level::of_seg(is_active, polarity),
            false => Level::of_com(is_active, polarity),
        }
    }

    /// Its plateaus in each line and polarity that was seen.
    pub fn cells(&self) -> impl Iterator<Item = Moments> {
        let cells = self.lines.iter().flat_map(|line| line.volts);
        cells.filter(|cell| cell.count > 0.0)
    }
}

impl LevelSums {
    fn add(&mut self, volts: f64, error: f64, spread: f64, span: Span) {
        self.volts.add(volts);
        self.error.add(error);
        let (at_most, at_least) = (volts + 2.0 * error + spread, volts - 2.0 * error - spread);
        if self.lowest.is_none_or(|(lowest, _)| at_most < lowest) {
            self.lowest = Some((at_most, span));
        }
        if self.highest.is_none_or(|(highest, _)| at_least > highest) {
            self.highest = Some((at_least, span));
        }
    }
}

impl LineSums {
    /// If the state has changed, gives the slot that last had the old one.
    fn add_clear(&mut self, is_active: bool, polarity: Polarity, slot: &Slot) -> Option<i64> {
        self.first[usize::from(is_active)].get_or_insert(slot.span);
        let (was_active, before, since) = self.last.replace((is_active, polarity, slot.index))?;
        if before != polarity {
            self.run = u32::from(was_active != is_active) * (self.run + 1);
            self.alternations = self.alternations.max(self.run);
        }
        (was_active != is_active).then_some(since)
    }

    pub fn was(&self, is_active: bool) -> bool {
        self.first[usize::from(is_active)].is_some()
    }

    /// Whether it is on in one polarity and off in the other, as a broken output is.
    pub fn alternates(&self) -> bool {
        self.alternations >= MOST_ALTERNATIONS
    }

    /// Whether it changes as a picture does.
    pub fn is_redrawn(&self) -> bool {
        self.was(false) && self.was(true) && !self.alternates()
    }
}
