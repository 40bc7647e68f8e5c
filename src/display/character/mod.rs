//! Character controllers: Hitachi HD44780U (ADE-207-272(Z)), OKI ML9040 and ML9044A.

mod access;
mod busy;
mod chip;
mod cropping;
mod glass;
mod nibbles;
mod pairing;
mod phase;
mod port;
mod power;
mod protocol;
mod serial;
mod start_up;
mod unseen;
mod wait;

#[cfg(test)]
mod tests;

use super::film::{Change, RegisterValue};
use super::operation::Operation;
use super::tracked::{guessed, unplaced};
use super::{
    Conditions, ControllerError, Dark, Meaning, Model, Readiness, Summary, Transfer, View,
};
use crate::bus::{Protocol, Strobe, Traffic, Wiring};
use crate::capture::{Span, Ticks};
use crate::model::{CauseKind, Judged};
use crate::spec::CharacterSpec;
use crate::timing::verdict::TimeResolution;

use access::whole;
use busy::Busy;
use chip::Chip;
use glass::Glass;
pub(super) use nibbles::NibblePort;
use port::{Access, Port, Register};
use power::{Power, Start};
use protocol::ProtocolRules;
use serial::Frames;
use start_up::StartUp;
use unseen::Unseen;

const PHASE_UNSURE: &str = "the capture does not show which nibbles belong together";

pub(super) struct Character {
    wiring: Wiring,
    resolution: TimeResolution,
    expansion: bool,
    glass: Glass,
    chip: Chip,
    port: Port,
    frames: Frames,
    /// How many more strobes rest on a guess at the nibble phase; `None` for all of them.
    doubtful: Option<usize>,
    /// With `--drop-busy`, until when the chip ignores accesses.
    occupied: Option<Ticks>,
    power: Power,
    start_up: StartUp,
    busy: Busy,
    protocol: ProtocolRules,
    unseen: Unseen,
    phase_note: Option<&'static str>,
    judged_bytes: u64,
    guessed_bytes: u64,
    unplaced_bytes: u64,
    /// Whether it has executed anything since a camera last looked.
    has_changed: bool,
    has_started_up: bool,
}

impl Character {
    pub fn new(spec: &CharacterSpec, conditions: &Conditions<'_>) -> Result<Self, ControllerError> {
        let glass = Glass::new(spec, conditions.setup)?;
        Ok(Self {
            wiring: conditions.wiring,
            resolution: conditions.resolution,
            expansion: spec.expansion,
            chip: Chip::unknown(glass.usual_format()),
            glass,
            port: Port::WholeByte,
            frames: Frames::new(spec.serial_header, conditions.wiring.has_frames),
            doubtful: Some(0),
            occupied: conditions.setup.drop_busy.then_some(Ticks::MIN),
            power: Power::new(spec, conditions),
            start_up: StartUp::new(spec, conditions),
            busy: Busy::new(spec, conditions),
            protocol: ProtocolRules::new(spec, conditions.resolution.window),
            unseen: Unseen::new(conditions.setup.panel),
            phase_note: None,
            judged_bytes: 0,
            guessed_bytes: 0,
            unplaced_bytes: 0,
            has_changed: false,
            has_started_up: false,
        })
    }

