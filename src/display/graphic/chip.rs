//! The registers and RAM of a graphic controller, and what they put on the panel.

use super::operation::{Operation, Parameter, Place};
use crate::display::tracked::{Ram, Tracked, assumptions};
use crate::display::{View, dot};
use crate::model::{Panel, Programmed, Screen};
use crate::spec::GraphicSpec;
use crate::units::Volts;

/// Only its lowest bit exists.
pub(super) const INDICATOR_PAGE: u8 = 8;
const RAM_LINES: usize = 8 * INDICATOR_PAGE as usize;

/// The column address, which arrives in two halves.
#[derive(Clone, Copy, Debug, Default)]
struct Column {
    value: u8,
    known: u8,
    /// How often it has been counted up while not known, which is the least that it can be.
    steps: usize,
    /// Whether it has been counted up at the last column, where it stops.
    overrun: bool,
}

/// Where a data access goes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Target {
    pub page: Option<u8>,
    pub column: Option<u8>,
    pub overrun: bool,
}

impl Target {
    pub fn place(self) -> Option<Place> {
        let (page, column) = self.page.zip(self.column)?;
        Some(Place { page, column })
    }
}

/// What the next data read returns: reads lag one behind, through the bus holder.
#[derive(Clone, Copy, Debug)]
pub(super) enum Holder {
    Unknown,
    Stale,
    Fetched(Target, Option<u8>),
}

#[derive(Clone, Debug)]
pub(super) struct Chip {
    pub spec: GraphicSpec,
    ram: Ram,
    page: Option<u8>,
    column: Column,
    /// In read-modify-write mode, the column to go back to.
    modifying: Tracked<Option<Column>>,
    pub holder: Holder,
    pub on: Tracked<bool>,
    pub reverse_segments: Tracked<bool>,
    reverse_commons: Tracked<bool>,
    start_line: Tracked<u8>,
    inverse: Tracked<bool>,
    all_on: bool,
    pub is_saving_power: bool,
    bias: Option<u32>,
    ratio: Option<u8>,
    potentiometer: Option<u8>,
    inversion_lines: Option<u32>,
}

impl Chip {
    pub fn unknown(spec: GraphicSpec) -> Self {
        Self {
            ram: Ram::unwritten(spec.segments * (usize::from(INDICATOR_PAGE) + 1)),
            spec,
            page: None,
            column: Column::default(),
            modifying: Tracked::assumed(None),
            holder: Holder::Unknown,
            on: Tracked::assumed(true),
            reverse_segments: Tracked::assumed(false),
            reverse_commons: Tracked::assumed(false),
            start_line: Tracked::assumed(0),
            inverse: Tracked::assumed(false),
            all_on: false,
            is_saving_power: false,
            bias: None,
            ratio: None,
            potentiometer: None,
            inversion_lines: None,
        }
    }

    /// After a command that could have been any. No command changes the RAM.
    pub fn forget_registers(&mut self) {
        let blank = Self::unknown(self.spec.clone());
        self.ram = std::mem::replace(self, blank).ram;
        self.ram.doubt();
    }

    pub fn forget_address(&mut self) {
        (self.page, self.column) = (None, Column::default());
    }

    pub fn forget(&mut self) {
        *self = Self::unknown(self.spec.clone());
    }

    /// What the RES pin does.
    pub fn reset(&mut self) {
        self.on = Tracked::known(false);
        self.inverse = Tracked::known(false);
        self.reverse_segments = Tracked::known(false);
        (self.all_on, self.is_saving_power) = (false, false);
        self.bias = Some(self.spec.bias[0]);
        self.inversion_lines = None;
        self.reset_by_command();
    }

    fn reset_by_command(&mut self) {
        self.modifying = Tracked::known(None);
        self.start_line = Tracked::known(0);
        self.page = Some(0);
        self.set_column(0xFF, 0);
        self.reverse_commons = Tracked::known(false);
        (self.ratio, self.potentiometer) = (Some(4), Some(0x20));
    }

    fn set_column(&mut self, half: u8, bits: u8) {
        self.column = Column {
            value: self.column.value & !half | bits,
            known: self.column.known | half,
            ..Column::default()
        };
        self.holder = Holder::Stale;
    }

    pub fn execute(&mut self, operation: Operation) {
        match operation {
            Operation::ColumnLow(bits) => self.set_column(0x0F, bits),
            Operation::ColumnHigh(bits) => self.set_column(0xF0, bits << 4),
            Operation::Page(page) => (self.page, self.holder) = (Some(page), Holder::Stale),
            Operation::Ratio { code, .. } => self.ratio = Some(code),
            Operation::Forbidden => self.ratio = None,
            Operation::StartLine(line) => self.start_line = Tracked::known(line),
            Operation::ReverseSegments(flag) => self.reverse_segments = Tracked::known(flag),
            Operation::ReverseCommons(flag) => self.reverse_commons = Tracked::known(flag),
            Operation::Bias(bias) => self.bias = Some(bias),
            Operation::AllOn(flag) => {
                // Only the end of all-on releases power save; turning the display on does not.
                self.is_saving_power = flag && (self.is_saving_power || !self.on.value);
                self.all_on = flag;
            }
            Operation::Inverse(flag) => self.inverse = Tracked::known(flag),
            Operation::Display(flag) => self.on = Tracked::known(flag),
            Operation::FrameInversion => self.inversion_lines = None,
            Operation::ReadModifyWrite => {
                self.modifying = Tracked::known(Some(self.column));
                self.holder = Holder::Stale;
            }
            Operation::End => {
                match self.modifying {
                    Tracked { sure: false, .. } => self.column = Column::default(),
                    Tracked { value, .. } => self.column = value.unwrap_or(self.column),
                }
                (self.modifying, self.holder) = (Tracked::known(None), Holder::Stale);
            }
            Operation::Reset => self.reset_by_command(),
            Operation::Second { of, byte, .. } => match of {
                Parameter::Potentiometer => self.potentiometer = Some(byte & 0x3F),
                Parameter::InversionLines => {
                    self.inversion_lines = Some(u32::from(byte & 0x1F) + 1)
                }
                Parameter::Indicator | Parameter::Booster => {}
            },
            _ => {}
        }
    }

