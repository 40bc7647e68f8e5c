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

/// With fewer unwanted nets than this, a dump is mostly times and wanted changes.
const MANY_UNWANTED: usize = 32;

/// The packed identifiers of nets that nobody wants. It lacks the few that find no free slot.
#[cfg_attr(
    not(target_arch = "x86_64"),
    expect(dead_code, reason = "only the sieve reads it")
)]
pub(super) struct Unwanted {
    /// A key lies in its own slot or in the next.
    slots: Vec<u64>,
    hash: Hash,
}

impl Unwanted {
    /// No identifier is a space.
    const FREE: u64 = b' ' as u64;

    fn new(keys: &[u64]) -> Self {
        let hash = Hash::new(keys.iter().copied(), 4 * keys.len());
        let mut slots = vec![Self::FREE; hash.size() + 1];
        for &key in keys {
            let near = &mut slots[hash.of(key)..][..2];
            if let Some(free) = near.iter_mut().find(|slot| **slot == Self::FREE) {
                *free = key;
            }
        }
        Self { slots, hash }
    }

    /// A test for a key, which keeps what it needs in registers.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub fn contains(&self) -> impl Fn(u64) -> bool {
        let (slots, hash) = (&self.slots[..], self.hash);
        move |key| {
            slots.get(hash.of(key)) == Some(&key) || slots.get(hash.of(key) + 1) == Some(&key)
        }
    }
}

#[derive(Clone, Copy)]
struct Hash {
    multiplier: u64,
    shift: u32,
}

impl Hash {
    /// For a table of at least `size` slots.
    fn new(keys: impl Iterator<Item = u64> + Clone, size: usize) -> Self {
        let shift = 64 - size.next_power_of_two().max(256).trailing_zeros();
        let collisions = |hash: &Self| {
            let mut taken = vec![false; hash.size()];
            let collides = |key: &u64| std::mem::replace(&mut taken[hash.of(*key)], true);
            keys.clone().filter(collides).count()
        };
        let all = MULTIPLIERS.map(|multiplier| Self { multiplier, shift });
        all.into_iter().min_by_key(collisions).unwrap_or(all[0])
    }

    fn size(self) -> usize {
        1 << (64 - self.shift)
    }

    #[inline(always)]
    fn of(self, key: u64) -> usize {
        (key.wrapping_mul(self.multiplier) >> self.shift) as usize
    }
}

pub(super) struct Codes<'a> {
    /// Open addressing; a key of 0 marks a free slot.
    slots: Vec<(u64, Route)>,
    hash: Hash,
    /// Where there are many.
    pub unwanted: Option<Unwanted>,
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
        let unwanted = entries
            .iter()
            .filter(|(_, route)| matches!(route, Route::Skip));
        let unwanted = Vec::from_iter(unwanted.map(|(key, _)| *key));
        let hash = Hash::new(entries.iter().map(|(key, _)| *key), 2 * entries.len());
        let mut slots = vec![(0, Route::Skip); hash.size() + REACH];
        for entry in entries {
            let near = &mut slots[hash.of(entry.0)..][..REACH];
            if let Some(free) = near.iter_mut().find(|(key, _)| *key == 0) {
                *free = entry;
            }
        }
        Self {
            slots,
            hash,
            unwanted: (unwanted.len() >= MANY_UNWANTED).then(|| Unwanted::new(&unwanted)),
            single,
            nets,
            places,
        }
    }

    /// Looks up a packed identifier, which is not empty. A miss is not final: ask [`Self::tap`].
    #[inline(always)]
    pub fn route(&self, key: u64) -> Option<Route> {
        let home = self.hash.of(key);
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