    /// Why no byte can be understood, if none can.
    fn blind(&self) -> Option<&'static str> {
        match self.wiring.protocol {
            Protocol::Serial => (self.wiring.data_lines == 0).then_some("SI is not captured"),
            _ if self.wiring.data_lines & 0xF0 != 0xF0 => Some("DB4..DB7 are not captured"),
            _ => (!self.wiring.has_register).then_some("RS is not captured"),
        }
    }

    fn forget(&mut self) {
        self.chip.forget();
        self.frames.restart(None);
        self.start_up.forget();
        self.busy.forget();
        self.protocol.start_anew();
    }

    fn power_on(&mut self, time: Ticks) {
        self.protocol.settle_format();
        self.forget();
        self.chip.power_on();
        self.protocol.awaits_function_set = true;
        (self.port, self.doubtful) = (Port::WholeByte, Some(0));
        self.frames.slipped = false;
        let ready = self.power.rise(time);
        self.occupied = self.occupied.map(|_| ready);
    }

    #[inline]
    fn strobe(&mut self, strobe: &Strobe, sink: &mut impl FnMut(Transfer)) {
        let strobe = Access::of_strobe(strobe, self.expansion);
        if strobe.register == Some(Register::None) {
            return self.access(&strobe, false, sink);
        }
        self.power.judge(&strobe);
        if let Some(until) = &mut self.occupied {
            *until = self.power.busy_until(&strobe).unwrap_or(*until);
        }
        if !strobe.is_status_read() {
            let ends_a_pair = matches!(self.port, Port::LowNibble(_));
            if self.start_up.follow(&strobe, ends_a_pair) {
                self.has_started_up = true;
                self.power.settle(Start::ByInstruction);
                self.protocol.start_anew();
                self.doubtful = Some(0);
            } else if strobe.instruction_nibble() != Some(3) {
                self.power.settle(Start::InternalReset);
                self.protocol.settle_format();
            }
        }
        let is_guess = self.doubtful != Some(0);
        self.doubtful = self.doubtful.map(|count| count.saturating_sub(1));
        if let Some(access) = self.port.take(&strobe) {
            self.access(&access, is_guess, sink);
        }
    }

    fn frame(&mut self, access: Option<Access>, sink: &mut impl FnMut(Transfer)) {
        let Some(access) = access else { return };
        if access.register != Some(Register::None) {
            self.power.judge(&access);
            self.power.settle(Start::InternalReset);
        }
        self.access(&access, self.frames.slipped, sink);
        self.protocol.settle_format();
    }

    fn abandon_frame(&mut self, time: Ticks, sink: &mut impl FnMut(Transfer)) {
        let access = self.frames.abandon(time, &mut self.protocol.serial_frame);
        self.frame(access, sink);
    }

    #[inline]
    fn access(&mut self, access: &Access, is_guess: bool, sink: &mut impl FnMut(Transfer)) {
        let operation = Operation::of(access, self.chip.counter.value);
        let dropped = match operation {
            Operation::Ignored => false,
            _ if is_guess => {
                self.guessed_bytes += 1;
                self.execute(operation, access.span.end);
                self.chip.doubt();
                false
            }
            _ => self.judge_and_execute(access, operation),
        };
        // Wires that are not there read as 0, where the upper four are.
        let absent = match self.wiring.protocol {
            Protocol::Parallel if !access.paired => !self.wiring.data_lines as u8 & 0x0F,
            _ => 0,
        };
        let byte = whole(access.value, access.known | absent);
        let (read, meaning) = (access.read == Some(true), Meaning::Character(operation));
        sink(Transfer {
            dropped,
            ..Transfer::new(access.span, access.kind(), read, byte, meaning)
        });
    }

    /// Tells whether the access was dropped.
    #[inline]
    fn judge_and_execute(&mut self, access: &Access, operation: Operation) -> bool {
        let span = access.span;
        self.judged_bytes += 1;
        self.protocol.judge(access, operation, &self.chip);
        match operation {
            Operation::Status { busy, address } => {
                self.status(span, busy, address);
                return false;
            }
            Operation::Torn | Operation::Unreadable => self.busy.forget(),
            _ => self.busy.access(operation, span),
        }
        if let Some(until) = &mut self.occupied {
            if span.start < *until {
                return true;
            }
            *until = self.busy.occupied_until(operation, span.end);
        }
        self.execute(operation, span.end);
        self.unseen.follow(operation, span.start, &self.chip);
        false
    }

    fn status(&mut self, span: Span, busy: Option<bool>, address: Option<u8>) {
        if busy == Some(true) {
            return self.busy.still_running(span);
        }
        self.start_up.is_ready = true;
        self.occupied = self.occupied.map(|_| Ticks::MIN);
        if busy.is_none() {
            return self.busy.polled_unseen(span.start);
        }
        self.power.ready(span.start);
        let is_early = self.busy.ready(span.start);
        if !(is_early && self.chip.may_still_count_from(address)) {
            self.protocol.judge_counter(span, address, &self.chip);
        }
    }

    #[inline]
    fn execute(&mut self, operation: Operation, time: Ticks) {
        match operation {
            Operation::Function { eight_bits, .. } => self.port = Port::of_width(eight_bits),
            Operation::Write { place: None, .. } => self.unplaced_bytes += 1,
            _ => {}
        }
        self.chip.executed_at = Some(time);
        self.chip.execute(operation);
        self.has_changed = true;
    }
}

