//! A whole command table, read from `[controller]`.

use std::cmp::Reverse;

use super::expression::{Environment, Expression, MAX_AXES, Slot, Value};
use super::memory::{MAX_CELLS, Memory};
use super::protocol::ProtocolRule;
use super::register::{Register, Strap};
use super::row::{Context, Row, Wait};
use super::scope::{BUILT_IN, I2C, LINES, Reach, SA, Scope, WORD};
use super::screen::{ProgrammedSpec, ScreenSpec, Visibility};
use crate::spec::item::{Fields, Item};

pub(in crate::spec) const KEYS: [&str; 14] = [
    "straps",
    "registers",
    "values",
    "memory",
    "commands",
    "parameters",
    "wait",
    "execution-times",
    "power-on-reset",
    "cascade",
    "protocol",
    "screen",
    "visible",
    "programmed",
];

const MAX_ROWS: usize = 512;
/// Of straps, of registers and of values, each.
const MAX_NAMES: usize = 256;
const MAX_MEMORIES: usize = 8;
/// How many states of the registers are tried, to find whether two rows can both apply.
const MAX_STATES: usize = 1 << 12;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct CommandTable {
    pub straps: Vec<Strap>,
    pub registers: Vec<Register>,
    pub memories: Vec<Memory>,
    pub rows: Vec<Row>,
    /// The indices of the rows, from the highest rank down.
    pub by_rank: Vec<usize>,
    /// The width of its commands, if all have the same.
    pub command_bits: Option<u8>,
    /// Whether data cannot change which row takes it.
    pub has_steady_writers: bool,
    /// Whether a command's parameters come as data, and not as commands.
    pub parameters_are_data: bool,
    /// The waits after each word whose row has none.
    pub waits: Vec<Wait>,
    /// Whether the waits are execution times, which scale with the oscillator.
    pub has_execution_times: bool,
    /// Whether the registers have their reset values when the supply comes up.
    pub resets_at_power_on: bool,
    /// Whether the host must use the reset pin after every power-on.
    pub needs_reset_pin: bool,
    pub cascade: Option<Cascade>,
    pub rules: Vec<ProtocolRule>,
    pub screen: ScreenSpec,
    pub visible: Vec<Visibility>,
    pub programmed: ProgrammedSpec,
}

/// Chips that share a bus, and that commands tell apart.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Cascade {
    pub size: usize,
    /// Which of the bus's I2C addresses the chip `CHIP` has.
    pub address: Option<Expression>,
}

fn entries<'a>(fields: &Fields<'a>, key: &str, most: usize) -> Vec<(Item<'a>, Item<'a>)> {
    let Some(table) = fields.optional(key) else {
        return Vec::new();
    };
    let mut entries = table.entries();
    // `false` removes what a spec has inherited.
    entries.retain(|(_, item)| key == "values" || !item.scalar_is("false"));
    match entries.is_empty() {
        true => entries,
        false => table.at_most(most, entries).unwrap_or_default(),
    }
}

