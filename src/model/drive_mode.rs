//! Duty, bias, waveform and scan direction, as datasheets write them.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Serialize, Serializer};

pub(crate) const MAX_DUTY: u32 = 256;
/// The most SEG pins, and so the widest picture.
pub(crate) const MAX_COLUMNS: u32 = 4096;
pub(crate) const MAX_BIAS: u32 = 32;
/// The longest pause. An STM32 offers up to 7 slots.
pub(crate) const MAX_DEAD_SLOTS: u32 = 16;
/// The most of a slot that may be dead.
pub(crate) const MAX_DEAD_SHARE: f64 = 0.8;

/// A text that names no duty, bias, waveform or scan direction.
#[derive(Debug, thiserror::Error)]
#[error("not a {what}; write {advice}")]
pub struct ParseModeError {
    what: &'static str,
    advice: String,
}

fn not_a(what: &'static str, advice: impl Into<String>) -> ParseModeError {
    ParseModeError {
        what,
        advice: advice.into(),
    }
}

/// Reads `1/4`, `1:4` or `4`.
fn denominator(text: &str, max: u32) -> Option<u32> {
    let denominator = match text.split_once(['/', ':']) {
        Some((one, denominator)) if one.trim() == "1" => denominator,
        Some(_) => return None,
        None if text.trim().eq_ignore_ascii_case("static") => "1",
        None => text,
    };
    denominator
        .trim()
        .parse()
        .ok()
        .filter(|n| (1..=max).contains(n))
}

/// The share of a frame for which one COM is selected: `1/4`, or `static`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Duty(pub(crate) u32);

impl Duty {
    /// The whole bias that parts on and off pixels best, and the simpler of two equals.
    pub(crate) fn best_bias(self) -> Bias {
        let others = u64::from(self.0) - 1;
        let mean_squares = |bias: u32| {
            let bias = u64::from(bias);
            (bias * bias + others, (bias - 2).pow(2) + others)
        };
        let next_is_no_better = |&bias: &u32| {
            let ((on, off), (next_on, next_off)) = (mean_squares(bias), mean_squares(bias + 1));
            next_on * off <= on * next_off
        };
        match self.0 {
            1 => Bias(1),
            _ => Bias((2..MAX_BIAS).find(next_is_no_better).unwrap_or(MAX_BIAS)),
        }
    }
}

impl FromStr for Duty {
    type Err = ParseModeError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        (denominator(text, MAX_DUTY).map(Self))
            .ok_or_else(|| not_a("duty", format!("static, or 1/2 to 1/{MAX_DUTY}")))
    }
}

impl fmt::Display for Duty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            1 => f.write_str("static"),
            lines => write!(f, "1/{lines}"),
        }
    }
}

/// The step between drive levels, as a share of VLCD: `1/3`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bias(pub(crate) u32);

impl FromStr for Bias {
    type Err = ParseModeError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        (denominator(text, MAX_BIAS).map(Self))
            .ok_or_else(|| not_a("bias", format!("1/2 to 1/{MAX_BIAS}")))
    }
}

impl fmt::Display for Bias {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "1/{}", self.0)
    }
}

/// When the polarity changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Waveform {
    /// In the middle of every line, and at its end.
    A,
    /// After every frame.
    B,
    /// After every so many lines, counting on across frames.
    Lines(u32),
}

impl Waveform {
    /// As running text has it: `waveform A`.
    pub(crate) fn in_words(self) -> String {
        match self {
            Self::A => "waveform A".to_owned(),
            Self::B => "waveform B".to_owned(),
            Self::Lines(_) => format!("waveform {self}"),
        }
    }
}

impl FromStr for Waveform {
    type Err = ParseModeError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.trim().to_lowercase().as_str() {
            "a" => Ok(Self::A),
            "b" => Ok(Self::B),
            other => (other.strip_prefix("lines:"))
                .and_then(|lines| lines.trim().parse().ok())
                .filter(|lines| (1..=MAX_DUTY).contains(lines))
                .map(Self::Lines)
                .ok_or_else(|| not_a("waveform", format!("a, b, or lines:1 to lines:{MAX_DUTY}"))),
        }
    }
}

impl fmt::Display for Waveform {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::A => f.write_str("a"),
            Self::B => f.write_str("b"),
            Self::Lines(lines) => write!(f, "lines:{lines}"),
        }
    }
}

impl Serialize for Waveform {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl JsonSchema for Waveform {
    fn schema_name() -> Cow<'static, str> {
        "Waveform".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": "string", "pattern": "^(a|b|lines:[0-9]+)$" })
    }
}

/// Time during which every COM and SEG is at the bottom rail. Drivers use it to lower the contrast.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum DeadTime {
    /// This share at the end of every slot: `20%`.
    Share(f64),
    /// So many slots after each repeat of the polarities: `slots:2`.
    Slots(u32),
}

impl DeadTime {
    pub(crate) fn is_in_range(self) -> bool {
        match self {
            Self::Share(share) => (0.0..=MAX_DEAD_SHARE).contains(&share),
            Self::Slots(slots) => slots <= MAX_DEAD_SLOTS,
        }
    }

    /// Its share of all time, where a repeat has so many live slots.
    pub(crate) fn share_of(self, live_slots: u64) -> f64 {
        match self {
            Self::Share(share) => share,
            Self::Slots(slots) => f64::from(slots) / (f64::from(slots) + live_slots as f64),
        }
    }

    pub(crate) fn range_in_words() -> String {
        let most = 100.0 * MAX_DEAD_SHARE;
        format!(
            "0% to {most}% of every slot, or slots:0 to slots:{MAX_DEAD_SLOTS} after each repeat"
        )
    }
}

impl FromStr for DeadTime {
    type Err = ParseModeError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim().to_lowercase();
        let share = || {
            Some(Self::Share(
                text.strip_suffix('%')?.trim().parse::<f64>().ok()? / 100.0,
            ))
        };
        let slots = || {
            Some(Self::Slots(
                text.strip_prefix("slots:")?.trim().parse().ok()?,
            ))
        };
        (share().or_else(slots).filter(|dead| dead.is_in_range()))
            .ok_or_else(|| not_a("dead time", Self::range_in_words()))
    }
}

/// The order in which the COMs are selected.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scan {
    /// From first to last.
    #[default]
    Forward,
    /// From last to first. An indicator line stays at the end of the frame.
    Reverse,
}

impl FromStr for Scan {
    type Err = ParseModeError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.trim().to_lowercase().as_str() {
            "forward" => Ok(Self::Forward),
            "reverse" => Ok(Self::Reverse),
            _ => Err(not_a("scan direction", "forward or reverse")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_best_bias_is_near_one_more_than_the_root_of_the_duty() {
        let best = [1, 2, 3, 4, 8, 16, 49, 65].map(|lines| Duty(lines).best_bias().0);
        assert_eq!(best, [1, 2, 3, 3, 4, 5, 8, 9]);
    }

    #[test]
    fn a_duty_is_read_as_datasheets_write_it() {
        for text in ["1/4", "1:4", " 1 / 4 ", "4"] {
            assert_eq!(text.parse::<Duty>().unwrap(), Duty(4));
        }
        assert_eq!("Static".parse::<Duty>().unwrap(), Duty(1));
        for text in ["", "0", "1/0", "2/4", "0.25", "1/257"] {
            assert!(text.parse::<Duty>().is_err(), "{text}");
        }
    }
}
