//! Whether a COM that is a square wave is static drive. A multiplexed one is a square wave too:
//! between its selections, where they are too short or too small to be seen, and if it has none.

use super::edges::smooth;
use super::lock::{FEWEST_SAMPLES, Finder, Lock, Unlocked};
use super::pattern::ComLevels;
use super::stats::{Moments, extremes};
use super::survey::PinSurvey;
use crate::drive::pinout::Pin;
use crate::model::{Duty, Waveform};

/// Pins whose swings differ by more than this share do not have the same rails.
const OTHER_SWING: f64 = 0.18;
/// How far above ground a COM rests, as a share of its swing: 1 at 1/3 bias and 1/7 at 1/9 bias.
const LIFT_AT_LOW_BIAS: f64 = 0.8;
const LIFT_AT_ANY_BIAS: f64 = 0.1;
/// A lower step, as a share of the swing, could be one of the scope's converter.
const LEAST_STEP: f64 = 0.015;

impl Finder<'_> {
    pub fn really_static(&self, lock: Lock) -> Result<Lock, Unlocked> {
        let (expected, com) = (self.expected, self.pins[lock.reference]);
        if expected.duties == [Duty(1)] {
            return Ok(lock);
        }
        let swing = lock.scan.levels.swing();
        let spans_vlcd = (expected.drive.vlcd).is_some_and(|vlcd| swing > 0.95 * vlcd.0);
        if !spans_vlcd && !expected.always_uses(com) {
            return Err(Unlocked::Unused(lock.reference));
        }
        let is_long = self.holds_a_frame(&lock);
        if is_long && let Some(samples) = self.too_few_samples_for_a_line(&lock) {
            return Err(Unlocked::TooCoarse(samples));
        }

        let (is_resting, is_allowed) = (self.is_resting(&lock), expected.allows_duty(Duty(1)));
        if !is_long && !spans_vlcd && (!is_allowed || is_resting || self.may_be_resting(&lock)) {
            return Err(Unlocked::Unclear);
        }
        if self.is_selected_briefly(&lock) || !is_allowed && self.could_swallow_a_line() {
            return Err(Unlocked::Unclear);
        }
        let is_stepped = self.has_steps(&lock);
        if !is_resting && !is_stepped {
            Ok(lock)
        } else if !is_long || is_allowed && !is_resting || self.may_be_coarse_view(&lock) {
            Err(Unlocked::Unclear)
        } else if expected.duties.is_empty() && com != Pin::Com(0) {
            Err(Unlocked::Unused(lock.reference))
        } else {
            Err(Unlocked::Unselected(lock.reference))
        }
    }

    /// The samples in a line of waveform B, if they are too few and catch a selection now and then.
    fn too_few_samples_for_a_line(&self, lock: &Lock) -> Option<f64> {
        let expected = self.expected;
        let duty = *expected.duties.iter().max()?;
        let samples = lock.grid.length / lock.grid.resolution / f64::from(duty.0);
        let (rates, rate) = (expected.frame_rates(duty), self.slots(lock) / self.seconds);
        let could_be_frames =
            (rates.ok().flatten()).is_none_or(|(_, fastest)| rate < 2.0 * fastest);
        (!expected.allows_duty(Duty(1))
            && expected.allows_waveform(Waveform::B)
            && could_be_frames
            && samples < FEWEST_SAMPLES
            && self.survey.pins[lock.reference].swing() > 1.15 * lock.scan.levels.swing())
        .then_some(samples)
    }

    /// Whether the COM stays well inside rails that other plateaus show, or that the chip has.
    fn is_resting(&self, lock: &Lock) -> bool {
        let ([bottom, .., top], (low, high)) = (lock.scan.levels.0, lock.scan.range);
        let (below, above, swing) = (bottom - low, high - top, top - bottom);
        let is_centred = (below - above).abs() < 0.25 * (below + above);
        is_centred && below + above > OTHER_SWING * swing
            || self.expected.stands_on_ground() && bottom > LIFT_AT_LOW_BIAS * swing
    }

    /// Whether a capture that is too short for a selection has any sign of a bias ladder.
    fn may_be_resting(&self, lock: &Lock) -> bool {
        let (levels, com) = (lock.scan.levels, &self.survey.pins[lock.reference]);
        let has_other_rails = |pin: &PinSurvey| {
            ((pin.low + pin.high) / 2.0 - levels.middle()).abs() < 0.06 * levels.swing()
                && (pin.swing() / com.swing() - 1.0).abs() > OTHER_SWING
        };
        // Only at 1/3 bias does a SEG share the levels of a resting COM.
        let has_seg = self.pins.iter().any(|pin| pin.is_seg());
        let ([bottom, .., top], (low, high)) = (levels.0, lock.scan.range);
        let is_overrun = (bottom - low).max(high - top) > LIFT_AT_ANY_BIAS * levels.swing();
        let lift = match has_seg && !is_overrun && !self.expected.stands_on_ground() {
            true => LIFT_AT_LOW_BIAS,
            false => LIFT_AT_ANY_BIAS,
        };
        bottom > lift * levels.swing() || self.survey.pins.iter().any(has_other_rails)
    }

    /// Whether the COM darts towards its other level, as a selection in waveform B does, even one
    /// that is too slow to get there.
    fn is_selected_briefly(&self, lock: &Lock) -> bool {
        self.any_close_up(lock, |pin, series, slots| {
            pin == lock.reference && arrivals(series, lock.scan.levels) as f64 > 1.5 + 1.02 * slots
        })
    }

    /// Whether an edge or a few samples take longer than an expected line, so that a selection may
    /// be lost in them.
    fn could_swallow_a_line(&self) -> bool {
        let is_slow = |line| self.rests().is_some_and(|rests| rests.edge_seconds > line);
        self.is_coarse_for_a_line() || self.expected.shortest_line().is_some_and(is_slow)
    }

    pub fn is_coarse_for_a_line(&self) -> bool {
        let com = &self.survey.pins[self.watched[0]];
        let sample = self.in_seconds(self.survey.held_resolution.unwrap_or(com.spacing()));
        let is_coarse = |line| FEWEST_SAMPLES * sample > line;
        !com.is_ideal() && self.expected.shortest_line().is_some_and(is_coarse)
    }

    /// Whether a pin leaves its level within most plateaus: where a selection ends, or a pixel is
    /// off, on a ladder whose taps lie close to the rails.
    fn has_steps(&self, lock: &Lock) -> bool {
        let levels = lock.scan.levels;
        self.any_close_up(lock, |_, series, slots| {
            inward_steps(series, levels) as f64 > 1.0 + slots / 3.0
                || arrivals(series, levels) as f64 > 3.0 + 1.5 * slots
        })
    }

    /// Whether `holds` for a pin, its series and the slots in that, at a zoom that could show lines
    /// within a slot.
    fn any_close_up(&self, lock: &Lock, holds: impl Fn(usize, &[f64], f64) -> bool) -> bool {
        let grid = lock.grid;
        let widths = (grid.length / 1500.0).max(0.9 * grid.resolution)..grid.length / 20.0;
        let mut zooms = (self.zooms.iter()).filter(|zoom| widths.contains(&zoom.width));
        zooms.any(|zoom| {
            let slots = zoom.series[0].len() as f64 * zoom.width / grid.length;
            (self.watched.iter().zip(&zoom.series)).any(|(&pin, series)| holds(pin, series, slots))
        })
    }
}

