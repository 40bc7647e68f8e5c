//! A bit for each sampling edge while the chip is selected, and the edges that frame them.

use super::answer::Answering;
use super::circuit::Wave;
use super::evaluated::{EvaluatedBlock, Marks};
use super::latch::Latch;
use super::traffic::{Bit, Traffic};
use crate::pins::{Mask, is_at, moments};
use crate::spec::{BusEvent, Event, NetId, SerialRoles};

pub(super) struct SerialFramer<'a> {
    roles: &'a SerialRoles,
    /// The clock edge that does not sample.
    launch: Event,
    /// The next bit's place in its word.
    place: u8,
    is_running: bool,
    /// Set while the next bit is a word's last.
    last_is_next: Latch,
    reads: Reads,
}

/// Follows the words far enough to know when a command hands the data line to the chip.
struct Reads {
    /// The word so far; `None` if a bit of it is unknown, or came before the capture.
    word: Option<u64>,
    /// Whether the capture has shown a select. A read that nothing can end must not begin.
    has_select: bool,
    is_open: bool,
    was_open: Latch,
    answering: Answering,
}

impl Reads {
    /// Takes a bit that the host sends, and tells whether it completes a read command.
    fn begins_after(&mut self, bit: &Bit, roles: &SerialRoles) -> bool {
        let word = if bit.place == 0 { Some(0) } else { self.word };
        self.word = (word.zip(bit.data)).map(|(word, level)| word << 1 | u64::from(level));
        let is_command = match roles.register {
            Some(_) => bit.register == Some(false),
            None => self.has_select,
        };
        let is_listed = |word| roles.reads.iter().any(|&code| u64::from(code) == word);
        self.is_open =
            is_command && bit.place + 1 == roles.word && self.word.is_some_and(is_listed);
        self.is_open
    }
}

impl<'a> SerialFramer<'a> {
    pub fn new(roles: &'a SerialRoles, place: u8) -> Self {
        Self {
            roles,
            launch: roles.clock.opposite(),
            place,
            is_running: false,
            last_is_next: Latch::default(),
            reads: Reads {
                word: None,
                has_select: false,
                is_open: false,
                was_open: Latch::default(),
                answering: Answering::low(),
            },
        }
    }

    /// Also gives the signal `answering`.
    pub fn run(
        &mut self,
        evaluated: &EvaluatedBlock<'_>,
        traffic: &mut Vec<Traffic>,
    ) -> (Marks, Wave) {
        let roles = self.roles;
        let select = roles.select.map(|net| evaluated.wave(net));
        let selected = select.map_or(!0, |wave| wave.old.high | wave.new.high);
        let opens = select.map_or(0, |wave| wave.changed() & wave.new.high);
        let closes = select.map_or(0, |wave| wave.changed() & wave.old.high);
        let edges = |event: &Option<Event>| event.as_ref().map_or(0, |e| evaluated.triggers(e));
        let (loads, read) = (edges(&roles.load), edges(&roles.read_clock) & selected);
        let written = evaluated.triggers(&roles.clock) & selected;
        let lost = evaluated.any(&roles.clock.nets, |wave| wave.lost()) & selected;
        let has_reads = !roles.reads.is_empty();
        let register = roles.register.filter(|_| has_reads);
        let commands = register.map_or(0, |net| evaluated.wave(net).fell()) | evaluated.gaps;
        let mut marks = Marks {
            sampled: written | read,
            ..Marks::default()
        };

        // In one instant the select opens first and closes last, so that the clock counts.
        let (mut next_is_last, mut read_commands) = (0, 0);
        for at in moments(opens | commands | marks.sampled | lost | loads | closes) {
            let time = evaluated.block.ends[at];
            if is_at(opens, at) {
                (self.place, self.reads.has_select) = (0, true);
                traffic.push(Traffic::Select(time));
            }
            if is_at(commands, at) && std::mem::take(&mut self.reads.is_open) {
                self.place = 0;
            }
            let (place, level) = (self.place, |net: Option<NetId>| {
                evaluated.wave(net?).new.at(at)
            });
            let bit = |read| Bit {
                time,
                place,
                read,
                data: level(Some(roles.data)),
                register: level(roles.register),
                reply: level(roles.reply),
            };
            if is_at(read, at) {
                traffic.push(Traffic::Bit(bit(true)));
            }
            if is_at(written, at) {
                let bit = bit(self.reads.is_open);
                traffic.push(Traffic::Bit(bit));
                self.place = if place + 1 < roles.word { place + 1 } else { 0 };
                self.is_running = true;
                if !bit.read {
                    self.mark(place, at, &mut marks);
                    next_is_last |= Mask::from(self.place + 1 == roles.word) << at;
                    if has_reads && self.reads.begins_after(&bit, roles) {
                        read_commands |= 1 << at;
                    }
                }
            }
            if is_at(lost, at) && self.is_running {
                traffic.push(Traffic::Gap(time));
            }
            if is_at(loads, at) {
                self.place = 0;
                traffic.push(Traffic::Load(time));
            }
            if is_at(closes, at) {
                self.reads.is_open = false;
                traffic.push(Traffic::Deselect(time));
            }
        }

        let launches = evaluated.triggers(&self.launch) & selected;
        let restarts = closes | loads;
        let last_is_next = (self.last_is_next).before(next_is_last & !restarts, written | restarts);
        marks.events[BusEvent::BeforeLast as usize] = launches & last_is_next;
        let read_ends = closes | commands;
        let was_open = (self.reads.was_open).before(read_commands & !closes, read_ends);
        (
            marks,
            self.reads.answering.run(launches & was_open, read_ends, 0),
        )
    }

    #[inline]
    fn mark(&self, place: u8, at: usize, marks: &mut Marks) {
        let mut set =
            |event: BusEvent, is_on| marks.events[event as usize] |= Mask::from(is_on) << at;
        set(BusEvent::First, place == 0);
        set(BusEvent::Eighth, place % 8 == 7);
        set(BusEvent::Last, place + 1 == self.roles.word);
    }
}
