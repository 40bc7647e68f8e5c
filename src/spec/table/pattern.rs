//! The bits of a word, written as a datasheet's row has them: `00100 PD V H`, `1 X[6:0]`, `0xA4`.

use std::ops::Range;

use super::scope::name_length;
use crate::spec::item::Item;

pub(crate) const MAX_WORD_BITS: u8 = 32;
/// The ILI9341's colour table has 128 bytes.
const MAX_WORDS: usize = 256;

/// The lowest `bits` bits, all set.
pub(crate) fn ones(bits: u8) -> u32 {
    ((1u64 << bits) - 1) as u32
}

/// The lowest `bits` bits, in reverse order.
pub(crate) fn reversed(value: u32, bits: u8) -> u32 {
    value.reverse_bits().unbounded_shr(32 - u32::from(bits))
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Pattern {
    pub bits: u8,
    /// The bits that are written as 0 or 1, and their levels.
    pub fixed: u32,
    pub value: u32,
    /// The bits that carry something.
    pub payload: u32,
    pub fields: Vec<Field>,
}

/// Neighbouring bits of a word that belong to one name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Field {
    /// What the name stands for, as the pattern's reader has numbered it.
    pub target: usize,
    /// The place of its lowest bit in the target, and in the word.
    pub low: u8,
    shift: u8,
    pub width: u8,
    is_reversed: bool,
    pub is_inverted: bool,
    /// Whether it is a name with no bits given.
    pub is_bare: bool,
}

impl Field {
    /// The bits of the target that it covers.
    pub fn mask(&self) -> u32 {
        ones(self.width) << self.low
    }

    /// Moves its bits from their places in `word` to those in the target.
    #[inline]
    pub fn extract(&self, word: u32) -> u32 {
        let bits = word >> self.shift & ones(self.width);
        match self.is_reversed {
            true => reversed(bits, self.width) << self.low,
            false => bits << self.low,
        }
    }

    /// As `extract`, with `!` applied.
    #[inline]
    pub fn level(&self, word: u32) -> u32 {
        self.extract(if self.is_inverted { !word } else { word })
    }
}

/// Numbers the name in a part of the item's text, or rejects it.
pub(crate) type Resolve<'r> = &'r mut dyn FnMut(Range<usize>) -> Option<usize>;

impl Pattern {
    /// Whether the `known` bits of a word agree with the fixed ones.
    #[inline]
    pub fn may_match(&self, word: u32, known: u32) -> bool {
        (word ^ self.value) & self.fixed & known == 0
    }

    /// The bits that are not `-`.
    pub fn significant(&self) -> u32 {
        self.fixed | self.payload
    }

    /// Whether a host would send `word` for it. Hosts send 0 for the bits that do not matter.
    pub fn is_likely(&self, word: u32) -> bool {
        self.may_match(word, !0) && word & !self.significant() == 0
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        self.bits == other.bits && self.may_match(other.value, other.fixed)
    }

    /// Reads the words of an item, which `separator` parts.
    pub(in crate::spec) fn read_all(
        item: Item<'_>,
        separator: char,
        resolve: Resolve<'_>,
    ) -> Option<Vec<Self>> {
        let (text, mut words, mut start) = (item.text()?, Vec::new(), 0);
        for part in text.split(separator) {
            let place = start..start + part.len();
            start = place.end + 1;
            match skipped_bytes(part) {
                Some(count) => {
                    words.resize(words.len() + count.min(MAX_WORDS + 1), Self::any_byte())
                }
                None => words.push(Self::read(item, place, resolve)?),
            }
            if words.len() > MAX_WORDS {
                break;
            }
        }
        item.at_most(MAX_WORDS, words)
    }

    pub(in crate::spec) fn read_one(item: Item<'_>, resolve: Resolve<'_>) -> Option<Self> {
        Self::read(item, 0..item.text()?.len(), resolve)
    }

