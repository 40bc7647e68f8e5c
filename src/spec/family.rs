//! `family = "graphic"` and `"segment"`: a command table from `specs/families`, sized by a few keys.

use super::item::{Fields, Item};
use super::problem::{Problems, Source};
use super::tree::Node;
use crate::units::{Hertz, Volts};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Family {
    Character,
    Graphic,
    Segment,
}

impl Family {
    pub const ALL: [(&str, Self); 3] = [
        ("character", Self::Character),
        ("graphic", Self::Graphic),
        ("segment", Self::Segment),
    ];

    pub fn of(controller: Item<'_>) -> Option<Self> {
        controller.get("family")?.choice(&Self::ALL)
    }

    /// The keys that size its table.
    pub fn keys(self) -> &'static [&'static str] {
        match self {
            Self::Character => &[],
            Self::Graphic => &[
                "family",
                "commons",
                "segments",
                "bias",
                "highest-ratio",
                "regulator",
                "line-inversion",
                "booster",
                "power-up",
            ],
            Self::Segment => &[
                "family",
                "segments",
                "i2c-address",
                "frame-rates",
                "serial-command-order",
                "i2c-data-order",
            ],
        }
    }

    fn table(self) -> Option<Source> {
        let (name, text) = match self {
            Self::Character => return None,
            Self::Graphic => (
                "family graphic",
                include_str!("../../specs/families/graphic.toml"),
            ),
            Self::Segment => (
                "family segment",
                include_str!("../../specs/families/segment.toml"),
            ),
        };
        Some(Source::new(name, text))
    }

    /// Its keys as the TOML that its table expects; `None` after a mistake in one.
    pub fn constants(self, controller: Item<'_>) -> Option<String> {
        let fields = controller.fields(&[self.keys(), &super::table::KEYS].concat())?;
        match self {
            Self::Character => None,
            Self::Graphic => graphic(&fields),
            Self::Segment => segment(&fields),
        }
    }
}

/// Lays a spec over its family's table, so that it can change any row.
pub(super) fn lay_under(root: Node, sources: &mut Vec<Source>, problems: &Problems) -> Node {
    let layers = Item::new(&root, problems)
        .get("controller")
        .and_then(|controller| {
            let family = Family::of(controller)?;
            let table = family.table()?;
            Some([
                Source::new("[controller]", &family.constants(controller)?),
                table,
            ])
        });
    layers.into_iter().flatten().fold(root, |root, source| {
        let layer = Node::parse(&source.text, sources.len(), problems);
        sources.push(source);
        match layer {
            Some(layer) => root.over(layer),
            None => root,
        }
    })
}

fn graphic(fields: &Fields<'_>) -> Option<String> {
    let commons = count(fields, "commons", 64, 1);
    let segments = count(fields, "segments", 256, 1);
    let biases = fields
        .required("bias")
        .and_then(|item| item.exactly::<_, 2>(bias));
    let highest_ratio = (fields.required("highest-ratio")).and_then(|item| item.number(0..=7));
    let regulator = (fields.optional("regulator")).map_or(Some(String::new()), regulator);
    let [line_inversion, booster] = ["line-inversion", "booster"].map(|key| fields.flag(key));
    let power_up = fields
        .optional("power-up")
        .filter(|item| item.wait().is_some());
    let power_up = (power_up.and_then(Item::text)).map_or(String::new(), |time| {
        let time = time.split_whitespace().collect::<Vec<_>>().join(" ");
        format!("[controller.protocol.power-up]\nwithin = '{time}'")
    });
    Some(format!(
        "[controller.values]\ncommons = {}\nsegments = {}\nbiases = {:?}\nhighest_ratio = {}\n\
         has_line_inversion = {line_inversion}\nhas_booster = {booster}\n{}\n{power_up}",
        commons?, segments?, biases?, highest_ratio?, regulator?
    ))
}

fn regulator(item: Item<'_>) -> Option<String> {
    let fields = item.fields(&["reference", "steps", "ratios"])?;
    let reference: Option<Volts> = fields.required("reference").and_then(Item::parse);
    let steps = (fields.required("steps")).and_then(|item| item.number(64..=10_000));
    let ratios = (fields.required("ratios")).and_then(|item| item.each(|r| r.number(1.0..=20.0)));
    let (reference, steps, ratios) = (reference?.0, steps?, ratios?);
    Some(format!(
        "reference = '{reference:.9}'\nsteps = {steps}\nratios = {ratios:?}"
    ))
}

fn segment(fields: &Fields<'_>) -> Option<String> {
    let segments = count(fields, "segments", 240, 8);
    let rates =
        (fields.required("frame-rates")).and_then(|item| item.exactly::<Hertz, 4>(Item::parse));
    let is_lowest_first = order(
        fields.required("i2c-data-order"),
        "highest first",
        "lowest first",
    );
    fields.required("i2c-address").and_then(i2c_address)?;
    command_is_lsb_first(fields.required("serial-command-order"))?;
    Some(format!(
        "[controller.values]\nsegments = {}\nframe_rates = {:?}\nlowest_first = {}",
        segments?,
        rates?.map(Hertz::as_hz),
        is_lowest_first?
    ))
}

/// A segment driver's address with SA0 low.
pub(super) fn i2c_address(item: Item<'_>) -> Option<u8> {
    item.number(0x08..=0x76)
}

pub(super) fn command_is_lsb_first(item: Option<Item<'_>>) -> Option<bool> {
    order(item, "C0 first", "C7 first").map(|is_c7_first| !is_c7_first)
}

/// Whether it is not the `usual` one.
fn order(item: Option<Item<'_>>, usual: &str, other: &str) -> Option<bool> {
    item?.choice(&[(usual, false), (other, true)])
}

/// A number of pins, which come in groups.
pub(super) fn count(fields: &Fields<'_>, key: &str, most: usize, group: usize) -> Option<usize> {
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
