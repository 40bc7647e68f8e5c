//! The scanner's inner loop: whole times, and values with short identifiers.
//!
//! It reports no errors. At any word that it is not sure of it stops, and [`super::scan`] decides.

use super::codes::{Route, SHORT};
use super::is_space;
use super::scan::{Scanned, Scanner, UNTIMED};
use crate::capture::bits::lowest;
use crate::capture::cpu::Cpu;
use crate::capture::digits::{each, number, word, word_length};
use crate::capture::stream::Change;

/// How much text is looked at in one step. A window of fixed size needs no bounds checks.
const WINDOW: usize = 32;
type Window = [u8; WINDOW];

/// Any number with this many digits is a valid time.
const TIME_DIGITS: usize = 18;
/// Longer vectors are left to be held against the limit on width.
const VECTOR_DIGITS: usize = 4096;

impl Scanner<'_> {
    /// Scans from `at`, and gives the offset of the first word that it leaves.
    pub(super) fn scan_quickly(&self, text: &[u8], at: usize, out: &mut Scanned) -> usize {
        match (Cpu::detect(), &self.codes.unwanted) {
            #[cfg(target_arch = "x86_64")]
            (cpu @ Cpu::Avx2(avx2), Some(unwanted)) => cpu.run(
                #[inline(always)]
                |_| {
                    self.scan_words(
                        text,
                        at,
                        out,
                        #[inline(always)]
                        |at| super::sieve::skip(avx2, text, at, unwanted),
                    )
                },
            ),
            (cpu, _) => cpu.run(
                #[inline(always)]
                |_| self.scan_words(text, at, out, |at| at),
            ),
        }
    }

    /// Before each word, `skip` may pass over any that do not matter.
    #[inline(always)]
    fn scan_words(
        &self,
        text: &[u8],
        mut at: usize,
        out: &mut Scanned,
        skip: impl Fn(usize) -> usize,
    ) -> usize {
        let mut times = TimeReader::default();
        // A chunk's first time, and any with decimals, are left to the caller.
        let takes_times = out.last != UNTIMED && self.decimals == 0;
        let mut now = out.last;
        loop {
            at = skip(at);
            let Some(window) = window_at(text, at) else {
                break;
            };
            let first = window[0];
            if first == b'#' {
                match times.read(window) {
                    Some(time) if time >= now && takes_times => {
                        (now, out.last) = (time, time);
                        if self.keeps_times {
                            out.times.push(time);
                        }
                    }
                    _ => break,
                }
                at += times.digits + 2;
            } else if let Some(level) = self.levels[usize::from(first)] {
                let Some((route, length)) = self.identifier(window) else {
                    break;
                };
                match route {
                    Route::Skip => {}
                    Route::Wire(probe) => {
                        let time = now;
                        out.batch.changes.push(Change { time, probe, level });
                    }
                    Route::Tap(tap) if self.record(&self.taps[tap as usize], &[first], out) => {}
                    Route::Tap(_) => break,
                }
                at += length + 2;
            } else if first == b'b' {
                match self.vector(text, at + 1, out) {
                    Some(next) => at = next,
                    None => break,
                }
            } else if is_space(first) {
                at += 1;
            } else {
                break;
            }
        }
        at
    }

    /// The route and the length of the identifier that starts at the window's second byte.
    #[inline(always)]
    fn identifier(&self, window: &Window) -> Option<(Route, usize)> {
        if is_space(window[2]) {
            return Some((self.codes.single[usize::from(window[1])]?, 1));
        }
        let bytes = word(window, 1);
        let length = word_length(bytes);
        if !(1..=SHORT).contains(&length) || !is_space(window[1 + length]) {
            return None;
        }
        let route = self.codes.route(bytes & ((1 << (8 * length)) - 1))?;
        Some((route, length))
    }

    /// Reads the digits at `start` and their identifier, and gives the offset after them.
    #[inline(always)]
    fn vector(&self, text: &[u8], start: usize, out: &mut Scanned) -> Option<usize> {
        let mut end = start;
        let window = loop {
            let run = binary_run(window_at(text, end)?);
            end += run;
            let window = window_at(text, end)?;
            if window[0] == b' ' {
                break window;
            }
            self.levels[usize::from(window[0])].filter(|_| end - start < VECTOR_DIGITS)?;
            end += 1;
        };
        let (route, length) = self.identifier(window)?;
        let digits = &text[start..end];
        match (route, digits) {
            (Route::Skip, _) => {}
            (Route::Wire(probe), [digit]) => {
                let (time, level) = (out.last, self.levels[usize::from(*digit)]?);
                out.batch.changes.push(Change { time, probe, level });
            }
            (Route::Tap(tap), _) if self.record(&self.taps[tap as usize], digits, out) => {}
            _ => return None,
        }
        Some(end + length + 2)
    }
}

#[inline(always)]
fn window_at(text: &[u8], at: usize) -> Option<&Window> {
    text.get(at..)?.first_chunk()
}

/// A time is nearly always as long as the one before, and differs only in its last eight digits.
/// Going by that, and not by a search, lets the processor start on the next word before this one
/// is done.
#[derive(Default)]
struct TimeReader {
    digits: usize,
    /// The digits before the last eight: their place in the first word, their text and their value.
    high_mask: u64,
    high_text: u64,
    high: u64,
}

impl TimeReader {
    /// The time after the `#`, if it is a whole number.
    #[inline(always)]
    fn read(&mut self, window: &Window) -> Option<i64> {
        let count = self.digits;
        let is_alike = (9..=16).contains(&count)
            && is_space(window[1 + count])
            && word(window, 1) & self.high_mask == self.high_text;
        if is_alike && let Some(low) = number(word(window, count - 7), 8) {
            return Some((self.high + low) as i64);
        }
        if (1..=8).contains(&count)
            && is_space(window[1 + count])
            && let Some(time) = number(word(window, 1), count)
        {
            return Some(time as i64);
        }
        let time;
        (*self, time) = Self::starting_with(window)?;
        Some(time)
    }

    #[inline(never)]
    fn starting_with(window: &Window) -> Option<(Self, i64)> {
        let length = |at| word_length(word(window, at));
        let count = length(1) + length(1) / 8 * (length(9) + length(9) / 8 * length(17));
        let digits = |skipped: usize, count| number(word(window, 1 + skipped), count);
        let (high, low) = match count {
            1..=8 => (0, digits(0, count)?),
            9..=16 => (digits(0, count - 8)?, digits(count - 8, 8)?),
            17..=TIME_DIGITS => {
                let high = digits(0, count - 16)? * 100_000_000 + digits(count - 16, 8)?;
                (high, digits(count - 8, 8)?)
            }
            _ => return None,
        };
        let high_mask = lowest(8 * count.saturating_sub(8));
        let reader = Self {
            digits: count,
            high_mask,
            high_text: word(window, 1) & high_mask,
            high: high * 100_000_000,
        };
        let time = (reader.high + low) as i64;
        is_space(window[1 + count]).then_some((reader, time))
    }
}

/// How many of the window's first bytes are `0` or `1`. It has no branch to mispredict.
#[inline(always)]
fn binary_run(window: &Window) -> usize {
    let bits = |at| ((word(window, at) & each(!1)) ^ each(b'0')).trailing_zeros() as usize;
    let then =
        |first: usize, full: usize, second: usize| first + usize::from(first == full) * second;
    then(
        then(bits(0), 64, bits(8)),
        128,
        then(bits(16), 64, bits(24)),
    ) / 8
}
