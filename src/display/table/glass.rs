//! What one chip puts on its pins, and how the viewer sees that.

use std::borrow::Cow;

use super::per_dot::PerDot;
use super::state::{AtDot, Ram, Registers};
use crate::display::picture::{Dot, Dots};
use crate::model::Technology;
use crate::spec::table::{CommandTable, Expression, MAX_EDGE, ScreenSpec, TextSpec, Value, X, Y};

/// All that one chip's dots depend on.
pub(super) struct ChipState<'a> {
    pub registers: Registers,
    pub at_first_write: Option<Registers>,
    pub rams: Cow<'a, [Ram]>,
    pub is_blank: bool,
}

impl ChipState<'_> {
    pub fn into_owned(self) -> ChipState<'static> {
        ChipState {
            rams: Cow::Owned(self.rams.into_owned()),
            ..self
        }
    }
}

pub(super) struct Glass {
    /// A row for each COM, and a column for each SEG.
    pub pins: Dots,
    pub picture: Dots,
    /// Whether the first SEG and the first COM lie at the far end of the picture, across and down.
    pub starts_far: [bool; 2],
    pub text: Option<Vec<String>>,
    /// The assumptions that the dots rest on.
    pub assumed: u64,
}

/// The most that an edge of the screen can be.
pub(super) fn longest(table: &CommandTable, edge: &Expression) -> usize {
    let mut most = 0;
    let tried = table.in_any_state(&edge.slots(), |state| {
        most = most.max(edge.value(state).if_known().unwrap_or(0));
        false
    });
    tried.map_or(MAX_EDGE, |_| (most as usize).min(MAX_EDGE))
}

/// The screen's expressions under one state of the registers.
struct Mapping<'a> {
    at: AtDot<'a>,
    spec: &'a ScreenSpec,
}

