//! A transfer for each whole strobe, with the levels that stood just before it closed.

use super::answer::Answering;
use super::evaluated::{EvaluatedBlock, Marks};
use super::traffic::{Strobe, Traffic};
use super::wave::Wave;
use crate::capture::{Span, Ticks};
use crate::pins::{is_at, moments};
use crate::spec::{NetId, ParallelRoles};

pub(super) struct ParallelFramer<'a> {
    roles: &'a ParallelRoles,
    /// When each strobe opened, while it is open.
    opened: Vec<Option<Ticks>>,
    is_running: bool,
    answering: Answering,
}

impl<'a> ParallelFramer<'a> {
    pub fn new(roles: &'a ParallelRoles) -> Self {
        Self {
            roles,
            opened: vec![None; roles.strobes.len()],
            is_running: false,
            answering: Answering::default(),
        }
    }

    /// Also gives the signal `answering`, which each command sets or clears.
    pub fn run(
        &mut self,
        evaluated: &EvaluatedBlock<'_>,
        traffic: &mut Vec<Traffic>,
    ) -> (Marks, Wave) {
        let mut marks = Marks::default();
        let (mut reads, mut others) = (0, 0);
        let strobes = &self.roles.strobes;
        for at in moments(evaluated.any(strobes, |wave| wave.changed()) | evaluated.gaps) {
            let now = evaluated.block.ends[at];
            for ((index, &net), opened) in (0..).zip(strobes).zip(&mut self.opened) {
                let wave = evaluated.wave(net);
                if is_at(evaluated.gaps, at) {
                    *opened = None;
                } else if is_at(wave.rose() | wave.old.unknown() & wave.new.high, at) {
                    // The chip latches as the strobe closes, whatever level it opened from.
                    *opened = Some(now);
                    self.is_running = true;
                } else if is_at(wave.fell(), at) {
                    match opened.take() {
                        Some(start) => {
                            marks.sampled |= 1 << at;
                            let strobe =
                                latch(self.roles, evaluated, at, Span::new(start, now), index);
                            match is_read_command(self.roles, &strobe) {
                                Some(true) => reads |= 1 << at,
                                Some(false) => others |= 1 << at,
                                None => {}
                            }
                            traffic.push(Traffic::Strobe(strobe));
                        }
                        None => marks.unopened |= 1 << at,
                    }
                } else if is_at(wave.lost(), at) {
                    *opened = None;
                    traffic.extend(self.is_running.then_some(Traffic::Gap(now)));
                }
            }
        }
        (marks, self.answering.run(reads, others, evaluated.gaps))
    }
}

/// `None` for an access that is not known to be a command.
#[inline]
fn is_read_command(roles: &ParallelRoles, strobe: &Strobe) -> Option<bool> {
    let (code, known) = strobe.low_byte();
    let is_command = strobe.read == Some(false) && strobe.register == Some(0) && known == 0xFF;
    is_command.then(|| roles.reads.contains(&code))
}

fn latch(
    roles: &ParallelRoles,
    evaluated: &EvaluatedBlock<'_>,
    at: usize,
    span: Span,
    strobe: u8,
) -> Strobe {
    let word = |nets: &[NetId]| {
        let bit = |(value, known): (u16, u16), net: &NetId| {
            let level = evaluated.wave(*net).old.at(at);
            (
                value << 1 | u16::from(level == Some(true)),
                known << 1 | u16::from(level.is_some()),
            )
        };
        nets.iter().rev().fold((0, 0), bit)
    };
    let (data, known) = word(&roles.data);
    let (register, known_registers) = word(&roles.register);
    Strobe {
        span,
        read: roles
            .read
            .map_or(Some(false), |net| evaluated.wave(net).old.at(at)),
        register: (known_registers.count_ones() as usize == roles.register.len())
            .then_some(register as u8),
        data,
        known,
        strobe,
    }
}
