//! The scanner's inner loop: whole times, and values with short identifiers.
//!
//! It reports no errors. At any word that it is not sure of it stops, and [`super::scan`] decides.

use super::codes::{Route, SHORT};
use super::is_space;
use super::scan::{Scanned, Scanner};
use super::time_reader::{TimeReader, UNTIMED, Window, window_at};
use crate::capture::cpu::Cpu;
use crate::capture::digits::{each, word, word_length};
use crate::capture::stream::Change;

/// Longer vectors are left to be held against the limit on width.
const VECTOR_DIGITS: usize = 4096;

impl Scanner<'_> {
    /// Scans from `at`, and gives the offset of the first word that it leaves.
    pub(super) fn scan_quickly(&self, text: &[u8], at: usize, out: &mut Scanned) -> usize {
        match (Cpu::detect(), &self.codes.unwanted) {
            #[cfg(target_arch = "x86_64")]
            (cpu @ Cpu::Avx2(avx2), Some(unwanted)) => cpu.run(
                #[inline(always)]
                |cpu| {
                    self.scan_words(
                        cpu,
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
                |cpu| self.scan_words(cpu, text, at, out, |at| at),
            ),
        }
    }

    /// Before each word, `skip` may pass over any that do not matter.
    #[inline(always)]
    fn scan_words(
        &self,
        cpu: Cpu,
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
                match times.read(cpu, window) {
                    Some((time, length)) if time >= now && takes_times => {
                        (now, out.last, at) = (time, time, at + length);
                        if self.keeps_times {
                            out.times.push(time);
                        }
                    }
                    _ => break,
                }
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
