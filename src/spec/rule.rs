//! One row of a datasheet: its checks and its limits.

use super::syntax::Names;
use super::{Check, CheckKind, Fields, Item, NetId, PerSupply};
use crate::model::{Bounds, Limit, OWN_RULES, Unit};
use crate::units::{Hertz, Seconds, Volts, parse_percent, tidy, to_float};

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub id: String,
    pub name: String,
    pub checks: Vec<Check>,
    /// The checks as they were written.
    pub text: String,
    pub limits: Limits,
    /// The supply at which the limits hold as written. At another, they scale with it.
    pub scales_from: Option<Volts>,
    pub advisory: bool,
    pub assumed: Option<String>,
    pub note: Option<String>,
    pub caution: Option<Caution>,
    /// Set where the rule applies only with, or only without, an external clock.
    pub external_clock: Option<bool>,
}

/// A remark on values that meet the limit, and are yet too short for some devices.
#[derive(Clone, Debug)]
pub(crate) struct Caution {
    pub below: Seconds,
    pub remark: String,
}

impl Caution {
    fn read(item: Item<'_>) -> Option<Self> {
        let fields = item.fields(&["below", "remark"])?;
        let below = fields.required("below").and_then(Item::parse);
        let remark = fields.required("remark")?.text()?.to_owned();
        Some(Self {
            below: below?,
            remark,
        })
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Ends<T> {
    min: Option<PerSupply<T>>,
    max: Option<PerSupply<T>>,
}

#[derive(Clone, Debug)]
pub(crate) enum Limits {
    Time(Ends<Seconds>),
    Frequency(Ends<Hertz>),
    Percent(Ends<f64>),
    Voltage(Ends<Volts>),
}

impl<T: Copy + PartialOrd> Ends<T> {
    fn at(&self, range: usize) -> [Option<T>; 2] {
        [&self.min, &self.max].map(|end| end.as_ref().map(|end| end.at(range)))
    }

    fn read(fields: &Fields<'_>, ranges: usize, parse: fn(Item<'_>) -> Option<T>) -> Option<Self> {
        let [min, max] = ["min", "max"].map(|key| match fields.optional(key) {
            Some(item) => item.per_supply(ranges, parse).map(Some),
            None => Some(None),
        });
        let (min, max) = (min?, max?);
        let ends = Self { min, max };
        let is_backwards = |range| matches!(ends.at(range), [Some(min), Some(max)] if min > max);
        if (0..ranges.max(1)).any(is_backwards) {
            return (fields.optional("min")?)
                .reject("`min` is above `max`", "nothing can meet this");
        }
        Some(ends)
    }
}

impl Limits {
    pub fn unit(&self) -> Unit {
        match self {
            Self::Time(_) => Unit::Nanoseconds,
            Self::Frequency(_) => Unit::Hertz,
            Self::Percent(_) => Unit::Percent,
            Self::Voltage(_) => Unit::Volts,
        }
    }

    /// In the rule's own unit.
    pub fn bounds(&self, range: usize) -> Bounds {
        let [min, max] = match self {
            Self::Time(ends) => ends.at(range).map(|end| end.map(Seconds::as_ns)),
            Self::Frequency(ends) => ends.at(range).map(|end| end.map(Hertz::as_hz)),
            Self::Percent(ends) => ends.at(range),
            Self::Voltage(ends) => ends.at(range).map(|end| end.map(|Volts(volts)| volts)),
        };
        Bounds { min, max }
    }

    /// The lowest and the highest frequency, if this is a frequency limit with both ends.
    pub fn frequencies(&self, range: usize) -> Option<[Hertz; 2]> {
        let Self::Frequency(ends) = self else {
            return None;
        };
        let [min, max] = ends.at(range);
        Some([min?, max?])
    }

    /// The limits as times. A frequency limit becomes a limit on the period.
    pub fn times(&self, range: usize) -> Limit {
        match self {
            Self::Time(ends) => {
                let [min, max] = ends.at(range);
                Limit { min, max }
            }
            Self::Frequency(ends) => {
                let [max, min] = ends.at(range).map(|end| end.map(Hertz::period));
                Limit { min, max }
            }
            Self::Percent(_) | Self::Voltage(_) => Limit::default(),
        }
    }

