//! A chip's memories, and how data goes in and out of them.

use std::ops::Range;

use super::expression::{Expression, MAX_AXES, Slot};
use super::pattern::{Pattern, ones};
use super::scope::{Reach, Scope};
use crate::spec::item::Item;
use crate::units::text::suggest;

/// Of all the memories of one chip. A panel of 1024 × 1024 dots fits.
pub(super) const MAX_CELLS: usize = 1 << 20;
/// The names of a colour cell's bytes, from the lowest.
const CHANNELS: [&str; 3] = ["B", "G", "R"];

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Memory {
    pub name: String,
    /// The name and the size of each.
    pub axes: Vec<(String, usize)>,
    /// The cell that data goes to, with one expression for each axis.
    pub at: Vec<Expression>,
    /// The bits that this cell has. Data for a cell with none is dropped.
    pub mask: Expression,
    /// The bits of a cell that any row writes.
    pub written_bits: u32,
    /// Whether a cell is 0xRRGGBB.
    pub is_colour: bool,
    /// Whether data outside it breaks `address-range`.
    pub is_guarded: bool,
}

impl Memory {
    pub(super) fn read(name: &str, item: Item<'_>, scope: &Scope<'_>) -> Option<Self> {
        let fields = item.fields(&["size", "at", "mask", "colour", "outside"])?;
        let size = fields.required("size")?;
        let keys = size.at_most(MAX_AXES, size.entries())?;
        let names: Vec<&str> = keys.iter().filter_map(|(key, _)| key.text()).collect();
        for (key, _) in fields.optional("at").map(Item::entries).unwrap_or_default() {
            if let Some(axis) = key.text().filter(|axis| !names.contains(axis)) {
                key.reject::<()>(
                    format!("unknown axis `{axis}`"),
                    suggest(axis, names.clone()),
                );
            }
        }
        let axis = |&(key, size): &(Item<'_>, Item<'_>)| {
            let (name, size) = (key.text()?, scope.count(size, 1, MAX_CELLS as i64));
            let at = match fields.optional("at").and_then(|at| at.get(name)) {
                Some(item) => scope.expression(item, Reach::Registers),
                None => scope.whole_register(key).map(Expression::Slot),
            };
            Some(((name.to_owned(), size?), at?))
        };
        let axes: Vec<_> = keys.iter().map(axis).collect();
        let mask = match fields.optional("mask") {
            Some(item) => scope.expression(item, Reach::Registers),
            None => Some(Expression::number(u32::MAX)),
        };
        let outside = fields.optional("outside");
        let outside = outside.and_then(|item| item.choice(&[("fault", true), ("ignored", false)]));
        let (axes, at) = axes.into_iter().collect::<Option<_>>()?;
        Some(Self {
            name: name.to_owned(),
            axes,
            at,
            mask: mask?,
            written_bits: 0,
            is_colour: fields.flag("colour"),
            is_guarded: outside.unwrap_or(true),
        })
    }

    pub fn cells(&self) -> usize {
        (self.axes.iter()).fold(1, |cells, (_, size)| cells.saturating_mul(*size))
    }

    /// The index of a cell, if it exists. The first axis runs fastest.
    #[inline]
    pub fn index(&self, place: &[i64]) -> Option<usize> {
        let mut axes = self.axes.iter().zip(place).rev();
        axes.try_fold(0, |index, (&(_, size), &at)| {
            (0..size as i64)
                .contains(&at)
                .then(|| index * size + at as usize)
        })
    }
}

/// What a `write` or a `read` row does with data.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Access {
    pub memory: usize,
    /// The cells that the stream of bits is cut into, in turn.
    pub cycle: Vec<Pattern>,
    /// Each wraps into the next.
    pub steps: Vec<Step>,
    /// The axes along which the steps move.
    pub moving: Vec<usize>,
    /// Whether a read returns what the read before it fetched.
    pub lags: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Step {
    pub counter: Slot,
    /// The first and the last value; `None` for one that counts on without end.
    pub window: Option<[Expression; 2]>,
    /// Whether it stays at the last value.
    pub stops: bool,
}

