//! Tries each COM at each scale, and settles on the grid and the pattern of the capture.

use super::edges::{self, Edge, GridFit};
use super::expectation::Expectation;
use super::recognise::{Evidence, Recognised, recognise};
use super::slicer::{Grid, Plateau, Slicer, Slot};
use super::stats::{extremes, median, quantile};
use super::survey::{Survey, Zoom, Zooms};
use crate::drive::pinout::Pin;
use crate::drive::scheme::Sequence;
use crate::model::{Duty, MAX_DUTY, Waveform};

/// How many COMs, and how many SEGs, take part in finding the timing.
const WATCHED: usize = 4;
/// A COM that swings less, in volts, does not move.
pub(super) const LEAST_SWING: f64 = 0.2;
/// Noise alone may swing this far.
pub(super) const NOISE_SWING: f64 = 1.0;
/// The least heights of an edge that are tried, as shares of the swing: a noisy capture needs a
/// high one, and a fine bias a low one.
const EDGE_HEIGHTS: [f64; 3] = [0.14, 0.065, 0.025];
/// With fewer samples in a slot, its plateau cannot be told from its edges.
pub(super) const FEWEST_SAMPLES: f64 = 4.4;
/// A pulse of fewer samples is taken for a spike.
const SPIKE_SAMPLES: f64 = 2.2;
/// Fewer tall edges fit too many grids to show that a COM keeps to no scan.
const FEWEST_EDGES: usize = 6;
const MAX_TRIAL_SLOTS: f64 = 1300.0;
const MAX_RIVAL_LENGTHS: usize = 48;

/// The timing of a capture.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lock {
    /// The COM that shows it.
    pub reference: usize,
    pub grid: Grid,
    pub scan: Recognised,
    /// Whether the edges tell this duty from its neighbours, or allow it and it was expected.
    pub is_duty_sharp: bool,
    /// How far off the grid an edge may be, in slots.
    pub tolerance: f64,
}

/// Why a capture's timing could not be found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unlocked {
    NoComMoves,
    /// There are only this many samples in a slot.
    TooCoarse(f64),
    /// The samples jump too much for any plateau to hold several.
    Aliased,
    /// This COM has clean plateaus on a steady grid, in an order that no scan has.
    Irregular(usize),
    /// This COM is never selected, in a capture that is long enough for that.
    Unselected(usize),
    /// This COM is never selected, and an expected duty does not use it.
    Unused(usize),
    /// The capture is too short, or too blurred.
    Unclear,
}

/// The pins to find the timing from: first the COMs, with those that are ever selected ahead.
pub(super) fn watched_pins(pins: &[Pin], survey: &Survey) -> Vec<usize> {
    let swing = |pin: usize| survey.pins[pin].swing();
    let moving =
        (0..pins.len()).filter(|&pin| swing(pin) >= LEAST_SWING && !survey.pins[pin].is_dither());
    let (mut segs, mut coms): (Vec<usize>, Vec<usize>) =
        moving.partition(|&pin| pins[pin].is_seg());
    let widest = extremes(coms.iter().map(|&pin| swing(pin))).1;
    coms.sort_by_key(|&pin| swing(pin) < 0.8 * widest);
    segs.sort_by(|&a, &b| survey.pins[b].travel().total_cmp(&survey.pins[a].travel()));
    coms.truncate(WATCHED);
    segs.truncate(if coms.is_empty() { 0 } else { WATCHED });
    [coms, segs].concat()
}

/// Waveform B shows its duty in the width of one pulse, which is out if the pulse does not settle.
fn is_pulse_distorted(scan: &Recognised) -> bool {
    let Sequence { duty, waveform } = scan.pattern.sequence;
    (waveform == Waveform::B || scan.pattern.is_shifted_b())
        && scan.creep > (0.5 / f64::from(duty.0)).max(0.04)
}

pub(super) struct Finder<'a> {
    pub expected: &'a Expectation<'a>,
    pub pins: &'a [Pin],
    pub survey: &'a Survey,
    /// How long the capture is.
    pub seconds: f64,
    pub watched: &'a [usize],
    pub zooms: &'a Zooms,
}

