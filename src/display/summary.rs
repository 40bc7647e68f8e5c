//! Turns a model's statistics into rows of the report, and says what to change.

use crate::model::{Judged, RuleReport};
use crate::timing::verdict::{RuleStats, TimeResolution};

/// Sums rules up, unless the capture lacks what all of them need.
pub(super) struct Summary {
    pub resolution: TimeResolution,
    pub blind: Option<&'static str>,
}

impl Summary {
    /// `lacking` is what keeps this rule alone from being measured.
    pub fn rule(&self, rule: RuleReport, all_stats: &[RuleStats], lacking: Option<&str>) -> Judged {
        match lacking.or(self.blind) {
            Some(reason) => Judged::not_measurable(rule, reason),
            None => Judged::new(rule, all_stats, &self.resolution.timebase),
        }
    }
}

/// Gives a broken wait its advice; `change` gets the time by which the worst case misses.
pub(super) fn advise(mut judged: Judged, change: impl FnOnce(String) -> String) -> Judged {
    let rule = &mut judged.rule;
    let shortfall = rule.shortfall_ns.filter(|_| rule.failed > 0);
    rule.advice = shortfall.map(|ns| change(crate::units::nanoseconds(ns)));
    judged
}

/// Gives the usual advice to a broken rule that has none of its own.
pub(super) fn advise_on_protocol(judged: &mut Judged) {
    if judged.rule.advice.is_some() {
        return;
    }
    judged.advise(match judged.rule.id.as_str() {
        "address-range" => "keep the address inside the RAM, and set it anew for each line or page",
        "command" => "leave it out; if it was meant as data or a second byte, look at the bytes before it",
        "cursor" => "turn the cursor and blinking off before setting a CGRAM or ABRAM address",
        "frame-length" => "send one whole command, and for a common all its segments, in each frame",
        "function-set" => "choose lines and font once, before any other instruction",
        "half-transfer" => "send both nibbles of every byte, status reads included",
        "in-reset" => "release the reset first; if that signal is not this chip's reset, tie the pin high with --pin",
        "nack" => "check the address pins, the reset, and that the acknowledge reaches SDA",
        "partial-byte" => "keep the chip selected until the byte's eighth clock",
        "read" => "do not read: the chip can only be written to",
        "read-back" => "look for a write that the chip missed, or a host that drives the bus during reads",
        "read-sequence" => "set the address before reading",
        "serial-frame" => "send 16 bits, the first five of them ones, for each chip select",
        "two-byte" => "send the second byte as a command, straight after the first",
        _ => return,
    });
}
