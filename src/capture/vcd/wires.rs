//! The scanner's loop for an analyzer's dump: zeros and ones, on wires with one-byte identifiers.

use std::num::NonZeroU32;

use super::instants::{Effects, ROOM};
use super::is_space;
use super::scan::{Scanned, Scanner};
use super::time_reader::{TimeReader, UNTIMED, window_at};
use crate::capture::cpu::Cpu;
use crate::capture::time::Ticks;

/// A digit, an identifier and a space.
const CHANGE_BYTES: usize = 3;

impl Scanner<'_> {
    /// Scans from `at`, and gives the offset of the first word that it leaves.
    pub(super) fn scan_wires(
        &self,
        effects: &Effects,
        text: &[u8],
        at: usize,
        out: &mut Scanned,
    ) -> usize {
        let rest = match self.keeps_times {
            true => Cpu::detect().run(
                #[inline(always)]
                |cpu| pack::<true>(cpu, effects, &text[at..], out),
            ),
            false => Cpu::detect().run(
                #[inline(always)]
                |cpu| pack::<false>(cpu, effects, &text[at..], out),
            ),
        };
        text.len() - rest
    }
}

/// Gives how much of `text` it leaves.
#[inline(always)]
fn pack<const KEEPS_TIMES: bool>(
    cpu: Cpu,
    effects: &Effects,
    mut text: &[u8],
    out: &mut Scanned,
) -> usize {
    let (mut now, mut count) = (out.last, out.instants.count);
    let Some((times, words)) = out.instants.buffers(text.len()) else {
        return text.len();
    };
    let mut last = times
        .get(count.wrapping_sub(1))
        .copied()
        .unwrap_or(Ticks::MAX);
    let mut word = words.get(count.wrapping_sub(1)).copied().unwrap_or(0);
    let mut reader = TimeReader::default();
    // A chunk's first time is left to the caller.
    let takes_times = now != UNTIMED;
    while let Some(window) = window_at(text, 0) {
        if window[0] == b'#' && takes_times {
            let Some((time, length)) = reader.read(cpu, window).filter(|it| it.0 >= now) else {
                break;
            };
            (now, text) = (time, &text[length..]);
            if KEEPS_TIMES {
                out.times.push(time);
            }
        }
        let [digit, code, space] = [text[0], text[1], text[2]];
        let effect = effects.0[usize::from(code)].get(usize::from(digit).wrapping_sub(b'0'.into()));
        match effect {
            Some(Some(effect)) if is_space(space) => {
                if effect.kept != NonZeroU32::MAX {
                    let place = count.wrapping_sub(usize::from(now == last));
                    if place >= ROOM {
                        break;
                    }
                    word = word & effect.kept.get() | effect.set;
                    (times[place], words[place], last, count) = (now, word, now, place + 1);
                }
                text = &text[CHANGE_BYTES..];
            }
            _ if is_space(digit) => text = &text[1..],
            _ if digit == b'#' && takes_times => {}
            _ => break,
        }
    }
    (out.instants.count, out.last) = (count, now);
    text.len()
}
