//! Text with values in it, such as `Display {on as off/on}` or `data[ to page {page}]`.

use std::fmt;
use std::sync::Arc;

use super::expression::{Environment, Expression, Slot, Value};
use super::scope::{Reach, Scope};
use crate::spec::item::Item;
use crate::units::text::printable;
use crate::units::{decimal, hertz, volts};

/// A phrase is made for every word on the bus, so its values lie in an array.
pub(super) const MAX_VALUES: usize = 8;
/// A wording that reads more registers than this has its values worked out at once.
const MAX_INPUTS: usize = 6;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Wording(Arc<Parts>);

#[derive(Clone, Debug, Default, PartialEq)]
struct Parts {
    groups: Vec<Group>,
    values: Vec<Expression>,
    /// The slots that the values read.
    inputs: Vec<Slot>,
}

/// A wording with its values, to be turned into text only if someone reads it.
#[derive(Clone, Debug)]
pub(crate) struct Phrase {
    wording: Wording,
    values: Values,
}

#[derive(Clone, Debug)]
enum Values {
    /// NaN where one is unknown.
    Known([f32; MAX_VALUES]),
    /// Still to be worked out, from these values of the wording's inputs. With a bit for each that
    /// is assumed.
    Pending([Input; MAX_INPUTS], u32),
}

/// A register's number and its unknown bits.
type Input = (u32, u32);

/// The inputs of a phrase, as they were when it was made.
struct Saved<'a>(&'a [Slot], &'a [Input], u32);

