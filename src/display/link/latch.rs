//! The link `latch`: a shift register, whose last bits at a load are the command.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::receiver::Receiver;
use crate::bus::Traffic;
use crate::capture::{Span, Ticks};
use crate::display::transfer::Transfer;
use crate::display::word::Word;
use crate::spec::MAX_CHAIN;
use crate::spec::table::{BuiltIn, ones};
use crate::units::text::counted;

/// Holds the longest frame that a spec can have. A power of two, for quick indexing.
const CAPACITY: usize = 4096;

/// What came before the open frame.
#[derive(Clone, Copy, PartialEq)]
enum Start {
    /// A load or a reset, so that the capture has all of it.
    Seen,
    Unseen,
    Gap,
}

/// A first frame that is too short, unless the capture began inside it.
struct ShortStart {
    span: Span,
    count: usize,
    needed: usize,
    longest_pause: Ticks,
}

pub(super) struct Latch {
    /// The bits of a command, and of the data before it.
    command: u8,
    data: usize,
    is_lsb_first: bool,
    /// How many chips are in the chain; `None` until the traffic has shown it.
    chips: Option<usize>,
    is_chain_inferred: bool,
    bits: Vec<(Ticks, Option<bool>)>,
    /// How many have come in all, and since the last load.
    total: usize,
    count: usize,
    /// How many of the last ones the capture has shown.
    shown: usize,
    start: Start,
    short_start: Option<ShortStart>,
}

impl Latch {
    pub fn new(command: u8, data: usize, is_lsb_first: bool, chips: Option<usize>) -> Self {
        Self {
            command,
            data,
            is_lsb_first,
            chips,
            is_chain_inferred: chips.is_none(),
            bits: vec![(0, None); CAPACITY],
            total: 0,
            count: 0,
            shown: 0,
            start: Start::Unseen,
            short_start: None,
        }
    }

    pub fn knows_its_chain(&self) -> bool {
        self.chips.is_some()
    }

    /// A chain has as many chips as most frames have commands.
    pub fn align(&mut self, ahead: &[Traffic], to: &mut Receiver) {
        let mut frames: Vec<&[Traffic]> = ahead.split(|e| matches!(e, Traffic::Load(_))).collect();
        frames.pop();
        let mut votes = BTreeMap::new();
        for frame in frames {
            let bits = frame
                .iter()
                .filter(|e| matches!(e, Traffic::Bit(_)))
                .count();
            let chips = bits / usize::from(self.command);
            if bits.is_multiple_of(self.command.into()) && (1..=MAX_CHAIN).contains(&chips) {
                *votes.entry(chips).or_insert(0) += 1;
            }
        }
        let likeliest = votes
            .into_iter()
            .max_by_key(|&(chips, votes)| (votes, Reverse(chips)));
        self.chips = self.chips.or(likeliest.map(|(chips, _)| chips));
        if let Some((engine, chips)) = to.engine.as_mut().zip(self.chips) {
            engine.fit_chips(chips);
        }
    }

    #[inline]
    pub fn take(&mut self, event: &Traffic, to: &mut Receiver, sink: &mut impl FnMut(Transfer)) {
        match *event {
            Traffic::Bit(ref bit) => {
                self.bits[self.total % CAPACITY] = (bit.time, bit.data);
                self.total = self.total.wrapping_add(1);
                (self.count, self.shown) = (self.count + 1, self.shown + 1);
            }
            Traffic::Load(time) => self.load(time, to, sink),
            Traffic::Reset(_) | Traffic::PowerOn(_) | Traffic::Gap(_) => {
                self.list_stray(0, sink);
                (self.count, self.shown) = (0, 0);
                self.start = if matches!(event, Traffic::Gap(_)) {
                    Start::Gap
                } else {
                    Start::Seen
                };
            }
            _ => {}
        }
    }

    /// The bit that came `age` bits before the last.
    fn bit(&self, age: usize) -> (Ticks, Option<bool>) {
        let (time, level) = self.bits[self.total.wrapping_sub(1 + age) % CAPACITY];
        (time, level.filter(|_| age < self.shown))
    }

    /// The time of a bit, or of the frame's first where that is later.
    fn time(&self, age: usize) -> Ticks {
        self.bit(age.min(self.count - 1)).0
    }

    /// The word whose last bit has this age.
    fn word(&self, age: usize, bits: u8, is_data: bool) -> Word {
        let level = |(value, known), place: u8| {
            let level = self.bit(age + usize::from(place)).1;
            (
                value | u32::from(level == Some(true)) << place,
                known | u32::from(level.is_some()) << place,
            )
        };
        let span = Span::new(self.time(age + usize::from(bits) - 1), self.time(age));
        Word::new(span, Some(is_data), (0..bits).fold((0, 0), level), bits)
    }

