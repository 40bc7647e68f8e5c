//! Joins transfers into lines: a command with its parameters, and a run of data or of polls.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::line::{Line, hash, hex, with_commas};
use crate::model::{Transfer, TransferKind};

/// How many values of a run, or of a command, are shown.
const VALUES_SHOWN: usize = 8;
const PARAMETERS_SHOWN: usize = 20;
/// Text is shown whole, so a longer one goes on in the next line.
const MAX_LETTERS: u64 = 80;
/// A pause ends a run of data if it is longer than this, and than four of the run's steps.
const PAUSE_NS: f64 = 20e6;

/// Transfers that will make one line.
#[derive(Debug)]
struct Group {
    first: Transfer,
    last: Transfer,
    count: u64,
    values: Vec<String>,
    /// The characters that the meanings quote.
    text: String,
    is_uniform: bool,
    hasher: DefaultHasher,
}

#[derive(Debug, Default)]
pub(super) struct Folder {
    open: Option<Group>,
    /// The last I2C address, and whether it was acknowledged.
    address: Option<(Option<u8>, Option<bool>)>,
    /// That address again. It is left out if a control byte follows.
    repeated_address: Option<Transfer>,
}

impl Folder {
    /// Adds the lines that `transfer` completes.
    pub fn take(&mut self, transfer: &Transfer, lines: &mut Vec<Line>) {
        let acknowledged = self.address.and_then(|(_, acknowledged)| acknowledged);
        if transfer.kind == TransferKind::Control
            && transfer.byte.is_some()
            && transfer.acknowledged == acknowledged
        {
            // The kind of the next line says what the control byte did.
            self.repeated_address = None;
            return;
        }
        if self.repeated_address.is_some() {
            self.flush(lines);
        }
        if transfer.kind == TransferKind::Address {
            let address = Some((transfer.byte, transfer.acknowledged));
            if std::mem::replace(&mut self.address, address) == address {
                self.repeated_address = Some(transfer.clone());
                return;
            }
        }
        match self
            .open
            .as_mut()
            .filter(|group| group.goes_on_with(transfer))
        {
            Some(group) => group.add(transfer),
            None => lines.extend(
                self.open
                    .replace(Group::new(transfer))
                    .map(Group::into_line),
            ),
        }
    }

    /// Adds the lines that are still open.
    pub fn flush(&mut self, lines: &mut Vec<Line>) {
        lines.extend(self.open.take().map(Group::into_line));
        lines.extend(self.repeated_address.take().as_ref().map(Line::of));
    }
}

impl Group {
    fn new(first: &Transfer) -> Self {
        let mut group = Self {
            first: first.clone(),
            last: first.clone(),
            count: 0,
            values: Vec::new(),
            text: String::new(),
            is_uniform: true,
            hasher: DefaultHasher::new(),
        };
        group.add(first);
        group
    }

    fn add(&mut self, transfer: &Transfer) {
        self.count += 1;
        if self.values.len() < PARAMETERS_SHOWN {
            self.values.push(hex(transfer));
        }
        self.text
            .extend(quoted_letter(&transfer.meaning).map(|(_, letter, _)| letter));
        self.is_uniform &= transfer.value() == self.first.value();
        transfer.value().hash(&mut self.hasher);
        self.last.clone_from(transfer);
    }

