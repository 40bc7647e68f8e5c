//! The `[drive]` section: a chip's COMs and SEGs, its levels, and the modes that it can scan in.

use std::fmt;

use super::item::{Fields, Item};
use super::{Oscillator, SupplyRange};
use crate::model::{Bias, Duty, MAX_COLUMNS, MAX_DUTY, Waveform};
use crate::units::text::{Table, either, printable};
use crate::units::{Hertz, Volts};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct DriveSpec {
    /// Whether the top rail is VDD. If not, the bottom one is ground.
    pub hangs_from_vdd: bool,
    pub first_pin: u32,
    /// How many COMs have a number.
    pub coms: u32,
    /// Whether one more, `COMS`, scans the last line.
    pub indicator: bool,
    pub segs: u32,
    /// How many SEGs there can be with extension drivers or a cascade.
    pub max_segs: u32,
    /// The six taps of the bias ladder, from the bottom up.
    pub level_names: [Option<String>; 6],
    /// The first is in force after a reset.
    pub waveforms: Vec<Waveform>,
    /// The largest N of `lines:N`; 0 without line inversion.
    pub inversion_lines: u32,
    pub tolerance: Option<Volts>,
    /// The range of the LCD supply.
    pub vlcd: Option<SupplyRange>,
    /// The nominal frame rates that a command can choose. The first is in force after a reset.
    /// Empty if the duty sets the rate.
    pub frame_rates: Vec<Hertz>,
    /// Why the waveforms are assumed.
    pub assumed: Option<String>,
    pub modes: Vec<DriveMode>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct DriveMode {
    pub duty: Duty,
    /// The first is in force after a reset.
    pub biases: Vec<Bias>,
    /// The oscillator at this duty, if it is not the spec's.
    pub oscillator: Option<Oscillator>,
    /// Cycles of the oscillator in a frame.
    pub clocks: u32,
    /// Cycles of an external clock in a frame.
    pub external_clocks: u32,
    /// For each COM beyond the duty, the row that it repeats. A COM without an entry is never
    /// selected.
    pub spare_rows: Vec<u32>,
}

impl DriveSpec {
    pub(super) fn read(item: Item<'_>) -> Option<Self> {
        let fields = item.fields(&[
            "rail",
            "first_pin",
            "coms",
            "indicator",
            "segs",
            "max_segs",
            "levels",
            "waveforms",
            "inversion_lines",
            "tolerance",
            "vlcd",
            "frame_rates",
            "assumed",
            "modes",
        ])?;
        let rails = [("ground", false), ("vdd", true)];
        let hangs_from_vdd = or_default(&fields, "rail", false, |item| item.choice(&rails));
        let first_pin = or_default(&fields, "first_pin", 1, |item| item.number(0..=1));
        let coms = fields
            .required("coms")
            .and_then(|item| item.number(1..=MAX_DUTY));
        let indicator = fields.flag("indicator");
        let segs = fields
            .required("segs")
            .and_then(|item| item.number(1..=MAX_COLUMNS));
        let fewest = segs.unwrap_or(1);
        let max_segs = or_default(&fields, "max_segs", fewest, |item| {
            item.number(fewest..=MAX_COLUMNS)
        });
        let level_names = or_default(&fields, "levels", Default::default(), level_names);
        let waveforms = fields
            .required("waveforms")
            .and_then(|item| some(item, Item::parse));
        let inversion_lines = or_default(&fields, "inversion_lines", 0, |item| {
            item.number(0..=MAX_DUTY)
        });
        let tolerance = or_default(&fields, "tolerance", None, |item| tolerance(item).map(Some));
        let frame_rates = or_default(&fields, "frame_rates", Vec::new(), |item| {
            some(item, Item::parse)
        });
        let vlcd = (fields.optional("vlcd")).and_then(|item| item.parse_with(SupplyRange::parse));
        let assumed = fields.optional_text("assumed");
        let lines = coms.map_or(MAX_DUTY, |coms| coms + u32::from(indicator));
        let modes = (fields.required("modes"))
            .and_then(|item| DriveMode::read_all(item, lines, first_pin.unwrap_or(1)));
        Some(Self {
            hangs_from_vdd: hangs_from_vdd?,
            first_pin: first_pin?,
            coms: coms?,
            indicator,
            segs: segs?,
            max_segs: max_segs?,
            level_names: level_names?,
            waveforms: waveforms?,
            inversion_lines: inversion_lines?,
            tolerance: tolerance?,
            frame_rates: frame_rates?,
            vlcd,
            assumed,
            modes: modes?,
        })
    }

    pub fn mode(&self, duty: Duty) -> Option<&DriveMode> {
        self.modes.iter().find(|mode| mode.duty == duty)
    }

    pub fn waveforms_in_words(&self) -> String {
        let mut waveforms: Vec<String> = self.waveforms.iter().map(|w| w.in_words()).collect();
        if self.inversion_lines > 0 {
            waveforms.push(format!("lines:1 to lines:{}", self.inversion_lines));
        }
        either(&waveforms)
    }

    pub fn has_waveform(&self, waveform: Waveform) -> bool {
        self.waveforms.contains(&waveform)
            || matches!(waveform, Waveform::Lines(lines) if lines <= self.inversion_lines)
    }
}

/// The table that `wavelint spec show` prints.
impl fmt::Display for DriveSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (coms, segs) = (self.coms + u32::from(self.indicator), self.segs);
        writeln!(
            f,
            "drive: {coms} COM × {segs} SEG, {}",
            self.waveforms_in_words()
        )?;
        (self.vlcd.iter()).try_for_each(|range| writeln!(f, "LCD supply: {range}"))?;
        let mut table = Table::new(&["duty", "bias", "clocks a frame"]);
        for mode in &self.modes {
            table.row([
                mode.duty.to_string(),
                either(&mode.biases),
                mode.clocks.to_string(),
            ]);
        }
        write!(f, "{table}")?;
        (self.assumed.iter())
            .try_for_each(|why| writeln!(f, "  * the waveform is assumed: {}", printable(why)))
    }
}

