//! Graphic controllers: OKI ML9059 and ML9051G, and Sitronix ST7565R at 1/65 duty.

mod chip;
mod operation;

#[cfg(test)]
mod tests;

use super::shifter::Shifter;
use super::tracked::{guessed, unplaced};
use super::transfer::whole;
use super::{
    Conditions, ControllerError, Meaning, Model, Summary, Transfer, View, advise, dot_panel,
};
use crate::bus::{Protocol, Strobe, Traffic, Wiring};
use crate::capture::{Span, Ticks};
use crate::model::{Judged, Limit, Panel, RuleReport, TransferKind, Unit};
use crate::spec::GraphicSpec;
use crate::timing::verdict::{IntervalChecker, RuleStats, TimeResolution};
use crate::units::nanoseconds;
use crate::units::text::counted;

use chip::{Chip, Holder, INDICATOR_PAGE, Target};
pub(crate) use operation::Operation;
use operation::Parameter;

/// No second byte needs a higher value.
const HIGHEST_PARAMETER: u8 = 0x3F;

/// What the next command byte is.
#[derive(Clone, Copy, PartialEq)]
enum Next {
    Unknown,
    Command,
    Second(Parameter, Ticks),
}

pub(super) struct Graphic {
    wiring: Wiring,
    resolution: TimeResolution,
    panel: Panel,
    chip: Chip,
    shifter: Shifter,
    next: Next,
    /// Since when RES is low, where the look ahead has shown its release.
    asserted: Ticks,
    ignored_bytes: u64,
    /// When RES was released, until the supply is set up.
    released: Option<Ticks>,
    address_range: RuleStats,
    command: RuleStats,
    two_byte: RuleStats,
    partial_byte: RuleStats,
    read_back: RuleStats,
    power_up: Option<IntervalChecker>,
    /// The first second byte that has the look of a command.
    odd_second: Option<(Parameter, u8)>,
    guessed_bytes: u64,
    unplaced_bytes: u64,
}

impl Graphic {
    pub fn new(spec: &GraphicSpec, conditions: &Conditions<'_>) -> Result<Self, ControllerError> {
        let resolution = conditions.resolution;
        let stats = || RuleStats::new(resolution.window);
        Ok(Self {
            wiring: conditions.wiring,
            resolution,
            panel: dot_panel(conditions.setup.panel, spec.segments, spec.commons + 1)?,
            chip: Chip::unknown(spec.clone()),
            shifter: Shifter::default(),
            next: Next::Unknown,
            asserted: Ticks::MAX,
            ignored_bytes: 0,
            released: None,
            address_range: stats(),
            command: stats(),
            two_byte: stats(),
            partial_byte: stats(),
            read_back: stats(),
            power_up: (spec.power_up)
                .map(|time| IntervalChecker::new(Limit::at_most(time), &resolution)),
            odd_second: None,
            guessed_bytes: 0,
            unplaced_bytes: 0,
        })
    }

