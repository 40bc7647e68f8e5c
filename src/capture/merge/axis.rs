//! One tick for files that each have their own.

use crate::capture::time::{MAX_TICKS, Ticks, Timebase};
use crate::units::{Fraction, Seconds, to_float};

/// A timebase that reaches from `start` to `end`, for one or more files. Its tick divides each of
/// theirs, so that no time is rounded, unless such ticks would be too many to count.
pub(super) fn common(timebases: &[Timebase], start: Seconds, end: Seconds) -> Timebase {
    let finest = timebases.iter().min_by_key(|timebase| timebase.tick);
    let Timebase { tick, origin } = *finest.unwrap_or(&timebases[0]);
    let reach = [start, end].map(|time| to_float(time.plus(origin.times(-1)).0).abs());
    let fits = |tick: &Seconds| reach[0].max(reach[1]) / to_float(tick.0) < MAX_TICKS as f64 / 2.0;
    let divide = |tick: Seconds, length: Seconds| {
        let parts = *length.per(tick).denom();
        Some(tick.times(Fraction::new(1, parts))).filter(|tick| parts < 1 << 32 && fits(tick))
    };
    let lengths = timebases.iter().map(|timebase| timebase.tick);
    let offsets = timebases
        .iter()
        .map(|timebase| timebase.origin.plus(origin.times(-1)));
    let mut tick =
        (lengths.chain(offsets)).fold(tick, |tick, length| divide(tick, length).unwrap_or(tick));
    while !fits(&tick) {
        tick = tick.times(10);
    }
    Timebase { tick, origin }
}

/// Turns a file's ticks into those of the whole capture.
#[derive(Clone, Copy, Debug)]
pub(super) struct Conversion {
    factor: Fraction,
    offset: i128,
}

impl Conversion {
    pub fn new(from: Timebase, to: Timebase) -> Self {
        let offset = from.origin.plus(to.origin.times(-1)).per(to.tick);
        Self {
            factor: from.tick.per(to.tick),
            offset: offset.round().to_integer(),
        }
    }

    pub fn apply(&self, time: Ticks) -> Ticks {
        let (time, divisor) = (i128::from(time), *self.factor.denom());
        let scaled = match time.checked_mul(*self.factor.numer()) {
            Some(product) if divisor == 1 => product,
            Some(product) => product.saturating_add(divisor / 2).div_euclid(divisor),
            None => (time as f64 * to_float(self.factor)) as i128,
        };
        let most = i128::from(MAX_TICKS);
        scaled.saturating_add(self.offset).clamp(-most, most) as Ticks
    }
}
