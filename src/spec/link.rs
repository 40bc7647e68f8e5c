//! A bus's `link`: how its strobes, bits or bytes make commands and data.

use std::ops::Range;

use super::family::{self, Family};
use super::framing::Framing;
use super::item::{Fields, Item};
use super::table::{MAX_WORD_BITS, Pattern};
use crate::units::text::{printable, suggest};

pub(crate) const MAX_CHAIN: usize = 64;
const MAX_FRAME_DATA: usize = 2048;
const MAX_MODES: usize = 16;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct LinkSpec {
    pub kind: LinkKind,
    /// Whether a word's lowest bit comes first.
    pub is_lsb_first: bool,
    /// The bits of a command or of a word of data, where the kind does not say.
    pub bits: u8,
    /// The names of the data, register and load pins, for messages.
    pub pins: [String; 3],
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum LinkKind {
    /// The register pin tells commands from data. With several chips, each strobe is one's.
    Pin { chips: usize },
    /// As `Pin`, on eight lines or four, as on the HD44780.
    Nibbles,
    /// The first bit of each word does.
    NineBit,
    /// A `start` does, for each `word` until the next. Its fields are RW and RS, in that order.
    StartByte { start: Pattern, word: Pattern },
    /// Leading bits choose the widths of what follows.
    ModeId(Vec<Mode>),
    /// The last bits before a load are a command, and the `data` bits before them its data.
    Latch { data: usize, is_chain: bool },
    I2c {
        control: Control,
        /// The chip's own; none means any.
        addresses: Vec<u8>,
        acknowledge: Acknowledge,
        is_readable: bool,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Mode {
    pub id: Pattern,
    /// The bits of a command, after the id.
    pub command: u8,
    /// The bits of each word of data after the command; without data, more commands follow.
    pub data: Option<u8>,
}

/// What tells commands from data in a two-wire message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Control {
    /// `Co D/C ------`.
    Byte,
    /// Bit 7 of a command says that another follows.
    Continuation,
    /// Only the first byte is a command.
    First,
}

/// Which bytes the chip must be seen to acknowledge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Acknowledge {
    All,
    /// In a cascade, data may be for a chip that is not fitted.
    Commands,
    /// Its pin may be left open, so a NACK counts only if the host gives up after the address.
    Optional,
}

/// Each with the framing that it needs, and its keys.
const KINDS: [(&str, &[&str], &[&str]); 9] = [
    ("pin", &["parallel", "serial"], &["chips"]),
    ("nibbles", &["parallel"], &[]),
    ("nine-bit", &["serial"], &[]),
    ("start-byte", &["serial"], &["start", "word"]),
    ("mode-id", &["serial"], &["modes"]),
    ("latch", &["serial with `load`"], &["data", "chain"]),
    ("control-byte", &["i2c"], &["acknowledge", "readable"]),
    ("continuation", &["i2c"], &["acknowledge", "readable"]),
    ("command-first", &["i2c"], &["acknowledge", "readable"]),
];

fn framing_name(framing: &Framing) -> &'static str {
    match framing {
        Framing::None => "none",
        Framing::Parallel(_) => "parallel",
        Framing::Serial(roles) if roles.load.is_some() => "serial with `load`",
        Framing::Serial(_) => "serial",
        Framing::I2c(_) => "i2c",
    }
}