    /// Lists the bits of the open frame that are older than `used`, and that no chip holds.
    pub fn list_stray(&self, used: usize, sink: &mut impl FnMut(Transfer)) {
        let mut age = self.count.min(CAPACITY);
        while age > used {
            let bits = (age - used).min(32);
            age -= bits;
            sink(self.word(age, bits as u8, true).stray());
        }
    }

    /// A short frame latches what earlier ones left in the register, as on the chip.
    fn load(&mut self, time: Ticks, to: &mut Receiver, sink: &mut impl FnMut(Transfer)) {
        let start = std::mem::replace(&mut self.start, Start::Seen);
        if self.count == 0 {
            return;
        }
        let (width, chips) = (usize::from(self.command), self.chips.unwrap_or(1));
        let (mut commands, mut needed) = (Vec::with_capacity(chips), 0);
        // The first word goes to the farthest chip.
        for chip in (0..chips).rev() {
            let mut word = self
                .word(chip * width, self.command, false)
                .reversed_if(self.is_lsb_first);
            (word.chip, word.span.end) = (chip, if chip == 0 { time } else { word.span.end });
            let engine = to.engine.as_ref();
            let own = engine.map_or(self.command, |e| e.needed_bits(&word, self.is_lsb_first));
            needed = needed.max(chip * width + usize::from(own));
            commands.push(self.as_listed(to.take(&word), &word, own));
        }
        let has_data = self.data > 0
            && to
                .engine
                .as_ref()
                .is_none_or(|engine| engine.awaits_data(0));
        if has_data {
            needed = self.data + width;
        }
        self.judge_length(
            Span::new(self.time(needed.max(1) - 1), time),
            needed,
            start,
            to,
        );
        self.list_stray(needed.max(chips * width), sink);
        for age in (width..needed).step_by(8).rev().filter(|_| has_data) {
            let transfer = to.take(&self.word(age, 8, true));
            if age + 8 <= self.count {
                sink(transfer);
            }
        }
        commands.into_iter().for_each(sink);
        self.count = 0;
        to.frame_ends(time);
    }

    /// The bits that a short command may leave out are shown as 0.
    fn as_listed(&self, transfer: Transfer, word: &Word, needed: u8) -> Transfer {
        let sent = self
            .count
            .saturating_sub(word.chip * usize::from(self.command));
        if sent >= self.command.into() {
            return transfer;
        }
        let fresh = Word {
            value: ones(sent as u8),
            ..*word
        }
        .reversed_if(self.is_lsb_first)
        .value;
        let known = if sent >= needed.into() {
            word.known | !fresh
        } else {
            0
        };
        let listed = Word::new(
            word.span,
            word.is_data,
            (word.value & fresh, known),
            word.bits,
        );
        Transfer {
            chip: transfer.chip,
            ..listed.transfer(transfer.meaning)
        }
    }

    fn judge_length(&mut self, span: Span, needed: usize, start: Start, to: &mut Receiver) {
        let (stats, count) = (to.rules.stats(BuiltIn::FrameLength), self.count);
        if count >= needed {
            stats.pass(span);
        } else if start == Start::Seen {
            stats.fail(span, || too_short(count, needed));
        } else if start == Start::Unseen {
            let pauses = (1..count).map(|age| self.time(age - 1) - self.time(age));
            self.short_start = pauses.max().map(|longest_pause| ShortStart {
                span,
                count,
                needed,
                longest_pause,
            });
        }
    }

    /// The first frame is whole if the clock rested before it for longer than it ever does inside.
    pub fn end(&mut self, extent: Span, to: &mut Receiver) {
        let is_whole =
            |frame: &mut ShortStart| (frame.span.start - extent.start) / 2 > frame.longest_pause;
        if let Some(frame) = self.short_start.take_if(is_whole) {
            (to.rules.stats(BuiltIn::FrameLength))
                .fail(frame.span, || too_short(frame.count, frame.needed));
        }
    }

    pub fn notes(&self, load: &str, is_blind: bool) -> [Option<String>; 3] {
        let chain = self.chips.filter(|&chips| self.is_chain_inferred && chips > 1).map(|chips| {
            format!("going by the length of the frames, {chips} chips are in the chain, and chip 1 is nearest the host; --strap chain=N says otherwise")
        });
        let stranded = (self.count > 0 && !is_blind).then(|| {
            format!(
                "not latched, for want of a {load}: {}",
                counted(self.count as u64, "bit")
            )
        });
        let cut = (self.short_start.as_ref())
            .map(|_| "the first frame is short, and is taken to begin before the capture".into());
        [chain, stranded, cut]
    }
}

fn too_short(count: usize, needed: usize) -> String {
    format!(
        "a frame has {} before its load, where it needs {needed}",
        counted(count as u64, "bit")
    )
}
