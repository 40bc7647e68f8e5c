//! A bus: the roles of its pins, and its rules.

use super::syntax::Names;
use super::{BusEvent, Event, Fields, Item, LineId, NetId, Rule};
use crate::text::suggest;

const MAX_BUSES: usize = 32;
const MAX_RULES: usize = 256;

/// The name of the bus that holds a spec's top-level `[rules]`.
const PLAIN_BUS: &str = "pins";

#[derive(Clone, Debug)]
pub(crate) struct Bus {
    pub name: String,
    pub framing: Framing,
    /// Whether its rules are also checked beside those of any other bus.
    pub side: bool,
    pub expander: Option<Expander>,
    pub rules: Vec<Rule>,
}

/// How edges make transfers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Framing {
    None,
    Parallel {
        /// Each is high during an access.
        strobes: Vec<NetId>,
        read: Option<NetId>,
        register: Vec<NetId>,
        data: Vec<NetId>,
    },
    /// With a chip select, a load pin, or neither.
    Serial {
        clock: Event,
        data: NetId,
        select: Option<NetId>,
        load: Option<Event>,
        register: Option<NetId>,
        reply: Option<NetId>,
    },
    I2c {
        clock: NetId,
        data: NetId,
        /// The chip's own; none means any.
        addresses: Vec<u8>,
    },
}

/// An I2C port expander whose outputs drive another bus.
#[derive(Clone, Debug)]
pub(crate) struct Expander {
    /// An index into the spec's buses.
    pub bus: usize,
    /// The line that each bit of a byte drives, least significant first.
    pub outputs: Vec<Option<LineId>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    None,
    Parallel,
    Serial,
    I2c,
}

impl Kind {
    const ALL: [(&str, Self); 4] = [
        ("none", Self::None),
        ("parallel", Self::Parallel),
        ("serial", Self::Serial),
        ("i2c", Self::I2c),
    ];

    fn keys(self) -> &'static [&'static str] {
        match self {
            Self::None => &["side"],
            Self::Parallel => &["strobe", "read", "register", "data"],
            Self::Serial => &["clock", "data", "select", "load", "register", "reply"],
            Self::I2c => &["clock", "data", "addresses", "expander"],
        }
    }

    fn events(self) -> &'static [(&'static str, BusEvent)] {
        match self {
            Self::None | Self::Parallel => &[],
            Self::Serial => &[("eighth", BusEvent::Eighth)],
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
            Self::Parallel { strobes, .. } => strobes,
            Self::Serial { clock, .. } => &clock.nets,
            Self::I2c { clock, .. } => std::slice::from_ref(clock),
        }
    }

    pub fn nets(&self) -> Vec<NetId> {
        let mut nets = self.clocks().to_vec();
        match self {
            Self::None => {}
            Self::Parallel {
                read,
                register,
                data,
                ..
            } => nets.extend(read.iter().chain(register).chain(data)),
            Self::Serial {
                data,
                select,
                load,
                register,
                reply,
                ..
            } => {
                nets.extend([Some(*data), *select, *register, *reply].iter().flatten());
                nets.extend(load.iter().flat_map(Event::all_nets));
            }
            Self::I2c { data, .. } => nets.push(*data),
        }
        nets
    }

    fn read(kind: Kind, fields: &Fields<'_>, names: &mut Names<'_>) -> Option<Self> {
        let optional = |names: &mut Names<'_>, key| names.expression(fields.optional(key)?);
        let required = |names: &mut Names<'_>, key| names.expression(fields.required(key)?);
        match kind {
            Kind::None => Some(Self::None),
            Kind::Parallel => {
                let mut list =
                    |item: Item<'_>| at_most(item, 8, item.each(|i| names.expression(i))?);
                let strobes = fields.required("strobe").and_then(&mut list);
                let register = fields.optional("register").and_then(list);
                let data = fields.required("data");
                let data = data.and_then(|item| at_most(item, 8, names.group(item)?));
                Some(Self::Parallel {
                    read: optional(names, "read"),
                    register: register.unwrap_or_default(),
                    strobes: strobes?,
                    data: data?,
                })
            }
            Kind::Serial => {
                let clock = fields.required("clock").and_then(|item| names.edge(item));
                let data = required(names, "data");
                Some(Self::Serial {
                    select: optional(names, "select"),
                    load: fields.optional("load").and_then(|item| names.edge(item)),
                    register: optional(names, "register"),
                    reply: optional(names, "reply"),
                    clock: clock?,
                    data: data?,
                })
            }
            Kind::I2c => {
                let [clock, data] = ["clock", "data"].map(|key| required(names, key));
                let addresses = fields.optional("addresses");
                let addresses = addresses.and_then(|list| list.each(|item| item.number(0..=127)));
                Some(Self::I2c {
                    clock: clock?,
                    data: data?,
                    addresses: addresses.unwrap_or_default(),
                })
            }
        }
    }
}

fn at_most<T>(item: Item<'_>, most: usize, values: Vec<T>) -> Option<Vec<T>> {
    if (1..=most).contains(&values.len()) {
        return Some(values);
    }
    let message = format!("there are {} of these", values.len());
    item.reject(message, format!("the limit is 1 to {most}"))
}

