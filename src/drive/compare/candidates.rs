//! Lists the scans that a COM's plateaus could belong to.
//!
//! A COM is at its extremes while it is selected. One such slot, and the distance to the next,
//! leave few scans of the many that there are.

use super::expectation::Expectation;
use super::pattern::{Pattern, Pause};
use super::stats::{commonest, extremes};
use crate::drive::pinout::Pin;
use crate::drive::scheme::{Polarity, Sequence};
use crate::model::{Duty, MAX_DEAD_SLOTS, MAX_DUTY, Waveform};

/// So many of the shortest periods are tried. Longer ones are multiples of the true one.
const PERIODS_TRIED: usize = 2;
/// At a fine bias a resting COM is within the tolerance of a rail, so shares of it are tried too.
const TOLERANCE_SHARES: [f64; 3] = [1.0, 0.45, 0.2];
/// Up to this duty, selections and 1/2 bias hide the length of a polarity, so `lines:N` is tried up
/// to the second figure. Another N is tried if it is expected, or if the COM rests for that long.
const HIDING_DUTY: i64 = 8;
const HIDDEN_INVERSIONS: u32 = 13;
/// Beside a pause, an off pixel may leave all pins at one voltage for up to a line of waveform A.
const QUIET_LIVE_SLOTS: i64 = 2;

/// A slot in which the COM is taken to be selected, and its polarity.
#[derive(Clone, Copy, Debug)]
pub(super) struct Selection(pub i64, pub Polarity);

/// Scans are tried a family at a time, the likeliest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Family {
    /// Waveforms A and B, with the COM on the line that its name gives.
    Plain,
    LineInversion,
    /// With the COM on any other line, where that would show.
    Misplaced,
}

pub(super) struct Candidates<'a> {
    pub expected: &'a Expectation<'a>,
    pub com: Pin,
    /// Its voltage in each slot; NaN where the capture does not show it.
    pub volts: &'a [f64],
    /// Whether the other pins have that voltage too, as in dead time.
    pub is_quiet: &'a [bool],
    /// Voltages closer than this are one level.
    pub tolerance: f64,
}