    fn any_byte() -> Self {
        Self {
            bits: 8,
            payload: 0xFF,
            ..Self::default()
        }
    }

    fn read(item: Item<'_>, part: Range<usize>, resolve: Resolve<'_>) -> Option<Self> {
        let (text, mut pattern, mut at) = (item.text()?, Self::default(), part.start);
        for token in text[part.clone()].split_inclusive(char::is_whitespace) {
            let start = at;
            at += token.len();
            let token = token.trim_end();
            let place = start..start + token.len();
            let piece = match (literal(token), field(token)) {
                (Some(piece), _) => piece,
                (_, Some((name, field))) => {
                    let target = resolve(start + name.start..start + name.end)?;
                    Self {
                        bits: field.width,
                        payload: ones(field.width),
                        fields: vec![Field { target, ..field }],
                        ..Self::default()
                    }
                }
                _ => {
                    let advice =
                        "write 0, 1, `-`, `0xA4`, `name` or `name[3:0]`, with spaces between";
                    return item.reject_part(
                        place,
                        format!("`{token}` is no part of a word"),
                        advice,
                    );
                }
            };
            if pattern.bits + piece.bits > MAX_WORD_BITS {
                let message = format!("this word has more bits than the limit of {MAX_WORD_BITS}");
                return item.reject_part(part, message, "part the words with commas");
            }
            pattern.append(piece);
        }
        match pattern.bits {
            0 => item.reject_part(part, "this word has no bits", "write them from the highest"),
            _ => Some(pattern),
        }
    }

    fn append(&mut self, piece: Self) {
        let join = |old: u32, new| old.unbounded_shl(piece.bits.into()) | new;
        self.fixed = join(self.fixed, piece.fixed);
        self.value = join(self.value, piece.value);
        self.payload = join(self.payload, piece.payload);
        (self.fields.iter_mut()).for_each(|field| field.shift += piece.bits);
        self.bits += piece.bits;
        self.fields.extend(piece.fields);
    }
}

/// `6 bytes`.
fn skipped_bytes(part: &str) -> Option<usize> {
    let (count, noun) = part.trim().split_once(' ')?;
    let count = count.parse().ok().filter(|&count| count > 0);
    count.filter(|_| matches!(noun.trim(), "byte" | "bytes"))
}

/// `0xA4` or `10--`.
fn literal(token: &str) -> Option<Pattern> {
    let (digits, width) = token.strip_prefix("0x").map_or((token, 1), |hex| (hex, 4));
    if digits.len() * usize::from(width) > MAX_WORD_BITS.into() {
        return None;
    }
    let mut pattern = Pattern::default();
    for digit in digits.chars() {
        let (fixed, value) = match digit {
            '-' => (0, 0),
            _ => (ones(width), digit.to_digit(1 << width)?),
        };
        pattern.append(Pattern {
            bits: width,
            fixed,
            value,
            ..Pattern::default()
        });
    }
    Some(pattern)
}

/// `on`, `!on`, `page[3]`, `page[3:0]` or `page[0:3]`, and the place of the name in it.
fn field(token: &str) -> Option<(Range<usize>, Field)> {
    let start = usize::from(token.starts_with('!'));
    let name = start..start + name_length(&token[start..]);
    let (first, last) = match &token[name.end..] {
        "" => ("0", "0"),
        bits => {
            let bits = bits.strip_prefix('[')?.strip_suffix(']')?;
            bits.split_once(':').unwrap_or((bits, bits))
        }
    };
    let [first, last] = [first, last].map(|bit| bit.parse().ok().filter(|&n| n < MAX_WORD_BITS));
    let (first, last): (u8, u8) = first.zip(last).filter(|_| !name.is_empty())?;
    let field = Field {
        target: 0,
        low: first.min(last),
        shift: 0,
        width: first.abs_diff(last) + 1,
        is_reversed: first < last,
        is_inverted: start == 1,
        is_bare: name.end == token.len(),
    };
    Some((name, field))
}
