//! The link `start-byte`: a run of fixed bits opens a start word, which says what the words after it are.

use super::receiver::Receiver;
use super::shifter::Shifter;
use crate::bus::{Bit, Traffic};
use crate::capture::{Span, Ticks};
use crate::display::transfer::{Meaning, Transfer};
use crate::display::word::Word;
use crate::model::TransferKind;
use crate::spec::table::{BuiltIn, Pattern, ones};

pub(super) struct StartByte {
    start: Pattern,
    word: Pattern,
    bits: u8,
    /// How many of the start's first bits are fixed. They restart the count wherever they come.
    sync: u8,
    /// The last bits, and when each of as many as `sync` came.
    recent: u32,
    times: Vec<Ticks>,
    shifter: Shifter,
    is_in_start: bool,
    /// RW and RS of the last start; `None` until one has come since the select.
    header: Option<[Option<bool>; 2]>,
    /// Whether the capture shows all that has come since the select.
    is_framed: bool,
}

impl StartByte {
    pub fn new(start: &Pattern, word: &Pattern, bits: u8) -> Self {
        Self {
            sync: (start.fixed << (32 - start.bits)).leading_ones() as u8,
            start: start.clone(),
            word: word.clone(),
            bits,
            recent: 0,
            times: Vec::new(),
            shifter: Shifter::default(),
            is_in_start: false,
            header: None,
            is_framed: false,
        }
    }

    pub fn take(&mut self, event: &Traffic, to: &mut Receiver, sink: &mut impl FnMut(Transfer)) {
        match *event {
            Traffic::Bit(ref bit) => self.bit(bit, to, sink),
            Traffic::Deselect(time) => {
                if self.is_framed {
                    to.judge_deselect(time, self.shifter.clone().take().as_ref());
                }
                self.restart(true, sink);
                to.frame_ends(time);
            }
            Traffic::Select(_) | Traffic::Reset(_) | Traffic::PowerOn(_) => {
                self.restart(true, sink)
            }
            Traffic::Gap(_) => self.restart(false, sink),
            _ => {}
        }
    }

    pub fn restart(&mut self, is_framed: bool, sink: &mut impl FnMut(Transfer)) {
        self.shifter.take().inspect(|bits| sink(bits.stray()));
        self.times.clear();
        (self.is_in_start, self.header, self.is_framed) = (false, None, is_framed);
    }

    fn bit(&mut self, bit: &Bit, to: &mut Receiver, sink: &mut impl FnMut(Transfer)) {
        let length = if self.is_in_start {
            self.start.bits
        } else {
            self.word.bits
        };
        if !self.is_in_start && self.completes_sync(bit) {
            return self.open_start(to, sink);
        }
        let Some(word) = self.shifter.shift(bit.time, bit.data, length) else {
            return;
        };
        match (std::mem::take(&mut self.is_in_start), self.header) {
            (true, _) => self.take_start(&word, to, sink),
            (false, Some(header)) => self.take_word(&word, header, to, sink),
            (false, None) => self.reject(&word, to, sink),
        }
    }

    fn completes_sync(&mut self, bit: &Bit) -> bool {
        let Some(level) = bit.data else {
            self.times.clear();
            return false;
        };
        self.recent = self.recent << 1 | u32::from(level);
        self.times.push(bit.time);
        if self.times.len() > usize::from(self.sync) {
            self.times.remove(0);
        }
        let wanted = self
            .start
            .value
            .unbounded_shr(u32::from(self.start.bits - self.sync));
        self.sync > 0
            && self.times.len() == usize::from(self.sync)
            && self.recent & ones(self.sync) == wanted
    }

    /// The bits before the sync make no word.
    fn open_start(&mut self, to: &mut Receiver, sink: &mut impl FnMut(Transfer)) {
        let earlier = self.sync - 1;
        if let Some(held) = self.shifter.take().filter(|held| held.bits > earlier) {
            let levels = (held.value >> earlier, held.known >> earlier);
            let span = Span::new(held.span.start, self.times[0]);
            self.reject(
                &Word::new(span, Some(true), levels, held.bits - earlier),
                to,
                sink,
            );
        }
        self.is_in_start = true;
        for (time, age) in std::mem::take(&mut self.times)
            .into_iter()
            .zip((0..self.sync).rev())
        {
            if let Some(start) =
                self.shifter
                    .shift(time, Some(self.recent >> age & 1 == 1), self.start.bits)
            {
                self.is_in_start = false;
                self.take_start(&start, to, sink);
            }
        }
    }

    fn reject(&mut self, bits: &Word, to: &mut Receiver, sink: &mut impl FnMut(Transfer)) {
        if self.is_framed {
            let message = || format!("{} bits belong to no start byte and no word", bits.bits);
            to.rules
                .stats(BuiltIn::SerialFrame)
                .fail(bits.span, message);
        }
        sink(bits.stray());
    }

    fn judge(pattern: &Pattern, word: &Word, to: &mut Receiver) {
        let stats = to.rules.stats(BuiltIn::SerialFrame);
        stats.expect(pattern.may_match(word.value, word.known), word.span, || {
            let width = usize::from(word.bits);
            format!(
                "the fixed bits of {:0width$b} are not as the chip needs them",
                word.value
            )
        });
    }

    fn take_start(&mut self, start: &Word, to: &mut Receiver, sink: &mut impl FnMut(Transfer)) {
        Self::judge(&self.start, start, to);
        let level = |name, absent| match self.start.fields.iter().find(|field| field.target == name)
        {
            Some(field) => (field.extract(start.known) != 0).then(|| field.level(start.value) != 0),
            None => Some(absent),
        };
        let header = [level(0, false), level(1, true)];
        (self.header, self.is_framed) = (Some(header), true);
        let meaning = match header[1] {
            Some(true) => "start byte: data follows",
            Some(false) => "start byte: commands follow",
            None => "start byte",
        };
        sink(Transfer {
            kind: TransferKind::Control,
            ..start.transfer(Meaning::Fixed(meaning))
        });
    }

    fn take_word(
        &mut self,
        raw: &Word,
        [read, is_data]: [Option<bool>; 2],
        to: &mut Receiver,
        sink: &mut impl FnMut(Transfer),
    ) {
        Self::judge(&self.word, raw, to);
        let gather = |(value, known), field: &crate::spec::table::Field| {
            (
                value | field.level(raw.value),
                known | field.extract(raw.known),
            )
        };
        let levels = self.word.fields.iter().fold((0, 0), gather);
        sink(to.take(&Word {
            read,
            ..Word::new(raw.span, is_data, levels, self.bits)
        }));
    }
}
