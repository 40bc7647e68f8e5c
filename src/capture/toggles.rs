//! A sampled channel's changes, 64 samples at a time, and how those of several channels are merged.

use super::bits::{lowest, running_parity, set_bits, steady};
use super::cpu::Cpu;
use super::packed::Packed;
use super::stream::{Change, Level};
use super::time::{TICKS_A_SAMPLE, Ticks};

const WORD_TICKS: Ticks = 64 * TICKS_A_SAMPLE;

/// The samples, of 64, at which a channel takes a level. Each level is the opposite of the last.
#[derive(Clone, Copy, Debug)]
pub(super) struct Toggles {
    /// The time of the first of the 64.
    pub time: Ticks,
    pub samples: u64,
    /// The first of the levels.
    pub is_high: bool,
}

impl Toggles {
    /// Takes out those before `horizon`, and gives them with the levels from their first on.
    #[inline(always)]
    fn take_before(&mut self, horizon: Ticks) -> (u64, u64) {
        let taken = match horizon.saturating_sub(self.time) {
            WORD_TICKS.. => self.samples,
            ticks => {
                let count = (ticks.max(0) + TICKS_A_SAMPLE - 1) / TICKS_A_SAMPLE;
                self.samples & lowest(count as usize)
            }
        };
        let levels = running_parity(taken) ^ steady(!self.is_high);
        (self.samples, self.is_high) = (self.samples ^ taken, levels >> 63 == 0);
        (taken, levels)
    }
}

/// A channel's toggles that wait for the other channels to catch up.
#[derive(Default)]
pub(super) struct ToggleQueue {
    all: Vec<Toggles>,
    delivered: usize,
    /// The level after all that has been delivered; `None` at the start, and in a gap.
    pub level: Option<bool>,
}

impl ToggleQueue {
    /// `toggles` are later than all before them, and on the same grid of 64 samples.
    #[inline(always)]
    pub fn push(&mut self, toggles: Toggles) {
        if toggles.samples != 0 {
            self.all.push(toggles);
        }
    }

    pub fn drop_delivered(&mut self) {
        self.all.drain(..std::mem::take(&mut self.delivered));
    }

    fn next_time(&self) -> Option<Ticks> {
        Some(self.all.get(self.delivered)?.time)
    }

    /// Delivers those up to `horizon` one by one.
    pub fn list(&mut self, probe: u32, horizon: Ticks, changes: &mut Vec<Change>) {
        while let Some(toggles) = self.all.get_mut(self.delivered) {
            let (taken, levels) = toggles.take_before(horizon.saturating_add(1));
            changes.extend(set_bits(taken).map(|sample| Change {
                time: toggles.time + sample as Ticks * TICKS_A_SAMPLE,
                probe,
                level: Level::driven(levels >> sample & 1 == 1),
            }));
            if toggles.samples != 0 {
                return;
            }
            self.delivered += 1;
        }
    }

    /// Delivers those before `horizon` of the 64 samples from `time` on. Gives them, and the
    /// levels at all 64.
    #[inline(always)]
    fn take_word(&mut self, time: Ticks, horizon: Ticks) -> (u64, u64) {
        let (mut marked, mut levels) = (0, steady(self.level == Some(true)));
        while let Some(toggles) = (self.all.get_mut(self.delivered)).filter(|it| it.time == time) {
            let (taken, new) = toggles.take_before(horizon);
            let from_first = taken | taken.wrapping_neg();
            (marked, levels) = (marked | taken, levels & !from_first | new & from_first);
            if toggles.samples != 0 {
                break;
            }
            self.delivered += 1;
        }
        self.level = Some(levels >> 63 == 1);
        (marked, levels)
    }
}

/// Delivers the toggles before `horizon` in packed form, and says whether it could. It cannot
/// where a channel has no level, or where the channels are not sampled at the same times.
pub(super) fn pack(queues: &mut [&mut ToggleQueue], horizon: Ticks, packed: &mut Packed) -> bool {
    let mut grids = (queues.iter()).filter_map(|it| Some(it.next_time()?.rem_euclid(WORD_TICKS)));
    let first = grids.next();
    if grids.any(|grid| Some(grid) != first) || queues.iter().any(|it| it.level.is_none()) {
        return false;
    }
    Cpu::detect().run(
        #[inline(always)]
        |cpu| merge(cpu, queues, horizon, packed),
    );
    true
}

#[inline(always)]
fn merge(cpu: Cpu, queues: &mut [&mut ToggleQueue], horizon: Ticks, packed: &mut Packed) {
    let mut levels = vec![0; queues.len()];
    while let Some(time) = queues.iter().filter_map(|it| it.next_time()).min() {
        let mut marked = 0;
        for (queue, levels) in queues.iter_mut().zip(&mut levels) {
            let word = queue.take_word(time, horizon);
            (marked, *levels) = (marked | word.0, word.1);
        }
        if marked == 0 {
            break;
        }
        packed.push(cpu, time, marked, &levels);
    }
}
