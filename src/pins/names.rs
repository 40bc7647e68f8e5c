//! The ways in which a signal's name may spell a pin.

use crate::spec::Pin;

/// Last words that mark negation or a port's direction, and leave the pin the same.
const MARKS: [&str; 12] = [
    "n", "b", "l", "bar", "neg", "i", "o", "io", "in", "out", "pin", "pad",
];

/// Prefixes that are also found with nothing between them and the pin, as in `LCDRS`.
const GLUED_PREFIXES: [&str; 6] = ["lcd", "glcd", "oled", "tft", "spi", "i2c"];

/// `lcd_cs_n` is the pin `cs`, marked, under the prefix `lcd`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct ParsedName {
    pub prefix: String,
    pub core: String,
    pub marked: bool,
}

/// Lower case and nothing but letters and digits: `R/W` is `rw`.
pub(super) fn plain(name: &str) -> String {
    words(name).concat()
}

fn words(name: &str) -> Vec<String> {
    let mut words = vec![String::new()];
    let mut last = ' ';
    for c in name.chars() {
        if !c.is_alphanumeric() || last.is_lowercase() && c.is_uppercase() {
            words.push(String::new());
        }
        if let Some(word) = words.last_mut().filter(|_| c.is_alphanumeric()) {
            word.extend(c.to_lowercase());
        }
        last = c;
    }
    words.retain(|word| !word.is_empty());
    words
}

/// A remark in brackets may say where the probe is, `E (PB3)`, or what it is on, `D2 (E)`.
pub(super) fn parses(name: &str) -> Vec<ParsedName> {
    let before_remark = name
        .strip_suffix(')')
        .and_then(|name| name.split_once(" ("));
    let names = before_remark
        .map(|(name, _)| name)
        .into_iter()
        .chain([name]);
    names
        .flat_map(|name| parses_of(&unglued(without_channel(&words(name)))))
        .collect()
}

/// In `CH2 D4` or `Channel 2 - D4`, the channel is no prefix: each pin has another.
fn without_channel(words: &[String]) -> &[String] {
    let is_channel =
        |label: &[String]| matches!(numbered(&label.concat()), Some(("ch" | "channel", _, "")));
    let length = (1..words.len().min(3)).find(|&length| is_channel(&words[..length]));
    &words[length.unwrap_or(0)..]
}

/// `lcdrs` as `lcd` and `rs`. A number stays with its prefix, as in `lcd2_rs`.
fn unglued(words: &[String]) -> Vec<String> {
    let split = |word: &String| {
        let rest = GLUED_PREFIXES
            .iter()
            .find_map(|prefix| word.strip_prefix(prefix));
        let rest = rest.filter(|rest| rest.starts_with(char::is_alphabetic));
        let (prefix, rest) = word.split_at(word.len() - rest.map_or(0, str::len));
        [prefix.to_owned(), rest.to_owned()]
    };
    words
        .iter()
        .flat_map(split)
        .filter(|word| !word.is_empty())
        .collect()
}

/// A vector that is named for its lines, such as `D4-D7` or `lcd_db7..4`: the name without the
/// numbers, and the lowest of them.
pub(super) fn spanning(name: &str, width: u32) -> Option<(&str, i32)> {
    let (first, last) = ["..", "-", "–", ":"]
        .iter()
        .find_map(|mark| name.rsplit_once(mark))?;
    let ((stem, from, ""), (last_stem, to, "")) = (numbered(first.trim())?, numbered(last)?) else {
        return None;
    };
    let fits =
        from.abs_diff(to) + 1 == u64::from(width) && plain(stem).ends_with(&plain(last_stem));
    Some((stem, from.min(to).try_into().ok().filter(|_| fits)?))
}

