//! The registers and RAMs of a character controller, and what each instruction does to them.

use crate::capture::Ticks;
use crate::display::film::RegisterValue;
use crate::display::operation::{Format, Memory, Operation, Place};
use crate::display::tracked::{Ram, Tracked};

/// The DDRAM is one line of 80 cells, or two of 40.
pub(super) const CELLS: u8 = 80;
pub(super) const LINE: u8 = CELLS / 2;
const SECOND_LINE: u8 = 0x40;
const GLYPH_BYTES: u8 = 64;
const ARBITRATOR_BYTES: u8 = 32;

#[derive(Clone, Debug)]
pub(super) struct Chip {
    pub text: Ram,
    pub glyphs: Ram,
    pub arbitrator: Ram,
    /// `None` where it is unknown, or outside every RAM.
    pub counter: Tracked<Option<Place>>,
    pub format: Tracked<Format>,
    pub increment: Tracked<bool>,
    pub shift_on_write: Tracked<bool>,
    /// How many places the display has been shifted to the left.
    pub shift: Tracked<u8>,
    pub on: Tracked<bool>,
    pub cursor: bool,
    pub blink: bool,
    /// A bit for each DDRAM address that the host has set.
    pub addressed: u128,
    pub arbitrator_first: Tracked<bool>,
    pub contrast: Option<u8>,
    /// Whether a RAM read would give valid data.
    pub may_read: Option<bool>,
    /// When the instruction that it executes ended.
    pub executed_at: Option<Ticks>,
    last_data_address: Option<u8>,
    usual_format: Format,
}

impl Format {
    /// The DDRAM cell at an address.
    pub(super) fn cell(self, address: u8) -> Option<u8> {
        match (self, address.checked_sub(SECOND_LINE)) {
            (Self::TwoLines, Some(column)) => (column < LINE).then_some(LINE + column),
            (Self::TwoLines, None) => (address < LINE).then_some(address),
            _ => (address < CELLS).then_some(address),
        }
    }

    fn address(self, cell: u8) -> u8 {
        match self {
            Self::TwoLines if cell >= LINE => cell - LINE + SECOND_LINE,
            _ => cell,
        }
    }

    /// The next DDRAM address, up or down.
    fn step(self, address: u8, up: bool) -> Option<u8> {
        Some(self.address(around(self.cell(address)?, up, CELLS)))
    }

    fn other(self) -> Self {
        match self {
            Self::TwoLines => Self::OneLine,
            _ => Self::TwoLines,
        }
    }
}

fn around(value: u8, up: bool, size: u8) -> u8 {
    (value + if up { 1 } else { size - 1 }) % size
}

impl Chip {
    /// A chip of which nothing is known, and which is taken to be set up as most hosts do.
    pub fn unknown(usual_format: Format) -> Self {
        Self {
            text: Ram::unwritten(CELLS.into()),
            glyphs: Ram::unwritten(GLYPH_BYTES.into()),
            arbitrator: Ram::unwritten(ARBITRATOR_BYTES.into()),
            counter: Tracked::assumed(None),
            format: Tracked::assumed(usual_format),
            increment: Tracked::assumed(true),
            shift_on_write: Tracked::assumed(false),
            shift: Tracked::assumed(0),
            on: Tracked::assumed(true),
            cursor: false,
            blink: false,
            addressed: 0,
            arbitrator_first: Tracked::assumed(false),
            contrast: None,
            may_read: None,
            executed_at: None,
            last_data_address: None,
            usual_format,
        }
    }

    pub fn forget(&mut self) {
        *self = Self::unknown(self.usual_format);
    }

    /// What the built-in reset circuit does.
    pub fn power_on(&mut self) {
        self.forget();
        self.execute(Operation::Clear);
        self.format = Tracked::known(Format::OneLine);
        self.shift_on_write = Tracked::known(false);
        self.on = Tracked::known(false);
        self.arbitrator_first = Tracked::known(false);
        self.contrast = Some(0x1F);
    }

