//! Sums of every pin's plateaus and integrals, whose size does not grow with the capture.

use super::edges::LEAST_HEIGHT;
use super::fit::Fit;
use super::integral::Repeats;
use super::plateau::{Plateau, SettledVolts, StepResponse};
use super::search::Search;
use super::slicer::{Slicer, Slot};
use super::stats::{Moments, extremes};
use super::timing::{Lateness, SlotTiming};
use super::trace::{Span, Trace};
use crate::capture::CaptureError;
use crate::drive::scheme::{Level, Polarity};

/// A pin is clearly on one side of a threshold beyond this many standard deviations of its noise,
/// and this share of a bias step.
const CLEAR_NOISE: f64 = 5.5;
pub(super) const CLEAR_STEP: f64 = 0.2;
/// No picture changes with the polarity this many times in a row.
const MOST_ALTERNATIONS: u32 = 3;
/// Pins within this share of a bias step of each other are at one voltage.
const TOGETHER: f64 = 0.3;
/// A running display keeps them so for no more than two lines of off pixels, beside a pause.
const QUIET_SLOTS: usize = 4;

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
    /// How far it lies on the active side of the threshold.
    lead: Moments,
    /// Where it was first clearly inactive, and where first clearly active.
    pub first: [Option<Span>; 2],
    /// How many times in a row it has changed along with the polarity, and the most so far.
    run: u32,
    alternations: u32,
    /// Its last clear state, with that slot's polarity and index.
    last: Option<(bool, Polarity, i64)>,
}

#[derive(Clone, Debug)]
pub(super) struct PinSums {
    pub response: StepResponse,
    /// In the order of `Level::ALL`.
    pub levels: [LevelSums; 6],
    pub lines: Vec<LineSums>,
    pub volts: Moments,
    /// The first slot in which the capture does not show the pin.
    pub unseen: Option<Span>,
    is_seg: bool,
    /// The line in which a COM should be selected.
    line: Option<u32>,
}

/// The repeat that is being integrated.
struct OpenRepeat {
    first: i64,
    integrals: Vec<f64>,
    time: f64,
    starts: Moments,
    is_redrawn: bool,
}

pub(super) struct Gathered {
    /// The first block of the capture, and its slots.
    pub opening: (Trace, Vec<Slot>),
    pub pins: Vec<PinSums>,
    pub slots: u64,
    pub timing: SlotTiming,
    pub lateness: Vec<Lateness>,
    /// The repeats in which the picture is still, and all of them.
    pub still: Repeats,
    pub all: Repeats,
    /// The first time at which the display was not running.
    pub idle: Option<Span>,
    open: Option<OpenRepeat>,
}

pub(super) fn gather(search: &Search<'_>, fit: &Fit) -> Result<Gathered, CaptureError> {
    let (probed, prescan) = (search.probed, search.prescan);
    let mut gathered = None::<Gathered>;
    let repeat = fit.pattern.slots_a_repeat() as i64;
    let slicer = Slicer::run(probed, prescan, fit, |trace, slots| {
        let gathered = gathered.get_or_insert_with(|| Gathered::new(search, fit, trace, &slots));
        let pause = fit.pattern.pause.map_or(0, |pause| pause.slots as usize);
        let together = |a: &Slot, b: &Slot| is_at_one_voltage(fit, a) == is_at_one_voltage(fit, b);
        for run in slots.chunk_by(together) {
            if is_at_one_voltage(fit, &run[0])
                && !fit.has_two_voltages()
                && !fit.is_collapsed
                && run.len() > pause + QUIET_SLOTS
            {
                gathered
                    .idle
                    .get_or_insert((run[0].span.0, run[run.len() - 1].span.1));
                gathered.open = None;
                continue;
            }
            for slot in run {
                let is_cut = slot.span.0 < prescan.span.0 || slot.span.1 > prescan.span.1;
                gathered.integrate(trace, slot);
                gathered.add(fit, slot, is_cut);
                gathered.close(slot.index + 1 - repeat, prescan.resolution);
            }
        }
    })?;
    let mut gathered = gathered.expect("the slicer hands over its last block");
    gathered.idle = gathered
        .idle
        .or(slicer.stopped_at.map(|time| (time, prescan.span.1)));
    (gathered.timing, gathered.lateness) = (slicer.timing, slicer.lateness);
    Ok(gathered)
}

/// Whether all pins are at one of the COM's rails, or beyond them.
fn is_at_one_voltage(fit: &Fit, slot: &Slot) -> bool {
    let (low, high) = extremes(
        slot.plateaus
            .iter()
            .flatten()
            .map(|plateau| plateau.value()),
    );
    let (slack, outward) = (
        TOGETHER * fit.levels.step(),
        (low - fit.levels.middle()).abs(),
    );
    (0.0..slack).contains(&(high - low)) && outward > fit.levels.swing() / 2.0 - slack
}

