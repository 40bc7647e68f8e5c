//! The rules on what is sent, and in which order.

use super::chip::Chip;
use super::port::{Access, Tear};
use crate::bus::{Protocol, Wiring};
use crate::capture::Span;
use crate::display::Summary;
use crate::display::operation::{Format, Memory, Operation, Place};
use crate::model::{Judged, RuleReport};
use crate::spec::CharacterSpec;
use crate::timing::verdict::RuleStats;

pub(super) struct ProtocolRules {
    half_transfer: RuleStats,
    address_range: RuleStats,
    function_set: RuleStats,
    read_sequence: RuleStats,
    read_back: RuleStats,
    /// `None` for a chip whose datasheet does not ask it.
    cursor: Option<RuleStats>,
    pub serial_frame: RuleStats,
    /// Whether the chip has had no instruction since power-on.
    pub awaits_function_set: bool,
    /// Whether an instruction other than Function set has run since the chip was initialised.
    is_in_use: bool,
    /// A change of format that is no fault if it turns out to begin an initialisation.
    change: Option<(Span, Format, Format)>,
}

impl ProtocolRules {
    pub fn new(spec: &CharacterSpec, window: Span) -> Self {
        let stats = || RuleStats::new(window);
        Self {
            half_transfer: stats(),
            address_range: stats(),
            function_set: stats(),
            read_sequence: stats(),
            read_back: stats(),
            cursor: spec.cursor_in_ddram_only.then(stats),
            serial_frame: stats(),
            awaits_function_set: false,
            is_in_use: false,
            change: None,
        }
    }

    /// After an initialisation, lines and font may be set anew.
    pub fn start_anew(&mut self) {
        self.is_in_use = false;
        self.awaits_function_set = false;
        self.change = None;
    }

    /// No initialisation is under way.
    #[inline]
    pub fn settle_format(&mut self) {
        if let Some((span, from, to)) = self.change.take() {
            self.function_set.fail(span, || {
                format!("Function set changes {from} to {to} after other instructions have run")
            });
        }
    }

    /// Judges an access against the chip as it is before it.
    #[inline]
    pub fn judge(&mut self, access: &Access, operation: Operation, chip: &Chip) {
        let span = access.span;
        if access.paired && operation != Operation::Unreadable {
            self.half_transfer.expect(access.torn.is_none(), span, || {
                let pin = if access.torn == Some(Tear::Rs) {
                    "RS"
                } else {
                    "RW"
                };
                format!("{pin} differs between the two nibbles of a byte; a strobe may be missing")
            });
        }
        if self.awaits_function_set {
            self.judge_first_instruction(access, operation);
        }
        match operation {
            Operation::Display { on, cursor, blink } => {
                self.judge_cursor(
                    span,
                    Some(on && (cursor || blink)),
                    chip.counter.if_sure().flatten(),
                );
            }
            Operation::Function { format, .. } => return self.judge_format(span, format, chip),
            Operation::Address(place) => {
                self.judge_address(span, place, chip);
                let is_shown = chip
                    .on
                    .if_sure()
                    .map(|on| on && (chip.cursor || chip.blink));
                self.judge_cursor(span, is_shown, Some(place));
            }
            Operation::Read { byte, place } => self.judge_read(span, byte, place, chip),
            Operation::ReadContrast(level) => {
                return self.compare(span, level, chip.contrast, || "the contrast".to_owned());
            }
            Operation::Status { .. } | Operation::Undefined | Operation::Incomplete(_) => return,
            _ => {}
        }
        self.is_in_use = true;
    }

    /// Judges the address in a status that shows the chip ready.
    pub fn judge_counter(&mut self, span: Span, address: Option<u8>, chip: &Chip) {
        let held = chip.counter.if_sure().flatten().map(|place| place.address);
        self.compare(span, address, held, || "the address counter".to_owned());
    }

    #[cold]
    fn judge_first_instruction(&mut self, access: &Access, operation: Operation) {
        use Operation::{Function, Incomplete, Torn, Undefined, Unreadable};
        match operation {
            Function { .. } | Incomplete(_) | Torn | Unreadable => {}
            // Pins that rise with the supply look like a read, or like a byte of zeros or ones.
            Undefined => return,
            _ if access.read != Some(false) || access.value == access.known => return,
            _ => self.function_set.fail(access.span, || {
                format!("{operation} comes after power-on and before any Function set")
            }),
        }
        self.awaits_function_set = false;
    }