impl Environment for Saved<'_> {
    fn slot(&self, slot: Slot) -> Value {
        let Self(slots, inputs, assumed) = self;
        let saved = |at: usize| Value {
            number: inputs[at].0.into(),
            unknown: inputs[at].1,
            assumed: Value::assumption(slot) * u64::from(assumed >> at & 1),
        };
        slots
            .iter()
            .position(|&own| own == slot)
            .map_or(Value::UNKNOWN, saved)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
struct Group {
    /// Whether it is left out when one of its values is unknown.
    is_optional: bool,
    pieces: Vec<Piece>,
}

#[derive(Clone, Debug, PartialEq)]
enum Piece {
    Text(String),
    /// With its index.
    Value(usize, Style),
}

#[derive(Clone, Debug, PartialEq)]
enum Style {
    Decimal,
    Hex,
    Volts,
    Hertz,
    Names(Vec<String>),
}

impl Wording {
    pub fn plain(text: &str) -> Self {
        let mut wording = Self::default();
        wording.push_text(text);
        wording
    }

    /// Starts a part that is left out when one of its values is unknown, or ends it.
    pub(super) fn open(&mut self, is_optional: bool) {
        Arc::make_mut(&mut self.0).groups.push(Group {
            is_optional,
            pieces: Vec::new(),
        });
    }

    fn push(&mut self, piece: Piece) {
        if self.0.groups.is_empty() {
            self.open(false);
        }
        let last = Arc::make_mut(&mut self.0).groups.last_mut();
        last.into_iter().for_each(|g| g.pieces.push(piece.clone()));
    }

    pub(super) fn push_text(&mut self, text: &str) {
        self.push(Piece::Text(printable(text).into_owned()));
    }

    /// Adds `label` and a number, if there is room for one more.
    pub(super) fn push_number(&mut self, label: &str, value: Expression) {
        if self.0.values.len() < MAX_VALUES {
            self.push_text(label);
            self.push_value(value, Style::Decimal);
        }
    }

    fn push_value(&mut self, value: Expression, style: Style) {
        self.push(Piece::Value(self.0.values.len(), style));
        let parts = Arc::make_mut(&mut self.0);
        parts.inputs.extend(value.slots());
        parts.inputs.sort_unstable();
        parts.inputs.dedup();
        parts.values.push(value);
    }

    pub(super) fn read(item: Item<'_>, scope: &Scope<'_>) -> Option<Self> {
        let (text, mut wording, mut at) = (item.text()?, Self::default(), 0);
        while let Some(length) = text[at..].find(['{', '[', ']']) {
            wording.push_text(&text[at..at + length]);
            at += length + 1;
            let sign = text.as_bytes()[at - 1];
            if sign != b'{' {
                wording.open(sign == b'[');
                continue;
            }
            let Some((inside, _)) = text[at..].split_once('}') else {
                return item.reject_part(at - 1..at, "this `{` is not closed", "add `}`");
            };
            let place = at..at + inside.len();
            let (source, style) = inside.split_once(" as ").unwrap_or((inside, ""));
            let Some(style) = Style::named(style.trim()) else {
                let advice = "after `as`, write hex, V, Hz, or names such as off/on";
                return item.reject_part(place, "unknown way to show a value", advice);
            };
            if wording.0.values.len() == MAX_VALUES {
                let message = format!("this text has more values than the limit of {MAX_VALUES}");
                return item.reject_part(place, message, "leave some out");
            }
            let value = scope.part(item, at..at + source.len(), Reach::Registers)?;
            wording.push_value(value, style);
            at = place.end + 1;
        }
        wording.push_text(&text[at..]);
        Some(wording)
    }

    #[inline]
    pub fn phrase(&self, names: &impl Environment) -> Phrase {
        let values = self
            .pending(names)
            .unwrap_or_else(|| Values::Known(self.values(names)));
        Phrase {
            wording: self.clone(),
            values,
        }
    }

    /// Most phrases are never read, and saving a few registers costs less than their arithmetic.
    #[inline]
    fn pending(&self, names: &impl Environment) -> Option<Values> {
        let slots = Some(&self.0.inputs).filter(|it| it.len() <= MAX_INPUTS)?;
        let (mut inputs, mut assumed) = ([(0, 0); MAX_INPUTS], 0);
        for (at, input) in inputs.iter_mut().enumerate() {
            if let Some(&slot) = slots.get(at) {
                let (number, unknown, is_assumed) = names.raw(slot)?;
                *input = (number, unknown);
                assumed |= u32::from(is_assumed) << at;
            }
        }
        Some(Values::Pending(inputs, assumed))
    }

    fn values(&self, names: &impl Environment) -> [f32; MAX_VALUES] {
        let mut values = [f32::NAN; MAX_VALUES];
        for (number, expression) in values.iter_mut().zip(&self.0.values) {
            let value = expression.value(names);
            if value.is_known() {
                *number = value.number as f32;
            }
        }
        values
    }

    pub fn text(&self, names: &impl Environment) -> String {
        self.phrase(names).to_string()
    }
}

impl Style {
    fn named(name: &str) -> Option<Self> {
        Some(match name {
            "" => Self::Decimal,
            "hex" => Self::Hex,
            "V" => Self::Volts,
            "Hz" => Self::Hertz,
            _ if name.contains('/') => {
                Self::Names(printable(name).split('/').map(str::to_owned).collect())
            }
            _ => return None,
        })
    }

    fn show(&self, number: f64) -> String {
        match self {
            _ if number.is_nan() => "?".to_owned(),
            Self::Hex => format!("0x{:02X}", number as i64),
            Self::Volts => volts(number),
            Self::Hertz => hertz(number),
            Self::Names(names) if (0.0..names.len() as f64).contains(&number) => {
                names[number as usize].clone()
            }
            // Most values are small and whole, and a float is slow to print.
            _ if number == f64::from(number as u8) => (number as u8).to_string(),
            _ => decimal(number, 3),
        }
    }
}

impl Phrase {
    fn values(&self) -> [f32; MAX_VALUES] {
        match &self.values {
            Values::Known(values) => *values,
            Values::Pending(inputs, assumed) => {
                (self.wording).values(&Saved(&self.wording.0.inputs, inputs, *assumed))
            }
        }
    }
}

impl PartialEq for Phrase {
    fn eq(&self, other: &Self) -> bool {
        self.wording.0.groups == other.wording.0.groups
            && self.values().map(f32::to_bits) == other.values().map(f32::to_bits)
    }
}

impl fmt::Display for Phrase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (groups, values) = (&self.wording.0.groups, self.values());
        let is_unknown =
            |piece: &Piece| matches!(piece, Piece::Value(at, _) if values[*at].is_nan());
        let is_shown = |group: &&Group| !(group.is_optional && group.pieces.iter().any(is_unknown));
        let mut pieces = groups.iter().filter(is_shown).flat_map(|g| &g.pieces);
        pieces.try_for_each(|piece| match piece {
            Piece::Text(text) => f.write_str(text),
            Piece::Value(at, style) => f.write_str(&style.show(values[*at].into())),
        })
    }
}
