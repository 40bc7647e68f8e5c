//! A bus: its framing and its rules.

use super::framing::Kind;
use super::link::{LinkKind, LinkSpec};
use super::syntax::Names;
use super::{Fields, Framing, Item, LineId, NetId, Pins, Rule};
use crate::units::text::suggest;

const MAX_BUSES: usize = 32;
const MAX_RULES: usize = 256;

/// The name of the bus that holds a spec's top-level `[rules]`.
const PLAIN_BUS: &str = "pins";

/// In `--expander`: the bit of the backlight, and one that drives nothing.
const BACKLIGHT: &str = "BL";
const UNUSED: &str = "-";

#[derive(Clone, Debug)]
pub(crate) struct Bus {
    pub name: String,
    pub framing: Framing,
    /// Whether this is a side bus: its rules are checked together with whichever bus is chosen.
    pub side: bool,
    pub expander: Option<Expander>,
    /// How its traffic makes words; `None` where they are plain bytes, or a character controller's.
    pub link: Option<LinkSpec>,
    /// Whether the spec has a controller that this bus cannot feed.
    pub is_unfed: bool,
    pub rules: Vec<Rule>,
}

/// An I2C port expander whose outputs drive another bus.
#[derive(Clone, Debug)]
pub(crate) struct Expander {
    /// An index into the spec's buses.
    pub bus: usize,
    /// The line that each bit of a byte drives, least significant first.
    pub outputs: Vec<Option<LineId>>,
    /// The bit that switches the backlight on.
    pub backlight: Option<usize>,
}

impl Bus {
    pub fn nets(&self) -> impl Iterator<Item = NetId> {
        (self.framing.nets().into_iter()).chain(self.rules.iter().flat_map(Rule::nets))
    }

    /// The same bus, for a chip at this I2C address.
    pub fn at_address(&self, address: u8) -> Self {
        let mut bus = self.clone();
        if let Framing::I2c(roles) = &mut bus.framing {
            roles.addresses = vec![address];
        }
        if let Some(LinkKind::I2c { addresses, .. }) = bus.link.as_mut().map(|link| &mut link.kind)
        {
            *addresses = vec![address];
        }
        bus
    }

