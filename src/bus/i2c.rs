//! STARTs, STOPs and bytes, as in NXP's UM10204.

use super::answer::Answering;
use super::evaluated::{EvaluatedBlock, Marks};
use super::latch::Latch;
use super::traffic::{Byte, Traffic};
use super::wave::Wave;
use crate::capture::{Cpu, Span, Ticks};
use crate::pins::{Mask, is_at, moments};
use crate::spec::{BusEvent, I2cRoles};

/// Each byte with its bits in the opposite order, for which x86 has no instruction.
static REVERSED: [u8; 256] = {
    let (mut table, mut byte) = ([0; 256], 0);
    while byte < 256 {
        table[byte] = (byte as u8).reverse_bits();
        byte += 1;
    }
    table
};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// No START has been seen since the last STOP, or since the capture began.
    Idle,
    Address,
    /// In a message, whose bytes the chip is to acknowledge or not.
    Data {
        is_for_chip: bool,
    },
}

pub(super) struct I2cFramer<'a> {
    roles: &'a I2cRoles,
    phase: Phase,
    /// Whether the capture has shown a STOP. Until then, it may have begun inside a message.
    has_stopped: bool,
    bits: u8,
    value: u8,
    known: u8,
    started: Ticks,
    /// Set from a byte's eighth rising clock to the fall after it.
    acknowledge_is_next: Latch,
    answering: Answering,
}

impl<'a> I2cFramer<'a> {
    pub fn new(roles: &'a I2cRoles) -> Self {
        Self {
            roles,
            phase: Phase::Idle,
            has_stopped: false,
            bits: 0,
            value: 0,
            known: 0,
            started: 0,
            acknowledge_is_next: Latch::default(),
            answering: Answering::default(),
        }
    }

    /// Also gives the signal `answering`. It is high from a byte's eighth rising clock to the next
    /// byte's first, and stays so in a read and in a message for another chip.
    #[inline(always)]
    pub fn run(
        &mut self,
        evaluated: &EvaluatedBlock<'_>,
        traffic: &mut Vec<Traffic>,
    ) -> (Marks, Wave) {
        let (clock, data) = (
            evaluated.wave(self.roles.clock),
            evaluated.wave(self.roles.data),
        );
        // Data that changes in the instant of a clock edge changes while the clock is low.
        let steady = clock.old.high & clock.new.high & !evaluated.gaps;
        let (starts, stops) = (data.fell() & steady, data.rose() & steady);
        let lost = clock.lost();
        let breaks = starts | stops | lost | evaluated.gaps;
        let sampled = clock.rose() & !evaluated.gaps;
        let is_known = data.new.known();
        let replies = self
            .roles
            .reply
            .map_or(0, |net| evaluated.wave(net).new.low);

        let (mut eighths, mut handovers, mut host_bits) = (0, 0, 0);
        let mut ahead = sampled | breaks;
        while let Some(at) = moments(ahead).next() {
            ahead &= ahead - 1;
            let now = evaluated.block.ends[at];
            let lacks_start = self.phase == Phase::Idle && self.has_stopped;
            if lacks_start && self.bits == 8 && !is_at(breaks, at) {
                traffic.push(self.stray(now, 0));
                self.bits = 0;
            }
            if is_at(breaks, at) {
                let is_listed = self.phase != Phase::Idle || lacks_start;
                if self.bits > 1 && is_listed && is_at(starts | stops, at) {
                    // The last rising clock belongs to the START or the STOP.
                    traffic.push(self.stray(now, 1));
                }
                self.has_stopped = is_at(stops, at) || self.has_stopped && is_at(starts, at);
                if is_at(starts, at) {
                    traffic.push(Traffic::Start(now));
                } else if is_at(stops, at) {
                    traffic.push(Traffic::Stop(now));
                } else if is_at(lost, at) && self.phase != Phase::Idle {
                    traffic.push(Traffic::Gap(now));
                }
                self.phase = match (is_at(starts, at), self.roles.is_addressed) {
                    (true, true) => Phase::Address,
                    (true, false) => Phase::Data { is_for_chip: true },
                    (false, _) => Phase::Idle,
                };
                self.bits = 0;
            } else if self.bits < 8 {
                if self.bits == 0 {
                    self.started = now;
                    host_bits |= u64::from(self.phase == Phase::Data { is_for_chip: true }) << at;
                }
                let at = self.shift_in(
                    evaluated.cpu,
                    at,
                    &mut ahead,
                    breaks,
                    [data.new.high, is_known],
                );
                if self.bits == 8 {
                    handovers |= 1 << at;
                    eighths |= u64::from(self.is_for_chip()) << at;
                }
            } else {
                self.bits = 0;
                let ninth = if is_at(replies, at) {
                    Some(false)
                } else {
                    data.new.at(at)
                };
                if let Some(byte) = self.end_byte(now, ninth) {
                    traffic.push(Traffic::Byte(byte));
                }
            }
        }

        let mut marks = Marks {
            sampled,
            ..Marks::default()
        };
        let is_next = self
            .acknowledge_is_next
            .before(eighths, clock.fell() | breaks);
        marks.events[BusEvent::Start as usize] = starts;
        marks.events[BusEvent::Stop as usize] = stops;
        marks.events[BusEvent::Acknowledge as usize] = clock.fell() & is_next;
        (
            marks,
            self.answering.run(handovers, starts | host_bits, breaks),
        )
    }

    /// Takes the bit at the moment `at`, and the byte's further bits from `ahead` up to any of
    /// `breaks`. Gives the moment of the last.
    #[inline(always)]
    fn shift_in(
        &mut self,
        cpu: Cpu,
        at: usize,
        ahead: &mut Mask,
        breaks: Mask,
        [high, known]: [Mask; 2],
    ) -> usize {
        let unbroken = *ahead & !breaks & (*ahead & breaks).wrapping_sub(1);
        let taken = cpu.deposit(0xFF >> self.bits, unbroken | 1 << at);
        let count = taken.count_ones();
        let shifted = |byte: u8, levels: Mask| {
            let bits = REVERSED[usize::from(cpu.extract(levels, taken) as u8)];
            ((u32::from(byte) << 8 | u32::from(bits)) << count >> 8) as u8
        };
        (self.value, self.known) = (shifted(self.value, high), shifted(self.known, known));
        self.bits += count as u8;
        *ahead &= !taken;
        taken.ilog2() as usize
    }

    /// The bits so far, without the last `spared`.
    #[cold]
    fn stray(&self, now: Ticks, spared: u8) -> Traffic {
        let byte = Byte {
            span: Span::new(self.started, now),
            value: self.value >> spared,
            known: self.known >> spared,
            acknowledged: None,
        };
        Traffic::Stray {
            byte,
            bits: self.bits - spared,
        }
    }

    #[inline(always)]
    fn is_for_chip(&self) -> bool {
        let addresses = &self.roles.addresses;
        match self.phase {
            Phase::Idle => false,
            Phase::Address => addresses.is_empty() || addresses.contains(&(self.value >> 1)),
            Phase::Data { is_for_chip } => is_for_chip,
        }
    }

    #[inline(always)]
    fn end_byte(&mut self, now: Ticks, ninth: Option<bool>) -> Option<Byte> {
        if self.phase == Phase::Address {
            // In a read, the host acknowledges.
            let is_for_chip = self.is_for_chip() && self.value & 1 == 0;
            self.phase = Phase::Data { is_for_chip };
        }
        (self.phase != Phase::Idle).then_some(Byte {
            span: Span::new(self.started, now),
            value: self.value,
            known: self.known,
            acknowledged: ninth.map(|high| !high),
        })
    }
}
