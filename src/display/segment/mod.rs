//! Segment drivers: LAPIS ML9489 (FEDL9489-02), alone or in a cascade of up to eight.

mod i2c;
mod operation;
mod serial;

#[cfg(test)]
mod tests;

use std::ops::Range;

use super::tracked::{Tracked, assumptions, unplaced};
use super::{Conditions, ControllerError, Model, Summary, Transfer, View, dot, dot_panel};
use crate::bus::{Protocol, Traffic, Wiring};
use crate::capture::Span;
use crate::model::{Judged, Panel, Programmed, RuleReport, Screen};
use crate::spec::SegmentSpec;
use crate::timing::verdict::{RuleStats, TimeResolution};
use crate::units::text::counted;

use operation::Latch;
pub(crate) use operation::Operation;
use serial::{Register, ShortStart, Start};

/// These follow from the bits of F3.
const CHIPS: usize = 8;
const COMMONS: usize = 4;
/// A spec has no more segments than this many bytes hold.
const MOST_BYTES: usize = 32;

#[derive(Clone, Copy)]
struct Chip {
    /// Each common's bytes and their known bits, from the highest segment down.
    latches: [[(u8, u8); MOST_BYTES]; COMMONS],
    on: Tracked<bool>,
    frame_rate: Option<u8>,
}

const UNKNOWN: Chip = Chip {
    latches: [[(0, 0); MOST_BYTES]; COMMONS],
    on: Tracked {
        value: true,
        sure: false,
    },
    frame_rate: None,
};

pub(super) struct Segment {
    spec: SegmentSpec,
    wiring: Wiring,
    resolution: TimeResolution,
    panel: Panel,
    chips: [Chip; CHIPS],
    /// The chip that is shown: as given, or the first addressed.
    picked: Option<u8>,
    /// Its SA0, which an I2C address gives before any F3 does.
    sa0: Option<u8>,
    /// A bit for each chip that an F3 has named.
    addressed: u8,
    /// A bit for each SA0 whose I2C address has been used.
    called: u8,
    register: Register,
    short_start: Option<ShortStart>,
    open: i2c::Open,
    /// The last F3 at each I2C address.
    latches: [Option<Latch>; 2],
    frame_length: RuleStats,
    nack: RuleStats,
    read: RuleStats,
    command: RuleStats,
    unplaced_bytes: u64,
}

impl Segment {
    pub fn new(spec: &SegmentSpec, conditions: &Conditions<'_>) -> Result<Self, ControllerError> {
        let picked = conditions.setup.chip;
        if let Some(chip) = picked.filter(|&chip| usize::from(chip) >= CHIPS) {
            return Err(ControllerError::Chip(chip));
        }
        let stats = || RuleStats::new(conditions.resolution.window);
        Ok(Self {
            spec: *spec,
            wiring: conditions.wiring,
            resolution: conditions.resolution,
            panel: dot_panel(conditions.setup.panel, spec.segments, COMMONS)?,
            chips: [UNKNOWN; CHIPS],
            picked,
            sa0: picked.map(|chip| chip >> 2),
            addressed: 0,
            called: 0,
            register: Register::new(Start::Unseen),
            short_start: None,
            open: i2c::Open::default(),
            latches: [None; 2],
            frame_length: stats(),
            nack: stats(),
            read: stats(),
            command: stats(),
            unplaced_bytes: 0,
        })
    }

