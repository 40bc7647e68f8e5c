//! Tries each COM at each scale, and chooses among the scans that fit.

use std::cmp::Reverse;

use super::edges;
use super::expectation::Expectation;
use super::fit::{FEWEST_SAMPLES, Fit, Plateaus};
use super::grid::MOST_SLOTS;
use super::prescan::Prescan;
use super::probes::Probed;
use super::square::{self, Square};
use super::view::{TracedPin, View};
use super::zoom::Zooms;
use crate::model::{Duty, Waveform};

/// Noise on an edge fits a fine grid for a few slots. So many show that the slots are that short.
const SLOTS_TO_REFUSE: usize = 24;
/// A coarser zoom is tried unless the fit covers so many frames, or the whole capture.
const AMPLE_FRAMES: f64 = 4.0;
/// A scan that holds for only a part of the capture must hold for so many frames.
const FRAMES_OF_A_PART: f64 = 3.0;
/// A COM with fewer edges has not been selected often enough for a lenient search.
const EDGES_OF_PARTS: usize = 8;

/// Why no scan was found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum NoScan {
    NoComMoves,
    /// There are too few samples in a slot: about this many, if that shows.
    TooCoarse(Option<f64>),
    /// This COM is never selected, in a capture that is long enough for that.
    Unselected(usize),
    /// This COM is never selected, and may lie beyond the duty.
    Unused(usize),
    /// The capture is too short or too blurred, or no COM keeps to a scan.
    Unclear,
}

pub(super) struct Search<'a> {
    pub expected: &'a Expectation<'a>,
    pub probed: &'a Probed<'a>,
    pub prescan: &'a Prescan,
    pub zooms: &'a Zooms,
}