fn parses_of(words: &[String]) -> Vec<ParsedName> {
    let marks = words.iter().rev().take(2);
    let marks = marks
        .take_while(|word| MARKS.contains(&word.as_str()))
        .count();
    let mut parses = Vec::new();
    for end in (words.len() - marks..=words.len()).rev() {
        for start in end.saturating_sub(3)..end {
            let (prefix, negated) = match &words[..start] {
                [rest @ .., mark] if mark == "n" || mark == "x" => (rest.join("_"), true),
                prefix => (prefix.join("_"), false),
            };
            let core = words[start..end].concat();
            let glued = [
                core.strip_prefix(['n', 'x']),
                core.strip_suffix(['n', 'b', 'x']),
            ];
            let glued = glued.into_iter().flatten().filter(|core| core.len() >= 2);
            let marked = negated || end < words.len();
            for (core, marked) in glued.map(|core| (core, true)).chain([(&*core, marked)]) {
                parses.push(ParsedName {
                    prefix: prefix.clone(),
                    core: core.to_owned(),
                    marked,
                });
            }
        }
    }
    parses
}

/// Splits a name around its last number: `db[4]` is `db[`, 4 and `]`.
pub(super) fn numbered(name: &str) -> Option<(&str, u64, &str)> {
    let end = name.rfind(|c: char| c.is_ascii_digit())? + 1;
    let stem = name[..end].trim_end_matches(|c: char| c.is_ascii_digit());
    let number: u32 = name[stem.len()..end].parse().ok()?;
    Some((stem, number.into(), &name[end..]))
}

/// `D4..D7`, or `db[7:4]` for bits of a vector.
pub(super) fn range(first: &str, last: &str) -> String {
    match (numbered(first), numbered(last)) {
        (Some((stem, low, "]")), Some((_, high, _))) => format!("{stem}{high}:{low}]"),
        _ => format!("{first}..{last}"),
    }
}

/// Whether it is an analyzer's own name for a channel, which says nothing of the signal.
pub(crate) fn is_channel_name(name: &str) -> bool {
    channel_number(name).is_some()
}

/// The number in such a name.
pub(crate) fn channel_number(name: &str) -> Option<u64> {
    const STEMS: [&str; 9] = [
        "", "d", "ch", "chan", "channel", "dio", "digital", "la", "probe",
    ];
    match numbered(&plain(name))? {
        (stem, number, "") if STEMS.contains(&stem) => Some(number),
        _ => None,
    }
}

/// Whether `other` is `name` with a number, or with another number: `E2` beside `E` or `E1`.
pub(crate) fn is_numbered_twin(name: &str, other: &str) -> bool {
    let unnumbered = |name: &str| plain(name).replace(|c: char| c.is_ascii_digit(), "");
    numbered(other).is_some() && !other.ends_with(']') && unnumbered(name) == unnumbered(other)
}

/// Whether `name` is that of `pin`, with or without the number 1.
pub(crate) fn spells_pin(name: &str, pin: &Pin) -> bool {
    let known = || {
        [&pin.name]
            .into_iter()
            .chain(&pin.aliases)
            .map(|it| plain(it))
    };
    let is_known = |core: &str| known().any(|it| it == core || it + "1" == core);
    parses(name).iter().any(|parsed| is_known(&parsed.core))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spells(name: &str, prefix: &str, core: &str) -> bool {
        (parses(name).iter()).any(|reading| reading.prefix == prefix && reading.core == core)
    }

    #[test]
    fn marks_of_negation_leave_the_pin_the_same() {
        for name in [
            "CS", "CS#", "CS_N", "nCS", "NCS", "CSB", "/CS", "~cs", "csn", "cs_n_o", "CSX",
        ] {
            assert!(spells(name, "", "cs"), "{name}");
        }
    }

    #[test]
    fn a_prefix_ends_at_a_word() {
        assert!(spells("lcd_e", "lcd", "e"));
        assert!(spells("lcdRS", "lcd", "rs"));
        assert!(spells("LCD R/W", "lcd", "rw"));
        assert!(spells("lcd_data[4]", "lcd", "data4"));
        assert!(!parses("state").iter().any(|reading| reading.core == "e"));
    }
}
