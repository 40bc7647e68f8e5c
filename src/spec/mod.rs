//! A spec file in, a validated description of a chip out. Nothing here knows of captures.

mod bus;
mod check;
mod controller;
mod document;
mod drive;
mod family;
mod framing;
mod item;
mod link;
mod load;
mod net;
mod oscillator;
mod pin;
mod problem;
mod rule;
mod show;
mod supply;
mod syntax;
pub(crate) mod table;
mod tree;

pub(crate) use bus::{Bus, Expander};
pub(crate) use check::{BusEvent, Check, CheckKind, Event, Trigger};
pub(crate) use controller::{CharacterSpec, ControllerSpec, HeaderBit};
pub(crate) use document::read_text;
pub(crate) use drive::DriveSpec;
pub(crate) use framing::{Framing, I2cRoles, ParallelRoles, SerialRoles};
pub(crate) use item::{Fields, Item, PerSupply};
pub(crate) use link::{Acknowledge, Control, LinkKind, LinkSpec, MAX_CHAIN, Mode};
pub use load::SpecError;
pub(crate) use net::{LineId, Net, NetId, Nets};
pub(crate) use oscillator::Oscillator;
pub(crate) use pin::{Pin, Pins, Thresholds};
pub(crate) use problem::{Problems, Source};
pub(crate) use rule::Rule;
pub(crate) use supply::SupplyRange;
pub(crate) use tree::Node;

use std::path::{Path, PathBuf};

use crate::units::Volts;
use document::{INHERITED_KEYS, KEYS};
use syntax::Names;

/// A chip: its pins, its buses and the limits of its datasheet.
///
/// ```
/// let spec = wavelint::Spec::load("ml9040")?;
/// assert_eq!(spec.chip(), "ML9040");
/// # Ok::<(), wavelint::SpecError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Spec {
    /// A built-in's name, or a file's stem.
    id: String,
    files: Vec<PathBuf>,
    chip: String,
    description: Option<String>,
    source: Option<String>,
    notes: Vec<String>,
    /// The mistakes that it loads with: its file, their number, and their text.
    flaws: Option<(String, u64, String)>,
    /// The supply ranges, lowest first. With none, one set of limits applies at every supply.
    pub(crate) supply: Vec<SupplyRange>,
    /// The highest supply for operation, where the last range goes on to the absolute maximum.
    pub(crate) operating_max: Option<Volts>,
    pub(crate) oscillator: Option<Oscillator>,
    pub(crate) pins: Pins,
    pub(crate) nets: Nets,
    /// High while the supply is up.
    pub(crate) power: Option<NetId>,
    /// High while the chip is held in reset.
    pub(crate) reset: Option<NetId>,
    pub(crate) buses: Vec<Bus>,
    pub(crate) controller: Option<ControllerSpec>,
    pub(crate) drive: Option<DriveSpec>,
}

impl Spec {
    /// The name by which it was loaded: a built-in's, or a file's stem.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// The file that it was loaded from, and those that it extends. A built-in has none.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().map(PathBuf::as_path)
    }

    /// The chip's name, as its datasheet prints it.
    pub fn chip(&self) -> &str {
        &self.chip
    }

    /// What the chip is, in a few words.
    pub fn description(&self) -> Option<&str> {
        self.description.as_deref()
    }

    /// Whether it names a controller, so that its traffic can be shown as a screen.
    pub fn has_display(&self) -> bool {
        self.controller.is_some()
    }

    /// The names of its buses.
    pub fn buses(&self) -> impl Iterator<Item = &str> {
        self.buses.iter().map(|bus| bus.name.as_str())
    }

    /// The ids of the rules on all its buses.
    pub(crate) fn rule_ids(&self) -> impl Iterator<Item = &str> {
        let rules = self.buses.iter().flat_map(|bus| &bus.rules);
        let table = self.controller.iter().filter_map(ControllerSpec::table);
        let protocol = table.flat_map(|table| table.rules.iter().skip(table::BuiltIn::COUNT));
        (rules.map(|rule| rule.id.as_str())).chain(protocol.map(|rule| rule.id.as_str()))
    }

    /// The side buses whose rules are checked along with those of `bus`.
    pub(crate) fn buses_beside(&self, bus: &Bus) -> impl Iterator<Item = &Bus> + use<'_> {
        let is_alone = bus.side;
        self.buses
            .iter()
            .filter(move |other| other.side && !is_alone)
    }

    fn read(id: String, root: Item<'_>) -> Option<Self> {
        let fields = root.fields(&[KEYS, INHERITED_KEYS].concat())?;
        let chip = fields.required("name").and_then(Item::text);
        let supply = fields.optional("supply").map(SupplyRange::read_all);
        let ranges = fields
            .optional("supply")
            .map_or(0, |item| item.list().len());
        let operating_max = fields.optional("operating-max").and_then(Item::parse);
        let oscillator = fields.optional("oscillator").and_then(Oscillator::read);
        let drive = fields.optional("drive").and_then(DriveSpec::read);

        let known = supply.as_ref().and_then(Option::as_deref);
        let pins = Pins::read(&fields, (ranges, known.unwrap_or_default()));
        let mut nets = Nets::default();
        let mut names = Names::new(&pins, &mut nets);
        names.define(fields.optional("signals"));
        let [power, reset] = ["power", "reset"].map(|key| names.expression(fields.optional(key)?));
        let buses = Bus::read_all(root, &fields, &mut names, ranges);
        let controller = fields.optional("controller");
        let controller = controller.and_then(|item| ControllerSpec::read(item, ranges, &buses));

        let notes = fields.optional("notes").map(Item::list).unwrap_or_default();
        Some(Self {
            id,
            files: Vec::new(),
            flaws: None,
            description: fields.optional_text("description"),
            source: fields.optional_text("source"),
            notes: notes
                .iter()
                .filter_map(|note| Some(note.text()?.to_owned()))
                .collect(),
            chip: chip?.to_owned(),
            supply: supply.unwrap_or(Some(Vec::new()))?,
            operating_max,
            oscillator,
            controller,
            drive,
            pins,
            nets,
            power,
            reset,
            buses,
        })
    }
}