    #[inline]
    pub fn target(&self) -> Target {
        Target {
            page: self.page,
            column: (self.column.known == 0xFF).then_some(self.column.value),
            overrun: self.column.overrun,
        }
    }

    #[inline]
    fn index(&self, place: Place) -> Option<usize> {
        let (page, column) = (usize::from(place.page), usize::from(place.column));
        let exists = place.page <= INDICATOR_PAGE && column < self.spec.segments;
        exists.then_some(page * self.spec.segments + column)
    }

    #[inline]
    pub fn write(&mut self, byte: Option<u8>) {
        match self.target().place().and_then(|place| self.index(place)) {
            Some(index) => self.ram.write(index, byte, true),
            None => self.ram.doubt(),
        }
        self.holder = Holder::Stale;
        self.count_up();
    }

    /// Gives what the read returns, and fetches for the next.
    pub fn read(&mut self) -> Holder {
        let target = self.target();
        let index = target.place().and_then(|place| self.index(place));
        let fetched = Holder::Fetched(target, index.and_then(|index| self.ram.if_sure(index)));
        // Inside read-modify-write the column is not set, so one that is known is from outside it.
        // Where neither is known, the read may not count.
        if self.modifying.value.is_none() && (self.modifying.sure || self.column.known != 0) {
            self.count_up();
        }
        std::mem::replace(&mut self.holder, fetched)
    }

    #[inline]
    fn count_up(&mut self) {
        let column = &mut self.column;
        if column.known != 0xFF {
            column.known = 0;
            column.steps = (column.steps + 1).min(self.spec.segments);
            column.overrun = column.steps == self.spec.segments;
        } else if usize::from(column.value) + 1 < self.spec.segments {
            column.value += 1;
        } else {
            column.overrun = true;
        }
    }

    /// The drive voltage, with the built-in resistors.
    pub fn v1(&self) -> Option<Volts> {
        let regulator = self.spec.regulator.as_ref()?;
        let ratio = regulator.ratios.get(usize::from(self.ratio?))?;
        let alpha = f64::from(63 - self.potentiometer?);
        let share = 1.0 - alpha / f64::from(regulator.steps);
        Some(Volts(ratio * share * regulator.reference.0))
    }

    fn level(&self, common: usize, segment: usize) -> Option<bool> {
        let GraphicSpec {
            commons, segments, ..
        } = self.spec;
        if !self.on.value || self.is_saving_power {
            return Some(false);
        } else if self.all_on {
            return Some(true);
        }
        let mirrored = |index, count: usize, flag: Tracked<bool>| {
            if flag.value { count - 1 - index } else { index }
        };
        let line = if common == commons {
            RAM_LINES
        } else {
            let row = mirrored(common, commons, self.reverse_commons);
            (row + usize::from(self.start_line.value)) % RAM_LINES
        };
        let column = mirrored(segment, segments, self.reverse_segments);
        let byte = self.ram.shown(line / 8 * segments + column)?;
        Some((byte >> (line % 8) & 1 == 1) != self.inverse.value)
    }

    /// A panel hangs on the first COM and SEG pins.
    pub fn view(&self, panel: Panel) -> View {
        let row = |common| (0..panel.columns).map(move |segment| dot(self.level(common, segment)));
        let pixels: Vec<String> = (0..panel.rows)
            .map(|common| row(common).collect())
            .collect();

        // A host reverses a direction because its panel is wired that way round.
        let mut face = pixels.clone();
        let lines = panel.rows.min(self.spec.commons);
        if self.reverse_commons.value {
            face[..lines].reverse();
        }
        if self.reverse_segments.value {
            face = face.iter().map(|row| row.chars().rev().collect()).collect();
        }
        if lines < face.len() {
            face.insert(lines, String::new());
        }

        let assumed = assumptions(&[
            (!self.on.sure, "the display is on"),
            (!self.inverse.sure, "it is not inverse"),
            (!self.start_line.sure, "the start line is 0"),
            (!self.reverse_segments.sure, "the segments run forward"),
            (!self.reverse_commons.sure, "the commons run forward"),
        ]);
        let state = if self.is_saving_power {
            Some("the chip is in power save")
        } else if !self.on.value {
            Some("the display is off")
        } else if self.reverse_commons.value || self.reverse_segments.value {
            Some(
                "the panel is drawn upright, as if wired for the reversed direction; `pixels` is in pin order",
            )
        } else {
            None
        };
        View {
            screen: Screen {
                text: None,
                pixels,
                face,
            },
            programmed: Programmed {
                duty: Some(self.spec.commons as u32 + 1),
                bias: self.bias,
                inversion_lines: self.inversion_lines,
                reverse_scan: self.reverse_commons.if_sure(),
                vlcd: self.v1(),
                frame_rate: None,
            },
            notes: assumed
                .into_iter()
                .chain(state.map(str::to_owned))
                .collect(),
        }
    }
}