impl DriveMode {
    fn read_all(item: Item<'_>, lines: u32, first_pin: u32) -> Option<Vec<Self>> {
        let mut duties = Vec::new();
        some(item, |item| {
            let mode = Self::read(item, first_pin)?;
            if mode.duty.0 > lines {
                let message = format!("{} duty with only {lines} COMs", mode.duty);
                return item.reject(message, "correct the duty, or `coms`");
            }
            if duties.contains(&mode.duty) {
                return item.reject(
                    "this duty is given twice",
                    "list all its biases in one mode",
                );
            }
            duties.push(mode.duty);
            Some(mode)
        })
    }

    fn read(item: Item<'_>, first_pin: u32) -> Option<Self> {
        let fields = item.fields(&[
            "duty",
            "bias",
            "oscillator",
            "clocks",
            "external_clocks",
            "spare_coms",
        ])?;
        let duty: Option<Duty> = fields.required("duty").and_then(Item::parse);
        let is_static = duty == Some(Duty(1));
        let bias = |item: Item<'_>| match item.parse()? {
            bias if duty.is_none() || is_static == (bias == Bias(1)) => Some(bias),
            _ => item.reject(
                "this bias does not go with the duty",
                "static drive alone has no bias",
            ),
        };
        let biases = match fields.optional("bias") {
            None if is_static => Some(vec![Bias(1)]),
            _ => fields.required("bias").and_then(|item| some(item, bias)),
        };
        let count = |item: Item<'_>| item.number(1..=u32::MAX);
        let clocks = fields.required("clocks").and_then(count);
        let external_clocks = or_default(&fields, "external_clocks", clocks.unwrap_or(1), count);
        let used = first_pin..=first_pin + duty.map_or(MAX_DUTY, |duty| duty.0) - 1;
        let row = |item: Item<'_>| Some(item.number(used.clone())? - first_pin);
        let spare_rows = or_default(&fields, "spare_coms", Vec::new(), |item| item.each(row));
        Some(Self {
            oscillator: fields.optional("oscillator").and_then(Oscillator::read),
            duty: duty?,
            biases: biases?,
            clocks: clocks?,
            external_clocks: external_clocks?,
            spare_rows: spare_rows?,
        })
    }
}

fn or_default<'a, T>(
    fields: &Fields<'a>,
    key: &str,
    default: T,
    read: impl FnOnce(Item<'a>) -> Option<T>,
) -> Option<T> {
    fields.optional(key).map_or(Some(default), read)
}

/// A list that is not empty.
fn some<'a, T>(item: Item<'a>, read: impl FnMut(Item<'a>) -> Option<T>) -> Option<Vec<T>> {
    let values = item.each(read)?;
    if values.is_empty() {
        item.reject("the list is empty", "give at least one")
    } else {
        Some(values)
    }
}

fn tolerance(item: Item<'_>) -> Option<Volts> {
    let volts: Volts = item.parse()?;
    if volts.0 > 0.0 {
        Some(volts)
    } else {
        item.reject("not above 0 V", "write it as \"0.3 V\"")
    }
}

fn level_names(item: Item<'_>) -> Option<[Option<String>; 6]> {
    let names = item.each(|name| Some(Some(name.text()?.to_owned())))?;
    if let [bottom, top] = &names[..] {
        return Some([bottom.clone(), None, None, None, None, top.clone()]);
    }
    let advice = "name the two rails, or all six levels, from the bottom up";
    names
        .try_into()
        .ok()
        .or_else(|| item.reject("neither two names nor six", advice))
}
