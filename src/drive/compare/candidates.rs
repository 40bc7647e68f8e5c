//! Lists the scans that a COM's plateaus could belong to.
//!
//! A COM is at its extremes while it is selected. One such slot, and the distance to the next,
//! leave few scans of the many that there are.

use super::pattern::{Pattern, Pause};
use super::stats::median;
use super::table::Table;
use crate::drive::scheme::{Polarity, Sequence};
use crate::model::{Duty, MAX_DEAD_SLOTS, MAX_DUTY, Waveform};

/// So many of the shortest periods are tried. Longer ones are multiples of the true one.
const PERIODS_TRIED: usize = 2;
/// At a fine bias a resting COM is within the tolerance of a rail, so less is tried too.
const TOLERANCES: [f64; 3] = [2.0, 0.9, 0.4];
/// Up to this duty, the selections hide how long a polarity lasts.
const HIDING_DUTY: usize = 8;
/// There, `lines:N` is tried up to this N. Makers suggest 13 at most.
const HIDDEN_INVERSIONS: u32 = 13;
/// Beside a pause, an off pixel may leave all pins at one voltage for up to a line of waveform A.
const QUIET_LIVE_SLOTS: usize = 2;

impl Table<'_> {
    /// The slots in which the COM is highest and lowest.
    pub fn extreme_slots(&self) -> Vec<usize> {
        let slot = |extreme| self.volts.iter().position(|&volts| volts == extreme);
        let extremes = [self.range.1, self.range.0];
        extremes.into_iter().filter_map(slot).collect()
    }

    /// An open ladder leaves the COM at its rails all the time. A selection is then at one end of
    /// its shortest or its longest stay.
    pub fn ends_of_stays(&self) -> Vec<usize> {
        let mut stays = self.stays(|_| false);
        stays.sort_by_key(|stay| stay.1);
        let chosen = stays.first().into_iter().chain(stays.last());
        let ends = chosen.flat_map(|&(at, slots)| [at, at + slots - 1]);
        ends.collect()
    }

    /// The first slot and the length of each whole stay on one side of the middle. A slot that
    /// `is_selected` counts for the other side, where the COM would have rested.
    fn stays(&self, is_selected: impl Fn(usize) -> bool) -> Vec<(usize, usize)> {
        let is_seen = |slot: usize| !self.volts[slot].is_nan();
        let side = |slot: usize| is_seen(slot).then(|| self.is_high(slot) != is_selected(slot));
        let crosses = |&slot: &usize| side(slot).is_some_and(|now| side(slot - 1) == Some(!now));
        let starts: Vec<usize> = (1..self.volts.len()).filter(crosses).collect();
        (starts.windows(2).map(|two| (two[0], two[1] - two[0]))).collect()
    }

    /// The shortest distances from `slot` at whose every multiple the COM has one of `levels`.
    fn periods(&self, slot: usize, levels: &[f64]) -> Vec<usize> {
        let usual = median(self.tolerances.iter().copied()).unwrap_or_default();
        let holds = |period: usize, times: f64| {
            let multiples = self.volts[slot % period..].iter().step_by(period);
            let mut seen = multiples.filter(|volts| !volts.is_nan());
            let is_at_level =
                |volts: &f64| (levels.iter()).any(|l| (l - volts).abs() < times * usual);
            seen.clone().nth(1).is_some() && seen.all(is_at_level)
        };
        let longest = 2 * (MAX_DUTY + MAX_DEAD_SLOTS) as usize;
        let all = 2..=self.volts.len().min(longest);
        let within = |times| all.clone().filter(move |&period| holds(period, times));
        let shortest = TOLERANCES.map(|times| within(times).take(PERIODS_TRIED));
        shortest.into_iter().flatten().collect()
    }

    /// Each scan in which the COM is selected at `slot`, with the COM's line in it.
    pub fn candidates(&self, slot: usize) -> Vec<(Pattern, u32)> {
        let polarity = Polarity::BOTH[usize::from(self.is_high(slot))];
        let mut placed = Vec::new();
        for scheme in self.schemes(slot, polarity) {
            let (sequence, run) = (scheme.sequence, scheme.sequence.slots_a_polarity());
            let named = self.view.cx.expected.assumed_line(self.com, sequence.duty);
            // Only a pause or waveform B shows where a frame starts, and so which line it is.
            let shows_line = scheme.pause.is_some()
                || sequence.waveform == Waveform::B && scheme.frozen.is_none();
            let cycle = (scheme.pause).map_or(sequence.slots_a_frame(), |pause| pause.every as u64);
            let stride = if scheme.inverts_lines() { 1 } else { run };
            for index in (0..cycle).filter(|&index| shows_line || sequence.line(index) == named) {
                for phase in (0..2 * run).step_by(stride as usize) {
                    if sequence.polarity(index + phase) == polarity {
                        let mut pattern = scheme;
                        pattern.start = slot as i64 - index as i64;
                        pattern.polarity_phase = phase as i64;
                        placed.push((pattern, sequence.line(index)));
                    }
                }
            }
        }
        placed
    }

    /// The scans whose frame or repeat is a period of the selection at `slot`, or is expected.
    fn schemes(&self, slot: usize, polarity: Polarity) -> Vec<Pattern> {
        let (expected, mut schemes) = (&self.view.cx.expected, Vec::new());
        let mut add = |lines: usize, waveform, frozen, (every, slots): (usize, usize)| {
            let (duty, every, slots) = (Duty(lines as u32), every as i64, slots as i64);
            let scheme = Pattern {
                sequence: Sequence { duty, waveform },
                start: 0,
                polarity_phase: 0,
                frozen,
                pause: (slots > 0).then_some(Pause { every, slots }),
            };
            let fewest = if waveform == Waveform::A { 1 } else { 2 };
            if (fewest..=MAX_DUTY).contains(&duty.0) && !schemes.contains(&scheme) {
                schemes.push(scheme);
            }
        };
        let told = expected.duties.iter().map(|duty| duty.0 as usize);
        let repeats = self.periods(slot, &[self.volts[slot]]);
        for repeat in repeats.iter().copied().chain(told.clone().map(|n| 2 * n)) {
            for pause in self.pauses().filter(|&pause| pause < repeat) {
                let (live, frame) = (repeat - pause, (repeat / 2).saturating_sub(pause));
                if live % 2 == 0 {
                    add(live / 2, Waveform::A, None, (live, pause));
                    add(live / 2, Waveform::B, None, (live, pause));
                }
                if repeat % 2 == 0 {
                    add(frame, Waveform::B, None, (frame, pause));
                }
            }
        }
        let frames = self.periods(slot, &[self.range.0, self.range.1]);
        for lines in told.chain(frames).chain(repeats) {
            add(lines, Waveform::B, None, (0, 0));
            add(lines, Waveform::B, Some(polarity), (0, 0));
            for inversion in self.inversions(slot, lines) {
                add(lines, Waveform::Lines(inversion), None, (0, 0));
            }
        }
        schemes
    }

    /// After how many lines the polarity may change, if the COM is selected at `slot` in a frame
    /// of so many. Once a frame is waveform B, or a COM on the wrong line, unless it is expected.
    fn inversions(&self, slot: usize, lines: usize) -> impl Iterator<Item = u32> + use<> {
        let stays = self.stays(|other| other % lines == slot % lines);
        let shown = median(stays.iter().map(|stay| stay.1 as f64)).map(|slots| slots as u32);
        let hidden = (1..=HIDDEN_INVERSIONS).filter(move |_| lines <= HIDING_DUTY);
        let is_new = move |&count: &u32| count <= MAX_DUTY && count as usize != lines;
        let told = self.view.cx.expected.inversion_lines();
        hidden.chain(shown).filter(is_new).chain(told)
    }

    /// How many dead slots there may be in a row.
    fn pauses(&self) -> impl Iterator<Item = usize> + use<> {
        let runs = self.is_quiet.chunk_by(|a, b| a == b).filter(|run| run[0]);
        let longest = runs.map(<[bool]>::len).max().unwrap_or(0);
        let fewest = longest.saturating_sub(QUIET_LIVE_SLOTS).max(1);
        std::iter::once(0).chain(fewest..=longest.min(MAX_DEAD_SLOTS as usize))
    }
}
