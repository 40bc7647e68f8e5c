//! Decodes identifiers by table.

use std::collections::HashMap;

use crate::capture::nets::Tap;

/// The longest identifier that the table holds, packed into a word.
pub(super) const SHORT: usize = 7;

/// Odd numbers with well-mixed bits. The one that spreads a file's identifiers best is used.
const MULTIPLIERS: [u64; 4] = [
    0x9e37_79b9_7f4a_7c15,
    0xc2b2_ae3d_27d4_eb4f,
    0xff51_afd7_ed55_8ccd,
    0xd6e8_feb8_6659_fd93,
];

/// How far from its own slot an identifier may lie. One that would lie further goes to the map.
const REACH: usize = 8;

/// What to do with a net's values.
#[derive(Clone, Copy, Debug)]
pub(super) enum Route {
    Skip,
    /// The net is one wire, and this logic probe alone wants it.
    Wire(u32),
    /// An index into the taps.
    Tap(u32),
}

pub(super) struct Codes<'a> {
    /// Open addressing; a key of 0 marks a free slot.
    slots: Vec<(u64, Route)>,
    multiplier: u64,
    shift: u32,
    /// For each identifier of one byte, which are all that an analyzer needs.
    pub single: [Option<Route>; 256],
    nets: &'a HashMap<Vec<u8>, usize>,
    places: Vec<Option<u32>>,
}

impl<'a> Codes<'a> {
    pub fn new(nets: &'a HashMap<Vec<u8>, usize>, places: Vec<Option<u32>>, taps: &[Tap]) -> Self {
        let route = |net: usize| match places[net].map(|place| (place, &taps[place as usize])) {
            None => Route::Skip,
            Some((place, tap)) => match tap.wires[..] {
                [(0, probe)] if tap.width == 1 && tap.analog.len() + tap.whole.len() == 0 => {
                    Route::Wire(probe)
                }
                _ => Route::Tap(place),
            },
        };
        let short = nets.iter().filter(|(code, _)| code.len() <= SHORT);
        let entries: Vec<_> = short.map(|(code, net)| (key(code), route(*net))).collect();
        let mut single = [None; 256];
        for (code, net) in nets.iter().filter(|(code, _)| code.len() == 1) {
            single[usize::from(code[0])] = Some(route(*net));
        }
        let size = (2 * entries.len()).next_power_of_two().max(256);
        let shift = 64 - size.trailing_zeros();
        let home = |key: u64, multiplier: u64| (key.wrapping_mul(multiplier) >> shift) as usize;
        let collisions = |multiplier: &u64| {
            let mut taken = vec![false; size];
            let homes = entries.iter().map(|(key, _)| home(*key, *multiplier));
            homes
                .filter(|home| std::mem::replace(&mut taken[*home], true))
                .count()
        };
        let multiplier = MULTIPLIERS.into_iter().min_by_key(collisions).unwrap_or(1);
        let mut slots = vec![(0, Route::Skip); size + REACH];
        for entry in entries {
            let near = &mut slots[home(entry.0, multiplier)..][..REACH];
            if let Some(free) = near.iter_mut().find(|(key, _)| *key == 0) {
                *free = entry;
            }
        }
        Self {
            slots,
            multiplier,
            shift,
            single,
            nets,
            places,
        }
    }

    /// Looks up a packed identifier, which is not empty. A miss is not final: ask [`Self::tap`].
    #[inline(always)]
    pub fn route(&self, key: u64) -> Option<Route> {
        let home = (key.wrapping_mul(self.multiplier) >> self.shift) as usize;
        let near = self.slots.get(home..home + REACH)?;
        near.iter().find(|slot| slot.0 == key).map(|slot| slot.1)
    }

    /// Looks up any identifier: `None` if it was never declared, `Some(None)` if nothing wants it.
    pub fn tap(&self, code: &[u8]) -> Option<Option<u32>> {
        self.nets.get(code).map(|net| self.places[*net])
    }

    /// Whether `code` could be what is left of a longer identifier.
    pub fn begins_another(&self, code: &[u8]) -> bool {
        let mut codes = self.nets.keys();
        codes.any(|other| other.len() > code.len() && other.starts_with(code))
    }
}

fn key(code: &[u8]) -> u64 {
    code.iter()
        .rev()
        .fold(0, |key, byte| key << 8 | u64::from(*byte))
}
