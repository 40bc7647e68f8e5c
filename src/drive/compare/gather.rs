//! The last pass: sums of every pin's plateaus, whose size does not grow with the capture.

use super::calibration::{Reading, Response};
use super::expectation::Expectation;
use super::lock::Lock;
use super::pattern::{ComLevels, Pattern, com_index};
use super::probes::Probed;
use super::slicer::{BINS, Slicer, Slot};
use super::stats::{Moments, Trend, median};
use super::survey::Survey;
use crate::capture::CaptureError;
use crate::drive::pinout::Pin;
use crate::drive::scheme::{Level, Polarity};

/// How many slots are held back to learn from, and to be drawn; fewer where there are many pins.
const OPENING_SLOTS: usize = 2000;
const OPENING_SLICES: usize = 100_000;
/// Noise does not carry a reading this many deviations.
const CLEAR: f64 = 5.5;

/// From the start of a slot to its end.
pub(super) type Stretch = (f64, f64);

/// The plateaus of one pin at one level.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Group {
    pub volts: Moments,
    pub doubt: Moments,
    /// The voltage that some plateau is surely under, and where; then likewise surely over.
    pub lowest: Option<(f64, Stretch)>,
    pub highest: Option<(f64, Stretch)>,
}

/// The plateaus of one pin in one line of the frame. A COM is active when it is selected, and a
/// SEG when it is on.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Line {
    /// By whether it is active, then by polarity.
    pub volts: [[Moments; 2]; 2],
    /// How far it lies on the active side of the threshold.
    pub lead: Moments,
    /// How often it was inactive beyond doubt, and how often active.
    pub clear: [u64; 2],
    /// Where it was first each of those.
    pub first: [Option<Stretch>; 2],
    /// The most times in a row that it changed along with the polarity.
    pub alternations: u32,
    run: u32,
    last: Option<(bool, Polarity)>,
}

#[derive(Clone, Debug)]
pub(super) struct PinSums {
    pub response: Response,
    /// In the order of `Level::ALL`.
    pub groups: [Group; 6],
    pub lines: Vec<Line>,
    pub volts: Moments,
    /// By how many slots its edges start after the clock's.
    pub lateness: Moments,
}

pub(super) struct Gathered {
    pub opening: Vec<Slot>,
    pub pins: Vec<PinSums>,
    pub slots: u64,
    pub span: Stretch,
    /// The times of the reference COM's edges, against their slots.
    pub edges: Trend,
    /// How long each polarity lasts.
    pub durations: [Moments; 2],
    /// The share of a slot that the edges between them take.
    pub rounding: Moments,
    /// In how many slots the reference COM leaves its level again.
    pub interrupted: u64,
    pub levels: ComLevels,
    last_inversion: Option<(i64, f64)>,
    pattern: Pattern,
    reference: usize,
    is_seg: Vec<bool>,
}

pub(super) fn gather(
    probed: &Probed<'_>,
    survey: &Survey,
    lock: &Lock,
    expected: &Expectation<'_>,
) -> Result<Gathered, CaptureError> {
    let room = (OPENING_SLICES / probed.pins.len()).clamp(32, OPENING_SLOTS);
    let begin = |opening| Gathered::new(opening, &probed.pins, survey, lock, expected);
    let (mut opening, mut gathered) = (Vec::new(), None::<Gathered>);
    let mut take = |slot: &Slot| match &mut gathered {
        Some(gathered) => gathered.add(slot),
        None => {
            opening.push(slot.clone());
            if opening.len() == room {
                gathered = Some(begin(std::mem::take(&mut opening)));
            }
        }
    };
    let mut slicer = Slicer::new(lock.grid, survey.start, probed.pins.len(), lock.reference);
    let end = probed.replay(&mut |time, pin, volts| slicer.add(time, pin, volts, &mut take))?;
    slicer.run_to(end, &mut take);
    Ok(gathered.unwrap_or_else(|| begin(opening)))
}

impl Gathered {
    fn new(
        opening: Vec<Slot>,
        pins: &[Pin],
        survey: &Survey,
        lock: &Lock,
        expected: &Expectation<'_>,
    ) -> Self {
        let pattern = lock.scan.pattern;
        let duty = pattern.sequence.duty;
        let sums = |place| PinSums {
            response: Response::of(&opening, place, lock.scan.levels.swing()),
            groups: Default::default(),
            lines: vec![Line::default(); duty.0 as usize],
            volts: Moments::default(),
            lateness: Moments::default(),
        };
        let sums: Vec<PinSums> = (0..pins.len()).map(sums).collect();

        // The lock saw these levels coarsely, and before they had settled.
        let line = expected.assumed_line(pins[lock.reference], duty);
        let level = |slot| {
            com_index(Level::of_com(
                pattern.line(slot) == line,
                pattern.polarity(slot),
            ))
        };
        let read = |slot: &Slot| {
            Some(
                sums[lock.reference]
                    .response
                    .read(slot.pins[lock.reference].plateau?)
                    .volts,
            )
        };
        let levels = ComLevels([0, 1, 2, 3].map(|index| {
            let slots = opening.iter().filter(|slot| level(slot.index) == index);
            median(slots.filter_map(read)).unwrap_or(lock.scan.levels.0[index])
        }));

        let mut gathered = Self {
            opening: Vec::new(),
            pins: sums,
            slots: 0,
            span: (survey.start, survey.end),
            edges: Trend::default(),
            durations: Default::default(),
            last_inversion: None,
            rounding: Moments::default(),
            interrupted: 0,
            levels,
            pattern,
            reference: lock.reference,
            is_seg: pins.iter().map(|pin| pin.is_seg()).collect(),
        };
        opening.iter().for_each(|slot| gathered.add(slot));
        Self {
            opening,
            ..gathered
        }
    }