/// How often a pin comes to one of the two levels from well away.
fn arrivals(series: &[f64], levels: ComLevels) -> usize {
    let (mut count, mut side) = (0, series.first().map(|&volts| volts > levels.middle()));
    for volts in smooth(series) {
        let outward = (volts - levels.middle()) / levels.swing();
        if outward.abs() > 0.35 {
            count += usize::from(side.replace(outward > 0.0) != Some(outward > 0.0));
        } else if outward.abs() < 0.1 {
            side = None;
        }
    }
    count
}

/// Counts the steps towards the middle that stop short of it. They are flat on both sides, which an
/// overshoot is not.
fn inward_steps(series: &[f64], levels: ComLevels) -> usize {
    const FLAT: usize = 4;
    const EDGE: usize = 3;
    let (middle, swing) = (levels.middle(), levels.swing());
    let changes = series.windows(2).map(|pair| (pair[1] - pair[0]).abs());
    let noise = Moments::of(changes.filter(|&change| change < 0.1 * swing)).mean;
    let is_step = |points: &[f64]| {
        let outward = (points[0] - middle).signum();
        let side = |part: &[f64]| extremes(part.iter().map(|volts| outward * (volts - middle)));
        let (before, after) = (side(&points[..FLAT]), side(&points[FLAT + EDGE..]));
        let height = (before.0 + before.1 - after.0 - after.1) / 2.0;
        after.0 > 0.0
            && height > (LEAST_STEP * swing).max(3.0 * noise)
            && (before.1 - before.0).max(after.1 - after.0) < 0.25 * height
    };
    let steps: Vec<bool> = series.windows(2 * FLAT + EDGE).map(is_step).collect();
    steps.windows(2).filter(|pair| pair[1] && !pair[0]).count()
}
