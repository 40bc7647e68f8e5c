//! What sets the contrast: the RMS voltage across on and off pixels, and the dead time.

use super::gather::PinSums;
use super::measure::Measurement;
use super::slicer::Slot;
use super::stats::Moments;
use super::view::live_part;

/// Each figure is the mean of up to this many pixels. More would only take time.
const PIXELS_AVERAGED: usize = 8;

impl Measurement<'_> {
    /// The slots of the first whole repeats, or else frames, with `spare` more.
    fn whole_cycles(&self, spare: usize) -> Vec<&Slot> {
        let ((trace, slots), pattern) = (&self.gathered.opening, self.fit.pattern);
        let is_whole = |slot: &&Slot| trace.mean(self.com.place, slot.span).is_some();
        let mut slots: Vec<&Slot> = slots.iter().filter(is_whole).collect();
        let cycles = [pattern.slots_a_repeat(), pattern.slots_a_frame() as usize];
        let counts = cycles.map(|cycle| slots.len().saturating_sub(spare) / cycle * cycle);
        let count = counts.into_iter().find(|&count| count > 0);
        slots.truncate(count.map_or(0, |count| count + spare));
        slots
    }

    /// The RMS voltage across the pixels that are on, or across those that are off.
    pub fn rms(&self, is_on: bool) -> Option<f64> {
        let slots = self.are_lines_known().then(|| self.whole_cycles(0))?;
        // If only one of two inputs is AC-coupled, their difference is not the pixel's.
        let is_alike =
            |seg: &PinSums| self.is_ac_coupled[seg.place] == self.is_ac_coupled[self.com.place];
        let segs: Vec<_> = self
            .segs()
            .filter(|seg| !self.is_dead(seg) && is_alike(seg))
            .collect();
        let row = |line| segs.iter().map(move |&seg| (seg, line));
        let pixels = self.lines().flat_map(row);
        let chosen = pixels.filter(|&(seg, line)| seg.state(line) == Some(is_on));
        let rms = |(seg, line)| self.rms_of_pixel(&slots, seg, line);
        Moments::of(chosen.take(PIXELS_AVERAGED).filter_map(rms)).value()
    }

    /// The COM of the pixel's line need not be captured. All COMs are alike, so each of its slots is
    /// taken from one in which the reference COM goes to the same level.
    fn rms_of_pixel(&self, slots: &[&Slot], seg: &PinSums, line: u32) -> Option<f64> {
        let (trace, fit) = (&self.gathered.opening.0, self.fit);
        let level = |slot, line| fit.pattern.com_level(slot, line);
        let levels = |slot: &Slot, line| [level(slot.index, line), level(slot.index - 1, line)];
        let mut squares = Moments::default();
        for &slot in slots {
            let wanted = levels(slot, line);
            let stand_ins = || [slot].into_iter().chain(slots.iter().copied());
            let stand_in = (stand_ins().find(|other| levels(other, fit.line) == wanted))
                .or_else(|| stand_ins().find(|other| levels(other, fit.line)[0] == wanted[0]))?;
            // Compared by their place in the slot, so that both have their edges at its start.
            let points = ((slot.span.1 - slot.span.0) / trace.width).round();
            for nth in (0..points as u32).map(f64::from) {
                let at = |(from, to)| from + (nth + 0.5) / points * (to - from);
                let com = trace.sample(fit.reference, at(stand_in.span));
                let across = com - trace.sample(seg.place, at(slot.span));
                squares.add(across * across);
            }
        }
        Some(squares.value()?.sqrt())
    }

    /// The share of all time that is dead, and how much more may hide in the edges.
    pub fn dead_time(&self) -> (f64, f64) {
        let (fit, by_area) = (self.fit, self.dead_share_by_area());
        let (share, hidden) = match (fit.dead_share, by_area) {
            // Slow edges mislead the one figure, and sampling the other.
            (Some(dead), _) => (dead.share.midpoint(by_area.unwrap_or(dead.share)), 0.0),
            _ if fit.pattern.pause.is_some() => (0.0, 0.0),
            // Crosstalk can take area too, so that alone is no proof.
            (None, Some(share)) => (0.0, share),
            (None, None) => {
                let on = self.rms(true).map_or(1.0, |on| on / self.taps.vlcd());
                (0.0, 1.0 - on * on)
            }
        };
        (1.0 - (1.0 - share) * fit.pattern.live_share(), hidden)
    }

    /// From one plateau to the next, the COM's mean is that of the two, drawn towards the dead
    /// level by the dead share. Slow edges only move that area, so they do not matter. In static
    /// drive all pairs of plateaus are alike, and show nothing.
    fn dead_share_by_area(&self) -> Option<f64> {
        let (trace, fit, com) = (&self.gathered.opening.0, self.fit, self.com);
        let read = |slot: &Slot| {
            let (from, to) = live_part(slot.span, fit.dead_share);
            let level = fit.pattern.com_level(slot.index, fit.line)?;
            let (volts, _) = com.response.settle(slot.plateaus[com.place]?);
            let outward = fit.levels.volts(level) - fit.levels.middle();
            Some(((from + to) / 2.0, outward, volts))
        };
        let (mut product, mut square) = (0.0, 0.0);
        for pair in self.whole_cycles(1).windows(2) {
            let ((from, a, first), (to, b, second)) = (read(pair[0])?, read(pair[1])?);
            let lost = (first + second) / 2.0 - trace.mean(com.place, (from, to))?;
            product += lost * (a + b) / 2.0;
            square += ((a + b) / 2.0).powi(2);
        }
        (!fit.pattern.is_static() && square > 0.0).then(|| (product / square).max(0.0))
    }
}