impl Mapping<'_> {
    fn edges(&self, edges: &[Expression; 2]) -> [usize; 2] {
        edges
            .each_ref()
            .map(|edge| match edge.value(&self.at).if_known() {
                Some(length) => length.clamp(0, MAX_EDGE as i64) as usize,
                None => longest(self.at.table, edge),
            })
    }

    /// Also gives the assumptions by which it has been simplified.
    fn simplified(&self, expression: &Expression) -> (Expression, u64) {
        let mut assumed = 0;
        (
            expression.simplified(&self.at, &[X, Y], &mut assumed),
            assumed,
        )
    }

    fn per_dot(&self, expression: Expression) -> PerDot {
        PerDot::new(expression, self.at, self.edges(&self.spec.size))
    }

    /// Visits each of the host's dots, with the SEG and the COM on which it lands.
    fn each_dot(&self, mut visit: impl FnMut(&AtDot<'_>, [Value; 2])) {
        let ([columns, rows], mut at) = (self.edges(&self.spec.size), self.at);
        let [seg, com] =
            (self.spec.lands.each_ref()).map(|pin| self.per_dot(self.simplified(pin).0));
        for y in 0..rows {
            for x in 0..columns {
                at.place = [x, y];
                visit(&at, [seg.value(&at), com.value(&at)]);
            }
        }
    }

    /// Exchanges red and blue, and inverts, as the registers say. Doing it twice undoes it.
    fn tint(&self) -> impl Fn(u32) -> u32 + use<> {
        let [is_bgr, is_inverse] =
            [&self.spec.bgr, &self.spec.inverse].map(|f| f.value(&self.at).is_true());
        move |colour| {
            let colour = if is_bgr {
                colour.swap_bytes() >> 8
            } else {
                colour
            };
            if is_inverse {
                colour ^ 0xFF_FFFF
            } else {
                colour
            }
        }
    }

    fn pins(&self, is_blank: bool) -> (Dots, u64) {
        let ([segs, coms], tint) = (self.edges(&self.spec.pins), self.tint());
        let mut pins = vec![vec![Dot::OFF; segs]; coms];
        let (dot, mut assumed) = self.simplified(&self.spec.dot);
        assumed |= self.simplified(&self.spec.lands[0]).1 | self.simplified(&self.spec.lands[1]).1;
        let dot = self.per_dot(dot);
        let (mut cells, mut is_lost) = (dot.expression.cells(), false);
        cells.retain(|&(memory, _)| !self.at.rams[memory].is_unwritten());
        let is_colour = self.spec.technology == Technology::Tft;
        self.each_dot(|at, lands| {
            is_lost |= !(lands[0].is_known() && lands[1].is_known());
            let Some(pin) = index(lands).and_then(|[seg, com]| pins.get_mut(com)?.get_mut(seg))
            else {
                return;
            };
            let written = cells.iter().filter_map(|&(memory, address)| {
                let cell = at.table.memories[memory]
                    .index(&Expression::address(address, &dot.names(at)).0)?;
                at.rams[memory].written(cell)
            });
            (pin.written, pin.touched) =
                written.reduce(|a, b| (a.0.max(b.0), a.1.max(b.1))).unzip();
            if !is_blank {
                let value = dot.value(at);
                assumed |= value.assumed | lands[0].assumed | lands[1].assumed;
                let level = |n: i64| {
                    if is_colour {
                        tint(n as u32 & 0xFF_FFFF)
                    } else {
                        u32::from(n != 0)
                    }
                };
                pin.level = value.if_known().map(level);
            }
        });
        if is_lost && !is_blank {
            pins.iter_mut().flatten().for_each(|pin| pin.level = None);
        }
        (pins, if is_blank { 0 } else { assumed })
    }

    /// Reads the pins back in the host's order, and leaves out the rows and columns that have none.
    fn picture(&self, pins: &Dots, is_blank: bool) -> Dots {
        let ([columns, rows], tint) = (self.edges(&self.spec.size), self.tint());
        let mut dots = vec![vec![None; columns]; rows];
        self.each_dot(|at, lands| {
            let pin = index(lands).and_then(|[seg, com]| pins.get(com)?.get(seg).copied());
            let unknown = (!(lands[0].is_known() && lands[1].is_known())).then_some(Dot::UNKNOWN);
            dots[at.place[1]][at.place[0]] = pin.or(unknown);
        });
        dots.retain(|row| row.iter().any(Option::is_some));
        let has_pin = |&x: &usize| dots.iter().any(|row| row[x].is_some());
        let columns: Vec<usize> = (0..columns).filter(has_pin).collect();
        let seen = |mut dot: Dot| {
            if self.spec.technology == Technology::Tft && !is_blank {
                dot.level = dot.level.map(&tint);
            }
            dot
        };
        let row = |row: &Vec<Option<Dot>>| {
            columns
                .iter()
                .map(|&x| row[x].map_or(Dot::OFF, seen))
                .collect()
        };
        dots.iter().map(row).collect()
    }

    fn starts_far(&self) -> [bool; 2] {
        let distance = |place| {
            let pins = self
                .spec
                .lands
                .iter()
                .map(|pin| pin.value(&AtDot { place, ..self.at }));
            pins.map(Value::whole).fold(0, i64::saturating_add)
        };
        [[1, 0], [0, 1]].map(|next| distance(next) < distance([0, 0]))
    }

    fn text(&self, spec: &TextSpec, is_blank: bool) -> Vec<String> {
        let ([columns, rows], character) = (
            self.edges(&self.spec.size),
            self.simplified(&spec.character).0,
        );
        let letter = |x, y| {
            let code = character
                .value(&AtDot {
                    place: [x * spec.cell[0], y * spec.cell[1]],
                    ..self.at
                })
                .if_known();
            match code.and_then(|code| char::from_u32(code.try_into().ok()?)) {
                _ if is_blank => ' ',
                Some(letter) if !letter.is_control() => letter,
                _ => '░',
            }
        };
        let lines = rows.saturating_sub(self.spec.icons) / spec.cell[1];
        (0..lines)
            .map(|y| (0..columns / spec.cell[0]).map(|x| letter(x, y)).collect())
            .collect()
    }
}

fn index([seg, com]: [Value; 2]) -> Option<[usize; 2]> {
    let index = |pin: Value| usize::try_from(pin.if_known()?).ok();
    Some([index(seg)?, index(com)?])
}

impl Glass {
    /// The panel is taken to be wired so that the set-up at the first write shows the memory upright.
    pub fn new(table: &CommandTable, chip: &ChipState<'_>) -> Self {
        let (registers, is_blank) = (&chip.registers, chip.is_blank);
        let mapping = |registers| Mapping {
            at: AtDot {
                table,
                registers,
                rams: &chip.rams,
                place: [0, 0],
            },
            spec: &table.screen,
        };
        let (now, first) = (
            mapping(registers),
            mapping(chip.at_first_write.as_ref().unwrap_or(registers)),
        );
        let (pins, assumed) = now.pins(is_blank);
        let text = (table.screen.text.as_ref()).filter(|text| text.when.value(registers).is_true());
        Self {
            picture: first.picture(&pins, is_blank),
            starts_far: first.starts_far(),
            text: text.map(|spec| now.text(spec, is_blank)),
            pins,
            assumed,
        }
    }
}
