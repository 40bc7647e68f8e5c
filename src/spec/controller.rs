//! The `[controller]` section: which model takes the traffic, and the chip's numbers for it.

use std::fmt;

use super::item::{Fields, Item, PerSupply};
use crate::units::text::Table;
use crate::units::{Hertz, Seconds, Volts};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum ControllerSpec {
    Character(Box<CharacterSpec>),
    Graphic(GraphicSpec),
    Segment(SegmentSpec),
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

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct GraphicSpec {
    /// Without the indicator line.
    pub commons: usize,
    pub segments: usize,
    /// For commands 0xA2 and 0xA3.
    pub bias: [u32; 2],
    pub highest_ratio: u8,
    pub regulator: Option<Regulator>,
    pub line_inversion: bool,
    pub booster: bool,
    /// How soon after a reset the supply must be set up.
    pub power_up: Option<Seconds>,
}

/// V1 = ratio · (1 − α / steps) · reference.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Regulator {
    pub reference: Volts,
    pub steps: u32,
    pub ratios: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SegmentSpec {
    pub segments: usize,
    /// With SA0 low.
    pub i2c_address: u8,
    pub frame_rates: [Hertz; 4],
    /// Whether a serial frame ends with C0 … C7, and not C7 … C0.
    pub c0_first: bool,
    /// Whether an I2C data byte's first bit drives the highest of its eight segments.
    pub highest_segment_first: bool,
}

type Reader = fn(Item<'_>, usize) -> Option<ControllerSpec>;

impl ControllerSpec {
    /// `ranges` is the number of the spec's supply ranges.
    pub(super) fn read(item: Item<'_>, ranges: usize) -> Option<Self> {
        let families: [(&str, Reader); 3] = [
            ("character", character),
            ("graphic", graphic),
            ("segment", segment),
        ];
        let is_family = |key: Item<'_>| {
            (key.text()).is_some_and(|key| key.trim().eq_ignore_ascii_case("family"))
        };
        match item.entries().into_iter().find(|(key, _)| is_family(*key)) {
            Some((_, family)) => family.choice(&families)?(item, ranges),
            None => item.reject(
                "`family` is missing",
                "add `family = \"character\"`, \"graphic\" or \"segment\"",
            ),
        }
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
            Self::Graphic(spec) => {
                write!(
                    f,
                    "graphic controller: {} × {} dots",
                    spec.segments, spec.commons
                )?;
                if let Some(time) = spec.power_up {
                    write!(f, "; supply set up within {time} of a reset")?;
                }
                writeln!(f)
            }
            Self::Segment(spec) => {
                let (segments, address) = (spec.segments, spec.i2c_address);
                writeln!(
                    f,
                    "segment driver: {segments} segments, I2C address 0x{address:02X} + SA0"
                )
            }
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
            .map(|key| fields.required(key).and_then(wait));
    let [internal_reset, init_third, init_four_bit] =
        ["internal-reset", "init-third", "init-four-bit"]
            .map(|key| fields.optional(key).and_then(wait));
    let power_on = (fields.required("power-on")).and_then(|item| item.per_supply(ranges, wait));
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
    let bits: [HeaderBit; 3] = exactly(item, |bit| bit.choice(&names))?;
    if !names.iter().all(|(_, bit)| bits.contains(bit)) {
        return item.reject("a bit is named twice", "name each of RW, RS0 and RS1 once");
    }
    Some(bits)
}

fn graphic(item: Item<'_>, _: usize) -> Option<ControllerSpec> {
    let fields = item.fields(&[
        "family",
        "commons",
        "segments",
        "bias",
        "highest-ratio",
        "regulator",
        "line-inversion",
        "booster",
        "power-up",
    ])?;
    let commons = count(&fields, "commons", 64, 1);
    let segments = count(&fields, "segments", 256, 1);
    let bias = fields.required("bias").and_then(|item| exactly(item, bias));
    let highest_ratio = (fields.required("highest-ratio")).and_then(|item| item.number(0..=7));
    let regulator = fields.optional("regulator").and_then(regulator);
    let [line_inversion, booster] = ["line-inversion", "booster"].map(|key| fields.flag(key));
    let power_up = fields.optional("power-up").and_then(wait);
    Some(ControllerSpec::Graphic(GraphicSpec {
        commons: commons?,
        segments: segments?,
        bias: bias?,
        highest_ratio: highest_ratio?,
        regulator,
        line_inversion,
        booster,
        power_up,
    }))
}

fn regulator(item: Item<'_>) -> Option<Regulator> {
    let fields = item.fields(&["reference", "steps", "ratios"])?;
    let reference = fields.required("reference").and_then(Item::parse);
    let steps = (fields.required("steps")).and_then(|item| item.number(64..=10_000));
    let ratios = (fields.required("ratios")).and_then(|item| item.each(|r| r.number(1.0..=20.0)));
    Some(Regulator {
        reference: reference?,
        steps: steps?,
        ratios: ratios?,
    })
}

fn segment(item: Item<'_>, _: usize) -> Option<ControllerSpec> {
    let fields = item.fields(&[
        "family",
        "segments",
        "i2c-address",
        "frame-rates",
        "serial-command-order",
        "i2c-data-order",
    ])?;
    let segments = count(&fields, "segments", 240, 8);
    let i2c_address = (fields.required("i2c-address")).and_then(|item| item.number(0x08..=0x76));
    let frame_rates = (fields.required("frame-rates")).and_then(|item| exactly(item, Item::parse));
    let order = |key, usual, other| {
        (fields.required(key)).and_then(|item| item.choice(&[(usual, true), (other, false)]))
    };
    let c0_first = order("serial-command-order", "C0 first", "C7 first");
    let highest_segment_first = order("i2c-data-order", "highest first", "lowest first");
    Some(ControllerSpec::Segment(SegmentSpec {
        segments: segments?,
        i2c_address: i2c_address?,
        frame_rates: frame_rates?,
        c0_first: c0_first?,
        highest_segment_first: highest_segment_first?,
    }))
}

/// A number of pins, which come in groups.
fn count(fields: &Fields<'_>, key: &str, most: usize, group: usize) -> Option<usize> {
    let item = fields.required(key)?;
    let count = item.number(group..=most)?;
    if !count.is_multiple_of(group) {
        let advice = format!("write a multiple of {group}");
        return item.reject(format!("these pins come in groups of {group}"), advice);
    }
    Some(count)
}

fn bias(item: Item<'_>) -> Option<u32> {
    let denominator = item.text()?.trim().strip_prefix("1/");
    (denominator.and_then(|text| text.parse().ok()))
        .filter(|bias| (2..=16).contains(bias))
        .or_else(|| item.reject("this is no bias", "write one from \"1/2\" to \"1/16\""))
}

fn wait(item: Item<'_>) -> Option<Seconds> {
    let time: Seconds = item.parse()?;
    if time <= Seconds::default() {
        return item.reject("a wait is longer than 0", "write a time such as \"37 µs\"");
    }
    Some(time)
}

fn exactly<'a, T, const N: usize>(
    item: Item<'a>,
    read: impl FnMut(Item<'a>) -> Option<T>,
) -> Option<[T; N]> {
    (item.each(read)?.try_into().ok())
        .or_else(|| item.reject(format!("expected {N} values"), "write them as a list"))
}
