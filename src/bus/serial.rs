//! A bit for each sampling edge while the chip is selected, and the edges that frame them.

use std::ops::Range;

use super::answer::Answering;
use super::circuit::{Levels, Wave};
use super::evaluated::{EvaluatedBlock, Marks};
use super::latch::Latch;
use super::traffic::{Bit, BitRun, Traffic};
use crate::capture::{Ticks, set_bits};
use crate::pins::{Mask, is_at};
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
    /// Takes the host's bits at these `places`, and tells whether they complete a read command.
    #[inline]
    fn begins_after(
        &mut self,
        places: Range<u8>,
        data: Option<u8>,
        register: Option<bool>,
        roles: &SerialRoles,
    ) -> bool {
        let word = if places.start == 0 {
            Some(0)
        } else {
            self.word
        };
        self.word = (word.zip(data)).map(|(word, bits)| word << places.len() | u64::from(bits));
        let is_command = match roles.register {
            Some(_) => register == Some(false),
            None => self.has_select,
        };
        let is_listed = |word| roles.reads.iter().any(|&code| u64::from(code) == word);
        self.is_open = is_command && places.end == roles.word && self.word.is_some_and(is_listed);
        self.is_open
    }
}

/// What the host's bits in a block come to.
#[derive(Default)]
struct Found {
    marks: Marks,
    /// The bits after which the next is the last of its word.
    next_is_last: Mask,
    /// Those that complete a read command.
    read_commands: Mask,
}

/// What a clock edge samples. A line that the bus does not have is unknown.
struct Lines {
    data: Levels,
    register: Levels,
    reply: Levels,
}

impl Lines {
    /// The moments across which no [`BitRun`] reaches.
    fn breaks(&self) -> Mask {
        let changes = |levels: Mask| (levels ^ levels << 1) & !1;
        changes(self.register.high) | changes(self.register.low) | changes(self.reply.known())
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

    /// Also gives the signal `answering`. If it `packs`, bits in a row make one event.
    pub fn run(
        &mut self,
        evaluated: &EvaluatedBlock<'_>,
        packs: bool,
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
        let lost = evaluated.lost(&roles.clock.nets) & selected;
        let has_reads = !roles.reads.is_empty();
        let register = roles.register.filter(|_| has_reads);
        let commands = register.map_or(0, |net| evaluated.wave(net).fell()) | evaluated.gaps;
        let mut found = Found::default();
        found.marks.sampled = written | read;
        let levels =
            |net: Option<NetId>| net.map_or(Levels::default(), |net| evaluated.wave(net).new);
        let lines = Lines {
            data: levels(Some(roles.data)),
            register: levels(roles.register),
            reply: levels(roles.reply),
        };
        let block = evaluated.block;
        let others = opens | commands | read | lost | loads | closes | lines.breaks();
        let plain = match packs && block.lasts_under(u32::MAX.into()) {
            true => written & lines.data.known() & !others,
            false => 0,
        };

        // In one instant the select opens first and closes last, so that the clock counts.
        let mut ahead = written | others;
        while ahead != 0 {
            let in_a_row = plain & ahead & (ahead & !plain).wrapping_sub(1);
            if in_a_row != 0 && !self.reads.is_open {
                ahead ^= self.pack(in_a_row, &block.ends, &lines, &mut found, traffic);
                continue;
            }
            let at = ahead.trailing_zeros() as usize;
            ahead &= ahead - 1;
            let time = block.ends[at];
            if is_at(opens, at) {
                (self.place, self.reads.has_select) = (0, true);
                traffic.push(Traffic::Select(time));
            }
            if is_at(commands, at) && std::mem::take(&mut self.reads.is_open) {
                self.place = 0;
            }
            let place = self.place;
            let bit = |read| Bit {
                time,
                place,
                read,
                data: lines.data.at(at),
                register: lines.register.at(at),
                reply: lines.reply.at(at),
            };
            if is_at(read, at) {
                traffic.push(Traffic::Bit(bit(true)));
            }
            if is_at(written, at) {
                let bit = bit(self.reads.is_open);
                traffic.push(Traffic::Bit(bit));
                self.advance(1);
                if !bit.read {
                    let (places, moment) = (place..place + 1, 1 << at);
                    self.mark(places.clone(), [moment, 0, moment], &mut found);
                    let data = bit.data.map(u8::from);
                    if has_reads && self.reads.begins_after(places, data, bit.register, roles) {
                        found.read_commands |= moment;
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

        let Found {
            mut marks,
            next_is_last,
            read_commands,
        } = found;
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

    /// Makes runs of the bits at `moments`, up to a read command. Gives those that it has taken.
    #[inline]
    fn pack(
        &mut self,
        moments: Mask,
        times: &[Ticks; 64],
        lines: &Lines,
        found: &mut Found,
        traffic: &mut Vec<Traffic>,
    ) -> Mask {
        let (roles, mut ahead) = (self.roles, moments);
        let next = |ahead: Mask| ahead.trailing_zeros() as usize % 64;
        let (register, has_reply) = (lines.register.at(next(ahead)), lines.reply.at(next(ahead)));
        while ahead != 0 && !self.reads.is_open {
            let (place, before) = (self.place, ahead);
            let room = (roles.word - place).min(8 - place % 8);
            let (start, mut offsets) = (times[next(ahead)], [0; 8]);
            let (mut count, mut data, mut last_two) = (0, 0, [0; 2]);
            for offset in &mut offsets {
                let at = next(ahead);
                *offset = (times[at] - start) as u32;
                data = data << 1 | u8::from(is_at(lines.data.high, at));
                last_two = [last_two[1], ahead];
                ahead &= ahead - 1;
                count += 1;
                if count == room || ahead == 0 {
                    break;
                }
            }
            let reply = has_reply.map(|_| {
                let levels = set_bits(before ^ ahead).map(|at| is_at(lines.reply.high, at));
                levels.fold(0, |bits, level| bits << 1 | u8::from(level))
            });
            traffic.push(Traffic::Bits(BitRun {
                start,
                offsets,
                count,
                place,
                data,
                register,
                reply,
            }));

            self.advance(count);
            let places = place..place + count;
            let edges = [before, last_two[0], last_two[1]].map(|from| from & from.wrapping_neg());
            self.mark(places.clone(), edges, found);
            if !roles.reads.is_empty()
                && self.reads.begins_after(places, Some(data), register, roles)
            {
                found.read_commands |= edges[2];
            }
        }
        moments ^ ahead
    }

    #[inline]
    fn advance(&mut self, bits: u8) {
        let next = self.place + bits;
        self.place = if next < self.roles.word { next } else { 0 };
        self.is_running = true;
    }

    /// Marks the host's bits at `places`, which have been counted, and lie within one byte.
    #[inline]
    fn mark(&self, places: Range<u8>, [first, last_but_one, last]: [Mask; 3], found: &mut Found) {
        let only_if = |is_on: bool, moment: Mask| if is_on { moment } else { 0 };
        let (events, word) = (&mut found.marks.events, self.roles.word);
        events[BusEvent::First as usize] |= only_if(places.start == 0, first);
        events[BusEvent::Eighth as usize] |= only_if(places.end.is_multiple_of(8), last);
        events[BusEvent::Last as usize] |= only_if(places.end == word, last);
        found.next_is_last |=
            only_if(self.place + 1 == word, last) | only_if(places.end == word, last_but_one);
    }
}