    fn add(&mut self, slot: &Slot) {
        let (line, polarity) = (
            self.pattern.line(slot.index),
            self.pattern.polarity(slot.index),
        );
        let stretch = (
            slot.start.max(self.span.0),
            (slot.start + slot.length).min(self.span.1),
        );
        self.slots += 1;
        self.time_edge(slot, polarity);
        self.interrupted += u64::from(self.is_interrupted(slot));
        let [selected, resting] =
            [true, false].map(|selected| self.levels.volts(Level::of_com(selected, polarity)));
        let outward = if polarity == Polarity::First {
            -1.0
        } else {
            1.0
        };
        for ((sums, slice), &is_seg) in self.pins.iter_mut().zip(&slot.pins).zip(&self.is_seg) {
            let Some(plateau) = slice.plateau else {
                continue;
            };
            let reading = sums.response.read(plateau);
            let lead = match is_seg {
                // On and off lie a step to either side of a resting COM.
                true => outward * (resting - reading.volts),
                false => outward * (reading.volts - (selected + resting) / 2.0),
            };
            let level = if is_seg { Level::of_seg } else { Level::of_com }(lead > 0.0, polarity);
            let unrest = 2.0 * reading.doubt + plateau.high() - plateau.low();
            let margin =
                CLEAR * sums.response.noise + 2.0 * reading.doubt + 0.2 * self.levels.step();
            sums.volts.add(reading.volts);
            sums.lateness.absorb(Moments::of(slice.lateness));
            sums.groups[level as usize].add(reading, unrest, stretch);
            sums.lines[line as usize].add(reading.volts, lead, margin, polarity, stretch);
        }
    }

    fn is_interrupted(&self, slot: &Slot) -> bool {
        let slice = &slot.pins[self.reference];
        let far = 0.15 * self.levels.swing() + 8.0 * self.pins[self.reference].response.noise;
        let mut nearest = f64::INFINITY;
        slice.plateau.is_some_and(|plateau| {
            slice.bins[BINS / 4..].iter().any(|volts| {
                let distance = (volts - plateau.value()).abs();
                nearest = nearest.min(distance);
                distance > nearest + far
            })
        })
    }

    fn time_edge(&mut self, slot: &Slot, polarity: Polarity) {
        let slice = &slot.pins[self.reference];
        let (Some(lateness), Some(plateau)) = (slice.lateness, slice.plateau) else {
            return;
        };
        let edge = (slot.index, slot.start + lateness * slot.length);
        self.edges.add(edge.0 as f64, edge.1);
        if polarity != self.pattern.polarity(slot.index - 1) {
            let share = |volts: f64| (volts - slice.bins[0]) / (plateau.value() - slice.bins[0]);
            let under_way = slice
                .bins
                .iter()
                .filter(|&&volts| (0.1..0.9).contains(&share(volts)));
            self.rounding.add(under_way.count() as f64 / BINS as f64);
            let slots = self.pattern.sequence.slots_a_polarity() as i64;
            if let Some((index, time)) = self.last_inversion.replace(edge)
                && edge.0 - index == slots
            {
                self.durations[self.pattern.polarity(index) as usize].add(edge.1 - time);
            }
        }
    }
}

impl Group {
    fn add(&mut self, reading: Reading, unrest: f64, stretch: Stretch) {
        self.volts.add(reading.volts);
        self.doubt.add(reading.doubt);
        if self
            .lowest
            .is_none_or(|(lowest, _)| reading.volts + unrest < lowest)
        {
            self.lowest = Some((reading.volts + unrest, stretch));
        }
        if self
            .highest
            .is_none_or(|(highest, _)| reading.volts - unrest > highest)
        {
            self.highest = Some((reading.volts - unrest, stretch));
        }
    }
}

impl Line {
    fn add(&mut self, volts: f64, lead: f64, margin: f64, polarity: Polarity, stretch: Stretch) {
        let is_active = lead > 0.0;
        self.volts[usize::from(is_active)][polarity as usize].add(volts);
        self.lead.add(lead);
        if lead.abs() <= margin {
            return;
        }
        self.clear[usize::from(is_active)] += 1;
        self.first[usize::from(is_active)].get_or_insert(stretch);
        match self.last.replace((is_active, polarity)) {
            Some((was_active, before)) if before != polarity && was_active != is_active => {
                self.run += 1
            }
            Some((_, before)) if before != polarity => self.run = 0,
            _ => {}
        }
        self.alternations = self.alternations.max(self.run);
    }

    /// Its plateaus in one polarity, whether active or not.
    pub fn in_polarity(&self, polarity: Polarity) -> Moments {
        let mut all = self.volts[0][polarity as usize];
        all.absorb(self.volts[1][polarity as usize]);
        all
    }

    pub fn changes(&self) -> bool {
        self.clear[0] > 0 && self.clear[1] > 0
    }

    /// Whether it is active, if that stays so and shows through the noise.
    pub fn state(&self, noise: f64, least_lead: f64) -> Option<bool> {
        let error = noise.max(self.lead.deviation()) / self.lead.count.sqrt();
        match self.clear {
            [0, 0] => {
                (self.lead.mean.abs() > 4.0 * error + least_lead).then_some(self.lead.mean > 0.0)
            }
            [0, _] => Some(true),
            [_, 0] => Some(false),
            _ => None,
        }
    }
}
