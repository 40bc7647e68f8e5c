//! A chip's pins: their names, default ties and thresholds.

use std::fmt;
use std::ops::Range;

use super::check::is_keyword;
use super::{Fields, Item, LineId, PerSupply, SupplyRange};
use crate::units::{Volts, decimal};

const MAX_LINES: usize = 256;

/// The number of supply ranges in the spec, and the ranges themselves (empty if one is invalid).
type Supply<'a> = (usize, &'a [SupplyRange]);

#[derive(Clone, Debug)]
pub(crate) struct Pin {
    pub name: String,
    pub aliases: Vec<String>,
    /// Generic names such as `clk`. They match only next to the bus's other pins.
    pub loose_aliases: Vec<String>,
    /// Its lines, least significant first.
    lines: Range<usize>,
    /// How many of its upper lines may be wired without the others.
    pub narrow: Option<usize>,
    /// How many of its lower lines may be.
    pub narrow_low: Option<usize>,
    pub pull_up: bool,
    /// Its level when the capture lacks it.
    pub tie: Option<bool>,
    /// Whether it is a supply pin, whose slow edges and dips are not logic faults.
    pub supply: bool,
    /// Whether it is a supply for the LCD, which may rest at any voltage.
    pub bias: bool,
    /// The line of a parallel bus that is this pin in another mode, as DB6 is SCL.
    pub shares: Option<String>,
    pub thresholds: Option<Thresholds>,
    /// VOL and VOH, for the time in which the chip drives it.
    pub output_thresholds: Option<Thresholds>,
}

impl Pin {
    pub fn lines(&self) -> impl DoubleEndedIterator<Item = LineId> + Clone + use<> {
        self.lines.clone().map(LineId)
    }

    pub fn width(&self) -> usize {
        self.lines.len()
    }

    /// The lines that the pin's narrow form leaves open.
    pub fn optional_lines(&self) -> impl Iterator<Item = LineId> + use<> {
        let Range { start, end } = self.lines;
        match (self.narrow, self.narrow_low) {
            (Some(upper), _) => start..end - upper,
            (None, Some(lower)) => start + lower..end,
            (None, None) => end..end,
        }
        .map(LineId)
    }