impl LinkSpec {
    /// The link that a bus states, or that its controller implies.
    /// The error is the advice for a bus that cannot feed the controller.
    pub(super) fn read(
        bus: Item<'_>,
        framing: &Framing,
        controller: Option<Item<'_>>,
    ) -> Result<Option<Self>, &'static str> {
        let pin = |key| {
            let names = bus.get(key).map(Item::list).unwrap_or_default();
            let name = names
                .first()
                .and_then(|name| name.text()?.split(' ').next_back());
            name.map_or(format!("the {key} pin"), |name| {
                printable(name).into_owned()
            })
        };
        let plain = Self {
            kind: LinkKind::Pin { chips: 1 },
            is_lsb_first: false,
            bits: match framing {
                Framing::Serial(roles) => roles.word,
                _ => 8,
            },
            pins: ["data", "register", "load"].map(pin),
        };
        let (family, name) = (controller.and_then(Family::of), framing_name(framing));
        match (bus.get("link"), controller, family, name) {
            (Some(item), ..) if item.scalar_is("none") => Ok(None),
            (Some(item), _, Some(Family::Character), _) => Ok(item.reject(
                "the character family frames its own bytes",
                "leave `link` out",
            )),
            (Some(item), ..) => Ok(plain.stated(item, framing)),
            (None, None, ..) | (None, _, Some(Family::Character), "parallel" | "serial") => {
                Ok(None)
            }
            (None, _, Some(Family::Character), _) => {
                Err("give it an `expander`, or say `link = \"none\"` to list its bytes alone")
            }
            (None, _, None | Some(Family::Graphic), "parallel" | "serial") => Ok(Some(plain)),
            (None, Some(item), Some(Family::Segment), "i2c" | "serial with `load`") => {
                Ok(plain.of_segment_driver(item, name == "i2c"))
            }
            _ => Err("say how its bytes make commands with `link`, or write `link = \"none\"`"),
        }
    }

    fn of_segment_driver(self, controller: Item<'_>, is_i2c: bool) -> Option<Self> {
        if !is_i2c {
            let data = controller.get("segments")?.number(8..=240)?;
            return Some(Self {
                kind: LinkKind::Latch {
                    data,
                    is_chain: false,
                },
                is_lsb_first: family::command_is_lsb_first(controller.get("serial-command-order"))?,
                ..self
            });
        }
        let address = family::i2c_address(controller.get("i2c-address")?)?;
        let kind = LinkKind::I2c {
            control: Control::Byte,
            addresses: vec![address, address + 1],
            acknowledge: Acknowledge::All,
            is_readable: false,
        };
        Some(Self { kind, ..self })
    }

    /// A kind alone, or a table with `kind` and its options.
    fn stated(mut self, item: Item<'_>, framing: &Framing) -> Option<Self> {
        let name = match item.is_table() {
            true => {
                (item.get("kind")).or_else(|| item.reject("`kind` is missing", "add `kind = …`"))?
            }
            false => item,
        };
        let (kind, framings, keys) = name.choice(&KINDS.map(|kind| (kind.0, kind)))?;
        if !framings.contains(&framing_name(framing)) {
            let advice = format!("it needs a bus that is {}", framings.join(" or "));
            return name.reject(format!("link `{kind}` does not go with this bus"), advice);
        }
        let fields = match item.is_table() {
            true => Some(item.fields(&[&["kind", "bit-order"], keys].concat())?),
            false => None,
        };
        let get = |key| fields.as_ref()?.optional(key);
        let required = |key| match &fields {
            Some(fields) => fields.required(key),
            None => item.reject(
                format!("`{key}` is missing"),
                format!("write {{ kind = \"{kind}\", {key} = … }}"),
            ),
        };
        let flag = |key| fields.as_ref().is_some_and(|fields| fields.flag(key));
        let orders = [("msb-first", false), ("lsb-first", true)];
        self.is_lsb_first = get("bit-order")
            .and_then(|o| o.choice(&orders))
            .unwrap_or(false);

        self.kind = match (kind, framing) {
            ("pin", Framing::Parallel(roles)) => LinkKind::Pin {
                chips: get("chips").map_or(Some(1), |n| n.number(1..=roles.strobes.len()))?,
            },
            ("pin", _) => LinkKind::Pin {
                chips: get("chips").map_or(Some(1), |n| n.number(1..=1))?,
            },
            ("nibbles", _) => LinkKind::Nibbles,
            ("nine-bit", _) if self.bits != 9 => {
                return name.reject("this bus does not have words of 9 bits", "add `word = 9`");
            }
            ("nine-bit", _) => {
                self.bits = 8;
                LinkKind::NineBit
            }
            ("start-byte", _) => {
                let start = required("start").and_then(|item| named_bits(item, &["RW", "RS"]));
                let word = named_bits(required("word")?, &["D"])?;
                let mask = word
                    .fields
                    .iter()
                    .fold(0, |mask, field| mask | field.mask());
                self.bits = (32 - mask.leading_zeros()).max(1) as u8;
                LinkKind::StartByte {
                    start: start?,
                    word,
                }
            }
            ("mode-id", _) => LinkKind::ModeId(Mode::read_all(required("modes")?)?),
            ("latch", _) => latch(item, fields.as_ref())?,
            (_, Framing::I2c(roles)) => {
                let levels = [
                    ("all", Acknowledge::All),
                    ("commands", Acknowledge::Commands),
                    ("optional", Acknowledge::Optional),
                ];
                LinkKind::I2c {
                    control: match kind {
                        "control-byte" => Control::Byte,
                        "continuation" => Control::Continuation,
                        _ => Control::First,
                    },
                    addresses: roles.addresses.clone(),
                    acknowledge: get("acknowledge")
                        .map_or(Some(Acknowledge::All), |a| a.choice(&levels))?,
                    is_readable: flag("readable"),
                }
            }
            _ => return None,
        };
        Some(self)
    }

    /// How many bits its commands may have.
    pub fn command_widths(&self) -> Vec<u8> {
        match &self.kind {
            LinkKind::ModeId(modes) => modes.iter().map(|m| m.id.bits + m.command).collect(),
            LinkKind::I2c {
                control: Control::Continuation,
                ..
            } => vec![7],
            _ => vec![self.bits],
        }
    }
}