    /// The chip draws the cursor at the counter's value, whichever RAM that points into.
    fn judge_cursor(&mut self, span: Span, is_shown: Option<bool>, counter: Option<Place>) {
        let place = counter.filter(|place| place.memory != Memory::Display);
        if let (Some(stats), Some(is_shown), Some(place)) = (&mut self.cursor, is_shown, place) {
            stats.expect(!is_shown, span, || {
                format!("the cursor or blinking is on with the counter at {place}, so it shows at a wrong place")
            });
        }
    }

    fn judge_format(&mut self, span: Span, format: Option<Format>, chip: &Chip) {
        match (format, chip.format.if_sure()) {
            (Some(_), _) if !self.is_in_use => self.function_set.pass(span),
            (Some(to), Some(from)) if to == from => self.function_set.pass(span),
            (Some(to), Some(from)) => _ = self.change.get_or_insert((span, from, to)),
            _ => {}
        }
    }

    fn judge_address(&mut self, span: Span, place: Place, chip: &Chip) {
        let exists = match place.memory {
            Memory::Display => chip.has_address(place.address),
            _ => Some(true),
        };
        let Some(exists) = exists else { return };
        self.address_range.expect(exists, span, || {
            let range = match chip.format.if_sure() {
                Some(Format::TwoLines) => "with two lines it has 0x00–0x27 and 0x40–0x67",
                Some(_) => "with one line it has 0x00–0x4F",
                None => "it ends at 0x67 or below",
            };
            let address = place.address;
            format!("address 0x{address:02X} is outside the DDRAM: {range}")
        });
    }

    fn judge_read(&mut self, span: Span, byte: Option<u8>, place: Option<Place>, chip: &Chip) {
        let Some(may_read) = chip.may_read else {
            return;
        };
        self.read_sequence.expect(may_read, span, || {
            "RAM is read without an address set just before, so the data is not valid".to_owned()
        });
        if let Some(place) = place.filter(|_| may_read) {
            self.compare(span, byte, chip.byte_at_counter(), || place.to_string());
        }
    }

    fn compare(
        &mut self,
        span: Span,
        got: Option<u8>,
        held: Option<u8>,
        what: impl Fn() -> String,
    ) {
        if let Some((got, held)) = got.zip(held) {
            self.read_back.expect(got == held, span, || {
                format!(
                    "{} reads as 0x{got:02X}, but should be 0x{held:02X}",
                    what()
                )
            });
        }
    }

    /// `lacking` is what keeps the rules on bytes from being measured.
    pub fn rules(
        mut self,
        summary: &Summary,
        wiring: Wiring,
        lacking: Option<&str>,
    ) -> Vec<Judged> {
        self.settle_format();
        let is_serial = wiring.protocol == Protocol::Serial;
        let no_reply = (is_serial && !wiring.has_reply).then_some("SO is not captured");
        let no_select = (!wiring.has_frames).then_some("CS is not captured");
        let rule = RuleReport::new;
        let framing = if is_serial {
            let rule = rule("serial-frame", "Serial frame");
            (rule, self.serial_frame, no_select)
        } else {
            let rule = rule("half-transfer", "Nibble pairs");
            (rule, self.half_transfer, None)
        };
        let function_set = rule("function-set", "Lines and font set first").advisory();
        let cursor = rule("cursor", "Cursor only in the DDRAM").advisory();
        [
            framing,
            (
                rule("address-range", "RAM address"),
                self.address_range,
                None,
            ),
            (function_set, self.function_set, None),
            (
                rule("read-sequence", "Address before read"),
                self.read_sequence,
                None,
            ),
            (
                rule("read-back", "Data read back"),
                self.read_back,
                no_reply,
            ),
        ]
        .into_iter()
        .chain(self.cursor.map(|stats| (cursor, stats, None)))
        .map(|(rule, stats, own)| summary.rule(rule, &[stats], own.or(lacking)))
        .collect()
    }
}
