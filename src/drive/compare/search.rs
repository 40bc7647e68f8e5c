//! Tries each COM at each scale, and chooses among the scans that fit.

use std::cmp::Reverse;

use super::fit::{Fit, Found, NoScan};
use super::grid::MOST_SLOTS;
use super::margins::{AMPLE_FRAMES, AMPLE_SLOTS, DISTINCT};
use super::prescan::Prescan;
use super::table::Table;
use super::view::View;
use super::{Context, edges, square};
use crate::model::{Duty, Waveform};

/// With a fault that comes and goes, the scan holds in only a half or a quarter of the capture.
const PARTS: [usize; 3] = [1, 2, 4];

struct Search<'a> {
    cx: &'a Context<'a>,
    fits: Vec<Fit>,
    /// What a COM does if it fits no scan.
    otherwise: NoScan,
}

/// `moving` are the pins to search, the best COM first.
pub(super) fn find(cx: &Context<'_>, moving: &[usize]) -> Found {
    let mut search = Search {
        cx,
        fits: Vec::new(),
        otherwise: NoScan::Unclear,
    };
    let is_sound = |fit: &Fit| fit.is_sound(&cx.expected) && fit.stray_coms == 0;
    for parts in PARTS {
        // A faulty COM makes a poor reference, so the others are tried if one is not as expected.
        for com in (0..moving.len()).filter(|&index| !cx.probed.is_seg(moving[index])) {
            let mut pins = moving.to_vec();
            pins.swap(0, com);
            (0..parts).for_each(|part| search.zoom_out(&pins, part, parts));
            if search.fits.iter().any(is_sound) {
                break;
            }
        }
        if search.fits.iter().any(Fit::is_usable) {
            break;
        }
    }

    // Selections that fall between the samples leave a square wave.
    let may_miss_lines = !cx.expected.allows_duty(Duty(1)) && cx.expected.is_coarse();
    let is_resting = search.otherwise != NoScan::Unclear;
    let is_mere_square = |fit: Fit| may_miss_lines || is_resting && !fit.pattern.is_static();
    match search.choose() {
        Some(fit) if !(fit.is_coarse() || fit.is_square && is_mere_square(fit)) => Ok(fit),
        // Noise on an edge fits a fine grid too, but only for a few slots.
        Some(fit) if fit.is_coarse() && fit.is_confirmed && fit.slots >= 2 * AMPLE_SLOTS => {
            Err(NoScan::TooCoarse(Some(fit.samples_a_slot)))
        }
        _ if cx.prescan.is_aliased(moving[0]) => Err(NoScan::TooCoarse(None)),
        Some(fit) if fit.is_coarse() && !fit.is_square => Err(NoScan::Unclear),
        _ if cx.expected.is_coarse() => Err(NoScan::Unclear),
        _ => Err(search.otherwise),
    }
}

