//! Recovers the pins behind an I2C port expander from the bytes written to it.

use std::collections::{BTreeMap, BTreeSet};

use super::circuit::Wires;
use super::evaluated::EvaluatedBlock;
use super::framer::Framer;
use super::traffic::{Byte, Traffic};
use crate::capture::{Level, Ticks};
use crate::pins::{Block, Blocks, Input, State};
use crate::spec::{Expander, Framing, Spec};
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
    /// The expander's own address; by default, the one that `search` finds.
    address: Option<u8>,
    search: Option<Search>,
    /// Other possible addresses that answered.
    others: BTreeSet<u8>,
    /// Addresses that could be its own, with how often a byte to each was not acknowledged.
    refusals: BTreeMap<u8, u64>,
    message: Message,
    blocks: Blocks,
    behind: Behind<'a>,
}

/// Holds traffic back until it shows which device strobes a chip. Sensors and other displays
/// answer at the same addresses.
#[derive(Default)]
struct Search {
    /// The port bit of the strobe.
    strobe: u8,
    held: Vec<Traffic>,
    is_address_next: bool,
    /// The device that is being written to.
    open: Option<u8>,
    devices: BTreeMap<u8, Writes>,
}

#[derive(Default)]
struct Writes {
    count: usize,
    last: Option<u8>,
    /// How many changed the strobe and nothing else.
    strobing: usize,
}

impl Search {
    /// After this many events, the first device that answered is followed.
    const REACH: usize = 1 << 16;

    /// Gives a device's address once enough of its writes move only the strobe. Every driver
    /// needs one such write in three.
    fn take(&mut self, event: Traffic, is_possible: impl Fn(u8) -> bool) -> Option<u8> {
        self.held.push(event);
        let is_address = std::mem::take(&mut self.is_address_next);
        match event {
            Traffic::Start(_) => self.is_address_next = true,
            Traffic::Byte(byte) if is_address => {
                let is_write = byte.value & 1 == 0 && byte.acknowledged == Some(true);
                self.open = Some(byte.value >> 1).filter(|&to| is_write && is_possible(to));
            }
            Traffic::Byte(byte) => {
                let writes = self.devices.entry(self.open?).or_default();
                let last = writes.last.replace(byte.value);
                writes.count += 1;
                writes.strobing += usize::from(last == Some(byte.value ^ self.strobe));
                let is_found = writes.strobing >= 4 && 3 * writes.strobing >= writes.count;
                return self.open.filter(|_| is_found);
            }
            _ => {}
        }
        None
    }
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

    pub fn new(
        wires: &Wires<'a>,
        expander: &Expander,
        possible: &'a [u8],
        address: Option<u8>,
    ) -> Self {
        let bus = &wires.spec.buses[expander.bus];
        let (data, strobe) = match &bus.framing {
            Framing::Parallel(roles) => (&roles.data[..], roles.strobes.first().copied()),
            _ => (&[][..], None),
        };
        let port_bit = |net| {
            let lines = wires.lines([net]);
            expander
                .outputs
                .iter()
                .position(|output| *output == lines.first().copied())
        };
        let strobe = strobe.and_then(port_bit).filter(|_| address.is_none());
        Self {
            possible,
            address,
            search: strobe.map(|bit| Search {
                strobe: 1 << bit,
                ..Search::default()
            }),
            others: BTreeSet::new(),
            refusals: BTreeMap::new(),
            message: Message::Other,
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
        let Some(search) = &mut self.search else {
            return self.follow(event, out, watch);
        };
        self.address = search.take(event, |address| is_among(self.possible, address));
        if self.address.is_some() || search.held.len() == Search::REACH {
            self.end_search(out, watch);
        }
    }

    fn end_search(&mut self, out: &mut Vec<Traffic>, watch: &mut impl FnMut(&EvaluatedBlock<'_>)) {
        for event in self.search.take().unwrap_or_default().held {
            self.follow(event, out, watch);
        }
    }

    fn follow(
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
        self.end_search(out, watch);
        self.blocks
            .flush(&mut |block| self.behind.run(block, out, watch));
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
fn is_among(possible: &[u8], address: u8) -> bool {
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
