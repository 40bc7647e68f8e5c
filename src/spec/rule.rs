//! One row of a datasheet: its checks and its limits.

use super::syntax::Names;
use super::{Check, CheckKind, Fields, Item, NetId, PerSupply};
use crate::report::{Bounds, Unit};
use crate::units::{Hertz, Seconds, parse_percent, to_float};
use crate::verdict::Limit;

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub id: String,
    pub name: String,
    pub checks: Vec<Check>,
    /// The checks as they were written.
    pub text: String,
    pub limits: Limits,
    pub advisory: bool,
    pub assumed: Option<String>,
    pub note: Option<String>,
    /// Set where the rule applies only with, or only without, an external clock.
    pub external_clock: Option<bool>,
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
        }
    }

    /// In the rule's own unit.
    pub fn bounds(&self, range: usize) -> Bounds {
        let [min, max] = match self {
            Self::Time(ends) => ends.at(range).map(|end| end.map(Seconds::as_ns)),
            Self::Frequency(ends) => ends.at(range).map(|end| end.map(Hertz::as_hz)),
            Self::Percent(ends) => ends.at(range),
        };
        Bounds { min, max }
    }

    /// As times: a frequency is judged on its period.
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
            Self::Percent(_) => Limit::default(),
        }
    }

    fn read(fields: &Fields<'_>, kind: Option<CheckKind>, ranges: usize) -> Option<Self> {
        let first = fields.optional("min").or(fields.optional("max"))?;
        let first = first.list().first().and_then(|item| item.text());
        let first = first.unwrap_or_default().trim().to_lowercase();
        // Where the check has a mistake, the limit's own unit tells what it is.
        match kind {
            Some(CheckKind::Period) | None if first.ends_with("hz") => {
                Ends::read(fields, ranges, |item| item.parse()).map(Self::Frequency)
            }
            _ if kind.map_or(first.ends_with('%'), |kind| kind == CheckKind::Duty) => {
                let percent = |item: Item<'_>| item.parse_with(parse_percent).map(to_float);
                Ends::read(fields, ranges, percent).map(Self::Percent)
            }
            _ => Ends::read(fields, ranges, |item| item.parse()).map(Self::Time),
        }
    }
}

impl Rule {
    pub fn nets(&self) -> impl Iterator<Item = NetId> {
        self.checks.iter().flat_map(Check::nets)
    }

    pub(super) fn read(
        key: Item<'_>,
        item: Item<'_>,
        names: &mut Names<'_>,
        ranges: usize,
    ) -> Option<Self> {
        let fields = item.fields(&[
            "name", "check", "min", "max", "advisory", "assumed", "note", "clock",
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
        let id = key.text()?.trim().to_owned();
        Some(Self {
            name: fields.optional_text("name").unwrap_or(id.clone()),
            id,
            advisory: fields.flag("advisory") || kind == Some(CheckKind::Spike),
            assumed: fields.optional_text("assumed"),
            note: fields.optional_text("note"),
            external_clock: clock
                .and_then(|c| c.choice(&[("external", true), ("internal", false)])),
            checks: checks?,
            text: written?.each(Item::text)?.join("; "),
            limits: limits?,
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