    pub(super) fn read_all(
        root: Item<'_>,
        spec: &Fields<'_>,
        names: &mut Names<'_>,
        ranges: usize,
    ) -> Vec<Self> {
        let entries = spec.optional("bus");
        let entries = entries.and_then(|table| table.at_most(MAX_BUSES, table.entries()));
        let entries = entries.unwrap_or_default();
        let mut buses: Vec<Self> = (entries.iter())
            .map(|(key, table)| Self::read(key.text().unwrap_or_default(), *table, names, ranges))
            .collect();
        for (index, (_, table)) in entries.iter().enumerate() {
            buses[index].expander =
                (table.get("expander")).and_then(|item| Expander::read(item, &buses, names));
            buses[index].read_link(*table, spec.optional("controller"));
        }
        let mut taken = Vec::from_iter(spec.has("rules").then_some(PLAIN_BUS));
        for ((key, table), bus) in entries.iter().zip(&buses) {
            if taken
                .iter()
                .any(|name| name.eq_ignore_ascii_case(&bus.name))
            {
                key.reject::<()>(
                    format!("there is already a bus `{}`", bus.name),
                    "rename one",
                );
            } else if table.is_table() && table.entries().is_empty() {
                key.reject::<()>("this bus is empty", "give it `framing`, `rules` or both");
            }
            taken.push(&bus.name);
        }
        if spec.optional("rules").is_some() {
            buses.push(Self {
                name: PLAIN_BUS.to_owned(),
                framing: Framing::None,
                side: true,
                expander: None,
                link: None,
                is_unfed: false,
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

    fn read_link(&mut self, table: Item<'_>, controller: Option<Item<'_>>) {
        if self.framing == Framing::None || self.expander.is_some() {
            return;
        }
        match LinkSpec::read(table, &self.framing, controller) {
            Ok(link) => self.link = link,
            Err(advice) => {
                self.is_unfed = true;
                let message = format!("bus `{}` cannot feed the controller", self.name);
                (table.get("framing").unwrap_or(table)).tolerate(&message, advice);
            }
        }
    }

    fn read(name: &str, table: Item<'_>, names: &mut Names<'_>, ranges: usize) -> Self {
        let kind = table
            .get("framing")
            .map_or(Some(Kind::None), |item| item.choice(&Kind::ALL));
        // If `framing` is wrong, accept the keys of every kind, so that one mistake is reported
        // once.
        let kinds = Kind::ALL.iter().map(|(_, kind)| *kind);
        let kinds = kinds.filter(|&other| kind.is_none_or(|kind| kind == other));
        let mut keys = vec!["framing", "signals", "rules"];
        keys.extend(kinds.flat_map(Kind::keys));
        keys.extend((kind != Some(Kind::None)).then_some("link"));
        let fields = table.fields(&keys);

        let outer_signals = names.signals.len();
        if kind != Some(Kind::None) {
            names.define_answering();
        }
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
            link: None,
            is_unfed: false,
            rules,
        }
    }
}

fn read_rules(table: Option<Item<'_>>, names: &mut Names<'_>, ranges: usize) -> Vec<Rule> {
    let entries = table.and_then(|table| table.at_most(MAX_RULES, table.entries()));
    let read = |(key, item)| Rule::read(key, item, names, ranges);
    entries.into_iter().flatten().filter_map(read).collect()
}

/// A side bus's rules are reported in one list with another bus's, so their ids must differ.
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
        let fields = item.fields(&["bus", "outputs", "backlight"])?;
        let bus = fields.required("bus").and_then(|item| {
            let name = item.text()?;
            let is_parallel = |bus: &&Bus| matches!(bus.framing, Framing::Parallel(_));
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
        let outputs = list.at_most(8, list.each(output)?)?;
        let backlight = (fields.optional("backlight")).and_then(|item| item.number(0..=7));
        Some(Self {
            bus: bus?,
            outputs,
            backlight,
        })
    }

    /// What each of its bits drives, as `--expander` takes them.
    pub fn names(&self, pins: &Pins) -> Vec<String> {
        let name = |(bit, line): (usize, &Option<LineId>)| match line {
            Some(line) => pins.name(*line),
            None if self.backlight == Some(bit) => BACKLIGHT,
            None => UNUSED,
        };
        self.outputs
            .iter()
            .enumerate()
            .map(name)
            .map(str::to_owned)
            .collect()
    }

    /// With these on its bits. The error says what is wrong with them.
    pub fn rewired(&self, names: &[String], pins: &Pins) -> Result<Self, String> {
        let (mut outputs, mut backlight) = (Vec::new(), None);
        for name in names.iter().map(|name| name.trim()) {
            match pins.line_called(name) {
                _ if name.eq_ignore_ascii_case(BACKLIGHT) => backlight = Some(outputs.len()),
                _ if name.is_empty() || name == UNUSED => {}
                Some(line) if outputs.contains(&Some(line)) => {
                    return Err(format!("names {name} twice"));
                }
                Some(line) => {
                    outputs.push(Some(line));
                    continue;
                }
                _ => return Err(format!("names `{name}`, which is no single pin")),
            }
            outputs.push(None);
        }
        let is_needed =
            |line: &&LineId| pins.of(**line).tie.is_none() && !outputs.contains(&Some(**line));
        match self.outputs.iter().flatten().find(is_needed) {
            _ if outputs.len() > 8 => Err("names more than eight bits".to_owned()),
            Some(&line) => Err(format!("leaves out {}", pins.name(line))),
            None => Ok(Self {
                outputs,
                backlight,
                ..*self
            }),
        }
    }
}
