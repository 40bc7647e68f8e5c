//! Which of the patterns that were found at different scales is the true one, if any is.

use super::edges::smooth;
use super::lock::{FEWEST_SAMPLES, Finder, LEAST_SWING, Lock, Unlocked};
use super::stats::{extremes, median};
use crate::drive::mode::{Duty, MAX_DUTY, Waveform};

impl Finder<'_> {
    pub fn choose(&self, mut locks: Vec<Lock>) -> Option<Result<Lock, Unlocked>> {
        locks.retain(|lock| lock.scan.levels.swing() >= LEAST_SWING);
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
        let lock = match lock.scan.pattern.is_static() {
            _ if samples < FEWEST_SAMPLES => Err(Unlocked::TooCoarse(samples)),
            true => self.really_static(lock),
            false => Ok(lock),
        };
        Some(lock.and_then(|lock| {
            let is_foreseen = self
                .expected
                .duties
                .contains(&lock.scan.pattern.sequence.duty);
            if (is_contested || !is_foreseen) && self.may_be_coarse_view(&lock) {
                Err(Unlocked::Unclear)
            } else {
                Ok(lock)
            }
        }))
    }

    /// Selections that are too slow or too few to be followed still swing further than the simple
    /// pattern that is left without them. A grid that averages several plateaus can leave any
    /// pattern, but a far smaller one.
    fn may_be_coarse_view(&self, lock: &Lock) -> bool {
        let is_simple = lock.scan.pattern.sequence.duty <= Duty(2);
        let finest = (lock.grid.length / 300.0).max(0.9 * lock.grid.resolution);
        // In a few slots, a SEG that swings further is likelier to show the true rails than a fault.
        let is_glimpse = is_simple
            && self.expected.duties.is_empty()
            && self.survey.end - self.survey.start < 40.0 * lock.grid.length;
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

    /// Between its selections a multiplexed COM is a square wave too, and so it is where they
    /// are too short for the samples.
    fn really_static(&self, lock: Lock) -> Result<Lock, Unlocked> {
        let (drive, levels) = (self.expected.drive, lock.scan.levels);
        let duration = self.survey.end - self.survey.start;
        let slots = duration / lock.grid.length;
        if self.expected.duties == [Duty(1)]
            || drive.vlcd.is_some_and(|v| levels.swing() > 0.95 * v.0)
        {
            return Ok(lock);
        }
        let highest = self
            .expected
            .duties
            .iter()
            .max()
            .map(|duty| f64::from(duty.0));
        let com = &self.survey.pins[lock.reference];
        let is_unused = |&duty: &Duty| {
            self.expected
                .line(self.pins[lock.reference], duty)
                .is_none()
        };
        if self.expected.duties.iter().any(is_unused) {
            return Err(Unlocked::Unused(lock.reference));
        }
        if let Some(lines) = highest.filter(|_| !self.expected.allows_duty(Duty(1))) {
            let samples = lock.grid.length / lock.grid.resolution / lines;
            let is_b = self.expected.allows_waveform(Waveform::B);
            if is_b && samples < FEWEST_SAMPLES && com.swing() > 1.15 * levels.swing() {
                return Err(Unlocked::TooCoarse(samples));
            }
            let rests = drive.waveform != Some(Waveform::B)
                && !(is_b && drive.spec.is_some() && !self.expected.allows_waveform(Waveform::A));
            return if rests && slots < 2.0 * lines {
                Err(Unlocked::Unclear)
            } else {
                Ok(lock)
            };
        }
        let has_other_rails = self.watched.iter().any(|&pin| {
            let pin = &self.survey.pins[pin];
            let is_centred =
                ((pin.low + pin.high) / 2.0 - levels.middle()).abs() < 0.06 * levels.swing();
            is_centred && (pin.swing() / com.swing() - 1.0).abs() > 0.18
        });
        let is_short = slots < 2.0 * highest.unwrap_or(f64::from(MAX_DUTY) / 4.0);
        if has_other_rails && is_short {
            Err(Unlocked::Unclear)
        } else {
            Ok(lock)
        }
    }
}
