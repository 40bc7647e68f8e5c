//! A bit for each sampling edge while the chip is selected, and the edges that frame them.

use super::evaluated::{EvaluatedBlock, Marks};
use super::traffic::{Bit, Traffic};
use crate::pins::{is_at, moments};
use crate::spec::{BusEvent, NetId, SerialRoles};

pub(super) struct SerialFramer<'a> {
    roles: &'a SerialRoles,
    /// The next bit's place in its byte.
    place: u8,
    is_running: bool,
}

impl<'a> SerialFramer<'a> {
    pub fn new(roles: &'a SerialRoles, place: u8) -> Self {
        Self {
            roles,
            place,
            is_running: false,
        }
    }

    pub fn run(&mut self, evaluated: &EvaluatedBlock<'_>, traffic: &mut Vec<Traffic>) -> Marks {
        let roles = self.roles;
        let select = roles.select.map(|net| evaluated.wave(net));
        let selected = select.map_or(!0, |wave| wave.old.high | wave.new.high);
        let opens = select.map_or(0, |wave| wave.changed() & wave.new.high);
        let closes = select.map_or(0, |wave| wave.changed() & wave.old.high);
        let loads = roles
            .load
            .as_ref()
            .map_or(0, |load| evaluated.triggers(load));
        let lost = evaluated.any(&roles.clock.nets, |wave| wave.lost()) & selected;
        let mut marks = Marks {
            sampled: evaluated.triggers(&roles.clock) & selected,
            ..Marks::default()
        };

        // In one instant the select opens first and closes last, so that the clock counts.
        for at in moments(opens | marks.sampled | lost | loads | closes) {
            let time = evaluated.block.ends[at];
            if is_at(opens, at) {
                self.place = 0;
                traffic.push(Traffic::Select(time));
            }
            if is_at(marks.sampled, at) {
                let level = |net: Option<NetId>| evaluated.wave(net?).new.at(at);
                traffic.push(Traffic::Bit(Bit {
                    time,
                    place: self.place,
                    data: level(Some(roles.data)),
                    register: level(roles.register),
                    reply: level(roles.reply),
                }));
                marks.events[BusEvent::Eighth as usize] |= u64::from(self.place == 7) << at;
                self.place = (self.place + 1) % 8;
                self.is_running = true;
            }
            if is_at(lost, at) && self.is_running {
                traffic.push(Traffic::Gap(time));
            }
            if is_at(loads, at) {
                self.place = 0;
                traffic.push(Traffic::Load(time));
            }
            if is_at(closes, at) {
                traffic.push(Traffic::Deselect(time));
            }
        }
        marks
    }
}
