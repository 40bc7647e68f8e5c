//! Picks, for one bus, the signals that belong together: one scope, and in it one prefix.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::candidates::{Candidate, Spelling};
use super::mapping::{Mapping, Tap};
use super::names::numbered;
use crate::capture::Capture;
use crate::spec::{LineId, Pins};

/// How many equally good places are compared before the first is taken.
const MAX_RIVALS: usize = 16;

/// The pins to look for, as indices into the spec's.
pub(super) struct Wanted {
    /// The strobe or the clock.
    pub required: BTreeSet<usize>,
    /// All of the bus's own pins.
    pub own: BTreeSet<usize>,
    /// The oscillator, the reset and the like, which must stand right beside those.
    pub side: BTreeSet<usize>,
}

/// What the names suggest for one bus.
pub(super) struct Discovery {
    pub mapping: Mapping,
    /// A line, and two signals that could equally be it.
    pub ambiguity: Option<(LineId, Tap, Tap)>,
    /// Two points for each of the bus's own pins, but one for a loose alias.
    pub score: usize,
    /// Lines that decide what counts as traffic, and whose signals may be another device's: their
    /// prefix is neither that of most pins nor that of any other.
    pub strangers: Vec<LineId>,
}

/// A scope and a prefix.
type Home<'a> = (&'a [String], &'a str);

pub(super) struct Search<'a> {
    pub capture: &'a Capture,
    pub pins: &'a Pins,
    pub candidates: &'a [Candidate<'a>],
    pub assigned: &'a Mapping,
}

