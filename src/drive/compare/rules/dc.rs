//! `dc`: the mean voltage between each captured COM and each captured SEG, over whole repeats.

use super::case::{Case, NO_SEG, Outcome, at_most};
use crate::drive::compare::integral::DcMeter;
use crate::drive::compare::measure::Measurement;
use crate::drive::compare::probes::Probed;
use crate::drive::compare::stats::significant;
use crate::model::Status;
use crate::units::{nanoseconds, volts};

/// DC passes if it is within the limit by this many standard errors: 19 times in 20.
const ERRORS_TO_PASS: f64 = 2.0;
/// It fails if it is this many beyond the limit and the scope's error.
const ERRORS_TO_FAIL: f64 = 3.0;
/// The sums of an ideal drive are good to a microvolt.
const ROUNDING: f64 = 1e-6;

/// A pin of a pixel: its place among the captured pins, and among those of the meter.
#[derive(Clone, Copy)]
pub(super) struct PixelPin {
    pub place: usize,
    pub index: usize,
    pub is_ac_coupled: bool,
}

pub(super) struct DcRule<'a> {
    pub probed: &'a Probed<'a>,
    pub meter: DcMeter<'a>,
    pub limit: f64,
    pub accuracy: f64,
    /// Why DC within the limit is no pass.
    pub caveat: Option<&'static str>,
}

impl DcRule<'_> {
    pub fn judge(&self, coms: &[PixelPin], segs: &[PixelPin]) -> Outcome {
        let pixels = coms
            .iter()
            .flat_map(|&com| segs.iter().map(move |&seg| (com, seg)));
        let cases = pixels.map(|(com, seg)| self.judge_pixel(com, seg).on(&[com.place, seg.place]));
        Outcome::Cases(at_most(self.limit), cases.collect())
    }

    fn judge_pixel(&self, com: PixelPin, seg: PixelPin) -> Case {
        let pixel = format!(
            "{} − {}",
            self.probed.name(com.place),
            self.probed.name(seg.place)
        );
        if com.is_ac_coupled || seg.is_ac_coupled {
            let message = format!(
                "the DC of {pixel} cannot be seen through AC-coupled inputs; switch the scope to DC coupling"
            );
            return Case::new(Status::Inconclusive, message);
        }
        let Some((dc, error)) = self.meter.between(com.index, seg.index) else {
            return Case::new(
                Status::Inconclusive,
                format!("the capture lacks part of a repeat of {pixel}"),
            );
        };
        let (size, uncertainty) = (dc.abs(), ERRORS_TO_PASS * error);
        let (status, remark) =
            if size - ERRORS_TO_FAIL * error > self.limit + self.accuracy + ROUNDING {
                (Status::Fail, "")
            } else if let Some(caveat) = self.caveat {
                (Status::Inconclusive, caveat)
            } else if size + uncertainty <= self.limit + ROUNDING {
                (Status::Pass, "")
            } else if size - uncertainty > self.limit {
                (
                    Status::Inconclusive,
                    ", which the scope's own error could explain",
                )
            } else {
                (
                    Status::Inconclusive,
                    "; sample faster or capture more frames to settle it",
                )
            };
        let [dc, shown] =
            [dc, significant(uncertainty, 2)].map(|value| volts((value * 1e4).round() / 1e4));
        Case::new(status, format!("{pixel} has {dc} ± {shown} of DC{remark}")).measuring(size)
    }
}

pub(super) fn judge(m: &Measurement<'_>) -> Outcome {
    let pixel_pin = |place| PixelPin {
        place,
        index: place,
        is_ac_coupled: m.is_ac_coupled(place),
    };
    let has_pixels = |pin| m.expected.line(pin, m.duty()).is_some();
    let segs: Vec<_> = m
        .pins()
        .filter(|pin| pin.1.is_seg())
        .map(|pin| pixel_pin(pin.0))
        .collect();
    let coms: Vec<_> = m
        .pins()
        .filter(|pin| has_pixels(pin.1))
        .map(|pin| pixel_pin(pin.0))
        .collect();
    let limit = m.comparison.dc_limit();
    let unknown = |reason| {
        Outcome::Cases(
            at_most(limit),
            vec![Case::new(Status::Inconclusive, reason)],
        )
    };
    let is_repeat_known = m.fit.is_collapsed
        || m.are_lines_known()
        || m.is_blurred(m.fit.reference) && m.fit.is_confirmed && !m.fit.is_polarity_vague;
    if segs.is_empty() {
        return Outcome::NotMeasurable(NO_SEG);
    } else if let Some(doubt) = m.doubt().filter(|_| !is_repeat_known || coms.is_empty()) {
        return unknown(doubt);
    } else if coms.is_empty() {
        return Outcome::NotMeasurable("the capture has no COM that this duty uses");
    } else if m.repeats().count == 0.0 {
        let repeat = m.fit.pattern.slots_a_repeat() as f64 * m.slot_length().0;
        let repeat = nanoseconds(m.probed.duration_ns(repeat));
        return unknown(format!(
            "the capture holds no whole repeat of the polarities, which takes {repeat}"
        ));
    }

    let is_changing = m.gathered.still.count == 0.0
        && m.pins().any(|(place, pin, sums)| {
            pin.is_seg() && !m.is_stuck(place) && sums.lines.iter().any(|l| l.is_redrawn())
        });
    // Slow edges leave the ends of a repeat in doubt, which only another repeat shows up.
    let are_alike = !is_changing && !m.is_blurred(m.fit.reference);
    if !are_alike && m.repeats().count < 2.0 {
        return unknown("one repeat is too few for edges this slow or a picture that changes; capture more frames".to_owned());
    }
    let places: Vec<usize> = (0..m.probed.pins.len()).collect();
    let rule = DcRule {
        probed: m.probed,
        meter: DcMeter::new(
            m.repeats(),
            (&m.gathered.opening.0, &places),
            m.prescan,
            are_alike,
        ),
        limit,
        accuracy: m.accuracy,
        caveat: m
            .is_blurred(m.fit.reference)
            .then_some(", from plateaus too slow to show the repeat for certain"),
    };
    rule.judge(&coms, &segs)
}