impl Candidates<'_> {
    fn selection(&self, slot: usize) -> Selection {
        let (low, high) = extremes(self.volts.iter().copied());
        let is_high = self.volts[slot] > (low + high) / 2.0;
        Selection(slot as i64, Polarity::BOTH[usize::from(is_high)])
    }

    /// The COM's highest and lowest slot.
    pub fn extremes(&self) -> Vec<Selection> {
        let (low, high) = extremes(self.volts.iter().copied());
        let slot = |extreme| self.volts.iter().position(|&volts| volts == extreme);
        let slots = [high, low].into_iter().filter_map(slot);
        slots.map(|slot| self.selection(slot)).collect()
    }

    /// An open ladder leaves the COM at its rails all the time. A selection is then at one end of
    /// its shortest or its longest stay.
    pub fn ends_of_stays(&self) -> Vec<Selection> {
        let stays = self.stays(|_| false);
        let chosen = [
            stays.iter().min_by_key(|stay| stay.1),
            stays.iter().max_by_key(|stay| stay.1),
        ];
        let ends = (chosen.into_iter().flatten()).flat_map(|&(at, slots)| [at, at + slots - 1]);
        ends.map(|slot| self.selection(slot)).collect()
    }

    /// The first slot and the length of each whole stay on one side of the middle. A slot that
    /// `is_selected` counts for the other side, where the COM would have rested.
    fn stays(&self, is_selected: impl Fn(usize) -> bool) -> Vec<(usize, usize)> {
        let (low, high) = extremes(self.volts.iter().copied());
        let side = |slot: usize| {
            (!self.volts[slot].is_nan())
                .then(|| (self.volts[slot] > (low + high) / 2.0) != is_selected(slot))
        };
        let crosses = |&slot: &usize| side(slot).zip(side(slot - 1)).is_some_and(|(a, b)| a != b);
        let starts: Vec<usize> = (1..self.volts.len()).filter(crosses).collect();
        (starts.windows(2).map(|two| (two[0], two[1] - two[0]))).collect()
    }

    /// The shortest distances from `slot` at whose every multiple the COM has one of `levels`.
    fn periods(&self, slot: i64, levels: &[f64]) -> Vec<i64> {
        let holds = |period: i64, tolerance: f64| {
            let slots = (slot % period..self.volts.len() as i64).step_by(period as usize);
            let mut seen = slots
                .map(|slot| self.volts[slot as usize])
                .filter(|v| !v.is_nan());
            let is_at_level = |volts: f64| levels.iter().any(|l| (l - volts).abs() < tolerance);
            seen.clone().nth(1).is_some() && seen.all(is_at_level)
        };
        let longest = i64::from(2 * (MAX_DUTY + MAX_DEAD_SLOTS)).min(self.volts.len() as i64);
        let within = |share: f64| {
            let periods =
                (2..=longest).filter(move |&period| holds(period, share * self.tolerance));
            periods.take(PERIODS_TRIED)
        };
        let mut periods: Vec<i64> = TOLERANCE_SHARES.into_iter().flat_map(within).collect();
        periods.sort_unstable();
        periods.dedup();
        periods
    }

    /// Each scan of a family that has this selection, with the COM's line in it.
    pub fn patterns(&self, selection: Selection, family: Family) -> Vec<(Pattern, u32)> {
        let (mut patterns, is_as_named) = (Vec::new(), family != Family::Misplaced);
        for (sequence, pause, is_frozen) in self.schemes(selection, family == Family::LineInversion)
        {
            let named = self.expected.assumed_line(self.com, sequence.duty);
            let shows_line = pause.is_some() || sequence.waveform == Waveform::B && !is_frozen;
            let lines = (0..sequence.duty.0)
                .filter(|&line| (line == named) == is_as_named && (is_as_named || shows_line));
            for line in lines {
                let placed = place(sequence, pause, is_frozen, line, selection);
                patterns.extend(placed.map(|pattern| (pattern, line)));
            }
        }
        patterns
    }

    /// The sequence, any pause, and whether the polarity is frozen.
    fn schemes(
        &self,
        Selection(slot, _): Selection,
        inverts_lines: bool,
    ) -> Vec<(Sequence, Option<Pause>, bool)> {
        let mut schemes = Vec::new();
        let mut add = |lines: i64, waveform, pause, is_frozen| {
            let fewest = if waveform == Waveform::A { 1 } else { 2 };
            let duty = Duty(lines as u32);
            let scheme = (Sequence { duty, waveform }, pause, is_frozen);
            let is_wanted = matches!(waveform, Waveform::Lines(_)) == inverts_lines;
            if is_wanted
                && (fewest..=i64::from(MAX_DUTY)).contains(&lines)
                && !schemes.contains(&scheme)
            {
                schemes.push(scheme);
            }
        };
        let repeats = self.periods(slot, &[self.volts[slot as usize]]);
        let frames = self.periods(
            slot,
            &<[f64; 2]>::from(extremes(self.volts.iter().copied())),
        );
        let told = self.expected.duties.iter().map(|duty| i64::from(duty.0));
        let halves = repeats.iter().map(|repeat| repeat / 2);
        for lines in told.clone().chain(halves.clone()) {
            add(lines, Waveform::A, None, false);
        }
        for lines in told
            .clone()
            .chain(halves)
            .chain(frames.clone())
            .chain(repeats.clone())
        {
            add(lines, Waveform::B, None, false);
            add(lines, Waveform::B, None, true);
        }
        let told = told.filter(|_| self.expected.allows_line_inversion());
        for lines in told.chain(frames).filter(|_| inverts_lines) {
            for waveform in self.inversions(slot, lines).map(Waveform::Lines) {
                // Once a frame is waveform B, or a COM on the wrong line, unless the user says so.
                let is_told = self.expected.drive.waveform == Some(waveform);
                if is_told || waveform != Waveform::Lines(lines as u32) {
                    add(lines, waveform, None, false);
                }
            }
        }
        for (repeat, slots) in repeats
            .iter()
            .flat_map(|&r| self.pauses().map(move |p| (r, p)))
        {
            let pause = |every| Some(Pause { every, slots });
            if (repeat - slots) % 2 == 0 {
                add(
                    (repeat - slots) / 2,
                    Waveform::A,
                    pause(repeat - slots),
                    false,
                );
                add(
                    (repeat - slots) / 2,
                    Waveform::B,
                    pause(repeat - slots),
                    false,
                );
            }
            if repeat % 2 == 0 {
                add(
                    repeat / 2 - slots,
                    Waveform::B,
                    pause(repeat / 2 - slots),
                    false,
                );
            }
        }
        schemes
    }

    /// After how many lines the polarity may change, if the COM is selected at `slot` in a frame
    /// of so many.
    fn inversions(&self, slot: i64, lines: i64) -> impl Iterator<Item = u32> + use<> {
        let stays = self.stays(|other| (other as i64 - slot) % lines == 0);
        let shown = commonest(stays.into_iter().map(|stay| stay.1 as i64));
        let shown = shown.map(|slots| slots as u32).filter(|&n| n <= MAX_DUTY);
        let hidden = (1..=HIDDEN_INVERSIONS).filter(move |_| lines <= HIDING_DUTY);
        hidden.chain(shown).chain(self.expected.inversion_lines())
    }

    /// How many slots a pause may have.
    fn pauses(&self) -> impl Iterator<Item = i64> + use<> {
        let runs = self.is_quiet.chunk_by(|a, b| a == b).filter(|run| run[0]);
        let longest = runs.map(|run| run.len() as i64).max().unwrap_or(0);
        (longest - QUIET_LIVE_SLOTS).max(1)..=longest.min(MAX_DEAD_SLOTS.into())
    }
}

/// Every way to place a scheme so that `line` has this selection.
fn place(
    sequence: Sequence,
    pause: Option<Pause>,
    is_frozen: bool,
    line: u32,
    Selection(slot, polarity): Selection,
) -> impl Iterator<Item = Pattern> {
    let (frame, run) = (sequence.slots_a_frame(), sequence.slots_a_polarity());
    let before_pause = pause.map_or(frame, |pause| pause.every as u64);
    let indices = (0..before_pause).filter(move |&index| sequence.line(index) == line);
    let stride = match sequence.waveform {
        Waveform::Lines(_) => 1,
        _ => run as usize,
    };
    indices.flat_map(move |index| {
        let phases = (0..2 * run).step_by(stride);
        let phases = phases.filter(move |phase| sequence.polarity(index + phase) == polarity);
        phases.map(move |phase| Pattern {
            sequence,
            start: slot - index as i64,
            polarity_phase: phase as i64,
            frozen: is_frozen.then_some(polarity),
            pause,
        })
    })
}