    pub fn line(&self, bit: usize) -> LineId {
        LineId(self.lines.start + bit)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Pins {
    pub all: Vec<Pin>,
    /// For each line, its name and its pin's index.
    lines: Vec<(String, usize)>,
}

impl Pins {
    pub fn line_count(&self) -> usize {
        self.lines.len()
    }

    pub fn name(&self, line: LineId) -> &str {
        &self.lines[line.0].0
    }

    pub fn of(&self, line: LineId) -> &Pin {
        &self.all[self.index_of(line)]
    }

    /// The index in `all` of the pin that a line belongs to.
    pub fn index_of(&self, line: LineId) -> usize {
        self.lines[line.0].1
    }

    /// The lines of the pin or the single line that has this name.
    pub fn find(&self, name: &str) -> Option<Vec<LineId>> {
        let is_named = |known: &str| known.eq_ignore_ascii_case(name);
        if let Some(pin) = self.all.iter().find(|pin| is_named(&pin.name)) {
            return Some(pin.lines().collect());
        }
        let line = self.lines.iter().position(|(known, _)| is_named(known))?;
        Some(vec![LineId(line)])
    }

    /// One line, by its name or an alias: `E`, `EN`, `DB4` or `D4`.
    pub fn line_called(&self, name: &str) -> Option<LineId> {
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
        self.all.iter().find_map(|pin| {
            let is_called = |name: &str| {
                [&pin.name]
                    .into_iter()
                    .chain(&pin.aliases)
                    .any(|it| it.eq_ignore_ascii_case(name))
            };
            match pin.width() {
                1 => is_called(name).then(|| pin.line(0)),
                _ => pin
                    .lines()
                    .nth(name[stem.len()..].parse().ok()?)
                    .filter(|_| is_called(stem)),
            }
        })
    }

    /// The names of `lines`, which must be sorted. Consecutive lines of a pin are joined, as in
    /// `DB4..DB7`.
    pub fn describe(&self, lines: &[LineId]) -> Vec<String> {
        let follows =
            |a: &LineId, b: &LineId| a.0 + 1 == b.0 && self.lines[a.0].1 == self.lines[b.0].1;
        let name = |run: &[LineId]| match run {
            [first, .., last] => format!("{}..{}", self.name(*first), self.name(*last)),
            _ => self.name(run[0]).to_owned(),
        };
        lines.chunk_by(follows).map(name).collect()
    }

    pub(super) fn read(spec: &Fields<'_>, supply: Supply<'_>) -> Self {
        let shared = spec
            .optional("thresholds")
            .and_then(|item| Thresholds::read(item, supply));
        let mut pins = Self::default();
        let declared: Vec<(Item, Option<Item>)> = match spec.required("pins") {
            Some(table) if table.is_table() => {
                let entries = table.entries().into_iter();
                entries.map(|(name, pin)| (name, Some(pin))).collect()
            }
            Some(list) => list.list().into_iter().map(|name| (name, None)).collect(),
            None => Vec::new(),
        };
        for (name, details) in declared {
            let Some(mut pin) = read_pin(name, details, pins.line_count(), supply) else {
                continue;
            };
            if pin.lines.end > MAX_LINES {
                let message = format!("there are more pins than the limit of {MAX_LINES}");
                name.reject::<()>(message, "leave out those that no rule needs");
                break;
            }
            pin.thresholds = pin.thresholds.or(shared.clone());
            pins.add(pin, name);
        }
        pins
    }

    fn add(&mut self, pin: Pin, place: Item<'_>) {
        let names: Vec<String> = match pin.width() {
            1 => vec![pin.name.clone()],
            width => (0..width).map(|bit| format!("{}{bit}", pin.name)).collect(),
        };
        if let Some(taken) = names
            .iter()
            .chain([&pin.name])
            .find(|name| self.find(name).is_some())
        {
            place.reject::<()>(format!("there is already a pin `{taken}`"), "rename one");
        }
        let index = self.all.len();
        self.lines
            .extend(names.into_iter().map(|name| (name, index)));
        self.all.push(pin);
    }
}

/// Reads the name of a pin or a signal. It must be usable in a rule's expression.
pub(super) fn read_name(item: Item<'_>) -> Option<&str> {
    let name = item.text()?.trim();
    if name.is_empty() || !name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') {
        let advice = "use letters, digits and `_`; other spellings go in `aliases`";
        return item.reject(format!("`{name}` cannot be a name"), advice);
    }
    if is_keyword(name) {
        let advice = "choose another, and put this one in `aliases`";
        return item.reject(format!("`{name}` is a word of the checks"), advice);
    }
    Some(name)
}

fn read_pin(
    name: Item<'_>,
    details: Option<Item<'_>>,
    first: usize,
    supply: Supply<'_>,
) -> Option<Pin> {
    const KEYS: &[&str] = &[
        "aliases",
        "loose-aliases",
        "width",
        "narrow",
        "narrow-low",
        "pull-up",
        "tie",
        "supply",
        "bias",
        "shares",
        "thresholds",
        "output-thresholds",
    ];
    let fields = details.and_then(|details| details.fields(KEYS));
    let get = |key| fields.as_ref()?.optional(key);
    let names = |key| {
        get(key)
            .and_then(|list| list.each(Item::parse))
            .unwrap_or_default()
    };
    let thresholds = |key| Thresholds::read(get(key)?, supply);
    let flag = |key| get(key).and_then(Item::flag).unwrap_or(false);
    let width = get("width")
        .and_then(|item| item.number(1..=64))
        .unwrap_or(1);
    Some(Pin {
        aliases: names("aliases"),
        loose_aliases: names("loose-aliases"),
        lines: first..first + width,
        narrow: get("narrow").and_then(|item| item.number(1..=width)),
        narrow_low: get("narrow-low").and_then(|item| match get("narrow") {
            Some(_) => item.reject(
                "this pin has two narrow forms",
                "keep `narrow` or `narrow-low`",
            ),
            None => item.number(1..=width),
        }),
        pull_up: flag("pull-up"),
        tie: get("tie").and_then(|item| item.choice(&[("low", false), ("high", true)])),
        supply: flag("supply") || flag("bias"),
        bias: flag("bias"),
        shares: get("shares").and_then(Item::parse),
        thresholds: thresholds("thresholds"),
        output_thresholds: thresholds("output-thresholds"),
        name: read_name(name)?.to_owned(),
    })
}

/// The voltages below which a pin is low, and above which it is high.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Thresholds {
    low: PerSupply<Threshold>,
    high: PerSupply<Threshold>,
}

