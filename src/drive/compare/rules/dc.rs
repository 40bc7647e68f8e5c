//! `dc`: the mean voltage between each captured COM and each captured SEG, over whole repeats.

use super::{Case, Context, Measurement, NO_SEG, Outcome, at_most};
use crate::drive::compare::integral::DcMeter;
use crate::drive::compare::margins::{ROUNDING, STANDARD_ERRORS};
use crate::drive::compare::stats::significant;
use crate::model::Status;
use crate::units::{nanoseconds, volts};

pub(super) const ADVICE: &str = "look for an uneven ladder or a stuck pin, since DC wears the glass out; rule out a probe's offset first";

/// DC passes if it is within the limit by this many standard errors: 19 times in 20.
const ERRORS_TO_PASS: f64 = 2.0;

pub(super) struct DcRule<'a> {
    pub cx: &'a Context<'a>,
    pub meter: DcMeter<'a>,
    pub is_ac_coupled: &'a [bool],
    pub accuracy: f64,
    /// Why DC within the limit is no pass.
    pub caveat: Option<&'static str>,
}

impl DcRule<'_> {
    pub fn judge(&self, pins: impl Iterator<Item = usize>) -> Outcome {
        let (segs, coms): (Vec<_>, Vec<_>) = pins.partition(|&pin| self.cx.probed.is_seg(pin));
        let limit = self.cx.expected.comparison.dc_limit();
        let row = |com| segs.iter().map(move |&seg| [com, seg]);
        let pixels = coms.into_iter().flat_map(row);
        let cases = pixels.map(|pixel| self.judge_pixel(pixel, limit).on(&pixel));
        Ok((at_most(limit), cases.collect()))
    }

    fn judge_pixel(&self, [com, seg]: [usize; 2], limit: f64) -> Case {
        let pixel = [com, seg].map(|pin| self.cx.probed.name(pin)).join(" − ");
        if self.is_ac_coupled[com] || self.is_ac_coupled[seg] {
            return Case::unsure(format!(
                "the DC of {pixel} cannot be seen through AC-coupled inputs; switch the scope to DC coupling"
            ));
        }
        let (dc, error) = self.meter.between(com, seg);
        let (size, uncertainty) = (dc.abs(), ERRORS_TO_PASS * error);
        let unsure = |remark| (Status::Inconclusive, remark);
        let is_beyond = size - STANDARD_ERRORS * error > limit + self.accuracy + ROUNDING;
        let (status, remark) = match self.caveat {
            _ if is_beyond => (Status::Fail, ""),
            Some(caveat) => unsure(caveat),
            _ if size + uncertainty <= limit + ROUNDING => (Status::Pass, ""),
            _ if size - uncertainty > limit => {
                unsure(", which the scope's own error could explain")
            }
            _ => unsure("; sample faster or capture more frames to settle it"),
        };
        let [dc, shown] =
            [dc, significant(uncertainty, 2)].map(|value| volts((value * 1e4).round() / 1e4));
        Case::new(status, format!("{pixel} has {dc} ± {shown} of DC{remark}")).measuring(size)
    }
}

pub(super) fn judge(m: &Measurement<'_>) -> Outcome {
    let (fit, limit) = (m.fit, at_most(m.expected.comparison.dc_limit()));
    let unknown = |reason: &str| Ok((limit, vec![Case::unsure(reason)]));
    let is_blurred = m.is_blurred(m.com);
    let has_com = m.pins.iter().any(|pin| pin.line.is_some());
    let is_repeat_known = fit.is_collapsed || m.are_lines_known() || is_blurred && fit.is_confirmed;
    let is_changing = m.gathered.still.count == 0.0 && m.segs().any(|seg| m.is_redrawn(seg));
    // Slow edges leave the ends of a repeat in doubt, which only another repeat shows up.
    let are_alike = !is_changing && !is_blurred;
    if m.segs().next().is_none() {
        return Err(NO_SEG);
    } else if let Some(doubt) = m.doubt().filter(|_| !is_repeat_known || !has_com) {
        return unknown(&doubt);
    } else if !has_com {
        return Err("the capture has no COM that this duty uses");
    } else if m.repeats.count == 0.0 {
        let repeat = fit.pattern.slots_a_repeat() as f64 * fit.slot_length();
        let repeat = nanoseconds(m.cx.probed.duration_ns(repeat));
        return unknown(&format!(
            "the capture holds no whole repeat of the polarities, which takes {repeat}"
        ));
    } else if !are_alike && m.repeats.count < 2.0 {
        return unknown(
            "one repeat is too few for edges this slow or a picture that changes; capture more frames",
        );
    }
    let rule = DcRule {
        cx: m.cx,
        meter: DcMeter::new(m.repeats, &m.gathered.opening.0, m.cx.prescan, are_alike),
        is_ac_coupled: &m.is_ac_coupled,
        accuracy: m.accuracy,
        caveat: is_blurred.then_some(", from plateaus too slow to show the repeat for certain"),
    };
    let with_pixels = m.pins.iter().filter(|p| p.pin.is_seg() || p.line.is_some());
    rule.judge(with_pixels.map(|pin| pin.place))
}