impl Access {
    pub(super) fn read(
        item: Item<'_>,
        step: Option<Item<'_>>,
        lags: bool,
        (scope, memories): (&Scope<'_>, &[Memory]),
    ) -> Option<Self> {
        let (text, mut named) = (item.text()?, None);
        let mut resolve = |part: Range<usize>| {
            let name = &text[part.clone()];
            let channel = CHANNELS.iter().position(|channel| *channel == name);
            let is_meant = |m: &Memory| m.name == name || m.is_colour && channel.is_some();
            match memories.iter().position(is_meant) {
                Some(memory) if *named.get_or_insert(memory) == memory => {
                    Some(channel.unwrap_or(0))
                }
                Some(_) => item.reject_part(part, "a row has one memory", "write a row for each"),
                None => {
                    let advice = suggest(name, memories.iter().map(|m| m.name.as_str()));
                    item.reject_part(part, format!("unknown memory `{name}`"), advice)
                }
            }
        };
        let mut cycle = Pattern::read_all(item, ';', &mut resolve)?;
        let Some(index) = named else {
            return item.reject("this names no memory", "write it as `RAM[7:0]`");
        };
        let memory = &memories[index];
        for field in cycle.iter_mut().flat_map(|pattern| &mut pattern.fields) {
            if memory.is_colour && field.mask() & !ones(8) != 0 {
                return item.reject("a colour has bits 7 to 0", "write it as `R[7:3]`");
            }
            field.low += 8 * field.target as u8 * u8::from(memory.is_colour);
        }
        let steps = step.map_or(Some(Vec::new()), |item| Step::read_all(item, scope, memory))?;
        let moves = |&axis: &usize| {
            let slots = memory.at[axis].slots();
            steps.iter().any(|step| slots.contains(&step.counter))
        };
        Some(Self {
            memory: index,
            moving: (0..memory.at.len()).filter(moves).collect(),
            cycle,
            steps,
            lags,
        })
    }
}

impl Step {
    /// `column`, `column stop`, `column free` or `column left..right, page top..bottom`.
    fn read_all(item: Item<'_>, scope: &Scope<'_>, memory: &Memory) -> Option<Vec<Self>> {
        let (mut steps, mut start) = (Vec::new(), 0);
        for part in item.text()?.split(',').take(MAX_AXES + 1) {
            let first = start + part.len() - part.trim_start().len();
            steps.push(Self::read(
                item,
                first..first + part.trim().len(),
                scope,
                memory,
            )?);
            start += part.len() + 1;
        }
        item.at_most(MAX_AXES, steps)
    }

    fn read(item: Item<'_>, part: Range<usize>, scope: &Scope<'_>, of: &Memory) -> Option<Self> {
        let text = &item.text()?[part.clone()];
        let name = text.split(' ').next().unwrap_or_default();
        let counter = scope.register(item, part.start..part.start + name.len())?;
        let rest = &text[name.len()..];
        let (rest, stops) = rest
            .strip_suffix(" stop")
            .map_or((rest, false), |r| (r, true));
        let start = part.start + name.len();
        let axis = of.axes.iter().find(|(axis, _)| axis == name);
        let window = match (rest.split_once(".."), rest.trim(), axis) {
            (Some((first, _)), ..) => {
                let ends = [
                    start..start + first.len(),
                    start + first.len() + 2..start + rest.len(),
                ];
                let [first, last] = ends.map(|part| scope.part(item, part, Reach::Registers));
                Some([first?, last?])
            }
            (None, "free", _) => None,
            (None, "", Some((_, size))) => Some([0, *size as u32 - 1].map(Expression::number)),
            _ => {
                let advice =
                    "write an axis of the memory, or a register and a window such as `0..127`";
                return item.reject_part(part, "this step has no end", advice);
            }
        };
        Some(Self {
            counter,
            window,
            stops,
        })
    }
}
