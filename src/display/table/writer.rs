//! What can be worked out once about a row that writes data, so that each word takes little work.

use crate::spec::table::{CommandTable, Expression, Pattern, Row, Trigger, WORD, ones};

/// The mask, the value and the known bits that a pattern gives a cell.
pub(super) fn cell_bits(
    pattern: &Pattern,
    value: u32,
    known: u32,
    is_colour: bool,
) -> (u32, (u32, u32)) {
    let (mut mask, mut bits, mut sure) = (0, 0, 0);
    for field in &pattern.fields {
        mask |= field.mask();
        bits |= field.level(value);
        sure |= field.extract(known);
    }
    match is_colour {
        true => (0xFF_FFFF, (widened(bits, mask), widened(sure, mask))),
        false => (mask, (bits, sure)),
    }
}

/// Fills each colour's byte by repeating its top bits, so that full scale stays full scale.
fn widened(colour: u32, mask: u32) -> u32 {
    let widen = |shift: u32| {
        let (mut byte, mut given) = (colour >> shift & 0xFF, (mask >> shift & 0xFF).count_ones());
        while (1..8).contains(&given) {
            byte |= byte >> given;
            given *= 2;
        }
        byte << shift
    };
    widen(0) | widen(8) | widen(16)
}

/// [`cell_bits`] for one pattern, as a table for each byte of the data.
pub(super) struct CellLayout {
    pub bits: u8,
    pub mask: u32,
    /// The bits of the data that are inverted.
    inverted: u32,
    tables: Vec<[u32; 256]>,
    /// The known bits of a cell whose data is all known.
    all_known: u32,
}

impl CellLayout {
    fn new(pattern: &Pattern, is_colour: bool) -> Self {
        // Known bits move as values do, but are never inverted.
        let moved = |bits: u32| cell_bits(pattern, 0, bits, is_colour).1.1;
        let table = |byte: u8| {
            let mut table = [0; 256];
            for value in 1..256_usize {
                table[value] = match value & (value - 1) {
                    0 => moved((value as u32) << (8 * byte)),
                    rest => table[rest] | table[value ^ rest],
                };
            }
            table
        };
        let is_inverted =
            |bit: &u32| (pattern.fields.iter()).any(|it| it.is_inverted && it.extract(*bit) != 0);
        Self {
            bits: pattern.bits,
            mask: cell_bits(pattern, 0, 0, is_colour).0,
            inverted: (0..pattern.bits)
                .map(|bit| 1 << bit)
                .filter(is_inverted)
                .sum(),
            tables: (0..pattern.bits.div_ceil(8)).map(table).collect(),
            all_known: moved(!0),
        }
    }

    /// The cell's value and known bits. Bits above the pattern's do not matter.
    #[inline]
    pub fn cell(&self, value: u32, known: u32) -> (u32, u32) {
        let moved = |bits: u32| {
            let bytes = self.tables.iter().zip([0, 8, 16, 24]);
            bytes.fold(0, |all, (table, shift)| {
                all | table[usize::from((bits >> shift) as u8)]
            })
        };
        match !known & ones(self.bits) {
            0 => (moved(value ^ self.inverted), self.all_known),
            _ => (moved(value ^ self.inverted), moved(known)),
        }
    }
}

#[derive(Default)]
pub(super) struct Writer {
    /// For each cell of the row's cycle.
    pub layouts: Vec<CellLayout>,
    /// Whether a word does nothing but fill cells and step counters.
    pub only_stores: bool,
    /// Whether the data cannot move the ends of its first counter's window.
    pub has_steady_window: bool,
    /// Whether neither the data nor that counter decides which bits a cell has.
    pub has_steady_mask: bool,
}

impl Writer {
    /// One for each row. It is empty for a row that writes no data.
    pub fn all(table: &CommandTable) -> Vec<Self> {
        let writer = |(index, row)| Self::new(table, index, row).unwrap_or_default();
        table.rows.iter().enumerate().map(writer).collect()
    }

    fn new(table: &CommandTable, index: usize, row: &Row) -> Option<Self> {
        let Trigger::Write(access) = &row.trigger else {
            return None;
        };
        let is_colour = table.memories[access.memory].is_colour;
        let assigns = !(row.set.is_empty() && row.resets.is_empty());
        let is_judged = row.forbidden.is_some() || !row.expects.is_empty();
        let mut deadlines = table.rules.iter().filter_map(|rule| rule.deadline.as_ref());
        let is_timed = [&row.waits, &row.settles, &table.waits]
            .iter()
            .any(|waits| !waits.is_empty())
            || deadlines.any(|deadline| deadline.from.contains(&index));
        let ends = access
            .steps
            .iter()
            .take(1)
            .flat_map(|step| &step.window)
            .flatten();
        let moves = |slot| slot == WORD || access.steps.iter().any(|step| step.counter == slot);
        let mask = &table.memories[access.memory].mask;
        let is_along =
            |slot| slot == WORD || access.steps.iter().take(1).any(|it| it.counter == slot);
        Some(Self {
            layouts: Vec::from_iter(access.cycle.iter().map(|it| CellLayout::new(it, is_colour))),
            only_stores: !(assigns || is_judged || is_timed)
                && row.fill.is_empty()
                && row.store.is_empty(),
            has_steady_window: !assigns && !ends.flat_map(Expression::slots).any(moves),
            has_steady_mask: !assigns
                && mask.cells().is_empty()
                && !mask.slots().into_iter().any(is_along),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spec::{ControllerSpec, Spec};

    #[test]
    fn the_tables_agree_with_the_patterns() {
        for name in ["st7789v", "st7565r", "ml9489", "pcf8576"] {
            let spec = Spec::load(name).unwrap();
            let table = spec
                .controller
                .as_ref()
                .and_then(ControllerSpec::table)
                .unwrap();
            for access in table.rows.iter().filter_map(Row::access) {
                let is_colour = table.memories[access.memory].is_colour;
                for pattern in &access.cycle {
                    let layout = CellLayout::new(pattern, is_colour);
                    for value in (0..500_u32).map(|it| it.wrapping_mul(0x9E37_79B9)) {
                        for known in [!0, value.rotate_left(7)] {
                            let expected = cell_bits(pattern, value, known, is_colour);
                            assert_eq!((layout.mask, layout.cell(value, known)), expected);
                        }
                    }
                }
            }
        }
    }
}