/// The plateaus of the watched pins on a trial grid.
struct Sliced {
    first_slot: i64,
    plateaus: Vec<Vec<Plateau>>,
    is_whole: bool,
}

impl Finder<'_> {
    pub fn is_com(&self, place: usize) -> bool {
        !self.pins[self.watched[place]].is_seg()
    }

    pub fn in_seconds(&self, ticks: f64) -> f64 {
        self.seconds * ticks / (self.survey.end - self.survey.start)
    }

    /// A faulty COM makes a poor reference, so the others are tried if one is not as expected.
    pub fn find(&self) -> Result<Lock, Unlocked> {
        let merit = |lock: &Lock| {
            let (pattern, com) = (&lock.scan.pattern, self.pins[lock.reference]);
            let is_told = self.expected.duties == [Duty(1)];
            [
                !pattern.is_static() || is_told,
                lock.scan.is_confirmed,
                self.expected.agrees(pattern),
                self.expected.line(com, pattern.sequence.duty).is_some(),
                lock.is_duty_sharp && !pattern.is_shifted_b(),
            ]
        };
        let mut best = Err(Unlocked::NoComMoves);
        for place in (0..self.watched.len()).filter(|&place| self.is_com(place)) {
            best = match (best, self.with_reference(place)) {
                (Ok(old), Ok(new)) if merit(&new) > merit(&old) => Ok(new),
                (Ok(old), _) => Ok(old),
                (Err(old), Err(_)) if old != Unlocked::NoComMoves => Err(old),
                (Err(_), new) => new,
            };
            if best.is_ok_and(|lock| merit(&lock) == [true; 5]) {
                break;
            }
        }
        best
    }

    fn with_reference(&self, place: usize) -> Result<Lock, Unlocked> {
        let (mut locks, mut otherwise) = (Vec::new(), Unlocked::NoComMoves);
        for zoom in self.zooms.iter() {
            match self.at_zoom(place, &zoom, &mut locks) {
                Unlocked::NoComMoves => {}
                _ if matches!(otherwise, Unlocked::Irregular(_)) => {}
                reason => otherwise = reason,
            }
        }
        let found = self.choose(locks).unwrap_or(Err(otherwise));
        // A COM crosses its swing at most once a slot. One that travels further has few samples
        // in each, whatever pattern they seem to make, unless they are a list of its steps.
        let samples_needed = match found {
            Err(Unlocked::TooCoarse(_) | Unlocked::NoComMoves) => return found,
            Ok(lock) if lock.grid.resolution == 0.0 => return found,
            Err(Unlocked::Irregular(_)) => 6.0,
            _ => 4.0,
        };
        let com = &self.survey.pins[self.watched[place]];
        let samples = (self.survey.end - self.survey.start) / com.spacing();
        let is_aliased = self.survey.held_resolution.is_none()
            && com.swing() > NOISE_SWING
            && samples < samples_needed * com.travel() / com.swing();
        if is_aliased {
            Err(Unlocked::Aliased)
        } else {
            found
        }
    }

    /// Adds the locks that one zoom gives, and says what to conclude should no zoom give any.
    fn at_zoom(&self, place: usize, zoom: &Zoom, locks: &mut Vec<Lock>) -> Unlocked {
        let series = &zoom.series[place];
        let com = &self.survey.pins[self.watched[place]];
        let is_finer_than_samples = zoom.width < 0.9 * com.spacing();
        let is_sampled = self.survey.held_resolution.is_none() && !com.is_ideal();
        if is_sampled && zoom.width < 0.4 * com.spacing() {
            return Unlocked::NoComMoves;
        }
        let smooth = edges::smooth(series);
        let (low, high) = extremes(smooth.iter().copied());
        let noise = quantile(
            series.windows(2).map(|pair| (pair[1] - pair[0]).abs()),
            0.25,
        );
        if high - low < LEAST_SWING {
            return Unlocked::NoComMoves;
        }
        let moves = !(is_sampled && is_finer_than_samples) && Some((high - low) / 16.0) > noise;
        let mut otherwise = if moves {
            Unlocked::Unclear
        } else {
            Unlocked::NoComMoves
        };

        let (mut smooth_others, mut edge_count) = (None, 0);
        for least in EDGE_HEIGHTS.map(|share| share * (high - low)) {
            let edges = edges::find(&smooth, least);
            if std::mem::replace(&mut edge_count, edges.len()) == edges.len() {
                continue;
            }
            let is_tall = |edge: &&Edge| (edge.to - edge.from).abs() > 0.1 * (high - low);
            let tall = edges.iter().filter(is_tall).count();
            for rough in edges::rough_lengths(&edges) {
                let others = smooth_others.get_or_insert_with(|| {
                    let others = (0..self.watched.len()).filter(|&other| other != place);
                    others
                        .map(|other| edges::smooth(&zoom.series[other]))
                        .collect::<Vec<_>>()
                });
                let others: Vec<Vec<Edge>> = others
                    .iter()
                    .map(|other| edges::find(other, least))
                    .collect();
                let resolution = self.resolution(place, rough * zoom.width);
                if is_sampled && rough * zoom.width < SPIKE_SAMPLES * resolution {
                    continue;
                }
                let Some(fit) = edges::fit(series, &edges, &others, rough, resolution / zoom.width)
                else {
                    continue;
                };
                match self.on_grid(place, zoom, &fit, high - low) {
                    Ok(lock) => locks.push(lock),
                    Err(Unlocked::Unclear) => {}
                    Err(Unlocked::Irregular(_)) if tall < FEWEST_EDGES => {}
                    Err(reason) => otherwise = reason,
                }
            }
        }
        otherwise
    }

    /// The time between samples. An ideal waveform with a row for each slot is a list of steps.
    fn resolution(&self, place: usize, length: f64) -> f64 {
        let com = &self.survey.pins[self.watched[place]];
        match self.survey.held_resolution {
            Some(resolution) => resolution,
            None if com.is_ideal() && length < 1.05 * com.spacing() => 0.0,
            None => com.spacing(),
        }
    }

    fn on_grid(
        &self,
        place: usize,
        zoom: &Zoom,
        fit: &GridFit,
        swing: f64,
    ) -> Result<Lock, Unlocked> {
        let grid = |points: f64| Grid {
            origin: self.survey.start + fit.anchor * zoom.width,
            length: points * zoom.width,
            resolution: self.resolution(place, points * zoom.width),
            swing,
        };
        let lock = |grid: Grid, sliced: &Sliced, is_duty_sharp| {
            let (reference, tolerance) = (self.watched[place], fit.tolerance);
            Some(Lock {
                reference,
                grid,
                scan: self.recognise(place, sliced)?,
                is_duty_sharp,
                tolerance,
            })
        };
        let sliced = self.slice(place, zoom, grid(fit.lengths[0]));
        let Some(best) = lock(grid(fit.lengths[0]), &sliced, fit.is_certain) else {
            let is_clean = fit.on_grid >= 0.9 && fit.is_certain && fit.tolerance < 0.35;
            let grid = grid(fit.lengths[0]);
            return Err(match is_clean && self.is_irregular(place, &sliced, &grid) {
                true => Unlocked::Irregular(self.watched[place]),
                false => Unlocked::Unclear,
            });
        };
        let found = best.scan.pattern.sequence.duty;
        if self.expected.duties.contains(&found) {
            return Ok(Lock {
                is_duty_sharp: true,
                ..best
            });
        }
        let gives_expected_duty = |points: &&f64| {
            let lines = f64::from(found.0) * fit.lengths[0] / **points;
            self.expected.duties.contains(&Duty(lines.round() as u32))
        };
        let rivals = fit
            .lengths
            .iter()
            .take(MAX_RIVAL_LENGTHS)
            .skip(1)
            .filter(gives_expected_duty);
        let mut rivals = rivals
            .filter_map(|&points| lock(grid(points), &self.slice(place, zoom, grid(points)), true));
        let rival = rivals.find(|lock| {
            self.expected
                .duties
                .contains(&lock.scan.pattern.sequence.duty)
        });
        let best = Lock {
            is_duty_sharp: best.is_duty_sharp && !is_pulse_distorted(&best.scan),
            ..best
        };
        // A grid that misses many edges can alias a square wave into any pattern.
        (rival.or((fit.on_grid >= 0.75).then_some(best))).ok_or(Unlocked::Unclear)
    }

    fn slice(&self, place: usize, zoom: &Zoom, grid: Grid) -> Sliced {
        let grid = Grid {
            resolution: grid.resolution.max(zoom.width),
            ..grid
        };
        let mut slicer = Slicer::new(grid, self.survey.start, zoom.series.len(), place);
        let (mut first_slot, mut plateaus) = (None, vec![Vec::new(); zoom.series.len()]);
        let mut take = |slot: &Slot| {
            first_slot.get_or_insert(slot.index);
            for (plateaus, slice) in plateaus.iter_mut().zip(&slot.pins) {
                plateaus.extend(slice.plateau);
            }
        };
        let all = zoom.series[place].len();
        let points = all.min((MAX_TRIAL_SLOTS * grid.length / zoom.width) as usize);
        let time = |point: usize| self.survey.start + point as f64 * zoom.width;
        for point in 0..points {
            for (pin, series) in zoom.series.iter().enumerate() {
                slicer.add(time(point), pin, series[point], &mut take);
            }
        }
        slicer.run_to(time(points), &mut take);
        Sliced {
            first_slot: first_slot.unwrap_or(0),
            plateaus,
            is_whole: zoom.is_whole && points == all,
        }
    }

    /// If the scan breaks down on the way, its start may still show what it was.
    fn recognise(&self, place: usize, sliced: &Sliced) -> Option<Recognised> {
        let values = |place: usize| sliced.plateaus[place].iter().map(|plateau| plateau.value());
        let places = || 0..self.watched.len();
        let other_coms = places().filter(|&other| other != place && self.is_com(other));
        let other_coms: Vec<Vec<f64>> = other_coms.map(|other| values(other).collect()).collect();
        let all = &sliced.plateaus[place];
        [1, 2, 4]
            .iter()
            .filter(|&&parts| parts == 1 || all.len() / parts >= 8)
            .find_map(|parts| {
                let evidence = Evidence {
                    com: self.pins[self.watched[place]],
                    first_slot: sliced.first_slot,
                    plateaus: &all[..all.len() / parts],
                    other_coms: &other_coms,
                    range: extremes(places().flat_map(values)),
                    is_whole: sliced.is_whole && *parts == 1,
                };
                recognise(&evidence, self.expected).filter(|_| all.len() >= 2)
            })
    }

    /// Whether the plateaus are settled, quiet and many enough that any scan would have shown.
    fn is_irregular(&self, place: usize, sliced: &Sliced, grid: &Grid) -> bool {
        let plateaus = &sliced.plateaus[place];
        let unrest = quantile(
            plateaus
                .iter()
                .map(|plateau| plateau.high() - plateau.low()),
            0.98,
        );
        let (low, high) = extremes(plateaus.iter().map(|plateau| plateau.value()));
        let rest = median(plateaus.iter().map(|plateau| plateau.value())).unwrap_or_default();
        let rail = if rest - low > high - rest { low } else { high };
        let on_rail: Vec<bool> = plateaus
            .iter()
            .map(|p| (p.value() - rail).abs() < 0.04 * grid.swing)
            .collect();
        let visits = on_rail
            .windows(2)
            .filter(|pair| pair[1] && !pair[0])
            .count();
        let is_long = match self.expected.duties.iter().max() {
            Some(duty) => plateaus.len() > 4 * duty.0 as usize + 2 && visits >= 1,
            None => plateaus.len() > 4 * MAX_DUTY as usize && visits >= 4,
        };
        is_long
            && unrest < Some(0.05 * grid.swing)
            && grid.length >= FEWEST_SAMPLES * grid.resolution
    }
}
