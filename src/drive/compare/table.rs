//! The voltage of each searched pin in each slot of one grid.

use super::grid::Grid;
use super::margins::{OUTLIER, RIPPLE, SPREAD};
use super::plateau::{Plateau, StepResponse, WINDOW};
use super::stats::extremes;
use super::view::{DeadShare, View, live_part};
use crate::drive::pinout::Pin;

/// A spike may disturb one slot in so many. A selection that a grid hides disturbs more.
const SLOTS_A_SPIKE: usize = 30;
/// The plateaus must span the COM's swing, less its overshoot or plus what a slow edge lacks.
const SWINGS: std::ops::Range<f64> = 0.45..1.6;

pub(super) struct Table<'a> {
    pub view: &'a View<'a>,
    pub grid: &'a Grid,
    pub dead: Option<DeadShare>,
    pub com: Pin,
    /// The voltage of that COM in each slot; NaN where the capture does not show it.
    pub volts: Vec<f64>,
    /// How far each of those may be from its level.
    pub tolerances: Vec<f64>,
    pub response: StepResponse,
    /// The extremes of those voltages.
    pub range: (f64, f64),
    pub other_coms: Vec<(Pin, Vec<f64>)>,
    pub segs: Vec<Vec<f64>>,
    /// Whether the other pins have the COM's voltage too, as in dead time.
    pub is_quiet: Vec<bool>,
}

impl<'a> Table<'a> {
    /// None if the grid does not part the COM's plateaus.
    pub fn read(view: &'a View<'a>, grid: &'a Grid, dead: Option<DeadShare>) -> Option<Self> {
        let (trace, probed, com) = (view.trace, view.cx.probed, view.pins[0]);
        let slots = || grid.slots().map(|slot| live_part(slot, dead));
        let points = live_part((0.0, grid.length), dead).1 / trace.width;
        let noise = trace.noise(com) / (points * WINDOW).max(1.0).sqrt();
        let slack = RIPPLE * view.swing() + SPREAD * OUTLIER * noise;
        let mut unsteady = slots().filter(|&slot| !Plateau::is_steady(trace, com, slot, slack));
        if unsteady.nth(slots().count() / SLOTS_A_SPIKE).is_some() {
            return None;
        }

        let read = |pin| -> ((Vec<f64>, Vec<f64>), StepResponse) {
            let plateau = |slot| Plateau::read(trace, pin, slot, view.cx.prescan.resolution);
            let plateaus: Vec<Option<Plateau>> = slots().map(plateau).collect();
            let response = StepResponse::of(&plateaus, dead.map(|dead| dead.volts), view.range);
            let settle =
                |seen: Option<Plateau>| seen.map_or((f64::NAN, 0.0), |p| response.settle(p));
            (plateaus.into_iter().map(settle).unzip(), response)
        };
        let ((volts, errors), response) = read(com);
        let (low, high) = extremes(volts.iter().copied());
        if !SWINGS.contains(&((high - low) / view.swing())) {
            return None;
        }
        let tolerance = RIPPLE * (high - low) + OUTLIER * response.noise;
        let (mut other_coms, mut segs) = (Vec::new(), Vec::new());
        for &pin in &view.pins[1..] {
            match probed.pins[pin] {
                Pin::Seg(_) => segs.push(read(pin).0.0),
                other => other_coms.push((other, read(pin).0.0)),
            }
        }

        // COMs that rest are alike anyway. Without a SEG, only ground is taken for dead time.
        let is_quiet = |(slot, &volts): (usize, &f64)| {
            let agrees = |pin: &&Vec<f64>| (pin[slot] - volts).abs() < 2.0 * tolerance;
            match segs.len() {
                0 => volts.abs() < tolerance && volts < low + tolerance,
                count => 2 * segs.iter().filter(agrees).count() > count,
            }
        };
        Some(Self {
            view,
            grid,
            dead,
            com: probed.pins[com],
            is_quiet: volts.iter().enumerate().map(is_quiet).collect(),
            tolerances: errors.iter().map(|error| tolerance + error).collect(),
            volts,
            response,
            range: (low, high),
            other_coms,
            segs,
        })
    }

    pub fn swing(&self) -> f64 {
        self.range.1 - self.range.0
    }

    pub fn is_high(&self, slot: usize) -> bool {
        self.volts[slot] > (self.range.0 + self.range.1) / 2.0
    }
}