    /// After an access that may have done anything: the screen stays, but nothing is sure.
    pub fn doubt(&mut self) {
        self.doubt_rams();
        self.counter.sure = false;
        self.format.sure = false;
        self.increment.sure = false;
        self.contrast = None;
        self.may_read = None;
    }

    fn doubt_rams(&mut self) {
        self.text.doubt();
        self.glyphs.doubt();
        self.arbitrator.doubt();
    }

    pub fn read_registers(&self, visit: &mut dyn FnMut(RegisterValue<'_>)) {
        let flag = |flag: Tracked<bool>| (Some(flag.value.into()), flag.sure);
        let with_on = |value| {
            flag(Tracked {
                value,
                sure: self.on.sure,
            })
        };
        let address = |memory| {
            let place = self.counter.value.filter(|place| place.memory == memory);
            (place.map(|place| place.address), self.counter.sure)
        };
        let lines = if self.format.value == Format::TwoLines {
            2
        } else {
            1
        };
        let registers = [
            ("display on", flag(self.on)),
            ("cursor", with_on(self.cursor)),
            ("blink", with_on(self.blink)),
            ("lines", (Some(lines), self.format.sure)),
            ("increment", flag(self.increment)),
            ("shift on write", flag(self.shift_on_write)),
            ("shifted left by", (Some(self.shift.value), self.shift.sure)),
            ("DDRAM address", address(Memory::Display)),
            ("CGRAM address", address(Memory::Glyphs)),
        ];
        for (name, (value, is_sure)) in registers {
            visit(RegisterValue {
                chip: 0,
                name,
                value: value.map(i64::from),
                is_sure,
            });
        }
    }

    /// Whether the DDRAM has this address; `None` where that turns on an unknown line count.
    pub fn has_address(&self, address: u8) -> Option<bool> {
        let has = |format: Format| format.cell(address).is_some();
        let format = self.format.value;
        (self.format.sure || has(format) == has(format.other())).then(|| has(format))
    }

    /// The byte that a read must return.
    pub fn byte_at_counter(&self) -> Option<u8> {
        let place = self.counter.if_sure()??;
        let (ram, index) = match place.memory {
            Memory::Display => (&self.text, self.format.value.cell(place.address)?),
            Memory::Glyphs => (&self.glyphs, place.address),
            Memory::Arbitrator => (&self.arbitrator, place.address),
        };
        ram.if_sure(index.into())
    }

    /// Whether `address` is where the counter stood before the last access, if that was to a RAM.
    /// On four wires, it may move between the two nibbles of a status.
    pub fn may_still_count_from(&self, address: Option<u8>) -> bool {
        let Some((address, old)) = address.zip(self.last_data_address) else {
            return false;
        };
        let new = self.counter.value.map_or(old, |place| place.address);
        address != new && [old, old & 0xF0 | new & 0x0F].contains(&address)
    }

    #[inline]
    pub fn execute(&mut self, operation: Operation) {
        let mut may_read = Some(false);
        self.last_data_address = None;
        match operation {
            Operation::Write { byte, .. } => self.write(byte),
            Operation::Read { .. } => {
                self.step_after_data();
                may_read = Some(true);
            }
            Operation::Clear => {
                self.text.fill(Some(b' '), self.executed_at);
                self.arbitrator.fill(Some(0), self.executed_at);
                self.increment = Tracked::known(true);
                self.go_home();
            }
            Operation::Home => self.go_home(),
            Operation::EntryMode { increment, shift } => {
                self.increment = Tracked::known(increment);
                self.shift_on_write = Tracked::known(shift);
            }
            Operation::Display { on, cursor, blink } => {
                self.on = Tracked::known(on);
                (self.cursor, self.blink) = (cursor, blink);
            }
            Operation::Shift { display, right } => {
                if display {
                    self.shift_display(!right);
                } else {
                    self.step(right);
                }
                may_read = (self.counter.value).map(|place| place.memory == Memory::Display);
            }
            Operation::Function { format, .. } => self.set_format(format),
            Operation::Address(place) => {
                self.point_at(place);
                may_read = Some(true);
            }
            Operation::ArbitratorLine { first } => self.arbitrator_first = Tracked::known(first),
            Operation::Contrast(level) => self.contrast = Some(level),
            Operation::Incomplete(high) => {
                self.doubt();
                self.counter.value = self.counter.value.filter(|_| high < 4);
                return;
            }
            Operation::Torn => return self.doubt(),
            Operation::Unreadable => return self.forget(),
            Operation::Status { .. }
            | Operation::ReadContrast(_)
            | Operation::Undefined
            | Operation::Ignored => return,
        }
        self.may_read = may_read;
    }

    fn set_format(&mut self, format: Option<Format>) {
        let format = format.map_or(Tracked::assumed(self.usual_format), Tracked::known);
        // No datasheet says where the second line's cells lie once there is only one line.
        let has_text = |cell: u8| self.text.shown(cell.into()) != Some(b' ');
        if format.value != self.format.value && (0..CELLS).any(has_text) {
            self.text.doubt();
        }
        self.format = format;
    }

    fn go_home(&mut self) {
        self.counter = Tracked::known(Some(Memory::Display.at(0)));
        self.shift = Tracked::known(0);
    }

    fn point_at(&mut self, place: Place) {
        let address = place.address;
        self.addressed |= u128::from(place.memory == Memory::Display) << (address & 0x7F);
        self.counter = if place.memory != Memory::Display {
            Tracked::known(Some(place))
        } else if self.format.value.cell(address).is_some() {
            Tracked {
                value: Some(place),
                sure: self.has_address(address).is_some(),
            }
        } else if address < SECOND_LINE {
            // Drivers count on from the end of line 1 to reach line 2, and modules go along.
            Tracked::assumed(Some(Memory::Display.at(address - LINE + SECOND_LINE)))
        } else {
            Tracked::assumed(None)
        };
    }

    #[inline]
    fn write(&mut self, byte: Option<u8>) {
        let Tracked { value: place, sure } = self.counter;
        let Some(Place { memory, address }) = place else {
            return self.doubt_rams();
        };
        match memory {
            Memory::Display => {
                match self.format.value.cell(address) {
                    Some(cell) => self.text.write(cell.into(), byte, sure, self.executed_at),
                    None => self.text.doubt(),
                }
                if self.shift_on_write.value {
                    self.shift_display(self.increment.value);
                }
            }
            Memory::Glyphs => self
                .glyphs
                .write(address.into(), byte, sure, self.executed_at),
            Memory::Arbitrator => {
                self.arbitrator
                    .write(address.into(), byte, sure, self.executed_at)
            }
        }
        self.step_after_data();
    }

    fn shift_display(&mut self, left: bool) {
        self.shift.value = around(self.shift.value, left, CELLS);
    }

    #[inline]
    fn step_after_data(&mut self) {
        self.last_data_address = self.counter.value.map(|place| place.address);
        self.counter.sure &= self.increment.sure;
        self.step(self.increment.value);
    }

    #[inline]
    fn step(&mut self, up: bool) {
        let Some(Place { memory, address }) = self.counter.value else {
            return;
        };
        let next = match memory {
            Memory::Display => {
                let format = self.format.value;
                let next = format.step(address, up);
                self.counter.sure &= self.format.sure || next == format.other().step(address, up);
                next
            }
            Memory::Glyphs => Some(around(address, up, GLYPH_BYTES)),
            Memory::Arbitrator => Some(around(address, up, ARBITRATOR_BYTES)),
        };
        // No datasheet says what the counter's upper bits do past the end of a small RAM.
        let wraps = memory != Memory::Display && next.is_some_and(|n| n.abs_diff(address) != 1);
        self.counter.sure &= !wraps;
        self.counter.value = next.map(|address| memory.at(address));
    }
}