    fn read(fields: &Fields<'_>, kind: Option<CheckKind>, ranges: usize) -> Option<Self> {
        let ends = ["min", "max"]
            .into_iter()
            .filter_map(|key| fields.optional(key));
        let written: Vec<&str> = ends.flat_map(Item::list).filter_map(Item::text).collect();
        let is_frequency = |text: &&str| {
            text.trim().to_lowercase().ends_with("hz")
                || text.trim().ends_with(['k', 'K', 'M', 'G'])
        };
        let is_percent = written.iter().any(|text| text.trim().ends_with('%'));
        let is_voltage = written.iter().any(|text| text.trim().ends_with('V'));
        // If the check itself is invalid, go by the unit of the limit.
        match kind {
            Some(CheckKind::Period) | None if written.iter().any(is_frequency) => {
                Ends::read(fields, ranges, |item| item.parse()).map(Self::Frequency)
            }
            _ if kind.map_or(is_percent, |kind| kind == CheckKind::Duty) => {
                Ends::read(fields, ranges, read_duty).map(Self::Percent)
            }
            _ if kind.map_or(is_voltage, CheckKind::is_on_voltages) => {
                Ends::read(fields, ranges, |item| item.parse()).map(Self::Voltage)
            }
            Some(
                CheckKind::Floating
                | CheckKind::Width
                | CheckKind::Period
                | CheckKind::Slope
                | CheckKind::Spike,
            ) => Ends::read(fields, ranges, read_length).map(Self::Time),
            _ => Ends::read(fields, ranges, |item| item.parse()).map(Self::Time),
        }
    }
}

fn read_duty(item: Item<'_>) -> Option<f64> {
    let percent = to_float(item.parse_with(parse_percent)?);
    if !(0.0..=100.0).contains(&percent) {
        return item.reject("no duty can be this", "write 0 % to 100 %");
    }
    Some(percent)
}

fn read_length(item: Item<'_>) -> Option<Seconds> {
    let length: Seconds = item.parse()?;
    if length < Seconds::default() {
        return item.reject(
            "what this check measures is never negative",
            "remove the sign",
        );
    }
    Some(length)
}

/// Reads a rule's id. It must be usable in `--allow` and `--require`, and not be a built-in rule's.
fn read_id(key: Item<'_>) -> Option<String> {
    let id = key.text()?.trim();
    if id.is_empty() || id.contains(',') {
        return key.reject(
            format!("`{id}` cannot be a rule's id"),
            "write a symbol such as tSU",
        );
    }
    if OWN_RULES.iter().any(|own| own.eq_ignore_ascii_case(id)) {
        return key.reject(
            format!("every report has a rule `{id}` of its own"),
            "rename this one",
        );
    }
    Some(id.to_owned())
}

impl Rule {
    pub fn nets(&self) -> impl Iterator<Item = NetId> {
        self.checks.iter().flat_map(Check::nets)
    }

    /// The limits in one of the supply ranges, and at `vdd` if they scale with it.
    pub fn bounds(&self, range: usize, vdd: Option<Volts>) -> Bounds {
        let Bounds { min, max } = self.limits.bounds(range);
        let [min, max] = match vdd.zip(self.scales_from) {
            Some((vdd, from)) => [min, max].map(|end| end.map(|end| tidy(end * vdd.0 / from.0))),
            None => [min, max],
        };
        Bounds { min, max }
    }

    pub(super) fn read(
        key: Item<'_>,
        item: Item<'_>,
        names: &mut Names<'_>,
        ranges: usize,
    ) -> Option<Self> {
        let fields = item.fields(&[
            "name",
            "check",
            "min",
            "max",
            "advisory",
            "assumed",
            "note",
            "caution",
            "clock",
            "scales-from",
        ])?;
        let written = fields.required("check");
        let checks = written.and_then(|list| read_checks(list, names));
        let kind = checks.as_ref().map(|checks| checks[0].kind);
        if !fields.has("min") && !fields.has("max") {
            key.reject::<()>("this rule has no limit", "add `min`, `max` or both");
        } else if kind == Some(CheckKind::Spike) && !fields.has("max") {
            key.reject::<()>(
                "a spike has no `max`",
                "give the widest that the chip ignores",
            );
        }
        let limits = Limits::read(&fields, kind, ranges);
        let clock = fields.optional("clock");
        let scales_from = fields
            .optional("scales-from")
            .and_then(|item| match item.parse()? {
                _ if kind.is_some_and(|kind| kind != CheckKind::Slope) => item.reject(
                    "only `rise` and `fall` scale with the supply",
                    "list a limit for each supply range",
                ),
                Volts(..=0.0) => item.reject("this is no supply", "write one such as \"5.5 V\""),
                volts => Some(volts),
            });
        let id = read_id(key);
        Some(Self {
            advisory: fields.flag("advisory") || kind == Some(CheckKind::Spike),
            assumed: fields.optional_text("assumed"),
            note: fields.optional_text("note"),
            caution: fields.optional("caution").and_then(Caution::read),
            external_clock: clock
                .and_then(|c| c.choice(&[("external", true), ("internal", false)])),
            name: fields.optional_text("name").or(id.clone())?,
            id: id?,
            checks: checks?,
            text: written?.each(Item::text)?.join("; "),
            limits: limits?,
            scales_from,
        })
    }
}

fn read_checks(list: Item<'_>, names: &mut Names<'_>) -> Option<Vec<Check>> {
    const MAX_CHECKS: usize = 64;
    let checks = list.each(|item| names.check(item))?;
    match checks.first() {
        None => list.reject(
            "this list is empty",
            "write a check such as \"width(posedge E)\"",
        ),
        Some(_) if checks.len() > MAX_CHECKS => {
            let message = format!("this rule has more checks than the limit of {MAX_CHECKS}");
            list.reject(message, "split it into several")
        }
        Some(first) if checks.iter().any(|check| check.kind != first.kind) => list.reject(
            "these checks are of different kinds",
            "give each kind its own rule",
        ),
        Some(_) => Some(checks),
    }
}
