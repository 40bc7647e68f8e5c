//! Reads the whole numbers after `#`, for the scanner's inner loops.

use super::is_space;
use crate::capture::cpu::Cpu;
use crate::capture::digits::{number, word, word_length};
use crate::capture::time::Ticks;

/// How much text is looked at in one step. A window of fixed size needs no bounds checks.
pub(super) type Window = [u8; 32];

/// The time of a change that comes before the first time in its chunk.
pub(super) const UNTIMED: Ticks = Ticks::MIN;

/// Any number with this many digits is a valid time.
const MOST_DIGITS: usize = 18;

#[inline(always)]
pub(super) fn window_at(text: &[u8], at: usize) -> Option<&Window> {
    text.get(at..)?.first_chunk()
}

/// A time is nearly always as long as the one before. Going by that, and not by a search, lets the
/// processor start on the next word before this one is done.
#[derive(Default)]
pub(super) struct TimeReader {
    /// The digits of the last time, less one.
    more_digits: usize,
}

impl TimeReader {
    /// The time after the window's `#` if it is a whole number, and the bytes up to the next word.
    #[inline(always)]
    pub fn read(&mut self, cpu: Cpu, window: &Window) -> Option<(Ticks, usize)> {
        let digits = self.more_digits % 16 + 1;
        if is_space(window[1 + digits])
            && let Some(time) = cpu.decimal(window[1..].first_chunk()?, digits)
        {
            return Some((time as Ticks, digits + 2));
        }
        std::hint::cold_path();
        let (time, digits) = of_any_length(window)?;
        self.more_digits = digits - 1;
        // This tells the compiler that the next word lies in the window.
        Some((time, digits.min(MOST_DIGITS) + 2))
    }
}

/// The time and its length.
#[inline(never)]
fn of_any_length(window: &Window) -> Option<(Ticks, usize)> {
    let length = |at| word_length(word(window, at));
    let count = length(1) + length(1) / 8 * (length(9) + length(9) / 8 * length(17));
    if !(1..=MOST_DIGITS).contains(&count) || !is_space(window[1 + count]) {
        return None;
    }
    let time = (0..count).step_by(8).try_fold(0, |time, done| {
        let digits = (count - done).min(8);
        Some(time * 10_u64.pow(digits as u32) + number(word(window, 1 + done), digits)?)
    });
    Some((time? as Ticks, count))
}
