//! The RMS voltage across the pixels that are on, and across those that are off.

use super::measure::Measurement;
use super::slicer::Slot;
use super::stats::Moments;

/// Each figure is the mean of up to this many pixels.
const PIXELS_AVERAGED: usize = 8;

/// The RMS of on pixels and of off pixels, over the first whole repeats or frames.
pub(super) fn rms(m: &Measurement<'_>) -> [Option<f64>; 2] {
    let ((trace, slots), pattern) = (&m.gathered.opening, m.fit.pattern);
    let is_whole = |slot: &&Slot| trace.mean(m.fit.reference, slot.span).is_some();
    let mut slots: Vec<&Slot> = slots.iter().filter(is_whole).collect();
    let cycles = [
        pattern.slots_a_repeat(),
        pattern.slots_a_frame().round() as usize,
    ];
    let count = cycles
        .iter()
        .map(|cycle| slots.len() / cycle * cycle)
        .find(|&count| count > 0);
    slots.truncate(count.filter(|_| m.are_lines_known()).unwrap_or(0));

    let segs = m
        .pins()
        .filter(|pin| pin.1.is_seg() && !m.is_dead(pin.0))
        .map(|pin| pin.0);
    let pixels = (0..m.duty().0).flat_map(|line| segs.clone().map(move |seg| (line, seg)));
    [true, false].map(|is_on| {
        let chosen = pixels
            .clone()
            .filter(|&(line, seg)| m.state(seg, line) == Some(is_on));
        let voltages = chosen
            .take(PIXELS_AVERAGED)
            .filter_map(|pixel| of_pixel(m, &slots, pixel));
        Moments::of(voltages).value()
    })
}

/// The COM of the pixel's line need not be captured. All COMs are alike, so each of its slots is
/// taken from one in which the reference COM goes to the same level.
fn of_pixel(m: &Measurement<'_>, slots: &[&Slot], (line, seg): (u32, usize)) -> Option<f64> {
    let (trace, fit) = (&m.gathered.opening.0, m.fit);
    let levels =
        |slot: &Slot, line| [0, 1].map(|back| fit.pattern.com_level(slot.index - back, line));
    let mut squares = Moments::default();
    for &slot in slots {
        let wanted = levels(slot, line);
        let stand_ins = || [slot].into_iter().chain(slots.iter().copied());
        let stand_in = (stand_ins().find(|other| levels(other, fit.line) == wanted))
            .or_else(|| stand_ins().find(|other| levels(other, fit.line)[0] == wanted[0]))?;
        // Compared by their place in the slot, so that both have their edges at its start.
        let points = ((slot.span.1 - slot.span.0) / trace.width).round();
        let point = |pin, (from, to): (f64, f64), nth: f64| {
            let width = (to - from) / points;
            trace.sample(pin, from + (nth + 0.5) * width)
        };
        for nth in (0..points as usize).map(|nth| nth as f64) {
            let across = point(fit.reference, stand_in.span, nth) - point(seg, slot.span, nth);
            squares.add(across * across);
        }
    }
    Some(squares.value()?.sqrt())
}