impl Search<'_> {
    pub fn discover(&self, wanted: &Wanted) -> Discovery {
        let homes = self.best_homes(wanted);
        let mut found = self.settle_in(homes[0], wanted);
        for &rival in &homes[1..] {
            let other = self.settle_in(rival, wanted).mapping;
            let differs = |(line, source): (LineId, super::Source)| {
                let (a, b) = (source.tap()?, other.source(line).tap()?);
                (a.identity(self.capture) != b.identity(self.capture)).then_some((line, a, b))
            };
            found.ambiguity = found
                .ambiguity
                .or_else(|| found.mapping.sources().find_map(differs));
        }
        found
    }

    /// The shallowest of the most complete scopes, and in it the prefix with the most pins.
    fn best_homes(&self, wanted: &Wanted) -> Vec<Home<'_>> {
        let mut homes: BTreeMap<Home, BTreeMap<usize, _>> = BTreeMap::new();
        for Candidate { found, .. } in self.candidates {
            if wanted.own.contains(&found.pin) {
                let rank = (found.spelling, found.marked);
                let home = homes.entry((found.scope, &found.prefix)).or_default();
                home.entry(found.pin)
                    .and_modify(|best| *best = rank.min(*best))
                    .or_insert(rank);
            }
        }
        let mut scopes: BTreeMap<&[String], BTreeSet<usize>> = BTreeMap::new();
        for ((scope, _), ranks) in &homes {
            // A pin that may be tied counts only beside the strobe: any module may have an `rw`.
            let has_strobe = wanted.required.iter().any(|pin| ranks.contains_key(pin));
            let counts = |pin: &&usize| {
                ranks[pin].0 != Spelling::Loose
                    && (has_strobe || self.pins.all[**pin].tie.is_none())
            };
            (scopes.entry(scope).or_default()).extend(ranks.keys().filter(counts));
        }
        let taps = self
            .assigned
            .sources()
            .filter_map(|(_, source)| source.tap());
        let named: Vec<&[String]> = taps
            .map(|tap| &self.capture.signals()[tap.signal().0].scope[..])
            .collect();
        let merit = |home: &Home| {
            let ranks = || homes[home].values();
            let count = |most| ranks().filter(|(spelling, _)| *spelling <= most).count();
            let place = (
                named.contains(&home.0),
                scopes[home.0].len(),
                Reverse(home.0.len()),
            );
            let marked = ranks().filter(|(_, marked)| *marked).count();
            let counts = [Spelling::Alias, Spelling::Name, Spelling::Loose].map(count);
            (place, counts, Reverse(marked))
        };
        let Some(best) = homes.keys().map(merit).max() else {
            return vec![(named.first().copied().unwrap_or_default(), "")];
        };
        let rivals = homes.keys().copied().filter(|home| merit(home) == best);
        rivals.take(MAX_RIVALS).collect()
    }

    fn settle_in(&self, home: Home<'_>, wanted: &Wanted) -> Discovery {
        let mut found = Discovery {
            mapping: self.assigned.clone(),
            ambiguity: None,
            score: 0,
            strangers: Vec::new(),
        };
        let mut taken = Vec::new();
        let mut matched: Vec<&Candidate> = Vec::new();
        let identities = |candidate: &Candidate| -> Vec<_> {
            let taps = candidate.taps.iter();
            taps.map(|(_, tap)| tap.identity(self.capture)).collect()
        };
        for &pin in wanted.own.iter().chain(&wanted.side) {
            let is_free = |c: &Candidate| !c.taps.iter().any(|(_, t)| taken.contains(t));
            let mut ranked: Vec<_> = (self.candidates.iter())
                .filter(|c| c.found.pin == pin && is_free(c))
                .filter_map(|c| Some((self.distance(c, home, wanted)?, c)))
                .collect();
            ranked.sort_by_key(|(distance, _)| *distance);
            let mut points =
                2 * usize::from(self.pins.all[pin].lines().any(|l| self.assigned.has(l)));
            if let Some(&(nearest, best)) = ranked.first() {
                for &(distance, other) in &ranked {
                    let is_new = other.taps.iter().all(|(line, _)| !found.mapping.has(*line));
                    if std::ptr::eq(other, best) || is_new && other.completes(best, self.pins) {
                        for &(line, tap) in &other.taps {
                            found.mapping.set(line, tap.into());
                            taken.push(tap);
                        }
                    } else if distance == nearest && identities(other) != identities(best) {
                        let (line, tap) = best.taps[0];
                        found.ambiguity.get_or_insert((line, tap, other.taps[0].1));
                    }
                }
                matched.push(best);
                // An analyzer calls its own channels D0 and D1, so that alias proves nothing.
                let name = &self.capture.signals()[best.taps[0].1.signal().0].name;
                points = match best.found.spelling {
                    Spelling::Loose => {
                        usize::from(!matches!(numbered(name), Some(("D" | "d", ..))))
                    }
                    _ => 2,
                };
            }
            found.score += if wanted.own.contains(&pin) { points } else { 0 };
        }
        let sharing = |prefix: &str| matched.iter().filter(|c| c.found.prefix == prefix).count();
        let is_stranger = |Candidate { found, .. }: &&&Candidate| {
            let is_gate =
                wanted.required.contains(&found.pin) || self.pins.all[found.pin].tie.is_some();
            is_gate && sharing(&found.prefix) == 1 && sharing(home.1) > 1
        };
        found.strangers = (matched.iter().filter(is_stranger))
            .map(|candidate| candidate.taps[0].0)
            .collect();
        found
    }

    /// How badly a candidate fits `home`; `None` if it cannot belong there.
    fn distance(
        &self,
        candidate: &Candidate,
        (scope, prefix): Home<'_>,
        wanted: &Wanted,
    ) -> Option<impl Ord + Copy + use<>> {
        let found = &candidate.found;
        let (same_scope, same_prefix) = (found.scope == scope, found.prefix == prefix);
        let is_loose = found.spelling == Spelling::Loose;
        let may_belong = if wanted.side.contains(&found.pin) {
            same_scope && (same_prefix || found.prefix.is_empty() && !is_loose)
        } else if is_loose {
            same_scope && (same_prefix || wanted.required.contains(&found.pin))
        } else {
            // A pin that may be tied is not looked for inside other modules.
            found.scope.len() <= scope.len() || self.pins.all[found.pin].tie.is_none()
        };
        // A bare `clk` has no better claim than `spi_clk`.
        let is_beside = same_prefix && !(is_loose && prefix.is_empty());
        may_belong.then_some((
            (!same_scope, is_loose, !candidate.has_upper_line(self.pins)),
            (!is_beside, found.scope.len()),
            (
                Reverse(candidate.taps.len()),
                found.spelling,
                found.marked,
                found.analog,
            ),
        ))
    }
}