impl Model for Character {
    fn align(&mut self, ahead: &[Traffic]) {
        let strobe = |event: &Traffic| match event {
            Traffic::Strobe(strobe) => Some(Access::of_strobe(strobe, self.expansion)),
            _ => None,
        };
        let mut strobes: Vec<Access> = ahead.iter().filter_map(strobe).collect();
        strobes.retain(|strobe| strobe.register != Some(Register::None));
        if strobes.is_empty() || self.blind().is_some() {
            return;
        }
        self.start_up.may_lack_first_step = phase::may_lack_first_step(&strobes);
        let phase = phase::infer(&strobes, self.busy.shortest_wait());
        (self.port, self.doubtful) = (phase.port, phase.doubtful);
        if phase.is_evident {
            return;
        }
        self.phase_note.get_or_insert(match phase.port {
            Port::WholeByte => "in 8-bit mode",
            Port::HighNibble => "in 4-bit mode, at the start of a byte",
            Port::LowNibble(_) => "in 4-bit mode, in the middle of a byte, which is left out",
        });
    }

    #[inline]
    fn take(&mut self, event: &Traffic, sink: &mut impl FnMut(Transfer)) {
        match *event {
            Traffic::Strobe(ref strobe) => self.strobe(strobe, sink),
            Traffic::Bit(ref bit) => {
                let access = self.frames.shift(bit);
                self.frame(access, sink);
            }
            Traffic::Select(time) if self.wiring.has_frames => self.frames.restart(Some(time)),
            Traffic::Deselect(time) => {
                let access = self.frames.close(time, &mut self.protocol.serial_frame);
                self.frame(access, sink);
            }
            Traffic::PowerOn(time) => self.power_on(time),
            Traffic::PowerOff(_) => self.power.fall(),
            Traffic::Gap(time) => {
                self.abandon_frame(time, sink);
                self.power.forget();
                self.forget();
            }
            _ => {}
        }
    }

    fn end(&mut self, extent: Span, sink: &mut impl FnMut(Transfer)) {
        self.abandon_frame(extent.end, sink);
        if self.start_up.end_run() {
            self.protocol.start_anew();
        }
        self.start_up.judge_opening(extent.start);
    }

    fn view(&self) -> Option<View> {
        let mut view = self.glass.view(&self.chip);
        let start = (self.phase_note)
            .map(|mode| format!("going by its strobes, the capture starts {mode}"));
        let blind = (self.blind()).map(|reason| format!("nothing is decoded: {reason}"));
        let (guessed, unplaced) = (guessed(self.guessed_bytes), unplaced(self.unplaced_bytes));
        let notes = [blind, start, guessed, unplaced, self.busy.note()];
        view.notes.splice(..0, notes.into_iter().flatten());
        Some(view)
    }

    fn read_registers(&self, visit: &mut dyn FnMut(RegisterValue<'_>)) {
        self.chip.read_registers(visit);
    }

    fn watch(&mut self, _is_on: bool) {
        self.has_changed = false;
    }

    /// The screen is small, and nearly every instruction may move the cursor or the text.
    fn change(&self) -> Change {
        if self.has_changed {
            Change::Rearranges
        } else {
            Change::Adds
        }
    }

    fn dark(&self, _: &View) -> Vec<Dark> {
        let mut all = self.unseen.causes(&self.chip);
        for dark in all
            .iter_mut()
            .filter(|dark| dark.kind == CauseKind::DisplayOff)
        {
            let mut chip = self.chip.clone();
            chip.on.value = true;
            dark.screen = Some(self.glass.view(&chip).screen);
        }
        all
    }

    fn readiness(&self) -> Readiness {
        Readiness {
            conditions: 1,
            met: usize::from(self.chip.on.value && self.chip.on.sure),
            unmet: usize::from(self.chip.on.if_sure() == Some(false)),
            has_started_up: self.has_started_up,
            unplaced: self.unplaced_bytes,
            spills: 0,
        }
    }

    fn rules(self) -> Vec<Judged> {
        let summary = Summary {
            resolution: self.resolution,
            blind: self.blind(),
        };
        let is_parallel = self.wiring.protocol == Protocol::Parallel;
        let is_all_guessed = self.guessed_bytes > 0 && self.judged_bytes == 0;
        let reason = if is_parallel {
            PHASE_UNSURE
        } else {
            "CS is not captured"
        };
        let lacking = is_all_guessed.then_some(reason);
        let mut rules = vec![self.power.rule()];
        // A serial interface has no initialisation by instruction.
        rules.extend(is_parallel.then(|| self.start_up.rule(&summary)));
        rules.extend(self.busy.rules(&summary, lacking));
        rules.extend(self.protocol.rules(&summary, self.wiring, lacking));
        rules
    }
}