    fn blind(&self) -> Option<&'static str> {
        match (self.wiring.protocol, self.wiring.data_lines) {
            (Protocol::Serial, 0) => Some("SI is not captured"),
            (Protocol::Parallel, ..=0xFE) => Some("DB0..DB7 are not all captured"),
            _ => (!self.wiring.has_register).then_some("A0 is not captured"),
        }
    }

    fn reset(&mut self) {
        self.chip.reset();
        self.shifter.restart();
        self.next = Next::Command;
    }

    #[inline]
    fn access(&mut self, strobe: &Strobe) -> Transfer {
        let (value, known) = strobe.low_byte();
        let (span, byte) = (strobe.span, whole(value, known));
        let is_data = strobe.register.map(|levels| levels & 1 == 1);
        let (kind, operation) = match (is_data, strobe.read, byte) {
            (_, Some(false), _) if span.end >= self.asserted => {
                self.ignored_bytes += 1;
                let kinds = [TransferKind::Command, TransferKind::Data];
                (
                    kinds[usize::from(is_data != Some(false))],
                    Operation::InReset,
                )
            }
            (Some(true), Some(read), _) => (TransferKind::Data, self.data(span, read, byte)),
            (Some(false), Some(true), _) => (TransferKind::Status, self.status(span, strobe)),
            (Some(false), Some(false), Some(byte)) => {
                (TransferKind::Command, self.command(span, byte))
            }
            (Some(false), ..) => (TransferKind::Command, self.unreadable()),
            _ => (TransferKind::Data, self.unreadable()),
        };
        let read = strobe.read == Some(true);
        Transfer::new(span, kind, read, byte, Meaning::Graphic(operation))
    }

    #[cold]
    fn unreadable(&mut self) -> Operation {
        self.chip.forget_registers();
        (self.next, self.released) = (Next::Unknown, None);
        Operation::Unreadable
    }

    fn command(&mut self, span: Span, byte: u8) -> Operation {
        let expected = std::mem::replace(&mut self.next, Next::Command);
        let is_judged = !self.shifter.is_guess;
        let mut operation = match expected {
            Next::Second(of, start) => {
                if is_judged {
                    self.judge_second(Span::new(start, span.end), of, byte);
                }
                Operation::Second { of, byte, v1: None }
            }
            _ => Operation::command(byte, &self.chip.spec),
        };
        let is_command =
            expected == Next::Command || expected == Next::Unknown && byte > HIGHEST_PARAMETER;
        if is_judged && is_command {
            let is_legal = operation.is_legal();
            (self.command).expect(is_legal, span, || format!("0x{byte:02X} is {operation}"));
        }
        self.chip.execute(operation);
        match &mut operation {
            Operation::First(parameter) => self.next = Next::Second(*parameter, span.start),
            Operation::Page(page) if is_judged => {
                (self.address_range).expect(*page <= INDICATOR_PAGE, span, || {
                    format!("page {page} does not exist: the last is {INDICATOR_PAGE}")
                })
            }
            Operation::Ratio { v1, .. }
            | Operation::Second {
                of: Parameter::Potentiometer,
                v1,
                ..
            } => *v1 = self.chip.v1(),
            _ => {}
        }
        if matches!(operation, Operation::Power(_)) {
            self.judge_power_up(span.end, "Power control comes");
        } else if self.chip.is_saving_power {
            self.judge_power_up(span.end, "power save comes");
        }
        operation
    }

    /// A second byte's upper bits mean nothing, so no value is a fault.
    fn judge_second(&mut self, span: Span, of: Parameter, byte: u8) {
        self.two_byte.pass(span);
        if byte > HIGHEST_PARAMETER && Operation::command(byte, &self.chip.spec).is_legal() {
            self.odd_second.get_or_insert((of, byte));
        }
    }

    fn judge_power_up(&mut self, time: Ticks, what: &str) {
        if let Some((released, checker)) = self.released.take().zip(self.power_up.as_mut()) {
            let message = |ns| format!("{what} {} after the reset", nanoseconds(ns));
            checker.measure_with(Span::new(released, time), message);
        }
    }

    /// The capture stops showing what follows a reset. That is a fault only if time is up.
    fn abandon_power_up(&mut self, time: Ticks) {
        if let Some((released, limit)) = self.released.zip(self.chip.spec.power_up)
            && time - released
                > self
                    .resolution
                    .last_reading(limit.plus(self.resolution.uncertainty))
        {
            self.judge_power_up(time, "neither Power control nor power save has come");
        }
        self.released = None;
    }

    #[inline]
    fn data(&mut self, span: Span, read: bool, byte: Option<u8>) -> Operation {
        if let Next::Second(parameter, start) = self.next
            && !self.shifter.is_guess
        {
            self.two_byte.fail(Span::new(start, span.end), || {
                format!("{parameter} is followed by data, and not by its second byte")
            });
        }
        self.next = Next::Command;
        if !read {
            let target = self.chip.target();
            self.judge_column(span, target);
            self.unplaced_bytes += u64::from(target.place().is_none());
            self.chip.write(byte);
            return Operation::Write(target.place());
        }
        match self.chip.read() {
            Holder::Unknown => Operation::Read(None),
            Holder::Stale => Operation::DummyRead,
            Holder::Fetched(target, held) => {
                self.judge_column(span, target);
                if let (Some(place), Some(got), Some(held)) = (target.place(), byte, held) {
                    let exists = if place.page == INDICATOR_PAGE {
                        1
                    } else {
                        0xFF
                    };
                    self.read_back.expect((got ^ held) & exists == 0, span, || {
                        format!("{place} reads as 0x{got:02X}, but should be 0x{held:02X}")
                    });
                }
                Operation::Read(target.place())
            }
        }
    }

    #[inline]
    fn judge_column(&mut self, span: Span, target: Target) {
        if self.shifter.is_guess || target.column.is_none() && !target.overrun {
            return;
        }
        let last = self.chip.spec.segments - 1;
        let column = target.column.map_or(last, usize::from);
        let exists = column <= last;
        (self.address_range).expect(exists && !target.overrun, span, || match exists {
            true => format!("data goes on past column {last}, the last"),
            false => format!("column {column} does not exist: the last is {last}"),
        });
    }

    fn status(&mut self, span: Span, strobe: &Strobe) -> Operation {
        // The lower four bits mean nothing.
        let (value, known) = strobe.low_byte();
        let byte = whole(value, known | 0x0F);
        if let Some(byte) = byte.filter(|byte| byte & 0x90 == 0) {
            // Each of these bits is the opposite of its command's.
            let flags = [
                (0x40, self.chip.reverse_segments, "segment direction"),
                (0x20, self.chip.on, "display on or off"),
            ];
            let mut sure = flags.iter().filter(|(_, flag, _)| flag.sure).peekable();
            if sure.peek().is_some() {
                let wrong = sure.find(|(bit, flag, _)| (byte & bit == 0) != flag.value);
                self.read_back.expect(wrong.is_none(), span, || {
                    let name = wrong.map_or("", |(_, _, name)| name);
                    format!("status 0x{byte:02X} differs from what was set: {name}")
                });
            }
        }
        Operation::Status(byte)
    }

    fn deselect(&mut self, time: Ticks) {
        if self.shifter.is_framed && time < self.asserted {
            match self.shifter.left_over() {
                None => self.partial_byte.pass(Span::at(time)),
                Some((count, bits)) => self.partial_byte.fail(Span::new(bits.start, time), || {
                    let bits = counted(count.into(), "bit");
                    format!("the chip is deselected after {bits} of a byte, which is lost")
                }),
            }
        }
        self.restart_count();
    }

    /// Bytes are judged from here on, so no address may stay that rests on a guess.
    fn restart_count(&mut self) {
        if self.shifter.is_guess {
            self.chip.forget_address();
            self.next = Next::Unknown;
        }
        self.shifter.restart();
    }

    fn two_byte_notes(&self) -> [Option<String>; 2] {
        let odd = self.odd_second.map(|(parameter, byte)| {
            format!(
                "0x{byte:02X} is taken as the second byte of {parameter}, as the chip takes it; \
                 if it is meant as a command, that byte is missing"
            )
        });
        let open = match self.next {
            Next::Second(parameter, _) => Some(format!("{parameter} still awaits its second byte")),
            _ => None,
        };
        [odd, open]
    }
}

