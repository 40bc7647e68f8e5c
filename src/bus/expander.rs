//! Recovers the pins behind an I2C port expander from the bytes written to it.

use std::collections::{BTreeMap, BTreeSet};

use super::evaluated::EvaluatedBlock;
use super::framer::Framer;
use super::traffic::{Byte, Traffic};
use super::wires::Wires;
use crate::capture::{Level, Ticks};
use crate::pins::{Block, Blocks, Input, State};
use crate::spec::{Expander, Framing, NetId, Spec};
use crate::units::text::counted;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Message {
    Other,
    Address,
    Write,
    Read,
}

/// All outputs change together at each data byte's acknowledge clock. Each bit is a channel.
pub(crate) struct PortExpander<'a> {
    possible: &'a [u8],
    /// The expander's own address; by default, the first that answers.
    address: Option<u8>,
    /// Other possible addresses that answered.
    others: BTreeSet<u8>,
    /// Addresses that could be its own, with how often a byte to each was not acknowledged.
    refusals: BTreeMap<u8, u64>,
    message: Message,
    /// The backlight's bit until it is set, and the time of the first write.
    backlight: Option<usize>,
    first_write: Option<Ticks>,
    blocks: Blocks,
    behind: Behind<'a>,
}

/// The bus that the outputs drive.
struct Behind<'a> {
    framer: Framer<'a>,
    /// For each data line, the bit of the port that reads it.
    data_bits: Vec<Option<usize>>,
    last_read: Option<Byte>,
}

impl<'a> PortExpander<'a> {
    const CHANNELS: usize = 8;

