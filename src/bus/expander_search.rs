//! Finds which I2C device drives the display. Relay boards and sensors answer at the same addresses.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;

use super::expander::{PortExpander, is_among};
use super::traffic::Traffic;
use super::wires::Wires;
use crate::spec::{Expander, Framing};

/// What the writes to one device look like.
#[derive(Default)]
struct Writes {
    /// How many devices were written to before it.
    rank: usize,
    count: usize,
    last: Option<u8>,
    /// How many changed the strobe and nothing else.
    strobing: usize,
    /// What stood on the data lines then.
    words: BTreeSet<u8>,
}

impl Writes {
    /// Every driver needs one write in three that moves only the strobe.
    fn is_strobed(&self) -> bool {
        self.strobing >= 4 && 3 * self.strobing >= self.count
    }

    /// A relay that is switched on and off looks like a strobe too, but carries no changing data.
    fn variety(&self) -> usize {
        if self.is_strobed() {
            self.words.len()
        } else {
            0
        }
    }
}

pub(crate) struct ExpanderSearch<'a> {
    possible: &'a [u8],
    /// The port's bits for the strobe and for the data.
    strobe: u8,
    data: u8,
    is_address_next: bool,
    /// The device that is being written to.
    open: Option<u8>,
    devices: BTreeMap<u8, Writes>,
}

impl<'a> ExpanderSearch<'a> {
    /// A device that has latched this many different words is a display.
    const CONVINCING: usize = 5;

    /// `wires` are those behind the expander.
    pub fn new(wires: &Wires<'_>, expander: &Expander, possible: &'a [u8]) -> Self {
        let (strobes, data) = match &wires.spec.buses[expander.bus].framing {
            Framing::Parallel(roles) => (&roles.strobes[..], &roles.data[..]),
            _ => (&[][..], &[][..]),
        };
        let [strobe, data] = [strobes, data].map(|nets| {
            let bits =
                (nets.iter()).filter_map(|&net| PortExpander::port_bit(wires, expander, net));
            bits.fold(0, |mask, bit| mask | 1 << bit)
        });
        Self {
            possible,
            strobe,
            data,
            is_address_next: false,
            open: None,
            devices: BTreeMap::new(),
        }
    }

    /// Takes the I2C bus's traffic, and breaks once a device is convincing.
    pub fn take(&mut self, traffic: &[Traffic]) -> ControlFlow<()> {
        for event in traffic {
            let is_address = std::mem::take(&mut self.is_address_next);
            match (*event, self.open) {
                (Traffic::Start(_), _) => self.is_address_next = true,
                (Traffic::Byte(byte), _) if is_address => {
                    let is_write = byte.value & 1 == 0 && byte.acknowledged == Some(true);
                    let address = Some(byte.value >> 1);
                    self.open = address.filter(|&to| is_write && is_among(self.possible, to));
                }
                (Traffic::Byte(byte), Some(address)) => self.write(address, byte.value)?,
                _ => {}
            }
        }
        ControlFlow::Continue(())
    }

    fn write(&mut self, address: u8, port: u8) -> ControlFlow<()> {
        let rank = self.devices.len();
        let writes = self.devices.entry(address).or_insert_with(|| Writes {
            rank,
            ..Writes::default()
        });
        writes.count += 1;
        if writes.last.replace(port) == Some(port ^ self.strobe) {
            writes.strobing += 1;
            writes.words.insert(port & self.data);
        }
        match writes.variety() {
            Self::CONVINCING.. => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        }
    }

    /// The likeliest address, if any device is strobed at all.
    pub fn finish(self) -> Option<u8> {
        let strobed = self.devices.iter().filter(|(_, it)| it.is_strobed());
        let best = strobed.max_by_key(|(_, it)| (it.variety(), std::cmp::Reverse(it.rank)));
        best.map(|(address, _)| *address)
    }
}
