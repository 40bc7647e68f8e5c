//! Reads typed values from the tree. A wrong value is recorded and gives `None`, and reading goes
//! on, so that one run shows all of a file's mistakes. Callers must read every key before their
//! first `?`.

use std::fmt::Display;
use std::ops::{Range, RangeInclusive};
use std::str::FromStr;

use super::problem::Place;
use super::problem::Problems;
use super::tree::{Node, Value, position};
use crate::units::Seconds;
use crate::units::text::{closest, suggest};

/// A value or a key in a document.
#[derive(Clone, Copy)]
pub(crate) struct Item<'a> {
    node: &'a Node,
    problems: &'a Problems,
}

/// A table whose keys have been checked.
pub(crate) struct Fields<'a> {
    table: Item<'a>,
    /// Keys that seem to be there, but misspelt.
    misspelt: Vec<&'static str>,
}

/// A value for each supply range, or one for all of them.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct PerSupply<T>(Vec<T>);

impl<T: Copy> PerSupply<T> {
    /// The value in the `range`th supply range.
    pub fn at(&self, range: usize) -> T {
        self.0[range.min(self.0.len() - 1)]
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.0.iter()
    }
}

impl<'a> Item<'a> {
    pub fn new(node: &'a Node, problems: &'a Problems) -> Self {
        Self { node, problems }
    }

    /// Notes a mistake here.
    pub fn reject<T>(self, message: impl Display, advice: impl Display) -> Option<T> {
        self.note(self.node.place.clone(), message, advice)
    }

    /// Whether there are too many mistakes to show, so that searching for a suggestion is wasted.
    pub fn is_swamped(self) -> bool {
        self.problems.is_swamped()
    }

    /// Notes a mistake in `part` of this text.
    pub fn reject_part<T>(
        self,
        part: Range<usize>,
        message: impl Display,
        advice: impl Display,
    ) -> Option<T> {
        let mut place = self.node.place.clone();
        // With escapes or triple quotes, offsets in the text are not offsets in the file.
        if self
            .node
            .text()
            .is_some_and(|text| text.len() + 2 == place.bytes.len())
        {
            let start = place.bytes.start + 1;
            place.bytes = start + part.start..start + part.end;
        }
        self.note(place, message, advice)
    }

    fn note<T>(self, place: Place, message: impl Display, advice: impl Display) -> Option<T> {
        (self.problems).add(place, &message.to_string(), &advice.to_string());
        None
    }

