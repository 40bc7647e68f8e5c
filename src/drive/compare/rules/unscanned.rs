//! The rules for a capture that has no scan: none was found, or the display is off.

use super::dc::DcRule;
use super::{Case, NO_PICTURE, NO_SEG, Outcome, at_most};
use crate::drive::compare::fit::NoScan;
use crate::drive::compare::integral::DcMeter;
use crate::drive::compare::margins::AMPLE_FRAMES;
use crate::drive::compare::prescan::{PinStats, Prescan};
use crate::drive::compare::{Context, bridge, repeat};
use crate::drive::synth::DEFAULT_VOLTS;
use crate::model::Status;
use crate::units::volts;

/// `com` is the COM whose edges mark the repeats.
pub fn judge(cx: &Context<'_>, com: usize, reason: NoScan) -> [Outcome; 5] {
    let one = |case| Ok((None, vec![case]));
    let unknown = || one(Case::unsure("it cannot be measured without the scan"));
    let seg = cx.probed.pins.iter().find(|pin| pin.is_seg()).ok_or(NO_SEG);
    let picture = cx.expected.comparison.pixels.as_ref().ok_or(NO_PICTURE);
    let dc = seg.and_then(|_| dc(cx, com).unwrap_or_else(unknown));
    let pixels = picture.and(seg).and(unknown());
    [unknown(), unknown(), dc, one(scan(cx, reason)), pixels]
}

fn dc(cx: &Context<'_>, com: usize) -> Option<Outcome> {
    let (prescan, found) = (cx.prescan, repeat::find(cx.prescan, com)?);
    let is_all = Prescan::is_whole(found.trace) && found.trace.pins.len() == prescan.pins.len();
    let rule = DcRule {
        cx,
        meter: DcMeter::new(&found.repeats, found.trace, prescan, false),
        is_ac_coupled: &cx.ac_coupled(|_| None),
        accuracy: cx.expected.comparison.accuracy_at(prescan.swing()),
        caveat: match (found.has_selections, is_all) {
            (false, _) => Some(", over what may be only a part of a frame"),
            (_, false) => Some(", and without a scan not all of the capture is measured"),
            _ => None,
        },
    };
    Some(rule.judge(found.trace.pins.iter().copied()))
}

fn scan(cx: &Context<'_>, reason: NoScan) -> Case {
    let of = |com: usize, words: &str| format!("{} {words}", cx.probed.name(com));
    match reason {
        NoScan::Bridged(pins) => Case::fail(bridge::in_words(cx, pins)).on(&pins),
        NoScan::Unselected(com) => {
            let words = "is a square wave: it is never selected, or the bias ladder leaves it no step to a rail";
            Case::fail(of(com, words)).on(&[com])
        }
        NoScan::Unused(com) => {
            let words = "is never selected, and may lie beyond the duty; capture a lower COM";
            Case::unsure(of(com, words)).on(&[com])
        }
        _ => Case::unsure(format!("no scan can be made out; {}", remedies(cx))),
    }
}

/// What has not been tried yet.
fn remedies(cx: &Context<'_>) -> String {
    let is_ac_coupled = cx.ac_coupled(|_| None).contains(&true);
    let may_be_short = cx.expected.fewest_frames(0.0) <= AMPLE_FRAMES;
    let remedies = [
        is_ac_coupled.then_some("switch the scope to DC coupling"),
        (cx.expected.duties.len() != 1).then_some("give --duty and --waveform"),
        may_be_short.then_some("make sure of four frames or more"),
        cx.expected.is_coarse().then_some("sample faster"),
        Some("look for a shorted or open resistor in the bias ladder"),
        Some("cut off with --from and --to where the display is not running"),
    ];
    Vec::from_iter(remedies.into_iter().flatten()).join("; ")
}

/// Every pin should stay at 0 V. Any voltage is DC on the glass, so that limit is the default one.
pub fn judge_off(cx: &Context<'_>) -> [Outcome; 5] {
    let (comparison, vlcd) = (cx.expected.comparison, cx.expected.drive.vlcd);
    let limit = (comparison.tolerance).map_or(comparison.dc_limit(), |given| given.0);
    let accuracy = comparison.accuracy_at(vlcd.map_or(DEFAULT_VOLTS, |given| given.0));
    let case = |(place, pin): (usize, &PinStats)| {
        let (verb, error) = match pin.moves() {
            true => ("swings by", pin.swing()),
            false => ("is at", pin.mean()),
        };
        let (name, seen) = (cx.probed.name(place), volts(error));
        let message = format!("{name} {verb} {seen}, and should stay at 0 V with the display off");
        let case = match error.abs() {
            size if size <= limit => Case::new(Status::Pass, message).measuring(size),
            size if size.is_nan() => Case::unsure(format!("{name} has no voltage")),
            size => Case::fail(message).measuring(size),
        };
        case.soften(error.abs() <= limit + accuracy, "")
            .on(&[place])
    };
    let cases = cx.prescan.pins.iter().enumerate().map(case).collect();
    let off = || Err("the display is off");
    [Ok((at_most(limit), cases)), off(), off(), off(), off()]
}
