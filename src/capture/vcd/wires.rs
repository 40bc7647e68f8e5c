//! The scanner's loop for an analyzer's dump: zeros and ones, on wires with one-byte identifiers.

use std::num::NonZeroU32;

use super::instants::{CHANGE_BYTES, Instants, WireBits};
use super::is_space;
use super::scan::{Scanned, Scanner};
use super::time_reader::{TimeReader, UNTIMED, window_at};
use crate::capture::cpu::Cpu;
use crate::capture::time::Ticks;

impl Scanner<'_> {
    /// Scans from `at`, and gives the offset of the first word that it leaves.
    pub(super) fn scan_wires(
        &self,
        bits: &WireBits,
        text: &[u8],
        at: usize,
        out: &mut Scanned,
    ) -> usize {
        Cpu::detect().run(
            #[inline(always)]
            |cpu| match self.keeps_times {
                true => self.pack::<true>(cpu, bits, text, at, out),
                false => self.pack::<false>(cpu, bits, text, at, out),
            },
        )
    }

    #[inline(always)]
    fn pack<const KEEPS_TIMES: bool>(
        &self,
        cpu: Cpu,
        bits: &WireBits,
        text: &[u8],
        mut at: usize,
        out: &mut Scanned,
    ) -> usize {
        let Instants {
            times,
            words,
            count,
        } = &mut out.instants;
        let room = times.len().min(words.len());
        let (times, words) = (&mut times[..room], &mut words[..room]);
        let (mut now, mut place) = (out.last, count.wrapping_sub(1));
        let mut last = times.get(place).copied().unwrap_or(Ticks::MAX);
        let mut word = words.get(place).copied().unwrap_or(0);
        let mut reader = TimeReader::default();
        // A chunk's first time is left to the caller.
        let takes_times = now != UNTIMED;
        while let Some(window) = window_at(text, at) {
            let mut change = &window[..CHANGE_BYTES];
            if window[0] == b'#' && takes_times {
                let Some((time, length)) = reader.read(cpu, window).filter(|it| it.0 >= now) else {
                    break;
                };
                (now, at, change) = (time, at + length, &window[length..][..CHANGE_BYTES]);
                if KEEPS_TIMES {
                    out.times.push(time);
                }
            }
            let bits = &bits.0[usize::from(change[1])];
            match bits
                .as_ref()
                .filter(|_| change[0] & !1 == b'0' && is_space(change[2]))
            {
                Some((kept, set)) => {
                    if *kept != NonZeroU32::MAX {
                        word = word & kept.get() | set[usize::from(change[0] & 1)];
                        place = place.wrapping_add(usize::from(now != last));
                        (times[place], words[place], last) = (now, word, now);
                    }
                    at += CHANGE_BYTES;
                }
                None if is_space(change[0]) => at += 1,
                None if change[0] == b'#' && takes_times => {}
                None => break,
            }
        }
        (*count, out.last) = (place.wrapping_add(1), now);
        at
    }
}