impl Bus {
    pub fn nets(&self) -> impl Iterator<Item = NetId> {
        (self.framing.nets().into_iter()).chain(self.rules.iter().flat_map(Rule::nets))
    }

    pub(super) fn read_all(
        root: Item<'_>,
        spec: &Fields<'_>,
        names: &mut Names<'_>,
        ranges: usize,
    ) -> Vec<Self> {
        let entries = spec.optional("bus");
        let entries = entries.and_then(|table| at_most(table, MAX_BUSES, table.entries()));
        let entries = entries.unwrap_or_default();
        let mut buses: Vec<Self> = (entries.iter())
            .map(|(key, table)| Self::read(key.text().unwrap_or_default(), *table, names, ranges))
            .collect();
        for (index, (_, table)) in entries.iter().enumerate() {
            buses[index].expander =
                (table.get("expander")).and_then(|item| Expander::read(item, &buses, names));
        }
        if spec.optional("rules").is_some() {
            buses.push(Self {
                name: PLAIN_BUS.to_owned(),
                framing: Framing::None,
                side: true,
                expander: None,
                rules: read_rules(spec.optional("rules"), names, ranges),
            });
        }
        if !spec.has("bus") && !spec.has("rules") {
            root.reject::<()>("the spec has no rules", "add a `[rules]` table");
        }
        let tables = entries.iter().map(|(_, table)| table.get("rules"));
        reject_shared_ids(&buses, tables.chain([spec.optional("rules")]));
        buses
    }

    fn read(name: &str, table: Item<'_>, names: &mut Names<'_>, ranges: usize) -> Self {
        let kind = table
            .get("framing")
            .map_or(Some(Kind::None), |item| item.choice(&Kind::ALL));
        // After a mistake in `framing`, no key of any kind is a second one.
        let kinds = Kind::ALL.iter().map(|(_, kind)| *kind);
        let kinds = kinds.filter(|&other| kind.is_none_or(|kind| kind == other));
        let mut keys = vec!["framing", "signals", "rules"];
        keys.extend(kinds.flat_map(Kind::keys));
        let fields = table.fields(&keys);

        let outer_signals = names.signals.len();
        names.define(table.get("signals"));
        names.events = kind.unwrap_or(Kind::I2c).events();
        let framing = kind.zip(fields.as_ref());
        let framing = framing.and_then(|(kind, fields)| Framing::read(kind, fields, names));
        let rules = read_rules(table.get("rules"), names, ranges);
        names.signals.truncate(outer_signals);
        names.events = &[];
        Self {
            name: name.trim().to_owned(),
            framing: framing.unwrap_or(Framing::None),
            side: fields.is_some_and(|fields| fields.flag("side")),
            expander: None,
            rules,
        }
    }
}

fn read_rules(table: Option<Item<'_>>, names: &mut Names<'_>, ranges: usize) -> Vec<Rule> {
    let entries = table.and_then(|table| at_most(table, MAX_RULES, table.entries()));
    let read = |(key, item)| Rule::read(key, item, names, ranges);
    entries.into_iter().flatten().filter_map(read).collect()
}

/// A side bus's rules stand in one list with any other's, where an id must mean one rule.
fn reject_shared_ids<'a>(buses: &[Bus], tables: impl Iterator<Item = Option<Item<'a>>>) {
    for (index, (bus, table)) in buses.iter().zip(tables).enumerate() {
        let beside = buses[..index].iter().filter(|other| other.side || bus.side);
        for other in beside {
            let is_shared = |rule: &&Rule| other.rules.iter().any(|known| known.id == rule.id);
            for rule in bus.rules.iter().filter(is_shared) {
                let message = format!("bus `{}` has a rule `{}` too", other.name, rule.id);
                let place = table.and_then(|table| table.get(&rule.id));
                place.and_then(|item| {
                    item.reject::<()>(message, "they are checked together; rename one")
                });
            }
        }
    }
}

impl Expander {
    fn read(item: Item<'_>, buses: &[Bus], names: &Names<'_>) -> Option<Self> {
        let fields = item.fields(&["bus", "outputs"])?;
        let bus = fields.required("bus").and_then(|item| {
            let name = item.text()?;
            let is_parallel = |bus: &&Bus| matches!(bus.framing, Framing::Parallel { .. });
            let is_meant = |bus: &Bus| is_parallel(&bus) && bus.name.eq_ignore_ascii_case(name);
            buses.iter().position(is_meant).or_else(|| {
                let known = buses
                    .iter()
                    .filter(is_parallel)
                    .map(|bus| bus.name.as_str());
                item.reject(format!("no parallel bus `{name}`"), suggest(name, known))
            })
        });
        let output = |item: Item<'_>| match (item.text()?, names.pins.find(item.text()?).as_deref())
        {
            ("", _) => Some(None),
            (_, Some(&[line])) => Some(Some(line)),
            (name, _) => item.reject(format!("no single pin `{name}`"), "name one, or write \"\""),
        };
        let list = fields.required("outputs")?;
        let outputs = at_most(list, 8, list.each(output)?)?;
        Some(Self { bus: bus?, outputs })
    }
}
