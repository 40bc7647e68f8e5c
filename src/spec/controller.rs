//! The `[controller]` section: which model takes the traffic, and the chip's numbers for it.

use std::fmt;
use std::sync::Arc;

use super::bus::Bus;
use super::family::{Family, count};
use super::item::{Item, PerSupply};
use super::link::LinkSpec;
use super::table::{self, CommandTable};
use crate::units::Seconds;
use crate::units::text::Table;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum ControllerSpec {
    Character(Box<CharacterSpec>),
    Table(Arc<CommandTable>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct CharacterSpec {
    /// How many SEG pins the chip has without extension drivers.
    pub segments: usize,
    /// Execution times at the nominal oscillator frequency.
    pub clear: Seconds,
    pub home: Seconds,
    pub instruction: Seconds,
    pub power_on: PerSupply<Seconds>,
    /// The wait after power-on for a host that does not initialise by instruction, if it differs.
    pub internal_reset: Option<Seconds>,
    /// After the first and the second strobe of an initialisation by instruction.
    pub init_first: Seconds,
    pub init_second: Seconds,
    /// After the third, unless a status read shows the chip ready.
    pub init_third: Option<Seconds>,
    /// After the switch to four bits that follows it.
    pub init_four_bit: Option<Seconds>,
    /// Whether further drivers can add SEG pins.
    pub has_extension_drivers: bool,
    /// Whether the cursor and blinking must be off while the counter is outside the DDRAM.
    pub cursor_in_ddram_only: bool,
    /// Whether the chip has RS1, the expansion instructions and the arbitrator line.
    pub expansion: bool,
    /// The three bits after a serial frame's five ones.
    pub serial_header: [HeaderBit; 3],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum HeaderBit {
    Rw,
    Rs0,
    Rs1,
}

impl ControllerSpec {
    /// `ranges` is the number of the spec's supply ranges.
    pub(super) fn read(item: Item<'_>, ranges: usize, buses: &[Bus]) -> Option<Self> {
        let family = match (item.get("family"), item.get("commands")) {
            (Some(name), _) => Some(name.choice(&Family::ALL)?),
            (None, Some(_)) => None,
            (None, None) => {
                let advice = "add `family = \"character\"`, or `[controller.commands]`";
                return item.reject("`family` is missing", advice);
            }
        };
        if family == Some(Family::Character) {
            return character(item, ranges);
        }
        let fields = item.fields(&[family.map_or(&[][..], Family::keys), &table::KEYS].concat())?;
        // A mistake in a family's keys has kept its table out.
        if family.is_some_and(|family| family.constants(item).is_none()) {
            return None;
        }
        let (table, rows) = CommandTable::read(&fields)?;
        let links = buses.iter().filter_map(|bus| bus.link.as_ref());
        let mut widths: Vec<u8> = links.flat_map(LinkSpec::command_widths).collect();
        widths.sort_unstable();
        widths.dedup();
        table::lint(&table, &rows, &widths);
        Some(Self::Table(Arc::new(table)))
    }

    pub fn table(&self) -> Option<&Arc<CommandTable>> {
        match self {
            Self::Character(_) => None,
            Self::Table(table) => Some(table),
        }
    }

    /// Whether its waits scale with the oscillator.
    pub fn has_execution_times(&self) -> bool {
        self.table().is_none_or(|table| table.has_execution_times)
    }
}

/// What `wavelint spec show` prints of it.
impl fmt::Display for ControllerSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Character(spec) => {
                let mut power_on: Vec<String> =
                    spec.power_on.iter().map(|t| t.to_string()).collect();
                power_on.dedup();
                let mut table = Table::new(&["wait after", "time"]);
                table.row(["power-on".to_owned(), power_on.join("; ")]);
                let waits = [
                    ("power-on, with the internal reset", spec.internal_reset),
                    ("the initialisation's first strobe", Some(spec.init_first)),
                    ("its second", Some(spec.init_second)),
                    ("its third", spec.init_third),
                    ("its switch to 4 bits", spec.init_four_bit),
                    ("Clear display", Some(spec.clear)),
                    ("Return home", Some(spec.home)),
                    ("any other instruction", Some(spec.instruction)),
                ];
                for (after, time) in waits {
                    if let Some(time) = time {
                        table.row([after.to_owned(), time.to_string()]);
                    }
                }
                write!(f, "character controller\n{table}")
            }
            Self::Table(table) => table.fmt(f),
        }
    }
}

fn character(item: Item<'_>, ranges: usize) -> Option<ControllerSpec> {
    let fields = item.fields(&[
        "family",
        "segments",
        "clear",
        "home",
        "instruction",
        "power-on",
        "internal-reset",
        "extension-drivers",
        "cursor-in-ddram-only",
        "init-first",
        "init-second",
        "init-third",
        "init-four-bit",
        "expansion",
        "serial-header",
    ])?;
    let segments = count(&fields, "segments", 400, 5);
    let [clear, home, instruction, init_first, init_second] =
        ["clear", "home", "instruction", "init-first", "init-second"]
            .map(|key| fields.required(key).and_then(Item::wait));
    let [internal_reset, init_third, init_four_bit] =
        ["internal-reset", "init-third", "init-four-bit"]
            .map(|key| fields.optional(key).and_then(Item::wait));
    let power_on =
        (fields.required("power-on")).and_then(|item| item.per_supply(ranges, Item::wait));
    let expansion = fields.flag("expansion");
    let serial_header = match fields.optional("serial-header") {
        Some(item) => serial_header(item),
        None => Some([HeaderBit::Rw, HeaderBit::Rs0, HeaderBit::Rs1]),
    };
    Some(ControllerSpec::Character(Box::new(CharacterSpec {
        segments: segments?,
        clear: clear?,
        home: home?,
        instruction: instruction?,
        power_on: power_on?,
        init_first: init_first?,
        init_second: init_second?,
        internal_reset,
        has_extension_drivers: (fields.optional("extension-drivers").and_then(Item::flag))
            .unwrap_or(true),
        cursor_in_ddram_only: fields.flag("cursor-in-ddram-only"),
        init_third,
        init_four_bit,
        expansion,
        serial_header: serial_header?,
    })))
}

fn serial_header(item: Item<'_>) -> Option<[HeaderBit; 3]> {
    use HeaderBit::{Rs0, Rs1, Rw};
    let names = [("RW", Rw), ("RS0", Rs0), ("RS1", Rs1)];
    let bits: [HeaderBit; 3] = item.exactly(|bit| bit.choice(&names))?;
    if !names.iter().all(|(_, bit)| bits.contains(bit)) {
        return item.reject("a bit is named twice", "name each of RW, RS0 and RS1 once");
    }
    Some(bits)
}