    /// The pins as the chip behind the expander has them.
    pub fn wires(spec: &'a Spec, expander: &Expander) -> Wires<'a> {
        let pins = spec.pins.all.iter();
        let ties = pins.flat_map(|pin| {
            pin.lines()
                .map(|_| pin.tie.map_or(Input::Missing, Input::Tied))
        });
        let mut inputs: Vec<Input> = ties.collect();
        for (channel, line) in expander.outputs.iter().enumerate() {
            if let Some(line) = line {
                let (driven, analog) = (None, false);
                inputs[line.0] = Input::Channel {
                    channel,
                    driven,
                    analog,
                };
            }
        }
        Wires::new(spec, inputs)
    }

    /// The bit of the port that drives `net`.
    pub(super) fn port_bit(wires: &Wires<'_>, expander: &Expander, net: NetId) -> Option<usize> {
        let line = wires.lines([net]).first().copied();
        expander.outputs.iter().position(|output| *output == line)
    }

    pub fn new(
        wires: &Wires<'a>,
        expander: &Expander,
        possible: &'a [u8],
        address: Option<u8>,
    ) -> Self {
        let bus = &wires.spec.buses[expander.bus];
        let data = match &bus.framing {
            Framing::Parallel(roles) => &roles.data[..],
            _ => &[],
        };
        let port_bit = |net| Self::port_bit(wires, expander, net);
        Self {
            possible,
            address,
            others: BTreeSet::new(),
            refusals: BTreeMap::new(),
            message: Message::Other,
            backlight: expander.backlight,
            first_write: None,
            blocks: Blocks::new(Self::CHANNELS),
            behind: Behind {
                framer: Framer::new(wires, Self::CHANNELS, bus, 0),
                data_bits: data.iter().copied().map(port_bit).collect(),
                last_read: None,
            },
        }
    }

    /// Takes one event of the I2C bus, and adds what it causes behind the expander to `out`.
    pub fn take(
        &mut self,
        event: Traffic,
        out: &mut Vec<Traffic>,
        watch: &mut impl FnMut(&EvaluatedBlock<'_>),
    ) {
        match (event, self.message) {
            (Traffic::Start(_), _) => self.message = Message::Address,
            (Traffic::Stop(_), _) => self.message = Message::Other,
            (Traffic::Byte(byte), Message::Address) => self.message = self.addressed(byte),
            (Traffic::Byte(byte), Message::Write) if byte.acknowledged == Some(false) => {
                self.refused(self.address);
            }
            (Traffic::Byte(byte), Message::Write) => {
                let level = |bit: usize| match (byte.known >> bit & 1, byte.value >> bit & 1) {
                    (0, _) => Level::Unknown,
                    (_, 0) => Level::Low,
                    _ => Level::High,
                };
                self.first_write.get_or_insert(byte.span.end);
                self.backlight = self.backlight.filter(|&bit| level(bit) == Level::Low);
                self.drive(byte.span.end, level, out, watch);
            }
            (Traffic::Byte(byte), Message::Read) => {
                self.flush(out, watch);
                self.behind.last_read = Some(byte);
            }
            (Traffic::Gap(time), _) => self.drive(time, |_| Level::Absent, out, watch),
            (
                Traffic::PowerOn(_)
                | Traffic::PowerOff(_)
                | Traffic::ResetBegins(_)
                | Traffic::Reset(_),
                _,
            ) => {
                self.flush(out, watch);
                out.push(event);
            }
            _ => {}
        }
    }

    pub fn flush(&mut self, out: &mut Vec<Traffic>, watch: &mut impl FnMut(&EvaluatedBlock<'_>)) {
        self.blocks
            .flush(&mut |block| self.behind.run(block, out, watch));
    }

    /// The backlight's bit and the time of the first write, if no write has set that bit.
    pub fn dark_backlight(&self) -> Option<(usize, Ticks)> {
        self.backlight.zip(self.first_write)
    }

    /// Says which expander was followed, and what did not reach it.
    pub fn note(&self) -> Option<String> {
        let Some(address) = self.address else {
            let silent = self
                .refusals
                .keys()
                .map(|address| format!("0x{address:02X}"));
            let silent = silent.collect::<Vec<_>>().join(", ");
            return (!silent.is_empty()).then(|| format!("nothing acknowledges address {silent}"));
        };
        let mut note = format!("the port expander is at address 0x{address:02X}");
        if let Some(&count) = self.refusals.get(&address) {
            let bytes = counted(count, "byte");
            note += &format!("; it does not acknowledge {bytes}, so writes are lost");
        }
        for other in &self.others {
            note += &format!("; --address 0x{other:02X} follows another");
        }
        Some(note)
    }

    fn refused(&mut self, address: Option<u8>) {
        if let Some(address) = address {
            *self.refusals.entry(address).or_default() += 1;
        }
    }

    fn addressed(&mut self, byte: Byte) -> Message {
        let address = byte.value >> 1;
        if !is_among(self.possible, address) && self.address != Some(address) {
            return Message::Other;
        }
        if byte.acknowledged != Some(true) {
            self.refused(Some(address));
            return Message::Other;
        }
        if *self.address.get_or_insert(address) != address {
            self.others.insert(address);
            return Message::Other;
        }
        if byte.value & 1 == 1 {
            Message::Read
        } else {
            Message::Write
        }
    }

    fn drive(
        &mut self,
        time: Ticks,
        level: impl Fn(usize) -> Level,
        out: &mut Vec<Traffic>,
        watch: &mut impl FnMut(&EvaluatedBlock<'_>),
    ) {
        let mut full = |block: &mut Box<Block>| self.behind.run(block, out, watch);
        for bit in 0..Self::CHANNELS {
            self.blocks.set(
                (time, time),
                bit,
                State::of(level(bit), false, false),
                &mut full,
            );
        }
    }
}

/// A spec that lists no addresses allows any.
pub(super) fn is_among(possible: &[u8], address: u8) -> bool {
    possible.is_empty() || possible.contains(&address)
}

impl Behind<'_> {
    fn run(
        &mut self,
        block: &Block,
        out: &mut Vec<Traffic>,
        watch: &mut impl FnMut(&EvaluatedBlock<'_>),
    ) {
        let first = out.len();
        watch(&self.framer.run(block, out));
        // What the chip returns shows only if the host reads the port during the strobe.
        for event in &mut out[first..] {
            if let Traffic::Strobe(strobe) = event
                && strobe.read != Some(false)
            {
                let during = strobe.span.start..strobe.span.end;
                let read = self
                    .last_read
                    .filter(|byte| during.contains(&byte.span.start));
                let lines = |port: u8| -> u16 {
                    let line = |(line, bit): (u8, &Option<usize>)| {
                        Some(u16::from(port >> (*bit)? & 1) << line)
                    };
                    (0..).zip(&self.data_bits).filter_map(line).sum()
                };
                strobe.data = read.map_or(0, |byte| lines(byte.value));
                strobe.known = read.map_or(0, |byte| lines(byte.known));
            }
        }
    }
}