impl CommandTable {
    /// Also gives the item of each row, for the checks that follow.
    pub(in crate::spec) fn read<'a>(fields: &Fields<'a>) -> Option<(Self, Vec<Item<'a>>)> {
        let (mut scope, mut straps) = (Scope::new(), Vec::new());
        for (key, item) in entries(fields, "straps", MAX_NAMES) {
            if let Some(name) = scope.new_name(key) {
                straps.push(Strap::read(name, scope.slots.len(), item));
                scope.slots.push(name);
            }
        }
        scope.first_register = scope.slots.len();
        let mut registers = entries(fields, "registers", MAX_NAMES);
        registers.retain(|&(key, _)| scope.new_name(key).map(|n| scope.slots.push(n)).is_some());
        let mut memories = entries(fields, "memory", MAX_MEMORIES);
        memories.retain(|&(key, item)| {
            let size = item.get("size").filter(|size| size.is_table());
            let axes = size.map_or(1, |size| size.entries().len().min(MAX_AXES));
            (scope
                .new_name(key)
                .map(|name| scope.memories.push((name, axes))))
            .is_some()
        });
        for (key, item) in entries(fields, "values", MAX_NAMES) {
            scope.declare_value(key, item);
        }
        scope.read_values();

        let registers: Vec<Register> = (scope.first_register..)
            .zip(registers)
            .map(|(slot, (_, item))| Register::read(slot, item, &scope))
            .collect();
        let memories: Vec<_> = (scope.memories.iter().zip(memories))
            .map(|((name, _), (_, item))| Memory::read(name, item, &scope))
            .collect();
        let screen = (fields.required("screen")).and_then(|item| ScreenSpec::read(item, &scope));
        let visible = (fields.optional("visible")).map(|item| Visibility::read_all(item, &scope));
        let programmed =
            (fields.optional("programmed")).and_then(|p| ProgrammedSpec::read(p, &scope));
        let cascade = (fields.optional("cascade")).and_then(|item| Cascade::read(item, &scope));
        let parameters = fields.optional("parameters");
        let parameters = parameters.and_then(|p| p.choice(&[("commands", false), ("data", true)]));

        let commands = fields
            .required("commands")
            .map(|_| entries(fields, "commands", MAX_ROWS));
        let (keys, items): (Vec<_>, Vec<_>) = commands?.into_iter().unzip();
        let names: Vec<&str> = keys
            .iter()
            .map(|key| key.text().unwrap_or_default().trim())
            .collect();
        let rules = ProtocolRule::read_all(fields.optional("protocol"), &scope, &names);
        let memories: Vec<Memory> = memories.into_iter().collect::<Option<_>>()?;
        if memories
            .iter()
            .map(Memory::cells)
            .fold(0, usize::saturating_add)
            > MAX_CELLS
        {
            let message = format!("the memory has more cells than the limit of {MAX_CELLS}");
            return fields
                .optional("memory")?
                .reject(message, "check its `size`");
        }
        let context = Context {
            scope: &scope,
            memories: &memories,
            rules: &rules,
            rows: &names,
        };
        let rows: Vec<_> = (names.iter().zip(&items))
            .map(|(n, item)| context.row(n, *item))
            .collect();
        let waits = context.waits(fields.optional("wait"));
        let rows: Vec<Row> = rows.into_iter().collect::<Option<_>>()?;
        let mut by_rank: Vec<usize> = (0..rows.len()).collect();
        by_rank.sort_by_key(|&row| Reverse(rows[row].rank()));

        let power_on_reset = fields.optional("power-on-reset");
        let needs_reset_pin = power_on_reset.is_some_and(|item| item.scalar_is("pin"));
        let mut table = Self {
            straps,
            registers,
            memories,
            rows,
            by_rank,
            command_bits: None,
            has_steady_writers: false,
            parameters_are_data: parameters.unwrap_or(false),
            waits,
            has_execution_times: fields.flag("execution-times"),
            resets_at_power_on: needs_reset_pin
                || power_on_reset.and_then(Item::flag).unwrap_or(true),
            needs_reset_pin,
            cascade,
            rules,
            screen: screen?,
            visible: visible.unwrap_or_default(),
            programmed: programmed.unwrap_or_default(),
        };
        table.size_registers();
        table.summarize_words();
        Some((table, items))
    }

    /// A register is as wide as the codes that set it, and is a counter if it addresses a memory.
    fn size_registers(&mut self) {
        let first = self.first_register();
        for field in self
            .rows
            .iter()
            .flat_map(Row::words)
            .flat_map(|w| &w.fields)
        {
            self.registers[field.target - first].mask |= field.mask();
        }
        let steps = self
            .rows
            .iter()
            .filter_map(Row::access)
            .flat_map(|a| &a.steps);
        let axes = self.memories.iter().flat_map(|memory| &memory.at);
        let axes = axes.filter_map(|at| match at {
            Expression::Slot(slot) => Some(*slot),
            _ => None,
        });
        for slot in steps
            .map(|step| step.counter)
            .chain(axes)
            .filter(|&slot| slot >= first)
        {
            self.registers[slot - first].is_counter = true;
        }
    }

    /// Works out once what the engine would otherwise ask for each word.
    fn summarize_words(&mut self) {
        let mut widths = self.rows.iter().flat_map(Row::words).map(|word| word.bits);
        self.command_bits = widths
            .next()
            .filter(|&first| widths.all(|bits| bits == first));
        let (mut changed, mut asked) = (vec![WORD], Vec::new());
        for (row, access) in self
            .rows
            .iter()
            .filter_map(|row| Some((row, row.access()?)))
        {
            changed.extend(access.steps.iter().map(|step| step.counter));
            changed.extend(row.set.iter().map(|(slot, _)| slot).chain(&row.resets));
            asked.extend(row.when.iter().flat_map(Expression::slots));
            let memory = &mut self.memories[access.memory];
            let fields = access.cycle.iter().flat_map(|pattern| &pattern.fields);
            memory.written_bits |= fields.fold(0, |bits, field| bits | field.mask());
        }
        for (memory, _) in self.rows.iter().flat_map(|row| &row.store) {
            self.memories[*memory].written_bits = !0;
        }
        self.has_steady_writers = !asked.iter().any(|slot| changed.contains(slot));
    }

    /// Whether a row says where data goes, or stores some.
    pub fn is_addressing(&self, row: usize) -> bool {
        let row = &self.rows[row];
        let fields = row
            .words()
            .iter()
            .flat_map(|word| &word.fields)
            .map(|field| field.target);
        let mut slots = fields.chain(row.set.iter().map(|&(slot, _)| slot));
        !row.store.is_empty()
            || row.resets.is_empty()
                && slots.any(|slot| self.register(slot).is_some_and(|it| it.is_counter))
    }

    pub fn first_register(&self) -> Slot {
        BUILT_IN.len() + self.straps.len()
    }

    pub fn register(&self, slot: Slot) -> Option<&Register> {
        self.registers.get(slot.checked_sub(self.first_register())?)
    }

    /// Tries every value of the `slots`, until `test` holds. `None` if there are too many to try.
    pub fn in_any_state(
        &self,
        slots: &[Slot],
        mut test: impl FnMut(&State) -> bool,
    ) -> Option<bool> {
        let values = |&slot: &Slot| -> Option<Vec<u32>> {
            let strap = self.straps.iter().find(|strap| strap.slot == slot);
            Some(match (slot, strap, self.register(slot)) {
                (I2C | SA, ..) => vec![0, 1],
                (LINES, ..) => vec![1, 8, 16],
                (_, Some(strap), _) => (0..strap.choices.len()).map(|n| strap.value(n)).collect(),
                // One that no code sets is most often a flag or a small state.
                (_, _, Some(register)) if register.mask == 0 => (0..4).collect(),
                (_, _, Some(register)) if (register.mask as usize) < MAX_STATES => (0..=register
                    .mask)
                    .filter(|n| n & !register.mask == 0)
                    .collect(),
                _ => return None,
            })
        };
        let values: Vec<Vec<u32>> = slots.iter().map(values).collect::<Option<_>>()?;
        let count = values.iter().map(Vec::len).fold(1, usize::saturating_mul);
        let mut state = State(slots.iter().map(|&slot| (slot, 0)).collect());
        (count <= MAX_STATES).then(|| {
            (0..count).any(|mut number| {
                for ((_, value), all) in state.0.iter_mut().zip(&values) {
                    (*value, number) = (all[number % all.len()], number / all.len());
                }
                test(&state)
            })
        })
    }
}

/// Values for some slots.
pub(crate) struct State(Vec<(Slot, u32)>);

impl Environment for State {
    fn slot(&self, slot: Slot) -> Value {
        let found = self.0.iter().find(|(known, _)| *known == slot);
        found.map_or(Value::UNKNOWN, |&(_, value)| Value::sure(value))
    }
}

impl Cascade {
    fn read(item: Item<'_>, scope: &Scope<'_>) -> Option<Self> {
        let fields = item.fields(&["size", "address"])?;
        let address = fields.optional("address");
        Some(Self {
            address: address.and_then(|item| scope.expression(item, Reach::Straps)),
            size: fields.required("size")?.number(1..=64)?,
        })
    }
}
