//! Finds where bytes begin on a serial bus that is already selected when the capture starts.

use std::ops::ControlFlow;

use super::traffic::Traffic;
use crate::capture::Ticks;

const MAX_BITS: usize = 4096;

/// Looks at the first traffic, with its bits counted from the first.
#[derive(Debug, Default)]
pub(crate) struct PhaseFinder {
    times: Vec<Ticks>,
    is_deselected: bool,
}

impl PhaseFinder {
    /// Breaks once it has seen enough.
    pub fn take(&mut self, traffic: &[Traffic]) -> ControlFlow<()> {
        for event in traffic {
            match event {
                Traffic::Bit(bit) if self.times.len() < MAX_BITS => self.times.push(bit.time),
                Traffic::Deselect(_) => {
                    self.is_deselected = true;
                    return ControlFlow::Break(());
                }
                Traffic::Bit(_) | Traffic::Select(_) => return ControlFlow::Break(()),
                _ => {}
            }
        }
        ControlFlow::Continue(())
    }

    /// The place of the first bit in its byte, and the grounds for it where it is not certain.
    pub fn finish(self) -> (u8, Option<&'static str>) {
        let ending_after = |bits: usize| ((8 - bits % 8) % 8) as u8;
        if self.times.is_empty() {
            return (0, None);
        }
        if self.is_deselected {
            return (
                ending_after(self.times.len()),
                Some("back from the first deselect"),
            );
        }
        // A host that pauses between bytes never takes its shortest time there.
        let pauses = |bits: usize| self.times.windows(2).skip((bits + 7) % 8).step_by(8);
        let shortest = |bits| pauses(bits).map(|pair| pair[1] - pair[0]).min();
        let mut ranked: Vec<_> = (0..8)
            .filter_map(|bits| Some((shortest(bits)?, bits)))
            .collect();
        ranked.sort();
        match ranked[..] {
            [.., (second, _), (longest, bits)]
                if self.times.len() > 16 && longest - second > second / 3 =>
            {
                (ending_after(bits), Some("from the pauses in the clock"))
            }
            _ => (0, Some("from the first clock")),
        }
    }
}