impl Gathered {
    fn new(search: &Search<'_>, fit: &Fit, trace: &Trace, slots: &[Slot]) -> Self {
        let (probed, expected) = (search.probed, search.expected);
        let dead_level = fit.dead_level.filter(|_| fit.dead_share > 0.0);
        let sums = |place: usize| {
            let plateaus: Vec<Option<Plateau>> =
                slots.iter().map(|slot| slot.plateaus[place]).collect();
            PinSums {
                response: StepResponse::of(
                    &plateaus,
                    dead_level,
                    (fit.levels.0[0], fit.levels.0[3]),
                ),
                levels: Default::default(),
                lines: vec![LineSums::default(); fit.duty().0 as usize],
                volts: Moments::default(),
                unseen: None,
                line: expected.line(probed.pins[place], fit.duty()),
                is_seg: probed.pins[place].is_seg(),
            }
        };
        Self {
            opening: (trace.clone(), slots.to_vec()),
            pins: (0..trace.pins()).map(sums).collect(),
            slots: 0,
            timing: SlotTiming::default(),
            lateness: Vec::new(),
            still: Repeats::new(trace.pins()),
            all: Repeats::new(trace.pins()),
            idle: None,
            open: None,
        }
    }

    fn integrate(&mut self, trace: &Trace, slot: &Slot) {
        let (from, to) = slot.span;
        let open = self.open.get_or_insert_with(|| OpenRepeat {
            first: slot.index,
            integrals: vec![0.0; trace.pins()],
            time: 0.0,
            starts: Moments::default(),
            is_redrawn: false,
        });
        for (pin, integral) in open.integrals.iter_mut().enumerate() {
            let Some(mean) = trace.mean(pin, slot.span) else {
                self.open = None;
                return;
            };
            *integral += mean * (to - from);
        }
        open.time += to - from;
        open.starts.add(from);
    }

    /// Ends the open repeat if it began at slot `first`.
    fn close(&mut self, first: i64, resolution: f64) {
        if let Some(open) = self.open.take_if(|open| open.first == first) {
            let sample = open.starts.mean / resolution.max(1.0);
            self.all.add(&open.integrals, open.time, sample);
            if !open.is_redrawn {
                self.still.add(&open.integrals, open.time, sample);
            }
        }
    }

    /// A slot that the capture cuts may lack its plateaus.
    fn add(&mut self, fit: &Fit, slot: &Slot, is_cut: bool) {
        self.slots += u64::from(slot.plateaus[fit.reference].is_some());
        let Some((line, polarity)) = fit.pattern.at(slot.index) else {
            return;
        };
        let [selected, resting] =
            [true, false].map(|is| fit.levels.volts(Level::of_com(is, polarity)));
        let outward = if polarity == Polarity::First {
            -1.0
        } else {
            1.0
        };
        for (sums, plateau) in self.pins.iter_mut().zip(&slot.plateaus) {
            let Some(plateau) = *plateau else {
                sums.unseen = sums.unseen.or((!is_cut).then_some(slot.span));
                continue;
            };
            let settled = sums.response.settle(plateau);
            let (lead, level_of): (f64, fn(bool, Polarity) -> Level) = match sums.is_seg {
                // On and off lie a step to either side of a resting COM.
                true => (outward * (resting - settled.volts), Level::of_seg),
                false => (
                    outward * (settled.volts - (selected + resting) / 2.0),
                    Level::of_com,
                ),
            };
            // A collapsed ladder has no thresholds: an on SEG may be where the COMs rest.
            let is_active = match (fit.is_collapsed, sums.is_seg) {
                (true, true) => lead > -LEAST_HEIGHT * fit.levels.swing(),
                (true, false) => sums.line == Some(line),
                (false, _) => lead > 0.0,
            };
            sums.volts.add(settled.volts);
            sums.levels[level_of(is_active, polarity) as usize].add(settled, plateau, slot.span);
            let line = &mut sums.lines[line as usize];
            line.volts[polarity as usize].add(settled.volts);
            line.lead.add(lead);
            let margin = CLEAR_NOISE * sums.response.noise
                + 2.0 * settled.error
                + CLEAR_STEP * fit.levels.step();
            if lead.abs() > margin && !fit.is_collapsed {
                let changed_since = line.add_clear(is_active, polarity, slot);
                if let Some(open) = self.open.as_mut().filter(|_| sums.is_seg) {
                    open.is_redrawn |= changed_since.is_some_and(|since| since >= open.first);
                }
            }
        }
    }
}

impl LevelSums {
    fn add(&mut self, settled: SettledVolts, plateau: Plateau, span: Span) {
        self.volts.add(settled.volts);
        self.error.add(settled.error);
        let unrest = 2.0 * settled.error + plateau.spread();
        let (at_most, at_least) = (settled.volts + unrest, settled.volts - unrest);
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
            self.run = if was_active == is_active {
                0
            } else {
                self.run + 1
            };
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

    /// Whether it is active, if that stays so and its mean lies `least_lead` beyond the noise.
    pub fn state(&self, noise: f64, least_lead: f64) -> Option<bool> {
        let error = CLEAR_NOISE * noise.max(self.lead.deviation()) / self.lead.count.sqrt();
        match (self.was(false), self.was(true)) {
            (false, false) => {
                (self.lead.mean.abs() > error + least_lead).then_some(self.lead.mean > 0.0)
            }
            (true, true) => None,
            (_, is_active) => Some(is_active),
        }
    }
}