impl Model for Graphic {
    fn align(&mut self, ahead: &[Traffic]) {
        self.shifter.align(ahead);
        if let Some(Traffic::Reset(span)) = ahead.last() {
            self.asserted = span.start;
        }
    }

    #[inline]
    fn take(&mut self, event: &Traffic, sink: &mut impl FnMut(Transfer)) {
        match *event {
            Traffic::Strobe(ref strobe) => sink(self.access(strobe)),
            Traffic::Bit(ref bit) => {
                if let Some(strobe) = self.shifter.shift(bit) {
                    self.guessed_bytes += u64::from(self.shifter.is_guess);
                    sink(self.access(&strobe));
                }
            }
            Traffic::Select(_) => self.restart_count(),
            Traffic::Deselect(time) => self.deselect(time),
            Traffic::Reset(span) => {
                self.abandon_power_up(span.start);
                self.reset();
                (self.asserted, self.released) = (Ticks::MAX, Some(span.end));
            }
            Traffic::PowerOn(_) => {
                self.released = None;
                self.chip.forget();
                self.reset();
            }
            Traffic::Gap(time) => {
                self.abandon_power_up(time);
                self.chip.forget();
                self.next = Next::Unknown;
            }
            _ => {}
        }
    }

    fn end(&mut self, extent: Span, _: &mut impl FnMut(Transfer)) {
        self.abandon_power_up(extent.end);
    }

    fn view(&self) -> Option<View> {
        let mut view = self.chip.view(self.panel);
        let blind = (self.blind()).map(|reason| format!("nothing is decoded: {reason}"));
        let [odd, open] = self.two_byte_notes();
        let (guessed, unplaced) = (guessed(self.guessed_bytes), unplaced(self.unplaced_bytes));
        let ignored = (self.ignored_bytes > 0).then(|| {
            let bytes = counted(self.ignored_bytes, "byte");
            format!("written while RES is low, and so lost: {bytes}")
        });
        let notes = [blind, ignored, guessed, unplaced, odd, open];
        view.notes.splice(..0, notes.into_iter().flatten());
        Some(view)
    }

    fn rules(self) -> Vec<Judged> {
        let summary = Summary {
            resolution: self.resolution,
            blind: self.blind(),
        };
        let rule = |id, name, stats: RuleStats| {
            let is_all_guessed = self.guessed_bytes > 0 && stats.total() == 0;
            let lacking = is_all_guessed.then_some("the capture does not show where bytes begin");
            summary.rule(RuleReport::new(id, name), &[stats], lacking)
        };
        let mut rules = vec![
            rule("address-range", "Page and column", self.address_range),
            rule("command", "Defined commands", self.command),
            rule("two-byte", "Two-byte commands", self.two_byte),
        ];
        let partial_byte = RuleReport::new("partial-byte", "Whole bytes");
        rules.push(match (self.wiring.protocol, self.wiring.has_frames) {
            (Protocol::Serial, true) => Judged::new(
                partial_byte,
                &[self.partial_byte],
                &self.resolution.timebase,
            ),
            (Protocol::Serial, false) => {
                Judged::not_measurable(partial_byte, "no chip select is captured")
            }
            _ => rule("read-back", "Data read back", self.read_back),
        });
        if let Some((checker, limit)) = self.power_up.zip(self.chip.spec.power_up) {
            let rule = RuleReport::new("power-up", "Supply set up after reset");
            let mut rule = rule.in_unit(Unit::Nanoseconds).advisory();
            rule.limit = Some(Limit::at_most(limit).in_ns());
            let lacking = (!self.wiring.has_reset).then_some("RES is not captured");
            let judged = summary.rule(rule, &[checker.into_stats()], lacking);
            rules.push(advise(judged, |_| {
                format!("send Power control, or enter power save, within {limit} of the reset")
            }));
        }
        rules
    }
}