    fn blind(&self) -> Option<&'static str> {
        match (self.wiring.protocol, self.wiring.data_lines) {
            (Protocol::I2c, 0) => Some("SDA is not captured"),
            (Protocol::I2c, _) => None,
            (_, 0) => Some("DATA is not captured"),
            _ => (!self.wiring.has_frames).then_some("LOAD is not captured"),
        }
    }

    fn forget(&mut self) {
        self.chips = [UNKNOWN; CHIPS];
        self.latches = [None; 2];
    }

    /// A reset leaves the latches as they are.
    fn reset(&mut self) {
        for chip in &mut self.chips {
            (chip.on, chip.frame_rate) = (Tracked::known(false), Some(0));
        }
        self.register = Register::new(Start::Seen);
        self.latches = [None; 2];
    }

    /// F1 and F2 name no chip, and so reach all the `chips` that hear them.
    fn execute(
        &mut self,
        command: Operation,
        chips: Range<usize>,
        span: Span,
        byte: u8,
        judge: bool,
    ) {
        let chips = self.chips[chips].iter_mut();
        match command {
            Operation::FrameRate { code, .. } => {
                chips.for_each(|chip| chip.frame_rate = Some(code))
            }
            Operation::Display(on) => chips.for_each(|chip| chip.on = Tracked::known(on)),
            Operation::Address(latch) => {
                self.addressed |= 1 << latch.chip;
                if judge {
                    self.picked.get_or_insert(latch.chip);
                }
            }
            Operation::Unreadable => return self.forget(),
            _ => {}
        }
        if judge {
            let is_legal = !matches!(command, Operation::Undefined | Operation::ForeignAddress);
            (self.command).expect(is_legal, span, || format!("0x{byte:02X} is {command}"));
        }
    }

    /// Takes the `index`th data byte, whose highest bit is its highest segment.
    #[inline]
    fn store(&mut self, latch: Option<Latch>, index: usize, value: u8, known: u8) -> Operation {
        let exists = index < self.spec.segments / 8;
        if let Some(Latch { chip, common }) = latch.filter(|_| exists) {
            self.chips[usize::from(chip)].latches[usize::from(common)][index] = (value, known);
        }
        let highest = exists.then(|| (self.spec.segments - 8 * index) as u8);
        Operation::Data { latch, highest }
    }

    /// What the rules have not seen.
    fn coverage(&self, number: u8) -> Option<String> {
        if self.wiring.protocol != Protocol::I2c {
            let bits = self.register.waiting();
            let is_stranded = bits > 0 && self.blind().is_none();
            return is_stranded
                .then(|| format!("not latched, for want of a LOAD: {}", counted(bits, "bit")));
        }
        let (own, other) = (number >> 2, number >> 2 ^ 1);
        let [address, neighbour] = [own, other].map(|sa0| self.spec.i2c_address + sa0);
        let is_called = |sa0: u8| self.called >> sa0 & 1 == 1;
        match (is_called(own), is_called(other)) {
            (false, false) => Some(format!(
                "no message goes to address 0x{address:02X} or 0x{neighbour:02X}"
            )),
            (_, true) => Some(format!(
                "messages to address 0x{neighbour:02X} are not judged; --chip {} judges them",
                4 * other
            )),
            (true, false) => None,
        }
    }

    fn notes(&self, number: u8, chip: &Chip) -> Vec<String> {
        let blind = (self.blind()).map(|reason| format!("nothing is decoded: {reason}"));
        let others = (0..CHIPS as u8).filter(|&n| n != number && self.addressed >> n & 1 == 1);
        let others: Vec<String> = others.map(|n| n.to_string()).collect();
        let cascade = (!others.is_empty()).then(|| {
            let others = others.join(", ");
            format!("chip {number} is shown; --chip picks another that is addressed: {others}")
        });
        let cut = (self.short_start.as_ref())
            .map(|_| "the first frame is short, and is taken to begin before the capture".into());
        let assumed = assumptions(&[(!chip.on.sure, "the display is on")]);
        let off = (!chip.on.value).then(|| "the display is off".to_owned());
        let notes = [
            blind,
            cascade,
            self.coverage(number),
            cut,
            unplaced(self.unplaced_bytes),
            assumed,
            off,
        ];
        notes.into_iter().flatten().collect()
    }
}

impl Model for Segment {
    /// A frame is counted back from its LOAD, and a message on from its START.
    fn align(&mut self, _: &[Traffic]) {}

    #[inline]
    fn take(&mut self, event: &Traffic, sink: &mut impl FnMut(Transfer)) {
        match *event {
            Traffic::Bit(ref bit) => self.register.shift(bit),
            Traffic::Load(time) => self.load(time, sink),
            Traffic::Byte(ref byte) => sink(self.byte(byte)),
            Traffic::Start(_) | Traffic::Stop(_) => self.close_message(),
            Traffic::Reset(_) => self.reset(),
            Traffic::PowerOn(_) => {
                self.forget();
                self.reset();
            }
            Traffic::Gap(_) => {
                self.close_message();
                self.forget();
                self.register = Register::new(Start::Gap);
            }
            _ => {}
        }
    }

    fn end(&mut self, extent: Span, _: &mut impl FnMut(Transfer)) {
        self.close_message();
        self.judge_first_frame(extent.start);
    }

    fn view(&self) -> Option<View> {
        let number = self.picked.unwrap_or(4 * self.sa0.unwrap_or(0));
        let chip = &self.chips[usize::from(number)];
        let level = |common: usize, segment: usize| {
            let (value, known) = chip.latches[common][(self.spec.segments - 1 - segment) / 8];
            let bit = 1 << (segment % 8);
            match chip.on.value {
                true => (known & bit != 0).then_some(value & bit != 0),
                false => Some(false),
            }
        };
        let row = |common| (0..self.panel.columns).map(move |segment| dot(level(common, segment)));
        let frame_rate = (chip.frame_rate).map(|code| self.spec.frame_rates[usize::from(code)]);
        Some(View {
            screen: Screen {
                pixels: (0..self.panel.rows).map(|n| row(n).collect()).collect(),
                ..Screen::default()
            },
            programmed: Programmed {
                frame_rate,
                ..Programmed::default()
            },
            notes: self.notes(number, chip),
        })
    }

    fn rules(self) -> Vec<Judged> {
        let summary = Summary {
            resolution: self.resolution,
            blind: self.blind(),
        };
        let rule = |id, name, stats| summary.rule(RuleReport::new(id, name), &[stats], None);
        let mut rules = vec![rule("frame-length", "Frame length", self.frame_length)];
        if self.wiring.protocol == Protocol::I2c {
            rules.push(rule("nack", "Acknowledge", self.nack));
            rules.push(rule("read", "Writes only", self.read));
        }
        rules.push(rule("command", "Defined commands", self.command));
        rules
    }
}
