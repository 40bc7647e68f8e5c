//! Parses the heading of one column: its name, its unit, and whether it labels the times.

use super::cell::Unit;
use super::vector::Radix;

const TIME_WORDS: &[&str] = &[
    "time",
    "times",
    "timestamp",
    "datetime",
    "xaxis",
    "zeit",
    "temps",
    "tiempo",
    "tempo",
    "tijd",
    "tid",
    "czas",
    "čas",
    "aika",
    "idő",
    "время",
    "时间",
    "時間",
    "시간",
];
/// Headings of a time column that could also name a channel.
const TIME_LETTERS: &[&str] = &["t", "x", ""];
const INDEX_WORDS: &[&str] = &[
    "index",
    "sample",
    "samples",
    "samplenumber",
    "sampleinbuffer",
    "sequence",
    "no",
    "row",
];

/// What replaces `µ` when a file is saved in an encoding that lacks it.
pub(super) const LOST_LETTERS: [char; 2] = ['?', '\u{fffd}'];

#[derive(Clone, Debug, Default)]
pub(super) struct Heading {
    /// Without its unit.
    pub name: String,
    pub unit: Option<Unit>,
    /// Whether the lines above the table give it a unit such as amperes.
    pub is_foreign: bool,
    /// What the row of units has for it, if that is no unit that we know.
    pub unknown_unit: Option<String>,
    /// The radix that the header states for it.
    pub radix: Option<Radix>,
}

impl Heading {
    /// Splits `Time [s]`, `CH1 (mV)`, `C1 in V`, `CH1 / V`, `time/ms`, `time_s` or
    /// `time unit: ns`.
    pub fn parse(text: &str) -> Self {
        let text = text.replace('（', "(").replace('）', ")");
        let text = text.trim_start_matches(['#', ';', '%']).trim();
        let split = text
            .rsplit_once(['(', '['])
            .filter(|_| text.ends_with([')', ']']));
        // `LCD_S` and `R/S` are names, so only a time's unit may go without brackets.
        let bare = || {
            text.rsplit_once(['_', '/', ' '])
                .filter(|(name, _)| is_time_word(name))
        };
        let with_unit = split
            .or_else(|| text.rsplit_once(" in ").or(text.rsplit_once(" / ")))
            .or_else(|| Some(("", text.strip_prefix("in ")?)))
            .or_else(|| {
                text.split_once(':')
                    .filter(|(name, _)| key(name) == "timeunit")
            })
            .or_else(bare)
            .and_then(|(name, unit)| Some((name, Unit::parse(unit)?)));
        let (name, unit) = match with_unit {
            // ngspice's `v(s)` is the node s.
            Some((name, unit)) if !name.eq_ignore_ascii_case("v") => (name, Some(unit)),
            _ => (text, None),
        };
        Self {
            name: name.trim().to_owned(),
            unit,
            ..Self::default()
        }
    }

    /// The unit in a name such as `Elapsed ms`, `TimeUs`, `ch1_mV` or `Time (us) since trigger`.
    /// Pins are called `LCD_PS` too, so this counts only once the column is known to hold times
    /// or volts.
    pub fn unit_in_name(&self) -> Option<Unit> {
        let name = self.name.to_lowercase();
        let parts_words = |c: char| !c.is_alphanumeric() && !LOST_LETTERS.contains(&c);
        let last = name.rsplit(parts_words).next()?;
        let mut endings = TIME_WORDS.iter().filter_map(|time| last.strip_prefix(time));
        // In `Time (10 us) since trigger`, the unit is only a part of the scale.
        let has_factor = name.contains(|c: char| c.is_ascii_digit());
        let words = name.split(parts_words).filter(|_| !has_factor);
        // A plain `s` or `second` is as likely to be a part of the prose.
        let is_prefixed = |unit: &Unit| matches!(unit, Unit::Seconds(..0));
        let among_words = words.filter_map(Unit::parse).find(is_prefixed);
        (bracketed(&name).find_map(Unit::parse))
            .or_else(|| Unit::parse(last))
            .or_else(|| endings.find_map(|unit| Unit::parse(unit).filter(|_| unit != "s")))
            .or(among_words)
    }

    /// Splits a vector's heading, `data[7:0]`, `data[7..0]` or `data(7 downto 0)`, into its name
    /// and its range.
    pub fn range(&self) -> Option<(&str, (u16, u16))> {
        let closed = self.name.strip_suffix([']', ')', '>'])?;
        let (name, range) = closed.rsplit_once(['[', '(', '<'])?;
        let mut ends = [":", "..", " downto "]
            .iter()
            .filter_map(|to| range.split_once(to));
        let (left, right) = ends.next().filter(|_| !name.is_empty())?;
        Some((
            name.trim(),
            (left.trim().parse().ok()?, right.trim().parse().ok()?),
        ))
    }

    /// Whether the column holds many wires as one number, like Saleae's `Data[Hex]`.
    pub fn says_packed(&self) -> bool {
        let name = self.name.to_lowercase();
        ["[hex]", "[bin]", "[dec]"]
            .iter()
            .any(|radix| name.ends_with(radix))
    }

    pub fn says_time(&self) -> bool {
        matches!(self.unit, Some(Unit::Seconds(_)))
            || TIME_WORDS.contains(&key(&self.name).as_str())
    }

    /// `t` or `Elapsed ms`, which could also name a channel.
    pub fn hints_time(&self) -> bool {
        is_time_word(&self.name) || matches!(self.unit_in_name(), Some(Unit::Seconds(_)))
    }

    pub fn says_index(&self) -> bool {
        self.unit == Some(Unit::Samples) || INDEX_WORDS.contains(&key(&self.name).as_str())
    }

    pub fn could_be_time(&self) -> bool {
        self.says_time() || self.says_index() || TIME_LETTERS.contains(&key(&self.name).as_str())
    }
}

/// What stands between each pair of brackets.
pub(super) fn bracketed(text: &str) -> impl Iterator<Item = &str> {
    let opened = text.split(['(', '[']).skip(1);
    opened.filter_map(|rest| rest.split([')', ']']).next())
}

pub(super) fn is_time_word(name: &str) -> bool {
    let name = key(name);
    name == "t" || TIME_WORDS.contains(&name.as_str())
}

/// A label's letters and digits in lower case, without what it has in brackets.
pub(super) fn key(label: &str) -> String {
    let label = label.split(['(', '[']).next().unwrap_or_default();
    label
        .to_lowercase()
        .replace(|c: char| !c.is_alphanumeric(), "")
}
