//! Each event of each net as a mask, worked out once a block for all the rules that ask.

use super::wave::Wave;
use crate::pins::Mask;
use crate::spec::{BusEvent, NetId, Trigger};

/// What is kept of each net.
#[derive(Clone, Copy)]
pub(super) enum Aspect {
    Rose,
    Fell,
    Edge,
    Changed,
    Released,
    WasHigh,
    IsHigh,
    /// High on either side of the moment.
    Holds,
}

const ASPECTS: usize = Aspect::Holds as usize + 1;

/// The place of one mask among the [`Events`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Place(usize);

impl Place {
    pub const NEVER: Self = Self(0);
    pub const ALWAYS: Self = Self(1);
    const FIRST_MARK: usize = 2;
    const FIRST_NET: usize = Self::FIRST_MARK + BusEvent::COUNT;

    pub fn of(net: NetId, aspect: Aspect) -> Self {
        Self(Self::FIRST_NET + ASPECTS * net.0 + aspect as usize)
    }

    /// Those of which any makes the trigger.
    pub fn of_trigger(trigger: Trigger, nets: &[NetId]) -> Vec<Self> {
        let aspect = match trigger {
            Trigger::Bus(event) => return vec![Self(Self::FIRST_MARK + event as usize)],
            Trigger::Rise => Aspect::Rose,
            Trigger::Fall => Aspect::Fell,
            Trigger::Edge => Aspect::Edge,
            Trigger::Change => Aspect::Changed,
            Trigger::Release => Aspect::Released,
        };
        nets.iter().map(|&net| Self::of(net, aspect)).collect()
    }
}

#[derive(Debug)]
pub(super) struct Events(Vec<Mask>);

impl Events {
    pub fn new(waves: &[Wave]) -> Self {
        let mut events = Self(vec![0; Place::FIRST_NET + ASPECTS * waves.len()]);
        events.0[Place::ALWAYS.0] = !0;
        (waves.iter().enumerate()).for_each(|(net, wave)| events.set(NetId(net), wave));
        events
    }

    #[inline(always)]
    pub fn set(&mut self, net: NetId, wave: &Wave) {
        let (rose, fell, was_high, is_high) =
            (wave.rose(), wave.fell(), wave.old.high, wave.new.high);
        let (changed, released) = (wave.changed(), wave.released());
        let all = [
            rose,
            fell,
            rose | fell,
            changed,
            released,
            was_high,
            is_high,
            was_high | is_high,
        ];
        self.0[Place::of(net, Aspect::Rose).0..][..ASPECTS].copy_from_slice(&all);
    }

    #[inline(always)]
    pub fn set_marks(&mut self, marks: &[Mask; BusEvent::COUNT]) {
        self.0[Place::FIRST_MARK..Place::FIRST_NET].copy_from_slice(marks);
    }

    pub fn masks(&self) -> Masks<'_> {
        Masks(&self.0)
    }
}

/// The [`Events`] of one block.
#[derive(Clone, Copy)]
pub(super) struct Masks<'a>(&'a [Mask]);

impl Masks<'_> {
    #[inline(always)]
    pub fn get(self, place: Place) -> Mask {
        self.0[place.0]
    }
}
