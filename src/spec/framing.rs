//! The roles of a bus's pins, from which edges make transfers.

use super::syntax::Names;
use super::{BusEvent, Event, Fields, Item, NetId};

const MAX_DATA_LINES: usize = 16;
const MAX_WORD: u8 = 32;

/// How edges make transfers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Framing {
    None,
    Parallel(ParallelRoles),
    Serial(SerialRoles),
    I2c(I2cRoles),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct ParallelRoles {
    /// Each is high during an access.
    pub strobes: Vec<NetId>,
    pub read: Option<NetId>,
    pub register: Vec<NetId>,
    pub data: Vec<NetId>,
    /// The commands after which `answering` is high.
    pub reads: Vec<u8>,
}

/// With a chip select, a load pin, or neither.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct SerialRoles {
    pub clock: Event,
    /// The edge at which the host samples what the chip sends, where reads have their own clock.
    pub read_clock: Option<Event>,
    /// The bits of a word.
    pub word: u8,
    /// The commands after which the chip sends, until it is deselected or the next command begins.
    pub reads: Vec<u8>,
    pub data: NetId,
    pub select: Option<NetId>,
    pub load: Option<Event>,
    pub register: Option<NetId>,
    pub reply: Option<NetId>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct I2cRoles {
    pub clock: NetId,
    pub data: NetId,
    /// A pin on which the chip acknowledges, whether or not it is wired to the data.
    pub reply: Option<NetId>,
    /// The chip's own; none means any.
    pub addresses: Vec<u8>,
    /// Whether a message starts with an address.
    pub is_addressed: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    None,
    Parallel,
    Serial,
    I2c,
}

impl Kind {
    pub const ALL: [(&str, Self); 4] = [
        ("none", Self::None),
        ("parallel", Self::Parallel),
        ("serial", Self::Serial),
        ("i2c", Self::I2c),
    ];

    pub fn keys(self) -> &'static [&'static str] {
        match self {
            Self::None => &["side"],
            Self::Parallel => &["strobe", "read", "register", "data", "reads"],
            Self::Serial => &[
                "clock",
                "data",
                "select",
                "load",
                "register",
                "reply",
                "word",
                "read-clock",
                "reads",
            ],
            Self::I2c => &[
                "clock",
                "data",
                "reply",
                "addresses",
                "addressed",
                "expander",
            ],
        }
    }

    pub fn events(self) -> &'static [(&'static str, BusEvent)] {
        match self {
            Self::None | Self::Parallel => &[],
            Self::Serial => &[
                ("eighth", BusEvent::Eighth),
                ("first", BusEvent::First),
                ("last", BusEvent::Last),
                ("before_last", BusEvent::BeforeLast),
            ],
            Self::I2c => &[
                ("start", BusEvent::Start),
                ("stop", BusEvent::Stop),
                ("acknowledge", BusEvent::Acknowledge),
            ],
        }
    }
}

impl Framing {
    /// The strobes or the clock, without which there is no bus.
    pub fn clocks(&self) -> &[NetId] {
        match self {
            Self::None => &[],
            Self::Parallel(roles) => &roles.strobes,
            Self::Serial(roles) => &roles.clock.nets,
            Self::I2c(roles) => std::slice::from_ref(&roles.clock),
        }
    }

    /// The lines that say what a word is.
    pub fn data_and_register(&self) -> Vec<NetId> {
        match self {
            Self::None => Vec::new(),
            Self::Parallel(roles) => [&roles.data[..], &roles.register].concat(),
            Self::Serial(roles) => [roles.data].into_iter().chain(roles.register).collect(),
            Self::I2c(roles) => vec![roles.data],
        }
    }

    /// The chip's own on I2C; none means any.
    pub fn addresses(&self) -> &[u8] {
        match self {
            Self::I2c(roles) => &roles.addresses,
            _ => &[],
        }
    }

    pub fn nets(&self) -> Vec<NetId> {
        let mut nets = self.clocks().to_vec();
        match self {
            Self::None => {}
            Self::Parallel(roles) => {
                nets.extend(roles.read.iter().chain(&roles.register).chain(&roles.data));
            }
            Self::Serial(roles) => {
                nets.push(roles.data);
                nets.extend([roles.select, roles.register, roles.reply].iter().flatten());
                let edges = roles.load.iter().chain(&roles.read_clock);
                nets.extend(edges.flat_map(Event::all_nets));
            }
            Self::I2c(roles) => nets.extend([roles.data].iter().chain(&roles.reply)),
        }
        nets
    }

    pub(super) fn read(kind: Kind, fields: &Fields<'_>, names: &mut Names<'_>) -> Option<Self> {
        let optional = |names: &mut Names<'_>, key| names.expression(fields.optional(key)?);
        let required = |names: &mut Names<'_>, key| names.expression(fields.required(key)?);
        let codes = |key, highest: u8| {
            let codes = fields
                .optional(key)
                .and_then(|list| list.each(|item| item.number(0..=highest)));
            codes.unwrap_or_default()
        };
        match kind {
            Kind::None => Some(Self::None),
            Kind::Parallel => {
                let mut list =
                    |item: Item<'_>| item.at_most(8, item.each(|i| names.expression(i))?);
                let strobes = fields.required("strobe").and_then(&mut list);
                let register = fields.optional("register").and_then(list);
                let data = fields.required("data");
                let data = data.and_then(|item| item.at_most(MAX_DATA_LINES, names.group(item)?));
                Some(Self::Parallel(ParallelRoles {
                    read: optional(names, "read"),
                    register: register.unwrap_or_default(),
                    reads: codes("reads", 0xFF),
                    strobes: strobes?,
                    data: data?,
                }))
            }
            Kind::Serial => {
                let clock = fields.required("clock").and_then(|item| names.edge(item));
                let data = required(names, "data");
                let word = fields
                    .optional("word")
                    .and_then(|item| item.number(1..=MAX_WORD));
                Some(Self::Serial(SerialRoles {
                    read_clock: fields
                        .optional("read-clock")
                        .and_then(|item| names.edge(item)),
                    word: word.unwrap_or(8),
                    reads: codes("reads", 0xFF),
                    select: optional(names, "select"),
                    load: fields.optional("load").and_then(|item| names.edge(item)),
                    register: optional(names, "register"),
                    reply: optional(names, "reply"),
                    clock: clock?,
                    data: data?,
                }))
            }
            Kind::I2c => {
                let [clock, data] = ["clock", "data"].map(|key| required(names, key));
                let addressed = fields.optional("addressed").and_then(Item::flag);
                if let (Some(false), Some(list)) = (addressed, fields.optional("addresses")) {
                    list.reject::<()>(
                        "this bus has no addresses",
                        "remove this, or `addressed = false`",
                    );
                }
                Some(Self::I2c(I2cRoles {
                    reply: optional(names, "reply"),
                    addresses: codes("addresses", 0x7F),
                    is_addressed: addressed.unwrap_or(true),
                    clock: clock?,
                    data: data?,
                }))
            }
        }
    }
}