impl Thresholds {
    fn read(item: Item<'_>, (ranges, known): Supply<'_>) -> Option<Self> {
        let fields = item.fields(&["low", "high"])?;
        let [low, high] = ["low", "high"].map(|key| {
            (fields.required(key)?).per_supply(ranges, |item| item.parse_with(Threshold::parse))
        });
        let (low, high) = (low?, high?);
        let is_crossed = |range: usize| {
            let (low, high) = (low.at(range), high.at(range));
            match known.get(range) {
                Some(supply) => low.volts(supply.max) >= high.volts(supply.max),
                None => low.share >= high.share && low.offset >= high.offset,
            }
        };
        if (0..ranges.max(1)).any(is_crossed) {
            return item.reject(
                "`low` is not below `high`",
                "give VIL as `low` and VIH as `high`",
            );
        }
        Some(Self { low, high })
    }

    /// The low and the high threshold, in volts.
    pub fn at(&self, range: usize, vdd: Volts) -> (f64, f64) {
        (
            self.low.at(range).volts(vdd),
            self.high.at(range).volts(vdd),
        )
    }

    pub(super) fn show(&self, range: usize) -> String {
        format!("{} / {}", self.low.at(range), self.high.at(range))
    }
}

/// `share` × VDD + `offset`.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Threshold {
    share: f64,
    offset: f64,
}

impl Threshold {
    fn volts(self, vdd: Volts) -> f64 {
        self.share * vdd.0 + self.offset
    }

    fn parse(text: &str) -> Result<Self, &'static str> {
        const TIMES: [char; 4] = ['*', '×', 'x', '·'];
        const SIGNS: [char; 4] = ['+', '-', '−', '–'];
        const ADVICE: &str =
            "this is not a threshold; write \"2.2 V\", \"0.8 VDD\" or \"VDD - 1 V\"";
        let number = |text: &str| text.parse().map(|Volts(volts)| volts).or(Err(ADVICE));
        let text: String = text.to_lowercase().split_whitespace().collect();
        let text = text.replace("vcc", "vdd");
        let factor = |text: &str| match text.strip_suffix('%') {
            Some(percent) => number(percent).map(|percent| percent / 100.0),
            None => number(text),
        };
        let Some((share, offset)) = text.split_once("vdd") else {
            let offset = number(&text)?;
            return Ok(Self { share: 0.0, offset });
        };
        let (after, offset) = offset.split_at(offset.find(SIGNS).unwrap_or(offset.len()));
        let share = match (share.trim_end_matches(TIMES), after.strip_prefix(TIMES)) {
            ("", Some(share)) => factor(share)?,
            _ if !after.is_empty() => return Err(ADVICE),
            ("", None) => 1.0,
            (share, _) => factor(share)?,
        };
        let offset = match offset {
            "" => 0.0,
            signed => number(&signed.replace('–', "-"))?,
        };
        Ok(Self { share, offset })
    }
}

impl fmt::Display for Threshold {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.share == 0.0 {
            return write!(f, "{}", Volts(self.offset));
        }
        if self.share != 1.0 {
            write!(f, "{} ", decimal(self.share, 3))?;
        }
        f.write_str("VDD")?;
        if self.offset != 0.0 {
            let sign = if self.offset < 0.0 { '−' } else { '+' };
            write!(f, " {sign} {}", Volts(self.offset.abs()))?;
        }
        Ok(())
    }
}
