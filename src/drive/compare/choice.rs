//! Which of the patterns that were found at different scales is the true one, if any is.

use super::edges::smooth;
use super::lock::{FEWEST_SAMPLES, Finder, LEAST_SWING, Lock, Unlocked};
use super::stats::{extremes, median};
use crate::model::Duty;

/// So many frames hold a whole selection, wherever they start.
const FRAMES_FOR_A_SELECTION: f64 = 1.2;

impl Finder<'_> {
    pub fn choose(&self, mut locks: Vec<Lock>) -> Option<Result<Lock, Unlocked>> {
        locks.retain(|lock| lock.scan.levels.swing() >= LEAST_SWING);
        // A coarse enough grid makes one selection of any edge, with plateaus that are none.
        locks.retain(|lock| lock.scan.is_confirmed || lock.scan.creep < 0.5);
        if locks.iter().any(|lock| lock.scan.is_confirmed) {
            locks.retain(|lock| lock.scan.is_confirmed);
        }
        // A wrong grid can find the right frame, but fits it worse.
        let frame =
            |lock: &Lock| lock.grid.length * lock.scan.pattern.sequence.slots_a_frame() as f64;
        let misfit = |lock: &Lock| lock.scan.squared_error.sqrt() / lock.scan.levels.step();
        let is_outdone = |lock: &Lock| {
            let mut rivals = locks.iter().filter(|rival| {
                (frame(rival) / frame(lock) - 1.0).abs() < 0.05 && !rival.scan.pattern.is_static()
            });
            lock.tolerance > 0.3
                && rivals.any(|rival| rival.tolerance < 0.27 && misfit(rival) < misfit(lock))
        };
        // Too fine a grid cuts a rounded edge into plateaus, which then seem never to settle.
        let is_cut_up = |lock: &Lock| {
            let is_whole = |rival: &Lock| {
                rival.scan.creep < 0.04
                    && rival.scan.levels.is_roughly_even()
                    && rival.tolerance < 0.27
                    && frame(rival) < 2.1 * frame(lock)
            };
            lock.scan.creep > 0.06 && locks.iter().any(is_whole)
        };
        // Noise on one edge can fit a fine grid. A coarse view never swings further than the truth.
        let is_fragment = |lock: &Lock| {
            let is_wider = |rival: &Lock| {
                rival.tolerance < 0.15 && rival.scan.levels.swing() > 1.1 * lock.scan.levels.swing()
            };
            lock.tolerance > 0.3 && locks.iter().any(is_wider)
        };
        let is_contested = locks.iter().any(is_cut_up);
        let mut locks: Vec<Lock> = locks
            .iter()
            .copied()
            .filter(|lock| !is_outdone(lock) && !is_cut_up(lock) && !is_fragment(lock))
            .collect();
        // Seen coarsely enough, any COM is static. So the finest pattern is the true one.
        let finest = extremes(locks.iter().map(|lock| lock.grid.length)).0;
        locks.retain(|lock| lock.grid.length < 1.4 * finest);
        let rank = |lock: &&Lock| {
            (
                lock.scan.pattern.is_static(),
                (lock.tolerance * 1e3) as u32,
                !lock.is_duty_sharp,
            )
        };
        let lock = *locks.iter().min_by_key(rank)?;

        let samples = lock.grid.length / lock.grid.resolution;
        // Noise on a few plateaus also fits a grid that is too fine.
        let is_steady = lock.scan.is_confirmed && self.slots(&lock) > 24.0;
        let lock = match lock.scan.pattern.is_static() {
            _ if samples < FEWEST_SAMPLES && is_steady => Err(Unlocked::TooCoarse(samples)),
            _ if samples < FEWEST_SAMPLES => Err(Unlocked::Unclear),
            true => self.really_static(lock),
            false => Ok(lock),
        };
        Some(lock.and_then(|lock| {
            let (duties, duty) = (&self.expected.duties, lock.scan.pattern.sequence.duty);
            // Part of a frame at one duty can look like whole frames at a lower one.
            let is_foreseen = duties.contains(&duty)
                && (duties.iter().all(|&other| other <= duty) || self.holds_a_frame(&lock));
            if (is_contested || !is_foreseen) && self.may_be_coarse_view(&lock) {
                Err(Unlocked::Unclear)
            } else {
                Ok(lock)
            }
        }))
    }

    /// Whether the capture would hold a whole selection of any expected drive, were the slots of
    /// `lock` its polarities.
    pub fn holds_a_frame(&self, lock: &Lock) -> bool {
        self.expected.fewest_frames(self.slots(lock), self.seconds) > FRAMES_FOR_A_SELECTION
    }

    pub fn slots(&self, lock: &Lock) -> f64 {
        (self.survey.end - self.survey.start) / lock.grid.length
    }

    /// Selections that are too slow or too few to be followed still swing further than the simple
    /// pattern that is left without them. A grid that averages several plateaus can leave any
    /// pattern, but a far smaller one.
    pub fn may_be_coarse_view(&self, lock: &Lock) -> bool {
        let is_simple = lock.scan.pattern.sequence.duty <= Duty(2);
        let finest = (lock.grid.length / 300.0).max(0.9 * lock.grid.resolution);
        // In a few slots, a SEG that swings further is likelier to show the true rails than a fault.
        let is_glimpse = is_simple && self.expected.duties.is_empty() && self.slots(lock) < 40.0;
        let swings_further = |(place, series): (usize, &Vec<f64>)| {
            let (low, high) = extremes(smooth(series));
            let noise =
                median(series.windows(2).map(|pair| (pair[1] - pair[0]).abs())).unwrap_or_default();
            let most = match is_simple {
                true if self.is_com(place) => 1.08,
                true if is_glimpse => 1.3,
                false if self.watched[place] == lock.reference => 2.0,
                _ => f64::INFINITY,
            };
            high - low > most * lock.scan.levels.swing() + 4.0 * noise
        };
        let mut zooms = self
            .zooms
            .iter()
            .filter(|zoom| (finest..lock.grid.length / 4.0).contains(&zoom.width));
        zooms.any(|zoom| zoom.series.iter().enumerate().any(swings_further))
    }
}
