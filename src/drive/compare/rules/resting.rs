//! `level` without the scan: whether any expected ladder lets a COM rest where it does.

use super::{Case, Outcome, at_most};
use crate::drive::compare::lock::Finder;
use crate::drive::compare::pattern::COM_LEVELS;
use crate::drive::compare::rests::{Rest, Rests};
use crate::drive::compare::stats::extremes;
use crate::drive::compare::{Comparison, limits};
use crate::drive::scheme::{Ladder, Level};
use crate::model::{Bias, Duty, Status};

/// In so many frames of waveform A or B, a COM is selected in both polarities.
const FRAMES_FOR_BOTH_RAILS: f64 = 2.2;

/// The rest that is furthest from its level on one ladder.
struct Miss {
    ladder: Ladder,
    level: Level,
    volts: f64,
    /// How wrong the ladder's rails may be.
    doubt: f64,
}

impl Miss {
    fn error(&self) -> f64 {
        (self.volts - self.ladder.volts(self.level)).abs()
    }
}

/// A failure, or nothing: two levels of one pin cannot pass for all.
pub(super) fn judge(finder: &Finder<'_>, comparison: &Comparison) -> Option<Outcome> {
    let (expected, rests) = (finder.expected, finder.rests()?);
    let mut misses = Vec::new();
    let frames = expected.fewest_frames(0.0, finder.seconds);
    for (duty, bias) in expected.modes() {
        let on_rails = most_time_on_rails(duty, frames);
        for (rails, doubt) in possible_rails(finder, &rests, bias)? {
            let ladder = expected.ladder(rails, bias, (rails.1 - rails.0) / f64::from(bias.0));
            misses.push(worst_miss(&rests.levels, on_rails, ladder, doubt)?);
        }
    }
    let tolerance = |miss: &Miss| limits::tolerance(expected.drive, comparison, &miss.ladder);
    let excess = |miss: &Miss| {
        let accuracy = limits::accuracy(comparison, miss.ladder.vlcd);
        miss.error() - tolerance(miss) - accuracy - miss.doubt - rests.doubt
    };
    let least = (misses.iter()).min_by(|a, b| excess(a).total_cmp(&excess(b)))?;
    (excess(least) > 0.0).then(|| {
        let com = expected.pinout.name(finder.pins[rests.com]);
        let message =
            super::level::describe(expected, &com, least.volts, least.level, &least.ladder);
        let case = Case::new(Status::Fail, message).on(&[rests.com]);
        Outcome::Cases(
            at_most(tolerance(least)),
            vec![case.measuring(least.error())],
        )
    })
}

/// Where the rails may lie, each with its doubt; none if they could be anywhere.
fn possible_rails(
    finder: &Finder<'_>,
    rests: &Rests,
    bias: Bias,
) -> Option<Vec<((f64, f64), f64)>> {
    let (expected, (low, high)) = (finder.expected, rests.range);
    if expected.knows_rails() {
        return Some(vec![(rests.range, 0.0)]);
    }
    let pins = finder.watched.iter().map(|&pin| &finder.survey.pins[pin]);
    let (lowest, highest) = extremes(pins.flat_map(|pin| [pin.low, pin.high]));
    let fleeting = (low - lowest).max(highest - high);
    let polarities = rests.changes.saturating_sub(1) as f64;
    let meets_both_rails = rests.is_selected
        && expected.always_uses(finder.pins[rests.com])
        && !expected.allows_line_inversion()
        && expected.fewest_frames(polarities, finder.seconds) > FRAMES_FOR_BOTH_RAILS;
    if rests.is_range_settled && (meets_both_rails || has_seg_on_a_rest(rests, bias)) {
        return Some(vec![(rests.range, fleeting)]);
    }

    // The capture may miss the rails, and then the rests could be any two levels.
    let [lower, upper] = rests.levels[..] else {
        return None;
    };
    let steps = COM_LEVELS.map(|level| f64::from(level.steps(bias)));
    let pairs = steps.into_iter().flat_map(|a| steps.map(|b| (a, b)));
    let implied = pairs.filter(|(a, b)| a < b).map(|(a, b)| {
        let step = (upper.volts - lower.volts) / (b - a);
        let bottom = lower.volts - a * step;
        (bottom, bottom + f64::from(bias.0) * step)
    });
    let holds_the_pins =
        |(bottom, top): &(f64, f64)| (bottom - low).max(high - top) < 0.25 * (high - low);
    let implied = implied.filter(holds_the_pins).map(|rails| (rails, 0.0));
    Some(implied.chain([(rests.range, fleeting)]).collect())
}

/// On a sound ladder a SEG lies a step to either side of a resting COM. One that goes as far as
/// the COM and no further shows that no rail lies out there.
fn has_seg_on_a_rest(rests: &Rests, bias: Bias) -> bool {
    let ([lower, upper], 3..) = (&rests.levels[..], bias.0) else {
        return false;
    };
    let step = (upper.volts - lower.volts) / f64::from(bias.0 - 2);
    (rests.seg_reaches.iter()).any(|reach| reach.often > -0.3 * step && reach.furthest < 0.4 * step)
}

/// As a share of a capture that starts and ends with a selection. One that comes back to a rail
/// holds a frame at least.
fn most_time_on_rails(duty: Duty, frames: f64) -> f64 {
    let frames = frames.floor().max(1.0);
    (frames + 1.0) / (frames * f64::from(duty.0) + 1.0)
}

fn worst_miss(rests: &[Rest], most_on_rails: f64, ladder: Ladder, doubt: f64) -> Option<Miss> {
    let nearest = |rest: &Rest, levels: &[Level]| {
        let misses = levels.iter().map(|&level| Miss {
            ladder,
            level,
            volts: rest.volts,
            doubt,
        });
        misses.min_by(|a, b| a.error().total_cmp(&b.error()))
    };
    let is_on_a_rail = |rest: &&Rest| {
        nearest(rest, &COM_LEVELS)
            .is_some_and(|miss| matches!(miss.level, Level::Bottom | Level::Top))
    };
    let on_rails: f64 = rests.iter().filter(is_on_a_rail).map(|r| r.share).sum();
    let levels = match on_rails <= most_on_rails {
        true => &COM_LEVELS[..],
        false => &[Level::ComLow, Level::ComHigh],
    };
    let misses = rests.iter().filter_map(|rest| nearest(rest, levels));
    misses.max_by(|a, b| a.error().total_cmp(&b.error()))
}
