//! A bit for each sampling edge while the chip is selected, and the edges that frame them.

use std::ops::Range;

use super::answer::Answering;
use super::evaluated::{EvaluatedBlock, EventMatcher, Marks};
use super::latch::Latch;
use super::traffic::{Bit, BitRun, Traffic};
use super::wave::{Levels, Wave};
use crate::capture::{Cpu, Lanes, Ticks, lowest};
use crate::pins::{Mask, is_at};
use crate::spec::{BusEvent, Event, Framing, NetId, SerialRoles};

pub(super) struct SerialFramer<'a> {
    roles: &'a SerialRoles,
    clock: EventMatcher,
    /// The clock edge that does not sample.
    launch: EventMatcher,
    read_clock: Option<EventMatcher>,
    load: Option<EventMatcher>,
    /// The next bit's place in its word.
    place: u8,
    /// For each place that a row of bits may start at.
    patterns: Vec<Patterns>,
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
    #[inline(always)]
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

/// Which of 64 bits in a row have a certain place in their word.
struct Patterns {
    first: u64,
    eighth: u64,
    last: u64,
    last_but_one: u64,
}

impl Patterns {
    fn new(start: u8, word: u8) -> Self {
        let [start, word] = [start, word].map(u32::from);
        let bits = |is_marked: &dyn Fn(u32) -> bool| {
            let marked = (0..64).filter(|bit| is_marked((start + bit) % word));
            marked.map(|bit| 1 << bit).sum()
        };
        Self {
            first: bits(&|place| place == 0),
            eighth: bits(&|place| place % 8 == 7),
            last: bits(&|place| place + 1 == word),
            last_but_one: bits(&|place| (place + 2) % word == 0),
        }
    }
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
    pub fn new(roles: &'a SerialRoles, framing: &Framing, place: u8) -> Self {
        let matcher = |event: &Event| EventMatcher::new(event, framing);
        Self {
            roles,
            clock: matcher(&roles.clock),
            launch: matcher(&roles.clock.opposite()),
            read_clock: roles.read_clock.as_ref().map(matcher),
            load: roles.load.as_ref().map(matcher),
            place,
            patterns: (0..roles.word)
                .map(|it| Patterns::new(it, roles.word))
                .collect(),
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
    #[inline(always)]
    pub fn run(
        &mut self,
        evaluated: &EvaluatedBlock<'_>,
        packs: bool,
        traffic: &mut Vec<Traffic>,
    ) -> (Marks, Wave) {
        let (roles, cpu) = (self.roles, evaluated.cpu);
        let select = roles.select.map(|net| evaluated.wave(net));
        let selected = select.map_or(!0, |wave| wave.old.high | wave.new.high);
        let changes = roles.select.map_or(0, |net| evaluated.changes(net));
        let opens = select.map_or(0, |wave| changes & wave.new.high);
        let closes = select.map_or(0, |wave| changes & wave.old.high);
        let loads = self.load.as_ref().map_or(0, |it| evaluated.triggers(it));
        let read = self
            .read_clock
            .as_ref()
            .map_or(0, |it| evaluated.triggers(it))
            & selected;
        let written = evaluated.triggers(&self.clock) & selected;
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
        let offsets = block.offsets().filter(|_| packs);
        let plain = written & lines.data.known() & !others;

        // In one instant the select opens first and closes last, so that the clock counts.
        let mut ahead = written | others;
        while ahead != 0 {
            let in_a_row = plain & ahead & (ahead & !plain).wrapping_sub(1);
            if let Some(offsets) = offsets.filter(|_| in_a_row != 0 && !self.reads.is_open) {
                let times = (block.ends[0], offsets);
                ahead ^= self.pack(cpu, in_a_row, times, &lines, &mut found, traffic);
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
                self.place = if place + 1 < roles.word { place + 1 } else { 0 };
                self.is_running = true;
                if !bit.read {
                    let (places, moment) = (place..place + 1, 1 << at);
                    self.mark(cpu, place, moment, &mut found);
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
    #[inline(always)]
    fn pack(
        &mut self,
        cpu: Cpu,
        moments: Mask,
        (origin, offsets): (Ticks, &Lanes),
        lines: &Lines,
        found: &mut Found,
        traffic: &mut Vec<Traffic>,
    ) -> Mask {
        let (roles, first_place) = (self.roles, self.place);
        let at = moments.trailing_zeros() as usize % 64;
        let (register, has_reply) = (lines.register.at(at), lines.reply.at(at).is_some());
        // The first bit is the highest.
        let data = cpu.extract(lines.data.high, moments).reverse_bits();
        let reply = has_reply.then(|| cpu.extract(lines.reply.high, moments).reverse_bits());
        // With room for a whole run after the last.
        let mut times = [0; 64 + 8];
        if let Some(times) = times.first_chunk_mut() {
            cpu.compress(offsets, moments, times);
        }

        let (total, mut done, mut place) = (moments.count_ones(), 0, u32::from(first_place));
        let (word, has_reads) = (u32::from(roles.word), !roles.reads.is_empty());
        while done < total {
            let count = (word - place).min(8 - place % 8).min(total - done);
            let bits = |all: u64| (all << done >> (64 - count)) as u8;
            let run = BitRun {
                origin,
                offsets: times[done as usize % 64..]
                    .first_chunk()
                    .copied()
                    .unwrap_or_default(),
                count: count as u8,
                place: place as u8,
                data: bits(data),
                register,
                reply: reply.map(bits),
            };
            traffic.push(Traffic::Bits(run));
            (done, place) = (
                done + count,
                if place + count < word {
                    place + count
                } else {
                    0
                },
            );
            let places = run.place..run.place + run.count;
            if has_reads
                && self
                    .reads
                    .begins_after(places, Some(run.data), register, roles)
            {
                break;
            }
        }
        (self.place, self.is_running) = (place as u8, true);
        let taken = match done == total {
            true => moments,
            false => cpu.deposit(lowest(done as usize), moments),
        };
        self.mark(cpu, first_place, taken, found);
        found.read_commands |= u64::from(self.reads.is_open) << taken.ilog2();
        taken
    }

    /// Marks the host's bits at `moments`, which follow each other from `place` on.
    #[inline(always)]
    fn mark(&self, cpu: Cpu, place: u8, moments: Mask, found: &mut Found) {
        let (patterns, events) = (&self.patterns[usize::from(place)], &mut found.marks.events);
        events[BusEvent::First as usize] |= cpu.deposit(patterns.first, moments);
        events[BusEvent::Eighth as usize] |= cpu.deposit(patterns.eighth, moments);
        events[BusEvent::Last as usize] |= cpu.deposit(patterns.last, moments);
        found.next_is_last |= cpu.deposit(patterns.last_but_one, moments);
    }
}