fn latch(item: Item<'_>, fields: Option<&Fields<'_>>) -> Option<LinkKind> {
    let data = match fields.filter(|fields| fields.has("data")) {
        Some(fields) => family::count(fields, "data", MAX_FRAME_DATA, 8)?,
        None => 0,
    };
    let is_chain = fields.is_some_and(|fields| fields.flag("chain"));
    if is_chain && data > 0 {
        return item.reject(
            "the frames of a chain are commands alone",
            "leave out `data`",
        );
    }
    Some(LinkKind::Latch { data, is_chain })
}

/// A pattern whose fields have these `names`.
fn named_bits(item: Item<'_>, names: &[&str]) -> Option<Pattern> {
    Pattern::read_one(item, &mut |part: Range<usize>| {
        let name = &item.text()?[part.clone()];
        names.iter().position(|known| *known == name).or_else(|| {
            let advice = match names {
                [] => "write 0 and 1".to_owned(),
                _ => suggest(name, names.iter().copied()),
            };
            item.reject_part(part, format!("unknown bit `{name}`"), advice)
        })
    })
}

impl Mode {
    fn read_all(table: Item<'_>) -> Option<Vec<Self>> {
        let entries = table.at_most(MAX_MODES, table.entries())?;
        let read = |&(key, item): &(Item<'_>, Item<'_>)| {
            let (id, fields) = (named_bits(key, &[])?, item.fields(&["command", "data"])?);
            let data = fields
                .optional("data")
                .and_then(|n| n.number(1..=MAX_WORD_BITS));
            let command = fields
                .required("command")?
                .number(1..=MAX_WORD_BITS - id.bits)?;
            Some(Self { id, command, data })
        };
        let modes: Vec<Self> = entries.iter().map(read).collect::<Option<_>>()?;
        if modes.iter().any(|mode| mode.id.bits != modes[0].id.bits) {
            return table.reject(
                "these ids differ in length",
                "give all the same number of bits",
            );
        }
        Some(modes)
    }
}