impl Search<'_> {
    pub fn seconds(&self) -> f64 {
        self.probed.duration_ns(self.prescan.duration()) / 1e9
    }

    /// The pins of the zooms that move, the best COM first.
    pub fn moving_pins(&self) -> Vec<TracedPin> {
        let traced = |(index, &place): (usize, &usize)| {
            let pin = self.probed.pins[place];
            (self.prescan.moves(place)).then_some(TracedPin { index, place, pin })
        };
        self.zooms
            .places
            .iter()
            .enumerate()
            .filter_map(traced)
            .collect()
    }

    /// Whether an expected line has too few samples.
    pub fn is_coarse_for_a_line(&self) -> bool {
        let sample = self.probed.duration_ns(self.prescan.resolution) / 1e9;
        (self.expected.shortest_line()).is_some_and(|line| FEWEST_SAMPLES * sample > line)
    }

    pub fn run(&self) -> Result<Fit, NoScan> {
        let moving = self.moving_pins();
        let coms = moving.iter().filter(|pin| !pin.pin.is_seg()).count();
        if coms == 0 {
            return Err(NoScan::NoComMoves);
        }
        let (mut fits, mut otherwise) = (Vec::new(), NoScan::Unclear);
        // A faulty COM makes a poor reference, so the others are tried if one is not as expected.
        'search: for is_lenient in [false, true] {
            for com in 0..coms {
                let mut pins = moving.clone();
                pins.swap(0, com);
                fits.extend(self.with_reference(&pins, is_lenient, &mut otherwise));
                let is_as_expected = |fit: &Fit| {
                    is_usable(fit)
                        && !fit.is_collapsed
                        && fit.stray_coms == 0
                        && self.expected.agrees(&fit.pattern)
                };
                if fits.iter().any(is_as_expected) {
                    break 'search;
                }
            }
            if fits.iter().any(is_usable) {
                break;
            }
        }

        // Selections that fall between the samples leave a square wave.
        let may_miss_lines = !self.expected.allows_duty(Duty(1)) && self.is_coarse_for_a_line();
        let is_mere_square = |fit: &Fit| {
            fit.has_two_voltages()
                && (may_miss_lines || otherwise != NoScan::Unclear && !fit.pattern.is_static())
        };
        match self.choose(&fits) {
            Some(fit) if !fit.is_coarse && !is_mere_square(&fit) => Ok(fit),
            Some(fit) if fit.is_coarse && fit.is_confirmed && fit.slots >= SLOTS_TO_REFUSE => {
                let live = fit.slot_length() * (1.0 - fit.dead_share);
                Err(NoScan::TooCoarse(Some(live / self.prescan.resolution)))
            }
            _ if self.prescan.is_aliased(moving[0].place) => Err(NoScan::TooCoarse(None)),
            _ if self.is_coarse_for_a_line() => Err(NoScan::Unclear),
            _ => Err(otherwise),
        }
    }

    /// The fits to the first of `pins`, up to the finest scale that has a usable one.
    fn with_reference(
        &self,
        pins: &[TracedPin],
        is_lenient: bool,
        otherwise: &mut NoScan,
    ) -> Vec<Fit> {
        let mut all = Vec::new();
        for trace in &self.zooms.traces {
            let mut view = View::new(trace, pins, self.prescan);
            for points in edges::scales(trace) {
                let finer = view.edge_counts();
                view.set_scale(points);
                let counts = view.edge_counts();
                if counts == finer || counts[0] < if is_lenient { EDGES_OF_PARTS } else { 2 } {
                    continue;
                }
                // All pins together count the slots best. The COM alone leaves out a late pin.
                let mut fits = self.fits(&view, pins.len(), is_lenient);
                if pins.len() > 1 && !fits.iter().any(|fit| is_usable(fit) && !fit.is_rough) {
                    fits.extend(self.fits(&view, 1, is_lenient));
                }
                fits.retain(|fit| {
                    !fit.pattern.is_static() || self.is_static(fit, &view, otherwise)
                });
                let is_final = |fit: &Fit| {
                    is_usable(fit)
                        && (!fit.is_collapsed && self.expected.duties != [Duty(1)]
                            || self.expected.allows_duty(fit.duty()))
                };
                let is_ample = |fit: &Fit| {
                    Zooms::is_whole(trace)
                        || !fit.has_two_voltages() && holds_frames(fit, AMPLE_FRAMES)
                };
                let is_found = fits.iter().any(is_final);
                if fits
                    .iter()
                    .any(|fit| is_final(fit) && is_ample(fit) && !fit.has_two_voltages())
                {
                    return fits;
                }
                all.extend(fits);
                if is_found {
                    break;
                }
            }
        }
        all
    }

    fn is_static(&self, fit: &Fit, view: &View<'_>, otherwise: &mut NoScan) -> bool {
        let length = (self.seconds(), self.prescan.duration() / fit.slot_length());
        let square = square::classify(fit, self.expected, view, length);
        *otherwise = match (*otherwise, square) {
            (NoScan::Unclear, Square::Unselected) => NoScan::Unselected(fit.reference),
            (NoScan::Unclear, Square::Unused) => NoScan::Unused(fit.reference),
            (earlier, _) => earlier,
        };
        square == Square::Static
    }

    /// The fits on the grids that the edges of the first `sources` pins give. A lenient search
    /// also tries each half and quarter, for a fault that comes and goes.
    fn fits(&self, view: &View<'_>, sources: usize, is_lenient: bool) -> Vec<Fit> {
        let divisions: &[usize] = if is_lenient { &[1, 2, 4] } else { &[1] };
        let is_whole_scan = |fit: &Fit| {
            (!fit.has_two_voltages() || self.expected.duties == [Duty(1)])
                && holds_frames(fit, FRAMES_OF_A_PART)
        };
        let mut fits = Vec::new();
        for (grid, dead) in view.grids(sources, is_lenient) {
            let finest = divisions[divisions.len() - 1];
            let Some(plateaus) = Plateaus::read(self.expected, view, (&grid, dead), finest) else {
                continue;
            };
            let (slots, before) = (plateaus.len(), fits.len());
            for &parts in divisions {
                let windows =
                    (0..parts).map(|part| part * slots / parts..(part + 1) * slots / parts);
                let found = windows.flat_map(|window| plateaus.fits(window));
                fits.extend(found.filter(|fit| parts == 1 || is_whole_scan(fit)));
                if fits[before..].iter().any(is_usable) {
                    break;
                }
            }
        }
        fits
    }

    /// Of fits that are equally good: the expected one, the one that fails least, the simplest.
    fn choose(&self, fits: &[Fit]) -> Option<Fit> {
        let expected = self.expected;
        let has_plain_static = fits
            .iter()
            .any(|fit| fit.pattern.is_static() && fit.pattern.pause.is_none());
        let merit = |fit: &Fit| {
            let (pattern, com) = (&fit.pattern, self.probed.pins[fit.reference]);
            let shown = (fit.levels.swing() / fit.levels.step()).round() as u32;
            let has_bias = || {
                expected
                    .drive
                    .biases(fit.duty())
                    .iter()
                    .any(|bias| bias.0 == shown)
            };
            (
                [
                    fit.is_coarse && has_plain_static,
                    expected.duties == [Duty(1)] && !pattern.is_static(),
                    fit.has_two_voltages(),
                    fit.has_two_voltages() && !pattern.is_static() && has_plain_static,
                    !fit.is_confirmed,
                    !expected.allows_duty(fit.duty()),
                    fit.is_collapsed,
                    fit.is_rough,
                    fit.misfit > 1.0,
                    !fit.is_confirmed && !has_bias(),
                    expected.line(com, fit.duty()).is_none(),
                ],
                fit.stray_coms,
                !pattern.is_static() && !expected.allows_waveform(pattern.sequence.waveform),
                fit.line != expected.assumed_line(com, fit.duty()),
                // At 1/2 bias, dead slots in the middle look like lines to a COM.
                Reverse((
                    pattern.pause.map(|pause| pause.slots),
                    fit.dead_level.is_some(),
                )),
            )
        };
        let simplicity = |fit: &Fit| match fit.pattern.sequence.waveform {
            Waveform::A => 0,
            Waveform::B => 1,
            Waveform::Lines(lines) => 1 + lines,
        };
        let best = fits.iter().min_by(|a, b| {
            let key = |fit: &Fit| {
                (
                    merit(fit),
                    simplicity(fit),
                    (!fit.is_confirmed).then_some(Reverse(fit.duty())),
                )
            };
            key(a).cmp(&key(b)).then(a.misfit.total_cmp(&b.misfit))
        })?;

        let rivals = || {
            (fits.iter()).filter(|fit| fit.reference == best.reference && merit(fit) == merit(best))
        };
        let polarity = |fit: &Fit, since: i64| fit.pattern.at(fit.origin.0 + since).map(|at| at.1);
        let inverts_otherwise = |rival: &Fit| {
            rival.origin == best.origin
                && (0..best.slots as i64).any(|slot| polarity(rival, slot) != polarity(best, slot))
        };
        let has_other_duty = |rival: &Fit| {
            rival.duty() != best.duty() && simplicity(rival) <= simplicity(best).max(1)
        };
        Some(Fit {
            is_duty_sharp: best.is_duty_sharp
                && !(best.is_confirmed && rivals().any(has_other_duty)),
            is_polarity_vague: simplicity(best) > 1 && rivals().any(inverts_otherwise),
            ..*best
        })
    }
}

fn is_usable(fit: &Fit) -> bool {
    fit.is_confirmed && !fit.is_coarse
}

/// Whether a fit covers so many frames, or nearly all that a grid can hold at its duty.
fn holds_frames(fit: &Fit, frames: f64) -> bool {
    let frame = fit.pattern.slots_a_frame();
    fit.slots as f64 >= (frames * frame).min(MOST_SLOTS as f64 - frame)
}