    pub fn text(self) -> Option<&'a str> {
        (self.node.text()).or_else(|| self.reject("expected text", "write it in double quotes"))
    }

    /// Text, a number or a flag, as text.
    pub fn scalar(self) -> Option<&'a str> {
        match self.node.value {
            Value::Flag(flag) => Some(if flag { "true" } else { "false" }),
            _ => self.text(),
        }
    }

    /// Whether it is this word. Any other value is no mistake.
    pub fn scalar_is(self, word: &str) -> bool {
        !self.is_table() && !self.is_list() && self.scalar().is_some_and(|own| own.trim() == word)
    }

    /// A time that is longer than 0.
    pub fn wait(self) -> Option<Seconds> {
        let time: Seconds = self.parse()?;
        if time <= Seconds::default() {
            return self.reject("a wait is longer than 0", "write a time such as \"37 µs\"");
        }
        Some(time)
    }

    /// A list of `N` values.
    pub fn exactly<T, const N: usize>(self, read: impl FnMut(Self) -> Option<T>) -> Option<[T; N]> {
        (self.each(read)?.try_into().ok())
            .or_else(|| self.reject(format!("expected {N} values"), "write them as a list"))
    }

    /// Notes a mistake that released versions let pass, so that the spec still loads.
    pub fn tolerate(self, message: &str, advice: &str) {
        (self.problems).tolerate(self.node.place.clone(), message, advice);
    }

    pub fn flag(self) -> Option<bool> {
        match self.node.value {
            Value::Flag(flag) => Some(flag),
            _ => self.reject(
                "expected true or false",
                "write one of them, without quotes",
            ),
        }
    }

    /// A value such as a time, a frequency or a voltage.
    pub fn parse<T: FromStr<Err: Display>>(self) -> Option<T> {
        self.parse_with(str::parse)
    }

    pub fn parse_with<T, E: Display>(self, parse: impl FnOnce(&str) -> Result<T, E>) -> Option<T> {
        match parse(self.text()?) {
            Ok(value) => Some(value),
            Err(error) => {
                let error = error.to_string();
                let (message, advice) = error.split_once("; ").unwrap_or((&error, "here"));
                self.reject(message, advice)
            }
        }
    }

    /// A number of any type, within `range`.
    pub fn number<T: FromStr + PartialOrd + Display>(self, range: RangeInclusive<T>) -> Option<T> {
        let number = self.node.text().and_then(|text| text.trim().parse().ok());
        number.filter(|number| range.contains(number)).or_else(|| {
            let advice = format!("write a number from {} to {}", range.start(), range.end());
            self.reject("this is not a number in range", advice)
        })
    }

    /// One of a fixed set of words, in any letter case.
    pub fn choice<T: Copy>(self, choices: &[(&str, T)]) -> Option<T> {
        let text = self.text()?.trim();
        let found = choices
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(text));
        found.map(|(_, value)| *value).or_else(|| {
            let advice = suggest(text, choices.iter().map(|(name, _)| *name));
            self.reject(format!("unknown value `{text}`"), advice)
        })
    }

    /// The items of a list. Any other value is a list of one.
    pub fn list(self) -> Vec<Self> {
        match &self.node.value {
            Value::List(nodes) => nodes.iter().map(|node| Self { node, ..self }).collect(),
            _ => vec![self],
        }
    }

    /// Reads every item of a list, even after one has failed.
    pub fn each<T>(self, read: impl FnMut(Self) -> Option<T>) -> Option<Vec<T>> {
        let values: Vec<Option<T>> = self.list().into_iter().map(read).collect();
        values.into_iter().collect()
    }

    /// Returns `values`, or records a mistake if there are none or more than `most`.
    pub fn at_most<T>(self, most: usize, values: Vec<T>) -> Option<Vec<T>> {
        if (1..=most).contains(&values.len()) {
            return Some(values);
        }
        let message = format!("there are {} of these", values.len());
        self.reject(message, format!("the limit is 1 to {most}"))
    }

    /// One value, or a list with one for each of the spec's `ranges` supply ranges.
    pub fn per_supply<T>(
        self,
        ranges: usize,
        read: impl FnMut(Self) -> Option<T>,
    ) -> Option<PerSupply<T>> {
        let values = self.each(read)?;
        if values.len() != 1 && values.len() != ranges.max(1) {
            let message = format!("{} values for {ranges} supply ranges", values.len());
            return self.reject(message, "give one value, or one for each range in `supply`");
        }
        Some(PerSupply(values))
    }

    fn raw_entries(self) -> Option<&'a [(Node, Node)]> {
        match &self.node.value {
            Value::Table(entries) => Some(entries),
            _ => self.reject("expected a table", "write it as { key = value }"),
        }
    }

    /// The keys and values of a table whose keys are the user's own names.
    pub fn entries(self) -> Vec<(Self, Self)> {
        let item = |node| Self { node, ..self };
        let entries = self.raw_entries().unwrap_or_default().iter();
        entries
            .map(|(key, value)| (item(key), item(value)))
            .collect()
    }

    /// One key of a table, without checking its other keys.
    pub fn get(self, key: &str) -> Option<Self> {
        let Value::Table(entries) = &self.node.value else {
            return None;
        };
        let node = &entries[position(entries, key)?].1;
        Some(Self { node, ..self })
    }

    pub fn is_list(self) -> bool {
        matches!(self.node.value, Value::List(_))
    }

    pub fn is_table(self) -> bool {
        matches!(self.node.value, Value::Table(_))
    }

    /// Checks the `format` key. `None` for an unknown format, whose other keys would only give
    /// misleading errors.
    pub fn require_format(self, known: u32) -> Option<()> {
        let Some(format) = self.get("format") else {
            self.reject::<()>(
                "`format` is missing",
                format!("start with `format = {known}`"),
            );
            return Some(());
        };
        if format.text()?.trim() == known.to_string() {
            return Some(());
        }
        let advice = format!("it reads format {known}; a later wavelint may read this one");
        format.reject("this version of wavelint does not know this format", advice)
    }

    /// A table that may have `keys` and no others.
    pub fn fields(self, keys: &[&'static str]) -> Option<Fields<'a>> {
        let entries = self.raw_entries()?;
        let mut misspelt = Vec::new();
        for (index, (key, _)) in self.entries().into_iter().enumerate() {
            let name = key.text().unwrap_or_default().trim();
            match keys.iter().find(|known| known.eq_ignore_ascii_case(name)) {
                Some(known) if position(entries, known) == Some(index) => {}
                Some(known) => {
                    key.reject::<()>(format!("`{known}` is given twice"), "remove one");
                }
                None => {
                    misspelt.extend(closest(name, keys.iter().copied()));
                    let advice = suggest(name, keys.iter().copied());
                    key.reject::<()>(format!("unknown key `{name}`"), advice);
                }
            }
        }
        Some(Fields {
            table: self,
            misspelt,
        })
    }
}

impl<'a> Fields<'a> {
    pub fn optional(&self, key: &str) -> Option<Item<'a>> {
        self.table.get(key)
    }

    pub fn required(&self, key: &str) -> Option<Item<'a>> {
        let found = self.optional(key);
        if found.is_none() && !self.misspelt.contains(&key) {
            let advice = format!("add `{key} = …` to this table");
            return self.table.reject(format!("`{key}` is missing"), advice);
        }
        found
    }

    pub fn optional_text(&self, key: &str) -> Option<String> {
        self.optional(key)?.text().map(str::to_owned)
    }

    /// Whether a key is there, even if misspelt.
    pub fn has(&self, key: &str) -> bool {
        self.optional(key).is_some() || self.misspelt.contains(&key)
    }

    /// A flag that is off unless it is set.
    pub fn flag(&self, key: &str) -> bool {
        self.optional(key).and_then(Item::flag).unwrap_or(false)
    }
}