    fn goes_on_with(&self, next: &Transfer) -> bool {
        let last = &self.last;
        // What is unusual keeps its own line.
        if (next.read, next.acknowledged, next.value().is_some())
            != (last.read, last.acknowledged, last.value().is_some())
        {
            return false;
        }
        match self.first.kind {
            TransferKind::Command => {
                next.is_parameter && chip(&next.meaning) == chip(&last.meaning)
            }
            kind if next.kind != kind || next.bits != last.bits => false,
            // A scan of the bus.
            TransferKind::Address => {
                next.acknowledged == Some(false)
                    && next.value() == last.value().map(|byte| byte + 2)
            }
            // A long stretch of stray bits comes in pieces of eight.
            TransferKind::Bits => {
                next.bits.unwrap_or(8) == 8 && next.start_ns - last.end_ns <= PAUSE_NS
            }
            TransferKind::Status => chip(&next.meaning) == chip(&last.meaning),
            TransferKind::Data => {
                let step = (last.start_ns - self.first.start_ns) / (self.count - 1).max(1) as f64;
                let has_paused =
                    self.count > 1 && next.start_ns - last.start_ns > PAUSE_NS.max(4.0 * step);
                let is_full = !self.text.is_empty() && self.count == MAX_LETTERS;
                !has_paused && !is_full && are_alike(&last.meaning, &next.meaning)
            }
            _ => false,
        }
    }

    fn into_line(self) -> Line {
        let (first, last) = (&self.first.meaning, &self.last.meaning);
        let is_long_data = self.first.kind == TransferKind::Data
            && self.text.is_empty()
            && self.count > VALUES_SHOWN as u64;
        let values = self.hasher.finish();
        let line = Line {
            end_ns: self.last.end_ns,
            pattern: hash((
                self.first.kind as u8,
                self.count,
                first,
                last,
                (!is_long_data).then_some(values),
            )),
            data: values,
            ..Line::of(&self.first)
        };
        let count = with_commas(self.count);
        let meaning = match self.first.kind {
            _ if self.count == 1 => return line,
            TransferKind::Command => {
                let meaning = format!("{last} [{}]", self.listed(PARAMETERS_SHOWN));
                return Line { meaning, ..line };
            }
            TransferKind::Address => format!("{count} addresses in turn: {first} … {last}"),
            TransferKind::Bits => format!(
                "{} bits that make no word [{}]",
                with_commas(8 * self.count),
                self.listed(VALUES_SHOWN)
            ),
            TransferKind::Status if first == last => format!("{count} polls: {first}"),
            TransferKind::Status => format!("{count} polls: {first} … {last}"),
            _ => {
                let unit = if self.first.bits.is_some() {
                    "words"
                } else {
                    "bytes"
                };
                match quoted_letter(first) {
                    Some((before, _, after)) => {
                        format!("{count} {unit}: {before}\"{}\"{after}", self.text)
                    }
                    None if self.is_uniform => {
                        format!("{count} {unit}: {first} [all {}]", self.values[0])
                    }
                    None => format!("{count} {unit}: {first} [{}]", self.listed(VALUES_SHOWN)),
                }
            }
        };
        Line {
            value: String::new(),
            meaning,
            is_run: true,
            ..line
        }
    }

    fn listed(&self, most: usize) -> String {
        let more = if self.count > most as u64 { " …" } else { "" };
        self.values[..most.min(self.values.len())].join(" ") + more
    }
}

/// Splits `data 'A' to DDRAM 0x00` around its character.
fn quoted_letter(meaning: &str) -> Option<(&str, char, &str)> {
    let (before, rest) = meaning.split_once('\'')?;
    let mut letters = rest.chars();
    Some((
        before,
        letters.next()?,
        letters.as_str().strip_prefix('\'')?,
    ))
}

/// Of several chips on a bus, the one that a meaning names.
fn chip(meaning: &str) -> Option<&str> {
    Some(meaning.strip_prefix("chip ")?.split_once(':')?.0)
}

/// Whether two meanings differ only in numbers and in a quoted character.
fn are_alike(a: &str, b: &str) -> bool {
    fn words(meaning: &str) -> impl Iterator<Item = &str> {
        let parts = quoted_letter(meaning)
            .map_or([meaning, "", ""], |(before, _, after)| [before, "'", after]);
        let words = parts.into_iter().flat_map(|part| part.split(' '));
        words.filter(|word| !word.contains(|c: char| c.is_ascii_digit()))
    }
    a == b || chip(a) == chip(b) && words(a).eq(words(b))
}
