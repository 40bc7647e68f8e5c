//! The link `mode-id`: the first bits after the select choose the widths of all that follows.

use super::receiver::Receiver;
use super::shifter::Shifter;
use crate::bus::{Bit, Traffic};
use crate::capture::Span;
use crate::display::transfer::Transfer;
use crate::display::word::Word;
use crate::spec::Mode;
use crate::spec::table::BuiltIn;

#[derive(Clone, Copy)]
enum Phase {
    /// The frame began before the capture, or with no id that the chip has.
    Lost,
    Id,
    /// With the mode, and its id as it came.
    Command(usize, Word),
    Data(u8),
}

pub(super) struct ModeId {
    modes: Vec<Mode>,
    is_lsb_first: bool,
    phase: Phase,
    shifter: Shifter,
    answer: Shifter,
    /// The id of a frame whose first command is not complete.
    waiting: Option<Word>,
}

impl ModeId {
    pub fn new(modes: &[Mode], is_lsb_first: bool) -> Self {
        Self {
            modes: modes.to_vec(),
            is_lsb_first,
            phase: Phase::Lost,
            shifter: Shifter::default(),
            answer: Shifter::default(),
            waiting: None,
        }
    }

    pub fn take(&mut self, event: &Traffic, to: &mut Receiver, sink: &mut impl FnMut(Transfer)) {
        match *event {
            Traffic::Bit(ref bit) => self.bit(bit, to, sink),
            Traffic::Deselect(time) => {
                let stray = self.flush(sink);
                if !matches!(self.phase, Phase::Lost) {
                    to.judge_deselect(time, stray.as_ref());
                }
                self.phase = Phase::Id;
                to.frame_ends(time);
            }
            Traffic::Select(_) | Traffic::Reset(_) | Traffic::PowerOn(_) | Traffic::Gap(_) => {
                self.flush(sink);
                self.phase = if matches!(event, Traffic::Gap(_)) {
                    Phase::Lost
                } else {
                    Phase::Id
                };
            }
            _ => {}
        }
    }

    /// Lists and gives the bits that the host has sent and that make no word.
    pub fn flush(&mut self, sink: &mut impl FnMut(Transfer)) -> Option<Word> {
        (self.answer.take()).inspect(|bits| {
            sink(
                Word {
                    read: Some(true),
                    ..*bits
                }
                .stray(),
            )
        });
        let stray = match (self.waiting.take(), self.shifter.take()) {
            (Some(id), Some(rest)) => Some(joined(&id, &rest, id.span)),
            (id, rest) => id.or(rest),
        };
        stray.inspect(|bits| sink(bits.stray()))
    }

    fn bit(&mut self, bit: &Bit, to: &mut Receiver, sink: &mut impl FnMut(Transfer)) {
        let bits = match self.phase {
            Phase::Lost => 8,
            Phase::Id => self.modes[0].id.bits,
            Phase::Command(mode, _) => self.modes[mode].command,
            Phase::Data(bits) => bits,
        };
        let word = match bit.read {
            true => self.answer.shift_reply(bit, bits),
            false => self.shifter.shift(bit.time, bit.data, bits),
        };
        let Some(word) = word else { return };
        match self.phase {
            Phase::Data(_) => sink(to.take(&word.reversed_if(self.is_lsb_first))),
            Phase::Id if !bit.read => self.take_id(word, to, sink),
            Phase::Command(mode, id) if !bit.read => {
                let start = self.waiting.take().map_or(word.span, |id| id.span);
                let command = joined(&id, &word.reversed_if(self.is_lsb_first), start);
                sink(to.take(&Word {
                    is_data: Some(false),
                    ..command
                }));
                self.phase = self.modes[mode].data.map_or(self.phase, Phase::Data);
            }
            _ => sink(word.stray()),
        }
    }

    fn take_id(&mut self, id: Word, to: &mut Receiver, sink: &mut impl FnMut(Transfer)) {
        let fits = |mode: &Mode| mode.id.may_match(id.value, id.known);
        let mode = self
            .modes
            .iter()
            .position(fits)
            .filter(|_| id.whole().is_some());
        if id.whole().is_some() {
            to.rules
                .stats(BuiltIn::SerialFrame)
                .expect(mode.is_some(), id.span, || {
                    format!(
                        "a frame starts with {:01$b}, which is no id of the chip",
                        id.value,
                        id.bits.into()
                    )
                });
        } else {
            sink(to.take(&Word {
                is_data: None,
                ..id
            }));
        }
        self.phase = mode.map_or(Phase::Lost, |mode| Phase::Command(mode, id));
        self.waiting = mode.map(|_| id);
        if mode.is_none() && id.whole().is_some() {
            sink(id.stray());
        }
    }
}

/// An id in front of other bits, from where `start` begins.
fn joined(id: &Word, rest: &Word, start: Span) -> Word {
    let levels = (
        id.value << rest.bits | rest.value,
        id.known << rest.bits | rest.known,
    );
    Word::new(
        Span::new(start.start, rest.span.end),
        Some(true),
        levels,
        id.bits + rest.bits,
    )
}
