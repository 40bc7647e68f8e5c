//! The rules for a capture in which no scan could be found.

use super::case::{Case, NO_PICTURE, NO_SEG, Outcome};
use super::dc::{DcRule, PixelPin};
use crate::drive::compare::integral::DcMeter;
use crate::drive::compare::options::Comparison;
use crate::drive::compare::repeat::Repetition;
use crate::drive::compare::search::{NoScan, Search};
use crate::drive::compare::zoom::Zooms;
use crate::model::{Cause, Status};

/// Fewer frames than this may be why no scan shows. The manual asks for four.
const AMPLE_FRAMES: f64 = 3.4;

/// What is known of such a capture.
pub(in crate::drive::compare) struct Unscanned<'a> {
    pub reason: NoScan,
    pub search: &'a Search<'a>,
    pub repetition: Option<Repetition<'a>>,
    /// Two pins that are one net, with their places.
    pub bridge: Option<([usize; 2], Cause)>,
}

impl Unscanned<'_> {
    pub fn is_ac_coupled(&self, place: usize) -> bool {
        !self.search.expected.has_rails_around_ground() && self.search.prescan.is_centred(place)
    }

    /// In the order of the rules.
    pub(super) fn outcomes(&self, comparison: &Comparison) -> [Outcome; 5] {
        let has_seg = self.search.probed.pins.iter().any(|pin| pin.is_seg());
        let one = |case| Outcome::Cases(None, vec![case]);
        let unknown = || {
            one(Case::new(
                Status::Inconclusive,
                "it cannot be measured without the scan",
            ))
        };
        let of_segs = |outcome| {
            if has_seg {
                outcome
            } else {
                Outcome::NotMeasurable(NO_SEG)
            }
        };
        let pixels = match comparison.pixels {
            Some(_) => of_segs(unknown()),
            None => Outcome::NotMeasurable(NO_PICTURE),
        };
        let dc = of_segs(self.dc(comparison).unwrap_or_else(unknown));
        [unknown(), unknown(), dc, one(self.scan()), pixels]
    }

    fn dc(&self, comparison: &Comparison) -> Option<Outcome> {
        let Search {
            probed,
            prescan,
            zooms,
            ..
        } = *self.search;
        let Repetition { trace, repeats, .. } = self.repetition.as_ref()?;
        let pins = zooms
            .places
            .iter()
            .enumerate()
            .map(|(index, &place)| PixelPin {
                place,
                index,
                is_ac_coupled: self.is_ac_coupled(place),
            });
        let (segs, coms): (Vec<_>, Vec<_>) = pins.partition(|pin| probed.pins[pin.place].is_seg());
        let caveat = if !self.repetition.as_ref()?.has_selections {
            Some(", over what may be only a part of a frame")
        } else if !Zooms::is_whole(trace) || zooms.places.len() < probed.pins.len() {
            Some(", and without a scan not all of the capture is measured")
        } else {
            None
        };
        let rule = DcRule {
            probed,
            meter: DcMeter::new(repeats, (trace, &zooms.places), prescan, false),
            limit: comparison.dc_limit(),
            accuracy: comparison.accuracy_at(prescan.swing()),
            caveat,
        };
        Some(rule.judge(&coms, &segs))
    }

    fn scan(&self) -> Case {
        let of_com = |status, com: usize, words: &str| {
            Case::new(status, format!("{} {words}", self.search.probed.name(com))).on(&[com])
        };
        match (self.reason, &self.bridge) {
            (_, Some((places, cause))) => Case::new(Status::Fail, &cause.message).on(places),
            (NoScan::Unselected(com), _) => of_com(
                Status::Fail,
                com,
                "is a square wave: it is never selected, or the bias ladder leaves it no step to a rail",
            ),
            (NoScan::Unused(com), _) => of_com(
                Status::Inconclusive,
                com,
                "is never selected, and may lie beyond the duty; capture a lower COM",
            ),
            _ => Case::new(
                Status::Inconclusive,
                format!("no scan can be made out; {}", self.remedies().join("; ")),
            ),
        }
    }

    /// What has not been tried yet.
    fn remedies(&self) -> Vec<&'static str> {
        let (search, expected) = (self.search, self.search.expected);
        let may_be_short = expected.fewest_frames(0.0, search.seconds()) < AMPLE_FRAMES;
        let remedies = [
            (0..search.probed.pins.len())
                .any(|place| self.is_ac_coupled(place))
                .then_some("switch the scope to DC coupling"),
            (expected.duties.len() != 1).then_some("give --duty"),
            may_be_short.then_some("make sure of four frames or more"),
            search.is_coarse_for_a_line().then_some("sample faster"),
            Some("look for a shorted or open resistor in the bias ladder"),
            Some("cut off with --from and --to where the display is not running"),
        ];
        remedies.into_iter().flatten().collect()
    }
}