impl Search<'_> {
    /// Fits the first of `pins` at ever coarser scales, until a fit has seen enough of the capture.
    fn zoom_out(&mut self, pins: &[usize], part: usize, parts: usize) {
        let (expected, zooms) = (&self.cx.expected, &self.cx.prescan.zooms);
        let is_static_told = expected.duties == [Duty(1)];
        for zoom in zooms {
            let (mut trace, is_whole) = (zoom.clone(), Prescan::is_whole(zoom));
            trace.keep(part * zoom.points / parts..(part + 1) * zoom.points / parts);
            // Where the COM stands still, its noise would fit some scan.
            let (low, high) = trace.range(pins[0]);
            if high - low < DISTINCT * self.cx.prescan.pins[pins[0]].swing() {
                continue;
            }
            // The next zoom has the scales after the first two, and is four times as long.
            let scales = edges::scales(&trace).take(if is_whole { usize::MAX } else { 2 });
            for scale in scales {
                let mut fits = self.fits_in(&View::new(self.cx, &trace, pins, scale));
                let is_ample = |fit: &Fit| holds_frames(fit) && (!fit.is_square || is_static_told);
                fits.retain(|fit| parts == 1 || is_ample(fit));
                let is_final = |fit: &Fit| {
                    // A square wave may be the long rest of a scan that a coarser zoom shows.
                    let is_full = is_whole || 2 * fit.slots > MOST_SLOTS;
                    let is_enough = is_full || is_ample(fit) && !fit.is_square;
                    let is_clear = !fit.is_collapsed && !is_static_told;
                    fit.is_usable() && (is_clear || expected.allows_duty(fit.duty())) && is_enough
                };
                let is_done = fits.iter().any(is_final);
                self.fits.extend(fits);
                if is_done {
                    return;
                }
            }
        }
    }

    fn fits_in(&mut self, view: &View<'_>) -> Vec<Fit> {
        let (all, mut fits) = (view.pins.len(), Vec::new());
        // All pins together count the slots best. The COM alone leaves out a late pin.
        for (sources, is_skewed) in [(all, false), (1, false), (all, true)] {
            for (grid, dead) in view.grids(sources, is_skewed) {
                fits.extend(Table::read(view, &grid, dead).iter().flat_map(Table::fits));
            }
            if fits.iter().any(|fit| fit.is_usable() && !fit.is_rough) {
                break;
            }
        }
        fits.retain(|fit| {
            let objection = square::objection(fit, view);
            if self.otherwise == NoScan::Unclear {
                self.otherwise = objection.unwrap_or(NoScan::Unclear);
            }
            objection.is_none()
        });
        fits
    }

    /// What speaks against a fit, the gravest first.
    fn demerits(&self, fit: &Fit) -> impl Ord + use<> {
        let (expected, pattern, duty) = (&self.cx.expected, fit.pattern, fit.duty());
        let com = self.cx.probed.pins[fit.reference];
        let is_static = |fit: &Fit| fit.pattern.is_static() && fit.pattern.pause.is_none();
        let may_be_static = self.fits.iter().any(is_static);
        let of_the_grid = [
            fit.is_coarse() && may_be_static,
            expected.duties == [Duty(1)] && !pattern.is_static(),
            fit.is_square,
            fit.is_square && !pattern.is_static() && may_be_static,
            !fit.is_confirmed,
            !expected.allows_duty(duty),
            fit.is_collapsed,
            fit.is_rough,
            fit.misfit > 1.0,
            expected.line(com, duty).is_none(),
        ];
        let of_the_mode = [
            !pattern.is_static() && !expected.allows_waveform(pattern.sequence.waveform),
            fit.line != expected.assumed_line(com, duty),
        ];
        // At 1/2 bias, dead slots in the middle look like lines to a COM.
        let dead = (pattern.pause.map(|p| p.slots), fit.dead_level.is_some());
        (of_the_grid, fit.stray_coms, of_the_mode, Reverse(dead))
    }

    /// The fit with the least against it and the simplest waveform, and what its rivals leave open.
    fn choose(&self) -> Option<Fit> {
        let complexity = |fit: &Fit| match fit.pattern.sequence.waveform {
            Waveform::A => 0,
            Waveform::B => 1,
            Waveform::Lines(lines) => 1 + lines,
        };
        let least = self.fits.iter().map(|fit| self.demerits(fit)).min()?;
        let equals = self.fits.iter().filter(|fit| self.demerits(fit) == least);
        let mut rivals: Vec<&Fit> = equals.collect();
        rivals.sort_by(|a, b| a.misfit.total_cmp(&b.misfit));
        rivals.sort_by_key(|fit| complexity(fit));
        let mut best = *rivals[0];
        let has_other_duty = |rival: &&Fit| {
            (rival.reference == best.reference && rival.duty() != best.duty())
                && complexity(rival) <= complexity(&best).max(1)
        };
        best.is_duty_sharp &= !rivals.iter().any(has_other_duty);
        Some(best)
    }
}

/// Whether a fit covers ample frames, or nearly all that a grid can hold at its duty.
fn holds_frames(fit: &Fit) -> bool {
    fit.frames() >= AMPLE_FRAMES.min(MOST_SLOTS as f64 / fit.pattern.slots_a_frame() - 1.0)
}
